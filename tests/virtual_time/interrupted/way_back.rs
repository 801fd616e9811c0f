//! A resume goes back in by the way that the operator has found out.

use fastrand::Rng;
use motiond_api::{Outcome, State};
use serde_json::json;

use super::{is_near, lathe_file, ready, shop};
use crate::support::*;

const SIDE_HOLE: &str =
    "G0 X20 Y0 Z5\nZ-20\nG19 G81 Y0 Z-20 X-15 R5 F1200\nG80 G17\nG0 X20\nZ5\nM2\n";

fn held_in_side_hole(more: &str) -> Rig {
    let mut rig = shop(more);
    rig.start(SIDE_HOLE);
    rig.hold_at(|[x, _, z]| x < -9.0 && z < -19.0);
    rig
}

#[test]
fn a_drill_goes_back_into_a_side_hole_along_itself_and_no_hold_lifts_it() {
    for jogs in [
        &[("x", 30.0), ("z", 40.0)][..],
        &[("x", 30.0), ("y", 50.0)],
        &[
            ("x", 50.0),
            ("y", 9.0),
            ("x", -20.0),
            ("z", 40.0),
            ("x", -70.0),
        ],
    ] {
        let mut rig = held_in_side_hole("[hold]\nlift = 8");
        assert_near(rig.at()[2], -20.0, 1e-9);
        jogs.iter().for_each(|&(axis, way)| rig.jog(axis, way));
        rig.samples.clear();
        rig.see_through();
        rig.assert_always(|it| {
            let [x, y, z] = it.at;
            x > 4.97 || z > 19.9 || is_near(y, 0.0) && is_near(z, -20.0)
        });
        rig.first(|it| it.at[0] < -14.97 && it.at[2] < 0.0);
    }
}

#[test]
fn a_jog_that_begins_before_the_last_has_ended_keeps_its_corner() {
    let mut rig = held_in_side_hole("");
    rig.call(
        "jog.step",
        json!({"axis": "x", "distance": 30, "speed": 100}),
    );
    rig.wait_until(|rig| rig.at()[0] > 15.0);
    rig.jog("z", 40.0);
    rig.samples.clear();
    rig.see_through();
    rig.assert_always(|it| it.at[0] > 4.97 || (it.at[2] + 20.0).abs() < 0.1);
}

#[test]
fn new_offsets_wait_until_the_drill_is_out_of_its_side_hole() {
    let mut rig = held_in_side_hole("");
    rig.call("offsets.set", json!({"axes": {"y": 3}}));
    let refusal = rig.refusal("job.resume", json!({}));
    assert_says(&refusal.message, &["new offsets", "jog it clear"]);
    rig.jog("x", 30.0);
    rig.samples.clear();
    rig.see_through();
    rig.assert_always(|it| it.at[0] > 4.97 || is_near(it.at[1], 3.0) && is_near(it.at[2], -20.0));
}

/// Stairs, as round a collar or out of a T-slot, in steps down to a handwheel's click.
#[test]
fn the_way_back_keeps_to_any_stairs_that_the_tool_left_by() {
    for seed in 0..24 {
        let (mut rng, is_lathe) = (Rng::with_seed(seed), seed % 2 == 0);
        let mut rig = if is_lathe {
            ready(&lathe_file(""))
        } else {
            shop("")
        };
        rig.start("G0 X20 Z-20\nG1 X0 F1200\nM2\n");
        rig.hold_at(|[x, y, z]| x < 10.0 && y.min(z) < -19.9);
        let mut corners = vec![rig.at()];
        for step in 0..rng.usize(2..7) {
            let axis = [["x", "y"], ["x", "z"]][usize::from(is_lathe)][step % 2];
            let sign = if is_lathe || rng.bool() { 1.0 } else { -1.0 };
            let (clicks, size) = match rng.bool() {
                true => (1, 0.5 + 15.0 * rng.f64()),
                false => (30, 0.01),
            };
            (0..clicks).for_each(|_| rig.jog(axis, sign * size));
            corners.push(rig.at());
        }
        rig.samples.clear();
        rig.order("job.resume");
        rig.wait_until(|rig| rig.at() == corners[0]);
        rig.assert_always(|it| {
            corners.windows(2).any(|leg| {
                (0..3).all(|axis| {
                    let [from, to] = [leg[0][axis], leg[1][axis]];
                    (from.min(to) - 0.1..=from.max(to) + 0.1).contains(&it.at[axis])
                })
            })
        });
    }
}

