//! How long a job will take. This is worked out off the servo thread, by the rules that it follows.

use alloc::vec::Vec;

use libm::{hypot, sqrt};
use nalgebra::Vector2;

use super::carriage::BRAKING_SHARE;
use super::edge::Slope;
use super::feel::FEELING_SPEED;
use super::follower::{FEELING_PACE, LIFT_SPEED};
use super::head::{Head, LEAST_CURVATURE};
use super::model::{EDGE_ERROR, Model, Viewpoint};
use super::raster::{FOOTPRINTS, STEEPEST};
use super::sensor::TARE_TIME;
use super::{ForceControl, Plan, Settings, StrokeKind, Treatment};
use crate::base::Limits;
use crate::path::{Segment, Z};

/// Seconds from first contact until the force has settled.
const SETTLING: f64 = 0.08;
/// Seconds more for a hammer's blows to.
const BLOWS: f64 = 0.1;
/// The degrees that a head is taken to turn after a landing and at the end, and its seconds to settle.
const TILTING: (f64, f64) = (12.0, 0.15);
/// Mm that are slid slowly, until the friction is known.
const FEELING: f64 = 0.9;
/// Seconds that are lost as the speed recovers at the start of a pass.
const RECOVERY: f64 = 0.01;
/// The most places at which the speed is taken, and the least mm between them.
const SAMPLES: (f64, f64) = (40_000.0, 0.25);
/// A change of a seed's slope that is taken for noise.
const NOISE: f64 = 0.02;

/// Seconds from rest to `speed`, or back.
pub(super) fn ramp_time(speed: f64, limits: &Limits) -> f64 {
    let rounding = limits.acceleration / limits.jerk;
    match speed < limits.acceleration * rounding {
        true => 2.0 * sqrt(speed / limits.jerk),
        false => speed / limits.acceleration + rounding,
    }
}

/// The highest speed up to `most` whose `way`, which rises with it, fits in `room`.
pub(super) fn fitting_speed(most: f64, room: f64, way: impl Fn(f64) -> f64) -> f64 {
    const HALVINGS: u32 = 20;
    if way(most) <= room {
        return most;
    }
    let halve = |(low, high): (f64, f64), _| match low.midpoint(high) {
        middle if way(middle) <= room => (middle, high),
        middle => (low, middle),
    };
    (0..HALVINGS).fold((0.0, most), halve).1
}

/// From rest to rest.
fn move_time(length: f64, speed: f64, limits: &Limits) -> f64 {
    let peak = fitting_speed(speed.min(limits.velocity), length, |it| {
        it * ramp_time(it, limits)
    });
    length / peak + ramp_time(peak, limits)
}

impl Settings {
    fn lifting_time(&self, height: f64) -> f64 {
        let limits = self.axes[Z].limits;
        move_time(height, LIFT_SPEED * limits.velocity, &limits)
    }

    /// Mm that are slid slowly after a first landing.
    fn feeling(&self, treatment: Treatment) -> f64 {
        FEELING * f64::from(self.standoff(treatment).is_none())
    }

    /// From `height` above a surface that is known to be no more than `doubt` higher.
    fn landing_time(&self, treatment: Treatment, height: f64, doubt: f64) -> f64 {
        let scale = self.scale(treatment, self.stiffness);
        let slow = height.min(doubt + self.landing_margin(scale));
        let speed = self.approach_speed(treatment, scale, &self.axes[Z].limits);
        TARE_TIME
            + (height - slow) / self.guarded_speed().max(speed)
            + (slow + scale) / speed
            + SETTLING
            + BLOWS * f64::from(treatment.blows.is_some())
    }
}

impl Head {
    fn turning_time(&self) -> f64 {
        let limits = self.slides.iter().flatten().map(|it| it.carrier.limits);
        let times = limits.map(|it| move_time(TILTING.0, it.velocity, &it));
        times.fold(0.0, f64::max) + TILTING.1
    }
}

/// Times force control in a program, with the surface where the program has it.
#[derive(Clone, Debug, Default)]
pub struct PressingTime {
    /// While the tool is down.
    deviation: Option<f64>,
    /// Mm that are still to be slid slowly.
    unfelt: f64,
    /// While it tilts.
    head: Option<Head>,
    /// Mm that the next section slides out and back.
    feel: Option<f64>,
}

