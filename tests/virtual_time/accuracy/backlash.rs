//! Taking up the play.

use super::*;

#[test]
fn left_alone_the_slide_stays_half_the_play_behind() {
    let mut mill = Mill::new(&machine_with([""; 3], [PLAY; 3], ""), &[]);
    for (x, behind) in [(10.0, 0.02), (9.97, -0.01), (5.0, -0.02)] {
        mill.run(&format!("G1 X{x} F600"));
        mill.wait(30);
        assert_near(mill.now().tool[0], x - behind, 0.0005);
    }
}

#[test]
fn long_and_tiny_moves_from_either_side_end_in_their_place() {
    for mode in ["velocity", "position"] {
        let keys = format!("{PLAY}\nmode = '{mode}'");
        let mut mill = Mill::new(&machine_with([&keys; 3], [PLAY; 3], ""), &[]);
        for x in [30.0, 10.0, 10.003, 9.99, 9.995, 50.0, 0.0] {
            mill.run(&format!("G0 X{x} Y{}", -x));
            mill.assert_tool_at([x, -x, 0.0], 0.001);
        }
        // Reversals that come quicker than the play can be crossed.
        mill.run("G61 G1 X1 F6000\nX0.99\nX0.995");
        mill.assert_tool_at([0.995, 0.0, 0.0], 0.001);
        mill.assert_motors_within_limits();
        assert!(mill.peak(|it| it.commanded[0] - it.actual[0]) < 0.003);
    }
}

#[test]
fn a_cut_from_rest_and_a_square_find_the_play_taken_up() {
    let mut mill = loose();
    mill.run("G1 X20 Y10 F3000\nG4 P0.01\nX0 Y0\nG4 P0.01\nX20\nY20\nX0\nY0\nX20");
    for axis in 0..2 {
        assert_near(
            mill.peak(|it| it.tool[axis] - it.commanded[axis]),
            0.0,
            0.002,
        );
    }
    mill.assert_motors_within_limits();
}

#[test]
fn a_cut_that_turns_an_axis_back_in_a_corner_stays_on_its_line() {
    let corners = [
        [0.0, 0.0],
        [20.0, 5.0],
        [0.0, 10.0],
        [20.0, 9.0],
        [5.0, 9.0],
    ];
    let moves = corners.map(|[x, y]| format!("G1 X{x} Y{y} F6000\n"));
    for codes in ["G64 P0.02\n", "M49\n"] {
        let mut mill = loose();
        mill.run(&(codes.to_owned() + &moves.concat()));
        assert_near(mill.peak(|it| off_polygon(&corners, it.tool)), 0.0, 0.002);
        mill.assert_motors_within_limits();
    }
}

#[test]
fn a_cut_that_ends_with_a_few_microns_back_is_followed() {
    let mut mill = loose();
    for back in [0.001, 0.003, 0.0045, 0.008] {
        mill.run(&format!(
            "G0 X0 Y0\nG1 X2 F3000\nY10\nX{} Y10.002",
            2.0 - back
        ));
    }
    mill.assert_true();
}

#[test]
fn a_jog_and_the_way_back_from_it_wait_for_the_play() {
    let mut mill = loose();
    mill.start("G1 X20 Y5 Z-2 F1200\nM2\n");
    mill.wait(300);
    mill.send("job.hold", json!({}));
    mill.until(|_, rig| rig.status().state == State::Held);
    for (axis, distance) in [("z", 3.0), ("x", -2.0), ("y", -0.01), ("x", 0.003)] {
        mill.send("jog.step", json!({"axis": axis, "distance": distance}));
        mill.rest();
    }
    mill.send("job.resume", json!({}));
    assert_eq!(mill.finish().reason, None);
    mill.assert_true();
}

#[test]
fn the_way_over_the_work_waits_for_the_play_and_keeps_its_corners() {
    for shaping in ["", "resonance.frequency = 9"] {
        let keys = format!("{PLAY}\n{shaping}");
        let mut mill = Mill::new(&machine_with([&keys; 3], [PLAY; 3], ""), &[]);
        mill.start("G0 X0 Y0 Z5\nG1 Z-1 F1200\nX20 Y8\nM2\n");
        mill.until(|it, _| it.commanded[0] > 5.0);
        mill.send("job.hold", json!({}));
        mill.rest();
        let held = mill.cycles.len();
        mill.send("offsets.set", json!({"axes": {"x": -3, "y": -2}}));
        mill.send("job.resume", json!({}));
        assert_eq!(mill.finish().reason, None);
        mill.assert_true();
        let mut heights = Vec::from_iter(mill.cycles[held..].windows(2).filter_map(|it| {
            (it[0].commanded[0] != it[1].commanded[0]).then_some(it[1].commanded[2])
        }));
        heights.dedup();
        assert_eq!(heights, [5.0, -1.0]);
    }
}

