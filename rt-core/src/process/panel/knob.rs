//! A potentiometer's noisy volts, as a steady whole per cent.

use super::KnobSettings;
use crate::base::LowPass;
use crate::base::image::Inputs;

/// Seconds of smoothing: enough for mains hum, too little to feel.
const SMOOTHING: f64 = 0.03;
/// The share of the sweep at each end that counts as the end, so that 0 % is always reached.
const END_ZONE: f64 = 0.01;
/// Per cent by which the reading must leave the value shown. Over a half, so that it cannot flicker.
const HYSTERESIS: f64 = 0.75;

#[derive(Debug)]
pub(super) struct Knob {
    settings: KnobSettings,
    filter: LowPass,
    volts: Option<f64>,
    pub percent: f64,
}

impl Knob {
    pub fn new(settings: KnobSettings, period: f64) -> Self {
        Self {
            settings,
            filter: LowPass::new(period, SMOOTHING),
            volts: None,
            percent: 0.0,
        }
    }

    pub fn read(&mut self, inputs: &Inputs) {
        let Some(&reading) = inputs.analog.get(self.settings.input) else {
            return;
        };
        let volts = self.volts.get_or_insert(reading);
        *volts = self.filter.next(*volts, reading);
        let ([low, high], [least, most]) = (self.settings.volts, self.settings.percent);
        match (*volts - low) / (high - low) {
            share if share <= END_ZONE => self.percent = least,
            share if share >= 1.0 - END_ZONE => self.percent = most,
            share => {
                let percent = least + share * (most - least);
                if (percent - self.percent).abs() > HYSTERESIS {
                    self.percent = libm::round(percent);
                }
            }
        }
    }
}
