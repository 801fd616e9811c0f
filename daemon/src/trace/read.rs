//! Reads a trace back, a row at a time, also after a spreadsheet has saved it.

use std::fmt::Display;
use std::fs::File;
use std::io::{BufRead, BufReader, Cursor, Lines, SeekFrom};
use std::path::Path;

use csv::{Position, ReaderBuilder, StringRecord};
use motiond_text::Utf8Reader;

use super::{FORMAT, FORMAT_COLUMN};
use crate::error::{Failure, about};

/// How many lines of titles and notes may stand above the header.
const PREAMBLE: usize = 50;
const SEPARATORS: [u8; 4] = [b',', b';', b'\t', b'|'];
/// No machine comes near this, and the rates of larger numbers could overflow.
const MAX_VALUE: f64 = 1e15;
/// The most characters of a cell that a message shows.
const MAX_SHOWN: usize = 40;

pub(crate) struct CsvReader {
    name: String,
    lines: Lines<BufReader<Utf8Reader<File>>>,
    line: usize,
    cells: Cells,
    pub columns: Vec<String>,
    format_column: Option<usize>,
}

impl CsvReader {
    /// Reads up to the header, which is the first line to have a column `t` among others.
    pub fn open(path: &Path) -> Result<Self, Failure> {
        let file = File::open(path).map_err(about(path))?;
        let mut reader = Self {
            name: path.display().to_string(),
            lines: BufReader::new(Utf8Reader::new(file)).lines(),
            line: 0,
            cells: Cells::new(b','),
            columns: Vec::new(),
            format_column: None,
        };
        while reader.line < PREAMBLE
            && let Some(line) = reader.next_line()?
        {
            for mut cells in SEPARATORS.map(Cells::new) {
                cells.split(&line).map_err(|cause| reader.error(cause))?;
                let names = Vec::from_iter(cells.iter().map(str::to_owned));
                if names.len() > 1 && names.iter().any(|name| name.eq_ignore_ascii_case("t")) {
                    let is_format = |name: &String| name.eq_ignore_ascii_case(FORMAT_COLUMN);
                    reader.format_column = names.iter().position(is_format);
                    (reader.cells, reader.columns) = (cells, names);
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
            (self.cells.split(&line)).map_err(|cause| self.error(cause))?;
            let cells = Vec::from_iter(self.cells.iter());
            if cells.iter().all(|cell| cell.is_empty()) || cells[0].starts_with("# ") {
                continue;
            }
            let (count, named) = (cells.len(), self.columns.len());
            if count < named || cells[named..].iter().any(|cell| !cell.is_empty()) {
                return Err(self.error(format_args!(
                    "the row has {count} cells where {named} are named; mend or remove it"
                )));
            }
            let format = self.format_column.map_or("", |column| cells[column]);
            if !format.is_empty() && number(format) != Some(FORMAT.into()) {
                return Err(self.error(format_args!(
                    "it has format {format:.MAX_SHOWN$}, and this motiond reads format {FORMAT}; \
                     upgrade motiond"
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
        self.line += 1;
        let line = self.lines.next().transpose();
        line.map_err(|cause| self.error(cause))
    }
}

/// The cells of one line. The parser sees no more at a time, so that a stray quotation mark in a
/// remark cannot hide the rows below it.
struct Cells {
    separator: u8,
    parser: csv::Reader<Cursor<String>>,
    record: StringRecord,
}

impl Cells {
    fn new(separator: u8) -> Self {
        Self {
            separator,
            parser: ReaderBuilder::new()
                .delimiter(separator)
                .has_headers(false)
                .flexible(true)
                .from_reader(Cursor::default()),
            record: StringRecord::new(),
        }
    }

    fn split(&mut self, line: &str) -> csv::Result<()> {
        // People type a blank after the separator, and then the parser sees no quotation.
        let is_blank = |it: char| it.is_whitespace() && it != char::from(self.separator);
        let parts = Vec::from_iter(line.split('"').map(|part| part.trim_end_matches(is_blank)));
        *self.parser.get_mut() = Cursor::new(parts.join("\""));
        self.parser.seek_raw(SeekFrom::Start(0), Position::new())?;
        self.parser.read_record(&mut self.record).map(drop)
    }

    fn iter(&self) -> impl Iterator<Item = &str> {
        self.record.iter().map(str::trim)
    }
}

fn number(cell: &str) -> Option<f64> {
    let respelt = || cell.replace(',', ".").replace('\u{2212}', "-").parse();
    let value: f64 = cell.parse().or_else(|_| respelt()).ok()?;
    (value.abs() <= MAX_VALUE).then_some(value)
}