#[test]
fn a_jog_waits_however_late_shaping_makes_it() {
    let (play, shaped) = (
        "backlash = 0.01",
        "backlash = 0.01\nresonance.frequency = 6",
    );
    let mut mill = Mill::new(&machine_with([play, shaped, play], [play; 3], ""), &[]);
    for axis in ["x", "y"] {
        // The short waits end after the step's setpoint has, but before its shaping.
        for (distance, cycles) in [(0.1, 200), (-0.1, 200), (0.1, 70), (-0.1, 160), (0.1, 250)] {
            let step = json!({"axis": axis, "distance": distance, "speed": 50});
            mill.send("jog.step", step);
            mill.wait(cycles);
        }
    }
    mill.assert_tool_at([0.1, 0.1, 0.0], 0.001);
    mill.assert_true();
}

#[test]
fn a_shaped_slide_that_is_held_just_before_a_corner_gets_there() {
    let keys = format!("{PLAY}\nresonance.frequency = 10");
    let mut mill = Mill::new(&machine_with([&keys; 3], [PLAY; 3], ""), &[]);
    for before in [0.02, 0.1, 0.3, 0.5, 0.7, 1.0] {
        mill.start("G1 X3 F1200\nX0 Y0.5\nY0\nM2\n");
        mill.until(|it, _| it.commanded[0] > 3.0 - before);
        mill.send("job.hold", json!({}));
        mill.until(|_, rig| rig.status().state == State::Held);
        mill.send("job.resume", json!({}));
        assert_eq!(mill.finish().reason, None);
    }
    mill.assert_true();
}

#[test]
fn a_jobs_time_allows_for_the_waits() {
    let star = include_str!("../../../benches/contour/star.ngc");
    let star = Vec::from_iter(star.lines().take(15)).join("\n");
    let holes = "G0 Z2\nG83 X3 Z-2 R1 Q0.5 F3000\nX6\nX0 Y4\nG80";
    for keys in [PLAY, "backlash = 0.2\nresonance.frequency = 15"] {
        for program in [&star, holes, "G61 G1 X1 F3000\nY1\nX2\nY0\nG2 I1\nG1 X0"] {
            let mut mill = Mill::new(&machine_with([keys; 3], [""; 3], ""), &[]);
            let told = mill.rig.load(&format!("{program}\nM2\n"))["duration"].as_f64();
            mill.run(program);
            let taken = mill.cycles.len() as f64 * PERIOD;
            assert_near(told.unwrap(), taken, 0.02 * taken + 0.02);
        }
    }
}

#[test]
fn a_drill_that_turns_back_at_once_reaches_its_depth() {
    let mut mill = loose();
    mill.run("G0 Z2\nG81 Z-5 R1 F1200\nG80");
    let deepest = |of: fn(&Cycle) -> f64| mill.cycles.iter().map(of).fold(0.0, f64::min);
    assert_near(
        deepest(|it| it.tool[2]),
        deepest(|it| it.commanded[2]),
        0.001,
    );
}

#[test]
fn every_way_of_homing_leaves_the_slide_at_home() {
    for method in ["switch", "switch-and-index", "drive"] {
        for search in [-20, 20] {
            let homing = format!(
                "{PLAY}\ncounts_per_unit = {}\nhoming = {{ method = '{method}', reference = {}, \
                 search_velocity = {search}, latch_velocity = 1 }}",
                500 * search,
                search / 4
            );
            let mut mill = Mill::new(&machine_with([&homing, "", ""], [PLAY, "", ""], ""), &[]);
            mill.assert_tool_at([0.0; 3], 0.001);
            mill.run("G0 X-3");
            mill.rig.order("home");
            mill.assert_tool_at([0.0; 3], 0.001);
        }
    }
}

#[test]
fn a_probe_finds_both_walls_of_a_slot() {
    let walls = "[sim.probe]\nboxes = [{ min = [-9, -9, -9], max = [-1, 9, 9] }, \
                 { min = [0.02, -9, -9], max = [9, 9, 9] }]\n";
    for latch in [false, true] {
        let keys = format!("{PLAY}\nlatch_probe = {latch}");
        let mut mill = Mill::new(&machine_with([&keys, "", ""], [PLAY, "", ""], walls), &[]);
        mill.run("G38.2 X5 F60\n#500=#5061\nG0 X-0.5\nG38.2 X-5\n#501=#5061");
        let found = mill.rig.order("parameters.get")["parameters"].take();
        assert_near(found["500"].as_f64().unwrap(), 0.02, 0.001);
        assert_near(found["501"].as_f64().unwrap(), -1.0, 0.001);
    }
}

