//! `[sim.line]`: the simulated mill that feeds a flying saw.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::{Checked, Key};

/// Mm/s. No line is faster.
const MAX_SPEED: f64 = 1e6;

/// A line that is already running at power-on. It obeys the outputs `line_stop` and `line_speed`.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Line {
    /// Mm/s.
    pub speed: f64,
    /// The speed swings by this fraction, as a sine. Over 1, the line runs back at times.
    pub ripple: f64,
    /// That sine's period in seconds.
    pub ripple_period: f64,
    /// Mm/s² at which it changes speed.
    pub acceleration: f64,
    /// Mm/s² at which it brakes or coasts while `estop_ok` is low. By default `acceleration`.
    pub estop_deceleration: Option<f64>,
    /// Seconds from then until the cabinet takes the drives' torque away. By default the saw's
    /// `estop_delay`, and with none of that they keep it.
    pub sto_delay: Option<f64>,
    /// Later speeds, in the order of their times.
    pub changes: Vec<SpeedChange>,
    /// The wheel's count at power-on.
    pub start_count: i32,
    /// Mm rms by which the wheel shakes on the material.
    pub wheel_noise: f64,
    /// Cycles by which its counts are late.
    pub wheel_delay: u8,
    /// Seconds from the output `cut` to the input `cut_done`. Without it, the input is left alone.
    pub cut_time: Option<f64>,
    /// Seconds that a blade with no cross axis takes to come out, for the `blade_clear` input.
    pub clear_time: f64,
    /// The cut, from 1, in which the blade sticks until the fault is cleared.
    pub sticks_in_cut: Option<u32>,
    /// Print marks on the material.
    pub marks: Option<PrintMarks>,
    /// Stretches of bad material, each from one place to another.
    pub defects: Vec<[f64; 2]>,
}

/// Marks at even steps. A place on the material is `material_position` less the carriage's position.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct PrintMarks {
    /// Mm from one to the next. Mark n begins at n times this.
    pub spacing: f64,
    /// Mm by which each may be off that, to either side.
    #[serde(default)]
    pub scatter: f64,
    /// The numbers of those that are not printed.
    #[serde(default)]
    pub missing: Vec<i64>,
}

impl Default for Line {
    fn default() -> Self {
        Self {
            speed: 0.0,
            ripple: 0.0,
            ripple_period: 1.0,
            acceleration: 500.0,
            estop_deceleration: None,
            sto_delay: None,
            changes: Vec::new(),
            start_count: 0,
            wheel_noise: 0.0,
            wheel_delay: 0,
            cut_time: None,
            clear_time: 0.05,
            sticks_in_cut: None,
            marks: None,
            defects: Vec::new(),
        }
    }
}

/// A new speed for the line.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SpeedChange {
    /// Seconds from power-on.
    pub at: f64,
    /// Mm/s. A negative one runs back.
    pub speed: f64,
}

pub(super) fn check(line: &Line, at: &Key) -> Checked {
    at.key("speed").within(line.speed, -MAX_SPEED, MAX_SPEED)?;
    at.key("ripple").not_negative(line.ripple)?;
    at.key("ripple_period").positive(line.ripple_period)?;
    at.key("acceleration").positive(line.acceleration)?;
    (at.key("estop_deceleration"))
        .positive(line.estop_deceleration.unwrap_or(line.acceleration))?;
    (at.key("sto_delay")).not_negative(line.sto_delay.unwrap_or(0.0))?;
    at.key("wheel_noise").not_negative(line.wheel_noise)?;
    at.key("cut_time")
        .not_negative(line.cut_time.unwrap_or(0.0))?;
    at.key("clear_time").not_negative(line.clear_time)?;
    if let Some(marks) = &line.marks {
        let at = at.key("marks");
        at.key("spacing").positive(marks.spacing)?;
        (at.key("scatter")).within(marks.scatter, 0.0, marks.spacing / 4.0)?;
    }
    for (index, [from, to]) in line.defects.iter().enumerate() {
        let order = "must be [from, to], with the lower first";
        at.key("defects").index(index).require(from < to, order)?;
    }
    let mut earliest = 0.0;
    for (index, change) in line.changes.iter().enumerate() {
        let at = at.key("changes").index(index);
        let order = format_args!("must be {earliest} or later, not {}", change.at);
        at.key("at").require(change.at >= earliest, order)?;
        at.key("speed")
            .within(change.speed, -MAX_SPEED, MAX_SPEED)?;
        earliest = change.at;
    }
    Ok(())
}
