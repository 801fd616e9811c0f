//! Five-axis machines, and milling on a lathe. The tip is worked out here from the setpoints, by
//! quaternions, with none of the product's code.

mod by_hand;
mod in_the_cut;
mod lathe;
mod pole;
mod programs;
mod random;
mod refusals;

use std::cell::RefCell;

use motiond::simulate::Simulation;
use motiond_api::State;
use motiond_config::Machine;
use serde_json::json;

use super::allocation::watched_cycle;
use crate::support::*;

type Vector = [f64; 3];

/// Those of tools 1 and 2.
const LENGTHS: [f64; 2] = [80.0, 110.0];
const TOLERANCE: f64 = 0.02;
/// The top of Z's travel, and its home.
const TOP: f64 = 400.0;

fn plus(a: Vector, b: Vector, times: f64) -> Vector {
    [0, 1, 2].map(|it| a[it] + times * b[it])
}

fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn cross(a: Vector, b: Vector) -> Vector {
    [(1, 2), (2, 0), (0, 1)].map(|(i, j)| a[i] * b[j] - a[j] * b[i])
}

fn unit(a: Vector) -> Vector {
    a.map(|it| it / dot(a, a).sqrt())
}

fn distance(a: Vector, b: Vector) -> f64 {
    let way = plus(a, b, -1.0);
    dot(way, way).sqrt()
}

fn degrees(a: Vector, b: Vector) -> f64 {
    distance(cross(a, b), [0.0; 3])
        .atan2(dot(a, b))
        .to_degrees()
}

/// q·v·q*.
fn turned(v: Vector, about: Vector, degrees: f64) -> Vector {
    let (sin, w) = (degrees.to_radians() / 2.0).sin_cos();
    let q = unit(about).map(|it| it * sin);
    plus(v, cross(q, plus(cross(q, v), v, w)), 2.0)
}

/// How far a point is from the nearest line between two neighbours.
fn off_path(point: Vector, path: &[Vector]) -> f64 {
    let off = |pair: &[Vector]| {
        let way = plus(pair[1], pair[0], -1.0);
        let share = dot(plus(point, pair[0], -1.0), way) / dot(way, way).max(1e-300);
        distance(point, plus(pair[0], way, share.clamp(0.0, 1.0)))
    };
    path.windows(2).map(off).fold(f64::MAX, f64::min)
}

#[track_caller]
fn assert_on_path(tips: &[Vector], path: &[Vector], tolerance: f64) -> f64 {
    assert!(!tips.is_empty());
    let worst = tips
        .iter()
        .map(|&it| off_path(it, path))
        .fold(0.0, f64::max);
    assert!(worst <= tolerance, "the tip strays by {worst}");
    worst
}

#[derive(Clone, Copy, Debug)]
struct Bearing {
    name: char,
    direction: Vector,
    point: Vector,
    travel: [f64; 2],
}

fn bearing(name: char, direction: Vector, point: Vector, travel: [f64; 2]) -> Bearing {
    Bearing {
        name,
        direction,
        point,
        travel,
    }
}

/// Its axes are X, Y, Z, the head's and then the table's.
#[derive(Clone, Debug)]
struct Build {
    head: Vec<Bearing>,
    table: Vec<Bearing>,
}

const ENDLESS: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

impl Build {
    /// A fork on a turning ram.
    fn head_head() -> Self {
        let c = bearing('c', [0.0, 0.0, 1.0], [2.0, -3.0, 0.0], [-360.0, 360.0]);
        let b = bearing('b', [0.0, 1.0, 0.0], [0.0, 0.0, 100.0], [-110.0, 110.0]);
        let (head, table) = (vec![c, b], Vec::new());
        Self { head, table }
    }

    fn head_table() -> Self {
        Self {
            head: vec![bearing(
                'b',
                [0.0, 1.0, 0.0],
                [0.0, 0.0, 120.0],
                [-110.0, 110.0],
            )],
            table: vec![bearing('c', [0.0, 0.0, -1.0], [15.0, -10.0, 0.0], ENDLESS)],
        }
    }

