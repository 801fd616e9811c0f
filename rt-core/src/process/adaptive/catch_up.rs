//! Winning back the time that entries and exits lose, where a cut has no long light stretch for it.
//!
//! A hole or a helix takes a little more power. Close ribs and quick loops speed up in the dips between
//! their loads. Those are shorter than the margins that allow for stock which lies elsewhere, so the
//! margins are left out, but only in such a dip and only until the time is won.

use super::chart::Forecast;

/// The share over the reference that a hole or a helix may take.
pub(super) const EXTRA_POWER: f64 = 0.025;
/// Seconds that it wins besides, for the exit that may follow.
const IN_HAND: f64 = 0.05;
/// A dip has a crest of load on either side, within this many of the reading's lags.
pub(super) const DIP_LAGS: f64 = 6.0;
/// It is under this share of both.
const DIP: f64 = 0.85;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct CatchUp {
    /// Seconds that entries and exits have lost, less those that higher feeds have won.
    behind: f64,
    /// The last crest of the learned load, and the place where it ended.
    crest: f64,
    crest_end: f64,
}

impl CatchUp {
    /// Counts a cycle at this `rate`. Time lost to heavy stock is not to be won back.
    pub fn count(&mut self, rate: f64, is_machining: bool, period: f64) {
        if rate > 1.0 || !is_machining {
            self.behind += (1.0 - rate) * period;
        }
    }

    /// The watts over the `reference` that a tool may take as it sinks.
    pub fn extra_power(&self, reference: f64) -> f64 {
        match self.behind > -IN_HAND {
            true => EXTRA_POWER * reference,
            false => 0.0,
        }
    }

    /// Follows the learned load, which is `here` at `place`. A crest counts for `span` mm.
    pub fn follow(&mut self, here: f64, place: f64, span: f64) {
        if place > self.crest_end + span {
            self.crest = 0.0;
        }
        if here >= DIP * self.crest {
            (self.crest, self.crest_end) = (self.crest.max(here), place);
        }
    }

    /// Whether to speed up in a dip here. `exit` is the seconds that the exit will lose.
    pub fn hurries(&self, ahead: &Forecast, exit: f64) -> bool {
        self.behind > -exit && ahead.nearest < DIP * self.crest.min(ahead.next_crest)
    }
}
