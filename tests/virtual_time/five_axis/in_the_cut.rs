//! What may move a tool that has stopped in a slanted hole.

use serde_json::Value;

use super::super::handwheel::{Hand, select};
use super::by_hand::*;
use super::*;

const STOPS: [&[&str]; 3] = [&[], &["job.abort"], &["estop", "reset", "enable"]];

impl Shop {
    fn orders(&mut self, orders: &[&str]) {
        for order in orders {
            self.rig.order(order);
            self.rig.wait(0.6);
        }
        POSES.take();
    }

    #[track_caller]
    fn assert_refuses(&mut self, method: &str, params: Value, words: &str) {
        let before = self.axes();
        assert_says(&self.rig.refusal(method, params).message, &[words]);
        self.rig.wait(0.01);
        assert_eq!(self.axes(), before);
    }

    #[track_caller]
    fn assert_is_kept_in(&mut self, method: &str, params: Value) {
        self.assert_refuses(method, params, "jog `tool.axis`");
    }

    fn depth(&self, build: &Build) -> f64 {
        -height(build.tip(&self.axes(), LENGTHS[0]))
    }
}

fn step(axis: &str, distance: f64) -> Value {
    json!({"axis": axis, "distance": distance})
}

#[test]
fn nothing_moves_a_tilted_tool_across_its_hole_until_it_is_out() {
    let lines = [
        "G0 Z300",
        "G91 G1 X1 F100",
        "G53 G0 Z400",
        "G53 G0 B0",
        "G28",
        "G91 G28 Z0",
        "G43.4 H1 G91 G0 B-20",
        "G2 I5 F600",
    ];
    let builds = [Build::head_head(), Build::head_table()];
    for (build, stop) in builds.iter().cycle().zip(STOPS) {
        let mut shop = held_in_the_hole(build, "");
        shop.orders(stop);
        shop.jog("tool.axis", 4.0);
        if stop.is_empty() {
            // The held job's plane is still in force, and its Z is along the tool.
            shop.jog("tool.z", 1.0);
            shop.rig.call("mdi", json!({"line": "G69"}));
            shop.rig.wait(0.1);
        } else {
            shop.assert_is_kept_in("home", json!({}));
            shop.assert_is_kept_in("home", json!({"axes": ["z"]}));
            shop.assert_is_kept_in("tune", json!({"axis": "x"}));
            shop.rig.load("G91 G0 Z50\nG1 X5 F600\nM2\n");
            shop.assert_is_kept_in("job.start", json!({}));
        }
        for line in lines {
            shop.assert_is_kept_in("mdi", json!({"line": line}));
        }
        for axis in ["x", "y", "z", "b", "c", "tool.y", "tool.z", "tool.b"] {
            shop.assert_is_kept_in("jog.step", step(axis, 0.05));
            shop.assert_is_kept_in("jog.start", json!({"axis": axis, "velocity": -5}));
        }
        // The refusal says how far is enough: to where the feed began, 2 mm above the mouth.
        let way = (shop.depth(build) + 2.0).ceil();
        shop.assert_refuses("jog.step", step("z", 1.0), &format!("by {way} mm"));
        shop.jog("tool.axis", way);
        shop.jog("z", 5.0);
        shop.rig.call("mdi", json!({"line": "G53 G0 Z400"}));
        shop.rig.wait(1.5);
        assert_near(shop.axes()[2], TOP, 1e-9);
    }
}

