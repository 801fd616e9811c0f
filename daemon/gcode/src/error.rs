//! Refusals, and users' text made safe to print.

use motiond_text::decode_line;

/// The longest part of a line or a name that an error shows, in characters.
const SHOWN: usize = 160;

/// Why a file was refused. All its text is safe to print.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {cause}; {remedy}\n  {line} | {text}")]
pub struct Error {
    /// The line, from 1.
    pub line: u32,
    /// The line's text, cut short if it is long.
    pub text: String,
    /// What is wrong.
    pub cause: String,
    /// What would be right.
    pub remedy: String,
}

/// A refusal that has not yet been given its line. It is boxed to keep results small.
#[derive(Clone, Debug)]
pub(crate) struct Refusal(Box<Error>);

pub(crate) type Outcome<T = ()> = Result<T, Refusal>;

impl Refusal {
    #[cold]
    pub fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self(Box::new(Error {
            line: 0,
            text: String::new(),
            cause: cause.into(),
            remedy: remedy.into(),
        }))
    }

    /// Blames another line than the one being run.
    pub fn on_line(mut self, line: u32) -> Self {
        self.0.line = line;
        self
    }

    pub fn line(&self) -> Option<u32> {
        Some(self.0.line).filter(|&line| line > 0)
    }

    pub fn into_error(self, line: u32, text: &[u8]) -> Error {
        Error {
            line,
            text: excerpt(text),
            ..*self.0
        }
    }
}

/// Returns a [`Refusal`] from two format strings: the cause and the remedy.
macro_rules! refuse {
    ($cause:literal, $remedy:literal $(,)?) => {
        return Err($crate::error::Refusal::new(
            format!($cause),
            format!($remedy),
        ))
    };
}
pub(crate) use refuse;

/// A part of a line, with nothing in it that steers a terminal.
pub(crate) fn printable(text: &[u8]) -> String {
    motiond_text::one_line(decode_line(text).trim())
}

/// As [`printable`], cut short.
pub(crate) fn excerpt(text: &[u8]) -> String {
    motiond_text::excerpt(decode_line(text).trim(), SHOWN)
}
