//! `max_force` outside a treatment.

use super::*;

const FLOOR: &str = "shape = { level = -10 }";

impl Bench {
    /// Gives an order that must end in a fault, and resets that. Returns its words.
    pub(super) fn crash(&mut self, method: &str, params: serde_json::Value) -> String {
        let call = motiond_api::Call::parse(method, Some(params)).unwrap();
        self.rig.simulation.submit(call);
        self.until(|_, rig| {
            let status = rig.simulation.controller();
            status.fault.is_some() && status.at_rest
        });
        self.rig.wait(0.01);
        let words = self.rig.status().fault.unwrap();
        self.rig.order("reset");
        self.rig.order("enable");
        words
    }
}

#[test]
fn max_force_holds_in_a_jog_a_feed_and_a_rapid_and_the_tool_can_be_backed_off() {
    let jog = |speed: u32| json!({"axis": "z", "distance": -30, "speed": speed});
    for (method, params, stiffness) in [
        ("jog.step", jog(5), 100),
        ("jog.step", jog(200), 200),
        ("mdi", json!({"line": "G1 Z-30 F300"}), 100),
        ("mdi", json!({"line": "G1 X20 Z-30 F9000"}), 50),
        ("mdi", json!({"line": "G0 Z-20"}), 100),
        ("mdi", json!({"line": "G0 Z-200"}), 200),
    ] {
        let mut bench = Bench::new("", &format!("{FLOOR}\nstiffness = {stiffness}"), None);
        assert_says(&bench.crash(method, params), &["over the max_force"]);
        assert!(
            (90.0..151.0).contains(&bench.peak_force()),
            "{}",
            bench.peak_force()
        );
        bench.crash("jog.step", jog(2));
        assert!(bench.peak_force() < 151.0, "{}", bench.peak_force());
        bench.rig.mdi("G0 Z10");
        bench.rig.assert_within_limits();
    }
}

#[test]
fn max_force_holds_in_a_jog_after_the_demo_is_aborted() {
    let mut bench = Bench::on(motiond_config::preset("peening").unwrap().machine, None);
    bench.start(&strip("impact = 900\ntilt = true"));
    bench.until(|row, _| row.treating);
    bench.rig.order("job.abort");
    bench.rig.wait(1.0);
    let jog = json!({"axis": "z", "distance": -30, "speed": 5});
    assert_says(&bench.crash("jog.step", jog), &["over the max_force"]);
    assert!(bench.peak_force() < 151.0, "{}", bench.peak_force());
}

#[test]
fn with_a_load_over_max_force_a_move_that_unloads_is_allowed_and_one_that_presses_is_not() {
    let mut bench = Bench::new(
        "",
        "shape = { level = -4, ridges = [{ at = 60, height = 30, width = 6 }] }",
        None,
    );
    bench.crash("mdi", json!({"line": "G1 X99 F4500"}));
    let stood = bench.rig.at()[0];
    assert!(bench.rows.last().unwrap().truth.normal_force > 200.0);
    bench.crash("jog.step", json!({"axis": "x", "distance": 5, "speed": 5}));
    assert!(bench.rig.at()[0] < stood + 0.15);
    bench.rig.jog("x", -0.2);
    bench.rig.mdi("G0 X0");
}

#[test]
fn a_move_that_stays_under_max_force_is_no_fault() {
    let mut bench = Bench::new("", FLOOR, None);
    bench.rig.run("G0 Z-11.1\nG0 X80\nG0 Z0\nM2\n");
}

#[test]
fn above_clear_z_a_descent_has_its_full_speed() {
    for (method, params) in [
        ("mdi", json!({"line": "G0 Z-30"})),
        (
            "jog.step",
            json!({"axis": "z", "distance": -130, "speed": 200}),
        ),
    ] {
        let mut bench = Bench::new("clear_z = -9", FLOOR, None);
        bench.rig.mdi("G0 Z100");
        bench.rig.samples.clear();
        bench.crash(method, params);
        let steps = bench
            .rig
            .samples
            .windows(2)
            .map(|it| it[1].at[2] - it[0].at[2]);
        assert!(peak(steps) > 0.95 * LIMITS[0] * PERIOD);
        assert!(bench.peak_force() < 151.0, "{}", bench.peak_force());
    }
}

