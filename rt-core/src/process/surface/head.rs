//! Tilting the tool about its tip, so that it follows the normal.

use libm::{cbrt, sqrt};
use nalgebra::Vector3;

use super::gauge::Touch;
use super::slide::{Aim, Slide};
use super::{Carrier, HeadSettings, Settings};
use crate::base::{Limits, LowPass};
use crate::kinematics::Attitude;

/// Seconds over which the normal and its rate of turn are smoothed, for the pivot's length
/// magnifies their noise.
const SMOOTHING: f64 = 0.022;
/// Cycles from a reading until the axes answer it, beside the sensor's own delays.
const REACTION: f64 = 3.0;
/// Radians for each mm that the normal may turn by as a stroke begins or ends, however flat it was.
pub(super) const LEAST_CURVATURE: f64 = 0.04;
/// The shares of its velocity and its acceleration that following a curve may use up.
const TURNING_SHARE: (f64, f64) = (0.7, 0.2);
/// Degrees behind the normal at which the travel begins to wait for the head, and all but stops.
const TILT_LAG: (f64, f64) = (0.5, 1.3);
/// Mm over which the normal's turning is measured.
const TURN_SPAN: f64 = 0.3;
/// Mm over which a curve is forgotten. Speeding up between two would leave the head behind.
const TURN_MEMORY: f64 = 4.0;

/// What the head is to do in a cycle.
#[derive(Clone, Copy, Debug)]
pub(super) enum Tilt {
    Keep,
    Toward(Vector3<f64>),
    To(Attitude),
}

/// How fast the normal has lately turned.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Turning {
    /// Where it was last measured, and what it was off the passes and on them.
    last: Option<Touch>,
    curvature: [f64; 2],
}

impl Turning {
    /// Radians for each mm. A pass begins with what the last one ended with, and not with the
    /// step-over's.
    pub fn curvature(&mut self, touch: Touch, is_pass: bool) -> f64 {
        let [off_pass, on_pass] = &mut self.curvature;
        let curvature = if is_pass { on_pass } else { off_pass };
        let last = *self.last.get_or_insert(touch);
        let way = (touch.point - last.point).norm();
        if way >= TURN_SPAN {
            let now = (touch.normal - last.normal).norm() / way;
            *curvature = now.max(*curvature * libm::exp(-way / TURN_MEMORY));
            self.last = Some(touch);
        }
        *curvature
    }

    /// The tool has left the surface.
    pub fn leave(&mut self) {
        self.last = None;
    }
}

/// A machine with no rotary axes has a head that stays upright.
#[derive(Clone, Debug, Default)]
pub(super) struct Head {
    pub slides: [Option<Slide>; 2],
    /// The same axes with all their limits, which a head shares with no other in a failure.
    own: [Option<Carrier>; 2],
    period: f64,
    /// Cycles by which it aims ahead of the normal that was measured.
    lead: f64,
    /// Where each axis is heading, smoothed.
    aims: [Aim; 2],
    /// Degrees that the tool is behind the normal, as far as the axes can reach it, while it
    /// turns toward one.
    lag: Option<f64>,
}

impl Head {
    pub fn new(settings: &Settings) -> Self {
        let Some(head) = settings.head else {
            return Self::default();
        };
        let slide = |carrier| Slide::new(carrier, settings.period);
        let mut this = Self {
            slides: head.axes.map(|carrier| carrier.map(slide)),
            period: settings.period,
            lead: REACTION + (settings.sensor.filter + settings.sensor.delay) / settings.period,
            ..Self::default()
        };
        this.set_limits(settings);
        this
    }

    pub fn set_limits(&mut self, settings: &Settings) {
        let Some(head) = settings.head else { return };
        self.own = head.axes;
        for (slide, own) in self.slides.iter_mut().zip(head.axes) {
            if let Some((slide, own)) = slide.as_mut().zip(own) {
                slide.set_limits(swing_limits(&own.limits, &head, settings));
            }
        }
    }

    /// Its first axis's limit.
    pub fn acceleration(&self) -> Option<f64> {
        Some(self.own.iter().flatten().next()?.limits.acceleration)
    }

    pub fn has_caught_up(&self) -> bool {
        self.lag.is_some_and(|lag| lag < TILT_LAG.0)
    }

    /// The share of its speed at which the tip may travel, for the head to catch up.
    pub fn pace(&self) -> f64 {
        1.0 - (self.lag.unwrap_or(0.0) - TILT_LAG.0) / (TILT_LAG.1 - TILT_LAG.0)
    }

