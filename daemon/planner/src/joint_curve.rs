//! The way of a move in joint space, where a line would be slow.
//!
//! On a line all joints share one profile. If one joint's velocity binds that and another's
//! acceleration, it takes longer than either would alone. So a joint that cannot follow the slowest
//! one's profile gets its own, stretched to the same time. Each still goes only one way. The curve is
//! cubic in time between the joints' phases, so from rest to rest it is played as it is.

use motiond_rt_core::Limits;
use motiond_rt_core::path::{AXES, Point, Quintic, path_limits};

use crate::axes::{Axes, LineLimits, PLANNED_LOAD};
use crate::emitter::{Emitter, Piece};
use crate::polygon::BlockMark;
use crate::straight::{self, PIECES_PER_PHASE};

/// A line, which can be blended, is kept up to this many times the slowest joint's time.
const SLOW_LINE: f64 = 1.025;
/// Shares of the time that are one but for rounding.
const SAME_TIME: f64 = 1e-9;

/// A rest-to-rest profile that covers 1 in a time of 1.
#[derive(Clone, Copy, Debug)]
struct Profile {
    /// The times in which the acceleration builds up, and the speed.
    build_up: f64,
    ramp: f64,
}

impl Profile {
    /// The fastest for a `length`, and its seconds.
    fn fastest(length: f64, limits: LineLimits) -> (Self, f64) {
        let [build_up, steady, _, cruise, ..] = straight::phases(length, limits).map(|it| it.1);
        let seconds = 4.0 * build_up + 2.0 * steady + cruise;
        let [build_up, ramp] = [build_up, 2.0 * build_up + steady].map(|it| it / seconds);
        (Self { build_up, ramp }, seconds)
    }

    /// Its top speed, acceleration and jerk, over a `length` in these `seconds`.
    fn peaks(self, length: f64, seconds: f64) -> [f64; 3] {
        let speed = length / ((1.0 - self.ramp) * seconds);
        let acceleration = speed / ((self.ramp - self.build_up) * seconds);
        [
            speed,
            acceleration,
            acceleration / (self.build_up * seconds),
        ]
    }

    /// The times at which its jerk changes, and the sign of each step. The second half mirrors the first.
    fn steps(self) -> [(f64, f64); 4] {
        let Self { build_up, ramp } = self;
        [
            (0.0, 1.0),
            (build_up, -1.0),
            (ramp - build_up, -1.0),
            (ramp, 1.0),
        ]
    }

    /// The way, as a cubic in the time from `time` on. Each step of the jerk adds one.
    fn from(self, time: f64) -> [f64; 4] {
        let (near, [speed, _, jerk]) = (time.min(1.0 - time), self.peaks(1.0, 1.0));
        let passed = self.steps().into_iter().filter(|step| step.0 < near);
        let [way, speed, quadratic, cubic] = match near < self.ramp {
            true => passed.fold([0.0; 4], |sum, (start, sign)| {
                let since = near - start;
                let terms = [since.powi(3), 3.0 * since * since, 3.0 * since, 1.0];
                std::array::from_fn(|it| sum[it] + sign * jerk / 6.0 * terms[it])
            }),
            false => [speed * (near - 0.5 * self.ramp), speed, 0.0, 0.0],
        };
        match time < 0.5 {
            true => [way, speed, quadratic, cubic],
            false => [1.0 - way, speed, -quadratic, cubic],
        }
    }
}

/// One joint's part in a curve.
#[derive(Clone, Copy, Debug)]
struct Part {
    profile: Profile,
    /// The shares of the curve's time at which it sets off, and that it takes.
    start: f64,
    span: f64,
    /// The share that a joint with a profile of its own could do without.
    slack: f64,
}

/// A curve between two poses that takes no longer than the slowest joint does.
#[derive(Clone, Copy, Debug)]
pub struct JointCurve {
    from: Point,
    to: Point,
    parts: [Part; AXES],
    slowest: usize,
    seconds: f64,
    /// The profile that all other joints can share, and its seconds.
    of_others: (Profile, f64),
}

