//! Pitch errors, and one axis's error along another.

use super::*;

const TABLE: &str = "pitch_error = 'x.csv'";

/// Up to 0.05 mm, and 0.03 at X0.
fn pitch(x: f64) -> f64 {
    0.03 * (x / 40.0).cos() + 0.0002 * x
}

fn play(x: f64) -> f64 {
    0.03 + 0.0001 * x
}

fn table(head: &str, row: impl Fn(f64) -> String) -> String {
    let rows = (-20..=20).map(|n| 5.0 * f64::from(n));
    String::from(head) + &String::from_iter(rows.map(|x| format!("\n{x},{}", row(x))))
}

fn one_way() -> String {
    table("position,error", |x| format!("{:.6}", pitch(x)))
}

fn both_ways() -> String {
    table("position,forward error,reverse error", |x| {
        let [forward, reverse] = [-0.5, 0.5].map(|side| pitch(x) + side * play(x));
        format!("{forward:.6},{reverse:.6}")
    })
}

#[test]
fn left_alone_the_slide_is_off_by_the_tables_error() {
    let machine = machine_with([""; 3], [TABLE, "cross_error.x = 0.001", ""], "");
    let mut mill = Mill::new(&machine, &[("x.csv", &both_ways())]);
    for (x, side) in [(80.0, -0.5), (-55.0, 0.5)] {
        mill.run(&format!("G0 X{x}"));
        mill.wait(30);
        assert_near(mill.now().tool[0], x + pitch(x) + side * play(x), 0.0005);
        assert_near(mill.now().tool[1], 0.001 * x, 0.0005);
    }
}

#[test]
fn the_slide_is_true_all_along_its_travel_at_any_speed() {
    for table in [one_way(), both_ways()] {
        let mut mill = Mill::knowing([TABLE, "", ""], "", &[("x.csv", &table)]);
        mill.assert_tool_at([0.0; 3], 0.001);
        mill.run("G1 X120 F12000\nG4 P0.01\nX-120\nG4 P0.01\nX-60 F3000");
        assert_near(mill.peak(|it| it.tool[0] - it.commanded[0]), 0.0, 0.002);
        mill.assert_motors_within_limits();
        mill.rig.order("disable");
        mill.rig.order("enable");
        mill.assert_tool_at([-60.0, 0.0, 0.0], 0.001);
    }
}

#[test]
fn a_rough_table_is_followed_within_the_limits_and_is_exact_at_rest() {
    let rough = table("position,error", |x| {
        format!("{}", 0.05 * (x % 10.0).abs() / 5.0)
    });
    let mut mill = Mill::knowing([TABLE, "", ""], "", &[("x.csv", &rough)]);
    for x in [97.0, -33.3] {
        mill.run(&format!("G0 X{x}"));
        mill.assert_tool_at([x, 0.0, 0.0], 0.001);
    }
    mill.assert_motors_within_limits();
}

#[test]
fn homing_and_probing_are_right_where_the_error_is_large() {
    let wall = "[sim.probe]\nboxes = [{ min = [12, -9, -9], max = [19, 9, 9] }]\n";
    for method in ["absolute", "switch", "switch-and-index", "drive"] {
        let keys = format!(
            "{TABLE}\nhoming = {{ method = '{method}', reference = -5, latch_velocity = 1 }}"
        );
        let machine = machine_with([&keys, "", ""], [TABLE, "", ""], wall);
        let mut mill = Mill::new(&machine, &[("x.csv", &both_ways())]);
        mill.run("G0 X11.5");
        mill.assert_tool_at([11.5, 0.0, 0.0], 0.001);
        mill.run("G38.2 X15 F60\n#500=#5061");
        let found = mill.rig.order("parameters.get")["parameters"]["500"].as_f64();
        assert_near(found.unwrap(), 12.0, 0.0015);
    }
}

#[test]
fn squareness_and_sag_are_made_up_for_through_the_play_of_the_correcting_axis() {
    let sag = table("x,error", |x| format!("{:.6}", 1e-5 * x * x - 0.1));
    let keys = [
        "",
        "cross_error.x = -5e-4\nbacklash = 0.02",
        "cross_error.x = 'sag.csv'",
    ];
    let mut mill = Mill::knowing(keys, "", &[("sag.csv", &sag)]);
    mill.run("G1 X90 F3000\nG4 P0.01\nX-90");
    for axis in 1..3 {
        assert_near(mill.peak(|it| it.tool[axis]), 0.0, 0.002);
        assert_eq!(mill.peak(|it| it.commanded[axis]), 0.0);
    }
    mill.assert_motors_within_limits();
}

