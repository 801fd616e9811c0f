//! Axes that are not one CiA 402 drive each.

use super::*;

const AMPLIFIER: &str = "amplifier = { output = 'volts', encoder = 'count', enable = 'go', fault = 'trouble', full_speed = -130 }
    counts_per_unit = -2000\nswitches.home = 'home'
    homing = { method = 'switch-and-index', reference = -102, search_velocity = -50 }";

/// One amplifier on the made-up terminals, at places 0 to 2.
fn analog() -> String {
    let terminals = [7, 8, 5]
        .map(|product| described("terminals", product, ""))
        .concat();
    axis("x", AMPLIFIER)
        + &terminals
        + "[io]\nanalog_outputs = ['volts']\n[sim.axes.x]\nstart = -71.3\n"
}

#[test]
fn the_retrofit_mill_homes_and_cuts_its_demo_where_it_thinks_it_does() {
    let mut rig = ready(retrofit());
    rig.wait(0.5);
    for (motor, home) in [0.0, 0.0, 20.0].into_iter().enumerate() {
        assert_near(rig.motor(motor).position, home, 0.002);
    }
    rig.start(&preset("retrofit-mill").unwrap().demo.replace("T1 M6", ""));
    let (mut worst, mut deepest) = (0.0_f64, 0.0_f64);
    while rig.status().state == State::Running {
        for _ in 0..50 {
            rig.step();
            let axes = &rig.simulation.controller().axes[..3];
            worst = axes
                .iter()
                .map(|it| (it.commanded - it.actual).abs())
                .fold(worst, f64::max);
            deepest = deepest.min(rig.motor(2).position);
            if rig.motor(2).position < 0.0 {
                assert_near(rig.true_spindle_speed(), 2400.0, 30.0);
            }
        }
    }
    assert_eq!(rig.finish().reason, None);
    assert!(worst < 0.02, "{worst}");
    assert_near(deepest, -6.0, 0.01);
    rig.order("disable");
    rig.wait(0.5);
    assert!(rig.motor(2).brake_applied && !rig.motor(2).powered);
    assert_near(rig.motor(2).position, 20.0, 0.002);
}

#[test]
fn an_amplifier_homes_to_the_index_that_its_encoder_terminal_latches() {
    let mut rig = ready(&analog());
    rig.mdi("G0 X80");
    rig.wait(0.2);
    assert_near(rig.motor(0).position, 80.0, 0.002);
}

#[test]
fn an_amplifier_stops_when_any_of_its_terminals_is_lost() {
    for (fault, words) in [
        (
            json!({"kind": "wrong_working_counter", "device": 0, "value": 100_000}),
            "VOLTS-OUT",
        ),
        (json!({"kind": "leave_op", "device": 1}), "COUNTER"),
        (json!({"kind": "cable_pulled", "device": 0}), "frame"),
        (json!({"kind": "drive_fault", "device": "x"}), "fault input"),
        (json!({"kind": "jam", "device": "x"}), "following error"),
    ] {
        let mut rig = ready(&(analog() + "friction = 0.5"));
        rig.start("G1 X100 F3000\nM2");
        rig.wait(0.3);
        let before = rig.motor(0).position;
        rig.spoil(fault);
        rig.assert_faults_with(words);
        rig.wait(0.5);
        assert!(!rig.motor(0).powered && rig.motor(0).velocity == 0.0);
        // At worst 50 mm/s for the watchdog's 50 ms, and a coast of 2.5 mm.
        assert!(rig.motor(0).position - before < 5.2, "{words}");
    }
}

#[test]
fn an_emergency_stop_ramps_an_amplifier_down_before_it_is_switched_off() {
    let mut rig = ready(&analog());
    rig.start("G0 X100\nM2");
    rig.wait(0.4);
    let before = rig.motor(0).position;
    rig.order("estop");
    rig.wait_for(State::Estop);
    // v²/2a at twice the limit, and the bus's and the amplifier's delays.
    assert_near(rig.motor(0).position - before, 2.5 + 0.35, 0.2);
    assert!(!rig.motor(0).powered);
}

