//! A spindle's gearbox, whose range is told by inputs. With no ranges, it is in the way of nothing.

use alloc::vec::Vec;

use core::hint::cold_path;

use super::acts;
use crate::base::image::Inputs;
use crate::interface::MotorFailure;
use crate::interface::settings::Contact;

#[derive(Clone, Debug, Default)]
pub(super) struct Gearbox {
    gears: Vec<(Contact, f64)>,
    /// The top speed of the highest range, and of the one range that is engaged.
    highest: f64,
    top: Option<f64>,
    /// Whether it has been shifted since the spindle was told to turn. A hand may be on the lever.
    is_lost: bool,
}

impl Gearbox {
    pub fn new(gears: Vec<(Contact, f64)>) -> Self {
        Self {
            highest: gears.iter().map(|gear| gear.1).fold(0.0, f64::max),
            gears,
            ..Self::default()
        }
    }

    /// Reads the inputs.
    pub fn has_shifted(&mut self, inputs: &Inputs, is_to_turn: bool) -> bool {
        if self.gears.is_empty() {
            return false;
        }
        cold_path();
        let mut engaged = self.gears.iter().filter(|gear| acts(gear.0, inputs));
        let top = (engaged.next().filter(|_| engaged.next().is_none())).map(|gear| gear.1);
        let has_shifted = core::mem::replace(&mut self.top, top) != top;
        self.is_lost = is_to_turn && (self.is_lost || has_shifted);
        has_shifted
    }

    /// The spindle has been told to stand.
    pub fn forget(&mut self) {
        self.is_lost = false;
    }

    /// Takes a new order in whatever gear is engaged now, if that can give its speed.
    pub fn take_up(&mut self, speed: f64) -> Result<(), MotorFailure> {
        self.require_range(speed).map(|()| self.forget())
    }

    pub fn require(&self, speed: f64) -> Result<(), MotorFailure> {
        if self.gears.is_empty() {
            return Ok(());
        }
        cold_path();
        match self.is_lost {
            true => Err(MotorFailure::GearLost),
            false => self.require_range(speed),
        }
    }

    fn require_range(&self, speed: f64) -> Result<(), MotorFailure> {
        match (self.top, speed.abs()) {
            (None, _) if !self.gears.is_empty() => Err(MotorFailure::NoGear),
            (Some(top), asked) if asked > top => Err(MotorFailure::GearTooLow { asked, top }),
            _ => Ok(()),
        }
    }

    pub fn capped(&self, speed: f64) -> f64 {
        (self.top).map_or(speed, |top| speed.abs().min(top).copysign(speed))
    }

    /// Of the highest range. The inverter's ramp is the motor's, so the spindle's is less by this.
    pub fn ratio(&self) -> f64 {
        self.top.map_or(1.0, |top| top / self.highest)
    }
}
