//! The peak force of a crash, against the least that the axes' limits allow.

use super::super::handwheel::{Hand, select};
use super::*;

/// Its foot is at X 57, and it is 84° steep.
pub(super) const WALL: &str =
    "shape = { level = -4, ridges = [{ at = 60, height = 30, width = 6 }] }";

/// Of a spring of 100 N/mm that meets a wall at this speed. The touch is read within a cycle, the
/// answer takes three more to act, and then comes the shortest stop.
pub(super) fn least_peak(speed: f64) -> f64 {
    let [_, acceleration, jerk] = LIMITS;
    let stop = match speed < acceleration * acceleration / jerk {
        true => speed * (speed / jerk).sqrt(),
        false => speed / 2.0 * (speed / acceleration + acceleration / jerk),
    };
    100.0 * (4.0 * PERIOD * speed + stop)
}

impl Bench {
    /// Runs into a wall. It must be named, and the peak within a tenth of the least, or under the limit.
    #[track_caller]
    fn meet_wall(&mut self) -> f64 {
        self.until(|_, rig| rig.simulation.controller().fault.is_some());
        let touch = self.rig.samples.iter().rev().take(8).map(|it| it.at[0]);
        let speed = peak(Vec::from_iter(touch).windows(2).map(|it| it[1] - it[0])) / PERIOD;
        assert_says(&self.finish().unwrap(), &["met a wall"]);
        let (peak, most) = (self.peak_force(), (1.1 * least_peak(speed)).max(151.0));
        assert!(peak < most, "{peak} N of {most} at {speed} mm/s");
        speed
    }

    fn submit(&mut self, method: &str, params: serde_json::Value) {
        let call = motiond_api::Call::parse(method, Some(params)).unwrap();
        self.rig.simulation.submit(call);
    }
}

fn raster(speed: u32) -> String {
    format!(
        "boundary = [[0, 0], [99, 0], [99, 1], [0, 1]]\nstepover = 1\nspeed = {speed}\n\
         force = 50\nmodel = false"
    )
}

#[test]
fn a_raster_or_a_path_meets_a_wall_with_the_least_force_with_or_without_a_head() {
    // A head leaves a raster 120 mm/s.
    for (head, tilt, speed) in [
        (String::new(), false, 150),
        (String::new(), false, 35),
        (head(), false, 120),
        (head(), true, 120),
    ] {
        let mut bench = Bench::new(&head, WALL, None);
        bench.start(&format!("{}\ntilt = {tilt}", raster(speed)));
        let met_at = bench.meet_wall();
        // A slow one has begun to wait for Z by the time of the fault.
        assert!(
            tilt || speed < 100 || met_at > 0.99 * f64::from(speed),
            "{met_at}"
        );
        assert!(bench.rig.at()[2] >= 0.0);

        let mut bench = Bench::new(&head, WALL, None);
        let (tilt, feed) = (u8::from(tilt), 60 * speed);
        (bench.rig).start(&format!(
            "G0 Z-4\nM210 P50 Q3 L0 E{tilt}\nG1 X99 F{feed}\nM2\n"
        ));
        bench.meet_wall();
        assert!(bench.rig.at()[2] >= -1.0);
    }
}

#[test]
fn a_thin_wall_is_met_at_speed_as_a_thick_one_is() {
    let rib = "shape = { level = -4, ridges = [{ at = 50, height = 40, width = 0.6 }] }";
    let mut bench = Bench::new("", rib, None);
    bench.start(&raster(150));
    bench.meet_wall();
}

#[test]
fn a_step_in_a_height_map_is_a_wall() {
    let row = |x: i32, y: i32| {
        format!(
            "{},{y},{}\n",
            f64::from(x) / 2.0,
            if x > 140 { 4 } else { -6 }
        )
    };
    let table = String::from_iter((-4..=210).flat_map(|x| (-2..=3).map(move |y| row(x, y))));
    let folder = Folder::with(&[("step.csv", &format!("x,y,z\n{table}"))]);
    let mut bench = Bench::new(
        "",
        &format!("heights = {:?}", folder.path("step.csv")),
        None,
    );
    bench.start(&raster(200));
    assert!(bench.meet_wall() > 180.0);
}

#[test]
fn a_feed_a_probing_move_a_rapid_and_a_jog_meet_a_wall_with_the_least_force() {
    let jog = |speed: u32| json!({"axis": "x", "distance": 99, "speed": speed});
    for (method, params) in [
        ("mdi", json!({"line": "G1 X99 F2400"})),
        ("mdi", json!({"line": "G1 X99 Y60 F9000"})),
        ("mdi", json!({"line": "G3 X80 Y80 J80 F7000"})),
        ("mdi", json!({"line": "G38.2 X99 F4000"})),
        ("mdi", json!({"line": "G0 X99"})),
        ("jog.step", jog(10)),
        ("jog.step", jog(170)),
    ] {
        // The machine file is wrong about the wall, so nothing is slowed.
        let mut bench = Bench::new("clear_z = -1", WALL, None);
        bench.submit(method, params);
        bench.meet_wall();
        bench.rig.order("reset");
        bench.rig.order("enable");
        bench.rig.mdi("G0 X0");
    }
}

