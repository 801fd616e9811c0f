//! The flying saw, measured on the simulated tube.

mod blade;
mod emergency;
mod sensors;

use std::ops::Range;
use std::path::Path;

use motiond_api::{ErrorKind, Outcome, SawState, SawStatus, State};
use serde_json::{Value, json};

use crate::support::*;

const MACHINE: &str = "\
[axes.x]
travel = [-50, 3500]
max_velocity = 4000
max_acceleration = 15_000
max_jerk = inf
[flying_saw]
carriage = 'x'
forward_acceleration = 12_000
encoder_resolution = 0.01
[sim.line]
speed = 2000
ripple = 0.01
ripple_period = 3.7
start_count = 2_147_000_000
";

fn job(line_speed: f64, entries: &[(u32, f64)]) -> String {
    let entries = entries.iter().map(|(count, length)| {
        format!("[[flying_saw.cuts]]\nlength = {length}\ncount = {count}\ncut_time = 0.686\n")
    });
    let head = format!("[flying_saw]\nline_speed = {line_speed}\nrounding = 'none'\n");
    head + &entries.collect::<String>()
}

fn folder(machine: &str, job: &str) -> Folder {
    Folder::with(&[("m.toml", machine), ("j.toml", job)])
}

/// The rows of each cut in `t.csv`, and where on the tube the carriage is in every row.
fn cuts(folder: &Folder) -> (Vec<Range<usize>>, Vec<f64>) {
    let trace = folder.trace("t.csv");
    let (mut cuts, mut row) = (Vec::new(), 0);
    for run in trace.column("cutting").chunk_by(|a, b| a == b) {
        cuts.extend((run[0] == 1.0).then_some(row..row + run.len()));
        row += run.len();
    }
    let both = trace
        .column("material_position")
        .into_iter()
        .zip(trace.column("x_act"));
    (cuts, both.map(|(tube, carriage)| tube - carriage).collect())
}

fn lengths(folder: &Folder) -> Vec<f64> {
    let (cuts, places) = cuts(folder);
    let length = |pair: &[Range<usize>]| places[pair[1].start] - places[pair[0].start];
    cuts.windows(2).map(length).collect()
}

#[track_caller]
fn assert_lengths(folder: &Folder, expected: &[f64]) {
    let lengths = lengths(folder);
    assert_eq!(lengths.len(), expected.len(), "{lengths:?}");
    for (length, &expected) in lengths.into_iter().zip(expected) {
        assert_near(length, expected, 0.1);
    }
}

const SIMULATE: &str = "simulate j.toml --machine m.toml --trace t.csv --json";

#[test]
fn the_carriage_stays_on_the_tube_through_late_cycles_and_after_one_too_long() {
    // Left to itself, this terminal would sample at the frame before, however long ago that was.
    let esi = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/esi/terminals.xml");
    let cabinet = format!(
        "[io]\nencoders = ['line']\noutputs = ['cut']\n[bus]\ndevices = [{{ kind = 'drive', name = 'x' }}, \
         {{ kind = 'digital-output', channels = 8 }}, {{ profile = '{esi}', product = 8 }}]\n"
    );
    let axis = "[axes.x]\ncounts_per_unit = 10_000\nhoming.method = 'absolute'";
    let machine = MACHINE.replace("[axes.x]", axis) + &cabinet;
    let folder = folder(&machine, &job(2000.0, &[(2, 6000.0)]));
    let run = |events: String, outcome: &str| {
        std::fs::write(folder.path("e.jsonl"), events).unwrap();
        let summary = folder.motiond(&format!("{SIMULATE} --events e.jsonl"));
        assert_eq!(summary.json()["outcome"], outcome);
        let (cuts, places) = cuts(&folder);
        for cut in &cuts {
            (cut.clone()).for_each(|row| assert_near(places[row], places[cut.start], 0.1));
        }
        cuts
    };
    let cuts = run(super::late_cycles::gap_events(0.1..8.0), "done");
    assert_lengths(&folder, &[6000.0; 2]);
    let (t, params) = (
        cuts[0].start as f64 * PERIOD + 0.2,
        json!({"kind": "missed_deadline", "value": 45}),
    );
    run(
        json!({"t": t, "method": "sim.fault", "params": params}).to_string(),
        "failed",
    );
}