impl JointCurve {
    /// `None` if the line is about as fast.
    pub fn new(
        [from, to]: [Point; 2],
        limits: &[Option<Limits>; AXES],
        period: f64,
    ) -> Option<Self> {
        let ways: Point = std::array::from_fn(|slot| (to[slot] - from[slot]).abs());
        let limits = path_limits(limits, period).map(|it| {
            [
                it.velocity,
                PLANNED_LOAD * it.acceleration,
                PLANNED_LOAD * it.jerk,
            ]
        });
        let fastest = |length: f64, [velocity, acceleration, jerk]: [f64; 3]| {
            let limits = LineLimits {
                velocity,
                acceleration,
                jerk,
            };
            Profile::fastest(length, limits)
        };
        let moving = (0..AXES).filter(|&slot| ways[slot] > 0.0);
        let alone = |slot: usize| fastest(ways[slot], limits[slot]);
        let slowest = (moving.clone()).max_by(|&a, &b| alone(a).1.total_cmp(&alone(b).1))?;
        let (lead, seconds) = alone(slowest);
        let on_line = |without: Option<usize>| {
            let least = [0, 1, 2].map(|kind| {
                let slots = moving.clone().filter(|&slot| Some(slot) != without);
                slots
                    .map(|slot| limits[slot][kind] / ways[slot])
                    .fold(f64::INFINITY, f64::min)
            });
            fastest(1.0, least)
        };
        let part = |slot: usize| {
            let mut peaks = lead
                .peaks(ways[slot], seconds)
                .into_iter()
                .zip(limits[slot]);
            let (profile, own) = match ways[slot] > 0.0 && peaks.any(|(peak, most)| peak > most) {
                true => alone(slot),
                false => (lead, seconds),
            };
            Part {
                profile,
                start: 0.0,
                span: 1.0,
                slack: 1.0 - own / seconds,
            }
        };
        // A cycle's gain is not worth a curve.
        (on_line(None).1 > (SLOW_LINE * seconds).max(seconds + period)).then(|| Self {
            parts: std::array::from_fn(part),
            from,
            to,
            slowest,
            seconds,
            of_others: on_line(Some(slowest)),
        })
    }

    /// The same with all joints but the slowest in proportion, if that is about as fast. Where the
    /// slowest only turns the tool, that keeps the line's way.
    pub fn with_others_in_line(mut self) -> Option<Self> {
        let (profile, seconds) = self.of_others;
        for (slot, part) in self.parts.iter_mut().enumerate() {
            if slot != self.slowest {
                (part.profile, part.slack) = (profile, 0.0);
            }
        }
        (seconds <= SLOW_LINE * self.seconds).then_some(Self {
            seconds: seconds.max(self.seconds),
            ..self
        })
    }

    /// As fast a curve beside it: each joint with a profile of its own gives up this share of its
    /// slack, to set off later, or for a negative share to arrive earlier.
    #[must_use]
    pub fn shifted(mut self, share: f64) -> Self {
        for part in &mut self.parts {
            (part.start, part.span) = (share.max(0.0) * part.slack, 1.0 - share.abs() * part.slack);
        }
        self
    }

    /// A joint's position, as a cubic in the seconds from a share of the time on.
    fn joint(&self, slot: usize, time: f64) -> Quintic {
        let (
            Part {
                profile,
                start,
                span,
                ..
            },
            from,
        ) = (self.parts[slot], self.from[slot]);
        let [way, speed, quadratic, cubic] = (profile
            .from(((time - start) / span).clamp(0.0, 1.0)))
        .map(|it| it * (self.to[slot] - from));
        let unit = span * self.seconds;
        Quintic([
            from + way,
            speed / unit,
            quadratic / unit.powi(2),
            cubic / unit.powi(3),
            0.0,
            0.0,
        ])
    }

    /// Its pose at the share of its time that a `point` is of the line between its ends.
    pub fn beside(&self, point: &Point) -> Point {
        let along = |point: &Point| point[self.slowest] - self.from[self.slowest];
        match along(point) / along(&self.to) {
            1.0.. => self.to,
            time => std::array::from_fn(|slot| self.joint(slot, time).0[0]),
        }
    }

    /// Gives it to the emitter, with the `marks` at its start.
    pub(crate) fn plan<const N: usize>(
        &self,
        axes: &Axes<N>,
        mut marks: impl Iterator<Item = BlockMark>,
        emitter: &mut Emitter<N>,
    ) {
        let changes = self.parts.iter().flat_map(|part| {
            let times = part
                .profile
                .steps()
                .into_iter()
                .flat_map(|(it, _)| [it, 1.0 - it]);
            times.map(|it| part.start + it * part.span)
        });
        let mut changes = Vec::from_iter(changes);
        changes.sort_by(f64::total_cmp);
        changes.dedup_by(|later, earlier| *later - *earlier < SAME_TIME);
        for phase in changes.windows(2) {
            let (middle, seconds) = (
                phase[0].midpoint(phase[1]),
                (phase[1] - phase[0]) * self.seconds,
            );
            let whole: [Quintic; N] = std::array::from_fn(|axis| {
                let slot = axes.slots.get(axis);
                slot.map_or_else(Quintic::default, |&it| self.joint(it, middle))
            });
            let duration = seconds / PIECES_PER_PHASE as f64;
            for number in 0..PIECES_PER_PHASE {
                let piece = Piece {
                    motion: whole.map(|it| it.from(number as f64 * duration - 0.5 * seconds)),
                    duration,
                    is_capped: false,
                    feed_share: 1.0,
                };
                emitter.add(&piece, &mut marks, axes);
            }
        }
    }
}
