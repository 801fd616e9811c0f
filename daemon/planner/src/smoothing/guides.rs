//! Where each control point starts from, and whether the fit may move it.
//!
//! Along a wall the spline is not fitted but copied from the rough motion p(t). The control point
//! whose middle knot is t, between spans h₋ and h₊, is
//!
//! ```text
//! p + p′·(h₊ − h₋)/3 − p″·h₋·h₊/6
//! ```
//!
//! by de Boor and Fix. That is exact for a cubic. It keeps a line's control points on the line, and
//! puts an arc's just far enough outside it.

use nalgebra::SVector;

use super::Reference;
use crate::trapezoid::{Opening, Phase, Rounding};

/// The most phases in half a blend and its skirt.
pub(super) const BLEND_PHASES: usize = 4;

/// A control point before fitting.
#[derive(Clone, Copy, Debug)]
pub(super) struct Guide<const N: usize> {
    pub point: SVector<f64, N>,
    pub is_fixed: bool,
    /// Whether it is past a turning point that the spline itself only touches.
    pub overshoots: bool,
}

impl<const N: usize> Guide<N> {
    fn fixed(point: SVector<f64, N>) -> Self {
        Self {
            point,
            is_fixed: true,
            overshoots: false,
        }
    }
}

impl<const N: usize> Reference<N> {
    /// The guide of the control point with these three knots. The middle one is in phase `index`.
    pub(super) fn guide(&self, knots: [f64; 3], index: usize) -> Guide<N> {
        let [early, time, late] = knots;
        let phase = &self.phases[index];
        let last = self.phases[..index].last().filter(|_| phase.start == time);
        if (phase.blends || last.is_some_and(|last| last.blends))
            && let Some(point) = self.in_blend(knots, index)
        {
            return Guide::fixed(point);
        }
        if let Some(last) = last.filter(|_| phase.opening.is_corner()) {
            return corner(last, phase, [time - early, late - time]);
        }
        let corners = [early, late].map(|time| {
            let phase = &self.phases[self.index_near(time, index)];
            (phase.start == time && phase.opening.is_corner()).then_some(phase.opening)
        });
        if (phase.is_wall || corners != [None; 2])
            && let Some(point) = on_side(last, phase, knots, corners)
        {
            return Guide::fixed(point);
        }
        let mean = (early + time + late) / 3.0;
        Guide {
            point: self.phases[self.index_near(mean, index)].at(mean),
            is_fixed: false,
            overshoots: false,
        }
    }

    /// Has the corners whose blends reach between two times rounded plainly, as shorter spans then
    /// keep closer to them.
    pub(super) fn give_up_blends(&mut self, [from, to]: [f64; 2]) {
        let first = self.index_at(from).saturating_sub(BLEND_PHASES);
        let last = self.index_at(to) + BLEND_PHASES;
        for phase in self.phases.iter_mut().take(last + 1).skip(first) {
            if let Opening::Corner(rounding) = &mut phase.opening {
                let apart = (from - phase.start).max(phase.start - to);
                rounding.blend = rounding.blend.filter(|size| apart >= size.reach);
            }
        }
    }

    /// The control point, if it is one of a blend that the motion has kept to.
    fn in_blend(&self, knots: [f64; 3], index: usize) -> Option<SVector<f64, N>> {
        let (near, time) = (
            &self.phases[index.saturating_sub(BLEND_PHASES + 1)..],
            knots[1],
        );
        let (pair, size) = near
            .windows(2)
            .take(2 * BLEND_PHASES + 2)
            .find_map(|pair| {
                let Opening::Corner(Rounding { blend, .. }) = pair[1].opening else {
                    return None;
                };
                let reaches =
                    blend.filter(|size| (time - pair[1].start).abs() < 0.999 * size.reach);
                Some((pair, reaches?))
            })?;
        let corner = pair[1].start;
        let side = usize::from(time >= corner);
        // A facet's acceleration steps where the blend ends, and the blend's own is what counts.
        let ends_here = time > corner && self.phases[index].start == time;
        let phase = &self.phases[index - usize::from(ends_here)];
        if phase.track.origin != pair[side].track.origin {
            return None;
        }
        let step = phase.step.after(time - phase.start);
        let [point, tangent, curvature] = phase.track.frame(phase.along_at(time));
        let sixth = (time - knots[0]) * (knots[2] - time) / 6.0;
        let shift = step.speed * (knots[0] + knots[2] - 2.0 * time) / 3.0;
        let bend = tangent * step.acceleration + curvature * (step.speed * step.speed);
        let away = knots.map(|knot| {
            if side == 0 {
                corner - knot
            } else {
                knot - corner
            }
        });
        let offset = size.offset([&pair[0].track, &pair[1].track], side, away);
        Some(point + tangent * shift - bend * sixth + offset)
    }
}

