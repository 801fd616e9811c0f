//! What may move a six-axis arm whose tool was left in a hole.

use serde_json::Value;

use super::*;

const MOUTH: [f64; 3] = [480.0, 40.0, 560.0];
const DRILL: &str = "[tools.1]\ndiameter = 6\n";
const WAY_OUT: &str = "jog `tool.axis`";

/// An arm, and a hole that is 30 deep and leans towards X.
struct Cell {
    rig: Rig,
    tilt: f64,
}

impl Cell {
    fn new(tilt: f64, more: &str) -> Self {
        let file = preset("six-axis").unwrap().machine;
        let mut rig = ready(&file.replace("[io]", &format!("{more}[io]")));
        rig.mdi("M61 Q1");
        Self { rig, tilt }
    }

    fn words(&self, height: f64) -> String {
        let (sin, cos) = self.tilt.to_radians().sin_cos();
        let [x, y, z] = MOUTH;
        format!("X{:.6} Y{y} Z{:.6}", x + height * sin, z + height * cos)
    }

    /// Its third line drills.
    fn job(&self, last: &str) -> String {
        let [out, near, bottom] = [30.0, 2.0, -30.0].map(|it| self.words(it));
        format!(
            "G0 {out} B{}\nG0 {near}\nG1 {bottom} F3000\n{last}\nM2\n",
            self.tilt
        )
    }

    /// How far above the mouth the tip is, and how far off the hole's axis.
    fn place(tilt: f64, rig: &Rig) -> (f64, f64) {
        let (tip, (sin, cos)) = (six_axis_tip(six_joints(rig)), tilt.to_radians().sin_cos());
        let [x, y, z] = [0, 1, 2].map(|it| tip[it] - MOUTH[it]);
        (x * sin + z * cos, (x * cos - z * sin).hypot(y))
    }

    fn height(&self) -> f64 {
        Self::place(self.tilt, &self.rig).0
    }

    fn stop_in_the_hole(&mut self, orders: &[&str]) {
        let (job, tilt) = (self.job(&format!("G0 {}", self.words(30.0))), self.tilt);
        self.rig.start(&job);
        self.rig.wait_until(|rig| Self::place(tilt, rig).0 < -15.0);
        for order in orders {
            self.rig.order(order);
            self.rig.wait(0.6);
        }
    }

    /// Waits for the arm to rest, with the tool on the hole's axis while it is in. Gives its lowest height.
    #[track_caller]
    fn keeps_to_the_hole(&mut self, room: f64) -> f64 {
        let (tilt, mut lowest, mut worst) = (self.tilt, f64::MAX, 0.0_f64);
        self.rig.wait(0.005);
        self.rig.wait_until(|rig| {
            let (height, across) = Self::place(tilt, rig);
            if height < 0.0 && across < 60.0 {
                (lowest, worst) = (lowest.min(height), worst.max(across));
            }
            let status = rig.simulation.controller();
            status.at_rest && status.state != motiond_rt_core::State::Running
        });
        assert!(worst < room, "{worst} off the axis");
        self.rig.wait(0.01);
        lowest
    }

    #[track_caller]
    fn assert_refuses(&mut self, method: &str, params: Value) {
        let before = six_joints(&self.rig);
        assert_says(&self.rig.refusal(method, params).message, &[WAY_OUT]);
        self.rig.wait(0.01);
        assert_eq!(six_joints(&self.rig), before);
    }
}

fn step(axis: &str, distance: f64) -> Value {
    json!({"axis": axis, "distance": distance, "speed": 200})
}

#[test]
fn a_drill_leaves_a_slanted_hole_only_along_its_axis() {
    let stops: [&[&str]; 3] = [&["job.hold"], &["job.abort"], &["estop", "reset", "enable"]];
    for (tilt, stop) in [30.0, -20.0, -55.0].into_iter().zip(stops) {
        let mut cell = Cell::new(tilt, DRILL);
        cell.stop_in_the_hole(stop);
        for axis in ["x", "y", "z", "a", "b", "c", "j1", "j2", "j3", "j4", "j5"] {
            cell.assert_refuses("jog.step", step(axis, 0.05));
            cell.assert_refuses("jog.start", json!({"axis": axis, "velocity": -5}));
        }
        for line in ["G0 Z700", "G91 G1 Y1 F100", "G0 B0"] {
            cell.assert_refuses("mdi", json!({"line": line}));
        }
        if stop != ["job.hold"] {
            cell.assert_refuses("home", json!({}));
        }
        let (before, (_, across)) = (cell.height(), Cell::place(tilt, &cell.rig));
        cell.rig.call("jog.step", step("tool.axis", 35.0));
        cell.rig.wait(0.05);
        assert!(cell.rig.status().cartesian["axis"].velocity > 1.0);
        cell.keeps_to_the_hole(across + 0.05);
        assert_near(cell.height(), before + 35.0, 1e-3);
        jog(&mut cell.rig, "j2", -1.0);
    }
}

