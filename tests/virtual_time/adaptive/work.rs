//! A mill with stock, the paths that CAM cuts in it, and what a run of one comes to.

use std::fmt::Write;

use motiond_rt_core::Activity;
use serde_json::json;
use tempfile::TempDir;

use crate::support::{PERIOD, Rig};

/// Seconds by which the smoothed power lags the tool.
const LAG: f64 = 0.038;

/// A job on a spindle of 15 kW. The stock's boxes are each from, to and top.
#[derive(Clone, Debug)]
pub struct Work {
    pub diameter: f64,
    pub energy: f64,
    pub noise: f64,
    /// Per cent.
    pub wear: u32,
    pub speed: u32,
    pub boxes: Vec<[f64; 3]>,
    pub bottom: f64,
    pub moves: String,
    /// Seconds that its entry and exit take longer, if it has nowhere to win them back.
    pub toll: f64,
}

#[derive(Clone, Copy, Debug)]
pub enum Break {
    Never,
    BeforeTheStock,
    /// Once it has removed so many mm³.
    After(f64),
}

#[derive(Debug)]
pub struct Run {
    pub reason: Option<String>,
    pub seconds: f64,
    pub peak: f64,
    pub removed: f64,
    /// The feeds at which it cut from Z0 to Z-0.2.
    pub feeds_at_surface: Vec<f64>,
    /// The highest mm/s of X in the first radius of the stock, and within one of its end.
    pub speeds_at_edges: [f64; 2],
    pub is_locked: bool,
    pub is_worn: bool,
    pub records: usize,
    pub told: String,
}

impl Work {
    fn new(diameter: f64, speed: u32, boxes: Vec<[f64; 3]>, moves: String) -> Self {
        Self {
            diameter,
            energy: 2.5,
            noise: 0.01,
            wear: 0,
            speed,
            boxes,
            bottom: -60.0,
            moves,
            toll: 0.0,
        }
    }

    pub fn raised(&self, by: f64) -> Self {
        let mut work = self.clone();
        work.boxes.iter_mut().for_each(|it| it[2] += by);
        work
    }

    pub fn worn(&self, wear: u32) -> Self {
        Self {
            wear,
            ..self.clone()
        }
    }

    fn machine(&self) -> String {
        let limits =
            "travel = [-600, 600], max_velocity = 400, max_acceleration = 3000, max_jerk = 1e5";
        let mut text = ["x", "y", "z"]
            .map(|it| format!("axes.{it} = {{ {limits} }}\n"))
            .concat();
        let Self {
            diameter,
            energy,
            noise,
            bottom,
            ..
        } = self;
        text += &format!(
            "spindle = {{ max_speed = 15000, rated_power = 15000, base_speed = 3000 }}\n\
             tools.1 = {{ diameter = {diameter}, adaptive_feed = 'standard' }}\n[adaptive_feed]\n\
             [sim.spindle]\nidle_power = 400\npower_noise = {noise}\npower_lag = 0.02\n\
             [sim.stock]\nspecific_energy = {energy}\nboxes = ["
        );
        for [from, to, top] in &self.boxes {
            write!(
                text,
                "{{ min = [{from}, -20, {bottom}], max = [{to}, 20, {top}] }},"
            )
            .unwrap();
        }
        text + "]"
    }

    pub fn run(&self, state: &TempDir, mut fate: Break) -> Run {
        let mut rig = Rig::off(&self.machine(), Some(state.path())).made_ready();
        rig.call(
            "sim.fault",
            json!({"kind": "tool_wear", "value": self.wear}),
        );
        let (speed, moves) = (self.speed, &self.moves);
        rig.start(&format!(
            "M61 Q1\nG0 Z10\nS{speed} M3\n{moves}G0 Z10\nM5\nM2\n"
        ));
        let (mut peak, mut removed, mut feeds_at_surface) = (0.0_f64, 0.0, Vec::new());
        while rig.simulation.controller().activity != Activity::None {
            rig.step();
            let now = rig.simulation.world().unwrap().removed_volume();
            let status = rig.simulation.controller();
            peak = peak.max(status.processes.adaptive.power);
            if now > removed && (-0.2..0.0).contains(&rig.at()[2]) {
                feeds_at_surface.push(status.processes.adaptive.feed);
            }
            let is_due = match fate {
                Break::Never => false,
                Break::BeforeTheStock => status.spindle.actual > 1000.0,
                Break::After(volume) => removed > volume && now > removed + 0.02,
            };
            if is_due {
                rig.call("sim.fault", json!({"kind": "tool_breakage"}));
                fate = Break::Never;
            }
            removed = now;
        }
        let (seconds, reason) = (rig.samples.len() as f64 * PERIOD, rig.finish().reason);
        let radius = self.diameter / 2.0;
        let (start, end) = (self.boxes[0][0], self.boxes.last().unwrap()[1]);
        let speeds_at_edges = [start - radius..start, end - radius..end + radius].map(|edge| {
            let steps = rig
                .samples
                .windows(2)
                .filter(|it| edge.contains(&it[1].at[0]));
            steps.fold(0.0, |most, it| {
                ((it[1].at[0] - it[0].at[0]) / PERIOD).max(most)
            })
        });
        let tools = rig.order("adaptive.tools");
        _ = rig.try_call("adaptive.unlock", json!({"tool": 1}));
        Run {
            reason,
            seconds,
            peak,
            removed,
            feeds_at_surface,
            speeds_at_edges,
            is_locked: tools["locked"] == json!([1]),
            is_worn: tools["worn"] == json!([1]),
            records: rig.order("adaptive.records")["records"]
                .as_array()
                .unwrap()
                .len(),
            told: rig.messages.join("\n"),
        }
    }

