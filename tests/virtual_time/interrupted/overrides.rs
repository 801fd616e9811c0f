//! The rapid and spindle overrides, and dry runs.

use serde_json::json;

use super::{CLAMP, TORCH, lathe_file, ready, shop};
use crate::support::*;

/// Mm/s along X, over the stretch between two places.
fn speed(rig: &Rig, [from, to]: [f64; 2]) -> f64 {
    let [(first, start), (last, end)] = [from, to].map(|x| rig.first(|it| it.at[0] > x));
    (end.at[0] - start.at[0]) / ((last - first) as f64 * PERIOD)
}

#[test]
fn rapids_follow_the_feed_override_until_they_have_their_own() {
    for (feed, rapid, expected) in [
        (50, None, 100.0),
        (50, Some(100), 200.0),
        (100, Some(25), 50.0),
    ] {
        let mut rig = shop("");
        rig.call("feed.override", json!({"percent": feed}));
        rig.call("rapid.override", json!({"percent": rapid}));
        rig.run("G0 X150\nG1 X200 F6000\nM2\n");
        // Further on it slows for the cut.
        assert_near(speed(&rig, [20.0, 45.0]), expected, 0.5);
        assert_near(speed(&rig, [170.0, 185.0]), f64::from(feed), 0.5);
        rig.assert_within_limits();
    }
}

#[test]
fn drilling_under_a_lowered_feed_keeps_to_its_holes_and_is_no_slower_than_in_g61() {
    let [blended, stopped] = ["G64", "G61"].map(|mode| {
        let mut rig = shop("");
        rig.call("feed.override", json!({"percent": 20}));
        rig.call("rapid.override", json!({"percent": 100}));
        rig.run(&format!(
            "{mode} G99 G81 X3 Z-1 R0 F1200\nX6\nX9\nX12\nM2\n"
        ));
        for [x, _, z] in rig.samples.iter().map(|it| it.at) {
            assert!(z >= -1e-12 || (x - 3.0 * (x / 3.0).round()).abs() <= 0.002);
        }
        rig.samples.len()
    });
    assert!(blended <= stopped, "{blended} against {stopped}");
}

#[test]
fn pecking_is_no_slower_than_in_g61_when_the_feed_is_lowered_after_the_start() {
    let [blended, stopped] = ["G64", "G61"].map(|mode| {
        let mut rig = shop("");
        rig.call("rapid.override", json!({"percent": 100}));
        rig.start(&format!(
            "{mode}\nG4 P0.1\nG99 G83 X10 Z-4 R0 Q2 F600\nX20\nM2\n"
        ));
        rig.wait(0.05);
        rig.call("feed.override", json!({"percent": 30}));
        assert_eq!(rig.finish().reason, None);
        rig.assert_within_limits();
        rig.samples.len()
    });
    assert!(blended <= stopped, "{blended} against {stopped}");
}

#[test]
fn either_override_at_0_makes_a_rapid_stand_with_no_fault() {
    for (feed, rapid) in [(0, 100), (100, 0)] {
        let mut rig = shop("");
        rig.call("feed.override", json!({"percent": feed}));
        rig.call("rapid.override", json!({"percent": rapid}));
        rig.start("G0 X100\nM2\n");
        rig.wait(5.5);
        assert_eq!((rig.at(), rig.status().fault), ([0.0; 3], None));
    }
}

#[test]
fn the_spindle_override_applies_unless_the_program_forbids_it_and_never_compounds() {
    let mut rig = shop("");
    rig.call("spindle.override", json!({"percent": 120}));
    for (line, expected) in [
        ("S1000 M3", 1200.0),
        ("M3", 1200.0),
        ("M49", 1000.0),
        ("M48 S24000", 24000.0),
    ] {
        rig.mdi(line);
        rig.wait(0.2);
        assert_near(rig.true_spindle_speed(), expected, 5.0);
    }
    assert_says(
        &rig.refusal("spindle.override", json!({"percent": 0}))
            .message,
        &["10 to 150"],
    );
}

#[test]
fn the_spindle_override_passes_no_cap_and_changes_no_thread() {
    let mut rig = ready(&lathe_file(""));
    rig.call("spindle.override", json!({"percent": 150}));
    rig.run("G18 G0 X2 Z5\nG96 S200 D1000 M3\nG1 X1 F600\nM2\n");
    rig.assert_always(|it| it.spindle < 1030.0);
    rig.samples.clear();
    rig.run("G18 S600 M3\nG0 X10 Z5\nG33 Z-10 K1.5\nM2\n");
    rig.assert_always(|it| it.at[1] > 4.0 || it.at[1] < -9.9 || (it.spindle - 600.0).abs() < 10.0);
}

#[test]
fn a_dry_run_makes_every_move_with_nothing_turning_or_burning() {
    let mut rig = shop("in_hold = { torch = 'off' }");
    rig.call("job.dry_run", json!({"on": true, "feed": 6000}));
    rig.start(
        "S600 M3 M8\nM64 P0\nM64 P1\nG1 X50 F60\nG95 X100 F0.01\nG33.1 Z-5 K1\nG33 X120 K1\nM2\n",
    );
    assert_says(
        &rig.refusal("job.dry_run", json!({"on": false})).message,
        &["running"],
    );
    rig.see_through();
    rig.assert_always(|it| it.spindle.abs() < 1.0 && it.outputs & !CLAMP == 0);
    rig.first(|it| it.outputs == CLAMP && it.at[2] < -4.97);
    assert_near(speed(&rig, [20.0, 80.0]), 100.0, 0.5);
    rig.assert_at([120.0, 0.0, 0.0]);
    rig.call("job.dry_run", json!({"on": false}));
    rig.run("S600 M3\nM64 P0\nG4 P0.01\nM2\n");
    rig.first(|it| it.spindle > 500.0 && it.outputs & TORCH != 0);
}

#[test]
fn a_dry_run_stops_the_spindle_and_the_coolant_that_were_on() {
    let file = machine("[io]\noutputs = ['flood']\n");
    let mut rig = ready(&file);
    rig.mdi("S600 M3 M8");
    rig.mdi("G4 P0.01");
    rig.first(|it| it.outputs == 1);
    rig.call("job.dry_run", json!({"on": true}));
    rig.run("G1 X50 F6000\nM2\n");
    let (_, moving) = rig.first(|it| it.at[0] > 25.0);
    assert!(moving.outputs == 0 && moving.spindle.abs() < 1.0);
}
