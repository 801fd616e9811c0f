//! Jogs, holds and restarts, with the tool in a slanted hole.

use super::*;

/// The hole's mouth, and the way out of it.
pub(super) const MOUTH: Vector = [20.0, 0.0, 30.0];
pub(super) const OUT: Vector = [
    std::f64::consts::FRAC_1_SQRT_2,
    0.0,
    std::f64::consts::FRAC_1_SQRT_2,
];

/// Lines 7 and 8 drill it, 30 deep.
pub(super) const DRILLING: &str = "G43 H1\nG68.2 X20 Y0 Z30 I90 J45 K0\nG53.1\nG0 X0 Y0\nG0 Z25\nG0 Z2\n\
                        G1 Z-20 F3000\nG1 Z-30\nG0 Z25\nG69\nG53 G0 Z400\nM2\n";

/// Held about 12 mm down.
pub(super) fn held_in_the_hole(build: &Build, more: &str) -> Shop {
    let mut shop = Shop::of(build, more);
    shop.rig.start(DRILLING);
    shop.hold_in(7, 0.28);
    shop
}

pub(super) fn height(tip: Vector) -> f64 {
    dot(plus(tip, MOUTH, -1.0), OUT)
}

/// Near the part, the tool is only ever on the hole's axis. Returns its deepest place.
#[track_caller]
pub(super) fn assert_keeps_to_the_hole(build: &Build, poses: &[Pose], length: f64) -> f64 {
    let mut deepest = f64::MAX;
    for pose in poses {
        let tip = build.tip(&pose.axes, length);
        if distance(tip, MOUTH) < 40.0 && height(tip) < 1.9 {
            assert_on_path(&[tip], &[-40.0, 2.0].map(|it| plus(MOUTH, OUT, it)), 0.003);
            assert!(degrees(build.tool_vector(&pose.axes), OUT) < 1e-3);
            deepest = deepest.min(height(tip));
        }
    }
    deepest
}

#[test]
fn jogs_hold_the_tip_or_go_along_the_tool_or_the_part() {
    for build in Build::all() {
        let mut shop = Shop::of(&build, "");
        shop.rig.mdi("G0 X30 Y20 Z130");
        shop.poses();
        let tip = build.tip(&shop.axes(), LENGTHS[0]);
        for bearing in build.bearings() {
            shop.jog(&format!("tool.{}", bearing.name), 40.0);
        }
        assert_on_path(&tips(&build, &shop.poses(), ..), &[tip; 2], 1e-9);
        assert!(shop.axes()[3..].iter().all(|it| (it - 40.0).abs() < 1e-9));
        let out = plus(tip, build.tool_vector(&shop.axes()), 15.0);
        let path = [tip, out, plus(out, [0.0, -8.0, 0.0], 1.0)];
        shop.jog("Tool.Axis", 15.0);
        shop.jog("tool.y", -8.0);
        assert_on_path(&tips(&build, &shop.poses(), ..), &path, 1e-9);
        assert!(distance(build.tip(&shop.axes(), LENGTHS[0]), path[2]) < 1e-9);
        let far = shop
            .rig
            .refusal("jog.step", json!({"axis": "tool.axis", "distance": 900}));
        assert_says(&far.message, &["along its axis", "leaves its travel"]);
    }
}

#[test]
fn a_hold_lifts_along_the_tool_and_comes_back_the_same_way() {
    for build in Build::all() {
        let mut shop = held_in_the_hole(&build, "[hold]\nlift = 20\n");
        let held = assert_keeps_to_the_hole(&build, &shop.poses(), LENGTHS[0]);
        assert_near(
            height(build.tip(&shop.axes(), LENGTHS[0])),
            held + 20.0,
            1e-6,
        );
        // Held again on the way in.
        shop.rig.order("job.resume");
        shop.hold_in(0, 0.15);
        shop.rig.order("job.resume");
        assert_near(
            assert_keeps_to_the_hole(&build, &shop.finish(), LENGTHS[0]),
            -30.0,
            0.003,
        );
    }
}