    /// The state directory that has learned it, that run, and the next one's shares of its time and peak.
    pub fn taught(&self) -> (TempDir, Run, [f64; 2]) {
        let state = TempDir::new().unwrap();
        let [first, second] = [(); 2].map(|()| self.run(&state, Break::Never));
        assert!(
            first.is_clean() && second.is_clean(),
            "{first:?} {second:?} {self:?}"
        );
        let shares = [second.seconds / first.seconds, second.peak / first.peak];
        (state, first, shares)
    }
}

impl Run {
    pub fn is_clean(&self) -> bool {
        self.reason.is_none() && !self.is_locked && !self.is_worn && self.records == 1
    }
}

/// An entry is one radius at 70 %, and an exit two. The reading's lag leaves both ends of each in doubt.
fn toll(diameter: f64, feed: f64) -> f64 {
    (1.5 * diameter / (feed / 60.0) + 4.0 * LAG) * (1.0 / 0.7 - 1.0)
}

pub fn trochoid(diameter: f64, radius: f64, step: f64, loops: u32, depth: f64, feed: f64) -> Work {
    let start = -(diameter / 2.0 + radius + step);
    let mut moves = format!("G0 X{} Y-{radius}\nG0 Z-{depth}\nF{feed}\n", start - 2.0);
    for turn in 0..loops {
        let x = start + step * f64::from(turn);
        write!(
            moves,
            "G1 X{x}\nG3 Y{radius} J{radius}\nG3 Y-{radius} J-{radius}\n"
        )
        .unwrap();
    }
    let mut work = Work::new(diameter, 9000, vec![[0.0, 80.0, 0.0]], moves);
    // Loops that the axes cannot take an eighth faster are near their least time already.
    let faster = 1.125 * feed / 60.0;
    if faster.powi(2) / radius > 3000.0 || faster.powi(3) / radius.powi(2) > 1e5 {
        work.toll = toll(diameter, feed);
    }
    work
}

pub fn ribs(diameter: f64, width: f64, pitch: f64, count: u32, depth: f64, feed: f64) -> Work {
    let starts = (0..count).map(|rib| pitch * f64::from(rib));
    let end = pitch * f64::from(count - 1) + width + 1.1 * diameter;
    let moves = format!("G0 X-{diameter}\nG0 Z-{depth}\nG1 X{end} F{feed}\n");
    let boxes = starts.map(|it| [it, it + width, 0.0]).collect();
    let mut work = Work::new(diameter, 6000, boxes, moves);
    // Such a gap is over before the reading has shown that it is empty.
    if (pitch - width) / (feed / 60.0) < 6.0 * LAG {
        work.toll = toll(diameter, feed);
    }
    work
}

pub fn passes(diameter: f64, length: f64, depths: &[f64], feed: f64) -> Work {
    let (mut moves, mut z) = (format!("G0 X-{diameter}\nF{feed}\n"), 0.0);
    for (depth, end) in depths
        .iter()
        .zip([length + diameter, -diameter].iter().cycle())
    {
        z -= depth;
        write!(moves, "G0 Z{z}\nG1 X{end}\n").unwrap();
    }
    Work::new(diameter, 4000, vec![[0.0, length, 0.0]], moves)
}

pub fn pecks(diameter: f64, code: u32, peck: f64, depth: f64, feed: f64) -> Work {
    let next = 10.0 + 1.5 * diameter;
    let moves = format!("G{code} X10 Z-{depth} R2 Q{peck} F{feed}\nX{next}\nG80\n");
    Work::new(diameter, 3000, vec![[-5.0, 60.0, 0.0]], moves)
}

pub fn helix(diameter: f64, radius: f64, pitch: f64, turns: u32, feed: f64) -> Work {
    let depth = pitch * f64::from(turns);
    let moves = format!("G0 X20\nG0 Z0.5\nG3 I-{radius} Z-{depth} P{turns} F{feed}\n");
    Work::new(diameter, 4000, vec![[0.0, 40.0, 0.0]], moves)
}
