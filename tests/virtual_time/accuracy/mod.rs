//! Backlash, error tables and shaping, judged by where the simulated tool really is.

mod backlash;
mod curves;
mod plc;
mod random;
mod shaping;
mod tables;
mod together;

use motiond::simulate::Simulation;
use motiond_api::{RunEnd, State};
use motiond_config::Installation;
use serde_json::json;

use super::allocation::watched_cycle;
use crate::support::*;

/// Of the test machine's encoders.
const COUNTS: f64 = 10_000.0;
const PLAY: &str = "backlash = 0.04";

fn loose() -> Mill {
    Mill::knowing([PLAY; 3], "", &[])
}

#[derive(Clone, Copy, Debug)]
struct Cycle {
    line: u32,
    outputs: u64,
    commanded: [f64; 3],
    actual: [f64; 3],
    /// The motors' setpoints, from their count 0. They cannot be told in a cycle with no frame.
    motor: [f64; 3],
    tool: [f64; 3],
}

struct Mill {
    rig: Rig,
    cycles: Vec<Cycle>,
    missed: u64,
}

/// The test machine, with more keys for X, Y and Z and for the same in the simulator.
fn machine_with(keys: [&str; 3], simulated: [&str; 3], more: &str) -> String {
    let mut text = machine(more);
    for ((name, keys), simulated) in ["x", "y", "z"].iter().zip(keys).zip(simulated) {
        let head = format!("[axes.{name}]\n");
        text = text.replace(&head, &format!("{head}{keys}\n"));
        text += &format!("\n[sim.axes.{name}]\n{simulated}\n");
    }
    text
}

impl Mill {
    /// Enabled and homed, with these files beside its machine file. No cycle may allocate.
    fn new(machine_file: &str, files: &[(&str, &str)]) -> Self {
        let folder = Folder::with(files);
        let machine = Installation::parse(machine_file, folder.path("m.toml").to_str().unwrap());
        let rig = Rig {
            simulation: Simulation::of(machine.unwrap(), None).unwrap(),
            samples: Vec::new(),
            messages: Vec::new(),
            servo: watched_cycle,
        };
        Self {
            rig: rig.made_ready(),
            cycles: Vec::new(),
            missed: 0,
        }
    }

    /// One whose machine file knows its errors.
    fn knowing(keys: [&str; 3], more: &str, files: &[(&str, &str)]) -> Self {
        Self::new(&machine_with(keys, keys, more), files)
    }

    fn now(&self) -> Cycle {
        cycle_of(&self.rig)
    }

    #[track_caller]
    fn until(&mut self, mut is_so: impl FnMut(&Cycle, &mut Rig) -> bool) {
        self.rig.wait_until(|rig| {
            let mut cycle = cycle_of(rig);
            let missed = rig.status().cycle.overruns;
            if self.missed < missed {
                cycle.motor = [f64::NAN; 3];
            }
            let is_over = is_so(&cycle, rig);
            if !is_over {
                self.cycles.push(cycle);
                self.missed = missed;
            }
            is_over
        });
    }

    fn wait(&mut self, mut cycles: u32) {
        self.until(|_, _| {
            let is_over = cycles == 0;
            cycles = cycles.saturating_sub(1);
            is_over
        });
    }

    /// Orders something, and leaves no cycle unrecorded for the reply.
    #[track_caller]
    fn send(&mut self, method: &str, params: serde_json::Value) {
        let call = motiond_api::Call::parse(method, Some(params)).unwrap();
        match self.rig.simulation.submit(call) {
            motiond::session::Answer::Now(outcome) => _ = outcome.expect(method),
            motiond::session::Answer::Later(ticket) => self.until(|_, rig| {
                let reply = rig.simulation.take_reply(ticket);
                reply.map(|it| it.expect(method)).is_some()
            }),
        }
    }

    #[track_caller]
    fn start(&mut self, program: &str) {
        self.send("job.load", json!({"name": "part.ngc", "text": program}));
        self.send("job.start", json!({}));
    }

    #[track_caller]
    fn rest(&mut self) {
        self.until(|_, rig| {
            rig.simulation.controller().at_rest && rig.status().state != State::Running
        });
    }

    #[track_caller]
    fn finish(&mut self) -> RunEnd {
        self.rest();
        self.rig.finish()
    }

    #[track_caller]
    fn run(&mut self, program: &str) {
        self.start(&format!("{program}\nM2\n"));
        assert_eq!(self.finish().reason, None);
    }

