//! A cam's table, as a spreadsheet saves it.

use std::path::Path;

use super::Cam;
use crate::sheet::{Header, Numbers, Sheet, Title};
use crate::{Error, read_text};

const COLUMNS: [&str; 3] = ["master", "slave", "slope"];
/// What may follow a column's name, since it changes nothing.
const UNITS: [&str; 7] = ["", "mm", "deg", "degree", "degrees", "position", "pos"];
const MAX_ROWS: usize = 10_000;
const MAX_VALUE: f64 = 1e9;
/// The least that the master rises by from one row to the next.
const MIN_STEP: f64 = 1e-6;

/// One point of a cam.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CamRow {
    /// Of its file.
    pub line: usize,
    /// It rises from row to row.
    pub master: f64,
    /// The slave's position there.
    pub slave: f64,
    /// Slave units for one of the master's, if the row gives it.
    pub slope: Option<f64>,
}

/// A cam's file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CamTable {
    /// For errors that show a line.
    pub sheet: Sheet,
    /// Two or more.
    pub rows: Vec<CamRow>,
}

impl Cam {
    /// Whether it repeats.
    pub fn is_periodic(&self) -> bool {
        self.periodic.unwrap_or(true)
    }

    /// Reads its table, whose path is relative to `folder`.
    pub fn read(&self, folder: &Path) -> Result<CamTable, Error> {
        let path = folder.join(&self.table);
        let sheet = Sheet::new(read_text(&path)?, &path.to_string_lossy());
        let known = |titles: &[Title]| titles.iter().filter_map(column_of).count();
        let header = sheet.header(known).ok_or_else(|| {
            sheet.whole_error("has no row of titles; begin it with `master,slave`")
        })?;
        if let Some(line) = sheet.numbers_above(&header) {
            return Err(sheet.error(
                line,
                "this row is above the titles; move it, or begin it with `#`",
            ));
        }
        let rows = rows_of(&sheet, &header)?;
        match &rows[..] {
            [first, .., last] if self.is_periodic() && first.slope.zip(last.slope).is_some_and(|(a, b)| a != b) => {
                Err(sheet.error(last.line, "the cam repeats, so its last slope must be its first; or set `periodic = false`"))
            }
            [_, _, ..] => Ok(CamTable { sheet, rows }),
            _ => Err(sheet.whole_error("a cam needs two rows or more")),
        }
    }
}

/// Its place in [`COLUMNS`], and the words after its name.
fn column_of(title: &Title) -> Option<(usize, String)> {
    (COLUMNS.iter().enumerate())
        .find_map(|(place, name)| Some((place, title.unit_after(&Title::new(name))?)))
}

/// A column that is not understood may be a misspelt `slope`, so only notes are passed over.
fn columns_of(sheet: &Sheet, header: &Header) -> Result<[Option<usize>; 3], Error> {
    let mut columns = [None; 3];
    for (place, title) in header.titles.iter().enumerate() {
        let is_note = [
            "comment", "comments", "note", "notes", "remark", "remarks", "name",
        ]
        .iter()
        .any(|it| title.unit_after(&Title::new(it)).is_some());
        let problem = match column_of(title) {
            Some((column, unit))
                if column < 2 && !unit.split(' ').all(|it| UNITS.contains(&it)) =>
            {
                format!("`{title}` is not understood; give positions in the axes' own units")
            }
            Some((column, _)) if columns[column].replace(place).is_some() => {
                format!("there are two columns `{title}`")
            }
            None if title.words() > 0 && !is_note => {
                format!("a cam has no column `{title}`; {}", title.suggest(&COLUMNS))
            }
            _ => continue,
        };
        return Err(sheet.error(header.line, problem));
    }
    match columns {
        [Some(_), Some(_), _] => Ok(columns),
        _ => Err(sheet.error(header.line, "a cam needs the columns `master` and `slave`")),
    }
}

/// Whether a cell is as in a row of units under the titles.
fn is_unit(cell: &str) -> bool {
    let title = Title::new(cell);
    match title.words() {
        0 => cell == "-" || cell.contains('°'),
        _ => title.each_word().all(|it| UNITS.contains(&it)),
    }
}

fn rows_of(sheet: &Sheet, header: &Header) -> Result<Vec<CamRow>, Error> {
    let (columns, mut numbers) = (columns_of(sheet, header)?, Numbers::new(header));
    let (mut rows, mut doubt) = (Vec::<CamRow>::new(), None);
    for (count, row) in sheet.rows(header).enumerate() {
        let row = row?;
        if count == 0
            && columns[..2]
                .iter()
                .flatten()
                .all(|&it| is_unit(row.cell(it)))
        {
            continue;
        }
        let line = row.line;
        let mut read = |column: usize| {
            let Some(cell) = columns[column]
                .map(|it| row.cell(it))
                .filter(|it| !it.is_empty())
            else {
                return Ok(None);
            };
            let wrong = |why: &str| {
                sheet.error(
                    line,
                    format_args!("`{}` is `{cell}`, {why}", COLUMNS[column]),
                )
            };
            let (value, doubtful) = numbers.read(cell, MAX_VALUE).map_err(wrong)?;
            if doubtful.is_some() && doubt.is_none() {
                doubt = Some(wrong(
                    "whose mark may be for thousands; write it with fewer or more decimals",
                ));
            }
            (value.abs() <= MAX_VALUE)
                .then_some(Some(value))
                .ok_or_else(|| wrong("which is too large"))
        };
        let (Some(master), Some(slave), slope) = (read(0)?, read(1)?, read(2)?) else {
            return Err(sheet.error(line, "each row needs both `master` and `slave`"));
        };
        if let Some(last) = rows.last().filter(|it| master < it.master + MIN_STEP) {
            return Err(sheet.error(
                line,
                format_args!(
                    "`master` must rise from row to row, and was {} before",
                    last.master
                ),
            ));
        }
        if rows.len() == MAX_ROWS {
            return Err(sheet.error(
                line,
                format_args!("the cam is over the limit of {MAX_ROWS} rows"),
            ));
        }
        rows.push(CamRow {
            line,
            master,
            slave,
            slope,
        });
    }
    doubt
        .filter(|_| !numbers.is_settled())
        .map_or(Ok(rows), Err)
}
