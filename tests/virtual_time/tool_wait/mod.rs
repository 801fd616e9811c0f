//! The tool wait, judged by where the simulated axes go.

mod bores;
mod by_hand;
mod posts;
mod random;
mod rapids;

use motiond_api::{Call, State};
use serde_json::json;

use super::allocation::watched_cycle;
use crate::support::{Folder, PERIOD, Rig};

const SWINGS: &str = "G21 G90 G18\nT1 M6\nM200\nG4 P0.1\nG0 B30\nG4 P0.1\nG0 B90\nG4 P0.1\nG0 B0\n\
                      G4 P0.1\nM2\n";
/// The holder's nose is 40 mm below its pivot and 5 mm behind it, and tool 2 is 20 mm long.
const PIVOT: &str = "pivot = { x = 40, z = 5 }";

/// A lathe for a 20 mm bar with 0.5 mm of clearance. Its axes are X, Z and B, with a mill's limits.
fn lathe(diameter: f64, more: &str) -> String {
    let limits = "max_velocity = 200\nmax_acceleration = 2000\nmax_jerk = 100000";
    format!(
        "[axes.x]\ntravel = [-60, 60]\nhome = 40\n{limits}\n[axes.z]\ntravel = [-100, 100]\n{limits}\n\
         [axes.b]\ntravel = [-60, 120]\n{limits}\n\
         [tools.1]\ndiameter = {diameter}\n[tools.2]\ndiameter = 4\nlength = 20\n\
         [tools.3]\nholder = 'fixed'\n[tools.4]\n\
         [tool_wait]\napproach = 'x'\nswivel = 'b'\nbar_diameter = 20\nclearance = 0.5\n{more}\n"
    )
}

fn ready(machine: &str) -> Rig {
    let mut rig = Rig::off(machine, None);
    rig.servo = watched_cycle;
    rig.made_ready()
}

fn change_to(rig: &mut Rig, tool: u32) {
    rig.mdi(&format!("M61 Q{tool}"));
}

fn waiting(machine: &str, tool: u32) -> Rig {
    let mut rig = ready(machine);
    change_to(&mut rig, tool);
    rig.mdi("G43 M200");
    rig.samples.clear();
    rig
}

fn sine(degrees: f64) -> f64 {
    degrees.to_radians().sin().abs()
}

#[track_caller]
fn assert_near(value: f64, wanted: f64) {
    assert!((value - wanted).abs() < 1e-6, "{value} is not {wanted}");
}

/// For a tool with no offset, by every cycle's setpoints.
#[track_caller]
fn assert_always_clear(rig: &Rig, diameter: f64) {
    for [x, _, b] in rig.samples.iter().map(|it| it.at) {
        assert!(x - diameter / 2.0 * sine(b) > 10.5 - 1e-6, "X{x} B{b}");
    }
    rig.assert_within_limits();
}

fn refusal(rig: &mut Rig, program: &str) -> String {
    let job = json!({"name": "part.ngc", "text": program});
    rig.refusal("job.load", job).message
}

/// Steps on, and returns the least true gap between the bar and an edge of this diameter.
fn least_gap(rig: &mut Rig, diameter: f64, cycles: u32) -> f64 {
    let gap = |_| {
        rig.step();
        let [x, _, b] = rig.truth().map(|axis| axis.position);
        x - 10.0 - diameter / 2.0 * sine(b)
    };
    (0..cycles).map(gap).fold(f64::INFINITY, f64::min)
}

#[test]
fn the_tool_rests_at_each_corrected_position_and_its_edge_stays_clear() {
    let folder = Folder::with(&[("l.toml", &lathe(10.0, "")), ("p.ngc", SWINGS)]);
    let run = folder.motiond("simulate p.ngc --machine l.toml --trace t.csv --json");
    assert_eq!(run.code, 0, "{}", run.stderr);
    let trace = folder.trace("t.csv");
    let [line, x, b] = ["line", "x_act", "b_act"].map(|name| trace.column(name));
    for (dwell, wanted) in [(4.0, 10.5), (6.0, 13.0), (8.0, 15.5), (10.0, 10.5)] {
        let last = line.iter().rposition(|&line| line == dwell).unwrap();
        assert!((x[last] - wanted).abs() < 0.001, "{}", x[last]);
    }
    let gaps = x.iter().zip(b).map(|(x, b)| x - 10.0 - 5.0 * sine(b));
    assert!(gaps.fold(f64::INFINITY, f64::min) >= 0.48);

    let foreseen = folder.motiond("check p.ngc --machine l.toml --json").json();
    let [foreseen, taken] = [&foreseen["duration"], &run.json()["time"]].map(|it| it.as_f64());
    assert!((foreseen.unwrap() / taken.unwrap() - 1.0).abs() < 0.05);
}

