//! How far the motor is set ahead of the slide's setpoint, and its way across the play.
//!
//! It has a small share of the axis's limits to itself. While the setpoint is calm it may hurry, on
//! what that leaves unused. Should the setpoint need that after all, the take-up gives way.

use crate::base::{History, Limits, Motion, Mover};

/// The most of the velocity and acceleration that a calm setpoint uses.
const CALM: f64 = 0.45;
/// Units from its target within which a hurry is over.
const NEAR: f64 = 1e-4;
/// The share of its own top speed under which a disturbed hurry is given up.
const SLOW: f64 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Haste {
    Usual,
    Hurried,
    /// The setpoint needs its limits after all. Whatever acceleration the take-up has may then be
    /// left to it for long, so it sheds that as fast as it can, and gains no more than its share.
    Yielding,
}

#[derive(Clone, Debug)]
pub(super) struct TakeUp {
    mover: Mover,
    leads: History<f64>,
    usual: Mover,
    hurried: Mover,
    yielding: Mover,
    haste: Haste,
    /// Whether the setpoint has not been calm in this hurry.
    is_disturbed: bool,
    /// Its share of the velocity and acceleration, in cycles.
    own: [f64; 2],
    /// With the limits of the setpoint and itself together.
    whole: Mover,
    /// The most velocity and acceleration of a calm setpoint, in cycles.
    calm: [f64; 2],
}

impl TakeUp {
    /// `whole` is its `own` share of the limits and the setpoint's.
    pub fn new(own: &Limits, hurried: &Limits, whole: &Limits, period: f64) -> Self {
        let usual = Mover::new(own, period);
        Self {
            mover: usual,
            leads: History::default(),
            usual,
            hurried: Mover::new(hurried, period),
            yielding: Mover::new(
                &Limits {
                    jerk: hurried.jerk,
                    ..*own
                },
                period,
            ),
            haste: Haste::Usual,
            is_disturbed: false,
            own: [own.velocity, own.acceleration * period].map(|it| it * period),
            whole: Mover::new(whole, period),
            calm: [whole.velocity, whole.acceleration * period].map(|it| CALM * it * period),
        }
    }

    pub fn lead(&self) -> f64 {
        self.mover.position()
    }

    /// Whether its last step has come back over the bus.
    pub fn is_done(&self) -> bool {
        self.mover.is_done() && self.leads.is_steady()
    }

    /// Whether it is at `target` but for rounding, and in no hurry.
    pub fn is_at(&self, target: f64) -> bool {
        self.haste == Haste::Usual && (self.lead() - target).abs() <= NEAR
    }

    fn is_calm(&self, setpoints: &History<f64>) -> bool {
        let ((velocity, acceleration), [fastest, most]) = (setpoints.differences(), self.calm);
        velocity.abs() <= fastest && acceleration.abs() <= most
    }

    pub fn hurry(&mut self) {
        self.is_disturbed = false;
        self.carry_on(self.mover.motion(), Haste::Hurried);
    }

    pub fn rest_at(&mut self, position: f64) {
        self.leads = History::steady(position);
        self.carry_on(Motion::of(&self.leads), Haste::Usual);
    }

    fn carry_on(&mut self, motion: Motion, haste: Haste) {
        self.mover = match haste {
            Haste::Usual => self.usual,
            Haste::Hurried => self.hurried,
            Haste::Yielding => self.yielding,
        };
        self.mover.take_over(&motion.history());
        self.haste = haste;
    }

    /// Runs one cycle, whose setpoint is the newest of these.
    pub fn step(&mut self, target: f64, setpoints: &History<f64>) {
        let before = self.mover.motion();
        // It needs the hurry's limits to brake from the hurry's speed.
        let is_slow = before.velocity.abs() <= SLOW * self.own[0];
        self.is_disturbed |= !self.is_calm(setpoints);
        if self.haste == Haste::Hurried && self.is_disturbed && is_slow {
            self.carry_on(before, Haste::Yielding);
        }
        if target != before.position || !self.mover.is_done() {
            self.mover.move_to(target, f64::INFINITY);
            self.mover.step();
        }
        if self.haste != Haste::Usual {
            self.give_way(before, setpoints);
            if self.can_go_on_as_usual(target) {
                self.carry_on(self.mover.motion(), Haste::Usual);
                self.mover.move_to(target, f64::INFINITY);
            }
        }
        self.leads.push(self.lead());
    }

