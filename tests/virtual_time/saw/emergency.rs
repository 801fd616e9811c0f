//! An emergency stop in a cut, and the ways back from it.

use fastrand::Rng;
use motiond_api::{Call, SawState, State};
use serde_json::json;

use super::blade::{CROSS, place, slow_mill};
use super::{folder, job, saw, started};
use crate::support::*;

const CHAIN: &str = "\n[io]\ninputs = ['estop_ok']";
const CHAIN_AND_DONE: &str = "\n[io]\ninputs = ['estop_ok', 'cut_done']";

fn set_chain(rig: &mut Rig, is_closed: bool) {
    rig.call("sim.input", json!({"name": "estop_ok", "value": is_closed}));
}

/// Mm/s of the carriage and the cross axis, whichever is faster.
fn speed(rig: &Rig) -> f64 {
    let [x, y, _] = rig.truth();
    x.velocity.abs().max(y.velocity.abs())
}

fn is_on(rig: &mut Rig, output: &str) -> bool {
    rig.status().io.outputs[output]
}

fn recover(rig: &mut Rig) {
    set_chain(rig, true);
    rig.wait(0.01);
    rig.order("reset");
    rig.order("enable");
}

/// `SAW_SEEDS=100` soaks it.
#[test]
fn within_the_cabinets_delay_the_blade_comes_out_in_step_and_all_stands_before_the_torque_goes() {
    for seed in 0..std::env::var("SAW_SEEDS").map_or(6, |it| it.parse().unwrap()) {
        let mut random = Rng::with_seed(seed);
        let mut within = |low: f64, high: f64| low + (high - low) * random.f64();
        let (line, delay) = (within(200.0, 1500.0), within(0.6, 1.5));
        let (blade, angle) = match seed % 3 {
            0 => ("retract_time = 0.2\nblade_clear = 'up'", 0.0),
            1 => (CROSS, 0.0),
            _ => (CROSS, within(10.0, 45.0)),
        };
        let machine = slow_mill(
            &format!("estop_delay = {delay}\n{blade}"),
            &format!(
                "clear_time = 0.2\nestop_deceleration = {}{CHAIN}",
                within(100.0, 1000.0)
            ),
        );
        let machine = machine.replace("speed = 600", &format!("speed = {line}"));
        let cuts = job(line, &[(1, 4.0 * line)]) + &format!("angle = {angle}");
        let mut rig = started(&machine, &cuts, None);
        rig.wait_until(|rig| saw(rig).state == SawState::Cutting);
        rig.wait(within(0.0, 0.75));
        let depth = |rig: &Rig| rig.truth()[1].position;
        let slot = |rig: &Rig| place(rig) + angle.to_radians().tan() * depth(rig);
        let cut = slot(&rig);
        match seed % 2 {
            0 => set_chain(&mut rig, false),
            _ => _ = rig.order("estop"),
        }
        rig.wait(0.005);
        assert!(is_on(&mut rig, "line_stop") && !is_on(&mut rig, "cut"));
        let mut seconds = 0.0;
        while speed(&rig) > 1.0 {
            let is_in = match blade {
                CROSS => depth(&rig) > 1.0,
                _ => !rig.status().io.inputs["up"],
            };
            assert!(!is_in || (slot(&rig) - cut).abs() < 0.5, "seed {seed}");
            rig.step();
            seconds += PERIOD;
        }
        // The blade is out in a quarter of a second, and the carriage rides no longer than that.
        assert!(seconds < 0.4 && depth(&rig) < 1.0, "seed {seed}: {seconds}");
        rig.wait(1.0);
        assert_eq!(rig.status().state, State::Estop);
        assert!(!saw(&mut rig).blade_in);
        recover(&mut rig);
        rig.order("job.start");
        assert_eq!(rig.finish().reason, None, "seed {seed}");
    }
}

