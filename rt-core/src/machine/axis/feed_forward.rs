//! Feed-forward that undoes a drive's own loops, with friction compensation.
//!
//! A drive makes the torque Kp(b·r − v) + Ki∫(r − v) from its velocity command r, and the load takes
//! J·a + F(v)·sgn v. With T = b·Kp/Ki, the command that gives the velocity v is
//!
//! ```text
//! r = v + kₐ·a + w′,  where  w + T·w′ = kᵢ·a + (F/Ki)·sgn v
//! ```
//!
//! So w is the distance that the integrator would otherwise have to gather as following error. A term
//! in the jerk stands for the torque filter and for sampling, and friction is sent early for the same two.
//!
//! In position mode the drive makes r = K(target − position) + f·target′. It comes to the same r if its
//! target is ahead of the setpoint by a lead d, with K·d + f·d′ = r − f·v.

use super::friction::Friction;
use crate::base::{History, LowPass};
use crate::interface::DriveModel;

/// Seconds in which a test signal fades once it is no longer given.
const FADE: f64 = 0.01;
/// Units under which the lead is 0.
const NEGLIGIBLE: f64 = 1e-12;

#[derive(Clone, Copy, Debug)]
pub(super) struct FeedForward {
    pub model: Option<DriveModel>,
    period: f64,
    integrator: LowPass,
    position_loop: LowPass,
    fade: LowPass,
    friction: Friction,
    /// The last cycle's following error.
    error: f64,
    /// w and d above.
    wind_up: f64,
    lead: f64,
    /// What is added to the drive's command in this cycle: a velocity, or in position mode a distance.
    pub test_signal: f64,
    /// The last velocity command, or in position mode the last lead.
    pub sent: f64,
}

impl FeedForward {
    pub fn new(period: f64) -> Self {
        let fade = LowPass::new(period, FADE).with_floor(NEGLIGIBLE);
        Self {
            model: None,
            period,
            integrator: fade,
            position_loop: fade,
            fade,
            friction: Friction::default(),
            error: 0.0,
            wind_up: 0.0,
            lead: 0.0,
            test_signal: 0.0,
            sent: 0.0,
        }
    }

    /// Only at rest. The command does not jump: what is left of a lead dies away.
    pub fn set(&mut self, model: Option<DriveModel>) {
        if self.model.is_none_or(|it| it.friction_at(0.0) == 0.0) {
            // The side has not been followed, so the middle is the best guess.
            self.friction = Friction::default();
        }
        self.model = model;
        let model = model.unwrap_or_default();
        self.integrator = LowPass::new(self.period, model.integral_time);
        self.wind_up = model.friction_at(0.0) * self.friction.side;
        self.position_loop = match model.position_gain {
            Some(gain) => {
                LowPass::new(self.period, model.feed_forward / gain).with_floor(NEGLIGIBLE)
            }
            None => self.fade,
        };
    }

    /// A drive without torque has emptied its integrator.
    pub fn reset(&mut self) {
        (self.error, self.wind_up, self.lead, self.test_signal) = (0.0, 0.0, 0.0, 0.0);
        self.friction = Friction::default();
    }

    /// Takes this cycle's following error, and the gain of the position loop that acts on it.
    #[cold]
    pub fn observe(&mut self, setpoints: &History<f64>, error: f64, gain: f64) {
        let gathered = gain * error * self.period + error - self.error;
        self.error = error;
        if let Some(model) = self.model.as_ref().filter(|_| setpoints.is_steady()) {
            self.wind_up += self.friction.rest(model, gathered, self.period);
        }
    }

    /// What the further terms and a test signal add to a velocity command.
    #[cold]
    pub fn velocity(&mut self, setpoints: &History<f64>) -> f64 {
        self.further_terms(setpoints) + self.take_test_signal()
    }

    /// The lead for a drive in position mode. `first_terms` is the velocity that those two ask for.
    #[cold]
    pub fn lead(&mut self, setpoints: &History<f64>, first_terms: f64, most: f64) -> f64 {
        let wanted = first_terms + self.further_terms(setpoints);
        let velocity = setpoints.differences().0 / self.period;
        let steady = self.model.and_then(|model| {
            let missing = wanted - model.feed_forward * velocity;
            Some(missing.max(-most).min(most) / model.position_gain?)
        });
        self.lead = self.position_loop.next(self.lead, steady.unwrap_or(0.0));
        self.sent = self.lead + self.take_test_signal();
        self.sent
    }

    fn further_terms(&mut self, setpoints: &History<f64>) -> f64 {
        let (step, change) = setpoints.differences();
        let [_, b, c, d] = setpoints.0;
        let model = self.model.unwrap_or_default();
        let last = model.friction_at((b - c) / self.period) * self.friction.side;
        if step != 0.0 {
            self.friction.advance(&model, step);
        }
        let squared = self.period * self.period;
        let friction = model.friction_at(step / self.period) * self.friction.side;
        let early = model.friction_lead * (friction - last) / self.period;
        let needed = model.inertia * change / squared + friction + early;
        let before = self.wind_up;
        self.wind_up = self.integrator.next(before, needed);
        let third = change - ((b - c) - (c - d));
        (self.wind_up - before + model.jerk * third / squared) / self.period
    }

    fn take_test_signal(&mut self) -> f64 {
        let signal = self.test_signal;
        self.test_signal = self.fade.next(signal, 0.0);
        signal
    }
}