#[test]
fn a_tool_that_was_taken_out_and_turned_comes_back_over_the_top_and_along_its_axis() {
    for build in Build::all() {
        let mut shop = held_in_the_hole(&build, "");
        shop.jog("tool.axis", 60.0);
        shop.jog("z", 30.0);
        shop.jog("c", 25.0);
        shop.poses();
        shop.rig.order("job.resume");
        let poses = shop.finish();
        assert_near(
            assert_keeps_to_the_hole(&build, &poses, LENGTHS[0]),
            -30.0,
            0.003,
        );
        let turns = poses
            .windows(2)
            .filter(|it| it[0].axes[3..] != it[1].axes[3..]);
        assert!(turns.map(|it| it[1].axes[2]).reduce(f64::min) == Some(TOP));
    }
}

#[test]
fn a_tool_that_was_eased_or_turned_half_way_out_leaves_and_enters_along_the_hole() {
    let ways: [&[(&str, f64)]; 5] = [
        &[("z", -0.4), ("tool.axis", 40.0)],
        &[("z", -0.4), ("tool.axis", 40.0), ("tool.axis", -38.0)],
        &[("tool.b", 0.3)],
        &[("tool.b", 0.3), ("tool.axis", 40.0)],
        &[("tool.b", 0.3), ("tool.axis", 40.0), ("tool.b", -0.3)],
    ];
    for (build, jogs) in [Build::head_head(), Build::head_table()]
        .iter()
        .cycle()
        .zip(ways)
    {
        let mut shop = held_in_the_hole(build, "");
        shop.jog("tool.axis", 4.0);
        shop.rig.order("tools.release");
        jogs.iter().for_each(|&(name, step)| shop.jog(name, step));
        shop.poses();
        shop.rig.order("job.resume");
        // Held again as it sets off.
        shop.hold_in(0, 0.05);
        shop.rig.order("job.resume");
        let mut near = tips(build, &shop.finish(), ..);
        near.retain(|&it| distance(it, MOUTH) < 40.0 && height(it) < 20.0);
        assert_on_path(&near, &[-40.0, 20.0].map(|it| plus(MOUTH, OUT, it)), 0.4);
        let deepest = near.into_iter().map(height).fold(0.0, f64::min);
        assert_near(deepest, -30.0, 0.003);
    }
}

#[test]
fn a_tool_that_was_turned_in_its_cut_resumes_only_once_it_is_turned_back() {
    let build = Build::head_table();
    let mut shop = held_in_the_hole(&build, "");
    shop.rig.order("tools.release");
    shop.jog("tool.b", 5.0);
    let refusal = shop.rig.refusal("job.resume", json!({}));
    assert_says(&refusal.message, &["turned before it was taken out"]);
    shop.jog("tool.b", -5.0);
    shop.poses();
    shop.rig.order("job.resume");
    assert_near(
        assert_keeps_to_the_hole(&build, &shop.finish(), LENGTHS[0]),
        -30.0,
        0.003,
    );
}

#[test]
fn a_new_length_in_a_hold_is_taken_up_along_the_tool() {
    for (build, out) in Build::all().into_iter().zip([0.0, 50.0, 50.0]) {
        let mut shop = held_in_the_hole(&build, "");
        if out > 0.0 {
            shop.jog("tool.axis", out);
        }
        shop.rig
            .call("tools.set", json!({"number": 1, "length": 86}));
        shop.poses();
        shop.rig.order("job.resume");
        assert_near(
            assert_keeps_to_the_hole(&build, &shop.finish(), 86.0),
            -30.0,
            0.003,
        );
    }
}

#[test]
fn a_new_work_offset_waits_until_the_tool_is_out_and_then_moves_the_path_on_the_part() {
    for build in Build::all() {
        let mut shop = Shop::of(&build, "");
        let [first, last] = [(20.0, 10.0), (50.0, 70.0)].map(|(a, b)| build.angles(a, b));
        shop.rig.start(&format!(
            "G43.4 H1 G0 X-20 Y0 Z20 {first}\nG1 Z0 F3000\nG1 X20 {last}\nM2\n"
        ));
        shop.hold_in(3, 0.4);
        shop.rig.call("offsets.set", json!({"axes": {"y": 1.5}}));
        assert_says(
            &shop.rig.refusal("job.resume", json!({})).message,
            &["jog it clear"],
        );
        shop.jog("tool.axis", 45.0);
        let angles = shop.axes()[3..].to_vec();
        shop.rig.order("job.resume");
        let mut poses = shop.finish();
        poses.drain(..poses.iter().rposition(|it| it.axes[3..] == angles).unwrap());
        assert_on_path(
            &tips(&build, &poses, ..),
            &[[-20.0, 1.5, 0.0], [20.0, 1.5, 0.0]],
            TOLERANCE,
        );
    }
}

