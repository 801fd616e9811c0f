//! Proving that the spline keeps within the tolerance, and setting springs where it does not.
//!
//! Each corner of the polygon is matched, in order, with the spline's nearest point. Between two
//! such points the spline is probed against the one phase that joins the corners. From one checked
//! point to the next it leaves its chord by at most |q″|·δ²/8, and the distance to a phase is convex
//! along a chord. So if all checked points are within the tolerance less that sag, the whole spline
//! is within the tolerance of the polygon, and the whole polygon within the tolerance of it.

use std::ops::Range;

use nalgebra::SVector;

use super::Reference;
use super::fit::Fit;

/// Evenly spaced points checked in each span.
pub(super) const PROBES: usize = 4;
/// The share of the tolerance kept for timing, whose quintics follow the spline only this closely.
pub const TIMING_SHARE: f64 = 0.003;
/// Springs aim this far inside what is allowed, so that they get there in few rounds.
const AIM: f64 = 0.96;
/// A spring that holds its point nearer than this is costing time, and is slackened.
const TOO_TIGHT: f64 = 0.8;
/// How much earlier or later than the trapezoid the spline may pass a corner, in smoothing times.
const LEEWAY: f64 = 1.2;
/// Rounds in which springs may also slacken. After them they only tighten, so that the rounds end.
const FREE_ROUNDS: usize = 5;
/// The most that a spring stiffens in one round.
const MOST_STIFFENING: f64 = 8.0;

/// A spring from a point of the spline to the polygon.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spring<const N: usize> {
    pub stiffness: f64,
    pub target: SVector<f64, N>,
}

impl<const N: usize> Spring<N> {
    /// One that pulls at nothing.
    pub fn slack() -> Self {
        Self {
            stiffness: 0.0,
            target: SVector::zeros(),
        }
    }

    /// Sets the spring for a point that uses `share` of what is allowed. `own` is the stiffness that
    /// the spline has there without it. Returns whether it is worth solving again.
    fn adjust(
        &mut self,
        target: SVector<f64, N>,
        share: f64,
        own: f64,
        most: f64,
        round: usize,
    ) -> bool {
        self.target = target;
        let may_slacken = round < FREE_ROUNDS;
        // A point that is still outside after many rounds is pulled ever harder.
        let urgency = if share > 1.0 {
            round.saturating_sub(FREE_ROUNDS) as i32
        } else {
            0
        };
        let factor = (share / AIM).powi(2 + urgency).min(MOST_STIFFENING);
        let slackens = may_slacken && self.stiffness > 0.0 && share < TOO_TIGHT;
        if factor > 1.0 || may_slacken {
            self.stiffness = ((self.stiffness + own) * factor - own).max(0.0).min(most);
        }
        share > 1.0 || slackens
    }
}

impl<const N: usize> Fit<N> {
    /// Checks `spans` against the polygon, and adjusts their springs.
    pub(super) fn inspect(
        &mut self,
        reference: &mut Reference<N>,
        spans: Range<usize>,
        round: usize,
    ) {
        for cell in &mut self.cells[spans.clone()] {
            (cell.strays, cell.unsettled) = (false, false);
        }
        self.inspect_corners(reference, spans.clone(), round);
        let mut phase = reference.index_beside(self.knots[spans.start]);
        let mut sag_before = self.sag(spans.start.saturating_sub(1));
        for index in spans.start..(spans.end + 1).min(self.spans()) {
            let (start, length) = (self.knots[index], self.knots[index + 1] - self.knots[index]);
            let sag = self.sag(index);
            let cell = &mut self.cells[index];
            let own = cell.stiffness * length / PROBES as f64;
            for probe in 0..if index < spans.end { PROBES } else { 1 } {
                let t = probe as f64 / PROBES as f64;
                while reference
                    .passes
                    .get(phase + 1)
                    .is_some_and(|&pass| pass <= start + t * length)
                {
                    phase += 1;
                }
                let point = cell.curve.at(t);
                let nearest = reference.phases[phase].nearest_point(point);
                let sag = if probe == 0 { sag.max(sag_before) } else { sag };
                let share = share_used(
                    point - nearest,
                    reference.phases[phase].constraints.tolerance,
                    sag,
                );
                let time = start + t * length;
                let target = if cell.pinned {
                    reference.phases[reference.index_near(time, phase)].at(time)
                } else {
                    nearest
                };
                cell.unsettled |=
                    cell.springs[probe].adjust(target, share, own, cell.stiffest, round);
                cell.strays |= share > 1.0;
            }
            sag_before = sag;
        }
    }