#[test]
fn a_stepper_terminal_homes_to_its_own_input_and_moves_by_its_microsteps() {
    let keys = "counts_per_unit = 2560\nswitches.home = 'home'\nhoming = { method = 'switch', reference = -102 }";
    let stepper = described(
        "terminals",
        9,
        "name = 'x'\nsignals = { home = '0x6010:0C' }",
    );
    let mut rig =
        ready(&(axis("x", keys) + &stepper + "[io]\ninputs = ['home']\n[sim.axes.x]\nstart = -95"));
    rig.mdi("G0 X77.7");
    rig.wait(0.1);
    assert_near(rig.motor(0).position, 77.7, 0.005);
    rig.spoil(json!({"kind": "drive_fault", "device": "x"}));
    rig.assert_faults_with("stepper terminal");
    rig.revive();
}

#[test]
fn a_stepper_that_was_stopped_dead_or_reports_an_error_must_be_homed_again() {
    let machine = axis("x", "counts_per_unit = 2560") + &described("terminals", 9, "name = 'x'");
    for (job, stop, params, stays_homed) in [
        (
            "G4 P9",
            "sim.fault",
            json!({"kind": "drive_fault", "device": "x"}),
            false,
        ),
        (
            "G1 X90 F2400",
            "sim.fault",
            json!({"kind": "leave_op", "device": "x"}),
            false,
        ),
        (
            "G1 X90 F2400",
            "sim.fault",
            json!({"kind": "lost_frames", "value": 200}),
            false,
        ),
        ("G1 X90 F2400", "estop", json!({}), false),
        ("G4 P9", "estop", json!({}), true),
        ("G1 X90 F2400", "disable", json!({}), true),
    ] {
        let mut rig = ready(&machine);
        rig.start(&format!("{job}\nM2"));
        rig.wait(0.3);
        rig.call(stop, params.clone());
        rig.wait(0.7);
        assert_eq!(
            rig.status().axes["x"].homed,
            stays_homed,
            "{job} {stop} {params}"
        );
    }
}

#[test]
fn a_scale_takes_out_the_screws_error_in_either_mode() {
    for mode in ["velocity", "position"] {
        let reached = |keys: &str| {
            let mut rig = ready(
                &(axis("x", &format!("mode = '{mode}'\n{keys}"))
                    + "[sim.axes.x]\nscrew_error = 0.002"),
            );
            rig.mdi("G0 X90");
            rig.wait(0.3);
            rig.motor(0).position
        };
        assert_near(reached(""), 90.18, 0.001);
        assert_near(
            reached("scale = { encoder = 'glass', counts_per_unit = -1000 }"),
            90.0,
            0.0015,
        );
    }
}

#[test]
fn a_scale_that_disagrees_with_the_motor_is_a_fault_and_ends_the_homing() {
    let keys = "scale = { encoder = 'glass', counts_per_unit = 1000, max_deviation = 0.3 }\nhoming.method = 'switch'";
    let mut rig = ready(&(axis("x", keys) + "[sim.axes.x]\nscrew_error = 0.01"));
    rig.start("G1 X90 F3000\nM2");
    rig.assert_faults_with("scale and motor differ");
    assert!(rig.motor(0).position < 34.0);
    rig.revive();
    assert!(!rig.status().axes["x"].homed);
}

#[test]
fn a_plc_program_that_would_open_a_brake_is_refused() {
    let folder = crate::support::Folder::with(&[
        ("m.toml", &format!("{}[plc]\nprogram = 'p.st'", retrofit())),
        ("p.st", "PROGRAM p\nz_brake := TRUE;\nEND_PROGRAM"),
        ("a.ngc", "M2"),
    ]);
    for command in ["check", "simulate"] {
        let refused = folder.motiond(&format!("{command} a.ngc --machine m.toml"));
        assert_eq!(refused.code, 1);
        assert!(
            refused.stderr.contains("[plc] sets `z_brake`"),
            "{}",
            refused.stderr
        );
    }
}

