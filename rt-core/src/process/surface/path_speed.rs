//! The speed that a program gives the tip, as its path shows it. No override and no pace is in it.

use super::Settings;
use super::on_path::CRUISE_MEMORY;
use crate::base::LowPass;
use crate::path::{Outlook, Point};

/// The least rate from which the speed can be worked out.
const LEAST_RATE: f64 = 0.005;
/// The share of the axes' acceleration from which the path counts as speeding up.
const SPEEDING_UP: f64 = 0.01;

#[derive(Clone, Copy, Debug)]
pub(super) struct PathSpeed {
    /// The axes, the path's rate, and the speed in mm/s, in the last cycle.
    point: Point,
    rate: f64,
    speed: f64,
    /// The tip's mm for a unit of the axes' way. On an arm that is in degrees.
    gain: f64,
    /// The highest speed of late.
    pub programmed: f64,
    /// The same, or what it is about to reach: the rate cannot fall as fast as the path speeds up.
    pub coming: f64,
}

impl PathSpeed {
    pub fn new(point: &Point) -> Self {
        Self {
            point: *point,
            rate: 0.0,
            speed: 0.0,
            gain: 1.0,
            programmed: 0.0,
            coming: 0.0,
        }
    }

    /// The axes have come to `point`, and the tip has gone `way` mm with them.
    pub fn note(&mut self, settings: &Settings, point: &Point, way: f64, outlook: &Outlook) {
        let before = core::mem::replace(&mut self.point, *point);
        let rate = core::mem::replace(&mut self.rate, outlook.rate).midpoint(outlook.rate);
        let (period, mut is_steady) = (settings.period, false);
        if way > 0.0 && rate >= LEAST_RATE {
            let squares = point.iter().zip(before).map(|(a, b)| (a - b) * (a - b));
            self.gain = way / libm::sqrt(squares.sum());
            let speed = way / (rate * period);
            let rise = speed - core::mem::replace(&mut self.speed, speed);
            is_steady = rise < SPEEDING_UP * settings.weakest(|it| it.acceleration) * rate * period;
            let memory = LowPass::new(period, CRUISE_MEMORY);
            let speed = speed.min(self.gain * outlook.top_speed);
            self.programmed = speed.max(memory.next(self.programmed, speed));
        }
        // The outlook's bound is loose on a curve.
        let ahead = self.gain * outlook.top_speed * f64::from(!is_steady);
        self.coming = self.programmed.max(ahead);
    }
}
