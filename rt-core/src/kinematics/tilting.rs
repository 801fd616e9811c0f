//! What five-axis machines and six-axis arms share: a tool that can lean against the part.

use nalgebra::Vector3;

use super::degrees::{about_x, about_y, about_z};
use super::{Kinematics, Linkage, SixAxis, Swivels};
use crate::path::{A, B, C, Point, X, Y, Z};

/// Radians within which a tool is upright: 0.01°.
const UPRIGHT: f64 = 1.75e-4;

/// What turns the tool. Its points are a five-axis machine's axes, or those of an arm's tool.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tilting {
    /// Rotary axes in the head or the table.
    Swivels(Swivels),
    /// An arm's wrist.
    Arm(SixAxis),
}

impl Tilting {
    /// That of a machine with these parts, if it has any.
    pub fn of(swivels: Option<&Swivels>, linkage: Option<&Linkage>) -> Option<Self> {
        match (swivels, linkage) {
            (Some(&swivels), _) => Some(Self::Swivels(swivels)),
            (_, Some(&Linkage::SixAxis(arm))) => Some(Self::Arm(arm)),
            _ => None,
        }
    }

    /// The point that these positions of the axes stand for.
    pub fn point(&self, axes: &Point) -> Point {
        match self {
            Self::Swivels(_) => *axes,
            Self::Arm(arm) => arm.forward(axes),
        }
    }

    /// The tip of a tool with this offset, and the way up the tool, as the part sees them.
    pub fn tool_line(&self, point: &Point, offset: [f64; 3]) -> [Vector3<f64>; 2] {
        if let Self::Swivels(swivels) = self {
            return [swivels.tip(point, offset), swivels.tool_vector(point)].map(Vector3::from);
        }
        let attitude = about_z(point[C]) * about_y(point[B]) * about_x(point[A]);
        let place = Vector3::new(point[X], point[Y], point[Z]);
        let tip = place - attitude * Vector3::from(offset);
        [tip, attitude * Vector3::z()]
    }

    /// The way up the tool, along X, Y and Z.
    pub fn along_tool(&self, point: &Point) -> Vector3<f64> {
        match self {
            Self::Swivels(swivels) => swivels.along_tool(point).into(),
            Self::Arm(_) => self.tool_line(point, [0.0; 3])[1],
        }
    }

    /// Whether the tool is out of the line of the machine's Z, or of the part's. A turn about the
    /// tool's own axis is no lean.
    pub fn leans(&self, point: &Point) -> bool {
        let ways = [self.along_tool(point), self.tool_line(point, [0.0; 3])[1]];
        ways.iter().any(|up| (up - Vector3::z()).norm() > UPRIGHT)
    }

    /// Whether the way along the tool depends on the axis in this place of a point.
    pub fn is_aimed_by(&self, slot: usize) -> bool {
        match self {
            Self::Swivels(swivels) => swivels.head_slots().any(|it| it == slot),
            Self::Arm(arm) => arm.transforms(slot),
        }
    }
}
