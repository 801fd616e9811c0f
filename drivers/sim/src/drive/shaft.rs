//! The mechanics: a mass with dry friction, weight, a brake and hard stops. Units are counts.

use super::design::Load;

pub struct Shaft {
    pub position: f64,
    pub velocity: f64,
    pub jammed: bool,
    /// Friction from outside, such as a cut.
    pub drag: f64,
    load: Load,
    /// One over the inertia.
    inverse_inertia: f64,
    brake_ordered: bool,
    brake_closed: bool,
    /// Seconds until the brake has done as it was ordered.
    brake_delay: f64,
}

impl Shaft {
    pub fn new(load: Load, position: f64) -> Self {
        Self {
            position,
            velocity: 0.0,
            jammed: false,
            drag: 0.0,
            load,
            inverse_inertia: load.inertia.recip(),
            brake_ordered: true,
            brake_closed: true,
            brake_delay: 0.0,
        }
    }

    /// None if there is no brake.
    pub fn brake_holds(&self) -> Option<bool> {
        self.load.brake.map(|_| self.brake_closed)
    }

    /// Whether a brake that the drive works has yet to hold.
    pub fn is_own_brake_open(&self) -> bool {
        !self.load.has_wired_brake && self.brake_holds() == Some(false)
    }

    /// Whether the drive keeps its torque after Disable Operation.
    pub fn awaits_own_brake(&self) -> bool {
        !self.load.has_timed_brake && self.is_own_brake_open()
    }

    /// The drive's order, which a brake on a terminal does not hear.
    pub fn order_brake(&mut self, close: bool) {
        if !self.load.has_wired_brake {
            self.work_brake(close);
        }
    }

    pub fn work_brake(&mut self, close: bool) {
        if let Some((_, delays)) = self.load.brake
            && close != self.brake_ordered
        {
            self.brake_ordered = close;
            self.brake_delay = if close {
                delays.engage_delay
            } else {
                delays.release_delay
            };
        }
    }

    /// Moves under a constant torque. It is exact for a step of any length.
    #[inline]
    pub fn step(&mut self, torque: f64, mut seconds: f64) {
        if self.brake_ordered != self.brake_closed {
            if self.brake_delay <= seconds {
                self.slide(torque, self.brake_delay);
                seconds -= self.brake_delay;
                self.brake_closed = self.brake_ordered;
            }
            self.brake_delay -= seconds;
        }
        self.slide(torque, seconds);
    }

    #[inline]
    fn slide(&mut self, torque: f64, mut seconds: f64) {
        if self.jammed {
            self.velocity = 0.0;
            return;
        }
        let braking = match self.load.brake {
            Some((holding, _)) if self.brake_closed => holding,
            _ => 0.0,
        };
        let friction = (self.load.friction + self.drag + braking) * self.inverse_inertia;
        let push = (torque + self.load.weight) * self.inverse_inertia;
        if self.velocity != 0.0 {
            let acceleration = push - friction.copysign(self.velocity);
            if (self.velocity + acceleration * seconds) * self.velocity > 0.0 {
                return self.accelerate(acceleration, seconds);
            }
            // It comes to rest within the step, and friction turns round there.
            let to_rest = (-self.velocity / acceleration).min(seconds).max(0.0);
            self.accelerate(acceleration, to_rest);
            self.velocity = 0.0;
            seconds -= to_rest;
        }
        if push.abs() > friction {
            self.accelerate(push - friction.copysign(push), seconds);
        }
    }

    #[inline]
    fn accelerate(&mut self, acceleration: f64, seconds: f64) {
        let gain = acceleration * seconds;
        self.position += (self.velocity + 0.5 * gain) * seconds;
        self.velocity += gain;
        let [low, high] = self.load.hard_stops;
        if self.position < low || self.position > high {
            self.position = self.position.max(low).min(high);
            self.velocity = 0.0;
        }
    }
}
