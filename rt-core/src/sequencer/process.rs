//! A job that a process runs. It is held, resumed and ended like any other.

use super::{Flow, Job};
use crate::interface::{Cause, JobEnd};
use crate::machine::{Axis, Equipment, Intent, MotionSource, Progress};
use crate::path::Overrides;

impl Job {
    /// Runs one cycle.
    pub(super) fn advance_process(
        &mut self,
        source: &mut dyn MotionSource,
        equipment: &mut Equipment,
        overrides: Overrides,
    ) -> Result<(), Cause> {
        let intent = match self.flow {
            Flow::Idle | Flow::Held | Flow::Returning => return Ok(()),
            Flow::Going => Intent::Go(overrides),
            Flow::Holding => Intent::Hold,
            Flow::Ending(_) => Intent::Stop,
        };
        if !self.is_abandoned
            && let Progress::Busy(activity) = source.run(equipment, intent)?
        {
            self.activity = activity;
            return Ok(());
        }
        equipment.axes.iter_mut().for_each(Axis::release);
        if self.flow == Flow::Going {
            self.flow = Flow::Ending(JobEnd::Done);
        }
        match self.flow {
            _ if !equipment.rests() => {}
            Flow::Ending(end) => {
                source.end(equipment);
                self.end(equipment, end);
            }
            _ => self.enter_hold(equipment),
        }
        Ok(())
    }
}
