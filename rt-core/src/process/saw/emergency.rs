//! An emergency stop with the blade in.
//!
//! The line takes far longer to stop than the carriage, so a quick stop would hold the blade against
//! it. A cabinet of stop category 1 takes the torque away only after a delay. In that time the saw
//! retracts and rides as at a fault, and it leaves off early enough to stand when the torque goes.

use super::blade::run_up_time;
use super::{Cut, Settings, Sizing};
use crate::base::BUS_DELAY;
use crate::machine::Equipment;

/// Seconds for the relay's contact, the input's filter and the drive's own reaction.
const REACTION: f64 = 0.02;

/// What is left of the cabinet's delay, in seconds. Once an axis needs all of it to stop, none is.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Grace(f64);

impl Grace {
    pub fn new(delay: f64) -> Self {
        Self(delay)
    }

    pub fn lasts(self) -> bool {
        self.0 > 0.0
    }

    pub fn count(&mut self, cycles: u32, settings: &Settings, equipment: &Equipment) {
        if !self.lasts() {
            return;
        }
        self.0 -= f64::from(cycles) * settings.period;
        for axis in (equipment.axes.iter()).filter(|it| it.bit() & settings.axes() != 0) {
            let speed = axis.setpoints().differences().0.abs() / settings.period;
            if self.0 < reaction(settings) + run_up_time(&axis.settings.limits, speed) {
                self.0 = 0.0;
            }
        }
    }
}

/// The bus's delay counts both ways.
fn reaction(settings: &Settings) -> f64 {
    REACTION + 2.0 * BUS_DELAY as f64 * settings.period
}

impl Sizing {
    /// The delay in which the blade comes out of this cut and the carriage stops, at the recipe's
    /// line speed.
    pub fn least_estop_delay(&self, cut: &Cut) -> f64 {
        let settings = &self.settings;
        // A cross axis must first stop going in, and make good the way that this takes.
        let turning = cut.stroke.map(|it| run_up_time(&it.limits, it.feed));
        let way_out = cut.ride - cut.entry.cut_time + 1.5 * turning.unwrap_or(0.0);
        way_out + reaction(settings) + run_up_time(&settings.limits, self.recipe.line_speed)
    }
}
