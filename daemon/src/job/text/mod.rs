//! Where a job's text is kept, and the programs that it calls.

mod library;
mod listing;
mod program;
mod spool;

pub(crate) use library::Folder;
pub(super) use library::Snapshot;
pub(crate) use listing::Listing;
pub(crate) use program::{JobError, MAX_NAME_BYTES, Program};
pub(super) use program::{Kind, Source};
pub(crate) use spool::Spool;
