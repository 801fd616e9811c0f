//! `[axes.NAME.tuning]`: the position loop's gains, feed-forward and friction compensation.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Mode;
use crate::{Checked, Key};

/// The position loop's gains, and its feed-forward.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Tuning {
    /// In 1/s. By default a third of the inverse of the loop's delay.
    pub proportional: Option<f64>,
    /// In 1/s².
    pub integral: f64,
    /// The share of the setpoint's velocity that is fed forward.
    pub velocity_feed_forward: f64,
    /// The lag of the drive's velocity loop in seconds: 1 / (2π × its bandwidth).
    pub acceleration_feed_forward: f64,
    /// Velocity for each unit/s³ of the setpoint, in s².
    pub jerk_feed_forward: f64,
    /// What the drive's integrator must gather for each unit/s² of the setpoint, in s².
    pub inertia_feed_forward: f64,
    /// What it must gather to overcome friction, in units.
    pub friction_compensation: f64,
    /// The units of travel over which friction turns round.
    pub friction_distance: f64,
    /// The seconds by which friction's compensation is sent early, against the lag of the drive's torque.
    pub friction_lead: f64,
    /// What it must gather more to break away from rest, in units.
    pub stiction_compensation: f64,
    /// The units a second at which half of that is left.
    pub stiction_velocity: f64,
    /// The integral time of the drive's velocity loop, in seconds.
    pub drive_integral_time: f64,
    /// In position mode: the drive's own position gain, in 1/s. Without it nothing is fed forward.
    pub drive_gain: Option<f64>,
    /// In position mode: the share of the velocity that the drive feeds forward itself.
    pub drive_feed_forward: f64,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            proportional: None,
            integral: 0.0,
            velocity_feed_forward: 1.0,
            acceleration_feed_forward: 1.0 / (std::f64::consts::TAU * 100.0),
            jerk_feed_forward: 0.0,
            inertia_feed_forward: 0.0,
            friction_compensation: 0.0,
            // Far above a planner's rounding, and below what an encoder resolves.
            friction_distance: 2e-5,
            friction_lead: 0.0,
            stiction_compensation: 0.0,
            stiction_velocity: 1.0,
            drive_integral_time: 0.01,
            drive_gain: None,
            drive_feed_forward: 1.0,
        }
    }
}

impl Tuning {
    /// Whether it feeds more forward than the velocity and the acceleration.
    pub fn has_further_terms(&self) -> bool {
        let terms = [
            self.jerk_feed_forward,
            self.inertia_feed_forward,
            self.friction_compensation,
            self.stiction_compensation,
        ];
        terms != [0.0; 4]
    }

    /// Checks the values for an axis in this mode. `at` is their table.
    pub fn check(&self, mode: Mode, at: &Key) -> Checked {
        (self.proportional).map_or(Ok(()), |it| at.key("proportional").positive(it))?;
        at.key("integral").not_negative(self.integral)?;
        let ranges = [
            (
                "velocity_feed_forward",
                self.velocity_feed_forward,
                [0.0, 1.5],
            ),
            (
                "acceleration_feed_forward",
                self.acceleration_feed_forward,
                [0.0, 0.1],
            ),
            ("jerk_feed_forward", self.jerk_feed_forward, [-0.01, 0.01]),
            (
                "inertia_feed_forward",
                self.inertia_feed_forward,
                [-0.01, 0.01],
            ),
            (
                "friction_compensation",
                self.friction_compensation,
                [0.0, 1.0],
            ),
            ("friction_distance", self.friction_distance, [1e-6, 1.0]),
            ("friction_lead", self.friction_lead, [0.0, 0.01]),
            (
                "stiction_compensation",
                self.stiction_compensation,
                [0.0, 1.0],
            ),
            ("stiction_velocity", self.stiction_velocity, [0.01, 100.0]),
            ("drive_integral_time", self.drive_integral_time, [0.0, 1.0]),
            (
                "drive_gain",
                self.drive_gain.unwrap_or(1.0),
                [1.0, 10_000.0],
            ),
            ("drive_feed_forward", self.drive_feed_forward, [0.0, 1.5]),
        ];
        for (key, value, [low, high]) in ranges {
            at.key(key).within(value, low, high)?;
        }
        at.key("drive_gain").require(
            mode == Mode::Velocity || self.drive_gain.is_some() || !self.has_further_terms(),
            "is missing; in position mode nothing is fed forward without it, and `motionctl tune` finds it",
        )
    }
}
