//! What a raster and a program's path share: the tool, with its head and its record.
//!
//! Each cycle of either is [`load`](Tool::load), moves of the slides, and [`store`](Tool::store).
//! On an arm the slides are the tool's coordinates, and only those two know of joints.

use nalgebra::Vector3;
use rtrb::Producer;

use super::arm::{Arm, Duty};
use super::follower::Follower;
use super::head::Head;
use super::recorder::Recorder;
use super::slide::Slide;
use super::{Failure, Phase, Sample, Settings, Treatment};
use crate::base::{History, Limits};
use crate::machine::{Axis, Equipment};
use crate::path::{A, B, Point, X, Y, Z};

/// The share by which an arm's limits must have changed before the slides take them up.
const RETUNING: f64 = 0.03;
/// The multiple of its braking distance for which an arm's way must be free.
const CLEARANCE: f64 = 1.5;

#[derive(Debug)]
pub(super) struct Tool {
    /// With an arm's limits as they are in its present pose.
    pub settings: Settings,
    /// X and Y.
    pub level: [Slide; 2],
    pub follower: Follower,
    pub head: Head,
    pub recorder: Recorder,
    pub is_treating: bool,
    /// The pass of a raster, from 1.
    pub pass: u32,
    pub holds_axes: bool,
    /// In the cycle of an overload that a lift eases: the mm by which the surface will yet climb.
    pub overrun: Option<f64>,
    duty: Duty,
    /// An arm's joints as they were last set, and their pose.
    joints: Option<Point>,
    pose: Point,
}

impl Tool {
    pub fn new(settings: &Settings, samples: Producer<Sample>) -> Self {
        let [x, y, _] = settings.axes;
        Self {
            settings: *settings,
            level: [x, y].map(|carrier| Slide::new(carrier, settings.period)),
            follower: Follower::new(settings),
            head: Head::new(settings),
            recorder: Recorder::new(samples),
            is_treating: false,
            pass: 0,
            holds_axes: false,
            overrun: None,
            duty: Duty::default(),
            joints: None,
            pose: Point::default(),
        }
    }

    pub fn begin(&mut self, treatment: Treatment, spacing: f64, duty: Duty) {
        self.follower.gauge.treatment = treatment;
        self.follower.gauge.contact.forget();
        self.follower.wary_way = 0.0;
        self.recorder.begin(spacing);
        (self.pass, self.duty, self.joints) = (0, duty, None);
    }

    pub fn let_go(&mut self, equipment: &mut Equipment) {
        self.follower.let_go(&mut equipment.io);
        self.is_treating = false;
    }

    /// The numbers of the axes that it moves. On a program's path, slides with no tilting need only Z.
    pub fn axes(&self, duty: Duty) -> impl Iterator<Item = usize> + use<> {
        let [x, y, z] = self.settings.axes.map(Some);
        let [a, b] = self.settings.head.map_or([None; 2], |head| head.axes);
        let carriers = match self.settings.arm {
            Some(arm) => arm.joints.map(Some),
            None if duty.is_on_path && !duty.tilts => [z, None, None, None, None, None],
            None => [x, y, z, a, b, None],
        };
        carriers.into_iter().flatten().map(|carrier| carrier.axis)
    }

    /// Tells whether it has its axes. It takes them only all together, and only if it `may`.
    pub fn hold_axes(&mut self, equipment: &mut Equipment, may: bool) -> bool {
        self.check_hold(equipment);
        // A section that tilts may follow one that has only Z, with no cycle between.
        let is_free = |axis: &Axis| axis.is_at_rest() || axis.is_taken();
        let is_jogged = equipment.tool_jog.is_some();
        if !self.holds_axes && may && !is_jogged && self.all_axes(equipment, is_free) {
            self.each_axis(equipment, |axis| _ = axis.take());
            self.holds_axes = true;
        }
        self.holds_axes
    }

    /// Call it in each cycle. Once they are given back, a jog of an arm's tool may take them.
    pub fn check_hold(&mut self, equipment: &Equipment) {
        self.holds_axes &= self.all_axes(equipment, Axis::is_taken);
    }

