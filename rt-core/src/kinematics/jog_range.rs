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

use nalgebra::SVector;

use super::{Geometry, Kinematics, Linkage, Obstacle, Swivels, TipControl};
use crate::base::Limits;
use crate::path::{AXES, Point, X, Y, Z};

/// The share of the joints' limits that is counted on. The rest is for what lies between samples.
const SHARE: f64 = 0.7;
/// The shortest and longest distance between samples, in mm or degrees.
const STRIDES: [f64; 2] = [1e-4, 2.0];
/// The share by which the joints' slopes may change from one sample to the next.
const SLOPE_CHANGE: f64 = 0.1;
/// The most samples, and the most past the end of the jog.
const MAX_SAMPLES: [usize; 2] = [5000, 300];
/// How much slower than at its start a range may get for going further than it must: in
/// velocity, and in acceleration.
const SLOWER: [f64; 2] = [0.5, 0.2];
/// A range that leads away from a singularity ends where the next can be this much faster.
const FASTER: f64 = 4.0;
/// What rounding may move a joint by that stands at the end of its travel.
const ROUNDING: f64 = 1e-10;
/// What a joint may pass the end of its travel by as it turns back there. The guard allows more.
const GRAZE: f64 = 1e-7;

/// Stands for the tool's own axis, where a jog names a coordinate's place in a point.
pub const ALONG_TOOL: usize = AXES;

/// A jog that is asked for.
#[derive(Clone, Copy, Debug)]
pub struct JogRequest {
    /// The coordinate's place in a point.
    pub slot: usize,
    /// Its sign is the direction.
    pub velocity: f64,
    /// How far it must be able to go. It is 0 for a jog that goes as far as it can.
    pub distance: f64,
}

/// A straight way for the tool, with limits on it that keep each joint inside its own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct JogRange {
    /// The joints at its start.
    pub(crate) joints: Point,
    /// For the distance from there.
    pub(crate) limits: Limits,
    pub(crate) course: Course,
}

/// How the axes follow a jog.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Course {
    /// An arm moves its tool along one coordinate.
    Arm,
    /// X, Y and Z go along this unit vector: an arm's tool's, or else the axes.
    Straight([f64; 3]),
    /// One swivel turns, and the tip of a tool with this offset stays on its point of the part.
    TipHeld([f64; 3]),
}

impl Course {
    /// What a unit of the jog adds to the tool's point.
    pub fn direction(self, slot: usize) -> SVector<f64, AXES> {
        let mut step = core::array::from_fn(|it| f64::from(it == slot));
        if let Self::Straight(way) = self {
            step = Point::default();
            [step[X], step[Y], step[Z]] = way;
        }
        step.into()
    }
}

/// A value for each joint.
type Joints = SVector<f64, AXES>;
/// q′, q″ and q‴.
type Slopes = [Joints; 3];

struct Line<'a> {
    kinematics: &'a dyn Kinematics,
    limits: &'a [Limits; AXES],
    origin: SVector<f64, AXES>,
    direction: SVector<f64, AXES>,
}

#[derive(Clone, Copy)]
struct Sample {
    at: f64,
    joints: Point,
    slopes: Slopes,
    /// How far off the next one may be.
    stride: f64,
}

impl Sample {
    /// The sizes of its slopes.
    fn steepness(&self) -> Slopes {
        self.slopes.map(|slope| slope.abs())
    }
}

impl JogRange {
    /// Those of the tool's distance along it.
    #[must_use]
    pub fn limits(&self) -> Limits {
        self.limits
    }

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
        request: JogRequest,
    ) -> Result<Self, (Obstacle, f64)> {
        Self::along(linkage.kinematics(), Course::Arm, limits, joints, request)
    }

    /// The same for X, Y and Z, along a unit vector.
    ///
    /// # Errors
    ///
    /// What is in the way, and how far off it is.
    pub fn straight(
        (linkage, way): (Option<Linkage>, [f64; 3]),
        limits: &[Limits; AXES],
        axes: &Point,
        request: JogRequest,
    ) -> Result<Self, (Obstacle, f64)> {
        let geometry = linkage.map_or(Geometry::Cartesian, Geometry::Arm);
        let kinematics = geometry.kinematics();
        Self::along(kinematics, Course::Straight(way), limits, axes, request)
    }

    /// The same for a swivel, while the tip of a tool with this offset stays on its point of the part.
    ///
    /// # Errors
    ///
    /// The axis whose travel ends, and how far off that is.
    pub fn with_tip_held(
        (swivels, offset): (Swivels, [f64; 3]),
        limits: &[Limits; AXES],
        axes: &Point,
        request: JogRequest,
    ) -> Result<Self, (Obstacle, f64)> {
        let kinematics = TipControl::new(swivels, offset);
        Self::along(&kinematics, Course::TipHeld(offset), limits, axes, request)
    }

    fn along(
        kinematics: &dyn Kinematics,
        course: Course,
        limits: &[Limits; AXES],
        joints: &Point,
        request: JogRequest,
    ) -> Result<Self, (Obstacle, f64)> {
        let line = Line {
            kinematics,
            limits,
            origin: kinematics.forward(joints).into(),
            direction: course.direction(request.slot),
        };
        let singular = kinematics.singularity(joints).map(Obstacle::Singular);
        let first = singular.map_or_else(|| line.sample(0.0, joints, STRIDES[1]), Err);
        let mut last = first.map_err(|obstacle| (obstacle, 0.0))?;
        let mut peaks = last.steepness();
        let at_start = line.allowed(&peaks);
        let slowest = request.velocity.abs().min(SLOWER[0] * at_start.velocity);
        let (sense, mut spare) = (request.velocity.signum(), MAX_SAMPLES[1]);
        let mut obstacle = Obstacle::OutOfReach;
        for _ in 0..MAX_SAMPLES[0] {
            let Ok(next) = line.step(&last, sense).map_err(|met| obstacle = met) else {
                break;
            };
            let mut wider = next.steepness();
            for (slope, peak) in wider.iter_mut().zip(&peaks) {
                *slope = slope.zip_map(peak, f64::max);
            }
            if last.at.abs() > request.distance {
                let allowed = line.allowed(&wider);
                let is_slow = allowed.velocity < slowest
                    || allowed.acceleration < SLOWER[1] * at_start.acceleration;
                let here = line.allowed(&next.steepness());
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
                ..line.allowed(&peaks)
            },
            course,
        })
    }
}

