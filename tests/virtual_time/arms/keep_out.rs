//! Boxes that the tool must keep out of.

use super::*;

/// A post at X380 to 420 and Y−20 to 20, whose top is at Z−30. The tool starts at X300 Y250 Z0.
fn with_post(more: &str) -> String {
    joint("shoulder", [-150, 150], 0, [120, 900, 30_000])
        + &joint("elbow", [-170, 170], 90, [180, 1400, 50_000])
        + &joint("z", [-100, 0], 0, [200, 2000, 100_000])
        + "[tools.1]\nlength = 40\n[kinematics]\nkind = 'double-polar'\njoints = ['shoulder', 'elbow']\n\
           links = [300, 250]\nkeep_out = [{ min = [380, -20, -inf], max = [420, 20, -30] }]\n"
        + more
}

fn tip(joints: [f64; 3]) -> [f64; 3] {
    let [x, y, _] = two_links_tip(joints);
    [x, y, joints[2]]
}

/// How near the tool has come to the post. It is negative inside.
fn least_clearance(rig: &Rig) -> f64 {
    let each = (tips(rig, tip).into_iter())
        .map(|[x, y, z]| ((x - 400.0).abs() - 20.0).max(y.abs() - 20.0).max(z + 30.0));
    each.fold(f64::MAX, f64::min)
}

#[test]
fn a_job_that_would_enter_a_box_is_refused_before_moving() {
    // Between Y±200 at X350, the tool passes the post in a line and meets it in a joint move.
    for (keys, lines, is_refused) in [
        ("", "G0 X350 Y200 Z-50\nY-200", false),
        ("rapids = 'joint'", "G0 X350 Y200 Z-50\nY-200", true),
        ("rapids = 'joint'", "G0 X400 Y200 Z-50\nY-200", false),
        ("", "G0 X400 Y200 Z-50\nY-200", true),
        ("", "G0 X400 Y200 Z-30\nY-200", false),
        ("", "G0 X400 Y200 Z-50\nG1 Y-200 F6000", true),
        ("", "G0 X340 Y0 Z-50\nG2 I21 F6000", true),
        ("", "G0 X340 Y0 Z-50\nG2 I19.9 F6000", false),
        ("", "G0 X400 Y200\nY-200", false),
        ("", "M61 Q1\nG0 X400 Y200\nY-200", true),
        ("", "G43.1 Z35\nG0 X400 Y200\nY-200", true),
        ("", "M61 Q1\nG43.1 Z5\nG0 X400 Y200 Z-5\nY-200", true),
        ("", "M61 Q1\nG43.1 Z-5\nG0 X400 Y200\nY-200", true),
    ] {
        let (mut rig, text) = (ready(&with_post(keys)), format!("{lines}\nM2\n"));
        if is_refused {
            let refusal = rig.refusal("job.load", json!({"name": "p.ngc", "text": text}));
            assert_says(&refusal.to_string(), &["enters `kinematics.keep_out[0]`"]);
        } else {
            rig.run(&text);
            assert!(least_clearance(&rig) > -0.001, "{lines}");
        }
    }
}

#[test]
fn a_wide_tolerance_cuts_no_corner_off_a_box() {
    for keys in ["", "rapids = 'joint'"] {
        let mut rig = ready(&with_post(keys));
        rig.run("G64 P20\nG0 X379.5 Y0\nZ-90\nG4 P0\nG0 Z-29.5\nX480\nM2\n");
        assert!(least_clearance(&rig) > 0.0, "{}", least_clearance(&rig));
    }
}

#[test]
fn a_step_into_a_box_is_refused_and_a_held_jog_ends_at_it() {
    for (axis, sense) in [("y", -1.0), ("shoulder", -1.0)] {
        let mut rig = ready(&with_post(""));
        rig.mdi("G0 X390 Y100 Z-50");
        // It would end on the far side.
        let step =
            json!({"axis": axis, "distance": sense * if axis == "y" { 200.0 } else { 40.0 }});
        assert_says(&rig.refusal("jog.step", step).message, &["keep_out[0]"]);
        super::jogging::hold_jog(&mut rig, axis, sense * 100.0, 2.5);
        rig.wait_for(State::Ready);
        assert_near(least_clearance(&rig), 0.01, 0.002);
        let start = json!({"axis": axis, "velocity": sense * 10.0});
        assert_says(&rig.refusal("jog.start", start).message, &["keep_out[0]"]);
        jog(&mut rig, axis, -sense);
        assert!(tip(rig.at())[1] > 21.0);
    }
}

