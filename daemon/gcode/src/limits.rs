//! The bounds on a program. They keep memory small and make a bad program fail quickly.

use crate::error::{Outcome, refuse};

/// The longest line, in characters: 64 KiB.
pub const LINE_LENGTH: usize = 64 * 1024;

/// The deepest nesting of brackets, of calls, and of conditions and loops within one call.
pub const NESTING: usize = 100;

/// The most lines that loops and calls may add to a job. It is checked whole before it starts,
/// so it must end, and this many take a few seconds.
pub const REPEATED_LINES: u64 = 10_000_000;

/// The most of those lines between one move and the next.
pub const IDLE_LINES: u64 = 2_000_000;

/// The most actions held at once: those of one line, or those that wait for a cutter's next corner.
pub const HELD_STEPS: usize = 30_000;

/// The most subroutines in a file, parameters in a scope, or tools in a table.
pub const NAMES: usize = 10_000;

/// The longest name of a parameter or subroutine, in bytes.
pub const NAME_LENGTH: usize = 255;

/// The largest value of a word. Sums and products of such values stay finite.
pub const MAGNITUDE: f64 = 1e9;

/// The most moves in a lathe cycle's profile. Each is compared with every other.
pub const PROFILE_MOVES: usize = 1000;

/// The most files of the library that one job calls.
pub const LIBRARY_FILES: usize = 256;

/// Refuses a line that would make about this many moves, if that is too many.
#[inline]
pub fn check_moves(count: f64, remedy: &str) -> Outcome {
    if count > HELD_STEPS as f64 {
        refuse!(
            "the line is over the limit of {HELD_STEPS} moves",
            "{remedy}"
        );
    }
    Ok(())
}

/// Refuses a word's value that is too large.
#[inline]
pub fn check_word(letter: char, value: f64) -> Outcome {
    if value.abs() > MAGNITUDE {
        refuse!(
            "the {letter} word is over the limit of {MAGNITUDE:e}",
            "check its value"
        );
    }
    Ok(())
}
