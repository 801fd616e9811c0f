//! The loaded program's records, and those of any program that are not yet stored.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::identity::CodeLines;
use super::records::{Learned, Opened, Record};
use crate::control::Core;
use crate::store::StateWrite;

#[derive(Default)]
pub(super) struct RecordStore {
    open: Option<Arc<Learned>>,
    /// Of that program's text.
    pub lines: CodeLines,
    unclaimed: Vec<Record>,
    unsaved: BTreeMap<u128, Arc<Learned>>,
    writing: Vec<Arc<Learned>>,
}

impl RecordStore {
    /// Those of the program that was loaded last.
    pub fn open(&self) -> Option<&Learned> {
        self.open.as_deref()
    }

    /// What is in memory is newer than what was read.
    pub fn take_up(&mut self, opened: &Opened) {
        let read = &opened.learned;
        let open = self.open.take().filter(|open| open.program == read.program);
        let known = open.or_else(|| self.unsaved.get(&read.program).cloned());
        let mut learned = known.unwrap_or_else(|| read.clone());
        (self.lines, self.unclaimed) = (opened.lines.clone(), opened.unclaimed.clone());
        // Comments may have come or gone since.
        for record in &mut Arc::make_mut(&mut learned).records {
            record.shown.line = self.lines.line_of(record.key.line);
        }
        self.open = Some(learned);
    }

    /// The record of format 1 that the same cut has left, in the place of one that was just learned.
    pub fn claim(&mut self, learned: &Record) -> Option<Record> {
        let index = (self.unclaimed.iter()).position(|it| it.is_of_same_cut(learned))?;
        let mut old = self.unclaimed.remove(index);
        (old.key, old.shown.cut, old.shown.line) =
            (learned.key, learned.shown.cut, learned.shown.line);
        Some(old)
    }

    /// Changes the open records, if there are any, and has them stored.
    pub fn change<T>(
        &mut self,
        core: &mut Core,
        change: impl FnOnce(&mut Learned) -> T,
    ) -> Option<T> {
        let open = self.open.as_mut()?;
        let result = change(Arc::make_mut(open));
        if core.store.is_some() {
            self.unsaved.insert(open.program, open.clone());
            core.unsaved.save_soon();
        }
        Some(result)
    }

    pub fn begin_write(&mut self, write: &mut StateWrite) {
        self.writing = self.unsaved.values().cloned().collect();
        for learned in self.writing.clone() {
            write.add_file(move |store| learned.save(store));
        }
    }

    pub fn end_write(&mut self, has_worked: bool) {
        let written = std::mem::take(&mut self.writing);
        let is_stored = |learned: &Arc<Learned>| written.iter().any(|it| Arc::ptr_eq(it, learned));
        self.unsaved
            .retain(|_, learned| !(has_worked && is_stored(learned)));
    }
}