#[test]
fn a_tool_that_was_lifted_a_little_goes_back_round_the_corner_of_its_slot() {
    let mut rig = shop("");
    rig.start("G0 Z5\nG1 Z-15 F3000\nX40\nY40\nG0 Z30\nM2\n");
    rig.hold_at(|[_, y, _]| y > 20.0);
    rig.jog("z", 3.0);
    rig.interject("G0 Y0");
    rig.interject("G0 X0");
    rig.samples.clear();
    rig.see_through();
    rig.assert_always(|it| is_near(it.at[0], 40.0) || is_near(it.at[1], 0.0));
}

/// The top speed in mm/min between samples that are both in new stock.
fn feed_where(rig: &Rig, is_in_stock: impl Fn([f64; 3]) -> bool) -> f64 {
    let steps = (rig.samples.windows(2)).filter(|pair| pair.iter().all(|it| is_in_stock(it.at)));
    let length = |pair: &[Sample]| {
        (0..3)
            .map(|n| (pair[1].at[n] - pair[0].at[n]).powi(2))
            .sum::<f64>()
            .sqrt()
    };
    steps.map(length).reduce(f64::max).unwrap() * 60.0 / PERIOD
}

#[test]
fn stock_that_new_offsets_bring_into_the_way_back_is_cut_at_the_jobs_feed() {
    for (jogs, axes) in [
        (&[][..], json!({"z": -2})),
        (&[("z", 1.0), ("y", 30.0), ("z", 30.0)], json!({"z": -2})),
        (&[("z", 30.0)], json!({"y": 2})),
        (&[("x", -4.0)], json!({"y": 2})),
        (&[], json!({"y": 0.3})),
    ] {
        let mut rig = shop("");
        rig.start("G0 X0 Y0 Z20\nZ1\nG1 Z-0.5 F120\nX6 F240\nM2\n");
        rig.hold_at(|[x, ..]| x > 5.0);
        let [held, ..] = rig.at();
        jogs.iter().for_each(|&(axis, way)| rig.jog(axis, way));
        rig.call("offsets.set", json!({"axes": axes}));
        rig.samples.clear();
        rig.see_through();
        let is_in_stock = |[x, y, z]: [f64; 3]| x <= held && z < 0.0 && (y > 0.01 || z < -0.51);
        assert!(feed_where(&rig, is_in_stock) < 121.0, "{jogs:?} {axes}");
        rig.assert_always(|it| it.at[1] < 2.01 || it.at[2] > 0.49);
    }
}

#[test]
fn a_lathes_tool_that_has_touched_the_bar_leaves_it_before_it_goes_along_it() {
    let mut rig = ready(&lathe_file(""));
    rig.start("G18 G7\nM61 Q1\nG43\nG0 X120 Z30\nT2 M6\nG43\nG0 Z40\nM2\n");
    rig.wait_for(motiond_api::State::Held);
    rig.jog("z", -50.0);
    rig.jog("x", -30.0);
    rig.call("tools.touch_off", json!({"axes": {"diameter": 40}}));
    rig.samples.clear();
    rig.see_through();
    rig.assert_always(|it| it.at[0] > 59.97 || it.at[1] == -20.0);
}

#[test]
fn a_lathes_drill_takes_no_new_x_in_its_hole_but_a_turning_tool_does() {
    for (cut, is_refused) in [
        ("G0 X0 Z5\nG1 Z-30 F1200\nG0 Z5", true),
        ("G0 X9 Z5\nG1 Z-30 F1200\nG0 X12\nZ5", false),
    ] {
        let mut rig = ready(&lathe_file(""));
        rig.start(&format!("G18\n{cut}\nM2\n"));
        rig.hold_at(|[_, z, _]| z < -10.0);
        rig.call("offsets.set", json!({"axes": {"x": 2}}));
        assert_eq!(rig.try_call("job.resume", json!({})).is_err(), is_refused);
        if is_refused {
            rig.jog("z", 20.0);
        }
        rig.see_through();
    }
}

