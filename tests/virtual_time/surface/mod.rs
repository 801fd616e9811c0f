//! Surface following. The true force is worked out from the encoders and the surface's formula.

mod areas;
mod arm;
mod estimate;
mod failures;
mod flanks;
mod guarding;
mod hammer;
mod program;
mod random;
mod raster;
mod recoil;
mod saving;
mod timing;
mod warnings;

use std::f64::consts::TAU;
use std::path::Path;

use motiond_api::State;
use motiond_sim::SurfaceTruth;
use serde_json::json;

use super::allocation::watched_cycle;
use crate::support::*;

const TOOL: &str = "[surface_following]\nstiffness = 100\nmax_force = 150\n";
const FORCE: f64 = 50.0;
/// Four passes of 20 mm.
const STRIP: &str = "boundary = [[0, 0], [20, 0], [20, 3], [0, 3]]\nstepover = 1\nspeed = 20\n";

/// A part: its section of the machine file, and its height.
struct Part(&'static str, fn(f64, f64) -> f64);

/// Slopes of 30° up and down, and 11° across.
const WAVE: Part = Part(
    "shape = { level = -5, slope = [0, 0.2], waves = [{ amplitude = 2.3, length = 25 }] }",
    |x, y| -5.0 + 0.2 * y + 2.3 * (TAU * x / 25.0).sin(),
);
/// Flanks of 27°, with no rounding at its crest or its feet.
const RIDGE: Part = Part(
    "shape = { level = -4, ridges = [{ at = 10, height = 2, width = 8 }] }",
    |x, _| -4.0 + (2.0 - 0.5 * (x - 10.0).abs()).max(0.0),
);

#[derive(Clone, Copy)]
struct Row {
    at: [f64; 3],
    treating: bool,
    pass: u32,
    truth: SurfaceTruth,
}

impl Row {
    /// With a stiffness of 100 N/mm.
    fn force(&self, Part(_, height): &Part) -> f64 {
        let [x, y, z] = self.at;
        let slope = |dx, dy| (height(x + dx, y + dy) - height(x - dx, y - dy)) / 2e-7;
        let stretch = slope(1e-7, 0.0).hypot(slope(0.0, 1e-7)).hypot(1.0);
        100.0 * (height(x, y) - z).max(0.0) / stretch
    }
}

/// A machine over a part. None of its servo cycles may allocate.
struct Bench {
    rig: Rig,
    rows: Vec<Row>,
}

impl Bench {
    /// `tool` adds to `[surface_following]`, and `world` to `[sim.surface]`.
    fn new(tool: &str, world: &str, state_dir: Option<&Path>) -> Self {
        let more = format!("{TOOL}{tool}\n[sim.surface]\nforce_noise = 0.3\n{world}\n");
        Self::on(&machine(&more), state_dir)
    }

    fn on(machine_file: &str, state_dir: Option<&Path>) -> Self {
        let mut rig = Rig::off(machine_file, state_dir).made_ready();
        rig.servo = watched_cycle;
        let rows = Vec::new();
        Self { rig, rows }
    }

    fn over(part: &Part) -> Self {
        Self::new("", part.0, None)
    }

    fn load(&mut self, job: &str) -> motiond::session::Outcome {
        let text = format!("[surface_following]\n{job}");
        (self.rig).try_call("job.load", json!({"name": "job.toml", "text": text}))
    }

    fn start(&mut self, job: &str) {
        self.load(job).unwrap();
        self.rig.order("job.start");
    }

    fn until(&mut self, mut is_so: impl FnMut(&Row, &mut Rig) -> bool) {
        let rows = &mut self.rows;
        self.rig.wait_until(|rig| {
            let status = rig.simulation.controller();
            let row = Row {
                at: [0, 1, 2].map(|axis| status.axes[axis].actual),
                treating: status.processes.surface.treating,
                pass: status.processes.surface.pass,
                truth: rig.simulation.world().unwrap().scene().surface,
            };
            rows.push(row);
            is_so(&row, rig)
        });
    }

    /// Waits until the job is over, and tells why it failed, if it did.
    fn finish(&mut self) -> Option<String> {
        self.until(|_, rig| {
            let status = rig.simulation.controller();
            status.at_rest && status.activity == motiond_rt_core::Activity::None
        });
        self.rig.assert_within_limits();
        self.rig.wait(0.01);
        let status = self.rig.status();
        assert_eq!(status.state == State::Fault, status.fault.is_some());
        status.fault
    }

    #[track_caller]
    fn run(&mut self, job: &str) {
        self.rows.clear();
        self.start(job);
        assert_eq!(self.finish(), None);
    }

    fn treated(&self) -> impl Iterator<Item = &Row> {
        assert!(self.rows.iter().any(|row| row.treating));
        self.rows.iter().filter(|row| row.treating)
    }

    /// The greatest error of the force while treating, from this pass on, as a share.
    fn force_error(&self, part: &Part, from_pass: u32) -> f64 {
        let rows = self.treated().filter(|row| row.pass >= from_pass);
        peak(rows.map(|row| row.force(part) / FORCE - 1.0))
    }

    /// The same, by the simulator's own force.
    fn true_force_error(&self) -> f64 {
        peak(
            self.treated()
                .map(|row| row.truth.normal_force / FORCE - 1.0),
        )
    }

    fn peak_force(&self) -> f64 {
        peak(self.rows.iter().map(|row| row.truth.normal_force))
    }

    fn tilt_error(&self) -> f64 {
        peak(self.treated().map(|row| row.truth.tilt_error))
    }

    /// How far a place is from all that was treated.
    fn gap(&self, [x, y]: [f64; 2]) -> f64 {
        let distances = self
            .treated()
            .map(|row| (row.at[0] - x).hypot(row.at[1] - y));
        distances.fold(f64::INFINITY, f64::min)
    }

    fn assert_clear_of(&self, Part(_, height): &Part) {
        let [x, y, z] = self.rig.at();
        assert!(z > height(x, y) + 1.0, "the tool is at Z {z}");
    }
}

fn peak(values: impl Iterator<Item = f64>) -> f64 {
    values.map(f64::abs).reduce(f64::max).unwrap()
}

/// Adds a tilting head to `[surface_following]`.
fn head() -> String {
    let rotary = "travel = [-45, 45]\nmax_velocity = 120\nmax_acceleration = 1500\nmax_jerk = 6e4";
    format!("tilt.pivot_length = 80\n[axes.a]\n{rotary}\n[axes.b]\n{rotary}")
}

fn strip(more: &str) -> String {
    format!("{STRIP}force = {FORCE}\n{more}")
}
