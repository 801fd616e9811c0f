//! Fanuc and Haas programs on the whole machine.

mod changer;
mod library;
mod restart;

use serde_json::json;

use crate::support::{Folder, Rig, assert_near, assert_says, machine};

const FANUC: &str = "[gcode]\ndialect = \"fanuc-mill\"\n";

fn lathe() -> Rig {
    let preset = motiond_config::preset("lathe").unwrap();
    let mut rig = Rig::off(preset.machine, None).made_ready();
    rig.mdi("T0002");
    rig
}

#[test]
fn check_lists_each_cause_once_and_names_the_likely_dialect() {
    let job = "O01000\nG154 P1\nG0 X1 X2\nM88\nG0 Z900\nM88\nG0 Z0\nG0 X1 X2\nM30\n";
    let folder = Folder::with(&[("a.nc", job)]);
    let refused = folder.motiond("check a.nc --machine m.toml");
    assert_eq!(refused.code, 1);
    let causes = [
        "a.nc:2: G154",
        "a.nc:3: there are two X",
        "and on line 8",
        "a.nc:4: M88",
        "a.nc:5: the move takes axis z",
    ];
    assert_says(&refused.stderr, &causes);
    assert_says(&refused.stderr, &["looks like haas-mill"]);
    let guessed = folder.motiond("check a.nc --machine m.toml --dialect guess");
    assert_says(&guessed.stderr, &["dialect: haas-mill", "a.nc:3", "a.nc:5"]);
    assert!(!guessed.stderr.contains("G154"), "{}", guessed.stderr);
}

#[test]
fn a_lathes_program_that_passes_in_another_dialect_is_warned_of() {
    let folder = Folder::with(&[("a.nc", "O0001\nG50 S900\nG96 S90 M3\nG0 X20. Z2.\nM30\n")]);
    let checked = folder.motiond("check a.nc --machine m.toml");
    assert_eq!(checked.code, 0);
    assert_says(&checked.stderr, &["warning", "looks like fanuc-lathe"]);
}

#[test]
fn mistakes_under_gcode_are_named() {
    for (keys, words) in [
        ("dialect = \"fanuc\"", "fanuc-mill"),
        ("startup = \"G20 X1\"", "gcode.startup"),
        ("ignore = [\"31\"]", "`31` is no G-code"),
        ("ignore = [\"M3\"]", "keeps its meaning"),
        ("ignore = [\"M31\"]\ncodes.M031.plc = 131", "two meanings"),
        ("codes.M10.on = \"chuck\"", "chuck"),
        ("codes.M10.macro = \"../a.nc\"", "no folder"),
    ] {
        let file = machine(&format!("[gcode]\n{keys}\n"));
        let checked = Folder::with(&[("m.toml", &file), ("a.nc", "M30\n")])
            .motiond("check a.nc --machine m.toml");
        assert_eq!(checked.code, 1, "{keys}");
        assert_says(&checked.stderr, &[words]);
    }
}

#[test]
fn startup_and_the_builders_codes_hold_for_jobs_and_mdi() {
    let keys = "startup = \"G20\"\nignore = [\"M50\"]\ncodes.M10.on = \"out1\"\n";
    let mut rig = Rig::ready(&format!("{FANUC}{keys}"));
    rig.mdi("X1. M10");
    rig.wait(0.01);
    assert!(rig.status().io.outputs["out1"]);
    rig.run("M50\nY2.\nG91\nM30\n");
    rig.run("Y2.\nM30\n");
    assert_eq!(rig.at(), [25.4, 50.8, 0.0]);
}

#[test]
fn further_work_offsets_are_set_shown_and_stored() {
    let (folder, file) = (Folder::with(&[]), machine(FANUC));
    let mut rig = Rig::off(&file, Some(&folder.path("state"))).made_ready();
    rig.call(
        "offsets.set",
        json!({"system": "g54.1 p7", "axes": {"x": 12}}),
    );
    rig.mdi("G54.1 P7");
    assert_eq!(rig.status().work_system, "G54.1 P7");
    rig.call("parameters.set", json!({"number": 500, "value": 0}));
    drop(rig);
    let mut rig = Rig::off(&file, Some(&folder.path("state"))).made_ready();
    assert_eq!(
        rig.order("offsets.get")["systems"]["G54.1 P7"]["axes"]["x"],
        12.0
    );
    assert_eq!(
        rig.order("parameters.get")["parameters"],
        json!({"500": 0.0})
    );
    rig.run("X5. Y5.\nG54.1 P7 X1. Y#500\nM30\n");
    assert_eq!(rig.at(), [13.0, 0.0, 0.0]);
}

#[test]
fn a_lathe_shows_and_touches_off_diameters() {
    let mut rig = lathe();
    rig.mdi("X40.");
    let status = rig.status();
    assert_eq!(
        (status.axes["x"].commanded, status.axes["x"].work),
        (20.0 - 150.0, 40.0)
    );
    assert_says(&status.modes, &["G18", "G99", "DIA"]);
    rig.call("offsets.touch_off", json!({"axes": {"x": 30}}));
    assert_near(rig.status().axes["x"].work, 30.0, 1e-9);
}

