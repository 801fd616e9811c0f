//! What the control plane asks of the controller, and what it hears back.

use crate::interface::{
    Cause, Fault, Gains, JobFailure, Pause, ProbeResult, ProcessCommand, ProcessEvent, ProcessJob,
    Refusal,
};
use crate::kinematics::{JogRange, TiltedCut};
use crate::path::{AXES, Point, Switching, Tag};

/// For each place in a [`Point`](crate::path::Point) that no path axis has, the axis that takes it.
pub type AuxiliaryAxes = [Option<u8>; AXES];

/// The name that it was released under.
pub type Guests = AuxiliaryAxes;

/// A command with a number. Each gets exactly one [`Event::Answer`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Order {
    /// Chosen by the sender.
    pub id: u64,
    /// What to do.
    pub command: Command,
}

/// What an operator can ask. It is answered at once unless it says otherwise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Command {
    /// Power the drives and open the brakes. Answered when done.
    Enable,
    /// Abort, close the brakes and switch the drives off. Answered when done.
    Disable,
    /// Home the axes whose bits are set, in their order. Answered when done.
    Home {
        /// Bit n is axis n; `u32::MAX` is all.
        axes: u32,
    },
    /// Clear a fault or an emergency stop, and end up disabled. Answered when done.
    Reset,
    /// Choose the axes that follow the next job's path besides the path axes.
    Enlist(AuxiliaryAxes),
    /// Begin to take [`Step`](crate::Step)s.
    Start,
    /// Begin a process's job, which its own commands have set up.
    StartProcess(ProcessJob),
    /// Tell a process something.
    Process(ProcessCommand),
    /// Brake on the path, then lift and stop the spindle if the settings say so. Answered when at
    /// rest. It ends homing.
    Hold,
    /// Restore the spindle, undo any jog, and go on with the job.
    Resume,
    /// Stop the job, homing or jog, then the spindle and coolant. Answered when the axes rest.
    Abort,
    /// Empty both of the job's rings, and drop the step in hand. A held job stays held.
    ///
    /// Send it only while the job thread is not pushing, and push again only after the answer.
    /// After a job that did not reach its end, [`Command::Start`] is refused until this is done.
    Discard,
    /// Set the feed override: 1.0 is 100 %, and 1.5 the most.
    FeedOverride(f64),
    /// Choose which of the job's pauses are taken.
    Pauses {
        /// Stop at [`Pause::Optional`].
        optional_stop: bool,
        /// Stop at [`Pause::Block`].
        single_block: bool,
    },
    /// Move one axis by hand, while ready or held.
    Jog {
        /// Which axis.
        axis: usize,
        /// How.
        jog: Jog,
    },
    /// Move an arm's or a five-axis machine's tool by hand along one coordinate, while ready or held.
    JogTool {
        /// The coordinate's place in a point.
        slot: usize,
        /// How. Its numbers are already checked.
        jog: Jog,
        /// The way ahead, which a jog from rest needs.
        stretch: Option<JogRange>,
        /// The handwheel whose turns these are. The tool moves only while that stays on it.
        wheel: Option<usize>,
    },
    /// Set the spindle by hand, while ready or held: rev/min, negative for M4.
    Spindle(f64),
    /// Switch outputs by hand. Resuming a job restores its coolant.
    Outputs(Switching),
    /// Set an analog output by hand.
    AnalogOutput {
        /// Its number.
        output: usize,
        /// Volts, within ±10.
        value: f64,
    },
    /// The job thread can no longer be relied on: fault.
    Fail(JobFailure),
    /// As [`Command::Hold`], but the tool stays in its place and the spindle turns on.
    Halt,
    /// Take [`Step`](crate::Step)s while the job is held and discarded. At their end it is held
    /// again, and comes back to where it was held before.
    Interject,
    /// Make a held and discarded job come back to another point, and go on from it.
    ReturnTo {
        /// The new hold point.
        point: Point,
        /// How it gets there.
        reentry: Reentry,
    },
    /// Set the rapid override, up to 1.0. With `None`, rapids follow the feed override.
    RapidOverride(Option<f64>),
    /// Set the spindle override: 1.0 is 100 %, and 1.5 the most.
    SpindleOverride(f64),
    /// Say which way the program's tool leaves the work, for holds and the ways back from them.
    WayOut(WayOut),
    /// Give the offset of an arm's tool along X, Y and Z, for its keep-out boxes.
    ToolReach([f64; 3]),
    /// As [`Command::Spindle`], for another.
    FurtherSpindle {
        /// Its place among the further spindles.
        number: usize,
        /// Rev/min.
        speed: f64,
    },
    /// Say where a five-axis machine's tip is, for the status: the tool's offset along X, Y and Z.
    ToolOffset([f64; 3]),
    /// Say which cut its tool may be in. It is then moved by hand only along its own axis.
    TiltedCut(Option<TiltedCut>),
    /// Change the gains of an axis that rests, while there is no job.
    Gains {
        /// Which axis.
        axis: usize,
        /// They are already checked.
        gains: Gains,
    },
    /// Begin [`ProcessJob::Tune`]. Any stop ends it, a hold too.
    Tune {
        /// Bit n is set if it moves axis n.
        axes: u32,
    },
    /// As [`Command::Resume`], but refused unless nothing but a [`Command::Halt`] has stopped the job.
    EndHalt,
}

