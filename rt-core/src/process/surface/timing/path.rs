//! The time that force control adds to a program.

use nalgebra::{Vector2, Vector3};

use super::super::carriage::BRAKING_SHARE;
use super::super::chart::Chart;
use super::super::feel::FEELING_SPEED;
use super::super::follower::CREEP;
use super::super::gauge::Touch;
use super::super::model::Outlook;
use super::super::on_path::CRUISE_MEMORY;
use super::super::raster::STEEPEST;
use super::super::{ForceControl, Manner, Settings, Treatment};
use super::move_time;
use super::sampling::Sampling;
use super::walk::{Conditions, PITCH, Stride, Walk};
use crate::base::LowPass;
use crate::path::{Point, Segment, Z};

/// The most seconds from one place to the next, for a path that sets off or only sinks, and the most
/// places that this adds to a segment.
const STRIDE_TIME: (f64, f64) = (0.02, 100.0);
/// Mm over which a program's slope is smoothed, for its lines are chords of the surface.
const SMOOTHING: f64 = 1.5;

/// Times force control in a program. If the part is not known, the surface is where the program has it.
pub struct PressingTime {
    walk: Walk,
    sampling: Sampling,
    /// The manner and the force that it has sampled.
    sampled: (Manner, f64),
    manner: Manner,
    /// Mm that the next section slides out and back.
    feel: Option<f64>,
    /// While the tool is down.
    deviation: Option<f64>,
    /// Once a section has learned.
    chart: Option<Chart>,
    /// As on the path itself.
    cruise: f64,
    gone: f64,
}

impl PressingTime {
    /// Before a program's first line.
    pub fn new(conditions: Conditions) -> Self {
        Self {
            walk: Walk::new(conditions),
            sampling: Sampling::new(false),
            sampled: Default::default(),
            manner: Manner::default(),
            feel: None,
            deviation: None,
            chart: None,
            cruise: 0.0,
            gone: 0.0,
        }
    }

    /// The seconds that an order takes, with the axes at `point`.
    pub fn of(&mut self, order: ForceControl, rated: &Settings, point: &Point) -> f64 {
        let settings = &rated.posed(point, self.manner.into()).unwrap_or(*rated);
        let tip = settings.pose(point).tip;
        match order {
            ForceControl::Manner(manner) => self.manner = manner,
            ForceControl::Feel([x, y, _]) => self.feel = Some(libm::hypot(x, y)),
            ForceControl::On {
                force,
                impact,
                deviation,
            } if self.deviation.replace(deviation).is_none() => {
                let treatment = Treatment::on_path(force, impact, settings.hammer);
                self.walk.begin([rated, settings], treatment);
                return settings.lifting_time(deviation)
                    + self.land(settings, treatment, tip, deviation);
            }
            ForceControl::On { .. } => {}
            ForceControl::Leave => {
                let height = self.deviation.take().map(|it| self.height(tip, it));
                return height.map_or(0.0, |it| settings.lifting_time(it) + self.tilt());
            }
            ForceControl::Off => self.manner = Manner::default(),
        }
        0.0
    }

    /// Of the band's top above the surface.
    fn height(&mut self, tip: Vector3<f64>, deviation: f64) -> f64 {
        self.walk.height = tip.z;
        self.walk.land(tip.xy());
        let height = tip.z + deviation - self.walk.height;
        height.min(2.0 * deviation).max(0.0)
    }

    fn tilt(&self) -> f64 {
        f64::from(self.manner.tilts) * self.walk.tilting_time(Vector3::z())
    }

    fn land(
        &mut self,
        settings: &Settings,
        treatment: Treatment,
        tip: Vector3<f64>,
        deviation: f64,
    ) -> f64 {
        let work = (self.manner, treatment.force);
        if core::mem::replace(&mut self.sampled, work) != work {
            self.sampling.restart();
        }
        (self.walk.gradient, self.walk.pace) = (Vector2::zeros(), CREEP);
        (self.cruise, self.gone) = (0.0, 0.0);
        let height = self.height(tip, deviation);
        let scale = self.walk.acuity.scale;
        let approach = settings.approach_speed(treatment, scale, &settings.axes[Z].limits);
        let feeling = self.feel.take().map_or(0.0, |way| {
            self.walk.unfelt = 0.0;
            2.0 * move_time(way, FEELING_SPEED * approach, &settings.stroke_limits())
        });
        let calibrated = settings.scale(treatment, settings.stiffness);
        settings.landing_time(treatment, calibrated, height, f64::INFINITY) + feeling + self.tilt()
    }

    /// The seconds by which the tool holds a segment back.
    pub fn delay(&mut self, segment: &Segment, settings: &Settings) -> f64 {
        let whole = segment.duration();
        if self.deviation.is_none() || whole == 0.0 {
            return 0.0;
        }
        let tip = |time: f64| settings.pose(&segment.position(time)).tip;
        let mut from = tip(0.0);
        let by_time = (whole / STRIDE_TIME.0).min(STRIDE_TIME.1);
        let count = libm::ceil(((tip(whole) - from).norm() / PITCH).max(by_time));
        let walked = count as u32 * u32::from(self.sampling.walks(count));
        let strides = (1..=walked).map(|n| {
            let to = tip(whole * f64::from(n) / count);
            self.stride(
                settings,
                [core::mem::replace(&mut from, to), to],
                whole / count,
            )
        });
        let slowed = strides.sum();
        self.sampling.note(whole, slowed);
        self.sampling.slowness().map_or(slowed, |it| whole * it) - whole
    }

    /// The seconds of a piece that was planned to take these.
    fn stride(&mut self, settings: &Settings, [from, to]: [Vector3<f64>; 2], seconds: f64) -> f64 {
        let (step, rise) = ((to - from).xy(), to.z - from.z);
        let (length, is_level) = (step.norm(), rise.abs() < STEEPEST * step.norm());
        let speed = length / seconds;
        let memory = LowPass::new(seconds / self.walk.pace, CRUISE_MEMORY);
        self.cruise = speed.max(memory.next(self.cruise, speed));
        self.gone += length;
        if !self.walk.knows_shape() && is_level {
            let change = (rise - self.walk.gradient.dot(&step)) / length.max(SMOOTHING);
            self.walk.gradient += step * (change / length);
        }
        let stride = Stride {
            place: (from + to).xy() / 2.0,
            step,
            rise,
            seconds,
            asked: self.cruise,
            feed: self.cruise.max((to - from).norm() / seconds),
            ramp_room: f64::INFINITY,
            room: self.manner.tilts.then_some(self.gone),
            is_pass: true,
        };
        let (acuity, learns) = (
            self.walk.acuity,
            self.manner.learns && self.walk.unfelt <= 0.0,
        );
        let chart = learns.then(|| self.chart.get_or_insert_with(Chart::new));
        let known = if self.manner.learns {
            0.0
        } else {
            f64::INFINITY
        };
        let learn = |touch: &Touch, looks: bool| {
            let outlook = chart.and_then(|chart| {
                chart.record(touch);
                let braking = BRAKING_SHARE * settings.stroke_limits().acceleration;
                looks.then(|| {
                    chart.consult(
                        [stride.place, step],
                        (stride.asked, braking),
                        (acuity, touch),
                    )
                })?
            });
            let open = Outlook::open(f64::INFINITY);
            match outlook {
                Some((outlook, _)) if outlook.speed < stride.asked => outlook,
                Some((Outlook { known, .. }, _)) => Outlook { known, ..open },
                None => Outlook { known, ..open },
            }
        };
        self.walk.go(stride, learn)
    }
}