    /// A hurry ends at its target, and one that yields once it is back within its share.
    fn can_go_on_as_usual(&self, target: f64) -> bool {
        let (now, mut usual) = (self.mover.motion(), self.usual);
        let acceleration = now.acceleration.abs();
        if self.haste == Haste::Yielding {
            let gain = now.acceleration * acceleration / (2.0 * usual.jerk());
            let speed = now.velocity.abs().max((now.velocity + gain).abs());
            return speed <= self.own[0] + usual.tolerance() && acceleration <= self.own[1];
        }
        usual.take_over(&now.history());
        let is_near = |position: f64| (position - target).abs() <= NEAR;
        acceleration <= usual.jerk() && is_near(now.position) && is_near(usual.stopping_point())
    }

    /// Keeps the sum within the limits. It eases off in time for the top speed, as any mover does.
    fn give_way(&mut self, before: Motion, setpoints: &History<f64>) {
        let [a, b, c, d] = setpoints.0;
        let sum = Motion {
            position: 0.0,
            velocity: (b - c) + before.velocity,
            acceleration: (b - c) - (c - d) + before.acceleration,
        };
        let wanted = (a - b) + self.mover.motion().velocity;
        let anywhere = [f64::NEG_INFINITY, f64::INFINITY];
        let allowed = self.whole.nearest(&sum.history(), wanted, anywhere);
        if allowed != wanted {
            let (velocity, heading) = (allowed - (a - b), self.mover.heading());
            let acceleration = velocity - before.velocity;
            let position = before.position + velocity;
            let motion = Motion {
                position,
                velocity,
                acceleration,
            };
            self.carry_on(motion, self.haste);
            if let Some((target, speed)) = heading {
                self.mover.move_to(target, speed);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hurry_gives_way_to_a_setpoint_that_sets_off_at_its_limits() {
        let limits = |[velocity, acceleration, jerk]: [f64; 3]| Limits {
            travel: [f64::NEG_INFINITY, f64::INFINITY],
            velocity,
            acceleration,
            jerk,
        };
        let starts = (0..30).flat_map(|it| [(it, 50.0), (it, -50.0)]);
        for ((start, way), top) in starts.flat_map(|it| [(it, 200.0), (it, 30.0)]) {
            let [own, hurried, free, whole] = [
                [2.0, 100.0, 1e4],
                [top / 2.0, 1000.0, 8e4],
                [top - 2.0, 1900.0, 9e4],
                [top, 2000.0, 1e5],
            ]
            .map(limits);
            let mut take_up = TakeUp::new(&own, &hurried, &whole, 1e-3);
            let mut source = Mover::new(&free, 1e-3);
            let [mut setpoints, mut sum] = [History::steady(0.0); 2];
            take_up.hurry();
            for cycle in 0..500 {
                if cycle == start {
                    source.move_to(way, f64::INFINITY);
                }
                setpoints.push(source.step());
                take_up.step(0.04, &setpoints);
                let before = sum.differences().1;
                sum.push(setpoints.newest() + take_up.lead());
                let (velocity, acceleration) = sum.differences();
                let rates = [
                    velocity / (1e-3 * top),
                    acceleration / 2e-3,
                    (acceleration - before) / 1e-4,
                ];
                assert!(
                    rates.iter().all(|it| it.abs() < 1.0 + 1e-6),
                    "{start} {rates:?}"
                );
            }
            assert!(take_up.is_done() && take_up.haste == Haste::Usual && take_up.lead() == 0.04);
        }
    }
}
