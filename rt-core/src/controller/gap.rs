//! Cycles that the host missed. The drives ran on through them, so the setpoints must too.
//!
//! Each is made up as if its frame had been lost: the sources advance, the guard checks, and what
//! is measured is carried on. Nothing is begun in one, for no drive would hear of it: commands, the
//! PLC's scan and the handwheels wait for the next frame.

use core::hint::cold_path;

use super::{Controller, Signals};
use crate::base::image::{Inputs, Link, Outputs};
use crate::interface::Cause;
use crate::machine::Axis;

impl Controller {
    /// Makes up the first of the missed cycles, and returns how many are left. Once none is,
    /// `outputs` are those for the next frame.
    #[cold]
    pub fn coast(&mut self, signals: Signals, outputs: &mut Outputs) -> u32 {
        self.watch_aftermath(true);
        let ride_through = self.link.ride_through;
        let left = signals.missed_cycles.saturating_sub(1);
        // By the watchdog's time the drives have stopped, and the job must not play on without them.
        let gives_up =
            self.gap >= ride_through.saturating_add((self.watchdog / self.period) as u32);
        let (left, dropped) = if gives_up { (0, left) } else { (left, 0) };
        self.gap = self.gap.saturating_add(1 + dropped);

        // Only at the gap's end, for the drives could not have braked before.
        let cycles = self.gap;
        let is_too_long = left == 0 && cycles > ride_through;
        let late =
            (is_too_long && self.mode.has_power()).then_some(Cause::MissedDeadline { cycles });
        let unheard = Inputs {
            link: Link::Lost,
            digital: self.equipment.io.inputs,
            ..Inputs::default()
        };
        let trouble = self.supervise(&unheard, signals.cause().or(late), dropped);
        if is_too_long {
            self.choose_stop(dropped > 0);
        }
        self.advance_mode(trouble);
        self.advance(outputs);
        left
    }

    /// All are quick-stopped or none, for one that stopped alone would leave the path. A spindle's
    /// quick stop takes far longer than an axis's, so in a thread the axes must keep up.
    fn choose_stop(&mut self, drives_have_stopped: bool) {
        let would_leap = self.equipment.axes.iter().any(Axis::would_leap);
        if drives_have_stopped || would_leap && !self.sequencer.follows_spindle() {
            self.equipment.powers().for_each(|power| power.quick_stop());
        } else {
            (self.equipment.axes.iter_mut()).for_each(Axis::allow_catching_up);
        }
    }

    /// Ends the gap, unless the frame had no reply. Such a one may not have arrived.
    #[inline(always)]
    pub(super) fn note_frame(&mut self, link: Link) {
        self.gap = 0;
        let is_missing = link == Link::Lost && self.link.has_been_up;
        if is_missing || self.aftermath.is_some() {
            cold_path();
            self.watch_aftermath(is_missing);
        }
        if !is_missing {
            self.edges.note_frame();
        }
    }
}

/// The digital outputs' edges that no frame has carried yet. Each frame takes one of each output,
/// so a pulse that falls in a gap is late and not lost: something may be counting them.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Edges {
    sent: u64,
    wanted: u64,
    /// Entry n has a bit for each output that is owed more than n edges.
    owed: [u64; 4],
}

impl Edges {
    /// The levels in the last frame.
    pub fn sent(&self) -> u64 {
        self.sent
    }

    /// The outputs that the next frame is to change.
    pub fn due(&self) -> u64 {
        self.owed[0]
    }

    pub fn note_frame(&mut self) {
        let [first, second, third, fourth] = self.owed;
        self.sent ^= first;
        self.owed = [second, third, fourth, 0];
    }

    /// The levels for the next frame. The outputs in `at_once` go straight to what is `wanted`.
    pub fn follow(&mut self, wanted: u64, at_once: u64) -> u64 {
        let new = wanted ^ core::mem::replace(&mut self.wanted, wanted);
        let [first, second, third, fourth] = self.owed;
        // A fifth edge cancels the fourth, which bounds the delay.
        let owed = [
            first | new,
            second | first & new,
            third | second & new,
            fourth ^ third & new,
        ];
        self.owed = owed.map(|outputs| outputs & !at_once);
        self.owed[0] |= (self.sent ^ wanted) & at_once;
        self.sent ^ self.owed[0]
    }
}

#[cfg(test)]
mod tests {
    use alloc::string::String;

    use super::*;

    /// What the frames carry of an output's levels, with `_` for each cycle in `gap`.
    fn sent(levels: &str, gap: core::ops::Range<usize>, at_once: u64) -> String {
        let mut edges = Edges::default();
        let frame = |(cycle, level)| match edges.follow(u64::from(level == '1'), at_once) {
            _ if gap.contains(&cycle) => '_',
            level => {
                edges.note_frame();
                if level == 1 { '1' } else { '0' }
            }
        };
        levels.chars().enumerate().map(frame).collect()
    }

    #[test]
    fn edges_in_a_gap_follow_it_one_a_frame() {
        assert_eq!(sent("0110011000", 0..0, 0), "0110011000");
        assert_eq!(sent("0110011000", 1..4, 0), "0___101000");
        assert_eq!(sent("0110011000", 3..6, 0), "011___0100");
        assert_eq!(sent("0110011000", 1..4, 1), "0___011000");
    }

    #[test]
    fn at_most_two_pulses_are_owed() {
        assert_eq!(sent("101010100000000", 0..8, 0), "________1010000");
    }
}
