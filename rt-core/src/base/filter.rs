//! The first-order low-pass filter.
//!
//! τ·y′ = x − y by backward Euler gives y += (x − y)·h/(h + τ), which is stable for any step h.

use core::ops::{Mul, Sub};

/// An output under this is 0: it is lost in the rounding of any sum, and decaying on into subnormal
/// numbers would slow the cycle.
const NEGLIGIBLE: f64 = 1e-30;

/// The filter's gain. Its user keeps the output, so one filter can serve several signals.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LowPass {
    gain: f64,
    floor: f64,
}

impl LowPass {
    /// `step` and `time_constant` are in one unit: seconds, or a length along the path.
    pub fn new(step: f64, time_constant: f64) -> Self {
        Self::with_gain(step / (step + time_constant))
    }

    /// One that closes this share of the gap in each step.
    pub fn with_gain(gain: f64) -> Self {
        let floor = NEGLIGIBLE;
        Self { gain, floor }
    }

    /// The same, but an output under `floor` is 0.
    pub fn with_floor(self, floor: f64) -> Self {
        Self { floor, ..self }
    }

    /// What one step towards `input` adds to `output`, be they numbers or vectors.
    pub fn change<T>(self, output: T, input: T) -> T
    where
        T: Sub<Output = T> + Mul<f64, Output = T>,
    {
        (input - output) * self.gain
    }

    /// The output after one step towards `input`.
    pub fn next(self, output: f64, input: f64) -> f64 {
        let next = output + self.change(output, input);
        if next.abs() < self.floor { 0.0 } else { next }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn run(filter: LowPass, from: f64, input: f64, steps: u32) -> f64 {
        (0..steps).fold(from, |output, _| filter.next(output, input))
    }

    #[test]
    fn a_step_response_has_one_over_e_to_go_after_a_time_constant() {
        let output = run(LowPass::new(5e-5, 0.05), 0.0, 1.0, 1000);
        assert!((1.0 - output - libm::exp(-1.0)).abs() < 1e-3);
    }

    #[test]
    fn a_step_longer_than_the_time_constant_does_not_overshoot() {
        assert_eq!(run(LowPass::new(3.0, 1.0), 0.0, 1.0, 1), 0.75);
    }

    #[test]
    fn a_decay_ends_at_zero() {
        // It halves in each step, and 2⁻¹⁰⁰ is the first half under 10⁻³⁰.
        let filter = LowPass::new(1.0, 1.0);
        assert!(run(filter, 1.0, 0.0, 99) > 0.0);
        assert_eq!(run(filter, 1.0, 0.0, 100), 0.0);
        assert_eq!(run(filter.with_floor(0.1), 1.0, 0.0, 3), 0.125);
        assert_eq!(run(filter.with_floor(0.1), 1.0, 0.0, 4), 0.0);
    }
}