#[test]
fn a_tool_that_undercuts_is_neither_lifted_in_its_slot_nor_brought_down_into_it() {
    let mut rig = shop("[hold]\nlift = 5\nundercutting_tools = [2]");
    rig.start("M61 Q2\nG0 X-20 Y0\nZ-10\nG1 X30 F3000\nX60\nG0 Z30\nM2\n");
    rig.hold_at(|[x, ..]| x > 10.0);
    rig.call("offsets.set", json!({"axes": {"y": 2}}));
    assert_says(
        &rig.refusal("job.resume", json!({})).message,
        &["jog it clear"],
    );
    rig.call("offsets.set", json!({"axes": {"y": 0}}));
    rig.order("job.abort");
    rig.finish();
    assert_says(
        &rig.refusal("job.start", json!({})).message,
        &["jog it clear"],
    );
    rig.mdi("G0 X-20");
    let refusal = rig.refusal("job.start", json!({"from_line": 5}));
    assert_says(&refusal.message, &["start at line 3"]);
    rig.start_from(3);
    rig.see_through();
    rig.assert_always(|it| !(0.1..59.9).contains(&it.at[0]) || is_near(it.at[2], -10.0));
}

#[test]
fn a_drill_comes_out_of_its_hole_for_a_small_change_of_place() {
    let mut rig = shop("");
    rig.start("G0 X0 Y0 Z15\nG81 Z-20 R2 F1200\nG80\nM2\n");
    rig.hold_at(|[.., z]| z < -10.0);
    rig.call("offsets.set", json!({"axes": {"x": 0.3}}));
    rig.see_through();
    rig.assert_always(|it| it.at[2] >= 2.0 || it.at[0] == 0.0 || super::is_near(it.at[0], 0.3));
}

#[test]
fn a_spindle_starts_only_when_the_tool_is_off_what_it_has_touched() {
    let mut rig = shop("");
    rig.start("S3000 M3\nG1 X50 F3000\nM2\n");
    rig.hold_at(|[x, ..]| x > 10.0);
    rig.jog("z", 40.0);
    rig.call("spindle.set", json!({"speed": 0}));
    rig.jog("y", 60.0);
    rig.jog("z", -30.0);
    rig.wait_until(|rig| rig.true_spindle_speed().abs() < 1.0);
    rig.samples.clear();
    rig.see_through();
    rig.assert_always(|it| it.spindle < 10.0 || it.at[2] > 39.9 || it.at[1] < 1.0);
}

#[test]
fn between_m6_and_g43_a_stopped_job_counts_the_longer_tool() {
    for stop in ["job.hold", "job.abort"] {
        let mut rig = shop("");
        rig.start("M61 Q1\nG43\nG0 Z60\nT3 M6\nG1 X80 F3000\nG43\nG0 Z20\nM2\n");
        rig.wait_for(motiond_api::State::Held);
        rig.order("tools.confirm");
        rig.wait_until(|rig| rig.at()[0] > 10.0);
        rig.order(stop);
        rig.wait(0.5);
        assert_near(rig.status().axes["z"].work, rig.at()[2] - 50.0, 1e-3);
        rig.call("mdi", json!({"line": "G0 Z5"}));
        rig.wait(2.0);
        assert_eq!(rig.at()[2], 55.0);
    }
}

