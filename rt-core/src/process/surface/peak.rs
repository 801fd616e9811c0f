//! The most force that anything can give a tool that runs into it, and the speed that holds a force.
//!
//! At a normal force F on a normal n, the spring k stands F/(k·n_z) below the surface. From a touch
//! until they rest, the axes go on by s(v) = v·(lag + half the shortest ramp): across by s(v_xy), and
//! down by s(v_z) if Z was sinking. A face gives k times the part of all that along its own normal,
//! so none gives more than
//!
//! ```text
//! √((F/n_z + k·s(v_z))² + (k·s(v_xy))²)
//! ```
//!
//! Z's lift is not counted on: it eases no wall, and Z may be at the top of its range.

use libm::sqrt;
use nalgebra::Vector3;

use super::gauge::{MIN_NORMAL_Z, Touch};
use super::timing::{fitting_speed, ramp_time};
use super::{Settings, Treatment};
use crate::base::Limits;
use crate::path::Z;

/// The readings that show a rise of the force, and the cycles from the last until the axes answer.
const REACTION: (f64, f64) = (3.0, 3.0);
/// A spring that has not been measured may be this multiple of the calibrated one.
pub(super) const STIFFER: f64 = 2.0;
/// The share of `max_force` that the spring's depth along Z may take up. The rest is for stopping.
const MOST_PRELOAD: f64 = 0.9;
/// The multiple of its way that a sinking Z is given. At a slope's foot it goes on by the filtered
/// normal, and so may speed up before it brakes.
const SINKING: f64 = 1.6;
/// The share of a stroke's deceleration that is counted on, to slow for what is not known.
const BRAKING_SHARE: f64 = 0.7;

/// A tool that may run into something.
#[derive(Clone, Copy, Debug)]
pub(super) struct Crash {
    stiffness: f64,
    /// N of the spring's depth along Z.
    preload: f64,
    /// The shares of its speed that go across and down.
    course: [f64; 2],
    /// Seconds from a touch until the axes brake.
    lag: f64,
    limits: Limits,
}

impl Crash {
    /// In the air, where the spring is not measured.
    pub fn in_air(settings: &Settings, limits: &Limits) -> Self {
        Self {
            stiffness: STIFFER * settings.stiffness,
            preload: 0.0,
            course: [1.0, 0.0],
            lag: (REACTION.0 + REACTION.1) * settings.period + settings.sensor.delay,
            limits: limits.share(1.0, settings.period),
        }
    }

    /// On the level, with the spring as `measured`. A wall may be harder than the part that it was
    /// measured on.
    pub fn at_work(settings: &Settings, treatment: Treatment, measured: Option<f64>) -> Self {
        let mut crash = Self::in_air(settings, &settings.working_limits());
        // No force is read in the cycle of a blow.
        let shaken = (treatment.blows).map_or(0.0, |it| it.frequency * settings.period);
        crash.lag += REACTION.0 * settings.period * shaken / (1.0 - shaken);
        if settings.standoff(treatment).is_none() {
            crash.preload = treatment.force;
            crash.stiffness = measured.map_or(crash.stiffness, |it| it.max(settings.stiffness));
        }
        crash
    }

    /// The same on a slope, going along `heading`.
    fn on(self, settings: &Settings, touch: &Touch, heading: Vector3<f64>) -> Self {
        let (slope, normal_z) = (touch.rise(heading), touch.normal.z.max(MIN_NORMAL_Z));
        let secant = sqrt(1.0 + slope * slope);
        Self {
            preload: (self.preload / normal_z).min(settings.most_preload(self.preload)),
            course: [1.0, (-slope).max(0.0)].map(|it| it / secant),
            ..self
        }
    }

    /// Mm from a touch to rest.
    pub fn overrun(&self, speed: f64) -> f64 {
        speed * (self.lag + ramp_time(speed, &self.limits) / 2.0)
    }

    /// N at this speed, if the tip goes no further than `way` mm.
    pub fn peak(&self, speed: f64, way: f64) -> f64 {
        let sunk = |share: f64| way.min(self.overrun(share * speed));
        let [across, down] = self.course.map(|share| self.stiffness * sunk(share));
        let upright = self.preload + SINKING * down;
        sqrt(across * across + upright * upright)
    }

