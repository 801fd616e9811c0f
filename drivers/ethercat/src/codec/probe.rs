//! The probe, latched by the drives.
//!
//! The input `probe` says that it touches, and each drive's latch says where. The two come at
//! different times, so the input is shown only once the latches are in. A latch that the input does
//! not follow was noise, and is dropped.

use motiond_rt_core::image::Inputs;

use super::{Motor, cycles};

/// Cycles that the input waits for the latches. Without them, the position is polled.
const LATCH_CYCLES: u32 = 3;
/// Seconds that a latch waits for the input, whose terminal may filter for 10 ms.
const INPUT_TIME: f64 = 0.012;

#[derive(Clone, Copy, Debug)]
pub(super) struct ProbeLatch {
    bit: u64,
    patience: u32,
    /// Cycles for which the input has been on, and for which a latch has stood without it.
    touching: u32,
    unconfirmed: u32,
    is_armed: bool,
}

impl ProbeLatch {
    pub fn new(input: usize, period: f64) -> Self {
        Self {
            bit: 1_u64.unbounded_shl(input as u32),
            patience: cycles(INPUT_TIME, period) + LATCH_CYCLES,
            touching: 0,
            unconfirmed: 0,
            is_armed: false,
        }
    }

    pub fn is_armed(&self) -> bool {
        self.is_armed
    }

    /// While the input is shown, each latch stands in its drive's `index`.
    pub fn follow(&mut self, motors: &[Motor], inputs: &mut Inputs) {
        let mut latches = motors.iter().filter_map(Motor::touch);
        let (has_all, has_any) = (
            latches.clone().all(|it| it.is_some()),
            latches.any(|it| it.is_some()),
        );
        if inputs.digital & self.bit == 0 {
            self.unconfirmed = if has_any { self.unconfirmed + 1 } else { 0 };
            self.is_armed =
                std::mem::take(&mut self.touching) == 0 && self.unconfirmed < self.patience;
            return;
        }
        self.touching = self.touching.saturating_add(1);
        if !has_all && self.touching <= LATCH_CYCLES {
            inputs.digital &= !self.bit;
            return;
        }
        // Some axes latched and others polled would give a point off the path.
        for (motor, input) in motors.iter().zip(&mut inputs.drives).filter(|_| has_all) {
            input.index = motor.touch().flatten().or(input.index);
        }
    }
}
