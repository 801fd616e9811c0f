//! The carriage never moves against the material with the blade in.

use motiond_api::{SawState, State};
use serde_json::json;

use super::{MACHINE, job, saw, started};
use crate::support::*;

pub(super) const CROSS: &str = "cross = { axis = 'y', through = 80 }\n\
                     [axes.y]\ntravel = [-5, 120]\nmax_velocity = 1000\nmax_acceleration = 15_000\nmax_jerk = 1e6\n";

/// A line of 600 mm/s, which stops within 360 mm. `saw` and `line` are more keys of their tables.
pub(super) fn slow_mill(saw: &str, line: &str) -> String {
    let machine = MACHINE.replace("speed = 2000", "speed = 600");
    machine.replace("[sim.line]", &format!("{saw}\n[sim.line]")) + line
}

/// Where on the material the blade is.
pub(super) fn place(rig: &Rig) -> f64 {
    rig.simulation.world().unwrap().scene().material_position
        - rig.simulation.controller().axes[0].actual
}

#[test]
fn a_stuck_blade_is_ridden_until_the_line_stands_and_then_nothing_moves_the_carriage() {
    for machine in [
        slow_mill(
            "",
            "sticks_in_cut = 2\ncut_time = 0.25\n[io]\ninputs = ['cut_done']",
        ),
        slow_mill("blade_clear = 'up'", "sticks_in_cut = 2"),
        slow_mill(&format!("blade_clear = 'up'\n{CROSS}"), "sticks_in_cut = 2"),
    ] {
        for aborts in [false, true] {
            let mut rig = started(&machine, &job(600.0, &[(3, 2000.0)]), None);
            super::wait_for_cuts(&mut rig, 1);
            rig.wait_until(|rig| saw(rig).state == SawState::Cutting);
            if aborts {
                rig.wait(0.3);
                rig.simulation
                    .submit(motiond_api::Call::parse("job.abort", Some(json!({}))).unwrap());
            }
            let cut = place(&rig);
            for _ in 0..4000 {
                rig.step();
                assert_near(place(&rig), cut, 0.15);
            }
            assert_says(&rig.finish().reason.unwrap(), &["blade is not clear"]);
            rig.order("reset");
            rig.order("enable");
            for (method, params) in [
                ("jog.step", json!({"axis": "x", "distance": -5})),
                ("home", json!({})),
                ("mdi", json!({"line": "G0 X0"})),
                ("job.start", json!({})),
            ] {
                assert_says(&rig.refusal(method, params).message, &["blade"]);
            }
            assert_near(place(&rig), cut, 0.15);
            rig.call("sim.fault", json!({"kind": "clear"}));
            rig.wait(0.1);
            rig.order("job.start");
            assert_eq!(rig.finish().reason, None);
        }
    }
}

#[test]
fn a_blade_that_drops_between_cuts_stops_the_saw() {
    let machine = slow_mill("", "[io]\ninputs = ['cut_done']");
    let mut rig = started(&machine, &job(600.0, &[(3, 2000.0)]), None);
    let done =
        |rig: &mut Rig, value| rig.call("sim.input", json!({"name": "cut_done", "value": value}));
    rig.wait_until(|rig| saw(rig).state == SawState::Cutting);
    rig.wait(0.3);
    done(&mut rig, true);
    rig.wait(0.05);
    done(&mut rig, false);
    rig.wait(0.5);
    assert_eq!(saw(&mut rig).state, SawState::Returning);
    done(&mut rig, true);
    rig.wait(0.05);
    assert_eq!(rig.status().state, State::Fault);
}

#[test]
fn after_an_emergency_stop_the_blade_comes_out_before_the_carriage_or_the_line_moves() {
    for way_on in ["home", "job.start"] {
        let mut rig = started(&slow_mill(CROSS, ""), &job(600.0, &[(1, 2000.0)]), None);
        rig.wait_until(|rig| rig.at()[1] > 40.0);
        rig.order("estop");
        rig.wait(3.0);
        rig.order("reset");
        rig.order("enable");
        for (method, params) in [
            ("jog.step", json!({"axis": "x", "distance": -5})),
            ("home", json!({"axes": ["x"]})),
        ] {
            assert_says(&rig.refusal(method, params).message, &["blade"]);
        }
        assert!(saw(&mut rig).blade_in);
        assert_says(&rig.messages.join("\n"), &["may be in the material"]);
        let cut = place(&rig);
        rig.simulation
            .submit(motiond_api::Call::parse(way_on, Some(json!({}))).unwrap());
        rig.wait_until(|rig| (place(rig) - cut).abs() > 0.01);
        assert!(rig.at()[1] < 4.1, "{way_on}: {:?}", rig.at());
        assert!(!saw(&mut rig).blade_in);
    }
}

#[test]
fn a_stuck_blade_is_not_dragged_by_homing_after_an_emergency_stop() {
    let line = "sticks_in_cut = 1\ncut_time = 0.25\n[io]\ninputs = ['cut_done']";
    let mut rig = started(&slow_mill("", line), &job(600.0, &[(3, 2000.0)]), None);
    rig.wait_until(|rig| saw(rig).state == SawState::Cutting);
    rig.wait(0.6);
    rig.order("estop");
    rig.wait(3.0);
    rig.order("reset");
    rig.order("enable");
    let cut = place(&rig);
    for method in ["home", "job.start"] {
        assert_says(&rig.refusal(method, json!({})).message, &["blade"]);
    }
    rig.wait(0.5);
    assert_near(place(&rig), cut, 0.01);
    assert!(saw(&mut rig).blade_in);
}

