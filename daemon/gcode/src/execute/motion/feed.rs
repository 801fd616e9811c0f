//! From the F word to a move's feed. Every cut but a thread or a tap gets its own here.

use crate::error::{Outcome, refuse};
use crate::execute::{Executor, WarningKind};
use crate::{AXES, Feed, Motion, Point, Rotation, is_rotary};

/// No lathe tool is fed this many mm a turn, so such an F was written for a minute.
const MOST_FEED_A_TURN: f64 = 25.0;

impl Executor {
    /// That of the G0 or G1 in force.
    pub(in crate::execute) fn straight_feed(&mut self, end: &Point) -> Outcome<Feed> {
        match self.state.modes.motion {
            Some(Motion::Rapid) => Ok(Feed::Rapid),
            _ => self.feed_to(end),
        }
    }

    /// The feed of a straight move: in degrees, whatever the units, if only rotary axes turn.
    #[inline]
    pub(in crate::execute) fn feed_to(&mut self, end: &Point) -> Outcome<Feed> {
        let moves = |rotary: bool| {
            (0..AXES)
                .any(|axis| is_rotary(axis) == rotary && end[axis] != self.state.position[axis])
        };
        let is_in_degrees = self.state.modes.inches && !moves(false) && moves(true);
        self.feed_in(if is_in_degrees { 1.0 } else { self.unit() })
    }

    /// The feed along a length.
    #[inline]
    pub(in crate::execute) fn feed(&mut self) -> Outcome<Feed> {
        self.feed_in(self.unit())
    }

    #[inline]
    fn feed_in(&mut self, unit: f64) -> Outcome<Feed> {
        match (self.state.modes.feed, self.state.modes.inverse_time) {
            // A profile is read for its shape alone.
            _ if self.is_tracing() => Ok(Feed::PerMinute(1.0)),
            (0.0, false) => refuse!(
                "the feed rate is zero or has not been set",
                "give an F word above zero"
            ),
            (0.0, true) => refuse!(
                "in G93 each feed move needs its own feed rate",
                "give an F word above zero"
            ),
            (feed, false) if self.state.modes.per_turn => self.feed_per_turn(feed, unit),
            (feed, false) => Ok(Feed::PerMinute(feed * unit)),
            (feed, true) => Ok(Feed::InverseTime(feed)),
        }
    }

    /// A Fanuc lathe begins in G99, unless a parameter says otherwise, and programs rely on either.
    fn feed_per_turn(&mut self, feed: f64, unit: f64) -> Outcome<Feed> {
        let is_lathe = self.dialect().is_lathe();
        if !is_lathe || feed * self.unit() <= MOST_FEED_A_TURN {
            self.require_turning(match is_lathe {
                true => "a feed per revolution (G99)",
                false => "a feed per revolution (G95)",
            })?;
            return Ok(Feed::PerTurn(feed * unit));
        }
        if self.state.modes.spindle.rotation != Rotation::Stopped {
            refuse!(
                "F{feed} is the feed for each turn in G99, and over {MOST_FEED_A_TURN} mm",
                "select G98 for a feed a minute, in the program or in `startup` under [gcode]"
            );
        }
        let text =
            format!("G99 is in force, but the spindle stands, so F{feed} is a feed a minute");
        self.warn_once(WarningKind::FeedAtRest, text)?;
        Ok(Feed::PerMinute(feed * unit))
    }
}
