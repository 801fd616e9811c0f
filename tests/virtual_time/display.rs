//! What the socket gives a screen: the description, the job's text and path, progress and history.

use motiond_api::{Bytes, FeedUnit, JobStatus, PathPiece, State};
use motiond_config::{PRESETS, preset};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::{PERIOD, Rig, assert_near, assert_says};

fn job(rig: &mut Rig) -> JobStatus {
    rig.status().job.unwrap()
}

/// Each point with its line, and whether a rapid leads to it.
fn path(rig: &mut Rig) -> Vec<([f64; 3], u32, bool)> {
    let (mut all, mut next) = (Vec::new(), Some(0));
    while let Some(number) = next {
        let piece = rig.call("job.path", json!({"piece": number}));
        let piece: PathPiece = serde_json::from_value(piece).unwrap();
        let (floats, lines) = (piece.points.0.as_chunks().0, piece.lines.0.as_chunks().0);
        all.extend(piece.rapids.0.iter().enumerate().map(|(n, &rapid)| {
            let point = [0, 1, 2].map(|way| f32::from_le_bytes(floats[3 * n + way]).into());
            (point, u32::from_le_bytes(lines[n]), rapid == 1)
        }));
        next = piece.next;
    }
    all
}

#[test]
fn each_preset_describes_what_its_status_shows() {
    for preset in PRESETS.iter().filter(|it| it.logic().is_none()) {
        let mut rig = Rig::off(preset.machine, None);
        let (machine, status) = (rig.order("machine.describe"), rig.order("status"));
        let keys = |it: &Value| Vec::from_iter(it.as_object().unwrap().keys().cloned());
        assert_eq!(keys(&machine["axes"]), keys(&status["axes"]));
        assert_eq!(keys(&machine["coordinates"]), keys(&status["tool_offset"]));
        assert_eq!(machine["lathe"], preset.name.contains("lathe"));
        if preset.name == "scara" {
            assert_eq!(machine["axes"]["elbow"]["unit"], "deg");
            assert_eq!(machine["axes"]["elbow"]["travel"], json!([-150.0, 150.0]));
            assert_eq!(machine["coordinates"]["y"], "mm");
        }
    }
}

#[test]
fn a_refused_job_shows_its_text_and_every_error_at_its_line() {
    let mut rig = Rig::ready("");
    let text = "G21 G90\nG0 X1\nG1 X2\nG0 X3\nG0 X5000\nM2\n";
    let error = rig.refusal("job.load", json!({"name": "a:1: b.ngc", "text": text}));
    assert_eq!(error.data.unwrap().line, Some(3));
    let job = rig.order("job.describe");
    assert!(job["summary"].is_null() && job["load"] == rig.status().load);
    let errors = job["errors"].as_array().unwrap();
    assert_eq!(Vec::from_iter(errors.iter().map(|it| &it["line"])), [3, 5]);
    assert_says(errors[1]["text"].as_str().unwrap(), &["travel"]);
    assert_eq!(rig.order("job.text")["lines"][4], "G0 X5000");
    assert_eq!(rig.order("job.path")["refused_line"], 3);

    let table = json!({"name": "a.csv", "text": "x,feed\n1,600\nfar,600\n"});
    assert_eq!(rig.refusal("job.load", table).data.unwrap().line, Some(3));
    assert_eq!(rig.order("job.describe")["errors"][0]["line"], 3);
}

#[test]
fn any_lines_are_read_alike_in_any_encoding() {
    let lines = Vec::from_iter((1..=9000).map(|n| format!("(Maß {n} of many, to fill windows)")));
    let text = lines.join("\r\n") + "\rM2";
    let latin = Vec::from_iter(text.chars().map(|it| it as u8));
    let wide = Vec::from_iter(text.encode_utf16().flat_map(u16::to_be_bytes));
    let marked = format!("\u{feff}{text}").into_bytes();
    let mut rig = Rig::ready("");
    for bytes in [latin, wide, marked] {
        let size = bytes.len();
        rig.call("job.begin", json!({"name": "part.ngc"}));
        rig.call("job.append", json!({"data": Bytes(bytes)}));
        rig.call("job.finish", json!({"size": size}));
        for from in [1, 256, 257, 7000] {
            let read = rig.call("job.text", json!({"from_line": from, "count": 1000}));
            assert_eq!(read["lines"], json!(lines[from - 1..from + 999]));
            assert_eq!(read["total"], 9001);
        }
        let last = rig.call("job.text", json!({"from_line": 9001}));
        assert_eq!(last["lines"], json!(["M2"]));
    }
    rig.refusal("job.text", json!({"from_line": 0}));
    rig.refusal("job.text", json!({"count": 1001}));
}

