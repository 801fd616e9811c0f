//! Carrying out steps.

use core::hint::cold_path;

use super::Sequencer;
use super::run::Run;
use crate::base::Timer;
use crate::interface::{Action, Activity, Cause, Event, Pause, Step, Until};
use crate::machine::{Axis, Begun, Equipment, Flow, Intent, Notice, ProcessList, StepState};
use crate::path::Overrides;

/// The most steps that take no time to carry out in one cycle.
const STEPS_A_CYCLE: usize = 8;

/// What is left of a step that takes time.
#[derive(Clone, Copy, Debug)]
pub(super) enum Task {
    Run(Run),
    /// With the share of a laser's power.
    Dwell(Timer, f64),
    Spindle,
    FurtherSpindles,
    Input {
        input: usize,
        until: Until,
        was_high: bool,
        timeout: Timer,
    },
    Pause(Pause),
    /// The work of the process that handles the step.
    Process,
}

impl Sequencer {
    #[inline(always)]
    pub(super) fn work(
        &mut self,
        equipment: &mut Equipment,
        processes: &mut impl ProcessList,
        overrides: Overrides,
    ) -> Result<(), Cause> {
        for _ in 0..STEPS_A_CYCLE {
            if self.task.is_none() {
                cold_path();
                match self.take_step(equipment, processes) {
                    Ok(step) => self.begin(step, equipment, processes),
                    Err(meanwhile) => {
                        self.output.activity = meanwhile;
                        break;
                    }
                }
            }
            if self.flow != Flow::Going || !self.pursue(equipment, processes, overrides)? {
                break;
            }
            self.complete_task();
        }
        Ok(())
    }

    /// One cycle of a retract, in spite of a hold. False if a process keeps it from starting.
    #[cold]
    pub(super) fn retract(
        &mut self,
        equipment: &mut Equipment,
        processes: &mut impl ProcessList,
        overrides: Overrides,
    ) -> Result<bool, Cause> {
        if self.task.is_none() {
            let Ok(step) = self.take_step(equipment, processes) else {
                return Ok(false);
            };
            self.begin(step, equipment, processes);
        }
        if self.pursue(equipment, processes, overrides)? {
            self.complete_task();
        }
        Ok(true)
    }

    pub(super) fn complete_task(&mut self) {
        if let Some((step, _)) = self.task.take() {
            self.last_step = Some(step.id);
        }
    }

    /// The next step, or else what the job waits for.
    #[cold]
    fn take_step(
        &mut self,
        equipment: &Equipment,
        processes: &mut impl ProcessList,
    ) -> Result<Step, Activity> {
        // Seen first, so that a step which is pushed meanwhile cannot slip past the processes.
        let is_ready = !self.steps.is_empty() && equipment.can_report();
        processes.try_each(|it| it.delay_step(self).map_or(Ok(()), Err))?;
        let step = is_ready.then(|| self.steps.pop().ok()).flatten();
        step.ok_or(Activity::Starved)
    }

    #[cold]
    fn begin(&mut self, step: Step, equipment: &mut Equipment, processes: &mut impl ProcessList) {
        self.output.tag = step.tag;
        self.task = (self.task_of(&step, equipment, processes)).map(|task| (step, task));
        match self.task {
            // Interjected steps have ended, and the job that is held again has its own last step.
            None if self.flow == Flow::Held => {}
            None => self.last_step = Some(step.id),
            Some((_, Task::Pause(pause))) => {
                self.enter_hold(equipment, processes);
                equipment.report(Event::Paused(pause));
            }
            Some(_) => {}
        }
    }

    /// Does what takes no time, and returns the rest.
    fn task_of(
        &mut self,
        step: &Step,
        equipment: &mut Equipment,
        processes: &mut impl ProcessList,
    ) -> Option<Task> {
        let dwell = |seconds, power| Some(Task::Dwell(Timer::new(seconds, self.period), power));
        match step.action {
            Action::Run => return Some(Task::Run(Run::plain())),
            Action::Probe { toward } => return Some(Task::Run(Run::probing(toward, equipment))),
            Action::Dwell(seconds) => return dwell(seconds, 0.0),
            Action::Pierce { seconds, power } => return dwell(seconds, power),
            Action::Spindle { speed, wait } => {
                if let Some(spindle) = &mut equipment.spindle {
                    spindle.release();
                    spindle.pin(false);
                }
                equipment.set_spindle(speed);
                return wait.then_some(Task::Spindle);
            }
            Action::FurtherSpindle {
                number,
                speed,
                keeps_direction,
            } => {
                equipment.set_further_spindle(number, speed, keeps_direction);
                return Some(Task::FurtherSpindles);
            }
            Action::DigitalInput {
                input,
                until,
                timeout,
            } => {
                let (was_high, timeout) =
                    (equipment.io.input(input), Timer::new(timeout, self.period));
                return Some(Task::Input {
                    input,
                    until,
                    was_high,
                    timeout,
                });
            }
            Action::Pause(Pause::Optional) if !self.optional_stop => {}
            Action::Pause(Pause::Block) if !self.single_block => {}
            Action::Pause(pause) => return Some(Task::Pause(pause)),
            Action::Outputs(switching) => equipment.io.switch_for_job(switching),
            Action::AnalogOutput { output, value } => {
                equipment.io.set_analog_for_job(output, value)
            }
            Action::AnalogInput(input) => {
                equipment.report(Event::Input(equipment.io.analog_inputs.get(input).copied()));
            }
            Action::Marker => equipment.report(Event::Marker { step: step.id }),
            Action::NewTool => processes.notify(Notice::NewTool),
            Action::End => self.finish(equipment, processes),
            ref action => {
                // The job never goes past the step of a process that the machine lacks.
                let handler = processes.handler(action);
                return match handler.map_or(Begun::Task, |it| it.begin(action, equipment)) {
                    Begun::Done => None,
                    Begun::Task => Some(Task::Process),
                    Begun::Run => Some(Task::Run(Run::plain())),
                };
            }
        }
        None
    }

