//! An operator who mostly works a job, and now and then does anything.

use fastrand::Rng;
use motiond_api::{State, Status, Waiting};
use motiond_config::{Installation, Preset};
use serde_json::{Value, json};

/// What a call may bring about.
#[derive(Clone, Copy, PartialEq)]
pub enum Effect {
    Nothing,
    /// It may move an axis or switch something on.
    Moves,
    /// It may lead to a fault.
    Strikes,
}

pub struct Act {
    pub method: &'static str,
    pub params: Value,
    pub effect: Effect,
}

impl Act {
    pub fn new(method: &'static str, params: Value) -> Self {
        let effect = match method {
            "sim.fault" => Effect::Strikes,
            "home" | "job.start" | "job.start_at" | "job.resume" | "tools.confirm" | "mdi"
            | "jog.step" | "jog.start" | "jog.start_limited" | "jog.step_limited" | "tune"
            | "tune.circle" | "spindle.set" | "spindles.set" | "output.set" | "sim.input" => {
                Effect::Moves
            }
            _ => Effect::Nothing,
        };
        Self {
            method,
            params,
            effect,
        }
    }

    fn plain(method: &'static str) -> Self {
        Self::new(method, json!({}))
    }
}

const FAULTS: &str = "lost_frames lost_replies late_frames repeated_frames stale_reply wrong_working_counter \
    cable_pulled leave_op drive_fault jam limit_switch missed_deadline late_wake hang encoder_jump spindle_droop \
    tool_wear tool_breakage hard_spot job_stall disk_full";
const MDI: &str = "S900 M3|S2000 M4|M5|M8|M9|G4 P0.1|G55|G54|G20|G21|G90|G91|G49|G43|G61|G64 P0.2|T1 M6|T2 M6|G28|M0|M2";
/// Lines that most presets refuse, and some do not.
const RARE_MDI: &str = "G2 I-3 F2000|G18 G3 I2 F900|G91 G81 Z-2 R-1 F600|G91 G83 Z-3 R-1 Q1 F900|G80|\
    G91 G38.3 Z-3 F300|G91 G33 Z-6 K1|G91 G33.1 Z-3 K1|G43.4 H1|G68.2 I0 J20 K0|G53.1|G69|G96 S100 D2000|G97 S500|\
    G95 F0.2|G94|M19 R90|G92 X0|G92.1|G41 D1|G40|G53 G0 Z0|G30|M62 P0|M64 P0|M52 P0|M52 P1";

pub struct Operator {
    rng: Rng,
    preset: &'static Preset,
    axes: Vec<String>,
    spindles: Vec<String>,
    /// The inputs that he can reach, each with its level at power-on.
    buttons: Vec<(String, bool)>,
    /// The encoders whose counts have jumped, and by how much.
    jumps: Vec<(String, u32)>,
}