    /// Once the servo has settled.
    #[track_caller]
    fn assert_tool_at(&mut self, place: [f64; 3], tolerance: f64) {
        self.wait(30);
        let now = self.now();
        for (axis, place) in place.into_iter().enumerate() {
            assert_near(now.tool[axis], place, tolerance);
            assert_near(now.commanded[axis], place, tolerance);
            assert_near(now.actual[axis], place, tolerance);
        }
    }

    fn peak(&self, of: impl Fn(&Cycle) -> f64) -> f64 {
        self.cycles
            .iter()
            .map(|it| of(it).abs())
            .fold(0.0, f64::max)
    }

    /// In every cycle so far the tool was within 0.002 mm of its setpoint, and the motors in their limits.
    #[track_caller]
    fn assert_true(&self) {
        for axis in 0..3 {
            assert_near(
                self.peak(|it| it.tool[axis] - it.commanded[axis]),
                0.0,
                0.002,
            );
        }
        self.assert_motors_within_limits();
    }

    fn assert_motors_within_limits(&self) {
        for axis in 0..3 {
            assert_within_limits(self.cycles.iter().map(|it| it.motor[axis]));
        }
    }
}

fn cycle_of(rig: &Rig) -> Cycle {
    let (status, world) = (rig.simulation.controller(), rig.simulation.world().unwrap());
    let each = |value: &dyn Fn(usize) -> f64| [0, 1, 2].map(value);
    let error = |n: usize| status.axes[n].commanded - status.axes[n].actual;
    Cycle {
        line: status.tag.line,
        outputs: status.digital_outputs,
        commanded: rig.at(),
        actual: each(&|n| status.axes[n].actual),
        motor: each(&|n| status.counts[n].unwrap() as f64 / COUNTS + error(n)),
        tool: each(&|n| world.tool_position(n).unwrap_or(status.axes[n].actual)),
    }
}

/// From a point to the nearest side of a polygon, in X and Y.
fn off_polygon(corners: &[[f64; 2]], [x, y, _]: [f64; 3]) -> f64 {
    let off = |side: &[[f64; 2]]| {
        let (way, to) = (
            [side[1][0] - side[0][0], side[1][1] - side[0][1]],
            [x - side[0][0], y - side[0][1]],
        );
        let along = (to[0] * way[0] + to[1] * way[1]) / (way[0] * way[0] + way[1] * way[1]);
        let along = along.clamp(0.0, 1.0);
        (to[0] - along * way[0]).hypot(to[1] - along * way[1])
    };
    corners.windows(2).map(off).fold(f64::MAX, f64::min)
}

#[test]
fn the_trace_shows_the_tool_only_where_the_simulator_hides_it() {
    let flawed = machine_with(["backlash = 0.04", "", ""], ["backlash = 0.1", "", ""], "");
    let job = "G1 X5 F600\nX2\nG4 P0.05\nM2\n";
    let folder = Folder::with(&[("flawed.toml", &flawed), ("job.ngc", job)]);
    let run = |machine: &str| {
        let run = folder.motiond(&format!(
            "simulate job.ngc --machine {machine} --trace t.csv"
        ));
        assert_eq!(run.code, 0, "{}", run.stderr);
        folder.trace("t.csv")
    };
    let trace = run("flawed.toml");
    let last = |name| *trace.column(name).last().unwrap();
    assert_eq!((last("x_cmd"), last("true_y")), (2.0, 0.0));
    assert_near(last("x_act"), 2.0, 0.0002);
    assert_near(last("true_x"), 2.0 + (0.1 - 0.04) / 2.0, 0.0005);
    run("m.toml");
    assert!(!folder.read("t.csv").contains("true_"));
}

#[test]
fn simulate_waits_for_the_axes_to_end_a_stop() {
    let keys = ["resonance.frequency = 12\nbacklash = 0.04", "", ""];
    let event = |method| format!(r#"{{"t": 0.3, "method": "job.{method}"}}"#);
    let folder = Folder::with(&[
        ("m.toml", &machine_with(keys, [""; 3], "")),
        ("job.ngc", "G1 X40 F3000\nM2\n"),
        ("abort.jsonl", &event("abort")),
        ("hold.jsonl", &event("hold")),
    ]);
    let run = |events: &str| {
        let run = folder.motiond(&format!(
            "simulate job.ngc --machine m.toml --events {events}.jsonl --trace t.csv --json"
        ));
        let trace = folder.trace("t.csv");
        let [before, last] = *trace.column("x_cmd").last_chunk().unwrap();
        assert_eq!(before, last);
        run
    };
    assert_eq!(run("abort").json()["outcome"], "aborted");
    assert_says(&run("hold").stderr, &["the job is held"]);
}
