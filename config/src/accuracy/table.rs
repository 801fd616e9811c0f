//! A table of an axis's errors, from its measurements.

use std::path::Path;

use super::columns::{self, Way};
use super::samples::{MAX_POSITION, Measured, SCATTER, Sample, samples};
use crate::sheet::{Sheet, Title};
use crate::{Error, read_text};

/// The most that the error may change for each unit. More is a slip of the pen.
pub(super) const MAX_SLOPE: f64 = 0.05;
/// Positions that are nearer than this are one.
const SAME_PLACE: f64 = 1e-6;
/// Degrees by which the errors at the two ends of a full turn may differ.
const CLOSURE: f64 = 0.01;
const TURN: f64 = 360.0;

/// Where the axis truly is, less where it was sent, with no compensation.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ErrorRow {
    /// Where it was sent.
    pub position: f64,
    /// On the way to higher positions.
    pub forward: f64,
    /// On the way to lower ones. It is never under `forward`.
    pub reverse: f64,
}

/// The error is straight between rows, and past the ends stays as it is there.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ErrorTable {
    /// Two or more, by rising position.
    pub rows: Vec<ErrorRow>,
    /// Whether it repeats instead. Its last row is then its first, a turn later.
    pub repeats: bool,
}

impl ErrorRow {
    /// Halfway between the two ways.
    pub fn mean(&self) -> f64 {
        self.forward.midpoint(self.reverse)
    }

    /// The play between them.
    pub fn play(&self) -> f64 {
        self.reverse - self.forward
    }
}

impl ErrorTable {
    pub(super) fn straight(slope: f64) -> Self {
        let row = |position| ErrorRow {
            position,
            forward: slope * position,
            reverse: slope * position,
        };
        Self {
            rows: vec![row(-MAX_POSITION), row(MAX_POSITION)],
            repeats: false,
        }
    }

    /// Whether its two ways differ.
    pub fn has_play(&self) -> bool {
        self.rows.iter().any(|it| it.play() > 0.0)
    }

    /// The mean error's change for each unit, from each row to the next.
    pub fn slopes(&self) -> impl Iterator<Item = f64> {
        let pairs = self.rows.windows(2);
        pairs.map(|it| (it[1].mean() - it[0].mean()) / (it[1].position - it[0].position))
    }

    /// The largest of those, without its sign.
    pub fn steepest(&self) -> f64 {
        self.slopes().map(f64::abs).fold(0.0, f64::max)
    }

    /// The errors `of` one axis, `along` the travel of the same or another.
    pub(super) fn read(path: &Path, of: Measured, along: Measured) -> Result<Self, Error> {
        let sheet = Sheet::new(read_text(path)?, &path.to_string_lossy());
        let is_telling = |it: &&Title| columns::is_telling(it, [of.name, along.name]);
        let header = sheet.header(|titles| {
            let is_unit = |it: &Title| it.words() == 0 || columns::is_only_a_unit(&it.to_string());
            titles.iter().filter(is_telling).count() * usize::from(!titles.iter().all(is_unit))
        });
        let header = header.ok_or_else(|| {
            sheet.whole_error("has no row of titles; begin it with `position,error`")
        })?;
        if let Some(line) = sheet.numbers_above(&header) {
            let advice = "this row is above the titles; move it, or begin it with `#`";
            return Err(sheet.error(line, advice));
        }
        let samples = samples(&sheet, &header, of, along)?;
        let [forward, reverse] = [Way::Forward, Way::Reverse].map(|way| {
            let own = samples
                .iter()
                .filter(|it| it.way.is_none_or(|it| it == way));
            curve(&sheet, own.copied().collect())
        });
        let mut table = Self::of_both(&forward?, &reverse?, of.name == along.name)
            .map_err(|why| sheet.whole_error(why))?;
        table.fit_to(along).map_err(|why| sheet.whole_error(why))?;
        Ok(table)
    }

