//! The arms.
//!
//! The Jacobian bound of each comes from Cauchy and Schwarz: it is the root of the sum of the
//! squares of how far the tool can move for a unit of each joint.

use super::{DoublePolar, Kinematics, Polar, Singularity, SixAxis};
use crate::path::Point;

/// The build of an arm.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Linkage {
    /// A slide on a turning base.
    Polar(Polar),
    /// Two links in a plane.
    DoublePolar(DoublePolar),
    /// Six turning joints, the last three about one point.
    SixAxis(SixAxis),
}

impl Linkage {
    /// Its mathematics.
    pub fn kinematics(&self) -> &dyn Kinematics {
        match self {
            Self::Polar(it) => it,
            Self::DoublePolar(it) => it,
            Self::SixAxis(it) => it,
        }
    }

    /// See [`Kinematics::forward`].
    pub fn forward(&self, joints: &Point) -> Point {
        self.kinematics().forward(joints)
    }

    /// See [`Kinematics::inverse`].
    pub fn inverse(&self, point: &Point, near: &Point) -> Option<Point> {
        self.kinematics().inverse(point, near)
    }

    /// See [`Kinematics::singularity`].
    pub fn singularity(&self, joints: &Point) -> Option<Singularity> {
        self.kinematics().singularity(joints)
    }

    /// See [`Kinematics::jacobian_bound`].
    pub fn leverage(&self) -> f64 {
        self.kinematics().jacobian_bound()
    }

    /// See [`Kinematics::forward_like`].
    pub fn forward_like(&self, joints: &Point, like: &Point) -> Point {
        self.kinematics().forward_like(joints, like)
    }

    /// See [`Kinematics::transforms`].
    pub fn bends(&self, slot: usize) -> bool {
        self.kinematics().transforms(slot)
    }

    /// See [`Kinematics::tilts`]. If they do not, Z is an axis of its own.
    pub fn tilts(&self) -> bool {
        self.kinematics().tilts()
    }
}
