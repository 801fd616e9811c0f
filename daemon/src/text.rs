//! Makes users' text safe to print on a terminal or in a log.

pub use motiond_text::printable;