#[test]
fn the_path_is_the_tips_with_the_offsets_of_the_moment() {
    let mut rig = Rig::ready("");
    rig.load("G21 G90 G43 H1\nG0 X10 Y0 Z2\nG3 I-10 F3000\nM2\n");
    rig.call("offsets.set", json!({"axes": {"x": 100, "z": -50}}));
    let points = path(&mut rig);
    assert_eq!(points[0], ([110.0, 0.0, -48.0], 2, true));
    for pair in points.windows(2) {
        let ([x, y, z], line, is_rapid) = pair[1];
        assert_eq!((z, line, is_rapid), (-48.0, 3, false));
        assert_near((x - 100.0).hypot(y), 10.0, 1e-4);
        let [before_x, before_y, _] = pair[0].0;
        let middle = (x.midpoint(before_x) - 100.0).hypot(y.midpoint(before_y));
        assert_near(middle, 10.0, 0.0051);
    }
    rig.order("job.start");
    rig.finish();
    let status = rig.status();
    assert_eq!(status.tip, [110.0, 0.0, -48.0]);
    assert_eq!(status.tool_offset["z"], 10.0);
}

#[test]
fn a_long_path_comes_whole_in_pieces_and_only_in_order() {
    let mut rig = Rig::ready("");
    let moves = String::from_iter((0..52_000).map(|n| format!("X{}\n", n % 200)));
    rig.load(&format!("G21 G90 G1 F600\n{moves}M2\n"));
    let lines = Vec::from_iter(path(&mut rig).iter().map(|it| it.1));
    assert_eq!(lines, Vec::from_iter(2..52_002));
    rig.order("job.path");
    let skipped = rig.refusal("job.path", json!({"piece": 2}));
    assert_says(&skipped.message, &["piece 0"]);
}

#[test]
fn progress_goes_by_time_and_the_time_left_by_the_override() {
    let mut rig = Rig::ready("");
    // One line of 8 s, a dwell of 1 s, and a loop of ten moves of 0.1 s.
    rig.start("G21 G90\nG1 X80 F600\nG4 P1\no1 repeat [10]\nG91 G1 Y1\no1 endrepeat\nT2 M6\nM2\n");
    rig.wait(4.0);
    let (status, job) = (rig.status(), job(&mut rig));
    assert_near(job.progress, 0.4, 0.01);
    assert_near(job.elapsed, 4.0, 0.01);
    assert_near(job.remaining.unwrap(), 6.0, 0.1);
    assert_near(status.feed, 600.0, 1e-3);
    assert_eq!(status.next_tool, Some(2));
    let block = job.block.unwrap();
    assert_eq!((&*block.code, block.feed), ("G1", Some(600.0)));
    assert_eq!(block.feed_unit, Some(FeedUnit::PerMinute));
    assert_near(block.to_go.unwrap()["x"], 80.0 - rig.at()[0], 1e-9);

    rig.call("feed.override", json!({"percent": 50}));
    assert_near(self::job(&mut rig).remaining.unwrap(), 11.0, 0.2);
    rig.call("feed.override", json!({"percent": 0}));
    assert_eq!(self::job(&mut rig).remaining, None);
}

#[test]
fn the_time_left_is_near_the_truth_all_through_real_programs() {
    for (name, program) in [
        ("mill", preset("mill").unwrap().demo),
        ("mill", include_str!("../../benches/contour/pocket.ngc")),
        ("mill", include_str!("../../benches/contour/relief.ngc")),
        ("lathe", preset("lathe").unwrap().demo),
    ] {
        let mut rig = Rig::off(preset(name).unwrap().machine, None).made_ready();
        rig.start(program);
        let (mut told, mut cycles) = (Vec::new(), 0);
        while rig.status().state != State::Ready {
            if rig.status().state == State::Held {
                rig.order("tools.confirm");
            }
            told.extend(job(&mut rig).remaining.map(|left| (cycles, left)));
            rig.wait(100.0 * PERIOD);
            cycles += 100;
        }
        let whole = f64::from(cycles) * PERIOD;
        let errors = (told.iter()).map(|&(at, left)| (f64::from(at) * PERIOD + left - whole).abs());
        let worst = errors.fold(0.0, f64::max) / whole;
        println!("{name}: {worst:.3} of {whole} s");
        assert!(told.len() > 50 && worst < 0.06, "{name}: {worst}");
    }
}

