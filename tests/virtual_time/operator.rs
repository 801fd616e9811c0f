//! What an operator does around a job.

use std::f64::consts::TAU;

use motiond_api::{Outcome, State, Waiting};
use serde_json::json;

use crate::support::*;

const BLOCK: &str = "[sim.probe]\nboxes = [{ min = [-50, -50, -40], max = [50, 50, -12.5] }]\n";

fn set(rig: &mut Rig, option: &str, on: bool) {
    rig.call("job.options", json!({option: on}));
}

/// Resumes until the job is over, and returns where it was held.
fn stops(rig: &mut Rig) -> Vec<[f64; 3]> {
    let mut stops = Vec::new();
    loop {
        rig.wait_until(|rig| {
            rig.simulation.controller().at_rest && rig.status().state != State::Running
        });
        if rig.status().state != State::Held {
            return stops;
        }
        stops.push(rig.at());
        rig.order("job.resume");
    }
}

#[test]
fn single_block_holds_after_each_block_that_does_something() {
    let mut rig = Rig::ready("");
    set(&mut rig, "single_block", true);
    rig.start("G1 X5 F6000\n(a comment)\nG90\nY5\nG81 X9 Z-1 R0\nM2\n");
    assert_eq!(
        stops(&mut rig),
        [[5.0, 0.0, 0.0], [5.0, 5.0, 0.0], [9.0, 5.0, 0.0]]
    );
}

#[test]
fn single_block_switched_on_at_any_moment_cuts_the_same_path_once() {
    let program = "G1 X20 F6000\nG3 J5\nG4 P0.05\nG3 J5\nG1 X40\nY10\nM2\n";
    let ends = [[20.0, 0.0, 0.0], [40.0, 0.0, 0.0], [40.0, 10.0, 0.0]];
    let mut rig = Rig::ready("");
    for cycles in (0..1300).step_by(37) {
        rig.samples.clear();
        rig.step();
        rig.start(program);
        rig.wait(f64::from(cycles) * PERIOD);
        set(&mut rig, "single_block", true);
        let stops = stops(&mut rig);
        assert!(
            stops.iter().all(|stop| ends.contains(stop)),
            "{cycles}: {stops:?}"
        );
        assert_eq!(stops.last(), ends.last(), "{cycles}");
        assert_near(rig.path_length(), 50.0 + 2.0 * TAU * 5.0, 0.4);
        rig.assert_within_limits();
        set(&mut rig, "single_block", false);
        rig.mdi("G0 X0 Y0");
    }
}

#[test]
fn single_block_switched_on_in_an_arc_keeps_to_the_tolerance() {
    let mut rig = Rig::ready("");
    for cycles in (0..120).step_by(7) {
        rig.mdi("G0 X2 Y0");
        rig.samples.clear();
        rig.start("G64 P0.05\nG3 I-2 P2 F6000\nM2\n");
        rig.wait(f64::from(cycles) * PERIOD);
        set(&mut rig, "single_block", true);
        stops(&mut rig);
        set(&mut rig, "single_block", false);
        for Sample { at, .. } in &rig.samples {
            assert_near(at[0].hypot(at[1]), 2.0, 0.05);
        }
        assert!(rig.path_length() > 2.0 * TAU * 1.95);
    }
}

#[test]
fn single_block_leaves_a_held_job_held_and_lets_it_run_on_when_switched_off() {
    let mut rig = Rig::ready("");
    rig.start("G1 X50 F6000\nX100\nX150\nM2\n");
    rig.wait(0.1);
    rig.order("job.hold");
    let held = rig.at();
    set(&mut rig, "single_block", true);
    rig.wait(0.2);
    assert_eq!((rig.status().state, rig.at()), (State::Held, held));
    rig.order("job.resume");
    rig.wait_for(State::Held);
    set(&mut rig, "single_block", false);
    assert_eq!(stops(&mut rig), [[50.0, 0.0, 0.0]]);
    assert_eq!(rig.at()[0], 150.0);
}

#[test]
fn single_block_sets_off_no_job_whose_resume_was_refused_or_that_held_itself() {
    let refused_resume: fn(&mut Rig) = |rig| {
        rig.order("job.hold");
        rig.call("jog.start", json!({"axis": "z", "velocity": 10}));
        rig.refusal("job.resume", json!({}));
        rig.order("jog.stop");
    };
    let stalled_torch: fn(&mut Rig) = |rig| {
        rig.call("feed.override", json!({"percent": 0}));
        rig.wait_for(State::Held);
        rig.call("feed.override", json!({"percent": 100}));
    };
    for (more, hold) in [
        ("", refused_resume),
        ("[hold]\ntorch = true", stalled_torch),
    ] {
        let mut rig = Rig::ready(more);
        rig.start("S1200 M3\nG1 X50 F600\nX60\nM5\nM2\n");
        rig.wait_until(|rig| rig.at()[0] > 1.0);
        hold(&mut rig);
        rig.wait(0.5);
        let held = rig.at();
        set(&mut rig, "single_block", true);
        rig.wait(2.0);
        assert_eq!(
            (rig.status().state, rig.at()),
            (State::Held, held),
            "{more}"
        );
        rig.order("job.resume");
        rig.wait_until(|rig| rig.at()[0] == 50.0 || rig.at()[0] > 55.0);
    }
}

#[test]
fn optional_stop_and_block_delete_follow_their_switches() {
    let program = "G0 X1\nM1\n/G0 X2\nM0\nM2\n";
    let mut rig = Rig::ready("");
    rig.start(program);
    assert_eq!(stops(&mut rig), [[2.0, 0.0, 0.0]]);
    set(&mut rig, "optional_stop", true);
    set(&mut rig, "block_delete", true);
    rig.order("job.start");
    assert_eq!(stops(&mut rig), [[1.0, 0.0, 0.0]; 2]);
}