    /// The highest speed, up to `most`, that holds this force.
    pub fn speed(&self, force: f64, most: f64) -> f64 {
        fitting_speed(most, force, |it| self.peak(it, f64::INFINITY))
    }
}

/// What holds a treatment's speed down to a force.
#[derive(Clone, Copy, Debug)]
pub(super) struct SpeedGuard<'a> {
    /// As the load has them, and with an arm's limits as they are in its pose.
    pub rated: &'a Settings,
    pub posed: &'a Settings,
    pub treatment: Treatment,
    pub stiffness: Option<f64>,
}

impl SpeedGuard<'_> {
    /// Mm/s along the surface, up to `asked`. Past the `known` mm ahead, that holds `max_force`. Before,
    /// it holds the force that the load has warned of for the `programmed` speed, if it has.
    pub fn speed(
        &self,
        (touch, heading): (&Touch, Vector3<f64>),
        [programmed, asked]: [f64; 2],
        known: f64,
    ) -> f64 {
        let Self { rated, posed, .. } = *self;
        let crash = Crash::at_work(posed, self.treatment, self.stiffness).on(posed, touch, heading);
        let guarded = crash.speed(rated.max_force, asked);
        if guarded == asked {
            return asked;
        }
        let Some(warned) = rated.wall_force(Some(self.treatment), programmed, f64::INFINITY) else {
            return guarded;
        };
        let stroke = posed.stroke_limits();
        let room = known - asked * 2.0 * stroke.acceleration / stroke.jerk;
        let gain = 2.0 * BRAKING_SHARE * stroke.acceleration * room.max(0.0);
        crash.speed(warned, asked.min(sqrt(guarded * guarded + gain)))
    }
}

impl Settings {
    /// Mm/s at which a tool in the air can meet the part, and stop short of `max_force`.
    pub fn guarded_speed(&self) -> f64 {
        self.guarded_speed_within(&self.weakest_limits())
    }

    pub(super) fn guarded_speed_within(&self, limits: &Limits) -> f64 {
        Crash::in_air(self, limits).speed(self.max_force, limits.velocity)
    }

    /// Mm/s up to which a treatment holds `max_force`, whatever it meets.
    pub fn guarded_feed(&self, treatment: Treatment) -> f64 {
        let crash = Crash::at_work(self, treatment, Some(self.stiffness));
        crash.speed(self.max_force, crash.limits.velocity)
    }

    /// The most N at this speed within a `way` of some mm, in a treatment or else in the air, if that is
    /// over `max_force`. A treatment slows as far as a slope or a stiffer spring needs, to keep to it.
    pub fn wall_force(&self, treatment: Option<Treatment>, speed: f64, way: f64) -> Option<f64> {
        /// The share by which the force at a guarded speed may be over, for rounding.
        const ROUNDING: f64 = 1e-4;
        let crash = match treatment {
            Some(treatment) => Crash::at_work(self, treatment, Some(self.stiffness)),
            None => Crash::in_air(self, &self.weakest_limits()),
        };
        Some(crash.peak(speed, way)).filter(|&it| it > (1.0 + ROUNDING) * self.max_force)
    }

    /// The most N of the spring's depth along Z, at this set force. A level face at a slope's end gives
    /// that at once, however slowly it is met, so the force eases off on a steeper slope.
    pub fn most_preload(&self, force: f64) -> f64 {
        (MOST_PRELOAD * self.max_force).max(force.midpoint(self.max_force))
    }

    fn weakest_limits(&self) -> Limits {
        Limits {
            acceleration: self.weakest(|it| it.acceleration),
            jerk: self.weakest(|it| it.jerk),
            ..self.axes[Z].limits
        }
    }

    /// An arm at work brakes across with what Z's lift leaves.
    fn working_limits(&self) -> Limits {
        let limits = self.weakest_limits();
        let across = self.arm.and_then(|it| it.braking).unwrap_or(limits);
        Limits {
            acceleration: limits.acceleration.min(across.acceleration),
            jerk: limits.jerk.min(across.jerk),
            ..limits
        }
    }
}
