//! The first-order low-pass filter.

/// The filter's next output, after one `step` towards `input`.
///
/// τ·y′ = x − y by backward Euler gives y += (x − y)·h/(h + τ), which is stable for any step h.
/// `step` and `time_constant` are in the same unit.
#[inline]
pub fn low_pass(output: f64, input: f64, step: f64, time_constant: f64) -> f64 {
    output + (input - output) * step / (step + time_constant)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_response_rises_by_one_less_one_over_e_in_a_time_constant() {
        let output = (0..1000).fold(0.0, |output, _| low_pass(output, 1.0, 5e-5, 0.05));
        assert!((output - (1.0 - (-1_f64).exp())).abs() < 1e-3);
    }
}
