//! Reads a trace back, a row at a time, also after a spreadsheet has saved it.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use crate::error::{Failure, about};

/// A row of 32 axes and all their I/O takes a tenth of this.
const MAX_LINE_BYTES: usize = 1 << 16;
/// How many lines of titles and notes may stand above the header.
const PREAMBLE: usize = 50;
const SEPARATORS: [char; 4] = [',', ';', '\t', '|'];
/// No machine comes near this, and the rates of larger numbers could overflow.
const MAX_VALUE: f64 = 1e15;
/// The most characters of a cell that a message shows.
const MAX_SHOWN: usize = 40;

pub(crate) struct CsvReader {
    name: String,
    file: BufReader<File>,
    /// The bytes of a line feed and of a carriage return, in the file's encoding.
    ends: [&'static [u8]; 2],
    after_return: bool,
    line: usize,
    separator: char,
    pub columns: Vec<String>,
}

impl CsvReader {
    /// Reads up to the header, which is the first line to have a column `t` among others.
    pub fn open(path: &Path) -> Result<Self, Failure> {
        let mut file = BufReader::new(File::open(path).map_err(about(path))?);
        let ends: [&[u8]; 2] = match file.fill_buf().map_err(about(path))? {
            [0xff, 0xfe, ..] | [1..=255, 0, ..] => [b"\n\0", b"\r\0"],
            [0xfe, 0xff, ..] | [0, 1..=255, ..] => [b"\0\n", b"\0\r"],
            _ => [b"\n", b"\r"],
        };
        let mut reader = Self {
            name: path.display().to_string(),
            file,
            ends,
            after_return: false,
            line: 0,
            separator: ',',
            columns: Vec::new(),
        };
        while reader.line < PREAMBLE
            && let Some(line) = reader.next_line()?
        {
            for separator in SEPARATORS {
                let names = Vec::from_iter(cells(&line, separator).map(str::to_owned));
                if names.len() > 1 && names.iter().any(|name| name.eq_ignore_ascii_case("t")) {
                    (reader.separator, reader.columns) = (separator, names);
                    return reader.with_distinct_columns();
                }
            }
        }
        let advice = "give a trace from `simulate --trace`, or from the state directory's faults";
        Err(format!("{}: no line names the column t; {advice}", reader.name).into())
    }

    fn with_distinct_columns(self) -> Result<Self, Failure> {
        let mut names = Vec::from_iter(self.columns.iter().map(|name| name.to_lowercase()));
        names.sort_unstable();
        match (names.windows(2)).find(|two| two[0] == two[1] && !two[0].is_empty()) {
            Some(two) => {
                Err(self.error(format_args!("two columns are named {}; keep one", two[0])))
            }
            None => Ok(self),
        }
    }

    /// Fills in a value for each column that is `wanted`, and returns false at the end.
    pub fn next_row(&mut self, wanted: &[bool], row: &mut Vec<f64>) -> Result<bool, Failure> {
        while let Some(line) = self.next_line()? {
            let cells = Vec::from_iter(cells(&line, self.separator));
            if cells.iter().all(|cell| cell.is_empty()) || cells[0].starts_with("# ") {
                continue;
            }
            let (count, named) = (cells.len(), self.columns.len());
            if count < named || cells[named..].iter().any(|cell| !cell.is_empty()) {
                return Err(self.error(format_args!(
                    "the row has {count} cells where {named} are named; mend or remove it"
                )));
            }
            row.clear();
            for ((cell, name), &is_wanted) in cells.into_iter().zip(&self.columns).zip(wanted) {
                let value = if is_wanted {
                    number(cell)
                } else {
                    Some(f64::NAN)
                };
                row.push(value.ok_or_else(|| {
                    self.error(format_args!(
                        "{name:.MAX_SHOWN$} is `{cell:.MAX_SHOWN$}`; give a number such as 1234.5"
                    ))
                })?);
            }
            return Ok(true);
        }
        Ok(false)
    }

    /// An error in the line that was read last.
    pub fn error(&self, message: impl Display) -> Failure {
        format!("{}:{}: {message}", self.name, self.line).into()
    }

    fn next_line(&mut self) -> Result<Option<String>, Failure> {
        let [feed, carriage_return] = self.ends;
        let mut bytes = Vec::new();
        self.line += 1;
        while bytes.len() < MAX_LINE_BYTES {
            let unit = &mut [0; 2][..feed.len()];
            match self.file.read_exact(unit) {
                Ok(()) => {}
                Err(error) if error.kind() != io::ErrorKind::UnexpectedEof => {
                    return Err(self.error(error));
                }
                Err(_) => return Ok((!bytes.is_empty()).then(|| motiond_config::decode(&bytes))),
            }
            let after_return = std::mem::replace(&mut self.after_return, unit == carriage_return);
            match unit == feed {
                true if after_return => {}
                false if !self.after_return => bytes.extend_from_slice(unit),
                _ => return Ok(Some(motiond_config::decode(&bytes))),
            }
        }
        Err(self.error("the line is over the limit of 64 KiB; is it the right file?"))
    }
}

fn cells(line: &str, separator: char) -> impl Iterator<Item = &str> {
    let mut is_quoted = false;
    let cells = line.split(move |character| {
        is_quoted ^= character == '"';
        character == separator && !is_quoted
    });
    cells.map(|cell| cell.trim().trim_matches('"').trim())
}

fn number(cell: &str) -> Option<f64> {
    let respelt = || cell.replace(',', ".").replace('\u{2212}', "-").parse();
    let value: f64 = cell.parse().or_else(|_| respelt()).ok()?;
    (value.abs() <= MAX_VALUE).then_some(value)
}
