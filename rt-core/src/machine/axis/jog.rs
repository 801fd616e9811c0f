//! Moving an axis by hand.

use super::{Axis, Homing, Source};
use crate::base::Timer;
use crate::interface::{End, Jog, Refusal};

/// Units that steps may add up to past the end of the travel, by rounding, and still end on it.
const STEP_ROUNDING: f64 = 1e-9;

impl Axis {
    /// Starts, changes or keeps alive a jog. The path must not be moving the axis.
    pub fn jog(&mut self, jog: Jog) -> Result<(), Refusal> {
        match jog {
            Jog::Step { distance, speed } => {
                require_finite("the jog's distance", distance)?;
                require_positive("the jog's speed", speed)?;
                let target = self.step_target(distance)?;
                self.start_jog(target, speed.copysign(distance), Source::JogSteps)
            }
            Jog::Continuous {
                velocity,
                keep_alive,
            } if velocity != 0.0 => {
                require_finite("the jog's velocity", velocity)?;
                require_positive("the jog's keep-alive time", keep_alive)?;
                let [low, high] = self.travel();
                let end = if velocity < 0.0 { low } else { high };
                if (end - self.setpoint()) * velocity <= 0.0 {
                    // At the end of the travel already, or past it.
                    self.stop_jog();
                    return Ok(());
                }
                let source = Source::Jog(Timer::new(keep_alive, self.period));
                self.start_jog(end, velocity, source)
            }
            Jog::Continuous { .. } | Jog::Stop => {
                self.stop_jog();
                Ok(())
            }
        }
    }

    pub fn is_jogging(&self) -> bool {
        matches!(self.source, Source::Jog(_) | Source::JogSteps)
    }

    /// What its own move is to reach.
    pub fn own_velocity(&self) -> Option<f64> {
        let is_own = matches!(
            self.source,
            Source::Move
                | Source::Homing(Homing::Seeking { .. } | Homing::Latching(_) | Homing::Parking)
        );
        let (target, speed) = self
            .mover
            .heading()
            .filter(|_| is_own || self.is_jogging())?;
        Some(speed.copysign(target - self.mover.position()))
    }

    /// Holds its own move to this velocity, if it goes that way.
    pub fn limit_own_move(&mut self, velocity: f64) {
        self.mover.limit_velocity(velocity);
    }

    /// Makes a continuous jog end here.
    pub fn end_jog_at(&mut self, end: f64) {
        if let (Source::Jog(_), Some((_, speed))) = (self.source, self.mover.heading()) {
            self.mover.move_to(end, speed);
        }
    }

    fn stop_jog(&mut self) {
        if self.is_jogging() {
            self.stop();
        }
    }

    /// Where a step ends. From outside the travel, steps may only lead towards it.
    fn step_target(&self, distance: f64) -> Result<f64, Refusal> {
        let start = match self.source {
            Source::Free => self.setpoint(),
            Source::JogSteps => self.mover.target().unwrap_or(self.setpoint()),
            _ => return Err(Refusal::Moving { axis: self.index }),
        };
        let ([low, high], target) = (self.travel(), start + distance);
        let limit = if distance.is_sign_negative() {
            low
        } else {
            high
        };
        match (target - limit) * distance.signum() {
            excess if excess > STEP_ROUNDING => Err(Refusal::OutsideTravel {
                axis: self.index,
                target,
                limit,
            }),
            excess if excess > 0.0 => Ok(limit),
            _ => Ok(target),
        }
    }

    /// The sign of `velocity` is the jog's direction.
    fn start_jog(&mut self, target: f64, velocity: f64, source: Source) -> Result<(), Refusal> {
        let heading = if velocity < 0.0 { End::Low } else { End::High };
        self.require_off_limit_switch(|end| end == heading)?;
        // With no soft limits yet, go no faster than the search for a switch.
        let cap = if self.knows_position() {
            f64::INFINITY
        } else {
            self.settings.homing.search_velocity
        };
        self.move_to(target, velocity.abs().min(cap.abs()));
        self.source = source;
        Ok(())
    }
}

fn require_finite(what: &'static str, value: f64) -> Result<(), Refusal> {
    let refusal = Refusal::OutOfRange {
        what,
        low: f64::NEG_INFINITY,
        high: f64::INFINITY,
    };
    value.is_finite().then_some(()).ok_or(refusal)
}

fn require_positive(what: &'static str, value: f64) -> Result<(), Refusal> {
    let refusal = Refusal::OutOfRange {
        what,
        low: 0.0,
        high: f64::INFINITY,
    };
    (value > 0.0 && value.is_finite())
        .then_some(())
        .ok_or(refusal)
}
