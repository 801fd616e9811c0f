//! Force control on a program's path. The tip's X and Y are the path's, and Z stays in a band
//! around it.

use nalgebra::Vector3;

use super::arm::Duty;
use super::carriage::{BRAKING_SHARE, EASING};
use super::chart::Chart;
use super::feel::Feel;
use super::follower::{CREEP, Course, ROUNDING};
use super::head::{Tilt, Turning};
use super::path_speed::PathSpeed;
use super::pose::{Pose, yawed};
use super::tool::Tool;
use super::vector::VectorExt;
use super::{Failure, ForceControl, Manner, Phase, Treatment, recoil};
use crate::base::LowPass;
use crate::machine::Equipment;
use crate::path::{Outlook, Point};

/// Mm from one sample to the next.
const SPACING: f64 = 0.25;
/// The feed changes in steps of this share, so that the path is not asked anew for mere noise.
const PACE_STEP: f64 = 0.01;
/// Seconds for which the path's speed is remembered, so that a corner is not taken for its feed.
pub(super) const CRUISE_MEMORY: f64 = 0.5;

/// What the job wants of the tool.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Demand {
    /// What the program's last order says.
    Work,
    /// Off the surface once the path rests, and the axes given back: a hold, a pause or the end.
    Release,
    /// The same, but a hammer stops at once and a head stays tilted: an abort or a fault.
    Stop,
}

/// The job in one cycle.
#[derive(Clone, Copy, Debug)]
pub(super) struct Guide {
    pub order: ForceControl,
    pub demand: Demand,
    /// Where the program has the axes.
    pub point: Point,
    /// How the path has come there, and the feed override.
    pub outlook: Outlook,
    pub feed: f64,
}

#[derive(Debug)]
pub(super) struct OnPath {
    pub manner: Manner,
    /// Until the tool has felt the start of the path.
    pub feel: Option<Feel>,
    deviation: f64,
    /// The tip's X and Y and the head's Z offset in the last two cycles, newest first.
    trail: [Vector3<f64>; 2],
    /// Where the program has the tool.
    nominal: Pose,
    /// Mm/s that the path would make at a pace of 1.
    cruise: f64,
    speed: PathSpeed,
    /// Mm ahead for which the surface is known.
    known: f64,
    pace: f64,
    lightness: f64,
    turning: Turning,
    /// Mm that the path has gone since the tool last came down.
    gone: f64,
    /// Whether the head has reached the normal since the tool last came down.
    is_tilted: bool,
    has_failed: bool,
}

impl OnPath {
    pub fn new(tool: &mut Tool, manner: Manner, point: &Point) -> Self {
        tool.begin(Treatment::default(), SPACING, Duty::from(manner));
        let nominal = tool.settings.pose(point);
        Self {
            manner,
            feel: None,
            deviation: 0.0,
            trail: [nominal.tip.with_z(nominal.place.z - nominal.tip.z); 2],
            nominal,
            cruise: 0.0,
            speed: PathSpeed::new(point),
            known: 0.0,
            pace: CREEP,
            lightness: 0.0,
            turning: Turning::default(),
            gone: 0.0,
            is_tilted: false,
            has_failed: false,
        }
    }