#[test]
fn a_typed_line_or_a_job_may_take_the_tool_out_along_its_axis_and_go_on() {
    let build = Build::head_table();
    for lines in [
        "G0 M201 Q3\nG0 M201 Q30",
        "G68.2 X20 Y0 Z30 I90 J45 K0\nG0 Z9\nG69",
    ] {
        let mut shop = held_in_the_hole(&build, "");
        shop.orders(STOPS[1]);
        lines.lines().for_each(|line| shop.rig.mdi(line));
        shop.rig.order("home");
        assert_keeps_to_the_hole(&build, &shop.poses(), LENGTHS[0]);
        assert_eq!(shop.axes(), [0.0, 0.0, TOP, 0.0, 0.0]);
    }
    let mut shop = held_in_the_hole(&build, "");
    shop.orders(STOPS[1]);
    let poses = shop.run("G0 M201 Q30\nG91 G1 X5 F6000\nM2\n");
    assert_keeps_to_the_hole(&build, &poses, LENGTHS[0]);
}

#[test]
fn on_a_tilted_table_z_is_the_way_out_and_must_home_first() {
    let build = Build::table_table();
    let mut shop = held_in_the_hole(&build, "");
    shop.orders(STOPS[1]);
    shop.assert_is_kept_in("home", json!({}));
    for axis in ["x", "a", "c"] {
        shop.assert_is_kept_in("jog.step", step(axis, 1.0));
    }
    shop.jog("z", 2.0);
    shop.rig.mdi("G53 G0 Z400");
    assert_keeps_to_the_hole(&build, &shop.poses(), LENGTHS[0]);

    let mut shop = held_in_the_hole(
        &build,
        "[axes.z.homing]\norder = 0\n[axes.x.homing]\norder = 1\n\
        [axes.y.homing]\norder = 1\n[axes.a.homing]\norder = 1\n[axes.c.homing]\norder = 1\n",
    );
    shop.orders(&["job.abort", "home"]);
    assert_eq!(shop.axes()[2..4], [TOP, 0.0]);
}

#[test]
fn a_handwheel_moves_a_tool_in_its_hole_only_along_it() {
    for (build, z_rises_by) in [(Build::head_table(), 0.0), (Build::table_table(), 1.0)] {
        let mut shop = held_in_the_hole(&build, "[handwheels.pendant]\n");
        let mut hand = Hand::default();
        let mut turn = |shop: &mut Shop, axis: &str| {
            let before = shop.axes();
            select(&mut shop.rig, axis, 10);
            hand.turn(&mut shop.rig, 100.0, 0.2);
            let ways = shop.axes().into_iter().zip(before);
            ways.map(|(to, from)| (to - from).abs()).sum::<f64>()
        };
        for (axis, way) in [("x", 0.0), ("y", 0.0), ("c", 0.0), ("z", z_rises_by)] {
            assert_near(turn(&mut shop, axis), way, 1e-9);
        }
        shop.jog("tool.axis", 30.0);
        // The refused detents are forgotten.
        assert_near(turn(&mut shop, "x"), 1.0, 1e-9);
    }
}

#[test]
fn a_typed_cycle_that_is_aborted_in_its_hole_counts_too() {
    let build = Build::head_table();
    let mut shop = Shop::of(&build, "");
    for line in [
        "G43 H1",
        "G68.2 X20 Y0 Z30 I90 J45 K0",
        "G53.1",
        "G0 X0 Y0 Z5",
    ] {
        shop.rig.mdi(line);
    }
    shop.rig.call("mdi", json!({"line": "G81 Z-30 R2 F3000"}));
    shop.rig.wait(0.4);
    shop.orders(STOPS[1]);
    assert!(shop.depth(&build) > 5.0);
    shop.assert_is_kept_in("jog.step", step("z", 1.0));
}

#[test]
fn a_slot_that_began_from_the_side_is_as_deep_as_the_tool_came_down_beside_it() {
    let build = Build::head_table();
    let plane = "G43 H1\nG68.2 X20 Y0 Z30 I90 J45 K0\nG53.1\n";
    // With no such way in, the tool only touches.
    for (way_in, depth) in [
        ("G0 X-20 Y0 Z25\nZ2\nZ-10", 12),
        ("G0 X-90 Y0 Z-10\nX-50\nX-20", 1),
    ] {
        let mut shop = Shop::of(&build, "");
        (shop.rig).start(&format!("{plane}{way_in}\nG1 X20 F3000\nM2\n"));
        shop.hold_in(7, 0.3);
        shop.assert_refuses("jog.step", step("z", 1.0), &format!("by {depth} mm"));
        shop.jog("tool.axis", depth.into());
        shop.jog("z", 1.0);
    }
}

