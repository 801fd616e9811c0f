//! Force control on a G-code path.

use super::*;

/// The drawing is flat, at Z −5. With G61 the path is exactly that, and its band's top exactly −0.5.
const PROGRAM: &str =
    "G61 G0 Z-3\nM210 P50 Q4.5\nG1 Z-5 F1200\nX12\nG3 Y4 J2\nG4 P0.05\nG1 X6\nM211\nG0 X0\nM2\n";

#[test]
fn the_tool_follows_the_real_surface_and_leaves_at_the_top_of_its_band() {
    let mut bench = Bench::over(&WAVE);
    bench.rig.start(&PROGRAM.replace("G61", "G64"));
    assert_eq!(bench.finish(), None);
    assert!(bench.force_error(&WAVE, 0) < 0.1);
    for place in [[0.0, 0.0], [14.0, 2.0], [6.0, 4.0]] {
        assert!(bench.gap(place) < 0.03);
    }
    assert!(bench.gap([0.0, 4.0]) > 3.9);
    assert_eq!(bench.rig.at(), [0.0, 4.0, -0.5]);
}

#[test]
fn a_surface_beyond_the_deviation_is_not_followed() {
    let mut bench = Bench::over(&WAVE);
    bench
        .rig
        .start("G0 X12.5\nZ-4.9\nM210 P50 Q1.5\nG1 X25 F1200\nM211\nM2\n");
    assert_says(&bench.finish().unwrap(), &["out of reach", "line 4"]);
    let pressed = bench.rig.samples.iter().skip_while(|it| it.at[2] > -4.9);
    assert_near(peak(pressed.map(|it| it.at[2] + 4.9)), 1.5, 1e-6);
    bench.assert_clear_of(&WAVE);
}

#[test]
fn a_hold_a_program_stop_and_single_block_lift_the_tool_and_go_on() {
    let mut bench = Bench::over(&WAVE);
    bench.rig.start(&PROGRAM.replace("G4 P0.05", "M0"));
    bench.until(|row, _| row.treating && row.at[0] > 4.0);
    bench.rig.order("job.hold");
    assert_eq!(bench.rig.at()[2], -0.5);
    bench.rig.jog("x", -3.0);
    bench.rig.call("job.options", json!({"single_block": true}));
    let mut stops = 0;
    while bench.rig.status().state == State::Held {
        bench.assert_clear_of(&WAVE);
        bench.rig.order("job.resume");
        bench.until(|_, rig| rig.simulation.controller().state != motiond_rt_core::State::Running);
        bench.rig.wait(0.02);
        stops += 1;
    }
    assert_eq!(bench.finish(), None);
    assert!(stops >= 4);
    assert!(bench.force_error(&WAVE, 0) < 0.1);
    assert_eq!(bench.rig.at(), [0.0, 4.0, -0.5]);
}

#[test]
fn an_abort_or_an_end_with_no_m211_lifts_the_tool_and_the_next_job_is_plain() {
    let mut bench = Bench::over(&WAVE);
    bench.rig.start(PROGRAM);
    bench.until(|row, _| row.treating && row.at[0] > 4.0);
    bench.rig.order("job.abort");
    assert_eq!(bench.finish(), None);
    assert_eq!(bench.rig.at()[2], -0.5);
    bench
        .rig
        .run("G0 X12.5\nZ-4.5\nM210 P50 Q2\nG1 X14 F600\nM2\n");
    assert_eq!(bench.rig.at(), [14.0, 0.0, -2.5]);
    bench.rig.run("G0 Z1\nM2\n");
    assert_eq!(bench.rig.at()[2], 1.0);
    bench.rig.assert_within_limits();
}

#[test]
fn no_typed_line_runs_in_a_hold_under_force_control() {
    let mut bench = Bench::over(&WAVE);
    bench.rig.start(PROGRAM);
    bench.until(|row, _| row.treating && row.at[0] > 4.0);
    bench.rig.order("job.hold");
    let refusal = bench.rig.refusal("mdi", json!({"line": "G0 Z5"}));
    assert_says(&refusal.to_string(), &["under force control"]);
    bench.rig.order("job.resume");
    assert_eq!(bench.finish(), None);
    assert_eq!(bench.rig.at(), [0.0, 4.0, -0.5]);
}

