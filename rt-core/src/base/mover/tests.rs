use fastrand::Rng;

use super::*;

/// A mover, and a check of each setpoint against the limits by finite differences.
struct Watched {
    mover: Mover,
    history: History<f64>,
    limits: Limits,
    period: f64,
}

impl Watched {
    fn new(limits: Limits, period: f64, start: f64) -> Self {
        let (mut mover, history) = (Mover::new(&limits, period), History::steady(start));
        mover.take_over(&history);
        Self {
            mover,
            history,
            limits,
            period,
        }
    }

    fn random(rng: &mut Rng) -> Self {
        let mut scale = |low: f64, high: f64| low * libm::pow(high / low, rng.f64());
        let velocity = scale(5.0, 4000.0);
        let acceleration = velocity / scale(0.002, 0.5);
        let jerk = acceleration / scale(0.0002, 0.3);
        let low = scale(1.0, 2000.0) - 1000.0;
        let travel = [low, low + velocity * scale(0.001, 1.0)];
        let jerk = if rng.u8(..8) == 0 {
            f64::INFINITY
        } else {
            jerk
        };
        let period = [0.000_25, 0.001, 0.004][rng.usize(..3)];
        Self::new(
            Limits {
                travel,
                velocity,
                acceleration,
                jerk,
            },
            period,
            low,
        )
    }

    fn step(&mut self) {
        self.history.push(self.mover.step());
        let ([a, b, c, d], limits, t) = (self.history.0, self.limits, self.period);
        assert!(
            (limits.travel[0] - 1e-7..=limits.travel[1] + 1e-7).contains(&a),
            "{a} {limits:?}"
        );
        for (difference, limit) in [
            (a - b, limits.velocity * t),
            (a - 2.0 * b + c, limits.acceleration * t * t),
            (a - d - 3.0 * (b - c), limits.jerk * t * t * t),
        ] {
            let allowed = limit * (1.0 + 2e-5) + 32.0 * f64::EPSILON * a.abs();
            assert!(
                difference.abs() <= allowed,
                "{difference} > {limit}, {:?}",
                self.mover
            );
        }
    }

    /// Runs to rest, and returns the seconds of motion.
    fn finish(&mut self) -> f64 {
        let mut moving = 0;
        for _ in 0..200_000 {
            self.step();
            moving += u32::from(self.history.differences().0.abs() > 1e-9);
            if self.mover.is_done() && self.history.is_steady() {
                return f64::from(moving) * self.period;
            }
        }
        panic!("never came to rest: {:?}", self.mover);
    }
}

const MILL: Limits = Limits {
    travel: [-1000.0, 1000.0],
    velocity: 200.0,
    acceleration: 2000.0,
    jerk: 1e5,
};

#[test]
fn a_move_takes_the_time_of_the_continuous_optimum() {
    // L/V + V/A + A/J when it cruises, and 4·∛(L/2J) when only the jerk binds.
    for (length, optimum) in [(100.0, 0.5 + 0.1 + 0.02), (-0.2, 0.04)] {
        let mut axis = Watched::new(MILL, 0.001, 0.0);
        axis.mover.move_to(length, f64::INFINITY);
        let time = axis.finish();
        assert!((time - optimum).abs() < 0.0035, "{time} s for {length}");
        assert_eq!(axis.history.newest(), length);
    }
}

#[test]
fn an_endless_move_cruises_at_the_speed_asked() {
    let mut axis = Watched::new(MILL, 0.001, 0.0);
    axis.mover.move_to(f64::NEG_INFINITY, 50.0);
    (0..200).for_each(|_| axis.step());
    assert!((axis.history.differences().0 + 0.05).abs() < 1e-12);
}

#[test]
fn the_closed_form_stopping_distance_is_that_of_a_stop_made_cycle_by_cycle() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..5000 {
        let ramp = Ramp {
            acceleration: 0.5 + 30.0 * rng.f64() * rng.f64(),
            jerk: 1.0,
        };
        let mut velocity = (rng.f64() - 0.5) * libm::pow(4000.0, rng.f64());
        let mut acceleration = (2.0 * rng.f64() - 1.0) * ramp.acceleration;
        let mut left = ramp.stopping_distance(velocity, acceleration);
        while velocity.abs() + acceleration.abs() > 1e-9 {
            acceleration = ramp.towards(-velocity, acceleration);
            velocity += acceleration;
            left -= velocity;
        }
        assert!(left.abs() < 1e-5, "{left} {ramp:?}");
    }
}

#[test]
fn retargeting_at_random_holds_every_limit_and_lands_exactly() {
    for seed in 0..400 {
        let mut rng = Rng::with_seed(seed);
        let mut axis = Watched::random(&mut rng);
        let [low, high] = axis.limits.travel;
        let pick = |rng: &mut Rng| (low + (high - low) * (2.0 * rng.f64() - 0.5)).clamp(low, high);
        for _ in 0..30 {
            match rng.u8(..6) {
                0 => axis.mover.stop(),
                _ => axis
                    .mover
                    .move_to(pick(&mut rng), axis.limits.velocity * 2.0 * rng.f64()),
            }
            let cycles = 1 << rng.u8(..10);
            (0..rng.u32(..cycles)).for_each(|_| axis.step());
        }
        let target = pick(&mut rng);
        axis.mover.move_to(target, axis.limits.velocity);
        axis.finish();
        assert_eq!(axis.history.newest(), target, "seed {seed}");
    }
}
