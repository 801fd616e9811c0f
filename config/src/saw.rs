//! `[flying_saw]`, in the machine file and in a job.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::io::complete;
use crate::process::{Context, Process};
use crate::{AtFault, Checked, Io, Key};

/// The output that works the blade.
pub const CUT: &str = "cut";
/// The output that asks the line to stop.
pub const LINE_STOP: &str = "line_stop";
/// The input that rises when the blade is through. If it is listed, it ends each cut.
pub const CUT_DONE: &str = "cut_done";
/// The analog output that tells the highest line speed. 10 V is the carriage's `max_velocity`.
pub const LINE_SPEED: &str = "line_speed";

/// The longest time that a key may give, in seconds.
const MAX_SECONDS: f64 = 3600.0;
/// The longest piece, in mm.
const MAX_LENGTH: f64 = 1e9;
/// The steepest cut, in degrees from square.
const MAX_ANGLE: f64 = 75.0;

/// A flying saw.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Saw {
    /// The axis that rides with the material, from its `home` towards rising positions.
    pub carriage: String,
    /// Mm/s² of the launch and the brake. No return is harder.
    pub forward_acceleration: f64,
    /// Mm of material a count. Negative if the counts fall as it goes on.
    pub encoder_resolution: f64,
    /// The measuring wheel's name in `io.encoders`.
    #[serde(default = "default_encoder")]
    pub encoder: String,
    /// Seconds by which its samples are older than the drives'.
    #[serde(default)]
    pub encoder_delay: f64,
    /// Of its filter, in Hz. By default what its resolution and noise allow.
    pub encoder_bandwidth: Option<f64>,
    /// Mm that the blade takes out of the material.
    #[serde(default)]
    pub kerf: f64,
    /// Seconds on the material before a cut may begin.
    #[serde(default)]
    pub settle_time: f64,
    /// Seconds that the blade needs to come clear, once its output is off.
    #[serde(default)]
    pub retract_time: f64,
    /// Mm from its mark within which a cut may begin. By default 0.05, or three counts.
    pub sync_tolerance: Option<f64>,
    /// Mm of slip in a cut that are a fault. By default twenty times `sync_tolerance`.
    pub max_slip: Option<f64>,
    /// How many cuts may be skipped with no good piece between them.
    #[serde(default = "default_max_skips")]
    pub max_skips: u32,
    /// The axis that moves the blade through the material.
    pub cross: Option<Cross>,
}

fn default_encoder() -> String {
    "line".into()
}

fn default_max_skips() -> u32 {
    5
}

/// A cross axis. The blade is clear of the material at the axis's `home`.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Cross {
    /// Its name.
    pub axis: String,
    /// Its position when the blade has cut through.
    pub through: f64,
}

/// A cut list.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Job {
    /// The line's usual speed in mm/s, at which the job is checked. The run follows the wheel.
    pub line_speed: f64,
    /// In place of the machine's.
    pub kerf: Option<f64>,
    /// The law that makes acceleration continuous.
    #[serde(default)]
    pub rounding: Rounding,
    /// What the roundings span.
    #[serde(default)]
    pub shares: Shares,
    /// The pieces, in order.
    pub cuts: Vec<Cut>,
}

/// The laws of rounding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Rounding {
    /// Only what a finite `max_jerk` needs.
    None,
    /// A straight ramp.
    Linear,
    /// Two parabolas.
    Quadratic,
    /// Half a cosine.
    #[default]
    Sinusoidal,
    /// Of the seventh degree.
    Polynomial,
    /// A cycloid.
    Cycloidal,
}

/// What each rounding spans, as a share of its phase's peak speed.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Shares {
    /// Next to the line speed, going forward.
    pub forward: f64,
    /// Next to rest, in the return.
    pub return_start: f64,
    /// Next to the peak speed, in the return.
    pub return_top: f64,
}

impl Default for Shares {
    fn default() -> Self {
        Self {
            forward: 0.25,
            return_start: 0.5,
            return_top: 0.2,
        }
    }
}

/// Pieces of one length.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Cut {
    /// Mm.
    pub length: f64,
    /// How many.
    pub count: u32,
    /// Seconds that the blade takes to cut through.
    pub cut_time: f64,
    /// Degrees from square. The far side of a positive one is further down the line.
    #[serde(default)]
    pub angle: f64,
}

