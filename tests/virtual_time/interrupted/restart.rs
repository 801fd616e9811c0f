//! Starting a mill's job again, from its top or from a place in it.

use motiond_api::{Outcome, State};
use serde_json::json;

use super::{CLAMP, TORCH, is_near, shop};
use crate::support::*;

const FROM_HERE: &str =
    "G92 X0 Y0 Z0\nS3000 M3\nG0 Z5\nG0 X10 Y10\nG1 Z-3 F1200\nX60\nY40\nG0 Z5\nM2\n";
const PLASMA: &str = "G0 X10 Y10 Z3.8\nM64 P0\nM66 P0 L3 Q0.2\nG4 P0.1\nG1 Z1.5 F1000\nX60 F6000\nY60\nM65 P0\nG0 Z20\nM2\n";
const TWO_TOOLS: &str = "N10 T1 M6\nG43 S5000 M3\nG0 X-50 Y-50 Z5\nG1 Z-1 F3000\nG0 Z5\nM5\n\
                         N20 T3 M6\nG43 S1000 M3\nG0 X-100 Z5\nG1 Z-2\nG0 Z5\nM30\n";

fn is_on_the_slot([x, y, z]: [f64; 3]) -> bool {
    z > 4.9 || z > -3.03 && (is_near(y, 10.0) && x < 60.03 || is_near(x, 60.0))
}

#[test]
fn a_job_with_g92_goes_on_where_its_first_run_would_have_cut() {
    for line in [1, 5, 7] {
        let mut rig = shop("");
        rig.start(FROM_HERE);
        for _ in 0..2 {
            rig.abort_at(|[x, _, z]| x > 40.0 && z < -2.9);
            rig.start_from(line);
            rig.wait_until(|rig| rig.at()[2] > 4.0);
        }
        rig.see_through();
        rig.assert_always(|it| {
            is_on_the_slot(it.at) || is_near(it.at[0].hypot(it.at[1]), 0.0) && line == 1
        });
        rig.assert_at([60.0, 40.0, 5.0]);
    }
}

#[test]
fn with_no_first_run_a_line_whose_place_depends_on_it_is_refused() {
    for program in [
        FROM_HERE,
        "G91\nG0 X5\nG0 Y5\nG4 P0\nG4 P0\nG4 P0\nG1 X9 F600\nM2\n",
    ] {
        let mut rig = shop("");
        rig.load(program);
        let refusal = rig.refusal("job.start", json!({"from_line": 7}));
        assert_says(
            &refusal.message,
            &[":7:", "where the job begins", "from its top"],
        );
    }
}

#[test]
fn a_job_with_g92_begins_where_the_operator_has_put_the_tool_with_a_warning() {
    let mut rig = shop("");
    rig.start(FROM_HERE);
    rig.abort_at(|[x, ..]| x > 40.0);
    rig.mdi("G53 G0 X100 Y0 Z0");
    rig.order("job.start");
    rig.see_through();
    rig.assert_at([160.0, 40.0, 5.0]);
    rig.assert_told(&["last run began elsewhere"]);
}

#[test]
fn a_start_from_the_top_lifts_a_tool_that_is_still_in_the_cut() {
    let mut rig = shop("");
    rig.start("G0 X10 Y10 Z5\nG1 Z-3 F3000\nX60\nG0 Z5\nM2\n");
    rig.abort_at(|[x, ..]| x > 40.0);
    let [stopped, ..] = rig.at();
    rig.order("job.start");
    rig.wait_until(|rig| rig.at()[0] < 11.0);
    rig.assert_always(|it| it.at[0] == stopped || is_near(it.at[2], 5.0));
}

#[test]
fn the_clamp_closes_and_has_its_dwell_before_the_spindle_starts_and_counters_count_once() {
    let mut rig = shop("");
    rig.start(
        "#500=[#500+1]\nM64 P1\nG4 P1\nS3000 M3\nG0 X30 Z5\nG1 Z-10 F3000\nX50\nY20\nG0 Z50\nM30\n",
    );
    rig.abort_at(|[x, ..]| x > 40.0);
    rig.wait(0.3);
    rig.samples.clear();
    rig.start_from(8);
    rig.see_through();
    let (clamped, at) = rig.first(|it| it.outputs & CLAMP != 0);
    assert_eq!(at.at[2], 5.0);
    assert!(rig.first(|it| it.spindle > 100.0).0 >= clamped + 1000);
    assert_eq!(rig.order("parameters.get")["parameters"]["500"], 1.0);
}

