//! What a job asks of the spindle and the axes together, and whether the axes can do it.

use libm::sqrt;

use crate::base::{Limits, PathVector};
pub use crate::interface::orientation::{Aim, ORIENTING_SPEED};
use crate::interface::settings::SpindleSettings;
use crate::path::{AXES, Point, Tag};

/// Why nothing else may move or turn.
pub const TAP_IS_IN: &str = "a tap is still in its hole; back it out with G33.2, or if it has broken or \
                             you have freed it by hand, say so with `motionctl tools release`";

/// The most moves in one threading pass.
pub const MAX_THREAD_SEGMENTS: usize = 1024;
/// The name that it was released under.
pub const MAX_LEGS: usize = MAX_THREAD_SEGMENTS;
/// Turns by which a tap may pass either end of its stroke, as it follows the encoder.
pub const TAP_OVERRUN: f64 = 0.25;
/// Cycles that the axes need in step with the spindle before they move.
pub const LOCKING_CYCLES: f64 = 8.0;

/// The most that a spindle that is too fast raises a feed per revolution by.
pub const MAX_FEED_RATE: f64 = 1.5;

/// How much faster than programmed the axes must be able to follow, and how much is provided for.
const HEADROOM: [f64; 2] = [1.02, 1.1];
/// The shares of an axis's acceleration and jerk for a thread's corners.
const CORNERS: [f64; 2] = [0.65, 0.45];
/// The shares for following the spindle's changes of speed.
const FOLLOWING: [f64; 2] = [0.33, 0.28];
/// The share of the jerk for such a change within a corner.
const BOTH_AT_ONCE: f64 = 0.25;
/// The shares that a tap's planned motion takes. The rest is for following the encoder.
const TAPPING: [f64; 2] = [0.6, 0.4];

/// One step of a job.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Order {
    /// Add a move to the next threading pass.
    Leg(ThreadSegment),
    /// Cut that pass, from where the axes are.
    Thread,
    /// Tap a hole, from where the axes are.
    Tap(Tap),
    /// Stop the spindle at an angle, and keep it there.
    Orient(Aim),
    /// Tie the spindle and the path together, for the runs from here on. With a surface speed,
    /// wait until the spindle has it.
    Couple(Coupling),
}

/// A straight part of a threading pass.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ThreadSegment {
    /// Where it ends.
    pub end: Point,
    /// The spindle's turns along it. Above zero.
    pub turns: f64,
    /// Where in the job it comes from.
    pub tag: Tag,
}

/// The name that it was released under.
pub use ThreadSegment as Leg;

/// A rigid tap's stroke. It leaves the spindle at rest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tap {
    /// The bottom of the hole.
    pub end: Point,
    /// The spindle's turns on the way there. Above zero.
    pub turns: f64,
    /// Rev/min on the way there, negative for M4.
    pub speed: f64,
    /// The way back. With none, the tap is in a hole already, so the spindle is not oriented first.
    pub back: Option<WayBack>,
}

/// How a tap leaves its hole.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WayBack {
    /// Seconds at the bottom.
    pub dwell: f64,
    /// Rev/min, above zero.
    pub speed: f64,
}

/// How the spindle and the path depend on each other.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Coupling {
    /// The spindle's speed follows X (G96).
    pub surface: Option<Surface>,
    /// Feeds were planned for the programmed speed, and follow the real one (G95).
    pub per_turn: bool,
}

/// A constant surface speed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Surface {
    /// Rev/min at a radius of 1 mm.
    pub rate: f64,
    /// The most rev/min.
    pub cap: f64,
    /// X on the spindle's axis.
    pub center: f64,
}

/// Why the axes cannot follow the spindle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Misfit {
    /// An axis is too slow.
    TooFast {
        /// Its place in a [`Point`].
        slot: usize,
        /// The most rev/min that it can follow.
        most: f64,
    },
    /// The pass ends before the axes are up to speed.
    TooShort {
        /// The turns that the run-in and run-out take.
        needed: f64,
    },
}

/// All that the axes' limits need to know of a threading pass.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Outline {
    /// Where it ends so far.
    pub end: Point,
    /// Its length in turns.
    pub turns: f64,
    /// How many moves it has.
    pub legs: usize,
    /// Each axis's least and greatest travel a turn, with the standstill before the pass.
    slopes: [[f64; 2]; AXES],
}

/// How a pass is cut at one speed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fit {
    /// The turns that corners are averaged over, one after the other; the longer first.
    pub widths: [f64; 2],
    /// What the angle that the axes follow may do.
    pub phase: Limits,
}

impl Fit {
    /// The turns by which the axes start before the pass's own start, and rest after its end.
    pub fn lead(&self) -> f64 {
        (self.widths[0] + self.widths[1]) / 2.0
    }
}

impl Outline {
    /// A pass with no move yet.
    pub fn new(start: Point) -> Self {
        Self {
            end: start,
            turns: 0.0,
            legs: 0,
            slopes: [[0.0; 2]; AXES],
        }
    }

