//! A CiA 402 servo drive, and the axis that it moves.

mod design;
mod homing;
mod model;
mod motion;
mod objects;
mod pi;
mod power;
mod screw;
mod sensors;
mod servo;
mod shaft;
mod sprung;
mod wires;

pub use design::Design;
pub use model::Model;
pub use objects::{Access, ENTRIES, Object};

use crate::codes::{Abort, AlStatusCode};
use crate::{DriveId, DriveTruth, End};
use homing::{Homing, Method};
use motiond_config::accuracy::AxisErrors;
use objects::Values;
use power::{Power, QuickStop};
use screw::Screw;
use sensors::{Sensors, nearest};
use servo::{PositionLoop, VelocityLoop};
use shaft::Shaft;

// Error codes.
const UNDERVOLTAGE: u16 = 0x3220;
const COMMUNICATION_LOST: u16 = 0x8100;
const FOLLOWING_ERROR: u16 = 0x8611;

/// In the controlword.
const START_HOMING: u32 = 0x0010;
// In the statusword.
const VOLTAGE_ENABLED: u32 = 0x0010;
const LIMIT_ACTIVE: u32 = 0x0800;
const FOLLOWS_COMMAND: u32 = 0x1000;
/// In the digital outputs.
const APPLY_BRAKE: u32 = 1;

/// The quick-stop ramp at power-on, as a multiple of the rated torque's acceleration.
const QUICK_STOP_RAMP: f64 = 2.0;
/// Thousandths of rated torque by which a torque reading may be off.
const TORQUE_NOISE: i64 = 2;
/// How far 0x60C2, with its single byte of mantissa, may be from the SYNC0 cycle.
const PERIOD_TOLERANCE: f64 = 0.02;

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    None = 0,
    Homing = 6,
    Position = 8,
    Velocity = 9,
}

impl Mode {
    fn from_code(code: u32) -> Option<Self> {
        let modes = [Self::Velocity, Self::Position, Self::Homing, Self::None];
        modes.into_iter().find(|&mode| mode as u32 == code)
    }
}

pub struct Drive {
    model: Model,
    pub values: Values,
    /// Whether its DC link is charged.
    has_voltage: bool,
    /// Whether its STO inputs are open.
    is_torque_off: bool,
    power: Power,
    mode: Mode,
    last_controlword: u32,
    /// An error code that the master has not been told yet. 0 tells of a reset.
    emergency: Option<u16>,
    /// The time that the mechanics have reached.
    now: u64,
    /// Seconds between setpoints.
    period: f64,
    shaft: Shaft,
    sensors: Sensors,
    servo: VelocityLoop,
    /// Present while it follows target positions.
    position_loop: Option<PositionLoop>,
    /// SYNC0 pulses since the last frame.
    frameless: u32,
    homing: Homing,
    /// The velocity setpoint while the drive makes its own: in homing and in stops.
    ramp: f64,
    /// The share of its target velocity that it falls short by, and what that is heading for.
    droop: [f64; 2],
    counts_per_unit: f64,
    /// The table's way for one unit of the shaft's.
    screw: f64,
    /// Present if the table does not just go where that says.
    flawed_screw: Option<Box<Screw>>,
    top_speed: f64,
    rated_torque: f64,
    peak_torque: f64,
    random: fastrand::Rng,
}

impl Drive {
    pub fn new(model: Model, design: &Design, start_count: f64, random: fastrand::Rng) -> Self {
        Self {
            values: power_on_values(&model, design),
            model,
            has_voltage: true,
            is_torque_off: false,
            power: Power::Disabled,
            mode: Mode::None,
            last_controlword: 0,
            emergency: None,
            now: 0,
            period: 1e-3,
            shaft: Shaft::new(design.load, design.start),
            sensors: Sensors::new(design.sensors, start_count - design.start),
            servo: VelocityLoop::new(design),
            position_loop: None,
            frameless: 0,
            homing: Homing::default(),
            ramp: 0.0,
            droop: [0.0; 2],
            counts_per_unit: design.counts_per_unit,
            screw: design.screw,
            flawed_screw: None,
            top_speed: design.top_speed,
            rated_torque: design.rated_torque,
            peak_torque: design.torque_limit * design.rated_torque,
            random,
        }
    }

