//! Why the machine stopped, and why a command was not carried out. `messages` tells them.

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
    /// A motor on terminals or a spindle fails in a way that no drive reports.
    Motor { drive: usize, failure: MotorFailure },
    /// A limit switch is on, and its input does not tell which. `axes` has a bit for each candidate.
    SharedLimitSwitch { axes: u32 },
}

/// What can be wrong with a motor, besides its drive. Speeds are in rev/min.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the fields' names say it all")]
pub enum MotorFailure {
    /// Its amplifier's fault input is on.
    Amplifier,
    /// Its amplifier is driven, and no count comes.
    DeadEncoder,
    /// Its stepper terminal reports an error.
    Stepper,
    /// Its scale and its own encoder are too far apart.
    Scale,
    /// No gear is engaged, or two are.
    NoGear,
    /// Its gear was taken out while it was to turn.
    GearLost,
    /// The gear that is engaged does not reach the speed.
    GearTooLow { asked: f64, top: f64 },
    /// A further spindle does not reach its speed, or has stalled.
    Speed { commanded: f64, actual: f64 },
    /// A spindle turns far faster than its top speed.
    Overspeed { actual: f64, top: f64 },
}

impl MotorFailure {
    /// Those that the bus driver finds, with the error codes that it shows them by. They are at the
    /// far end of the makers' range.
    const CODES: [(Self, u16); 4] = [
        (Self::Amplifier, 0xFFFA),
        (Self::DeadEncoder, 0xFFFB),
        (Self::Stepper, 0xFFFC),
        (Self::Scale, 0xFFFD),
    ];

    /// For [`DriveInput::error_code`](crate::image::DriveInput::error_code).
    pub fn code(self) -> u16 {
        (Self::CODES.iter().find(|it| it.0 == self)).map_or(0, |it| it.1)
    }

    pub(crate) fn of_code(code: u16) -> Option<Self> {
        Self::CODES.iter().find(|it| it.1 == code).map(|it| it.0)
    }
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
    /// It would end in this fault.
    WouldFault(Cause),
    /// The jog would take the tool into the keep-out box of this number.
    KeepOut { number: usize },
    /// So would the way back to the hold point.
    WayBackBlocked { number: usize },
    /// So would the homing of this axis.
    HomingBlocked { axis: usize, number: usize },
    /// It would drag a tilted tool that is this many mm deep in its cut.
    InCut { depth: f64 },
    /// The way along the tool is not known, for this axis has lost its angle.
    AngleLost { axis: usize },
}
