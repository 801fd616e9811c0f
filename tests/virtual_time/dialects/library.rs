//! The program library, as clients work it.

use std::fs;

use motiond_api::Outcome;
use serde_json::json;

use super::FANUC;
use crate::support::{Folder, Rig, assert_says};

fn with_library(folder: &Folder) -> Rig {
    Rig::ready(&format!("{FANUC}library = {:?}\n", folder.path("lib")))
}

fn put(rig: &mut Rig, name: &str, text: &str) {
    rig.call("library.put", json!({"name": name, "text": text}));
}

#[test]
fn files_are_put_listed_called_loaded_and_removed() {
    let folder = Folder::with(&[]);
    let mut rig = with_library(&folder);
    put(&mut rig, "step.nc", "%\nO0012 (A STEP)\nX#24\nM99\n");
    put(&mut rig, "O0001.nc", "G65 P12 X7.\nM30\n");
    let listed = json!({"name": "step.nc", "bytes": 26, "number": 12, "title": "A STEP"});
    assert_eq!(rig.order("library.list")["files"][1], listed);
    rig.mdi("G65 P12 X3.");
    assert_eq!(rig.at()[0], 3.0);
    rig.call("library.load", json!({"name": "1"}));
    rig.order("job.start");
    assert_eq!((rig.finish().name.as_str(), rig.at()[0]), ("O0001.nc", 7.0));
    rig.call("library.remove", json!({"name": "step.nc"}));
    assert_says(
        &rig.refusal("mdi", json!({"line": "G65 P12"})).message,
        &["no subprogram O12"],
    );
}

#[test]
fn a_job_runs_the_files_that_it_was_checked_with() {
    let folder = Folder::with(&[]);
    let mut rig = with_library(&folder);
    put(&mut rig, "O2.nc", "X1.\nM99\n");
    rig.load("M0\nM98 P2\nM30\n");
    put(&mut rig, "O2.nc", "X2.\nM99\n");
    assert_says(
        &rig.refusal("job.start", json!({})).message,
        &["O2.nc", "has changed"],
    );
    rig.start("M0\nM98 P2\nM30\n");
    rig.wait_for(motiond_api::State::Held);
    put(&mut rig, "O2.nc", "X3.\nM99\n");
    rig.order("job.resume");
    rig.finish();
    assert_eq!(rig.at()[0], 2.0);
}

#[test]
fn a_typed_call_that_is_cut_short_leaves_the_callers_modes() {
    let folder = Folder::with(&[]);
    let mut rig = with_library(&folder);
    put(&mut rig, "O2.nc", "G20 G91 G18 G56 G49\nG1 X1. F20.\nM99\n");
    rig.call("tools.set", json!({"number": 1, "length": 7}));
    rig.mdi("M61 Q1");
    rig.mdi("G43 H1 G55 G0 X0.");
    let before = rig.status().modes;
    for call in ["G55 M98 P2", "G55\nG65 P2"] {
        rig.mdi("G54");
        rig.call("mdi", json!({"line": call}));
        rig.wait_until(|rig| rig.at()[0] > 2.0);
        rig.order("job.abort");
        assert_eq!(rig.finish().outcome, Outcome::Aborted);
        assert_eq!(rig.status().modes, before, "{call}");
        rig.mdi("X1. Z1.");
        assert_eq!(rig.at(), [1.0, 0.0, 8.0]);
    }
    rig.mdi("M98 P2");
    assert_says(&rig.status().modes, &["G20", "G91", "G56"]);
    rig.call("mdi", json!({"line": "G21 G90 G1 X0. F600."}));
    rig.wait_until(|rig| rig.at()[0] < 24.0);
    rig.order("job.abort");
    rig.finish();
    assert_says(&rig.status().modes, &["G21", "G90"]);
}

#[test]
fn no_name_leads_out_of_the_folder() {
    let folder = Folder::with(&[("O3.nc", "X1.\nM99\n")]);
    let mut rig = with_library(&folder);
    put(&mut rig, "O0002.nc", "M99\n");
    std::os::unix::fs::symlink(folder.path("O3.nc"), folder.path("lib/O3.nc")).unwrap();
    for name in ["../O3.nc", "a/b.nc", "..", ".hidden", "", "a\nb", "o2.txt"] {
        rig.refusal("library.put", json!({"name": name, "text": "M99"}));
    }
    for method in ["library.get", "library.load", "library.remove"] {
        for name in ["../O3.nc", "O3.nc", "3"] {
            assert_says(
                &rig.refusal(method, json!({"name": name})).message,
                &["has no file"],
            );
        }
    }
    rig.refusal("mdi", json!({"line": "M98 P3"}));
    put(&mut rig, "O3.nc", "M99\n");
    assert_eq!(folder.read("O3.nc"), "X1.\nM99\n");
    assert_eq!(fs::read_dir(folder.path("lib")).unwrap().count(), 2);
}

#[test]
fn a_machine_with_no_library_says_how_to_get_one() {
    let refusal = Rig::ready("").refusal("library.list", json!({}));
    assert_says(&refusal.message, &["`library` under [gcode]"]);
}
