//! The result of `status`.

use std::fmt;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Coordinates, JobOptions, ProcessStatus};

/// The machine at one instant.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Status {
    /// What it is doing.
    pub state: State,
    /// The first cause of the standing fault or emergency stop, in words. Or why the bus has not
    /// yet come up.
    pub fault: Option<String>,
    /// That fault's code, remedy and place.
    #[serde(default)]
    pub fault_detail: Option<FaultDetail>,
    /// The axes, by name.
    pub axes: IndexMap<String, AxisStatus>,
    /// The tool's X, Y, Z and so on, on a machine with `[kinematics]`. Its axes are then joints.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub cartesian: IndexMap<String, AxisStatus>,
    /// The job or MDI line that runs, or else the loaded job.
    pub job: Option<JobStatus>,
    /// It changes whenever the job that `job.describe` tells of does.
    #[serde(default)]
    pub load: u64,
    /// The number of the newest entry of `messages.list`, or 0.
    #[serde(default)]
    pub messages: u64,
    /// How the last job or MDI line ended.
    pub last_run: Option<RunEnd>,
    /// The operator's switches.
    pub options: JobOptions,
    /// The feed override in per cent.
    pub feed_override: f64,
    /// The rapid override in per cent, if rapids do not follow the feed override.
    #[serde(default)]
    pub rapid_override: Option<f64>,
    /// The spindle override in per cent, if there is a spindle.
    #[serde(default)]
    pub spindle_override: Option<f64>,
    /// The G-codes that an MDI line would begin with.
    #[serde(default)]
    pub modes: String,
    /// The work coordinate system in force, such as `G54`.
    pub work_system: String,
    /// The number of the tool in the spindle, or 0.
    pub tool: u32,
    /// Whether a tool change is under way or was cut short, so that another tool may be in.
    #[serde(default)]
    pub tool_is_unsure: bool,
    /// Whether a tap is in its hole. After a stop, nothing but G33.2 then moves the axes.
    #[serde(default)]
    pub tap_is_in: bool,
    /// The tool that a T word has selected, or else the next that the running job changes to.
    #[serde(default)]
    pub next_tool: Option<u32>,
    /// The tool offset in force, by coordinate. X is a radius.
    #[serde(default)]
    pub tool_offset: Coordinates,
    /// X, Y and Z of the tool's tip, in the machine coordinates of `job.path`.
    #[serde(default)]
    pub tip: [f64; 3],
    /// The setpoints' speed along X, Y and Z, in mm/min.
    #[serde(default)]
    pub feed: f64,
    /// The last probing move.
    #[serde(default)]
    pub probe: Option<ProbeStatus>,
    /// The spindle, if there is one.
    pub spindle: Option<SpindleStatus>,
    /// The further spindles, by name.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub spindles: IndexMap<String, SpindleStatus>,
    /// Inputs and outputs.
    pub io: IoStatus,
    /// The EtherCAT bus.
    pub bus: BusStatus,
    /// The devices' ports that have counted an error.
    #[serde(default)]
    pub port_errors: Vec<PortErrors>,
    /// The servo cycle.
    pub cycle: CycleStatus,
    /// The machine's processes.
    #[serde(flatten)]
    pub processes: ProcessStatus,
}

/// What the machine is doing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum State {
    /// The drives are off.
    #[default]
    Disabled,
    /// The drives are on, and no job runs.
    Ready,
    /// Axes are homing.
    Homing,
    /// A job or an MDI line runs.
    Running,
    /// A job waits for the operator.
    Held,
    /// A fault stands until `reset`.
    Fault,
    /// An emergency stop stands until `reset`.
    Estop,
}

impl fmt::Display for State {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(formatter)
    }
}

/// One axis, in mm or degrees.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct AxisStatus {
    /// The setpoint, in machine coordinates.
    pub commanded: f64,
    /// The encoder's position, in machine coordinates.
    pub actual: f64,
    /// Whether its position is referenced.
    pub homed: bool,
    /// The setpoint in the program's coordinates: after work and tool offsets. In a lathe's dialect, X is a diameter.
    pub work: f64,
    /// The setpoint's velocity, per second.
    pub velocity: f64,
    /// Whether a jog moves it, or is about to.
    pub jogging: bool,
}

/// A job that is loaded or runs.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct JobStatus {
    /// The name it was given.
    pub name: String,
    /// The line that is being run, or 0.
    pub line: u32,
    /// Its length in lines.
    pub lines: u32,
    /// How much of its time is done, 0 to 1.
    pub progress: f64,
    /// Seconds since its start, with its holds.
    #[serde(default)]
    pub elapsed: f64,
    /// An estimate of the seconds left at the present overrides, if nobody is waited for.
    #[serde(default)]
    pub remaining: Option<f64>,
    /// The move or dwell that it is at.
    #[serde(default)]
    pub block: Option<BlockStatus>,
    /// What it waits for, if anything.
    pub waiting: Option<Waiting>,
}

/// A move or a dwell of a job. Each move of a canned cycle is one.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct BlockStatus {
    /// `G0` to `G4`, `G33` for a thread, `G33.1` for a tap or `G38` for a probe, in any dialect.
    pub code: String,
    /// The programmed feed, before the override. A rapid has none.
    pub feed: Option<f64>,
    /// What that is in.
    pub feed_unit: Option<FeedUnit>,
    /// The distance to go, in the terms of `work`. Null once it is over, and in some of a crowd of
    /// tiny moves.
    pub to_go: Option<Coordinates>,
}

