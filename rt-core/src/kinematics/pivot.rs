//! A lathe's tool holder, which B swings about a pivot: a head of one [`Swivel`].

use nalgebra::Vector3;

use super::fixed_head::FixedHead;
use super::{Swivel, Swivels};
use crate::path::{B, Point, Z};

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
        self.carried(*tip, -1.0)
    }

    /// The inverse of [`to_axes`](Self::to_axes).
    pub fn to_tip(self, axes: &Point) -> Point {
        self.carried(*axes, 1.0)
    }

    /// B turns Z towards X.
    fn swivel(self) -> Swivel {
        Swivel::new(B, [0.0, 1.0, 0.0], [-self.x, 0.0, -self.z])
    }

    /// How far the axis in this place of a point must move to keep the tip where it was at B0.
    pub fn shift(self, slot: usize, angle: f64) -> f64 {
        let mut tip = Point::default();
        tip[B] = angle;
        let axes = self.to_axes(&tip);
        (axes.get(slot).filter(|_| slot <= Z)).map_or(0.0, |&it| it)
    }

    /// P and Q of that shift, P(1 − cos θ) + Q sin θ.
    pub(crate) fn shift_terms(self, slot: usize) -> [f64; 2] {
        let terms = self.swivel().terms(Vector3::new(self.x, 0.0, self.z));
        terms.map(|term| term.get(slot).map_or(0.0, |it| -it))
    }
}

impl FixedHead for PivotOffset {
    const TILTS_ALONG_Y: bool = false;

    fn swivels(&self) -> Swivels {
        Swivels::new(&[self.swivel()], &[])
    }

    fn lever(&self) -> f64 {
        libm::hypot(self.x, self.z)
    }
}
