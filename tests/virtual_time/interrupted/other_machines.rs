//! Tool changes and restarts on an arm and under a tool post.

use motiond_config::preset;

use super::*;

fn arm() -> Rig {
    let tools = "[tools.1]\nlength = 10\n[tools.2]\nlength = 60\n";
    ready(&format!("{}{tools}", preset("six-axis").unwrap().machine))
}

fn tool_point(rig: &Rig) -> [f64; 3] {
    [0, 1, 2].map(|it| rig.simulation.controller().tool_point[it])
}

#[test]
fn a_longer_tool_on_an_arm_comes_back_further_along_its_own_axis() {
    for tilt in [0.0_f64, 30.0] {
        let mut rig = arm();
        rig.start(&format!("M61 Q1\nG0 X450 Y0 Z600 B{tilt}\nT2 M6\nM0\nM2\n"));
        rig.wait_for(State::Held);
        rig.call(
            "jog.step",
            json!({"axis": "z", "distance": 80, "speed": 200}),
        );
        rig.wait(1.5);
        // It turns out longer than the table says.
        rig.call("tools.set", json!({"number": 2, "length": 70}));
        rig.order("tools.confirm");
        let (sin, cos) = tilt.to_radians().sin_cos();
        let goal = [450.0 + 60.0 * sin, 0.0, 600.0 + 60.0 * cos];
        rig.wait_until(|rig| {
            assert!(tool_point(rig)[2] > goal[2] - 0.1);
            rig.status().state == State::Held
        });
        (0..3).for_each(|it| assert_near(tool_point(&rig)[it], goal[it], 1e-6));
        rig.see_through();
    }
}

#[test]
fn an_arm_starts_at_a_tool_change_high_enough_for_the_new_tool() {
    let mut rig = arm();
    rig.start(
        "M61 Q1\nG43\nG0 X450 Y0 Z600\nG1 Z590 F1200\nG0 Z600\nT2 M6\nG43\nG0 X460 Z600\nM2\n",
    );
    rig.wait_until(|rig| tool_point(rig)[2] < 605.0);
    rig.abort_at(|_| true);
    rig.start_from(6);
    rig.wait_for(State::Held);
    rig.order("tools.confirm");
    rig.wait_until(|rig| {
        assert!(tool_point(rig)[2] > 660.0 - 0.1, "the tip is under Z600");
        rig.status().state == State::Ready
    });
}

#[test]
fn an_arm_refuses_to_go_on_with_a_longer_tool_in_a_job_that_follows_from_its_start() {
    let mut rig = arm();
    rig.mdi("M61 Q1 G43");
    rig.start("G91 G1 Z-5 F1200\nX20\nY20\nG90\nM2\n");
    rig.wait(0.6);
    rig.abort_at(|_| true);
    rig.call("tools.set", json!({"number": 1, "length": 13}));
    assert_says(
        &rig.refusal("job.start", json!({"from_line": 3})).message,
        &["new lengths"],
    );
}

#[test]
fn a_tilted_arm_leaves_a_slanted_hole_and_enters_it_along_the_tool() {
    // The hole goes down from X450 Z600, at 30° towards −X.
    let (sin, cos) = 30_f64.to_radians().sin_cos();
    let at = |height: f64| format!("X{:.6} Z{:.6}", 450.0 + height * sin, 600.0 + height * cos);
    let [out, near, half, bottom] = [30.0, 2.0, -15.0, -30.0].map(at);
    let program = format!(
        "G0 X500 Y40 Z680 B30\nG0 {out} Y0\nG0 {near}\nG1 {half} F3000\nG1 {bottom}\nG0 {out}\nM2\n"
    );
    for line in [1, 5] {
        let mut rig = arm();
        rig.start(&program);
        rig.wait_until(|rig| rig.simulation.controller().tag.line == 5);
        rig.abort_at(|_| true);
        rig.start_from(line);
        let (mut has_left, mut deepest) = (false, 0.0_f64);
        rig.wait_until(|rig| {
            let [x, y, z] = tool_point(rig);
            let (x, z) = (x - 450.0, z - 600.0);
            let (height, across) = (x * sin + z * cos, (x * cos - z * sin).hypot(y));
            assert!(height > 25.0 || across < 0.06, "{across} off at {height}");
            has_left |= height > 25.0;
            deepest = deepest.min(if has_left { height } else { 0.0 });
            rig.simulation.controller().state == motiond_rt_core::State::Ready
        });
        assert_near(deepest, -30.0, 0.06);
    }
}

