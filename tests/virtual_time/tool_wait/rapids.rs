//! Rapids near the bar, and the driven drill.

use serde_json::json;

use super::{lathe, ready, refusal};
use crate::support::{Folder, Rig, assert_says};

/// Turns the last 20 mm down to a radius of 8 with the fixed tool, and leaves it at X10.5.
const TURNED: &str = "G18 M61 Q3\nG0 Z2\nX8\nG1 Z-20 F6000\nX10.5\n";

pub(super) fn has_collided(rig: &mut Rig) -> bool {
    rig.status()
        .processes
        .tool_wait
        .unwrap()
        .collision
        .is_some()
}

/// Each is safe, or strikes the bar.
const RAPIDS: [(&str, bool); 10] = [
    ("G0 Z-40\n", true),
    ("G0 X8.2\nZ2\nX0\n", true),
    ("G0 Z-10\nX8.1\nG1 X5\nG0 X12\nX5.5\nX12\n", true),
    ("G0 Z-10\nX7\n", false),
    ("G0 X9\nZ-22\n", false),
    ("G0 Z-30\nX9\n", false),
    ("G0 X12 Z-24\nX9 Z-15\n", true),
    ("G0 Z-40\nX8.5 Z-15\n", false),
    ("G0 Z-10\nG1 X5\nG0 X12 Z-18\n", false),
    ("G0 X30\nM61 Q1\nG0 Z-40 B45\nX12\n", false),
];

#[test]
fn a_rapid_into_uncut_bar_is_refused_and_if_it_is_let_run_the_simulator_reports_a_collision() {
    assert_verdicts(TURNED, &RAPIDS);
}

#[test]
fn a_drill_leaves_a_ring_a_shallow_arc_leaves_the_core_and_a_parted_piece_is_gone() {
    let drilled = "G18 M61 Q3\nS2000 M3\nG0 Z2\nX0\nG1 Z-12 F6000\n";
    let after_drilling = [
        ("G0 Z2\nZ-11.8\nG1 Z-15\nG0 Z2\n", true),
        ("G0 Z2\nX7\nG1 Z-10\nG0 X6.5\nZ2\n", true),
        ("G0 Z2\nZ-14\n", false),
        ("G0 X15\n", false),
        ("G0 Z2\nX15\nZ-6\nX7\n", false),
        ("G0 Z2\nX8\nZ-6\n", false),
    ];
    assert_verdicts(drilled, &after_drilling);
    let from_outside = [
        ("G1 X-0.5\nG0 Z2\n", true),
        ("G1 X0\nG0 X12\nZ-12\nX5\n", true),
        ("G1 X1\nG0 X12\nZ-12\nX5\n", false),
        ("G1 X-0.5\nG0 X12\nZ-22\nX5\n", false),
        ("G2 Z-40 R200\nG0 Z-30\nX5\n", false),
    ];
    assert_verdicts("G18 M61 Q3\nS2000 M3\nG0 Z-20\nX11\nF6000\n", &from_outside);
}

/// The check and the simulated bar must both say whether these moves are safe.
fn assert_verdicts(before: &str, cases: &[(&str, bool)]) {
    assert_verdicts_with("", before, cases);
}

pub(super) fn assert_verdicts_with(bar: &str, before: &str, cases: &[(&str, bool)]) {
    let machine = |keys: &str| {
        lathe(
            10.0,
            &format!("{bar}\n{keys}\n[spindle]\nmax_speed = 3000\n[sim.bar]\nend = 0"),
        )
    };
    for &(moves, is_safe) in cases {
        let job = json!({"name": "part.ngc", "text": format!("{before}{moves}M2\n")});
        let loaded = ready(&machine("")).try_call("job.load", job.clone());
        assert_eq!(loaded.is_ok(), is_safe, "{moves}");

        let mut rig = ready(&machine("check_rapids = 'warn'"));
        let warnings = rig.call("job.load", job)["warnings"].to_string();
        assert_eq!(warnings.contains("clearance"), !is_safe, "{moves}");
        rig.order("job.start");
        rig.finish();
        assert_eq!(has_collided(&mut rig), !is_safe, "{moves}");
    }
}

#[test]
fn the_clearance_holds_in_a_rapid_and_the_bar_ends_at_its_key_or_else_at_the_works_zero() {
    let mut rig = ready(&lathe(10.0, ""));
    assert_says(
        &refusal(&mut rig, "M61 Q3\nG0 Z-5\nX10.3\nM2\n"),
        &[":3:", "clearance"],
    );
    let beyond = "M61 Q3\nG53 G0 Z10\nG53 G0 X5\nM2\n";
    rig.load(beyond);
    refusal(&mut rig, &format!("G10 L2 P1 Z30\n{beyond}"));
    refusal(&mut ready(&lathe(10.0, "bar_end = 30")), beyond);
}

