//! One axis's own moves: jogs, homing and controlled stops.
//!
//! Nothing is planned ahead. Each cycle takes the acceleration from which a stop would end nearest
//! the target, so the target may change at any time and is never overshot if it can be met.

mod chase;
mod ramp;
#[cfg(test)]
mod tests;

pub(crate) use chase::Motion;
use ramp::Ramp;

use crate::base::{History, Limits};

/// False position on a piecewise linear function needs a handful of rounds; this is the bound.
const MAX_ROUNDS: usize = 40;

/// A jerk-limited generator of setpoints. Its velocities are in units a cycle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mover {
    ramp: Ramp,
    /// The most acceleration while it gains speed.
    thrust: f64,
    max_speed: f64,
    period: f64,
    position: f64,
    velocity: f64,
    acceleration: f64,
    /// `None` is to stop wherever it can.
    goal: Option<Goal>,
    /// What to head for in the next step only, short of the goal.
    fence: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
struct Goal {
    target: f64,
    speed: f64,
}

impl Mover {
    pub fn new(limits: &Limits, period: f64) -> Self {
        let acceleration = limits.acceleration * period * period;
        // One cycle can at most reverse the acceleration, which also tames an infinite jerk.
        let jerk = (limits.jerk * period * period * period).min(2.0 * acceleration);
        Self {
            ramp: Ramp { acceleration, jerk },
            thrust: acceleration,
            max_speed: limits.velocity * period,
            period,
            position: 0.0,
            velocity: 0.0,
            acceleration: 0.0,
            goal: None,
            fence: None,
        }
    }

    /// One that gains speed at up to `thrust` units a second², and brakes as its limits say.
    pub fn with_thrust(self, thrust: f64) -> Self {
        let thrust = thrust * self.period * self.period;
        Self { thrust, ..self }
    }

    /// Carries on from these setpoints, and stops.
    pub fn take_over(&mut self, history: &History<f64>) {
        self.position = history.newest();
        (self.velocity, self.acceleration) = history.differences();
        self.goal = None;
    }

    /// Heads for a target, which may be infinite, at up to `speed` units a second.
    pub fn move_to(&mut self, target: f64, speed: f64) {
        let speed = (speed * self.period).min(self.max_speed);
        self.goal = Some(Goal { target, speed });
    }

    /// Goes no faster than this many units a second, if its target lies that way.
    pub fn limit_velocity(&mut self, velocity: f64) {
        if let Some(goal) = &mut self.goal
            && (goal.target - self.position) * velocity > 0.0
        {
            goal.speed = goal.speed.min(velocity.abs() * self.period);
        }
    }

    pub fn stop(&mut self) {
        self.goal = None;
    }

    pub fn position(&self) -> f64 {
        self.position
    }

    /// Its limit, in units a cycle³.
    pub fn jerk(&self) -> f64 {
        self.ramp.jerk
    }

    /// What it was made with, but for the travel.
    pub fn limits(&self) -> Limits {
        let period = self.period;
        Limits {
            travel: [f64::NEG_INFINITY, f64::INFINITY],
            velocity: self.max_speed / period,
            acceleration: self.ramp.acceleration / (period * period),
            jerk: self.ramp.jerk / (period * period * period),
        }
    }

    pub fn target(&self) -> Option<f64> {
        self.goal.map(|goal| goal.target)
    }

    pub fn is_still(&self) -> bool {
        self.velocity == 0.0 && self.acceleration == 0.0
    }

    pub fn is_done(&self) -> bool {
        self.goal.is_none() && self.is_still()
    }

    /// The target, and the speed in units a second.
    pub fn heading(&self) -> Option<(f64, f64)> {
        (self.goal).map(|goal| (goal.target, goal.speed / self.period))
    }

    /// Where it would end if it stopped now.
    pub fn stopping_point(&self) -> f64 {
        self.position + (self.ramp).stopping_distance(self.velocity, self.acceleration)
    }

    /// The lowest and highest place on the way there.
    pub fn braking_range(&self) -> [f64; 2] {
        let turn = self.position + (self.ramp).way_to_turn(self.velocity, self.acceleration);
        let (start, end) = (self.position, self.stopping_point());
        [start.min(turn).min(end), start.max(turn).max(end)]
    }

