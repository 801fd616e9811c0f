//! Input shaping: a setpoint becomes a weighted mean of earlier ones, which excites no ringing.
//!
//! Each axis has the two impulses of its own resonance, or one if it has none, placed so that their
//! mean is the same whole number of cycles on every axis. So all are equally late, and each is
//! smoothed no more than its tool needs. The weights are positive and add up to 1, so whatever
//! keeps to the limits and the travel still does.

use alloc::boxed::Box;
use alloc::vec;

use crate::interface::accuracy::Resonance;

#[derive(Clone, Debug)]
pub(super) struct Shaper {
    /// How many cycles ago, and the weight. An impulse between two cycles is shared between them.
    taps: heapless::Vec<(usize, f64), 4>,
    pub is_resonant: bool,
    /// The last inputs, as many as the oldest tap needs. `head` is the newest.
    ring: Box<[f64]>,
    head: usize,
    /// How many of them it has had since it was engaged, or 0 while it is not.
    known: usize,
    /// Cycles until its output has caught up with its input.
    unsettled: usize,
}

impl Shaper {
    /// `delay` is at least 1, and at least the mean of the resonance's impulses.
    pub fn new(resonance: Option<Resonance>, delay: usize, period: f64) -> Self {
        let (gap, share) = resonance.map_or((0.0, 0.0), |it| it.second_impulse());
        let first = (delay as f64 - share * gap / period).max(0.0);
        let impulses = [(first, 1.0 - share), (first + gap / period, share)];
        let taps = impulses.into_iter().flat_map(|(age, weight)| {
            let (whole, part) = (age as usize, age - libm::floor(age));
            [(whole, weight * (1.0 - part)), (whole + 1, weight * part)]
        });
        let taps: heapless::Vec<_, 4> = taps.filter(|&(_, weight)| weight > 0.0).collect();
        let oldest = taps.iter().map(|&(age, _)| age).max().unwrap_or(0);
        Self {
            taps,
            is_resonant: resonance.is_some(),
            ring: vec![0.0; oldest.max(1)].into(),
            head: 0,
            known: 0,
            unsettled: 0,
        }
    }

    /// Only while it is settled, with its input at rest at `position`.
    pub fn engage(&mut self, position: f64) {
        if self.known == 0 {
            self.store(position);
        }
    }

    /// From now on its output is its input.
    pub fn disengage(&mut self) {
        (self.known, self.unsettled) = (0, 0);
    }

    pub fn is_settled(&self) -> bool {
        self.unsettled == 0
    }

    /// What this cycle's input becomes. At rest that is the same, to the bit.
    pub fn output(&self, input: f64) -> f64 {
        let earlier = |age: usize| match age.min(self.known) {
            0 => input,
            age => self.stored(age - 1),
        };
        let base = earlier(self.ring.len());
        let taps = self.taps.iter();
        base + (taps.map(|&(age, weight)| weight * (earlier(age) - base))).sum::<f64>()
    }

    /// Its output so many cycles after the last, if `input_in` gives the inputs until then.
    pub fn output_in(&self, cycles: usize, mut input_in: impl FnMut(usize) -> f64) -> f64 {
        let Some(oldest) = self.known.checked_sub(1) else {
            return input_in(cycles);
        };
        let part = |&(age, weight): &(usize, f64)| match age.checked_sub(cycles) {
            Some(back) => weight * self.stored(back.min(oldest)),
            None => weight * input_in(cycles - age),
        };
        self.taps.iter().map(part).sum()
    }

    /// Ends the cycle.
    pub fn push(&mut self, input: f64) {
        if self.known > 0 {
            self.unsettled = match input == self.stored(0) {
                true => self.unsettled.saturating_sub(1),
                false => self.ring.len(),
            };
            self.store(input);
        }
    }

    fn stored(&self, back: usize) -> f64 {
        let place = (self.head.checked_sub(back)).unwrap_or(self.head + self.ring.len() - back);
        self.ring.get(place).copied().unwrap_or(f64::NAN)
    }

    fn store(&mut self, input: f64) {
        let length = self.ring.len();
        self.head = Some(self.head + 1).filter(|&it| it < length).unwrap_or(0);
        self.known = length.min(self.known + 1);
        if let Some(newest) = self.ring.get_mut(self.head) {
            *newest = input;
        }
    }
}

#[cfg(test)]
mod tests {
    use core::f64::consts::TAU;

    use super::*;

    #[test]
    fn a_step_leaves_no_ringing_and_is_as_late_as_told_on_every_axis() {
        for (frequency, damping) in [(28.0, 0.05), (41.0, 0.0), (63.0, 0.3)] {
            let mut shaper = Shaper::new(Some(Resonance { frequency, damping }), 12, 1e-3);
            shaper.engage(0.0);
            let (omega, mut last) = (TAU * frequency, 0.0);
            let (mut delay, mut ringing) = (0.0, [0.0; 2]);
            for cycle in 0..40 {
                let (output, t) = (shaper.output(1.0), f64::from(cycle) * 1e-3);
                shaper.push(1.0);
                let impulse = output - core::mem::replace(&mut last, output);
                // An impulse at t rings as e^(−ζω(T − t))·sin(ω′(T − t)), seen here at T = 30 ms.
                let size = impulse * libm::exp(-damping * omega * (0.03 - t));
                let phase = omega * libm::sqrt(1.0 - damping * damping) * t;
                ringing[0] += size * libm::cos(phase);
                ringing[1] += size * libm::sin(phase);
                delay += impulse * t;
                assert_eq!(shaper.is_settled(), output == 1.0);
            }
            assert!(libm::hypot(ringing[0], ringing[1]) < 0.005, "{ringing:?}");
            assert!((delay - 0.012).abs() < 1e-12);
        }
    }
}