#[test]
fn the_operator_can_say_that_the_tool_is_free() {
    for (method, params) in [
        ("tools.release", json!({})),
        ("mdi", json!({"line": "M61 Q0"})),
    ] {
        let mut shop = held_in_the_hole(&Build::head_head(), "");
        shop.orders(STOPS[1]);
        shop.assert_refuses("home", json!({}), "motionctl tools release");
        shop.rig.call(method, params);
        shop.rig.wait(0.1);
        shop.jog("z", 1.0);
        shop.rig.order("home");
        assert_eq!(shop.axes(), [0.0, 0.0, TOP, 0.0, 0.0]);
    }
}

#[test]
fn naming_the_tool_that_is_in_does_not_free_it() {
    let mut shop = held_in_the_hole(&Build::head_table(), "");
    shop.orders(STOPS[1]);
    shop.rig.mdi("T1 M6");
    shop.assert_is_kept_in("jog.step", step("z", 1.0));
}

#[test]
fn a_stop_in_the_air_or_with_the_tool_upright_leaves_all_moves_free() {
    let build = Build::head_table();
    let upright = |c: u32| format!("G43 H1 G0 Z30 C{c}\nG1 Z0 F600\nM2\n");
    for (build, text, line, seconds) in [
        (&build, DRILLING.into(), 5, 0.1),
        (&build, upright(0), 2, 0.5),
        (&build, upright(90), 2, 0.5),
        (&Build::head_head(), upright(90), 2, 0.5),
    ] {
        let mut shop = Shop::of(build, "");
        shop.rig.start(&text);
        shop.hold_in(line, seconds);
        shop.jog("x", 1.0);
    }
}

/// [`DRILLING`], with other lines after the hole's bottom.
fn ending_with(lines: &str) -> String {
    DRILLING.replace("G0 Z25\nG69\nG53 G0 Z400", lines)
}

#[test]
fn a_job_that_ends_in_its_hole_leaves_the_tool_guarded_and_the_next_one_draws_it_out() {
    let lasts = ["", "G0 Z-20\nG69", "G69 G49", "G69\nG1 M201 Q1"];
    for (build, last) in Build::all().iter().cycle().zip(lasts) {
        let mut shop = Shop::of(build, "");
        shop.run(&ending_with(last));
        shop.assert_is_kept_in("home", json!({}));
        shop.assert_is_kept_in("mdi", json!({"line": "G53 G0 X0 Z400"}));
        shop.assert_is_kept_in("jog.step", step("y", 1.0));
        let poses = shop.run(&format!("G0 X100 Y0 Z300 {}\nM2\n", build.angles(0.0, 0.0)));
        assert!(assert_keeps_to_the_hole(build, &poses, LENGTHS[0]) < -19.0);
    }
}

#[test]
fn a_job_that_ends_most_of_the_way_out_but_below_its_plane_leaves_the_tool_guarded() {
    let mut shop = Shop::of(&Build::head_table(), "");
    shop.run(&ending_with("G0 Z-5.5\nG69"));
    shop.assert_refuses("jog.step", step("z", 1.0), "by 8 mm");
}

#[test]
fn a_typed_plunge_may_be_milled_on_from_but_not_jogged_or_rapided_out_of_sideways() {
    let mut shop = Shop::of(&Build::head_table(), "");
    let plane = "G43 H1\nG68.2 X20 Y0 Z30 I90 J45 K0\nG53.1\nG0 X0 Y0 Z2\nM3 S1000";
    plane.lines().for_each(|line| shop.rig.mdi(line));
    for line in ["G1 Z-4.5 F3000", "G1 X10", "G2 X20 I5", "M5"] {
        shop.rig.mdi(line);
        shop.assert_refuses("jog.step", step("z", 1.0), "by 7 mm");
        shop.assert_is_kept_in("mdi", json!({"line": "G0 Y5"}));
    }
    shop.assert_is_kept_in("mdi", json!({"line": "G1 Y5"}));
    for line in ["M3", "G0 Z5", "G0 Y50"] {
        shop.rig.mdi(line);
    }
    shop.jog("z", 1.0);
}

