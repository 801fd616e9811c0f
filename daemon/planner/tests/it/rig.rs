//! Running moves through the planner and the interpolator in virtual time.

use motiond_planner::{Move, Planner, Shape, Speed};
use motiond_rt_core::Limits;
use motiond_rt_core::path::{
    self, AXES, Levels, Overrides, Pace, Point, Progress, Sample, Switching, Tag,
};

#[derive(Clone, Copy, Debug)]
pub struct Machine {
    pub limits: [Option<Limits>; AXES],
    pub period: f64,
}

pub const MILL_AXIS: Limits = Limits {
    travel: [-1000.0, 1000.0],
    velocity: 200.0,
    acceleration: 2000.0,
    jerk: 100_000.0,
};

const fn axis(velocity: f64, acceleration: f64, jerk: f64) -> Limits {
    Limits {
        velocity,
        acceleration,
        jerk,
        ..MILL_AXIS
    }
}

const fn machine(across: Limits, z: Limits) -> Machine {
    let mut limits = [None; AXES];
    (limits[0], limits[1], limits[2]) = (Some(across), Some(across), Some(z));
    Machine {
        limits,
        period: 0.001,
    }
}

/// The machines of `benches/contour`.
pub const MILL: Machine = machine(MILL_AXIS, MILL_AXIS);
pub const HEAVY: Machine = machine(axis(50.0, 300.0, 3000.0), axis(50.0, 300.0, 3000.0));
pub const LASER: Machine = machine(axis(1000.0, 15_000.0, 750_000.0), MILL_AXIS);
pub const MACHINES: [Machine; 3] = [MILL, HEAVY, LASER];

pub fn point(coordinates: &[f64]) -> Point {
    std::array::from_fn(|axis| coordinates.get(axis).copied().unwrap_or(0.0))
}

/// A line at 100 mm/s within 0.02 mm.
pub fn line(end: &[f64]) -> Move {
    Move {
        end: point(end),
        shape: Shape::Line,
        speed: Speed::Feed(100.0),
        pace: Pace::Feed,
        tolerance: 0.02,
        exact_stop: false,
        switching: Switching::default(),
        tag: Tag::default(),
    }
}

pub fn rapid(end: &[f64]) -> Move {
    Move {
        speed: Speed::Maximum,
        pace: Pace::Rapid,
        ..line(end)
    }
}

/// The same moves in G61.
pub fn stopping(moves: &[Move]) -> Vec<Move> {
    let stop = |next: &Move| Move {
        exact_stop: true,
        tolerance: 0.0,
        ..*next
    };
    moves.iter().map(stop).collect()
}

pub fn arc(end: &[f64], center: [f64; 2], turns: i32) -> Move {
    Move {
        shape: Shape::Arc {
            axes: [0, 1],
            center,
            turns,
        },
        ..line(end)
    }
}

/// What the operator and the planner's thread do in one cycle.
#[derive(Clone, Copy, Debug)]
pub struct Conditions {
    pub feed: f64,
    pub rapid: f64,
    /// The most segments that the planner gets to deliver.
    pub deliveries: usize,
}

pub fn at(feed: f64) -> Conditions {
    Conditions {
        feed,
        rapid: feed.min(1.0),
        deliveries: usize::MAX,
    }
}

/// One cycle's setpoint, and the override in force.
#[derive(Clone, Copy, Debug)]
pub struct Cycle {
    pub position: Point,
    pub sample: Sample,
    pub levels: Levels,
    pub power: f64,
    pub feed: f64,
}

impl Machine {
    /// Runs `moves` from the origin. Each is tagged with its index. The first cycle is the start.
    pub fn run(&self, moves: &[Move], conditions: impl FnMut(usize) -> Conditions) -> Vec<Cycle> {
        self.run_with(moves, |_, _| {}, conditions)
    }

    /// The same, with a call of `prepare` before the move at each index.
    pub fn run_with(
        &self,
        moves: &[Move],
        prepare: impl Fn(&mut Planner, usize),
        mut conditions: impl FnMut(usize) -> Conditions,
    ) -> Vec<Cycle> {
        const GIVE_UP: usize = 5_000_000;
        let mut planner = Planner::new(&self.limits, self.period, [0.0; AXES]);
        for (serial, next) in (0..).zip(moves) {
            prepare(&mut planner, serial as usize);
            planner.push(Move {
                tag: Tag {
                    line: serial,
                    serial,
                },
                ..*next
            });
        }
        planner.finish();
        let (mut queue, mut interpolator) = path::channel(&self.limits, self.period);
        let mut cycles = vec![Cycle {
            position: [0.0; AXES],
            sample: Sample::default(),
            levels: Levels::default(),
            power: 0.0,
            feed: 0.0,
        }];
        loop {
            let Conditions {
                feed,
                rapid,
                deliveries,
            } = conditions(cycles.len());
            let planned = std::iter::from_fn(|| planner.pop().expect("the path can be planned"));
            for segment in planned.take(deliveries.min(queue.slots())) {
                queue.push(segment).expect("there is room");
            }
            let fixed = if feed > 0.0 { 1.0 } else { 0.0 };
            let sample = interpolator.step(Overrides { feed, rapid, fixed });
            let position = sample.position.unwrap_or(cycles[cycles.len() - 1].position);
            cycles.push(Cycle {
                position,
                sample,
                levels: *interpolator.levels(),
                power: interpolator.power(),
                feed,
            });
            if sample.progress == Progress::Arrived {
                return cycles;
            }
            assert!(cycles.len() < GIVE_UP, "the run does not end");
        }
    }

    /// Runs `moves` and judges every cycle.
    pub fn judged(
        &self,
        moves: &[Move],
        conditions: impl FnMut(usize) -> Conditions,
    ) -> Vec<Cycle> {
        let cycles = self.run(moves, conditions);
        crate::judge::limits(self, &cycles);
        crate::judge::path(self, moves, &cycles);
        crate::judge::feed(self, moves, &cycles);
        cycles
    }

    /// The path speed in each cycle.
    pub fn speeds(&self, cycles: &[Cycle]) -> Vec<f64> {
        let steps = cycles
            .windows(2)
            .map(|pair| distance(&pair[0].position, &pair[1].position));
        [0.0]
            .into_iter()
            .chain(steps.map(|step| step / self.period))
            .collect()
    }
}

pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter()
        .zip(b)
        .map(|(a, b)| (a - b).powi(2))
        .sum::<f64>()
        .sqrt()
}