#[test]
fn a_stuck_blade_is_ridden_for_no_longer_than_the_delay_and_with_none_not_at_all() {
    // From 600 mm/s at 500 mm/s², the line stands after 1.2 s. A quick stop takes 0.02 s.
    for (key, rides, stands) in [
        ("", 0.0, 0.04),
        ("estop_delay = 0.5", 0.4, 0.5),
        ("estop_delay = 2", 2.0, 1.25),
    ] {
        let keys = format!("blade_clear = 'up'\n{key}");
        let machine = slow_mill(&keys, &format!("sticks_in_cut = 1{CHAIN}"));
        let mut rig = started(&machine, &job(600.0, &[(1, 2000.0)]), None);
        rig.wait_until(|rig| saw(rig).state == SawState::Cutting);
        rig.wait(0.1);
        let cut = place(&rig);
        set_chain(&mut rig, false);
        // Neither of these may lengthen the ride.
        for method in ["estop", "reset"] {
            rig.simulation
                .submit(Call::parse(method, Some(json!({}))).unwrap());
        }
        for cycle in 0..2500 {
            rig.step();
            let seconds = f64::from(cycle) * PERIOD;
            assert!(
                seconds > rides || (place(&rig) - cut).abs() < 0.3,
                "{key}: {seconds}"
            );
            assert!(seconds < stands || speed(&rig) < 5.0, "{key}: {seconds}");
        }
        assert!(!rig.truth()[0].powered && saw(&mut rig).blade_in);
    }
}

#[test]
fn a_cabinet_that_takes_the_torque_away_sooner_than_is_stated_lets_the_carriage_coast() {
    let keys = format!("estop_delay = 1\n{CROSS}");
    let machine = slow_mill(&keys, &format!("sto_delay = 0.02{CHAIN}"));
    let mut rig = started(&machine, &job(600.0, &[(1, 2000.0)]), None);
    rig.wait_until(|rig| rig.at()[1] > 40.0);
    set_chain(&mut rig, false);
    rig.wait(0.03);
    assert!(!rig.truth()[0].powered);
    // Friction is 5 % of the torque that gives 15,000 mm/s².
    let before = rig.truth()[0].velocity;
    rig.wait(0.2);
    assert_near(before - rig.truth()[0].velocity, 0.2 * 750.0, 10.0);
    rig.wait(2.0);
    assert!(saw(&mut rig).blade_in);
    recover(&mut rig);
    rig.order("job.start");
    assert_eq!(rig.finish().reason, None);
}

#[test]
fn a_delay_that_is_too_short_for_the_blade_gets_a_warning() {
    // The blade needs 0.3 s, and the carriage 600 / 15,000 s.
    for (delay, warns) in [(0.33, true), (0.4, false), (0.0, false)] {
        let machine = slow_mill(&format!("retract_time = 0.3\nestop_delay = {delay}"), "");
        let folder = folder(&machine, &job(600.0, &[(1, 2000.0)]));
        let told = folder
            .motiond("check j.toml --machine m.toml --json")
            .json();
        assert_eq!(told["warnings"].to_string().contains("estop_delay"), warns);
    }
}

/// A new daemon, after one that has ended in a cut. `world` has the blade where that left it.
fn restarted(machine: &str, cuts: &str, is_killed: bool, world: &str) -> (Folder, Rig) {
    let folder = Folder::with(&[]);
    let state = folder.path("state");
    let mut rig = started(machine, cuts, Some(&state));
    rig.wait_until(|rig| saw(rig).state == SawState::Cutting);
    rig.wait(0.4);
    if !is_killed {
        set_chain(&mut rig, false);
        rig.wait(2.0);
    }
    drop(rig);
    let standing = machine.replace("speed = 600", "speed = 0");
    let rig = Rig::off(&format!("{standing}\n{world}"), Some(&state));
    (folder, rig)
}

#[track_caller]
fn assert_is_held(rig: &mut Rig) {
    rig.wait(0.1);
    rig.order("enable");
    assert!(saw(rig).blade_in && is_on(rig, "line_stop"));
    for (method, params) in [
        ("jog.step", json!({"axis": "x", "distance": -5})),
        ("home", json!({"axes": ["x"]})),
        ("output.set", json!({"name": "line_stop", "value": false})),
    ] {
        assert_says(&rig.refusal(method, params).message, &["blade"]);
    }
}

