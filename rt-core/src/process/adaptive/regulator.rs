//! The feed that holds the power.
//!
//! Power above idle is load × rate. The rate is known, and is put through the same lag as the
//! power, so their ratio is the load at once, with no loop to tune: the feed is budget / load. If the
//! true lag G differs from the assumed Ĝ, the loop's gain is |G − Ĝ|, which is under 1 for any two
//! first-order lags.

use super::Profile;
use crate::base::LowPass;

/// Seconds over which a peak of load is let go. The feed falls at once.
const RELEASE_SECONDS: f64 = 0.1;
/// A smaller rise of the feed is not made, so that noise does not shake the axes.
const DEAD_BAND: f64 = 0.01;
/// Tool radii of path over which the stock's hardness is averaged.
const HARDNESS_RADII: f64 = 2.0;
/// The least and the most that the learned load is scaled by.
const HARDNESS: (f64, f64) = (0.6, 3.0);

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Regulator {
    held_load: f64,
    /// The load met and the load learned, over the last piece of stock.
    recent: [f64; 2],
    /// The same, summed over the cut.
    whole: [f64; 2],
    feed: f64,
}

impl Regulator {
    /// Compares the load with what was learned, over a step of `radii`.
    pub fn compare(&mut self, load: f64, learned: f64, radii: f64) {
        let sums = self.recent.iter_mut().zip(&mut self.whole);
        for ((recent, whole), value) in sums.zip([load, learned]) {
            *recent = LowPass::new(radii, HARDNESS_RADII).next(*recent, value);
            *whole += value * radii;
        }
    }

    /// The load over that of the learned run, for the whole cut.
    pub fn effort(&self) -> Option<f64> {
        ratio(self.whole)
    }

    /// The feed at which neither the load nor the `coming` one, as learned, exceeds the `budget`.
    pub fn feed(
        &mut self,
        load: f64,
        coming: f64,
        budget: f64,
        profile: &Profile,
        period: f64,
    ) -> f64 {
        let release = LowPass::new(period, RELEASE_SECONDS);
        self.held_load = release.next(self.held_load, load).max(load);
        let hardness = ratio(self.recent).map_or(1.0, |it| it.max(HARDNESS.0).min(HARDNESS.1));
        let heaviest = self.held_load.max(hardness * coming).max(f64::MIN_POSITIVE);
        let wanted = (budget / heaviest).max(profile.min).min(profile.max);
        if wanted < self.feed || wanted > self.feed + DEAD_BAND || wanted == profile.max {
            self.feed = wanted;
        }
        self.feed
    }
}

fn ratio([met, learned]: [f64; 2]) -> Option<f64> {
    (learned > 0.0).then(|| met / learned)
}
