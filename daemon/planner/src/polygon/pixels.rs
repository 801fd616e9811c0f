//! Straight rows of short blocks, to which pulses give different speeds.
//!
//! An edge for each speed would make facets of a row, and those bend near a corner. One speed for all
//! would waste time. So both ends of a row are walls, each at one speed, and between them a speed is
//! shared for as long as the axes would take to change it.

use nalgebra::SVector;

use super::outline::longest_short;
use super::{Constraints, Edge};
use crate::axes::Axes;
use crate::moves::SpeedLimit;
use crate::shape::Track;

/// Blocks whose speeds differ by more than this ratio never share one.
const ALIKE: f64 = 4.0;

/// Blocks in a row that have one speed.
#[derive(Clone, Copy, Debug)]
pub struct Run {
    /// The index of its last point in the batch.
    pub last: usize,
    pub speed: SpeedLimit,
    pub is_capped: bool,
    /// At its end.
    pub lengths: Lengths,
}

/// What parts of a row must be longer than.
#[derive(Clone, Copy, Debug, Default)]
pub struct Lengths {
    /// To be a wall.
    pub wall: f64,
    /// To gain by a speed of their own.
    gain: f64,
    /// The lower and the higher of the speeds that meet.
    speeds: [f64; 2],
}

impl Lengths {
    /// Where two blocks meet, in a row that goes this `way`. `None` unless pulses slow one of them, and
    /// they may share a speed.
    pub fn between<const N: usize>(
        blocks: [&Constraints; 2],
        way: SVector<f64, N>,
        axes: &Axes<N>,
    ) -> Option<Self> {
        /// Speeding up and slowing again within a time of √(this·v/J) gains a tenth.
        const TENTH: f64 = 3.2;
        if !blocks.iter().any(|block| block.is_capped) {
            return None;
        }
        let mut limits = axes.line_limits(way.normalize());
        let [own, other] = blocks.map(|block| block.speed.overall.min(limits.velocity));
        limits.velocity = own.min(other);
        let wall = longest_short(limits, blocks[1].tolerance);
        let gain = limits.velocity * (TENTH * limits.velocity / limits.jerk).sqrt();
        let gain = gain.min(wall);
        let speeds = [own.min(other), own.max(other)];
        (speeds[1] <= ALIKE * speeds[0]).then_some(Self { wall, gain, speeds })
    }
}

/// Cuts the `row` that starts at the `first` of the batch's `points`, and gives each part its speed.
pub fn split<const N: usize>(
    row: Edge<N>,
    first: usize,
    points: &[(SVector<f64, N>, f64)],
    runs: &[Run],
    edges: &mut Vec<Edge<N>>,
) {
    let last = first + row.points;
    let ((start, from), (end, to)) = (points[first], points[last]);
    let on_row = |index: usize| match index == last {
        true => end,
        false => start.lerp(&end, (points[index].1 - from) / (to - from)),
    };
    let runs = &runs[runs.partition_point(|run| run.last <= first)..];
    let end_of = |run: &Run| points[run.last.min(last)].1;
    let (mut begin, mut passed, mut shared) = (first, from, None::<Run>);
    let (mut low, mut high) = (f64::INFINITY, 0.0_f64);
    for (index, run) in runs.iter().enumerate() {
        let part = shared.map_or(*run, |it| Run {
            speed: it.speed.min(run.speed),
            is_capped: it.is_capped || run.is_capped,
            ..*run
        });
        let (cut, distance) = (run.last.min(last), end_of(run));
        let next = runs.get(index + 1).map_or(to, end_of) - distance;
        let Lengths { wall, gain, speeds } = run.lengths;
        (low, high) = (low.min(speeds[0]), high.max(speeds[1]));
        let is_shared = match (distance - from).min(to - distance) <= wall {
            // A run that is a wall by itself is not slowed to make one.
            true => next.max(distance - passed) <= wall,
            false => next.max(distance - points[begin].1) <= gain,
        };
        passed = distance;
        if cut < last && is_shared && high <= ALIKE * low {
            shared = Some(part);
            continue;
        }
        edges.push(Edge {
            track: Track::line(on_row(begin), on_row(cut)),
            distances: [points[begin].1, distance],
            points: cut - begin,
            constraints: Constraints {
                speed: part.speed,
                is_capped: part.is_capped,
                ..row.constraints
            },
        });
        if cut == last {
            return;
        }
        (begin, shared, low, high) = (cut, None, f64::INFINITY, 0.0);
    }
}
