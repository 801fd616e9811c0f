//! A raster job: its strokes in turn, with the tool lifted for each travel and each hold.

use alloc::boxed::Box;

use nalgebra::Vector3;

use super::arm::Duty;
use super::carriage::Carriage;
use super::follower::{Course, ROUNDING};
use super::head::Tilt;
use super::pose::yawed;
use super::tool::Tool;
use super::vector::VectorExt;
use super::{Failure, Phase, Plan, StrokeKind, recoil};
use crate::interface::Activity;
use crate::kinematics::Attitude;
use crate::machine::{Axis, Equipment, Intent, Progress};

/// How many landings and lifts are remembered.
pub(super) const FOOTPRINTS: usize = 16;
/// The steepest slope that is followed.
pub(super) const STEEPEST: f64 = 3.2;
/// The multiple of what an arm now allows a stroke, at which the stroke cannot go on.
const OVERDRAWN: f64 = 1.5;

#[derive(Debug)]
pub(super) struct Raster {
    pub plan: Box<Plan>,
    carriage: Carriage,
    /// The stroke in hand. Past the last, the tool leaves the part.
    stroke: usize,
    /// Z at the start.
    start: f64,
    /// A Z that clears all that has been touched.
    safe: f64,
    /// The surface where the tool last came down or lifted. It can hurry down near there.
    footprints: heapless::HistoryBuffer<Vector3<f64>, FOOTPRINTS>,
    touched: Option<Vector3<f64>>,
    has_failed: bool,
    /// Whether the head has reached the normal since the tool last came down.
    is_tilted: bool,
    /// Whether a survey is over, with the tool lifted.
    pub awaits_plan: bool,
    /// The tip's X and Y and the head's Z offset in the last two cycles, newest first.
    trail: [Vector3<f64>; 2],
}

impl Raster {
    pub fn new(plan: Box<Plan>, tool: &mut Tool, equipment: &Equipment) -> Self {
        let pose = tool.settings.pose(&equipment.point(Axis::setpoint));
        let mut raster = Self {
            plan,
            carriage: Carriage::new(&tool.settings, pose.tip),
            stroke: 0,
            start: pose.place.z,
            safe: pose.place.z,
            footprints: heapless::HistoryBuffer::new(),
            touched: None,
            has_failed: false,
            is_tilted: false,
            awaits_plan: false,
            trail: [pose.tip.with_z(pose.place.z - pose.tip.z); 2],
        };
        raster.begin(tool, equipment);
        let gauge = &tool.follower.gauge;
        if gauge.load().norm() > gauge.threshold() {
            raster.safe = tool.clear_height();
        }
        raster
    }

    /// Goes on after a survey. Returns the survey's plan.
    pub fn go_on(&mut self, plan: Box<Plan>, tool: &mut Tool, equipment: &Equipment) -> Box<Plan> {
        let survey = core::mem::replace(&mut self.plan, plan);
        self.begin(tool, equipment);
        survey
    }

    fn begin(&mut self, tool: &mut Tool, equipment: &Equipment) {
        let duty = Duty {
            tilts: self.plan.tilt,
            is_on_path: false,
        };
        tool.begin(self.plan.treatment, self.plan.spacing, duty);
        tool.load(equipment);
        self.awaits_plan = false;
        self.enter(0, tool);
    }

    fn kind(&self) -> Option<StrokeKind> {
        self.plan.strokes.get(self.stroke).map(|stroke| stroke.kind)
    }

