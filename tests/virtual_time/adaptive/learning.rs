//! What is learned, and when it is used.

use std::fs;

use serde_json::json;

use super::{SLOT, Shop, number};
use crate::support::{Folder, assert_near, assert_says};

/// Two cuts: through 800 W, and then through 2300 W.
const TWO_CUTS: &str = "T3 M6\nS3000 M3\nG1 X40 F1200\nM5\nM3\nX95\nM5\nG0 Z20\nX0\nZ0\nM2\n";

#[test]
fn a_record_holds_the_peak_the_idle_power_the_profile_and_the_statistics() {
    let mut mill = Shop::taught("safe").run(SLOT);
    let record = mill.records().remove(0);
    assert_eq!(
        [&record["cut"], &record["line"], &record["tool"]],
        [1, 2, 3]
    );
    assert_eq!(record["profile"], "safe");
    assert_near(number(&record, "peak_power"), 2300.0, 25.0);
    assert_near(number(&record, "idle_power"), 300.0, 5.0);
    // 130 mm at 20 mm/s, 0.25 s to run up, and the idle measurement.
    let (learning, regulated) = (
        number(&record, "learning_time"),
        number(&record, "regulated_time"),
    );
    assert_near(learning, 6.5 + 0.25 + 0.15, 0.05);
    assert_near(regulated, mill.rows.len() as f64 / 1000.0, 0.05);
    assert_near(
        number(&record, "saved"),
        100.0 * (1.0 - regulated / learning),
        1e-9,
    );
    assert_near(number(&record, "regulated_peak_power"), mill.peak(), 1.0);
}

#[test]
fn what_is_learned_under_an_override_is_scaled_to_the_programmed_feed() {
    let mut mill = Shop::new("standard").open();
    mill.rig.call("feed.override", json!({"percent": 60}));
    mill.run(SLOT);
    assert_near(number(&mill.records()[0], "peak_power"), 2300.0, 30.0);
}

#[test]
fn idle_power_is_measured_again_after_a_change_of_speed() {
    let mut shop = Shop::new("standard");
    // It takes at most 0.3 of the rated torque, which is 150 W at 200 rev/min.
    shop.steps = &[[60.0, 70.0, 1.0]];
    let mut mill = shop.open();
    mill.start("T3 M6\nS200 M3\nG1 X10 F1200\nS3000\nX30\nM5\nM2\n");
    for (x, idle) in [(5.0, 150.0), (25.0, 300.0)] {
        mill.go_to(x);
        let status = mill.rig.order("status")["adaptive_feed"].take();
        assert_near(number(&status, "idle_power"), idle, 5.0);
        assert_eq!(
            (&status["phase"], &status["learning"]),
            (&json!("air"), &json!(true))
        );
    }
}

#[test]
fn an_aborted_cut_leaves_no_record_and_the_next_run_regulates_one_cut_and_learns_the_other() {
    let shop = Shop::new("standard");
    let mut mill = shop.open();
    mill.start(TWO_CUTS);
    mill.go_to(80.0);
    mill.rig.order("job.abort");
    mill.finish();
    assert_eq!(mill.records().len(), 1);
    drop(mill);
    let mut mill = shop.run(TWO_CUTS);
    mill.assert_feed(4.0..11.0, 140.0, 0.1);
    mill.assert_feed(42.0..93.0, 100.0, 0.1);
    let peaks: Vec<_> = mill
        .records()
        .iter()
        .map(|it| number(it, "peak_power"))
        .collect();
    assert_near(peaks[0], 800.0, 15.0);
    assert_near(peaks[1], 2300.0, 25.0);
}

#[test]
fn ending_the_learning_regulates_at_once_and_stores_the_peak_so_far() {
    let mut shop = Shop::new("standard");
    shop.steps = &[[20.0, 50.0, 2.0], [50.0, 80.0, 1.0], [80.0, 105.0, 2.5]];
    let mut mill = shop.open();
    mill.start(SLOT);
    mill.go_to(5.0);
    let too_early = mill.rig.refusal("adaptive.end_learning", json!({}));
    assert_says(&too_early.message, &["has not cut yet"]);
    mill.go_to(55.0);
    mill.rig.order("adaptive.end_learning");
    mill.finish();
    mill.assert_feed(2.0..55.0, 100.0, 0.1);
    mill.assert_feed(56.5..74.0, 130.0, 0.1);
    mill.assert_feed(85.0..99.0, 80.0, 2.5);
    assert_near(number(&mill.records()[0], "peak_power"), 1300.0, 20.0);
}