#[test]
fn nothing_pulls_a_tap_out_of_its_hole() {
    for (stop, way_out) in [
        (&["job.abort"][..], "G33.2 Z3 K1 S300"),
        (&["estop", "reset", "enable"], "M61 Q0"),
    ] {
        let mut rig = shop("");
        rig.mdi("G0 Z3 S300 M3");
        rig.call("mdi", json!({"line": "G33.1 Z-15 K1"}));
        rig.wait_until(|rig| rig.at()[2] < 0.0);
        stop.iter().for_each(|it| _ = rig.order(it));
        rig.load("G0 Z30\nM2\n");
        for (method, params) in [
            ("mdi", json!({"line": "G0 Z30"})),
            ("mdi", json!({"line": "S100 M3"})),
            ("jog.step", json!({"axis": "z", "distance": 1})),
            ("jog.start", json!({"axis": "x", "velocity": 1})),
            ("spindle.set", json!({"speed": 100})),
            ("home", json!({})),
            ("job.start", json!({})),
        ] {
            assert_says(&rig.refusal(method, params).message, &["tap", "G33.2"]);
        }
        rig.mdi(way_out);
        rig.jog("z", -1.0);
        rig.mdi("G0 Z30");
    }
}

#[test]
fn a_tap_is_guarded_when_homing_is_lost_and_after_a_power_cut() {
    let folder = Folder::with(&[]);
    let switch_on = |work: &dyn Fn(&mut Rig)| {
        let mut rig = Rig::off(&machine(""), Some(&folder.path("state")));
        rig.order("enable");
        work(&mut rig);
    };
    let assert_guarded = |rig: &mut Rig| {
        for (method, params) in [
            ("home", json!({})),
            ("jog.step", json!({"axis": "z", "distance": 1})),
        ] {
            assert_says(&rig.refusal(method, params).message, &["tools release"]);
        }
        assert!(rig.status().tap_is_in);
    };
    let begin_tap = |rig: &mut Rig| {
        rig.order("home");
        rig.mdi("G0 Z3 S600 M3");
        rig.call("mdi", json!({"line": "G33.1 Z-5 K1"}));
        rig.wait_until(|rig| rig.at()[2] < 0.0);
    };
    switch_on(&|rig| {
        begin_tap(rig);
        rig.finish();
    });
    switch_on(&begin_tap);
    switch_on(&|rig| {
        assert_guarded(rig);
        rig.order("tools.release");
        rig.order("home");
    });
    switch_on(&|rig| {
        begin_tap(rig);
        rig.call("sim.fault", json!({"kind": "encoder_jump", "device": "y"}));
        rig.finish();
        rig.order("reset");
        rig.order("enable");
        assert!(!rig.status().axes["y"].homed);
        assert_guarded(rig);
    });
    // A simulation starts with its machine anew.
    let run = folder.motiond("simulate --machine m.toml --events /dev/null --state-dir state");
    assert_eq!(run.code, 0, "{}", run.stderr);
}

#[test]
fn a_typed_move_under_g49_is_warned_of_if_the_tools_length_would_change_it() {
    let mut rig = shop("");
    rig.mdi("M61 Q3");
    for (line, warnings) in [
        ("G0 X5", 0),
        ("G53 G0 Z60", 0),
        ("G91 Z-1", 0),
        ("G90 Z55", 1),
        ("G43 Z6", 1),
        ("Z5", 1),
    ] {
        rig.mdi(line);
        assert_eq!(rig.messages.len(), warnings, "{line}");
    }
    rig.assert_told(&["tool 3", "G49"]);
}

#[test]
fn a_job_that_began_past_a_soft_limit_comes_back_to_the_limit_or_is_refused() {
    // At 10,000 counts a mm, Z creeps 0.003 or 0.2 mm past its limit while it is off.
    for (counts, comes_back) in [(30, true), (2000, false)] {
        let mut rig = shop("");
        rig.mdi("G0 Z300");
        rig.order("disable");
        let creep = json!({"kind": "encoder_jump", "device": "z", "value": counts});
        rig.call("sim.fault", creep);
        rig.wait(0.1);
        rig.order("enable");
        rig.start("M0\nG0 Z290\nM2\n");
        rig.wait_for(State::Held);
        rig.jog("z", -5.0);
        rig.samples.clear();
        if comes_back {
            rig.order("job.resume");
            assert_eq!(rig.finish().outcome, Outcome::Done);
        } else {
            let refusal = rig.refusal("job.resume", json!({}));
            assert_says(&refusal.message, &["outside its travel"]);
            rig.wait(0.1);
            assert_eq!(rig.status().state, State::Held);
        }
        rig.assert_always(|it| it.at[2] <= 300.0 + 1e-9);
    }
}