impl Line<'_> {
    fn joints_at(&self, at: f64, near: &Point) -> Result<Point, Obstacle> {
        let point = (self.origin + self.direction * at).into();
        (self.kinematics.inverse(&point, near)).ok_or(Obstacle::OutOfReach)
    }

    /// Central differences, over a stride that is halved until they can be trusted.
    fn sample(&self, at: f64, joints: &Point, mut stride: f64) -> Result<Sample, Obstacle> {
        loop {
            let h = 0.5 * stride;
            let around = [-2.0, -1.0, 1.0, 2.0].map(|it| self.joints_at(at + it * h, joints));
            if let [Ok(a), Ok(b), Ok(c), Ok(d)] = around {
                let [a, b, here, c, d] = [a, b, *joints, c, d].map(Joints::from);
                let slopes = [
                    (c - b) / (2.0 * h),
                    (c - 2.0 * here + b) / (h * h),
                    (d - 2.0 * c + 2.0 * b - a) / (2.0 * h * h * h),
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
        if let Some(singularity) = self.kinematics.singularity(&joints) {
            return Err(Obstacle::Singular(singularity));
        }
        let ([_, curvatures, _], stride) = (&last.slopes, at - last.at);
        let moves = last.joints.into_iter().zip(joints).zip(curvatures);
        let mut all = self.limits.iter().zip(moves);
        let leaving = all.position(|(limits, ((from, to), curvature))| {
            // A joint may turn back between two samples, and pass both by q″·h²/8.
            // Then they are at most q″·h²/2 apart. Both are doubled, for q″ changes.
            let ([low, high], bulge) = (limits.travel, curvature * stride * stride / 4.0);
            let may_turn = (to - from).abs() <= 4.0 * bulge.abs();
            let is_past =
                |at: f64, slack: f64| at < low.min(from) - slack || at > high.max(from) + slack;
            is_present(limits)
                && (is_past(to, ROUNDING)
                    || is_past(to - bulge, ROUNDING)
                    || may_turn && is_past(from - bulge, GRAZE))
        });
        leaving.map_or(Ok(joints), |slot| Err(Obstacle::Travel(slot)))
    }

    fn allowed(&self, [first, second, third]: &Slopes) -> Limits {
        let least = |limit: &dyn Fn(&Limits, [f64; 3]) -> f64| {
            let slopes = first.iter().zip(second).zip(third);
            let joints = self.limits.iter().zip(slopes);
            (joints.filter(|(joint, _)| is_present(joint)))
                .map(|(joint, ((&first, &second), &third))| limit(joint, [first, second, third]))
                .fold(f64::MAX, f64::min)
        };
        let (half, a_third) = (SHARE / 2.0, SHARE / 3.0);
        let velocity = least(&|joint, [first, second, third]| {
            (SHARE * joint.velocity / first)
                .min(libm::sqrt(half * joint.acceleration / second))
                .min(libm::cbrt(a_third * joint.jerk / third))
        });
        Limits {
            travel: [0.0; 2],
            velocity,
            acceleration: least(&|joint, [first, second, _]| {
                let by_jerk = a_third * joint.jerk / (3.0 * second * velocity);
                (half * joint.acceleration / first).min(by_jerk)
            }),
            jerk: least(&|joint, [first, ..]| a_third * joint.jerk / first),
        }
    }
}

fn is_present(joint: &Limits) -> bool {
    joint.velocity > 0.0
}

fn largest(values: Joints) -> f64 {
    values.iter().fold(0.0, |most, it| most.max(it.abs()))
}
