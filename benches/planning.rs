//! Blocks planned a second, the feed held on very short blocks, and the interpolator's cost a cycle.
//!
//! `cargo bench -p motiond-planner`

use std::f64::consts::TAU;
use std::time::Instant;

use motiond_planner::{Move, Planner, Shape, Speed};
use motiond_rt_core::Limits;
use motiond_rt_core::path::{
    self, AXES, Overrides, Pace, Point, Progress, Segment, Switching, Tag,
};

const PERIOD: f64 = 0.001;
/// Timings are the best of this many, for the least disturbed is the truest.
const REPEATS: usize = 9;

/// A machine of `contour/`, and the modes of its programs.
#[derive(Clone, Copy)]
struct Setup {
    /// X and Y.
    across: Limits,
    /// mm/s.
    feed: f64,
    tolerance: f64,
}

const MILL: Setup = Setup {
    across: Limits {
        travel: [-1000.0, 1000.0],
        velocity: 200.0,
        acceleration: 2000.0,
        jerk: 100_000.0,
    },
    feed: 100.0,
    tolerance: 0.02,
};
const LASER: Setup = Setup {
    across: Limits {
        travel: [-2000.0, 2000.0],
        velocity: 1000.0,
        acceleration: 15_000.0,
        jerk: 750_000.0,
    },
    feed: 1000.0,
    tolerance: 0.005,
};

fn main() {
    println!(
        "| Path | Blocks | Blocks a second | × real time | Step, µs: 100 % | 150 % | restless |"
    );
    println!("|---|---|---|---|---|---|---|");
    let fine_circle = circle(20.0, 0.02);
    macro_rules! program {
        ($name:literal) => {
            points_of(include_str!(concat!("contour/", $name, ".ngc")))
        };
    }
    for (name, setup, points) in [
        ("circle of 0.02 mm blocks", MILL, fine_circle.clone()),
        ("circle-segments", MILL, program!("circle-segments")),
        ("surface", MILL, program!("surface")),
        ("relief", MILL, program!("relief")),
        ("star", MILL, program!("star")),
        ("laser-curve", LASER, program!("cases/laser-curve")),
    ] {
        let time_one = |_| {
            let start = Instant::now();
            plan(setup, &points, drop);
            start.elapsed().as_secs_f64()
        };
        let seconds = (0..REPEATS).map(time_one).fold(f64::INFINITY, f64::min);
        let rate = points.len() as f64 / seconds;
        let speedup = play(setup, &points, |_| 1.0).len() as f64 * PERIOD / seconds;
        let overrides: [fn(usize) -> f64; 3] = [
            |_| 1.0,
            |_| 1.5,
            |cycle| 1.0 + 0.5 * (cycle as f64 / 50.0).sin(),
        ];
        let [steady, fast, restless] = overrides.map(|feed| {
            let mut costs: Vec<f64> = play(setup, &points, feed)
                .iter()
                .map(|cycle| cycle.cost)
                .collect();
            costs.sort_by(f64::total_cmp);
            format!(
                "{:.2} / {:.2}",
                costs[costs.len() / 2],
                costs[costs.len() * 99 / 100]
            )
        });
        println!(
            "| {name} | {} | {rate:.0} | {speedup:.0} | {steady} | {fast} | {restless} |",
            points.len()
        );
    }
    let cycles = play(MILL, &fine_circle, |_| 1.0);
    let slowest = cycles[100..cycles.len() - 100]
        .iter()
        .map(|cycle| cycle.speed)
        .fold(MILL.feed, f64::min);
    println!("\nSteps are median / 99th percentile.");
    println!(
        "The lowest speed on the circle of 0.02 mm blocks is F{:.1} of F6000.",
        slowest * 60.0
    );
}

fn limits(setup: Setup) -> [Option<Limits>; AXES] {
    std::array::from_fn(|slot| [setup.across, setup.across, MILL.across].get(slot).copied())
}

/// Four turns through the origin, rounded to four decimals.
fn circle(radius: f64, block: f64) -> Vec<Point> {
    let angles =
        (1..=(4.0 * TAU * radius / block) as u32).map(|step| f64::from(step) * block / radius);
    let rounded = |angle: f64| {
        let mut point = [0.0; AXES];
        (point[0], point[1]) = (radius * angle.cos() - radius, radius * angle.sin());
        point.map(|value| (value * 1e4).round() / 1e4)
    };
    angles.map(rounded).collect()
}

/// The ends of a program's G1 lines.
fn points_of(program: &str) -> Vec<Point> {
    let end = |words: &str| {
        let mut point = [0.0; AXES];
        for (value, word) in point.iter_mut().zip(words.split(' ')) {
            *value = word[1..].parse().expect("X, Y and Z in order");
        }
        point
    };
    program
        .lines()
        .filter_map(|line| line.strip_prefix("G1 "))
        .map(end)
        .collect()
}

fn plan(setup: Setup, points: &[Point], mut take: impl FnMut(Segment)) {
    let mut planner = Planner::new(&limits(setup), PERIOD, [0.0; AXES]);
    for (line, &end) in (1..).zip(points) {
        planner.push(Move {
            end,
            shape: Shape::Line,
            speed: Speed::Feed(setup.feed),
            pace: Pace::Feed,
            tolerance: setup.tolerance,
            exact_stop: false,
            switching: Switching::default(),
            tag: Tag { line, serial: line },
        });
    }
    planner.finish();
    while let Some(segment) = planner.pop().expect("the path can be planned") {
        take(segment);
    }
}

struct Cycle {
    /// µs.
    cost: f64,
    speed: f64,
}

fn play(setup: Setup, points: &[Point], feed: fn(usize) -> f64) -> Vec<Cycle> {
    let (mut queue, mut interpolator) = path::channel(&limits(setup), PERIOD);
    let mut planned = Vec::new();
    plan(setup, points, |segment| planned.push(segment));
    let mut planned = planned.into_iter();
    let (mut cycles, mut last) = (Vec::new(), [0.0; AXES]);
    loop {
        for segment in planned.by_ref().take(queue.slots()) {
            queue.push(segment).expect("there is room");
        }
        let overrides = Overrides {
            feed: feed(cycles.len()),
            ..Overrides::HOLD
        };
        let start = Instant::now();
        let sample = interpolator.step(overrides);
        let cost = start.elapsed().as_secs_f64() * 1e6;
        let position = sample.position.unwrap_or(last);
        let step: f64 = position
            .iter()
            .zip(last)
            .map(|(to, from)| (to - from).powi(2))
            .sum();
        cycles.push(Cycle {
            cost,
            speed: step.sqrt() / PERIOD,
        });
        last = position;
        if sample.progress == Progress::Arrived {
            return cycles;
        }
    }
}
