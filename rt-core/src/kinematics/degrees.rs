//! Trigonometry in degrees.

use nalgebra::{Rotation3, Vector2, Vector3};

/// An angle in degrees, give or take whole turns, within half a turn of `near`.
pub(super) fn unwound(angle: f64, near: f64) -> f64 {
    angle + 360.0 * libm::round((near - angle) / 360.0)
}

pub(super) fn sin(degrees: f64) -> f64 {
    libm::sin(degrees.to_radians())
}

pub(super) fn atan2(y: f64, x: f64) -> f64 {
    libm::atan2(y, x).to_degrees()
}

/// The unit vector at this angle from +X.
pub(super) fn heading(degrees: f64) -> Vector2<f64> {
    let (sin, cos) = libm::sincos(degrees.to_radians());
    Vector2::new(cos, sin)
}

pub(super) fn about_x(degrees: f64) -> Rotation3<f64> {
    Rotation3::from_axis_angle(&Vector3::x_axis(), degrees.to_radians())
}

pub(super) fn about_y(degrees: f64) -> Rotation3<f64> {
    Rotation3::from_axis_angle(&Vector3::y_axis(), degrees.to_radians())
}

pub(super) fn about_z(degrees: f64) -> Rotation3<f64> {
    Rotation3::from_axis_angle(&Vector3::z_axis(), degrees.to_radians())
}

/// The square of how far a degree moves the end of a lever.
pub(super) fn squared_lever(length: f64) -> f64 {
    length.to_radians() * length.to_radians()
}

/// The Jacobian bound of slides that carry a lever. A degree moves its end by k = length·π/180, so
/// errors e of the slides and b of the angle make at most e + k·b ≤ √(1 + k²)·√(e² + b²).
pub(super) fn bound_with_lever(length: f64) -> f64 {
    libm::hypot(length.to_radians(), 1.0)
}