    /// Makes the next step head for `limit`, without giving up the target.
    pub fn fence_in(&mut self, limit: f64) {
        self.fence = Some(limit);
    }

    /// The next setpoint.
    pub fn step(&mut self) -> f64 {
        let fenced = self.fence.take().zip(self.goal);
        let Some((target, goal)) = fenced.filter(|(limit, goal)| *limit != goal.target) else {
            return self.step_to_goal();
        };
        self.goal = Some(Goal { target, ..goal });
        self.step_to_goal();
        self.goal = Some(goal);
        self.position
    }

    fn step_to_goal(&mut self) -> f64 {
        if self.is_done() {
            return self.position;
        }
        let tolerance = self.tolerance();
        self.acceleration = match self.goal {
            Some(goal) => self.approach(goal, tolerance),
            None => self.towards(0.0),
        };
        self.velocity += self.acceleration;
        self.position += self.velocity;

        let end = self.target().unwrap_or(self.position);
        let leftovers = [end - self.position, self.velocity, self.acceleration];
        if leftovers
            .iter()
            .all(|leftover| leftover.abs() <= 2.0 * tolerance)
        {
            self.take_over(&History::steady(end));
        }
        self.position
    }

    /// The setpoint after `history` that is as near to `wanted` as the limits allow. It lies between
    /// the steps that would head for the two ends of `range`, so it can always stop inside it.
    pub fn nearest(mut self, history: &History<f64>, wanted: f64, range: [f64; 2]) -> f64 {
        let [low, high] = range.map(|end| {
            self.take_over(history);
            self.move_to(end, f64::INFINITY);
            self.step()
        });
        wanted.max(low).min(high)
    }

    /// A distance that is only rounding: closing it in one cycle is no jerk to speak of.
    pub fn tolerance(&self) -> f64 {
        (1e-6 * self.ramp.jerk).min(1e-10) + f64::EPSILON * self.position.abs()
    }

    fn towards(&self, velocity: f64) -> f64 {
        self.ramp
            .towards(velocity - self.velocity, self.acceleration)
    }

    fn driving_at(&self, velocity: f64) -> f64 {
        let (change, mut ramp) = (velocity - self.velocity, self.ramp);
        if change * self.velocity >= 0.0 {
            ramp.acceleration = self.thrust;
        }
        ramp.towards(change, self.acceleration)
    }

    /// The acceleration after which a stop ends at the target, or as near as the limits allow.
    fn approach(&self, goal: Goal, tolerance: f64) -> f64 {
        let remaining = goal.target - self.position;
        // How far past the target that stop would end. It rises with the acceleration.
        let trial = |acceleration: f64| {
            let velocity = self.velocity + acceleration;
            let distance = velocity + self.ramp.stopping_distance(velocity, acceleration);
            (acceleration, distance - remaining)
        };
        let braking = trial(self.towards(0.0));
        if braking.1.abs() <= tolerance {
            return braking.0;
        }
        let driving = trial(self.driving_at(goal.speed.copysign(-braking.1)));
        if (driving.1 > 0.0) == (braking.1 > 0.0) {
            return driving.0;
        }
        find_zero(trial, braking, driving, tolerance)
    }
}

/// The Illinois method between two points `(x, f(x))` of opposite sign. Should it run out of
/// rounds, the answer errs to the side of `safe`.
pub(crate) fn find_zero(
    trial: impl Fn(f64) -> (f64, f64),
    mut safe: (f64, f64),
    mut other: (f64, f64),
    tolerance: f64,
) -> f64 {
    let mut last_side = None;
    for _ in 0..MAX_ROUNDS {
        let point = trial(safe.0 + (other.0 - safe.0) * safe.1 / (safe.1 - other.1));
        if point.1.abs() <= tolerance {
            return point.0;
        }
        let is_safe = (point.1 > 0.0) == (safe.1 > 0.0);
        let (replaced, kept) = if is_safe {
            (&mut safe, &mut other)
        } else {
            (&mut other, &mut safe)
        };
        *replaced = point;
        if last_side.replace(is_safe) == Some(is_safe) {
            kept.1 /= 2.0;
        }
    }
    safe.0
}
