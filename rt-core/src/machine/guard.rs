//! The last look at every setpoint. It refuses; it never clips.

use core::hint::cold_path;

use libm::{floor, sqrt};

use crate::base::{History, Limits};
use crate::interface::{Breach, Quantity};

/// What rounding in a planner may add to a limit, as a share of it.
const SLACK: f64 = 3e-4;
/// Units that rounding may put a setpoint past the end of the travel.
pub(crate) const TRAVEL_SLACK: f64 = 5e-7;
/// Units a cycle that are only the rounding of a stop, and no motion.
const CREEP: f64 = 1e-9;
/// What the rounding of four positions adds to their third difference, as a share of a position.
const ROUNDING: f64 = 32.0 * f64::EPSILON;

/// One axis's limits, as finite differences.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Guard {
    /// For the first three differences: the quantity, its limit, and the period to that power.
    limits: [(Quantity, f64, f64); 3],
    /// The most that each difference may be, rounding apart.
    allowed: [f64; 3],
    /// With more room than this to the end of the travel, any motion can stop.
    reach: f64,
}

impl Guard {
    pub fn new(limits: &Limits, period: f64) -> Self {
        let mut guard = Self {
            allowed: [0.0; 3],
            reach: 0.0,
            limits: [
                (Quantity::Velocity, limits.velocity, period),
                (Quantity::Acceleration, limits.acceleration, period * period),
                (Quantity::Jerk, limits.jerk, period * period * period),
            ],
        };
        let [velocity, acceleration, _] = guard.limits.map(|(_, limit, scale)| limit * scale);
        guard.allowed = (guard.limits).map(|(_, limit, scale)| limit * scale * (1.0 + SLACK));
        guard.reach = (1.0 + 10.0 * SLACK) * guard.least_braking(velocity, acceleration, 0.0);
        guard
    }

    /// Checks the setpoint that would follow `history`. NaN fails.
    #[inline(always)]
    pub fn check(&self, history: &History<f64>, next: f64, travel: [f64; 2]) -> Result<(), Breach> {
        let (last_velocity, last_acceleration) = history.differences();
        let velocity = next - history.newest();
        let acceleration = velocity - last_velocity;
        let differences = [velocity, acceleration, acceleration - last_acceleration];
        let rounding = ROUNDING * history.newest().abs();
        let bounds = self.allowed.iter().zip(&self.limits);
        for (difference, (allowed, &(quantity, limit, scale))) in differences.iter().zip(bounds) {
            let holds = difference.abs() <= allowed + rounding;
            if !holds {
                cold_path();
                let value = difference.abs() / scale;
                return Err(Breach {
                    quantity,
                    value,
                    limit,
                });
            }
        }
        self.check_travel([next, velocity, acceleration], rounding, travel)
    }

    /// Trips as soon as even the hardest braking cannot turn the axis inside the travel, which no
    /// lawful motion comes to. Moving back in from outside is lawful.
    #[inline(always)]
    fn check_travel(
        &self,
        [next, velocity, acceleration]: [f64; 3],
        rounding: f64,
        [low, high]: [f64; 2],
    ) -> Result<(), Breach> {
        let (sign, limit) = if velocity > 0.0 {
            (1.0, high)
        } else {
            (-1.0, low)
        };
        let room = (limit - next) * sign;
        if velocity.abs() <= CREEP || room > self.reach {
            return Ok(());
        }
        cold_path();
        let braking = self.least_braking(velocity * sign, acceleration * sign, rounding);
        if braking - room > TRAVEL_SLACK {
            return Err(Breach {
                quantity: Quantity::Travel,
                value: next + braking * sign,
                limit,
            });
        }
        Ok(())
    }