    /// Works on the task for one cycle, and tells whether it is done.
    #[inline(always)]
    fn pursue(
        &mut self,
        equipment: &mut Equipment,
        processes: &mut impl ProcessList,
        overrides: Overrides,
    ) -> Result<bool, Cause> {
        match &self.task {
            Some((_, Task::Run(run))) if !run.is_over() => {
                self.pursue_run(equipment, processes, overrides)
            }
            _ => self.pursue_other(equipment, processes, overrides),
        }
    }

    #[inline(always)]
    fn pursue_run(
        &mut self,
        equipment: &mut Equipment,
        processes: &mut impl ProcessList,
        mut overrides: Overrides,
    ) -> Result<bool, Cause> {
        let coupled = processes.try_each(|it| it.couple_run(equipment, &mut overrides));
        let feeds = self.play(equipment, processes, overrides) && self.is_feeding;
        let turning = if feeds {
            equipment.require_spindles_turning()
        } else {
            Ok(())
        };
        coupled.and(turning).map(|()| false)
    }

    /// Every task but a run that is under way.
    #[cold]
    fn pursue_other(
        &mut self,
        equipment: &mut Equipment,
        processes: &mut impl ProcessList,
        overrides: Overrides,
    ) -> Result<bool, Cause> {
        // An axis that a process has taken is not the path's, and may never rest.
        let rests = |axis: &Axis| axis.has_arrived() || axis.is_taken();
        let has_marks = self.has_marks_waiting();
        let Some((step, task)) = &mut self.task else {
            return Ok(true);
        };
        let (activity, done) = match task {
            Task::Run(run) if !has_marks && equipment.path_axes().all(rests) => {
                run.conclude(&mut self.path, equipment, step.tag.line);
                return Ok(true);
            }
            Task::Run(_) => return self.pursue_run(equipment, processes, overrides),
            Task::Process => {
                let state = self.delegate(equipment, processes, Intent::Go(overrides))?;
                return Ok(state == StepState::Done);
            }
            // A pierce waits while the feed is stopped, so that an open guard puts the beam out.
            Task::Dwell(_, power) if *power > 0.0 && overrides.feed <= 0.0 => {
                (Activity::Still, false)
            }
            Task::Dwell(timer, power) => {
                let done = timer.tick();
                equipment.fire(if done { 0.0 } else { *power });
                (Activity::Dwelling, done)
            }
            Task::Spindle => (Activity::AwaitingSpindle, equipment.await_spindle()?),
            Task::FurtherSpindles => (
                Activity::AwaitingSpindle,
                equipment.await_further_spindles()?,
            ),
            Task::Pause(pause) => (Activity::Paused(*pause), false),
            Task::Input {
                input,
                until,
                was_high,
                timeout,
            } => {
                let is_high = equipment.io.input(*input);
                let is_met = is_met(*until, core::mem::replace(was_high, is_high), is_high);
                let done = is_met || timeout.tick();
                if done {
                    equipment.report(Event::Input(is_met.then_some(f64::from(is_high))));
                }
                (Activity::AwaitingInput(*input), done)
            }
        };
        self.output.activity = activity;
        Ok(done)
    }

    /// One cycle of a hold or a stop. Tells whether the task can be left as it is.
    pub(super) fn interrupt_task(
        &mut self,
        equipment: &mut Equipment,
        processes: &mut impl ProcessList,
        intent: Intent,
    ) -> Result<bool, Cause> {
        // With a hold point the task has been left already, and the axes may be anywhere.
        if self.hold_point.is_some() {
            return Ok(true);
        }
        let state = self.delegate(equipment, processes, intent)?;
        if state == StepState::Done && intent == Intent::Hold {
            self.complete_task();
        }
        Ok(state != StepState::Committed)
    }

    /// Gives the task one cycle, if it is a process's.
    #[cold]
    fn delegate(
        &mut self,
        equipment: &mut Equipment,
        processes: &mut impl ProcessList,
        intent: Intent,
    ) -> Result<StepState, Cause> {
        if let Some((Step { action, .. }, Task::Process)) = &self.task
            && let Some(handler) = processes.handler(action)
        {
            return handler.work(action, equipment, intent, &mut self.output);
        }
        Ok(StepState::Interruptible)
    }
}

fn is_met(until: Until, was_high: bool, is_high: bool) -> bool {
    match until {
        Until::Now => true,
        Until::Rise => is_high && !was_high,
        Until::Fall => was_high && !is_high,
        Until::High => is_high,
        Until::Low => !is_high,
    }
}
