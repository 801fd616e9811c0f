//! Where the tool is, and how it meets the surface.

use nalgebra::{Rotation3, Vector3};

/// Where the tool is.
#[derive(Clone, Copy)]
pub struct Pose {
    /// Where its tip would be with no load on the spring.
    pub tip: Vector3<f64>,
    /// From its own X, Y and Z to the machine's.
    orientation: Rotation3<f64>,
}

impl Pose {
    /// From the axes X, Y, Z, A and B. Upright, the tip is at X, Y and Z.
    pub fn new([x, y, z, a, b]: [f64; 5], pivot_length: f64) -> Self {
        let orientation = Rotation3::from_euler_angles(a.to_radians(), b.to_radians(), 0.0);
        let pivot = Vector3::new(x, y, z + pivot_length);
        Self {
            tip: pivot - orientation * Vector3::z() * pivot_length,
            orientation,
        }
    }

    /// A vector in the tool's own directions. Z points up the tool.
    pub fn in_tool_frame(&self, vector: Vector3<f64>) -> Vector3<f64> {
        self.orientation.inverse_transform_vector(&vector)
    }
}

/// The surface straight above or below the tip.
#[derive(Clone, Copy)]
pub struct Contact {
    pub normal: Vector3<f64>,
    /// How far the tip is below it along the normal. Negative in the air.
    pub depth: f64,
}
