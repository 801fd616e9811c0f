//! Tilting the tool about its tip, so that it follows the normal.

use libm::{cbrt, sqrt};
use nalgebra::Vector3;

use super::slide::{Aim, Slide};
use super::{Carrier, HeadSettings, Settings};
use crate::base::{Limits, LowPass};
use crate::kinematics::{Attitude, Kinematics, TiltingHead};
use crate::machine::{Axis, Equipment};
use crate::path::Point;

/// Seconds over which the normal and its rate of turn are smoothed, for the pivot's length
/// magnifies their noise.
const SMOOTHING: f64 = 0.022;
/// Cycles from a reading until the axes answer it, beside the sensor's own delays.
const REACTION: f64 = 3.0;
/// Radians for each mm that the normal may turn by as a stroke begins or ends, however flat it was.
const LEAST_CURVATURE: f64 = 0.04;
/// The shares of its velocity and its acceleration that following a curve may use up.
const TURNING_SHARE: (f64, f64) = (0.7, 0.2);

/// What the head is to do in a cycle.
#[derive(Clone, Copy, Debug)]
pub(super) enum Tilt {
    Keep,
    Toward(Vector3<f64>),
    Upright,
}

/// A machine with no rotary axes has a head that stays upright.
#[derive(Clone, Debug, Default)]
pub(super) struct Head {
    slides: [Option<Slide>; 2],
    kinematics: TiltingHead,
    period: f64,
    /// Cycles by which it aims ahead of the normal that was measured.
    lead: f64,
    /// Where each axis is heading, smoothed.
    aims: [Aim; 2],
    /// Degrees that the tool is behind the normal, as far as the axes can reach it, while it
    /// turns toward one.
    pub lag: Option<f64>,
}

impl Head {
    pub fn new(settings: &Settings) -> Self {
        let Some(head) = settings.head else {
            return Self::default();
        };
        let slide = |Carrier { axis, limits }| {
            let limits = swing_limits(&limits, &head, settings);
            Slide::new(Carrier { axis, limits }, settings.period)
        };
        Self {
            slides: head.axes.map(|carrier| carrier.map(slide)),
            kinematics: TiltingHead::new(head.pivot_length),
            period: settings.period,
            lead: REACTION + (settings.sensor.filter + settings.sensor.delay) / settings.period,
            ..Self::default()
        }
    }

    pub fn axes(&self) -> impl Iterator<Item = usize> {
        self.slides.iter().flatten().map(|slide| slide.carrier.axis)
    }

    /// The speed at which it keeps up with a normal that turns by `curvature` radians a mm, and
    /// can start or stop with the tip in `room` mm.
    pub fn keeps_up_at(&self, curvature: f64, room: f64) -> f64 {
        let speed = |slide: &Slide| {
            let limits = slide.carrier.limits;
            let turning = TURNING_SHARE.0 * limits.velocity.to_radians() / curvature;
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

    pub fn attitude(&self, equipment: &Equipment, angle: impl Fn(&Axis) -> f64) -> Attitude {
        let axis = |slide: Option<Slide>| equipment.axes.get(slide?.carrier.axis);
        Attitude(self.slides.map(|slide| axis(slide).map_or(0.0, &angle)))
    }

    pub fn is_within_reach(&self, equipment: &Equipment) -> bool {
        self.slides.iter().flatten().all(|slide| {
            let [low, high] = slide.carrier.limits.travel;
            (low..=high).contains(&slide.setpoints(equipment).newest())
        })
    }

    pub fn is_upright(&self, equipment: &Equipment) -> bool {
        self.attitude(equipment, Axis::setpoint) == Attitude::default()
    }

    /// Where the tip is with X, Y and Z at `axes`.
    pub fn tip(&self, axes: Vector3<f64>, attitude: Attitude) -> Vector3<f64> {
        let [x, y, z, ..] = self.kinematics.forward(&point(axes, attitude));
        Vector3::new(x, y, z)
    }

    /// Where X, Y and Z stand with the tip at `tip`.
    pub fn carrying(&self, tip: Vector3<f64>, attitude: Attitude) -> Vector3<f64> {
        let tip = point(tip, attitude);
        // A head reaches every point.
        let [x, y, z, ..] = self.kinematics.inverse(&tip, &tip).unwrap_or(tip);
        Vector3::new(x, y, z)
    }

    /// Moves the rotary axes for one cycle.
    pub fn steer(&mut self, equipment: &mut Equipment, tilt: Tilt) -> Attitude {
        let (mut attitude, mut lag) = (Attitude::default(), 0.0_f64);
        let Attitude(normal_angles) = match tilt {
            Tilt::Toward(normal) => Attitude::along(normal),
            Tilt::Keep | Tilt::Upright => Attitude::default(),
        };
        let slides = self.slides.iter().zip(&mut self.aims).zip(normal_angles);
        for (((slide, aim), normal_angle), setpoint) in slides.zip(&mut attitude.0) {
            let Some(slide) = slide else { continue };
            let range @ [low, high] = slide.carrier.limits.travel;
            let angle = match tilt {
                Tilt::Keep => slide.brake(equipment),
                Tilt::Upright => slide.go(equipment, 0.0, f64::INFINITY),
                Tilt::Toward(_) => {
                    let wanted = normal_angle.max(low).min(high);
                    let filter = LowPass::new(self.period, SMOOTHING);
                    let step = filter.change(aim.position, wanted);
                    aim.position += step;
                    aim.step = filter.next(aim.step, step);
                    let ahead = aim.step * self.lead;
                    let position = aim.position + aim.step * SMOOTHING / self.period + ahead;
                    let angle =
                        slide.track(equipment, Aim { position, ..*aim }, f64::INFINITY, range);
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

fn point(at: Vector3<f64>, Attitude([a, b]): Attitude) -> Point {
    [at.x, at.y, at.z, a, b, 0.0, 0.0, 0.0, 0.0]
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