#[test]
fn an_edited_record_is_regulated_to_and_a_forgotten_one_is_learned_again() {
    let shop = Shop::new("standard");
    let mut mill = shop.run(SLOT);
    for (params, words) in [
        (json!({"cut": 2, "peak_power": 900}), "no record of cut 2"),
        (json!({"cut": 1, "peak_power": 200}), "above the idle power"),
        (json!({"cut": 1, "profile": "quick"}), "standard, safe"),
    ] {
        assert_says(&mill.rig.refusal("adaptive.edit", params).message, &[words]);
    }
    let edit = json!({"cut": 1, "peak_power": 2000, "profile": "safe"});
    mill.rig.call("adaptive.edit", edit);
    drop(mill);
    let mut mill = shop.run(SLOT);
    mill.assert_feed(4.0..11.0, 120.0, 0.1);
    mill.assert_feed(52.0..69.0, 85.0, 2.5);
    mill.rig.call("adaptive.forget", json!({"cut": 1}));
    drop(mill);
    shop.run(SLOT).assert_feed(2.0..128.0, 100.0, 0.1);
}

#[test]
fn records_belong_to_the_programs_code_and_the_tool() {
    let job = SLOT.replace("T3 M6\n", "");
    let mut mill = Shop::new("standard").open();
    mill.rig.call(
        "adaptive.profile",
        json!({"tool": 4, "profile": "standard"}),
    );
    for (tool, remark, air) in [
        (3, "", 100.0),
        (4, "", 100.0),
        (3, "G17 ", 100.0),
        (3, "(new)\r\n\n; remark\n  ", 140.0),
        (3, "", 140.0),
    ] {
        mill.rig.mdi(&format!("M61 Q{tool}"));
        mill.run(&format!("{remark}{job}"));
        mill.assert_feed(4.0..11.0, air, 0.1);
    }
}

#[test]
fn a_tool_with_no_profile_or_a_switch_that_is_off_neither_learns_nor_regulates() {
    let mut mill = Shop::taught("standard").open();
    mill.run(&SLOT.replace("T3", "T4"));
    assert!(mill.records().is_empty());
    mill.start(SLOT);
    mill.go_to(30.0);
    mill.rig.call("adaptive.set", json!({"enabled": false}));
    mill.finish();
    mill.assert_feed(24.0..30.0, 130.0, 0.1);
    mill.assert_feed(32.0..128.0, 100.0, 0.1);
    mill.run(TWO_CUTS);
    assert!(mill.records().is_empty());
}

#[test]
fn a_damaged_record_is_set_aside_with_a_warning_and_learned_again() {
    let shop = Shop::new("standard");
    shop.run(TWO_CUTS);
    let mut files = fs::read_dir(shop.state.path().join("adaptive-feed")).unwrap();
    let path = files.next().unwrap().unwrap().path();
    let text = fs::read_to_string(&path).unwrap();
    let negative = text.replacen("\"peak_power\":", "\"peak_power\":-", 1);
    for (damaged, kept) in [(&negative[..], 1), (&text[..text.len() / 2], 0)] {
        fs::write(&path, damaged).unwrap();
        let mut mill = shop.open();
        mill.rig.load(TWO_CUTS);
        assert_eq!(mill.records().len(), kept);
        mill.run(TWO_CUTS);
        assert_eq!(mill.told("set aside"), 1);
        mill.assert_feed(2.0..38.0, 100.0, 0.1);
        assert_eq!(mill.records().len(), 2);
        assert_eq!(
            fs::read_to_string(path.with_extension("json.damaged")).unwrap(),
            damaged
        );
    }
}

#[test]
fn a_cut_whose_length_has_changed_loses_its_record() {
    let job = SLOT.replace("X130", "X[130 + #500]");
    let mut mill = Shop::new("standard").run(&job);
    mill.rig
        .call("parameters.set", json!({"number": 500, "value": 20}));
    mill.run(&job);
    assert_eq!((mill.told("another path"), mill.records().len()), (1, 0));
}

#[test]
fn a_job_started_at_a_line_is_regulated_by_feedback_and_teaches_nothing() {
    let job = "T3 M6\nS3000 M3\nG1 X5 F1200\nX130\nM5\nG0 Z20\nX0\nZ0\nM2\n";
    let mut mill = Shop::new("standard").run(job);
    let learned = mill.records();
    mill.rows.clear();
    mill.rig.call("job.start", json!({"from_line": 4}));
    assert_eq!(mill.finish().reason, None);
    mill.assert_feed(24.0..42.0, 130.0, 0.1);
    assert_eq!(mill.records(), learned);
}