    fn of_both(forward: &[Sample], reverse: &[Sample], is_own: bool) -> Result<Self, String> {
        let mut positions = Vec::from_iter(forward.iter().chain(reverse).map(|it| it.position));
        positions.sort_by(f64::total_cmp);
        positions.dedup_by(|a, b| *a - *b < SAME_PLACE);
        if positions.len() < 2 {
            return Err("a table of errors needs two positions or more".into());
        }
        let row = |position| {
            let [forward, reverse] = [forward, reverse].map(|it| error_at(it, position));
            ErrorRow {
                position,
                forward: forward.or(reverse).unwrap_or(0.0),
                reverse: reverse.or(forward).unwrap_or(0.0),
            }
        };
        let mut rows = Vec::from_iter(positions.into_iter().map(row));
        let play = rows.iter().map(ErrorRow::play).sum::<f64>() / rows.len() as f64;
        if is_own && play < -SCATTER {
            return Err(format!(
                "the axis is {:.4} further on going forward than in reverse, but play leaves it \
                 behind; the two ways are swapped, or errors and corrections are",
                -play
            ));
        }
        for row in rows.iter_mut().filter(|it| !is_own || it.play() < 0.0) {
            (row.forward, row.reverse) = (row.mean(), row.mean());
        }
        let repeats = false;
        Ok(Self { rows, repeats })
    }

    /// One turn stands for all of an axis that makes several.
    fn fit_to(&mut self, along: Measured) -> Result<(), String> {
        let ([low, high], name) = (along.travel, along.name);
        let (first, last) = (self.rows[0], self.rows[self.rows.len() - 1]);
        let (from, to) = (first.position, last.position);
        self.repeats = along.is_rotary && high - low > TURN && to - from < TURN + SAME_PLACE;
        if !self.repeats {
            return match from < high && to > low {
                true => Ok(()),
                false => Err(format!(
                    "its positions, {from} to {to}, are outside the travel of {name}, {low} to \
                     {high}; give them in machine coordinates"
                )),
            };
        }
        if to - from > TURN - SAME_PLACE {
            if (last.mean() - first.mean()).abs() > CLOSURE {
                return Err(format!(
                    "{from} and {to} are one place of {name}, but their errors differ; check them, \
                     and `counts_per_unit`"
                ));
            }
            self.rows.pop();
            self.rows[0].forward = first.forward.midpoint(last.forward);
            self.rows[0].reverse = first.reverse.midpoint(last.reverse);
        }
        self.rows.push(ErrorRow {
            position: from + TURN,
            ..self.rows[0]
        });
        match self.steepest() <= MAX_SLOPE {
            true => Ok(()),
            false => Err(format!("the error leaps between {to} and the next turn")),
        }
    }
}

fn error_at(curve: &[Sample], position: f64) -> Option<f64> {
    let next = curve.partition_point(|it| it.position < position);
    let (Some(a), Some(b)) = (curve.get(next.wrapping_sub(1)), curve.get(next)) else {
        return curve.get(next).or(curve.last()).map(|it| it.error);
    };
    Some(b.error + (a.error - b.error) * (b.position - position) / (b.position - a.position))
}

/// The measurements of one way by rising position, with the mean of those at each.
fn curve(sheet: &Sheet, mut samples: Vec<Sample>) -> Result<Vec<Sample>, Error> {
    samples.sort_by(|a, b| a.position.total_cmp(&b.position));
    let mut curve = Vec::<Sample>::new();
    for runs in samples.chunk_by(|a, b| b.position - a.position < SAME_PLACE) {
        let first = runs[0];
        let again = runs.iter().find(|it| it.line != first.line);
        if let Some(again) = again.filter(|it| it.way.is_none() && it.error != first.error) {
            let (position, line) = (first.position, first.line);
            let why = format_args!(
                "position {position} is on line {line} too; add a column `direction`, with + or - \
                 in each row"
            );
            return Err(sheet.error(again.line, why));
        }
        let error = runs.iter().map(|it| it.error).sum::<f64>() / runs.len() as f64;
        if let Some(last) = curve.last() {
            let (change, way) = (error - last.error, first.position - last.position);
            if change.abs() > MAX_SLOPE * way {
                let why = format_args!(
                    "the error changes by {change:.4} in the {way} from line {}, which is over \
                     {} %; check the values and their unit",
                    last.line,
                    100.0 * MAX_SLOPE
                );
                return Err(sheet.error(first.line, why));
            }
        }
        curve.push(Sample { error, ..first });
    }
    Ok(curve)
}