#[test]
fn a_jog_minds_the_tools_length_and_moves_one_joint_at_a_time() {
    let mut rig = ready(&with_post("").replace("length = 40", "length = 10"));
    rig.mdi("G0 X400 Y0");
    rig.mdi("M61 Q1");
    rig.call("jog.start", json!({"axis": "z", "velocity": -10}));
    let refusal = rig.refusal("jog.step", json!({"axis": "elbow", "distance": 1}));
    assert_says(&refusal.message, &["z is moving"]);
    super::jogging::hold_jog(&mut rig, "z", -100.0, 1.0);
    assert_near(rig.at()[2], -19.99, 1e-4);
}

#[test]
fn a_jog_at_a_tool_change_minds_the_tool_that_is_asked_for() {
    let mut rig = ready(&with_post(""));
    rig.start("G0 X400 Y100\nT1 M6\nM2\n");
    rig.wait_for(State::Held);
    rig.wait(0.1);
    let refusal = rig.refusal("jog.step", json!({"axis": "y", "distance": -100}));
    assert_says(&refusal.message, &["keep_out[0]"]);
}

#[test]
fn a_typed_line_minds_the_tool_that_is_asked_for_until_it_is_known_which_is_in() {
    let mut rig = ready(&with_post(""));
    let over_the_post = json!({"line": "G0 X400 Y-100"});
    rig.start("G0 X400 Y100\nT1 M6\nM2\n");
    rig.wait_for(State::Held);
    assert_says(
        &rig.refusal("mdi", over_the_post.clone()).message,
        &["keep_out[0]"],
    );
    rig.order("job.abort");
    rig.finish();
    assert_says(&rig.refusal("mdi", over_the_post).message, &["keep_out[0]"]);
    let step = json!({"axis": "y", "distance": -100});
    assert_says(&rig.refusal("jog.step", step).message, &["keep_out[0]"]);
    rig.mdi("M61 Q0");
    rig.mdi("G0 X400 Y-100");
}

#[test]
fn a_tool_is_not_asked_for_where_it_would_stand_in_a_box() {
    let text = "G0 X400 Y0\nT1 M6\nM2\n";
    let load = json!({"name": "p.ngc", "text": text});
    let refusal = ready(&with_post("")).refusal("job.load", load);
    assert_says(&refusal.to_string(), &["p.ngc:2", "tool 1 would stand in"]);
    ready(&with_post("").replace("length = 40", "length = 29")).load(text);
}

#[test]
fn joints_home_one_at_a_time_and_not_through_a_box() {
    // With the elbow at 90° the tool is 390.5 from the base, so the shoulder swings it through the post.
    let file = with_post("").replace("travel = [-100, 0]", "travel = [-100, 0]\nhoming.order = 1");
    let mut rig = ready(&file);
    jog(&mut rig, "shoulder", -70.0);
    jog(&mut rig, "z", -50.0);
    let refusal = rig.refusal("home", json!({}));
    assert_says(&refusal.message, &["homing axis shoulder", "keep_out[0]"]);
    jog(&mut rig, "elbow", 30.0);
    let from = rig.samples.len();
    rig.order("home");
    assert_eq!(rig.at(), [0.0, 90.0, 0.0]);
    assert!(least_clearance(&rig) > 0.0);
    let mut homing = rig.samples[from..].iter();
    assert!(homing.all(|it| it.at[0] == 0.0 || it.at[1] == 120.0));
}

#[test]
fn a_tools_length_tilts_with_a_six_axis_arm() {
    // A wall from X600. Tilted by B, a tool of 80 mm reaches 80·sin(−B) further along X.
    let file = preset("six-axis").unwrap().machine.replace(
        "[io]",
        "rapids = 'joint'\nkeep_out = [{ min = [600, -inf, -inf], max = [601, inf, inf] }]\n\
         [tools.1]\nlength = 80\n[io]",
    );
    let mut rig = ready(&file);
    rig.mdi("G0 X570 Y0 Z700");
    rig.mdi("M61 Q1");
    for line in ["G1 B-30 F3000", "G0 B-30"] {
        let refusal = rig.refusal("mdi", json!({"line": line}));
        assert_says(&refusal.to_string(), &["keep_out[0]"]);
    }
    rig.mdi("G0 B-15");
    for (axis, distance) in [("b", -15), ("x", 12), ("j5", -3)] {
        let refusal = rig.refusal("jog.step", json!({"axis": axis, "distance": distance}));
        assert_says(&refusal.message, &["keep_out[0]"]);
    }
    super::jogging::hold_jog(&mut rig, "b", -20.0, 1.5);
    rig.wait_for(State::Ready);
    let joints = six_joints(&rig);
    let tilt = (90.0 - joints[1] - joints[2] - joints[4]).to_radians();
    let room = 600.0 - six_axis_tip(joints)[0] - 80.0 * tilt.sin();
    assert!((0.0..5.0).contains(&room), "{room}");
}

