//! Polar, double-polar and six-axis arms. The tool's place is worked out from the joints.

mod blending;
mod in_the_cut;
mod jogging;
mod keep_out;
mod rapids;

use motiond_api::State;
use motiond_config::{Machine, preset};
use serde_json::json;

use super::tables::furthest;
use crate::support::*;

fn joint(
    name: &str,
    travel: [i32; 2],
    home: i32,
    [velocity, acceleration, jerk]: [u32; 3],
) -> String {
    format!(
        "[axes.{name}]\ntravel = {travel:?}\nhome = {home}\nmax_velocity = {velocity}\n\
         max_acceleration = {acceleration}\nmax_jerk = {jerk}\n"
    )
}

/// Its tool is at (300, 250), or with the other elbow at (300, −250).
fn two_links(elbow: i32) -> String {
    joint("shoulder", [-150, 150], 0, [120, 900, 30_000])
        + &joint("elbow", [-170, 170], elbow, [180, 1400, 50_000])
        + "[kinematics]\nkind = 'double-polar'\njoints = ['shoulder', 'Elbow']\nlinks = [300, 250]\n"
}

fn two_links_tip([shoulder, elbow, _]: [f64; 3]) -> [f64; 3] {
    let [first, second] = [shoulder, shoulder + elbow].map(f64::to_radians);
    let x = 300.0 * first.cos() + 250.0 * second.cos();
    [x, 300.0 * first.sin() + 250.0 * second.sin(), 0.0]
}

fn polar() -> String {
    joint("table", [-1000, 1000], 0, [360, 2000, 50_000])
        + &joint("slide", [-10, 200], 50, [200, 2000, 100_000])
        + &joint("z", [-50, 50], 0, [200, 2000, 100_000])
        + "[kinematics]\nkind = 'polar'\njoints = ['table', 'slide']\n"
}

fn polar_tip([angle, radius, z]: [f64; 3]) -> [f64; 3] {
    let (sin, cos) = angle.to_radians().sin_cos();
    [radius * cos, radius * sin, z]
}

/// The `six-axis` preset's tip.
fn six_axis_tip(joints: [f64; 6]) -> [f64; 3] {
    let links = [
        [25.0, 0.0, 400.0],
        [0.0, 0.0, 450.0],
        [420.0, 0.0, 35.0],
        [0.0; 3],
        [0.0; 3],
        [180.0, 0.0, 0.0],
    ];
    chain_tip(links, joints)
}

/// Each link, turned by the joints before it.
fn chain_tip(links: [[f64; 3]; 6], joints: [f64; 6]) -> [f64; 3] {
    (0..6).rev().fold([0.0; 3], |rest, n| {
        let mut point = [0, 1, 2].map(|it| rest[it] + links[n][it]);
        let [u, v] = [[0, 1], [2, 0], [2, 0], [1, 2], [2, 0], [1, 2]][n];
        let (sin, cos) = joints[n].to_radians().sin_cos();
        (point[u], point[v]) = (
            cos * point[u] - sin * point[v],
            sin * point[u] + cos * point[v],
        );
        point
    })
}

fn ready(file: &str) -> Rig {
    Rig::off(file, None).made_ready()
}

fn six_axis() -> Rig {
    ready(preset("six-axis").unwrap().machine)
}

fn six_joints(rig: &Rig) -> [f64; 6] {
    std::array::from_fn(|it| rig.simulation.controller().axes[it].commanded)
}

fn tips(rig: &Rig, tip: fn([f64; 3]) -> [f64; 3]) -> Vec<[f64; 3]> {
    rig.samples.iter().map(|sample| tip(sample.at)).collect()
}

fn distance(a: [f64; 3], b: [f64; 3]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1]).hypot(a[2] - b[2])
}

fn speeds(tips: &[[f64; 3]]) -> Vec<f64> {
    (tips
        .windows(2)
        .map(|pair| distance(pair[0], pair[1]) / PERIOD))
    .collect()
}

