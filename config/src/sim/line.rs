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
}

impl Default for Line {
    fn default() -> Self {
        Self {
            speed: 0.0,
            ripple: 0.0,
            ripple_period: 1.0,
            acceleration: 500.0,
            changes: Vec::new(),
            start_count: 0,
            wheel_noise: 0.0,
            wheel_delay: 0,
            cut_time: None,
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
    at.key("wheel_noise").not_negative(line.wheel_noise)?;
    at.key("cut_time")
        .not_negative(line.cut_time.unwrap_or(0.0))?;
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
