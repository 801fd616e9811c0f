//! How fast the tool may come down, and what is left of the axes' limits for a program's path.

use libm::{cbrt, hypot, sqrt};

use super::arm::PATH_SHARE;
use super::overload::LOAD;
use super::raster::STEEPEST;
use super::timing::{fitting_speed, ramp_time};
use super::{Settings, Treatment};
use crate::base::Limits;
use crate::path::Z;

/// Cycles from a touch until Z answers it, beside the sensor's own delays.
const REACTION: f64 = 6.0;
/// The most of Z's velocity limit for an approach.
const APPROACH_SHARE: f64 = 0.15;
/// The true stiffness may be this multiple of the calibrated one.
const STIFFER: f64 = 2.0;
/// The share of a stroke's speed limit at which a raster crosses in the air.
const CROSSING_SHARE: f64 = 0.5;
/// How far the tool slides out and back to learn the friction: in mm, and for the way that its
/// tip sticks, in depths of its spring.
const FEEL: (f64, f64) = (1.2, 0.6);
/// The share of the slides' limits that tilting leaves to a path.
const BESIDE_TILTING: f64 = 0.48;
/// Mm by which an arm's tip may sag on a level line from home.
const BELOW_HOME: f64 = 0.1;

impl Settings {
    /// The stand-off, if the tool hovers.
    pub(super) fn standoff(&self, treatment: Treatment) -> Option<f64> {
        let flies = self.hammer?.flies;
        Some(treatment.blows.filter(|_| flies)?.standoff)
    }

    /// The set force, or else a usual one for this tool.
    pub(super) fn working_force(&self, treatment: Treatment) -> f64 {
        match treatment.force {
            force if force > 0.0 && self.standoff(treatment).is_none() => force,
            _ => self.max_force / 3.0,
        }
    }

    /// Mm that stand for an error of 100 %.
    pub(super) fn scale(&self, treatment: Treatment, stiffness: f64) -> f64 {
        (self.standoff(treatment)).unwrap_or(self.working_force(treatment) / stiffness)
    }

    /// Reacting and braking each take a fifth of the set depth. That leaves the force short of its
    /// set value even if the tool is twice as stiff as calibrated.
    pub(super) fn approach_speed(&self, treatment: Treatment, scale: f64, limits: &Limits) -> f64 {
        let blows = self.standoff(treatment).and(treatment.blows);
        let lag = blows.map_or(self.sensor.filter + self.sensor.delay, |it| {
            it.frequency.recip()
        });
        let room = scale / 5.0;
        (room / (REACTION * self.period + lag))
            .min(cbrt(limits.jerk * room * room))
            .min(sqrt(limits.acceleration * room))
            .min(APPROACH_SHARE * limits.velocity)
    }

    /// Mm/s at which the tool can meet the part, and stop short of `max_force`.
    pub fn guarded_speed(&self) -> f64 {
        let weakest = Limits {
            acceleration: self.weakest(|it| it.acceleration),
            jerk: self.weakest(|it| it.jerk),
            ..self.axes[Z].limits
        };
        self.guarded_speed_within(&weakest)
    }

    pub(super) fn guarded_speed_within(&self, limits: &Limits) -> f64 {
        let braking = limits.share(1.0, self.period);
        let reaction = REACTION * self.period + self.sensor.delay;
        let way = |speed: f64| speed * (reaction + ramp_time(speed, &braking) / 2.0);
        fitting_speed(limits.velocity, self.stopping_room(), way)
    }

    /// Of a raster in the air, with its tip at this Z.
    pub(super) fn crossing_speed(&self, z: f64, limits: &Limits) -> f64 {
        let full = CROSSING_SHARE * limits.velocity;
        match self.clear_z.is_some_and(|it| z >= it) {
            true => full,
            false => full.min(self.guarded_speed()),
        }
    }

    /// Mm for which the tool slides out and back, to learn the friction at this force.
    pub fn feeling_way(&self, force: f64) -> f64 {
        FEEL.0 + FEEL.1 * force / self.stiffness
    }

    /// Mm by which the tip can press into something, with too little force to be a load.
    pub fn leeway(&self) -> f64 {
        LOAD * self.stopping_room()
    }

    /// Whether a rapid or a jog with the tip at this Z may meet the part from the side. With no
    /// `clear_z`, the height of home is taken to be free, for homing crosses there.
    pub fn is_low(&self, z: f64) -> bool {
        z < self.clear_z.unwrap_or(self.home_z - BELOW_HOME)
    }

    /// How much of a step of the tip must keep to the guarded speed. If it `is_low` that is all of
    /// it, unless it rises off any slope.
    pub fn guarded_way([x, y, z]: [f64; 3], is_low: bool) -> f64 {
        match hypot(x, y) {
            _ if !is_low => (-z).max(0.0),
            level if z > STEEPEST * level => 0.0,
            level => hypot(level, z),
        }
    }

    fn stopping_room(&self) -> f64 {
        self.max_force / (STIFFER * self.stiffness)
    }

    /// Mm above the highest that the surface may be, at which a landing slows from the guarded speed.
    pub(super) fn landing_margin(&self, scale: f64) -> f64 {
        self.stopping_room() + scale
    }

    /// The share of the axes' limits that a path has under force control.
    pub fn path_share(&self, tilts: bool) -> f64 {
        match self.arm {
            Some(_) => PATH_SHARE,
            None if tilts => BESIDE_TILTING,
            None => 1.0,
        }
    }
}
