//! Z: down to the surface, along it, and off it again. Something else moves X and Y.
//!
//! ```text
//! Clear → Taring → Approaching → Settling → Following
//!   └────── Lifting ←── any of these ──────────┘
//! ```
//!
//! A reading is some cycles old, but it comes with the place where it was taken. The tangent plane
//! carries it to where the tip is being sent now, so the bus's delay is not in the loop.

use libm::sqrt;
use nalgebra::Vector3;

use super::contact::SIDEWAYS;
use super::gauge::{Gauge, Touch};
use super::peak::SpeedGuard;
use super::sensor::TARE_TIME;
use super::slide::{Aim, Slide};
use super::{Blows, Failure, Phase, Settings};
use crate::base::LowPass;
use crate::machine::Io;
use crate::path::Z;

/// The error within which the force or stand-off has settled, and the impact.
const SETTLED: (f64, f64) = (0.025, 0.04);
/// Seconds over which the error is averaged for that.
const SETTLING: f64 = 0.01;
/// Seconds after first contact by which it must have settled.
const SETTLE_TIMEOUT: f64 = 5.0;
/// Seconds for which a normal may seem too steep, as a light touch at an edge makes it.
const STEEP_TIME: f64 = 0.02;
/// The error below which a tool in contact starts to hammer.
const HAMMER_ERROR: f64 = 0.1;
/// The share of the working force that is a collision, in the air.
const COLLISION: f64 = 0.5;
/// The error at the end of Z's range that puts the surface out of reach.
const REACH_ERROR: f64 = 0.1;
/// The share of Z's velocity limit for lifting.
pub(super) const LIFT_SPEED: f64 = 0.5;
/// The error at which the travel begins to slow, and that at which it only creeps.
pub(super) const STRUGGLE: (f64, f64) = (0.05, 0.15);
/// The share of its speed at which it creeps.
pub(super) const CREEP: f64 = 0.1;
/// The share of its speed until the friction is known.
pub(super) const FEELING_PACE: f64 = 0.15;
/// Mm of travel after a halt for which the surface counts as unknown: a sharp flank has a crest and a foot.
pub(super) const WARY_WAY: f64 = 15.0;
/// Mm that are only rounding.
pub(super) const ROUNDING: f64 = 1e-9;

/// What the tip does across the surface in this cycle, and what is expected there.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Course {
    /// X and Y of the tip, and as Z how far the Z axis stands above it. Then the first and second
    /// differences of these.
    pub motion: [Vector3<f64>; 3],
    /// What the learned or programmed shape adds to the tangent plane.
    pub shape: Aim,
    /// The share of the force and the impact to leave off.
    pub lightness: f64,
    /// The share of the force to add, so as to meet a ledge half-way.
    pub extra: f64,
    /// Whether the tool only feels the surface, with its hammer off.
    pub is_feeling: bool,
    /// Where Z may go.
    pub range: [f64; 2],
}

impl Course {
    fn force_share(&self) -> f64 {
        1.0 - self.lightness + self.extra
    }

