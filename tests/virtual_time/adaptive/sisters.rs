//! A spent tool hands over to its sister.

use motiond_config::Machine;
use serde_json::json;

use super::{Mill, Shop};
use crate::support::{assert_near, assert_says};

/// Tool 5 is 7 mm longer than tool 3, and has no profile of its own.
const SISTERS: &str = "sister = 5\n[tools.5]\ndiameter = 10\nlength = 7";
const JOB: &str =
    "G0 Z20\nT3 M6\nG43 H3\nS3000 M3\nG0 X0\nZ0\nG1 X60 F1200\nX130\nM5\nG0 Z20\nG49\nM2\n";

fn taught() -> (Shop, Mill) {
    let mut shop = Shop::new("standard");
    shop.tool = SISTERS;
    let mill = shop.run(JOB);
    (shop, mill)
}

fn break_tool(mill: &mut Mill) {
    mill.rig.mdi("G0 X0");
    mill.start(JOB);
    mill.go_to(70.0);
    mill.rig.call("sim.fault", json!({"kind": "tool_breakage"}));
    assert_says(&mill.finish().reason.unwrap(), &["locked"]);
    mill.rig.order("reset");
    mill.rig.order("enable");
}

/// The tool that is in, and the machine's Z while it cuts at X90.
fn cutter(mill: &mut Mill) -> (u32, f64) {
    mill.rig.wait_until(|rig| rig.at()[0] < 80.0);
    mill.go_to(90.0);
    let seen = (mill.rig.status().tool, mill.rig.at()[2]);
    assert_eq!(mill.finish().reason, None);
    seen
}

#[test]
fn a_broken_tool_hands_over_with_the_sisters_length_and_its_own_record_from_the_top_or_a_line() {
    for from_line in [1, 8] {
        let (_, mut mill) = taught();
        break_tool(&mut mill);
        mill.rows.clear();
        mill.rig.call("job.start", json!({"from_line": from_line}));
        assert_eq!(cutter(&mut mill), (5, 7.0));
        mill.assert_feed(80.0..90.0, 130.0, 0.1);
        assert_eq!(mill.records().len(), 1);
    }
}

#[test]
fn with_both_locked_the_job_is_refused_and_a_typed_change_fetches_the_broken_tool() {
    let (shop, mut mill) = taught();
    break_tool(&mut mill);
    mill.rig.mdi("G0 Z20");
    break_tool(&mut mill);
    drop(mill);
    let mut mill = shop.open();
    mill.rig.load(JOB);
    assert_says(
        &mill.rig.refusal("job.start", json!({})).message,
        &["tool 3 is locked"],
    );
    mill.rig.call("adaptive.unlock", json!({"tool": 5}));
    mill.rig.call("mdi", json!({"line": "T3 M6"}));
    mill.finish();
    assert_eq!(mill.rig.status().tool, 3);
    for (line, words) in [
        ("G43 H4", "offset 4"),
        ("G43.1 Z0", "not in force"),
        ("", "not in force"),
        ("G10 L1 P3 Z1", "sets the size"),
    ] {
        let job = json!({"name": "part.ngc", "text": JOB.replace("G43 H3", line)});
        assert_says(
            &mill.rig.refusal("job.load", job).message,
            &[words, "stands in"],
        );
    }
}

#[test]
fn a_tool_that_is_worn_in_two_runs_in_a_row_hands_over_until_it_is_unlocked() {
    let (_, mut mill) = taught();
    for (percent, worn) in [
        (30, json!([])),
        (0, json!([])),
        (30, json!([])),
        (32, json!([3])),
    ] {
        mill.rig
            .call("sim.fault", json!({"kind": "tool_wear", "value": percent}));
        mill.rig.mdi("G0 X0");
        mill.run(JOB);
        assert_eq!(mill.rig.order("adaptive.tools")["worn"], worn);
    }
    for expected in [(5, 7.0), (3, 0.0)] {
        mill.rig.mdi("G0 X0");
        mill.start(JOB);
        assert_eq!(cutter(&mut mill), expected);
        assert_near(mill.records()[0]["wear"][4].as_f64().unwrap(), 0.0, 1.5);
        _ = mill.rig.try_call("adaptive.unlock", json!({"tool": 3}));
    }
}

