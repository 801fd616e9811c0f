//! The coordinates after a job that ends early: those shown for MDI, and the first ones for a job.

use serde_json::json;

use super::{lathe_file, ready, shop};
use crate::support::*;

const TWO_PARTS: &str = "o1 sub\nG0 X0 Y0\nG1 Z-2 F3000\nX20\nG0 Z5\no1 endsub\n\
                         G0 Z5\no1 call\nG52 X100\no1 call\nG52 X0\nM2\n";

fn cut_span(rig: &Rig) -> [f64; 2] {
    let cuts = || {
        (rig.samples.iter())
            .filter(|it| it.at[2] < -1.99)
            .map(|it| it.at[0])
    };
    [
        cuts().fold(f64::MAX, f64::min),
        cuts().fold(f64::MIN, f64::max),
    ]
}

#[test]
fn a_job_that_is_started_again_does_not_inherit_its_own_g52() {
    let mut rig = shop("");
    rig.start(TWO_PARTS);
    rig.abort_at(|[x, ..]| x > 110.0);
    assert_eq!(rig.order("offsets.get")["g92"]["x"], 100.0);
    rig.order("job.start");
    rig.see_through();
    let [least, most] = cut_span(&rig);
    assert!(
        least.abs() < 0.03 && (most - 120.0).abs() < 0.03,
        "{least} to {most}"
    );
}

#[test]
fn neither_an_abort_nor_a_kill_stores_the_jobs_shift_or_work_system() {
    for is_aborted in [true, false] {
        let folder = Folder::with(&[]);
        let mut rig = Rig::storing_in(&folder.path("state"));
        rig.mdi("G56 G52 Y7");
        rig.start("G55 G52 X100\nG4 P9\nM2\n");
        rig.wait(2.5);
        if is_aborted {
            rig.order("job.abort");
            rig.wait(1.5);
        }
        drop(rig);
        let offsets = Rig::storing_in(&folder.path("state")).order("offsets.get");
        let shift = json!({"x": 0.0, "y": 7.0, "z": 0.0});
        assert_eq!(
            (&offsets["active"], &offsets["g92"]),
            (&json!("G56"), &shift)
        );
    }
}

#[test]
fn inches_stay_for_mdi_and_not_for_the_next_job() {
    let mut rig = shop("");
    rig.start("G0 X10\nG20\nG1 X1 F20\nG21\nM2\n");
    rig.abort_at(|[x, ..]| x > 12.0);
    rig.mdi("G0 X2");
    rig.assert_at([50.8, 0.0, 0.0]);
    rig.run("G0 X10\nM2\n");
    rig.assert_at([10.0, 0.0, 0.0]);
}

#[test]
fn mdi_and_a_touch_off_work_in_the_system_and_length_that_are_shown() {
    let mut rig = shop("");
    rig.start(
        "G10 L2 P1 X-250\nG10 L2 P2 X-100 Z-30\nG55 G43 H1 G0 X0 Z20\nG91 G1 X30 F300\nM30\n",
    );
    rig.wait_until(|rig| rig.at()[0] < -99.5);
    rig.abort_at(|[x, ..]| x > -99.0);
    assert_says(&rig.status().modes, &["G43", "G55", "G90"]);
    rig.mdi("G0 X0 Z5");
    rig.assert_at([-100.0, 0.0, -15.0]);
    let offsets = rig.call("offsets.touch_off", json!({"axes": {"z": 0}}));
    assert_eq!(offsets["systems"]["G55"]["axes"]["z"], -25.0);
    rig.run("G0 X0 Z0\nM2\n");
    rig.assert_at([-250.0, 0.0, 0.0]);
}

#[test]
fn what_the_operator_has_set_since_goes_to_the_next_job_even_if_it_was_shown_already() {
    for (line, expected) in [
        ("G55", [101.0, 1.0, 1.0]),
        ("G20", [25.4, 25.4, 25.4]),
        ("G43 H1", [1.0, 1.0, 11.0]),
        ("G52 Y3", [1.0, 1.0 + 3.0 * 25.4, 1.0]),
        ("G10 L2 P1 Z1", [1.0, 1.0, 26.4]),
        ("G4 P0", [1.0, 1.0, 1.0]),
    ] {
        let mut rig = shop("");
        rig.start("G10 L2 P2 X100\nG55 G52 X50\nG20 G43 H1\nG4 P9\nM2\n");
        rig.wait(0.1);
        rig.order("job.abort");
        rig.mdi(line);
        rig.run("G0 X1 Y1 Z1\nM2\n");
        rig.assert_at(expected);
    }
}

#[test]
fn a_jobs_tolerance_ends_with_it_however_it_ends() {
    let corner_gap = |rig: &mut Rig| {
        rig.mdi("G0 X0 Y0");
        rig.samples.clear();
        rig.run("G1 X20 F12000\nY20\nM2\n");
        let gaps = rig.samples.iter().map(|it| (20.0 - it.at[0]).min(it.at[1]));
        gaps.fold(0.0, f64::max)
    };
    let mut rig = shop("");
    rig.run("G64 P2\nM2\n");
    assert!(corner_gap(&mut rig) <= 0.02);
    rig.start("G64 P2\nG4 P9\nM2\n");
    rig.wait(0.1);
    rig.order("job.abort");
    assert!(corner_gap(&mut rig) <= 0.02);
    rig.mdi("G64 P2");
    rig.run("G64 P0.01\nM2\n");
    assert!(corner_gap(&mut rig) > 0.1);
}

#[test]
fn g28_and_g30_go_home_until_they_are_set_even_to_zero() {
    let folder = Folder::with(&[]);
    let open = || Rig::off(&lathe_file(""), Some(&folder.path("state"))).made_ready();
    let mut rig = open();
    rig.run("G18 G7\nG0 X60 Z20\nG28\nM2\n");
    rig.assert_at([60.0, 70.0, 0.0]);
    rig.run("G0 X0 Z0\nG30.1\nM2\n");
    drop(rig);
    let mut rig = open();
    rig.mdi("G30");
    rig.assert_at([0.0; 3]);
    rig.mdi("G28");
    rig.assert_at([60.0, 70.0, 0.0]);
}

#[test]
fn a_lathe_is_touched_off_at_a_diameter_and_warned_of_a_radius_in_g7() {
    let mut rig = ready(&lathe_file(""));
    rig.run("G18 G7\nM61 Q2\nG43\nG0 X26 Z0\nM2\n");
    let tools = rig.call("tools.touch_off", json!({"axes": {"diameter": 25}}));
    assert_eq!(tools.get("warnings"), None);
    rig.mdi("G0 X24");
    rig.assert_at([22.5, 20.0, 0.0]);
    let tools = rig.call("tools.touch_off", json!({"axes": {"x": 25}}));
    assert_says(
        &tools["warnings"].to_string(),
        &["radius", "X50", "diameter=25"],
    );
    let both = json!({"axes": {"x": 1, "diameter": 2}});
    assert_says(&rig.refusal("offsets.touch_off", both).message, &["either"]);
}
