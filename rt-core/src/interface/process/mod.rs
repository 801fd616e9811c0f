//! Each process's plain data, and the lists that carry it in commands, events and the status.

pub mod adaptive;
pub mod panel;
pub mod plc;
pub mod saw;
pub mod surface;
pub mod tool_wait;
pub mod turning;

use alloc::string::String;

pub(super) use tool_wait::Swing;
pub use tool_wait::{Dip, WaitGeometry};

/// Each process's part of the [`Status`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ProcessStatus {
    /// Adaptive feed.
    pub adaptive: adaptive::Status,
    /// The flying saw.
    pub saw: saw::Status,
    /// Surface following.
    pub surface: surface::Status,
    /// The PLC.
    pub plc: plc::Status,
    /// The handwheels and the feed knob.
    pub panel: panel::Status,
    /// The tool wait.
    pub tool_wait: tool_wait::Status,
    /// Whether a tap is in its hole.
    pub is_tap_in: bool,
}

/// A process that runs a job of its own, in place of steps and segments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProcessJob {
    /// A cut list.
    Saw,
    /// A raster over a surface.
    Surface,
    /// Test moves that measure an axis.
    Tune,
}

/// A command for one process.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ProcessCommand {
    /// For adaptive feed.
    Adaptive(adaptive::Command),
    /// For the flying saw.
    Saw(saw::Command),
    /// For surface following.
    Surface(surface::Command),
    /// For the PLC.
    Plc(plc::Set),
    /// For a handwheel.
    Panel(panel::Command),
    /// The tap that a stop has left in its hole is no longer in the spindle.
    ReleaseTap,
    /// A tap was in its hole when the daemon last ran.
    GuardTap,
    /// For the tool wait.
    ToolWait(tool_wait::Command),
}

/// News from one process.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ProcessEvent {
    /// From adaptive feed.
    Adaptive(adaptive::Event),
    /// From the flying saw.
    Saw(saw::Event),
    /// From the PLC.
    Plc(plc::Request),
}

/// Why a process stopped the machine.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ProcessCause {
    /// Adaptive feed.
    Adaptive(adaptive::Failure),
    /// The flying saw.
    Saw(saw::Failure),
    /// Surface following.
    Surface(surface::Failure),
    /// The PLC.
    Plc(plc::Failure),
}

impl ProcessCause {
    /// What happened, and the remedy.
    pub(crate) fn words(self) -> (String, &'static str) {
        match self {
            Self::Adaptive(failure) => failure.words(),
            Self::Surface(failure) => failure.words(),
            Self::Plc(failure) => failure.words(),
            Self::Saw(failure) => failure.words(),
        }
    }
}