#[test]
fn a_tool_that_has_worn_keeps_its_record_and_one_of_another_size_learns_again() {
    let mut shop = Shop::taught("standard");
    shop.diameter = 9.95;
    shop.run(SLOT).assert_feed(24.0..42.0, 130.0, 0.1);
    shop.diameter = 8.0;
    let mut mill = shop.run(SLOT);
    mill.assert_feed(2.0..128.0, 100.0, 0.1);
    assert_eq!(mill.told("another diameter"), 1);
    assert_near(number(&mill.records()[0], "peak_power"), 1900.0, 25.0);
}

#[test]
fn a_released_record_is_regulated_to_and_then_outlasts_an_edit_to_the_comments() {
    let released = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../tests/released/6ee6896/adaptive-mill"
    );
    let read = |name: &str| fs::read_to_string(format!("{released}/{name}")).unwrap();
    let (job, record) = (
        read("adaptive-mill.ngc"),
        "adaptive-feed/466795a7ecf1d5b9acc8b3238ee71bd9.json",
    );
    let edited = format!("(revision B)\n\n{}", job.to_lowercase().replace(' ', "  "));
    let folder = Folder::with(&[
        ("m.toml", &read("machine.toml")),
        ("a.ngc", &job),
        ("b.ngc", &edited),
    ]);
    fs::create_dir_all(folder.path("s/adaptive-feed")).unwrap();
    fs::write(
        folder.path(&format!("s/{record}")),
        read(&format!("state/{record}")),
    )
    .unwrap();
    for (name, line) in [("a.ngc", 5), ("b.ngc", 7)] {
        let run = folder.motiond(&format!(
            "simulate {name} --machine m.toml --state-dir s --json"
        ));
        let cut = run.json()["adaptive_feed"]["cuts"][0].take();
        assert_eq!(cut["line"], line);
        assert_near(number(&cut, "peak_power"), 2178.636, 0.001);
        assert!(number(&cut, "saved") > 10.0, "{cut}");
    }
    assert_eq!(
        folder.read(&format!("s/{record}")),
        read(&format!("state/{record}"))
    );

    // These were edited before this version ever saw them.
    for (text, line) in [
        (format!("(revision B)\n\n{job}"), Some(7)),
        (job.replace('\n', "\r\n"), Some(5)),
        (job.replacen("M3\n", "M3 (faster?)\n", 1), Some(5)),
        (
            format!("(B)\n{}", job.replace("M6\n", "M6 ; new\n\n")).replace(' ', " \t"),
            Some(7),
        ),
        (format!("G4 P0\n{job}"), None),
    ] {
        assert_ne!(text, job);
        let state = tempfile::TempDir::new().unwrap();
        fs::create_dir(state.path().join("adaptive-feed")).unwrap();
        fs::write(state.path().join(record), read(&format!("state/{record}"))).unwrap();
        let mut rig =
            crate::support::Rig::off(&read("machine.toml"), Some(state.path())).made_ready();
        rig.load(&text);
        assert_eq!(
            rig.order("adaptive.records")["records"][0]["line"].as_u64(),
            line
        );
    }
}

#[test]
fn a_released_record_whose_text_cannot_be_guessed_is_known_by_one_run_with_the_same_loads() {
    let job = include_str!("../../released/6ee6896/adaptive-mill/adaptive-mill.ngc");
    let machine = include_str!("../../released/6ee6896/adaptive-mill/machine.toml");
    let name = "s/adaptive-feed/466795a7ecf1d5b9acc8b3238ee71bd9.json";
    let record = include_str!(
        "../../released/6ee6896/adaptive-mill/state/adaptive-feed/466795a7ecf1d5b9acc8b3238ee71bd9.json"
    );
    let reworded = job.replace("strip", "lane").replace(' ', "");
    // The deeper program has the same tools, lines, length and time.
    for (text, is_found) in [(reworded.replace("Z-20", "Z-21"), false), (reworded, true)] {
        let folder = Folder::with(&[("m.toml", machine), ("a.ngc", &text)]);
        fs::create_dir_all(folder.path("s/adaptive-feed")).unwrap();
        fs::write(folder.path(name), record).unwrap();
        let run = folder.motiond("simulate a.ngc --machine m.toml --state-dir s --json");
        let cut = run.json()["adaptive_feed"]["cuts"][0].take();
        let is_old = (number(&cut, "learning_time") - 41.021).abs() < 1e-9
            && (number(&cut, "peak_power") - 2178.6361066).abs() < 1e-6;
        let is_told = (run.stdout + &run.stderr).contains("takes over its record");
        assert_eq!([is_old, is_told], [is_found; 2], "{cut}");
    }
}
