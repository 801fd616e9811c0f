//! Fitting one window.
//!
//! With r the trapezoid's motion, the spline q minimises ∫ |q‴|² + |q − r|²/T⁶, which smooths over
//! about T seconds. Wherever that leaves the tolerance, a spring pulls it back towards the polygon,
//! and is stiffened until it is inside. All axes share one banded matrix.
//!
//! Springs slide along the polygon, so the spline may lead or lag r. Control points that are fixed,
//! on walls and at corners, take no part.

use std::ops::Range;

use nalgebra::SVector;

use super::Reference;
use super::guides::Guide;
use super::spline::{Basis, Cubic};
use super::tube::{FREE_ROUNDS, PROBES, Spring};
use crate::Cause;
use crate::axes::Axes;
use crate::band::{Band, Block};

/// T, in corner times. More gains no time, and bulges more beside kinks.
const SMOOTHING_TIME: f64 = 1.0;
/// Gauss's two points, at which a span is compared with the trapezoid.
const SAMPLES: [f64; 2] = [0.211_324_865_405_187_1, 0.788_675_134_594_812_9];
/// Rounds of stiffening in one attempt. With more, a span that is too long only drags others out.
const ROUNDS: usize = 16;
/// A later attempt starts from springs that are nearly right, and lets them slacken for only so many.
const LATER_FREE_ROUNDS: usize = 3;
/// The stiffest spring, against a span's own resistance to bending. A span that needs more is too
/// long, and stiffer springs would only make it swing between them.
const STIFFEST: f64 = 1e3;
/// Pinnings and halvings before giving up. Most windows need none, and a fine sawtooth about twenty.
const ATTEMPTS: usize = 32;
/// The most spans that halving may make of a window.
const MOST_SPANS: usize = 16_384;
/// Spans on each side of a fault that are solved again.
pub(super) const REACH: usize = 8;
/// The stiffness that holds a fixed control point.
const IMMOVABLE: f64 = 1e100;
/// A control point this near the trapezoid is put on it, so that an axis at rest is exactly so.
const NEGLIGIBLE: f64 = 1e-9;

/// One span while it is being fitted.
#[derive(Clone, Debug)]
pub(super) struct FitSpan<const N: usize> {
    basis: Basis,
    /// The trapezoid at the samples.
    targets: [SVector<f64, N>; 2],
    /// T.
    pub smoothing_time: f64,
    /// 1/T⁶.
    pub stiffness: f64,
    /// The stiffest that a spring on it may be.
    pub stiffest: f64,
    pub curve: Cubic<N>,
    pub springs: [Spring<N>; PROBES],
    /// Whether its springs pull towards the trapezoid, rather than the polygon's nearest point.
    pub pinned: bool,
    /// Whether all its control points are fixed.
    pub is_fixed: bool,
    /// Whether it is half of a blend, whose jerk is as it should be.
    pub blends: bool,
    /// The line that such a half lies along: its direction, and how far that way its ends are.
    pub blend_line: Option<(SVector<f64, N>, [f64; 2])>,
    /// Whether it is outside the tolerance.
    pub strays: bool,
    /// Whether its springs have changed enough to solve again.
    pub unsettled: bool,
}

#[derive(Debug)]
pub(super) struct Fit<const N: usize> {
    pub knots: Vec<f64>,
    pub cells: Vec<FitSpan<N>>,
    /// Position, velocity and acceleration at the first knot.
    anchor: [SVector<f64, N>; 3],
    points: Vec<SVector<f64, N>>,
    guides: Vec<Guide<N>>,
    matrix: Band<4>,
    forces: Vec<SVector<f64, N>>,
}

impl<const N: usize> Fit<N> {
    pub fn new(start: SVector<f64, N>) -> Self {
        Self {
            knots: vec![0.0],
            cells: Vec::new(),
            anchor: [start, SVector::zeros(), SVector::zeros()],
            points: Vec::new(),
            guides: Vec::new(),
            matrix: Band::default(),
            forces: Vec::new(),
        }
    }

    pub fn spans(&self) -> usize {
        self.knots.len() - 1
    }

    pub fn last_knot(&self) -> f64 {
        self.knots[self.spans()]
    }

    /// Drops the first `count` spans, and anchors the rest where they ended.
    pub fn cut(&mut self, count: usize) {
        let curve = &self.cells[count - 1].curve;
        let rate = 1.0 / (self.knots[count] - self.knots[count - 1]);
        self.anchor = [
            curve.at(1.0),
            curve.tangent(1.0) * rate,
            curve.second_derivative(1.0) * (rate * rate),
        ];
        self.knots.drain(..count);
        self.cells.drain(..count);
    }

