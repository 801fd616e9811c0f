//! Each fault, struck in mid-cut: the stop, the words, and the way back.

use motiond_api::{Outcome, State};
use serde_json::{Value, json};

use crate::support::*;

const CUT: &str = "S1200 M3\nG1 X200 Y100 F6000\nM2\n";

fn cutting() -> Rig {
    let mut rig = Rig::ready("[io]\ninputs = [\"estop_ok\"]\n");
    rig.start(CUT);
    rig.wait_until(|rig| rig.at()[0] > 30.0);
    rig
}

fn assert_stopped(rig: &mut Rig, state: State, words: &[&str]) {
    rig.wait_for(state);
    rig.wait(0.5);
    let status = rig.status();
    assert_says(&status.fault.unwrap(), words);
    assert_eq!(status.last_run.unwrap().outcome, Outcome::Failed);
    for drive in rig.truth() {
        assert!(!drive.powered && drive.velocity.abs() < 1e-3, "{drive:?}");
    }
    assert_says(&rig.refusal("job.start", json!({})).message, &["reset"]);
}

/// Nothing moves or turns until it is told to, and then the axes go where they are told.
fn assert_recovers(rig: &mut Rig) {
    rig.call("sim.fault", json!({"kind": "clear"}));
    let stood = rig.truth();
    rig.order("reset");
    assert_eq!(
        (rig.status().state, rig.status().fault),
        (State::Disabled, None)
    );
    rig.order("enable");
    for _ in 0..200 {
        rig.step();
        for (now, stood) in rig.truth().into_iter().zip(stood) {
            assert_near(now.position, stood.position, 0.002);
        }
        assert_near(rig.true_spindle_speed(), 0.0, 1.0);
    }
    rig.order("home");
    rig.mdi("G0 X5 Y6");
    assert_near(rig.status().axes["x"].actual, 5.0, 0.01);
    assert_near(rig.truth()[1].position, 6.0, 0.01);
}

/// The setpoints brake on the path, within the limits and within the braking distance.
fn strike(fault: Value, words: &[&str]) {
    let mut rig = cutting();
    rig.call("sim.fault", fault);
    rig.wait_for(State::Fault);
    rig.assert_within_limits();
    assert!(rig.at()[0] < 40.0, "{:?}", rig.at());
    for sample in &rig.samples {
        assert_near(sample.at[1], sample.at[0] / 2.0, 1e-6);
    }
    assert_stopped(&mut rig, State::Fault, words);
    assert_recovers(&mut rig);
}

fn ride_through(kind: &str) -> motiond_api::Status {
    let mut rig = cutting();
    rig.call("sim.fault", json!({"kind": kind, "value": 3}));
    assert_eq!(
        rig.finish().outcome,
        Outcome::Done,
        "{:?}",
        rig.status().fault
    );
    rig.assert_within_limits();
    assert_near(rig.truth()[0].position, 200.0, 0.01);
    rig.status()
}

#[test]
fn a_few_lost_late_or_repeated_frames_and_missed_cycles_are_ridden_through_and_counted() {
    assert_eq!(ride_through("lost_frames").bus.lost_frames, 3);
    assert_eq!(ride_through("lost_replies").bus.lost_frames, 3);
    assert_eq!(ride_through("stale_reply").bus.late_frames, 1);
    assert_eq!(ride_through("late_frames").bus.late_frames, 3);
    assert_eq!(ride_through("repeated_frames").bus.late_frames, 3);
    assert_eq!(ride_through("missed_deadline").cycle.overruns, 3);
}

#[test]
fn too_many_lost_frames_stop_the_machine() {
    strike(
        json!({"kind": "lost_frames", "value": 6}),
        &["frames lost in a row", "line 2"],
    );
}

#[test]
fn too_many_late_frames_stop_the_machine() {
    strike(
        json!({"kind": "late_frames", "value": 6}),
        &["frames lost in a row"],
    );
}

