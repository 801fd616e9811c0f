//! The position loop of a drive in cyclic velocity mode, and the lead of one in position mode.

use alloc::boxed::Box;
use core::hint::cold_path;

use super::feed_forward::FeedForward;
use crate::base::History;
use crate::interface::Gains;
use crate::interface::settings::Tuning;

/// The most velocity ever commanded, as a multiple of the limit: room to catch up, no more.
const MAX_COMMAND: f64 = 1.25;
/// The most that the integral may add, as a share of the velocity limit.
const MAX_INTEGRAL: f64 = 0.1;

#[derive(Clone, Debug)]
pub(super) struct PositionLoop {
    tuning: Tuning,
    max_velocity: f64,
    period: f64,
    /// Units a second.
    integral: f64,
    /// Whether `feed_forward` is at work. An axis that has no use for it never touches it.
    is_refined: bool,
    feed_forward: Box<FeedForward>,
}

impl PositionLoop {
    pub fn new(tuning: Tuning, max_velocity: f64, period: f64) -> Self {
        Self {
            tuning,
            max_velocity,
            period,
            integral: 0.0,
            is_refined: false,
            feed_forward: Box::new(FeedForward::new(period)),
        }
    }

    pub fn reset(&mut self) {
        self.integral = 0.0;
        if self.is_refined {
            self.feed_forward.reset();
            self.is_refined = self.feed_forward.model.is_some();
        }
    }

    pub fn gains(&self) -> Gains {
        Gains {
            tuning: self.tuning,
            model: self.feed_forward.model,
        }
    }

    /// Only at rest. The integral keeps what it has, so that an amplifier's offset stays cancelled.
    pub fn set_gains(&mut self, gains: Gains) {
        self.tuning = gains.tuning;
        self.feed_forward.set(gains.model);
        self.is_refined |= gains.model.is_some();
    }

    /// Without an integral gain, nothing would ever take it back.
    pub fn drop_idle_integral(&mut self) {
        if self.tuning.integral == 0.0 {
            self.integral = 0.0;
        }
    }

    /// Adds a signal to this cycle's command, and returns the last cycle's command.
    pub fn excite(&mut self, signal: f64) -> f64 {
        (self.is_refined, self.feed_forward.test_signal) = (true, signal);
        self.feed_forward.sent
    }

    /// How far ahead of the setpoint the target of a drive in position mode is to be. `error`
    /// gives the following error as that drive sees it.
    #[inline(always)]
    pub fn lead(&mut self, setpoints: &History<f64>, error: impl FnOnce() -> f64) -> f64 {
        if !self.is_refined {
            return 0.0;
        }
        cold_path();
        let gain = self.feed_forward.model.and_then(|it| it.position_gain);
        (self.feed_forward).observe(setpoints, error(), gain.unwrap_or(0.0));
        let first_terms = self.first_terms(setpoints);
        (self.feed_forward).lead(setpoints, first_terms, MAX_COMMAND * self.max_velocity)
    }

    /// Held for a cycle, the newest difference of the setpoints carries the axis from one to the
    /// next. A velocity loop 1/(1 + sτ) is undone by adding τ times the acceleration.
    #[inline(always)]
    fn first_terms(&self, setpoints: &History<f64>) -> f64 {
        let (tuning, period) = (self.tuning, self.period);
        let (first, second) = setpoints.differences();
        (tuning.velocity_feed_forward * first + tuning.acceleration_feed_forward * second / period)
            / period
    }

    /// The velocity to command, in units a second. The error is against the setpoint that was due, so
    /// the bus delay causes none.
    pub fn velocity(&mut self, setpoints: &History<f64>, error: f64) -> f64 {
        let (tuning, period) = (self.tuning, self.period);
        let mut wanted = self.first_terms(setpoints) + tuning.proportional * error + self.integral;
        if self.is_refined {
            cold_path();
            (self.feed_forward).observe(setpoints, error, tuning.proportional);
            wanted += self.feed_forward.velocity(setpoints);
            self.feed_forward.sent = limit(wanted, MAX_COMMAND * self.max_velocity);
        }
        let command = limit(wanted, MAX_COMMAND * self.max_velocity);
        if command == wanted {
            let integral = self.integral + tuning.integral * error * period;
            self.integral = limit(integral, MAX_INTEGRAL * self.max_velocity);
        }
        command
    }
}

fn limit(value: f64, most: f64) -> f64 {
    if value.abs() <= most {
        return value;
    }
    cold_path();
    value.max(-most).min(most)
}
