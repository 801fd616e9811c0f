//! The bar of a sliding-head lathe, and the tool that can strike it.
//!
//! A tool that feeds into the bar cuts it. One whose edge is swung into the bar collides, and so does
//! one that meets uncut bar in a rapid.

mod outline;
mod stock;

use motiond_config::{Machine, ToolWait};
use nalgebra::{Rotation3, Vector3};

use super::{Drives, Part, drive_of_axis};
use crate::letters::{X, Z};
use crate::signals::Signals;
use crate::{Collision, DriveId, MountedTool, SceneTruth};
use stock::{Stock, Strike};

/// Degrees a second below which the holder only trembles in its position loop.
const SWINGING: f64 = 0.05;
/// Mm that the edge may be inside the bar and only touch it.
const TOUCH: f64 = 0.005;
/// The same in a rapid, which may run along a cut surface with its own following error.
const RAPID_TOUCH: f64 = 0.03;
/// The cycles by which the axes trail their setpoints, and the mm over which a feed blends into a
/// rapid. Until both are past, the tool is still cutting.
const RUN_OUT: (f64, f64) = (4.0, 0.25);
/// Mm that a fixed tool's insert reaches from its tip towards +Z.
const INSERT_WIDTH: f64 = 4.0;
/// Mm from the bar's axis within which a tool is on it.
const ON_AXIS: f64 = 0.06;
/// Mm by which the bar is modelled past each end of Z's travel, for tools' offsets, and its most.
const REACH: (f64, f64) = (500.0, 1e4);

pub struct Bar {
    /// The approach axis, the swivel, and Z if the bar lies along it.
    axes: [Option<DriveId>; 3],
    /// The axis that takes the tool to one side of the bar, and its place among a tool's offsets.
    across: Option<(DriveId, usize)>,
    /// The approach axis's place among a tool's offsets.
    approach: usize,
    /// The bar's surface on the approach axis.
    surface: f64,
    stock: Stock,
    /// Nanoseconds that the axes trail their setpoints by.
    trail: u64,
    is_rapid: bool,
    /// When this rapid's setpoints began, and where the axes were once they had caught up.
    rapid_from: Option<(u64, Pose)>,
    pivot: Option<Vector3<f64>>,
    /// The tool on the post, and the one that `last` is of.
    posted: Option<MountedTool>,
    tool: Option<MountedTool>,
    last: Option<Pose>,
    collision: Option<Collision>,
    /// What that has met.
    struck: Strike,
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
    /// From where to where along the bar the tool's end reaches, and how far to one side it is.
    span: [f64; 2],
    aside: f64,
}

impl Bar {
    pub fn new(wait: &ToolWait, machine: &Machine) -> Self {
        let along = if wait.approach == "z" { "" } else { "z" };
        let bar = &machine.sim.bar;
        let (diameter, end) = (
            bar.diameter.unwrap_or(wait.bar_diameter),
            bar.end.or(wait.bar_end),
        );
        let slot = |name: &str| "xyzabcuvw".find(name).unwrap_or(X);
        let across = machine.gang.as_ref().map_or("y", |gang| &gang.select);
        let is_across = across != wait.approach && across != "z";
        let [low, high] = machine.axes.get("z").map_or([0.0; 2], |axis| axis.travel);
        Self {
            across: drive_of_axis(machine, across).zip(is_across.then(|| slot(across))),
            stock: Stock::new(
                diameter / 2.0,
                bar.bore.or(wait.bar_bore).map(|it| it / 2.0),
                end.filter(|_| drive_of_axis(machine, along).is_some())
                    .unwrap_or(f64::INFINITY),
                [low - REACH.0, high + REACH.0].map(|it| it.clamp(-REACH.1, REACH.1)),
            ),
            trail: (RUN_OUT.0 * machine.servo.period * 1e9) as u64,
            is_rapid: false,
            rapid_from: None,
            axes: [&wait.approach, &wait.swivel, along].map(|name| drive_of_axis(machine, name)),
            approach: slot(&wait.approach),
            surface: wait.bar_center + diameter / 2.0,
            pivot: wait.pivot.map(|pivot| Vector3::new(pivot.x, 0.0, pivot.z)),
            posted: None,
            tool: None,
            last: None,
            collision: None,
            struck: Strike::None,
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
        let radius = if tool.tilts { tool.diameter / 2.0 } else { 0.0 };
        let along = self.axes[2].map_or(0.0, |_| z - tool.offset[Z] + swing.z);
        let half = radius * tool_axis.z.abs();
        let aside = |(drive, slot): (DriveId, usize)| {
            ((drives.position(Some(drive)) - tool.offset[slot]).abs() - radius).max(0.0)
        };
        Pose {
            now,
            approach,
            angle,
            tip,
            edge: tip - radius * tool_axis.x.abs(),
            is_beside_bar: self.axes[2].is_none() || along - half < self.stock.end,
            span: [along - half, along + half],
            aside: self.across.map_or(0.0, aside),
        }
    }

    /// Whether the axes have left the last feed behind, and are in a rapid.
    fn is_traversing(&mut self, pose: &Pose) -> bool {
        if !self.is_rapid {
            self.rapid_from = None;
            return false;
        }
        let (began, from) = self.rapid_from.get_or_insert((pose.now, *pose));
        if pose.now <= *began + self.trail {
            *from = *pose;
        }
        let way = [
            pose.edge - from.edge,
            pose.span[0] - from.span[0],
            pose.aside - from.aside,
        ];
        Vector3::from(way).norm() > RUN_OUT.1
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
            (self.tool, self.last, self.rapid_from) = (self.posted, None, None);
            self.stock.end_pass(false);
        }
        let Some(pose) = self.tool.map(|tool| self.pose(now, &tool, drives)) else {
            return;
        };
        let last = self.last.replace(pose);
        let is_traversing = self.is_traversing(&pose);
        self.stock.follow(&last.unwrap_or(pose), &pose);
        if let Some(tool) = self.tool.filter(|_| !is_traversing && pose.edge < 0.0) {
            self.stock.cut(&last.unwrap_or(pose), &pose, &tool);
        }
        if self.struck == Strike::Face && !self.stock.is_face_struck() {
            (self.collision, self.struck) = (None, Strike::None);
        }
        let strike = match last.is_some_and(|last| pose.has_struck_since(&last)) {
            true => Strike::Bar,
            false if is_traversing && pose.edge < 0.0 => self.stock.strike(&pose),
            false => Strike::None,
        };
        if strike != Strike::None && self.collision.is_none() {
            let (angle, depth) = (pose.angle, 0.0);
            (self.collision, self.is_colliding) = (Some(Collision { angle, depth }), true);
        }
        self.struck = self.struck.max(strike);
        self.is_colliding &= pose.is_in_bar();
        if let Some(collision) = self.collision.as_mut().filter(|_| self.is_colliding) {
            collision.depth = collision.depth.max(-pose.edge);
        }
    }

    fn post_tool(&mut self, tool: Option<MountedTool>) {
        self.posted = tool;
    }

    fn hear_of_rapid(&mut self, is_rapid: &mut dyn FnMut() -> bool) {
        self.is_rapid = is_rapid();
    }

    fn report(&self, truth: &mut SceneTruth) {
        truth.bar_clearance = self.last.map_or(0.0, |pose| pose.edge);
        truth.collision = self.collision;
    }
}
