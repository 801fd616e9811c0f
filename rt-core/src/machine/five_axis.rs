//! What the servo cycle knows of a machine whose head or table turns.

use nalgebra::{SVector, Vector3};

use crate::kinematics::Swivels;
use crate::path::{AXES, Point, X, Y, Z};

#[derive(Clone, Copy, Debug)]
pub(crate) struct FiveAxis {
    pub swivels: Swivels,
    /// That of the tool in the spindle.
    pub tool_offset: [f64; 3],
}

impl FiveAxis {
    /// `axes`, with the tip's place on the part for X, Y and Z.
    pub fn tool_point(&self, axes: &Point) -> Point {
        let mut point = *axes;
        [point[X], point[Y], point[Z]] = self.swivels.tip(axes, self.tool_offset);
        point
    }

    pub fn tool_length(&self) -> f64 {
        Vector3::from(self.tool_offset).norm()
    }

    /// How far the tip has come up the tool that it had at `from`, on the part, and how far in all.
    pub fn way_out(&self, from: &Point, to: &Point) -> (f64, f64) {
        let [start, end] =
            [from, to].map(|it| Vector3::from(self.swivels.tip(it, self.tool_offset)));
        let (step, up) = (end - start, Vector3::from(self.swivels.tool_vector(from)));
        (step.dot(&up), step.norm())
    }

    /// The way up the tool, as a step of the axes.
    pub fn along_tool(&self, axes: &Point) -> SVector<f64, AXES> {
        let mut step = Point::default();
        [step[X], step[Y], step[Z]] = self.swivels.along_tool(axes);
        step.into()
    }
}
