//! A six-axis arm as the carrier. The simulator works its pose out from the joints by itself.

use super::*;

/// At home the tip is at X445 Y0 Z705.
const SLOPES: &str =
    "shape = { level = 700, slope = [0, 0.15], waves = [{ amplitude = 1.5, length = 40 }] }";
const PATCH: &str =
    "boundary = [[440, 0], [460, 0], [460, 2], [440, 2]]\nstepover = 1\nspeed = 20\nforce = 50\n";

fn arm(world: &str) -> Bench {
    let arm = motiond_config::preset("six-axis").unwrap().machine;
    let file = format!("{arm}\n{TOOL}[sim.surface]\nforce_noise = 0.3\n{world}");
    Bench::on(&file, None)
}

fn tool_point(bench: &Bench) -> [f64; 9] {
    bench.rig.simulation.controller().tool_point
}

#[test]
fn an_arm_holds_the_force_on_a_raster_and_tilts_to_the_normal_with_its_tool_rolled() {
    for tilt in [false, true] {
        let mut bench = arm(SLOPES);
        bench.rig.mdi("G0 C50");
        let seconds = bench.load(&format!("{PATCH}tilt = {tilt}")).unwrap()["duration"].clone();
        bench.rig.order("job.start");
        bench.until(|row, _| row.treating && row.pass == 2);
        bench.rig.order("job.hold");
        bench.rig.order("job.resume");
        assert_eq!(bench.finish(), None);
        assert!(
            bench.true_force_error() < 0.1,
            "{}",
            bench.true_force_error()
        );
        assert_eq!(bench.tilt_error() < 2.0, tilt, "{}", bench.tilt_error());
        assert_near(
            seconds.as_f64().unwrap() / (bench.rows.len() as f64 * PERIOD),
            1.0,
            0.2,
        );
        for (at, expected) in tool_point(&bench)
            .iter()
            .zip([460.0, 2.0, 705.0, 0.0, 0.0, 50.0])
        {
            assert_near(*at, expected, 1e-6);
        }
    }
}

#[test]
fn an_arm_follows_the_surface_on_a_path_and_goes_on_from_the_top_of_the_band() {
    for tilt in [0, 1] {
        let mut bench = arm(SLOPES);
        bench.rig.start(&format!(
            "G0 X440 Z703\nM210 P50 Q4 E{tilt}\nG1 Z700 F1200\nX455\nG3 Y4 J2\nG1 X445\nM211\nG0 X430\nM2\n"
        ));
        bench.until(|row, rig| row.treating && rig.simulation.controller().tool_point[0] > 450.0);
        bench.rig.order("job.hold");
        assert_near(tool_point(&bench)[2], 704.0, 0.11);
        bench.rig.order("job.resume");
        assert_eq!(bench.finish(), None);
        assert!(
            bench.true_force_error() < 0.1,
            "{}",
            bench.true_force_error()
        );
        assert_eq!(
            bench.tilt_error() < 2.0,
            tilt == 1,
            "{}",
            bench.tilt_error()
        );
        for (at, expected) in tool_point(&bench)
            .iter()
            .zip([430.0, 4.0, 704.0, 0.0, 0.0, 0.0])
        {
            assert_near(*at, expected, 1e-6);
        }
    }
}

#[test]
fn an_arm_stays_square_as_a_fast_path_sets_off_on_a_curve() {
    let wave = "{ amplitude = 2, length = 25, direction = 25 }";
    let mut bench = arm(&format!(
        "friction = 0.2\nshape = {{ level = 701, waves = [{wave}] }}"
    ));
    bench.rig.start("M210 P50 Q6 E1\nG1 X453 F6000\nM211\nM2\n");
    assert_eq!(bench.finish(), None);
    assert!(bench.tilt_error() < 2.0, "{}", bench.tilt_error());
}