impl PressingTime {
    /// The seconds that an order takes.
    pub fn of(&mut self, order: ForceControl, settings: &Settings) -> f64 {
        let tilting = self.head.as_ref().map_or(0.0, Head::turning_time);
        match order {
            ForceControl::Manner(manner) => self.head = manner.tilts.then(|| Head::new(settings)),
            ForceControl::Feel([x, y, _]) => self.feel = Some(hypot(x, y)),
            ForceControl::On {
                force,
                impact,
                deviation,
            } if self.deviation.replace(deviation).is_none() => {
                let treatment = Treatment::on_path(force, impact, settings.hammer);
                let (feel, limits) = (self.feel.take(), settings.stroke_limits());
                self.unfelt = feel.map_or(settings.feeling(treatment), |_| 0.0);
                let scale = settings.scale(treatment, settings.stiffness);
                let speed = settings.approach_speed(treatment, scale, &settings.axes[Z].limits);
                return feel.map_or(0.0, |it| {
                    2.0 * move_time(it, FEELING_SPEED * speed, &limits)
                }) + settings.lifting_time(deviation)
                    + settings.landing_time(treatment, deviation, f64::INFINITY)
                    + tilting;
            }
            ForceControl::On { .. } | ForceControl::Off => {}
            ForceControl::Leave => {
                let deviation = core::mem::take(self).deviation;
                return deviation.map_or(0.0, |it| settings.lifting_time(it) + tilting);
            }
        }
        0.0
    }

    /// The seconds by which the tool holds a segment back.
    pub fn delay(&mut self, segment: &Segment, settings: &Settings) -> f64 {
        if self.deviation.is_none() {
            return 0.0;
        }
        let seconds = segment.duration();
        let [from, to] = [0.0, seconds].map(|time| settings.pose(&segment.position(time)).tip.xy());
        let length = (to - from).norm();
        let slow = match self.unfelt {
            ..=0.0 => 0.0,
            unfelt => (unfelt / length).min(1.0),
        };
        self.unfelt -= length;
        let by_head = (self.head.as_ref()).map_or(0.0, |it| {
            length / it.keeps_up_at(LEAST_CURVATURE, f64::INFINITY)
        });
        (seconds * slow * (FEELING_PACE.recip() - 1.0)).max(by_head - seconds)
    }
}

impl Plan {
    /// The seconds that it takes from the tip at `start`, `height` above the surface. Where there is
    /// no seed, the surface is taken to be gently curved.
    pub fn duration(&self, settings: &Settings, start: [f64; 3], height: f64) -> f64 {
        self.timetable(settings, start, height, |_, _| {})
    }

    /// For each row, the share of its time that comes before it.
    pub fn progress(&self, settings: &Settings) -> Vec<f64> {
        let [x, y] = self.strokes.first().map_or([0.0; 2], |it| it.to);
        let mut starts = Vec::new();
        let whole = self.timetable(settings, [x, y, 0.0], 0.0, |kind, seconds| {
            if let StrokeKind::Pass(row) = kind {
                starts.resize(starts.len().max(row as usize + 1), seconds);
            }
        });
        starts.into_iter().map(|it| it / whole).collect()
    }

    /// Shows each stroke to `visit`, with the seconds before it, and returns those of all.
    fn timetable(
        &self,
        settings: &Settings,
        [x, y, z]: [f64; 3],
        height: f64,
        mut visit: impl FnMut(StrokeKind, f64),
    ) -> f64 {
        let ends = self.strokes.iter().map(|it| Vector2::from(it.to));
        let starts = core::iter::once(Vector2::new(x, y)).chain(ends.clone());
        let strokes = self.strokes.iter().zip(starts.zip(ends));
        let total: f64 = strokes
            .clone()
            .map(|(_, (from, to))| (to - from).norm())
            .sum();
        let mut clock = Clock {
            plan: self,
            settings,
            head: Head::new(settings),
            limits: settings.stroke_limits(),
            error: EDGE_ERROR * settings.scale(self.treatment, settings.stiffness),
            spacing: SAMPLES.1.max(total / SAMPLES.0),
            passes: Vec::new(),
        };
        let height = height.max(settings.retract);
        let tilting = clock.head.turning_time() * f64::from(self.tilt);
        let (mut seconds, mut footprints) = (tilting, Vec::<Vector2<f64>>::new());
        let mut unfelt = settings.feeling(self.treatment);
        for (stroke, (from, to)) in strokes {
            visit(stroke.kind, seconds);
            let length = (to - from).norm();
            if stroke.kind != StrokeKind::Travel {
                let (speed, slow) = (clock.speed(stroke.kind, from, to), unfelt.min(length));
                unfelt -= slow;
                seconds += slow * ((FEELING_PACE * self.speed).recip() - speed.recip()).max(0.0)
                    + clock.stroke_time(stroke.kind, length, speed);
                continue;
            }
            if !footprints.is_empty() {
                footprints.push(from);
            }
            let nearby = footprints.iter().rev().take(FOOTPRINTS);
            let nearest = nearby
                .map(|it| (it - to).norm())
                .fold(f64::INFINITY, f64::min);
            footprints.push(to);
            seconds += move_time(
                length,
                settings.crossing_speed(z, &clock.limits),
                &clock.limits,
            ) + settings.landing_time(self.treatment, height, STEEPEST * nearest)
                + tilting
                + settings.lifting_time(height);
        }
        seconds
    }
}

