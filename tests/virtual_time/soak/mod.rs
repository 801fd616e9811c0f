//! Seeded random calls and faults on every preset. `SOAK_CYCLES` makes a benchmark of it, and
//! `SOAK_SHIFT=mill:7` tells one shift call by call.

mod operator;
mod watch;

use std::collections::BTreeMap;
use std::env;
use std::panic::{AssertUnwindSafe, catch_unwind};

use motiond::session::{Answer, Outcome, Ticket};
use motiond::simulate::Simulation;
use motiond_api::{Call, Notification, State, Status};
use motiond_config::{Installation, PRESETS, Preset};
use serde_json::{Value, json};

use operator::{Act, Effect, Operator};
use watch::Watch;

const CALLS: usize = 80;
/// Cycles after which a wait is a failure.
const PATIENCE: u64 = 120_000;

/// How often each thing came about, to show that the soak reaches it.
type Tally = BTreeMap<String, u64>;

/// One machine from power-on, in one operator's hands.
struct Shift<'a> {
    simulation: Simulation,
    watch: Watch,
    waiting: Vec<(Ticket, Act)>,
    cycles: u64,
    tally: &'a mut Tally,
    is_told: bool,
}

impl Shift<'_> {
    fn tell(&self, words: std::fmt::Arguments) {
        if self.is_told {
            println!("{:>7} {words}", self.cycles);
        }
    }

    fn count(&mut self, what: &str) {
        *self.tally.entry(what.to_owned()).or_default() += 1;
    }

    fn step(&mut self) {
        self.simulation.step();
        self.cycles += 1;
        for index in (0..self.waiting.len()).rev() {
            if let Some(outcome) = self.simulation.take_reply(self.waiting[index].0) {
                let (_, act) = self.waiting.swap_remove(index);
                self.answered(&act, &outcome);
            }
        }
        while let Some(notification) = self.simulation.take_notification() {
            self.tell(format_args!("  {notification:?}"));
            if let Notification::Job(end) = &notification {
                self.count(&format!("a run is {:?}", end.outcome).to_lowercase());
            }
        }
        let is_asked = (self.waiting.iter()).any(|(_, act)| act.effect == Effect::Moves);
        let verdict = self.watch.judge(self.simulation.controller(), is_asked);
        verdict.unwrap_or_else(|breach| panic!("cycle {}: {breach}", self.cycles));
    }

    fn answered(&mut self, act: &Act, outcome: &Outcome) {
        match outcome {
            Ok(_) => self.count(act.method),
            Err(error) => self.tell(format_args!("  {}: {}", act.method, error.message)),
        }
    }

    fn submit(&mut self, act: Act) -> Option<Outcome> {
        self.tell(format_args!(
            "{} {:.200}",
            act.method,
            act.params.to_string()
        ));
        let call = Call::parse(act.method, Some(act.params.clone())).expect(act.method);
        match self.simulation.submit(call) {
            Answer::Now(outcome) => {
                if outcome.is_ok() {
                    self.watch.hear(act.effect);
                }
                self.answered(&act, &outcome);
                Some(outcome)
            }
            Answer::Later(ticket) => {
                self.watch.hear(act.effect);
                self.waiting.push((ticket, act));
                None
            }
        }
    }

    fn status(&mut self) -> Status {
        self.simulation.session().status()
    }

    #[track_caller]
    fn wait_until(&mut self, what: &str, is_so: impl Fn(&Self) -> bool) {
        let end = self.cycles + PATIENCE;
        while !is_so(self) {
            assert!(self.cycles < end, "{what} never comes: {:?}", self.status());
            self.step();
        }
    }

    fn call(&mut self, method: &'static str, params: Value) {
        self.submit(Act::new(method, params));
        self.wait_until(method, |shift| shift.waiting.is_empty());
    }

    /// From any state to `ready`, by the manual's steps.
    fn recover(&mut self, operator: &mut Operator) {
        for act in operator.mends() {
            self.submit(act);
        }
        self.submit(Act::new("jog.stop", json!({})));
        self.call("job.abort", json!({}));
        // A fault that is on its way may undo the first try.
        for attempt in 0..4 {
            (0..300).for_each(|_| self.step());
            let before = self.status();
            self.call("reset", json!({}));
            // Each absolute encoder that has jumped meanwhile is a fault in its turn.
            for _ in before.axes.keys() {
                if (self.status().fault_detail).is_some_and(|it| it.code == "encoder_jump") {
                    self.call("reset", json!({}));
                }
            }
            self.call("enable", json!({}));
            if attempt > 1 {
                self.follow_remedies(before);
            }
            if self.status().axes.values().any(|axis| !axis.homed) {
                self.call("home", json!({}));
            }
            self.wait_until("rest", |shift| {
                let status = shift.simulation.controller();
                status.at_rest && status.state != motiond_rt_core::State::Homing
            });
            let status = self.status();
            if status.state == State::Ready && status.axes.values().all(|axis| axis.homed) {
                return self.count("recovered");
            }
        }
        panic!("there is no way back to ready: {:?}", self.status());
    }

    /// What a refused homing tells the operator to do first.
    fn follow_remedies(&mut self, status: Status) {
        self.call("tools.release", json!({}));
        let struck = status.fault_detail.filter(|it| it.code == "limit_switch");
        if let Some((axis, text)) = struck.and_then(|it| it.place).zip(status.fault) {
            let distance = if text.contains("low") { 10 } else { -10 };
            self.call(
                "jog.step",
                json!({"axis": axis, "distance": distance, "speed": 20}),
            );
            self.wait_until("rest", |shift| shift.simulation.controller().at_rest);
        }
    }

    fn work(&mut self, operator: &mut Operator) {
        self.recover(operator);
        self.submit(operator.load());
        for _ in 0..CALLS {
            let status = self.status();
            if operator.gives_up(&status) {
                self.recover(operator);
                continue;
            }
            self.submit(operator.act(&status));
            (0..operator.pause(&status)).for_each(|_| self.step());
        }
        self.recover(operator);
    }
}