#[test]
fn a_tool_change_waits_with_the_spindle_stopped_and_takes_a_touched_off_length() {
    let mut rig = Rig::ready("");
    rig.start("S1200 M3\nG0 Z40\nT2 M6\nG43\nG0 Z0\nM2\n");
    rig.wait_for(State::Held);
    assert_eq!(
        rig.status().job.unwrap().waiting,
        Some(Waiting::ToolChange { tool: 2 })
    );
    assert_near(rig.true_spindle_speed(), 0.0, 30.0);
    rig.jog("z", -15.0);
    rig.call("tools.touch_off", json!({"axes": {"z": 5}}));
    rig.order("tools.confirm");
    rig.finish();
    assert_eq!((rig.status().tool, rig.at()[2]), (2, 40.0 - 15.0 - 5.0));
    assert_eq!(rig.status().axes["z"].work, 0.0);
}

#[test]
fn after_a_jog_in_a_hold_the_tool_comes_back_across_and_then_down() {
    let mut rig = Rig::ready("");
    rig.start("S1200 M3\nG1 X50 F3000\nM2\n");
    rig.wait(0.4);
    rig.order("job.hold");
    let [x, ..] = rig.at();
    rig.jog("z", 5.0);
    rig.call("spindle.set", json!({"speed": 0}));
    rig.jog("y", 20.0);
    assert_near(rig.true_spindle_speed(), 0.0, 1.0);
    let resumed = rig.samples.len();
    rig.order("job.resume");
    rig.finish();
    for &Sample { at, spindle, .. } in &rig.samples[resumed..] {
        assert!(
            at[2] == 5.0 || at[0] == 50.0 || spindle > 1100.0,
            "{at:?} at {spindle}"
        );
        assert!(
            at[1] == 0.0 || at[2] == 5.0,
            "{at:?} is down before it is across"
        );
        assert!(at[0] == x || at[2] == 0.0, "{at:?} cuts before it is down");
    }
    assert_eq!(rig.at(), [50.0, 0.0, 0.0]);
    rig.assert_within_limits();
}

#[test]
fn a_start_from_a_line_restores_tool_spindle_and_modes_and_comes_from_above() {
    let mut rig = Rig::ready("");
    rig.load("G10 L2 P2 X100\nG55 T1 M6\nG43 S2400 M3 M8\nG0 Z5\nX10 Y10\nG1 Z-12 F3000\nG91 X10\nY10\nM2\n");
    rig.call("job.start", json!({"from_line": 8}));
    rig.wait_for(State::Held);
    rig.order("tools.confirm");
    rig.finish();
    let below_clearance = rig.samples.iter().skip_while(|sample| sample.at[0] == 0.0);
    for sample in below_clearance.filter(|sample| sample.at[2] < 15.0) {
        assert_eq!(sample.at[0], 120.0);
        assert!(
            sample.at[1] == 20.0 || sample.spindle > 2300.0 && sample.outputs != 0,
            "{sample:?}"
        );
    }
    assert_eq!((rig.at(), rig.status().tool), ([120.0, 20.0, -2.0], 1));
    assert_says(
        &rig.refusal("job.start", json!({"from_line": 10})).message,
        &["ends before line 10"],
    );
}

#[test]
fn a_probe_finds_the_top_of_a_block_within_one_cycle_of_travel() {
    let mut rig = Rig::ready(BLOCK);
    rig.run("G38.2 Z-30 F600\n#500=#5063\nG0 Z[#5063 + 2]\nM2\n");
    let top = rig.order("parameters.get")["parameters"]["500"]
        .as_f64()
        .unwrap();
    assert_near(top, -12.5, 10.0 * PERIOD);
    assert_near(rig.at()[2], top + 2.0, 1e-9);
    rig.assert_within_limits();
    assert_says(
        &rig.refusal("job.start", json!({"from_line": 3})).message,
        &["probing move"],
    );
}

#[test]
fn a_probe_that_finds_nothing_ends_the_job_there() {
    let mut rig = Rig::ready(BLOCK);
    rig.start("G38.2 Z-5 F3000\nG0 X20\nM2\n");
    let end = rig.finish();
    assert_eq!((end.outcome, rig.at()), (Outcome::Failed, [0.0, 0.0, -5.0]));
    assert_says(&end.reason.unwrap(), &["part.ngc:1:", "probe"]);
}

#[test]
fn a_move_that_a_probe_puts_out_of_travel_is_not_begun() {
    let mut rig = Rig::ready(BLOCK);
    rig.start("G38.2 Z-30 F3000\nG0 X[[#5063 + 30] * 100]\nM2\n");
    assert_says(
        &rig.finish().reason.unwrap(),
        &["part.ngc:2:", "outside its travel"],
    );
    assert_eq!(rig.at()[0], 0.0);
}

#[test]
fn a_touch_off_makes_the_position_read_as_told() {
    let mut rig = Rig::ready("");
    rig.mdi("G43 H1 G53 G0 X30 Z-4");
    let offsets = rig.call("offsets.touch_off", json!({"axes": {"X": 5, "z": 0}}));
    assert_eq!(
        offsets["systems"]["G54"]["axes"],
        json!({"x": 25.0, "y": 0.0, "z": -14.0})
    );
    rig.mdi("G0 X0 Z1");
    assert_eq!(rig.at(), [25.0, 0.0, -3.0]);
}