#[test]
fn what_cannot_be_done_under_force_control_is_refused_before_moving() {
    let mut rig = Bench::over(&WAVE).rig;
    let refusal = |rig: &mut Rig, text: &str| {
        let job = json!({"name": "p.ngc", "text": format!("{text}\nM2\n")});
        rig.refusal("job.load", job).to_string()
    };
    for (text, words) in [
        ("M210 P50", "no distance"),
        ("M210 Q1", "`P` is missing"),
        ("M210 P200 Q1", "max_force"),
        ("M210 P50 Q1 R900", "needs a hammer"),
        ("M210 P50 Q1 E1", "needs a head"),
        ("M210 P50 Q1\nG0 X5", "p.ngc:2: a rapid"),
        ("M210 P50 Q1\nG38.2 Z-9 F100", "probing"),
        ("M210 P50 Q1\nT1 M6", "tool change"),
    ] {
        assert_says(&refusal(&mut rig, text), &[words]);
    }
    assert_says(
        &refusal(&mut Rig::ready(""), "M210 P50 Q1"),
        &["no force sensor"],
    );
    rig.load(PROGRAM);
    let refusal = rig.refusal("job.start", json!({"from_line": 5}));
    assert_says(
        &refusal.to_string(),
        &["part.ngc:2", "under the force control"],
    );
}

/// Four passes of 20 mm, a mm apart.
const ZIGZAG: &str = "G1 X20 F1200\nY1\nX0\nY2\nX20\nY3\nX0\nM211\nM2\n";

#[test]
fn on_a_path_over_a_ridge_the_model_halves_the_peak_error_of_later_passes() {
    let [with, without] = ["", "L0"].map(|word| {
        let mut bench = Bench::over(&RIDGE);
        bench
            .rig
            .start(&format!("G0 Z-3\nM210 P50 Q3 {word}\n{ZIGZAG}"));
        assert_eq!(bench.finish(), None);
        let later = bench.treated().filter(|row| row.at[1] > 0.9);
        peak(later.map(|row| row.force(&RIDGE) / FORCE - 1.0))
    });
    assert!(with < without / 2.0, "{with} against {without}");
}

#[test]
fn on_a_smooth_surface_a_path_takes_about_the_time_that_its_check_gives() {
    let mut bench = Bench::over(&WAVE);
    let summary = bench
        .rig
        .load(&format!("G0 Z-2\nM210 P50 Q4\nG1 Z-5 F1200\n{ZIGZAG}"));
    bench.rig.order("job.start");
    assert_eq!(bench.finish(), None);
    assert_near(
        summary["duration"].as_f64().unwrap() / (bench.rows.len() as f64 * PERIOD),
        1.0,
        0.2,
    );
}

#[test]
fn on_a_path_the_head_turns_about_the_tip_and_is_upright_in_a_hold_and_after_m211() {
    let mut bench = Bench::new(&head(), WAVE.0, None);
    let program = format!("G61 G0 Z-2\nM210 P50 Q4 E1\nG1 Z-5 F1200\n{ZIGZAG}");
    bench
        .rig
        .start(&program.replace("M211", "M211\nM210 P50 Q5\nG1 X1\nM211"));
    let (mut cycles, mut worst) = (0, 0.0_f64);
    let mut watch = |row: &Row, rig: &mut Rig| {
        let status = rig.simulation.controller();
        let [a, b] = [3, 4].map(|axis| status.axes[axis].actual.to_radians());
        let [x, y] = [
            row.at[0] - 80.0 * b.sin() * a.cos(),
            row.at[1] + 80.0 * a.sin(),
        ];
        let is_on_path = (y - y.round()).abs().min(x.abs()).min((x - 20.0).abs()) < 0.03;
        assert!(is_on_path, "the tip is at X{x} Y{y}");
        if row.treating && status.tag.line < 11 {
            worst = worst.max(row.truth.tilt_error);
        }
        cycles += 1;
        cycles == 9000 || status.activity == motiond_rt_core::Activity::None
    };
    bench.until(&mut watch);
    bench.rig.order("job.hold");
    assert_eq!(
        bench.rig.simulation.controller().position[2..5],
        [-1.0, 0.0, 0.0]
    );
    bench.rig.order("job.resume");
    bench.until(&mut watch);
    assert_eq!(bench.finish(), None);
    assert!(worst < 2.0, "{worst}");
    assert!(
        bench.true_force_error() < 0.1,
        "{}",
        bench.true_force_error()
    );
    assert_eq!(
        bench.rig.simulation.controller().position[..5],
        [1.0, 3.0, 4.0, 0.0, 0.0]
    );

    for (text, words) in [
        ("M210 P50 Q1 E1\nG1 A5 F100", "A or B is programmed"),
        ("M210 P50 Q1 E1\nG1 X280 F100", "would leave its travel"),
        ("M210 P50 Q1\nM210 P50 Q1 E1", "changes L or E"),
        ("G0 B10\nM210 P50 Q1 E1", "begins with the head tilted"),
        ("M210 P50 Q1 L2", "neither on nor off"),
    ] {
        let job = json!({"name": "p.ngc", "text": format!("{text}\nM2\n")});
        assert_says(&bench.rig.refusal("job.load", job).to_string(), &[words]);
    }
}