#[test]
fn an_amplifier_is_not_driven_on_with_a_dead_encoder() {
    let mut rig = ready(&analog());
    rig.call(
        "sim.fault",
        json!({"kind": "hang", "device": 1, "value": 30_000}),
    );
    let before = rig.motor(0).position;
    rig.call("jog.step", json!({"axis": "x", "distance": 0.2}));
    rig.wait(2.0);
    rig.assert_faults_with("encoder does not count");
    assert_near(rig.motor(0).position, before, 6.0);
    assert!(!rig.status().axes["x"].homed);
}

#[test]
fn a_stepper_and_an_amplifier_are_cut_off_by_the_watchdog_when_no_frame_comes() {
    let stepper = axis("x", "counts_per_unit = 2560") + &described("terminals", 9, "name = 'x'");
    for machine in [stepper + "[sim.axes.x]\n", analog()] {
        for kind in ["lost_frames", "missed_deadline"] {
            let mut rig = ready(&format!("{machine}friction = 0.5"));
            rig.start("G1 X100 F3000\nM2");
            rig.wait(0.3);
            let before = rig.motor(0).position;
            rig.spoil(json!({"kind": kind, "value": 2000}));
            rig.wait(0.5);
            // 50 mm/s for the watchdog's 50 ms, and v²/2a against the friction.
            assert_near(rig.motor(0).position - before, 2.5 + 2.5, 0.3);
        }
    }
}

#[test]
fn a_wrong_sign_of_an_amplifier_an_encoder_or_a_scale_is_a_fault_within_a_few_millimetres() {
    let scaled =
        axis("x", "scale = { encoder = 'glass', counts_per_unit = 1000 }") + "[sim.axes.x]\n";
    for (machine, words) in [
        (analog() + "reversed_amplifier = true", "the sign of"),
        (analog() + "reversed_encoder = true", "the sign of"),
        (
            scaled + "reversed_scale = true",
            "axis x: following error|scale and motor",
        ),
    ] {
        let mut rig = Rig::off(&machine, None);
        let before = rig.motor(0).position;
        _ = rig.try_call("enable", json!({}));
        _ = rig.try_call("jog.step", json!({"axis": "x", "distance": 20}));
        rig.wait_for(State::Fault);
        let fault = rig.status().fault.unwrap();
        assert!(words.split('|').any(|it| fault.contains(it)), "{fault}");
        assert_near(rig.motor(0).position, before, 3.0);
    }
}

#[test]
fn a_gantry_on_two_amplifiers_and_two_scales_is_squared_and_goes_where_the_scales_say() {
    let side = |key: &str, name: &str| {
        format!(
            "{key}amplifier = {{ output = '{name}_volts', encoder = '{name}_count', enable = '{name}_go', fault = '{name}_bad', full_speed = 130 }}
            {key}scale = {{ encoder = '{name}_glass', counts_per_unit = 2000 }}
            switches.{key}home = '{name}_home'\n"
        )
    };
    let keys = "drives = ['l', 'r']\nhoming = { method = 'switch', reference = -102 }\n";
    let sim = "[sim.axes.y]\nstart = -95\nskew = 2\nscrew_error = 0.002";
    let mut rig = ready(&(axis("y", &(side("", "l") + &side("second_", "r") + keys)) + sim));
    rig.mdi("G0 Y90");
    rig.wait(0.3);
    (0..2).for_each(|motor| assert_near(rig.motor(motor).position, 90.0, 0.005));
    rig.start("G1 Y0 F3000\nM2");
    rig.wait(0.3);
    rig.spoil(json!({"kind": "drive_fault", "device": "r"}));
    rig.wait_for(State::Fault);
    assert_near(rig.motor(0).position, rig.motor(1).position, 0.5);
}

#[test]
fn an_amplifiers_axis_can_be_jammed_but_is_no_device_of_the_bus() {
    let mut rig = ready(retrofit());
    for (method, params) in [
        ("sim.fault", json!({"kind": "cable_pulled", "device": "z"})),
        ("sdo.read", json!({"device": "z", "index": 0x1000})),
    ] {
        let message = rig.refusal(method, params).message;
        assert!(
            message.starts_with("z has no device of its own"),
            "{message}"
        );
    }
    rig.spoil(json!({"kind": "jam", "device": "z"}));
}
