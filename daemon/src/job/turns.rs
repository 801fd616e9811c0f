//! Where the path stops for an axis's play or its shaping, though it could be blended.

use motiond_planner::{Move, Shape};
use motiond_rt_core::path::{AXES, Pace, Point};
use nalgebra::SVector;

use super::mechanics::Mechanics;

type Vector = SVector<f64, AXES>;

/// The cosine of the sharpest turn that the facets of a curve make.
const GENTLE: f64 = 0.75;
/// The cosine of a turn that goes back along the same line.
const OPPOSITE: f64 = -0.999;
/// The share of the tolerance under which a move back is not worth a stop.
const NEGLIGIBLE: f64 = 0.25;
/// The share of an arc whose chord stands for its tangent.
const TANGENT: f64 = 1e-5;

#[derive(Debug, Default)]
pub(super) struct Turns {
    /// The last move's pace, whether it ran along a hole, and its tangent at its end, as long as the move.
    last: Option<(Pace, bool, Vector)>,
    /// Whether the next move runs along a hole.
    pub is_bore: bool,
}

impl Turns {
    /// Takes the next move, and tells whether it must start from rest. `axes` are by their slots.
    ///
    /// An axis that turns back in a corner must all but stop to cross its play, so it may as well be exact.
    /// A shaped reversal falls short of its end, which for a drill is the hole's depth, and a shaped corner
    /// would leave the hole's axis below its mouth.
    pub fn stops_before(&mut self, next: &Move, start: &Point, axes: &[Mechanics; AXES]) -> bool {
        let ([out, end], is_bore) = (tangents(next, start), std::mem::take(&mut self.is_bore));
        if out == Vector::zeros() {
            return false;
        }
        let Some((pace, was_bore, into)) = self.last.replace((next.pace, is_bore, end)) else {
            return false;
        };
        let is_mouth = was_bore || is_bore;
        let (cosine, least) = (
            into.normalize().dot(&out.normalize()),
            NEGLIGIBLE * next.tolerance,
        );
        let needs_stop = |(axis, (a, b)): (&Mechanics, (&f64, &f64))| {
            let is_loose = axis.crossing.is_some();
            let is_blunted = axis.is_shaped && cosine < OPPOSITE && pace != Pace::Rapid;
            let is_rounded = axis.is_shaped && is_mouth && cosine.abs() < -OPPOSITE;
            a * b < 0.0 && b.abs() > least && (is_loose && cosine < GENTLE || is_blunted)
                || is_rounded && (*a, *b) != (0.0, 0.0)
        };
        axes.iter().zip(into.iter().zip(&out)).any(needs_stop)
    }
}

/// At the start and at the end. What is only rounding is 0.
fn tangents(motion: &Move, start: &Point) -> [Vector; 2] {
    let (from, to) = (Vector::from(*start), Vector::from(motion.end));
    if motion.shape == Shape::Line {
        return [(to - from).map(|it| if it.abs() > 1e-9 { it } else { 0.0 }); 2];
    }
    let at = |share| Vector::from(motion.part(start, [0.0, share]).end);
    [at(TANGENT) - from, to - at(1.0 - TANGENT)].map(|chord| {
        let least = 1e-3 * chord.norm();
        chord.map(|it| if it.abs() > least { it / TANGENT } else { 0.0 })
    })
}