#[test]
fn a_start_from_a_line_has_the_skipped_share_done() {
    let mut rig = Rig::ready("");
    rig.load("G21 G90\nG1 X10 F20\nG1 X20 F60\nM2\n");
    rig.call("job.start", json!({"from_line": 3}));
    rig.wait_until(|rig| rig.at()[0] > 15.0);
    assert_near(job(&mut rig).remaining.unwrap(), 5.0, 0.1);
    assert_near(job(&mut rig).progress, 35.0 / 40.0, 0.01);
}

#[test]
fn a_lathes_distance_to_go_is_a_diameter_and_outlasts_a_hold() {
    let mut rig = Rig::off(preset("lathe").unwrap().machine, None).made_ready();
    rig.start("G21 G98\nG1 U-40. F600\nM30\n");
    rig.wait(0.5);
    rig.order("job.hold");
    rig.wait_for(State::Held);
    let to_go = job(&mut rig).block.unwrap().to_go.unwrap();
    assert_near(to_go["x"], 2.0 * (-20.0 - rig.at()[0]), 1e-9);
}

#[test]
fn a_probes_touch_is_told_in_both_frames() {
    let block = "[sim.probe]\nboxes = [{ min = [20, -5, -5], max = [30, 5, 5] }]\n";
    let mut rig = Rig::ready(block);
    rig.call("offsets.set", json!({"axes": {"x": 5}}));
    rig.mdi("G21 G38.3 X1 F600");
    assert!(!rig.status().probe.unwrap().tripped);
    rig.mdi("G38.2 X25 F600");
    let probe = rig.status().probe.unwrap();
    assert_eq!((probe.count, probe.tripped), (2, true));
    assert_near(probe.position["x"], 20.0, 0.02);
    assert_near(probe.work["x"], 15.0, 0.02);
}

#[test]
fn a_fault_has_a_code_in_the_status_and_the_history_and_its_trace_is_listed() {
    let folder = TempDir::new().unwrap();
    let mut rig = Rig::storing_in(folder.path());
    rig.start("G21 (MSG, hello)\nG1 X100 F600\nM2\n");
    rig.wait(0.2);
    rig.call("sim.fault", json!({"kind": "jam", "device": "x"}));
    rig.wait_for(State::Fault);
    rig.wait(0.1);
    let status = rig.status();
    let detail = status.fault_detail.unwrap();
    assert_eq!((&*detail.code, detail.line), ("following_error", Some(2)));
    assert_eq!(detail.place.as_deref(), Some("x"));
    assert!(detail.remedy.contains("jam") && status.fault.unwrap().ends_with(&detail.remedy));

    let history = rig.order("messages.list")["messages"].take();
    let codes = Vec::from_iter(history.as_array().unwrap().iter().map(|it| &it["code"]));
    assert_eq!(codes[..2], ["message", "following_error"]);
    assert!(codes.contains(&&json!("job_failed")) && codes.len() as u64 == status.messages);
    let later = rig.call("messages.list", json!({"after": 1}));
    assert_eq!(later["messages"][0], history[1]);

    drop(rig);
    let faults = Rig::storing_in(folder.path()).order("faults.list");
    assert_eq!(faults["faults"][0]["text"], history[1]["text"]);
    assert_eq!(faults["faults"][0]["job"], "part.ngc");
}