    /// Runs one cycle. After a failure it lifts the tool, whatever the intent.
    pub fn run(
        &mut self,
        tool: &mut Tool,
        equipment: &mut Equipment,
        intent: Intent,
    ) -> Result<Progress, Failure> {
        tool.load(equipment);
        if recoil::is_due(equipment) {
            self.fail(tool);
        }
        let is_braking = self.has_failed || equipment.fault.is_some();
        // An override of 0 is a hold, for a hammer that stands still digs a hole.
        let overrides = match intent {
            Intent::Go(overrides) if overrides.feed > 0.0 && !is_braking => Some(overrides),
            _ => None,
        };
        if intent == Intent::Stop && tool.follower.is_down() {
            tool.follower.lift(tool.clear_height());
        }
        let is_clear = self.direct(tool, overrides.is_some());
        let mut course = Course {
            range: tool.follower.z.carrier.limits.travel,
            is_feeling: matches!(self.kind(), Some(StrokeKind::Feel | StrokeKind::Survey)),
            ..Course::default()
        };
        let speed = match (self.kind(), overrides) {
            (Some(StrokeKind::Travel), Some(overrides)) if is_clear => {
                let height = tool.follower.z.setpoints.newest() - self.trail[0].z;
                Some(overrides.rapid * tool.settings.crossing_speed(height, &self.carriage.limits))
            }
            (None | Some(StrokeKind::Travel), _) => None,
            (Some(kind), _) => {
                let feed = overrides.map(|overrides| overrides.feed);
                self.speed_on_surface(tool, kind, feed, &mut course)
            }
        };
        let is_over = self.kind().is_none() && is_clear && overrides.is_some();
        if is_braking {
            self.carriage.abandon();
            tool.brake_hard();
        } else {
            if tool.follower.must_halt() && tool.can_give_way() {
                self.carriage.halt(&tool.settings);
            }
            self.carriage.step(speed);
            course.motion = self.place(tool, is_over);
        }

        let followed = tool.follower.advance(&mut equipment.io, &course);
        let outcome = followed.and(tool.store(equipment, None));
        if let Err(failure) = outcome.and_then(|()| self.watch_travel(tool))
            && self.fail(tool)
        {
            return Err(failure);
        }
        self.note(tool);
        if speed.is_some() && self.carriage.has_arrived() {
            self.enter(self.stroke + 1, tool);
        }
        let rests = tool.follower.phase == Phase::Clear && self.carriage.rests();
        let is_upright = !self.plan.tilt || tool.head.attitude() == Attitude::default();
        Ok(match (intent, overrides) {
            _ if !(rests && tool.is_steady(equipment)) => Progress::Busy(Activity::Moving),
            (Intent::Go(_), None) => Progress::Busy(Activity::Still),
            (Intent::Go(_), _) if !(is_over && is_upright) => Progress::Busy(Activity::Moving),
            (Intent::Go(_), _) if self.plan.is_survey => {
                self.awaits_plan = true;
                Progress::Busy(Activity::Moving)
            }
            _ => Progress::Stopped,
        })
    }

    /// Lifts the tool, and tells whether this is the first failure.
    fn fail(&mut self, tool: &mut Tool) -> bool {
        let is_first = !core::mem::replace(&mut self.has_failed, true);
        if is_first {
            tool.is_treating = false;
            tool.follower.lift(self.safe.max(tool.clear_height()));
        }
        is_first
    }

    /// Sends the tool up or down as the stroke needs. Tells whether it is at the safe height.
    fn direct(&mut self, tool: &mut Tool, goes: bool) -> bool {
        let z = tool.follower.z.setpoints.newest();
        let top = tool.follower.z.carrier.limits.travel[1];
        let is_high = z >= self.safe.min(top) - ROUNDING;
        let in_air = matches!(self.kind(), None | Some(StrokeKind::Travel));
        let is_down = tool.follower.is_down();
        match tool.follower.phase {
            _ if !self.carriage.rests() => {}
            Phase::Clear if goes && in_air && !is_high => tool.follower.lift(self.safe),
            Phase::Clear if goes && !in_air => {
                self.is_tilted = !self.plan.tilt;
                let floor = self.start - self.plan.search_depth;
                tool.follower.descend(floor, self.ceiling());
            }
            _ if is_down && !goes => tool.follower.lift(tool.clear_height()),
            _ if is_down && in_air => tool.follower.lift(self.safe),
            _ => {}
        }
        tool.follower.phase == Phase::Clear && is_high
    }

    /// The highest Z at which the tool can meet the surface here, by what it has touched nearby.
    fn ceiling(&self) -> f64 {
        let [here, _] = self.trail;
        let highest = |print: &Vector3<f64>| print.z + STEEPEST * (print - here).level().norm();
        let heights = self.footprints.iter().map(highest);
        heights.fold(f64::INFINITY, f64::min) + here.z
    }

