//! `[handwheels.NAME]` and `[feed_knob]`: what the operator turns.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::axis::Axes;
use crate::io::MAX_VOLTS;
use crate::kinematics::{Kind, Kinematics};
use crate::process::{Context, Process};
use crate::{Checked, Io, Key, MAX_ANALOG};

/// The highest feed override, in per cent.
const MAX_PERCENT: f64 = 150.0;
const MULTIPLIERS: [u8; 3] = [1, 10, 100];

/// A handwheel.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Handwheel {
    /// Its name among the encoders of `[io]`. By default the wheel's own.
    pub encoder: Option<String>,
    /// The axes that it may be switched to. By default all. With one, it is always on that.
    pub axes: Vec<String>,
    /// The encoder's counts from one detent to the next. Negative turns its direction round.
    pub counts_per_detent: i32,
    /// How far one detent moves an axis at ×1.
    pub step: f64,
    /// 1, 10 or 100, until another is chosen.
    pub multiplier: u8,
    /// The fastest that it moves an axis. Each axis's own limit holds too.
    pub max_velocity: f64,
    /// A selector switch: each axis's digital input.
    pub axis_inputs: IndexMap<String, String>,
    /// A selector switch: the digital inputs for ×1, ×10 and ×100, or for the last two alone.
    pub multiplier_inputs: Vec<String>,
    /// The digital input that must be high for it to move anything.
    pub enable_input: Option<String>,
}

impl Default for Handwheel {
    fn default() -> Self {
        Self {
            encoder: None,
            axes: Vec::new(),
            counts_per_detent: 4,
            step: 0.001,
            multiplier: 1,
            max_velocity: 100.0,
            axis_inputs: IndexMap::new(),
            multiplier_inputs: Vec::new(),
            enable_input: None,
        }
    }
}

impl Handwheel {
    /// The number of its encoder. `name` is the wheel's.
    pub fn encoder_number(&self, name: &str, io: &Io) -> Option<usize> {
        io.encoder(self.encoder.as_deref().unwrap_or(name))
    }

    /// Each position of the multiplier's switch: its input, and its multiplier.
    pub fn multiplier_switch(&self) -> impl Iterator<Item = (&String, u8)> {
        (self.multiplier_inputs.iter().rev()).zip(MULTIPLIERS.into_iter().rev())
    }

    /// Whether it may be switched to this axis.
    pub fn may_move(&self, axis: &str) -> bool {
        self.axes.is_empty() || self.axes.iter().any(|it| it.eq_ignore_ascii_case(axis))
    }
}

/// The axes, then those of the tool's X, Y and Z that an arm's joints make together.
pub(crate) fn wheel_axes(axes: &Axes, arm: Option<&Kinematics>) -> Vec<String> {
    let coordinates: &[&str] = match arm.map(|arm| arm.kind) {
        None | Some(Kind::Cartesian | Kind::FiveAxis) => &[],
        Some(Kind::Polar | Kind::DoublePolar) => &["x", "y"],
        Some(Kind::SixAxis) => &["x", "y", "z"],
    };
    let tool = (coordinates.iter()).map(|&name| match axes.contains_key(name) {
        true => format!("tool.{name}"),
        false => name.into(),
    });
    axes.keys().cloned().chain(tool).collect()
}

/// A potentiometer on an analog input, which multiplies the feed override.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct FeedKnob {
    /// Its name among the analog inputs of `[io]`.
    pub input: String,
    /// The volts at its two ends.
    #[serde(default = "all_volts")]
    pub volts: [f64; 2],
    /// The per cent there.
    #[serde(default = "all_percent")]
    pub percent: [f64; 2],
}

fn all_volts() -> [f64; 2] {
    [0.0, MAX_VOLTS]
}

fn all_percent() -> [f64; 2] {
    [0.0, MAX_PERCENT]
}

impl Process for IndexMap<String, Handwheel> {
    fn name(&self) -> &'static str {
        "handwheels"
    }

    fn check(&self, machine: &Context<'_>) -> Checked {
        let measuring = (machine.processes.iter()).filter_map(|it| it.measuring_encoder());
        let mut taken = Vec::from_iter(measuring.map(str::to_lowercase));
        for (name, wheel) in self {
            let at = Key::new(self.name()).key(name);
            at.name(name)?;
            let (key, encoder) = (at.key("encoder"), wheel.encoder.as_ref().unwrap_or(name));
            key.any_case_of(encoder, "encoder of [io]", &machine.io.encoders)?;
            let twice = format_args!("`{encoder}` is in use already; give each wheel its own");
            key.require(!taken.contains(&encoder.to_lowercase()), twice)?;
            taken.push(encoder.to_lowercase());
            check_wheel(wheel, machine, &at)?;
        }
        Ok(())
    }

    /// A machine that lists no encoders gets one for each wheel.
    fn equip(&self, io: &mut Io, listed: &Io) {
        for (name, wheel) in self.iter().take(MAX_ANALOG) {
            if listed.encoders.is_empty() && wheel.encoder_number(name, io).is_none() {
                (io.encoders).push(wheel.encoder.as_ref().unwrap_or(name).clone());
            }
        }
    }
}

impl Process for FeedKnob {
    fn name(&self) -> &'static str {
        "feed_knob"
    }

    fn check(&self, machine: &Context<'_>) -> Checked {
        let (at, inputs) = (Key::new(self.name()), &machine.io.analog_inputs);
        at.key("input")
            .any_case_of(&self.input, "analog input", inputs)?;
        for (volts, percent) in self.volts.into_iter().zip(self.percent) {
            at.key("volts").within(volts, -MAX_VOLTS, MAX_VOLTS)?;
            at.key("percent").within(percent, 0.0, MAX_PERCENT)?;
        }
        let differ = self.volts[0] != self.volts[1];
        at.key("volts")
            .require(differ, "must be two different voltages")
    }
}

fn check_wheel(wheel: &Handwheel, machine: &Context<'_>, at: &Key) -> Checked {
    (at.key("counts_per_detent")).not_zero(wheel.counts_per_detent.into())?;
    at.key("step").within(wheel.step, 1e-6, 1.0)?;
    at.key("max_velocity").positive(wheel.max_velocity)?;
    let other = format_args!("must be 1, 10 or 100, not {}", wheel.multiplier);
    (at.key("multiplier")).require(MULTIPLIERS.contains(&wheel.multiplier), other)?;
    let all = wheel_axes(machine.axes, machine.kinematics);
    let (axes, inputs) = (|| all.iter(), &machine.io.inputs);
    for (index, axis) in wheel.axes.iter().enumerate() {
        at.key("axes")
            .index(index)
            .any_case_of(axis, "axis", axes())?;
    }
    for (axis, input) in &wheel.axis_inputs {
        let (key, own) = (at.key("axis_inputs").key(axis), axes());
        key.any_case_of(
            axis,
            "axis of this wheel",
            own.filter(|it| wheel.may_move(it)),
        )?;
        key.any_case_of(input, "digital input", inputs)?;
    }
    let key = at.key("multiplier_inputs");
    let positions = "must name the inputs for ×1, ×10 and ×100, or for the last two alone";
    key.require(
        matches!(wheel.multiplier_inputs.len(), 0 | 2 | 3),
        positions,
    )?;
    for input in &wheel.multiplier_inputs {
        key.any_case_of(input, "digital input", inputs)?;
    }
    (wheel.enable_input.iter()).try_for_each(|input| {
        at.key("enable_input")
            .any_case_of(input, "digital input", inputs)
    })
}
