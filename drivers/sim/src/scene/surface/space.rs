//! Vectors, and the tool's pose.

pub type Vector = [f64; 3];

pub fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// a + factor·b.
pub fn plus(a: Vector, factor: f64, b: Vector) -> Vector {
    std::array::from_fn(|n| a[n] + factor * b[n])
}

pub fn cross(a: Vector, b: Vector) -> Vector {
    [(1, 2), (2, 0), (0, 1)].map(|(i, j)| a[i] * b[j] - a[j] * b[i])
}

/// Where the tool is.
#[derive(Clone, Copy)]
pub struct Pose {
    /// Where its tip would be with no load on the spring.
    pub tip: Vector,
    /// Its own X, Y and Z. Z points up the tool.
    pub frame: [Vector; 3],
}

impl Pose {
    /// From the axes X, Y, Z, A and B. Upright, the tip is at X, Y and Z.
    pub fn new([x, y, z, a, b]: [f64; 5], pivot_length: f64) -> Self {
        let ((sin_a, cos_a), (sin_b, cos_b)) = (a.to_radians().sin_cos(), b.to_radians().sin_cos());
        let (side, up) = ([cos_b, 0.0, -sin_b], [sin_b * cos_a, -sin_a, cos_b * cos_a]);
        Self {
            tip: plus([x, y, z + pivot_length], -pivot_length, up),
            frame: [side, cross(up, side), up],
        }
    }

    /// A vector in the tool's own directions.
    pub fn in_tool_frame(&self, vector: Vector) -> Vector {
        self.frame.map(|direction| dot(direction, vector))
    }
}

/// The surface straight above or below the tip.
#[derive(Clone, Copy)]
pub struct Contact {
    pub normal: Vector,
    /// How far the tip is below it along the normal. Negative in the air.
    pub depth: f64,
}

/// A draw from a normal distribution with a variance of 1.
pub fn gaussian(random: &mut fastrand::Rng) -> f64 {
    let radius = (-2.0 * (1.0 - random.f64()).ln()).sqrt();
    radius * (std::f64::consts::TAU * random.f64()).cos()
}
