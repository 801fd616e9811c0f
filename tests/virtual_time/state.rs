//! What survives a restart.

use std::fs;

use motiond::simulate::Simulation;
use motiond_api::{ErrorKind, State};
use motiond_config::Machine;
use serde_json::json;

use crate::support::*;

fn shut_down(rig: &mut Rig) {
    rig.simulation.session().shut_down();
    rig.wait_until(|rig| rig.simulation.session().has_shut_down());
}

#[test]
fn what_has_been_answered_survives_with_no_shutdown() {
    let folder = Folder::with(&[]);
    let mut rig = Rig::storing_in(&folder.path("state"));
    rig.call("offsets.set", json!({"system": "g55", "axes": {"y": 0.1}}));
    rig.call(
        "tools.import",
        json!({"text": "T7 P1 D0.5 Z2 ;drill\r\n", "inches": true}),
    );
    rig.mdi("#999=3");
    rig.mdi("G55 M61 Q7");
    drop(rig);

    let mut rig = Rig::storing_in(&folder.path("state"));
    rig.mdi("G43 G0 X#999 Y0 Z0");
    assert_eq!(rig.at(), [3.0, 0.1, 50.8]);
}

#[test]
fn a_stored_tool_hides_the_machine_file_s_until_it_is_removed() {
    let mut rig = Rig::ready("");
    let tools = rig.call("tools.set", json!({"number": 1, "length": 12}));
    assert_eq!(
        tools["tools"][0],
        json!({"number": 1, "diameter": 6.0, "length": 12.0, "x_offset": 0.0, "y_offset": 0.0,
               "z_offset": 0.0, "orientation": 0})
    );
    assert_eq!(
        rig.call("tools.remove", json!({"number": 1}))["tools"][0]["length"],
        10.0
    );
    assert_says(
        &rig.refusal("tools.remove", json!({"number": 1})).message,
        &["machine file"],
    );
    rig.refusal("tools.import", json!({"text": "T5 D1\nT6 D1,5\n"}));
    assert_eq!(
        rig.order("tools.list")["tools"].as_array().unwrap().len(),
        2
    );
}

#[test]
fn simulate_and_check_use_the_state_that_a_job_stored() {
    let folder = Folder::with(&[
        ("set.ngc", "G10 L2 P1 X12.5\nM2\n"),
        ("go.ngc", "G0 X1\nM2\n"),
    ]);
    assert_eq!(folder.motiond("simulate set.ngc --state-dir s").code, 0);
    assert_eq!(
        folder.motiond("check go.ngc --state-dir s --json").json()["extents"]["x"][1],
        13.5
    );
    assert_eq!(
        folder.motiond("check go.ngc --json").json()["extents"]["x"][1],
        1.0
    );
}

#[test]
fn a_newer_or_damaged_state_file_is_refused_and_left_as_it_is() {
    for (text, words) in [
        ("{\"format\": 2, \"work_offsets\": 0}", "format 2"),
        ("{\"format\": 1, \"work_off", "damaged"),
        (
            r#"{"format": 1, "stored": {}, "work_system": 9, "counts": {}}"#,
            "damaged",
        ),
        ("", "damaged"),
    ] {
        let folder = Folder::with(&[("state.json", text)]);
        let run = folder.motiond("simulate --state-dir .");
        assert_eq!((run.code, folder.read("state.json").as_str()), (1, text));
        assert_says(&run.stderr, &["state.json", words]);
    }
}

#[test]
fn a_letter_that_is_changed_in_any_key_of_the_state_loses_nothing_in_silence() {
    let folder = Folder::with(&[("job.ngc", "#501=1\nM2\n")]);
    let mut rig = Rig::storing_in(&folder.path("state"));
    rig.mdi("G10 L1 P2 Z4");
    rig.call("tools.wear", json!({"number": 1, "diameter": 0.1}));
    rig.call("teach.mark", json!({"set": {"m": 8}}));
    drop(rig);
    let text = folder.read("state/state.json");
    let mut keys = std::collections::BTreeMap::new();
    for (end, _) in text.match_indices("\":") {
        keys.insert(&text[text[..end].rfind('"').unwrap() + 1..end], end);
    }
    assert!(keys.len() > 25, "{keys:?}");
    let mut spoilt = Vec::from_iter(
        keys.into_values()
            .map(|end| format!("{}q{}", &text[..end - 1], &text[end..])),
    );
    spoilt.push(text.replace("\"2\":", "\"1\":"));
    for text in spoilt {
        std::fs::write(folder.path("state/state.json"), &text).unwrap();
        let run = folder.motiond("simulate job.ngc --machine m.toml --state-dir state");
        let after = folder.read("state/state.json");
        // The names of axes and drives are the user's own, so any is kept.
        let is_kept = run.code == 0 && text.contains("\"q\":") && after.contains("\"q\":");
        let is_refused = run.code == 1 && run.stderr.contains("damaged") && after == text;
        assert!(is_kept || is_refused, "{}\n{text}", run.stderr);
    }
}