#[test]
fn with_the_correction_off_the_simulator_reports_the_collision() {
    let machine = lathe(10.0, "correction = 'off'");
    let folder = Folder::with(&[("l.toml", &machine), ("p.ngc", SWINGS)]);
    let run = folder.motiond("simulate p.ngc --machine l.toml --json");
    assert_eq!(run.code, 1);
    assert!(run.stderr.contains("collision"), "{}", run.stderr);
    // 5 sin θ = 0.5 at 5.74°, and the edge is 4.5 mm in at 90°.
    let collision = &run.json()["tool_wait"]["collision"];
    assert!((collision["angle"].as_f64().unwrap() - 5.74).abs() < 0.3);
    assert!((collision["depth"].as_f64().unwrap() - 4.5).abs() < 0.01);
}

#[test]
fn every_correction_keeps_every_tool_clear_through_swings_that_are_cut_short() {
    let mut random = fastrand::Rng::with_seed(8);
    for round in 0..9 {
        let diameter = 1.0 + 29.0 * random.f64();
        let name = ["exact", "half-diameter", "max-angle"][round % 3];
        let machine = lathe(diameter, &format!("correction = '{name}'"));
        let mut rig = waiting(&machine.replace("[-60, 120]", "[-60, 50]"), 1);
        for turn in 0..4 {
            let (angle, z) = (110.0 * random.f64() - 60.0, turn % 2 * random.i32(1..30));
            rig.call("mdi", json!({"line": format!("G0 B{angle:.3} Z{z}")}));
            let mut gap = least_gap(&mut rig, diameter, random.u32(1..300));
            let stop = Call::parse(
                ["job.hold", "job.abort"][random.usize(..2)],
                Some(json!({})),
            );
            rig.simulation.submit(stop.unwrap());
            gap = gap.min(least_gap(&mut rig, diameter, 450));
            assert!(gap >= 0.48, "{name}, d {diameter}: {gap}");
            rig.order("job.abort");
            rig.finish();
            let [x, _, b] = rig.at();
            let share = [sine(b), 1.0, sine(60.0)][round % 3] * f64::from(b != 0.0);
            assert_near(x, 10.5 + diameter / 2.0 * share);
        }
        rig.assert_within_limits();
    }
}

#[test]
fn max_angle_is_the_whole_radius_if_the_travel_passes_90_degrees() {
    let mut rig = waiting(&lathe(10.0, "correction = 'max-angle'"), 1);
    rig.mdi("G0 B10");
    assert_near(rig.at()[0], 15.5);
    rig.mdi("G0 B0");
    assert_near(rig.at()[0], 10.5);
}

#[test]
fn the_wait_outlasts_its_job_and_ends_with_a_move_from_where_the_axis_really_is() {
    let mut rig = waiting(&lathe(10.0, ""), 1);
    rig.jog("b", -30.0);
    rig.wait(0.2);
    assert_near(rig.at()[0], 13.0);
    rig.run("G0 Z5\nG1 B90 F12000\nG91 G0 X2\nG90 G0 B0\nM2\n");
    assert_near(rig.at()[0], 17.5);
    assert!(!rig.status().processes.tool_wait.unwrap().waiting);
    rig.assert_within_limits();
}

#[test]
fn a_fed_swing_takes_the_time_of_its_angle_and_not_of_the_correction() {
    let mut rig = waiting(&lathe(10.0, ""), 1);
    rig.mdi("G1 B30 F1800");
    let seconds = rig.samples.len() as f64 * PERIOD;
    assert!((1.0..1.08).contains(&seconds), "{seconds}");
}

#[test]
fn single_block_takes_over_in_a_swing() {
    for swing in ["G1 B60 F6000", "G1 B60 Z10 F1000"] {
        let mut rig = waiting(&lathe(10.0, ""), 1);
        rig.start(&format!("{swing}\nG0 X20\nM2\n"));
        rig.wait(0.3);
        rig.call("job.options", json!({"single_block": true}));
        rig.wait_for(State::Held);
        assert_near(rig.at()[0], 10.5 + 5.0 * sine(60.0));
        rig.call("job.options", json!({"single_block": false}));
        rig.order("job.resume");
        assert_eq!(rig.finish().reason, None);
        rig.assert_within_limits();
    }
}

