//! `tool_change.macro`.

use serde_json::json;

use crate::support::{Folder, Rig, assert_says};

const JOB: &str = "T1 M6\nG0 X10 Y5 Z0\nT2 M6\nG0 Z-1\nG1 X20 F3000\nM2\n";

/// Its macro puts the old tool away at a Y that goes by its number, and comes back.
fn changing(folder: &Folder) -> Rig {
    let text = "#<y> = #<_y>\nG53 G0 Z50\nY[-100 - #<_current_tool>]\nY#<y>\n";
    std::fs::write(folder.path("change.ngc"), text).unwrap();
    Rig::ready(&format!(
        "[tool_change]\nmacro = {:?}\n",
        folder.path("change.ngc")
    ))
}

#[test]
fn a_job_changes_its_tools_with_nobody_there() {
    let folder = Folder::with(&[]);
    let mut rig = changing(&folder);
    rig.run(JOB);
    assert_eq!((rig.status().tool, rig.at()), (2, [20.0, 5.0, -1.0]));
    assert!(rig.samples.iter().any(|it| it.at[1] < -100.9));
}

#[test]
fn a_start_at_a_change_puts_away_the_tool_that_is_really_in() {
    let folder = Folder::with(&[]);
    let mut rig = changing(&folder);
    rig.load(JOB);
    assert_says(
        &rig.refusal("job.start", json!({"from_line": 5})).message,
        &["needs tool 2"],
    );
    rig.call("job.start_at", json!({"tool": 2}));
    assert_eq!(rig.finish().reason, None);
    assert_eq!((rig.status().tool, rig.at()), (2, [20.0, 5.0, -1.0]));
    assert!(rig.samples.iter().all(|it| it.at[1] > -100.1));
    rig.call("job.start", json!({"from_line": 5}));
    assert_eq!(rig.finish().reason, None);
}

#[test]
fn a_typed_change_that_is_cut_short_leaves_inches_in_force() {
    let folder = Folder::with(&[]);
    let mut rig = changing(&folder);
    rig.mdi("G20 G91");
    rig.call("mdi", json!({"line": "T1 M6"}));
    rig.wait_until(|rig| rig.at()[2] > 10.0);
    rig.order("job.abort");
    rig.finish();
    assert_says(&rig.status().modes, &["G20", "G91"]);
}

#[test]
fn check_tries_the_macro_though_it_is_given_no_job() {
    let machine = crate::support::machine("[tool_change]\nmacro = 'change.ngc'\n");
    let check = |text| {
        let folder = Folder::with(&[("m.toml", &machine), ("change.ngc", text)]);
        let checked = folder.motiond("check --machine m.toml");
        (checked.code, checked.stderr)
    };
    assert_eq!(check("G53 G0 Z50\n"), (0, "m.toml: no errors\n".into()));
    let (code, words) = check("G53 G0 Z50\nG53 G0 Z5000\n");
    assert_eq!(code, 1);
    assert_says(&words, &["refuses T1 M6", "outside its travel"]);
    let (code, words) = check("G53 G0 Z[5000 * #<_current_tool>]\n");
    assert_eq!(code, 0);
    assert_says(&words, &["warning", "refuses T2 M6"]);
    assert_eq!(check("G53 G0 Z[5000 * #<_Selected_Tool>]\n").0, 1);
    for unset in [
        "G53 G0 X#<_rack_x>\n",
        "o1 if [#500 EQ 0]\n(ABORT, set up the tool setter)\no1 endif\n",
    ] {
        let (code, words) = check(unset);
        assert_eq!((code, words.matches("refuses").count()), (0, 1), "{words}");
    }
}