    /// How far an axis must still go, from a first difference v > 0 and a second difference a.
    ///
    /// At full jerk J, step k is v + ka − Jk(k + 1)/2, until it is 0 or the deceleration is A. From
    /// the last such step u, steps of u − A, u − 2A, … add up to at least u²/2A − u/2.
    #[cold]
    fn least_braking(&self, v: f64, a: f64, rounding: f64) -> f64 {
        let [_, most, jerk] = self
            .limits
            .map(|(_, limit, scale)| limit * scale * (1.0 + 2.0 * SLACK) + rounding);
        // One cycle can at most reverse the acceleration, which also tames an infinite jerk.
        let jerk = jerk.min(2.0 * most);
        let b = a - jerk / 2.0;
        let until_rest = (b + sqrt(b * b + 2.0 * jerk * v)) / jerk;
        let k = floor(until_rest.min((a + most) / jerk)).max(0.0);
        let ramp = k * (v + (k + 1.0) * (a / 2.0 - jerk * (k + 2.0) / 6.0));
        let u = v + k * (a - jerk * (k + 1.0) / 2.0);
        ramp + u * (u / most - 1.0).max(0.0) / 2.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LIMITS: Limits = Limits {
        travel: [-100.0, 100.0],
        velocity: 200.0,
        acceleration: 2000.0,
        jerk: 1e5,
    };

    /// What the guard says of the fourth millisecond of a cubic.
    fn verdict([position, velocity, acceleration, jerk]: [f64; 4]) -> Option<Quantity> {
        let at = |t: f64| position + t * (velocity + t * (acceleration / 2.0 + t * jerk / 6.0));
        let history = History([-1e-3, -2e-3, -3e-3, -4e-3].map(at));
        let outcome = Guard::new(&LIMITS, 1e-3).check(&history, at(0.0), LIMITS.travel);
        outcome.err().map(|breach| breach.quantity)
    }

    #[test]
    fn each_limit_may_be_reached_but_not_passed_by_a_twentieth_of_a_per_cent() {
        for (order, limit, quantity) in [
            (1, 200.0, Quantity::Velocity),
            (2, 2000.0, Quantity::Acceleration),
            (3, -1e5, Quantity::Jerk),
        ] {
            let mut state = [50.0, 0.0, 0.0, 0.0];
            state[order] = limit;
            assert_eq!(verdict(state), None);
            state[order] = limit * 1.0005;
            assert_eq!(verdict(state), Some(quantity));
        }
    }

    #[test]
    fn it_trips_once_the_braking_distance_no_longer_fits_the_travel() {
        // 200 mm/s needs v²/2a + va/2j − a³/24j² = 11.97 mm, less half a cycle's 0.2 mm.
        assert_eq!(verdict([88.1, 200.0, 0.0, 0.0]), None);
        assert_eq!(verdict([88.3, 200.0, 0.0, 0.0]), Some(Quantity::Travel));
        assert_eq!(verdict([-88.3, -200.0, 0.0, 0.0]), Some(Quantity::Travel));
        // Braking fully already, it needs only v²/2a = 2.5 mm from 100 mm/s.
        assert_eq!(verdict([97.45, 100.0, -2000.0, 0.0]), None);
        // Accelerating fully, it needs 2va/j + 2a³/3j² = 4.53 mm more.
        assert_eq!(verdict([92.9, 100.0, 2000.0, 0.0]), None);
        assert_eq!(verdict([93.3, 100.0, 2000.0, 0.0]), Some(Quantity::Travel));
    }

    #[test]
    fn an_axis_outside_its_travel_may_only_come_back() {
        assert_eq!(verdict([103.0, -1.0, 0.0, 0.0]), None);
        assert_eq!(verdict([103.0, 1.0, 0.0, 0.0]), Some(Quantity::Travel));
    }

    #[test]
    fn a_setpoint_that_is_not_a_number_is_refused() {
        let guard = Guard::new(&LIMITS, 1e-3);
        assert!(
            guard
                .check(&History::steady(0.0), f64::NAN, LIMITS.travel)
                .is_err()
        );
    }
}