struct Clock<'a> {
    plan: &'a Plan,
    settings: &'a Settings,
    head: Head,
    limits: Limits,
    error: f64,
    spacing: f64,
    /// The passes of this row and the last, each with its lowest and highest place.
    passes: Vec<(u32, [f64; 2])>,
}

impl Clock<'_> {
    fn stroke_time(&self, kind: StrokeKind, length: f64, speed: f64) -> f64 {
        let mut limits = self.limits;
        if self.plan.tilt && kind != StrokeKind::Feel {
            // It keeps to the speed from which the head could stop within the stroke.
            let by_head = self.head.keeps_up_at(0.0, 0.5);
            limits.acceleration = limits.acceleration.min(by_head * by_head);
        }
        let recovery = RECOVERY * f64::from(matches!(kind, StrokeKind::Pass(_)));
        move_time(length, speed, &limits) + recovery + self.settings.period
    }

    /// The mean speed across XY.
    fn speed(&mut self, kind: StrokeKind, from: Vector2<f64>, to: Vector2<f64>) -> f64 {
        let asked = self.plan.speed;
        let (Some(model), StrokeKind::Pass(row)) = (&self.plan.model, kind) else {
            let blind = self
                .plan
                .model
                .as_ref()
                .map(|it| it.blind(asked, self.error).speed);
            return blind.unwrap_or(asked).min(self.by_head(LEAST_CURVATURE));
        };
        let ends = [from, to].map(|it| it.dot(&Vector2::from(model.direction())));
        let [start, end] = ends;
        self.passes
            .retain(|&(other, _)| other == row || other + 1 == row);
        let count = libm::ceil((end - start).abs() / self.spacing).max(1.0);
        let slowness = (0..count as u32).map(|n| {
            let place = start + (end - start) * (f64::from(n) + 0.5) / count;
            self.speed_at(model, row, ends, place).recip()
        });
        let speed = count / slowness.sum::<f64>();
        self.passes.push((row, [start.min(end), start.max(end)]));
        speed
    }

    fn speed_at(&self, model: &Model, row: u32, ends: [f64; 2], place: f64) -> f64 {
        let asked = self.plan.speed;
        let view = Viewpoint {
            row,
            ends,
            place,
            slope: Slope {
                along: 0.0,
                across: 0.0,
            },
            speed: asked,
            braking: BRAKING_SHARE * self.limits.acceleration,
            error: self.error,
            noise: NOISE,
            is_bold: true,
        };
        let Some(slope) = model.seeded_slope(&view) else {
            let is_beside = |&(other, [low, high]): &(u32, [f64; 2])| {
                other != row && (low..=high).contains(&place)
            };
            let speed = match self.passes.iter().any(is_beside) {
                true => asked,
                false => model.blind(asked, self.error).speed,
            };
            return speed.min(self.by_head(LEAST_CURVATURE));
        };
        let speed = model
            .look_ahead(&view)
            .speed
            .max(asked * super::follower::CREEP / 2.0);
        let curvature = model.curvature(&view).abs().max(LEAST_CURVATURE);
        speed.min(self.by_head(curvature)) / hypot(1.0, slope)
    }

    fn by_head(&self, curvature: f64) -> f64 {
        match self.plan.tilt {
            true => self.head.keeps_up_at(curvature, f64::INFINITY),
            false => f64::INFINITY,
        }
    }
}