#[test]
fn check_prints_each_entrys_cycle() {
    let folder = folder(MACHINE, &job(2666.45, &[(3, 6000.0)]));
    let summary = folder
        .motiond("check j.toml --machine m.toml --json")
        .json();
    for (key, value) in [
        ("cycle_time", 2.2502),
        ("forward_time", 1.1304),
        ("return_time", 1.1198),
        ("stroke", 2421.68),
        ("return_velocity", 4000.0),
        ("return_acceleration", 7776.74),
        ("max_line_speed", 2810.94),
    ] {
        let digits = if value < 10.0 { 5e-5 } else { 5e-3 };
        assert_near(summary["cuts"][0][key].as_f64().unwrap(), value, digits);
    }
    let text = folder.motiond("check j.toml --machine m.toml").stdout;
    assert_says(&text, &["3 × 6000 mm", "7776.74 mm/s²"]);
}

#[test]
fn a_job_that_does_not_fit_is_refused_at_its_line_with_the_limit_that_binds() {
    let (fits, short) = (job(2000.0, &[(1, 6000.0)]), MACHINE.replace("3500", "1500"));
    let longer_first =
        fits.replace("0.686", "1.4") + "[[flying_saw.cuts]]\nlength=4500\ncount=1\ncut_time=0.2";
    for (machine, job, words) in [
        (
            &*short,
            fits.clone(),
            &["j.toml:4", "stroke", "1705.3", "`travel`"][..],
        ),
        (
            MACHINE,
            job(2900.0, &[(1, 6000.0)]),
            &["`forward_acceleration`", "2810.94"],
        ),
        (
            MACHINE,
            job(2000.0, &[(1, 6000.0), (1, 2800.0)]),
            &["j.toml:8", "`max_velocity`"],
        ),
        (MACHINE, longer_first, &["cuts[1]", "longer cut before"]),
        (
            MACHINE,
            fits.replace("length", "lenght"),
            &["j.toml:5", "did you mean `length`"],
        ),
        (
            MACHINE,
            fits.replace("count = 1", "count = 0"),
            &["j.toml:6", "count"],
        ),
        (
            MACHINE,
            fits.replace("6000", "nan"),
            &["j.toml:5", "finite"],
        ),
        (
            MACHINE,
            fits.clone() + "angle = 10",
            &["j.toml:8", "cross axis"],
        ),
        (
            MACHINE,
            job(2000.0, &[(1, 6000.0); 1001]),
            &["the limit is 1000"],
        ),
        (MACHINE, String::new(), &["one table"]),
        (&machine(""), fits.clone(), &["needs a machine with a saw"]),
        (
            &MACHINE.replace("12_000", "16_000"),
            fits.clone(),
            &["m.toml:8", "15000"],
        ),
        (
            &MACHINE.replace("'x'", "'y'"),
            fits.clone(),
            &["m.toml:7", "names no axis"],
        ),
    ] {
        let folder = folder(machine, &job);
        for command in ["check", "simulate"] {
            let run = folder.motiond(&format!("{command} j.toml --machine m.toml"));
            assert_eq!((run.code, &*run.stdout), (1, ""), "{words:?}");
            assert_says(&run.stderr, words);
        }
    }
}

#[test]
fn pieces_slip_and_returns_are_right_on_a_rippling_line_whose_counter_wraps() {
    let folder = folder(MACHINE, &job(2000.0, &[(3, 6000.0), (2, 4500.0)]));
    let report = folder.motiond(SIMULATE).json();
    let counts = json!({"pieces": 5, "length": 27_000.0, "scrap": 1, "skipped": 0});
    assert_eq!(report["flying_saw"]["counts"], counts);
    assert_lengths(&folder, &[6000.0, 6000.0, 6000.0, 4500.0, 4500.0]);

    let ((cuts, places), x) = (cuts(&folder), folder.trace("t.csv").column("x_cmd"));
    for cut in &cuts {
        assert_eq!(cut.len(), 686);
        for place in &places[cut.clone()] {
            assert_near(*place, places[cut.start], 0.05);
        }
    }
    for (pair, least) in cuts
        .windows(2)
        .zip([1738.79, 1738.79, 1738.79, 4503.9, 4503.9])
    {
        let rows = x[pair[0].end..pair[1].start].windows(3);
        let back = rows.filter(|x| (x[1] - x[0]).max(x[2] - x[1]) < -0.02);
        let peak = back.fold(0.0, |peak, x| (x[2] - 2.0 * x[1] + x[0]).abs().max(peak));
        assert_near(peak / (PERIOD * PERIOD), least, 0.1 * least);
    }
}

