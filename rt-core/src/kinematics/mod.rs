//! Machine geometry: between the positions of the axes and the point of the tool.
//!
//! Both are [`Point`]s. Each joint has the place of one of the tool's coordinates, and an axis that
//! is no joint is the same in both. Lengths are in mm and angles in degrees.
//!
//! To add a geometry, implement [`Kinematics`] in a file of its own, give it a variant of
//! [`Geometry`], and add it to the property tests in `tests/it/kinematics.rs`.

mod c_axis;
mod configuration;
mod degrees;
mod fixed_head;
mod head;
mod jog_range;
mod keep_out;
mod linkage;
mod pivot;
mod planar;
mod six_axis;
mod swivels;
mod tilted_cut;
mod tilting;
mod tip_control;

pub use c_axis::{Cylinder, PartFace};
pub use configuration::Configuration;
pub use degrees::{unwound, wrapped};
pub(crate) use head::Attitude;
pub use head::TiltingHead;
pub(crate) use jog_range::Course;
pub use jog_range::{ALONG_TOOL, JogRange, JogRequest};
pub(crate) use keep_out::between;
pub use keep_out::{Entry, KeepOut, KeepOutBox, MAX_BOXES, Way};
pub use linkage::Linkage;
pub use pivot::PivotOffset;
pub use planar::{DoublePolar, Polar};
pub use six_axis::SixAxis;
pub use swivels::{Swivel, Swivels};
pub use tilted_cut::{CUT_PLAY, Passage, TiltedCut, deepest_cut};
pub use tilting::Tilting;
pub use tip_control::TipControl;

use crate::path::{AXES, Point};

/// How the axes place the tool. The servo cycle calls it, so no method may allocate or panic.
pub trait Kinematics {
    /// Where the axes put the tool.
    fn forward(&self, axes: &Point) -> Point;

    /// The axes that put the tool at a point, if it is in reach. They are on the branch of `near`,
    /// and each turning joint is within half a turn of it.
    fn inverse(&self, point: &Point, near: &Point) -> Option<Point>;

    /// Whether the coordinate in this place can differ from the position of the axis there.
    fn transforms(&self, slot: usize) -> bool;

    /// The most that the tip strays when the axes stray by 1, in any pose.
    fn jacobian_bound(&self) -> f64;

    /// The same in the poses whose points lie between these lowest and highest coordinates.
    fn jacobian_bound_within(&self, _extents: &[[f64; 2]; AXES]) -> f64 {
        self.jacobian_bound()
    }

    /// Whether A or B tilts the tool.
    fn tilts(&self) -> bool {
        false
    }

    /// Whether the axes are an arm's joints, and not slides along X, Y and Z. Only then can a point
    /// be out of reach, or have several poses, of which the way there chooses one.
    fn is_articulated(&self) -> bool;

    /// Whether the axes stay a fixed distance from the point on any move between these two points,
    /// so that a line stays a line and an arc an arc.
    fn only_shifts(&self, _start: &Point, _end: &Point) -> bool {
        false
    }

    /// Whether the line between these two points is one for the axes too, and as long.
    fn keeps_lines(&self, start: &Point, end: &Point) -> bool {
        self.only_shifts(start, end)
    }

    /// Whether a pose is at or near a singularity. Branches meet only there.
    fn singularity(&self, _axes: &Point) -> Option<Singularity> {
        None
    }

    /// As [`forward`](Self::forward), with the angles that are nearest to those of `like`, where
    /// several tell the same attitude.
    fn forward_like(&self, axes: &Point, _like: &Point) -> Point {
        self.forward(axes)
    }
}

/// The kinematics that a job's points pass through, as a value that can be copied.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[expect(clippy::large_enum_variant, reason = "it must be `Copy`")]
pub enum Geometry {
    /// Points are axis positions.
    Cartesian,
    /// Points are those of a tip that B swings about a pivot.
    Pivot(PivotOffset),
    /// Points are those of an arm's tool.
    Arm(Linkage),
    /// Points are those of the tip on the part, on a machine whose head or table turns.
    Tip(TipControl),
    /// Points are on the face of a part that C turns.
    Face(PartFace),
    /// Points are on a cylinder that C turns.
    Cylinder(Cylinder),
}

impl Geometry {
    /// Its mathematics.
    pub fn kinematics(&self) -> &dyn Kinematics {
        match self {
            Self::Cartesian => &Identity,
            Self::Pivot(pivot) => pivot,
            Self::Arm(linkage) => linkage.kinematics(),
            Self::Tip(control) => control,
            Self::Face(face) => face,
            Self::Cylinder(cylinder) => cylinder,
        }
    }

    /// Whether a program's codes switch it on and off, rather than the machine or its tool having it.
    pub fn is_switched(&self) -> bool {
        matches!(self, Self::Tip(_) | Self::Face(_) | Self::Cylinder(_))
    }
}

impl From<PivotOffset> for Geometry {
    /// A tip that is on the pivot stays put by itself.
    fn from(offset: PivotOffset) -> Self {
        match offset == PivotOffset::default() {
            true => Self::Cartesian,
            false => Self::Pivot(offset),
        }
    }
}

struct Identity;

impl Kinematics for Identity {
    fn forward(&self, axes: &Point) -> Point {
        *axes
    }

    fn inverse(&self, point: &Point, _near: &Point) -> Option<Point> {
        Some(*point)
    }

    fn transforms(&self, _slot: usize) -> bool {
        false
    }

    fn jacobian_bound(&self) -> f64 {
        1.0
    }

    fn is_articulated(&self) -> bool {
        false
    }

    fn only_shifts(&self, _start: &Point, _end: &Point) -> bool {
        true
    }
}

/// A joint this many degrees from lining up is singular.
const SINGULAR_ANGLE: f64 = 1.0;
/// So is a tool or a wrist this many mm from the axis that it turns about.
const SINGULAR_RADIUS: f64 = 1.0;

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

fn is_in_line(angle: f64) -> bool {
    degrees::sin(angle).abs() < degrees::sin(SINGULAR_ANGLE)
}
