//! Keeping the state directory up to date, one write at a time.

use std::collections::BTreeMap;

use motiond_api::{Level, Reply};
use motiond_rt_core::settings::HomingMethod;
use motiond_rt_core::{MAX_DRIVES, Settings};

use crate::background::Task;
use crate::control::reply::internal;
use crate::control::{Caller, Core};
use crate::process::Processes;
use crate::store::{Saved, StateWrite};

/// A job that changes a parameter on every line is saved this often, and a failed save retried.
const INTERVAL_SECONDS: f64 = 1.0;
/// An absolute encoder's lap can be told while it is within 2³¹ counts of the stored count. Saving
/// after a quarter of that leaves time for the write.
const MAX_COUNT_DRIFT: u64 = 1 << 29;

pub(super) struct Saver {
    writing: Option<Writing>,
    is_failing: bool,
    absolute_drives: Vec<usize>,
    counts: [Option<i64>; MAX_DRIVES],
    /// As they were found, for a drive may be left out of the machine file for a while.
    found_counts: BTreeMap<String, i64>,
}

struct Writing {
    task: Task<Result<(), String>>,
    /// Those that wait for this write.
    replies: Vec<(Caller, Reply)>,
}

impl Saver {
    pub fn new(settings: &Settings, found: &Saved) -> Self {
        let axes = settings.axes.iter();
        let absolute = axes.filter(|axis| axis.homing.method == HomingMethod::Absolute);
        let drives =
            absolute.flat_map(|axis| [Some(axis.drive), axis.gantry.map(|side| side.drive)]);
        Self {
            is_failing: false,
            writing: None,
            absolute_drives: drives.flatten().collect(),
            counts: settings.stored_counts,
            found_counts: found.counts.clone(),
        }
    }

    /// Whether all is saved that can be for now.
    pub fn is_settled(&self, core: &Core) -> bool {
        let has_given_up = self.is_failing && core.unsaved.not_before > 0;
        self.writing.is_none() && (!core.unsaved.has_changes || has_given_up)
    }

    pub fn poll(&mut self, core: &mut Core, processes: &mut Processes) {
        let Some(store) = &core.store else {
            core.unsaved.has_changes = false;
            return;
        };
        let store = store.clone();
        if self.note_counts(core, false) {
            core.unsaved.save_now();
        }
        let is_due = core.unsaved.has_changes && core.heartbeat() >= core.unsaved.not_before;
        if is_due && self.writing.is_none() {
            self.note_counts(core, true);
            let mut write = StateWrite::new(self.saved(core));
            processes.save(&mut write);
            let commit = move |_: &_| write.commit(&store).map_err(|error| error.to_string());
            self.writing = Some(Writing {
                task: Task::start(core.clock, commit),
                replies: std::mem::take(&mut core.unsaved.replies),
            });
            core.unsaved.has_changes = false;
            core.unsaved.not_before = core.after(INTERVAL_SECONDS);
        }
        if let Some(result) = self.writing.as_ref().and_then(|it| it.task.poll()) {
            let result = result.map_err(|lost| lost.to_string()).flatten();
            processes.on_saved(result.is_ok());
            self.end_write(core, result);
        }
    }

    /// Takes the counts that have drifted, or `all`. Returns whether any had drifted.
    fn note_counts(&mut self, core: &Core, all: bool) -> bool {
        let mut any_has_drifted = false;
        for &drive in &self.absolute_drives {
            let Some(count) = core.status().counts[drive] else {
                continue;
            };
            let has_drifted = count.abs_diff(self.counts[drive].unwrap_or(0)) > MAX_COUNT_DRIFT;
            if has_drifted || all {
                self.counts[drive] = Some(count);
            }
            any_has_drifted |= has_drifted;
        }
        any_has_drifted
    }

    fn saved(&self, core: &Core) -> Saved {
        let counts = core.machine.drive_names().into_iter().zip(self.counts);
        let counts = counts.filter_map(|(name, count)| Some((name.into(), count?)));
        Saved {
            counts: self
                .found_counts
                .clone()
                .into_iter()
                .chain(counts)
                .collect(),
            ..core.saved()
        }
    }

    fn end_write(&mut self, core: &mut Core, result: Result<(), String>) {
        let result = result.map_err(|cause| {
            format!(
                "{cause}; the change is in force but not yet stored, and is tried again each second"
            )
        });
        for (caller, reply) in self.writing.take().into_iter().flat_map(|it| it.replies) {
            let outcome = result.as_ref().map(|()| reply).map_err(internal);
            core.outbox.reply(caller, outcome);
        }
        let was_failing = std::mem::replace(&mut self.is_failing, result.is_err());
        core.unsaved.has_changes |= result.is_err();
        match (result, was_failing) {
            (Err(message), false) => core.outbox.tell(Level::Error, message),
            (Ok(()), true) => (core.outbox).tell(Level::Info, "the state is stored again".into()),
            _ => {}
        }
    }
}
