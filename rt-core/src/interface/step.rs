//! What a job is made of, as the job thread hands it over.

use super::process::{Swing, WaitGeometry, plc, surface, turning};
use crate::path::{Switching, Tag};

/// One thing that a job does. Each begins with the axes at rest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    /// Chosen by the job thread, and reported back.
    pub id: u64,
    /// Where in the job it comes from. While the path runs, the path's own tags take over.
    pub tag: Tag,
    /// What to do.
    pub action: Action,
}

impl Step {
    /// The id of a run that takes the tool out of a thread. A hold waits for its end.
    pub const RETRACT: u64 = u64::MAX;
}

/// The kinds of step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    /// Follow one run of the path. Push this before the run's segments.
    Run,
    /// Follow one run until the probe input changes, then brake and drop the segments left.
    ///
    /// Push this after the run's segments, and no further segment until
    /// [`Event::Probed`](crate::Event::Probed).
    Probe {
        /// Whether to stop on contact (G38.2, G38.3) or on losing it (G38.4, G38.5).
        toward: bool,
    },
    /// Wait some seconds. A hold stops the clock.
    Dwell(f64),
    /// Dwell with the laser on.
    Pierce {
        /// A hold stops the clock, and the beam.
        seconds: f64,
        /// The share of full power.
        power: f64,
    },
    /// Set the spindle.
    Spindle {
        /// Rev/min, negative for M4.
        speed: f64,
        /// Whether to wait until it is at that speed.
        wait: bool,
    },
    /// Thread, tap, or orient the spindle.
    Turning(turning::Order),
    /// Switch digital outputs, coolant among them.
    Outputs(Switching),
    /// Set an analog output.
    AnalogOutput {
        /// Its number.
        output: usize,
        /// Volts.
        value: f64,
    },
    /// Wait for a digital input, and report it as [`Event::Input`](crate::Event::Input).
    DigitalInput {
        /// Its number.
        input: usize,
        /// What to wait for.
        until: Until,
        /// Seconds. A hold stops the clock.
        timeout: f64,
    },
    /// Report the analog input of this number as [`Event::Input`](crate::Event::Input).
    AnalogInput(usize),
    /// Say that the tool is at its wait position, or with `None` that it waits no more.
    Wait(Option<WaitGeometry>),
    /// Move the swivel while the tool waits. If the path does so, push this before its segments.
    Swing(Swing),
    /// Change force control, and wait until the tool has obeyed.
    Press(surface::ForceControl),
    /// Ask the PLC, and wait for its answer.
    UserCode(plc::UserCode),
    /// Hold until the operator resumes.
    Pause(Pause),
    /// Report [`Event::Marker`](crate::Event::Marker).
    Marker,
    /// End the job. The spindle and the outputs stay as they are.
    End,
    /// Set a further spindle, and wait until it is at that speed.
    FurtherSpindle {
        /// Its place among them.
        number: usize,
        /// Rev/min, negative for M4.
        speed: f64,
        /// Whether it goes on standing, or turning the way it does.
        keeps_direction: bool,
    },
    /// Say that another tool is in, as after a turret's turn with the spindle running.
    NewTool,
}

/// What a digital input is awaited for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Until {
    /// Nothing: read it now.
    Now,
    /// A rising edge.
    Rise,
    /// A falling edge.
    Fall,
    /// A high level.
    High,
    /// A low level.
    Low,
}

/// Why a job holds itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pause {
    /// M0.
    Program,
    /// M1, taken only if optional stops are on.
    Optional,
    /// The end of a block, taken only in single block.
    Block,
    /// M6: the operator puts in this tool.
    ToolChange(u32),
}

/// How a probing move went.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProbeResult {
    /// The probe changed as awaited.
    Tripped,
    /// The move ended first.
    Missed,
    /// The probe was already in the awaited state, so nothing moved.
    AlreadyTripped,
}