/// Returns the largest share of a velocity limit.
fn assert_joint_limits(file: &str, rig: &Rig) -> f64 {
    let (machine, mut load) = (Machine::parse(file, "m.toml").unwrap(), 0.0_f64);
    for (number, (name, axis)) in machine.axes.iter().take(3).enumerate() {
        let mut values = Vec::from_iter(rig.samples.iter().map(|sample| sample.at[number]));
        assert!(
            values
                .iter()
                .all(|it| (axis.travel[0] - 1e-9..axis.travel[1] + 1e-9).contains(it))
        );
        for limit in [axis.max_velocity, axis.max_acceleration, axis.max_jerk] {
            values = values
                .windows(2)
                .map(|it| (it[1] - it[0]) / PERIOD)
                .collect();
            let peak = values.iter().fold(0.0, |peak, it| it.abs().max(peak));
            assert!(peak <= limit * 1.0001, "{name}: {peak} is over {limit}");
            if limit == axis.max_velocity {
                load = load.max(peak / limit);
            }
        }
    }
    load
}

#[test]
fn two_links_follow_a_polygon_at_its_feed_on_either_branch() {
    for side in [1, -1] {
        let corners = [
            [300, 250],
            [430, 200],
            [410, -90],
            [290, -150],
            [230, 30],
            [300, 250],
        ];
        let corners = corners.map(|[x, y]| [f64::from(x), f64::from(side * y), 0.0]);
        let rows = corners.map(|[x, y, _]| format!("{x},{y},6000\n"));
        let file = two_links(90 * side);
        let mut rig = ready(&file);
        rig.call(
            "job.load",
            json!({"name": "t.csv", "text": format!("x,y,feed\n{}", rows.concat())}),
        );
        rig.order("job.start");
        assert_eq!(rig.finish().reason, None);
        let tips = tips(&rig, two_links_tip);
        let stray = furthest(&tips, &corners).max(furthest(&corners, &tips));
        assert!(stray <= 0.02, "{stray}");
        assert_joint_limits(&file, &rig);
        assert!(
            rig.samples
                .iter()
                .all(|it| it.at[1] * f64::from(side) > 5.0)
        );
        for (&tip, speed) in tips.iter().zip(speeds(&tips)) {
            let is_clear = corners.iter().all(|&corner| distance(tip, corner) > 10.0);
            assert!(
                speed < 100.1 && (speed > 99.0 || !is_clear),
                "{speed} at {tip:?}"
            );
        }
    }
}

#[test]
fn past_the_centre_a_polar_arm_slows_to_its_joints_limit_and_keeps_the_path() {
    let mut rig = ready(&polar());
    rig.run("G1 Y4 F6000\nX-50\nM2\n");
    let corners = [[50.0, 0.0, 0.0], [50.0, 4.0, 0.0], [-50.0, 4.0, 0.0]];
    assert!(furthest(&tips(&rig, polar_tip), &corners) <= 0.02);
    assert!(assert_joint_limits(&polar(), &rig) > 0.95);
}

#[test]
fn a_joint_winds_on_through_circles_and_single_block_keeps_its_turn() {
    let mut rig = ready(&polar());
    rig.start("G3 I-50 P2 F12000\nG1 X60 Z5\nM2\n");
    rig.wait_until(|rig| rig.at()[0] > 400.0);
    rig.call("job.options", json!({"single_block": true}));
    rig.wait_for(State::Held);
    assert_near(rig.at()[0], 720.0, 1e-9);
    rig.call("job.options", json!({"single_block": false}));
    rig.order("job.resume");
    assert_eq!(rig.finish().reason, None);
    assert!(distance(rig.at(), [720.0, 60.0, 5.0]) < 1e-9);
    assert!(
        rig.samples
            .windows(2)
            .all(|it| it[1].at[0] > it[0].at[0] - 0.01)
    );
    assert_joint_limits(&polar(), &rig);
    let refusal = rig.refusal("mdi", json!({"line": "G3 I-60"}));
    assert_says(&refusal.to_string(), &["axis table leaves its travel"]);
}

