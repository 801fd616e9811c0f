//! A head that A and B tilt about a pivot above the tool's tip: two [`Swivel`]s. B carries A.
//!
//! Up the tool is u = Ry(b)·Rx(a)·ẑ. The pivot is L above the tip, so X, Y and Z stand at
//! tip + L(u − ẑ), which is the tip itself while the tool is upright.

use libm::{asin, atan2};
use nalgebra::Vector3;

use super::fixed_head::FixedHead;
use super::{Swivel, Swivels};
use crate::path::{A, B, Point};

/// A and B, in degrees.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Attitude(pub [f64; 2]);

impl Attitude {
    /// That of a tool whose axis lies along this unit vector.
    pub fn along(up: Vector3<f64>) -> Self {
        Self([asin(-up.y.clamp(-1.0, 1.0)), atan2(up.x, up.z)].map(f64::to_degrees))
    }

    /// From the tool's directions to the machine's.
    pub fn turn(self, v: Vector3<f64>) -> Vector3<f64> {
        match self.0 {
            [0.0, 0.0] => v,
            [a, b] => {
                let mut angles = Point::default();
                (angles[A], angles[B]) = (a, b);
                v + TiltingHead::default().swivels().head_shift(&angles, v)
            }
        }
    }
}

/// A head's size. The default has its pivot at the tip.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct TiltingHead {
    pivot_length: f64,
}

impl TiltingHead {
    /// One whose pivot is this many mm above the tip.
    pub fn new(pivot_length: f64) -> Self {
        Self { pivot_length }
    }
}

impl FixedHead for TiltingHead {
    const TILTS_ALONG_Y: bool = true;

    fn swivels(&self) -> Swivels {
        let pivot = [0.0, 0.0, self.pivot_length];
        let b = Swivel::new(B, [0.0, 1.0, 0.0], pivot);
        Swivels::new(&[b, Swivel::new(A, [1.0, 0.0, 0.0], pivot)], &[])
    }

    /// A and B move the tip at right angles to each other, so they count as one lever.
    fn lever(&self) -> f64 {
        self.pivot_length
    }
}
