//! A program's section under force control. The job goes on only as fast as the tool allows.

use super::feel::Feel;
use super::on_path::{Demand, Guide, OnPath};
use super::{ForceControl, Manner, Surface, cause};
use crate::interface::{Action, Activity, Cause};
use crate::machine::{
    Axis, Begun, Equipment, Flow, Intent, Job, JobOutput, Process, StepHandler, StepState,
};
use crate::path::{Overrides, Point};

/// Force control, while the program has it on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Section {
    order: ForceControl,
    /// Where the program has the axes.
    nominal: Point,
    /// A bit for the place of each axis that has left the program's path.
    slots: u32,
    demand: Demand,
    /// The share of its feed at which the job may go on under that order and demand, if it may.
    pub pace: Option<f64>,
    /// Whether the guard has taken the axes.
    pub is_abandoned: bool,
}

impl Section {
    /// Sets the axes that have left the path as they are in `from`.
    fn copy(&self, from: &Point, to: &mut Point) {
        for (slot, (from, to)) in from.iter().zip(to).enumerate() {
            if self.slots & (1 << slot) != 0 {
                *to = *from;
            }
        }
    }

    pub fn remove_correction(&self, point: &mut Point) {
        self.copy(&self.nominal, point);
    }

    /// Whether the next step must wait for the tool to lift and give the axes back.
    pub fn awaits_release(&self, job: &dyn Job) -> bool {
        self.demand == Demand::Work && next_needs_z(job)
    }
}

fn next_needs_z(job: &dyn Job) -> bool {
    matches!(job.next_step(), Some(Action::Pause(_) | Action::End))
}

impl StepHandler for Surface {
    fn begin(&mut self, action: &Action, equipment: &mut Equipment) -> Begun {
        let &Action::Press(order) = action else {
            return Begun::Done;
        };
        match order {
            ForceControl::Manner(manner) => self.manner = manner,
            ForceControl::Feel(way) => self.feel = Some(way),
            _ => return self.begin_order(order, equipment),
        }
        Begun::Done
    }

    /// Waits until the tool has obeyed.
    fn work(
        &mut self,
        _: &Action,
        _: &mut Equipment,
        intent: Intent,
        output: &mut JobOutput,
    ) -> Result<StepState, Cause> {
        let Intent::Go(_) = intent else {
            return Ok(StepState::Interruptible);
        };
        output.activity = Activity::Moving;
        let has_obeyed = self.section.is_none_or(|it| it.pace.is_some());
        Ok(StepState::done_if(has_obeyed))
    }
}

impl Surface {
    fn begin_order(&mut self, order: ForceControl, equipment: &Equipment) -> Begun {
        let mut here = equipment.point(Axis::setpoint);
        self.remove_correction(&mut here);
        let axes = self.tool.axes(self.manner.into());
        let slots = axes.filter_map(|axis| equipment.axes.get(axis)?.settings.slot);
        self.section = Some(Section {
            order,
            nominal: here,
            slots: slots.fold(0, |all, slot| all | 1 << slot),
            demand: Demand::Work,
            pace: None,
            is_abandoned: false,
        });
        if order == ForceControl::Off {
            self.manner = Manner::default();
        }
        Begun::Task
    }

    /// Runs one cycle, after the job's.
    pub(super) fn control_force(
        &mut self,
        paced: &Section,
        job: &mut dyn Job,
        equipment: &mut Equipment,
        overrides: Overrides,
    ) -> Result<(), Cause> {
        let needs_z = next_needs_z(job);
        let demand = match job.flow() {
            Flow::Ending(_) => Demand::Stop,
            // An override of 0 lifts the tool, for a hammer that stands still digs a hole.
            Flow::Going if overrides.feed > 0.0 && !needs_z => Demand::Work,
            _ => Demand::Release,
        };
        let standing = equipment.point(Axis::setpoint);
        let mut here = standing;
        self.remove_correction(&mut here);
        let point = job.output().setpoint.unwrap_or(here);
        // The tool's axes are not the path's until M211, even once a stop has had them given back.
        let is_off = self.section.is_some_and(|it| it.order == ForceControl::Off);
        if let Some(setpoint) = job.setpoint_mut().filter(|_| !is_off) {
            (self.section.as_ref().unwrap_or(paced)).copy(&standing, setpoint);
        }
        if is_off && !matches!(job.step(), Some(Action::Press(_))) {
            self.section = None;
        }
        let Some(section) = self.section.filter(|it| !it.is_abandoned) else {
            self.leave_path(equipment);
            return Ok(());
        };
        let order = section.order;
        let (_, outlook) = job.outlook(self.lead);
        let pace = self.follow_path(
            equipment,
            &Guide {
                order,
                demand,
                point,
                outlook,
                feed: overrides.feed,
            },
        );
        let may_go = needs_z && job.flow() == Flow::Going && equipment.path_rests();
        self.section = Some(Section {
            nominal: point,
            demand,
            pace: match demand {
                Demand::Work => pace.unwrap_or(None),
                Demand::Release => may_go.then_some(1.0),
                Demand::Stop => None,
            },
            ..section
        });
        pace.map(|_| ())
    }

    /// Leaves the path only its share of the limits, from the section's first step to its last. The
    /// path is still at both, and when a job ends.
    pub(super) fn share_limits(&mut self, job: &mut dyn Job, equipment: &Equipment) {
        let share = match self.section {
            Some(it) if it.order != ForceControl::Off => {
                self.tool.settings.path_share(self.manner.tilts)
            }
            _ => 1.0,
        };
        if core::mem::replace(&mut self.path_share, share) != share {
            job.share_limits(equipment, share);
        }
    }

    /// Returns the share of its feed at which the job may go on, if it may.
    fn follow_path(
        &mut self,
        equipment: &mut Equipment,
        guide: &Guide,
    ) -> Result<Option<f64>, Cause> {
        let tool = &mut self.tool;
        if !tool.has_power(equipment) {
            self.leave_path(equipment);
            return Ok(None);
        }
        // One section may follow another with no cycle between.
        let is_on = matches!(guide.order, ForceControl::On { .. });
        self.on_path.take_if(|it| is_on && it.manner != self.manner);
        let begin = || OnPath::new(tool, self.manner, &guide.point);
        let on_path = self.on_path.get_or_insert_with(begin);
        if let Some(way) = self.feel.take_if(|_| is_on) {
            on_path.feel = Feel::new(way, &tool.settings);
        }
        on_path
            .run((tool, &mut self.chart), equipment, guide)
            .map_err(cause)
    }

    /// Force control on the path is over, however it ended.
    fn leave_path(&mut self, equipment: &mut Equipment) {
        self.on_path = None;
        self.tool.let_go(equipment);
        self.tool.release(equipment);
    }
}