#[test]
fn a_jog_ends_with_the_slide_on_the_soft_limit() {
    let mut mill = loose();
    mill.run("G0 X298");
    mill.send("jog.step", json!({"axis": "x", "distance": 2}));
    mill.rest();
    mill.assert_tool_at([300.0, 0.0, 0.0], 0.001);
    assert!(mill.peak(|it| it.tool[0]) < 300.001);
    (mill.rig).refusal("jog.step", json!({"axis": "x", "distance": 0.01}));
}

#[test]
fn switching_off_and_on_moves_nothing_and_keeps_the_position() {
    let mut mill = loose();
    mill.run("G1 X10 Y-10 F600");
    let before = mill.rig.truth().map(|it| it.count);
    for _ in 0..3 {
        mill.rig.order("disable");
        mill.rig.order("enable");
    }
    assert_eq!(mill.rig.at(), [10.0, -10.0, 0.0]);
    for (now, before) in mill.rig.truth().iter().zip(before) {
        assert!(now.count.abs_diff(before) <= 1);
    }
}

#[test]
fn after_an_emergency_stop_in_the_play_the_display_shows_the_slide() {
    for cycles in [10, 22, 30, 80] {
        let mut mill = loose();
        mill.run("G1 X10 F600");
        mill.start("G1 X0 F3000\nM2\n");
        mill.wait(cycles);
        mill.rig.order("estop");
        mill.rig.wait_for(State::Estop);
        mill.rig.order("reset");
        mill.rig.order("enable");
        mill.assert_tool_at(mill.now().tool, 0.001);
        mill.run("G1 X12 F600");
        mill.assert_tool_at([12.0, 0.0, 0.0], 0.001);
    }
}

#[test]
fn both_sides_of_a_gantry_take_it_up() {
    let gantry = format!("{PLAY}\ndrives = ['z1', 'z2']\nhoming.method = 'switch'");
    let simulated = format!("{PLAY}\nskew = 0.3\nstart = 2");
    let mut mill = Mill::new(
        &machine_with(["", "", &gantry], ["", "", &simulated], ""),
        &[],
    );
    for z in [5.0, 3.0] {
        mill.run(&format!("G0 Z{z}"));
        mill.assert_tool_at([0.0, 0.0, z], 0.002);
        let world = mill.rig.simulation.world().unwrap();
        assert_near(world.drive(motiond_sim::DriveId(3)).position, z, 0.002);
    }
}

#[test]
fn a_blend_that_first_swings_out_does_not_send_the_motor_to_the_wrong_side() {
    for keys in ["", "resonance.frequency = 40"] {
        let keys = format!("{PLAY}\n{keys}");
        let mut mill = Mill::new(&machine_with([&keys; 3], [PLAY; 3], ""), &[]);
        mill.run("G64 P0.02 Q0 F6000\nG1 X30\nY30\nX0\nY0\nX30\nY30");
        for axis in 0..2 {
            let off = mill.peak(|it| it.tool[axis] - it.commanded[axis]);
            assert_near(off, 0.0, 0.002);
        }
        mill.assert_motors_within_limits();
    }
}

#[test]
fn threads_and_taps_set_off_and_turn_back_with_the_play_taken_up() {
    let table = "position,forward error,reverse error\n-50,0,0.03\n50,0.02,0.07";
    for z in [PLAY, "pitch_error = 'z.csv'"] {
        let mut mill = Mill::knowing([PLAY, "", z], "", &[("z.csv", table)]);
        for program in [
            "S500 M3 G0 X10 Z3\nG33 Z-3 K1.5",
            "S900 M3 G0 X12 Z3\nX10\nG33 X10.4 Z-3 K1",
            // The way out of the thread turns X back at full speed.
            "S600 M3 G0 X12 Z3\nX10\nG33 Z-3 K1.5\nX11 Z-4 K1.5",
            "M5 G0 X0 Z3\nM29 S600\nG84 Z-2 R3 F600\nG80",
        ] {
            println!("{program}");
            mill.run(program);
            mill.assert_true();
        }
    }
}

#[test]
fn a_thread_that_turns_an_axis_back_is_warned_of_unless_it_is_slow_enough() {
    for (speed, is_warned) in [(900, true), (400, true), (60, false)] {
        let mut mill = loose();
        let program = format!("S{speed} M3 G0 X10 Z2\nG33 X10.2 Z-1 K1\nX10.1 Z-2.5 K1");
        let warnings = mill.rig.load(&format!("{program}\nM2\n"))["warnings"].to_string();
        let told = warnings.split_once(":3: axis x turns back").map(|it| it.1);
        assert_eq!(told.is_some(), is_warned, "{warnings}");
        let most = (told.into_iter().flat_map(|it| it.split(' '))).find_map(|it| it.parse().ok());
        mill.run(&program);
        let lag = mill.peak(|it| it.tool[0] - it.commanded[0]);
        assert_near(lag, 0.0, most.unwrap_or(0.002));
    }
}