    /// The speed at which it keeps up with a normal that turns by `curvature` radians a mm, and
    /// can start or stop with the tip in `room` mm.
    pub fn keeps_up_at(&self, curvature: f64, room: f64) -> f64 {
        let speed = |slide: &Slide| {
            let limits = slide.carrier.limits;
            // The travel may stop at once, and a head that swung on past the lag would hunt with it.
            let stoppable = sqrt(2.0 * limits.acceleration * TILT_LAG.1);
            let rate = stoppable.min(TURNING_SHARE.0 * limits.velocity);
            let turning = rate.to_radians() / curvature;
            let braking =
                TURNING_SHARE.1 * limits.acceleration.to_radians() / curvature.max(LEAST_CURVATURE);
            turning.min(sqrt(2.0 * braking * room))
        };
        self.slides
            .iter()
            .flatten()
            .map(speed)
            .fold(f64::INFINITY, f64::min)
    }

    /// As it was last set.
    pub fn attitude(&self) -> Attitude {
        Attitude((self.slides.each_ref()).map(|it| it.as_ref().map_or(0.0, |it| it.next)))
    }

    pub fn can_take(&self, Attitude(angles): Attitude) -> bool {
        self.slides.iter().zip(angles).all(|(slide, angle)| {
            let travel = slide.as_ref().map(|it| it.carrier.limits.travel);
            travel.is_none_or(|[low, high]| (low..=high).contains(&angle))
        })
    }

    pub fn brake_hard(&mut self) {
        for (slide, own) in self.slides.iter_mut().zip(self.own) {
            if let Some((slide, own)) = slide.as_mut().zip(own) {
                let mut unbound = Slide::new(own, self.period);
                unbound.load(slide.setpoints);
                slide.next = unbound.brake();
            }
        }
    }

    /// Moves the rotary axes for one cycle.
    pub fn steer(&mut self, tilt: Tilt) -> Attitude {
        let (mut attitude, mut lag) = (Attitude::default(), 0.0_f64);
        let Attitude(goals) = match tilt {
            Tilt::Toward(normal) => Attitude::along(normal),
            Tilt::To(attitude) => attitude,
            Tilt::Keep => Attitude::default(),
        };
        let slides = self.slides.iter_mut().zip(&mut self.aims).zip(goals);
        for (((slide, aim), goal), setpoint) in slides.zip(&mut attitude.0) {
            let Some(slide) = slide else { continue };
            let range @ [low, high] = slide.carrier.limits.travel;
            let angle = match tilt {
                Tilt::Keep => slide.brake(),
                Tilt::To(_) => slide.go(goal, f64::INFINITY),
                Tilt::Toward(_) => {
                    let wanted = goal.max(low).min(high);
                    let filter = LowPass::new(self.period, SMOOTHING);
                    let step = filter.change(aim.position, wanted);
                    aim.position += step;
                    aim.step = filter.next(aim.step, step);
                    let ahead = aim.step * self.lead;
                    let position = aim.position + aim.step * SMOOTHING / self.period + ahead;
                    let angle = slide.track(Aim { position, ..*aim }, f64::INFINITY, range);
                    lag = libm::hypot(lag, wanted + ahead - angle);
                    angle
                }
            };
            if !matches!(tilt, Tilt::Toward(_)) {
                (aim.position, aim.step) = (angle, 0.0);
            }
            *setpoint = angle;
        }
        self.lag = matches!(tilt, Tilt::Toward(_)).then_some(lag);
        attitude
    }
}

/// The limits of a rotary axis under which X, Y and Z keep theirs, with a stroke on top.
///
/// With both axes at ω, α and ζ, no part of the tool's direction changes faster than ω, α + 4ω² and
/// ζ + 12ωα + 8ω³. Times L, these get 40 %, 50 % and 50 % of the weakest linear axis.
fn swing_limits(own: &Limits, head: &HeadSettings, settings: &Settings) -> Limits {
    let spare = |limit: fn(&Limits) -> f64| settings.weakest(limit) / head.pivot_length;
    let (acceleration, jerk) = (spare(|it| it.acceleration), spare(|it| it.jerk));
    let alpha = own.acceleration.to_radians().min(0.4 * acceleration);
    let omega = (0.4 * spare(|it| it.velocity))
        .min(sqrt(0.1 * acceleration / 4.0))
        .min(0.08 * jerk / (12.0 * alpha))
        .min(cbrt(0.02 * jerk / 8.0));
    let [low, high] = own.travel;
    Limits {
        travel: [low.max(-head.max_angle), high.min(head.max_angle)],
        velocity: own.velocity.min(omega.to_degrees()),
        acceleration: alpha.to_degrees(),
        jerk: own.jerk.min((0.4 * jerk).to_degrees()),
    }
}
