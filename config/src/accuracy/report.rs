//! What an interferometer's software writes around its table: settings above it, and statistics below.

use super::columns::{self, Role};
use crate::Error;
use crate::sheet::{Header, Numbers, Row, Sheet, Title};

const MAX_ROWS: usize = 20_000;
/// A row that begins with one of these words ends the table.
const CLOSING: &str = "mean average avg max maximum min minimum range span peak pv rms std stdev \
    stddev standard sigma total sum count statistics statistic stats summary result results analysis \
    accuracy repeatability reversal backlash hysteresis deviation positioning positional systematic \
    bidirectional unidirectional uncertainty iso vdi asme jis nmtba environment environmental air \
    material temperature pressure humidity equipment laser machine axis operator date time note notes \
    comment comments remarks unit units";
/// Mm or degrees. A smaller unit is that of the errors, and not of the positions.
const FINE_UNIT: f64 = 0.1;

/// The units that rows such as `Error units: µm` above the titles name.
#[derive(Clone, Default)]
pub(super) struct Units {
    pub position: Title,
    pub error: Title,
}

pub(super) fn units_above(sheet: &Sheet, header: &Header) -> Units {
    let mut units = Units::default();
    for row in sheet.rows_above(header) {
        let text = Title::new(&Vec::from_iter(row.filled()).join(" "));
        if !columns::has(&text, "unit units") {
            continue;
        }
        let is_of_errors =
            columns::has(&text, columns::ERROR) && !columns::has(&text, columns::POSITION);
        for (word, size) in columns::units_in(&text) {
            match is_of_errors || size < FINE_UNIT {
                true => units.error = Title::new(word),
                false => units.position = Title::new(word),
            }
        }
    }
    units
}

/// The rows of measurements, and before them any row of units.
///
/// A damaged row must not pass for a footer, and none may be lost below one. So a footer begins with a
/// label that is plainly one, and none of its rows begins as a measurement does, whole or damaged,
/// unless it stands right under titles of another kind.
pub(super) fn measurements(
    sheet: &Sheet,
    header: &Header,
    axes: [&str; 2],
) -> Result<Vec<Row>, Error> {
    let is_number = |cell: &str| Numbers::new(header).read(cell, 0.0).is_ok();
    let is_position = |it: &Title| columns::role(it, axes) == Ok(Role::Position);
    let position = header.titles.iter().position(is_position).unwrap_or(0);
    let (mut rows, mut footer, mut has_own_titles) = (Vec::<Row>::new(), None, false);
    for (count, row) in sheet.unchecked_rows(header).enumerate() {
        if count == MAX_ROWS {
            let why = format_args!("the table is over the limit of {MAX_ROWS} rows");
            return Err(sheet.error(row.line, why));
        }
        let Some(last) = rows.last().filter(|_| !row.hides_others()) else {
            rows.push(sheet.checked(row, header)?);
            continue;
        };
        let (first, mut places) = (
            row.filled().next().unwrap_or_default(),
            0..header.titles.len(),
        );
        let place = places.clone().find(|&it| !row.cell(it).is_empty());
        // A measurement may begin with a note or its direction, but not in a column of numbers.
        let is_noted = place.is_some_and(|it| !is_number(last.cell(it)));
        let is_measurement = begins_with_number(first) && !is_named(first)
            || is_noted && begins_with_number(row.cell(position)) && row.filled().count() > 2;
        let has_numbers = row.filled().any(is_number);
        let is_set_off = matches!(&rows[..], [.., a, b] if row.line - b.line > b.line - a.line);
        // A heading in any language follows an empty line, and is not laid out as the rows are.
        let is_heading = is_set_off
            && place == Some(0)
            && first.chars().take_while(|it| it.is_alphabetic()).count() > 3
            && !(has_numbers
                && places.all(|it| row.cell(it).is_empty() == last.cell(it).is_empty()));
        let closes = is_heading || is_label(first) || is_end(first) && !has_numbers;
        match footer {
            None if is_measurement || !closes => rows.push(sheet.checked(row, header)?),
            Some(end) if is_measurement && !has_own_titles => {
                let why = format_args!(
                    "this row ends the table, but line {} has more measurements; take it out, and give \
                     runs a column `direction`",
                    row.line
                );
                return Err(sheet.error(end, why));
            }
            _ => {
                footer.get_or_insert(row.line);
                let is_title =
                    |it: &str| is_named(it) && !it.contains(':') && !is_position(&Title::new(it));
                has_own_titles = row.filled().count() > 1 && row.filled().all(is_title);
            }
        }
    }
    Ok(rows)
}

/// As `5O` does, but not the time of day.
fn begins_with_number(cell: &str) -> bool {
    let digits = cell.trim_start_matches(['-', '\u{2212}', '\u{2013}', '+', '(', '.', ',']);
    digits.starts_with(char::is_numeric) && !cell.contains(':')
}

fn is_named(cell: &str) -> bool {
    columns::has(&Title::new(cell), CLOSING)
}

/// A name of a statistic or a setting. `Err:502` is a failed formula.
fn is_label(cell: &str) -> bool {
    let text = cell.trim_start_matches(['[', '(', '*', '-', '=', ' ']);
    let is_setting = (text.split_once([':', '='])).is_some_and(|(_, it)| !begins_with_number(it));
    text.starts_with(char::is_alphabetic) && (is_setting || is_named(text))
}

/// A rule across the page, or a word that says as much.
fn is_end(cell: &str) -> bool {
    let is_rule = cell.len() > 2 && cell.chars().all(|it| "-=_* ".contains(it));
    is_rule || columns::has(&Title::new(cell), "end eof")
}
