//! What `tune` measures, against the closed forms of the simulated drives.

use std::f64::consts::TAU;

use motiond_api::{ErrorKind, State};
use serde_json::json;

use super::{PI, axes, key_of, one_axis};
use crate::support::{Rig, assert_near, assert_says};

#[test]
fn a_pure_lag_is_measured_as_one_and_has_the_margins_that_are_stated() {
    let result = one_axis("", "bandwidth = 30").tune();
    let (rate, response) = (TAU * 30.0, &result.response);
    for (k, hertz) in response
        .frequency
        .iter()
        .enumerate()
        .filter(|it| *it.1 < 60.0)
    {
        assert_near(
            response.gain[k],
            -20.0 * (hertz / 30.0).hypot(1.0).log10(),
            0.3,
        );
        assert_near(response.phase[k], -(hertz / 30.0).atan().to_degrees(), 2.5);
    }
    assert_near(result.bandwidth.unwrap(), 30.0, 1.5);
    assert_near(result.tuning["acceleration_feed_forward"] * rate, 1.0, 0.05);
    // Friction is 100 mm/s², and the integrator's gain ω².
    assert_near(
        result.tuning["friction_compensation"] * rate * rate,
        100.0,
        15.0,
    );

    // P·e^(−2.5h·s) / s(1 + s/ω) crosses 1 where w²(1 + w²/ω²) = P².
    let (gain, margins) = (result.tuning["proportional"], result.margins.unwrap());
    let crossover = rate * (((1.0 + 4.0 * (gain / rate).powi(2)).sqrt() - 1.0) / 2.0).sqrt();
    let lag = (crossover / rate).atan() + 0.0025 * crossover;
    assert_near(margins.phase, 90.0 - lag.to_degrees(), 1.0);
    assert!(
        margins.worst_phase >= 49.9 && margins.worst_gain >= 9.9,
        "{margins:?}"
    );

    // With the load doubled, the gain can be raised by nearly the stated margin, and not by twice that.
    for (share, is_stable) in [(0.85, true), (2.0, false)] {
        let raised = gain * 10_f64.powf(share * margins.worst_gain / 20.0);
        let mut rig = one_axis(
            &format!("tuning.proportional = {raised}"),
            "bandwidth = 30\ninertia = 2\nfriction = 0",
        );
        rig.call("jog.step", json!({"axis": "x", "distance": 0.01}));
        rig.wait(1.5);
        let is_quiet = rig.status().state == State::Ready && rig.peak_error_for(0.1) < 0.001;
        assert_eq!(is_quiet, is_stable, "{raised}");
    }
}

/// The simulated loop is L = K·G/s, with K = ω/4, G = C/(1 + C) and C = ω(1 + 1/Tᵢs)/ms(1 + s/5ω).
#[test]
fn a_drive_in_position_mode_is_given_the_margins_of_its_own_loop() {
    let rate = TAU * 40.0;
    let phase_margin = |mass: f64| {
        let open = |w: f64| {
            let s = nalgebra::Complex::new(0.0, w / rate);
            let inner = (0.2 / s + 1.0) / (s * mass * (s * 0.2 + 1.0));
            inner / (inner + 1.0) * 0.25 / s
        };
        let at = (1..)
            .map(|it| open(f64::from(it)))
            .find(|it| it.norm_sqr() < 1.0);
        180.0 + at.map_or(0.0, |it| it.im.atan2(it.re).to_degrees())
    };
    for (share, mass, is_short) in [(0.0, 1.0, false), (1.0, 1.0, false), (1.0, 3.0, true)] {
        let drive = format!(
            "{PI}\nbandwidth = 40\ndrive_feed_forward = {share}\ninertia = {mass}\ntorque_limit = 6"
        );
        let result = one_axis("mode = 'position'", &drive).tune();
        let margins = result.margins.unwrap();
        assert_near(margins.phase, phase_margin(mass), 6.0);
        assert_near(margins.worst_phase, phase_margin(2.0 * mass), 6.0);
        assert_eq!(
            result
                .findings
                .concat()
                .contains("less margin than the 50°"),
            is_short,
            "{margins:?}"
        );
    }
}

