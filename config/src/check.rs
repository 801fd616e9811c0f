//! The frame for checking values. A check names the key; the loader finds its line.

use std::fmt::{self, Display};

use motiond_text::advice;

/// The outcome of a check.
pub type Checked = Result<(), Problem>;

/// What is wrong with one key.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    pub(crate) key: Key,
    pub(crate) message: String,
}

/// The way to a value in a file, such as `bus.devices[2].name`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Key(pub(crate) Vec<Part>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Name(String),
    Index(usize),
}

/// The longest name of an axis, a drive or a channel.
const MAX_NAME: usize = 32;

impl Key {
    /// A key at the top of the file.
    pub fn new(name: impl Display) -> Self {
        Self::default().key(name)
    }

    /// A key of this table.
    #[must_use]
    pub fn key(&self, name: impl Display) -> Self {
        self.with(Part::Name(name.to_string()))
    }

    /// An element of this list.
    #[must_use]
    pub fn index(&self, index: usize) -> Self {
        self.with(Part::Index(index))
    }

    fn with(&self, part: Part) -> Self {
        Self(self.0.iter().cloned().chain([part]).collect())
    }

    /// A problem here. The message follows the key: "must be …", "is …; do …".
    pub fn problem(&self, message: impl Display) -> Problem {
        Problem {
            key: self.clone(),
            message: message.to_string(),
        }
    }

    /// A problem unless `holds`.
    pub fn require(&self, holds: bool, message: impl Display) -> Checked {
        if holds {
            Ok(())
        } else {
            Err(self.problem(message))
        }
    }

    /// The value must be neither infinite nor NaN.
    pub fn finite(&self, value: f64) -> Checked {
        self.require(
            value.is_finite(),
            format_args!("must be a finite number, not {value}"),
        )
    }

    /// The value must be finite and above 0.
    pub fn positive(&self, value: f64) -> Checked {
        let message = format_args!("must be a finite number above 0, not {value}");
        self.require(value.is_finite() && value > 0.0, message)
    }

    /// The value must be finite, and 0 or more.
    pub fn not_negative(&self, value: f64) -> Checked {
        let message = format_args!("must be a finite number, 0 or more, not {value}");
        self.require(value.is_finite() && value >= 0.0, message)
    }

    /// The value must be finite and not 0.
    pub fn not_zero(&self, value: f64) -> Checked {
        let message = format_args!("must be a finite number other than 0, not {value}");
        self.require(value.is_finite() && value != 0.0, message)
    }

    /// The value must be from `low` to `high`.
    pub fn within<T: PartialOrd + Display>(&self, value: T, low: T, high: T) -> Checked {
        let holds = low <= value && value <= high;
        self.require(
            holds,
            format_args!("must be from {low} to {high}, not {value}"),
        )
    }

    /// The name must do as a trace column and on a command line.
    pub fn name(&self, name: &str) -> Checked {
        let holds = name.len() <= MAX_NAME
            && name.starts_with(char::is_alphabetic)
            && name
                .chars()
                .all(|c| c.is_alphanumeric() || c == '_' || c == '-');
        let rule = "a letter, then letters, digits, `_` or `-`";
        self.require(
            holds,
            format_args!("is not a usable name: write {rule}, {MAX_NAME} at most"),
        )
    }

    /// As [`one_of`](Self::one_of), in any letter case.
    pub fn any_case_of<'a>(
        &self,
        name: &str,
        what: &str,
        known: impl IntoIterator<Item = &'a String>,
    ) -> Checked {
        let known: Vec<_> = known.into_iter().map(String::as_str).collect();
        let found = known.iter().find(|it| it.eq_ignore_ascii_case(name));
        self.one_of(found.unwrap_or(&name), what, known.iter().copied())
    }

    /// The name must be one of `known`, which are each a `what`.
    pub fn one_of<'a>(
        &self,
        name: &str,
        what: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Checked {
        let known: Vec<_> = known.into_iter().collect();
        if known.contains(&name) {
            return Ok(());
        }
        Err(self.problem(format_args!(
            "names no {what}: `{name}`; {}",
            advice(name, &known)
        )))
    }
}

impl Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (depth, part) in self.0.iter().enumerate() {
            match part {
                Part::Name(name) if depth == 0 => write!(f, "{name}")?,
                Part::Name(name) => write!(f, ".{name}")?,
                Part::Index(index) => write!(f, "[{index}]")?,
            }
        }
        Ok(())
    }
}

impl Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.key.0.is_empty() {
            return f.write_str(&self.message);
        }
        write!(f, "`{}` {}", self.key, self.message)
    }
}
