//! The position loop's stability margins, from the measured response.
//!
//! With z⁻¹ a cycle's delay and h the period, the open loop is L = (P + I·h·z⁻¹/(1 − z⁻¹)) · z⁻³ · G·h/(1 − z⁻¹).
//!
//! In position mode the drive closes the loop, with a gain K and no bus in it: L = K·G/s. With the share f
//! of the velocity fed forward, its response to the target is T = G(K + fs)/(s + KG), which gives G.
//!
//! A velocity loop is 1/G = 1 + sτ·w, where the mass is in τ, and w is the share of the command that the
//! drive's proportional part gets. With w = 1, a mass of m times as much gives 1/G′ = 1 + m(1/G − 1). A
//! drive that hides its overshoot with w = ½ answers a change of mass more sharply than its response
//! shows: 1/G′ = 1/G + (m − 1)(sτ)²/(1 + sτ). The encoder does not tell which it is, so both must pass.

use std::f64::consts::{FRAC_PI_4, TAU};

use motiond_api::Margins;
use motiond_config::Tuning;
use nalgebra::ComplexField;

use super::record::BUS_DELAY;
use super::response::{Complex, ONE, Response};

/// The loads that the margins hold for, as multiples of the measured one.
const LOADS: [f64; 2] = [0.5, 2.0];
/// Decibels of gain margin that go with each degree of phase margin.
const GAIN_MARGIN: f64 = 0.2;
/// The integral gain as a share of P², where there is one: a damping ratio of √2.
const INTEGRAL: f64 = 0.125;
/// The least proportional gain, and the factor between those that are tried.
const LEAST_GAIN: f64 = 2.0;
const STEP: f64 = 1.04;
/// Hz at which every drive follows.
const STEADY: f64 = 0.05;

/// A proportional and an integral gain.
#[derive(Clone, Copy)]
pub(super) struct Feedback(pub f64, pub f64);

impl Feedback {
    /// From a following error to the step that it adds to the command.
    pub fn at(self, delay: Complex, period: f64) -> Complex {
        (delay * (self.1 * period) / (ONE - delay) + self.0) * delay.powu(BUS_DELAY as u32) * period
    }
}

/// The velocity loop's response for each load. The measured one is first.
pub(super) struct Plants {
    period: f64,
    /// s at each frequency.
    rates: Vec<Complex>,
    loads: Vec<Vec<Complex>>,
}

impl Plants {
    /// Of a drive in velocity mode.
    pub fn of(response: &Response) -> Self {
        Self::new(response, response.scale, |_, measured| measured)
    }

    /// `velocity_loop` gives G from s and the response there, which is 1 in steady motion.
    fn new(
        response: &Response,
        scale: f64,
        velocity_loop: impl Fn(Complex, Complex) -> Complex,
    ) -> Self {
        let at = |hertz: f64| Complex::new(0.0, TAU * hertz);
        let measured = response.significant().map(|it| {
            let s = at(it.frequency);
            (s, ONE / velocity_loop(s, it.gain / response.scale))
        });
        let inverse = Vec::from_iter([(at(STEADY), ONE)].into_iter().chain(measured));
        let corner = inverse.iter().find(|it| it.1.argument() > FRAC_PI_4);
        let corner = corner.unwrap_or(&inverse[inverse.len() - 1]).0.im;
        let plant = |change: &dyn Fn(Complex, Complex) -> Complex| {
            let points = inverse.iter();
            Vec::from_iter(points.map(|&(s, inverse)| ONE * scale / change(inverse, s / corner)))
        };
        let mut loads = vec![plant(&|inverse, _| inverse)];
        for mass in LOADS {
            loads.push(plant(&|inverse, _| (inverse - 1.0) * mass + 1.0));
            loads.push(plant(&|inverse, s| {
                inverse + s * s * (mass - 1.0) / (s + 1.0)
            }));
        }
        Self {
            period: response.period,
            rates: inverse.iter().map(|it| it.0).collect(),
            loads,
        }
    }

    /// With the position loop closed over the bus.
    pub fn margins(&self, feedback: Feedback) -> Margins {
        self.margins_with(|s| {
            let delay = (-s * self.period).exp();
            feedback.at(delay, self.period) / (ONE - delay)
        })
    }