#[test]
fn what_the_arm_cannot_do_is_refused_before_it_moves() {
    let six = preset("six-axis").unwrap().machine.to_owned();
    let folding = two_links(90).replace("170", "185");
    for (file, lines, words) in [
        (
            two_links(90),
            "X400\nX551 Y0",
            ":3: X551 Y0 is out of the arm's reach",
        ),
        (
            two_links(90),
            "X400\nX550 Y0",
            "singularity, with its elbow straight",
        ),
        (
            two_links(90),
            "X500 Y0\nG2 I30",
            "singularity, with its elbow straight",
        ),
        (
            two_links(90),
            "X100 Y-10\nX-100",
            "axis elbow leaves its travel",
        ),
        (two_links(0), "X400", "jog a joint out of it"),
        (
            folding,
            "X100 Y30\nX-100",
            "singularity, with its elbow folded",
        ),
        (
            two_links(90),
            "S100 M3\nG33 X310 K1",
            "cannot follow the spindle",
        ),
        (
            polar(),
            "Z1\nX-50",
            "singularity, with its end on the base's axis",
        ),
        (six.clone(), "B-120", "singularity, with its wrist straight"),
        (
            six.replace("125", "170"),
            "Z900\nX-300",
            "on the base's axis",
        ),
        (
            six + "[tools.1]\nlength = 20\n",
            "G43 H1\nA10",
            "would not tilt",
        ),
    ] {
        let (mut rig, text) = (ready(&file), format!("G1 X[#<_x>] F6000\n{lines}\nM2\n"));
        let refusal = rig.refusal("job.load", json!({"name": "p.ngc", "text": text}));
        assert_says(&refusal.to_string(), &[words]);
        assert_eq!(rig.path_length(), 0.0);
    }
}

#[test]
fn six_axes_keep_the_tip_on_its_path_while_the_tool_tilts() {
    let mut rig = six_axis();
    rig.start("G1 X500 Y100 Z600 A20 C200 F12000\nB-25 F3600\nM2\n");
    let mut tips = Vec::new();
    rig.wait_until(|rig| {
        tips.push(six_axis_tip(six_joints(rig)));
        rig.simulation.controller().state == motiond_rt_core::State::Ready
    });
    assert!(furthest(&tips, &[[445.0, 0.0, 705.0], [500.0, 100.0, 600.0]]) <= 0.1);
    assert_near(speeds(&tips)[400], 200.0, 2.0);
    assert_eq!(rig.finish().reason, None);
    let tool = rig.status().cartesian;
    for (name, expected) in [("z", 600.0), ("a", 20.0), ("b", -25.0), ("c", 200.0)] {
        assert_near(tool[name].commanded, expected, 1e-9);
    }
}

#[test]
fn a_tilt_past_level_is_the_next_jobs_start() {
    let mut rig = six_axis();
    rig.mdi("G0 X600 Y200");
    for b in [-100.0, -80.0, 0.0] {
        rig.mdi(&format!("G0 B{b}"));
        let tool = rig.status().cartesian;
        for (name, expected) in [("a", 0.0), ("b", b), ("c", 0.0)] {
            assert_near(tool[name].commanded, expected, 1e-6);
        }
    }
}

#[test]
fn a_helix_of_a_hundred_turns_makes_them_all() {
    let program = "G2 X50 Y0 Z-10 I1 P100 F600\nM2\n";
    let folder = Folder::with(&[("a.toml", &polar()), ("p.ngc", program)]);
    let summary = folder.motiond("check p.ngc --machine a.toml --json").json();
    assert_near(summary["extents"]["slide"][1].as_f64().unwrap(), 52.0, 0.01);
}

#[test]
fn a_probe_on_an_arm_finds_a_wall_in_turned_work_coordinates() {
    let six = preset("six-axis").unwrap().machine.to_owned();
    for (file, x) in [(polar(), 50.0), (two_links(90), 300.0), (six, 445.0)] {
        let wall = format!("min = [{}, -999, -999], max = [999, 999, 999]", x + 2.0);
        let file = file.replace("[io]\n", "[io]\ninputs = ['probe']\n");
        let mut rig = ready(&format!("{file}[sim.probe]\nboxes = [{{ {wall} }}]\n"));
        rig.start("G10 L2 P1 X[#<_x>] Y[#<_y>] R60\nG38.2 X9 F300\nG0 X[#5061 - 1]\nM2\n");
        assert_eq!(rig.finish().reason, None);
        // The wall is 2 / cos 60° along the work's X.
        assert_near(rig.status().cartesian["x"].work, 3.0, 0.02);
    }
}