#[test]
fn after_a_fault_a_start_leaves_the_hole_and_enters_it_along_the_tool() {
    for (build, line) in Build::all().into_iter().cycle().zip([1, 1, 1, 8, 8, 8]) {
        let mut shop = Shop::of(&build, "");
        shop.rig.start(DRILLING);
        shop.rig
            .wait_until(|rig| rig.simulation.controller().tag.line == 7);
        shop.rig.wait(0.3);
        shop.rig.order("estop");
        shop.rig.wait_for(State::Estop);
        shop.rig.order("reset");
        shop.rig.order("enable");
        POSES.take();
        shop.rig.call("job.start", json!({"from_line": line}));
        let poses = shop.finish();
        let on_axis = |pose: &Pose| {
            off_path(
                build.tip(&pose.axes, LENGTHS[0]),
                &[-40.0, 30.0].map(|it| plus(MOUTH, OUT, it)),
            ) < 0.1
        };
        let left = poses.iter().position(|it| !on_axis(it)).unwrap();
        assert!(height(build.tip(&poses[left].axes, LENGTHS[0])) > 24.9);
        assert_near(
            assert_keeps_to_the_hole(&build, &poses[left..], LENGTHS[0]),
            -30.0,
            0.003,
        );
        let in_stock = poses[left..]
            .iter()
            .map(|it| build.tip(&it.axes, LENGTHS[0]));
        let in_stock = in_stock
            .skip_while(|&it| height(it) > 2.0)
            .take_while(|&it| height(it) > -29.0);
        assert!(top_speed(&Vec::from_iter(in_stock)) < 50.5);
    }
}

#[test]
fn a_start_in_a_turning_cut_goes_on_with_the_tip_on_the_part() {
    for build in Build::all() {
        let mut shop = Shop::of(&build, "");
        shop.rig
            .load("G43.5 H1 G0 X-20 Y0 Z20 I-1 K2\nG1 Z0 F6000\nG1 X0 J1 K2\nG1 X20 I1 K2\nM2\n");
        shop.rig.call("job.start", json!({"from_line": 4}));
        let tips = tips(&build, &shop.finish(), ..);
        let near = Vec::from_iter(
            tips.into_iter()
                .filter(|&it| distance(it, [10.0, 0.0, 0.0]) < 15.0),
        );
        assert_on_path(
            &near,
            &[[0.0, 10.0, 20.0], [0.0; 3], [20.0, 0.0, 0.0]],
            TOLERANCE,
        );
        assert!(degrees(build.tool_vector(&shop.axes()), [1.0, 0.0, 2.0]) < 1e-6);
    }
}

#[test]
fn m6_draws_a_longer_tool_back_along_a_tilted_head_and_is_refused_in_a_hole() {
    let build = Build::head_table();
    let mut shop = Shop::of(&build, "");
    shop.rig.mdi("G0 Z200 B60");
    let tip = build.tip(&shop.axes(), LENGTHS[0]);
    shop.rig.start("T2 M6\nM2\n");
    shop.rig.wait_for(State::Held);
    shop.rig.order("job.resume");
    shop.finish();
    assert!(distance(build.tip(&shop.axes(), LENGTHS[1]), tip) < 1e-9);

    let mut shop = held_in_the_hole(&build, "");
    shop.rig.order("job.abort");
    shop.rig.finish();
    assert_says(
        &shop.rig.refusal("mdi", json!({"line": "T2 M6"})).message,
        &["jog `tool.axis`"],
    );
}

