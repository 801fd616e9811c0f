//! A job as a process sees it, and the two ways in which a process does a job's work.

use super::Equipment;
use crate::interface::{Action, Activity, Cause, JobEnd, Refusal};
use crate::path::{Interpolator, Outlook, Overrides, Point, Sample, Tag};

/// Where a job stands.
///
/// ```text
/// Idle → Going → Holding → Held → Returning → Going
///        └────── any of these ──────┘ → Ending → Idle
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flow {
    Idle,
    Going,
    Holding,
    Held,
    Returning,
    Ending(JobEnd),
}

impl Flow {
    /// Whether a hold has anything to stop.
    pub fn is_under_way(self) -> bool {
        matches!(self, Self::Going | Self::Returning)
    }
}

/// What a job has made of a cycle.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct JobOutput {
    /// The path axes' setpoint, while they follow the job.
    pub setpoint: Option<Point>,
    pub tag: Tag,
    pub activity: Activity,
}

/// The job, whether or not one is running.
pub(crate) trait Job {
    fn flow(&self) -> Flow;

    /// Whether it works through steps: not a process's job, nor held, on its way back or ending.
    fn is_going(&self) -> bool;

    /// The step in hand.
    fn step(&self) -> Option<&Action>;

    /// The step that is about to begin. There is none while one is in hand.
    fn next_step(&self) -> Option<&Action>;

    fn output(&self) -> &JobOutput;

    /// This cycle's setpoint, for a correction.
    fn setpoint_mut(&mut self) -> Option<&mut Point>;

    /// The last cycle's setpoint if the path made it, and the next `seconds` of the path.
    fn outlook(&mut self, seconds: f64) -> (Option<Point>, Outlook);

    /// Has the path keep to this share of its axes' limits. It must be still.
    fn share_limits(&mut self, equipment: &Equipment, share: f64);

    /// Brakes on the path, and waits for the operator to resume.
    fn hold(&mut self);
}

/// A process that carries out some kinds of step. It is given only its own.
pub(crate) trait StepHandler {
    /// Does what takes no time, with the axes at rest.
    fn begin(&mut self, action: &Action, equipment: &mut Equipment) -> Begun;

    /// Runs one cycle of a [`Begun::Task`]. What it has put in `output` counts even if it fails.
    fn work(
        &mut self,
        action: &Action,
        equipment: &mut Equipment,
        intent: Intent,
        output: &mut JobOutput,
    ) -> Result<StepState, Cause>;

    /// Plays one cycle of a [`Begun::Run`], braking too.
    fn play(
        &mut self,
        _: &Action,
        path: &mut Interpolator,
        _: &mut Equipment,
        overrides: Overrides,
    ) -> Sample {
        path.step(overrides)
    }
}

/// What is left of a step that has begun.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Begun {
    Done,
    /// The handler's own work.
    Task,
    /// One run of the path.
    Run,
}

/// How far a process is with a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StepState {
    /// It cannot be left as it is, so a hold or a stop waits for it.
    Committed,
    /// It is not done, but it can be left, and taken up again.
    Interruptible,
    Done,
}

impl StepState {
    /// That of a step which can be left at any time.
    pub fn done_if(is_done: bool) -> Self {
        match is_done {
            true => Self::Done,
            false => Self::Interruptible,
        }
    }
}

/// A process that moves axes for the length of a job, in place of steps.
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

/// What the job's flow asks of a process.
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