#[test]
fn a_correction_begins_smoothly_once_the_other_axis_is_homed() {
    let homing =
        |order| format!("homing = {{ method = 'switch', order = {order}, latch_velocity = 1 }}");
    let (x, cross) = (homing(1) + "\nhome = 20", "cross_error.x = 'sag.csv'");
    let z = format!("{}\n{cross}", homing(0));
    let machine = machine_with([&x, "", &z], ["start = 3", "", cross], "");
    let mut mill = Mill::new(&machine, &[("sag.csv", "x,error\n-50,0.3\n50,0.2")]);
    mill.assert_tool_at([20.0, 0.0, 0.0], 0.001);
    mill.rig.order("home");
    mill.assert_tool_at([20.0, 0.0, 0.0], 0.001);
}

#[test]
fn a_rotary_tables_error_repeats_on_every_turn() {
    let axis = "[axes.a]\ntravel = [-inf, inf]\nmax_velocity = 900\nmax_acceleration = 9000\n\
                max_jerk = 4e5\npitch_error = 'a.csv'\n[sim.axes.a]\npitch_error = 'a.csv'\n";
    let errors = "position,error (arcsec)\n0,0\n90,72\n180,0\n270,-108\n";
    let mut mill = Mill::new(&machine(axis), &[("a.csv", errors)]);
    for (a, error) in [(450.0, 0.02), (-405.0, -0.015)] {
        mill.run(&format!("G0 A{a}"));
        mill.wait(30);
        let world = mill.rig.simulation.world().unwrap();
        assert_near(world.tool_position(3).unwrap(), a, 0.0005);
        let motor = f64::from(world.drive(motiond_sim::DriveId(3)).count) / COUNTS;
        assert_near(motor, a - error, 0.0005);
    }
}

/// X has a table of both ways, and Y and Z have play and stray along X.
fn crooked(homing: &str, more: &str) -> Mill {
    let errors = [
        TABLE,
        "cross_error.x = 1e-3\nbacklash = 0.03",
        "cross_error.x = 'sag.csv'\nbacklash = 0.02",
    ];
    let keys =
        errors.map(|it| format!("{it}\nhoming = {{ method = '{homing}', latch_velocity = 1 }}"));
    let machine = machine_with(keys.each_ref().map(String::as_str), errors, more);
    let sag = table("x,error", |x| format!("{:.6}", -2e-5 * x * x));
    Mill::new(&machine, &[("x.csv", &both_ways()), ("sag.csv", &sag)])
}

#[test]
fn the_display_shows_the_tool_through_an_emergency_stop_and_homing_anew() {
    for (homing, cycles) in [("absolute", 15), ("absolute", 300), ("switch", 200)] {
        let mut mill = crooked(homing, "");
        mill.run("G0 X60 Y3 Z2");
        mill.start("G1 X0 Y-4 Z5 F9000\nM2\n");
        mill.wait(cycles);
        mill.rig.order("estop");
        mill.rig.wait_for(State::Estop);
        mill.wait(500);
        for (shown, tool) in mill.now().actual.into_iter().zip(mill.now().tool) {
            assert_near(shown, tool, 0.001);
        }
        mill.rig.order("reset");
        mill.rig.order("enable");
        mill.assert_tool_at(mill.now().tool, 0.001);
        mill.rig.order("home");
        mill.run("G0 X40 Y1 Z1");
        mill.assert_tool_at([40.0, 1.0, 1.0], 0.001);
    }
}

#[test]
fn a_corrected_axis_probes_and_ends_its_travel_where_the_tool_is() {
    let walls = "[sim.probe]\nboxes = [{ min = [60, 2, -9], max = [99, 9, 9] }, \
                 { min = [60, -9, -9], max = [99, 9, -1] }]\n";
    let mut mill = crooked("absolute", walls);
    mill.run("G0 X80 Y1.5 Z-0.5\nG38.2 Y3 F60\n#500=#5062\nG0 Y1\nG38.2 Z-2\n#501=#5063\nG0 Z0");
    let found = mill.rig.order("parameters.get")["parameters"].take();
    assert_near(found["500"].as_f64().unwrap(), 2.0, 0.0015);
    assert_near(found["501"].as_f64().unwrap(), -1.0, 0.0015);
    mill.run("G0 Y-300");
    mill.assert_tool_at([80.0, -300.0, 0.0], 0.001);
    (mill.rig).refusal("jog.step", json!({"axis": "y", "distance": -0.01}));
}