#[test]
fn so_do_a_handwheel_and_homing_and_the_plc_cannot_move_the_tool() {
    let mut bench = Bench::new("[handwheels.pendant]", WALL, None);
    select(&mut bench.rig, "x", 100);
    let mut hand = Hand::default();
    bench.until(|_, rig| {
        hand.spin(rig, 0.5, PERIOD);
        rig.simulation.controller().fault.is_some()
    });
    bench.meet_wall();

    let logic = "VAR m : MC_MoveAbsolute; END_VAR \
                 m(Axis := axes.x, Position := 99, Velocity := 90, Acceleration := 500, \
                 Deceleration := 100, Execute := in0);";
    let folder = Folder::with(&[("logic.st", logic)]);
    let plc = format!("[plc]\nprogram = {:?}", folder.path("logic.st"));
    let mut bench = Bench::new(&plc, WALL, None);
    (bench.rig).call("sim.input", json!({"name": "in0", "value": true}));
    bench.rig.wait(0.1);
    let read = bench.rig.call("plc.read", json!({"names": ["m.ErrorID"]}));
    assert_eq!(read["variables"]["m.ErrorID"]["value"], 4);
    assert_eq!(bench.rig.at(), [0.0; 3]);

    let mut bench = Bench::new("", WALL, None);
    bench.rig.run("G0 Z35\nX120\nZ0\nM2\n");
    bench.submit("home", json!({}));
    bench.meet_wall();
    assert!(bench.peak_force() < 151.0, "{}", bench.peak_force());
}

#[test]
fn a_search_for_a_home_switch_keeps_to_max_force() {
    let homing = "[axes.x]\nhoming = { method = 'switch', reference = 290, search_velocity = 150 }";
    let file = machine(&format!("{TOOL}[sim.surface]\nstiffness = 200\n{WALL}"));
    let rig = Rig::off(&file.replace("[axes.x]", homing), None);
    let mut bench = Bench {
        rig,
        rows: Vec::new(),
    };
    bench.rig.order("enable");
    assert_says(&bench.crash("home", json!({})), &["met a wall"]);
    assert!(bench.peak_force() < 150.0, "{}", bench.peak_force());
}

#[test]
fn a_sharp_crest_at_speed_is_not_lost_contact() {
    let crest = "shape = { level = -6, ridges = [{ at = 20, height = 4, width = 10 }] }";
    let [mut area, mut path] =
        [(); 2].map(|()| Bench::new("", &format!("stiffness = 150\n{crest}"), None));
    area.start(
        &raster(60)
            .replace("99", "30")
            .replace("force = 50", "force = 30"),
    );
    (path.rig).start("G0 Z-4\nM210 P30 Q4 L0\nG1 X30 F3600\nM2\n");
    for mut bench in [area, path] {
        assert_eq!(bench.finish(), None);
        assert!(bench.treated().any(|row| row.truth.normal_force == 0.0));
        assert!(bench.gap([30.0, 0.0]) < 0.1);
    }
}

#[test]
fn on_a_slope_z_lifts_while_x_brakes() {
    // At 45°, X's stop alone would press in by 0.71 of its way. With Z's lift the tip closes at
    // 0.71·v, against 1.41 times the jerk, and turns round after ⅔·c·√(2c/J).
    let (closing, jerk) = (0.5_f64.sqrt() * 60.0, 2.0_f64.sqrt() * LIMITS[2]);
    let turn = closing * (4.0 * PERIOD + (2.0 * closing / jerk).sqrt() * 2.0 / 3.0);
    assert!(200.0 * turn > 150.0 && 200.0 * turn < 0.8 * 2.0_f64.sqrt() * least_peak(60.0));
    let slope = "stiffness = 200\nshape = { level = -30, slope = [1, 0] }";
    let mut bench = Bench::new("", slope, None);
    bench.crash("mdi", json!({"line": "G1 X90 F3600"}));
    let peak = bench.peak_force();
    assert!(peak < 1.15 * 200.0 * turn, "{peak} of {}", 200.0 * turn);
    assert_eq!(bench.rows.last().unwrap().truth.normal_force, 0.0);
    bench.rig.assert_within_limits();
}

#[test]
fn a_steep_slope_gets_its_lift_though_friction_makes_it_feel_like_a_wall() {
    for friction in [0.1, 0.3] {
        let slope = format!("friction = {friction}\nshape = {{ level = -150, slope = [2.5, 0] }}");
        let mut bench = Bench::new("", &slope, None);
        bench.crash("mdi", json!({"line": "G1 X99 F9000"}));
        // That is what X's stop alone would give, at 68°.
        let unlifted = least_peak(150.0) * 2.5 / 2.5_f64.hypot(1.0);
        assert!(
            bench.peak_force() < 0.85 * unlifted,
            "{}",
            bench.peak_force()
        );
        assert_eq!(bench.rows.last().unwrap().truth.normal_force, 0.0);
        bench.rig.assert_within_limits();
    }
}

