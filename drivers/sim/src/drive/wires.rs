//! A drive as wires reach it: as an amplifier, and through its supply, switches, brake and probe.

use super::objects::Object;
use super::power::Power;
use super::sensors::{Switch, nearest};
use super::{Drive, Mode, UNDERVOLTAGE};

/// For the touch probe: latch every index pulse.
const EVERY_INDEX: u32 = 0x17;

impl Drive {
    /// Runs it as a velocity amplifier, at these counts a second, or leaves it without torque.
    pub fn amplify(&mut self, velocity: Option<f64>, reset: bool) {
        self.mode = Mode::Velocity;
        self.sensors.set_probe_function(EVERY_INDEX);
        self.values[Object::TargetVelocity] = nearest(velocity.unwrap_or(0.0)) as u32;
        match (self.power, velocity.filter(|_| self.has_voltage)) {
            (Power::Fault, _) if reset => self.enter(Power::Disabled),
            (Power::Fault | Power::FaultReaction, _) => {}
            (_, None) => self.enter(Power::Disabled),
            (_, Some(_)) => {
                self.enter(Power::Enabled);
                self.shaft.order_brake(false);
            }
        }
        // It has no mailbox to tell of a fault in.
        self.emergency = None;
    }

    /// The count at an index pulse that an amplifier's encoder has passed since the last call.
    pub fn take_index(&mut self) -> Option<i32> {
        self.sensors.latched.take()
    }

    /// A DC link that falls is a fault, whether or not the drive is on.
    pub fn supply(&mut self, has_voltage: bool) {
        if std::mem::replace(&mut self.has_voltage, has_voltage) && !has_voltage && self.now > 0 {
            self.trip(UNDERVOLTAGE);
        }
    }

    /// Its STO inputs. While they are open the load coasts, whatever the drive is told.
    pub fn allow_torque(&mut self, is_allowed: bool) {
        self.is_torque_off = !is_allowed;
        self.enter(self.power);
    }

    pub fn work_brake(&mut self, close: bool) {
        self.shaft.work_brake(close);
    }

    /// The limit switches at the low and the high end of the axis, and its home switch.
    pub fn switches(&self) -> [bool; 3] {
        let mut switches = [Switch::NegativeLimit, Switch::PositiveLimit, Switch::Home];
        if self.counts_per_unit < 0.0 {
            switches.swap(0, 1);
        }
        switches.map(|switch| self.sensors.is_on(switch, self.shaft.position))
    }

    /// Takes switches off the drive's own inputs, in the order of [`switches`](Self::switches).
    pub fn unwire(&mut self, mut on_terminals: [bool; 3]) {
        if self.counts_per_unit < 0.0 {
            on_terminals.swap(0, 1);
        }
        self.sensors.wired = on_terminals.map(|is_elsewhere| !is_elsewhere);
    }

    /// The probe's wire rose or fell with the axis at this true position.
    pub fn touch(&mut self, position: f64, rises: bool) {
        self.sensors
            .touch(position / self.screw * self.counts_per_unit, rises);
    }
}
