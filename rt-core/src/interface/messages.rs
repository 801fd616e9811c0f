//! Faults and refusals in words: what happened, where, and what to do. Not for the servo thread.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use crate::interface::{
    Breach, Cause, End, Fault, HomingFailure, JobFailure, MotorFailure, ProcessCause, Quantity,
    Refusal, State, SyncFailure,
};

/// The names that the machine file gives.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Names {
    /// Each axis's name and unit, in the order of the settings.
    pub axes: Vec<(String, &'static str)>,
    /// The drives, in the order of the process image.
    pub drives: Vec<String>,
}

impl Names {
    /// Tells a fault.
    pub fn fault(&self, fault: &Fault) -> String {
        let (what, remedy) = self.cause(fault.cause);
        match fault.line {
            // Its own words may name a line of its program.
            Some(line) if matches!(fault.cause, Cause::Process(ProcessCause::Plc(_))) => {
                format!("{what}, at line {line} of the job; {remedy}")
            }
            Some(line) => format!("{what} at line {line}; {remedy}"),
            None => format!("{what}; {remedy}"),
        }
    }

    /// The part of those words that says what happened.
    pub fn what_happened(&self, cause: Cause) -> String {
        self.cause(cause).0
    }

    /// Tells a refusal.
    pub fn refusal(&self, refusal: &Refusal) -> String {
        match *refusal {
            Refusal::State(state) => first_step(state).into(),
            Refusal::Faulted(fault) => self.fault(&fault),
            Refusal::Persists(cause) => {
                let (what, remedy) = self.cause(cause);
                format!("cannot reset yet: {what}; {remedy}")
            }
            Refusal::BusDown => {
                "the bus is not up; wait for it, or check the cables and reset".into()
            }
            Refusal::Busy => "an earlier command is still under way; wait for it first".into(),
            Refusal::Interrupted => "a later command took over before this one was done".into(),
            Refusal::NotHomed { axis } => format!("{} is not homed; home first", self.axis(axis)),
            Refusal::Moving { axis } => {
                format!(
                    "{} is moving; wait for it or stop it first",
                    self.axis(axis)
                )
            }
            Refusal::OnLimitSwitch { axis, end } => {
                let (axis, end) = (self.axis(axis), end_name(end));
                format!("{axis} is on its {end} limit switch; jog off it first")
            }
            Refusal::OutsideTravel {
                axis,
                target,
                limit,
            } => {
                let (target, limit) = (self.length(axis, target), self.length(axis, limit));
                let axis = self.axis(axis);
                format!(
                    "{axis}: {target} is outside the travel, which ends at {limit}; jog less far"
                )
            }
            Refusal::KeepOut { number } => format!(
                "the tool would enter `kinematics.keep_out[{number}]`; jog less far, or another way"
            ),
            Refusal::WayBackBlocked { number } => format!(
                "the way back leads through `kinematics.keep_out[{number}]`; jog the tool round it \
                 first"
            ),
            Refusal::HomingBlocked { axis, number } => format!(
                "homing {} would take the tool into `kinematics.keep_out[{number}]`; jog the arm \
                 nearer to its home first",
                self.axis(axis)
            ),
            Refusal::InCut { depth } => Self::in_cut(depth),
            Refusal::AngleLost { axis } => format!(
                "{} has lost its angle, so the way along the tool is not known; if the tool is in \
                 the part, take it out of its holder and say so with `motionctl tools release`; \
                 then home",
                self.axis(axis)
            ),
            Refusal::NoSuchAxis => "the machine has no such axis".into(),
            Refusal::NoSpindle => "the machine has no spindle; add [spindle] to its file".into(),
            Refusal::OutOfRange { what, low, high } if high.is_finite() => {
                format!("{what} must be from {low} to {high}")
            }
            Refusal::OutOfRange { what, low, .. } if low.is_finite() => {
                format!("{what} must be a finite number above {low}")
            }
            Refusal::OutOfRange { what, .. } => format!("{what} must be a finite number"),
            Refusal::Process(words) => words.into(),
            Refusal::WouldFault(cause) => {
                let (what, remedy) = self.cause(cause);
                format!("{what}; {}", remedy.trim_end_matches(", then reset"))
            }
            Refusal::StaleJob => "the last job is still being cleared away; start again".into(),
        }
    }

