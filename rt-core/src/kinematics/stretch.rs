//! How far and how fast the tool may be jogged along one coordinate. This is worked out off the
//! servo thread.
//!
//! A joint q(s), with the tool at s(t), has
//!
//! ```text
//! velocity q′·v      acceleration q′·a + q″·v²      jerk q′·j + 3q″·v·a + q‴·v³
//! ```
//!
//! So the largest q′, q″ and q‴ along the way give limits for s within which each term keeps to an
//! equal share of its joint's limit.

use core::array::from_fn;

use super::{Linkage, Obstacle};
use crate::base::Limits;
use crate::path::{AXES, Point};

/// The share of the joints' limits that is counted on. The rest is for what lies between samples.
const SHARE: f64 = 0.7;
/// The shortest and longest distance between samples, in mm or degrees.
const STRIDES: [f64; 2] = [1e-4, 2.0];
/// The share by which the joints' slopes may change from one sample to the next.
const SLOPE_CHANGE: f64 = 0.1;
/// The most samples, and the most past the end of the jog.
const MAX_SAMPLES: [usize; 2] = [5000, 300];
/// How much slower than at its start a stretch may get for going further than it must: in
/// velocity, and in acceleration.
const SLOWER: [f64; 2] = [0.5, 0.2];
/// A stretch that leads away from a singularity ends where the next can be this much faster.
const FASTER: f64 = 4.0;
/// What rounding may move a joint by that stands at the end of its travel.
const ROUNDING: f64 = 1e-10;

/// A jog that is asked for.
#[derive(Clone, Copy, Debug)]
pub struct Request {
    /// The coordinate's place in a point.
    pub slot: usize,
    /// Its sign is the direction.
    pub velocity: f64,
    /// How far it must be able to go. It is 0 for a jog that goes as far as it can.
    pub distance: f64,
}

/// A straight way for the tool, with limits on it that keep each joint inside its own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stretch {
    /// The joints at its start.
    pub(crate) joints: Point,
    /// For the distance from there.
    pub(crate) limits: Limits,
}

/// Each joint's q′, q″ and q‴.
type Slopes = [Point; 3];

struct Way<'a> {
    linkage: &'a Linkage,
    limits: &'a [Limits; AXES],
    origin: Point,
    slot: usize,
}

#[derive(Clone, Copy)]
struct Sample {
    at: f64,
    joints: Point,
    slopes: Slopes,
    /// How far off the next one may be.
    stride: f64,
}

impl Stretch {
    /// Looks along the way from `joints`. It goes past the distance asked for, as long as that does
    /// not slow it much. `limits` are those of [`path_limits`](crate::path::path_limits).
    ///
    /// # Errors
    ///
    /// What is in the way, and how far off it is.
    pub fn survey(
        linkage: &Linkage,
        limits: &[Limits; AXES],
        joints: &Point,
        request: Request,
    ) -> Result<Self, (Obstacle, f64)> {
        let way = Way {
            linkage,
            limits,
            origin: linkage.forward(joints),
            slot: request.slot,
        };
        let singular = linkage.singularity(joints).map(Obstacle::Singular);
        let first = singular.map_or_else(|| way.sample(0.0, joints, STRIDES[1]), Err);
        let mut last = first.map_err(|obstacle| (obstacle, 0.0))?;
        let mut peaks = last.slopes.map(|slope| slope.map(f64::abs));
        let at_start = way.allowed(&peaks);
        let slowest = request.velocity.abs().min(SLOWER[0] * at_start.velocity);
        let (sense, mut spare) = (request.velocity.signum(), MAX_SAMPLES[1]);
        let mut obstacle = Obstacle::OutOfReach;
        for _ in 0..MAX_SAMPLES[0] {
            let Ok(next) = way.step(&last, sense).map_err(|met| obstacle = met) else {
                break;
            };
            let wider = from_fn(|n| from_fn(|it| peaks[n][it].max(next.slopes[n][it].abs())));
            if last.at.abs() > request.distance {
                let allowed = way.allowed(&wider);
                let is_slow = allowed.velocity < slowest
                    || allowed.acceleration < SLOWER[1] * at_start.acceleration;
                let here = way.allowed(&next.slopes.map(|slope| slope.map(f64::abs)));
                let is_held_back = allowed.velocity < request.velocity.abs()
                    && here.velocity > FASTER * allowed.velocity;
                spare -= 1;
                if is_slow || is_held_back || spare == 0 {
                    break;
                }
            }
            (last, peaks) = (next, wider);
        }
        if last.at.abs() < request.distance {
            return Err((obstacle, last.at.abs()));
        }
        Ok(Self {
            joints: *joints,
            limits: Limits {
                travel: [last.at.min(0.0), last.at.max(0.0)],
                ..way.allowed(&peaks)
            },
        })
    }
}

