//! The noise of the sensors and the hammer.

/// A draw from a normal distribution with a variance of 1.
pub fn gaussian(random: &mut fastrand::Rng) -> f64 {
    let radius = (-2.0 * (1.0 - random.f64()).ln()).sqrt();
    radius * (std::f64::consts::TAU * random.f64()).cos()
}
