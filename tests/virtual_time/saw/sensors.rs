//! Cutting at marks, and cutting defects out.

use serde_json::Value;

use super::{MACHINE, SIMULATE, cuts, folder, job};
use crate::support::*;

/// Half of what the line makes in a cycle, and the wheel's count.
const LATCH: f64 = 1.0 * 1.01 + 0.05;

/// The summary, the places of the cuts, and what was told.
fn run(saw: &str, line: &str, job: &str) -> (Value, Vec<f64>, String) {
    let machine = MACHINE.replace("[sim.line]", &format!("{saw}\n[sim.line]")) + line;
    let folder = folder(&machine, job);
    let run = folder.motiond(SIMULATE);
    let (cuts, places) = cuts(&folder);
    let places = cuts.iter().map(|cut| places[cut.start]).collect();
    (run.json(), places, run.stderr)
}

fn sensor(key: &str, distance: f64) -> String {
    format!("{key} = {{ input = 'eye', distance = {distance} }}")
}

fn at_marks(count: u32, keys: &str) -> String {
    let marks = format!("marks = {{ window = 60, offset = 25{keys} }}\n[[");
    job(2000.0, &[(count, 6000.0)]).replacen("[[", &marks, 1)
}

/// The number of the mark that each cut is at.
fn marks_of(places: &[f64], spacing: f64) -> Vec<i64> {
    let number = |place: &f64| {
        let number = (place / spacing).round();
        assert_near(*place, number * spacing + 25.0, LATCH);
        number as i64
    };
    places.iter().map(number).collect()
}

#[test]
fn cuts_follow_marks_that_drift_from_the_length_with_a_near_sensor_or_a_far_one() {
    for distance in [400.0, 7000.0] {
        for spacing in [5960.0, 6040.0] {
            let line = format!("marks = {{ spacing = {spacing} }}");
            let (summary, places, _) =
                run(&sensor("mark_sensor", distance), &line, &at_marks(4, ""));
            let marks = marks_of(&places, spacing);
            assert_eq!(marks, Vec::from_iter(marks[0]..marks[0] + 5));
            assert_eq!(summary["flying_saw"]["counts"]["pieces"], 4);
        }
    }
}

#[test]
fn a_missing_mark_is_cut_at_its_length_or_skipped_or_a_fault() {
    let (saw, line) = (
        sensor("mark_sensor", 400.0),
        "marks = { spacing = 6000, missing = [3] }",
    );
    let (_, places, told) = run(&saw, line, &at_marks(3, ""));
    assert_eq!(marks_of(&places, 6000.0), [1, 2, 3, 4]);
    assert_says(&told, &["no mark was seen", "piece 2 of entry 1"]);

    let (summary, places, _) = run(&saw, line, &at_marks(2, ", missing = 'skip'"));
    assert_eq!(marks_of(&places, 6000.0), [1, 2, 4, 5]);
    assert_eq!(summary["flying_saw"]["counts"]["scrap"], 2);

    for (line, cut) in [(line, &[1, 2][..]), ("", &[])] {
        let (summary, places, told) = run(&saw, line, &at_marks(3, ", max_missing = 0"));
        assert_eq!(
            (&*marks_of(&places, 6000.0), &summary["outcome"]),
            (cut, &"failed".into())
        );
        assert_says(&told, &["check the mark sensor"]);
    }
}

#[test]
fn a_sensors_delay_is_made_up_for() {
    let said_to_be_late = sensor("mark_sensor", 400.0).replace(" }", ", delay = 0.005 }");
    let (_, places, _) = run(
        &said_to_be_late,
        "marks = { spacing = 6000 }",
        &at_marks(1, ""),
    );
    assert_near(places[0], 6025.0 - 0.005 * 2000.0, LATCH + 0.1);
}

#[test]
fn marks_need_a_sensor_that_is_far_enough() {
    for (saw, words) in [
        (String::new(), "add `flying_saw.mark_sensor`"),
        (sensor("mark_sensor", 100.0), "`mark_sensor.distance` to be"),
    ] {
        let machine = MACHINE.replace("[sim.line]", &format!("{saw}\n[sim.line]"));
        let run = folder(&machine, &at_marks(1, "")).motiond("check j.toml --machine m.toml");
        assert_says(&run.stderr, &["j.toml:", words]);
    }
}

#[test]
fn no_good_piece_has_a_defect_and_a_far_sensor_wastes_least() {
    for seed in 0..6 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let from = 10_000.0 + 6000.0 * random.f64();
        let to = from + 5.0 + 5000.0 * random.f64().powi(3);
        let distance = [300.0, 12_000.0][seed as usize % 2];
        let (from, to) = (from + distance, to + distance);
        let saw = sensor("defect_sensor", distance) + "\nscrap_output = 'gate'";
        let line = format!("defects = [[{from}, {to}]]");
        let (summary, places, told) = run(&saw, &line, &job(2000.0, &[(6, 6000.0)]));
        assert_says(&told, &["has a defect"]);
        let is_good = |it: &&[f64]| {
            (it[1] - it[0] - 6000.0).abs() < 0.1 && (it[1] < from - 9.0 || it[0] > to + 9.0)
        };
        assert_eq!(places.windows(2).filter(is_good).count(), 6, "{places:?}");
        assert_eq!(summary["flying_saw"]["counts"]["pieces"], 6);
        // A scrap piece cannot be shorter than the carriage needs to come back.
        let is_soonest = |it: &[f64]| it[1] < to + 15.0 || it[1] - it[0] < 5000.0;
        let last = places.windows(2).find(|it| it[1] > to).unwrap();
        assert!(distance < 6000.0 || is_soonest(last), "{places:?} {to}");
    }
}
