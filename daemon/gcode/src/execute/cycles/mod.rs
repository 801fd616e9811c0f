//! Codes that make many moves of one line: holes, taps, threads and roughing.

mod canned;
mod roughing;
mod tap;
mod thread;
mod tracing;
mod words;

pub use roughing::{Cut, Levels, Lines, Pattern, ProfileCycle};
pub(super) use tracing::ReadAhead;
pub(super) use words::{positive, required};
