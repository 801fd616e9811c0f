//! Point tables: a CSV with a row for each point.
//!
//! A table is read whole, and then told to the interpreter as G-code, a row at a time. So offsets,
//! M-codes and every check mean the same as in a program.

mod auxiliary_axes;
mod codes;
mod columns;
mod curve;
mod row;
mod script;
mod vocabulary;

use std::fmt::Display;
use std::sync::Arc;

use motiond_config::Error;
use motiond_config::sheet::Sheet;
use motiond_gcode::Step;

use super::text::Source;
use super::{JobError, Program, Reader, Rules};
pub(crate) use auxiliary_axes::AuxiliaryAxis;
use columns::Columns;
use row::Row;
use script::Script;

/// The largest table, in bytes. It is held in memory.
const MAX_BYTES: u64 = 64 << 20;

struct Table {
    sheet: Sheet,
    header_line: u32,
    columns: Columns,
    rows: Vec<Row>,
}

/// A place in a table.
#[derive(Clone)]
pub(super) struct Rows {
    table: Arc<Table>,
    /// How many rows the interpreter has been told, and one more for the end.
    told: usize,
    script: Script,
    repeat: Option<Repeat>,
    /// How often it has gone back. It tells the passes of a row apart.
    laps: u32,
}

/// The rows from one with a `repeat` up to the next.
#[derive(Clone)]
struct Repeat {
    first: usize,
    passes_left: usize,
    /// As it was before them.
    script: Script,
}

impl Rows {
    /// Reads a table. The axes that it names are path axes in the rules that come with it.
    pub fn read(program: &Program, rules: &Rules) -> Result<(Self, Rules), Error> {
        let sheet = Sheet::read(program.source(), &program.name, MAX_BYTES)?;
        let (header, columns, rules) = Columns::find(&sheet, rules)?;
        let table = Table {
            rows: row::read_all(&sheet, &header, &columns)?,
            header_line: header.line as u32,
            sheet,
            columns,
        };
        let rows = Self {
            table: Arc::new(table),
            told: 0,
            repeat: None,
            laps: 0,
            script: Script::new(rules.setup.tolerance, rules.setup.wraps),
        };
        Ok((rows, rules))
    }

    /// What the interpreter begins with.
    pub fn opening() -> Source {
        Source::of(script::OPENING)
    }

    /// The line of the row that the interpreter is at.
    pub fn line(&self) -> u32 {
        let told = &self.table.rows[..self.told.min(self.table.rows.len())];
        told.last().map_or(self.table.header_line, |row| row.line)
    }

    /// Before the next row: goes back for another pass, or notes that a repeat begins. Returns the
    /// G-code that this takes.
    fn turn_back(&mut self) -> String {
        let next = self.table.rows.get(self.told);
        let passes = next.and_then(|row| row.passes(&self.table.columns));
        if let Some(repeat) = self
            .repeat
            .as_mut()
            .filter(|it| it.passes_left > 0 && (next.is_none() || passes.is_some()))
        {
            (self.told, self.laps) = (repeat.first, self.laps + 1);
            repeat.passes_left -= 1;
            return self.script.go_back_to(&repeat.script);
        }
        if let Some(passes) = passes {
            self.repeat = Some(Repeat {
                first: self.told,
                passes_left: passes - 1,
                script: self.script.clone(),
            });
        }
        String::new()
    }

    pub fn error(&self, line: u32, message: impl Display) -> JobError {
        let message = format_args!("row {line}: {message}");
        self.table.sheet.error(line as usize, message).into()
    }
}

impl Reader {
    /// The next step of the job's text.
    #[inline]
    pub(super) fn interpret(&mut self) -> Result<Option<Step>, JobError> {
        if let Some(refusal) = &self.refusal {
            return Err(JobError::clone(refusal));
        }
        loop {
            let step = (self.interpreter.next().transpose()).map_err(|error| self.named(error))?;
            let Some(rows) = &mut self.table else {
                return Ok(step);
            };
            if let Some(step) = step {
                let (line, block) = (
                    rows.line(),
                    u64::from(rows.laps) << 32 | u64::from(rows.line()),
                );
                return Ok(Some(Step {
                    line,
                    block,
                    ..step
                }));
            }
            let opening = rows.turn_back();
            let (table, state) = (&rows.table, self.interpreter.state());
            let text = match table.rows.get(rows.told) {
                Some(row) => {
                    let from = state.stored.frame(&state.modes).to_work(&state.position);
                    let text = rows.script.row(row, &table.columns, &from);
                    text.map_err(|bad_cell| bad_cell.error(&table.sheet, row.line))?
                }
                None if rows.told == table.rows.len() => script::CLOSING.into(),
                None => return Ok(None),
            };
            rows.told += 1;
            self.interpreter.go_on_with(Source::of(&(opening + &text)));
        }
    }
}

/// What is wrong with a cell.
struct CellError {
    column: String,
    message: String,
}

impl CellError {
    fn new(column: impl Display, message: impl Display) -> Self {
        Self {
            column: column.to_string(),
            message: message.to_string(),
        }
    }

    fn error(&self, sheet: &Sheet, line: u32) -> Error {
        let Self { column, message } = self;
        let message = format_args!("row {line}, column {column}: {message}");
        sheet.error(line as usize, message)
    }
}