#[test]
fn the_presets_demo_cuts_its_list_with_the_kerf() {
    let folder = Folder::with(&[]);
    let run = folder.motiond("simulate --machine flying-saw --trace t.csv");
    assert_says(
        &run.stdout,
        &[": done", "9 pieces, 41.000 m; 1 scrap, 0 skipped"],
    );
    assert_lengths(
        &folder,
        // At 15°, 3 mm of kerf are 3.106 along the tube, and each piece gives half of that.
        &[&[6003.0; 3][..], &[3503.0; 4], &[4503.053, 4503.106]].concat(),
    );
}

#[test]
fn a_line_that_is_too_fast_is_reported_and_stopped_unless_it_obeys_the_published_speed() {
    let fast = MACHINE.replace("speed = 2000", "speed = 3000");
    let run = folder(&fast, &job(2000.0, &[(2, 6000.0)])).motiond(SIMULATE);
    assert_eq!(
        (run.code, &run.json()["flying_saw"]["counts"]["skipped"]),
        (1, &json!(6))
    );
    assert_says(
        &run.stderr,
        &[
            "a cut was skipped",
            "allows 2811 mm/s",
            "slow the line down",
        ],
    );

    let obedient = fast + "[io]\nanalog_outputs = ['line_speed']";
    let folder = folder(&obedient, &job(2000.0, &[(2, 6000.0)]));
    let report = folder.motiond(SIMULATE).json();
    assert_near(
        report["flying_saw"]["counts"]["skipped"].as_f64().unwrap(),
        0.0,
        0.0,
    );
    assert_lengths(&folder, &[6000.0; 2]);
}

#[test]
fn a_late_wheel_is_made_up_for_and_a_noisy_one_does_not_shake_the_cut() {
    let late = format!("{MACHINE}wheel_delay = 3\nwheel_noise = 0.02");
    let told = late.replace("[sim.line]", "encoder_delay = 0.003\n[sim.line]");
    let ramp = "\nchanges = [{ at = 1.5, speed = 1500 }]";
    // Over the first piece the line loses 500 mm/s, which 3 ms turn into 1.5 mm.
    for (machine, first) in [(late, 5998.5), (told, 6000.0)] {
        let folder = folder(&(machine + ramp), &job(2000.0, &[(2, 6000.0)]));
        assert_eq!(folder.motiond(SIMULATE).code, 0);
        assert_lengths(&folder, &[first, 6000.0]);
        let (last, x) = (
            cuts(&folder).0.remove(2),
            folder.trace("t.csv").column("x_cmd"),
        );
        // Unfiltered, the noise would be 49,000 mm/s² rms.
        for x in x[last.start + 10..last.end].windows(3) {
            assert_near((x[2] - 2.0 * x[1] + x[0]) / (PERIOD * PERIOD), 0.0, 600.0);
        }
    }
}

#[test]
fn the_kerf_of_a_mitre_is_taken_along_the_tube() {
    let cross = "kerf = 3\ncross = { axis = 'y', through = 80 }\n[axes.y]\ntravel = [-5, 120]\n\
                 max_velocity = 1000\nmax_acceleration = 15_000\nmax_jerk = 1e6\n[sim.line]";
    let machine = MACHINE.replace("[sim.line]", cross);
    let folder = folder(&machine, &(job(2000.0, &[(2, 9000.0)]) + "angle = 60"));
    assert_eq!(folder.motiond(SIMULATE).code, 0);
    assert_lengths(&folder, &[9006.0; 2]);
}

#[test]
fn a_line_that_never_moves_ends_the_simulation() {
    let standing = MACHINE.replace("speed = 2000", "speed = 0");
    let run =
        folder(&standing, &job(2000.0, &[(1, 6000.0)])).motiond("simulate j.toml --machine m.toml");
    assert_eq!(run.code, 1);
    assert_says(&run.stderr, &["the line has stood"]);
}

#[test]
fn the_simulated_blades_done_switch_ends_each_cut() {
    let machine = format!("{MACHINE}cut_time = 0.4\n[io]\ninputs = ['cut_done']");
    let folder = folder(&machine, &job(2000.0, &[(1, 6000.0)]));
    assert_eq!(folder.motiond(SIMULATE).code, 0);
    assert_lengths(&folder, &[6000.0]);
    assert!(
        cuts(&folder)
            .0
            .iter()
            // The carriage rides on until the switch has opened again.
            .all(|cut| (400..416).contains(&cut.len()))
    );
}

fn started(machine: &str, job: &str, state_dir: Option<&Path>) -> Rig {
    let mut rig = Rig::off(machine, state_dir).made_ready();
    rig.servo = super::allocation::watched_cycle;
    rig.call("job.load", json!({"name": "tubes.TOML", "text": job}));
    rig.order("job.start");
    rig
}

