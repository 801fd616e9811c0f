//! The cut list, and how much of it is made.

use alloc::vec::Vec;

use super::{Cut, MAX_ENTRIES, Place};
use crate::interface::Refusal;

#[derive(Clone, Debug)]
pub(super) struct List {
    cuts: Vec<Cut>,
    pub place: Place,
}

impl List {
    pub fn new() -> Self {
        Self {
            cuts: Vec::with_capacity(MAX_ENTRIES),
            place: Place::default(),
        }
    }

    pub fn clear(&mut self, place: Place) {
        self.cuts.clear();
        self.place = place;
    }

    /// Replaces an entry, or adds the next.
    pub fn set(&mut self, index: usize, cut: Cut) -> Result<(), Refusal> {
        if index == self.cuts.len() && index < MAX_ENTRIES {
            self.cuts.push(cut);
        }
        let refusal = Refusal::Process("the cut list has no such entry");
        *self.cuts.get_mut(index).ok_or(refusal)? = cut;
        Ok(())
    }

    /// The entry that the next piece belongs to.
    pub fn next(&mut self) -> Option<Cut> {
        while self.place.made >= self.cuts.get(self.place.entry)?.entry.count {
            self.place = Place {
                entry: self.place.entry + 1,
                made: 0,
            };
        }
        self.cuts.get(self.place.entry).copied()
    }

    /// The highest line speed for this piece and the one after it, so that the mill has a whole
    /// piece in which to slow down.
    pub fn max_line_speed(&self) -> Option<f64> {
        let Place { entry, made } = self.place;
        let cut = self.cuts.get(entry)?;
        let own = if made == 0 {
            cut.first_line_speed
        } else {
            cut.max_line_speed
        };
        let is_last = made.saturating_add(1) >= cut.entry.count;
        let after = self.cuts.get(entry + 1).filter(|_| is_last);
        Some(after.map_or(own, |after| own.min(after.first_line_speed)))
    }
}