impl Operator {
    pub fn new(preset: &'static Preset, machine: &Installation, seed: u64) -> Self {
        let buttons = (machine.io.inputs.iter())
            .filter(|name| *name == "estop_ok" || machine.plc.is_some())
            .map(|name| (name.clone(), name == "estop_ok"));
        Self {
            rng: Rng::with_seed(seed ^ (preset.machine.len() as u64) << 32),
            preset,
            axes: machine.axes.keys().cloned().collect(),
            spindles: (machine.spindles.keys().cloned())
                .chain(["spindle".into()])
                .collect(),
            buttons: buttons.collect(),
            jumps: Vec::new(),
        }
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    fn within(&mut self, bound: f64) -> f64 {
        ((self.rng.f64() * 2.0 - 1.0) * bound * 1000.0).round() / 1000.0
    }

    /// Short moves near the start, between which any mode may change.
    fn write_job(&mut self) -> String {
        let mut text = "G91 G0 Z-2\nS900 M3\n".to_owned();
        for _ in 0..self.rng.u8(3..12) {
            let reach = self.pick(&[0.05, 2.0, 8.0]);
            let [x, z] = [self.within(reach), self.within(reach / 4.0)];
            let other = self.pick(&self.axes.clone());
            text += &match self.rng.u8(..8) {
                0 | 1 => format!("G91 G1 X{x:.3} Z{z:.3} F1500"),
                2 => format!("G91 G0 X{x:.3}"),
                3 if other.len() == 1 => format!("G91 G1 {other}{x:.3} F900"),
                3 | 4 => self.line_of(MDI),
                _ => self.line_of(RARE_MDI),
            };
            text.push('\n');
        }
        text + "M2\n"
    }

    fn line_of(&mut self, lines: &str) -> String {
        self.pick(&Vec::from_iter(lines.split('|'))).to_owned()
    }

    pub fn load(&mut self) -> Act {
        if self.rng.u8(..3) == 0 {
            let text = self.write_job();
            return Act::new("job.load", json!({"name": "own.nc", "text": text}));
        }
        let mut demos = vec![(self.preset.demo_name, self.preset.demo)];
        demos.extend(self.preset.further_demos());
        let (name, text) = self.pick(&demos);
        Act::new("job.load", json!({"name": name, "text": text}))
    }

    /// What takes every cause of a fault away.
    pub fn mends(&mut self) -> Vec<Act> {
        let release = |(name, value): &(String, bool)| {
            Act::new("sim.input", json!({"name": name, "value": value}))
        };
        let mut acts = Vec::from_iter(self.buttons.iter().map(release));
        acts.extend(self.jumps.drain(..).map(|(device, counts)| {
            let back =
                json!({"kind": "encoder_jump", "device": device, "value": -i64::from(counts)});
            Act::new("sim.fault", back)
        }));
        acts.push(Act::new("sim.fault", json!({"kind": "clear"})));
        acts.push(Act::new("feed.override", json!({"percent": 100})));
        acts
    }

    pub fn gives_up(&mut self, status: &Status) -> bool {
        let is_down = matches!(status.state, State::Fault | State::Estop | State::Disabled);
        let is_lost = status.axes.values().any(|axis| !axis.homed);
        (is_down || is_lost) && self.rng.u8(..3) == 0
    }

    /// The cycles until his next call.
    pub fn pause(&mut self, status: &Status) -> u32 {
        let longest = match status.state {
            State::Running => self.pick(&[3, 100, 1000, 6000]),
            _ => self.pick(&[3, 3, 100, 1000]),
        };
        self.rng.u32(..longest)
    }

    pub fn act(&mut self, status: &Status) -> Act {
        let waiting = status.job.as_ref().and_then(|job| job.waiting.as_ref());
        match (self.rng.u8(..20), status.state) {
            (0..12, _) if matches!(waiting, Some(Waiting::ToolChange { .. })) => {
                Act::plain("tools.confirm")
            }
            (0..6, State::Held) => Act::plain("job.resume"),
            (0..4, State::Ready) => Act::plain("job.start"),
            (4..7, State::Ready) => {
                let line = self.rng.usize(1..=self.preset.demo.lines().count());
                Act::new("job.start", json!({"from_line": line}))
            }
            (7, State::Ready) if self.rng.bool() => {
                Act::new("job.start_at", json!({"tool": self.rng.u8(1..4)}))
            }
            (0..4, State::Running) => Act::plain("job.hold"),
            (19, _) => self.strike(),
            (16..19, _) => self.set(),
            (12..16, _) => self.work_by_hand(status),
            _ => self.press(),
        }
    }

    fn press(&mut self) -> Act {
        let percent = |it: &mut Self, range| json!({"percent": it.rng.u8(range)});
        match self.rng.u8(..12) {
            0..3 => Act::new("feed.override", percent(self, 0..=150)),
            3 => Act::new("rapid.override", percent(self, 0..=100)),
            4 => Act::new("spindle.override", percent(self, 10..=150)),
            5 => Act::new(
                "job.options",
                json!({"single_block": self.rng.u8(..4) == 0}),
            ),
            6 => self.load(),
            7 if !self.buttons.is_empty() => {
                let (name, _) = self.pick(&self.buttons.clone());
                Act::new("sim.input", json!({"name": name, "value": self.rng.bool()}))
            }
            _ => Act::plain(self.pick(&[
                "enable",
                "disable",
                "home",
                "reset",
                "job.abort",
                "job.hold",
                "job.resume",
                "job.start",
                "jog.stop",
                "tools.confirm",
                "tools.release",
                "saw.cut_now",
                "saw.stop_after_piece",
                "saw.reset",
                "surface.tare",
                "adaptive.end_learning",
                "teach.mark",
                "teach.load",
            ])),
        }
    }

    fn work_by_hand(&mut self, status: &Status) -> Act {
        let mut names = self.axes.clone();
        names.extend((!status.cartesian.is_empty()).then(|| "tool.axis".into()));
        for name in status.cartesian.keys() {
            names.extend([name.clone(), format!("tool.{name}")]);
        }
        let axis = self.pick(&names);
        let reach = self.pick(&[1.0, 20.0, 200.0]);
        let mdi = |line: String| Act::new("mdi", json!({"line": line}));
        match self.rng.u8(..15) {
            0 | 1 => Act::new(
                "jog.step",
                json!({"axis": axis, "distance": self.within(reach), "speed": 100}),
            ),
            2 => Act::new(
                "jog.start",
                json!({"axis": axis, "velocity": self.within(5.0 * reach)}),
            ),
            3 => mdi(format!("G0 {axis}{:.3}", self.within(reach))),
            4 => mdi(format!("G1 {axis}{:.3} F3000", self.within(reach))),
            5 => Act::new("spindle.set", json!({"speed": self.pick(&[0, 800, -800])})),
            6 if !status.io.outputs.is_empty() => {
                let name = self.pick(&Vec::from_iter(status.io.outputs.keys()));
                Act::new(
                    "output.set",
                    json!({"name": name, "value": self.rng.bool()}),
                )
            }
            7 => Act::new(
                "jog.start_limited",
                json!({"axis": axis, "velocity": self.within(5.0 * reach), "stop_time": 0.12}),
            ),
            8 if self.rng.bool() => Act::new("tune", json!({"axis": axis})),
            8 => Act::new("tune.circle", json!({"radius": 2, "feed": 2000})),
            9 => Act::new(
                "jog.step_limited",
                json!({"axis": axis, "distance": self.within(reach), "speed": 100, "stop_time": 0.12}),
            ),
            10 => Act::new(
                "spindles.set",
                json!({"name": self.pick(&self.spindles.clone()), "speed": self.pick(&[0, 600])}),
            ),
            11 | 12 => mdi(self.line_of(RARE_MDI)),
            _ => mdi(self.line_of(MDI)),
        }
    }

    fn set(&mut self) -> Act {
        let (axis, tool) = (self.pick(&["x", "y", "z"]), self.rng.u8(1..4));
        match self.rng.u8(..12) {
            0 | 1 => Act::new("offsets.set", json!({"axes": {axis: self.within(2.0)}})),
            2 => Act::new(
                "tools.wear",
                json!({"number": tool, "axes": {"length": self.within(0.2)}}),
            ),
            3 => Act::new("job.dry_run", json!({"on": self.rng.u8(..4) == 0})),
            4 => Act::new("adaptive.set", json!({"enabled": self.rng.bool()})),
            5 => Act::new(
                "tools.set",
                json!({"number": tool, "length": self.rng.u8(..30)}),
            ),
            6 => Act::new("adaptive.unlock", json!({"tool": tool})),
            7 => Act::new(
                "offsets.touch_off",
                json!({"axes": {axis: self.within(2.0)}}),
            ),
            8 => Act::new("tools.touch_off", json!({"axes": {"z": self.within(2.0)}})),
            9 => Act::new("tools.remove", json!({"number": tool})),
            10 => Act::new("tune.set", json!({"axis": axis, "reset": true})),
            _ => Act::new("saw.set", json!({"length": self.rng.u32(500..6000)})),
        }
    }

    fn strike(&mut self) -> Act {
        if self.rng.u8(..5) == 0 {
            return Act::plain("estop");
        }
        let kind = self.pick(&Vec::from_iter(FAULTS.split_whitespace()));
        let device = self.pick(&self.axes.clone());
        let value = self.rng.u32(1..12) * if kind == "encoder_jump" { 50_000 } else { 1 };
        self.jumps
            .extend((kind == "encoder_jump").then(|| (device.clone(), value)));
        Act::new(
            "sim.fault",
            json!({"kind": kind, "device": device, "value": value}),
        )
    }
}