    fn inspect_corners(&mut self, reference: &mut Reference<N>, spans: Range<usize>, round: usize) {
        let (mut earliest, latest) = (self.knots[spans.start], self.knots[spans.end].next_down());
        let first = reference
            .passes
            .partition_point(|&pass| pass < earliest)
            .max(1);
        for index in first..reference.passes.partition_point(|&pass| pass <= latest) {
            let (before, phase) = (&reference.phases[index - 1], &reference.phases[index]);
            let home = &self.cells[self.span_at(phase.start)];
            let leeway = match (phase.start < self.knots[0], home.pinned) {
                (true, _) => LEEWAY * phase.resolution.corner_time,
                (false, true) => 0.0,
                (false, false) => LEEWAY * home.smoothing_time,
            };
            let bounds = [phase.start - leeway, phase.start + leeway]
                .map(|time| time.clamp(earliest, latest));
            let (pass, span, point) = self.nearest(phase.origin, reference.passes[index], bounds);
            (reference.passes[index], earliest) = (pass, pass);
            let tolerance = phase
                .constraints
                .tolerance
                .min(before.constraints.tolerance);
            let share = share_used(point - phase.origin, tolerance, self.sag(span));
            let cell = &mut self.cells[span];
            let own = cell.stiffness
                * (0.5 * (before.duration + phase.duration)).min(2.0 * cell.smoothing_time);
            cell.unsettled |=
                reference.springs[index].adjust(phase.origin, share, own, cell.stiffest, round);
            cell.strays |= share > 1.0;
        }
    }

    pub(super) fn span_at(&self, time: f64) -> usize {
        self.knots[..self.spans()]
            .partition_point(|&knot| knot <= time)
            .max(1)
            - 1
    }

    /// How far a span can leave the chord between two of its probes.
    fn sag(&self, index: usize) -> f64 {
        let [first, last] = [0.0, 1.0].map(|t| self.cells[index].curve.second_derivative(t));
        first.norm_squared().max(last.norm_squared()).sqrt() / (8 * PROBES * PROBES) as f64
    }

    /// The time within `bounds`, near `guess`, at which the spline is nearest `target`; the span it
    /// is in; and the point. A time beyond the window is left as it is.
    pub(super) fn nearest(
        &self,
        target: SVector<f64, N>,
        guess: f64,
        bounds: [f64; 2],
    ) -> (f64, usize, SVector<f64, N>) {
        const NEWTON_STEPS: usize = 3;
        let mut time = guess.max(bounds[0]).min(bounds[1]);
        let mut index = self.knots[..self.spans()]
            .partition_point(|&knot| knot <= time)
            .max(1)
            - 1;
        let mut steps_left = if time < self.last_knot().0 {
            NEWTON_STEPS
        } else {
            0
        };
        loop {
            let length = self.knots[index + 1] - self.knots[index];
            let (curve, t) = (
                &self.cells[index].curve,
                (time - self.knots[index]) / length,
            );
            let point = curve.at(t);
            let (tangent, miss) = (curve.tangent(t), point - target);
            let curvature = tangent.norm_squared() + miss.dot(&curve.second_derivative(t)).max(0.0);
            let step = -miss.dot(&tangent) / curvature.max(f64::MIN_POSITIVE);
            let negligible = step * step * curvature <= 1e-3 * miss.norm_squared() + 1e-14;
            if steps_left == 0 || negligible {
                return (time, index, point);
            }
            steps_left -= 1;
            time = (time + step.clamp(-1.0, 1.0) * length)
                .max(bounds[0])
                .min(bounds[1]);
            while index > 0 && time < self.knots[index] {
                index -= 1;
            }
            while index + 1 < self.spans() && time >= self.knots[index + 1] {
                index += 1;
            }
        }
    }
}

/// The share that `miss` takes of what the sag and the timing leave of `tolerance`. Over 1 if
/// nothing is left, or if the fit has broken down.
#[inline]
fn share_used<const N: usize>(miss: SVector<f64, N>, tolerance: f64, sag: f64) -> f64 {
    ((miss.norm() + sag) / (tolerance * (1.0 - TIMING_SHARE))).min(f64::MAX)
}
