//! How long a job will take. Off the servo thread, an ideal tool walks its way by the job's own rules.

mod path;
mod raster;
mod sampling;
mod walk;

use libm::sqrt;
pub use path::PressingTime;
pub use raster::RasterTime;
pub use walk::{Conditions, Shape};

use super::follower::LIFT_SPEED;
use super::sensor::TARE_TIME;
use super::{Settings, Treatment};
use crate::base::Limits;
use crate::path::Z;

/// Seconds from first contact until the force has settled.
const SETTLING: f64 = 0.08;
/// Seconds more for a hammer's blows to.
const BLOWS: f64 = 0.1;

/// Seconds from rest to `speed`, or back.
pub(super) fn ramp_time(speed: f64, limits: &Limits) -> f64 {
    let rounding = limits.acceleration / limits.jerk;
    match speed < limits.acceleration * rounding {
        true => 2.0 * sqrt(speed / limits.jerk),
        false => speed / limits.acceleration + rounding,
    }
}

/// The highest speed up to `most` whose `way`, which rises with it, fits in `room`.
pub(super) fn fitting_speed(most: f64, room: f64, way: impl Fn(f64) -> f64) -> f64 {
    const HALVINGS: u32 = 20;
    if way(most) <= room {
        return most;
    }
    let halve = |(low, high): (f64, f64), _| match low.midpoint(high) {
        middle if way(middle) <= room => (middle, high),
        middle => (low, middle),
    };
    (0..HALVINGS).fold((0.0, most), halve).1
}

/// From rest to rest.
fn move_time(length: f64, speed: f64, limits: &Limits) -> f64 {
    let peak = fitting_speed(speed.min(limits.velocity), length, |it| {
        it * ramp_time(it, limits)
    });
    match peak > 0.0 {
        true => length / peak + ramp_time(peak, limits),
        false => 0.0,
    }
}

impl Settings {
    fn lifting_time(&self, height: f64) -> f64 {
        let limits = self.axes[Z].limits;
        move_time(height, LIFT_SPEED * limits.velocity, &limits)
    }

    /// From `height` above a surface that is known to be no more than `doubt` higher.
    fn landing_time(&self, treatment: Treatment, scale: f64, height: f64, doubt: f64) -> f64 {
        let depth = self.standoff(treatment).map_or(scale, |it| -it);
        let slow = height.min(doubt + self.landing_margin(scale));
        let speed = self.approach_speed(treatment, scale, &self.axes[Z].limits);
        TARE_TIME
            + (height - slow) / self.guarded_speed().max(speed)
            + (slow + depth).max(0.0) / speed
            + SETTLING
            + BLOWS * f64::from(treatment.blows.is_some())
    }
}
