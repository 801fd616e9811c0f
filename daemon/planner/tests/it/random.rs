//! Random machines, paths, overrides, holds and planner stalls, from seeds.
//!
//! `PLANNER_SEEDS=5000..6000` runs other seeds than the usual ones.

use std::f64::consts::{PI, TAU};
use std::panic::RefUnwindSafe;

use fastrand::Rng;
use motiond_planner::{Move, Planner, Shape, Speed};
use motiond_rt_core::Limits;
use motiond_rt_core::path::{AXES, Pace, Point};

use crate::rig::{Conditions, LASER, Machine, at, distance, line, stopping};

pub fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low + rng.f64() * (high - low)
}

/// Evenly spread over the orders of magnitude.
pub fn magnitude(rng: &mut Rng, low: f64, high: f64) -> f64 {
    between(rng, low.ln(), high.ln()).exp()
}

fn machine(rng: &mut Rng) -> Machine {
    let axis = |rng: &mut Rng| {
        let acceleration = magnitude(rng, 100.0, 20_000.0);
        Limits {
            travel: [-1e4, 1e4],
            velocity: magnitude(rng, 20.0, 1500.0).min(acceleration),
            acceleration,
            jerk: if rng.u8(..8) == 0 {
                f64::INFINITY
            } else {
                acceleration * magnitude(rng, 4.0, 500.0)
            },
        }
    };
    let (common, unequal) = (axis(rng), rng.bool());
    let count = [2, 3, 3, 3, 4, 5, AXES][rng.usize(..7)];
    Machine {
        limits: std::array::from_fn(|slot| {
            (slot < count).then(|| if unequal { axis(rng) } else { common })
        }),
        period: [0.001, 0.001, 0.001, 0.00025, 0.002, 0.004][rng.usize(..6)],
    }
}

/// Writes a random path, one figure at a time.
struct Pen<'a> {
    rng: &'a mut Rng,
    axes: usize,
    /// The feed, tolerance and so on of the next move.
    style: Move,
    /// The length that takes a second or so.
    size: f64,
    moves: Vec<Move>,
}

impl<'a> Pen<'a> {
    /// A pen for a machine, and the speed of its slowest axis.
    fn new(rng: &'a mut Rng, machine: &Machine) -> (Self, f64) {
        let speeds = machine.limits.iter().flatten().map(|axis| axis.velocity);
        let (axes, top_speed) = (speeds.clone().count(), speeds.fold(f64::INFINITY, f64::min));
        let mut pen = Pen {
            rng,
            axes,
            style: line(&[]),
            size: 0.0,
            moves: Vec::new(),
        };
        pen.restyle(top_speed);
        (pen, top_speed)
    }

    fn position(&self) -> Point {
        self.moves.last().map_or([0.0; AXES], |last| last.end)
    }

    fn draw(&mut self, end: Point, shape: Shape) {
        let exact_stop = self.rng.u8(..200) == 0 || self.style.exact_stop;
        self.moves.push(Move {
            end,
            shape,
            exact_stop,
            ..self.style
        });
    }

    fn restyle(&mut self, top_speed: f64) {
        let feed = magnitude(self.rng, 0.02 * top_speed, 2.0 * top_speed);
        self.size = 0.5 * feed.min(top_speed);
        (self.style.speed, self.style.pace) = match self.rng.u8(..16) {
            0..3 => (Speed::Maximum, Pace::Rapid),
            3 => (Speed::Feed(feed), Pace::Fixed),
            _ => (Speed::Feed(feed), Pace::Feed),
        };
        self.style.exact_stop = false;
        if self.rng.u8(..4) == 0 {
            self.style.tolerance = magnitude(self.rng, 0.001, 0.5);
        }
    }

    /// A random direction, often along few axes.
    fn direction(&mut self) -> Point {
        let sure = self.rng.usize(..self.axes);
        let share = self.rng.f64();
        let direction: Point = std::array::from_fn(|axis| {
            let moves = axis == sure || axis < self.axes && self.rng.f64() < share;
            if moves {
                between(self.rng, -1.0, 1.0)
            } else {
                0.0
            }
        });
        direction.map(|part| part / distance(&direction, &[0.0; AXES]))
    }