    /// Fits the window. With a `stop`, it ends at rest there.
    pub fn solve(
        &mut self,
        reference: &mut Reference<N>,
        stop: Option<SVector<f64, N>>,
        axes: &Axes<N>,
    ) -> Result<(), Cause> {
        for attempt in 0..ATTEMPTS {
            self.lay_out_points(reference, stop, axes);
            self.lay_out_cells(reference);
            let free = 3..self.points.len() - if stop.is_some() { 3 } else { 0 };
            for round in 0..ROUNDS {
                let ranges = self.unsettled_ranges();
                if ranges.is_empty() {
                    break;
                }
                let round = match attempt > 0 && round >= LATER_FREE_ROUNDS {
                    true => round.max(FREE_ROUNDS),
                    false => round,
                };
                for spans in ranges {
                    // Control points that reach beyond these spans stay, unless the window ends there.
                    let end = if spans.end == self.spans() {
                        free.end
                    } else {
                        spans.end.min(free.end)
                    };
                    self.relax(reference, spans.clone(), spans.start + 3..end, axes);
                    self.inspect(reference, spans, round);
                }
            }
            if !self.cells.iter().any(|cell| cell.strays) {
                return Ok(());
            }
            if self.spans() > MOST_SPANS {
                break;
            }
            self.constrain_strays(reference, attempt);
        }
        Err(Cause::Tolerance)
    }

    /// The knot at `index` − 2, with the first and last repeated.
    fn knot(&self, index: usize) -> f64 {
        self.knots[index.saturating_sub(2).min(self.spans())]
    }

    /// Sets up the control points for the knots.
    fn lay_out_points(
        &mut self,
        reference: &Reference<N>,
        stop: Option<SVector<f64, N>>,
        axes: &Axes<N>,
    ) {
        let mut phase = reference.index_at(self.knots[0]);
        let [low, high] = axes.travel;
        self.guides.clear();
        for index in 0..self.spans() + 3 {
            let knots = [0, 1, 2].map(|offset| self.knot(index + offset));
            phase = reference.index_near(knots[1], phase);
            let mut guide = reference.guide(knots, phase);
            if guide.is_fixed && !guide.overshoots {
                let side = &reference.phases[phase];
                let near = side.at(knots[1]);
                guide.point = guide.point.sup(&low.inf(&near)).inf(&high.sup(&near));
            }
            self.guides.push(guide);
        }
        self.points.clear();
        self.points
            .extend(self.guides.iter().map(|guide| guide.point));
        let [position, velocity, acceleration] = self.anchor;
        let [first, second] = [1, 2].map(|index| self.knots[index] - self.knots[0]);
        self.points[0] = position;
        self.points[1] = position + velocity * (first / 3.0);
        self.points[2] =
            position + velocity * ((first + second) / 3.0) + acceleration * (first * second / 6.0);
        if let Some(stop) = stop {
            let spans = self.spans();
            self.points[spans..].fill(stop);
            self.guides[spans..]
                .iter_mut()
                .for_each(|guide| guide.is_fixed = true);
        }
        self.guides[..3]
            .iter_mut()
            .for_each(|guide| guide.is_fixed = true);
    }

    /// Sets up a cell for each span. Those that are there keep their springs.
    fn lay_out_cells(&mut self, reference: &Reference<N>) {
        let mut phase = reference.index_at(self.knots[0]);
        let mut trapezoid = |time: f64| {
            phase = reference.index_near(time, phase);
            &reference.phases[phase]
        };
        let kept: Vec<_> = self
            .cells
            .drain(..)
            .map(|cell| (cell.springs, cell.pinned))
            .collect();
        self.cells.reserve(self.spans());
        for index in 0..self.spans() {
            let (start, length) = (self.knots[index], self.knots[index + 1] - self.knots[index]);
            let basis = Basis::new(std::array::from_fn(|offset| self.knot(index + offset)));
            let corner_time = trapezoid(start + 0.5 * length).resolution.corner_time;
            let is_fixed = self.guides[index..index + 4]
                .iter()
                .all(|guide| guide.is_fixed);
            let blends = [start, self.knots[index + 1]].into_iter().any(|time| {
                let phase = trapezoid(time);
                phase.start == time && phase.opening.is_corner()
            });
            let blend_line = blends
                .then(|| &trapezoid(start + 0.5 * length).track)
                .filter(|track| track.is_line() && !is_fixed)
                .map(|track| {
                    let origin = track.origin.dot(&track.rise);
                    (track.rise, [origin, origin + track.length])
                });
            // Smoothing over many spans would cost the matrix its digits.
            let smoothing_time = (SMOOTHING_TIME * corner_time).min(4.0 * length);
            let (springs, pinned) = kept
                .get(index)
                .copied()
                .unwrap_or(([Spring::slack(); PROBES], false));
            self.cells.push(FitSpan {
                basis,
                targets: SAMPLES.map(|t| trapezoid(start + t * length).at(start + t * length)),
                smoothing_time,
                stiffness: smoothing_time.powi(-6),
                stiffest: STIFFEST * length * smoothing_time.min(length).powi(-6),
                curve: basis.curve(&self.points[index..index + 4]),
                springs,
                pinned: pinned || is_fixed,
                is_fixed,
                blends,
                blend_line,
                strays: false,
                unsettled: true,
            });
        }
    }

