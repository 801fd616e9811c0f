//! Crossing the play on the move, where an axis turns back on a curve.

use std::f64::consts::TAU;

use super::*;

fn facets(radius: f64, count: u32) -> String {
    String::from_iter((1..=count).map(|n| {
        let (sin, cos) = (TAU * f64::from(n) / f64::from(count)).sin_cos();
        format!("G1 X{:.3} Y{:.3}\n", radius * (1.0 - cos), radius * sin)
    }))
}

#[test]
fn arcs_facets_and_splines_are_true_at_any_feed_and_override() {
    let spline = "G5 X10 Y0 I12 J9 P-12 Q9".to_owned();
    for curve in [
        "G2 I25".into(),
        "G3 I10 Z1".into(),
        "G2 J0.4".into(),
        facets(8.0, 120),
        spline,
    ] {
        for (feed, percent) in [(2000, 150), (6000, 100), (12_000, 60)] {
            let mut mill = loose();
            mill.send("feed.override", json!({"percent": percent}));
            mill.run(&format!("F{feed}\n{curve}"));
            mill.assert_true();
        }
    }
}

#[test]
fn other_plays_and_shaped_axes_are_as_true() {
    for (play, shaping) in [
        (0.0008, ""),
        (0.002, ""),
        (0.15, ""),
        (0.04, "resonance.frequency = 25"),
    ] {
        let play = format!("backlash = {play}");
        let keys = format!("{play}\n{shaping}");
        let mut mill = Mill::new(&machine_with([&keys; 3], [&play; 3], ""), &[]);
        mill.run(&format!("G2 I10 F6000\n{}", facets(5.0, 80)));
        mill.assert_true();
    }
}

#[test]
fn the_feed_dips_only_near_a_turning_point_and_only_where_it_must() {
    let speeds = |program: &str| {
        let mut mill = loose();
        mill.run(program);
        let steps = mill.cycles.windows(2).map(|it| {
            let [a, b] = [it[0].commanded, it[1].commanded];
            (b, (b[0] - a[0]).hypot(b[1] - a[1]) / PERIOD)
        });
        // The far half of the circle.
        Vec::from_iter(steps.filter(|(at, _)| at[0] > 5.0))
    };
    for (at, speed) in speeds("G2 I10 F6000") {
        let from_turn = at[1].abs().min((at[0] - 10.0).abs());
        assert!(
            speed > 10.0 && (speed > 99.0 || from_turn < 5.0),
            "{speed} at {at:?}"
        );
    }
    assert!(speeds("G2 I10 F600").iter().all(|it| it.1 > 9.9));
}

#[test]
fn a_hold_anywhere_near_a_turning_point_leaves_the_slide_true() {
    let mut mill = loose();
    for before in [0.0002, 0.001, 0.003, 0.01, 0.02, 0.05, 0.1, 0.2, 0.4] {
        mill.start("G2 I3 F2000\nM2\n");
        mill.until(|it, _| it.commanded[0] > 6.0 - before);
        mill.send("job.hold", json!({}));
        mill.until(|_, rig| rig.status().state == State::Held);
        mill.assert_tool_at(mill.now().commanded, 0.001);
        mill.send("job.resume", json!({}));
        assert_eq!(mill.finish().reason, None);
    }
    mill.assert_true();
}

#[test]
fn a_rapid_that_sets_off_around_an_arcs_turning_point_does_not_fling_the_slide() {
    for past in [-0.3, -0.05, 0.0, 0.03, 0.08, 0.2, 0.5] {
        let mut mill = loose();
        let x = (625.0_f64 - past * past).sqrt() - 25.0;
        for turn in [0.02_f64, 0.3, 0.65, 1.2] {
            let (sin, cos) = turn.sin_cos();
            mill.run(&format!(
                "G64 P0.02 Q0 G0 X-1 Y-7\nG3 X{x:.6} Y{past} I-24 J7 F3000\nG0 X{:.4} Y{:.4}",
                x - 3.0 * sin,
                past + 3.0 * cos
            ));
        }
        mill.assert_true();
    }
}

#[test]
fn a_wide_tolerance_is_as_true() {
    let mut mill = loose();
    for past in [0.0, 0.08, 0.3] {
        mill.run(&format!(
            "G64 P0.5 G0 X-1 Y-7\nG3 X0 Y{past} R25 F3000\nG0 X-2 Y2\nG2 I2 F9000"
        ));
    }
    mill.run("G64 P0.5 G1 X20 Y5 F6000\nX0 Y10\nY30\nX9");
    mill.assert_true();
}