#[test]
fn a_typed_line_along_the_tool_or_a_release_frees_the_arm() {
    let mut cell = Cell::new(30.0, DRILL);
    cell.stop_in_the_hole(&["job.abort"]);
    let line = format!("G0 {}", cell.words(20.0));
    cell.rig.call("mdi", json!({"line": line}));
    cell.keeps_to_the_hole(0.1);
    cell.rig.order("home");
    cell.stop_in_the_hole(&["job.abort", "tools.release", "home"]);
}

#[test]
fn a_gripper_or_a_torch_is_in_no_cut() {
    for more in [
        "[tools.1]\nlength = 0\n",
        "[tools.1]\ndiameter = 1\n[hold]\ntorch = true\n",
    ] {
        let mut cell = Cell::new(30.0, more);
        cell.stop_in_the_hole(&["job.abort"]);
        jog(&mut cell.rig, "z", 1.0);
        cell.rig.order("home");
        assert_eq!(six_joints(&cell.rig), [0.0, 0.0, 0.0, 0.0, 90.0, 0.0]);
    }
}

#[test]
fn an_upright_drill_is_jogged_freely_but_not_homed_out_of_its_hole() {
    let mut cell = Cell::new(0.0, DRILL);
    cell.stop_in_the_hole(&["job.abort"]);
    jog(&mut cell.rig, "x", 0.5);
    cell.assert_refuses("home", json!({}));
    cell.rig.mdi("G0 Z600");
    cell.rig.order("home");
}

#[test]
fn an_upright_drill_is_not_homed_out_of_the_hole_that_its_job_ended_in() {
    let mut cell = Cell::new(0.0, DRILL);
    let job = cell.job("");
    cell.rig.run(&job);
    cell.assert_refuses("home", json!({}));
    cell.rig.run(&job.replace("M2", "G0 Z565\nM2"));
    cell.rig.order("home");
}

#[test]
fn an_edited_job_that_stops_higher_in_the_same_hole_still_lifts_the_drill_out() {
    let mut cell = Cell::new(0.0, DRILL);
    cell.stop_in_the_hole(&["job.abort"]);
    cell.rig.mdi("G0 Z700");
    cell.rig.start(&format!("G0 X400 Z590\n{}", cell.job("")));
    (cell.rig).wait_until(|rig| Cell::place(0.0, rig).0 < -10.0);
    cell.rig.order("job.abort");
    cell.rig.wait(0.6);
    cell.rig.order("job.start");
    cell.keeps_to_the_hole(0.1);
}

#[test]
fn no_joint_rapid_bows_an_upright_drill_out_of_its_hole() {
    let mut cell = Cell::new(0.0, &format!("rapids = 'joint'\n{DRILL}"));
    cell.stop_in_the_hole(&["job.abort"]);
    cell.assert_refuses("mdi", json!({"line": "G0 Z750"}));
    cell.rig.mdi("G91 G1 X0.2 F600");
    cell.rig.mdi("X-0.2");
    cell.rig.mdi("G90 G1 Z600 F3000");
    cell.rig.mdi("G0 Z750");

    let job = cell.job("");
    for is_aborted in [true, false] {
        cell.rig.start(&job);
        (cell.rig).wait_until(|rig| Cell::place(0.0, rig).0 > 0.0);
        (cell.rig).wait_until(|rig| Cell::place(0.0, rig).0 < -10.0);
        if is_aborted {
            cell.rig.order("job.abort");
        }
        cell.rig.wait(1.0);
        cell.rig.start(&job);
        assert_near(cell.keeps_to_the_hole(0.1), -30.0, 0.1);
        assert_eq!(cell.rig.finish().reason, None);
    }
}

