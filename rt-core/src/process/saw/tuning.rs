//! How fast the wheel's observer may be: as fast as its counts and its noise allow.

use libm::{cbrt, exp, sqrt};

use super::Settings;

/// The default bandwidth at most, in rad/s, and any bandwidth at most, in rad a cycle.
const MAX_BANDWIDTH: (f64, f64) = (200.0, 0.25);
/// A grain q shows as about qω² in acceleration and qω³ in jerk. By default those are held to these
/// shares of the carriage's limits.
const NOISE_SHARES: (f64, f64) = (0.03, 0.15);
/// Seconds in which the grain can change by a factor of e. A jolt of the line is over far sooner.
const NOISE_TIME: f64 = 0.15;
/// The grain over the median by which one miss differs from the last. Counts of q alone make that
/// 0.66 q at the very most, so a quiet wheel's grain is about its count.
const GRAIN_BY_NOISE: f64 = 1.75;

#[derive(Clone, Copy, Debug)]
pub(super) struct Tuning {
    /// Mm: a count, or that of a coarser wheel which would be as noisy as this one.
    pub grain: f64,
    /// Radians a cycle.
    pub bandwidth: f64,
    /// The share of a miss that corrects the position, the speed and the acceleration.
    pub gains: [f64; 3],
    settings: Settings,
    last_miss: f64,
}

impl Tuning {
    pub fn new(settings: &Settings) -> Self {
        let mut tuning = Self {
            grain: 0.0,
            bandwidth: 0.0,
            gains: [0.0; 3],
            settings: *settings,
            last_miss: 0.0,
        };
        tuning.set_grain(settings.resolution.abs());
        tuning
    }

    /// Takes how far a reading is from where the observer expected it. The line's own motion hardly
    /// shows in the difference of two such misses. Equal steps up and down find its median.
    pub fn listen(&mut self, miss: f64) {
        let noise = (miss - core::mem::replace(&mut self.last_miss, miss)).abs();
        let factor = 1.0 + self.settings.period / NOISE_TIME;
        self.set_grain(match GRAIN_BY_NOISE * noise > self.grain {
            true => self.grain * factor,
            false => (self.grain / factor).max(self.settings.resolution.abs()),
        });
    }

    fn set_grain(&mut self, grain: f64) {
        let Settings { limits, period, .. } = self.settings;
        if grain == core::mem::replace(&mut self.grain, grain) {
            return;
        }
        let quiet = sqrt(NOISE_SHARES.0 * limits.acceleration / grain)
            .min(cbrt(NOISE_SHARES.1 * limits.jerk / grain))
            .min(MAX_BANDWIDTH.0);
        self.bandwidth = (self.settings.bandwidth.unwrap_or(quiet) * period).min(MAX_BANDWIDTH.1);
        // These put all three of the observer's poles at this place.
        let pole = exp(-self.bandwidth);
        let rest = 1.0 - pole;
        self.gains = [
            1.0 - pole * pole * pole,
            1.5 * rest * rest * (1.0 + pole),
            rest * rest * rest,
        ];
    }
}
