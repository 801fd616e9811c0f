//! The way from the end of one cut to the start of the next, at a steady line speed.
//!
//! ```text
//!  v   cut ──╮                         ╭── cut
//!             ╲ brake          launch ╱
//!  0 ──────────╲─────────────────────╱────────
//!               ╰─╮  return       ╭─╯
//!                 ╰───────────────╯
//! ```
//!
//! It is made of four climbs from rest to a speed, two of them run backwards. They meet at rest,
//! where the acceleration is the `turn`.

use libm::sqrt;

use super::{Law, Limit, Rounding};
use crate::base::find_zero;

/// Mm and seconds to which the return is solved, and mm beyond which the answer is not used.
const TOLERANCE: f64 = 1e-10;
const MAX_MISS: f64 = 1e-6;
/// The share of the return's mean speed that easing off the turn may take, under a jerk limit.
const TURN_SHARE: f64 = 0.8;
/// The search for the return's acceleration starts this far below the unrounded one.
const LOWEST_SHARE: f64 = 1e-3;

/// A time in which the acceleration goes from one value to another, by the law.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Phase {
    pub duration: f64,
    pub from: f64,
    pub to: f64,
}

impl Phase {
    /// The distance covered after `t`, less that from the speed at its start.
    pub fn gain(&self, law: Law, t: f64) -> f64 {
        let steady = self.from * t * t / 2.0;
        if self.to == self.from || self.duration == 0.0 {
            return steady;
        }
        let scale = (self.to - self.from) * self.duration * self.duration;
        steady + scale * law.second_integral(t / self.duration)
    }

    pub fn speed_gained(&self) -> f64 {
        self.duration * (self.from + self.to) / 2.0
    }
}

/// From rest to a speed: a rounding, a constant acceleration, and a rounding to none.
#[derive(Clone, Copy, Debug)]
pub(super) struct Climb {
    pub phases: [Phase; 3],
    pub speed: f64,
}

impl Climb {
    pub fn acceleration(&self) -> f64 {
        self.phases[1].from
    }

    pub fn time(&self) -> f64 {
        self.phases.iter().map(|phase| phase.duration).sum()
    }

    pub fn distance(&self, law: Law) -> f64 {
        let (mut distance, mut speed) = (0.0, 0.0);
        for phase in &self.phases {
            distance += speed * phase.duration + phase.gain(law, phase.duration);
            speed += phase.speed_gained();
        }
        distance
    }
}

/// Brake, return and launch. The brake is the launch run backwards.
#[derive(Clone, Copy, Debug)]
pub(super) struct Transfer {
    pub launch: Climb,
    /// Each half of the return.
    pub back: Climb,
    /// Seconds between them.
    pub cruise: f64,
    pub return_time: f64,
    pub stroke: f64,
}

/// What a profile is made within.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    pub rounding: Rounding,
    pub acceleration: f64,
    pub velocity: f64,
    pub jerk: f64,
}

impl Shape {
    /// The jerk that a linear rounding would have, when this law's is at the limit.
    fn mean_jerk(&self) -> f64 {
        self.jerk / self.rounding.law.steepness()
    }

    /// The least speed that a rounding spans: it takes |a₁ − a₀|/j at a mean of (a₀ + a₁)/2.
    fn least_span(&self, from: f64, to: f64) -> f64 {
        (from * from - to * to).abs() / (2.0 * self.mean_jerk())
    }

    /// Each rounding spans its share, or more where the jerk needs it. If the two do not fit, what
    /// the jerk does not need is cut back.
    fn climb(&self, turn: f64, acceleration: f64, speed: f64, shares: [f64; 2]) -> Climb {
        let least = [turn, 0.0].map(|end| self.least_span(end, acceleration));
        let extra =
            [shares[0] * speed - least[0], shares[1] * speed - least[1]].map(|it| it.max(0.0));
        let (room, wanted) = ((speed - least[0] - least[1]).max(0.0), extra[0] + extra[1]);
        let granted = if wanted > room { room / wanted } else { 1.0 };
        let (first, last) = (least[0] + granted * extra[0], least[1] + granted * extra[1]);
        let phase = |span: f64, from: f64, to: f64| Phase {
            duration: 2.0 * span / (from + to),
            from,
            to,
        };
        let phases = [
            phase(first, turn, acceleration),
            phase((room - wanted).max(0.0), acceleration, acceleration),
            phase(last, acceleration, 0.0),
        ];
        Climb { phases, speed }
    }

    /// The greatest acceleration whose two roundings fit below `speed`.
    fn peak(&self, turn: f64, speed: f64) -> f64 {
        sqrt(self.mean_jerk() * speed + turn * turn / 2.0).min(self.acceleration)
    }

