//! What makes up for an axis's mechanics. The values are already checked.

use alloc::vec::Vec;
use core::f64::consts::PI;

use libm::{ceil, exp, floor, sqrt};

use crate::base::Limits;

/// One axis's. Its drives get the sum of its setpoint, its corrections and its take-up. Each of the
/// three has limits of its own, and those add up to the axis's.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct AxisAccuracy {
    /// The ringing to shape away.
    pub resonance: Option<Resonance>,
    /// What to add to its position, along its own travel.
    pub pitch: Option<Curve>,
    /// The same along the travel of other axes, by their numbers.
    pub cross: Vec<(usize, Curve)>,
    /// What those corrections may do together, if it has any.
    pub correcting: Option<Limits>,
    /// Its backlash.
    pub play: Option<Play>,
}

/// An axis's backlash, and how it is taken up.
#[derive(Clone, Debug, PartialEq)]
pub struct Play {
    /// Along its travel.
    pub size: Curve,
    /// The share of the limits that taking it up has to itself.
    pub own: Limits,
    /// What it may do where the path has left it the room.
    pub hurried: Limits,
    /// When that is.
    pub crossing: Crossing,
}

/// When a motor crosses its play on a path. The servo cycle goes by it, and the planner leaves the time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Crossing {
    /// The most that there is.
    pub play: f64,
    /// How far short of a turning point the slide may be left.
    pub flat: f64,
    /// The motor sets off once either shows the path going back. The first centres it on a curve's
    /// turning point. The second has it across before the axis leaves at its full jerk.
    pub looks: [Look; 2],
    /// The most velocity of a setpoint that is within `flat` of its turning point.
    pub arrival: f64,
    /// The most that the second look shows, when it first shows anything.
    pub departure: f64,
}

/// A look along the path.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Look {
    /// How far ahead: a whole number of cycles.
    pub seconds: f64,
    /// The distance from the slide that counts.
    pub way: f64,
}

/// A tool that rings.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Resonance {
    /// In Hz.
    pub frequency: f64,
    /// As a share of critical damping, under 1.
    pub damping: f64,
}

impl Resonance {
    /// The seconds from a first impulse to a second that cancels its ringing, and the second's share
    /// of the two. Half a swing later, the first one's has changed its sign and fallen to k.
    pub fn second_impulse(&self) -> (f64, f64) {
        let root = sqrt(1.0 - self.damping * self.damping);
        let k = exp(-PI * self.damping / root);
        (0.5 / (self.frequency * root), k / (1.0 + k))
    }
}

/// The whole cycles by which shaping makes all these axes late.
pub fn shaping_delay(axes: &[AxisAccuracy], period: f64) -> usize {
    let impulses = axes.iter().filter_map(|it| it.resonance);
    let means = impulses.map(|it| it.second_impulse()).map(|(a, b)| a * b);
    ceil(means.fold(0.0, f64::max) / period) as usize
}

/// The seconds in which limits allow a step of this length, or a little more.
pub fn step_time(length: f64, limits: &Limits) -> f64 {
    let by_jerk = libm::cbrt(32.0 * length / limits.jerk);
    let ramp = limits.acceleration / limits.jerk;
    let by_acceleration = ramp + sqrt(ramp * ramp + 4.0 * length / limits.acceleration);
    match 4.0 * ramp < by_jerk {
        true => by_acceleration,
        false => by_jerk,
    }
    .max(2.0 * length / limits.velocity)
}

/// A value along an axis. It is straight between its points, and level past its ends.
#[derive(Clone, Debug, PartialEq)]
pub struct Curve {
    /// Positions, which rise, each with its value.
    pub points: Vec<[f64; 2]>,
    /// Whether it begins anew at its last point instead.
    pub repeats: bool,
}

impl Curve {
    /// Its value at a position.
    pub fn at(&self, mut position: f64) -> f64 {
        let points = &self.points;
        if let (true, [[first, _], .., [last, _]]) = (self.repeats, &points[..]) {
            position -= (last - first) * floor((position - first) / (last - first));
        }
        let next = points.partition_point(|&[at, _]| at < position);
        match (points.get(next.wrapping_sub(1)), points.get(next)) {
            (Some([from, a]), Some([to, b])) => a + (b - a) * (position - from) / (to - from),
            (Some(&[_, value]), None) | (None, Some(&[_, value])) => value,
            (None, None) => 0.0,
        }
    }

    /// Its highest value, or 0.
    pub fn peak(&self) -> f64 {
        self.points.iter().fold(0.0, |peak, &[_, it]| peak.max(it))
    }
}