    fn table_table() -> Self {
        let a = bearing('a', [-1.0, 0.0, 0.0], [0.0, 5.0, 30.0], [-110.0, 110.0]);
        let c = bearing('c', [0.0, 0.0, -1.0], [4.0, 6.0, 0.0], ENDLESS);
        let (head, table) = (Vec::new(), vec![a, c]);
        Self { head, table }
    }

    fn all() -> [Self; 3] {
        [Self::head_head(), Self::head_table(), Self::table_table()]
    }

    fn bearings(&self) -> impl Iterator<Item = &Bearing> {
        self.head.iter().chain(&self.table)
    }

    /// The words for a tilt and a turn, as `B30 C40`.
    fn angles(&self, tilt: f64, turn: f64) -> String {
        let word =
            |it: &Bearing| format!("{}{} ", it.name, if it.name == 'c' { turn } else { tilt });
        self.bearings().map(word).collect::<String>().to_uppercase()
    }

    fn file(&self) -> String {
        let axis = |name: char, [low, high]: [f64; 2], home: f64, speed: f64| {
            format!(
                "[axes.{name}]\ntravel = [{low:?}, {high:?}]\nhome = {home:?}\nmax_velocity = {speed}\n\
                 max_acceleration = 4000\nmax_jerk = 200000\n"
            )
        };
        let slides = [('x', 0.0), ('y', 0.0), ('z', TOP)];
        let slides = slides.map(|(name, home)| axis(name, [-TOP, TOP], home, 800.0));
        let turning = self
            .bearings()
            .map(|it| axis(it.name, it.travel, 0.0, 360.0));
        let list = |bearings: &[Bearing]| {
            let entry = |it: &Bearing| {
                let (name, direction, point) = (it.name, it.direction, it.point);
                format!("{{ axis = '{name}', direction = {direction:?}, point = {point:?} }},")
            };
            bearings.iter().map(entry).collect::<String>()
        };
        let ([first, second], head, table) = (LENGTHS, list(&self.head), list(&self.table));
        format!(
            "{}[tools.1]\ndiameter = 6\nlength = {first}\n[tools.2]\ndiameter = 6\nlength = {second}\n\
             [kinematics]\nkind = 'five-axis'\nhead = [{head}]\ntable = [{table}]\n",
            slides.into_iter().chain(turning).collect::<String>()
        )
    }

    /// The point of the part that is this far below the spindle's nose.
    fn tip(&self, axes: &[f64], length: f64) -> Vector {
        let carry = |at: Vector, it: &Bearing, degrees: f64| {
            plus(
                it.point,
                turned(plus(at, it.point, -1.0), it.direction, degrees),
                1.0,
            )
        };
        let mut at = [0.0, 0.0, -length];
        for (bearing, &angle) in self.head.iter().zip(&axes[3..]).rev() {
            at = carry(at, bearing, angle);
        }
        at = plus(at, [axes[0], axes[1], axes[2]], 1.0);
        for (bearing, &angle) in self.table.iter().zip(&axes[3 + self.head.len()..]) {
            at = carry(at, bearing, -angle);
        }
        at
    }

    fn tool_vector(&self, axes: &[f64]) -> Vector {
        plus(self.tip(axes, 0.0), self.tip(axes, 1.0), -1.0)
    }
}

#[derive(Clone, Copy, Debug)]
struct Pose {
    axes: [f64; 5],
    line: u32,
}

thread_local! {
    static POSES: RefCell<Vec<Pose>> = const { RefCell::new(Vec::new()) };
}

/// A cycle, under the counting allocator.
fn recorded_cycle(simulation: &mut Simulation) {
    watched_cycle(simulation);
    let status = simulation.controller();
    let axes = std::array::from_fn(|it| status.axes[it].commanded);
    let line = status.tag.line;
    POSES.with_borrow_mut(|poses| poses.push(Pose { axes, line }));
}

/// A machine of five axes at most, whose every cycle is recorded.
struct Shop {
    rig: Rig,
    machine: Machine,
}