#[test]
fn the_work_is_touched_off_at_any_angles_under_tip_control_and_with_a_warning_without_it() {
    for build in Build::all() {
        let mut shop = Shop::of(&build, "");
        let zero = json!({"axes": {"x": 0, "y": 0, "z": 0}});
        (shop.rig).mdi(&format!(
            "G43 H1 G0 X10 Y20 Z30 {}",
            build.angles(25.0, 70.0)
        ));
        let warnings = shop.rig.call("offsets.touch_off", zero.clone())["warnings"].to_string();
        assert_says(&warnings, &["only at these angles"]);
        let corner = build.tip(&shop.axes(), LENGTHS[0]);
        shop.rig.mdi("G43.4 H1");
        let turning = (shop.rig).refusal("offsets.touch_off", json!({"axes": {"x": 0, "c": 0}}));
        assert_says(&turning.message, &["rotary zeros"]);
        shop.rig.call("offsets.touch_off", zero);
        let angles = build.angles(-10.0, 5.0);
        shop.run(&format!("G43.4 H1 G0 X0 Y0 Z0 {angles}\nM2\n"));
        assert!(distance(build.tip(&shop.axes(), LENGTHS[0]), corner) < 1e-9);
    }
}

#[test]
fn a_tap_leaves_a_slanted_hole_only_by_g33_2_along_it() {
    let (build, plane) = (Build::head_table(), "G68.2 X20 Y0 Z30 I90 J45 K0");
    let mut shop = Shop::of(&build, "");
    (shop.rig).start(&format!(
        "G43 H1\n{plane}\nG53.1\nG0 X0 Y0 Z60\nS1200 M3 G0 Z2\nG33.1 Z-20 K1\nM2\n"
    ));
    let depth = |rig: &mut Rig| {
        let axes = rig.simulation.controller().axes.map(|it| it.commanded);
        -height(build.tip(&axes, LENGTHS[0]))
    };
    (shop.rig).wait_until(|rig| rig.simulation.controller().tag.line == 6 && depth(rig) > 5.0);
    shop.rig.order("job.abort");
    shop.rig.finish();
    shop.poses();
    let step = json!({"axis": "tool.axis", "distance": 9});
    assert_says(&shop.rig.refusal("jog.step", step).message, &["G33.2"]);
    let upwards = (shop.rig).refusal("mdi", json!({"line": "G33.2 Z100 K1 S600"}));
    assert_says(&upwards.message, &["along the tool"]);
    shop.rig.mdi(plane);
    shop.rig.mdi("G33.2 Z2 K1 S600");
    assert_keeps_to_the_hole(&build, &shop.poses(), LENGTHS[0]);
    assert_near(depth(&mut shop.rig), -2.0, 0.01);
}

#[test]
fn a_job_that_starts_again_first_turns_back_so_that_its_first_rapid_is_as_high_as_it_was() {
    for (build, out) in Build::all().into_iter().zip([0.0, 0.0, 60.0]) {
        let mut shop = Shop::of(&build, "");
        let [upright, tilted] = [(0.0, 0.0), (80.0, 30.0)].map(|(a, b)| build.angles(a, b));
        shop.rig.start(&format!(
            "G43.4 H1\nG0 X0 Y0 {upright} G9\nG0 Z30 {tilted}\nG1 X20 F3000\nM2\n"
        ));
        shop.hold_in(4, 0.2);
        shop.rig.order("job.abort");
        shop.rig.finish();
        if out > 0.0 {
            shop.jog("tool.axis", out);
        }
        shop.poses();
        shop.rig.call("job.start", json!({}));
        let poses = shop.finish();
        let third = poses.iter().position(|it| it.line == 3).unwrap();
        let last = build.tip(&poses[third - 1].axes, LENGTHS[0]);
        assert!(
            distance(last, [0.0, 0.0, TOP - LENGTHS[0]]) < 0.01,
            "{last:?}"
        );
    }
}

#[test]
fn a_job_that_starts_again_rises_first_though_its_plane_is_nearer_on_the_other_set_of_angles() {
    let build = Build::head_head();
    let mut shop = Shop::of(&build, "");
    let far_side = "G53 G0 Z400\nG43.4 H1 G0 X-60 Y0 Z60 B40 C170\nG1 Z20 F3000\nG1 Y30\n";
    shop.rig.start(&DRILLING.replace("G53 G0 Z400\n", far_side));
    shop.hold_in(14, 0.1);
    shop.rig.order("job.abort");
    shop.rig.finish();
    shop.jog("tool.axis", 50.0);
    shop.jog("x", -60.0);
    shop.poses();
    shop.rig.call("job.start", json!({}));
    let mut poses = shop.finish();
    poses.retain(|it| it.line <= 8);
    assert_keeps_to_the_hole(&build, &poses, LENGTHS[0]);
    assert!(
        tips(&build, &poses, 4..=4)
            .into_iter()
            .all(|it| height(it) > 100.0)
    );
    assert!(!shop.rig.messages.concat().contains("elsewhere"));
}

