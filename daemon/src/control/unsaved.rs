//! Asking for the state to be stored. The session's saver does the writing.

use motiond_api::Reply;
use serde::Serialize;

use super::reply::{Handled, LATER, now};
use super::{Caller, Core};

/// What awaits the next write.
#[derive(Default)]
pub(crate) struct Unsaved {
    pub has_changes: bool,
    /// The cycle before which no write begins.
    pub not_before: u64,
    pub replies: Vec<(Caller, Reply)>,
}

impl Unsaved {
    pub fn save_soon(&mut self) {
        self.has_changes = true;
    }

    pub fn save_now(&mut self) {
        self.save_soon();
        self.hurry();
    }

    /// What is to be saved soon is saved now.
    pub fn hurry(&mut self) {
        self.not_before = 0;
    }
}

impl Core {
    pub fn reply_when_stored(&mut self, caller: Caller, result: impl Serialize) -> Handled {
        if self.store.is_none() {
            return now(result);
        }
        self.unsaved
            .replies
            .push((caller, serde_json::json!(result)));
        self.unsaved.save_now();
        LATER
    }
}