#[test]
fn a_torch_lights_at_its_place_and_pierce_height_and_waits_for_its_arc() {
    let mut rig = shop("");
    rig.load(PLASMA);
    rig.start_from(7);
    rig.see_through();
    let (lit, at) = rig.first(|it| it.outputs & TORCH != 0);
    assert_eq!(at.at, [60.0, 10.0, 3.8]);
    assert!(rig.samples[lit..lit + 295].iter().all(|it| it.at == at.at));
}

#[test]
fn a_skipped_wait_that_the_program_tests_must_be_met() {
    let mut rig = shop("");
    rig.load("M64 P1\nM66 P0 L3 Q0.1\no1 if [#5399 LT 0]\nM2\no1 endif\nG0 X9 Z5\nG1 Z-1 F600\nX20\nM2\n");
    rig.start_from(8);
    let end = rig.finish();
    assert_eq!(end.outcome, Outcome::Failed);
    assert_says(&end.reason.unwrap(), &[":2:", "did not come"]);
    rig.assert_always(|it| it.at[2] >= 0.0);
}

#[test]
fn a_start_at_a_tool_change_asks_for_that_tool_alone() {
    for params in [
        json!({"sequence": 20}),
        json!({"tool": 3}),
        json!({"from_line": 5}),
        json!({"from_line": 7}),
    ] {
        let mut rig = shop("");
        rig.load(TWO_TOOLS);
        let method = if params["from_line"].is_null() {
            "job.start_at"
        } else {
            "job.start"
        };
        rig.call(method, params);
        assert_eq!(rig.see_through(), [3]);
        rig.assert_always(|it| it.spindle < 1100.0);
        let (down, _) = rig.first(|it| it.at[0] < 0.0);
        assert!(
            rig.samples[down..]
                .iter()
                .all(|it| it.at[2] > 54.97 || it.at[0] < -99.97)
        );
        rig.assert_at([-100.0, -50.0, 55.0]);
    }
}

#[test]
fn a_place_that_the_job_lacks_or_has_twice_is_refused() {
    let mut rig = shop("");
    rig.load("N1 G0 X1\nn 01 G0 X2\nN15 M2\n");
    for (params, words) in [
        (json!({"sequence": 1}), "lines 1 and 2"),
        (json!({"sequence": 5}), "no line begins with N5"),
        (json!({"tool": 1}), "never changes to tool 1"),
        (json!({}), "either"),
    ] {
        assert_says(&rig.refusal("job.start_at", params).message, &[words]);
    }
}

#[test]
fn a_start_before_the_last_tool_change_asks_for_the_earlier_tool_back() {
    let mut rig = shop("");
    rig.mdi("M61 Q1");
    rig.start("G43\nG0 X5 Z5\nG1 Z-1 F3000\nX20\nG0 Z5\nT3 M6\nG4 P9\nM2\n");
    for line in [4, 1] {
        rig.wait_for(State::Held);
        rig.order("tools.confirm");
        rig.wait(0.5);
        rig.order("job.abort");
        rig.start_from(line);
        rig.wait_for(State::Held);
        rig.order("tools.confirm");
        assert_eq!(rig.status().tool, 1);
    }
}

#[test]
fn the_way_down_is_a_rapid_to_just_above_the_cuts() {
    let mut rig = shop("");
    rig.mdi("G0 Z200");
    rig.load("G0 X0 Y0\nZ25\nG1 Z24 F60\nX1\nX2\nM2\n");
    rig.samples.clear();
    rig.start_from(5);
    rig.wait_until(|rig| rig.at()[2] == 24.0);
    let (above, _) = rig.first(|it| it.at[2] <= 26.0);
    assert!(above < 1200, "{above}");
    assert_near((rig.samples.len() - above) as f64, 2000.0, 30.0);
}

#[test]
fn a_start_after_a_probe_uses_what_the_first_run_found() {
    let mut rig = shop("[sim.probe]\nboxes = [{ min = [-5, -5, -40], max = [5, 5, -12.5] }]\n");
    rig.start("G0 X0 Y0 Z0\nG38.2 Z-30 F600\nG92 Z0\nG0 Z5\nX20\nG1 Z-1 F1200\nX40\nY10\nM2\n");
    rig.abort_at(|[x, ..]| x > 30.0);
    let depth = rig.at()[2];
    rig.start_from(8);
    rig.see_through();
    rig.assert_at([40.0, 10.0, depth]);
}

