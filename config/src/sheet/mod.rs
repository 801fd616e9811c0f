//! A table of text, however a spreadsheet or a person saved it.

mod numbers;
mod title;

use std::fmt::Display;
use std::io::Read;

use csv::{ReaderBuilder, StringRecord, Trim};

pub use numbers::{Doubt, Numbers};
pub use title::Title;

use crate::Error;
use crate::file::read_limited;

/// How many rows of titles and notes may stand above the header.
const PREAMBLE: usize = 100;
/// The most cells in a header.
const MAX_COLUMNS: usize = 1024;
/// The longest row. Its cells take many times its bytes, so a longer one is not read.
const MAX_ROW_BYTES: usize = 1 << 20;
/// Spaces come last, for a title has them too.
pub(crate) const SEPARATORS: [u8; 5] = [b';', b'\t', b',', b'|', b' '];

/// A file's decoded text, and its name in messages.
#[derive(Clone, Debug)]
pub struct Sheet {
    file: String,
    text: String,
}

/// The row that names the columns.
#[derive(Clone, Debug)]
pub struct Header {
    /// Its line of the file, from 1.
    pub line: usize,
    /// Its cells.
    pub titles: Vec<Title>,
    pub(crate) separator: u8,
}

/// A row that says something.
#[derive(Clone, Debug)]
pub struct Row {
    /// The line of the file that it begins on, from 1.
    pub line: usize,
    cells: StringRecord,
    has_open_quote: bool,
    /// Whether it is over the limit. It then has no cells, and no row follows.
    is_too_long: bool,
}

impl Row {
    /// A cell, trimmed. One that the row lacks is empty.
    pub fn cell(&self, column: usize) -> &str {
        let cell = self.cells.get(column).unwrap_or_default();
        // Quotation marks stay on a cell that has a space before them.
        let quoted = cell.strip_prefix('"').and_then(|it| it.strip_suffix('"'));
        quoted.map_or(cell, str::trim)
    }

    pub(crate) fn filled(&self) -> impl Iterator<Item = &str> {
        let cells = (0..self.cells.len()).map(|column| self.cell(column));
        cells.filter(|cell| !cell.is_empty())
    }

    /// A failed formula, such as `#DIV/0!` or `#NV`, or a number too wide to show, is no note.
    fn is_note(&self) -> bool {
        let Some(rest) = self.cell(0).strip_prefix('#') else {
            return false;
        };
        let is_error = rest.starts_with(char::is_uppercase)
            && !rest.contains(|c: char| c.is_lowercase() || c == ' ')
            || rest.starts_with(['¡', '¿']);
        let is_overflow =
            rest.starts_with('#') && rest.bytes().all(|it| it == b'#') && self.cells.len() > 1;
        !is_error && !is_overflow
    }

    /// Whether the rows below it cannot be told apart.
    pub(crate) fn hides_others(&self) -> bool {
        self.is_too_long || self.has_open_quote
    }

    /// Why its cells cannot be told apart.
    fn flaw(&self, header: &Header) -> Option<String> {
        let (cells, width) = (self.cells.len(), header.titles.len());
        if self.is_too_long {
            Some(too_long())
        } else if self.has_open_quote {
            Some("a quotation mark is not closed, and hides the rows below; close it".into())
        } else if self.cells.iter().skip(width).any(|cell| !cell.is_empty()) {
            Some(format!(
                "the row has {cells} cells where {width} are named; with decimal commas, separate by `;`"
            ))
        } else if header.separator == b' ' && cells < width {
            Some(format!(
                "the row has {cells} cells where {width} are named, and spaces do not tell which is empty; separate by commas"
            ))
        } else {
            None
        }
    }
}

impl Sheet {
    /// Takes text that is decoded already.
    pub fn new(text: String, file: &str) -> Self {
        let file = file.to_owned();
        Self { file, text }
    }

    /// Reads up to `limit` bytes, in any encoding that [`decode`](crate::decode) knows.
    pub fn read(source: impl Read, file: &str, limit: u64) -> Result<Self, Error> {
        let sheet = Self::new(read_limited(source, file, limit)?, file);
        match (sheet.text.split('\n')).position(|line| line.len() > MAX_ROW_BYTES) {
            Some(index) => {
                Err(sheet.whole_error(format_args!("line {}: {}", index + 1, too_long())))
            }
            None => Ok(sheet),
        }
    }

    /// The first row near the top with the most `known` titles, under any separator.
    pub fn header(&self, known: impl Fn(&[Title]) -> usize) -> Option<Header> {
        // A note is the header only if no other row does as well.
        let (mut best, mut best_score) = (None, (0, true));
        for separator in SEPARATORS {
            if separator == b' ' && best_score.0 > 1 {
                break;
            }
            let rows = self.records(separator).take(PREAMBLE);
            for row in rows.filter(|row| row.cells.len() <= MAX_COLUMNS) {
                let titles =
                    Vec::from_iter((0..row.cells.len()).map(|it| Title::new(row.cell(it))));
                let (line, score) = (row.line, (known(&titles), !row.is_note()));
                if score > best_score {
                    best_score = score;
                    best = Some(Header {
                        line,
                        titles,
                        separator,
                    });
                }
            }
        }
        best
    }