#[test]
fn a_start_at_a_line_follows_gotos() {
    let mut rig = Rig::ready(FANUC);
    rig.load("GOTO9\nN1 X1. Y0. Z5.\nX#1\nM30\nX99.\nN9 #1=20.\nY30. Z5.\nGOTO1\n");
    let never = rig.refusal("job.start", json!({"from_line": 5}));
    assert_says(&never.message, &["never runs line 5"]);
    rig.call("job.start", json!({"from_line": 3}));
    assert_eq!(rig.finish().reason, None);
    assert_eq!(rig.at(), [20.0, 0.0, 5.0]);
    assert!(rig.samples.iter().all(|it| it.at[1] == 0.0));
}

/// The least radius behind the bar's end. The rig's second axis is a lathe's Z.
fn least_radius(rig: &Rig) -> f64 {
    let inside = rig.samples.iter().filter(|it| it.at[1] < -200.0);
    inside
        .map(|it| it.at[0] + 150.0)
        .fold(f64::INFINITY, f64::min)
}

#[test]
fn a_lathes_cycles_take_wear_in_a_hold_and_a_start_at_their_line() {
    let mut rig = lathe();
    rig.start(
        "T0202\nS3000 M3\nX30. Z1.\nG71 U2. R.5\nG71 P1 Q2 U1. F.5\nN1 G0 X20.\nG1 Z-8.\nN2 X30.\n\
         G70 P1 Q2\nG0 X60.\nM30\n",
    );
    rig.wait_for(motiond_api::State::Held);
    rig.order("tools.confirm");
    rig.wait_until(|rig| rig.at()[1] < -203.0);
    rig.order("job.hold");
    rig.wait_for(motiond_api::State::Held);
    rig.call("tools.wear", json!({"number": 2, "axes": {"x": 0.05}}));
    rig.order("job.resume");
    rig.wait_until(|rig| rig.status().job.unwrap().line == 7);
    assert_near(least_radius(&rig), 10.55, 0.021);
    assert_eq!(rig.finish().reason, None);
    rig.samples.clear();
    let in_profile = rig.refusal("job.start_at", json!({"sequence": 1}));
    assert_says(&in_profile.message, &["profile of the cycle on line 5"]);
    rig.call("job.start", json!({"from_line": 9}));
    assert_eq!(rig.finish().reason, None);
    assert_near(least_radius(&rig), 10.05, 0.02);
    let roughs = |it: &crate::support::Sample| {
        (-207.0..-200.0).contains(&it.at[1]) && (10.1..14.0).contains(&(it.at[0] + 150.0))
    };
    assert!(!rig.samples.iter().any(roughs));
}

#[test]
fn a_hold_in_a_thread_waits_for_the_retract() {
    for cycle in ["G92 X18. Z-10. F1.5", "X18.\nG32 Z-10. F1.5\nG0 X22.\nZ5."] {
        let mut rig = lathe();
        rig.start(&format!(
            "G97 S600 M3\nG0 X22. Z5.\n{cycle}\nG0 X50.\nM30\n"
        ));
        rig.wait_until(|rig| rig.at()[1] < -203.0);
        rig.order("job.hold");
        rig.wait_for(motiond_api::State::Held);
        assert_near(rig.at()[0] + 150.0, 11.0, 1e-6);
        assert_near(rig.at()[1], -210.0, 1e-6);
        rig.call("tools.wear", json!({"number": 2, "axes": {"x": 0.05}}));
        rig.order("job.resume");
        assert_eq!(rig.finish().reason, None);
        assert_near(least_radius(&rig), 9.0, 1e-6);
        assert_near(rig.at()[0] + 150.0, 25.05, 1e-6);
    }
}

#[test]
fn a_haas_crosses_at_the_height_of_its_tool_change() {
    let mut rig =
        Rig::ready("[gcode]\ndialect = \"haas-mill\"\n[tool_change]\nposition = { z = 100 }\n");
    rig.start("Z2.\nT1 M6\nX50.\nM30\n");
    rig.wait_for(motiond_api::State::Held);
    rig.order("tools.confirm");
    rig.finish();
    assert_eq!(rig.at(), [50.0, 0.0, 100.0]);
}

#[test]
fn g53_to_a_zero_that_is_not_home_is_warned_of() {
    let file = machine(FANUC).replacen("[axes.z]", "[axes.z]\nhome = 100", 1);
    let folder = Folder::with(&[("m.toml", &file), ("a.nc", "G53 Z0.\nM30\n")]);
    assert_says(
        &folder.motiond("check a.nc --machine m.toml").stderr,
        &["G53 Z0", "100 mm"],
    );
}
