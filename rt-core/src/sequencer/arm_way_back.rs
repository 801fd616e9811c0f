//! An arm's way back to a hold point: lines in joint space, which can be checked beforehand.
//!
//! Such a line bows. So a tool that was drawn out of its cut goes in again by several short ones.

use nalgebra::Vector3;

use crate::interface::Refusal;
use crate::kinematics::{CUT_PLAY, Kinematics, SixAxis, Tilting, between};
use crate::machine::{Axis, Equipment};
use crate::path::{Point, X, Y, Z};

/// Mm outside the cut from which the tool keeps to its axis, if it has been drawn back so far.
const CLEARANCE: f64 = 20.0;
/// Mm of the tool, from its point up, that must be on that axis.
const SHANK: f64 = 50.0;
/// Mm by which a line may bow off it.
const BOW: f64 = 0.02;
/// How often a line is halved for that at most.
const HALVINGS: i32 = 8;

const NO_WAY_IN: Refusal = Refusal::Process(
    "the arm cannot bring the tool in along its axis from as far out as it was taken; abort the \
     job, and start it from a line",
);

/// The axis of a six-axis arm's tool at its hold point.
#[derive(Clone, Copy, Debug)]
pub(super) struct WayIn {
    arm: SixAxis,
    goal: Point,
    point: Point,
    up: Vector3<f64>,
    travel: [Point; 2],
    /// How far up it the way in begins.
    length: f64,
}

impl WayIn {
    pub fn new(equipment: &Equipment, goal: Point, length: f64) -> Option<Self> {
        let tilting @ Tilting::Arm(arm) = Tilting::of(None, equipment.linkage.as_ref())? else {
            return None;
        };
        let point = arm.forward(&goal);
        Some(Self {
            arm,
            goal,
            point,
            up: tilting.along_tool(&point),
            travel: equipment.travel(),
            length,
        })
    }

    /// How far the tool is drawn back now, if the `goal` is in a known cut.
    pub fn drawn_back(equipment: &Equipment, goal: Point) -> Option<f64> {
        let (tilting, cut, depth) = equipment.cut_around(&goal)?;
        let here = equipment.point(Axis::setpoint);
        let (height, _) = Self::new(equipment, goal, 0.0)?.place(&here);
        (cut.is_near(&tilting, &here)).then_some(height.min(depth + CLEARANCE))
    }

    /// The same for any tool, if it stands on the axis that it has at the `goal`.
    pub fn height_on_axis(equipment: &Equipment, goal: Point) -> Option<f64> {
        let way = Self::new(equipment, goal, 0.0)?;
        let (height, stray) = way.place(&equipment.point(Axis::setpoint));
        (stray <= CUT_PLAY).then_some(height)
    }

    /// How far up the axis these joints have the tool, and how far off it.
    fn place(&self, joints: &Point) -> (f64, f64) {
        let [tip, up] = Tilting::Arm(self.arm).tool_line(&self.arm.forward(joints), [0.0; 3]);
        let way = tip - Vector3::new(self.point[X], self.point[Y], self.point[Z]);
        let height = way.dot(&self.up);
        let across = way - self.up * height;
        let at_shank = across + (up - self.up) * SHANK;
        (height, across.norm().max(at_shank.norm()))
    }

    fn point_at(&self, height: f64) -> Point {
        let (mut point, step) = (self.point, self.up * height);
        (point[X], point[Y], point[Z]) = (point[X] + step.x, point[Y] + step.y, point[Z] + step.z);
        point
    }

    fn joints_at(&self, height: f64) -> Option<Point> {
        if height == 0.0 {
            return Some(self.goal);
        }
        let joints = self.arm.inverse(&self.point_at(height), &self.goal)?;
        let [low, high] = &self.travel;
        let mut each = joints.iter().zip(low.iter().zip(high));
        (each.all(|(at, (low, high))| (low..=high).contains(&at))).then_some(joints)
    }

    /// To where it begins, and from there in.
    fn next_corner(&self, here: &Point) -> Option<Point> {
        let (height, stray) = self.place(here);
        if stray > CUT_PLAY || height > self.length + CUT_PLAY {
            return self.joints_at(self.length);
        }
        let mut corner = None;
        for halvings in 0..=HALVINGS {
            let joints = self.joints_at(height * (1.0 - libm::exp2(-f64::from(halvings))))?;
            corner = Some(joints);
            if self.place(&between(here, &joints, 0.5)).1 <= 0.5 * stray + BOW {
                break;
            }
        }
        corner
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct ArmWayBack {
    pub goal: Point,
    /// The height at which it crosses. An arm that tilts has no one way up, and goes in one line.
    pub clear_height: Option<f64>,
    pub way_in: Option<WayIn>,
}

impl ArmWayBack {
    /// Where the line from `here` ends: up, across, and then down.
    pub fn next_corner(&self, here: Point) -> Point {
        if let Some(way_in) = &self.way_in {
            return way_in.next_corner(&here).unwrap_or(self.goal);
        }
        let (mut over, mut up) = (self.goal, here);
        over[Z] = here[Z];
        match self.clear_height.filter(|_| over != here) {
            Some(height) if here[Z] < height => {
                up[Z] = height;
                up
            }
            Some(_) => over,
            None => self.goal,
        }
    }

    pub fn require_clear(&self, equipment: &Equipment) -> Result<(), Refusal> {
        let (mut here, mut entry) = (equipment.point(Axis::setpoint), None);
        if let Some(way) = &self.way_in {
            let corner = way.next_corner(&here).ok_or(NO_WAY_IN)?;
            let from = way.point_at(way.place(&corner).0);
            entry = (equipment.joint_entry(here, corner, 0.0))
                .or_else(|| equipment.line_entry(from, way.point, 0.0));
        } else {
            for _ in 0..3 {
                let next = self.next_corner(here);
                entry = entry.or_else(|| equipment.joint_entry(here, next, 0.0));
                here = next;
            }
        }
        entry.map_or(Ok(()), |it| {
            Err(Refusal::WayBackBlocked { number: it.number })
        })
    }
}
