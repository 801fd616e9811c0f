//! What a build makes of a release's machine file, job and stored state.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::Path;

use serde_json::{Value, json};

use super::{entries, first_release, losses, name_of, record_of, set_of};
use crate::support::Folder;

const MACHINE: &str = "machine.toml";
/// The methods that give what is stored.
const STORED: [&str; 5] = [
    "offsets.get",
    "tools.list",
    "parameters.get",
    "teach.list",
    "status",
];
const STORED_BY_PROCESS: [(&str, &str); 2] = [
    ("[adaptive_feed", "adaptive.records"),
    ("[surface_following", "surface.list"),
];

/// The job's exit status, its trace's columns, its moves, and what is read of the stored state.
pub(super) fn behaviour(machine: &Path) -> Value {
    let is_job = |it: &&Path| it.is_file() && name_of(it) != MACHINE;
    let files = entries(machine);
    let job = name_of(files.iter().map(|it| it.as_path()).find(is_job).unwrap());
    // A run writes to the state directory.
    let folder = Folder::with(&[]);
    copy(machine, &folder.path(""));
    let motiond = |command: String| folder.motiond(&format!("{command} --machine {MACHINE}"));

    let exit = motiond(format!("simulate {job} --trace trace.csv")).code;
    let trace = fs::File::open(folder.path("trace.csv")).ok();
    let header = trace.and_then(|file| BufReader::new(file).lines().next()?.ok());
    let moves = motiond(format!("check {job} --moves")).stdout;
    let mut seen = json!({
        "exit": exit,
        "columns": set_of(header.unwrap_or_default().split(',')),
        "moves": Value::from_iter(moves.lines().map(|line| line.parse::<Value>().unwrap())),
    });
    if folder.path("state").exists() {
        seen["stored"] = stored(&folder, job);
    }
    let mut traces = entries(&folder.path("state/faults"));
    traces.retain(|it| it.extension().is_some_and(|it| it == "csv"));
    let report = |name| motiond(format!("report state/faults/{name} -o report.html")).code;
    if let Some(worst) = traces.iter().map(|it| report(name_of(it))).max() {
        seen["report"] = json!(worst);
    }
    seen
}

fn stored(folder: &Folder, job: &str) -> Value {
    let machine = folder.read(MACHINE);
    let processes = STORED_BY_PROCESS.into_iter();
    let own = processes.filter_map(|(section, call)| machine.contains(section).then_some(call));
    let calls = STORED.into_iter().chain(own).chain(["job.abort"]);
    let events = calls.map(|method| format!("{}\n", json!({"t": 0.002, "method": method})));
    fs::write(folder.path("events.jsonl"), String::from_iter(events)).unwrap();
    let run = folder.motiond(&format!(
        "simulate {job} --machine {MACHINE} --state-dir state --events events.jsonl --json"
    ));
    let mut stored = json!({});
    for call in run.json()["results"].as_array().unwrap() {
        match (call["method"].as_str().unwrap(), &call["result"]) {
            ("status", status) => stored["saw"] = status["flying_saw"]["counts"].clone(),
            (method, result) => stored[method] = result.clone(),
        }
    }
    stored
}

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in entries(from) {
        let target = to.join(name_of(&entry));
        match entry.is_dir() {
            true => copy(&entry, &target),
            false => fs::write(target, fs::read(entry).unwrap()).unwrap(),
        }
    }
}

/// The files are changed here, so that they read as they would to a build that misread them.
#[test]
fn a_missing_column_another_move_a_changed_value_and_an_unread_trace_are_losses() {
    let folder = tempfile::tempdir().unwrap();
    copy(&first_release().join("mill"), folder.path());
    for (file, old, new) in [
        (
            MACHINE,
            "[path]",
            "[io]\ninputs = ['in0', 'in1', 'in2']\n[path]",
        ),
        ("mill.ngc", "M8\nG0 Z5", "M8\nG0 Z6"),
        ("state/state.json", "-7.25", "-7.26"),
        ("state/faults/fault-000001.csv", "t,line", "time,line"),
    ] {
        let path = folder.path().join(file);
        let text = fs::read_to_string(&path).unwrap();
        fs::write(path, text.replacen(old, new, 1)).unwrap();
    }
    let record = &record_of(&first_release())["machines"]["mill"];
    assert_eq!(
        losses(record, &behaviour(folder.path()), "mill"),
        [
            "mill.columns.io.in3: was true, is null",
            "mill.moves[2].end.z: was 5.0, is 6.0",
            "mill.moves[3].end.z: was 5.0, is 6.0",
            "mill.stored.offsets.get.systems.G55.axes.y: was -7.25, is -7.26",
            "mill.report: was 0, is 1",
        ]
    );
}
