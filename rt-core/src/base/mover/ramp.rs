//! Time-optimal changes of velocity, in whole cycles.
//!
//! Velocity, acceleration and jerk here are a position's first, second and third differences. A
//! cycle picks a new acceleration within ±J of the last and ±A of zero, and adds it to the
//! velocity. The sums below are exact, so the limits hold by finite differences.

use libm::{floor, sqrt};

/// The limits A and J.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ramp {
    pub acceleration: f64,
    pub jerk: f64,
}

impl Ramp {
    /// The acceleration to pick, after `last`, to change the velocity by `change` soonest.
    pub fn towards(&self, change: f64, last: f64) -> f64 {
        let (ideal, _) = self.landing(change.abs());
        let wanted = ideal.min(self.acceleration).copysign(change);
        wanted.max(last - self.jerk).min(last + self.jerk)
    }

    /// The signed distance that a stop by [`Self::towards`] covers.
    pub fn stopping_distance(&self, velocity: f64, acceleration: f64) -> f64 {
        if velocity + self.tail(acceleration) < 0.0 {
            return -self.forward_stopping_distance(-velocity, -acceleration);
        }
        self.forward_stopping_distance(velocity, acceleration)
    }

    /// The signed distance to where a stop turns back, if it is braking too hard to land, or else 0.
    ///
    /// Easing off at full jerk leaves v − k|a| + Jk(k + 1)/2 after k cycles, and the turn is at its
    /// first root.
    pub fn way_to_turn(&self, velocity: f64, acceleration: f64) -> f64 {
        if velocity * (velocity + self.tail(acceleration)) >= 0.0 {
            return 0.0;
        }
        let (v, a, jerk) = (velocity.abs(), acceleration.abs(), self.jerk);
        let b = a - jerk / 2.0;
        let k = floor((b - sqrt((b * b - 2.0 * jerk * v).max(0.0))) / jerk).max(0.0);
        (k * (v + (k + 1.0) * (jerk * (k + 2.0) / 6.0 - a / 2.0))).copysign(velocity)
    }

    /// The velocity still gained while an acceleration a falls to zero at full jerk:
    /// (a − J) + … + (a − nJ) with n = ⌊a/J⌋.
    fn tail(&self, acceleration: f64) -> f64 {
        let (size, jerk) = (acceleration.abs(), self.jerk);
        let n = floor(size / jerk);
        (n * (size - jerk * (n + 1.0) / 2.0)).copysign(acceleration)
    }

    /// The a with a + tail(a) = change, and its n. The left side is (n + 1)(a − nJ/2), which at
    /// a = nJ is Jn(n + 1)/2; that gives n.
    fn landing(&self, change: f64) -> (f64, f64) {
        let n = floor((sqrt(1.0 + 8.0 * change / self.jerk) - 1.0) / 2.0);
        (change / (n + 1.0) + self.jerk * n / 2.0, n)
    }

    /// A stop has three phases: k cycles at jerk −J, q cycles at −A, and the landing.
    fn forward_stopping_distance(&self, v: f64, a: f64) -> f64 {
        let Self {
            acceleration: most,
            jerk,
        } = *self;
        let velocity_after = |k: f64| v + k * (a - jerk * (k + 1.0) / 2.0);
        // Reaching −b leaves v + (a² − b²)/2J − (a + b)/2, and the tail takes b²/2J − b/2 of it
        // and up to J/8 more. So this b is at most one cycle too deep.
        let peak = sqrt((jerk * v + a * (a - jerk) / 2.0).max(0.0)).min(most);
        let mut k = floor((a + peak) / jerk).max(0.0);
        if k > 0.0 && velocity_after(k) + self.tail(a - k * jerk) < 0.0 {
            k -= 1.0;
        }
        let first = k * (v + (k + 1.0) * (a / 2.0 - jerk * (k + 2.0) / 6.0));

        let v = velocity_after(k);
        let q = floor((v - self.tail(most)) / most).max(0.0);
        let second = q * (v - most * (q + 1.0) / 2.0);

        // Decelerations b, b − J, …, b − nJ leave velocities that add up to Σ i(b − iJ).
        let v = v - q * most;
        let (b, n) = self.landing(v.abs());
        let third = n * (n + 1.0) * (b / 2.0 - jerk * (2.0 * n + 1.0) / 6.0);
        first + second + third.copysign(v)
    }
}