    fn unsettled_ranges(&self) -> Vec<Range<usize>> {
        let mut ranges: Vec<Range<usize>> = Vec::new();
        for index in (0..self.spans()).filter(|&index| self.cells[index].unsettled) {
            let around = index.saturating_sub(REACH)..(index + REACH + 1).min(self.spans());
            match ranges.last_mut() {
                Some(last) if last.end >= around.start => last.end = around.end,
                _ => ranges.push(around),
            }
        }
        ranges
    }

    /// Moves the `free` control points, which shape only `spans`, to where all forces balance.
    fn relax(
        &mut self,
        reference: &Reference<N>,
        spans: Range<usize>,
        free: Range<usize>,
        axes: &Axes<N>,
    ) {
        self.gather_forces(reference, spans.clone());
        let local = free.start - spans.start..free.end - spans.start;
        for (local, guide) in local.clone().zip(&self.guides[free.clone()]) {
            if guide.is_fixed {
                self.matrix.add_diagonal(local, IMMOVABLE);
            }
        }
        self.matrix.factor(local.start, local.end);
        self.matrix
            .solve(local.start, &mut self.forces[local.clone()]);
        let [low, high] = axes.travel;
        for (index, &shift) in free.zip(&self.forces[local]) {
            if self.guides[index].is_fixed {
                continue;
            }
            let (moved, guide) = (self.points[index] + shift, self.guides[index].point);
            // The curve stays in the hull of its control points, so inside the travel if they are.
            self.points[index] = SVector::from_fn(|axis, _| {
                if (moved[axis] - guide[axis]).abs() < NEGLIGIBLE {
                    return guide[axis];
                }
                moved[axis]
                    .max(low[axis].min(guide[axis]))
                    .min(high[axis].max(guide[axis]))
            });
        }
        for index in spans {
            let cell = &mut self.cells[index];
            cell.curve = cell.basis.curve(&self.points[index..index + 4]);
        }
    }

    /// Builds the matrix and the forces on the control points of `spans`.
    fn gather_forces(&mut self, reference: &Reference<N>, spans: Range<usize>) {
        self.matrix.clear(spans.len() + 3);
        self.forces.clear();
        self.forces.resize(spans.len() + 3, SVector::zeros());
        let mut phase = reference
            .passes
            .partition_point(|&pass| pass < self.knots[spans.start]);
        for (local, index) in spans.enumerate() {
            let cell = &self.cells[index];
            let (start, end) = (self.knots[index], self.knots[index + 1]);
            if cell.is_fixed {
                phase += reference.passes[phase..]
                    .iter()
                    .take_while(|&&pass| pass < end)
                    .count();
                continue;
            }
            let mut block = Block::ZERO;
            let forces = &mut self.forces[local..local + 4];
            let mut add_spring = |weights: [f64; 4], stiffness: f64, extension: SVector<f64, N>| {
                block.add_square(weights, stiffness);
                for (force, weight) in forces.iter_mut().zip(weights) {
                    *force += extension * (weight * stiffness);
                }
            };
            add_spring(
                cell.basis.third_derivative(),
                if cell.blends {
                    0.0
                } else {
                    (end - start).powi(-5)
                },
                -cell.curve.third_derivative(),
            );
            let mut pull = |t: f64, stiffness: f64, target: SVector<f64, N>| {
                if stiffness > 0.0 {
                    add_spring(cell.basis.at(t), stiffness, target - cell.curve.at(t));
                }
            };
            for (t, target) in SAMPLES.into_iter().zip(cell.targets) {
                pull(t, 0.5 * (end - start) * cell.stiffness, target);
            }
            for (probe, held) in cell.springs.iter().enumerate() {
                pull(probe as f64 / PROBES as f64, held.stiffness, held.target);
            }
            while let Some(&pass) = reference.passes.get(phase).filter(|&&pass| pass < end) {
                let held = &reference.springs[phase];
                pull((pass - start) / (end - start), held.stiffness, held.target);
                phase += 1;
            }
            self.matrix.add(local, &block);
        }
    }
}