#[test]
fn below_clear_z_max_force_holds_against_a_slope_that_is_met_from_the_side() {
    let jog = json!({"axis": "x", "distance": 90, "speed": 200});
    for (method, params) in [("mdi", json!({"line": "G0 X90"})), ("jog.step", jog)] {
        let mut bench = Bench::new(
            "clear_z = 50",
            "shape = { level = -30, slope = [1, 0] }",
            None,
        );
        assert_says(&bench.crash(method, params), &["max_force"]);
        assert!(bench.peak_force() < 151.0, "{}", bench.peak_force());
    }
}

#[test]
fn with_no_clear_z_a_program_is_guarded_below_home_and_a_jog_at_any_height() {
    let slope = "stiffness = 200\nshape = { level = -30, slope = [2.5, 0] }";
    let jog = json!({"axis": "x", "distance": 90, "speed": 200});
    for (z, method, params) in [
        (-5, "mdi", json!({"line": "G0 X90"})),
        (-5, "mdi", json!({"line": "G1 X90 F12000"})),
        (-5, "mdi", json!({"line": "G3 X40 Y40 J40 F9000"})),
        (-5, "jog.step", jog.clone()),
        (20, "jog.step", jog),
    ] {
        let mut bench = Bench::new("", slope, None);
        bench.rig.mdi(&format!("G0 Z{z}"));
        assert_says(&bench.crash(method, params), &["max_force"]);
        assert!(bench.peak_force() < 151.0, "{}", bench.peak_force());
    }
    for (tool, text, seconds) in [
        ("", "G0 X-200", 1.0..1.2),
        ("", "G0 Z-1\nX-200\nX0", 7.0..8.0),
        ("clear_z = -5", "G0 Z-1\nX-200", 1.0..1.3),
    ] {
        let mut bench = Bench::new(tool, slope, None);
        let summary = bench.rig.load(&format!("{text}\nM2\n"));
        assert!(
            seconds.contains(&summary["duration"].as_f64().unwrap()),
            "{summary}"
        );
    }
}

#[test]
fn a_load_that_was_there_at_power_on_counts_after_a_tare_and_a_move_undoes_that_tare() {
    let tared = || {
        let mut bench = Bench::new("", "shape = { level = 1 }", None);
        bench.rig.wait(1.0);
        bench.rig.order("surface.tare");
        bench.rig.wait(0.1);
        bench
    };
    let mut bench = tared();
    let jog = json!({"axis": "z", "distance": -5, "speed": 5});
    assert_says(&bench.crash("jog.step", jog), &["max_force"]);
    assert!(bench.peak_force() < 151.0, "{}", bench.peak_force());

    let mut bench = tared();
    bench.run(&strip("").replace("[20, ", "[3, "));
    assert!(bench.true_force_error() < 0.1);
}

#[test]
fn a_head_that_swings_down_on_to_the_part_keeps_to_max_force() {
    let mut bench = Bench::new(&head(), FLOOR, None);
    bench.rig.mdi("G0 B44");
    bench.rig.mdi("G0 Z-20");
    assert_says(
        &bench.crash("mdi", json!({"line": "G0 B-44"})),
        &["max_force"],
    );
    assert!(bench.peak_force() < 151.0, "{}", bench.peak_force());
}

#[test]
fn a_tare_cannot_hide_a_load_from_max_force() {
    let mut bench = Bench::new("", FLOOR, None);
    bench.rig.mdi("G1 Z-11 F600");
    bench.rig.wait(1.0);
    let refusal = bench.rig.refusal("surface.tare", json!({}));
    assert_says(&refusal.to_string(), &["pressing on something"]);
    bench.rig.mdi("G0 Z-9");
    bench.rig.order("surface.tare");
}