    fn all_axes(&self, equipment: &Equipment, is_so: fn(&Axis) -> bool) -> bool {
        (self.axes(self.duty)).all(|axis| equipment.axes.get(axis).is_some_and(is_so))
    }

    pub fn release(&self, equipment: &mut Equipment) {
        self.each_axis(equipment, Axis::release);
    }

    fn each_axis(&self, equipment: &mut Equipment, act: impl Fn(&mut Axis)) {
        for axis in self.axes(self.duty) {
            equipment.axes.get_mut(axis).map(&act);
        }
    }

    /// Whether its drives still follow their setpoints. If not, it cannot retract.
    pub fn has_power(&self, equipment: &Equipment) -> bool {
        let mut axes = (self.axes(Duty::default())).filter_map(|axis| equipment.axes.get(axis));
        axes.all(|axis| axis.power.is_on())
    }

    pub fn is_steady(&self, equipment: &Equipment) -> bool {
        let mut axes = (self.axes(self.duty)).filter_map(|axis| equipment.axes.get(axis));
        axes.all(|axis| axis.setpoints().is_steady())
    }

    /// The Z at which the tool has lifted off the surface where it is.
    pub fn clear_height(&self) -> f64 {
        self.follower.z.setpoints.newest() + self.way_clear()
    }

    pub fn way_clear(&self) -> f64 {
        self.follower.compression() + self.overrun.unwrap_or(0.0) + self.settings.retract
    }

    /// Whether it follows a surface with the axes' whole limits at hand. Tilting and an arm share them out.
    pub fn can_give_way(&self) -> bool {
        self.follower.phase == Phase::Following && !self.duty.tilts && self.settings.arm.is_none()
    }

    pub fn holds(&self, axis: usize) -> bool {
        self.holds_axes && self.axes(self.duty).any(|it| it == axis)
    }

    /// An arm's C.
    pub fn yaw(&self) -> f64 {
        let [_, _, _, _, _, c, ..] = self.pose;
        c
    }

    /// Each slide, with its place in a point.
    fn slides(&mut self) -> impl Iterator<Item = (usize, &mut Slide)> {
        let ([x, y], [a, b]) = (&mut self.level, &mut self.head.slides);
        let slides = [
            Some(x),
            Some(y),
            Some(&mut self.follower.z),
            a.as_mut(),
            b.as_mut(),
        ];
        let slots = [X, Y, Z, A, B].into_iter().zip(slides);
        slots.filter_map(|(slot, slide)| Some((slot, slide?)))
    }

    /// Puts the slides where the axes are.
    pub fn load(&mut self, equipment: &Equipment) {
        let Some(arm) = self.settings.arm else {
            for (_, slide) in self.slides() {
                let axis = equipment.axes.get(slide.carrier.axis);
                slide.load(axis.map(Axis::setpoints).copied().unwrap_or_default());
            }
            return;
        };
        let joints = equipment.point(Axis::setpoint);
        let has_jumped = self.joints.replace(joints) != Some(joints);
        if has_jumped {
            let pose = arm.linkage.forward(&joints);
            self.pose = pose;
            for (slot, slide) in self.slides() {
                slide.load(History::steady(pose.get(slot).copied().unwrap_or(0.0)));
            }
        }
        let Some(allowance) = arm.allowance(&joints, self.duty) else {
            return;
        };
        let change = allowance.linear.acceleration / self.follower.z.carrier.limits.acceleration;
        let turning = self.head.acceleration().unwrap_or(0.0) / allowance.rotary.acceleration;
        if has_jumped || (change - 1.0).abs().max((turning - 1.0).abs()) > RETUNING {
            self.settings = self.settings.allowing(&allowance);
            self.follower.z.set_limits(allowance.linear);
            self.head.set_limits(&self.settings);
            (self.level.iter_mut()).for_each(|slide| slide.set_limits(allowance.braking));
        }
    }

