//! What the handwheels and the feed knob are told, and what they tell.

use alloc::vec::Vec;

use crate::base::image::MAX_ENCODERS;

/// What a detent's step may be multiplied by.
pub const MULTIPLIERS: [u8; 3] = [1, 10, 100];

/// One handwheel.
#[derive(Clone, Debug, PartialEq)]
pub struct WheelSettings {
    /// Its encoder terminal.
    pub encoder: usize,
    /// Negative turns its direction round. Not 0.
    pub counts_per_detent: i32,
    /// Units for one detent at ×1.
    pub step: f64,
    /// The multiplier at first.
    pub multiplier: u8,
    /// Units a second. Each axis's own limit holds too.
    pub max_velocity: f64,
    /// The axes that it may move. If there is only one, it is chosen at first. Numbers past the
    /// last axis stand for X, Y and Z of an arm's tool.
    pub axes: Vec<usize>,
    /// A selector switch: each of its digital inputs, and that one's axis.
    pub axis_inputs: Vec<(usize, usize)>,
    /// Likewise for the multiplier.
    pub multiplier_inputs: Vec<(usize, u8)>,
    /// The digital input that must be high for it to move anything.
    pub enable_input: Option<usize>,
}

/// A feed-override knob.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct KnobSettings {
    /// Its analog input.
    pub input: usize,
    /// The volts at its two ends.
    pub volts: [f64; 2],
    /// The per cent there.
    pub percent: [f64; 2],
}

/// A command for the handwheel of this number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    /// Switch it to an axis, or off.
    Axis(usize, Option<usize>),
    /// Switch it to one of [`MULTIPLIERS`].
    Multiplier(usize, u8),
}

/// The panel's part of the status.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Status {
    /// In the order of the settings.
    pub wheels: [WheelStatus; MAX_ENCODERS],
    /// The knob's per cent, if there is one.
    pub knob: Option<f64>,
}

/// How a handwheel is set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct WheelStatus {
    /// The axis that it is switched to.
    pub axis: Option<usize>,
    /// 1, 10 or 100.
    pub multiplier: u8,
    /// Whether its enabling input, if it has one, is high.
    pub is_enabled: bool,
    /// The steps at ×1 that it has turned for an arm's tool, which the control plane jogs.
    pub tool_steps: i64,
}

impl WheelStatus {
    /// The axis that its turns move now.
    pub fn live_axis(self) -> Option<usize> {
        self.axis.filter(|_| self.is_enabled)
    }
}
