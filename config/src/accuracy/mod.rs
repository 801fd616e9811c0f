//! An axis's backlash, pitch error, cross errors and ringing. The same keys stand in `[axes.NAME]`,
//! for what is to be made up for, and in `[sim.axes.NAME]`, for what there is.

mod columns;
mod report;
mod samples;
mod table;

use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

pub use table::{ErrorRow, ErrorTable};

use crate::axis::Axes;
use crate::{Checked, Document, Error, Key};
use samples::{MAX_ERROR, Measured};
use table::MAX_SLOPE;

/// Hz. Under it, shaping would delay a stop by more than a sixth of a second.
const LOWEST_FREQUENCY: f64 = 3.0;
/// The fewest servo periods in one swing.
const SHORTEST_SWING: f64 = 4.0;
/// The share of its top speed that an axis may need to make up for the others.
const MAX_CROSS_SPEED: f64 = 0.1;

/// What is wrong with one axis, with its tables read.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct AxisErrors {
    /// The play between motor and table.
    pub backlash: f64,
    /// The error along its own travel.
    pub pitch: Option<ErrorTable>,
    /// The error along the travel of others, by their places among the axes.
    pub cross: Vec<(usize, ErrorTable)>,
    /// How the tool rings along it.
    pub resonance: Option<Resonance>,
}

/// A tool that rings.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Resonance {
    /// In Hz.
    pub frequency: f64,
    /// As a share of critical damping.
    #[serde(default = "usual_damping")]
    pub damping: f64,
}

fn usual_damping() -> f64 {
    0.05
}

/// Those of the axes that have any of the keys.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Errors {
    pub compensated: IndexMap<String, AxisErrors>,
    pub simulated: IndexMap<String, AxisErrors>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct AccuracyKeys {
    axes: IndexMap<String, ErrorKeys>,
    sim: SimKeys,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
struct SimKeys {
    axes: IndexMap<String, ErrorKeys>,
}

#[derive(Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default)]
struct ErrorKeys {
    /// The play between motor and table.
    backlash: Option<f64>,
    /// A CSV file of how far the axis is from where it is sent, one way or both.
    pitch_error: Option<PathBuf>,
    /// By another axis: how far the tool strays along this one for each unit of that, or a CSV file.
    cross_error: IndexMap<String, Cross>,
    /// How the tool rings along this axis.
    resonance: Option<Resonance>,
}

#[derive(PartialEq, Deserialize, JsonSchema)]
#[serde(
    untagged,
    expecting = "a cross error must be a number, or a file's name in quotes"
)]
enum Cross {
    Slope(f64),
    Table(PathBuf),
}

/// What the keys are read against.
pub(crate) struct Reader<'a> {
    pub axes: &'a Axes,
    pub period: f64,
    pub folder: &'a Path,
    pub document: &'a Document<'a>,
}

