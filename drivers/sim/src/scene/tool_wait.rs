//! The bar of a sliding-head lathe, and the tool that can strike it.
//!
//! A tool that feeds into the bar cuts it. One whose edge is swung into the bar collides.

use motiond_config::{Machine, ToolWait};
use nalgebra::{Rotation3, Vector3};

use super::{Drives, Part, drive_of_axis};
use crate::letters::{X, Z};
use crate::signals::Signals;
use crate::{Collision, DriveId, MountedTool, SceneTruth};

/// Degrees a second below which the holder only trembles in its position loop.
const SWINGING: f64 = 0.05;
/// Mm that the edge may be inside the bar and only touch it.
const TOUCH: f64 = 0.005;

pub struct Bar {
    /// The approach axis, the swivel, and Z if the bar lies along it.
    axes: [Option<DriveId>; 3],
    /// The approach axis's place among a tool's offsets.
    approach: usize,
    /// The bar's surface on the approach axis, and its free end on Z.
    surface: f64,
    end: f64,
    pivot: Option<Vector3<f64>>,
    /// The tool on the post, and the one that `last` is of.
    posted: Option<MountedTool>,
    tool: Option<MountedTool>,
    last: Option<Pose>,
    collision: Option<Collision>,
    /// Whether the edge is still in the bar since the collision.
    is_colliding: bool,
}

/// The tool at one time. Heights are above the bar's surface.
#[derive(Clone, Copy)]
struct Pose {
    now: u64,
    approach: f64,
    angle: f64,
    tip: f64,
    edge: f64,
    is_beside_bar: bool,
}

impl Bar {
    pub fn new(wait: &ToolWait, machine: &Machine) -> Self {
        let along = if wait.approach == "z" { "" } else { "z" };
        let diameter = machine.sim.bar.diameter.unwrap_or(wait.bar_diameter);
        Self {
            axes: [&wait.approach, &wait.swivel, along].map(|name| drive_of_axis(machine, name)),
            approach: "xyzabcuvw".find(&wait.approach).unwrap_or(X),
            surface: wait.bar_center + diameter / 2.0,
            end: machine.sim.bar.end.unwrap_or(f64::INFINITY),
            pivot: wait.pivot.map(|pivot| Vector3::new(pivot.x, 0.0, pivot.z)),
            posted: None,
            tool: None,
            last: None,
            collision: None,
            is_colliding: false,
        }
    }

    fn pose(&self, now: u64, tool: &MountedTool, drives: &Drives) -> Pose {
        let [approach, angle, z] = self.axes.map(|axis| drives.position(axis));
        let angle = if tool.tilts { angle } else { 0.0 };
        let swivel = Rotation3::from_axis_angle(&Vector3::y_axis(), angle.to_radians());
        // How far the tip has gone round the pivot since B0.
        let swing = self.pivot.map_or(Vector3::zeros(), |pivot| {
            let arm = -Vector3::new(tool.offset[X], 0.0, tool.offset[Z]) - pivot;
            swivel * arm - arm
        });
        let along_approach = if self.approach == Z { swing.z } else { swing.x };
        let tip = approach - tool.offset[self.approach] + along_approach - self.surface;
        let tool_axis = swivel * Vector3::z();
        let radius = tool.diameter / 2.0;
        Pose {
            now,
            approach,
            angle,
            tip,
            edge: tip - radius * tool_axis.x.abs(),
            is_beside_bar: self.axes[2].is_none()
                || z - tool.offset[Z] + swing.z - radius * tool_axis.z.abs() < self.end,
        }
    }
}

impl Pose {
    fn is_in_bar(&self) -> bool {
        self.is_beside_bar && self.edge < -TOUCH
    }

    /// Whether the swivel, more than a feed of the approach axis, has taken the edge into the bar.
    fn has_struck_since(&self, last: &Self) -> bool {
        let seconds = (self.now - last.now) as f64 * 1e-9;
        let swings = (self.angle - last.angle).abs() > SWINGING * seconds;
        let (fall, feed) = (last.edge - self.edge, last.tip - self.tip);
        let feeds = self.approach < last.approach && feed > fall - feed;
        self.is_in_bar() && last.edge >= -TOUCH && swings && !feeds
    }
}

impl Part for Bar {
    fn update(&mut self, now: u64, drives: &Drives, _signals: &mut Signals) {
        if self.tool != self.posted {
            (self.tool, self.last) = (self.posted, None);
        }
        let Some(pose) = self.tool.map(|tool| self.pose(now, &tool, drives)) else {
            return;
        };
        let last = self.last.replace(pose);
        let strikes = last.is_some_and(|last| pose.has_struck_since(&last));
        if strikes && self.collision.is_none() {
            let (angle, depth) = (pose.angle, 0.0);
            (self.collision, self.is_colliding) = (Some(Collision { angle, depth }), true);
        }
        self.is_colliding &= pose.is_in_bar();
        if let Some(collision) = self.collision.as_mut().filter(|_| self.is_colliding) {
            collision.depth = collision.depth.max(-pose.edge);
        }
    }

    fn post_tool(&mut self, tool: Option<MountedTool>) {
        self.posted = tool;
    }

    fn report(&self, truth: &mut SceneTruth) {
        truth.bar_clearance = self.last.map_or(0.0, |pose| pose.edge);
        truth.collision = self.collision;
    }
}
