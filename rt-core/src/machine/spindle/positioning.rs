//! Sending the spindle to an angle.

use core::hint::cold_path;

use super::{Positioner, Spindle};
use crate::interface::orientation::{Aim, ORIENTING_SPEED};

impl Spindle {
    /// Runs it as an axis from now on, until it is given a speed.
    pub fn position(&mut self) -> &mut Positioner {
        (self.programmed, self.target) = (0.0, 0.0);
        let (angle, step) = (self.shaft.angle(), self.ramp / 60.0 * self.period);
        let (settings, period) = (&self.settings, self.period);
        (self.positioner).get_or_insert_with(|| Positioner::new(settings, period, angle, step))
    }

    /// Sends it to an angle and returns true, or else turns it on in search of its index pulse.
    pub fn aim(&mut self, aim: &Aim) -> bool {
        let (limits, zero) = (self.settings.positioning(), self.shaft.zero());
        let is_known = !self.shaft.seeks_index();
        let positioner = self.position();
        positioner.limit(&limits);
        let (speed, mover) = (positioner.speed(), &mut positioner.mover);
        let target = match is_known {
            true => zero + aim.target(mover.stopping_point() - zero, speed),
            false => f64::INFINITY.copysign(if aim.sense == 0.0 { speed } else { aim.sense }),
        };
        mover.move_to(target, speed.abs().max(ORIENTING_SPEED));
        is_known
    }

    /// The angle at which it is kept, if it is run as an axis and stands.
    pub fn kept_angle(&self) -> Option<Aim> {
        let mover = &self.positioner.as_ref()?.mover;
        (mover.is_done() && !self.shaft.seeks_index()).then(|| Aim {
            angle: mover.position() - self.shaft.zero(),
            sense: 0.0,
        })
    }

    /// Sends it back to a kept angle unless it is on its way, and tells whether it is there.
    pub fn return_to(&mut self, aim: &Aim) -> bool {
        /// Turns that are only rounding error.
        const SAME: f64 = 1e-6;
        let mover = self.positioner.as_ref().map(|it| &it.mover);
        let end = mover.map(|mover| mover.target().unwrap_or(mover.stopping_point()));
        let laps = end.map(|end| end - self.shaft.zero() - aim.angle);
        if laps.is_some_and(|laps| (laps - libm::round(laps)).abs() < SAME) {
            return self.has_arrived();
        }
        if !self.is_inhibited {
            self.aim(aim);
        }
        false
    }

    /// If it is run as an axis, brakes it within the limits of its move.
    pub fn stop_positioning(&mut self) {
        if let Some(positioner) = &mut self.positioner {
            positioner.mover.stop();
        }
    }

    /// Lets go of its angle.
    pub fn release(&mut self) {
        self.positioner = None;
    }

    pub fn has_arrived(&self) -> bool {
        self.positioner
            .as_ref()
            .is_some_and(Positioner::has_arrived)
    }

    /// Runs the position loop for one cycle, if it is on. In rev/min.
    #[inline(always)]
    pub(super) fn positioning_speed(&mut self) -> Option<f64> {
        let positioner = self.positioner.as_mut()?;
        cold_path();
        let speed = 60.0 * positioner.step(self.shaft.angle());
        Some(self.capped(speed))
    }
}
