//! What surface following needs of a vector, beyond nalgebra.

use nalgebra::Vector3;

/// A vector this short is only rounding.
const LEAST_LENGTH: f64 = 1e-12;

pub(super) trait VectorExt: Sized {
    /// Its direction, if it has one to speak of.
    fn unit(self) -> Option<Self>;

    /// Its part at right angles to a unit vector.
    fn across(self, normal: Self) -> Self;

    /// The same X and Y at another height.
    fn with_z(self, z: f64) -> Self;

    /// Its shadow on the XY plane.
    fn level(self) -> Self {
        self.with_z(0.0)
    }
}

impl VectorExt for Vector3<f64> {
    fn unit(self) -> Option<Self> {
        // Not `try_normalize`, which takes NaN for a length.
        let length = self.norm();
        (length > LEAST_LENGTH).then(|| self * length.recip())
    }

    fn across(self, normal: Self) -> Self {
        self - normal * self.dot(&normal)
    }

    fn with_z(self, z: f64) -> Self {
        self.xy().push(z)
    }
}
