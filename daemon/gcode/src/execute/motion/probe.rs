//! G38.2 to G38.5.

use motiond_rt_core::path::{X, Y};

use crate::error::{Outcome, refuse};
use crate::execute::Executor;
use crate::execute::fanuc::SKIPPED_AT;
use crate::execute::parameters::{PROBE_TRIPPED, PROBED};
use crate::syntax::Block;
use crate::{Action, Feed, Point, Probe};

impl Executor {
    pub(in crate::execute) fn run_probe(
        &mut self,
        block: &mut Block,
        toward: bool,
        must_trip: bool,
    ) -> Outcome {
        self.forbid_compensation("probing")?;
        let mut end = self.take_target(block)?;
        self.forbid_swing(&mut end, "a probing move")?;
        if self.frame.is_rotated() {
            self.require_axes(&[X, Y])?;
        }
        let Feed::PerMinute(feed) = self.feed_to(&end)? else {
            refuse!("probing cannot run in G93 or G95", "select G94");
        };
        // After an assumed result the position is a guess, and must not refuse the job.
        if must_trip && end == self.state.position && self.tally.assumptions == 0 {
            refuse!(
                "the probing move ends where it starts",
                "give a point beyond the surface"
            );
        }
        self.tally.moves += u64::from(end != self.state.position);
        self.probed_from = self.state.position;
        self.set_position(end);
        self.emit(Action::Probe(Probe {
            end,
            feed,
            toward,
            must_trip,
        }))
    }

    /// Where a probe is taken to trip with no machine. One that may miss and goes nowhere does not.
    pub fn assumed_trip(&self, probe: &Probe) -> Option<Point> {
        (probe.must_trip || probe.end != self.probed_from).then_some(probe.end)
    }

    pub fn record_probe(
        &mut self,
        probe: &Probe,
        tripped_at: Option<Point>,
        rest: Point,
    ) -> Outcome {
        self.set_position(rest);
        let reading = self.frame.to_work(&tripped_at.unwrap_or(probe.end));
        let reading = self.setup.wraps.reading(reading);
        if self.language.dialect.is_fanuc_style() {
            for (number, place) in (SKIPPED_AT..).zip(self.at_the_spindle(reading)) {
                self.state.variables.set_numbered(number, place);
            }
        }
        for (axis, number) in PROBED.enumerate() {
            let value = reading[axis] / self.unit_of(axis);
            self.state.variables.set_numbered(number, value);
        }
        self.state
            .variables
            .set_numbered(PROBE_TRIPPED, tripped_at.is_some().into());
        match (tripped_at, probe.must_trip, probe.toward) {
            (None, true, true) => {
                refuse!(
                    "the probe made no contact",
                    "check the probe, and that the move reaches the surface"
                )
            }
            (None, true, false) => {
                refuse!(
                    "the probe did not lose contact",
                    "check the probe, and that the move leaves the surface"
                )
            }
            _ => Ok(()),
        }
    }
}
