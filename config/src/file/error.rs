//! An error in a user's file.

use std::fmt::{self, Display};

use motiond_text::excerpt;

use super::Span;

/// The most characters of a line, and of a message, that are shown.
const MAX_SHOWN: [usize; 2] = [160, 600];

/// What is wrong with a file, and where. It holds no control characters.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct Error {
    /// The file's name.
    pub file: String,
    /// The line at fault, if one is.
    pub line: Option<Line>,
    /// What is wrong, and what would be right.
    pub message: String,
}

/// A line of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Line {
    /// From 1.
    pub number: usize,
    /// What it says.
    pub text: String,
}

impl Error {
    /// An error on a line of `text`, counted from 1.
    pub fn on_line(file: &str, text: &str, line: usize, message: impl Display) -> Self {
        let earlier = text.split_inclusive('\n').take(line.saturating_sub(1));
        let start = earlier.map(str::len).sum();
        Self::at(file, text, Some(start..start), message)
    }

    /// An error of the file as a whole.
    pub(crate) fn whole(file: &str, message: impl Display) -> Self {
        Self::at(file, "", None, message)
    }

    pub(crate) fn at(file: &str, text: &str, span: Span, message: impl Display) -> Self {
        let [line_length, message_length] = MAX_SHOWN;
        let line = span.map(|span| {
            // An error at the very end belongs to the last line that says anything.
            let start = span.start.min(text.trim_end().len());
            let index = text
                .bytes()
                .take(start)
                .filter(|&byte| byte == b'\n')
                .count();
            let text = excerpt(text.lines().nth(index).unwrap_or_default(), line_length);
            Line {
                number: index + 1,
                text,
            }
        });
        let message = excerpt(&message.to_string(), message_length);
        Self {
            file: excerpt(file, message_length),
            line,
            message,
        }
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            file,
            line,
            message,
        } = self;
        match line {
            Some(Line { number, text }) => {
                write!(f, "{file}:{number}: {message}\n  {number} | {text}")
            }
            None => write!(f, "{file}: {message}"),
        }
    }
}