/// What a feed is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum FeedUnit {
    /// Mm or degrees a minute.
    PerMinute,
    /// Mm for each turn of the spindle.
    PerTurn,
    /// Moves a minute (G93).
    InverseTime,
}

/// How a probing move has ended.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct ProbeStatus {
    /// Counts the probing moves, from 1.
    pub count: u64,
    /// Whether the probe tripped.
    pub tripped: bool,
    /// Where it did, or else where the move ended, in machine coordinates.
    pub position: Coordinates,
    /// The same in the terms of `work`, with the offsets of that time.
    pub work: Coordinates,
}

/// A fault, for a program to read.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct FaultDetail {
    /// Such as `following_error`. The codes are stable.
    pub code: String,
    /// The part of its words that says what to do.
    pub remedy: String,
    /// The job's line.
    pub line: Option<u32>,
    /// The name of the axis or drive, or the device's place on the wire.
    pub place: Option<String>,
}

/// What a job waits for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "for", rename_all = "snake_case")]
pub enum Waiting {
    /// `job.resume`, after a hold, a program stop or a single block.
    Resume,
    /// `tools.confirm`.
    ToolChange {
        /// The tool to put in.
        tool: u32,
    },
    /// The spindle, to reach its speed.
    Spindle,
    /// The end of a dwell.
    Dwell,
    /// An input.
    Input,
    /// A flying saw's line, which stands.
    Line,
    /// The PLC, to answer a user M-code.
    Plc {
        /// The M-code's number.
        code: u8,
    },
}

/// The end of a job or an MDI line.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct RunEnd {
    /// The number that `job.start` or `mdi` replied.
    pub run: u64,
    /// The job's name.
    pub name: String,
    /// How it ended.
    pub outcome: Outcome,
    /// The line it had reached.
    pub line: u32,
    /// Why it failed.
    pub reason: Option<String>,
}

impl fmt::Display for RunEnd {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { name, line, .. } = self;
        match self.outcome {
            Outcome::Done => write!(formatter, "{name}: done")?,
            Outcome::Aborted => write!(formatter, "{name}: aborted")?,
            Outcome::Failed => write!(formatter, "{name}: failed")?,
        }
        if self.outcome != Outcome::Done && *line > 0 {
            write!(formatter, " at line {line}")?;
        }
        match &self.reason {
            Some(reason) => write!(formatter, ": {reason}"),
            None => Ok(()),
        }
    }
}

/// How a job ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    /// It ran to its end.
    Done,
    /// The operator ended it.
    Aborted,
    /// An error, a fault or an emergency stop ended it.
    Failed,
}

/// The spindle, in rev/min. M4 is negative.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct SpindleStatus {
    /// The speed asked for, after the override.
    pub commanded: f64,
    /// The speed measured.
    pub actual: f64,
    /// Whether the two agree.
    pub at_speed: bool,
    /// Per cent of its rated torque.
    #[serde(default)]
    pub load: f64,
}

/// Inputs and outputs, by their names in the machine file.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct IoStatus {
    /// Digital inputs.
    pub inputs: IndexMap<String, bool>,
    /// Digital outputs.
    pub outputs: IndexMap<String, bool>,
    /// Analog inputs, in volts.
    pub analog_inputs: IndexMap<String, f64>,
    /// Analog outputs, in volts.
    pub analog_outputs: IndexMap<String, f64>,
}

/// The EtherCAT bus.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct BusStatus {
    /// Whether the bus and the machine are simulated.
    pub simulated: bool,
    /// Whether every device answered the last frame, in OP.
    pub operational: bool,
    /// Frames since the start that got no reply in time.
    pub lost_frames: u64,
    /// Replies that came after their cycle, or twice.
    pub late_frames: u64,
    /// Replies in which not every device took part.
    pub working_counter_errors: u64,
    /// CoE emergencies received.
    pub emergencies: u64,
    /// Times the bus was brought up again.
    pub restarts: u64,
    /// How far the cycle is from its phase on the reference clock.
    pub clock_error_ns: i32,
}

/// What one port of a device has counted since power-on. Each count stops at 255.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct PortErrors {
    /// The device's place on the wire, from 0.
    pub device: u16,
    /// 0 is the way in.
    pub port: u8,
    /// Frames that came in damaged.
    pub invalid_frames: u8,
    /// Errors of the physical layer.
    pub receive_errors: u8,
    /// Frames that an earlier device had already marked as damaged.
    pub forwarded_errors: u8,
    /// Times that the link went down.
    pub lost_links: u8,
}

/// The servo cycle, since the start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct CycleStatus {
    /// Cycles run.
    pub count: u64,
    /// Cycles whose frame was not sent in time for its SYNC0.
    pub overruns: u64,
    /// How late the servo thread wakes.
    pub wake_us: Percentiles,
    /// The controller's step, without the frame exchange.
    pub compute_us: Percentiles,
}

/// A spread of times, in microseconds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Percentiles {
    /// The median.
    pub p50: f64,
    /// The 99th percentile.
    pub p99: f64,
    /// The worst.
    pub max: f64,
}
