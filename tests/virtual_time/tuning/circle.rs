//! The circle test, and friction compensation.

use motiond_api::CircleResult;
use serde_json::{Value, json};

use super::{PI, axes, key_of, one_axis, ready};
use crate::support::{Rig, assert_near};

impl Rig {
    fn circle(&mut self, params: Value) -> CircleResult {
        serde_json::from_value(self.call("tune.circle", params)).unwrap()
    }
}

fn spikes(result: &CircleResult) -> impl Iterator<Item = f64> {
    result
        .counter_clockwise
        .spikes
        .into_iter()
        .chain(result.clockwise.spikes)
}

#[test]
fn friction_compensation_at_least_halves_every_reversal_spike() {
    for mode in ["mode = 'velocity'", "mode = 'position'"] {
        let drive = format!("{PI}\nbandwidth = 40\nfriction = 0.1\nstiction = 0.05");
        let tuned = key_of(&one_axis(mode, &drive).tune());
        let mut rig = ready(&axes(&["x", "y"], &format!("{mode}\n{tuned}"), &drive));
        let with = rig.circle(json!({"radius": 5}));
        for axis in ["x", "y"] {
            rig.call(
                "tune.set",
                json!({"axis": axis, "tuning": {"friction_compensation": 0, "stiction_compensation": 0}}),
            );
        }
        let without = rig.circle(json!({"radius": 5}));
        // The axis sticks where it turns, and so stays outside the circle.
        for (before, after) in spikes(&without).zip(spikes(&with)) {
            assert!(
                before > 0.005 && after.abs() < before / 2.0,
                "{before} {after} in {mode}"
            );
        }
        rig.assert_within_limits();
        assert!(
            rig.samples
                .iter()
                .all(|it| it.at[0].hypot(it.at[1]) < 5.0 + 1e-9)
        );
    }
}

/// At rest the position loop winds the drive's integrator, which compensation must not wind again.
#[test]
fn compensation_does_not_make_small_steps_leap() {
    for mode in ["mode = 'velocity'", "mode = 'position'"] {
        let mut rig = one_axis(mode, "bandwidth = 25\nfriction = 0.2");
        let result = rig.tune_with(json!({"axis": "x", "apply": true}));
        assert!(result.tuning["friction_compensation"] > 0.01);
        rig.jog("x", 1.0);
        rig.wait(0.5);
        for distance in [1.0, -0.001, 0.001, 0.001, -0.01, 0.01, -1.0, 0.001, -0.002] {
            rig.call("jog.step", json!({"axis": "x", "distance": distance}));
            let error = rig.peak_error_for(0.6);
            let most = 0.004 + f64::abs(distance).min(0.006);
            assert!(error < most, "{error} in a step of {distance} in {mode}");
        }
    }
}

#[test]
fn unequal_lags_show_as_an_oval_of_their_size() {
    let lagging = axes(
        &["x"],
        "tuning = { velocity_feed_forward = 0.9, proportional = 50 }",
        "friction = 0",
    );
    let mut rig = ready(&(lagging + &axes(&["y"], "", "friction = 0")));
    let result = rig.circle(json!({"feed": 1200}));
    // X lags by 0.1/50 s. At 20 mm/s the radius is then off by ±0.02 mm at 45°.
    assert_near(result.lag_mismatch, 0.002, 5e-5);
    assert_near(result.counter_clockwise.circularity, 0.04, 0.002);
    assert_near(result.counter_clockwise.deviation[90], 0.02, 0.002);
    assert_near(result.clockwise.deviation[90], -0.02, 0.002);
    assert!(rig.at()[0].hypot(rig.at()[1]) < 1e-9);
}

#[test]
fn a_presets_demo_gives_way_to_a_measurement() {
    let event = r#"{"t": 0, "method": "tune.circle", "params": {"radius": 1}}"#;
    let folder = crate::support::Folder::with(&[("e.jsonl", event)]);
    let summary = folder.motiond("simulate --events e.jsonl --json").json();
    assert_eq!(summary["results"][0]["result"]["radius"], 1.0, "{summary}");
}