#[test]
fn a_line_of_a_subroutine_above_the_main_program_starts_at_its_first_pass() {
    let mut rig = shop("");
    rig.load("o1 sub\nG1 X#1 F6000\nG1 Y#1\no1 endsub\nG0 X-20 Y0\no1 call [5]\nM2\n");
    rig.start_from(3);
    rig.see_through();
    rig.assert_always(|it| it.at[0] >= 0.0);
    rig.assert_at([5.0, 5.0, 0.0]);
}

#[test]
fn a_tap_that_is_still_in_its_hole_is_not_pulled_out() {
    let mut rig = shop("");
    rig.start("G0 X5 Z2\nS600 M3\nG33.1 Z-20 K1\nG0 X9\nM2\n");
    rig.abort_at(|[.., z]| z < -5.0);
    for line in [1, 4] {
        let refusal = rig.refusal("job.start", json!({"from_line": line}));
        assert_says(&refusal.message, &[":3:", "G33.2"]);
    }
}

#[test]
fn a_tool_can_be_touched_off_while_a_start_at_a_line_waits_for_it() {
    let mut rig = shop("");
    rig.load(TWO_TOOLS);
    rig.start_from(10);
    rig.wait_for(State::Held);
    rig.jog("z", 20.0);
    let length = rig.at()[2] - 10.0;
    rig.call("tools.touch_off", json!({"axes": {"z": 10}}));
    rig.samples.clear();
    assert_eq!(rig.see_through(), [3]);
    rig.assert_always(|it| it.at[2] >= length + 5.0 || it.at[..2] == [-100.0, -50.0]);
    assert_near(
        rig.samples
            .iter()
            .map(|it| it.at[2])
            .fold(f64::MAX, f64::min),
        length - 2.0,
        0.03,
    );
}

#[test]
fn a_job_with_g92_goes_back_to_its_beginning_after_a_lift_and_an_edit() {
    let mut rig = shop("");
    rig.start(FROM_HERE);
    rig.abort_at(|[x, ..]| x > 40.0);
    rig.jog("z", 30.0);
    rig.start(&FROM_HERE.replace("F1200", "F2400"));
    rig.see_through();
    rig.assert_at([60.0, 40.0, 5.0]);
}

#[test]
fn another_job_lifts_the_tool_first_unless_it_sets_off_in_g91() {
    for (next, lifts) in [("G0 X0 Y0 Z5\nM2\n", true), ("G91 G0 X-9\nM2\n", false)] {
        let mut rig = shop("");
        rig.start("G0 X10 Y10 Z5\nG1 Z-3 F3000\nX60\nG0 Z5\nM2\n");
        rig.abort_at(|[x, ..]| x > 40.0);
        let [x, ..] = rig.at();
        rig.jog("z", 1.0);
        rig.run(next);
        rig.assert_always(|it| {
            is_near(it.at[0], x) || is_near(it.at[2], if lifts { 5.0 } else { -2.0 })
        });
    }
}

#[test]
fn a_skipped_g10_does_not_undo_what_the_operator_has_set_since() {
    let mut rig = shop("");
    rig.start("G10 L1 P1 Z20\nG10 L2 P1 X[#5221 + 5]\nG10 L2 P2 X7\nM61 Q1\nG43 G0 X0 Z5\nG1 Z-1 F3000\nX50\nG55 X50\nM2\n");
    rig.abort_at(|[x, ..]| x > 20.0);
    rig.call("tools.set", json!({"number": 1, "length": 45}));
    rig.call("offsets.set", json!({"axes": {"x": 6}}));
    for _ in 0..2 {
        rig.start_from(7);
        rig.wait_until(|rig| rig.at()[2] > 49.9);
        rig.wait_until(|rig| rig.at()[2] < 44.01);
        assert_near(rig.at()[0], 6.0, 0.03);
        rig.abort_at(|[x, ..]| x > 20.0);
        assert_near(rig.at()[2], 44.0, 0.03);
    }
}

#[test]
fn a_torch_that_makes_a_rapid_within_its_cut_still_lights_at_its_place() {
    let mut rig = shop("");
    rig.load("G0 X10 Y10 Z4\nM64 P0\nG1 Z1 F6000\nX50\nG0 X51\nG1 Y60\nM65 P0\nM2\n");
    rig.start_from(6);
    rig.see_through();
    let [x, y, z] = rig.first(|it| it.outputs & TORCH != 0).1.at;
    assert!(is_near(x, 51.0) && is_near(y, 10.0) && is_near(z, 4.0));
}
