//! A lone straight move from rest to rest, whose fastest profile has a closed form.

use std::collections::VecDeque;

use motiond_rt_core::path::Quintic;

use crate::axes::{Axes, LineLimits};
use crate::emitter::{Emitter, Piece};
use crate::polygon::{BlockMark, Edge};

/// Pieces that each changing phase is cut into: the governor sees only a piece's extremes.
pub const PIECES_PER_PHASE: usize = 3;

/// Gives the edge to the emitter, with the marks along it.
pub fn plan<const N: usize>(
    edge: &Edge<N>,
    axes: &Axes<N>,
    marks: &mut VecDeque<BlockMark>,
    emitter: &mut Emitter<N>,
) {
    let (length, direction) = (edge.track.length, edge.track.rise);
    let mut limits = axes.line_limits(direction);
    limits.velocity = limits.velocity.min(edge.constraints.speed.overall);
    let [near, far] = edge.distances;
    let length_to = |mark: &BlockMark| (mark.place - near) / (far - near) * length;
    let mut profile = Quintic::default();
    for (jerk, duration, count) in phases(length, limits) {
        profile.0[3] = jerk / 6.0;
        if count == 1 {
            // Rounding would otherwise leave a trace of acceleration to grow over a long cruise.
            profile.0[2] = 0.0;
        }
        let duration = duration / count as f64;
        for _ in (0..count).filter(|_| duration > 0.0) {
            let motion = std::array::from_fn(|axis| {
                let mut terms = profile.0.map(|term| term * direction[axis]);
                terms[0] += edge.track.origin[axis];
                Quintic(terms)
            });
            let timed = std::iter::from_fn(|| {
                let mark = marks.pop_front_if(|mark| {
                    mark.place < far && length_to(mark) < profile.at(duration)
                })?;
                Some(BlockMark {
                    place: time_to(&profile, length_to(&mark), duration),
                    ..mark
                })
            });
            emitter.add(
                &Piece {
                    motion,
                    duration,
                    is_capped: edge.constraints.is_capped,
                    feed_share: 1.0,
                },
                timed,
                axes,
            );
            profile = profile.from(duration);
        }
    }
}

/// The seconds that a line takes.
pub fn duration(length: f64, limits: LineLimits) -> f64 {
    phases(length, limits).iter().map(|phase| phase.1).sum()
}

/// The seven phases' jerk, duration and number of pieces.
///
/// Speeding up to v and slowing down again covers v × `ramp_time(v)`. Solved for v, that is a
/// quadratic if the acceleration limit is reached, and v = (L²J/4)^⅓ if not.
pub fn phases(length: f64, limits: LineLimits) -> [(f64, f64, usize); 7] {
    let LineLimits {
        velocity,
        acceleration,
        jerk,
    } = limits;
    let knee = acceleration * acceleration / jerk;
    let highest = if length > knee * limits.ramp_time(knee) {
        (0.25 * knee * knee + acceleration * length).sqrt() - 0.5 * knee
    } else {
        (0.25 * length * length * jerk).cbrt()
    };
    let peak = highest.min(velocity);
    let build_up = (peak.min(knee) / jerk).sqrt();
    let steady = (peak - knee).max(0.0) / acceleration;
    let cruise = if peak < highest {
        length / peak - limits.ramp_time(peak)
    } else {
        0.0
    };
    let ramp = |jerk: f64| (jerk, build_up, PIECES_PER_PHASE);
    let held = (0.0, steady, PIECES_PER_PHASE);
    [
        ramp(jerk),
        held,
        ramp(-jerk),
        (0.0, cruise, 1),
        ramp(-jerk),
        held,
        ramp(jerk),
    ]
}

/// When a rising profile gets to `length`, by bisection.
fn time_to(profile: &Quintic, length: f64, duration: f64) -> f64 {
    const CLOSE_ENOUGH: f64 = 1e-5;
    let (mut early, mut late) = (0.0, duration);
    while profile.0[0] < length && late - early > CLOSE_ENOUGH.max(duration * 1e-12) {
        let middle = 0.5 * (early + late);
        *if profile.at(middle) < length {
            &mut early
        } else {
            &mut late
        } = middle;
    }
    early
}