    /// Where Z must be for the tip to keep its depth.
    fn aim(&self, touch: &Touch) -> Aim {
        let [here, step, acceleration] = self.motion;
        Aim {
            position: touch.height + touch.rise(here - touch.point) + here.z + self.shape.position,
            step: touch.rise(step) + step.z + self.shape.step,
            acceleration: touch.rise(acceleration) + acceleration.z + self.shape.acceleration,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Follower {
    settings: Settings,
    pub gauge: Gauge,
    pub z: Slide,
    pub phase: Phase,
    /// Seconds in this phase.
    elapsed: f64,
    /// Seconds without contact, below where the far side of a crest would be.
    lost: f64,
    /// Z at the last touch, and the mm that the tip has gone since that was so.
    parting: (f64, f64),
    /// Seconds on a slope that is too steep.
    steep: f64,
    /// Where a lift or an approach ends.
    goal: f64,
    /// The Z down to which an approach may hurry, and its speed until then.
    hurry: (f64, f64),
    mean_error: f64,
    pub touch: Option<Touch>,
    /// Whether Z must rise and the travel brake, with all that they have, to hold `max_force`.
    pub gives_way: bool,
    /// What is left of [`WARY_WAY`].
    pub wary_way: f64,
}

impl Follower {
    pub fn new(settings: &Settings) -> Self {
        Self {
            settings: *settings,
            gauge: Gauge::new(settings),
            z: Slide::new(settings.axes[Z], settings.period),
            phase: Phase::Clear,
            elapsed: 0.0,
            lost: 0.0,
            parting: (0.0, 0.0),
            steep: 0.0,
            goal: 0.0,
            hurry: (f64::INFINITY, 0.0),
            mean_error: 0.0,
            touch: None,
            gives_way: false,
            wary_way: 0.0,
        }
    }

    fn enter(&mut self, phase: Phase) {
        (self.phase, self.elapsed, self.lost, self.steep) = (phase, 0.0, 0.0, 0.0);
        self.gives_way = false;
    }

    /// From [`Phase::Clear`]: tares, and looks for the surface down to `floor`. It is not above `ceiling`.
    pub fn descend(&mut self, floor: f64, ceiling: f64) {
        let mut settings = self.settings;
        settings.axes[Z] = self.z.carrier;
        let margin = settings.landing_margin(self.gauge.scale());
        self.hurry = (ceiling + margin, settings.guarded_speed());
        self.goal = floor.max(self.z.carrier.limits.travel[0]);
        self.enter(Phase::Taring);
    }

    pub fn lift(&mut self, height: f64) {
        self.goal = height.min(self.z.carrier.limits.travel[1]);
        if self.touch.take().is_some() {
            self.gauge.contact.remember();
        }
        self.enter(Phase::Lifting);
    }

    /// Cuts a lift short.
    pub fn end_lift(&mut self) {
        self.goal = self.goal.min(self.z.stopping_point());
    }

    /// Stops the hammer, and leaves Z to whoever has it next.
    pub fn let_go(&mut self, io: &mut Io) {
        self.touch = None;
        self.enter(Phase::Clear);
        if let Some(hammer) = &mut self.gauge.hammer {
            hammer.stop(io);
        }
    }

    /// Whether it is on the surface, or on its way there.
    pub fn is_down(&self) -> bool {
        !matches!(self.phase, Phase::Clear | Phase::Lifting)
    }

    /// How far Z must rise to take the load off the spring.
    pub fn compression(&self) -> f64 {
        let normal_z = self.gauge.contact.normal.z.max(0.5);
        self.gauge.load().norm() / self.gauge.contact.stiffness() / normal_z
    }

    /// The share of its speed at which the tip may travel, as things feel now.
    pub fn pace(&self) -> f64 {
        let error = self.touch.map_or(1.0, |_| self.mean_error.abs());
        let struggle = (error - STRUGGLE.0) / (STRUGGLE.1 - STRUGGLE.0);
        (1.0 - struggle).clamp(CREEP, if self.is_sure() { 1.0 } else { FEELING_PACE })
    }

    /// Whether the travel must stop, for Z to give way or to find the surface again.
    pub fn must_halt(&self) -> bool {
        self.gives_way || self.phase == Phase::Following && self.touch.is_none()
    }

    /// The most mm/s along the surface, as [`SpeedGuard::speed`] has it with the axes' limits as `posed`.
    pub fn safe_speed(
        &self,
        (posed, heading): (&Settings, Vector3<f64>),
        speeds: [f64; 2],
        known: f64,
    ) -> f64 {
        let guard = SpeedGuard {
            rated: &self.settings,
            posed,
            treatment: self.gauge.treatment,
            stiffness: self.gauge.contact.measured_stiffness(),
        };
        let known = if self.wary_way > 0.0 { 0.0 } else { known };
        (self.touch).map_or(0.0, |touch| guard.speed((&touch, heading), speeds, known))
    }

    /// Whether the normal is free of friction.
    pub fn is_sure(&self) -> bool {
        self.gauge.contact.knows_friction() || self.gauge.standoff().is_some()
    }

    /// Fails if the tool should be in the air, and is not.
    pub fn require_air(&self) -> Result<(), Failure> {
        let force = self.gauge.contact.force.norm();
        match force > COLLISION * self.gauge.working_force() {
            true => Err(Failure::Collision { force }),
            false => Ok(()),
        }
    }

    /// Fails if the sensor cannot be trusted, or reads too much.
    pub fn check(&self) -> Result<(), Failure> {
        let (force, limit) = (self.gauge.contact.force.norm(), self.settings.max_force);
        if let Some(force) = self.gauge.sensor.overload().filter(|&it| it > limit) {
            return Err(self.too_much(force));
        }
        self.gauge.sensor.check()?;
        match force > limit {
            true => Err(self.too_much(force)),
            false => Ok(()),
        }
    }

    /// Names the cause of a force that is over the limit.
    pub fn too_much(&self, force: f64) -> Failure {
        let limit = self.settings.max_force;
        match self.gauge.contact.is_at_wall() {
            true => Failure::Wall { force, limit },
            false => Failure::TooMuchForce { force, limit },
        }
    }

    /// Moves Z for one cycle. It has done so even if it fails; the caller must then lift it.
    pub fn advance(&mut self, io: &mut Io, course: &Course) -> Result<(), Failure> {
        self.elapsed += self.settings.period;
        let setpoints = self.z.setpoints;
        let has_arrived =
            setpoints.is_steady() && (setpoints.newest() - self.goal).abs() < ROUNDING;
        match self.phase {
            Phase::Clear => _ = self.z.brake(),
            Phase::Lifting => {
                let speed = LIFT_SPEED * self.z.carrier.limits.velocity;
                self.z.go(self.goal, speed);
                if let Some(hammer) = &mut self.gauge.hammer {
                    hammer.stop(io);
                }
                if has_arrived {
                    self.enter(Phase::Clear);
                }
            }
            Phase::Taring => {
                self.z.brake();
                self.check()?;
                if self.elapsed >= TARE_TIME {
                    // A tare must not hide a load.
                    self.require_air()?;
                    self.gauge.sensor.tare();
                    self.enter(Phase::Approaching);
                }
            }
            Phase::Approaching => self.approach(io, course, has_arrived)?,
            Phase::Settling | Phase::Following => self.follow(io, course)?,
        }
        Ok(())
    }

    fn approach(&mut self, io: &mut Io, course: &Course, has_arrived: bool) -> Result<(), Failure> {
        if self.gauge.touch(1.0).is_some() {
            self.mean_error = -1.0;
            if self.gauge.standoff().is_none() {
                self.gauge.contact.spring.begin();
            }
            self.enter(Phase::Settling);
            return self.follow(io, course);
        }
        let hurry = self.hurry.1 * f64::from(self.z.setpoints.newest() > self.hurry.0);
        self.z.go(self.goal, self.approach_speed().max(hurry));
        self.check()?;
        if self.gauge.standoff().is_some() {
            self.require_air().map_err(|_| Failure::NoBlows)?;
            self.hammer(io, course, Vector3::z())?;
        }
        match has_arrived {
            true => Err(Failure::NoSurface { floor: self.goal }),
            false => Ok(()),
        }
    }

    pub fn approach_speed(&self) -> f64 {
        let limits = &self.z.carrier.limits;
        (self.settings).approach_speed(self.gauge.treatment, self.gauge.scale(), limits)
    }

    fn follow(&mut self, io: &mut Io, course: &Course) -> Result<(), Failure> {
        self.touch = self.gauge.touch(course.force_share());
        let [_, step, _] = course.motion.map(|it| it.xy().norm());
        self.wary_way = match self.must_halt() {
            true => WARY_WAY,
            false => self.wary_way - step,
        };
        let sensed = self.touch.map(|touch| (touch, course.aim(&touch)));
        let ([bottom, top], approach) = (course.range, self.approach_speed());
        match sensed {
            _ if self.gives_way => self.z.go(top, f64::INFINITY),
            Some((touch, aim)) if touch.error < 0.0 => self.z.track(aim, approach, course.range),
            Some((_, aim)) => self.z.track(aim, f64::INFINITY, course.range),
            None => self.z.go(bottom, approach),
        };
        self.check()?;
        let Some((touch, aim)) = sensed else {
            self.parting.1 += step;
            return self.search(io, course);
        };
        let lag = self.settings.sensor.delay + self.settings.sensor.filter;
        let unseen = step * lag / self.settings.period;
        (self.lost, self.parting) = (0.0, (self.z.setpoints.newest(), unseen));
        self.steep = (self.steep + self.settings.period) * f64::from(touch.is_too_steep());
        if self.steep > STEEP_TIME {
            return Err(Failure::TooSteep);
        }
        let limit = aim.position.max(bottom).min(top);
        if (aim.position - limit).abs() > REACH_ERROR * self.gauge.scale() {
            let z = aim.position;
            return Err(match touch.is_too_steep() {
                true => Failure::TooSteep,
                false => Failure::OutOfReach { z, limit },
            });
        }
        self.work(io, course, touch)
    }

    /// With the surface gone, it comes down as in an approach, but not for long. The travel overruns a
    /// sharp crest, so the time counts from the depth of a steep flank there, or of `retract`.
    fn search(&mut self, io: &mut Io, course: &Course) -> Result<(), Failure> {
        let (z, overrun) = self.parting;
        let flank = z - (SIDEWAYS * overrun).min(self.settings.retract);
        if self.z.setpoints.newest() <= flank.max(course.range[0]) + ROUNDING {
            self.lost += self.settings.period;
        }
        if self.gauge.standoff().is_some() {
            self.require_air().map_err(|_| Failure::NoBlows)?;
            self.hammer(io, course, Vector3::z())?;
        } else if let Some(hammer) = &mut self.gauge.hammer {
            hammer.pause(io);
        }
        match self.lost > self.settings.lost_time {
            true => Err(Failure::LostContact),
            false => Ok(()),
        }
    }

    /// Runs the hammer, and sees whether all has settled.
    fn work(&mut self, io: &mut Io, course: &Course, touch: Touch) -> Result<(), Failure> {
        let mean = LowPass::new(self.settings.period, SETTLING);
        self.mean_error = mean.next(self.mean_error, touch.error);
        let hovers = self.gauge.standoff().is_some();
        if hovers {
            self.require_air()?;
        }
        let has_begun = (self.gauge.hammer.as_ref()).is_some_and(|hammer| hammer.drive() > 0.0);
        if self.phase == Phase::Following && !has_begun && self.blows(course).is_some() {
            self.enter(Phase::Settling);
        }
        if hovers || has_begun || self.mean_error.abs() < HAMMER_ERROR {
            self.hammer(io, course, touch.normal)?;
        }
        if !hovers && self.gauge.misses_blows() {
            return Err(Failure::NoBlows);
        }
        if self.phase == Phase::Settling {
            if self.mean_error.abs() < SETTLED.0 && self.impact_error(course).abs() < SETTLED.1 {
                let noise = self.gauge.sensor.noise / sqrt(3.0);
                self.gauge.contact.spring.conclude(noise);
                self.touch = self.gauge.touch(course.force_share());
                self.enter(Phase::Following);
            } else if self.elapsed > SETTLE_TIMEOUT {
                return Err(Failure::Unsettled);
            }
        }
        Ok(())
    }

    fn blows(&self, course: &Course) -> Option<Blows> {
        let blows = self.gauge.treatment.blows.filter(|_| !course.is_feeling);
        blows.map(|blows| Blows {
            impact: blows.impact * (1.0 - course.lightness),
            ..blows
        })
    }

    fn impact_error(&self, course: &Course) -> f64 {
        let both = self.gauge.hammer.as_ref().zip(self.blows(course));
        both.map_or(0.0, |(hammer, blows)| hammer.impact / blows.impact - 1.0)
    }

    fn hammer(
        &mut self,
        io: &mut Io,
        course: &Course,
        normal: Vector3<f64>,
    ) -> Result<(), Failure> {
        match (self.blows(course), &mut self.gauge.hammer) {
            (Some(blows), Some(hammer)) => hammer.run(blows, normal, io),
            (None, Some(hammer)) => {
                hammer.stop(io);
                Ok(())
            }
            (_, None) => Ok(()),
        }
    }
}