#[test]
fn the_demos_run_within_the_limits_and_end_at_home() {
    for (name, joint, home) in [("scara", "wrist_cmd", -90.0), ("six-axis", "j5_cmd", 90.0)] {
        let folder = Folder::with(&[]);
        let report = folder.motiond(&format!("simulate --machine {name} --json --trace t.csv"));
        let report = report.json();
        assert_eq!(report["outcome"], "done");
        for axis in report["axes"].as_object().unwrap().values() {
            for quantity in ["velocity", "acceleration", "jerk"] {
                let figure = |kind| axis[format!("{kind}_{quantity}")].as_f64().unwrap();
                assert!((0.01..1.0001).contains(&(figure("peak") / figure("max"))));
            }
        }
        let trace = folder.trace("t.csv");
        assert_near(*trace.column(joint).last().unwrap(), home, 1e-9);
        assert!(trace.column("tool.x").iter().any(|&x| x > 499.9));
    }
}

#[test]
fn check_gives_moves_for_the_tool_and_extents_for_the_joints() {
    let folder = Folder::with(&[("a.toml", &polar()), ("p.ngc", "G3 X0 Y50 I-50 F600\nM2\n")]);
    let moves = folder
        .motiond("check p.ngc --machine a.toml --moves")
        .stdout;
    assert_says(
        &moves,
        &[
            r#""end":{"x":0.0,"y":50.0,"z":0.0}"#,
            r#""center":{"x":0.0,"y":0.0}"#,
        ],
    );
    let summary = folder.motiond("check p.ngc --machine a.toml --json").json();
    assert_near(summary["extents"]["table"][1].as_f64().unwrap(), 90.0, 1e-9);
}

fn jog(rig: &mut Rig, axis: &str, distance: f64) {
    rig.call(
        "jog.step",
        json!({"axis": axis, "distance": distance, "speed": 400}),
    );
    rig.wait_until(|rig| rig.simulation.controller().at_rest);
}

#[test]
fn an_arm_starts_at_a_line_from_above() {
    let mut rig = ready(&polar());
    rig.load("G0 Z10\nG0 Y50\nG1 Z-1 F3000\nX0\nM2\n");
    rig.call("job.start", json!({"from_line": 4}));
    assert_eq!(rig.finish().reason, None);
    let way = [
        [50, 0, 0],
        [50, 0, 10],
        [50, 50, 10],
        [50, 50, -1],
        [0, 50, -1],
    ];
    let (way, tips) = (way.map(|it| it.map(f64::from)), tips(&rig, polar_tip));
    assert!(furthest(&tips, &way).max(furthest(&way, &tips)) <= 0.02);
}

#[test]
fn cartesian_joints_give_letters_to_axes_of_other_names() {
    let axes = ["bridge", "carriage"].map(|name| joint(name, [-9, 9], 0, [200, 2000, 100_000]));
    let mut rig = ready(
        &(axes.concat() + "[kinematics]\nkind = 'cartesian'\njoints = ['carriage', 'bridge']\n"),
    );
    rig.mdi("G0 X1 Y2");
    jog(&mut rig, "y", 3.0);
    assert_eq!(rig.at(), [5.0, 1.0, 0.0]);
}

#[test]
fn a_wrong_arm_is_refused_at_its_key() {
    let x = joint("x", [-9, 9], 0, [1, 1, 1]);
    for (from, to, words) in [
        ("'Elbow'", "'elbo'", "did you mean `elbow`?"),
        ("'Elbow'", "'shoulder'", "repeats `shoulder`"),
        (", 'Elbow'", "", "must name the shoulder and the elbow"),
        (
            "[300, 250]",
            "[300]",
            "`kinematics.links` must be the lengths",
        ),
        (
            "[300, 250]",
            "[300, 0]",
            "`kinematics.links[1]` must be a finite number above 0",
        ),
        (
            "home = 90",
            "home = 90\nrotary = false",
            "must be a turning joint",
        ),
        ("[kinematics]", &(x + "[kinematics]"), "as does [axes.x]"),
    ] {
        let error = Machine::parse(&two_links(90).replace(from, to), "m.toml").unwrap_err();
        assert_says(&error.to_string(), &[words]);
    }
}
