//! One CiA 402 drive: between the controller's orders and its process data.

use motiond_config::Mode;
use motiond_config::esi::AXIS_STRIDE;
use motiond_rt_core::image::{DriveHoming, DriveInput, DriveOutput, DriveRequest, DriveState};

use super::mapping::{Mapping, Object, Requirements};
use super::power::{ENABLE_OPERATION, Power, State};
use super::quick_stop::QuickStop;
use super::{Area, Edge, Rounding};
use crate::Cause;
use crate::error::Emergency;
use crate::profile::Bits;

pub(crate) const QUICK_STOP_OPTION: u16 = 0x605A;

const NO_MODE: i8 = 0;
const HOMING_MODE: i8 = 6;
const START_HOMING: u16 = 1 << 4;
const TARGET_REACHED: u16 = 1 << 10;
const HOMING_ATTAINED: u16 = 1 << 12;
const HOMING_ERROR: u16 = 1 << 13;
/// A drive shows the result of its last homing until it has seen the start of the next. A result
/// that never clears is believed after this many cycles: some methods are done at once.
const STALE_RESULT_CYCLES: u16 = 200;

/// Touch probe 1: enabled, once, on the index pulse, rising edge.
const LATCH_INDEX: u16 = 0x0015;
/// The same on its own input, at either edge.
const LATCH_RISE: u16 = 0x0011;
const LATCH_FALL: u16 = 0x0021;
/// A position is stored for a rising or a falling edge.
const PROBE_STORED: u16 = 0x0006;