    /// Moves the tool for one cycle. Returns the share of its feed at which the job may go on, if it may.
    pub fn run(
        &mut self,
        (tool, chart): (&mut Tool, &mut Chart),
        equipment: &mut Equipment,
        guide: &Guide,
    ) -> Result<Option<f64>, Failure> {
        self.take_order(tool, guide.order);
        let nominal = tool.settings.pose(&guide.point);
        let step = nominal.tip - core::mem::replace(&mut self.nominal, nominal).tip;
        (self.speed).note(&tool.settings, &guide.point, step.norm(), &guide.outlook);
        let demand = if self.has_failed {
            Demand::Stop
        } else {
            guide.demand
        };
        if !tool.hold_axes(equipment, demand == Demand::Work) {
            return Ok(None);
        }
        tool.load(equipment);
        if recoil::is_due(equipment) && !core::mem::replace(&mut self.has_failed, true) {
            self.fail(tool);
        }
        let is_braking = self.has_failed || equipment.fault.is_some();
        let leaves_path = is_braking && (self.manner.tilts || tool.settings.arm.is_some());
        if leaves_path && tool.follower.is_down() {
            self.fail(tool);
        }
        let [last, before] = self.trail;
        self.feel.take_if(|_| is_braking);
        let rests = step == Vector3::zeros()
            && (last - before).level() == Vector3::zeros()
            && self.feel.is_none_or(|it| it.is_back());
        let is_placed = self.direct(tool, (guide.order, demand), rests);
        let offset =
            (self.feel.as_mut()).and_then(|it| it.step(&tool.follower, demand == Demand::Work));
        self.feel.take_if(|_| offset.is_none());
        let goes_back = is_placed && demand != Demand::Stop;
        let mut course = self.steer(tool, offset.unwrap_or_default(), goes_back, is_braking);
        let speed = step.level().norm() / tool.settings.period;
        let full = speed / (guide.outlook.rate / guide.feed).max(PACE_STEP);
        let limit = self.foresee((tool, chart), full, &mut course);

        let followed = tool.follower.advance(&mut equipment.io, &course);
        if let Err(failure) = followed.and(tool.store(equipment, Some(&guide.point)))
            && !core::mem::replace(&mut self.has_failed, true)
        {
            self.fail(tool);
            return Err(failure);
        }
        let is_following = tool.follower.phase == Phase::Following;
        self.is_tilted |= !self.manner.tilts || is_following && tool.head.has_caught_up();
        tool.is_treating = is_following && self.is_tilted;
        if tool.is_treating {
            tool.recorder.note(&tool.follower, speed, 0);
            // After M211 the path must wait for the lift, which waits for the axes to rest.
            let is_on = matches!(guide.order, ForceControl::On { .. });
            return Ok(is_on.then(|| self.pace(tool, step, limit, guide.feed)));
        }
        self.pace = CREEP;
        let is_back = demand == Demand::Stop
            || !self.manner.tilts
            || tool.head.attitude() == nominal.attitude;
        let is_ready = is_placed && is_back;
        if is_ready && (demand != Demand::Work || guide.order == ForceControl::Off) {
            if !(rests && tool.is_steady(equipment)) {
                return Ok(None);
            }
            tool.release(equipment);
        }
        Ok((is_ready && demand == Demand::Work).then_some(1.0))
    }

    fn take_order(&mut self, tool: &mut Tool, order: ForceControl) {
        let ForceControl::On {
            force,
            impact,
            deviation,
        } = order
        else {
            return;
        };
        tool.follower.gauge.treatment = Treatment::on_path(force, impact, tool.settings.hammer);
        self.deviation = deviation;
    }

    /// Sets X and Y `offset` from the path, and the head, which `goes_back` to the program's angles
    /// once the tool has lifted.
    fn steer(
        &mut self,
        tool: &mut Tool,
        offset: Vector3<f64>,
        goes_back: bool,
        is_braking: bool,
    ) -> Course {
        let Pose {
            place,
            tip,
            attitude,
            yaw,
        } = self.nominal;
        let (place, tip, is_feeling) = (place + offset, tip + offset, self.feel.is_some());
        let tilt = match (tool.follower.touch, tool.follower.phase) {
            (Some(touch), Phase::Following) if !is_feeling => {
                Tilt::Toward(yawed(touch.normal, -yaw))
            }
            _ if goes_back => Tilt::To(attitude),
            _ => Tilt::Keep,
        };
        let mut swing = Vector3::zeros();
        if is_braking {
            tool.brake_hard();
        } else {
            if self.manner.tilts {
                let tilted = tool.head.steer(tilt);
                swing = tool.settings.swing(tilted) - tool.settings.swing(attitude);
            }
            tool.place(place + swing);
        }
        let (now, [last, before]) = (tip.with_z(place.z - tip.z + swing.z), self.trail);
        self.trail = [now, last];
        let [low, high] = tool.follower.z.carrier.limits.travel;
        let band = [-self.deviation, self.deviation].map(|it| place.z + swing.z + it);
        Course {
            motion: [now, now - last, (now - last) - (last - before)],
            range: band.map(|z| z.max(low).min(high)),
            is_feeling,
            ..Course::default()
        }
    }

