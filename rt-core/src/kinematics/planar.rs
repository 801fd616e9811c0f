//! Arms that work in the XY plane. Z is an axis of its own, and a wrist turns the tool about it.
//!
//! The first two joints have the places of X and Y, and the wrist that of C.

use nalgebra::Vector2;

use super::degrees::{atan2, heading, sin, squared_lever, unwound};
use super::{Kinematics, SINGULAR_RADIUS, Singularity, is_in_line};
use crate::path::{C, Point, X, Y};

/// The first joint is the angle from +X, and the second the radius.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Polar {
    /// The largest radius, in mm.
    pub reach: f64,
    /// Whether C is the tool's angle from +X, and not an axis of its own.
    pub has_wrist: bool,
}

/// The first joint is the first link's angle from +X, and the second the angle from that link to
/// the next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DoublePolar {
    /// The lengths of the links, in mm.
    pub links: [f64; 2],
    /// Whether C is the tool's angle from +X, and not an axis of its own.
    pub has_wrist: bool,
}

/// `rest` with its first two coordinates replaced, and its wrist turned by an angle.
fn placed(rest: &Point, first_two: [f64; 2], has_wrist: bool, turn: f64) -> Point {
    let mut point = *rest;
    [point[X], point[Y]] = first_two;
    if has_wrist {
        point[C] += turn;
    }
    point
}

fn is_joint(slot: usize, has_wrist: bool) -> bool {
    slot == X || slot == Y || has_wrist && slot == C
}

impl Kinematics for Polar {
    fn forward(&self, joints: &Point) -> Point {
        let [angle, radius, ..] = *joints;
        placed(
            joints,
            (heading(angle) * radius).into(),
            self.has_wrist,
            angle,
        )
    }

    fn inverse(&self, point: &Point, near: &Point) -> Option<Point> {
        let ([x, y, ..], [near_angle, near_radius, ..]) = (*point, *near);
        let side = near_radius.signum();
        let angle = unwound(atan2(side * y, side * x), near_angle);
        let radius = side * libm::hypot(x, y);
        Some(placed(point, [angle, radius], self.has_wrist, -angle))
    }

    fn transforms(&self, slot: usize) -> bool {
        is_joint(slot, self.has_wrist)
    }

    fn is_articulated(&self) -> bool {
        true
    }

    fn singularity(&self, joints: &Point) -> Option<Singularity> {
        let [_, radius, ..] = *joints;
        (radius.abs() < SINGULAR_RADIUS).then_some(Singularity::Base)
    }

    /// The slide and Z are at right angles to the swing, so together they add only 1.
    fn jacobian_bound(&self) -> f64 {
        libm::sqrt(squared_lever(self.reach) + 1.0 + f64::from(self.has_wrist))
    }
}

impl Kinematics for DoublePolar {
    fn forward(&self, joints: &Point) -> Point {
        let [shoulder, elbow, ..] = *joints;
        let tip = two_link_tip(self.links, [shoulder, elbow]);
        placed(joints, tip.into(), self.has_wrist, shoulder + elbow)
    }

    fn inverse(&self, point: &Point, near: &Point) -> Option<Point> {
        let tip = Vector2::new(point[X], point[Y]);
        let angles @ [shoulder, elbow] = two_link_angles(self.links, tip, [near[X], near[Y]])?;
        Some(placed(point, angles, self.has_wrist, -shoulder - elbow))
    }

    fn transforms(&self, slot: usize) -> bool {
        is_joint(slot, self.has_wrist)
    }

    fn is_articulated(&self) -> bool {
        true
    }

    fn singularity(&self, joints: &Point) -> Option<Singularity> {
        let [_, elbow, ..] = *joints;
        elbow_singularity(elbow)
    }

    fn jacobian_bound(&self) -> f64 {
        let [first, second] = self.links;
        let turns = if self.has_wrist { 3.0 } else { 1.0 };
        libm::sqrt(squared_lever(first + second) + squared_lever(second) + turns)
    }
}

pub(super) fn two_link_tip([first, second]: [f64; 2], [shoulder, elbow]: [f64; 2]) -> Vector2<f64> {
    heading(shoulder) * first + heading(shoulder + elbow) * second
}

/// The law of cosines, in its half-angle form, which keeps its digits at both ends:
/// tan²(elbow/2) = ((l₁ + l₂)² − r²) / (r² − (l₁ − l₂)²).
pub(super) fn two_link_angles(
    links: [f64; 2],
    tip: Vector2<f64>,
    near: [f64; 2],
) -> Option<[f64; 2]> {
    let ([first, second], [near_shoulder, near_elbow]) = (links, near);
    let (radius, longest, shortest) = (tip.norm(), first + second, first - second);
    let outside = (longest - radius) * (longest + radius);
    let inside = (radius - shortest) * (radius + shortest);
    if !(outside >= 0.0 && inside >= 0.0) {
        return None;
    }
    let size = 2.0 * atan2(libm::sqrt(outside), libm::sqrt(inside));
    let elbow = unwound(size.copysign(sin(near_elbow)), near_elbow);
    let unturned = two_link_tip(links, [0.0, elbow]);
    let shoulder = atan2(unturned.perp(&tip), unturned.dot(&tip));
    Some([unwound(shoulder, near_shoulder), elbow])
}

pub(super) fn elbow_singularity(elbow: f64) -> Option<Singularity> {
    is_in_line(elbow).then(|| match unwound(elbow, 0.0).abs() < 90.0 {
        true => Singularity::Stretched,
        false => Singularity::Folded,
    })
}