#[test]
fn a_wrong_working_counter_stops_the_machine() {
    strike(
        json!({"kind": "wrong_working_counter", "value": 6}),
        &["working counter"],
    );
}

#[test]
fn a_cable_pulled_in_mid_chain_stops_the_machine_until_it_is_put_back() {
    strike(
        json!({"kind": "cable_pulled", "device": "y"}),
        &["bus", "drive y"],
    );
}

#[test]
fn an_axis_behind_a_pulled_cable_shows_where_it_was_last_heard() {
    let mut rig = cutting();
    let last_heard = rig.status().axes["y"].actual;
    rig.call("sim.fault", json!({"kind": "cable_pulled", "device": "y"}));
    rig.wait_for(State::Fault);
    assert_near(rig.status().axes["y"].actual, last_heard, 0.1);
}

#[test]
fn a_reset_fails_in_words_while_the_cable_is_still_out() {
    let mut rig = cutting();
    rig.call("sim.fault", json!({"kind": "cable_pulled", "device": "z"}));
    rig.wait_for(State::Fault);
    assert_says(
        &rig.refusal("reset", json!({})).message,
        &["cannot reset yet"],
    );
    assert_recovers(&mut rig);
}

#[test]
fn a_reset_succeeds_if_the_cable_is_put_back_while_it_waits() {
    let mut rig = cutting();
    rig.call("sim.fault", json!({"kind": "cable_pulled", "device": "z"}));
    rig.wait_for(State::Fault);
    rig.simulation.submit(motiond_api::method::Reset {});
    rig.wait(3.0);
    rig.call("sim.fault", json!({"kind": "clear"}));
    rig.wait_for(State::Disabled);
}

#[test]
fn enable_may_follow_disable_or_reset_in_the_next_cycle() {
    let mut rig = Rig::ready("");
    for stop in ["disable", "estop"] {
        rig.order(stop);
        rig.order("reset");
        assert!(rig.truth().iter().all(|drive| !drive.powered));
        rig.order("enable");
        rig.wait(0.05);
        assert_eq!(rig.status().fault, None);
    }
}

#[test]
fn a_drive_that_leaves_op_stops_the_machine() {
    strike(
        json!({"kind": "leave_op", "device": "z"}),
        &["drive z", "fell from OP", "Synchronization error"],
    );
}

#[test]
fn a_drive_fault_stops_the_machine() {
    strike(
        json!({"kind": "drive_fault", "device": "y", "value": 0x2310}),
        &["drive y", "0x2310"],
    );
}

#[test]
fn a_drive_whose_firmware_hangs_stops_the_machine() {
    strike(
        json!({"kind": "hang", "device": "x", "value": 50}),
        &["axis x", "following error"],
    );
}

#[test]
fn a_jam_stops_the_machine() {
    strike(
        json!({"kind": "jam", "device": "x"}),
        &["axis x", "following error", "jam"],
    );
}

#[test]
fn an_encoder_jump_stops_the_machine() {
    strike(
        json!({"kind": "encoder_jump", "device": "x"}),
        &["axis x", "encoder jumped"],
    );
}

#[test]
fn an_absolute_encoder_that_jumps_while_another_fault_stands_is_told_of_too() {
    let mut rig = Rig::ready("");
    for device in ["x", "z"] {
        rig.call(
            "sim.fault",
            json!({"kind": "encoder_jump", "device": device}),
        );
        rig.wait(0.2);
    }
    assert_says(&rig.status().fault.unwrap(), &["axis x", "encoder jumped"]);
    let told = Vec::from_iter(rig.messages.iter().filter(|it| it.contains("trusted")));
    assert_eq!(told.len(), 1, "{:?}", rig.messages);
    assert_says(told[0], &["axis z", "before you home"]);
    assert_says(
        &rig.refusal("reset", json!({})).message,
        &["axis z", "jumped"],
    );
    assert_says(&rig.status().fault.unwrap(), &["axis z", "jumped"]);
    rig.order("reset");
}

