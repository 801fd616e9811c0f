//! The machine file as a whole.

use std::collections::BTreeMap;
use std::path::PathBuf;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::accuracy::AxisErrors;
use crate::adaptive::AdaptiveFeed;
use crate::keys::Keys;
use crate::letters::COORDINATES;
use crate::process::{Context, Process};
use crate::spindle::FIRST;
use crate::{Axis, Bus, Device, Io, Path, Servo, Socket, Spindle, Tool, saw::Saw, sim::Sim};

/// The newest format of the machine file.
pub const FORMAT: u32 = 1;

/// A machine, as its file describes it.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Machine {
    /// The version of the file's format.
    #[serde(default = "first_format")]
    pub format: u32,
    /// The axes, by name. Those named x, y, z, a, b, c, u, v or w are path axes.
    pub axes: IndexMap<String, Axis>,
    /// The servo thread.
    #[serde(default)]
    pub servo: Servo,
    /// The EtherCAT bus.
    #[serde(default)]
    pub bus: Bus,
    /// Named inputs and outputs.
    #[serde(default)]
    pub io: Io,
    /// The spindle.
    pub spindle: Option<Spindle>,
    /// Further spindles, by name. Programs call them `$1` and up, in this order.
    #[serde(default)]
    pub spindles: IndexMap<String, Spindle>,
    /// A laser in the spindle's place.
    pub laser: Option<crate::Laser>,
    /// How programs are followed.
    #[serde(default)]
    pub path: Path,
    /// How programs are read.
    #[serde(default)]
    pub gcode: crate::Gcode,
    /// How the axes place the tool, if they are not simply X, Y and Z.
    pub kinematics: Option<crate::Kinematics>,
    /// The tool table, by tool number.
    #[serde(default)]
    pub tools: BTreeMap<u32, Tool>,
    /// What a hold does.
    #[serde(default)]
    pub hold: crate::Hold,
    /// What M6 does.
    #[serde(default)]
    pub tool_change: crate::ToolChange,
    /// The touch probe.
    #[serde(default)]
    pub probe: crate::Probe,
    /// Who may use the socket.
    #[serde(default)]
    pub socket: Socket,
    /// Adaptive feed.
    pub adaptive_feed: Option<AdaptiveFeed>,
    /// The flying saw.
    pub flying_saw: Option<Saw>,
    /// The tool that follows a surface.
    pub surface_following: Option<crate::surface::SurfaceFollowing>,
    /// Where tools wait, just off the bar.
    pub tool_wait: Option<crate::ToolWait>,
    /// A gang tool post.
    pub gang: Option<crate::Gang>,
    /// The PLC.
    pub plc: Option<crate::Plc>,
    /// The handwheels, by name.
    #[serde(default)]
    pub handwheels: IndexMap<String, crate::Handwheel>,
    /// The feed-override knob.
    pub feed_knob: Option<crate::FeedKnob>,
    /// The simulated world. Only the simulator reads it.
    #[serde(default)]
    pub sim: Sim,
    /// The folder that paths in the file are relative to.
    #[serde(skip)]
    pub folder: PathBuf,
    /// The file's keys that its [`Cabinet`](crate::cabinet::Cabinet) is made from.
    #[serde(skip)]
    pub cabinet_keys: Keys,
}

impl Machine {
    /// Whether the bus is simulated.
    pub fn is_simulated(&self) -> bool {
        self.bus.interface.is_none()
    }

    /// Whether a tool post approaches the bar along this axis.
    pub fn has_post_on(&self, axis: &str) -> bool {
        self.tool_wait
            .as_ref()
            .is_some_and(|it| it.approach == axis)
            || self.gang.as_ref().is_some_and(|it| it.approach == axis)
    }

    /// `[kinematics]`, if it describes a five-axis machine.
    pub fn five_axis(&self) -> Option<&crate::Kinematics> {
        (self.kinematics.as_ref()).filter(|it| it.kind == crate::Kind::FiveAxis)
    }

    /// The further keys of `[plc]`.
    pub fn plc_keys(&self) -> &crate::PlcKeys {
        &self.cabinet_keys.plc
    }

    /// `[sim.cylinders]`, each with its output's name.
    pub fn simulated_cylinders(&self) -> impl Iterator<Item = (&String, &crate::Cylinder)> {
        self.cabinet_keys.sim.cylinders.iter()
    }

    /// `[sim.web]`.
    pub fn simulated_web(&self) -> Option<&crate::Web> {
        self.cabinet_keys.sim.web.as_ref()
    }

