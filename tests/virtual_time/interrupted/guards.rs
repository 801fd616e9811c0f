//! What stops a move that must not go on: in homing, with a stalled spindle, against the probe.

use motiond_api::{Call, Outcome, State};
use motiond_config::preset;
use serde_json::json;

use super::{ready, shop};
use crate::support::*;
use crate::virtual_time::plc::{put, with_logic};

const BLOCK: &str = "[sim.probe]\nboxes = [{ min = [-50, -50, -200], max = [50, 50, -20] }]\n";

fn submit(rig: &mut Rig, method: &str, params: serde_json::Value) {
    _ = rig
        .simulation
        .submit(Call::parse(method, Some(params)).unwrap());
}

fn reset(rig: &mut Rig) {
    rig.order("reset");
    rig.order("enable");
}

#[test]
fn a_hold_and_each_inhibit_stop_homing() {
    for signal in [
        "hold",
        "feed_inhibit",
        "start_inhibit",
        "jog_inhibit",
        "job.hold",
    ] {
        let logic = format!("machine.{} := in0;", signal.trim_start_matches("job."));
        let mut rig = with_logic(&machine(""), &logic);
        rig.mdi("G0 X200");
        submit(&mut rig, "home", json!({}));
        rig.wait_until(|rig| rig.at()[0] < 190.0);
        match signal {
            "job.hold" => _ = rig.order(signal),
            _ => put(&mut rig, "in0", true),
        }
        rig.wait(0.5);
        assert!(rig.at()[0] > 180.0, "{signal}: {:?}", rig.at());
        assert_eq!(rig.status().state, State::Ready);
        let may_home = matches!(signal, "job.hold" | "jog_inhibit");
        assert_eq!(
            rig.try_call("home", json!({})).is_ok(),
            may_home,
            "{signal}"
        );
    }
}

#[test]
fn a_spindle_that_stalls_in_a_cut_is_a_fault_within_10_mm() {
    let stock = "[spindle]\nrated_power = 500\n[sim.stock]\nboxes = [{ min = [20, -20, -40], max = [90, 20, 0] }]";
    let mut rig = shop(stock);
    rig.start("M61 Q1\nS3000 M3\nG0 Z-8\nG1 X100 F1200\nM2\n");
    assert_says(
        &rig.finish().reason.unwrap(),
        &["spindle", "stalled", "line 4"],
    );
    let (_, slowed) = rig.first(|it| it.at[0] > 10.0 && it.spindle < 1500.0);
    assert!(
        rig.at()[0] - slowed.at[0] < 10.0,
        "{:?} from {slowed:?}",
        rig.at()
    );
}

#[test]
fn a_probe_that_is_hit_stops_the_machine_and_may_only_back_away() {
    let mut rig = shop(BLOCK);
    rig.start("G1 Z-40 F600\nM2\n");
    assert_says(&rig.finish().reason.unwrap(), &["probe was hit", "line 1"]);
    assert_near(rig.at()[2], -20.1, 0.1);
    reset(&mut rig);
    rig.call("jog.step", json!({"axis": "z", "distance": -5, "speed": 5}));
    rig.wait_for(State::Fault);
    assert_near(rig.at()[2], -20.2, 0.2);
    reset(&mut rig);
    rig.jog("x", 5.0);
    rig.jog("z", 10.0);
    assert_eq!(rig.status().state, State::Ready);
    rig.call(
        "jog.step",
        json!({"axis": "z", "distance": -20, "speed": 20}),
    );
    rig.wait_for(State::Fault);
}

#[test]
fn a_bounce_on_leaving_is_no_trip_but_a_later_touch_is() {
    for (feed, touch_after, is_trip) in [(60, 0.1, false), (6000, 0.01, false), (6000, 0.1, true)] {
        let mut rig = shop("");
        rig.start(&format!(
            "G38.2 Z-20 F600\nG91 G1 Z{} F{feed}\nM2\n",
            feed / 60
        ));
        rig.wait(0.2);
        put(&mut rig, "probe", true);
        rig.wait_until(|rig| rig.status().axes["z"].velocity > 0.0);
        rig.call("sim.input", json!({"name": "probe", "value": false}));
        rig.wait(touch_after);
        put(&mut rig, "probe", true);
        put(&mut rig, "probe", false);
        assert_eq!(rig.finish().reason.is_some(), is_trip, "F{feed}");
    }
}

#[test]
fn the_machine_file_can_let_a_probe_be_touched() {
    shop(&format!("[probe]\nprotect = false\n{BLOCK}")).run("G1 Z-40 F6000\nM2\n");
}

#[test]
fn a_probe_may_aim_past_the_travel_and_searches_up_to_it() {
    let mut rig = shop(BLOCK);
    rig.run("G38.2 Z-9999 F3000\nG0 Z0\nG38.3 X900 Y450 F12000\nM2\n");
    rig.assert_at([300.0, 150.0, 0.0]);
    rig.start("G38.2 X900\nM2\n");
    assert_says(&rig.finish().reason.unwrap(), &["no contact"]);
}

#[test]
fn what_follows_a_probe_is_checked_when_it_is_known_and_the_rest_at_once() {
    let mut rig = shop(BLOCK);
    let probing = "G38.2 Z-80 F3000\nG92 Z0\nG0 Z5\n".repeat(6);
    rig.run(&format!("{probing}M2\n"));
    for typo in ["G0 X3000", "G0 Z3000"] {
        let job = json!({"name": "part.ngc", "text": format!("{probing}{typo}\nM2\n")});
        assert_says(
            &rig.refusal("job.load", job).message,
            &[":19:", "outside its travel"],
        );
    }
}

