//! A program's section under force control. The job goes on only as fast as the tool allows.

use super::on_path::{Demand, Guide, OnPath};
use super::{ForceControl, Surface, cause};
use crate::interface::{Action, Activity, Cause};
use crate::machine::{
    Axis, Begun, Equipment, Flow, Intent, Job, JobOutput, Process, StepHandler, StepState,
};
use crate::path::{Overrides, Z};

/// Force control, while the program has it on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Section {
    order: ForceControl,
    /// The program's Z, which the axis has left.
    pub nominal: f64,
    demand: Demand,
    /// The share of its feed at which the job may go on under that order and demand, if it may.
    pub pace: Option<f64>,
    /// Whether the guard has taken the axes.
    pub is_abandoned: bool,
}

impl Section {
    /// Whether the next step must wait for the tool to lift and give Z back.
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
        let mut here = equipment.point(Axis::setpoint);
        self.remove_correction(&mut here);
        self.section = Some(Section {
            order,
            nominal: here[Z],
            demand: Demand::Work,
            pace: None,
            is_abandoned: false,
        });
        Begun::Task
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
    /// Runs one cycle, after the job's.
    pub(super) fn control_force(
        &mut self,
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
        let mut here = equipment.point(Axis::setpoint);
        let z = here[Z];
        self.remove_correction(&mut here);
        let point = job.output().setpoint.unwrap_or(here);
        // Z is not the path's until M211, even once a hold or an abort has had it given back.
        let is_off = self.section.is_some_and(|it| it.order == ForceControl::Off);
        if let Some(setpoint) = job.setpoint_mut().filter(|_| !is_off) {
            setpoint[Z] = z;
        }
        if is_off && !matches!(job.step(), Some(Action::Press(_))) {
            self.section = None;
        }
        let Some(section) = self.section.filter(|it| !it.is_abandoned) else {
            self.leave_path(equipment);
            return Ok(());
        };
        let order = section.order;
        let pace = self.follow_path(
            equipment,
            &Guide {
                order,
                demand,
                point,
            },
        );
        let may_go = needs_z && job.flow() == Flow::Going && equipment.path_rests();
        self.section = Some(Section {
            nominal: point[Z],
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
        let begin = || OnPath::new(tool, equipment, &guide.point);
        let on_path = self.on_path.get_or_insert_with(begin);
        on_path.run(tool, equipment, guide).map_err(cause)
    }

    /// Force control on the path is over, however it ended.
    fn leave_path(&mut self, equipment: &mut Equipment) {
        self.on_path = None;
        self.tool.let_go(equipment);
        self.tool.release_z(equipment);
    }
}
