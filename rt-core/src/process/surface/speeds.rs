//! How fast the tool may come down, and what is left of the axes' limits for a program's path.

use libm::{cbrt, hypot, sqrt};

use super::arm::PATH_SHARE;
use super::overload::LOAD;
use super::peak::STIFFER;
use super::raster::STEEPEST;
use super::{Settings, Treatment};
use crate::base::Limits;

/// Cycles from a touch until Z answers it, beside the sensor's own delays.
const REACTION: f64 = 6.0;
/// The most of Z's velocity limit for an approach.
const APPROACH_SHARE: f64 = 0.15;
/// The share of a stroke's speed limit at which a raster crosses in the air.
const CROSSING_SHARE: f64 = 0.5;
/// How far the tool slides out and back to learn the friction: in mm, and for the way that its
/// tip sticks, in depths of its spring.
const FEEL: (f64, f64) = (1.2, 0.6);
/// The share of the slides' limits that tilting leaves to a path.
const BESIDE_TILTING: f64 = 0.48;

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

    pub(super) fn full_crossing_speed(limits: &Limits) -> f64 {
        CROSSING_SHARE * limits.velocity
    }

    /// Of a raster in the air, with its tip at this Z.
    pub(super) fn crossing_speed(&self, z: f64, limits: &Limits) -> f64 {
        let full = Self::full_crossing_speed(limits);
        match self.is_clear(z) {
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

    /// Whether the tip is known to meet nothing at this Z.
    pub(super) fn is_clear(&self, z: f64) -> bool {
        self.clear_z.is_some_and(|it| z >= it)
    }

    /// How much of a step of the tip could take it into the part: all, unless it rises off any slope.
    pub fn guarded_way([x, y, z]: [f64; 3]) -> f64 {
        match hypot(x, y) {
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