    /// Gives its axis backlash and the like. `drives` has each axis's first.
    pub fn set_errors(&mut self, errors: &AxisErrors, drives: &[DriveId]) {
        self.flawed_screw = Some(Box::new(Screw::new(errors, drives, self.nut())));
        self.turn_screw(1.0);
    }

    /// Where a perfect screw would have the table.
    fn nut(&self) -> f64 {
        self.shaft.position / self.counts_per_unit * self.screw
    }

    fn turn_screw(&mut self, seconds: f64) {
        if let Some(mut screw) = self.flawed_screw.take() {
            screw.turn_to(self.nut(), seconds);
            self.sensors.lead = (screw.slide - self.nut()) / self.screw * self.counts_per_unit;
            self.flawed_screw = Some(screw);
        }
    }

    /// Where the tool is along its axis, given where the other drives' tables are.
    pub fn tool_position(&self, table_of: impl Fn(DriveId) -> f64) -> f64 {
        (self.flawed_screw.as_ref()).map_or_else(|| self.nut(), |it| it.tool(table_of))
    }

    pub fn truth(&self) -> DriveTruth {
        DriveTruth {
            position: (self.flawed_screw.as_ref()).map_or_else(|| self.nut(), |it| it.slide),
            velocity: self.shaft.velocity / self.counts_per_unit * self.screw,
            torque: self.servo.torque / self.rated_torque * self.counts_per_unit.signum(),
            count: self.sensors.count(self.shaft.position),
            powered: self.power.gives_torque(),
            faulted: self.power.is_faulted(),
            brake_applied: self.shaft.brake_holds() == Some(true),
        }
    }

    /// Takes its period from the SYNC0 cycle, or without one from 0x60C2.
    pub fn synchronise(&mut self, cycle: Option<u32>) -> Result<(), AlStatusCode> {
        let Self { model, values, .. } = self;
        let exponent = values[Object::PeriodExponent] as i8;
        let told = f64::from(values[Object::PeriodValue]) * 10_f64.powi(exponent.into());
        let period = cycle.map_or(told, |cycle| f64::from(cycle) * 1e-9);
        if model.needs_sync0 && cycle.is_none()
            || model.needs_period && (told - period).abs() > PERIOD_TOLERANCE * period
            || !(1e-6..1.0).contains(&period)
        {
            return Err(AlStatusCode::InvalidSyncSetup);
        }
        self.period = period;
        // The sync types are 1 and 0x22 on the outputs' arrival, and 2 on SYNC0.
        values[Object::OutputSyncType] = if cycle.is_some() { 2 } else { 1 };
        values[Object::InputSyncType] = if cycle.is_some() { 2 } else { 0x22 };
        values[Object::OutputCycleTime] = nearest(period * 1e9) as u32;
        values[Object::InputCycleTime] = values[Object::OutputCycleTime];
        Ok(())
    }

    /// Takes the bandwidth in Hz that its maker's own parameter gives.
    pub fn tune(&mut self, bandwidth: f64) {
        if self.model.has_gain_parameter {
            self.servo.lag = (std::f64::consts::TAU * bandwidth.clamp(1.0, 400.0)).recip();
        }
    }

    pub fn upload(&mut self, object: Object) -> u32 {
        self.take_readings();
        self.values[object]
    }

    pub fn download(&mut self, object: Object, value: u32) -> Result<(), Abort> {
        let in_range = match object {
            Object::Mode => Mode::from_code(value).is_some(),
            Object::HomingMethod => Method::from_code(value).is_some(),
            Object::QuickStopOption => matches!(value, 0..=2 | 5 | 6),
            Object::QuickStopRamp | Object::HomingAcceleration => value > 0,
            _ => true,
        };
        if !in_range {
            return Err(Abort::OutOfRange);
        }
        self.values[object] = value;
        Ok(())
    }