#[test]
fn a_tool_on_the_fixed_holder_does_not_back_off() {
    let mut rig = waiting(&lathe(10.0, PIVOT), 3);
    rig.mdi("G0 B90");
    assert!(rig.samples.iter().all(|it| it.at[..2] == [10.5, 0.0]));
}

#[test]
fn what_cannot_be_kept_clear_is_refused_before_anything_moves() {
    let mut rig = ready(&lathe(100.0, ""));
    let no_diameter = refusal(&mut rig, "T4 M6\nM200\nM2\n");
    assert!(no_diameter.contains("tool 4 swivels and has no diameter"));
    assert!(refusal(&mut rig, "M200\nM2\n").contains("no tool"));
    // Both ends of the swing fit the travel, and 90° does not.
    let too_far = refusal(&mut rig, "T1 M6\nM200\nG0 B120\nM2\n");
    assert!(too_far.contains("takes axis x to 60.5"), "{too_far}");
    assert!(refusal(&mut Rig::ready(""), "T1 M6 M200\n").contains("[tool_wait]"));
}

#[test]
fn a_waiting_tool_backs_off_before_a_wider_one_is_put_in() {
    let mut rig = waiting(&lathe(10.0, ""), 2);
    rig.start("G0 B90\nT1 M6\nM2\n");
    rig.wait_for(State::Held);
    assert_near(rig.at()[0], 15.5);
    rig.order("job.resume");
    rig.finish();
    let error = rig.refusal("tools.set", json!({"number": 1, "diameter": 20}));
    assert!(error.message.contains("waits at the bar"));
}

#[test]
fn the_option_sends_each_new_tool_to_its_wait_position() {
    let mut rig = ready(&lathe(10.0, "on_tool_change = true"));
    rig.start("G0 B30\nT1 M6\nM2\n");
    rig.wait_for(State::Held);
    rig.order("job.resume");
    rig.finish();
    assert_near(rig.at()[0], 13.0);
}

#[test]
fn a_job_that_starts_at_a_line_waits_as_it_would_have() {
    let mut rig = ready(&lathe(10.0, ""));
    rig.load("M61 Q1\nM200\nG0 B30\nG4 P0.1\nM2\n");
    rig.call("job.start", json!({"from_line": 4}));
    rig.finish();
    rig.jog("b", 60.0);
    rig.wait(0.2);
    assert_near(rig.at()[0], 15.5);
}

#[test]
fn a_tool_that_is_stopped_on_its_way_to_wait_backs_off_but_comes_no_nearer() {
    for (stop_at, stop) in [(11.0, "job.hold"), (11.0, "job.abort"), (35.0, "job.hold")] {
        let mut rig = ready(&lathe(10.0, ""));
        rig.start("M61 Q1\nM200\nM2\n");
        rig.wait_until(|rig| rig.at()[0] < stop_at);
        rig.order(stop);
        let stopped = rig.at()[0];
        rig.jog("b", 30.0);
        rig.wait(0.2);
        assert!((rig.at()[0] - stopped.max(13.0)).abs() < 1e-6);
        if stop == "job.hold" {
            rig.order("job.resume");
            rig.finish();
            assert_eq!(rig.at(), [10.5, 0.0, 0.0]);
        }
        assert_always_clear(&rig, 10.0);
    }
}

#[test]
fn g28_swings_a_waiting_tool_through_its_intermediate_angle() {
    let mut rig = waiting(&lathe(10.0, ""), 1);
    rig.run("G0 B90\nG28.1\nG0 B0\nG28 B30\nM2\n");
    assert_near(rig.at()[0], 15.5);
    assert_always_clear(&rig, 10.0);
}

#[test]
fn a_rapid_from_the_wait_swings_first_only_if_its_straight_way_is_not_clear() {
    let mut rig = waiting(&lathe(10.0, ""), 1);
    rig.run("G0 B90\nG0 X10.5 B0\nG0 X16 Z5 B90\nM2\n");
    assert_eq!(rig.at(), [16.0, 5.0, 90.0]);
    assert_always_clear(&rig, 10.0);
    rig.mdi("G0 B0 M200");
    rig.samples.clear();
    rig.mdi("G0 X40.5 B90");
    for [x, _, b] in rig.samples.iter().map(|it| it.at) {
        assert_near(x, 10.5 + b / 3.0);
    }
}