    /// What happened, and the remedy.
    fn cause(&self, cause: Cause) -> (String, &'static str) {
        const CABLES: &str = "check the cables and the devices' power, then reset";
        match cause {
            Cause::EstopCommand => ("emergency stop".into(), "reset when it is safe"),
            Cause::EstopInput => (
                "emergency stop: input estop_ok is low".into(),
                "release the button, then reset",
            ),
            Cause::FramesLost { count } => (format!("bus: {count} frames lost in a row"), CABLES),
            Cause::WorkingCounter { expected, received } => (
                format!("bus: working counter {received} where {expected} is expected"),
                CABLES,
            ),
            Cause::DeviceNotInOp { position } => (
                format!("bus: the device at position {position} is silent or has left OP"),
                CABLES,
            ),
            Cause::Sync(SyncFailure::Stalled) => (
                "spindle: stalled, or fell too far behind".into(),
                "check the tool and the load, then reset; G33.2 backs a tap out",
            ),
            Cause::Sync(SyncFailure::Outrun) => (
                "spindle: turned faster or further than the axes can follow".into(),
                "check its drive's tuning and its encoder, then reset",
            ),
            Cause::BusDown => ("bus: not in OP".into(), CABLES),
            Cause::MissedDeadline { cycles } => (
                format!("the servo thread missed its deadline by {cycles} cycles"),
                "run `motiond doctor`, then reset",
            ),
            Cause::DriveFault { drive, code: 0 } => (
                format!("{}: fault, with no error code", self.drive(drive)),
                "read the code on its display, then reset",
            ),
            Cause::DriveFault { drive, code } => (
                format!("{}: fault with error code {code:#06x}", self.drive(drive)),
                "look the code up in the drive's manual, then reset",
            ),
            Cause::DriveDropped { drive } => (
                format!("{}: switched itself off", self.drive(drive)),
                "check its supply and STO inputs, then reset",
            ),
            Cause::DriveNotEnabled { drive } => (
                format!("{}: did not switch on", self.drive(drive)),
                "check its supply and STO inputs, then reset",
            ),
            Cause::FollowingError { axis, error, limit } => (
                self.excess(axis, "following error", error, limit),
                "check for a jam, then reset",
            ),
            Cause::Skew { axis, skew, limit } => (
                self.excess(axis, "gantry skew", skew, limit),
                "check both sides for a jam or a moved home switch, then reset",
            ),
            Cause::EncoderJump { axis, distance } => (
                format!(
                    "{}: the encoder jumped by {}",
                    self.axis(axis),
                    self.length(axis, distance)
                ),
                "check its cable and where the axis really stands, then reset and home",
            ),
            Cause::LimitSwitch { axis, end } => (
                format!("{}: on its {} limit switch", self.axis(axis), end_name(end)),
                "reset, enable, and jog off it",
            ),
            Cause::Guard { axis, breach } => (
                self.breach(axis, breach),
                "this is a defect in motiond: keep the saved trace, then reset",
            ),
            Cause::Homing { axis, failure } => {
                let (what, remedy) = homing_failure(failure);
                (
                    format!("{}: homing failed, {what}", self.axis(axis)),
                    remedy,
                )
            }
            Cause::SpindleSpeed { commanded, actual }
            | Cause::SpindleStalled { commanded, actual }
                if is_near(actual, commanded) =>
            {
                (
                    format!("spindle: its at-speed input is off at {commanded:.0} rev/min"),
                    "check its inverter, then reset",
                )
            }
            Cause::SpindleSpeed { commanded, actual } => (
                format!("spindle: turns at {actual:.0} rev/min where {commanded:.0} is asked"),
                "check its drive and counts_per_turn, then reset",
            ),
            Cause::SpindleStalled { commanded, actual } => (
                format!(
                    "spindle: stalled in a feed move, at {actual:.0} of {commanded:.0} rev/min"
                ),
                "check the tool and the load, then reset",
            ),
            Cause::ProbeHit => (
                "the probe was hit outside a probing move".into(),
                "reset, enable, and jog it back the way it came",
            ),
            Cause::Motor { drive, failure } => self.motor_failure(drive, failure),
            Cause::SharedLimitSwitch { axes } => {
                let numbers = (0..self.axes.len()).filter(|&axis| axes >> axis & 1 != 0);
                let names = Vec::from_iter(numbers.map(|axis| self.axis(axis))).join(" or ");
                (
                    format!("{names}: on a limit switch, and the shared input does not tell which"),
                    "look for a broken wire, or reset, enable, and jog off it in steps of under 5",
                )
            }
            Cause::Process(cause) => cause.words(),
            Cause::Job(JobFailure::Stalled) => (
                "the job thread stalled".into(),
                "check the disk and the PC's load, then reset",
            ),
            Cause::Job(JobFailure::Panicked) => (
                "the job thread panicked".into(),
                "this is a defect in motiond: keep the log, then reset",
            ),
        }
    }

