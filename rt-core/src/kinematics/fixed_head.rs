//! Heads that turn about the tip all the time, where G43.4 does so only when a program says.
//!
//! The lathe's pivot and surface following's tilting head only describe their [`Swivels`].

use nalgebra::Vector3;

use super::degrees::bound_with_lever;
use super::{Kinematics, Swivels};
use crate::path::{Point, X, Y, Z};

/// A head whose points are those of the tip, which X, Y and Z stand for while it is upright.
pub trait FixedHead {
    /// Whether it carries the tip along Y too.
    const TILTS_ALONG_Y: bool;

    /// Its axes, measured from the tip.
    fn swivels(&self) -> Swivels;

    /// The most that a radian of its axes moves the tip.
    fn lever(&self) -> f64;

    /// `point`, moved by `sense` times the way that the head has carried the tip.
    fn carried(&self, mut point: Point, sense: f64) -> Point {
        let shift = self.swivels().head_shift(&point, Vector3::zeros()) * sense;
        (point[X], point[Y], point[Z]) =
            (point[X] + shift.x, point[Y] + shift.y, point[Z] + shift.z);
        point
    }
}

impl<H: FixedHead> Kinematics for H {
    fn forward(&self, axes: &Point) -> Point {
        self.carried(*axes, 1.0)
    }

    fn inverse(&self, point: &Point, _near: &Point) -> Option<Point> {
        Some(self.carried(*point, -1.0))
    }

    fn transforms(&self, slot: usize) -> bool {
        slot == X || slot == Z || slot == Y && H::TILTS_ALONG_Y
    }

    fn jacobian_bound(&self) -> f64 {
        bound_with_lever(self.lever())
    }

    fn tilts(&self) -> bool {
        true
    }

    fn is_articulated(&self) -> bool {
        false
    }

    fn only_shifts(&self, start: &Point, end: &Point) -> bool {
        self.swivels().turn_between(start, end) == 0.0
    }
}