    fn go(&mut self, direction: Point, length: f64) {
        let from = self.position();
        self.draw(
            std::array::from_fn(|axis| from[axis] + direction[axis] * length),
            Shape::Line,
        );
    }

    fn corners(&mut self) {
        let shortest = magnitude(self.rng, 1e-8, 0.3) * self.size;
        let (mut direction, wildness) = (self.direction(), magnitude(self.rng, 0.01, 10.0));
        self.style.exact_stop = self.rng.u8(..12) == 0;
        for _ in 0..self.rng.usize(1..20) {
            let turn = self.direction();
            direction = std::array::from_fn(|axis| {
                (direction[axis] + wildness * turn[axis]) / (1.0 + wildness * wildness).sqrt()
            });
            let length = magnitude(self.rng, shortest, (100.0 * shortest).min(self.size));
            self.go(direction, length);
        }
    }

    fn reversals(&mut self) {
        let (direction, length) = (self.direction(), magnitude(self.rng, 1e-4, 0.5) * self.size);
        for sense in [1.0, 0.0, -1.0, 0.0, 0.0, 1.0, -0.5]
            .into_iter()
            .take(self.rng.usize(1..8))
        {
            self.go(direction, sense * length);
        }
    }

    fn arc(&mut self) {
        let axes = [[0, 1], [2, 0], [1, 2]][self.rng.usize(..if self.axes < 3 { 1 } else { 3 })];
        let radius = magnitude(self.rng, 1e-4, 1e5);
        let sweep = between(self.rng, 0.1, 2.5 * TAU).min(2.0 * self.size / radius);
        let (from, heading) = (self.position(), between(self.rng, -PI, PI));
        let center = [
            from[axes[0]] - radius * heading.cos(),
            from[axes[1]] - radius * heading.sin(),
        ];
        let sense = if self.rng.bool() { 1.0 } else { -1.0 };
        let rise = if self.rng.bool() {
            self.direction()
        } else {
            [0.0; AXES]
        };
        let mut end: Point =
            std::array::from_fn(|axis| from[axis] + rise[axis] * 0.2 * radius * sweep);
        let last_radius = radius
            + if self.rng.bool() {
                0.0
            } else {
                (0.01 * radius).min(0.002)
            };
        end[axes[0]] = center[0] + last_radius * (heading + sense * sweep).cos();
        end[axes[1]] = center[1] + last_radius * (heading + sense * sweep).sin();
        self.draw(
            end,
            Shape::Arc {
                axes,
                center,
                turns: (sense * (sweep / TAU).ceil()) as i32,
            },
        );
    }

    /// A smooth curve as CAM writes it: many short chords with rounded ends.
    fn polygon(&mut self) {
        let (from, along, across) = (self.position(), self.direction(), self.direction());
        let (count, length) = (
            self.rng.usize(10..1500),
            magnitude(self.rng, 0.05, 4.0) * self.size,
        );
        let (turn, height) = (
            between(self.rng, 1.0, 30.0),
            magnitude(self.rng, 0.003, 0.2) * length,
        );
        let digits = [1e2, 1e3, 1e4, 1e4][self.rng.usize(..4)];
        for part in (1..=count).map(|step| step as f64 / count as f64) {
            let exact = |axis: usize| {
                from[axis]
                    + along[axis] * length * part
                    + across[axis] * height * (turn * part).sin()
            };
            self.draw(
                std::array::from_fn(|axis| (exact(axis) * digits).round() / digits),
                Shape::Line,
            );
        }
    }
}

fn path(rng: &mut Rng, machine: &Machine) -> Vec<Move> {
    let (mut pen, top_speed) = Pen::new(rng, machine);
    for _ in 0..pen.rng.usize(1..14) {
        match pen.rng.u8(..9) {
            0..3 => pen.corners(),
            3 => pen.reversals(),
            4..7 => pen.arc(),
            _ => pen.polygon(),
        }
        if pen.rng.u8(..3) == 0 {
            pen.restyle(top_speed);
        }
    }
    pen.moves
}

/// Leaves the machine no travel to spare.
fn fence_in(machine: &mut Machine, moves: &[Move]) {
    let mut start = [0.0; AXES];
    machine
        .limits
        .iter_mut()
        .flatten()
        .for_each(|axis| axis.travel = [0.0; 2]);
    for next in moves {
        for (axis, [low, high]) in machine
            .limits
            .iter_mut()
            .flatten()
            .zip(next.extents(&start))
        {
            axis.travel = [axis.travel[0].min(low), axis.travel[1].max(high)];
        }
        start = next.end;
    }
}

