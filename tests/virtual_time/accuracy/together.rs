//! Shaping and compensation beside the machine's other features.

use super::*;
use crate::virtual_time::handwheel::{Hand, select};

const RINGING: &str = "resonance.frequency = 20";
const TABLE: &str = "pitch_error = 'x.csv'";
/// With 0.04 mm of play, and 0.05 mm of error at the ends of the travel.
const ERRORS: [(&str, &str); 1] = [(
    "x.csv",
    "position,forward error,reverse error\n-300,-0.07,-0.03\n0,0.01,0.05\n20,-0.03,0.01\n300,0.03,0.07",
)];

fn shaped(more: &str) -> Mill {
    Mill::new(&machine_with([RINGING; 3], [""; 3], more), &[])
}

#[test]
fn an_analog_level_changes_where_the_shaped_axes_are() {
    let mut mill = shaped("[io]\nanalog_outputs = ['glue']\n");
    mill.start("G1 X20 F6000\nM67 E0 Q5\nX30\nM67 E0 Q0\nX50\nM2\n");
    mill.until(|it, rig| {
        let (x, volts) = (
            it.commanded[0],
            rig.simulation.controller().analog_outputs[0],
        );
        // A cycle is 0.1 mm.
        if (x - 20.0).abs() > 0.11 && (x - 30.0).abs() > 0.11 {
            assert_eq!(volts, 5.0 * f64::from((20.0..30.0).contains(&x)), "{x}");
        }
        x == 50.0
    });
}

#[test]
fn shaped_holes_keep_to_their_axis_up_to_the_mouth_and_reach_their_depth() {
    for play in ["", PLAY] {
        let keys = format!("{RINGING}\n{play}");
        let mut mill = Mill::new(&machine_with([&keys; 3], [play; 3], ""), &[]);
        mill.run("G0 Z3\nG99 G81 X10 Z-4 R1 F3000\nX20\nG83 X30 Q2\nG73 X40\nG80\nG0 Z3");
        for hole in [10.0, 20.0, 30.0, 40.0] {
            let near = mill
                .cycles
                .iter()
                .filter(|it| (it.tool[0] - hole).abs() < 5.0);
            let inside = Vec::from_iter(near.filter(|it| it.tool[2] < 0.998));
            let off = inside.iter().map(|it| (it.tool[0] - hole).abs());
            assert_near(off.fold(0.0, f64::max), 0.0, 0.003);
            assert_near(
                inside.iter().map(|it| it.tool[2]).fold(0.0, f64::min),
                -4.0,
                0.002,
            );
        }
    }
}

#[test]
fn a_shaped_job_that_starts_from_a_line_comes_down_on_its_path_and_switches_in_step() {
    let mut mill = shaped("");
    mill.start(
        "S3000 M3\nG0 Z5\nX10 Y10\nG1 Z-3 F3000\nX40\nM62 P0\nX60\nM63 P0\nY20\nG0 Z5\nM2\n",
    );
    mill.until(|it, _| it.commanded[0] > 30.0);
    mill.send("job.abort", json!({}));
    mill.finish();
    mill.cycles.clear();
    mill.send("job.start", json!({"from_line": 5}));
    assert_eq!(mill.finish().reason, None);
    for cycle in mill.cycles.iter().filter(|it| it.commanded[0] < 55.0) {
        let [x, y, z] = cycle.commanded;
        assert!(y == 10.0 && x > 9.99 && z > -3.003, "{cycle:?}");
        assert!(
            (x - 40.0).abs() < 0.06 || (cycle.outputs & 1 == 1) == (x > 40.0),
            "{x}"
        );
    }
    mill.assert_tool_at([60.0, 20.0, 5.0], 0.001);
    mill.assert_motors_within_limits();
}

