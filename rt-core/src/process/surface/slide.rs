//! One axis that chases a moving target, within its limits.

use libm::{cbrt, sqrt};

use super::Carrier;
use crate::base::{History, Mover};
use crate::machine::{Axis, Equipment};

/// Velocity for each unit of error in 1/s, and the most of an error that one cycle may take. The
/// force loop has this gain times true over calibrated stiffness, and is stable well past 2.
const POSITION_GAIN: (f64, f64) = (70.0, 0.14);
/// The same for acceleration and the velocity's error. Four times the above damps it critically.
const VELOCITY_GAIN: (f64, f64) = (300.0, 0.6);

/// A position in this cycle, with its first and second differences.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Aim {
    pub position: f64,
    pub step: f64,
    pub acceleration: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Slide {
    pub carrier: Carrier,
    mover: Mover,
    period: f64,
}

impl Slide {
    pub fn new(carrier: Carrier, period: f64) -> Self {
        Self {
            carrier,
            mover: Mover::new(&carrier.limits, period),
            period,
        }
    }

    pub fn setpoints(&self, equipment: &Equipment) -> History<f64> {
        let axis = equipment.axes.get(self.carrier.axis);
        axis.map(Axis::setpoints).copied().unwrap_or_default()
    }

    /// Heads for a fixed place. Returns the new setpoint.
    pub fn go(&self, equipment: &mut Equipment, target: f64, speed: f64) -> f64 {
        let mut mover = self.mover;
        mover.take_over(&self.setpoints(equipment));
        mover.move_to(target, speed);
        self.set(equipment, mover.step())
    }

    /// Returns the new setpoint.
    pub fn brake(&self, equipment: &mut Equipment) -> f64 {
        let mut mover = self.mover;
        mover.take_over(&self.setpoints(equipment));
        self.set(equipment, mover.step())
    }

    /// Moves with the aim, closes on it at up to `speed`, and can always stop inside `range`.
    /// Returns the new setpoint.
    ///
    /// A stop from v takes v^1.5/√J, or v²/2A. So far from the aim, the closing speed is held to
    /// what a quarter of those limits can stop, and it does not overshoot.
    pub fn track(&self, equipment: &mut Equipment, aim: Aim, speed: f64, range: [f64; 2]) -> f64 {
        let (period, limits) = (self.period, self.carrier.limits);
        let gain = |(rate, most): (f64, f64)| (rate * period).min(most);
        let most = limits.acceleration * period * period;
        let jerk = (limits.jerk * period * period * period).min(2.0 * most);
        let setpoints = self.setpoints(equipment);
        let (last, (step, _)) = (setpoints.newest(), setpoints.differences());

        let error = aim.position - last - aim.step;
        let closing = (gain(POSITION_GAIN) * error.abs())
            .min(cbrt(jerk * error * error / 4.0))
            .min(sqrt(most * error.abs() / 2.0))
            .min(speed * period);
        let lag = aim.step + closing.copysign(error) - step - aim.acceleration;
        let push = (gain(VELOCITY_GAIN) * lag.abs()).min(sqrt(jerk * lag.abs()));
        let wanted = last + step + aim.acceleration + push.copysign(lag);
        self.set(equipment, self.mover.nearest(&setpoints, wanted, range))
    }

    fn set(&self, equipment: &mut Equipment, setpoint: f64) -> f64 {
        if let Some(axis) = equipment.axes.get_mut(self.carrier.axis) {
            axis.follow(setpoint);
        }
        setpoint
    }
}
