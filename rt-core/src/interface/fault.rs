//! Why the machine stopped, and why a command was not carried out. `words` tells them.

use crate::interface::{ProcessCause, State};

/// The first cause of a stop.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fault {
    /// What happened.
    pub cause: Cause,
    /// The job's line at the time.
    pub line: Option<u32>,
}

/// What can stop the machine. Axes and drives are numbered as in the settings.
#[derive(Clone, Copy, Debug, PartialEq)]
#[expect(missing_docs, reason = "the fields' names say it all")]
pub enum Cause {
    /// A client asked for an emergency stop.
    EstopCommand,
    /// The `estop_ok` input went low.
    EstopInput,
    /// More frames in a row were lost than are ridden through.
    FramesLost { count: u32 },
    /// Not every device took part in a frame.
    WorkingCounter { expected: u16, received: u16 },
    /// The device at this place on the wire is silent or has left OP.
    DeviceNotInOp { position: u16 },
    /// The bus is not in OP.
    BusDown,
    /// The servo thread missed more cycles in a row than are ridden through.
    MissedDeadline { cycles: u32 },
    /// A drive reports a fault.
    DriveFault { drive: usize, code: u16 },
    /// A drive dropped its torque unasked.
    DriveDropped { drive: usize },
    /// A drive did not switch on in time.
    DriveNotEnabled { drive: usize },
    /// An axis is too far from its setpoint.
    FollowingError { axis: usize, error: f64, limit: f64 },
    /// An encoder moved further in a cycle than its axis can.
    EncoderJump { axis: usize, distance: f64 },
    /// The two sides of a gantry are too far apart.
    Skew { axis: usize, skew: f64, limit: f64 },
    /// An axis is on a limit switch.
    LimitSwitch { axis: usize, end: End },
    /// A setpoint would have broken a limit, and was not sent.
    Guard { axis: usize, breach: Breach },
    /// An axis did not find its reference.
    Homing { axis: usize, failure: HomingFailure },
    /// The spindle did not reach its speed, in rev/min.
    SpindleSpeed { commanded: f64, actual: f64 },
    /// The axes and the spindle could not be kept in step.
    Sync(SyncFailure),
    /// The job thread can no longer be relied on.
    Job(JobFailure),
    /// A process cannot go on.
    Process(ProcessCause),
    /// The spindle fell far below its speed, in rev/min, during a feed move.
    SpindleStalled { commanded: f64, actual: f64 },
    /// The probe touched in a move that is no probing move, or was pushed further in.
    ProbeHit,
}

impl Cause {
    /// Whether this is an emergency stop and not a fault.
    pub fn is_estop(self) -> bool {
        matches!(self, Self::EstopCommand | Self::EstopInput)
    }
}

/// One end of an axis's travel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// Towards falling positions.
    Low,
    /// Towards rising positions.
    High,
}

/// A limit that a setpoint would have broken.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Breach {
    /// Which limit.
    pub quantity: Quantity,
    /// What the setpoint asked for. For the travel: the nearest place that it could stop at.
    pub value: f64,
    /// What is allowed.
    pub limit: f64,
}

/// What the guard watches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    /// The position.
    Travel,
    /// Its first difference.
    Velocity,
    /// Its second difference.
    Acceleration,
    /// Its third difference.
    Jerk,
}

/// Why homing failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HomingFailure {
    /// The home switch was not met within the length of the travel.
    NoSwitch,
    /// The home switch did not let go.
    SwitchStuck,
    /// No index pulse came.
    NoIndex,
    /// The drive gave up.
    DriveFailed,
    /// The drive took too long.
    DriveTimedOut,
}

/// Why the axes and the spindle could not be kept in step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SyncFailure {
    /// The spindle stuck, or fell far behind.
    Stalled,
    /// It turned faster or further than the axes can follow.
    Outrun,
}

/// What became of the job thread.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JobFailure {
    /// It makes no progress.
    Stalled,
    /// It panicked.
    Panicked,
}

/// Why a command was not carried out.
#[derive(Clone, Copy, Debug, PartialEq)]
#[expect(missing_docs, reason = "the fields' names say it all")]
pub enum Refusal {
    /// Not in this state. Never `Fault` or `Estop`: those are [`Refusal::Faulted`].
    State(State),
    /// A fault is latched, or came while the command was under way.
    Faulted(Fault),
    /// A reset found that this is still so.
    Persists(Cause),
    /// The bus is not up.
    BusDown,
    /// An earlier command is still under way.
    Busy,
    /// A later command took its place.
    Interrupted,
    /// The axis must be homed first.
    NotHomed { axis: usize },
    /// The axis must come to rest first.
    Moving { axis: usize },
    /// The axis must be jogged off its limit switch first.
    OnLimitSwitch { axis: usize, end: End },
    /// The jog would end outside the travel.
    OutsideTravel {
        axis: usize,
        target: f64,
        limit: f64,
    },
    /// There is no axis of that number.
    NoSuchAxis,
    /// There is no spindle.
    NoSpindle,
    /// A number is not finite, or outside its range.
    OutOfRange {
        what: &'static str,
        low: f64,
        high: f64,
    },
    /// The rings may hold parts of an earlier job: discard first.
    StaleJob,
    /// A process refuses, in these words.
    Process(&'static str),
}