/// How a held job comes back to a point that has moved.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Reentry {
    /// The least Z at which it moves across, if it must leave the cut for that.
    pub crosses_at: Option<f64>,
    /// In a cut: its feed in mm/s, and the distance from the point within which there may be stock.
    pub feed: Option<(f64, f64)>,
}

/// Which way a tool leaves the work, as far as the program's modes tell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum WayOut {
    /// Along Z.
    #[default]
    Up,
    /// Perhaps along X or Y, as from a hole in G18 or G19.
    Sideways,
    /// As on a lathe.
    AlongX,
}

impl Command {
    /// Whether it can only bring something to rest, or clear up after that.
    pub(crate) fn is_stop(&self) -> bool {
        matches!(
            self,
            Self::Hold
                | Self::Halt
                | Self::Abort
                | Self::Disable
                | Self::Fail(_)
                | Self::Discard
                | Self::Spindle(0.0)
                | Self::FurtherSpindle { speed: 0.0, .. }
                | Self::FeedOverride(0.0)
                | Self::RapidOverride(Some(0.0))
                | Self::Jog { jog: Jog::Stop, .. }
                | Self::JogTool { jog: Jog::Stop, .. }
        )
    }
}

/// A move by hand. Speeds are in units a second, and are capped by the axis's limit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Jog {
    /// Go a signed distance. Steps add up.
    Step {
        /// Units.
        distance: f64,
        /// Positive.
        speed: f64,
    },
    /// Go on until the travel ends, or until this is not repeated in time.
    Continuous {
        /// Signed.
        velocity: f64,
        /// Seconds.
        keep_alive: f64,
    },
    /// Brake. Never refused for the machine's state.
    Stop,
}

/// What the controller reports, in order. None is ever dropped: while their ring is nearly full,
/// commands and steps wait.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Event {
    /// The outcome of an [`Order`].
    Answer {
        /// The order's number.
        id: u64,
        /// Done, or why not.
        result: Result<(), Refusal>,
    },
    /// A first cause has been latched.
    Faulted(Fault),
    /// The job has reached an [`Action::Marker`](crate::Action::Marker).
    Marker {
        /// The step's number.
        step: u64,
    },
    /// The job is held by one of its own steps, until [`Command::Resume`].
    Paused(Pause),
    /// A probing move is over, and the axes rest.
    Probed {
        /// How it went.
        result: ProbeResult,
        /// Where the probe changed, or else where the axes rest.
        position: Point,
        /// Where the axes rest: the start of the next move.
        rest: Point,
    },
    /// An input was read: 0 or 1, volts, or `None` if the wait timed out.
    Input(Option<f64>),
    /// A held job's queue is gone. It comes just before the answer to [`Command::Discard`].
    Discarded {
        /// The move that the job was held in, or else its last move or step.
        tag: Tag,
        /// Where it was held, and will come back to after a jog.
        position: Point,
        /// The number of the last step that was completed.
        last_step: Option<u64>,
    },
    /// The job is over, and the axes rest. Interjected steps that are done end only themselves.
    JobEnded(JobEnd),
    /// News from a process.
    Process(ProcessEvent),
    /// An absolute count has gone wrong while another fault stands. It becomes the fault when that is reset.
    LaterCause(Cause),
}

/// How a job ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JobEnd {
    /// It reached [`Action::End`](crate::Action::End).
    Done,
    /// By [`Command::Abort`] or [`Command::Disable`].
    Aborted,
    /// By a fault or an emergency stop.
    Faulted,
}
