//! How the star is followed after tuning.

use serde_json::json;

use super::{PI, axes, key_of, one_axis, ready};
use crate::support::{Folder, assert_near, assert_says, assert_within_limits};

const STAR: &str = include_str!("../../../benches/contour/star.ngc");

/// Its first spikes, for what need not be seen on all.
fn short_star() -> String {
    Vec::from_iter(STAR.lines().take(9).chain(["M2"])).join("\n")
}

/// `TUNE_BANDWIDTHS=25,40,63,100,150,200` tries more.
fn follows_and_stays_stable(mode: &str, kind: &str, bandwidth: &str) {
    let bandwidths = std::env::var("TUNE_BANDWIDTHS").unwrap_or(bandwidth.into());
    for bandwidth in bandwidths.split(',') {
        let (mode, drive) = (
            format!("mode = '{mode}'"),
            format!("{kind}\nbandwidth = {bandwidth}"),
        );
        let mut rig = one_axis(&mode, &drive);
        let result = rig.tune();
        assert_within_limits(rig.samples.iter().map(|it| it.at[0]));
        assert!(
            rig.samples
                .iter()
                .all(|it| (-1e-9..=20.0).contains(&it.at[0]))
        );
        assert_eq!((result.resonance, &result.findings[..]), (None, &[][..]));

        let keys = format!("{mode}\n{}", key_of(&result));
        let error = ready(&axes(&["x", "y"], &keys, &drive)).peak_error_in(STAR);
        assert!(error < 0.01, "{error} on {drive} with {keys}");
        // Friction would damp an oscillation, and hide a small one.
        for inertia in [0.5, 2.0] {
            let mut rig = ready(&axes(
                &["x", "y"],
                &keys,
                &format!("{drive}\ninertia = {inertia}\nfriction = 0"),
            ));
            rig.peak_error_in(&short_star());
            rig.wait(1.0);
            let left = rig.peak_error_for(0.2);
            assert!(left < 0.0005, "{left} on {drive} at {inertia}");
        }
    }
}

#[test]
fn a_slow_ordinary_drive_in_velocity_mode_follows_the_star() {
    follows_and_stays_stable("velocity", PI, "25");
}

#[test]
fn a_slow_ordinary_drive_in_position_mode_follows_the_star() {
    follows_and_stays_stable("position", PI, "25");
}

#[test]
fn a_quick_ideal_drive_in_velocity_mode_follows_the_star() {
    follows_and_stays_stable("velocity", "", "200");
}

#[test]
fn a_slow_ideal_drive_in_position_mode_follows_the_star() {
    follows_and_stays_stable("position", "", "25");
}

#[test]
fn a_very_sticky_drive_follows_the_star_and_then_stands_still() {
    let drive =
        format!("{PI}\nbandwidth = 25\nfriction = 0.15\nstiction = 0.2\nstiction_velocity = 3");
    for mode in ["mode = 'velocity'", "mode = 'position'"] {
        let result = one_axis(mode, &drive).tune();
        assert_near(result.tuning["stiction_velocity"], 3.0, 1.0);
        let mut rig = ready(&axes(
            &["x", "y"],
            &format!("{mode}\n{}", key_of(&result)),
            &drive,
        ));
        let error = rig.peak_error_in(STAR);
        assert!(
            error < 0.01 && rig.peak_error_for(2.0) < 0.01,
            "{error} in {mode}"
        );
    }
}

#[test]
fn a_move_far_longer_than_the_stroke_has_no_steady_error() {
    for mode in ["mode = 'velocity'", "mode = 'position'"] {
        let mut rig = one_axis(mode, &format!("{PI}\nbandwidth = 25\ninertia = 1.5"));
        rig.tune_with(json!({"axis": "x", "apply": true}));
        rig.start("G0 X290\nM2");
        rig.wait(1.0);
        assert!(rig.peak_error_for(0.3) < 0.0005, "{mode}");
    }
}

#[test]
fn a_gantry_and_a_table_that_wraps_are_tuned_and_end_where_they_began() {
    let machine = axes(&["x"], "drives = ['l', 'r']", "bandwidth = 30")
        + "[axes.c]\ntravel = [-inf, inf]\nwrap = 'shortest'\nmax_velocity = 200\nmax_acceleration = 2000\nmax_jerk = 100_000\n\
           [sim.axes.c]\nbandwidth = 30";
    let mut rig = ready(&machine);
    rig.mdi("G0 C350");
    for axis in ["x", "c"] {
        let before = rig.status().axes[axis].commanded;
        let result = rig.tune_with(json!({"axis": axis}));
        assert!(
            result.peak_after < result.peak_before.unwrap() / 20.0,
            "{axis}"
        );
        assert_near(rig.status().axes[axis].commanded, before, 1e-9);
    }
}