    /// `feed` is the override, or `None` to stop.
    fn speed_on_surface(
        &mut self,
        tool: &Tool,
        kind: StrokeKind,
        feed: Option<f64>,
        course: &mut Course,
    ) -> Option<f64> {
        let (follower, head) = (&tool.follower, &tool.head);
        let asked = self.plan.speed * feed.unwrap_or(1.0);
        let carriage = &mut self.carriage;
        let outlook = carriage.consult(&mut self.plan, kind, asked, (follower, head), course);
        let is_following = follower.phase == Phase::Following;
        self.is_tilted |= is_following && head.has_caught_up();
        let speed = carriage.govern([self.plan.speed, asked], outlook, tool);
        let is_ready = self.is_tilted || kind == StrokeKind::Feel;
        (is_following && is_ready && feed.is_some() && !follower.must_halt()).then_some(speed)
    }

    /// Sets X, Y and the head, and returns the motion that Z must go with.
    fn place(&mut self, tool: &mut Tool, is_over: bool) -> [Vector3<f64>; 3] {
        let tilt = match (tool.follower.touch, tool.follower.phase) {
            // Until it has felt, the normal is wrong by the angle of friction.
            _ if !self.plan.tilt || self.kind() == Some(StrokeKind::Feel) => Tilt::Keep,
            (Some(touch), Phase::Following) => Tilt::Toward(yawed(touch.normal, -tool.yaw())),
            _ if is_over => Tilt::To(Attitude::default()),
            _ => Tilt::Keep,
        };
        let (tip, attitude) = (self.carriage.tip(), tool.head.steer(tilt));
        let axes = tip + tool.settings.swing(attitude);
        tool.place(axes);
        let (now, [last, before]) = (tip.with_z(axes.z), self.trail);
        self.trail = [now, last];
        [now, now - last, (now - last) - (last - before)]
    }

    fn watch_travel(&self, tool: &Tool) -> Result<(), Failure> {
        if self.carriage.rests() {
            return Ok(());
        }
        let allowed = tool.settings.stroke_limits().acceleration;
        if self.carriage.limits.acceleration > OVERDRAWN * allowed {
            return Err(Failure::ArmAtLimit);
        }
        if self.kind() == Some(StrokeKind::Travel) {
            tool.follower.check()?;
            tool.follower.require_air()?;
        }
        Ok(())
    }

    fn note(&mut self, tool: &mut Tool) {
        let is_following = tool.follower.phase == Phase::Following;
        if is_following {
            // As if the tool were upright, for it may be so when it next passes over.
            self.safe = self.safe.max(tool.clear_height() - self.trail[0].z);
        }
        let touched = tool
            .follower
            .touch
            .filter(|_| is_following)
            .map(|it| it.point);
        if let Some(print) = core::mem::replace(&mut self.touched, touched).xor(touched) {
            self.footprints.write(print);
        }
        if let Some(StrokeKind::Pass(row)) = self.kind() {
            tool.pass = row + 1;
        }
        let is_work = matches!(self.kind(), Some(StrokeKind::Pass(_) | StrokeKind::Edge));
        tool.is_treating = is_following && self.is_tilted && is_work;
        if tool.is_treating || is_following && self.kind() == Some(StrokeKind::Survey) {
            let speed = if self.carriage.rests() {
                0.0
            } else {
                self.carriage.speed
            };
            tool.recorder.note(&tool.follower, speed, tool.pass);
        }
    }

    fn enter(&mut self, stroke: usize, tool: &Tool) {
        self.stroke = stroke;
        if let Some(stroke) = self.plan.strokes.get(stroke) {
            self.carriage.aim(stroke.to, tool.stroke_limits(stroke.to));
        }
        if self.kind() == Some(StrokeKind::Travel) {
            self.carriage.leave();
        }
        if let Some(model) = &mut self.plan.model {
            model.begin();
        }
    }
}