fn saw(rig: &mut Rig) -> SawStatus {
    rig.status().processes.flying_saw.unwrap()
}

/// Waits for the cut that makes this many cuts in all, and for the carriage to leave it.
fn wait_for_cuts(rig: &mut Rig, cuts: u64) {
    rig.wait_until(|rig| {
        let SawStatus { counts, state, .. } = saw(rig);
        counts.pieces + counts.scrap == cuts && state != SawState::Cutting
    });
}

#[test]
fn counts_and_a_changed_unfinished_list_survive_a_restart() {
    let (folder, list) = (Folder::with(&[]), job(2000.0, &[(1, 4500.0), (9, 6000.0)]));
    let state = folder.path("state");
    let mut rig = started(MACHINE, &list, Some(&state));
    wait_for_cuts(&mut rig, 2);
    rig.call("saw.set", json!({"length": 5000, "count": 3}));
    wait_for_cuts(&mut rig, 3);
    assert_near(rig.status().job.unwrap().progress, 0.5, 1e-9);
    drop(rig);

    let mut rig = started(MACHINE, &list, Some(&state));
    let entry = saw(&mut rig).entry.unwrap();
    assert_eq!((entry.number, entry.made, entry.length), (2, 1, 5000.0));
    assert_eq!(rig.finish().outcome, Outcome::Done);
    assert_says(&rig.messages.concat(), &["goes on at piece 2 of entry 2"]);
    let counts = saw(&mut rig).counts;
    assert_eq!(
        (counts.pieces, counts.length, counts.scrap),
        (4, 20_500.0, 2)
    );

    // A list that is made starts from its beginning.
    rig.order("job.start");
    assert_eq!(saw(&mut rig).entry.unwrap().number, 1);
    assert!(
        rig.refusal("saw.reset", json!({}))
            .is(ErrorKind::WrongState)
    );
    rig.order("job.abort");
    rig.finish();
    rig.order("saw.reset");
    drop(rig);
    assert_eq!(saw(&mut Rig::off(MACHINE, Some(&state))).counts.pieces, 0);
}

#[test]
fn a_change_that_does_not_fit_is_refused_and_the_job_goes_on() {
    let mut rig = started(MACHINE, &job(2000.0, &[(5, 6000.0)]), None);
    let cases: [(Value, &str); 4] = [
        (json!({"length": 2800}), "`max_velocity`"),
        (json!({"length": -1}), "above 0"),
        (json!({"count": 0}), "`count`"),
        (json!({"entry": 2, "length": 6000}), "1 to 1"),
    ];
    for (params, words) in cases {
        assert_says(&rig.refusal("saw.set", params).message, &[words]);
    }
    wait_for_cuts(&mut rig, 1);
    rig.order("saw.cut_now");
    wait_for_cuts(&mut rig, 2);
    rig.order("saw.stop_after_piece");
    assert_eq!(rig.finish().outcome, Outcome::Done);
    let counts = saw(&mut rig).counts;
    assert_eq!((counts.length, counts.scrap), (6000.0, 2));
    assert!(
        rig.refusal("saw.cut_now", json!({}))
            .is(ErrorKind::WrongState)
    );
    assert!(
        Rig::ready("")
            .refusal("saw.cut_now", json!({}))
            .is(ErrorKind::Unsupported)
    );
}

#[test]
fn a_hold_and_an_emergency_stop_stop_the_line_and_the_list_is_made_afterwards() {
    let mut rig = started(MACHINE, &job(2000.0, &[(2, 9000.0)]), None);
    wait_for_cuts(&mut rig, 1);
    rig.order("job.hold");
    rig.wait_until(|rig| saw(rig).line_speed.abs() < 1.0);
    rig.order("job.resume");
    wait_for_cuts(&mut rig, 2);
    assert_eq!(saw(&mut rig).counts.pieces, 1);
    rig.wait_until(|rig| saw(rig).state == SawState::Cutting);
    rig.order("estop");
    rig.wait_for(State::Estop);
    let outputs = rig.status().io.outputs;
    assert_eq!((outputs["cut"], outputs["line_stop"]), (false, true));
    rig.wait(5.0);
    for method in ["reset", "enable", "job.start"] {
        rig.order(method);
    }
    assert_eq!(rig.finish().outcome, Outcome::Done);
    assert_eq!(saw(&mut rig).counts.pieces, 2);
    rig.mdi("G0 X100");
    assert_eq!(rig.at()[0], 100.0);
}