    /// `rest` gives the open loop over G, from s.
    fn margins_with(&self, rest: impl Fn(Complex) -> Complex) -> Margins {
        let rest = Vec::from_iter(self.rates.iter().map(|&s| rest(s)));
        let each = self
            .loads
            .iter()
            .map(|plant| margins_of(&Vec::from_iter(plant.iter().zip(&rest).map(|(a, b)| a * b))));
        let each = Vec::from_iter(each);
        let worst = |side: usize| each.iter().map(|it| it[side]).fold(f64::INFINITY, f64::min);
        Margins {
            phase: each[0][0],
            gain: each[0][1],
            worst_phase: worst(0),
            worst_gain: worst(1),
        }
    }

    /// The highest gains up to which every load keeps this phase margin, and the gain margin that goes with it.
    pub fn best(&self, phase_margin: f64, has_integral: bool) -> Option<Feedback> {
        let gains = std::iter::successors(Some(LEAST_GAIN), |it| Some(it * STEP));
        let with_integral = |gain: f64| {
            Feedback(
                gain,
                if has_integral {
                    INTEGRAL * gain * gain
                } else {
                    0.0
                },
            )
        };
        let holds =
            |it: &Feedback| it.0 * self.period < 1.0 && suffice(self.margins(*it), phase_margin);
        gains.map(with_integral).take_while(holds).last()
    }
}

/// Those of the loop that a drive in position mode closes, if `tuning` has found its gain.
///
/// With all the velocity fed forward, K and the inverse of the integral time do the same to T, so the fit
/// may have swapped them. If they are alike, the higher is taken.
pub(super) fn of_drive(response: &Response, tuning: &Tuning) -> Option<Margins> {
    let (found, share) = (tuning.drive_gain?, tuning.drive_feed_forward);
    let other = tuning.drive_integral_time.recip();
    let is_swapped = share == 1.0 && (found..2.0 * found).contains(&other);
    let gain = if is_swapped { other } else { found };
    let velocity_loop = |s, measured| measured * s / ((ONE - measured) * gain + s * share);
    Some(Plants::new(response, 1.0, velocity_loop).margins_with(|s| ONE * gain / s))
}

/// Whether every load keeps this phase margin, and the gain margin that goes with it.
pub(super) fn suffice(margins: Margins, phase_margin: f64) -> bool {
    margins.worst_phase >= phase_margin && margins.worst_gain >= GAIN_MARGIN * phase_margin
}

/// The phase margin in degrees and the gain margin in dB, of an open loop at rising frequencies.
///
/// The gain margin holds for every frequency past the first at −180°, whatever the phase is there: a
/// resonance moves with the load and along the travel. If that is not reached, the last point stands for it.
fn margins_of(open: &[Complex]) -> [f64; 2] {
    let (mut phase_margin, mut highest, mut phase) =
        (f64::INFINITY, None::<f64>, open[0].argument());
    for pair in open.windows(2) {
        let (from, to) = (pair[0].modulus().ln(), pair[1].modulus().ln());
        let turn = (pair[1] / pair[0]).argument();
        if (from > 0.0) != (to > 0.0) {
            let there = phase + turn * from / (from - to);
            phase_margin = phase_margin.min((there + TAU / 2.0).to_degrees());
        }
        if highest.is_none() && phase + turn <= -TAU / 2.0 {
            highest = Some(from + (to - from) * (-TAU / 2.0 - phase) / turn);
        }
        highest = highest.map(|it| it.max(to));
        phase += turn;
    }
    let highest = highest.unwrap_or(open[open.len() - 1].modulus().ln());
    let phase_margin = if phase_margin.is_finite() {
        phase_margin
    } else if open[0].modulus() < 1.0 {
        // So low a gain crosses 1 below all the frequencies.
        (open[0].argument() + TAU / 2.0).to_degrees()
    } else {
        0.0
    };
    [phase_margin, -20.0 * highest / std::f64::consts::LN_10]
}

#[cfg(test)]
mod tests {
    use super::*;

    /// P·e^(−sD)/s crosses 1 at ω = P, with a phase margin of 90° − PD, and −180° at ω = π/2D.
    #[test]
    fn a_delayed_integrator_has_the_margins_of_its_closed_form() {
        let (gain, delay) = (100.0, 0.005);
        let open = Vec::from_iter((1..200).map(|hertz| {
            let s = Complex::new(0.0, TAU * f64::from(hertz));
            (-s * delay).exp() * gain / s
        }));
        let [phase, decibels] = margins_of(&open);
        assert!((phase - (90.0 - (gain * delay).to_degrees())).abs() < 0.1);
        let slack = Vec::from_iter(open.iter().map(|it| it * 0.01));
        assert!((margins_of(&slack)[0] - 90.0).abs() < 2.0);
        assert!((decibels - 20.0 * (TAU / 4.0 / delay / gain).log10()).abs() < 0.05);
    }
}