    /// Learns, and adds what it expects to `course`. Returns the share of the feed that lies within
    /// what the surface ahead and the head allow. `full` is the path's speed at a pace of 1.
    fn foresee(
        &mut self,
        (tool, chart): (&Tool, &mut Chart),
        full: f64,
        course: &mut Course,
    ) -> f64 {
        let (follower, period) = (&tool.follower, tool.settings.period);
        self.cruise = full.max(LowPass::new(period, CRUISE_MEMORY).next(self.cruise, full));
        self.known = if self.manner.learns {
            0.0
        } else {
            f64::INFINITY
        };
        let Some(touch) = follower
            .touch
            .filter(|_| follower.phase == Phase::Following && !course.is_feeling)
        else {
            self.turning.leave();
            self.gone = 0.0;
            return 1.0;
        };
        let (mut speed, mut lightness) = (self.cruise, 0.0);
        let [here, step, _] = course.motion.map(|it| it.xy());
        self.gone += step.norm();
        // Until friction is known it bends the normal, which the next pass would take for an edge.
        if self.manner.learns && follower.is_sure() {
            chart.record(&touch);
            let braking = BRAKING_SHARE * tool.settings.stroke_limits().acceleration;
            if let Some((outlook, shape)) = chart.consult(
                [here, step],
                (self.cruise, braking),
                (follower.gauge.acuity(), &touch),
            ) {
                (speed, lightness, self.known) = (outlook.speed, outlook.lightness, outlook.known);
                (course.shape, course.extra) = (shape, outlook.extra);
            }
        }
        self.lightness = LowPass::new(period, EASING).next(self.lightness, lightness);
        course.lightness = self.lightness;
        if self.manner.tilts && follower.is_sure() {
            let curvature = self.turning.curvature(touch, true);
            speed = speed.min(tool.head.keeps_up_at(curvature, self.gone));
        }
        if speed < self.cruise {
            speed / self.cruise
        } else {
            1.0
        }
    }

    fn top(&self, tool: &Tool) -> f64 {
        let path = self.nominal.place.z + self.feel.as_ref().map_or(0.0, Feel::climb);
        (path + self.deviation).min(tool.follower.z.carrier.limits.travel[1])
    }

    /// Sends the tool up or down. Tells whether it rests where it is to be left.
    fn direct(
        &mut self,
        tool: &mut Tool,
        (order, demand): (ForceControl, Demand),
        rests: bool,
    ) -> bool {
        let (top, nominal) = (self.top(tool), self.nominal.place.z);
        let follower = &mut tool.follower;
        let z = follower.z.setpoints.newest();
        let is_high = z >= top - ROUNDING;
        let is_urgent = demand == Demand::Stop && follower.gauge.treatment.blows.is_some();
        match (follower.phase, order, demand) {
            (Phase::Lifting, ..) => {}
            (Phase::Clear, _, Demand::Release | Demand::Stop) => return true,
            (Phase::Clear, ForceControl::On { .. }, _) if is_high => {
                self.is_tilted = false;
                follower.descend(nominal - self.deviation, f64::INFINITY);
            }
            (Phase::Clear, ForceControl::On { .. }, _) => follower.lift(top),
            (Phase::Clear, ForceControl::Off, _) if z != nominal => follower.lift(nominal),
            (Phase::Clear, ..) => return true,
            (_, ForceControl::On { .. }, Demand::Work) => {}
            _ if rests || is_urgent => follower.lift(top),
            _ => {}
        }
        false
    }

    /// Lifts to the top of the band, or further if the tool would still touch there.
    fn fail(&self, tool: &mut Tool) {
        let (clear, top) = (tool.clear_height(), self.top(tool));
        let is_room = clear - tool.settings.retract < top;
        tool.follower.lift(if is_room { top } else { clear });
        tool.is_treating = false;
    }

    /// The programmed feed is along the program's path, and is to be along the surface.
    fn pace(&mut self, tool: &Tool, step: Vector3<f64>, limit: f64, feed: f64) -> f64 {
        let rise = tool.follower.touch.map_or(0.0, |touch| touch.rise(step));
        let [programmed, real] = [step.z, rise].map(|z| libm::hypot(step.level().norm(), z));
        let shortening = if real > programmed {
            programmed / real
        } else {
            1.0
        };
        let easing = LowPass::new(tool.settings.period, EASING);
        let wanted = (tool.follower.pace().min(tool.head.pace()).min(limit)).max(CREEP / 2.0);
        let (heading, asked) = (
            step.level().unit().unwrap_or_default(),
            feed * self.speed.coming,
        );
        let speeds = [self.speed.programmed, asked];
        let safe = (tool.follower).safe_speed((&tool.settings, heading), speeds, self.known);
        let (wanted, most) = match safe < asked {
            true => (
                wanted.min(safe / asked),
                wanted.min(shortening * safe / asked),
            ),
            false => (wanted, wanted),
        };
        self.pace = most.min(easing.next(self.pace, wanted * shortening));
        libm::round(self.pace / PACE_STEP).max(1.0) * PACE_STEP
    }
}

impl From<Manner> for Duty {
    fn from(manner: Manner) -> Self {
        Self {
            tilts: manner.tilts,
            is_on_path: true,
        }
    }
}
