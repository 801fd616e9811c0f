//! `[flying_saw]` in the machine file.

mod job;

use schemars::JsonSchema;
use serde::Deserialize;

use crate::axis::Axes;
use crate::io::complete;
use crate::process::{Context, Process};
use crate::{AtFault, Checked, Io, Key};
pub use job::{Cut, Job, Marks, Missing, Rounding, Shares};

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
/// The longest `estop_delay`.
const MAX_ESTOP_DELAY: f64 = 30.0;
/// The longest piece, in mm.
const MAX_LENGTH: f64 = 1e9;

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
    /// A digital input that is on while the blade is out of the material.
    pub blade_clear: Option<String>,
    /// The sensor for print marks or weld seams.
    pub mark_sensor: Option<Sensor>,
    /// A sensor that is on while bad material passes it.
    pub defect_sensor: Option<Sensor>,
    /// Mm that are cut out at either end of a defect.
    #[serde(default = "default_defect_margin")]
    pub defect_margin: f64,
    /// A digital output that is on from the cut that frees a scrap piece until the next cut.
    pub scrap_output: Option<String>,
    /// Mm/s² at which the line can be relied on to slow down for a shorter length.
    #[serde(default = "default_line_deceleration")]
    pub line_deceleration: f64,
    /// Seconds for which the cabinet leaves the drives their torque in an emergency stop: its SS1
    /// time. A blade that is in the material is retracted and ridden within them.
    pub estop_delay: Option<f64>,
}

/// A switch that looks at the material.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Sensor {
    /// Its digital input.
    pub input: String,
    /// Mm up the line from the blade, with the carriage at its `home`.
    pub distance: f64,
    /// Seconds by which it is late, with its terminal's filter.
    #[serde(default)]
    pub delay: f64,
}

fn default_defect_margin() -> f64 {
    10.0
}

fn default_line_deceleration() -> f64 {
    200.0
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

impl Saw {
    /// The blade comes out before the carriage homes, whatever order the file gives them.
    pub(crate) fn order_homing(&self, axes: &mut Axes) {
        let cross = self.cross.as_ref().and_then(|it| axes.get_mut(&it.axis));
        let Some(order) = cross.map(|axis| &mut axis.homing.order) else {
            return;
        };
        *order = (*order).min(u8::MAX - 1);
        let after = *order + 1;
        if let Some(carriage) = axes.get_mut(&self.carriage) {
            carriage.homing.order = carriage.homing.order.max(after);
        }
    }

    fn sensors(&self) -> impl Iterator<Item = (&'static str, &Sensor)> {
        let all = [
            ("mark_sensor", &self.mark_sensor),
            ("defect_sensor", &self.defect_sensor),
        ];
        all.into_iter()
            .filter_map(|(key, it)| Some((key, it.as_ref()?)))
    }

    fn check_fittings(&self, io: &Io, at: &Key) -> Checked {
        let mut taken = Vec::from_iter(io.input(CUT_DONE));
        let mut check_input = |key: Key, name: &str| {
            let names = io.inputs.iter().map(String::as_str);
            let Some(number) = io.input(name) else {
                return key.one_of(name, "input of `io.inputs`", names);
            };
            let message = "names an input that the saw uses already; give it its own";
            key.require(!taken.contains(&number), message)?;
            taken.push(number);
            Ok(())
        };
        if let Some(name) = &self.blade_clear {
            check_input(at.key("blade_clear"), name)?;
        }
        for (key, sensor) in self.sensors() {
            let at = at.key(key);
            check_input(at.key("input"), &sensor.input)?;
            at.key("distance")
                .within(sensor.distance, 0.0, MAX_LENGTH)?;
            at.key("delay").within(sensor.delay, 0.0, 0.1)?;
        }
        // Else a piece could be passed as good before all that counts for it has been seen.
        let seen = self
            .defect_sensor
            .as_ref()
            .map_or(MAX_LENGTH, |it| it.distance);
        at.key("defect_margin").not_negative(self.defect_margin)?;
        let message = format_args!(
            "must be at least the `defect_margin` of {}",
            self.defect_margin
        );
        (at.key("defect_sensor").key("distance")).require(seen >= self.defect_margin, message)?;
        at.key("line_deceleration")
            .positive(self.line_deceleration)?;
        let Some(name) = &self.scrap_output else {
            return Ok(());
        };
        let (key, number) = (at.key("scrap_output"), io.output(name));
        if number.is_none() {
            key.one_of(
                name,
                "output of `io.outputs`",
                io.outputs.iter().map(String::as_str),
            )?;
        }
        let is_own = [CUT, LINE_STOP].iter().all(|it| io.output(it) != number);
        key.require(
            is_own,
            "names an output that the saw uses already; give it its own",
        )
    }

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
        (at.key("estop_delay")).within(self.estop_delay.unwrap_or(0.0), 0.0, MAX_ESTOP_DELAY)?;
        if let Some(bandwidth) = self.encoder_bandwidth {
            at.key("encoder_bandwidth").within(bandwidth, 1.0, 1000.0)?;
        }
        for (key, value) in [
            ("sync_tolerance", self.sync_tolerance),
            ("max_slip", self.max_slip),
        ] {
            value.map_or(Ok(()), |value| at.key(key).positive(value))?;
        }
        self.check_fittings(machine.io, &at)?;
        let Some(cross) = &self.cross else {
            let message = "has nothing to cut with; add \"cut\" to `io.outputs`, or a `cross` axis";
            return at.require(machine.io.output(CUT).is_some(), message);
        };
        self.check_cross(cross, machine, &at.key("cross"))
    }

    fn equip(&self, io: &mut Io, _listed: &Io) {
        complete(&mut io.outputs, "out", &[CUT, LINE_STOP]);
        complete(
            &mut io.outputs,
            "out",
            self.scrap_output.as_deref().as_slice(),
        );
        let sensors = self.sensors().map(|(_, it)| it.input.as_str());
        let inputs = Vec::from_iter(sensors.chain(self.blade_clear.as_deref()));
        if !inputs.is_empty() {
            complete(&mut io.inputs, "in", &inputs);
        }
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
