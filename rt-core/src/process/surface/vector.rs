//! What surface following needs of a vector, beyond glam.

use glam::DVec3;

pub(super) trait Vector: Sized {
    /// Its direction, unless it is so short as to be only rounding.
    fn unit(self) -> Option<Self>;

    /// Its shadow on the XY plane.
    fn level(self) -> Self;
}

impl Vector for DVec3 {
    fn unit(self) -> Option<Self> {
        let length = self.length();
        (length > 1e-12).then(|| self * length.recip())
    }

    fn level(self) -> Self {
        self.with_z(0.0)
    }
}
