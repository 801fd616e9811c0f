//! A timed span as quintics in real time, and the exact loads of those.

use motiond_rt_core::path::Quintic;
use nalgebra::SVector;

use super::rows::speed_load;
use crate::axes::Axes;
use crate::emitter::Piece;
use crate::load::{larger, peak_load};
use crate::smoothing::{Span, TIMING_SHARE};

/// The least share of a span that one quintic stands for.
const NARROWEST_PART: f64 = 1.0 / 256.0;

/// x on one span, as Bézier points.
#[derive(Clone, Copy, Debug)]
pub struct Rate(pub [f64; 3]);

impl Rate {
    fn at(self, t: f64) -> f64 {
        let [first, middle, last] = self.0;
        first + t * (2.0 * (middle - first) + t * (last - 2.0 * middle + first))
    }

    /// dx/dt.
    pub fn slope(self, t: f64) -> f64 {
        let [first, middle, last] = self.0;
        2.0 * ((middle - first) + t * (last - 2.0 * middle + first))
    }

    /// The same as `slowness` by the rule of two points, which will do to change a line number.
    pub fn rough_slowness(self, from: f64, to: f64) -> f64 {
        const NODE: f64 = 0.577_350_269_189_625_8;
        let (middle, half) = (0.5 * (from + to), 0.5 * (to - from));
        let root = |side: f64| self.at(middle + side * half * NODE).sqrt();
        let (early, late) = (root(-1.0), root(1.0));
        half * (early + late) / (early * late)
    }

    /// ∫ dt/√x, by Gauss's rule of four points.
    pub fn slowness(self, from: f64, to: f64) -> f64 {
        const RULE: [(f64, f64); 2] = [
            (0.339_981_043_584_856_3, 0.652_145_154_862_546_1),
            (0.861_136_311_594_052_6, 0.347_854_845_137_453_9),
        ];
        let (middle, half) = (0.5 * (from + to), 0.5 * (to - from));
        let pair = |(node, weight): (f64, f64)| {
            weight
                * (1.0 / self.at(middle - half * node).sqrt()
                    + 1.0 / self.at(middle + half * node).sqrt())
        };
        half * (pair(RULE[0]) + pair(RULE[1]))
    }
}

/// A quintic, and the part of a span that it stands for.
#[derive(Clone, Copy, Debug)]
pub struct Part<const N: usize> {
    /// From and to, in the span's own parameter.
    pub range: [f64; 2],
    pub piece: Piece<N>,
}

/// Makes `parts` those of a span. Returns whether they follow it within the timing's share of the
/// tolerance, and inside the travel.
pub fn divide<const N: usize>(
    span: &Span<N>,
    rate: Rate,
    axes: &Axes<N>,
    parts: &mut Vec<Part<N>>,
) -> bool {
    parts.clear();
    let clearance = clearance(span, axes);
    let (mut from, mut width) = (0.0, 1.0);
    while from < 1.0 {
        let (range, middle) = ([from, from + width], from + 0.5 * width);
        let [early, late] = [[from, middle], [middle, range[1]]]
            .map(|[from, to]| span.length * rate.slowness(from, to));
        let piece = hermite(span, rate, range, early + late);
        // A Hermite quintic's error is t³(1 − t)³ times a slowly changing factor: worst half way.
        let miss = SVector::from(piece.motion.map(|axis| axis.at(early))) - span.curve.at(middle);
        if miss.norm() <= 0.5 * TIMING_SHARE * span.tolerance && peak_load(&miss, &clearance) <= 0.5
        {
            parts.push(Part { range, piece });
            from += width;
        } else if width > NARROWEST_PART {
            width *= 0.5;
        } else {
            return false;
        }
    }
    true
}

/// How far each axis stays from the ends of its travel, by the span's Bézier points.
fn clearance<const N: usize>(span: &Span<N>, axes: &Axes<N>) -> SVector<f64, N> {
    /// What counts as being on a limit rather than past it.
    const ROUNDING: f64 = 1e-8;
    let (curve, [low, high]) = (&span.curve, axes.travel);
    let (first, last) = (curve.at(0.0), curve.at(1.0));
    let hull = [
        first,
        first + curve.tangent(0.0) * (1.0 / 3.0),
        last - curve.tangent(1.0) * (1.0 / 3.0),
        last,
    ];
    let gaps = hull.map(|point| (point - low).inf(&(high - point)));
    let least = gaps.iter().fold(gaps[0], |least, gap| least.inf(gap));
    least.map(|gap| larger(ROUNDING, gap))
}

/// Upper bounds on the shares of the speed, acceleration and jerk limits that a span takes.
pub fn peaks<const N: usize>(
    span: &Span<N>,
    rate: Rate,
    axes: &Axes<N>,
    parts: &mut Vec<Part<N>>,
) -> [f64; 3] {
    if !divide(span, rate, axes, parts) {
        return [f64::INFINITY; 3];
    }
    let each = parts.iter().map(|part| loads(&part.piece, span, axes));
    each.fold([0.0; 3], |most, loads| {
        [0, 1, 2].map(|kind| most[kind].max(loads[kind]))
    })
}

/// The quintic with the span's position, velocity and acceleration at both ends of `range`.
fn hermite<const N: usize>(span: &Span<N>, rate: Rate, range: [f64; 2], duration: f64) -> Piece<N> {
    let curve = &span.curve;
    let [v0, v1] = range.map(|t| curve.tangent(t) * (rate.at(t).sqrt() / span.length));
    let [a0, a1] = range.map(|t| {
        (curve.second_derivative(t) * rate.at(t) + curve.tangent(t) * (0.5 * rate.slope(t)))
            * span.length.powi(-2)
    });
    let (start, way) = (
        curve.at(range[0]),
        curve.offset(range[1]) - curve.offset(range[0]),
    );
    let per_second = 1.0 / duration;
    // What the start's own velocity and acceleration leave to do, each as a mean jerk.
    let position = ((way * per_second - v0) * per_second - a0 * 0.5) * per_second;
    let velocity = ((v1 - v0) * per_second - a0) * per_second;
    let acceleration = (a1 - a0) * per_second;
    let third = position * 10.0 - velocity * 4.0 + acceleration * 0.5;
    let fourth = (velocity * 7.0 - position * 15.0 - acceleration) * per_second;
    let fifth = (position * 6.0 - velocity * 3.0 + acceleration * 0.5) * per_second.powi(2);
    let terms = [start, v0, a0 * 0.5, third, fourth, fifth];
    Piece {
        motion: std::array::from_fn(|axis| Quintic(terms.map(|term| term[axis]))),
        duration,
        is_capped: span.is_capped,
        feed_share: 1.0,
    }
}

fn loads<const N: usize>(piece: &Piece<N>, span: &Span<N>, axes: &Axes<N>) -> [f64; 3] {
    let mut loads = [0.0_f64; 3];
    let mut hull = [SVector::zeros(); 9];
    for (axis, motion) in piece
        .motion
        .iter()
        .enumerate()
        .filter(|(_, motion)| !motion.is_constant())
    {
        let [_, acceleration, jerk] = motion.ranges(piece.duration).peaks();
        loads[1] = loads[1].max(acceleration / axes.acceleration[axis]);
        loads[2] = loads[2].max(jerk / axes.jerk[axis]);
        for (point, velocity) in hull.iter_mut().zip(motion.velocity_hull(piece.duration)) {
            point[axis] = velocity;
        }
    }
    loads[0] = speed_load(span, &hull, axes);
    loads
}