pub(crate) fn cyclic_mode(mode: Mode) -> i8 {
    match mode {
        Mode::Position => 8,
        Mode::Velocity => 9,
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Drive {
    needs: Requirements,
    /// What its objects' indices are beyond those of a device's first axis.
    shift: u16,
    mapping: Mapping,
    mode: i8,
    bits: Bits,
    velocity_scale: f64,
    power: Power,
    quick_stop: QuickStop,
    /// Whether the master makes its quick stops, for the drive would let go before its brake holds.
    stops_it: bool,
    feedback: Feedback,
    rounding: Rounding,
    homing: Homing,
    is_told_to_home: bool,
    /// The touch probe's function, as last sent.
    probe: u16,
    /// Whether it has been free of faults since a code was last looked for.
    was_sound: bool,
    /// The last emergency from before its present fault.
    stale: Option<Emergency>,
    /// The count at which the probe changed.
    pub(super) touch: Option<i32>,
}

/// What the drive last showed.
#[derive(Clone, Copy, Debug, Default)]
struct Feedback {
    position: i32,
    mode: i8,
    has_latched: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Homing {
    Idle,
    /// Waiting for the drive to show homing mode.
    Entering,
    /// The start bit is set, and the result bits may still be those of an earlier run.
    Starting {
        cycles: u16,
    },
    Running,
    Ended(DriveHoming),
}

impl Drive {
    pub fn new(needs: Requirements, shift: u16, bits: Bits, velocity_scale: f64) -> Self {
        Self {
            needs,
            shift,
            mapping: Mapping::default(),
            mode: cyclic_mode(needs.mode),
            bits,
            velocity_scale,
            power: Power::new(needs.period),
            quick_stop: QuickStop::new(needs),
            stops_it: false,
            feedback: Feedback::default(),
            rounding: Rounding::default(),
            homing: Homing::Idle,
            is_told_to_home: false,
            probe: 0,
            was_sound: false,
            stale: None,
            touch: None,
        }
    }

    /// Finds its objects, and forgets what it showed before the bus was restarted.
    pub(super) fn bind(&mut self, area: Area<'_>) -> Result<(), Cause> {
        self.power.forget();
        (self.was_sound, self.stale) = (false, None);
        (self.homing, self.probe, self.touch) = (Homing::Idle, 0, None);
        let axis = self.shift / AXIS_STRIDE;
        let holds = area.layout.holding_axes.unbounded_shr(axis.into()) & 1 != 0;
        self.power.holds_for_wired_brake = self.needs.has_wired_brake && holds;
        self.mapping = Mapping::find(area, self.shift, self.needs)?;
        Ok(())
    }

    pub(super) fn can_latch(&self, edge: Edge) -> bool {
        edge == Edge::Rising || self.mapping.has(Object::FallingProbePosition)
    }

    /// Turns a quick stop into a ramp of setpoints, where the drive's own would drop the axis. One
    /// that is not heard gets its own, for it might leap to a position that comes late.
    pub(super) fn keep_torque(&mut self, order: &mut DriveOutput, is_heard: bool) {
        let may_stop_it = self.needs.has_wired_brake
            && !self.power.holds_for_wired_brake
            && self.power.state == State::Enabled
            && self.homing == Homing::Idle;
        if order.request != DriveRequest::QuickStop {
            self.stops_it = may_stop_it && order.request == DriveRequest::On;
            self.quick_stop.follow_position(order.position);
            if self.needs.mode == Mode::Velocity {
                self.quick_stop.velocity = order.velocity;
            }
            return;
        }
        self.stops_it &= may_stop_it && (is_heard || self.needs.mode == Mode::Velocity);
        if self.stops_it {
            self.quick_stop.brake();
            let QuickStop {
                position, velocity, ..
            } = self.quick_stop;
            (order.request, order.position, order.velocity) =
                (DriveRequest::On, position, velocity);
        }
    }

    pub(super) fn encode(&mut self, order: &DriveOutput, edge: Option<Edge>, data: &mut [u8]) {
        let is_enabled = self.power.state == State::Enabled;
        let is_homing = order.home && is_enabled;
        let is_in_mode = self.feedback.mode == self.mode;
        // After homing the count may have jumped, and the controller must have seen that first.
        let follows = is_enabled && is_in_mode && !is_homing && self.homing == Homing::Idle;
        self.follow_homing_order(is_homing);

        let mut controlword =
            self.power
                .command(order.request, is_in_mode, self.feedback.mode == NO_MODE);
        let has_started = !matches!(self.homing, Homing::Idle | Homing::Entering);
        if is_homing && has_started && controlword == ENABLE_OPERATION {
            controlword |= START_HOMING;
        }
        // Until the drive follows, its target is where it stands, so that it cannot leap.
        let position = if follows {
            order.position
        } else {
            self.feedback.position
        };
        let velocity = self.rounding.round(if follows {
            order.velocity * self.velocity_scale
        } else {
            0.0
        });
        let mode = if is_homing { HOMING_MODE } else { self.mode };
        let edge = edge.filter(|&it| self.needs.latches_probe && !is_homing && self.can_latch(it));
        let wanted = match edge {
            _ if order.arm_index => LATCH_INDEX,
            Some(Edge::Rising) => LATCH_RISE,
            Some(Edge::Falling) => LATCH_FALL,
            None => 0,
        };
        // An old latch must clear before the probe is armed again.
        let may_arm = self.probe == wanted || self.probe == 0 && !self.feedback.has_latched;
        self.probe = if may_arm { wanted } else { 0 };
        let brake = (self.needs.has_brake).then(|| self.bits.set_brake.word(!order.release_brake));

        let mapping = &self.mapping;
        mapping.write(Object::Controlword, data, controlword.to_le_bytes());
        mapping.write(Object::TargetPosition, data, position.to_le_bytes());
        mapping.write(Object::TargetVelocity, data, velocity.to_le_bytes());
        mapping.write(Object::ModeOfOperation, data, mode.to_le_bytes());
        mapping.write(Object::ProbeFunction, data, self.probe.to_le_bytes());
        mapping.write(
            Object::DigitalOutputs,
            data,
            brake.unwrap_or(0).to_le_bytes(),
        );
    }

    fn follow_homing_order(&mut self, is_homing: bool) {
        let is_shown = self.feedback.mode == HOMING_MODE;
        let is_new_order = is_homing && !self.is_told_to_home;
        self.is_told_to_home = is_homing;
        self.homing = match self.homing {
            _ if is_new_order => Homing::Entering,
            Homing::Entering if is_homing && is_shown => Homing::Starting { cycles: 0 },
            _ if !is_homing && !is_shown => Homing::Idle,
            // Halted: what the drive shows from here on is no result.
            Homing::Starting { .. } | Homing::Running if !is_homing => Homing::Entering,
            unchanged => unchanged,
        };
    }

    fn follow_homing_result(&mut self, statusword: u16) -> DriveHoming {
        const DONE: u16 = HOMING_ATTAINED | TARGET_REACHED;
        let result = if statusword & HOMING_ERROR != 0 {
            Some(DriveHoming::Failed)
        } else {
            (statusword & DONE == DONE).then_some(DriveHoming::Done)
        };
        self.homing = match (self.homing, result) {
            (Homing::Starting { .. }, None) => Homing::Running,
            (Homing::Starting { cycles }, _) if cycles < STALE_RESULT_CYCLES => {
                Homing::Starting { cycles: cycles + 1 }
            }
            (Homing::Starting { .. } | Homing::Running, Some(result)) => Homing::Ended(result),
            (unchanged, _) => unchanged,
        };
        match self.homing {
            Homing::Idle => DriveHoming::Idle,
            Homing::Ended(result) => result,
            _ => DriveHoming::Running,
        }
    }

    /// `emergency` gives the code for a fault that the process data has none for.
    pub(super) fn decode(
        &mut self,
        data: &[u8],
        emergency: impl FnOnce() -> Option<Emergency>,
    ) -> DriveInput {
        let mapping = &self.mapping;
        let word = |object| u16::from_le_bytes(mapping.read(object, data));
        let count = |object| i32::from_le_bytes(mapping.read(object, data));
        let statusword = word(Object::Statusword);
        self.power.state = State::of(statusword);
        self.feedback = Feedback {
            position: count(Object::ActualPosition),
            mode: match mapping.has(Object::ModeDisplay) {
                true => i8::from_le_bytes(mapping.read(Object::ModeDisplay, data)),
                false => self.mode,
            },
            has_latched: word(Object::ProbeStatus) & PROBE_STORED != 0,
        };
        let state = match self.power.state.summary() {
            // Some show no mode until their brake is open, and follow no setpoint until then.
            DriveState::On if self.feedback.mode == NO_MODE && self.power.is_enabling() => {
                DriveState::Off
            }
            state => state,
        };
        self.was_sound |= state != DriveState::Fault;
        let error_code = match word(Object::ErrorCode) {
            0 if state == DriveState::Fault => {
                // In OP an emergency is read only with an SDO, so the last may be an earlier fault's.
                let last = emergency();
                if std::mem::take(&mut self.was_sound) {
                    self.stale = last;
                }
                last.filter(|_| last != self.stale).map_or(0, |it| it.code)
            }
            code => code,
        };
        let switches = count(Object::DigitalInputs).cast_unsigned();
        let has_switches = mapping.has(Object::DigitalInputs);
        let latch = self.feedback.has_latched.then(|| match self.probe {
            LATCH_FALL => count(Object::FallingProbePosition),
            _ => count(Object::ProbePosition),
        });
        self.touch = latch.filter(|_| matches!(self.probe, LATCH_RISE | LATCH_FALL));
        DriveInput {
            fresh: true,
            state,
            position: self.feedback.position,
            torque: word(Object::ActualTorque).cast_signed(),
            error_code,
            negative_limit: has_switches && self.bits.negative_limit.is_active_in(switches),
            positive_limit: has_switches && self.bits.positive_limit.is_active_in(switches),
            home_switch: has_switches && self.bits.home_switch.is_active_in(switches),
            index: latch.filter(|_| self.probe == LATCH_INDEX),
            homing: self.follow_homing_result(statusword),
        }
    }
}