#[test]
fn an_axis_with_backlash_and_shaping_is_tuned_and_its_slide_ends_in_place() {
    for mode in ["mode = 'velocity'", "mode = 'position'"] {
        let keys = format!("{mode}\nbacklash = 0.04\nresonance.frequency = 28");
        let mut rig = one_axis(&keys, "bandwidth = 25\nbacklash = 0.04");
        rig.tune_with(json!({"axis": "x", "apply": true}));
        for target in [10.0, 9.99, 10.0, 3.0, 3.1] {
            let error = rig.peak_error_in(&format!("G1 X{target} F6000\nM2"));
            rig.wait(0.3);
            let slide = rig
                .simulation
                .world()
                .unwrap()
                .drive(motiond_sim::DriveId(0));
            assert!(error < 0.01, "{error} in {mode}");
            assert_near(slide.position, target, 0.002);
        }
    }
}

#[test]
fn a_drive_that_feeds_nothing_forward_itself_is_found_out_and_led() {
    let drive = format!("{PI}\nbandwidth = 40\ndrive_feed_forward = 0");
    let mut rig = one_axis("mode = 'position'", &drive);
    let result = rig.tune_with(json!({"axis": "x", "apply": true}));
    // Its position gain is a quarter of 2π × 40 Hz, so it would lag by 1.6 mm at 100 mm/s.
    assert!(
        !result.is_before_measured && result.peak_before.unwrap() > 1.0,
        "{result:?}"
    );
    assert!(rig.peak_error_in("G1 X50 F6000\nX0\nM2") < 0.01);
}

#[test]
fn a_drive_too_slow_for_the_default_gains_is_not_blamed_on_a_jam_and_is_tuned() {
    let mut rig = one_axis("", "bandwidth = 10");
    rig.start("G0 X20\nX0\nM2");
    let fault = rig.finish().reason.unwrap();
    assert_says(
        &fault,
        &["axis x: following error", "slow", "`motionctl tune x`"],
    );
    assert!(!fault.contains("jam"), "{fault}");
    assert_eq!(rig.status().fault, Some(fault));

    rig.order("reset");
    rig.order("enable");
    rig.tune_with(json!({"axis": "x", "apply": true}));
    assert!(rig.peak_error_in("G0 X50\nX0\nM2") < 0.03);
    // At any speed, a jam is still called one.
    for feed in [60, 12_000] {
        rig.start(&format!("G91 G1 X100 F{feed}\nM2"));
        rig.wait(0.3);
        rig.call("sim.fault", json!({"kind": "jam", "device": "x"}));
        assert_says(&rig.finish().reason.unwrap(), &["check for a jam"]);
        rig.call("sim.fault", json!({"kind": "clear"}));
        rig.order("reset");
        rig.order("enable");
    }
}

#[test]
fn simulate_prints_lines_that_a_machine_file_takes_and_draws_the_pictures() {
    let machine = axes(&["x", "y"], "", "bandwidth = 25");
    let events = r#"{"t": 0, "method": "tune", "params": {"axis": "X"}}
        {"t": 0, "method": "tune.circle", "params": {"radius": 2}}"#;
    let folder = Folder::with(&[
        ("m.toml", &machine),
        ("e.jsonl", events),
        ("j.ngc", "G0 X50\nM2"),
    ]);
    let run = folder.motiond("simulate --machine m.toml --events e.jsonl --report r.html");
    assert_says(&run.stderr, &["tuning axis x between 0.000 and 20.000 mm"]);
    assert_says(
        &folder.read("r.html"),
        &["Tuning of axis x", "Following error, mm", "µm a division"],
    );

    let (_, printed) = run.stdout.split_once("[axes.x.tuning]").expect(&run.stdout);
    let lines = printed.split("\n\n").next().unwrap();
    std::fs::write(
        folder.path("tuned.toml"),
        format!("{machine}[axes.x.tuning]{lines}"),
    )
    .unwrap();
    let [before, after] = ["m", "tuned"].map(|file| {
        let summary = folder
            .motiond(&format!("simulate j.ngc --machine {file}.toml --json"))
            .json();
        summary["peak_following_error"].as_f64().unwrap()
    });
    assert!(before > 0.1 && after < 0.01, "{before} {after}");
}