/// In every other shift, some axes have backlash, ring or are in position mode, and the dialect may be
/// another, unless the machine refuses that.
fn machine_of(preset: &Preset, seed: u64) -> Installation {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut file: toml::Table = preset.machine.parse().unwrap();
    for (_, axis) in file["axes"].as_table_mut().unwrap() {
        let keys = match rng.u8(..5) {
            0 => "backlash = 0.04".to_owned(),
            1 => format!("resonance.frequency = {}", rng.u8(8..60)),
            2 => "backlash = 0.1\nresonance.frequency = 28".to_owned(),
            3 => "mode = 'position'".to_owned(),
            _ => continue,
        };
        let keys: toml::Table = keys.parse().unwrap();
        axis.as_table_mut().unwrap().extend(keys);
    }
    let dialects = ["fanuc-mill", "haas-mill", "fanuc-lathe", "haas-lathe"];
    if let Some(&dialect) = dialects.get(rng.usize(..16)) {
        let gcode = file.entry("gcode").or_insert(toml::Table::new().into());
        (gcode.as_table_mut().unwrap()).insert("dialect".into(), dialect.into());
    }
    let worn = Installation::parse(&file.to_string(), "worn.toml").ok();
    // Only the preset itself has its PLC's program built in.
    (worn.filter(|_| seed % 2 == 1 && preset.logic().is_none()))
        .unwrap_or_else(|| Installation::load(preset.name).unwrap())
}

/// Works a shift, and gives its cycles and whether all was well.
fn soak(preset: &'static Preset, seed: u64, tally: &mut Tally, is_told: bool) -> (u64, bool) {
    let machine = machine_of(preset, seed);
    let mut operator = Operator::new(preset, &machine, seed);
    let mut shift = Shift {
        watch: Watch::new(&machine),
        simulation: Simulation::of(machine, None).unwrap(),
        waiting: Vec::new(),
        cycles: 0,
        tally,
        is_told,
    };
    let is_well = catch_unwind(AssertUnwindSafe(|| shift.work(&mut operator))).is_ok();
    (shift.cycles, is_well)
}

#[test]
fn no_calls_or_faults_make_a_preset_pass_a_limit_move_unasked_or_stay_down() {
    let mut tally = Tally::new();
    if let Ok(shift) = env::var("SOAK_SHIFT") {
        let (name, seed) = shift.split_once(':').unwrap();
        let preset = motiond_config::preset(name).unwrap();
        return assert!(soak(preset, seed.parse().unwrap(), &mut tally, true).1);
    }
    let number = |name, default| env::var(name).map_or(default, |it| it.parse().unwrap());
    let (mut cycles, mut failed) = (0, Vec::new());
    for seed in number("SOAK_SEED", 0).. {
        for preset in PRESETS {
            let (more, is_well) = soak(preset, seed, &mut tally, false);
            cycles += more;
            if !is_well {
                failed.push(format!("{}:{seed}", preset.name));
                eprintln!("that was SOAK_SHIFT={}:{seed}", preset.name);
            }
        }
        if cycles >= number("SOAK_CYCLES", 700_000) {
            break;
        }
    }
    println!("{cycles} cycles: {tally:?}");
    assert_eq!(failed, [""; 0]);
    for what in ["job.start", "job.resume", "mdi", "a run is failed"] {
        assert!(tally.contains_key(what), "{what} never came about");
    }
}