#[test]
fn signals_come_for_every_cycle_and_a_gap_is_told() {
    let folder = TempDir::new().unwrap();
    let mut rig = Rig::storing_in(folder.path());
    rig.start("G21 G1 X100 F300\nM2\n");
    rig.wait(0.5);
    let read = |rig: &mut Rig, from: &Value| {
        rig.call("signals.read", json!({"names": ["X_CMD"], "from": from}))
    };
    let start = read(&mut rig, &Value::Null)["next"].take();
    let (mut from, mut values) = (start.clone(), Vec::new());
    rig.samples.clear();
    for seconds in [0.0, 0.013, 9.0, 0.0] {
        rig.wait(seconds);
        let mut samples = read(&mut rig, &from);
        assert_eq!(samples["first"], from);
        values.append(samples["values"][0].as_array_mut().unwrap());
        from = samples["next"].take();
    }
    assert_eq!(
        values,
        Vec::from_iter(rig.samples.iter().map(|it| it.at[0]))
    );
    rig.wait(2.0);
    let first = read(&mut rig, &start)["first"].as_u64().unwrap();
    assert_eq!(first - start.as_u64().unwrap(), 1013);
    let unknown = rig.refusal("signals.read", json!({"names": ["x"]}));
    assert_says(&unknown.message, &["x_cmd"]);
}

#[test]
fn a_claim_holds_only_for_the_job_that_was_shown() {
    let mut rig = Rig::ready("");
    rig.load("G0 X1\nM2\n");
    let shown = rig.status().load;
    rig.call("job.claim", json!({"load": shown}));
    rig.load("G0 X2\nM2\n");
    let refusal = rig.refusal("job.claim", json!({"load": shown}));
    assert_says(&refusal.message, &["loaded since"]);
}

#[test]
fn the_status_has_the_codes_the_feed_the_tool_offset_and_the_next_tool() {
    let mut rig = Rig::ready("[tools.4]\nlength = 12.5\n[tools.7]\n");
    rig.start("G20 G18 G55 G43 H4\nT7\nG1 X2 F30\nM2\n");
    rig.wait(1.0);
    let status = rig.status();
    assert_says(&status.modes, &["G18", "G20", "G43", "G55"]);
    assert_near(status.feed, 30.0 * 25.4, 1e-6);
    assert_eq!((status.tool_offset["z"], status.next_tool), (12.5, Some(7)));
}

#[test]
fn a_failure_is_one_line_of_the_history_which_names_its_place_once() {
    let mut rig = Rig::ready("");
    rig.start("G0 X1\nG38.2 X2 F600\nM2\n");
    let name = rig.finish().name;
    let history = rig.order("messages.list")["messages"].take();
    let text = history[0]["text"].as_str().unwrap();
    assert!(
        text.starts_with(&format!("{name}: failed at line 2: the probe")),
        "{text}"
    );
    assert!(text.ends_with("reaches the surface"), "{text}");
}

#[test]
fn a_macros_results_can_be_read() {
    let mut rig = Rig::ready("");
    rig.mdi("#135 = [7 / 2]");
    let read = rig.call("parameters.get", json!({"numbers": [135, 136]}));
    assert_eq!(read["parameters"], json!({"135": 3.5, "136": 0.0}));
    rig.refusal("parameters.set", json!({"number": 135, "value": 1}));
}

#[test]
fn the_description_names_just_the_outputs_that_can_be_set_by_hand() {
    for name in ["retrofit-mill", "laser", "transfer"] {
        let mut rig = Rig::off(preset(name).unwrap().machine, None);
        let free = rig.order("machine.describe")["free_outputs"].take();
        let io = rig.status().io;
        let mut refused = 0;
        for output in io.outputs.keys().chain(io.analog_outputs.keys()) {
            let set = rig.try_call("output.set", json!({"name": output, "value": 0}));
            assert_eq!(
                set.is_ok(),
                free.as_array().unwrap().contains(&json!(output)),
                "{output}"
            );
            refused += u32::from(set.is_err());
        }
        assert!(refused > 0, "{name}");
    }
}

#[test]
fn a_rasters_time_left_follows_the_override_and_a_cut_lists_does_not() {
    for (name, factor) in [("peening", 2.0), ("flying-saw", 1.0)] {
        let preset = preset(name).unwrap();
        let mut rig = Rig::off(preset.machine, None).made_ready();
        rig.call(
            "job.load",
            json!({"name": preset.demo_name, "text": preset.demo}),
        );
        rig.order("job.start");
        let left = job(&mut rig).remaining.unwrap();
        rig.call("feed.override", json!({"percent": 50}));
        assert_near(job(&mut rig).remaining.unwrap(), factor * left, 0.1);
    }
}