    /// Sends the axes where the slides have gone. `programmed` is where a program has the axes.
    pub fn store(
        &mut self,
        equipment: &mut Equipment,
        programmed: Option<&Point>,
    ) -> Result<(), Failure> {
        let (Some(arm), Some(near)) = (self.settings.arm, self.joints) else {
            for (_, slide) in self.slides() {
                if let Some(axis) = equipment.axes.get_mut(slide.carrier.axis) {
                    axis.follow(slide.next);
                }
            }
            return Ok(());
        };
        let base = programmed.map_or(self.pose, |joints| arm.linkage.forward(joints));
        let (mut pose, tilts) = (base, self.duty.tilts);
        for (slot, slide) in self.slides() {
            let Some(place) = pose.get_mut(slot) else {
                continue;
            };
            if slot <= Z || tilts {
                *place = slide.next;
            }
            slide.setpoints.push(*place);
            slide.next = *place;
        }
        // To the bit, where it stands still or is back on the program's path.
        let joints = match programmed {
            Some(&joints) if pose == base => Some(joints),
            _ if pose == self.pose => Some(near),
            _ => arm.linkage.inverse(&pose, &near),
        };
        let Some(joints) = joints else {
            self.release(equipment);
            return Err(Failure::ArmAtLimit);
        };
        for (joint, angle) in arm.joints.iter().zip(joints) {
            if let Some(axis) = equipment.axes.get_mut(joint.axis) {
                axis.follow(angle);
            }
        }
        (self.joints, self.pose) = (Some(joints), pose);
        self.watch_reach(&arm, &joints)
    }

    /// Fails while the arm can still brake and lift short of a singularity or the end of a joint's travel.
    fn watch_reach(&mut self, arm: &Arm, joints: &Point) -> Result<(), Failure> {
        let mut ahead = self.pose;
        for (slot, slide) in self.slides() {
            if let Some(place) = ahead.get_mut(slot) {
                *place += CLEARANCE * (slide.stopping_point() - *place);
            }
        }
        let mut lifted = ahead;
        if self.follower.is_down() {
            lifted[Z] += self.follower.compression() + self.settings.retract;
        }
        let is_free = |pose: &Point| *pose == self.pose || arm.reach(pose, joints).is_some();
        if is_free(&ahead) && (lifted == ahead || is_free(&lifted)) {
            return Ok(());
        }
        // The way up may be free, once the other coordinates have stopped.
        ahead[Z] = self.pose[Z];
        if self.follower.phase == Phase::Lifting && arm.reach(&ahead, joints).is_some() {
            self.follower.end_lift();
        }
        Err(Failure::ArmAtLimit)
    }

    /// What the tip may do on a stroke from where it is.
    pub fn stroke_limits(&self, to: [f64; 2]) -> Limits {
        /// Places along it at which an arm's limits are taken.
        const PLACES: [f64; 4] = [0.25, 0.5, 0.75, 1.0];
        let mut limits = self.settings.stroke_limits();
        let (Some(arm), Some(near)) = (self.settings.arm, self.joints) else {
            return limits;
        };
        for share in PLACES {
            let mut pose = self.pose;
            for (place, end) in pose.iter_mut().zip(to) {
                *place += share * (end - *place);
            }
            let joints = arm.linkage.inverse(&pose, &near);
            if let Some(there) = joints.and_then(|it| self.settings.posed(&it, self.duty)) {
                let there = there.stroke_limits();
                limits.velocity = limits.velocity.min(there.velocity);
                limits.acceleration = limits.acceleration.min(there.acceleration);
                limits.jerk = limits.jerk.min(there.jerk);
            }
        }
        limits
    }

    /// Sets X and Y.
    pub fn place(&mut self, place: Vector3<f64>) {
        let [x, y] = &mut self.level;
        (x.next, y.next) = (place.x, place.y);
    }

    /// After a failure Z no longer has to keep up, so every other axis brakes with all that it has.
    pub fn brake_hard(&mut self) {
        self.level.iter_mut().for_each(|slide| _ = slide.brake());
        self.head.brake_hard();
    }
}
