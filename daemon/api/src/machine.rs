//! The result of `machine.describe`: what stays as it is while the daemon runs.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The machine, as a screen needs to know it. Its processes are those with a section in `status`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct MachineDescription {
    /// Of motiond.
    pub version: String,
    /// The machine file's path, or the preset's name.
    pub file: Option<String>,
    /// Whether the bus and the machine are simulated.
    pub simulated: bool,
    /// The seconds of a servo cycle.
    pub period: f64,
    /// Of its G-code, such as `fanuc-lathe`.
    pub dialect: String,
    /// Whether it turns its work, so that people read X as a diameter.
    pub lathe: bool,
    /// Whether X is a diameter already in `work`, in `to_go` and in a touch-off.
    pub x_is_diameter: bool,
    /// The axes, by name.
    pub axes: IndexMap<String, AxisDescription>,
    /// The letters that programs, offsets and touch-offs take, with the unit of each.
    pub coordinates: IndexMap<String, String>,
    /// The top speed of each spindle, in rev/min. The first is named `spindle`.
    pub spindles: IndexMap<String, f64>,
    /// Whether S sets a laser's power.
    pub laser: bool,
    /// Whether it has a probe input.
    pub probe: bool,
    /// Whether it has a program library.
    pub library: bool,
    /// Whether the PLC or a macro changes its tools.
    pub tool_changer: bool,
    /// How many pockets that changer has.
    pub pockets: u16,
    /// The outputs that `output.set` may set. The others work motors or the laser, or are the PLC's.
    pub free_outputs: Vec<String>,
    /// The bus's devices, in their order on the wire.
    pub devices: Vec<DeviceDescription>,
    /// What `signals.read` takes. These are the trace's columns.
    pub signals: Vec<String>,
}

/// One axis.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct AxisDescription {
    /// `mm` or `deg`.
    pub unit: String,
    /// The soft limits. An end with none is null.
    pub travel: [Option<f64>; 2],
    /// Per second.
    pub max_velocity: f64,
    /// Per second².
    pub max_acceleration: f64,
    /// Whether it is an arm's joint, and so no coordinate of the tool.
    pub joint: bool,
}

/// One device.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct DeviceDescription {
    /// Its name in the machine file, which may be empty.
    pub name: String,
    /// Such as `drive`.
    pub kind: String,
    /// Its profile or ESI file.
    pub profile: Option<String>,
    /// The axes and spindles that it drives.
    pub drives: Vec<String>,
}