#[test]
fn a_tool_that_stands_in_a_box_may_only_come_out() {
    let file = with_post("").replace(
        "[380, -20, -inf], max = [420, 20, -30]",
        "[290, 0, -inf], max = [400, 400, inf]",
    );
    let mut rig = ready(&file);
    rig.refusal("jog.step", json!({"axis": "x", "distance": 1}));
    rig.refusal("mdi", json!({"line": "G0 X450"}));
    jog(&mut rig, "x", -2.0);
    rig.mdi("G0 X280");
    rig.refusal("mdi", json!({"line": "G0 X291"}));
}

#[test]
fn a_way_back_through_a_box_is_refused_until_the_tool_is_over_it() {
    let file = with_post("");
    let mut rig = ready(&file);
    rig.mdi("G0 X390 Y100 Z-50");
    rig.start("G1 X400 F300\nM2\n");
    rig.wait(0.3);
    rig.order("job.hold");
    rig.wait_for(State::Held);
    for (axis, distance) in [("x", -50.0), ("y", -200.0), ("x", 50.0)] {
        jog(&mut rig, axis, distance);
    }
    let refusal = rig.refusal("job.resume", json!({}));
    assert_says(&refusal.message, &["way back", "keep_out[0]"]);
    jog(&mut rig, "z", 25.0);
    let from = rig.samples.len() - 1;
    rig.order("job.resume");
    rig.wait(0.2);
    rig.order("job.hold");
    rig.wait_for(State::Held);
    rig.order("job.resume");
    rig.wait_until(|rig| rig.at()[2] < -26.0);
    let across = Vec::from_iter(
        rig.samples[from..]
            .iter()
            .map(|it| [it.at[0], it.at[1], 0.0]),
    );
    assert!(furthest(&across, &[across[0], across[across.len() - 1]]) < 1e-9);
    assert_eq!(rig.finish().reason, None);
    assert!(distance(tip(rig.at()), [400.0, 100.0, -50.0]) < 1e-9);
    assert!(least_clearance(&rig) > 4.9);
    assert_joint_limits(&file, &rig);
}

#[test]
fn a_wrong_box_is_refused_at_its_key() {
    let cartesian = machine("[kinematics]\nkind = 'cartesian'\nrapids = 'joint'\n");
    for (file, words) in [
        (
            with_post("").replace("420", "380"),
            "`kinematics.keep_out[0].max` must be above",
        ),
        (
            with_post("").replace("420", "nan"),
            "`kinematics.keep_out[0].max`",
        ),
        (
            with_post("[axes.z.resonance]\nfrequency = 20\ndamping = 0.05\n"),
            "kinematics.keep_out",
        ),
        (cartesian, "`kinematics.rapids` is only for"),
    ] {
        let error = Machine::parse(&file, "m.toml").unwrap_err();
        assert_says(&error.to_string(), &[words]);
    }
}

#[test]
fn test_moves_that_would_enter_a_box_are_refused() {
    let mut rig = ready(&with_post(""));
    rig.mdi("G0 X390 Y100 Z-50");
    let refusal = rig.refusal("tune", json!({"axis": "shoulder", "stroke": -20}));
    assert_says(&refusal.message, &["keep_out[0]"]);
    rig.call("tune", json!({"axis": "shoulder", "stroke": -5}));
    assert!(least_clearance(&rig) > 0.0);

    // The box's top is 5 under the circle's centre.
    let post = "keep_out = [{ min = [49, -9, -inf], max = [51, 9, -5] }]\n";
    let mut rig = ready(&(polar() + post));
    let circle = |radius| json!({"axes": ["slide", "z"], "radius": radius, "feed": 3000});
    let refusal = rig.refusal("tune.circle", circle(5.1));
    assert_says(&refusal.message, &["keep_out[0]"]);
    rig.call("tune.circle", circle(4.9));
}
