//! What a method's handler returns: a result, a promise of one, or an error.

use motiond_api::{Done, Error, ErrorKind, Reply};
use serde::Serialize;

/// What a method's handler returns. With `None`, it has kept the [`Caller`](super::Caller) and replies later.
pub(crate) type Handled = Result<Option<Reply>, Error>;

pub(crate) const LATER: Handled = Ok(None);

pub(crate) fn now(result: impl Serialize) -> Handled {
    Ok(Some(serde_json::json!(result)))
}

pub(crate) fn done() -> Reply {
    serde_json::json!(Done {})
}

pub(crate) fn wrong_state(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::WrongState, message)
}

pub(crate) fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::InvalidParams, message)
}

pub(crate) fn bad_input(error: impl ToString) -> Error {
    Error::new(ErrorKind::BadInput, error.to_string())
}

pub(crate) fn internal(error: impl ToString) -> Error {
    Error::new(ErrorKind::Internal, error.to_string())
}

/// A name that is not one of `known`. It may be any text of any length, so little of it is shown.
pub(crate) fn unknown<'a>(what: &str, name: &str, known: impl Iterator<Item = &'a str>) -> Error {
    let name: String = name.chars().take(40).collect();
    let known = known.collect::<Vec<_>>().join(", ");
    let known = if known.is_empty() { "none" } else { &known };
    invalid(format!(
        "there is no {what} {name:?}; this machine has {known}"
    ))
}