    /// The rows below the header, but for empty ones and notes, which begin with `#`.
    pub fn rows(&self, header: &Header) -> impl Iterator<Item = Result<Row, Error>> {
        (self.unchecked_rows(header)).map(|row| self.checked(row, header))
    }

    /// The same, even if their cells do not fit the titles.
    pub(crate) fn unchecked_rows(&self, header: &Header) -> impl Iterator<Item = Row> {
        let rows = self.records(header.separator);
        rows.filter(|row| row.line > header.line && (!row.is_note() || row.has_open_quote))
    }

    pub(crate) fn checked(&self, row: Row, header: &Header) -> Result<Row, Error> {
        match row.flaw(header) {
            Some(flaw) => Err(self.error(row.line, flaw)),
            None => Ok(row),
        }
    }

    pub(crate) fn rows_above(&self, header: &Header) -> impl Iterator<Item = Row> {
        (self.records(header.separator)).take_while(|row| row.line < header.line)
    }

    /// The line of a row above the header that is no title, for it is all numbers, or has some
    /// under an earlier header.
    pub fn numbers_above(&self, header: &Header) -> Option<usize> {
        let is_number = |cell: &str| Numbers::new(header).read(cell, 0.0).is_ok();
        let mut above = self.rows_above(header);
        let is_title = |cell: &&str| {
            let title = Title::new(cell);
            header.titles.iter().any(|it| it.is_same_as(&title))
        };
        let mut is_in_table = false;
        let found = above.find(|row| {
            let has_values = is_in_table && !row.is_note() && row.filled().any(is_number);
            let titles = row.filled().take(MAX_COLUMNS).filter(is_title);
            is_in_table |= !row.is_note() && titles.count() > 1;
            has_values || row.filled().count() > 1 && row.filled().all(is_number)
        });
        found.map(|row| row.line)
    }

    /// The first row that is skipped as a note, but may be a point with a name such as `#2`.
    pub fn numbered_note(&self, header: &Header) -> Option<Row> {
        self.text.contains('#').then_some(())?;
        self.records(header.separator).find(|row| {
            let number = row.cell(0).strip_prefix('#');
            let is_numbered = number.is_some_and(|it| it.starts_with(|c: char| c.is_ascii_digit()));
            row.line > header.line && is_numbered && row.filled().count() > 1
        })
    }

    /// An error that shows a line.
    pub fn error(&self, line: usize, message: impl Display) -> Error {
        Error::on_line(&self.file, &self.text, line, message)
    }

    /// An error of the file as a whole.
    pub fn whole_error(&self, message: impl Display) -> Error {
        Error::whole(&self.file, message)
    }

    fn records(&self, separator: u8) -> impl Iterator<Item = Row> {
        let rest = self.text.as_bytes().take(0);
        let mut reader = ReaderBuilder::new()
            .delimiter(separator)
            .has_headers(false)
            .flexible(true)
            .trim(Trim::All)
            .from_reader(rest);
        let mut has_ended = false;
        let all = std::iter::from_fn(move || {
            let (start, mut cells) = (reader.position().clone(), StringRecord::new());
            reader.get_mut().set_limit(2 * MAX_ROW_BYTES as u64);
            (!has_ended && reader.read_record(&mut cells).ok()?).then_some(())?;
            let bytes = start.byte() as usize..reader.position().byte() as usize;
            let raw = self.text.get(bytes)?;
            let own = raw.trim_start_matches('\n');
            has_ended = own.len() > MAX_ROW_BYTES || reader.get_ref().limit() == 0;
            if has_ended {
                cells.clear();
            } else if separator == b' ' {
                cells = cells.iter().filter(|cell| !cell.is_empty()).collect();
            }
            Some(Row {
                line: start.line() as usize + raw.len() - own.len(),
                has_open_quote: own.trim_end().contains('\n') && !has_closed_quotes(own, separator),
                is_too_long: has_ended,
                cells,
            })
        });
        all.filter(|row| row.is_too_long || row.cells.iter().any(|cell| !cell.is_empty()))
    }
}

fn too_long() -> String {
    format!(
        "the row is over the limit of {} MiB; check the line ends and the quotation marks",
        MAX_ROW_BYTES >> 20
    )
}

/// Whether each quoted cell of a row ends where its quotation does.
fn has_closed_quotes(row: &str, separator: u8) -> bool {
    let parts = Vec::from_iter(row.trim_end().split('"'));
    let mut after_closing = parts.iter().step_by(2).skip(1);
    parts.len() % 2 == 1 && after_closing.all(|it| it.bytes().next().is_none_or(|b| b == separator))
}