#[test]
fn two_daemons_cannot_share_a_state_directory() {
    let folder = Folder::with(&[]);
    let _first = Rig::storing_in(&folder.path("state"));
    let second = Simulation::new(Machine::load("mill").unwrap(), Some(&folder.path("state")));
    assert_says(&second.err().unwrap().to_string(), &["another motiond"]);
}

const REAL: &str = "[axes.z]\ntravel = [-200, 0]\nmax_velocity = 100\nmax_acceleration = 1000\n\
                    max_jerk = 50_000\ncounts_per_unit = 1000\nhoming.method = 'switch'\n\
                    [bus]\ninterface = 'eth1'\n";

#[test]
fn simulate_only_reads_the_state_of_a_real_machine_or_a_running_daemon() {
    let folder = Folder::with(&[("real.toml", REAL), ("job.ngc", "T7 M6\n#500 = 1\nM2\n")]);
    let mut daemon = Some(Rig::storing_in(&folder.path("state")));
    (daemon.as_mut().unwrap()).call("tools.set", serde_json::json!({"number": 7}));
    let stored = folder.read("state/state.json");
    for file in ["m.toml", "real.toml"] {
        let run = folder.motiond(&format!(
            "simulate job.ngc --machine {file} --state-dir state"
        ));
        assert_eq!(run.code, 0, "{}", run.stderr);
        assert_says(&run.stderr, &["stores nothing"]);
        assert_eq!(folder.read("state/state.json"), stored);
        daemon.take();
    }
    for command in ["check", "simulate"] {
        let refused = folder.motiond(&format!("{command} job.ngc --machine real.toml"));
        assert_says(&refused.stderr, &["tool 7", "--state-dir"]);
    }
}

#[test]
fn a_machine_file_is_checked_alone_with_what_is_doubtful_in_it() {
    let mended = REAL.replace(
        "[bus]",
        "homing.search_velocity = 10\n[io]\ninputs = ['estop_ok']\n[bus]",
    );
    let lame = format!("{REAL}[spindle]\ncontrol = 'analog'\nmax_speed = 3000\n");
    let folder = Folder::with(&[("a.toml", REAL), ("b.toml", &mended), ("c.toml", &lame)]);
    let [doubted, good, bad] =
        ["a", "b", "c"].map(|it| folder.motiond(&format!("check --machine {it}.toml")));
    assert_eq!(
        [doubted.code, good.code, bad.code],
        [0, 0, 1],
        "{}",
        doubted.stderr
    );
    assert_says(
        &doubted.stderr,
        &["estop_ok", "axis z lies past its home switch"],
    );
    assert_eq!(good.stderr, "b.toml: no errors\n");
    assert_says(
        &bad.stderr,
        &["needs `spindle_speed` in `io.analog_outputs`"],
    );
    assert_eq!(folder.motiond("check").code, 2);
}

#[test]
fn a_mistyped_state_directory_is_not_taken_in_silence_for_an_empty_one() {
    let folder = Folder::with(&[("m.toml", REAL), ("job.ngc", "G4 P0.1\nM2\n")]);
    for command in ["check", "simulate"] {
        let [mistyped, right] = ["stat", "."].map(|state| {
            folder.motiond(&format!(
                "{command} job.ngc --machine m.toml --state-dir {state}"
            ))
        });
        assert_eq!([mistyped.code, right.code], [0, 0], "{}", mistyped.stderr);
        assert_says(&mistyped.stderr, &["no folder stat", "offsets"]);
        assert!(!right.stderr.contains("no folder"), "{}", right.stderr);
    }
}

