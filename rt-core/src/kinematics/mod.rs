//! Arms: between the positions of the joints and the point of the tool.
//!
//! Both are [`Point`]s. Each joint has the place of one of the tool's coordinates, and an axis that
//! is no joint is the same in both.

mod pivot;
mod planar;
mod six_axis;
mod stretch;

pub use pivot::Arm;
pub use planar::{DoublePolar, Polar};
pub use six_axis::SixAxis;
pub use stretch::{Request, Stretch};

use crate::path::Point;

/// A joint this many degrees from lining up is singular.
const SINGULAR_ANGLE: f64 = 1.0;
/// So is a tool or a wrist this many mm from the axis that it turns about.
const SINGULAR_RADIUS: f64 = 1.0;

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

/// A pose in which the tool has lost a direction, and near which the joints must race.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Singularity {
    /// The tool or the wrist is on the base's axis.
    Base,
    /// The elbow is straight.
    Stretched,
    /// The elbow is doubled back.
    Folded,
    /// The first and last joint of the wrist are in line.
    Wrist,
}

/// Why the tool cannot go on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Obstacle {
    /// No pose has the tool there.
    OutOfReach,
    /// The pose is singular.
    Singular(Singularity),
    /// The joint in this place of a point would leave its travel.
    Travel(usize),
}

/// What each kind of arm must tell.
trait Geometry {
    fn forward(&self, joints: &Point) -> Point;
    fn inverse(&self, point: &Point, near: &Point) -> Option<Point>;
    fn singularity(&self, joints: &Point) -> Option<Singularity>;
    /// The sum of the squares of how far the tool can move for a unit of each joint.
    fn squared_levers(&self) -> f64;
}

impl Linkage {
    fn geometry(&self) -> &dyn Geometry {
        match self {
            Self::Polar(it) => it,
            Self::DoublePolar(it) => it,
            Self::SixAxis(it) => it,
        }
    }

    /// Where the joints put the tool.
    pub fn forward(&self, joints: &Point) -> Point {
        self.geometry().forward(joints)
    }

    /// The joints that put the tool at a point, if it is in reach. They are on the branch of `near`,
    /// and each within half a turn of it.
    pub fn inverse(&self, point: &Point, near: &Point) -> Option<Point> {
        self.geometry().inverse(point, near)
    }

    /// Whether a pose is at or near a singularity. Branches meet only there.
    pub fn singularity(&self, joints: &Point) -> Option<Singularity> {
        self.geometry().singularity(joints)
    }

    /// The most that the tool strays when the joints stray by 1, by Cauchy and Schwarz.
    pub fn leverage(&self) -> f64 {
        libm::sqrt(self.geometry().squared_levers())
    }

    /// As [`forward`](Self::forward), with the angles that are nearest to those of `like`, where
    /// several tell the same attitude.
    pub fn forward_like(&self, joints: &Point, like: &Point) -> Point {
        let point = self.forward(joints);
        match self {
            Self::SixAxis(_) => six_axis::with_angles_like(point, like),
            _ => point,
        }
    }

    /// Whether the coordinate in this place differs from the position of the axis there.
    pub fn bends(&self, slot: usize) -> bool {
        match *self {
            Self::Polar(Polar { has_wrist, .. })
            | Self::DoublePolar(DoublePolar { has_wrist, .. }) => {
                slot < 2 || has_wrist && slot == planar::WRIST
            }
            Self::SixAxis(_) => slot < 6,
        }
    }

    /// Whether A and B tilt the tool. If not, Z is an axis of its own.
    pub fn tilts(&self) -> bool {
        matches!(self, Self::SixAxis(_))
    }
}

/// An angle in degrees, give or take whole turns, within half a turn of `near`.
fn unwound(angle: f64, near: f64) -> f64 {
    angle + 360.0 * libm::round((near - angle) / 360.0)
}

fn sin(degrees: f64) -> f64 {
    libm::sin(degrees.to_radians())
}

fn atan2(y: f64, x: f64) -> f64 {
    libm::atan2(y, x).to_degrees()
}

fn is_in_line(degrees: f64) -> bool {
    sin(degrees).abs() < sin(SINGULAR_ANGLE)
}

/// The square of how far a degree moves the end of a lever.
fn squared_lever(length: f64) -> f64 {
    length.to_radians() * length.to_radians()
}