#[test]
fn a_sprung_mass_is_found_at_its_frequency_and_the_gains_leave_it_stable() {
    for (mode, frequency) in [("velocity", 28.0), ("position", 70.0)] {
        let mode = format!("mode = '{mode}'");
        let drive = format!(
            "{PI}\nbandwidth = 50\nsprung_mass = {{ frequency = {frequency}, share = 0.4 }}"
        );
        let result = one_axis(&mode, &drive).tune();
        let found = result.resonance.expect(&mode);
        assert_near(found.frequency, frequency, 0.03 * frequency);
        assert_near(found.damping, 0.05, 0.02);
        assert_says(&result.findings.concat(), &["resonance = { frequency = "]);

        let mut rig = one_axis(
            &format!("{mode}\n{}", key_of(&result)),
            &format!("{drive}\ninertia = 2"),
        );
        rig.run("G0 X30\nM2");
        rig.wait(1.5);
        assert!(rig.peak_error_for(0.2) < 0.001);
    }
}

#[test]
fn a_wrong_sign_or_scale_is_named_within_a_small_move_and_leaves_the_drives_off() {
    for (scale, words) in [
        (-1.0, "wrong way"),
        (0.001, "velocity_unit_rpm"),
        (0.1, "times as fast"),
        (0.8, "0.8 times as fast"),
        (6.0, "6 times as fast"),
    ] {
        // Before homing, and with a gain too low for it to run off by itself.
        let keys = "homing.method = 'switch'\ntuning.proportional = 0.1";
        let mut rig = Rig::off(
            &axes(&["x"], keys, &format!("velocity_scale = {scale}")),
            None,
        );
        rig.order("enable");
        let start = rig
            .simulation
            .world()
            .unwrap()
            .drive(motiond_sim::DriveId(0))
            .position;
        let error = rig.refusal("tune", json!({"axis": "x"}));
        assert_says(&error.message, &["axis x", words]);
        assert!(error.is(ErrorKind::BadInput) || rig.status().fault.unwrap().contains(words));
        rig.wait(0.5);
        let truth = rig
            .simulation
            .world()
            .unwrap()
            .drive(motiond_sim::DriveId(0));
        assert!(
            !truth.powered && (truth.position - start).abs() < 1.0,
            "{truth:?}"
        );
    }
}

#[test]
fn a_drive_that_runs_off_before_it_can_be_tuned_is_said_to_have_the_wrong_sign() {
    let mut rig = one_axis("", "velocity_scale = -1");
    rig.call("jog.step", json!({"axis": "x", "distance": 1}));
    rig.wait_for(State::Fault);
    assert_says(&rig.status().fault.unwrap(), &["wrong way", "polarity"]);
}

#[test]
fn an_amplifiers_gain_error_is_fed_forward_and_its_offset_gets_an_integral() {
    let mut rig = Rig::off(
        motiond_config::preset("retrofit-mill").unwrap().machine,
        None,
    )
    .made_ready();
    // Z stands at the top of its travel, and its head is heavy.
    let result = rig.tune_with(json!({"axis": "z"}));
    assert_eq!(result.stroke, [0.0, 20.0]);
    assert_near(result.scale, 1.005, 0.001);
    assert_near(result.tuning["velocity_feed_forward"], 0.995, 0.001);
    assert!(result.tuning["integral"] > 0.0 && result.peak_after < result.peak_before.unwrap());
}

#[test]
fn friction_that_cannot_be_made_up_for_is_named_as_the_limit() {
    let drive = format!("{PI}\nbandwidth = 20\nfriction = 0.3\nstiction = 0.4");
    let result = one_axis("", &drive).tune();
    assert_says(
        &result.findings.concat(),
        &["friction limits it", "velocity gain"],
    );
}
