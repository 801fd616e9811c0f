//! Work inside the bar, and in front of it.

use serde_json::json;

use super::rapids::{assert_verdicts_with, has_collided};
use super::{lathe, ready, refusal};
use crate::support::assert_says;

const AT_FACE: &str = "G18 M61 Q3\nS2000 M3\nG0 Z2\nF6000\n";
const BORING: &str = "G0 X4.5\nG1 Z-12\nG0 X4\nZ2\nX5\nG1 Z-12\nX4\nG0 Z2\n";
const THREADING: &str = "G0 X4\nG76 P1 Z-8 I0.3 J0.3 K0.6\nG0 Z2\n";
const GROOVING: &str = "G0 X3\nZ-8\nG1 X5.5\nG0 X3\nZ2\n";

fn with_spindle(keys: &str) -> String {
    let more = format!("{keys}\n[spindle]\nmax_speed = 3000\n[sim.bar]\nend = 0");
    lathe(10.0, &more)
}

#[test]
fn work_in_a_hole_that_the_job_has_not_drilled_runs_with_a_warning_unless_the_bar_is_solid() {
    for moves in [BORING, THREADING, GROOVING] {
        let job = format!("{AT_FACE}{moves}G0 X30\nM2\n");
        for (keys, warnings) in [("", 1), ("bar_bore = 8", 0)] {
            let mut rig = ready(&with_spindle(keys));
            let told = rig.load(&job)["warnings"].take();
            assert_eq!(told.as_array().unwrap().len(), warnings, "{told}");
            rig.run(&job);
            assert!(!has_collided(&mut rig), "{moves}");
        }
        for keys in [
            "bar_bore = 0",
            "[tools.5]\nholder = 'fixed'\norientation = 2",
        ] {
            let job = job.replace("Q3", if keys.contains('5') { "Q5" } else { "Q3" });
            let mut rig = ready(&with_spindle(keys));
            assert_says(&refusal(&mut rig, &job), &["clearance"]);
        }
    }
}

#[test]
fn a_rapid_into_the_face_that_no_work_in_a_hole_follows_is_refused_at_its_line() {
    let mut rig = ready(&with_spindle(""));
    for rest in [
        "",
        "Z2\n",
        "G1 Z-12\nG0 Z2\n",
        "G1 X11\n",
        "G1 X5\nG0 X12\n",
    ] {
        let job = format!("{AT_FACE}G0 X3\nZ-8\n{rest}M2\n");
        assert_says(&refusal(&mut rig, &job), &[":6:", "clearance"]);
    }
    let job = format!("{AT_FACE}G0 X8\nG1 Z-8\nG0 X7\nX20\nM2\n");
    assert_says(&refusal(&mut rig, &job), &[":7:", "clearance"]);
    for line in ["M61 Q3", "G0 Z2", "G0 X3"] {
        rig.mdi(line);
    }
    let typed = rig.refusal("mdi", json!({"line": "G0 Z-8"}));
    assert_says(&typed.message, &["clearance"]);
}

#[test]
fn the_simulated_bar_is_taken_for_tube_only_if_the_tool_works_as_in_one() {
    for (rest, collides) in [
        ("G1 X5.5\nG0 X3\nZ2\n", false),
        ("G1 X5.5\nG0 X3\nZ-20\nZ2\n", true),
        ("G1 X5.5\nG0 X3\nZ2\nX8\nZ-5\n", true),
        ("G1 X11\n", true),
        ("G1 Z-12\nG0 Z2\n", true),
        ("Z2\n", true),
        ("", true),
    ] {
        let mut rig = ready(&with_spindle("check_rapids = 'warn'"));
        rig.run(&format!("{AT_FACE}G0 X3\nZ-8\n{rest}M2\n"));
        assert_eq!(has_collided(&mut rig), collides, "{rest}");
    }
}

#[test]
fn the_face_that_parting_leaves_at_the_bottom_of_a_bore_is_turned_from_outside() {
    let parted = format!("{AT_FACE}G0 X8\nG1 Z-8\nG0 X3\nZ2\nX12\nZ-8\nG1 X1\nG0 X12\nZ2\n");
    assert_verdicts_with("bar_bore = 8", &parted, &[("X7\nG1 Z-13\nG0 X12\n", true)]);
}

#[test]
fn a_hole_that_has_been_turned_away_does_not_make_the_solid_bar_behind_it_hollow() {
    let before = format!("{AT_FACE}G0 X0\nG1 Z-2\nG0 Z2\nX3\nG1 Z-5\nX11\nG0 Z2\nX6\nG1 Z-13\n");
    let cases = [("G0 X5.5\nZ2\n", false), ("G0 X6.5\nZ2\n", true)];
    assert_verdicts_with("bar_bore = 0", &before, &cases);
}

#[test]
fn a_tubes_wall_stands_but_for_where_it_is_bored_turned_or_parted() {
    let cases = [
        ("G0 X3.5\nZ-30\nZ2\n", true),
        ("G0 X5\nZ0\nG1 Z-5\nG0 X4\nZ2\n", true),
        ("G0 X11\nZ-10\nG1 X3.5\nG0 Z2\nX7\nZ-8\n", true),
        ("G0 X5\nZ-5\n", false),
        ("G0 X8\nG1 Z-8\nG0 X7\nZ2\nX6\nG1 Z-16\nX7\nG0 Z2\n", false),
        ("G0 X3\nZ-5\nX15\n", false),
    ];
    assert_verdicts_with("bar_bore = 8", AT_FACE, &cases);
}

