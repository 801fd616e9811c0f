//! What surface following needs to know of the machine. The values are already checked.

use super::arm::{Allowance, Arm, Duty};
use super::{Blows, Treatment};
use crate::base::Limits;
use crate::path::Point;

/// The most cycles by which the sensor may lag the encoders.
pub const MAX_SENSOR_DELAY: usize = 63;

/// The tool, its sensor and the axes that carry it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    /// Seconds from one cycle to the next.
    pub period: f64,
    /// X, Y and Z. With an arm, only their limits count, and [`posed`](Self::posed) gives those.
    pub axes: [Carrier; 3],
    /// The tool's spring, in N/mm.
    pub stiffness: f64,
    /// The force that is a fault, in N.
    pub max_force: f64,
    /// How far the tool lifts off the surface, in mm.
    pub retract: f64,
    /// Seconds without contact that are a fault.
    pub lost_time: f64,
    /// The force sensor.
    pub sensor: SensorSettings,
    /// The hammer.
    pub hammer: Option<HammerSettings>,
    /// The rotary axes that tilt the tool.
    pub head: Option<HeadSettings>,
    /// The arm, if one carries the tool. It has a head whose pivot is the tip.
    pub arm: Option<Arm>,
    /// Of a ball tip, in mm.
    pub tip_radius: f64,
    /// The Z above which the tip can meet nothing, if that is known.
    pub clear_z: Option<f64>,
}

/// An axis that carries the tool.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Carrier {
    /// Its number.
    pub axis: usize,
    /// What it may do.
    pub limits: Limits,
}

/// Three sensors in the tool's holder.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SensorSettings {
    /// Their analog inputs.
    pub inputs: [usize; 3],
    /// Row n gives the force on the tool along its X, Y or Z, in N for each input's volt.
    pub matrix: [[f64; 3]; 3],
    /// The low-pass filter's time constant, in seconds.
    pub filter: f64,
    /// Seconds by which they lag the encoders.
    pub delay: f64,
    /// The volts at which one is saturated.
    pub range: f64,
    /// Seconds without any change after which one is dead. 0 never finds that.
    pub dead_time: f64,
}

/// A striker, driven along the tool's axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct HammerSettings {
    /// Whether the tool hovers, and does not ride on the surface.
    pub flies: bool,
    /// The striker's mass, in kg.
    pub mass: f64,
    /// The drive force at 10 V, in N.
    pub max_drive: f64,
    /// The frequency at 10 V, in Hz.
    pub max_frequency: f64,
    /// The impact that reads as 10 V, in N.
    pub max_impact: f64,
    /// The flight time that reads as 10 V, in seconds.
    pub max_flight_time: f64,
    /// Hz, where a job gives none.
    pub frequency: f64,
    /// The stand-off in mm, where a job gives none.
    pub standoff: f64,
    /// The analog outputs for the drive force and the frequency.
    pub outputs: [usize; 2],
    /// The analog inputs that hold the last blow's impact along X, Y and Z, and its flight time.
    pub inputs: [usize; 4],
    /// The digital input that changes with each blow.
    pub blow: usize,
}

impl Treatment {
    /// What a program asks for. The rest is the hammer's own.
    pub fn on_path(force: f64, impact: Option<f64>, hammer: Option<HammerSettings>) -> Self {
        let blows = impact.zip(hammer).map(|(impact, hammer)| Blows {
            impact,
            frequency: hammer.frequency,
            standoff: hammer.standoff,
        });
        Self { force, blows }
    }
}

/// A head that swings the tool about a pivot above its tip.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct HeadSettings {
    /// A, which turns about X, and B, which turns about Y and carries A.
    pub axes: [Option<Carrier>; 2],
    /// From the pivot to the tip, in mm.
    pub pivot_length: f64,
    /// The most that either axis tilts, in degrees.
    pub max_angle: f64,
}

/// The share of the axes' acceleration and jerk that a stroke takes. Z needs the slope times as
/// much to follow, so it has some left for the force on slopes up to 60°.
pub(super) const STROKE_SHARE: f64 = 0.3;
/// The share of X's and Y's velocity that a stroke takes. Tilting has the rest.
const SPEED_SHARE: f64 = 0.6;

impl Settings {
    /// The same with what an arm allows in the pose of these joints, unless that is at the very
    /// edge of its reach.
    pub fn posed(&self, joints: &Point, duty: Duty) -> Option<Self> {
        let Some(arm) = &self.arm else {
            return Some(*self);
        };
        Some(self.allowing(&arm.allowance(joints, duty)?))
    }

    pub(super) fn allowing(mut self, allowance: &Allowance) -> Self {
        (self.axes.iter_mut()).for_each(|carrier| carrier.limits = allowance.linear);
        (self.arm.iter_mut()).for_each(|arm| arm.braking = Some(allowance.braking));
        let rotary = self.head.iter_mut().flat_map(|head| &mut head.axes);
        (rotary.flatten()).for_each(|carrier| carrier.limits = allowance.rotary);
        self
    }

    /// The lowest of one limit among X, Y and Z.
    pub(super) fn weakest(&self, limit: impl Fn(&Limits) -> f64) -> f64 {
        let limits = self.axes.iter().map(|carrier| limit(&carrier.limits));
        limits.fold(f64::INFINITY, f64::min)
    }

    /// What the tip may do along a stroke, in any direction.
    pub fn stroke_limits(&self) -> Limits {
        let [x, y, _] = self.axes.map(|carrier| carrier.limits.velocity);
        Limits {
            travel: [f64::NEG_INFINITY, f64::INFINITY],
            velocity: x.min(y) * self.head.map_or(1.0, |_| SPEED_SHARE),
            acceleration: STROKE_SHARE * self.weakest(|limits| limits.acceleration),
            jerk: STROKE_SHARE * self.weakest(|limits| limits.jerk),
        }
    }
}