#[test]
fn a_blade_leaves_a_mitre_only_along_its_slot() {
    let standing = slow_mill(CROSS, "").replace("speed = 600", "speed = 0");
    let mut rig = started(
        &standing,
        &(job(600.0, &[(1, 2000.0)]) + "angle = 45"),
        None,
    );
    rig.wait_until(|rig| rig.at()[1] > 40.0);
    rig.order("estop");
    rig.wait(1.0);
    rig.order("reset");
    rig.order("enable");
    for (method, params) in [
        ("jog.step", json!({"axis": "y", "distance": -5})),
        ("home", json!({})),
    ] {
        assert_says(&rig.refusal(method, params).message, &["along its slot"]);
    }
    let [x, y, _] = rig.at();
    rig.samples.clear();
    rig.order("job.start");
    rig.wait_until(|rig| rig.at()[1] == 0.0);
    (rig.samples.iter()).for_each(|it| assert_near(it.at[0] - it.at[1], x - y, 1e-6));
    super::wait_for_cuts(&mut rig, 1);
}

#[test]
fn a_cross_axis_that_jams_in_a_mitre_is_not_dragged_along_the_material() {
    let cuts = job(600.0, &[(1, 2000.0)]) + "angle = 30";
    let mut rig = started(&slow_mill(CROSS, ""), &cuts, None);
    rig.wait_until(|rig| rig.at()[1] > 40.0);
    rig.call("sim.fault", json!({"kind": "jam", "device": "y"}));
    let cut = place(&rig);
    // It goes on until the following error shows. Backing out of the slot would be 23 mm.
    for _ in 0..3000 {
        rig.step();
        assert_near(place(&rig), cut, 3.0);
    }
    assert_near(place(&rig), cut, 0.5);
    assert_says(&rig.finish().reason.unwrap(), &["following error"]);
}

#[test]
fn the_blade_is_not_put_into_a_running_line_by_hand() {
    let mut rig = Rig::off(&slow_mill(CROSS, ""), None).made_ready();
    rig.wait(0.5);
    for (method, params) in [
        ("jog.step", json!({"axis": "y", "distance": 60})),
        ("output.set", json!({"name": "cut", "value": true})),
    ] {
        assert_says(&rig.refusal(method, params).message, &["stop the line"]);
    }
}

/// The line takes 640 mm to stop, and the blade is through 234 mm into a travel of 900.
const SHORT_TRAVEL: &str = "\
axes.x = { travel = [-20, 900], max_velocity = 2500, max_acceleration = 20_000, max_jerk = 6e5 }
io.inputs = ['cut_done']
[flying_saw]
carriage = 'x'
forward_acceleration = 14_000
encoder_resolution = 0.02
retract_time = 0.04
[sim.line]
speed = 800
cut_time = 0.235
";
const SHORT_CUTS: &str =
    "[flying_saw]\nline_speed = 800\ncuts = [{ length = 1000, count = 3, cut_time = 0.15 }]";

#[test]
fn with_little_travel_a_late_blade_stops_the_line_before_it_is_a_fault() {
    for cut in [1, 3] {
        let mut rig = started(
            &format!("{SHORT_TRAVEL}sticks_in_cut = {cut}"),
            SHORT_CUTS,
            None,
        );
        for count in 1..=cut {
            rig.wait_until(|rig| saw(rig).state == SawState::Cutting);
            if count < cut {
                rig.wait_until(|rig| saw(rig).state != SawState::Cutting);
            }
        }
        let (mark, stop) = (
            place(&rig),
            rig.status().io.outputs.get_index_of("line_stop").unwrap(),
        );
        assert!(rig.samples.iter().all(|it| it.outputs >> stop & 1 == 0));
        for _ in 0..3000 {
            rig.step();
            assert_near(place(&rig), mark, 0.3);
        }
        assert_says(&rig.finish().reason.unwrap(), &["blade is not clear"]);
    }
    let folder = super::folder(SHORT_TRAVEL, SHORT_CUTS);
    let checked = folder
        .motiond("check j.toml --machine m.toml --json")
        .json();
    assert_says(&checked["warnings"].to_string(), &["sticks", "ends at 900"]);
}

#[test]
fn a_blade_that_is_only_slow_lets_the_line_go_again_and_is_then_known_to_be() {
    let mut rig = started(
        &SHORT_TRAVEL.replace("cut_time = 0.235", ""),
        SHORT_CUTS,
        None,
    );
    let stop = rig.status().io.outputs.get_index_of("line_stop").unwrap();
    for is_first in [true, false, false, false] {
        rig.wait_until(|rig| saw(rig).state == SawState::Cutting);
        rig.samples.clear();
        for (seconds, value) in [(0.15, true), (0.05, false)] {
            rig.wait(seconds);
            rig.call("sim.input", json!({"name": "cut_done", "value": value}));
        }
        rig.wait(0.05);
        assert_eq!(
            rig.samples.iter().any(|it| it.outputs >> stop & 1 == 1),
            is_first
        );
    }
    assert_eq!(rig.finish().reason, None);
}