    pub fn take_readings(&mut self) {
        let (statusword, position) = (self.statusword(), self.shaft.position);
        let noise = match self.power.gives_torque() {
            true => self.random.i64(-TORQUE_NOISE..=TORQUE_NOISE),
            false => 0,
        };
        let torque = nearest(1000.0 * self.servo.torque / self.rated_torque).saturating_add(noise);
        let following_error = self.following_error();
        let velocity = self.shaft.velocity / self.model.velocity_unit();
        let values = &mut self.values;
        values[Object::Statusword] = statusword;
        let is_hidden = self.model.mode_waits_for_brake
            && (!self.power.gives_torque() || self.shaft.brake_holds() == Some(true));
        values[Object::ModeDisplay] = if is_hidden { 0 } else { self.mode as u32 };
        values[Object::Position] = self.sensors.count(position) as u32;
        values[Object::Velocity] = nearest(velocity) as u32;
        values[Object::Torque] = torque as u32;
        values[Object::FollowingError] = following_error as i32 as u32;
        values[Object::DigitalInputs] = self.sensors.switch_bits(position);
        values[Object::ProbeStatus] = self.sensors.probe_status();
        if let Some(count) = self.sensors.latched {
            values[Object::ProbePosition] = count as u32;
        }
        if let Some(count) = self.sensors.latched_falling {
            values[Object::FallingProbePosition] = count as u32;
        }
    }

    fn following_error(&self) -> f64 {
        (self.position_loop.as_ref()).map_or(0.0, |it| it.demand() - self.shaft.position)
    }

    fn statusword(&self) -> u32 {
        let of_mode = match self.mode {
            Mode::Homing => self.homing.status_bits(self.is_at_rest()),
            Mode::Position | Mode::Velocity if self.power == Power::Enabled => FOLLOWS_COMMAND,
            _ => 0,
        };
        let limited =
            self.power.gives_torque() && self.servo.torque.abs() >= self.servo.torque_limit;
        let voltage = if self.has_voltage { VOLTAGE_ENABLED } else { 0 };
        self.power.statusword() | voltage | of_mode | if limited { LIMIT_ACTIVE } else { 0 }
    }

    /// Starts a cycle in OP, on the outputs that came last.
    pub fn apply(&mut self) {
        let values = &self.values;
        if self.following_error().abs() > values[Object::FollowingErrorWindow].into() {
            return self.trip(FOLLOWING_ERROR);
        }
        let control = values[Object::Controlword];
        let before = std::mem::replace(&mut self.last_controlword, control);
        let allowed = f64::from(values[Object::MaxTorque]) * 1e-3 * self.rated_torque;
        self.servo.torque_limit = allowed.min(self.peak_torque);
        let fastest = f64::from(values[Object::MaxVelocity]) * self.model.velocity_unit();
        self.servo.top_speed = fastest.min(self.top_speed);
        self.sensors
            .set_probe_function(values[Object::ProbeFunction]);
        let mode = Mode::from_code(values[Object::Mode]).unwrap_or(self.mode);
        if mode != self.mode {
            (self.mode, self.position_loop) = (mode, None);
            if self.power == Power::Enabled {
                self.ramp = self.shaft.velocity;
            }
        }
        match (
            self.power,
            self.power.next(control, before, self.quick_stop()),
        ) {
            (_, Power::SwitchedOn | Power::Enabled) if !self.has_voltage => self.trip(UNDERVOLTAGE),
            (Power::Enabled, Power::SwitchedOn) if self.shaft.awaits_own_brake() => {
                self.enter(Power::Braking)
            }
            (_, next) => self.enter(next),
        }
        self.take_setpoint(control);
    }

    pub fn note_frame(&mut self, is_new: bool) {
        self.frameless = if is_new {
            0
        } else {
            self.frameless.saturating_add(1)
        };
    }

    fn take_setpoint(&mut self, control: u32) {
        let (values, position) = (&self.values, self.shaft.position);
        let running = (self.power == Power::Enabled).then_some(self.mode);
        let start_homing = running == Some(Mode::Homing) && control & START_HOMING != 0;
        (self.homing).command(start_homing, values, &self.sensors, position);
        if running.is_some() {
            let apply = values[Object::DigitalOutputs] & values[Object::OutputMask] & APPLY_BRAKE;
            self.shaft.order_brake(apply != 0);
        }
        if running == Some(Mode::Position) {
            let target =
                (self.sensors).position_of(values.signed(Object::TargetPosition), position);
            let fresh = || PositionLoop::new(position, self.shaft.velocity, self.period);
            let position_loop = self.position_loop.get_or_insert_with(fresh);
            let target = match (self.frameless, self.model.extrapolation) {
                (0, _) | (_, 0) => target,
                (missed, most) => position_loop.target_after(f64::from(missed <= most)),
            };
            position_loop.aim(target, &self.servo);
        }
    }