impl Way<'_> {
    fn joints_at(&self, at: f64, near: &Point) -> Result<Point, Obstacle> {
        let point = from_fn(|slot| self.origin[slot] + if slot == self.slot { at } else { 0.0 });
        (self.linkage.inverse(&point, near)).ok_or(Obstacle::OutOfReach)
    }

    /// Central differences, over a stride that is halved until they can be trusted.
    fn sample(&self, at: f64, joints: &Point, mut stride: f64) -> Result<Sample, Obstacle> {
        loop {
            let h = 0.5 * stride;
            let around = [-2.0, -1.0, 1.0, 2.0].map(|it| self.joints_at(at + it * h, joints));
            if let [Ok(a), Ok(b), Ok(c), Ok(d)] = around {
                let slopes = [
                    from_fn(|n| (c[n] - b[n]) / (2.0 * h)),
                    from_fn(|n| (c[n] - 2.0 * joints[n] + b[n]) / (h * h)),
                    from_fn(|n| (d[n] - 2.0 * c[n] + 2.0 * b[n] - a[n]) / (2.0 * h * h * h)),
                ];
                let [first, second, third] = slopes.map(largest);
                if (second + third * stride) * stride <= SLOPE_CHANGE * first {
                    return Ok(Sample {
                        at,
                        joints: *joints,
                        slopes,
                        stride,
                    });
                }
            }
            stride = h;
            if stride < STRIDES[0] {
                return Err(Obstacle::OutOfReach);
            }
        }
    }

    /// The next sample, which is nearer if something is in the way.
    fn step(&self, last: &Sample, sense: f64) -> Result<Sample, Obstacle> {
        let mut stride = last.stride;
        loop {
            let at = last.at + sense * stride;
            match self.admit(at, last) {
                Ok(joints) => return self.sample(at, &joints, STRIDES[1].min(2.0 * last.stride)),
                Err(obstacle) if stride < STRIDES[0] => return Err(obstacle),
                Err(_) => stride *= 0.5,
            }
        }
    }

    fn admit(&self, at: f64, last: &Sample) -> Result<Point, Obstacle> {
        let joints = self.joints_at(at, &last.joints)?;
        if let Some(singularity) = self.linkage.singularity(&joints) {
            return Err(Obstacle::Singular(singularity));
        }
        let leaves = |&slot: &usize| {
            let ([low, high], (from, to)) =
                (self.limits[slot].travel, (last.joints[slot], joints[slot]));
            // A joint may turn back between two samples, and pass both by q″·h²/8.
            let bulge = last.slopes[1][slot] * (at - last.at) * (at - last.at) / 4.0;
            to - bulge.max(0.0) < low.min(from) - ROUNDING
                || to - bulge.min(0.0) > high.max(from) + ROUNDING
        };
        let mut present = (0..AXES).filter(|&slot| self.limits[slot].velocity > 0.0);
        present
            .find(leaves)
            .map_or(Ok(joints), |slot| Err(Obstacle::Travel(slot)))
    }

    fn allowed(&self, [first, second, third]: &Slopes) -> Limits {
        let least = |limit: &dyn Fn(usize, &Limits) -> f64| {
            let present = self
                .limits
                .iter()
                .enumerate()
                .filter(|(_, it)| it.velocity > 0.0);
            present.fold(f64::MAX, |least, (n, joint)| least.min(limit(n, joint)))
        };
        let (half, a_third) = (SHARE / 2.0, SHARE / 3.0);
        let velocity = least(&|n, joint| {
            (SHARE * joint.velocity / first[n])
                .min(libm::sqrt(half * joint.acceleration / second[n]))
                .min(libm::cbrt(a_third * joint.jerk / third[n]))
        });
        Limits {
            travel: [0.0; 2],
            velocity,
            acceleration: least(&|n, joint| {
                let by_jerk = a_third * joint.jerk / (3.0 * second[n] * velocity);
                (half * joint.acceleration / first[n]).min(by_jerk)
            }),
            jerk: least(&|n, joint| a_third * joint.jerk / first[n]),
        }
    }
}

fn largest(values: Point) -> f64 {
    values.iter().fold(0.0, |most, it| most.max(it.abs()))
}
