//! Words that a cycle cannot do without.

use crate::error::{Outcome, refuse};
use crate::syntax::Block;

pub(in crate::execute) fn required(
    block: &mut Block,
    code: &str,
    letter: char,
    meaning: &str,
) -> Outcome<f64> {
    match block.take(letter) {
        Some(value) => Ok(value),
        None => refuse!("{code} has no {letter} word", "give {meaning} in it"),
    }
}

pub(in crate::execute) fn positive(value: f64, letter: char) -> Outcome<f64> {
    if value <= 0.0 {
        refuse!("{letter} is not above zero", "give it with no sign");
    }
    Ok(value)
}
