//! The process image: all that the controller knows of the world, and all it can do to it.
//!
//! The frame of cycle k passes the drives half a period before their SYNC0. It brings back what
//! they sampled at the SYNC0 before, and delivers what was computed in cycle k − 1. So a setpoint
//! computed in cycle k is worked on from k + 1½ to k + 2½, and its result is read in cycle k + 3.

use super::MAX_DRIVES;

/// The most analog inputs, and the most analog outputs.
pub const MAX_ANALOG: usize = 16;
/// The range of an analog terminal, either way from 0.
pub const MAX_VOLTS: f64 = 10.0;
/// The most encoder terminals.
pub const MAX_ENCODERS: usize = 16;

/// What the last frame brought back. Drives are in the order of the machine's drive list.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Inputs {
    /// How the exchange went.
    pub link: Link,
    /// One for each drive.
    pub drives: [DriveInput; MAX_DRIVES],
    /// Bit n is digital input n. The channels of a terminal that is not heard keep their values.
    pub digital: u64,
    /// Volts.
    pub analog: [f64; MAX_ANALOG],
    /// Counts of the encoder terminals. They wrap.
    pub encoders: [i32; MAX_ENCODERS],
}

/// What the next frame will deliver.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Outputs {
    /// One for each drive.
    pub drives: [DriveOutput; MAX_DRIVES],
    /// Bit n is digital output n.
    pub digital: u64,
    /// Volts.
    pub analog: [f64; MAX_ANALOG],
}

/// The outcome of one frame exchange.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Link {
    /// The bus is not in OP: starting, or being recovered.
    #[default]
    Down,
    /// Every device answered, in OP.
    Good,
    /// No reply came in time. The other inputs are those of the last reply.
    Lost,
    /// A reply came, but not every device took part. Drives that are not `fresh` are the missing.
    WorkingCounter {
        /// The count of a whole bus.
        expected: u16,
        /// The count in the reply.
        received: u16,
    },
    /// A device is silent or has left OP. Drives that are `fresh` can still be commanded.
    DeviceNotInOp {
        /// The first such device's place on the wire, from 0.
        position: u16,
    },
}

/// One drive's process data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DriveInput {
    /// Whether the fields below came in this cycle's frame, from a drive in OP.
    pub fresh: bool,
    /// Where its power stage stands.
    pub state: DriveState,
    /// Encoder counts. They wrap.
    pub position: i32,
    /// Thousandths of rated torque.
    pub torque: i16,
    /// The drive's own error code, or 0.
    pub error_code: u16,
    /// The limit switch towards falling counts.
    pub negative_limit: bool,
    /// The limit switch towards rising counts.
    pub positive_limit: bool,
    /// The home switch.
    pub home_switch: bool,
    /// The count at the first index pulse since `arm_index` was set. While that is not set, the
    /// count at which the probe touched, if the drive has latched one.
    pub index: Option<i32>,
    /// How far the drive is with its own homing.
    pub homing: DriveHoming,
}

/// The CiA 402 states, as far as the controller tells them apart.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DriveState {
    /// No torque, or on the way to it.
    #[default]
    Off,
    /// Operation enabled.
    On,
    /// Quick stop active.
    Stopping,
    /// Fault, or fault reaction active.
    Fault,
}

/// Progress of homing by the drive.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DriveHoming {
    /// The drive is in a cyclic mode.
    #[default]
    Idle,
    /// It is in homing mode and not done. It moves by itself, and its count may jump.
    Running,
    /// It is at rest and its count is referenced: 0 is the home point.
    Done,
    /// It gave up.
    Failed,
}

/// One drive's orders.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct DriveOutput {
    /// The state to go to. The bus driver walks the CiA 402 state machine.
    pub request: DriveRequest,
    /// Run the drive's own homing in place of its cyclic mode.
    pub home: bool,
    /// Counts, used in cyclic position mode. They wrap.
    pub position: i32,
    /// Counts a second, used in cyclic velocity mode.
    pub velocity: f64,
    /// Latch the count at the next index pulse. Clear it to latch again.
    pub arm_index: bool,
    /// Open the holding brake.
    pub release_brake: bool,
}

/// What the controller wants of a drive's power stage.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DriveRequest {
    /// No torque.
    #[default]
    Off,
    /// Operation enabled. This never clears a fault.
    On,
    /// Brake on the drive's own quick-stop ramp.
    QuickStop,
    /// Clear a fault, and stay off.
    ResetFault,
}