impl Job {
    /// Checks each value by itself. `at` is the job's table.
    pub fn check(&self, at: &Key) -> Checked {
        at.key("line_speed").positive(self.line_speed)?;
        at.key("kerf").not_negative(self.kerf.unwrap_or(0.0))?;
        let (shares, key) = (self.shares, at.key("shares"));
        key.key("forward").within(shares.forward, 0.0, 1.0)?;
        (key.key("return_start")).within(shares.return_start, 0.0, 1.0)?;
        key.key("return_top").within(shares.return_top, 0.0, 1.0)?;
        key.require(
            shares.return_start + shares.return_top <= 1.0,
            "has a `return_start` and a `return_top` that add up to over 1; lower one",
        )?;
        let cuts = at.key("cuts");
        cuts.require(
            !self.cuts.is_empty(),
            "is empty; add a [[flying_saw.cuts]] table",
        )?;
        let mut entries = self.cuts.iter().enumerate();
        entries.try_for_each(|(index, cut)| cut.check(&cuts.index(index)))
    }
}

impl Cut {
    /// Checks each value by itself.
    pub fn check(&self, at: &Key) -> Checked {
        for (key, value, most) in [
            ("length", self.length, MAX_LENGTH),
            ("cut_time", self.cut_time, MAX_SECONDS),
        ] {
            at.key(key).positive(value)?;
            at.key(key).within(value, 0.0, most)?;
        }
        at.key("count").within(self.count, 1, u32::MAX)?;
        at.key("angle").within(self.angle, -MAX_ANGLE, MAX_ANGLE)
    }
}

impl Saw {
    fn check_cross(&self, cross: &Cross, machine: &Context<'_>, at: &Key) -> Checked {
        let others = machine.axis_names().filter(|&name| name != self.carriage);
        at.key("axis").one_of(&cross.axis, "other axis", others)?;
        let axis = &machine.axes[&cross.axis];
        at.key("through").finite(cross.through)?;
        (at.key("through")).within(cross.through, axis.travel[0], axis.travel[1])?;
        let message =
            "is the axis's `home`, where the blade is clear; give the other end of its stroke";
        at.key("through")
            .require(cross.through != axis.home, message)
    }
}

impl Process for Saw {
    fn name(&self) -> &'static str {
        "flying_saw"
    }

    fn check(&self, machine: &Context<'_>) -> Checked {
        let at = Key::new(self.name());
        at.key("carriage")
            .one_of(&self.carriage, "axis", machine.axis_names())?;
        let (key, most) = (
            at.key("forward_acceleration"),
            machine.axes[&self.carriage].max_acceleration,
        );
        key.positive(self.forward_acceleration)?;
        key.require(
            self.forward_acceleration <= most,
            format_args!("must be at most the carriage's `max_acceleration`, {most}"),
        )?;
        (at.key("encoder_resolution")).not_zero(self.encoder_resolution)?;
        (at.key("encoder_resolution")).within(self.encoder_resolution.abs(), 1e-6, 10.0)?;
        let encoders = machine.io.encoders.iter().map(String::as_str);
        (at.key("encoder")).one_of(&self.encoder, "encoder of `io.encoders`", encoders)?;
        at.key("encoder_delay")
            .within(self.encoder_delay, -0.01, 0.1)?;
        at.key("kerf").not_negative(self.kerf)?;
        at.key("settle_time")
            .within(self.settle_time, 0.0, MAX_SECONDS)?;
        at.key("retract_time")
            .within(self.retract_time, 0.0, MAX_SECONDS)?;
        if let Some(bandwidth) = self.encoder_bandwidth {
            at.key("encoder_bandwidth").within(bandwidth, 1.0, 1000.0)?;
        }
        for (key, value) in [
            ("sync_tolerance", self.sync_tolerance),
            ("max_slip", self.max_slip),
        ] {
            value.map_or(Ok(()), |value| at.key(key).positive(value))?;
        }
        let Some(cross) = &self.cross else {
            let message = "has nothing to cut with; add \"cut\" to `io.outputs`, or a `cross` axis";
            return at.require(machine.io.output(CUT).is_some(), message);
        };
        self.check_cross(cross, machine, &at.key("cross"))
    }

    fn equip(&self, io: &mut Io, _listed: &Io) {
        complete(&mut io.outputs, "out", &[CUT, LINE_STOP]);
        if io.encoders.is_empty() {
            io.encoders.push(self.encoder.clone());
        }
    }

    /// A fault stops the line.
    fn set_fault_defaults(&self, io: &mut Io) {
        let is_given = (io.at_fault.keys()).any(|name| name.eq_ignore_ascii_case(LINE_STOP));
        if io.output(LINE_STOP).is_some() && !is_given {
            io.at_fault.insert(LINE_STOP.into(), AtFault::On);
        }
    }

    fn table_that_moves(&self, axis: &str) -> Option<&'static str> {
        let is_cross = self.cross.as_ref().is_some_and(|cross| cross.axis == axis);
        (self.carriage == axis || is_cross).then(|| self.name())
    }

    fn measuring_encoder(&self) -> Option<&str> {
        Some(&self.encoder)
    }
}
