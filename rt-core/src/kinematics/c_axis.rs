//! Milling on a lathe, where turning C stands in for a Y axis. A real Y stays where it is.

use libm::hypot;

use super::Kinematics;
use super::degrees::{atan2, heading, unwound};
use crate::path::{AXES, C, Point, X, Y};

/// Polar interpolation: X and Y are a point on the part's face.
///
/// A point's C says only which turn it is on. It must be within half a turn of the true angle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PartFace {
    /// X and Y on the spindle's axis.
    pub center: [f64; 2],
    /// The C at which the face's X lies along the machine's.
    pub datum: f64,
}

impl PartFace {
    /// Mm from the centre within which a point has no angle.
    pub const POLE: f64 = 1e-7;
}

impl Kinematics for PartFace {
    fn forward(&self, axes: &Point) -> Point {
        let ([x, y], mut point) = (self.center, *axes);
        let place = heading(axes[C] - self.datum) * (axes[X] - x);
        (point[X], point[Y]) = (x + place.x, y + place.y);
        point
    }

    fn inverse(&self, point: &Point, _near: &Point) -> Option<Point> {
        let ([x, y], mut axes) = (self.center, *point);
        let radius = hypot(point[X] - x, point[Y] - y);
        if radius > Self::POLE {
            axes[C] = unwound(self.datum + atan2(point[Y] - y, point[X] - x), point[C]);
        }
        (axes[X], axes[Y]) = (x + radius, y);
        Some(axes)
    }

    fn transforms(&self, slot: usize) -> bool {
        matches!(slot, X | Y | C)
    }

    /// The radius has no bound.
    fn jacobian_bound(&self) -> f64 {
        f64::INFINITY
    }

    /// X and C move the tool at right angles to each other, so the larger lever counts.
    fn jacobian_bound_within(&self, extents: &[[f64; 2]; AXES]) -> f64 {
        let furthest = |[low, high]: [f64; 2], center: f64| (high - center).max(center - low);
        let [x, y] = self.center;
        let radius = hypot(furthest(extents[X], x), furthest(extents[Y], y));
        radius.to_radians().max(1.0)
    }

    fn is_articulated(&self) -> bool {
        false
    }

    fn keeps_lines(&self, start: &Point, end: &Point) -> bool {
        (start[X], start[Y], start[C]) == (end[X], end[Y], end[C])
    }
}

/// Cylindrical interpolation: Y is the way round a cylinder, and a point's C is always the datum.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cylinder {
    /// Where Y stands, and what it reads with C at the datum.
    pub y: f64,
    /// In degrees.
    pub datum: f64,
    /// In mm. It is negative if Y runs against C.
    pub radius: f64,
}

impl Kinematics for Cylinder {
    fn forward(&self, axes: &Point) -> Point {
        let mut point = *axes;
        point[Y] = self.y + (axes[C] - self.datum).to_radians() * self.radius;
        point[C] = self.datum;
        point
    }

    fn inverse(&self, point: &Point, _near: &Point) -> Option<Point> {
        let mut axes = *point;
        axes[C] = self.datum + ((point[Y] - self.y) / self.radius).to_degrees();
        axes[Y] = self.y;
        Some(axes)
    }

    fn transforms(&self, slot: usize) -> bool {
        matches!(slot, Y | C)
    }

    fn jacobian_bound(&self) -> f64 {
        self.radius.abs().to_radians().max(1.0)
    }

    fn is_articulated(&self) -> bool {
        false
    }

    fn keeps_lines(&self, start: &Point, end: &Point) -> bool {
        start[Y] == end[Y]
    }
}