    fn quick_stop(&self) -> QuickStop {
        QuickStop::from_code(self.values[Object::QuickStopOption])
    }

    fn enter(&mut self, power: Power) {
        let power = match power {
            Power::FaultReaction if self.is_torque_off => Power::Fault,
            _ if self.is_torque_off && power.gives_torque() => Power::Disabled,
            _ => power,
        };
        if power == self.power {
            return;
        }
        if self.power == Power::Fault {
            self.report(0);
        }
        (self.power, self.position_loop, self.ramp) = (power, None, self.shaft.velocity);
        if !power.gives_torque() {
            self.servo.switch_off();
            self.shaft.order_brake(true);
        }
    }

    fn report(&mut self, code: u16) {
        self.values[Object::ErrorCode] = code.into();
        self.values[Object::ErrorRegister] = (code != 0).into();
        self.emergency = Some(code);
    }

    /// Faults. The first cause stands until a reset.
    pub fn trip(&mut self, code: u16) {
        if !self.power.is_faulted() {
            self.report(code);
            self.enter(if self.power.gives_torque() {
                Power::FaultReaction
            } else {
                Power::Fault
            });
        }
    }

    /// The device has left OP.
    pub fn lose_outputs(&mut self) {
        if self.power.gives_torque() {
            self.trip(COMMUNICATION_LOST);
        } else if !self.power.is_faulted() {
            self.enter(Power::Disabled);
        }
        self.values[Object::Controlword] = 0;
        self.last_controlword = 0;
    }

    pub fn has_emergency(&self) -> bool {
        self.emergency.is_some()
    }

    pub fn take_emergency(&mut self) -> Option<u16> {
        self.emergency.take()
    }

    /// The mailbox has started anew: a standing fault is told again. Returns whether there is one.
    pub fn recall_fault(&mut self) -> bool {
        let code = self.values[Object::ErrorCode] as u16;
        self.emergency = self.power.is_faulted().then_some(code);
        self.has_emergency()
    }

    pub fn jam(&mut self, on: bool) {
        self.shaft.jammed = on;
    }

    /// Loads it with a share of its rated torque, under which it loses a share of its velocity.
    pub fn set_load(&mut self, drag: f64, droop: f64) {
        (self.shaft.drag, self.droop[1]) = (drag * self.rated_torque, droop);
    }

    pub fn jump(&mut self, counts: i32) {
        self.sensors.offset += f64::from(counts);
    }

    pub fn force_limit(&mut self, end: End, on: bool) {
        let towards_rising_counts = (end == End::Positive) == (self.counts_per_unit > 0.0);
        self.sensors.forced[usize::from(towards_rising_counts)] = on;
    }
}

/// The settings of a drive that has been commissioned for its axis.
fn power_on_values(model: &Model, design: &Design) -> Values {
    let mut values = Values::new();
    values[Object::QuickStopOption] = 2;
    values[Object::QuickStopRamp] = (QUICK_STOP_RAMP * design.rated_torque).ceil() as u32;
    values[Object::FollowingErrorWindow] = u32::MAX;
    values[Object::MaxTorque] = ((design.torque_limit * 1000.0).ceil() as u16).into();
    values[Object::HomingMethod] = match design.sensors.home_switch {
        Some(switch) if switch.side > 0.0 => 19,
        Some(_) => 21,
        None => 37,
    };
    values[Object::SearchVelocity] = design.search_speed.ceil() as u32;
    values[Object::LatchVelocity] = design.latch_speed.ceil() as u32;
    values[Object::HomingAcceleration] = design.rated_torque.ceil() as u32;
    values[Object::OutputMask] = model.output_mask;
    values[Object::MaxVelocity] = model.max_velocity;
    values[Object::PeriodValue] = (!model.needs_period).into();
    values[Object::PeriodExponent] = (-3_i8 as u8).into();
    values
}