/// The control point of a reversal, or of a corner that is rounded plainly, between spans of these `lengths`.
fn corner<const N: usize>(last: &Phase<N>, phase: &Phase<N>, lengths: [f64; 2]) -> Guide<N> {
    let [_, first, curved] = last.track.frame(last.track.length);
    let [vertex, second, curves] = phase.track.frame(0.0);
    let (speed, sixth) = (phase.step.speed, lengths[0] * lengths[1] / 6.0);
    if let Opening::Reversal(acceleration) = phase.opening {
        return Guide {
            overshoots: (first + second).norm() < 1e-9,
            ..Guide::fixed(vertex + (first - second) * (0.5 * acceleration * sixth))
        };
    }
    let acceleration = 0.5 * (last.step.end().acceleration + phase.step.acceleration);
    let shift = speed * (lengths[1] - lengths[0]) / 3.0 - acceleration * sixth;
    // At a sharp corner the sides have no speed in common, and a shift would only cut more off.
    let shift = shift * first.dot(&second).max(0.0);
    let along = if shift < 0.0 {
        first * shift.max(-0.25 * last.track.length)
    } else {
        second * shift.min(0.25 * phase.track.length)
    };
    Guide::fixed(vertex + along - (curved + curves) * (0.5 * speed * speed * sixth))
}

/// A control point on the side of `phase`, unless it would be beyond a smooth vertex.
///
/// `last` is the phase that ends at the middle knot, and `corners` what lies at the other two.
fn on_side<const N: usize>(
    last: Option<&Phase<N>>,
    phase: &Phase<N>,
    [early, time, late]: [f64; 3],
    corners: [Option<Opening>; 2],
) -> Option<SVector<f64, N>> {
    let (step, length) = (phase.step.after(time - phase.start), phase.track.length);
    let acceleration = last.map_or(step.acceleration, |last| {
        0.5 * (last.step.end().acceleration + step.acceleration)
    });
    let (along, sixth) = (phase.along_at(time), (time - early) * (late - time) / 6.0);
    let mean = (early + time + late) / 3.0;
    let mut wanted = along + step.speed * (mean - time) - acceleration * sixth;
    // Beside a reversal it is that of a·t²/2, so that the spline turns at exactly the vertex.
    let turning = |acceleration: f64, near: f64| acceleration * near * (late - early) / 6.0;
    match corners {
        [Some(Opening::Reversal(acceleration)), _] => wanted = turning(acceleration, time - early),
        [_, Some(Opening::Reversal(acceleration))] => {
            wanted = length - turning(acceleration, late - time);
        }
        [Some(Opening::Corner(most)), _] => wanted = wanted.min(most.speed * (mean - early)),
        [_, Some(Opening::Corner(most))] => {
            wanted = wanted.max(length - most.speed * (late - mean));
        }
        _ if wanted < 0.0 && phase.smooth_ends[0] => return None,
        _ if wanted > length && phase.smooth_ends[1] => return None,
        _ => {}
    }
    let wanted = wanted.clamp(0.0, length);
    if phase.track.is_line() {
        return Some(phase.track.at(wanted));
    }
    let [point, tangent, curvature] = phase.track.frame(along);
    Some(point + tangent * (wanted - along) - curvature * (step.speed * step.speed * sixth))
}