#[test]
fn an_arm_keeps_to_max_force_and_stops_at_a_wall_or_a_joints_end_with_its_tool_lifted() {
    for (method, params) in [
        ("mdi", json!({"line": "G0 Z600"})),
        (
            "jog.step",
            json!({"axis": "z", "distance": -50, "speed": 200}),
        ),
        (
            "jog.step",
            json!({"axis": "j3", "distance": 20, "speed": 50}),
        ),
    ] {
        let mut bench = arm("shape = { level = 690 }");
        assert_says(&bench.crash(method, params), &["max_force"]);
        assert!(bench.peak_force() < 151.0, "{}", bench.peak_force());
    }

    let mut bench = arm("shape = { level = 700, ridges = [{ at = 456, height = 30, width = 6 }] }");
    bench.start(PATCH);
    assert_says(&bench.finish().unwrap(), &["met a wall"]);
    assert!(bench.peak_force() < 151.0, "{}", bench.peak_force());
    assert!(tool_point(&bench)[2] >= 705.0 - 1e-6);

    // Square to a slope of 40° that falls away from the base, joint 5 would be past its 125°.
    let mut bench = arm("shape = { level = 1065, slope = [-0.83, 0] }");
    bench.start(&format!("{PATCH}tilt = true"));
    assert_says(&bench.finish().unwrap(), &["the arm is near"]);
    assert_eq!(bench.rows.last().unwrap().truth.normal_force, 0.0);

    let mut bench = arm(SLOPES);
    let summary = bench.load(&PATCH.replace("460", "1200")).unwrap();
    assert_says(&summary["warnings"].to_string(), &["cannot reach"]);
    assert_says(
        &bench.rig.refusal("job.start", json!({})).to_string(),
        &["cannot reach"],
    );
}

#[test]
fn joint_rapids_and_keep_out_boxes_are_refused_with_surface_following() {
    let arm = motiond_config::preset("six-axis").unwrap().machine;
    for (key, value) in [
        ("rapids", "'joint'"),
        ("keep_out", "[{ min = [900, 0, 0], max = [901, 1, 1] }]"),
    ] {
        let file = arm.replace("[kinematics]", &format!("[kinematics]\n{key} = {value}"));
        motiond_config::Machine::parse(&file, "m.toml").unwrap();
        let refusal = motiond_config::Machine::parse(&(file + TOOL), "m.toml").unwrap_err();
        assert_says(
            &refusal.to_string(),
            &[key, "cannot be used with [surface_following]"],
        );
    }
}

#[test]
fn a_jog_of_the_tool_in_a_hold_keeps_to_max_force() {
    for is_raster in [true, false] {
        let mut bench = arm("stiffness = 200\nshape = { level = 700 }");
        match is_raster {
            true => bench.start(PATCH),
            false => bench.rig.start("G0 Z701\nM210 P50 Q3\nG1 X470 F600\nM2\n"),
        }
        bench.until(|row, _| row.treating);
        bench.rig.order("job.hold");
        let jog = json!({"axis": "z", "distance": -20, "speed": 100});
        assert_says(&bench.crash("jog.step", jog), &["would press"]);
        assert!(bench.peak_force() < 151.0, "{}", bench.peak_force());
    }
}

#[test]
fn an_arms_way_back_keeps_to_the_guarded_speed() {
    let mut bench = arm("shape = { level = 690 }");
    bench.rig.start("G0 Z701\nM0\nM2\n");
    bench.rig.wait_for(motiond_api::State::Held);
    bench
        .rig
        .call("jog.step", json!({"axis": "y", "distance": 10}));
    bench.rig.wait(1.5);
    bench.rig.order("job.resume");
    let (mut last, mut fastest) = (tool_point(&bench)[1], 0.0_f64);
    bench.rig.wait_until(|rig| {
        let y = rig.simulation.controller().tool_point[1];
        fastest = fastest.max((std::mem::replace(&mut last, y) - y) / 1e-3);
        y < 1e-6
    });
    // Unguarded, a tenth of j1's 150°/s is 116 mm/s here. The tool has 0.75 mm to stop in.
    assert!((5.0..40.0).contains(&fastest), "{fastest}");
}
