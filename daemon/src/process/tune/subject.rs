//! The axis that is measured.

use motiond_api::Error;
use motiond_config::{Mode, Tuning};
use motiond_rt_core::Limits;
use motiond_rt_core::settings::{AxisSettings, HomingMethod};
use motiond_rt_core::tune::{TestPoint, Track};

use super::margins::Feedback;
use crate::control::Core;
use crate::control::reply::invalid;
use crate::settings;

/// The default stroke, the least and the most, in units.
const STROKE: [f64; 3] = [20.0, 1.0, 500.0];

#[derive(Clone)]
pub(super) struct Subject {
    pub number: usize,
    pub name: String,
    pub unit: &'static str,
    pub period: f64,
    pub mode: Mode,
    /// Without a reference it has no travel, and goes no faster than in its search for one.
    pub limits: Limits,
    pub max_following_error: f64,
    /// The length of a count.
    pub resolution: f64,
    /// What it runs on.
    pub tuning: Tuning,
    pub position: f64,
    pub is_homed: bool,
    pub is_amplifier: bool,
}

impl Subject {
    pub fn new(core: &Core, number: usize, axis: AxisSettings, tuning: Tuning) -> Self {
        let ((name, unit), status) = (core.names.axes[number].clone(), core.status().axes[number]);
        let mut limits = axis.limits;
        if !status.homed && axis.homing.method != HomingMethod::Absolute {
            limits.travel = [f64::NEG_INFINITY, f64::INFINITY];
            limits.velocity = limits.velocity.min(axis.homing.search_velocity.abs());
        }
        Self {
            number,
            unit,
            period: core.rules.period,
            mode: core.machine.axes[number].mode,
            limits,
            max_following_error: axis.max_following_error,
            resolution: axis.counts_per_unit.abs().recip(),
            tuning,
            position: status.commanded,
            is_homed: status.homed,
            is_amplifier: core.machine.cabinet_keys.has_amplifier(&name),
            name,
        }
    }

    /// With a sign. By default towards rising positions if there is room, since that takes a Z axis away
    /// from the work.
    pub fn stroke(&self, asked: Option<f64>) -> Result<f64, Error> {
        let ([usual, least, most], Self { name, unit, .. }) = (STROKE, self);
        let [down, up] = self.limits.travel.map(|end| end - self.position);
        let stroke = match asked {
            Some(stroke) => stroke,
            None if up >= usual.min(-down) => up.min(usual),
            None => down.max(-usual),
        };
        if !(least..=most).contains(&stroke.abs()) {
            return Err(invalid(format!(
                "the stroke must be from {least} to {most} {unit} either way, not {stroke}"
            )));
        }
        if !(down.min(0.0)..=up.max(0.0)).contains(&stroke) || down > 0.0 || up < 0.0 {
            return Err(invalid(format!(
                "axis {name}: a stroke of {stroke} {unit} leaves the travel, which reaches from {down:.3} to {up:.3} {unit} from here"
            )));
        }
        Ok(stroke)
    }

    /// The position loop's gains among these, with the default worked out.
    pub fn feedback(&self, tuning: &Tuning) -> Feedback {
        let gains = settings::gains(tuning, self.period).tuning;
        Feedback(gains.proportional, gains.integral)
    }

    /// `ways` are from where it stands, and `signal` may be shorter.
    pub fn track(&self, tuning: &Tuning, watch: f64, ways: &[f64], signal: &[f64]) -> Track {
        let signal = signal.iter().copied().chain(std::iter::repeat(0.0));
        let points = ways.iter().zip(signal).map(|(&way, signal)| TestPoint {
            way,
            signal,
            ..TestPoint::default()
        });
        Track {
            axis: self.number,
            gains: settings::gains(tuning, self.period),
            max_following_error: watch,
            points: points.collect(),
        }
    }
}