/// An operator who keeps changing the override, at times in every cycle, and a planner that stalls.
pub fn restless(mut rng: Rng, period: f64, stalls: bool) -> impl FnMut(usize) -> Conditions {
    let (mut conditions, mut until, mut jitters) = (at(1.0), 0, false);
    move |cycle| {
        if cycle >= until {
            until = cycle + (magnitude(&mut rng, 0.004, 2.0) / period) as usize;
            conditions = at([0.0, 1.0, 1.5, between(&mut rng, 0.1, 1.5)][rng.usize(..4)]);
            jitters = rng.u8(..6) == 0;
            if stalls {
                conditions.deliveries = [0, 0, 1, 1, 1, 3][rng.usize(..6)];
            }
        }
        if jitters {
            conditions.feed = between(&mut rng, 0.0, 1.5);
            conditions.rapid = conditions.feed.min(1.0);
        }
        // A slow planner manages a segment only now and then.
        let idle = conditions.deliveries == 1 && rng.f64() > 100.0 * period;
        Conditions {
            deliveries: if idle { 0 } else { conditions.deliveries },
            ..conditions
        }
    }
}

/// Runs `test` with `count` seeds from `first`, and names all that fail.
pub fn for_seeds(first: u64, count: u64, test: impl Fn(u64) + RefUnwindSafe) {
    let chosen = std::env::var("PLANNER_SEEDS").ok().and_then(|range| {
        let (from, to) = range.split_once("..")?;
        Some(from.parse().ok()?..to.parse().ok()?)
    });
    let fails = |&seed: &u64| std::panic::catch_unwind(|| test(seed)).is_err();
    let failed: Vec<u64> = chosen
        .unwrap_or(first..first + count)
        .filter(fails)
        .collect();
    assert_eq!(failed, [], "these seeds fail");
}

/// Judges a run on a random machine for each seed.
fn for_each_seed<C: FnMut(usize) -> Conditions>(first: u64, conditions: fn(Rng, f64) -> C) {
    for_seeds(first, 60, |seed| {
        let mut rng = Rng::with_seed(seed);
        let mut machine = machine(&mut rng);
        let moves = path(&mut rng, &machine);
        if seed % 3 == 0 {
            fence_in(&mut machine, &moves);
        }
        machine.judged(&moves, conditions(rng, machine.period));
    });
}

#[test]
fn random_paths_hold_limits_and_tolerance_at_full_feed() {
    for_each_seed(0, |_, _| |_| at(1.0));
}

#[test]
fn random_paths_hold_them_through_overrides_and_holds() {
    for_each_seed(1000, |rng, period| restless(rng, period, false));
}

#[test]
fn random_paths_hold_them_when_the_planner_stalls() {
    for_each_seed(2000, |rng, period| restless(rng, period, true));
}

#[test]
fn a_long_pattern_is_never_slower_blended_than_with_stops() {
    for_seeds(4000, 12, |seed| {
        let mut rng = Rng::with_seed(seed);
        let machine = machine(&mut rng);
        let (mut pen, top_speed) = Pen::new(&mut rng, &machine);
        let pattern = Vec::from_iter((0..pen.rng.usize(2..5)).map(|_| {
            pen.restyle(top_speed);
            let share = magnitude(pen.rng, 1e-4, 0.05);
            (pen.direction(), share * pen.size, pen.style.speed)
        }));
        for &(direction, length, speed) in pattern.iter().cycle().take(pen.rng.usize(300..1200)) {
            pen.style.speed = speed;
            pen.go(direction, length);
        }
        let moves = pen.moves.iter().map(|&next| Move {
            exact_stop: false,
            ..next
        });
        let moves = Vec::from_iter(moves);
        let [blended, stopped] =
            [moves.clone(), stopping(&moves)].map(|it| machine.run(&it, |_| at(1.0)).len());
        assert!(blended <= stopped, "{blended} > {stopped}");
    });
}

