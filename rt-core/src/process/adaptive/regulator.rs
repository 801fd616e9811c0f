//! The feed that holds the power.
//!
//! Power above idle is load × rate. The rate is known, and is put through the same lag as the
//! power, so their ratio is the load at once, with no loop to tune: the feed is budget / load. If the
//! true lag G differs from the assumed Ĝ, the loop's gain is |G − Ĝ|, which is under 1 for any two
//! first-order lags.

use super::Profile;
use super::chart::Forecast;
use crate::base::LowPass;

/// Seconds over which a peak of load is let go. The feed falls at once.
const RELEASE_SECONDS: f64 = 0.1;
/// A smaller rise of the feed is not made, so that noise does not shake the axes.
const DEAD_BAND: f64 = 0.01;
/// Tool radii of path over which the stock's hardness is averaged.
const HARDNESS_RADII: f64 = 2.0;
/// The least and the most that the learned load is scaled by.
const HARDNESS: (f64, f64) = (0.6, 3.0);
/// Stock seems harder by up to this share where edges are many, as they are learned in cells.
const EDGE_BIAS: f64 = 0.04;
/// A contact is brief until it has lasted this many of the reading's lags.
const BRIEF_LAGS: f64 = 6.0;
/// The highest feed that a brief contact gets for seeming softer than it was learned.
const BRIEF_FEED: f64 = 1.03;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Regulator {
    /// The load, and what it is over the learned one by, each with its peaks held.
    held: [f64; 2],
    /// The load met and the load learned, over the last piece of stock.
    recent: [f64; 2],
    /// Whether that piece was a brief contact.
    is_brief: bool,
    feed: f64,
}

impl Regulator {
    /// Compares the load with what was learned, over a step of `radii`, `lags` into a contact.
    pub fn compare(&mut self, load: f64, learned: f64, radii: f64, lags: f64) {
        self.is_brief = lags < BRIEF_LAGS;
        for (recent, value) in self.recent.iter_mut().zip([load, learned]) {
            *recent = LowPass::new(radii, HARDNESS_RADII).next(*recent, value);
        }
    }

    /// The feed at which neither the load nor the one that was learned `ahead` exceeds the `budget`.
    pub fn feed(
        &mut self,
        load: f64,
        ahead: &Forecast,
        budget: f64,
        profile: &Profile,
        period: f64,
    ) -> f64 {
        let hardness = ratio(self.recent).map_or(1.0, |it| it.max(HARDNESS.0).min(HARDNESS.1));
        // Feedback meets so little. From twice as much on, all of it counts.
        let hardness = hardness.min(1.0 + 2.0 * (hardness - 1.0 - EDGE_BIAS).max(0.0));
        let expected = hardness * ahead.here.unwrap_or(0.0);
        let release = LowPass::new(period, RELEASE_SECONDS);
        for (held, value) in self.held.iter_mut().zip([load, load - expected]) {
            *held = release.next(*held, value).max(value);
        }
        // Harder stock keeps its margins.
        let learned = match ahead.hurries && hardness <= 1.0 {
            true => ahead.nearest,
            false => ahead.heaviest,
        };
        // A load that falls as it was learned to is let go at once.
        let present = self.held[0].min(expected.min(hardness * learned) + self.held[1]);
        // A brief contact reads lower than the hidden peak that was learned for it, and so seems
        // softer. Only the programmed feed is known to make it within the budget.
        let least = match self.is_brief {
            true => learned.min(budget / BRIEF_FEED),
            false => 0.0,
        };
        let heaviest = present
            .max(hardness * learned)
            .max(least)
            .max(f64::MIN_POSITIVE);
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