#[test]
fn a_sister_that_is_missing_or_of_another_size_is_refused() {
    for (tool, words) in [
        ("sister = 9", "add [tools.9]"),
        ("sister = 3", "itself"),
        ("sister = 1", "same `diameter`"),
        ("spindle = 'drill'", "further spindle"),
    ] {
        let mut shop = Shop::new("standard");
        shop.tool = tool;
        let error = Machine::parse(&shop.machine(), "m.toml").unwrap_err();
        assert_says(&error.to_string(), &["tools.3", words]);
    }
}

/// Four parts in one job, each in a layer of its own, so that all take the same power.
const BATCH: &str = "#1 = 0\no1 repeat [4]\nG53 G0 Z40\nX0\n#1 = [#1 + 1] T3 M6\nG43 H3\nS3000 M3\n\
                     G0 Z[2 - 2 * #1]\nG1 X60 F2400\nM5\no1 endrepeat\nG53 G0 Z40\nG49\nM2\n";

#[test]
fn a_tool_that_wears_out_in_a_job_hands_over_at_the_next_change_and_a_restart_keeps_the_sister() {
    let mut shop = Shop::new("standard");
    (shop.tool, shop.steps) = (SISTERS, &[[20.0, 50.0, 2.0]]);
    let mut mill = shop.run(BATCH);
    mill.start(BATCH);
    let wear = json!({"kind": "tool_wear", "value": 30});
    mill.rig.call("sim.fault", wear);
    let mut seen = Vec::new();
    for _ in 0..4 {
        mill.rig.wait_until(|rig| rig.at()[0] < 1.0);
        mill.go_to(40.0);
        seen.push((mill.rig.status().tool, mill.rig.at()[2]));
    }
    assert_eq!(seen, [(3, 0.0), (3, -2.0), (5, 3.0), (5, 1.0)]);
    assert_eq!(mill.told("as deeper stock would"), 1);
    mill.rig.order("job.abort");
    mill.rig.finish();
    mill.rig.call("job.start", json!({"from_line": 12}));
    assert_eq!(mill.finish().reason, None);
    assert_eq!((mill.rig.status().tool, mill.told("M66")), (5, 0));
}

#[test]
fn a_job_that_a_sister_could_not_finish_is_refused_before_it_starts() {
    let mut shop = Shop::new("standard");
    for (tools, job, words) in [
        (SISTERS, BATCH.replace("G43 H3\n", ""), "not in force"),
        (SISTERS, BATCH.replace("H3", "H4"), "offset 4"),
        (
            "sister = 5\n[tools.5]\ndiameter = 10\nsister = 6\n[tools.6]\ndiameter = 10\nlength = 9000",
            BATCH.into(),
            "travel",
        ),
    ] {
        shop.tool = tools;
        let mut mill = shop.open();
        let refusal = (mill.rig).refusal("job.load", json!({"name": "part.ngc", "text": job}));
        assert_says(&refusal.message, &["if tool 3", "wears out", words]);
        // With one change, no sister can take over.
        mill.rig.load(&job.replace("[4]", "[1]"));
    }
}

#[test]
fn harder_stock_shows_in_both_tools_and_retires_neither() {
    let cut = |tool: u32, y: i32| {
        format!("G0 Z20\nT{tool} M6\nS3000 M3\nG0 X10 Y{y}\nZ1\nG1 X60 F3000\nG0 Z0\nG1 X10\nM5\n")
    };
    let job = format!("{}{}M2\n", cut(3, -8), cut(5, 8));
    let mut shop = Shop::new("standard");
    shop.tool = "[tools.5]\ndiameter = 10\nadaptive_feed = 'standard'";
    shop.steps = &[[20.0, 50.0, 2.0]];
    shop.run(&job);
    shop.energy *= 1.25;
    for blames_stock in [1, 2] {
        let mut mill = shop.run(&job);
        assert_eq!(mill.told("as another tool did"), blames_stock);
        assert_eq!(mill.rig.order("adaptive.tools")["worn"], json!([]));
    }
}