#[test]
fn with_e1_the_tool_is_square_from_the_first_blow_on_however_the_path_begins() {
    let world = format!("friction = 0.35\n{}", WAVE.0);
    let short_lines = "G91 G1 F900\n".to_owned() + &"X-0.1 Y0.05\n".repeat(30);
    for path in [
        "G4 P0.01\nG2 X3 Y3 I3 F1500",
        "G61 G1 Y0.4 F600\nX2",
        &short_lines,
    ] {
        let mut bench = Bench::new(&format!("hammer = {{}}\n{}", head()), &world, None);
        (bench.rig).start(&format!("G0 Z-3\nM210 P50 Q4 R900 E1\n{path}\nM211\nM2\n"));
        // A hold while it feels brings it back to the path's start.
        bench.until(|row, _| row.at[0].hypot(row.at[1]) > 0.5);
        bench.rig.order("job.hold");
        assert_eq!(bench.rig.at(), [0.0, 0.0, 1.0]);
        assert!(bench.rows.iter().all(|row| row.truth.impact == 0.0));
        bench.rig.order("job.resume");
        assert_eq!(bench.finish(), None);
        assert!(bench.tilt_error() < 2.0, "{path}: {}", bench.tilt_error());
    }
}

#[test]
fn with_e1_a_narrow_band_goes_with_a_sloping_path_while_the_tool_feels() {
    for slope in [-0.6, 0.6] {
        let world = format!("shape = {{ level = -3, slope = [{slope}, 0] }}");
        let mut bench = Bench::new(&format!("hammer = {{}}\n{}", head()), &world, None);
        let end = -3.3 + 4.0 * slope;
        let program = format!("G0 Z-3.3\nM210 P50 Q0.5 R900 E1\nG1 X4 Z{end} F600\nM2\n");
        bench.rig.start(&program);
        assert_eq!(bench.finish(), None);
        assert!(bench.tilt_error() < 2.0, "{}", bench.tilt_error());

        // An abort at the far end lifts from there.
        let mut bench = Bench::new(&format!("hammer = {{}}\n{}", head()), &world, None);
        bench.rig.start(&program);
        bench.until(|row, _| row.at[0] > 1.4);
        (bench.rig.simulation)
            .submit(motiond_api::Call::parse("job.abort", Some(json!({}))).unwrap());
        assert_eq!(bench.finish(), None);
        assert!(bench.peak_force() < 60.0, "{}", bench.peak_force());
    }
}

#[test]
fn with_e1_the_tool_feels_within_half_a_millimetre_of_a_path_round_a_stud() {
    let mut bench = Bench::new(&head(), "shape = { level = -3 }", None);
    (bench.rig).start("G0 Z-3\nM210 P50 Q2 E1\nG2 I0.78 F600\nM2\n");
    // The head stays upright while it feels, so the tip is at X and Y.
    bench.until(|row, _| row.at[0] > 0.9);
    let out = (bench.rows.iter()).map(|row| (row.at[0] - 0.78).hypot(row.at[1]));
    let nearest = out.fold(f64::INFINITY, f64::min);
    assert!((0.27..0.5).contains(&nearest), "{nearest}");
    assert_eq!(bench.finish(), None);
}
