//! Adaptive feed. Expected powers are idle + energy × width × depth × feed.

mod days;
mod lathe;
mod learning;
mod regulation;
mod sisters;
mod watching;
mod work;

use std::ops::Range;
use std::rc::Rc;

use motiond::simulate::Simulation;
use motiond_api::RunEnd;
use serde_json::Value;
use tempfile::TempDir;

use crate::support::{PERIOD, Rig, machine};

/// A slot of 10 mm at 20 mm/s, so each mm of depth takes 500 W.
const SLOT: &str = "T3 M6\nS3000 M3\nG1 X130 F1200\nM5\nG0 Z20\nG0 X0\nG0 Z0\nM2\n";
/// From, to and depth: 800 W, 2300 W and 1300 W. The tool touches from X15 to X105.
const STEPS: &[[f64; 3]] = &[[20.0, 50.0, 1.0], [50.0, 75.0, 4.0], [75.0, 105.0, 2.0]];

/// A machine, and the state directory that its runs share.
struct Shop {
    state: Rc<TempDir>,
    profile: &'static str,
    diameter: f64,
    energy: f64,
    steps: &'static [[f64; 3]],
    /// More of `[tools.3]`, of `[adaptive_feed]` and of `[sim.spindle]`.
    tool: &'static str,
    settings: &'static str,
    spindle: &'static str,
}

impl Shop {
    fn new(profile: &'static str) -> Self {
        Self {
            state: Rc::new(TempDir::new().unwrap()),
            profile,
            diameter: 10.0,
            energy: 2.5,
            steps: STEPS,
            tool: "",
            settings: "",
            spindle: "",
        }
    }

    /// It has learned [`SLOT`].
    fn taught(profile: &'static str) -> Self {
        let shop = Self::new(profile);
        shop.run(SLOT);
        shop
    }

    fn machine(&self) -> String {
        let solid = |[from, to, top]: &[f64; 3]| {
            format!("{{ min = [{from}, -20, -10], max = [{to}, 20, {top}] }},")
        };
        let boxes: String = self.steps.iter().map(solid).collect();
        let Self {
            profile,
            diameter,
            energy,
            tool,
            settings,
            spindle,
            ..
        } = self;
        machine(&format!(
            "[tools.3]\ndiameter = {diameter}\nadaptive_feed = '{profile}'\n{tool}\n[tools.4]\ndiameter = 10\n\
             [spindle]\nmax_speed = 12000\n[adaptive_feed]\n{settings}\n\
             [sim.spindle]\nidle_power = 300\n{spindle}\n\
             [sim.stock]\nspecific_energy = {energy}\nboxes = [{boxes}]\n"
        ))
    }

    /// Starts the daemon anew.
    fn open(&self) -> Mill {
        let mut rig = Rig::off(&self.machine(), Some(self.state.path()));
        rig.servo = super::allocation::watched_cycle;
        Mill {
            rig: Box::new(rig.made_ready()),
            rows: Vec::new(),
            _state: self.state.clone(),
        }
    }

    #[track_caller]
    fn run(&self, program: &str) -> Mill {
        let mut mill = self.open();
        mill.run(program);
        mill
    }
}

/// One cycle, in which the spindle turned.
#[derive(Clone, Copy, Debug)]
struct Row {
    x: f64,
    /// Per cent of F1200, from the setpoints.
    feed: f64,
    power: f64,
}

struct Mill {
    /// Tests keep several mills, which would fill a thread's stack.
    rig: Box<Rig>,
    rows: Vec<Row>,
    /// Keeps the directory there.
    _state: Rc<TempDir>,
}

impl Mill {
    fn start(&mut self, program: &str) {
        self.rows.clear();
        self.rig.start(program);
    }

    /// Records and confirms tools, until X is reached or the job is over.
    fn go_to(&mut self, x: f64) {
        let is_on = |it: &Simulation| it.controller().activity != motiond_rt_core::Activity::None;
        while is_on(&self.rig.simulation) && self.rig.at()[0] < x {
            let before = self.rig.at()[0];
            self.rig.step();
            let (status, x) = (self.rig.simulation.controller(), self.rig.at()[0]);
            let (power, feed) = (status.processes.adaptive.power, (x - before) / PERIOD * 5.0);
            if status.spindle.commanded != 0.0 {
                self.rows.push(Row { x, feed, power });
            }
            if matches!(status.activity, motiond_rt_core::Activity::Paused(_)) {
                self.rig.order("job.resume");
            }
            assert!(self.rig.samples.len() < 200_000, "the job never ends");
        }
    }

    fn finish(&mut self) -> RunEnd {
        self.go_to(f64::INFINITY);
        let end = self.rig.finish();
        self.rig.assert_within_limits();
        end
    }

    #[track_caller]
    fn run(&mut self, program: &str) {
        self.start(program);
        assert_eq!(self.finish().reason, None);
    }

    fn records(&mut self) -> Vec<Value> {
        let mut reply = self.rig.order("adaptive.records");
        serde_json::from_value(reply["records"].take()).unwrap()
    }

    fn peak(&self) -> f64 {
        self.rows.iter().fold(0.0, |peak, row| row.power.max(peak))
    }

    /// The lowest and the highest of a value along a part of the slot.
    #[track_caller]
    fn span(&self, part: Range<f64>, value: fn(&Row) -> f64) -> (f64, f64) {
        let values = self
            .rows
            .iter()
            .filter(|row| part.contains(&row.x))
            .map(value);
        let span = values
            .map(|it| (it, it))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        span.expect("the tool never got there")
    }

    #[track_caller]
    fn assert_feed(&self, part: Range<f64>, percent: f64, tolerance: f64) {
        let (low, high) = self.span(part.clone(), |row| row.feed);
        let is_so = low >= percent - tolerance && high <= percent + tolerance;
        assert!(is_so, "{part:?}: {low} to {high} %, not {percent}");
    }

    fn told(&self, words: &str) -> usize {
        self.rig
            .messages
            .iter()
            .filter(|text| text.contains(words))
            .count()
    }
}

fn number(record: &Value, key: &str) -> f64 {
    record[key].as_f64().expect(key)
}
