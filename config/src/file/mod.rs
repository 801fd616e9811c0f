//! Reading a user's TOML file into a type, with errors that point at the line.

mod error;
pub(crate) mod overlay;
mod spelling;
mod text;

use std::ops::Range;

use schemars::{JsonSchema, Schema};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use toml::Spanned;
use toml::de::{DeTable, DeValue, ValueDeserializer};

pub use error::{Error, Line};
pub use text::{MAX_FILE_SIZE, decode, read_text, read_text_from};
pub(crate) use text::{read_limited, read_text_up_to};

use crate::check::{Key, Part, Problem};

/// A parsed TOML file that remembers where each value stands.
pub struct Document<'a> {
    file: &'a str,
    text: &'a str,
    root: Spanned<DeValue<'a>>,
}

impl<'a> Document<'a> {
    /// Parses `text`. `file` is its name in messages.
    pub fn parse(text: &'a str, file: &'a str) -> Result<Self, Error> {
        let table = DeTable::parse(text).map_err(|error| {
            let mut error = Error::at(file, text, error.span(), error.message());
            if error
                .line
                .as_ref()
                .is_some_and(|line| has_decimal_comma(&line.text))
            {
                error.message += "; write numbers with a decimal point and no commas";
            }
            error
        })?;
        let root = Spanned::new(table.span(), DeValue::Table(table.into_inner()));
        Ok(Self { file, text, root })
    }

    /// Reads it as a `T`. Keys and choices may be in any letter case.
    pub fn read<T: DeserializeOwned + JsonSchema>(&mut self) -> Result<T, Error> {
        self.spell(&schemars::schema_for!(T))?;
        self.deserialize(self.root.clone())
    }

    /// Puts keys and choices in the schema's letter case, and refuses those that it lacks.
    pub(crate) fn spell(&mut self, schema: &Schema) -> Result<(), Error> {
        spelling::correct(&mut self.root, schema.as_value())
            .map_err(|(span, problem)| Error::at(self.file, self.text, span, problem))
    }

    fn deserialize<T: DeserializeOwned>(&self, value: Spanned<DeValue<'a>>) -> Result<T, Error> {
        T::deserialize(ValueDeserializer::from(value))
            .map_err(|error| Error::at(self.file, self.text, error.span(), error.message()))
    }

    /// Places a problem at its key or, if that is not written, at the nearest table above it.
    pub fn error(&self, problem: Problem) -> Error {
        let span = self.along(&problem.key).last().map(Spanned::span);
        Error::at(self.file, self.text, span, problem)
    }

    /// Whether the file itself gives this key.
    pub fn has(&self, key: &Key) -> bool {
        self.along(key).count() == key.0.len()
    }

    /// Refuses a file of a later format, before its unknown keys can confuse the matter.
    pub fn check_format(&self, newest: u32) -> Result<(), Error> {
        let table = self.root.get_ref().as_table().into_iter().flatten();
        let mut formats = table.filter(|(key, _)| key.get_ref().eq_ignore_ascii_case("format"));
        let Some((_, value)) = formats.next() else {
            return Ok(());
        };
        let message = match u32::deserialize(ValueDeserializer::from(value.clone())) {
            Ok(format) if (1..=newest).contains(&format) => return Ok(()),
            Ok(format) if format > newest => format!(
                "`format` {format} is newer than this motiond, which reads up to {newest}; \
                 upgrade motiond"
            ),
            _ => format!("`format` must be a whole number, such as {newest}"),
        };
        Err(Error::at(self.file, self.text, Some(value.span()), message))
    }

    /// The values on the way to a key, as far as they exist.
    fn along(&self, key: &Key) -> impl Iterator<Item = &Spanned<DeValue<'a>>> {
        key.0.iter().scan(&self.root, |value, part| {
            *value = match part {
                Part::Name(name) => value.get_ref().get(name.as_str()),
                Part::Index(index) => value.get_ref().get(*index),
            }?;
            Some(*value)
        })
    }
}

/// Where in the text something stands, if anywhere.
type Span = Option<Range<usize>>;

fn has_decimal_comma(line: &str) -> bool {
    let mut threes = line.as_bytes().windows(3);
    !line.contains('[')
        && threes.any(|w| w[0].is_ascii_digit() && w[1] == b',' && w[2].is_ascii_digit())
}
