//! Winning back the time that entries and exits lose, where a cut has no long light stretch for it.
//!
//! A hole or a helix takes a little more power. Quick loops speed up in the dips between their loads.
//! Those are shorter than the margins that allow for stock which lies elsewhere, so the margins are left
//! out until the time is won. That is safe because the tool has cleared a loop's dip itself. The gap
//! between close ribs is the blank's, and would be over before the reading showed stock in it.

use core::f64::consts::TAU;

use super::chart::Forecast;
use crate::path::Point;

/// The share over the reference that a hole or a helix may take.
pub(super) const EXTRA_POWER: f64 = 0.025;
/// Seconds that it wins besides, for the exit that may follow.
const IN_HAND: f64 = 0.05;
/// A dip has a crest of load on either side, within this many of the reading's lags.
pub(super) const DIP_LAGS: f64 = 6.0;
/// It is under this share of both.
const DIP: f64 = 0.85;
/// Tool radii. A path that bends less than a circle of this radius is no loop.
const WIDEST_LOOP: f64 = 2.0;
/// Tool radii of straight path that a loop may have.
const LONGEST_STRAIGHT: f64 = 2.0;

/// Whether the path goes round in tight loops, seen from above.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Loops {
    last: [f64; 2],
    heading: [f64; 2],
    /// Radians that it has turned one way, beyond those of the widest loop.
    winding: f64,
}

impl Loops {
    /// Follows a step of so many tool `radii` to a `position`.
    pub fn follow(&mut self, position: &Point, radii: f64) {
        let [x, y, ..] = *position;
        let (dx, dy) = (x - self.last[0], y - self.last[1]);
        let length = libm::sqrt(dx * dx + dy * dy);
        if length > 0.0 {
            let heading = [dx / length, dy / length];
            self.winding += self.heading[0] * heading[1] - self.heading[1] * heading[0];
            (self.last, self.heading) = ([x, y], heading);
        }
        let left = (self.winding.abs() - radii / WIDEST_LOOP).max(0.0);
        self.winding = (left.min(TAU + LONGEST_STRAIGHT / WIDEST_LOOP)).copysign(self.winding);
    }

    pub fn is_looping(&self) -> bool {
        self.winding.abs() > TAU
    }
}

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
