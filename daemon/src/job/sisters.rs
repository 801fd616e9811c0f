//! A tool that wears out in a job hands over at its next change, so the check must go that way too.

use std::collections::BTreeSet;

use motiond_gcode::{Action, Change, Feed};

use super::{Item, JobError, Reader};

/// The tools that wear out in one pass of the check.
#[derive(Default)]
pub(super) struct Handovers {
    /// Those that do as soon as they have cut.
    wearing: BTreeSet<u32>,
    have_cut: BTreeSet<u32>,
    /// Those with a sister that are changed to after they have cut.
    fetched_again: BTreeSet<u32>,
}

impl Handovers {
    #[inline]
    pub fn note(&mut self, item: &Item, reader: &Reader) {
        let state = reader.state();
        if state.sisters.next.is_empty() {
            return;
        }
        match &item.action {
            Action::Move(motion) if motion.feed != Feed::Rapid => {
                self.have_cut.insert(state.stored.tool_in_spindle);
            }
            Action::ToolChange(tool) | Action::Store(Change::ToolInSpindle(tool))
                if self.have_cut.contains(tool) && state.sisters.next.contains_key(tool) =>
            {
                self.fetched_again.insert(*tool);
            }
            _ => {}
        }
    }

    /// Those that have by now.
    pub fn worn(&self) -> BTreeSet<u32> {
        &self.wearing & &self.have_cut
    }

    /// The next pass, if a further sister could take over.
    pub fn next_pass(self) -> Option<Self> {
        let wearing = &self.wearing | &self.fetched_again;
        (wearing != self.wearing).then(|| Self {
            wearing,
            ..Self::default()
        })
    }

    /// Says that an error would come only after a handover.
    pub fn explain(&self, mut error: JobError) -> JobError {
        if let JobError::Line { error, .. } = &mut error {
            let tools = Vec::from_iter(self.worn().iter().map(u32::to_string)).join(" or ");
            let cause = &error.cause;
            error.cause = format!("if tool {tools} wears out and its sister takes over, {cause}");
        }
        error
    }
}