#[test]
fn a_restarted_daemon_brings_a_cross_axis_out_before_the_carriage_or_the_line_moves() {
    let world = "[sim.axes]\nx.start = 300\ny.start = 45";
    for (is_killed, angle) in [(false, 0), (true, 0), (false, 30), (true, 30)] {
        let cuts = job(600.0, &[(1, 2000.0)]) + &format!("angle = {angle}");
        let (_folder, mut rig) = restarted(&slow_mill(CROSS, CHAIN), &cuts, is_killed, world);
        assert_is_held(&mut rig);
        if angle != 0 {
            assert_says(&rig.refusal("home", json!({})).message, &["by hand"]);
            rig.call("home", json!({"axes": ["y"]}));
        }
        rig.samples.clear();
        rig.order("home");
        let is_dragged = |it: &Sample| it.at[1] > 4.0 && (it.at[0] - 300.0).abs() > 0.01;
        assert!(!rig.samples.iter().any(is_dragged) && !saw(&mut rig).blade_in);
        assert_near(rig.at()[0], 0.0, 1e-6);
    }
}

#[test]
fn a_restarted_daemon_starts_no_job_that_would_pull_the_blade_across_a_mitre() {
    let cuts = job(600.0, &[(1, 2000.0)]) + "angle = 30";
    let world = "[sim.axes]\nx.start = 300\ny.start = 45";
    let (_folder, mut rig) = restarted(&slow_mill(CROSS, CHAIN), &cuts, false, world);
    assert_is_held(&mut rig);
    rig.call("job.load", json!({"name": "tubes.toml", "text": cuts}));
    assert_says(&rig.refusal("job.start", json!({})).message, &["home"]);
    assert_near(rig.at()[1], 45.0, 0.01);
    rig.call("home", json!({"axes": ["y"]}));
    rig.order("home");
    rig.order("job.start");
    super::wait_for_cuts(&mut rig, 1);
}

#[test]
fn a_simulation_starts_anew_after_one_that_was_stopped_in_a_mitre() {
    let cross = format!("{CROSS}homing = {{ method = 'switch', reference = -2 }}");
    let cuts = job(600.0, &[(1, 2000.0)]) + "angle = 30";
    let folder = folder(&slow_mill(&cross, ""), &cuts);
    std::fs::write(folder.path("e.jsonl"), r#"{"t": 0.5, "method": "estop"}"#).unwrap();
    let command = "simulate j.toml --machine m.toml --state-dir state";
    let stopped = folder.motiond(&format!("{command} --events e.jsonl"));
    assert_says(&stopped.stderr, &["may be in the material"]);
    let run = folder.motiond(command);
    assert_eq!(run.code, 0, "{}", run.stderr);
}

#[test]
fn a_restart_frees_a_saw_whose_cycle_complete_signal_was_taken_for_a_stuck_blade() {
    let machine = slow_mill("", CHAIN_AND_DONE).replace("speed = 600", "speed = 0");
    let folder = Folder::with(&[]);
    let state = folder.path("state");
    let start = || {
        let mut rig = Rig::off(&machine, Some(&state));
        rig.call("sim.input", json!({"name": "cut_done", "value": true}));
        rig.wait(0.1);
        let mut rig = rig.made_ready();
        let cuts = job(600.0, &[(1, 2000.0)]);
        rig.call("job.load", json!({"name": "tubes.toml", "text": cuts}));
        rig.order("job.start");
        rig.wait_until(|rig| saw(rig).state == SawState::Cutting);
        rig
    };
    // The first cut is stopped before the signal has fallen.
    let mut rig = start();
    set_chain(&mut rig, false);
    rig.wait(2.0);
    assert!(saw(&mut rig).blade_in);
    drop(rig);
    start();
}

#[test]
fn the_presets_blade_comes_out_in_step() {
    let preset = motiond_config::preset("flying-saw").unwrap();
    let mut rig = started(preset.machine, preset.demo, None);
    rig.wait_until(|rig| rig.at()[1] > 70.0);
    let cut = place(&rig);
    rig.order("estop");
    for _ in 0..500 {
        rig.step();
        assert!(rig.at()[1] < 1.0 || (place(&rig) - cut).abs() < 0.2);
    }
    assert!(speed(&rig) < 1.0 && !saw(&mut rig).blade_in);
}

#[test]
fn a_restarted_daemon_knows_that_the_done_input_shows_a_stuck_blade() {
    let machine = slow_mill("", CHAIN_AND_DONE);
    let (_folder, mut rig) = restarted(&machine, &job(600.0, &[(1, 2000.0)]), true, "");
    let done = |value: bool| json!({"name": "cut_done", "value": value});
    rig.call("sim.input", done(true));
    assert_is_held(&mut rig);
    rig.call("sim.input", done(false));
    rig.wait(0.01);
    rig.order("home");
    assert!(!saw(&mut rig).blade_in);
}