#[test]
fn stopping_jogs_does_not_stop_a_holds_lift() {
    for build in Build::all() {
        let mut shop = Shop::of(&build, "[hold]\nlift = 20\n");
        shop.rig.start(DRILLING);
        shop.rig
            .wait_until(|rig| rig.simulation.controller().tag.line == 7);
        shop.rig.wait(0.28);
        // As a PLC's jog inhibit does in each cycle.
        _ = (shop.rig.simulation).submit(motiond_api::method::JobHold {});
        while shop.rig.status().state != State::Held {
            shop.rig.call("jog.stop", json!({"axis": "z"}));
            shop.rig.step();
        }
        let held = assert_keeps_to_the_hole(&build, &shop.poses(), LENGTHS[0]);
        assert_near(
            height(build.tip(&shop.axes(), LENGTHS[0])),
            held + 20.0,
            1e-6,
        );
    }
}

/// A hole towards +X whose first rapid has no Z, and then a second one in this `plane`.
fn two_holes(square: &str, way_in: &str, plane: &str) -> String {
    let hole = format!("{square}\nG0 X0 Y0\n{way_in}G1 Z-20 F6000\nG0 Z25\nG69\nG53 G0 Z400\n");
    format!("G43 H1\nG68.2 X20 Y0 Z30 I90 J45 K0\n{hole}G53 G0 X0 Y0\nG68.2 {plane}\n{hole}M2\n")
}

/// Aborts that job at the bottom of its second hole, and returns the line of its first rapid.
fn abort_in_second_hole(shop: &mut Shop, job: &str) -> u32 {
    let lines = Vec::from_iter(job.lines());
    let feed = lines.iter().rposition(|it| it.starts_with("G1")).unwrap();
    shop.rig.start(job);
    shop.hold_in(feed as u32 + 1, 0.1);
    shop.rig.order("job.abort");
    shop.rig.finish();
    lines.iter().position(|&it| it == "G0 X0 Y0").unwrap() as u32 + 1
}

#[test]
fn a_job_that_starts_again_crosses_its_first_plane_as_high_as_it_did() {
    let (build, clamped) = (Build::head_head(), "M64 P0\nG53.1\nM65 P0");
    for (square, way_in, plane) in [
        (clamped, "G0 Z25\n", "X-20 Y0 Z30 I270 J50 K0"),
        ("G53.1", "", "X-20 Y0 Z30 I270 J50 K0"),
        ("G53.1", "G0 Z25\n", "X-200 Y0 Z30 I0 J0 K0"),
    ] {
        let mut shop = Shop::of(&build, "[io]\noutputs = ['unclamp']\n");
        let line = abort_in_second_hole(&mut shop, &two_holes(square, way_in, plane));
        let crossing = |poses: Vec<Pose>| {
            let next = poses.iter().position(|it| it.line == line + 1).unwrap();
            height(build.tip(&poses[next].axes, LENGTHS[0]))
        };
        let first = crossing(shop.poses());
        shop.rig.call("job.start", json!({}));
        assert!(first > 100.0);
        assert_near(crossing(shop.finish()), first, 1.0);
    }
}

#[test]
fn another_job_is_refused_if_its_first_rapid_would_cross_below_its_clearance() {
    let mut shop = Shop::of(&Build::head_head(), "");
    let far_side =
        "G43 H1\nG68.2 X-150 Y0 Z30 I270 J50 K0\nG53.1\nG0 X0 Y0 Z25\nG1 Z-20 F600\nM2\n";
    shop.rig.start(far_side);
    shop.hold_in(5, 0.5);
    shop.rig.order("job.abort");
    shop.rig.finish();
    assert_says(&shop.refusal(DRILLING), &["p.ngc:4", "has no Z"]);
    shop.run(&DRILLING.replace("G53.1\n", "G53 G0 X0\nG53.1\n"));
}
