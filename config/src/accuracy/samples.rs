//! Measured errors, as an interferometer's software or a spreadsheet saves them.

use super::columns::{self, Quantity, Role, Way};
use super::report::{self, Units};
use crate::sheet::{Header, Numbers, Row, Sheet, Title};
use crate::{Axis, Error};

/// In the axis's unit. More is no error of a screw or a guide.
pub(super) const MAX_ERROR: f64 = 5.0;
/// The same for a column that names no unit. More is likely to be in µm.
const MAX_UNNAMED: f64 = 0.5;
pub(super) const MAX_POSITION: f64 = 1e6;
/// By how much forward may be ahead of reverse on average, which no play explains.
pub(super) const SCATTER: f64 = 0.002;

/// An axis that a table speaks of.
#[derive(Clone, Copy)]
pub(super) struct Measured<'a> {
    pub name: &'a str,
    pub is_rotary: bool,
    pub travel: [f64; 2],
}

impl<'a> Measured<'a> {
    pub fn new(name: &'a str, axis: &Axis) -> Self {
        Self {
            name,
            is_rotary: axis.rotary.unwrap_or(matches!(name, "a" | "b" | "c")),
            travel: axis.travel,
        }
    }
}

/// One measurement.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub line: usize,
    pub position: f64,
    pub error: f64,
    pub way: Option<Way>,
}

#[derive(Clone, Copy)]
struct Column<'a> {
    place: usize,
    title: &'a Title,
    role: Role,
    /// The axis's units in one of its own, if it names one.
    unit: Option<f64>,
}

/// The columns that matter.
struct Layout<'a> {
    position: Column<'a>,
    direction: Option<Column<'a>>,
    /// Those of the best kind first.
    values: Vec<(Column<'a>, Quantity, Option<Way>)>,
}

impl<'a> Layout<'a> {
    fn new(
        header: &'a Header,
        units: Option<&Row>,
        above: &Units,
        of: Measured,
        along: Measured,
    ) -> Result<Self, String> {
        let mut all = Vec::new();
        for (place, title) in header.titles.iter().enumerate() {
            let role = columns::role(title, [of.name, along.name])?;
            let below = Title::new(units.map_or("", |row| row.cell(place)));
            let unit_of = |axis: Measured, above: &Title| {
                let named = [title, &below, above].map(|it| columns::unit(it, axis.is_rotary));
                named.into_iter().find_map(Result::transpose).transpose()
            };
            let unit = match role {
                Role::Position => unit_of(along, &above.position)?,
                Role::Value(Quantity::Actual, _) => unit_of(of, &Title::default())?,
                Role::Value(..) => unit_of(of, &above.error)?,
                Role::Direction | Role::Aside => None,
            };
            all.push(Column {
                place,
                title,
                role,
                unit,
            });
        }
        let only = |role| match Vec::from_iter(all.iter().filter(|it| it.role == role))[..] {
            [a, b, ..] => Err(format!(
                "`{}` and `{}` say the same; keep one",
                a.title, b.title
            )),
            ref found => Ok(found.first().map(|&&it| it)),
        };
        let mut values = Vec::from_iter(all.iter().filter_map(|&it| match it.role {
            Role::Value(quantity, way) => Some((it, quantity, way)),
            _ => None,
        }));
        // Beside the two ways, a column of neither is their mean.
        let has = |way| values.iter().any(|it| it.2 == Some(way));
        match (has(Way::Forward), has(Way::Reverse)) {
            (true, true) => values.retain(|it| it.2.is_some()),
            (false, false) => {}
            _ if values.iter().all(|it| it.2.is_some()) => {}
            _ => return Err("one column names its way and another does not; name both".into()),
        }
        values.sort_by_key(|it| it.1);
        let Some(position) = only(Role::Position)?.filter(|_| !values.is_empty()) else {
            return Err(
                "it needs a column `position`, and one of `error`, `correction` or \
                        `actual`"
                    .into(),
            );
        };
        for (column, quantity, _) in &mut values {
            if *quantity == Quantity::Actual && of.name != along.name {
                return Err(format!(
                    "`{}` must be an error or a correction",
                    column.title
                ));
            }
            if *quantity == Quantity::Actual {
                column.unit = column.unit.or(position.unit);
            } else if column.unit.is_none() && position.unit.is_some_and(|it| it != 1.0) {
                return Err(format!(
                    "`{}` needs a unit, as the position has",
                    column.title
                ));
            }
        }
        Ok(Self {
            position,
            direction: only(Role::Direction)?,
            values,
        })
    }

    /// Whether columns that name only their way hold where the axis was: each is near its position,
    /// even where that is too large for an error.
    fn holds_places(&self, rows: &[Row], header: &Header) -> bool {
        if self.values.iter().any(|it| it.1 != Quantity::Unnamed) {
            return false;
        }
        let (mut numbers, mut is_shown) = (Numbers::new(header), false);
        for row in rows {
            let mut read = |it: &Column| {
                let (value, _) = numbers.read(row.cell(it.place), MAX_POSITION).ok()?;
                Some(value * it.unit.unwrap_or(1.0))
            };
            let Some(position) = read(&self.position) else {
                continue;
            };
            for value in self.values.iter().filter_map(|it| read(&it.0)) {
                if (value - position).abs() > MAX_UNNAMED {
                    return false;
                }
                is_shown |= value.abs() > MAX_ERROR;
            }
        }
        is_shown
    }
}

/// Reads the cells of one file.
struct Cells<'a> {
    sheet: &'a Sheet,
    numbers: Numbers,
    doubt: Option<Error>,
}