    /// The errors of an axis that are to be made up for, if the file gives any.
    pub fn compensated_errors(&self, axis: &str) -> Option<&AxisErrors> {
        self.cabinet_keys.errors.compensated.get(axis)
    }

    /// Those that it has in the simulator.
    pub fn simulated_errors(&self, axis: &str) -> Option<&AxisErrors> {
        self.cabinet_keys.errors.simulated.get(axis)
    }

    /// Whether a process moves or guards this axis, or it is a joint of an arm.
    pub fn process_moves(&self, axis: &str) -> bool {
        let is_straight = matches!(axis, "x" | "y" | "z");
        let moves = |it: &&dyn Process| {
            it.table_that_moves(axis).is_some() || is_straight && it.approach_axis().is_some()
        };
        let is_swivel = self.tool_wait.as_ref().is_some_and(|it| it.swivel == axis);
        let is_joint = self.kinematics.iter().any(|arm| {
            arm.joints.iter().any(|it| it == axis) || is_straight && !arm.keep_out.is_empty()
        });
        is_swivel || is_joint || self.has_post_on(axis) || self.processes().iter().any(moves)
    }

    /// The drives' names in process-image order: each axis's drives, then the spindles'.
    pub fn drive_names(&self) -> Vec<&str> {
        let mut names = Vec::new();
        for (name, axis) in &self.axes {
            if axis.drives.is_empty() {
                names.push(name.as_str());
            }
            names.extend(axis.drives.iter().map(String::as_str));
        }
        names.extend(self.all_spindles().map(|(name, _)| name));
        names
    }

    /// The spindle, under the name `spindle`, and then the further ones.
    pub fn all_spindles(&self) -> impl Iterator<Item = (&str, &Spindle)> {
        let further = self.spindles.iter().map(|(name, it)| (name.as_str(), it));
        self.spindle.iter().map(|it| (FIRST, it)).chain(further)
    }

    /// The spindle whose drive has this name.
    pub fn spindle_named(&self, name: &str) -> Option<&Spindle> {
        self.all_spindles().find(|it| it.0 == name).map(|it| it.1)
    }

    /// The devices in their order on the wire: those listed, or else the default set.
    pub fn devices(&self) -> Vec<Device> {
        self.bus.devices(&self.drive_names(), &self.io)
    }

    /// The place in a point of the axis of this name, if it is a joint or a path axis.
    pub fn slot(&self, axis: &str) -> Option<usize> {
        let joint = (self.kinematics.as_ref()).and_then(|arm| arm.slot(axis, &self.axes));
        joint.or_else(|| COORDINATES.iter().position(|&letter| letter == axis))
    }

    /// What a handwheel can be switched to: the axes, then those of X, Y and Z that an arm's joints
    /// make together. If a joint has such a name, the tool's is written like `tool.x`.
    pub fn wheel_axes(&self) -> Vec<String> {
        crate::panel::wheel_axes(&self.axes, self.kinematics.as_ref())
    }

    /// The number of the analog input that carries the spindle's power, and its watts per volt.
    pub fn power_input(&self) -> Option<(usize, f64)> {
        let (adaptive, spindle) = (self.adaptive_feed.as_ref()?, self.spindle.as_ref()?);
        let name = adaptive.power_input.as_ref()?;
        let number = self.io.analog_inputs.iter().position(|it| it == name)?;
        let scale = adaptive.watts_per_volt.unwrap_or(0.1 * spindle.rated_power);
        Some((number, scale))
    }

    /// Its processes' sections, in the order in which they are equipped and checked.
    pub(crate) fn processes(&self) -> Vec<&dyn Process> {
        fn section(it: &Option<impl Process>) -> Option<&dyn Process> {
            Some(it.as_ref()?)
        }
        let sections = [
            section(&self.laser),
            section(&self.adaptive_feed),
            section(&self.flying_saw),
            section(&self.surface_following),
            section(&self.tool_wait),
            section(&self.gang),
            Some(&self.handwheels),
            section(&self.feed_knob),
        ];
        sections.into_iter().flatten().collect()
    }

    pub(crate) fn context(&self) -> Context<'_> {
        Context {
            axes: &self.axes,
            period: self.servo.period,
            io: &self.io,
            spindle: self.spindle.as_ref(),
            kinematics: self.kinematics.as_ref(),
            tools: &self.tools,
            processes: self.processes(),
        }
    }
}

fn first_format() -> u32 {
    1
}