#[test]
fn the_ring_round_a_drilled_hole_stands_after_it_is_turned_bored_or_grooved() {
    // The hole's radius is 5, and the bar's 10.
    let drilled = format!("{AT_FACE}G0 X0\nG1 Z-20\nG0 Z2\n");
    for (cut, clear, struck) in [
        ("X9\nG1 Z-15\nG0 X11\nZ2\n", "X9.2\nZ-14\n", "X7\nZ-5\n"),
        ("X9\nG1 Z-15\nG0 Z2\n", "X9.5\nZ-14\n", "X8\nZ-5\n"),
        ("X6\nG1 Z-10\nG0 X5\nZ2\n", "X5.8\nZ-9\n", "X8\nZ-5\n"),
        ("X6\nG1 Z-10\nX5\nG0 Z2\n", "X4.5\nZ-19\n", "X5.8\nZ-14\n"),
        ("X6\nG1 Z-10\nG0 Z2\n", "X5.5\nZ-9\n", "X15\nZ-5\nX8\n"),
        (
            "X4\nZ-9\nG1 X8\nG0 X4\nZ2\n",
            "X4\nZ-9\nX7\n",
            "X15\nZ-9\nX9\n",
        ),
    ] {
        assert_verdicts_with(
            "",
            &format!("{drilled}{cut}"),
            &[(clear, true), (struck, false)],
        );
    }
}

#[test]
fn with_no_bar_end_a_programs_cuts_show_where_the_bar_ends() {
    let mut rig = ready(&lathe(10.0, ""));
    let turning = |z: f64| {
        format!(
            "M61 Q3\nG0 Z{}\nX8\nG1 Z{} F6000\nG0 X12\n",
            z + 2.0,
            z - 20.0
        )
    };
    assert_eq!(
        rig.load(&format!("{}M2\n", turning(0.0)))["warnings"],
        json!([])
    );
    let told = rig.load(&format!("{}M2\n", turning(50.0)))["warnings"].to_string();
    assert_says(&told, &["line 3", "bar_end"]);
    let job = format!("{}Z15\nX8\nM2\n", turning(50.0));
    assert_says(&refusal(&mut rig, &job), &[":7:", "clearance"]);
}

#[test]
fn a_tool_is_tilted_in_front_of_the_face_if_the_bar_is_known_to_end_there() {
    let tilt = |z: u32, b: i32| format!("M61 Q1\nG0 Z{z}\nX5\nB{b}\n");
    let mut rig = ready(&lathe(10.0, "bar_end = 0"));
    rig.run(&format!("{}M2\n", tilt(6, -60)));
    assert!(!has_collided(&mut rig));
    let mut rig = ready(&lathe(10.0, ""));
    rig.load(&format!("{}G1 M201 Q-8 F600\nM2\n", tilt(6, -60)));
    assert_says(
        &refusal(&mut rig, &format!("{}M2\n", tilt(6, -60))),
        &[":4:", "bar_end"],
    );
    let mut rig = ready(&lathe(10.0, "bar_end = 0"));
    for job in [tilt(6, 60), "M61 Q1\nG0 Z5.2\nX5\nB-60\n".into()] {
        assert_says(
            &refusal(&mut rig, &format!("{job}M2\n")),
            &[":4:", "clearance"],
        );
    }
}

#[test]
fn a_rapid_deeper_than_any_feed_is_not_borne_out_by_boring_further_up() {
    let mut rig = ready(&with_spindle(""));
    let job = |rest: &str| format!("{AT_FACE}G0 X4.5\nG1 Z-12\nG0 X4\nZ-30\n{rest}Z2\nM2\n");
    assert_says(&refusal(&mut rig, &job("")), &["clearance"]);
    rig.load(&job("G1 X6\nG0 X4\n"));
}

#[test]
fn a_tool_for_the_outside_that_backs_off_the_wrong_way_is_not_taken_to_bore() {
    let (drilling, turning) = ("G0 X0\nG1 Z-20\nG0 Z2\n", "X9.5\nG1 Z-15\nX11\nG0 Z2\n");
    let wrong = "X9\nG1 Z-15\nG0 X8\nZ2\nM2\n";
    let mut rig = ready(&with_spindle(
        "[tools.5]\nholder = 'fixed'\norientation = 2",
    ));
    for before in [
        format!("G0 {turning}"),
        format!("{drilling}{turning}"),
        format!("{drilling}M61 Q5\n"),
    ] {
        let job = format!("{AT_FACE}{before}{wrong}");
        assert_says(&refusal(&mut rig, &job), &["clearance"]);
    }
    // One tool may still drill, turn and bore.
    rig.load(&format!(
        "{AT_FACE}{drilling}{turning}X7\nG1 Z-15\nG0 X6.5\nZ2\nM2\n"
    ));
}

#[test]
fn a_drill_leaves_its_hole_only_along_itself() {
    let mut rig = ready(&lathe(10.0, "bar_end = 0"));
    let drill = |b: i32, q: u32, rest: &str| {
        format!("M61 Q1\nG0 Z-20\nM200\nG0 B{b}\nG1 M201 Q-{q} F600\n{rest}\nM2\n")
    };
    for (b, q, rest) in [(-45, 15, "G0 X30"), (-45, 15, "M200")] {
        assert_says(&refusal(&mut rig, &drill(b, q, rest)), &[":6:", "its hole"]);
    }
    for (b, q, rest) in [
        (-45, 15, "G0 M201 Q15\nX30"),
        (-45, 15, "G1 Z-40\nG0 X30"),
        (-45, 7, "G0 X30"),
        (0, 8, "G0 X30"),
    ] {
        rig.load(&drill(b, q, rest));
    }
}