    /// The greatest turn that can be eased off within `speed`.
    fn turn_within(&self, speed: f64) -> f64 {
        sqrt(2.0 * self.mean_jerk() * speed).min(self.acceleration)
    }

    fn launch(&self, turn: f64, speed: f64) -> Climb {
        let shares = [0.0, self.rounding.forward];
        self.climb(turn, self.peak(turn, speed), speed, shares)
    }

    pub fn launch_from_rest(&self, speed: f64) -> Climb {
        let shares = [self.rounding.forward; 2];
        self.climb(0.0, self.peak(0.0, speed), speed, shares)
    }

    /// The gentlest transfer to a cut `pitch` further back on the material. `cut_end` gives how far
    /// from home the last cut ends, for a launch of a given distance.
    pub fn transfer(
        &self,
        speed: f64,
        pitch: f64,
        cut_end: impl Fn(f64) -> f64,
    ) -> Result<Transfer, Limit> {
        // The line moves pitch + d − cut_end from cut to cut, where d is the launch's distance.
        let around = |turn: f64| {
            let launch = self.launch(turn, speed);
            let distance = launch.distance(self.rounding.law);
            let end = cut_end(distance);
            let time = (pitch + distance - end) / speed - 2.0 * launch.time();
            (launch, end + distance, time)
        };
        let hardest = self.turn_within(speed);
        let ((_, stroke, time), (_, _, least_time)) = (around(hardest), around(0.0));
        if !(least_time > 0.0 && stroke > 0.0) {
            return Err(Limit::Time);
        }
        // Only a finite jerk makes the turn less than the forward acceleration.
        let turn = (self.turn_within(TURN_SHARE * stroke / time))
            .min(hardest)
            .min(self.mean_jerk() * least_time / 2.0);
        let (launch, stroke, time) = around(turn);
        if stroke >= self.velocity * time {
            return Err(Limit::Velocity);
        }
        // With no rounding next to rest, what the jerk needs is left to the brake and the launch.
        let turn_for = |acceleration: f64| match self.rounding.return_start {
            0.0 => turn.min(acceleration),
            _ => turn,
        };
        let by_jerk = (self.mean_jerk() * time / 2.0 + turn) / 2.0;
        let most = (launch.acceleration().min(by_jerk)).min(self.peak(turn, self.velocity));
        let least = LOWEST_SHARE * 4.0 * stroke / (time * time);
        let back = self.solve_return([least, most], |acceleration| {
            let turn = turn_for(acceleration);
            let (_, stroke, time) = around(turn);
            (turn, stroke, time)
        })?;
        let (launch, stroke, return_time) = around(turn_for(back.acceleration()));
        Ok(Transfer {
            launch,
            back,
            cruise: (return_time - 2.0 * back.time()).max(0.0),
            return_time,
            stroke,
        })
    }

    /// The half of the return, at an acceleration in `range`. `task` gives, for an acceleration, the
    /// turn, and the stroke that must be covered in a time.
    fn solve_return(
        &self,
        range: [f64; 2],
        task: impl Fn(f64) -> (f64, f64, f64),
    ) -> Result<Climb, Limit> {
        // How far too far the farthest return at this acceleration goes. It rises with it.
        let trial = |acceleration: f64| {
            let (turn, stroke, time) = task(acceleration);
            let back = self.farthest(turn, acceleration, time / 2.0);
            let half = back.distance(self.rounding.law) + back.speed * (time / 2.0 - back.time());
            (acceleration, 2.0 * half - stroke)
        };
        let [low, high] = range.map(trial);
        if high.1 < 0.0 {
            return Err(match high.0 < self.acceleration {
                true => Limit::Jerk,
                false => Limit::Acceleration,
            });
        }
        let (acceleration, miss) = trial(find_zero(trial, high, low, TOLERANCE));
        let (turn, _, time) = task(acceleration);
        (miss.abs() < MAX_MISS && acceleration > 0.0)
            .then(|| self.farthest(turn, acceleration, time / 2.0))
            .ok_or(Limit::Jerk)
    }

    /// The climb that takes all of `time`, or else ends at the top speed.
    fn farthest(&self, turn: f64, acceleration: f64, time: f64) -> Climb {
        let shares = [self.rounding.return_start, self.rounding.return_top];
        let climb = |speed| self.climb(turn, acceleration, speed, shares);
        let trial = |speed| (speed, climb(speed).time() - time);
        let least = self.least_span(turn, acceleration) + self.least_span(0.0, acceleration);
        let high = trial((least + turn.max(acceleration) * time).min(self.velocity));
        let low = trial(least);
        climb(match (low.1 < 0.0, high.1 > 0.0) {
            (false, _) => low.0,
            (true, false) => high.0,
            (true, true) => find_zero(trial, low, high, TOLERANCE * 1e-4),
        })
    }
}
