//! The laws by which a rounding takes one acceleration to another.

use core::f64::consts::{FRAC_PI_2, PI, TAU};

use libm::{cos, sin};

use super::Law;

impl Law {
    /// The greatest f′.
    pub(super) fn steepness(self) -> f64 {
        match self {
            Self::Linear => 1.0,
            Self::Quadratic | Self::Cycloidal => 2.0,
            Self::Sinusoidal => FRAC_PI_2,
            Self::Polynomial => 35.0 / 16.0,
        }
    }

    /// f integrated twice, from 0 to `t`.
    pub(super) fn second_integral(self, t: f64) -> f64 {
        let (square, cube) = (t * t, t * t * t);
        match self {
            Self::Linear => cube / 6.0,
            Self::Quadratic if t <= 0.5 => square * square / 6.0,
            // Here f = 1 − 2(1 − τ)²; the rest joins it to the first half.
            Self::Quadratic => {
                let left = (1.0 - t) * (1.0 - t);
                (t - 0.5) * (t - 0.5) / 2.0 + 1.0 / 48.0 - left * left / 6.0
            }
            Self::Sinusoidal => square / 4.0 + (cos(PI * t) - 1.0) / (2.0 * PI * PI),
            Self::Polynomial => {
                cube * cube * (7.0 / 6.0 + t * (-2.0 + t * (1.25 - t * 5.0 / 18.0)))
            }
            Self::Cycloidal => cube / 6.0 + (sin(TAU * t) / TAU - t) / (TAU * TAU),
        }
    }
}
