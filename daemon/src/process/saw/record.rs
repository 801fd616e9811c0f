//! What is stored of the saw: its counts, how far an unfinished cut list has come, and whether its
//! blade may be in the material.

use motiond_api::SawCounts;
use motiond_config::Problem;
use motiond_rt_core::saw::{Counts, LeftIn, Place};
use serde::{Deserialize, Serialize};

use super::Job;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Record {
    pub counts: SawCounts,
    list: Option<Unfinished>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    blade_in: Option<BladeIn>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct BladeIn {
    mitre: bool,
    done_falls: bool,
}

/// Each entry's length and count.
type Entries = Vec<(f64, u32)>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Unfinished {
    /// As in the job. They tell whether a job is the same one.
    ordered: Entries,
    /// With the operator's changes.
    changed: Entries,
    entry: usize,
    made: u32,
}

fn entries(job: &Job) -> Entries {
    let entries = job.entries.iter();
    entries.map(|(it, _)| (it.length, it.count)).collect()
}

impl Unfinished {
    fn has_more(&self) -> bool {
        match self.changed.get(self.entry..) {
            Some([(_, count)]) => self.made < *count,
            Some([_, ..]) => true,
            _ => false,
        }
    }
}

impl Record {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Forgets the counts and the list.
    pub fn reset(&mut self) {
        (self.counts, self.list) = Default::default();
    }

    pub fn left_in(&self) -> Option<LeftIn> {
        self.blade_in.map(|it| LeftIn {
            is_mitre: it.mitre,
            done_falls: it.done_falls,
        })
    }

    pub fn note_blade(&mut self, left_in: Option<LeftIn>) {
        self.blade_in = left_in.map(|it| BladeIn {
            mitre: it.is_mitre,
            done_falls: it.done_falls,
        });
    }

    /// Where a job starts. If it is the unfinished one, it gets the operator's changes back.
    pub fn begin(&mut self, job: &mut Job) -> Result<Place, Problem> {
        let ordered = entries(job);
        let is_it = |list: &&Unfinished| {
            list.ordered == ordered && list.changed.len() == ordered.len() && list.has_more()
        };
        if let Some(list) = self.list.as_ref().filter(is_it) {
            for (index, &(length, count)) in list.changed.iter().enumerate() {
                if ordered[index] != (length, count) {
                    job.change(index, length, count)?;
                }
            }
        } else {
            self.list = Some(Unfinished {
                changed: ordered.clone(),
                ordered,
                entry: 0,
                made: 0,
            });
        }
        Ok(self.place())
    }

    pub fn place(&self) -> Place {
        let list = self.list.as_ref();
        list.map_or(Place::default(), |&Unfinished { entry, made, .. }| Place {
            entry,
            made,
        })
    }

    pub fn note_changes(&mut self, job: &Job) {
        if let Some(list) = &mut self.list {
            list.changed = entries(job);
        }
    }

    /// Adds what the saw has done between two of its counts, and has come to `place` with.
    pub fn note_cuts(&mut self, before: &Counts, now: &Counts, place: Place) {
        self.counts.pieces += now.pieces - before.pieces;
        self.counts.length += now.length - before.length;
        self.counts.scrap += now.scrap - before.scrap;
        self.counts.skipped += now.skipped - before.skipped;
        if let Some(list) = &mut self.list {
            (list.entry, list.made) = (place.entry, place.made);
        }
    }
}