#[test]
fn a_gantry_with_a_table_is_homed_to_its_index_and_stays_square() {
    let keys = format!(
        "{TABLE}\ndrives = ['x1', 'x2']\nhoming = {{ method = 'switch-and-index', reference = -5, latch_velocity = 1 }}"
    );
    let simulated = format!("{TABLE}\nskew = 0.3\nstart = 2");
    let mut mill = Mill::new(
        &machine_with([&keys, "", ""], [&simulated, "", ""], ""),
        &ERRORS,
    );
    for x in [18.0, 3.0] {
        mill.run(&format!("G0 X{x}"));
        mill.assert_tool_at([x, 0.0, 0.0], 0.002);
        let world = mill.rig.simulation.world().unwrap();
        let [first, second] = [0, 1].map(|it| world.drive(motiond_sim::DriveId(it)).position);
        assert_near(first, second, 0.002);
    }
}

#[test]
fn the_soft_limits_are_those_of_the_slide_whatever_its_table_adds() {
    let mut mill = Mill::knowing([TABLE, "", ""], "", &ERRORS);
    for end in [300.0, -300.0] {
        mill.run(&format!("G0 X{end}"));
        mill.assert_tool_at([end, 0.0, 0.0], 0.001);
        (mill.rig).refusal("jog.step", json!({"axis": "x", "distance": end / 3e4}));
    }
    assert!(mill.peak(|it| it.tool[0]) < 300.002);
}

#[test]
fn a_handwheel_moves_the_slide_by_each_detent_either_way() {
    let keys = format!("{TABLE}\n{RINGING}");
    let machine = machine_with([&keys, "", ""], [TABLE, "", ""], "[handwheels.pendant]\n");
    let (mut mill, mut hand, mut x) = (Mill::new(&machine, &ERRORS), Hand::default(), 0.0);
    for (multiplier, detents) in [(100, 150.0), (1, -1.0), (1, 3.0), (10, -2.0), (100, -40.0)] {
        select(&mut mill.rig, "x", multiplier);
        hand.turn(&mut mill.rig, detents, 0.3);
        x += 0.001 * detents * f64::from(multiplier);
        mill.rest();
        mill.wait(30);
        assert_near(mill.now().tool[0], x, 0.0006);
    }
}

#[test]
fn the_plcs_moves_end_with_the_slide_in_place_through_a_table() {
    let logic = "VAR a, b : MC_MoveAbsolute; END_VAR \
        a(Axis := axes.x, Execute := in0, Position := 20); \
        b(Axis := axes.x, Execute := in1, Position := 19.99); out0 := a.Done; out1 := b.Done;";
    let files = [ERRORS[0], ("logic.st", logic)];
    let mut mill = Mill::knowing([TABLE, "", ""], "[plc]\nprogram = 'logic.st'\n", &files);
    for (number, x) in [(0, 20.0), (1, 19.99)] {
        mill.send(
            "sim.input",
            json!({"name": format!("in{number}"), "value": true}),
        );
        mill.until(|it, _| it.outputs >> number & 1 == 1);
        assert_near(mill.now().tool[0], x, 0.002);
    }
    mill.assert_motors_within_limits();
}

#[test]
fn a_tilted_tools_lift_and_its_way_back_find_the_play_taken_up() {
    let head = "[axes.a]\ntravel = [-90, 90]\nmax_velocity = 200\nmax_acceleration = 2000\n\
                max_jerk = 100_000\n[kinematics]\nkind = 'five-axis'\n\
                head = [{ axis = 'a', direction = [1, 0, 0], point = [0, 0, 100] }]\n[hold]\nlift = 5\n";
    let mut mill = Mill::knowing([PLAY; 3], head, &[]);
    mill.start("G0 A30\nG1 Y5 Z-10 F600\nM2\n");
    mill.until(|it, _| it.commanded[2] < -5.0);
    mill.send("job.hold", json!({}));
    assert!(mill.now().commanded[2] > -1.5);
    mill.send("job.resume", json!({}));
    mill.until(|it, _| it.commanded[2] < -9.0);
    assert_eq!(mill.finish().reason, None);
    mill.assert_true();
}
