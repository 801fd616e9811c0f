//! All that makes a drive follow its setpoints.

use crate::interface::settings::Tuning;

/// An axis's gains, which may change while it rests.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gains {
    /// The position loop, and the two first terms of the feed-forward.
    pub tuning: Tuning,
    /// The further terms. Without them a drive in position mode gets no feed-forward at all.
    pub model: Option<DriveModel>,
}

/// What is known of a drive's own loops and its load, to undo them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct DriveModel {
    /// Velocity for each unit/s³ of the setpoint, in s².
    pub jerk: f64,
    /// What its integrator gathers for each unit/s², in s².
    pub inertia: f64,
    /// What that gathers to overcome friction, in units.
    pub friction: f64,
    /// What it gathers more at rest, and the units a second at which half of that is left.
    pub stiction: [f64; 2],
    /// The units of travel over which friction turns round.
    pub friction_distance: f64,
    /// The seconds by which its compensation is sent early, against the lag of the drive's torque.
    pub friction_lead: f64,
    /// Seconds.
    pub integral_time: f64,
    /// In position mode: its position gain in 1/s.
    pub position_gain: Option<f64>,
    /// In position mode: the share of the velocity that it feeds forward itself.
    pub feed_forward: f64,
}

impl DriveModel {
    /// What its integrator gathers for friction at this velocity, by Stribeck's curve.
    pub fn friction_at(&self, velocity: f64) -> f64 {
        match self.stiction {
            [0.0, _] => self.friction,
            [more, half] => self.friction + more / (1.0 + velocity * velocity / (half * half)),
        }
    }
}

/// How an axis has come by too much following error.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Straying {
    /// It stood, as in a jam.
    #[default]
    Stalled,
    /// It moved, but not closely enough.
    Lagging,
    /// It has moved against its commands since it was switched on.
    WrongWay,
}