    fn motor_failure(&self, drive: usize, failure: MotorFailure) -> (String, &'static str) {
        let name = self.drives.get(drive).map_or("?", |name| name);
        let spindle = match name {
            "spindle" => name.into(),
            _ => format!("spindle {name}"),
        };
        match failure {
            MotorFailure::Amplifier => (
                format!("drive {name}: its amplifier's fault input is on"),
                "check the amplifier and its supply, then reset",
            ),
            MotorFailure::DeadEncoder => (
                format!("drive {name}: its amplifier is driven, and its encoder does not count"),
                "check the encoder, the amplifier's supply and for a jam, then reset and home",
            ),
            MotorFailure::Stepper => (
                format!("drive {name}: its stepper terminal reports an error"),
                "check the motor's supply and wires, and object 0xA010, then reset",
            ),
            MotorFailure::Scale => (
                format!("drive {name}: scale and motor differ by more than `max_deviation`"),
                "check the scale, its `counts_per_unit` and the coupling, then reset and home",
            ),
            MotorFailure::NoGear => (
                format!("{spindle}: no gear is engaged, or two are"),
                "engage one, then reset",
            ),
            MotorFailure::GearLost => (
                format!("{spindle}: its gear was taken out while it turned"),
                "stop it before a change of gear, then reset",
            ),
            MotorFailure::GearTooLow { asked, top } => (
                format!("{spindle}: {asked:.0} rev/min is over the {top:.0} of the gear engaged"),
                "change gear or lower the speed, then reset",
            ),
            MotorFailure::Overspeed { actual, top } => (
                format!(
                    "{spindle}: ran away, at {actual:.0} rev/min with a `max_speed` of {top:.0}"
                ),
                "check its drive's unit of velocity and counts_per_turn, then reset",
            ),
            MotorFailure::Speed { commanded, actual } if is_near(actual, commanded) => (
                format!("{spindle}: its at-speed input is off at {commanded:.0} rev/min"),
                "check its inverter, then reset",
            ),
            MotorFailure::Speed { commanded, actual } => (
                format!("{spindle}: turns at {actual:.0} rev/min where {commanded:.0} is asked"),
                "check its drive and the load, then reset",
            ),
        }
    }

    fn excess(&self, axis: usize, what: &str, value: f64, limit: f64) -> String {
        // Rounded up, so that it never reads the same as the limit.
        let value = libm::ceil(value.abs() * 1e4) / 1e4;
        let (value, limit) = (self.length(axis, value), self.length(axis, limit));
        format!(
            "{}: {what} {value} is over the {limit} limit",
            self.axis(axis)
        )
    }

    fn breach(&self, axis: usize, breach: Breach) -> String {
        let (what, per) = match breach.quantity {
            Quantity::Travel => ("position", ""),
            Quantity::Velocity => ("velocity", "/s"),
            Quantity::Acceleration => ("acceleration", "/s²"),
            Quantity::Jerk => ("jerk", "/s³"),
        };
        let [value, limit] = [breach.value, breach.limit].map(|v| self.length(axis, v));
        let axis = self.axis(axis);
        format!("{axis}: the guard refused {what} {value}{per}, past the limit of {limit}{per}")
    }

    /// The words for [`Refusal::InCut`].
    pub fn in_cut(depth: f64) -> String {
        format!(
            "the tool may still be in the part, and this would drag it through the wall; \
             jog `tool.axis` by {} mm first, or if the tool has broken or is clear, say so with \
             `motionctl tools release`",
            libm::ceil(depth - 1e-3)
        )
    }

    fn axis(&self, axis: usize) -> String {
        format!("axis {}", self.axes.get(axis).map_or("?", |(name, _)| name))
    }

    fn drive(&self, drive: usize) -> String {
        format!("drive {}", self.drives.get(drive).map_or("?", |name| name))
    }

    /// A value to a tenth of a micrometre, with the axis's unit.
    fn length(&self, axis: usize, value: f64) -> String {
        let unit = self.axes.get(axis).map_or("", |(_, unit)| unit);
        format!("{} {unit}", libm::round(value * 1e4) / 1e4)
    }
}

/// Only a spindle's at-speed input can find fault with a speed so near.
fn is_near(actual: f64, commanded: f64) -> bool {
    (actual - commanded).abs() < 0.05 * commanded.abs()
}

fn first_step(state: State) -> &'static str {
    match state {
        State::Disabled => "the machine is disabled; enable it first",
        State::Ready => "no job is running; start one first",
        State::Homing => "the machine is homing; wait for it or abort first",
        State::Running => "a job is running; wait for it, or hold or abort it first",
        State::Held => "a job is held; resume or abort it first",
        State::Fault | State::Estop => "the machine is stopped; reset first",
    }
}

fn homing_failure(failure: HomingFailure) -> (&'static str, &'static str) {
    const SWITCH: &str = "check the switch and the sign of search_velocity, then reset";
    const DRIVE: &str = "check the drive's homing parameters, then reset";
    match failure {
        HomingFailure::NoSwitch => ("no home switch within the length of the travel", SWITCH),
        HomingFailure::SwitchStuck => ("the home switch did not let go", SWITCH),
        HomingFailure::NoIndex => ("no index pulse came", "check the encoder, then reset"),
        HomingFailure::DriveFailed => ("the drive gave up", DRIVE),
        HomingFailure::DriveTimedOut => ("the drive took longer than homing.timeout", DRIVE),
    }
}

fn end_name(end: End) -> &'static str {
    match end {
        End::Low => "low",
        End::High => "high",
    }
}