    /// Adds a move, and returns each axis's travel a turn.
    pub fn add(&mut self, end: Point, turns: f64) -> Point {
        let slope: Point = ((PathVector::from(end) - PathVector::from(self.end)) / turns).into();
        for ([low, high], slope) in self.slopes.iter_mut().zip(slope) {
            (*low, *high) = (low.min(slope), high.max(slope));
        }
        (self.end, self.turns, self.legs) = (end, self.turns + turns, self.legs + 1);
        slope
    }

    /// For each axis that moves: its place, its limits, its greatest slope, and its slopes' range.
    fn axes<'a>(
        &'a self,
        limits: &'a [Limits; AXES],
    ) -> impl Iterator<Item = (usize, &'a Limits, f64, f64)> {
        let all = self.slopes.iter().zip(limits).enumerate();
        all.map(|(slot, (&[low, high], limits))| (slot, limits, high.max(-low), high - low))
            .filter(|&(.., range)| range > 0.0)
    }

    /// The axes' limits, as limits of the spindle's angle.
    pub(crate) fn angular(&self, limits: &[Limits; AXES]) -> Limits {
        let least = |limit: fn(&Limits) -> f64| {
            let each = self
                .axes(limits)
                .map(|(_, axis, slope, _)| limit(axis) / slope);
            each.fold(f64::MAX, f64::min)
        };
        Limits {
            travel: [f64::NEG_INFINITY, f64::INFINITY],
            velocity: least(|axis| axis.velocity),
            acceleration: least(|axis| axis.acceleration),
            jerk: least(|axis| axis.jerk),
        }
    }

    /// Refuses a speed in rev/min at which an axis could not keep up.
    pub fn check_speed(&self, limits: &[Limits; AXES], speed: f64) -> Result<(), Misfit> {
        let most = |(slot, axis, slope, _): (usize, &Limits, f64, f64)| {
            (slot, 60.0 * axis.velocity / slope / HEADROOM[0])
        };
        let slowest = (self.axes(limits).map(most)).min_by(|a, b| a.1.total_cmp(&b.1));
        match slowest {
            Some((slot, most)) if speed.abs() > most => Err(Misfit::TooFast { slot, most }),
            _ => Ok(()),
        }
    }

    /// Sizes the corners for a speed in rev/min. `limits` are [`crate::path::path_limits`].
    ///
    /// An axis is at q(φ), where q is the pass averaged over w₁ and then w₂ turns. With slopes up
    /// to m that span r, |q′| ≤ m, |q″| ≤ r/w₁ and |q‴| ≤ 2r/w₁w₂, or half that for a single move.
    /// Its acceleration is q″φ̇² + q′φ̈, and its jerk q‴φ̇³ + 3q″φ̇φ̈ + q′φ⃛. Each term has its share.
    pub fn fit(&self, limits: &[Limits; AXES], speed: f64) -> Result<Fit, Misfit> {
        self.check_speed(limits, speed)?;
        let mut phase = self.angular(limits);
        let top = phase.velocity.min(HEADROOM[1] * speed.abs() / 60.0);
        let overlap = if self.legs > 1 { 2.0 } else { 1.0 };
        // In seconds: the first width, and the product of the two.
        let (mut first, mut product) = (0.0_f64, 0.0_f64);
        for (_, axis, _, range) in self.axes(limits) {
            first = first.max(range * top / (CORNERS[0] * axis.acceleration));
            product = product.max(overlap * range * top / (CORNERS[1] * axis.jerk));
        }
        first = first.max(sqrt(product));
        phase.velocity = top;
        phase.acceleration *= FOLLOWING[0];
        phase.jerk *= FOLLOWING[1];
        for (_, axis, _, range) in self.axes(limits) {
            let most = BOTH_AT_ONCE * axis.jerk * first / (3.0 * range);
            phase.acceleration = phase.acceleration.min(most);
        }
        let widths = [first * top, product / first * top];
        let needed = widths[0] + widths[1];
        match needed <= self.turns {
            true => Ok(Fit { widths, phase }),
            false => Err(Misfit::TooShort { needed }),
        }
    }
}

impl Tap {
    /// The stroke from `start`.
    pub fn outline(&self, start: Point) -> Outline {
        let mut outline = Outline::new(start);
        outline.add(self.end, self.turns);
        outline
    }

    /// Its higher speed, in rev/min.
    pub fn top_speed(&self) -> f64 {
        (self.speed.abs()).max(self.back.map_or(0.0, |back| back.speed))
    }

    /// What the spindle may do in it, in turns and seconds, so that the axes can follow.
    pub fn limits(&self, start: Point, axes: &[Limits; AXES], spindle: &SpindleSettings) -> Limits {
        let (axes, own) = (self.outline(start).angular(axes), spindle.positioning());
        Limits {
            acceleration: own.acceleration.min(TAPPING[0] * axes.acceleration),
            jerk: own.jerk.min(TAPPING[1] * axes.jerk),
            ..own
        }
    }
}

impl Surface {
    /// Rev/min with the tool at this X.
    pub fn speed_at(&self, x: f64) -> f64 {
        self.cap.min(self.rate / (x - self.center).abs())
    }
}
