//! A lathe's tool holder, which B swings about a pivot.

use libm::sincos;

use super::Kinematics;
use super::degrees::bound_with_lever;
use crate::path::{B, Point, X, Z};

/// From B's pivot to the tool's tip, at B0.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PivotOffset {
    /// Along X.
    pub x: f64,
    /// Along Z.
    pub z: f64,
}

impl PivotOffset {
    /// Where the axes must be for the tip to be where `tip` puts it at B0.
    pub fn to_axes(self, tip: &Point) -> Point {
        self.shifted(*tip, 1.0)
    }

    /// The inverse of [`to_axes`](Self::to_axes).
    pub fn to_tip(self, axes: &Point) -> Point {
        self.shifted(*axes, -1.0)
    }

    fn shifted(self, mut point: Point, sense: f64) -> Point {
        point[X] += sense * self.shift(X, point[B]);
        point[Z] += sense * self.shift(Z, point[B]);
        point
    }

    /// How far the axis in this place of a point must move to keep the tip where it was at B0.
    pub fn shift(self, slot: usize, angle: f64) -> f64 {
        let ([p, q], (sin, cos)) = (self.shift_terms(slot), sincos(angle.to_radians()));
        p * (1.0 - cos) + q * sin
    }

    /// P and Q of that shift, P(1 − cos θ) + Q sin θ.
    ///
    /// B turns Z towards X, so the offset becomes (x cos θ + z sin θ, z cos θ − x sin θ).
    pub(crate) fn shift_terms(self, slot: usize) -> [f64; 2] {
        match slot {
            X => [self.x, -self.z],
            Z => [self.z, self.x],
            _ => [0.0; 2],
        }
    }
}

impl Kinematics for PivotOffset {
    fn forward(&self, axes: &Point) -> Point {
        self.to_tip(axes)
    }

    fn inverse(&self, point: &Point, _near: &Point) -> Option<Point> {
        Some(self.to_axes(point))
    }

    fn transforms(&self, slot: usize) -> bool {
        slot == X || slot == Z
    }

    fn tilts(&self) -> bool {
        true
    }

    fn is_articulated(&self) -> bool {
        false
    }

    fn only_shifts(&self, start: &Point, end: &Point) -> bool {
        start[B] == end[B]
    }

    fn jacobian_bound(&self) -> f64 {
        bound_with_lever(libm::hypot(self.x, self.z))
    }
}