#[test]
fn typed_lines_know_what_the_ones_before_them_have_cut() {
    let mut rig = ready(&lathe(10.0, ""));
    for line in [
        "M61 Q3",
        "G0 Z-9",
        "M200",
        "G1 X6 F3000",
        "G0 X20",
        "G0 X6.5",
    ] {
        rig.mdi(line);
    }
    for line in ["G0 X5", "G0 Z-15"] {
        assert_says(
            &rig.refusal("mdi", json!({"line": line})).message,
            &["clearance"],
        );
    }
    assert!(!has_collided(&mut rig));
}

#[test]
fn a_tool_goes_down_beside_the_bar_at_rapid_but_not_across_it() {
    let mut rig = ready(motiond_config::preset("swiss-lathe").unwrap().machine);
    let beside = "T3 M6\nG0 Z-10 Y9\nX4\n";
    assert_says(
        &refusal(&mut rig, &format!("{beside}Y-9\nM2\n")),
        &[":4:", "clearance"],
    );
    rig.run(&format!("{beside}G1 Y-9 F3000\nG0 X10\nM2\n"));
    assert!(!has_collided(&mut rig));
}

#[test]
fn a_bar_that_is_thicker_than_the_controller_is_told_fails_the_simulation() {
    let machine = lathe(10.0, "[sim.bar]\ndiameter = 24");
    let folder = Folder::with(&[("l.toml", &machine), ("p.ngc", "M61 Q3\nM200\nM2\n")]);
    let run = folder.motiond("simulate p.ngc --machine l.toml --json");
    let depth = run.json()["tool_wait"]["collision"]["depth"].as_f64();
    assert!(
        run.code == 1 && (depth.unwrap() - 1.5).abs() < 0.01,
        "{}",
        run.stdout
    );
}

#[test]
fn the_demos_drill_turns_and_the_bar_is_held_at_its_angle_from_the_top_and_from_a_line() {
    let preset = motiond_config::preset("swiss-lathe").unwrap();
    let demo = include_str!("../../../config/machines/swiss-lathe.ngc");
    let line = demo
        .lines()
        .position(|it| it.starts_with("G1 M201"))
        .unwrap()
        + 1;
    for from_line in [1, line] {
        let mut rig = ready(preset.machine);
        assert_eq!(rig.load(demo)["warnings"], json!([]));
        rig.call("job.start", json!({"from_line": from_line}));
        rig.wait_until(|rig| {
            rig.simulation.controller().tag.line == line as u32
                && rig.at()[1] == 25.0
                && rig.simulation.world().unwrap().scene().bar_clearance < -1.0
        });
        for _ in 0..5 {
            let status = rig.order("status");
            let value = |it: &serde_json::Value| it.as_f64().unwrap();
            assert!((value(&status["spindles"]["drill"]["actual"]) - 4000.0).abs() < 40.0);
            let turns = rig.simulation.controller().spindle.angle;
            assert!(
                (turns.rem_euclid(1.0) - 0.25).abs() < 0.1 / 360.0,
                "{turns}"
            );
            rig.wait(0.1);
        }
        assert_eq!(rig.finish().reason, None);
        assert!(!has_collided(&mut rig));
    }
}

#[test]
fn a_driven_drill_that_stands_or_meets_a_loose_bar_is_warned_of() {
    let mut rig = ready(motiond_config::preset("swiss-lathe").unwrap().machine);
    for (spindles, words) in [
        ("M19", "spindle standing"),
        ("S900 M3 $1", "is not held"),
        ("M19\nS900 M3 $1\nS500 M3", "bar turns"),
    ] {
        let job = format!("T3 M6\n{spindles}\nG0 Z-18\nG1 M201 Q-3 F300\nM2\n");
        let warnings = rig.load(&job)["warnings"].take();
        assert_eq!(warnings.as_array().unwrap().len(), 1, "{warnings}");
        assert_says(&warnings.to_string(), &[words]);
    }
}

#[test]
fn a_rapid_goes_back_into_a_cross_hole_only_while_the_bar_is_held_at_its_angle() {
    let mut rig = ready(motiond_config::preset("swiss-lathe").unwrap().machine);
    let drilled = "M19 R90\nT3 M6\nS4000 M3 $1\nG0 Z-18\nG1 M201 Q-4 F300\nG0 M201 Q4\n";
    let job = |spindle: &str| format!("{drilled}{spindle}\nG0 M201 Q-3\nM2\n");
    rig.load(&job("M19 R90"));
    for spindle in ["M19 R180", "S500 M3"] {
        assert_says(&refusal(&mut rig, &job(spindle)), &[":8:", "clearance"]);
    }
}

#[test]
fn a_gang_tool_parts_off_and_goes_back_at_rapid_where_the_part_was() {
    let mut rig = ready(motiond_config::preset("swiss-lathe").unwrap().machine);
    rig.run("T1 M6\nS3000 M3\nG0 Z-20\nG1 X-0.5 F900\nG0 Z2\nX10\nM2\n");
    assert!(!has_collided(&mut rig));
}