#[test]
fn a_gripper_or_a_nudged_drill_also_goes_back_in_along_its_axis() {
    for (tilt, more, nudge) in [(-30.0, "[tools.1]\nlength = 0\n", 0.0), (0.0, DRILL, 0.2)] {
        let mut cell = Cell::new(tilt, more);
        cell.stop_in_the_hole(&["job.hold"]);
        if nudge != 0.0 {
            jog(&mut cell.rig, "x", nudge);
        }
        jog(&mut cell.rig, "tool.axis", 150.0);
        cell.rig.order("job.resume");
        assert_near(cell.keeps_to_the_hole(0.1), -30.0, 0.1);
    }
}

#[test]
fn a_resume_brings_the_drill_back_in_along_its_axis() {
    for (tilt, out, aside) in [
        (30.0, 10.0, 0.0),
        (-45.0, 120.0, 0.0),
        (0.0, 40.0, 80.0),
        (-25.0, 60.0, -50.0),
    ] {
        let mut cell = Cell::new(tilt, DRILL);
        cell.stop_in_the_hole(&["job.hold"]);
        jog(&mut cell.rig, "tool.axis", out);
        if aside != 0.0 {
            jog(&mut cell.rig, "y", aside);
            jog(&mut cell.rig, "b", 10.0);
        }
        cell.rig.order("job.resume");
        // Held again on its way in.
        cell.rig.wait_until(|rig| Cell::place(tilt, rig).0 < -10.0);
        assert!(Cell::place(tilt, &cell.rig).1 < 0.1);
        cell.rig.order("job.hold");
        cell.keeps_to_the_hole(0.1);
        cell.rig.order("job.resume");
        assert_near(cell.keeps_to_the_hole(0.1), -30.0, 0.1);
        assert_eq!(cell.rig.finish().reason, None);
    }
}

#[test]
fn a_job_that_ends_in_its_hole_is_left_along_the_tool() {
    let mut cell = Cell::new(30.0, DRILL);
    let job = cell.job("");
    cell.rig.run(&job);
    cell.assert_refuses("home", json!({}));
    cell.assert_refuses("mdi", json!({"line": "G0 Z700"}));
    cell.rig.start("G0 X445 Y0 Z705 B0\nM2\n");
    cell.keeps_to_the_hole(0.1);
    assert_eq!(cell.rig.finish().reason, None);
    assert!(distance(six_axis_tip(six_joints(&cell.rig)), [445.0, 0.0, 705.0]) < 1e-6);
}

#[test]
fn the_drill_comes_out_though_a_fault_has_unhomed_a_joint() {
    let mut cell = Cell::new(30.0, DRILL);
    cell.stop_in_the_hole(&["job.hold"]);
    (cell.rig).call("sim.fault", json!({"kind": "encoder_jump", "device": "j2"}));
    cell.rig.wait_for(State::Fault);
    for order in ["reset", "enable"] {
        cell.rig.wait(0.6);
        cell.rig.order(order);
    }
    assert!(!cell.rig.status().axes["j2"].homed);
    cell.assert_refuses("home", json!({}));
    cell.rig.call("jog.step", step("tool.axis", 30.0));
    cell.keeps_to_the_hole(0.2);
    cell.rig.order("home");
}

#[test]
fn a_jog_along_the_tool_ends_at_a_box() {
    let file = preset("six-axis").unwrap().machine.replace(
        "[io]",
        "keep_out = [{ min = [-900, -900, -inf], max = [900, 900, 600] }]\n[io]",
    );
    let mut rig = ready(&file);
    rig.mdi("G0 X500 Z640 B-40");
    assert_says(
        &rig.refusal("jog.step", step("tool.axis", -60.0)).message,
        &["keep_out"],
    );
    jogging::hold_jog(&mut rig, "tool.axis", -100.0, 1.5);
    let across = 40.0 * 40_f64.to_radians().tan();
    assert!(distance(six_axis_tip(six_joints(&rig)), [500.0 + across, 0.0, 600.0]) < 0.03);
}

#[test]
fn of_typed_feeds_only_a_plunge_keeps_the_tool_in() {
    let mut cell = Cell::new(20.0, &format!("{DRILL}[spindle]\n"));
    let [near, bottom] = [2.0, -10.0].map(|it| cell.words(it));
    let above = format!("G90 G0 {near} B20");
    for line in [&above, "M3 S1000", "G91 G1 Z-10 F3000", "G0 Z10"] {
        cell.rig.mdi(line);
    }
    cell.rig.mdi(&format!("G90 G1 {bottom}"));
    cell.assert_refuses("mdi", json!({"line": "G91 G0 Z10"}));
    cell.rig.mdi(&above);
    jog(&mut cell.rig, "j2", -1.0);
}
