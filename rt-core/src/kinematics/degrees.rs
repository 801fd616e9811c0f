//! Trigonometry in degrees.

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

/// The square of how far a degree moves the end of a lever.
pub(super) fn squared_lever(length: f64) -> f64 {
    length.to_radians() * length.to_radians()
}

/// The Jacobian bound of slides that carry a lever. A degree moves its end by k = length·π/180, so
/// errors e of the slides and b of the angle make at most e + k·b ≤ √(1 + k²)·√(e² + b²).
pub(super) fn bound_with_lever(length: f64) -> f64 {
    libm::hypot(length.to_radians(), 1.0)
}