#[test]
fn a_macro_reads_the_machine_position_and_the_applied_length_and_no_unknown_parameter() {
    let mut rig = shop(BLOCK);
    rig.run(
        "G10 L2 P1 Z-10\nG43 H1\nG38.2 Z-60 F3000\n#500=[#5063 + #5023 - #5422] #501=#5083\nM2\n",
    );
    let parameters = rig.order("parameters.get")["parameters"].take();
    assert_near(parameters["500"].as_f64().unwrap(), -20.0, 0.05);
    assert_eq!(parameters["501"], 10.0);
    let refusal = rig.refusal("mdi", json!({"line": "G0 Z#5043"}));
    assert_says(&refusal.message, &["#5043", "system parameter"]);
}

#[test]
fn no_axis_is_jogged_while_a_process_job_comes_to_its_hold_or_back() {
    let peening = preset("peening").unwrap();
    let table = "[axes.table]\ntravel = [-500, 500]\nmax_velocity = 100\nmax_acceleration = 1000\nmax_jerk = 5e4";
    let mut rig = ready(&format!("{}\n{table}", peening.machine));
    rig.call(
        "job.load",
        json!({"name": "job.toml", "text": peening.demo}),
    );
    rig.order("job.start");
    rig.wait(3.0);
    rig.call(
        "jog.step",
        json!({"axis": "table", "distance": 10, "speed": 10}),
    );
    submit(&mut rig, "job.hold", json!({}));
    let step = json!({"axis": "y", "distance": 4, "speed": 10});
    while rig.simulation.controller().state != motiond_rt_core::State::Held {
        let is_refused = rig.try_call("jog.step", step.clone()).is_err();
        assert!(is_refused || rig.status().state == State::Held);
    }
    rig.jog("y", 4.0);
    rig.order("job.resume");
    rig.refusal("jog.step", step);
    rig.wait(2.0);
    assert_eq!(rig.status().state, State::Running);
}

#[test]
fn the_swivel_is_not_homed_alone_with_the_tool_near_the_bar() {
    let mut rig = ready(preset("swiss-lathe").unwrap().machine);
    rig.run("T3 M6\nG0 Z-18\nG0 B-45\nG0 M201 Q1\nM2\n");
    assert_says(
        &rig.refusal("home", json!({"axes": ["b"]})).message,
        &["into the bar"],
    );
    rig.mdi("G53 G0 X60");
    rig.call("home", json!({"axes": ["b"]}));
    assert_eq!(rig.status().processes.tool_wait.unwrap().collision, None);
}

#[test]
fn a_simulated_job_that_stands_for_good_is_a_failed_run() {
    let event = |t: f64, method: &str, params: &str| {
        format!(r#"{{"t": {t}, "method": "{method}", "params": {{{params}}}}}"#)
    };
    let no_feed = event(5.0, "feed.override", r#""percent": 0"#);
    let no_rapid = event(0.1, "rapid.override", r#""percent": 0"#);
    let no_way_back = [
        event(0.1, "job.hold", ""),
        event(0.5, "jog.step", r#""axis": "z", "distance": 1"#),
        event(1.0, "feed.override", r#""percent": 0"#),
        event(1.0, "job.resume", ""),
    ];
    for (arguments, events, words) in [
        ("--machine peening", no_feed, "feed override of 0"),
        ("job.ngc", no_rapid, "rapid override of 0"),
        ("job.ngc", no_way_back.join("\n"), "feed override of 0"),
    ] {
        let folder = Folder::with(&[("job.ngc", "G0 X200\nM2\n"), ("e.jsonl", &events)]);
        let run = folder.motiond(&format!("simulate {arguments} --events e.jsonl --json"));
        assert_eq!(
            (run.code, &run.json()["outcome"]),
            (1, &json!(Outcome::Failed))
        );
        assert_says(&run.stderr, &[words]);
    }
}

#[test]
fn a_stop_among_events_cancels_the_commands_that_wait_as_on_a_connection() {
    let events = [
        r#"{"t": 1, "method": "home"}"#,
        r#"{"t": 1, "method": "jog.step", "params": {"axis": "y", "distance": 5}}"#,
        r#"{"t": 1, "method": "jog.stop"}"#,
    ];
    let folder = Folder::with(&[("job.ngc", "G0 X20\nM2\n"), ("e.jsonl", &events.join("\n"))]);
    let run = folder.motiond("simulate job.ngc --events e.jsonl --trace t.csv");
    assert_says(&run.stderr, &["e.jsonl:2", "jog.stop came first"]);
    assert!(
        folder
            .trace("t.csv")
            .column("y_cmd")
            .iter()
            .all(|&y| y == 0.0)
    );
}

#[test]
fn the_way_back_to_a_hold_in_contact_is_no_hit() {
    let mut rig = shop(BLOCK);
    rig.start("G38.2 Z-40 F1200\nM0\nG0 Z5\nM2\n");
    rig.wait_for(State::Held);
    rig.jog("z", 10.0);
    rig.see_through();
    rig.assert_at([0.0, 0.0, 5.0]);
}
