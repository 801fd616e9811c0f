//! What was released keeps working: its interface, its machine files and jobs, and what it stored.
//!
//! A release is a folder here, named as its commit. It holds a folder for each machine, with
//! `machine.toml`, a job and perhaps the `state` that the release stored, and `offered.json`, which
//! is what the release made of them. To write that, run these tests at the release with
//! `RECORD_RELEASE` set to the folder's name. Nothing in a release's folder is changed afterwards.

mod client;
mod machines;
mod names;
mod paths_6ee6896;

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Map, Value, json};

const RELEASES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/released");
const RECORD: &str = "offered.json";
/// Rounding may change a number by this much.
const TOLERANCE: f64 = 1e-6;

#[test]
fn nothing_that_a_release_offered_is_lost() {
    let names = set_of(names::offered());
    let offered = |release: &Path| {
        let machines = entries(release).into_iter().filter(|it| it.is_dir());
        let machines = machines.map(|it| (name_of(&it).into(), machines::behaviour(&it)));
        json!({"names": names, "machines": Map::from_iter(machines)})
    };
    if let Some(name) = std::env::var_os("RECORD_RELEASE") {
        let release = Path::new(RELEASES).join(name);
        let record = offered(&release);
        let file = fs::File::create_new(release.join(RECORD)).unwrap();
        serde_json::to_writer_pretty(file, &record).unwrap();
    }
    let mut releases = entries(Path::new(RELEASES));
    releases.retain(|it| it.is_dir() && name_of(it).chars().all(|c| c.is_ascii_hexdigit()));
    assert!(!releases.is_empty());
    for release in releases {
        let lost = losses(&record_of(&release), &offered(&release), name_of(&release));
        assert!(lost.is_empty(), "{}", lost.join("\n"));
    }
}

#[test]
fn an_added_key_or_rounding_is_no_loss_but_a_longer_list_is() {
    let old = json!({"at": [1.0, 2], "unit": "mm", "fault": null});
    let grown = json!({"at": [1.000_000_1, 2.0], "unit": "mm", "wear": 0});
    assert_eq!(losses(&old, &grown, "r"), [""; 0]);
    assert_eq!(
        losses(&old, &json!({"at": [1.0, 2, 3], "unit": "in"}), "r"),
        [
            "r.at: was [1.0,2], is [1.0,2,3]",
            r#"r.unit: was "mm", is "in""#
        ]
    );
}

/// Where `new` lacks or changes something of `old`. It may add keys.
fn losses(old: &Value, new: &Value, path: &str) -> Vec<String> {
    match (old, new) {
        (Value::Object(old), Value::Object(_)) => (old.iter())
            .flat_map(|(key, old)| losses(old, &new[key], &format!("{path}.{key}")))
            .collect(),
        (Value::Array(old), Value::Array(new)) if old.len() == new.len() => (0..old.len())
            .flat_map(|n| losses(&old[n], &new[n], &format!("{path}[{n}]")))
            .collect(),
        _ => {
            let numbers = old.as_f64().zip(new.as_f64());
            let is_kept = old == new || numbers.is_some_and(|(a, b)| (a - b).abs() < TOLERANCE);
            let (old, new) = (old.to_string(), new.to_string());
            Vec::from_iter((!is_kept).then(|| format!("{path}: was {old:.40}, is {new:.40}")))
        }
    }
}

/// As the keys of an object, so that one may be added but none may go.
fn set_of(names: impl IntoIterator<Item = impl Into<String>>) -> Value {
    Value::from_iter(names.into_iter().map(|name| (name.into(), true)))
}

fn record_of(release: &Path) -> Value {
    let path = release.join(RECORD);
    let text = fs::read_to_string(&path).unwrap_or_else(|error| panic!("{path:?}: {error}"));
    text.parse().unwrap()
}

/// The release that the checks themselves are tested on.
fn first_release() -> PathBuf {
    Path::new(RELEASES).join("6ee6896")
}

/// What is in a folder, in order. A missing one is empty.
fn entries(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten();
    let mut paths = Vec::from_iter(entries.map(|entry| entry.unwrap().path()));
    paths.sort();
    paths
}

fn name_of(path: &Path) -> &str {
    path.file_name().unwrap().to_str().unwrap()
}