impl Cells<'_> {
    fn wrong(&self, row: &Row, column: &Column, why: &str) -> Error {
        let (title, cell) = (column.title, row.cell(column.place));
        (self.sheet).error(row.line, format_args!("`{title}` is `{cell}`, {why}"))
    }

    /// In the axis's unit. No value above `most` can be meant.
    fn number(&mut self, row: &Row, column: &Column, most: f64) -> Result<Option<f64>, Error> {
        let (cell, unit) = (row.cell(column.place), column.unit.unwrap_or(1.0));
        if cell.is_empty() {
            return Ok(None);
        }
        let read = self.numbers.read(cell, most / unit);
        let (value, doubt) = read.map_err(|why| self.wrong(row, column, why))?;
        if doubt.is_some() && self.doubt.is_none() {
            let why = "whose mark may be for thousands; write it with fewer or more decimals";
            self.doubt = Some(self.wrong(row, column, why));
        }
        match (value * unit).abs() <= MAX_POSITION {
            true => Ok(Some(value * unit)),
            false => Err(self.wrong(row, column, "which is too large")),
        }
    }

    fn error(
        &mut self,
        row: &Row,
        (column, quantity): (&Column, Quantity),
        position: f64,
    ) -> Result<Option<f64>, Error> {
        let (sign, base, most) = match quantity {
            Quantity::Error | Quantity::Unnamed => (1.0, 0.0, MAX_ERROR),
            Quantity::Correction => (-1.0, 0.0, MAX_ERROR),
            Quantity::Actual => (1.0, position, MAX_POSITION),
        };
        let error = (self.number(row, column, most)?).map(|it| sign * it - base + 0.0);
        let is_unnamed = column.unit.is_none() && quantity != Quantity::Actual;
        match error.map_or(0.0, f64::abs) {
            size if is_unnamed && size > MAX_UNNAMED => {
                let why = "which is large; put its unit in the title, as in `error (µm)`";
                Err(self.wrong(row, column, why))
            }
            size if size > MAX_ERROR => {
                let why = format!("which is an error of over {MAX_ERROR}; check its unit");
                Err(self.wrong(row, column, &why))
            }
            _ => Ok(error),
        }
    }
}

/// Whether forward is clearly behind reverse. With corrections read as errors it would be ahead.
fn shows_play(samples: &[Sample]) -> bool {
    let rows = samples.chunk_by(|a, b| a.line == b.line);
    let plays = Vec::from_iter(rows.filter_map(|row| {
        let error = |way| Some(row.iter().find(|it| it.way == Some(way))?.error);
        Some(error(Way::Reverse)? - error(Way::Forward)?)
    }));
    plays.iter().sum::<f64>() > SCATTER * plays.len() as f64
}

pub(super) fn samples(
    sheet: &Sheet,
    header: &Header,
    of: Measured,
    along: Measured,
) -> Result<Vec<Sample>, Error> {
    let mut rows = report::measurements(sheet, header, [of.name, along.name])?;
    let are_units = |row: &Row| {
        let cells = (0..header.titles.len()).map(|it| row.cell(it));
        (cells.filter(|it| !it.is_empty())).all(columns::is_only_a_unit)
    };
    let units = rows.first().is_some_and(are_units).then(|| rows.remove(0));
    let above = report::units_above(sheet, header);
    let layout = Layout::new(header, units.as_ref(), &above, of, along);
    let mut layout = layout.map_err(|why| sheet.error(header.line, why))?;
    if of.name == along.name && layout.holds_places(&rows, header) {
        (layout.values.iter_mut()).for_each(|it| it.1 = Quantity::Actual);
    }
    let mut cells = Cells {
        sheet,
        numbers: Numbers::new(header),
        doubt: None,
    };
    // Columns of another kind only bear the first out: this sums their products with it.
    let (mut samples, mut agreement) = (Vec::new(), 0.0);
    let (first, best, _) = layout.values[0];
    for row in rows {
        let line = row.line;
        let lacks = |it: Column| sheet.error(line, format_args!("the row has no `{}`", it.title));
        let position = cells.number(&row, &layout.position, MAX_POSITION)?;
        let position = position.ok_or_else(|| lacks(layout.position))?;
        let rows_way = layout.direction.map(|column| {
            let cell = row.cell(column.place);
            let way = columns::way(&Title::new(if cell == "1" { "+" } else { cell }));
            way.ok_or_else(|| cells.wrong(&row, &column, "and must be +, -, forward or reverse"))
        });
        let (rows_way, start) = (rows_way.transpose()?, samples.len());
        for (column, quantity, way) in &layout.values {
            let Some(error) = cells.error(&row, (column, *quantity), position)? else {
                continue;
            };
            let way = way.or(rows_way);
            if *quantity == best {
                samples.push(Sample {
                    line,
                    position,
                    error,
                    way,
                });
            } else if let Some(same) = samples[start..].iter().find(|it| it.way == way) {
                agreement += same.error * error;
            }
        }
        if samples.len() == start {
            return Err(lacks(first));
        }
    }
    if agreement < 0.0 {
        let why = format_args!(
            "`{}` has the other sign than the columns beside it; an error is the actual position \
             less the target, and a correction is its negative",
            first.title
        );
        return Err(sheet.error(header.line, why));
    }
    if best == Quantity::Unnamed && !(of.name == along.name && shows_play(&samples)) {
        let why = format_args!(
            "`{}` may be errors or corrections, which have opposite signs; add `error`, \
             `correction` or `actual` to it",
            first.title
        );
        return Err(sheet.error(header.line, why));
    }
    let doubt = cells.doubt.filter(|_| !cells.numbers.is_settled());
    doubt.map_or(Ok(samples), Err)
}