#[test]
fn a_full_disk_keeps_the_old_state_stops_no_job_and_is_made_up_for() {
    let folder = Folder::with(&[]);
    let mut rig = Rig::storing_in(&folder.path("state"));
    rig.call("parameters.set", json!({"number": 500, "value": 1}));
    let before = folder.read("state/state.json");
    rig.call("sim.fault", json!({"kind": "disk_full"}));

    let error = rig.refusal("parameters.set", json!({"number": 500, "value": 42.5}));
    assert!(error.is(ErrorKind::Internal));
    assert_says(&error.message, &["state.json", "No space left"]);
    let long = json!({"name": "long.ngc", "text": "\n".repeat(1 << 20)});
    assert_says(&rig.refusal("job.load", long).message, &["No space left"]);
    rig.run("#501=1\nG0 X#500\nM2\n");
    assert_eq!(
        (rig.at()[0], folder.read("state/state.json")),
        (42.5, before)
    );

    rig.call("sim.fault", json!({"kind": "clear"}));
    rig.wait(1.1);
    assert_says(&folder.read("state/state.json"), &["42.5"]);
}

#[test]
fn a_shutdown_stops_the_job_switches_the_drives_off_and_saves() {
    let folder = Folder::with(&[]);
    let mut rig = Rig::storing_in(&folder.path("state"));
    rig.start("S1200 M3\n#500=1\nG1 X20 F9000\n#501=7.25\nX250\nM2\n");
    rig.wait_until(|rig| rig.at()[0] > 40.0);
    shut_down(&mut rig);
    rig.assert_within_limits();
    rig.wait(0.01);
    assert!(rig.at()[0] < 60.0 && rig.truth().iter().all(|drive| !drive.powered));
    assert_near(rig.true_spindle_speed(), 0.0, 30.0);
    assert_says(&folder.read("state/state.json"), &["7.25"]);
    assert_says(
        &rig.refusal("enable", json!({})).message,
        &["shutting down"],
    );
}

#[test]
fn an_absolute_encoder_keeps_its_place_across_a_wrap_and_a_kill() {
    // 2³² counts are 256 mm, so 200 mm reads the same as -56 mm.
    let fine = machine("").replace("[axes.x]\n", "[axes.x]\ncounts_per_unit = 16777216\n");
    let fine = fine.replacen("max_velocity = 200", "max_velocity = 100", 1);
    let folder = Folder::with(&[]);
    let mut rig = Rig::off(&fine, Some(&folder.path("state"))).made_ready();
    rig.mdi("G0 X200");
    drop(rig);

    let restarted = format!("{fine}[sim.axes.x]\nstart = 200\n");
    let mut rig = Rig::off(&restarted, Some(&folder.path("state")));
    rig.wait(0.01);
    assert_near(rig.status().axes["x"].actual, 200.0, 0.01);
}

#[test]
fn a_fault_saves_the_last_ten_seconds_and_old_traces_are_pruned() {
    let folder = Folder::with(&[]);
    fs::create_dir_all(folder.path("state/faults")).unwrap();
    for name in (1..=12)
        .map(|number| format!("fault-{number:06}.csv"))
        .chain(["notes.txt".into(), "fault-000003.json".into()])
    {
        fs::write(folder.path("state/faults").join(name), "").unwrap();
    }
    let mut rig = Rig::storing_in(&folder.path("state"));
    rig.start("G4 P10\nG1 X100 F3000\nM2\n");
    rig.wait(10.5);
    rig.call("sim.fault", json!({"kind": "jam", "device": "x"}));
    rig.wait_for(State::Fault);

    let trace = folder.trace("state/faults/fault-000013.csv");
    assert_eq!(trace.column("t").len(), 10_000);
    assert!(trace.column("x_cmd")[9999] - trace.column("x_act")[9999] > 0.5);
    assert_eq!(
        fs::read_dir(folder.path("state/faults")).unwrap().count(),
        12
    );
    assert!(folder.path("state/faults/fault-000013.json").exists());
    assert!(!folder.path("state/faults/fault-000003.csv").exists());
    assert_says(&rig.messages.concat(), &["fault-000013.csv"]);
}