/// Lines by each step of a `pattern` in turn, at its feed, until there are `count` more.
fn repeat(moves: &mut Vec<Move>, pattern: &[([f64; 3], f64)], count: usize, tolerance: f64) {
    for (step, feed) in pattern.iter().cycle().take(count) {
        let from = moves.last().map_or([0.0; AXES], |last| last.end);
        moves.push(Move {
            speed: Speed::Feed(*feed),
            tolerance,
            ..line(&[0, 1, 2].map(|axis| from[axis] + step[axis]))
        });
    }
}

#[test]
fn a_long_section_does_not_run_on_into_blends_that_lose() {
    let gaining = [([-0.028, -0.005, 0.0], 6.0), ([0.0, -0.162, 0.0], 41.0)];
    let losing = [([-0.262, 0.106, 0.0], 900.0), ([-0.011, 0.0, 0.0], 5.3)];
    let mut moves = Vec::new();
    repeat(&mut moves, &gaining, 300, 0.034);
    repeat(&mut moves, &losing, 400, 0.034);
    let blended = LASER.judged(&moves, |_| at(1.0)).len();
    let stopped = LASER.run(&stopping(&moves), |_| at(1.0)).len();
    assert!(blended <= stopped, "{blended} > {stopped}");
}

#[test]
fn cuts_flow_into_rapids_however_finely_they_are_written() {
    let [whole, fine] = [1, 50].map(|blocks| {
        let mut moves = Vec::new();
        for _ in 0..20 {
            let step = [0.0, 1.0 / blocks as f64, 0.0];
            repeat(&mut moves, &[(step, 50.0)], blocks, 0.05);
            repeat(&mut moves, &[([3.0, 0.0, 0.0], 900.0)], 1, 0.05);
        }
        LASER.judged(&moves, |_| at(1.0)).len()
    });
    assert!(fine <= whole + 2, "{fine} > {whole}");
}

#[test]
fn fast_lines_with_jogs_of_about_the_tolerance_are_planned() {
    for jog in [0.0017, 0.002, 0.0026, 0.0045] {
        let pattern = [
            ([0.0, -0.6 * jog, -0.8 * jog], 900.0),
            ([-0.8, -2.4, 1.1], 190.0),
        ];
        let mut moves = Vec::new();
        repeat(&mut moves, &pattern, 120, 0.0028);
        LASER.judged(&moves, |_| at(1.0));
    }
}

/// A few lines, arcs and reversals on a random machine, at several feeds and tolerances.
fn short_job(rng: &mut Rng) -> (Machine, Vec<Move>) {
    let machine = machine(rng);
    let (mut pen, top_speed) = Pen::new(rng, &machine);
    for _ in 0..pen.rng.usize(1..8) {
        let (direction, share) = (pen.direction(), magnitude(pen.rng, 1e-3, 0.5));
        match pen.rng.u8(..6) {
            0 => pen.arc(),
            1 => pen.reversals(),
            _ => pen.go(direction, share * pen.size),
        }
        if pen.rng.bool() {
            pen.restyle(top_speed);
        }
    }
    let moves = pen.moves;
    (machine, moves)
}

#[test]
fn blending_is_never_slower_than_stopping_on_any_machine() {
    for_seeds(3000, 300, |seed| {
        let (machine, moves) = short_job(&mut Rng::with_seed(seed));
        let blended = machine.judged(&moves, |_| at(1.0)).len();
        let stopped = machine.run(&stopping(&moves), |_| at(1.0)).len();
        assert!(blended <= stopped, "{blended} > {stopped}");
    });
}

#[test]
fn blending_is_never_slower_at_any_overrides() {
    for_seeds(5000, 150, |seed| {
        let mut rng = Rng::with_seed(seed);
        let (machine, moves) = short_job(&mut rng);
        let [feed, lower] = [1.5, 1.0].map(|most| between(&mut rng, 0.2, most));
        let rapid = [feed.min(1.0), 1.0, lower][seed as usize % 3];
        let [blended, stopped] = [moves.clone(), stopping(&moves)].map(|moves| {
            let tell = |planner: &mut Planner, _| planner.expect_overrides(feed, rapid);
            machine.run_with(&moves, tell, |_| Conditions { rapid, ..at(feed) })
        });
        crate::judge::limits(&machine, &blended);
        let [blended, stopped] = [blended.len(), stopped.len()];
        assert!(
            blended <= stopped,
            "{blended} > {stopped} at {feed}, {rapid}"
        );
    });
}
