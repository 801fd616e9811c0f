//! A held job: coming to its hold point, leaving it, and the way back.

use super::Sequencer;
use super::repositioning::HoldPoint;
use super::task::Task;
use crate::interface::{
    Activity, AuxiliaryAxes, Cause, Event, JobEnd, Pause, Reentry, Refusal, Step,
};
use crate::machine::{Equipment, Flow, Intent, Job, JobOutput, Notice, ProcessList};
use crate::path::{Overrides, Point};

const NOT_INTERJECTED: Refusal = Refusal::Process(
    "no line can run in this hold, for the job keeps hold of the tool or of other axes; jog, or \
     abort the job first",
);
const NOT_HELD: Refusal = Refusal::Process("no job is held with its steps discarded");

/// How far the operator's hold is with taking the tool out of the cut.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Withdrawal {
    Due,
    Lifting,
}

/// A held job, while other steps are interjected.
#[derive(Clone, Debug)]
pub(super) struct SetAside {
    pub hold_point: HoldPoint,
    output: JobOutput,
    last_step: Option<u64>,
}

impl Sequencer {
    /// A hold that also lifts the tool and stops the spindle, where the settings say so.
    pub fn hold_and_withdraw(&mut self) {
        if self.flow.is_under_way() && !self.is_process_job() {
            self.withdrawal = Some(Withdrawal::Due);
        }
        self.hold();
    }

    /// A hold that the operator has not asked for, and need not end.
    pub fn halt(&mut self) {
        let was_under_way = self.flow.is_under_way();
        self.hold();
        self.is_only_halted = was_under_way;
    }

    /// One cycle of braking, and then of withdrawing.
    pub(super) fn come_to_hold(
        &mut self,
        equipment: &mut Equipment,
        processes: &mut impl ProcessList,
        overrides: Overrides,
    ) -> Result<(), Cause> {
        if self.must_retract(overrides) && self.retract(equipment, processes, overrides)? {
            return Ok(());
        }
        let had_task = self.task.is_some();
        let is_inhibited = overrides == Overrides::HOLD;
        if is_inhibited && self.withdrawal == Some(Withdrawal::Lifting) {
            equipment.stop_axes();
        }
        if !self.brake(equipment, processes, Intent::Hold)?
            || had_task && self.must_retract(overrides)
        {
            return Ok(());
        }
        let withdrawal = self.withdrawal.take();
        let hold_point = self.mark_hold_point(equipment, processes);
        if withdrawal == Some(Withdrawal::Due) && !is_inhibited && hold_point.lift(equipment) {
            self.withdrawal = Some(Withdrawal::Lifting);
            return Ok(());
        }
        if withdrawal.is_some() && equipment.stops.stops_spindle {
            equipment.stop_spindles();
        }
        self.enter_hold(equipment, processes);
        Ok(())
    }

    /// Whether the tool is still to leave a thread, and may move.
    fn must_retract(&self, overrides: Overrides) -> bool {
        let step = (self.task.as_ref().map(|(step, _)| step)).or_else(|| self.steps.peek().ok());
        step.is_some_and(|it| it.id == Step::RETRACT)
            && self.hold_point.is_none()
            && overrides.rapid > 0.0
    }

    /// A job that is held on its way back keeps the hold point that it has.
    fn mark_hold_point(
        &mut self,
        equipment: &mut Equipment,
        processes: &mut impl ProcessList,
    ) -> &HoldPoint {
        let is_tool_change = matches!(self.task, Some((_, Task::Pause(Pause::ToolChange(_)))));
        let hold_point = self.hold_point.get_or_insert_with(|| {
            let is_clear = processes.any(|it| it.keeps_tool_clear());
            processes.notify(Notice::JobHeld);
            HoldPoint::here(equipment, is_clear, is_tool_change)
        });
        hold_point.suspend_outputs(equipment);
        hold_point
    }

    pub(super) fn enter_hold(
        &mut self,
        equipment: &mut Equipment,
        processes: &mut impl ProcessList,
    ) {
        self.mark_hold_point(equipment, processes);
        self.flow = Flow::Held;
        self.output.activity = match self.task {
            Some((_, Task::Pause(pause))) => Activity::Paused(pause),
            _ => Activity::Still,
        };
    }

    pub fn resume(
        &mut self,
        equipment: &mut Equipment,
        processes: &mut impl ProcessList,
    ) -> Result<(), Refusal> {
        match (self.flow, &mut self.hold_point) {
            (Flow::Holding, None) => self.flow = Flow::Going,
            // It is lifting, or braking on its way back, and nobody has had the axes since.
            (Flow::Holding, Some(_)) => self.flow = Flow::Returning,
            (Flow::Held, Some(hold_point)) => {
                equipment.require_path_free()?;
                hold_point.way_back.require_known(equipment)?;
                hold_point.way_back.require_within_travel(equipment)?;
                hold_point.way_back.require_clear(equipment)?;
                hold_point.restore(equipment);
                self.flow = Flow::Returning;
                processes.notify(Notice::JobReturning);
                if matches!(self.task, Some((_, Task::Pause(_)))) {
                    self.complete_task();
                }
            }
            _ => {}
        }
        self.withdrawal = None;
        Ok(())
    }

    /// Heads for the hold point. Once there, it is going again.
    pub(super) fn reposition(
        &mut self,
        equipment: &mut Equipment,
        processes: &mut impl ProcessList,
        overrides: Overrides,
    ) -> Result<(), Cause> {
        self.output.activity = Activity::Returning;
        if let Some(hold_point) = &mut self.hold_point {
            let is_back = hold_point.come_back(equipment, overrides.rapid)?;
            if !(is_back && hold_point.restore_outputs(equipment, self.period)) {
                return Ok(());
            }
            processes.notify(Notice::JobReturned);
        }
        (self.flow, self.hold_point) = (Flow::Going, None);
        Ok(())
    }

    pub fn return_to(
        &mut self,
        point: Point,
        reentry: Reentry,
        equipment: &Equipment,
    ) -> Result<(), Refusal> {
        let is_discarded = self.flow == Flow::Held && self.task.is_none();
        let hold_point = self.hold_point.as_mut().filter(|_| is_discarded);
        hold_point
            .ok_or(NOT_HELD)?
            .way_back
            .move_to(point, reentry, equipment);
        Ok(())
    }

    /// Only while held and discarded.
    pub fn interject(&mut self, equipment: &Equipment) -> Result<(), Refusal> {
        equipment.require_path_free()?;
        let is_free = !self.is_process_job()
            && self.set_aside.is_none()
            && equipment.auxiliary == AuxiliaryAxes::default();
        let hold_point = self.hold_point.take_if(|it| is_free && !it.was_clear);
        self.set_aside = Some(SetAside {
            hold_point: hold_point.ok_or(NOT_INTERJECTED)?,
            output: core::mem::take(&mut self.output),
            last_step: self.last_step.take(),
        });
        self.flow = Flow::Going;
        Ok(())
    }

    /// At the end of the steps. If they were interjected, the job is held again.
    pub(super) fn finish(&mut self, equipment: &mut Equipment, processes: &mut impl ProcessList) {
        let Some(held) = self.set_aside.take() else {
            return self.end(equipment, processes, JobEnd::Done);
        };
        (self.flow, self.hold_point) = (Flow::Held, Some(held.hold_point));
        (self.output, self.last_step) = (held.output, held.last_step);
        equipment.report(Event::JobEnded(JobEnd::Done));
    }
}