#[test]
fn a_job_with_no_plane_that_ends_under_the_start_of_its_plunge_leaves_the_tool_guarded() {
    let at = |height| {
        let [x, y, z] = plus(MOUTH, OUT, height);
        format!("X{x:.3} Y{y:.3} Z{z:.3}")
    };
    let [clear, near, bottom] = [60.0, 2.0, -30.0].map(at);
    for build in Build::all() {
        for last in [-5.5, 2.0] {
            let mut shop = Shop::of(&build, "");
            shop.run(&format!(
                "G43.5 H1\nG0 {clear} I1 J0 K1\nG0 {near}\nG1 {bottom} F3000\nG0 {}\nM2\n",
                at(last)
            ));
            if last < 0.0 {
                shop.assert_refuses("jog.step", step("y", 1.0), "by 8 mm");
                shop.jog("tool.axis", 8.0);
            }
            shop.jog("y", 1.0);
        }
    }
}

#[test]
fn a_typed_feed_that_is_no_plunge_leaves_all_moves_free() {
    let mut shop = Shop::of(&Build::head_table(), "");
    shop.rig.mdi("G43 H1 M3 S1000 F12000");
    for line in ["B20", "Z290", "X-20", "X-30 C15"] {
        shop.rig.mdi(&format!("G1 {line}"));
        shop.jog("y", 1.0);
    }
}

#[test]
fn a_typed_plunge_that_was_held_and_resumed_may_be_milled_on_from() {
    let mut shop = Shop::of(&Build::head_table(), "");
    let plane = "G43 H1\nG68.2 X20 Y0 Z30 I90 J45 K0\nG53.1\nG0 X0 Y0 Z2\nM3 S1000";
    plane.lines().for_each(|line| shop.rig.mdi(line));
    shop.rig.call("mdi", json!({"line": "G1 Z-4.5 F600"}));
    shop.rig.wait(0.3);
    shop.orders(&["job.hold", "job.resume"]);
    shop.rig.wait_for(State::Ready);
    shop.rig.mdi("G1 X5");
    shop.assert_refuses("jog.step", step("z", 1.0), "by 7 mm");
}

#[test]
fn a_job_that_has_drawn_its_tool_back_or_has_no_cutter_leaves_all_moves_free() {
    let feeds_from_afar = |last| ending_with(last).replace("G0 Z2\n", "");
    for text in [
        ending_with("G0 Z2"),
        ending_with("G1 Z10"),
        ending_with("G69\nG1 M201 Q40"),
        feeds_from_afar("G0 Z5"),
        format!("M61 Q0\n{}", ending_with("")),
    ] {
        let mut shop = Shop::of(&Build::head_table(), "");
        shop.run(&text);
        shop.jog("y", 1.0);
        shop.rig.order("home");
    }
}

#[test]
fn the_tool_leaves_along_its_axis_though_a_fault_has_unhomed_an_axis() {
    let builds = [
        Build::head_table(),
        Build::head_head(),
        Build::table_table(),
    ];
    for (build, device) in builds.iter().zip(["x", "b", "a"]) {
        let mut shop = held_in_the_hole(build, "");
        let jump = json!({"kind": "encoder_jump", "device": device});
        shop.rig.call("sim.fault", jump);
        shop.rig.wait_for(State::Fault);
        shop.orders(&["reset", "enable"]);
        assert!(!shop.rig.status().axes[device].homed);
        shop.assert_is_kept_in("home", json!({}));
        shop.assert_is_kept_in("jog.step", step("x", 1.0));
        shop.assert_refuses("jog.step", step("tool.c", 1.0), "home");
        shop.jog("tool.axis", 30.0);
        let out = [-40.0, 40.0].map(|it| plus(MOUTH, OUT, it));
        assert_on_path(&tips(build, &shop.poses(), ..), &out, 0.05);
        assert!(shop.depth(build) < -2.0);
        shop.rig.order("home");
    }
}

