//! Errors and warnings, as a command's user reads them.

use std::io::{self, Write};
use std::path::Path;

use motiond_text::printable;

/// Why a command gave up, in words for the user.
pub type Failure = Box<dyn std::error::Error>;

/// Names the file that an error is about.
pub(crate) fn about(path: &Path) -> impl Fn(io::Error) -> Failure {
    move |error| format!("{}: {error}", path.display()).into()
}

/// Writes a line to stderr.
pub(crate) fn tell(message: impl std::fmt::Display) {
    _ = writeln!(io::stderr(), "{}", printable(&message.to_string()));
}
