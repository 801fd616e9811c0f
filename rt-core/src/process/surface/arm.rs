//! What a six-axis arm lets its tool do in one pose.
//!
//! With G the joints' rates for a unit of each coordinate, a joint's acceleration is G·a and its
//! jerk G·j, beside terms in the velocity. So each part of the motion gets a share of every joint's
//! limit, divided by its column of G. G changes by about itself over ρ mm, the shortest lever, which
//! makes those terms v²/ρ and 3va/ρ. The velocity is kept so low that they are a tenth.

use libm::{hypot, sqrt};

use super::Carrier;
use super::settings::STROKE_SHARE;
use crate::base::Limits;
use crate::kinematics::Linkage;
use crate::path::{A, B, Point, X, Y, Z};

/// The share of the joints' limits that is handed out. The rest is for the terms in the velocity.
const SHARE: f64 = 0.8;
/// Of that, tilting's share and a program's path's.
const TILT_SHARE: f64 = 0.25;
pub(super) const PATH_SHARE: f64 = 0.25;
/// The share that all may take together while the tool brakes for a failure.
const BRAKING_SHARE: f64 = 0.9;
/// Those terms, as a share of the one that they add to.
const BY_VELOCITY: f64 = 0.1;
/// Mm or degrees over which G is measured.
const NUDGE: f64 = 1e-3;

/// An arm that carries the tool.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Arm {
    /// Its build.
    pub linkage: Linkage,
    /// From the base to the tool. Each has a finite jerk.
    pub joints: [Carrier; 6],
    /// What X and Y have to brake with, once it is [posed](super::Settings::posed).
    pub braking: Option<Limits>,
}

/// What else the joints do, while Z follows the surface.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Duty {
    /// They tilt the tool.
    pub tilts: bool,
    /// They follow a program's path.
    pub is_on_path: bool,
}

/// The tool's limits in one pose.
#[derive(Clone, Copy, Debug)]
pub(super) struct Allowance {
    /// Z's. A stroke takes its share of the same.
    pub linear: Limits,
    pub rotary: Limits,
    /// X's and Y's, to brake with.
    pub braking: Limits,
}

/// A joint's degrees for a mm across, a mm up, and a degree of both A and B.
#[derive(Clone, Copy)]
struct Rates {
    limits: Limits,
    across: f64,
    up: f64,
    turn: f64,
}

impl Arm {
    /// The joints for a pose, on the branch of `near`, if they are in their travel and not singular.
    pub fn reach(&self, pose: &Point, near: &Point) -> Option<Point> {
        let joints = self.linkage.inverse(pose, near)?;
        let is_in_travel = self.joints.iter().zip(joints).all(|(joint, angle)| {
            let [low, high] = joint.limits.travel;
            (low..=high).contains(&angle)
        });
        (is_in_travel && self.linkage.singularity(&joints).is_none()).then_some(joints)
    }

    pub(super) fn allowance(&self, joints: &Point, duty: Duty) -> Option<Allowance> {
        let rates = self.rates(joints)?;
        let least =
            |value: &dyn Fn(&Rates) -> f64| rates.iter().map(value).fold(f64::MAX, f64::min);
        let each = |value: &dyn Fn(fn(&Limits) -> f64) -> f64| Limits {
            travel: [f64::NEG_INFINITY, f64::INFINITY],
            velocity: value(|it| it.velocity),
            acceleration: value(|it| it.acceleration),
            jerk: value(|it| it.jerk),
        };
        let tilts = f64::from(duty.tilts);
        let share = SHARE - TILT_SHARE * tilts - PATH_SHARE * f64::from(duty.is_on_path);

        let mut linear =
            each(&|of| least(&|it| share * of(&it.limits) / (it.up + STROKE_SHARE * it.across)));
        let lever = least(&|it| hypot(it.across, it.up).to_radians().recip());
        linear.velocity = least(&|it| share * it.limits.velocity / (it.up + it.across))
            .min(gentle_speed(&linear, lever));

        let mut rotary = each(&|of| least(&|it| TILT_SHARE * of(&it.limits) / it.turn));
        // Its own share is small, so its terms may be larger against that.
        let radian = 1.0_f64.to_degrees() * SHARE / TILT_SHARE;
        rotary.velocity = rotary.velocity.min(gentle_speed(&rotary, radian));

        let braking = each(&|of| {
            least(&|it| {
                let used = it.up * of(&linear) + tilts * it.turn * of(&rotary);
                (BRAKING_SHARE * of(&it.limits) - used) / (core::f64::consts::SQRT_2 * it.across)
            })
        });
        Some(Allowance {
            linear,
            rotary,
            braking,
        })
    }

    fn rates(&self, joints: &Point) -> Option<[Rates; 6]> {
        let pose = self.linkage.forward(joints);
        let nudged = |slot: usize| {
            let mut pose = pose;
            *pose.get_mut(slot)? += NUDGE;
            self.linkage.inverse(&pose, joints)
        };
        let columns = [nudged(X)?, nudged(Y)?, nudged(Z)?, nudged(A)?, nudged(B)?];
        let mut slot = 0;
        Some(self.joints.map(|joint| {
            let angle = |joints: &Point| joints.get(slot).copied().unwrap_or(0.0);
            let [x, y, z, a, b] = columns.map(|it| (angle(&it) - angle(joints)).abs() / NUDGE);
            slot += 1;
            Rates {
                limits: joint.limits,
                across: hypot(x, y),
                up: z,
                turn: a + b,
            }
        }))
    }
}

fn gentle_speed(limits: &Limits, lever: f64) -> f64 {
    let room = BY_VELOCITY * lever;
    sqrt(room * limits.acceleration).min(room * limits.jerk / (3.0 * limits.acceleration))
}