impl Reader<'_> {
    pub fn read(&self, keys: &AccuracyKeys) -> Result<Errors, Error> {
        let all = |axes: &IndexMap<String, ErrorKeys>, at: Key| {
            let given = axes.iter().filter(|(_, it)| **it != ErrorKeys::default());
            given
                .map(|(name, it)| Ok((name.clone(), self.axis(name, it, &at.key(name))?)))
                .collect::<Result<_, Error>>()
        };
        Ok(Errors {
            compensated: all(&keys.axes, Key::new("axes"))?,
            simulated: all(&keys.sim.axes, Key::new("sim").key("axes"))?,
        })
    }

    fn axis(&self, name: &str, keys: &ErrorKeys, at: &Key) -> Result<AxisErrors, Error> {
        let placed = |outcome: Checked| outcome.map_err(|problem| self.document.error(problem));
        placed(self.check(name, keys, at))?;
        let read = |file: &Path, along: &str| {
            let [of, along] = [name, along].map(|it| Measured::new(it, &self.axes[it]));
            ErrorTable::read(&self.folder.join(file), of, along)
        };
        let mut errors = AxisErrors {
            backlash: keys.backlash.unwrap_or(0.0),
            pitch: (keys.pitch_error.as_ref().map(|it| read(it, name))).transpose()?,
            cross: Vec::new(),
            resonance: keys.resonance,
        };
        let mut speed = 0.0;
        for (number, (other, axis)) in self.axes.iter().enumerate() {
            let table = match keys.cross_error.get(other) {
                Some(Cross::Slope(slope)) => ErrorTable::straight(*slope),
                Some(Cross::Table(file)) => read(file, other)?,
                None => continue,
            };
            speed += table.steepest() * axis.max_velocity;
            errors.cross.push((number, table));
        }
        placed(at.key("cross_error").require(
            speed <= MAX_CROSS_SPEED * self.axes[name].max_velocity,
            format_args!(
                "would move the axis at {speed:.3} a second, over a tenth of its `max_velocity`; \
                 check the values and their unit"
            ),
        ))?;
        placed(at.key("backlash").require(
            errors.backlash == 0.0 || !errors.pitch.iter().any(ErrorTable::has_play),
            "would count twice, for a `pitch_error` of both ways holds the backlash; take it out",
        ))?;
        Ok(errors)
    }

    fn check(&self, name: &str, keys: &ErrorKeys, at: &Key) -> Checked {
        (at.key("backlash")).within(keys.backlash.unwrap_or(0.0), 0.0, MAX_ERROR)?;
        if let Some(resonance) = keys.resonance {
            let (at, highest) = (at.key("resonance"), (SHORTEST_SWING * self.period).recip());
            (at.key("frequency")).within(resonance.frequency, LOWEST_FREQUENCY, highest)?;
            at.key("damping").within(resonance.damping, 0.0, 0.7)?;
        }
        for (other, cross) in &keys.cross_error {
            let at = at.key("cross_error").key(other);
            at.one_of(other, "axis", self.axes.keys().map(String::as_str))?;
            at.require(other != name, "is the axis itself; use `pitch_error`")?;
            if let &Cross::Slope(slope) = cross {
                at.within(slope, -MAX_SLOPE, MAX_SLOPE)?;
                let [low, high] = self.axes[other].travel;
                at.require(
                    slope == 0.0 || slope.abs() * high.max(-low) <= MAX_ERROR,
                    format_args!(
                        "comes to more than {MAX_ERROR} within the travel of {other}; it is the \
                         error for each unit, so 0.0001 is 0.1 mm in a metre"
                    ),
                )?;
            }
        }
        Ok(())
    }
}

impl AxisErrors {
    /// Whether the axis is elsewhere when it comes from the other side.
    pub fn has_play(&self) -> bool {
        self.backlash > 0.0 || self.pitch.iter().any(ErrorTable::has_play)
    }

    /// The two sections are those that bar its shaping, and its take-up.
    pub(crate) fn check_fits(
        &self,
        name: &str,
        has_scale: bool,
        [shaping, take_up]: [Option<&str>; 2],
    ) -> Checked {
        let at = Key::new("axes").key(name);
        let key = match self.backlash > 0.0 {
            true => "backlash",
            false => "pitch_error",
        };
        at.key(key).require(
            !(has_scale && self.has_play()),
            "takes up play that the axis's `scale` takes up already; give a scale no backlash, \
             and a table of one way",
        )?;
        if let Some(rival) = take_up.filter(|_| self.has_play()) {
            return Err(at.key(key).problem(format_args!(
                "takes up play, but [{rival}] turns this axis back too often for that; take it out"
            )));
        }
        match shaping.filter(|_| self.resonance.is_some()) {
            Some(rival) => Err(at.key("resonance").problem(format_args!(
                "delays the motion, which [{rival}] cannot work with; take one of them out"
            ))),
            None => Ok(()),
        }
    }
}
