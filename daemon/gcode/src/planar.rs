//! What arcs and cutter compensation need of a vector in a plane, beyond nalgebra.

use std::f64::consts::TAU;

use nalgebra::Vector2;

use crate::{Plane, Point};

/// Mm round a circle that are only rounding error.
const SAME_PLACE: f64 = 1e-7;

/// A point or a direction in the plane of G17, G18 or G19, along its first and second axis.
pub type Vector = Vector2<f64>;

pub trait Planar {
    /// The part of `point` that lies in `plane`.
    fn of(point: &Point, plane: Plane) -> Self;

    /// `point`, moved within `plane` to here.
    fn onto(self, point: Point, plane: Plane) -> Point;

    fn from_polar(radius: f64, angle: f64) -> Self;

    /// A quarter turn counter-clockwise.
    fn left(self) -> Self;

    /// Radians counter-clockwise from the first axis.
    fn bearing(self) -> f64;

    /// The shorter turn to `other`, in radians counter-clockwise.
    fn angle_to(self, other: Self) -> f64;

    /// The size of the angle that an arc with these `turns` sweeps from this radius to `other`.
    /// One that ends on the radius that it starts on makes whole turns, as in the planner.
    fn sweep_to(self, other: Self, turns: i32) -> f64;
}

impl Planar for Vector {
    fn of(point: &Point, plane: Plane) -> Self {
        plane.axes().map(|axis| point[axis]).into()
    }

    fn onto(self, mut point: Point, plane: Plane) -> Point {
        let [first, second] = plane.axes();
        (point[first], point[second]) = (self.x, self.y);
        point
    }

    fn from_polar(radius: f64, angle: f64) -> Self {
        Self::new(angle.cos(), angle.sin()) * radius
    }

    fn left(self) -> Self {
        Self::new(-self.y, self.x)
    }

    fn bearing(self) -> f64 {
        self.y.atan2(self.x)
    }

    fn angle_to(self, other: Self) -> f64 {
        self.perp(&other).atan2(self.dot(&other))
    }

    fn sweep_to(self, other: Self, turns: i32) -> f64 {
        let part = f64::from(turns.signum()) * self.angle_to(other);
        part + TAU * f64::from(turns.abs() - i32::from(part * self.norm() > SAME_PLACE))
    }
}