impl Shop {
    fn new(file: &str) -> Self {
        let mut rig = Rig::off(file, None).made_ready();
        rig.servo = recorded_cycle;
        POSES.take();
        let machine = Machine::parse(file, "m.toml").unwrap();
        Self { rig, machine }
    }

    /// With tool 1 in.
    fn of(build: &Build, more: &str) -> Self {
        let mut shop = Self::new(&(build.file() + more));
        shop.rig.mdi("M61 Q1");
        shop
    }

    fn axes(&self) -> [f64; 5] {
        std::array::from_fn(|it| self.rig.simulation.controller().axes[it].commanded)
    }

    /// The cycles since the last call. Each axis has kept to its limits in them.
    #[track_caller]
    fn poses(&mut self) -> Vec<Pose> {
        let poses = POSES.take();
        for (number, (name, axis)) in self.machine.axes.iter().enumerate() {
            let mut values = Vec::from_iter(poses.iter().map(|it| it.axes[number]));
            let travel = axis.travel[0] - 1e-9..axis.travel[1] + 1e-9;
            assert!(values.iter().all(|it| travel.contains(it)), "{name}");
            for limit in [axis.max_velocity, axis.max_acceleration, axis.max_jerk] {
                values = Vec::from_iter(values.windows(2).map(|it| (it[1] - it[0]) / PERIOD));
                let peak = values.iter().fold(0.0, |peak, it| it.abs().max(peak));
                assert!(peak <= limit * 1.0001, "{name}: {peak} is over {limit}");
            }
        }
        poses
    }

    #[track_caller]
    fn run(&mut self, program: &str) -> Vec<Pose> {
        self.rig.run(program);
        self.poses()
    }

    #[track_caller]
    fn jog(&mut self, name: &str, distance: f64) {
        let step = json!({"axis": name, "distance": distance, "speed": 200});
        self.rig.call("jog.step", step);
        self.rig.wait(0.01);
        (self.rig).wait_until(|rig| !rig.simulation.controller().axes.iter().any(|it| it.moving));
    }

    /// Holds some seconds after the job has come to a line.
    #[track_caller]
    fn hold_in(&mut self, line: u32, seconds: f64) {
        (self.rig).wait_until(|rig| rig.simulation.controller().tag.line >= line);
        self.rig.wait(seconds);
        self.rig.order("job.hold");
        self.rig.wait_for(State::Held);
        self.rig.wait(0.01);
    }

    #[track_caller]
    fn finish(&mut self) -> Vec<Pose> {
        assert_eq!(self.rig.finish().reason, None);
        self.poses()
    }

    /// Why a program does not load, or does not start.
    #[track_caller]
    fn refusal(&mut self, program: &str) -> String {
        let loaded = (self.rig).try_call("job.load", json!({"name": "p.ngc", "text": program}));
        let started = loaded.and_then(|_| self.rig.try_call("job.start", json!({})));
        started.expect_err(program).message
    }
}

/// The tips of tool 1 on some lines.
fn tips(build: &Build, poses: &[Pose], lines: impl std::ops::RangeBounds<u32>) -> Vec<Vector> {
    let wanted = poses.iter().filter(|it| lines.contains(&it.line));
    wanted.map(|it| build.tip(&it.axes, LENGTHS[0])).collect()
}

fn top_speed(tips: &[Vector]) -> f64 {
    let speeds = tips.windows(2).map(|it| distance(it[0], it[1]) / PERIOD);
    speeds.fold(0.0, f64::max)
}

/// An arc about Z, as lines that miss it by under 0.1 µm at a radius of 50.
fn arc(center: Vector, radius: f64, [from, to]: [f64; 2]) -> Vec<Vector> {
    let count = ((to - from).abs() * 5.0).ceil();
    let at = |step: u32| {
        let angle = from + (to - from) * f64::from(step) / count;
        plus(
            center,
            turned([radius, 0.0, 0.0], [0.0, 0.0, 1.0], angle),
            1.0,
        )
    };
    (0..=count as u32).map(at).collect()
}
