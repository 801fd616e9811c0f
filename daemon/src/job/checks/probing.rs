//! Probing moves, and what can be checked of the moves that follow one.

use motiond_gcode::{Action, Probe};
use motiond_rt_core::kinematics::Geometry;
use motiond_rt_core::path::AXES;

use crate::background::Cancel;
use crate::job::{JobError, Reader};

/// The most moves that are looked at a second time. The rest wait for the probe's result.
const MAX_BREACHES: usize = 256;

/// A move that leaves the travel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::job) struct Breach {
    pub line: u32,
    pub slot: usize,
    pub is_high: bool,
}

/// What has come of assuming where probes trip.
#[derive(Clone, Debug, Default)]
pub(in crate::job) struct Guess {
    /// Each with the block that it was last seen in, and its cause in words.
    breaches: Vec<(Breach, u64, String)>,
}

impl Guess {
    pub fn note(&mut self, breach: Breach, block: u64, cause: String) {
        let is_new = self.breaches.iter().all(|(known, ..)| *known != breach);
        if is_new && self.breaches.len() < MAX_BREACHES {
            self.breaches.push((breach, block, cause));
        }
    }
}

impl Reader {
    /// A probe may aim past the travel, and searches up to it.
    pub(in crate::job) fn keep_in_travel(&self, probe: &mut Probe) {
        if self.geometry != Geometry::Cartesian {
            return;
        }
        let (from, aim) = (self.position, probe.end);
        let nearest = |slot: usize, to: f64| match self.rules.limits[slot].map(|it| it.travel) {
            Some([low, high]) => to.max(low.min(from[slot])).min(high.max(from[slot])),
            None => to,
        };
        let outside = (0..AXES).filter(|&slot| nearest(slot, aim[slot]) != aim[slot]);
        let shares =
            outside.map(|slot| (nearest(slot, aim[slot]) - from[slot]) / (aim[slot] - from[slot]));
        if let Some(share) = shares.reduce(f64::min) {
            probe.end = std::array::from_fn(|slot| {
                nearest(slot, from[slot] + share * (aim[slot] - from[slot]))
            });
        }
    }

    /// `checked` has read the job with every probe tripping at its end. A move that leaves the
    /// travel on the same side if they trip at their start too does not depend on them.
    pub(in crate::job) fn refuse_certain_breach(
        mut self,
        checked: &Self,
        cancel: &Cancel,
    ) -> Result<(), JobError> {
        let suspects = checked.guess.as_ref().map_or(&[][..], |it| &it.breaches);
        let Some(&(_, last_block, _)) = suspects.last() else {
            return Ok(());
        };
        // Any other error is this guess's own.
        while let Ok(Some(item)) = self.read()
            && item.block <= last_block
        {
            self.check_cancel(cancel)?;
            match item.action {
                Action::Probe(_) => {
                    self.answer(self.probe_answer(Some(item.start), item.start));
                    self.guess.get_or_insert_default();
                }
                Action::Input(_) => self.assume_answer(false),
                _ => {}
            }
        }
        let found = self.guess.take().unwrap_or_default().breaches;
        let mut suspects = suspects.iter();
        match suspects.find(|(breach, ..)| found.iter().any(|(other, ..)| other == breach)) {
            Some((breach, _, cause)) => Err(self.travel_error(breach.line, cause.clone())),
            None => Ok(()),
        }
    }
}