#[test]
fn a_treatment_gives_way_to_a_short_flank_and_goes_on() {
    for (ridge, speed, force) in [
        ("height = 1.96, width = 4", 70, 50),
        ("height = 1.05, width = 3", 70, 80),
        ("height = 0.6, width = 1.6", 110, 50),
    ] {
        let world = format!(
            "stiffness = 150\nfriction = 0.05\nshape = {{ level = -2, ridges = [{{ at = 14, {ridge} }}] }}"
        );
        let mut bench = Bench::new("", &world, None);
        bench.run(
            &raster(speed)
                .replace("99", "24")
                .replace("force = 50", &format!("force = {force}")),
        );
        let peak_force = bench.peak_force();
        assert!((90.0..150.0).contains(&peak_force), "{ridge}: {peak_force}");
        assert!(bench.gap([24.0, 1.0]).min(bench.gap([0.0, 1.0])) < 0.1);
    }
}

/// Crosses a ridge of 40° that it knows nothing of, in a raster and on a path, with no fault.
#[track_caller]
fn cross_ridge(world: &str, speed: u32, force: u32) {
    let ridge = "shape = { level = -2, ridges = [{ at = 14, height = 1.7, width = 4 }] }";
    let [mut area, mut path] = [(); 2].map(|()| Bench::new("", &format!("{world}\n{ridge}"), None));
    let job = raster(speed).replace("99", "28");
    area.start(&job.replace("force = 50", &format!("force = {force}")));
    let feed = 60 * speed;
    (path.rig).start(&format!(
        "G0 Z-2\nM210 P{force} Q3 L0\nG1 X28 F{feed}\nM2\n"
    ));
    for mut bench in [area, path] {
        assert_eq!(bench.finish(), None);
        assert!(bench.peak_force() < 150.0, "{}", bench.peak_force());
        assert!(bench.gap([28.0, 0.0]) < 0.1);
    }
}

#[test]
fn a_ridge_that_was_given_way_to_is_crossed_slowly_enough_for_its_crest_and_far_foot() {
    cross_ridge("stiffness = 140\nfriction = 0.08", 48, 60);
    cross_ridge("stiffness = 150\nfriction = 0.1", 40, 90);
}

#[test]
fn the_time_that_z_needs_to_come_back_from_giving_way_is_not_lost_contact() {
    cross_ridge("stiffness = 170\nfriction = 0.05", 52, 30);
}

#[test]
fn a_sharp_ridge_that_z_can_take_is_no_fault_whatever_the_friction() {
    let ridge = "shape = { level = -2, ridges = [{ at = 14, height = 1.6, width = 4 }] }";
    let mut bench = Bench::new(
        "",
        &format!("stiffness = 150\nfriction = 0.33\n{ridge}"),
        None,
    );
    bench.run(&raster(56).replace("99", "28"));
    assert!(bench.peak_force() > 100.0, "{}", bench.peak_force());
}

#[test]
fn a_crossing_and_the_way_back_from_a_hold_keep_to_max_force_with_a_spring_twice_as_stiff() {
    let world = format!("{WALL}\nstiffness = 200");
    let far = strip("")
        .replace("[20, ", "[220, ")
        .replace("[0, ", "[200, ");
    let mut bench = Bench::new("", &world, None);
    assert_says(
        &bench.load(&far).unwrap()["warnings"].to_string(),
        &["clear_z"],
    );
    bench.rig.order("job.start");
    assert!(bench.finish().is_some());
    assert!(bench.peak_force() < 150.0, "{}", bench.peak_force());

    let mut bench = Bench::new("clear_z = -1", "shape = { level = -4 }", None);
    assert_eq!(bench.load(&far).unwrap()["warnings"], json!([]));
    bench.rig.order("job.start");
    bench.rig.wait(2.2);
    assert_eq!(bench.rig.at()[0], 200.0);

    let mut bench = Bench::new("clear_z = 50", "shape = { level = -4 }", None);
    bench.rig.start("M0\nM2\n");
    bench.rig.wait_for(State::Held);
    for (axis, distance) in [("z", 1.0), ("x", 20.0), ("y", 30.0)] {
        bench.rig.jog(axis, distance);
    }
    bench.rig.samples.clear();
    bench.rig.order("job.resume");
    bench.finish();
    let speed = |it: &[Sample]| (it[1].at[0] - it[0].at[0]).hypot(it[1].at[1] - it[0].at[1]);
    let fastest = peak(bench.rig.samples.windows(2).map(speed)) / PERIOD;
    assert!(2.0 * least_peak(fastest) < 150.0, "{fastest}");
}