/// Tool 2 reaches 10 mm further along X than tool 1, and the clearance ends at X10.5.
fn post(more: &str) -> Rig {
    let limits = "max_velocity = 200\nmax_acceleration = 2000\nmax_jerk = 100_000";
    ready(
        &lathe_file(&format!(
            "[axes.b]\ntravel = [-90, 90]\n{limits}\n[tool_wait]\napproach = 'x'\nswivel = 'b'\n\
         bar_diameter = 20\nclearance = 0.5\n{more}"
        ))
        .replace("x_offset = 10", "x_offset = 10\ndiameter = 2"),
    )
}

#[test]
fn a_longer_tool_in_a_post_comes_back_clear_of_the_bar() {
    for (more, before, measured, back) in [
        ("", "G0 X12 Z-5", 10.0, [20.5, -5.0]),
        ("", "G0 X30 Z-5", 10.0, [30.0, -5.0]),
        ("", "G0 X0 Z2", 10.0, [10.0, 22.0]),
        ("", "G0 Z-5\nM200", 14.0, [24.5, -5.0]),
        (
            "pivot = { x = 40, z = 5 }",
            "G0 X12 Z-5",
            10.0,
            [20.5, -5.0],
        ),
    ] {
        let mut rig = post(more);
        rig.start(&format!("M61 Q1\n{before}\nT2 M6\nM0\nM2\n"));
        rig.wait_for(State::Held);
        rig.jog("x", 30.0);
        let length = if more.is_empty() { 20 } else { 0 };
        rig.call(
            "tools.set",
            json!({"number": 2, "x_offset": measured, "length": length}),
        );
        rig.samples.clear();
        rig.see_through();
        rig.assert_always(|it| it.at[0] > back[0] - 1e-6);
        rig.assert_at([back[0], back[1], 0.0]);
    }
}

#[test]
fn a_start_at_a_posts_tool_change_comes_in_no_further_than_the_new_tool_may() {
    let mut rig = post("");
    rig.start("M61 Q1\nG0 X12 Z-5\nG1 Z-9 F600\nT2 M6\nG43\nG0 X11\nM2\n");
    rig.abort_at(|[_, z, _]| z < -6.0);
    rig.start_from(4);
    rig.wait_for(State::Held);
    rig.samples.clear();
    assert_eq!(rig.see_through(), [2]);
    rig.assert_always(|it| it.at[0] > 20.5 - 0.03);
}

#[test]
fn a_gang_post_leaves_its_cut_along_x_for_a_start_before_the_jobs_first_move() {
    let mut rig = ready(preset("swiss-lathe").unwrap().machine);
    rig.start("G18 G21\nS1000 M3\nT1 M6\nG0 Z-10\nG1 X3 F600\nG0 X7\nM2\n");
    rig.abort_at(|[x, ..]| x < 4.0);
    rig.start_from(3);
    rig.see_through();
    rig.assert_always(|it| it.at[0] > 6.45 || is_near(it.at[1], -30.0) && is_near(it.at[2], -10.0));
}

#[test]
fn a_post_and_an_arm_come_out_of_their_cut_before_a_start_from_the_top() {
    let mut rig = post("pivot = { x = 40, z = 5 }");
    rig.start("M61 Q1\nG0 X12 Z-5\nG1 Z-20 F3000\nX6 F600\nG0 X12\nM2\n");
    rig.abort_at(|[x, ..]| x < 8.0);
    rig.order("job.start");
    rig.see_through();
    rig.assert_always(|it| it.at[0] > 11.9 || is_near(it.at[1], -20.0));

    let mut rig = arm();
    rig.start("G0 X450 Y0 Z600\nG1 Z590 F3000\nX480\nG0 Z600\nM2\n");
    rig.wait_until(|rig| tool_point(rig)[2] < 591.0 && tool_point(rig)[0] > 465.0);
    rig.abort_at(|_| true);
    let stop = tool_point(&rig);
    rig.order("job.start");
    rig.wait_until(|rig| tool_point(rig)[0] < stop[0] - 0.2);
    assert_near(tool_point(&rig)[2], 600.0, 0.2);
}

#[test]
fn a_post_neither_leaves_nor_enters_a_hole_in_the_bars_face_sideways() {
    let mut rig = post("");
    rig.start("M61 Q1\nG0 X0 Z2\nG1 Z-5 F1200\nZ-10\nG0 Z2\nX30\nM2\n");
    rig.abort_at(|[_, z, _]| z < -3.0);
    for line in [1, 6] {
        let refusal = rig.refusal("job.start", json!({"from_line": line}));
        assert_says(&refusal.message, &[":3:", "along Z"]);
    }
    rig.jog("z", 10.0);
    assert_says(
        &rig.refusal("job.start", json!({"from_line": 4})).message,
        &["inside a hole"],
    );
    rig.start_from(3);
    rig.see_through();
    rig.assert_always(|it| it.at[1] > 1.9 || is_near(it.at[0], 0.0));
}