#[test]
fn a_count_that_jumps_after_a_jam_is_not_taken_for_a_drive_that_has_hung() {
    let mut rig = Rig::ready("");
    rig.start("G1 X100 F6000\nM2");
    for kind in ["jam", "encoder_jump", "clear"] {
        rig.wait(0.3);
        rig.call("sim.fault", json!({"kind": kind, "device": "x"}));
    }
    assert_says(&rig.status().fault.unwrap(), &["following error"]);
    assert_says(
        &rig.refusal("reset", json!({})).message,
        &["axis x", "jumped"],
    );
}

#[test]
fn a_limit_switch_stops_the_machine() {
    strike(
        json!({"kind": "limit_switch", "device": "y"}),
        &["axis y", "limit switch"],
    );
}

#[test]
fn a_missed_deadline_stops_the_machine() {
    strike(
        json!({"kind": "missed_deadline", "value": 10}),
        &["missed its deadline by 10"],
    );
}

#[test]
fn the_emergency_stop_input_stands_until_it_is_released() {
    let mut rig = cutting();
    rig.call("sim.input", json!({"name": "estop_ok", "value": false}));
    assert_stopped(&mut rig, State::Estop, &["estop_ok"]);
    assert_says(
        &rig.refusal("reset", json!({})).message,
        &["release the button"],
    );
    rig.call("sim.input", json!({"name": "estop_ok", "value": true}));
    assert_recovers(&mut rig);
}

#[test]
fn an_estop_call_shows_at_once_and_the_first_cause_stays() {
    let mut rig = cutting();
    rig.order("estop");
    assert_eq!(rig.status().state, State::Estop);
    rig.wait(0.005);
    rig.call("sim.fault", json!({"kind": "drive_fault", "device": "x"}));
    assert_stopped(&mut rig, State::Estop, &["emergency stop"]);
    assert_recovers(&mut rig);
}

#[test]
fn a_drive_with_an_emergency_at_start_up_is_reset_like_any_other() {
    let mut rig = Rig::off(&machine("[sim.drives.y]\nstanding_fault = 0x7305\n"), None);
    rig.wait_for(State::Fault);
    assert_says(&rig.status().fault.unwrap(), &["drive y", "0x7305"]);
    assert_recovers(&mut rig);
}

#[test]
fn a_stalled_or_panicking_job_thread_costs_the_job_and_no_limit() {
    // More than the rings hold, so that the thread still has work when it fails.
    let endless = "G1 F6000\no1 repeat [2000]\nX1 Y0.5\nG4 P0\nX0 Y0\no1 endrepeat\nM2\n";
    for (kind, words) in [("job_stall", "stalled"), ("job_panic", "panicked")] {
        let mut rig = Rig::ready("");
        rig.start(endless);
        rig.wait(0.03);
        rig.call("sim.fault", json!({"kind": kind}));
        rig.wait_for(State::Fault);
        rig.assert_within_limits();
        assert_stopped(&mut rig, State::Fault, &["job thread", words]);
        assert_recovers(&mut rig);
    }
}

#[test]
fn a_trace_on_request_holds_the_last_move_and_leaves_the_faults_traces_alone() {
    let folder = crate::support::Folder::with(&[]);
    let mut rig = Rig::storing_in(&folder.path("state"));
    rig.mdi("G1 X7 F3000");
    let saved: Vec<_> = (0..11).map(|_| rig.order("trace.save")).collect();
    let path = folder.path("state/traces/trace-000011.csv");
    assert_eq!(saved[10]["path"], path.to_str().unwrap());
    let setpoints = folder
        .trace("state/traces/trace-000011.csv")
        .column("x_cmd");
    assert_eq!(setpoints.last(), Some(&7.0));
    assert!(!folder.path("state/traces/trace-000001.csv").exists());
    assert!(!folder.path("state/faults").exists());
}
