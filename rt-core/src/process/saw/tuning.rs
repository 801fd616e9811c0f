//! How fast the wheel's observer may be: as fast as its counts, its noise and the line's shake allow.

use libm::{cbrt, exp, hypot, sqrt};

use super::Settings;
use super::shake::Shake;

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
/// Near its bandwidth the filter doubles a shake. So it must be faster than one by the first factor
/// to follow it, and slower by the second to ignore it.
const APART: (f64, f64) = (3.0, 2.0);
/// The shares of the carriage's acceleration and jerk that following a shake may take.
const SHAKE_SHARES: (f64, f64) = (0.2, 0.2);
/// Slowing down costs slip for a moment, so in a launch or a cut it waits for a shake that takes this many times that.
const EFFORT_IN_A_CUT: f64 = 2.5;
/// A shake that is being ignored stays so down to this share of either bound.
const STILL_TOO_MUCH: f64 = 0.7;
/// Grains of slip that are put up with, to stay quick for a change of pace.
const SLIGHT: f64 = 2.5;
/// Seconds in which the bandwidth grows back by a factor of e, once a shake has stopped.
const RECOVERY: f64 = 1.0;
/// The share of itself that it may lose in one of its time constants. A sudden fall would leave the
/// observer running on with the shake's acceleration.
const DECLINE: f64 = 0.1;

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
    shake: Shake,
    /// Rad/s: the bandwidth that the grain allows, and that at which the shake is ignored.
    quiet: f64,
    ceiling: f64,
}

impl Tuning {
    pub fn new(settings: &Settings) -> Self {
        let mut tuning = Self {
            grain: 0.0,
            bandwidth: 0.0,
            gains: [0.0; 3],
            settings: *settings,
            last_miss: 0.0,
            shake: Shake::default(),
            quiet: 0.0,
            ceiling: f64::INFINITY,
        };
        tuning.set_grain(settings.resolution.abs());
        tuning.set_bandwidth();
        tuning
    }

    /// Takes how far a reading is from where the observer expected it. The line's own motion hardly
    /// shows in the difference of two such misses. Equal steps up and down find its median.
    pub fn listen(&mut self, miss: f64, is_committed: bool) {
        let noise = (miss - core::mem::replace(&mut self.last_miss, miss)).abs();
        let factor = 1.0 + self.settings.period / NOISE_TIME;
        self.set_grain(match GRAIN_BY_NOISE * noise > self.grain {
            true => self.grain * factor,
            false => (self.grain / factor).max(self.settings.resolution.abs()),
        });
        let period = self.settings.period;
        self.ceiling *= 1.0 + period / RECOVERY;
        if let Some((missed, frequency)) = self.shake.listen(miss, self.grain, period) {
            self.heed_shake(missed, frequency, is_committed);
        }
        self.set_bandwidth();
    }

    pub fn ignores_shake(&self) -> bool {
        self.ceiling < self.quiet
    }

    /// Takes a shake in the follower's gap, which shows one that is too fast long before the misses do.
    pub fn heed_slip(&mut self, amplitude: f64, frequency: f64) {
        if amplitude > SLIGHT * self.grain && APART.0 * frequency > self.quiet {
            self.ceiling = self.ceiling.min(frequency / APART.1);
        }
    }

    fn heed_shake(&mut self, missed: f64, frequency: f64, is_committed: bool) {
        let Settings { limits, period, .. } = self.settings;
        // The observer misses by s³/(s + ω)³ of it.
        let ratio = hypot(1.0, self.bandwidth / period / frequency);
        let acceleration = missed * ratio * ratio * ratio * frequency * frequency;
        let effort = (acceleration / (SHAKE_SHARES.0 * limits.acceleration))
            .max(acceleration * frequency / (SHAKE_SHARES.1 * limits.jerk));
        let is_too_much = match self.ignores_shake() {
            true => effort > STILL_TOO_MUCH || APART.0 * frequency > STILL_TOO_MUCH * self.quiet,
            false => effort > if is_committed { EFFORT_IN_A_CUT } else { 1.0 },
        };
        if is_too_much {
            // What still gets through to the carriage goes with the fourth power of the bandwidth.
            let apart = APART.1 * sqrt(sqrt(effort.max(1.0)));
            self.ceiling = self.ceiling.min(frequency / apart);
        }
    }

    fn set_grain(&mut self, grain: f64) {
        let limits = self.settings.limits;
        if grain == core::mem::replace(&mut self.grain, grain) {
            return;
        }
        let quiet = sqrt(NOISE_SHARES.0 * limits.acceleration / grain)
            .min(cbrt(NOISE_SHARES.1 * limits.jerk / grain))
            .min(MAX_BANDWIDTH.0);
        let most = MAX_BANDWIDTH.1 / self.settings.period;
        self.quiet = self.settings.bandwidth.unwrap_or(quiet).min(most);
    }

    fn set_bandwidth(&mut self) {
        let least = self.bandwidth * (1.0 - DECLINE * self.bandwidth);
        let period = self.settings.period;
        let bandwidth = (self.quiet * period).min(least.max(self.ceiling * period));
        if bandwidth == core::mem::replace(&mut self.bandwidth, bandwidth) {
            return;
        }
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
