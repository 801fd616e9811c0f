//! Telling air, entry, machining and exit apart by the power alone.

use super::Phase;

/// Seconds over the threshold that make a contact. Noise crosses it for less.
const CONTACT_SECONDS: f64 = 0.008;
/// Contact ends under this share of the threshold.
const RELEASE: f64 = 0.75;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Contact {
    pub is_touching: bool,
    /// Where contact last began or ended.
    edge: Option<f64>,
    /// Where the power crossed over to the other state, and the seconds since.
    crossing: Option<(f64, f64)>,
}

impl Contact {
    /// `level` is the power above idle, in thresholds. A tool that stands in the stock takes no
    /// power either, so contact ends only after `clearance` mm without it.
    pub fn sense(&mut self, level: f64, place: f64, clearance: f64, period: f64) {
        let has_crossed = match self.is_touching {
            true => level < RELEASE,
            false => level > 1.0,
        };
        if !has_crossed {
            self.crossing = None;
            return;
        }
        let (from, seconds) = self.crossing.get_or_insert((place, 0.0));
        *seconds += period;
        let is_sure = match self.is_touching {
            true => place - *from >= clearance,
            false => *seconds >= CONTACT_SECONDS,
        };
        if is_sure {
            (self.is_touching, self.edge) = (!self.is_touching, Some(*from));
            self.crossing = None;
        }
    }

    /// An entry and an exit each last `length` mm.
    pub fn phase(&self, place: f64, length: f64) -> Phase {
        let is_within = self.edge.is_some_and(|edge| place < edge + length);
        match self.is_touching {
            true if is_within => Phase::Entry,
            true => Phase::Machining,
            false if is_within => Phase::Exit,
            false => Phase::Air,
        }
    }
}