#[test]
fn incremental_axes_come_out_along_the_tool_at_their_searching_speed_after_the_bus_was_lost() {
    let build = Build::head_table();
    let homing = [("x", 2), ("z", 402), ("b", 2)].map(|(name, mark)| {
        format!(
            "[axes.{name}.homing]\nmethod = 'switch'\nsearch_velocity = 30\nreference = {mark}\n"
        )
    });
    let mut shop = held_in_the_hole(&build, &homing.concat());
    for fault in [
        json!({"kind": "cable_pulled", "device": "x"}),
        json!({"kind": "clear"}),
    ] {
        shop.rig.call("sim.fault", fault);
        shop.rig.wait(1.5);
    }
    shop.orders(&["reset", "enable"]);
    assert!(!shop.rig.status().axes["b"].homed);
    shop.assert_is_kept_in("home", json!({}));
    shop.jog("tool.axis", 30.0);
    let tips = tips(&build, &shop.poses(), ..);
    assert_on_path(&tips, &[-40.0, 40.0].map(|it| plus(MOUTH, OUT, it)), 0.05);
    assert!(top_speed(&tips) < 30.0 * 2_f64.sqrt() && shop.depth(&build) < -2.0);
}

#[test]
fn a_head_that_has_lost_its_angle_moves_only_once_the_tool_is_free() {
    let mut shop = held_in_the_hole(&Build::head_table(), "");
    shop.orders(&["disable"]);
    // With its drive off, nothing says whether the count or the head has moved.
    let jump = json!({"kind": "encoder_jump", "device": "b", "value": 50_000});
    shop.rig.call("sim.fault", jump);
    shop.rig.wait(0.1);
    shop.orders(&["reset", "enable"]);
    for (method, params) in [
        ("jog.step", step("tool.axis", 5.0)),
        ("jog.step", step("z", 5.0)),
        ("home", json!({})),
    ] {
        shop.assert_refuses(method, params, "axis b has lost its angle");
    }
    shop.rig.order("tools.release");
    shop.jog("z", 5.0);
    shop.rig.order("home");
}

#[test]
fn a_restart_of_the_daemon_does_not_forget_the_cut() {
    let (build, state) = (Build::head_table(), Folder::with(&[]));
    let open = |more: &str| {
        let file = build.file() + more;
        let machine = Machine::parse(&file, "m.toml").unwrap();
        let rig = Rig::off(&file, Some(&state.path("state")));
        Shop { rig, machine }
    };
    let mut shop = open("");
    shop.orders(&["enable", "home"]);
    shop.rig.mdi("M61 Q1");
    shop.rig.start(DRILLING);
    shop.hold_in(7, 0.28);
    shop.orders(&["job.abort"]);
    shop.rig.wait(3.0);
    let starts = ["x", "y", "z", "b", "c"].into_iter().zip(shop.axes());
    let starts =
        String::from_iter(starts.map(|(name, at)| format!("[sim.axes.{name}]\nstart = {at:?}\n")));
    drop(shop);

    let mut shop = open(&starts);
    shop.orders(&["enable"]);
    shop.assert_is_kept_in("home", json!({}));
    shop.jog("tool.axis", 30.0);
    assert_on_path(
        &[build.tip(&shop.axes(), LENGTHS[0])],
        &[2.0, 30.0].map(|it| plus(MOUTH, OUT, it)),
        0.01,
    );
    shop.rig.order("home");
}
