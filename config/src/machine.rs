//! The machine file as a whole.

use std::collections::BTreeMap;
use std::path::PathBuf;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::adaptive::AdaptiveFeed;
use crate::{Axis, Bus, Io, Path, Servo, Socket, Spindle, Tool, saw::Saw, sim::Sim};

/// The newest format of the machine file.
pub const FORMAT: u32 = 1;
/// The most drives, the spindle's included.
pub const MAX_DRIVES: usize = 32;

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
    /// How programs are followed.
    #[serde(default)]
    pub path: Path,
    /// How the axes place the tool, if they are not simply X, Y and Z.
    pub kinematics: Option<crate::Kinematics>,
    /// The tool table, by tool number.
    #[serde(default)]
    pub tools: BTreeMap<u32, Tool>,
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
}

fn first_format() -> u32 {
    1
}
