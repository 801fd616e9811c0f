//! The traits that a process implements.

use crate::base::image::Inputs;
use crate::interface::{Activity, Cause, Refusal, Status};
use crate::machine::Equipment;
use crate::path::Overrides;

/// What every process does in every cycle, with a job or without.
pub(crate) trait Process {
    /// Reads its inputs, after the axes and the I/O have. `missed` cycles have passed unseen.
    fn sense(
        &mut self,
        inputs: &Inputs,
        missed: u32,
        equipment: &mut Equipment,
    ) -> Result<(), Cause>;

    /// Fills in its part of the status.
    fn publish(&mut self, status: &mut Status);
}

/// A process that moves axes for the length of a job.
///
/// It gets an axis with `Axis::take` and moves it with `Axis::follow`, past the guard. When it has
/// stopped, its axes are taken back, and one that still moves brakes by itself.
pub(crate) trait MotionSource {
    /// Prepares for a new job.
    fn start(&mut self, equipment: &mut Equipment) -> Result<(), Refusal>;

    /// Runs one cycle. After an error it is called on with [`Intent::Stop`].
    fn run(&mut self, equipment: &mut Equipment, intent: Intent) -> Result<Progress, Cause>;

    /// The job is over, however it ended. After a guard's trip, this comes with no `run` before it.
    fn end(&mut self, equipment: &mut Equipment);
}

/// What the job's flow asks of its process.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Intent {
    Go(Overrides),
    /// Stop so that it can go on later. `Go` may come again at any time.
    Hold,
    /// Stop for good, as soon as that is safe: an abort or a fault.
    Stop,
}

/// How far a process is with its job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Progress {
    Busy(Activity),
    /// It needs its axes no more. Under [`Intent::Go`], the job is done.
    Stopped,
}
