//! A screen's jogs, which must stand soon after it falls silent.

use motiond_api::State;
use motiond_config::preset;
use serde_json::{Value, json};

use crate::support::{PERIOD, Rig, assert_near, assert_says};

/// The speed that a limited jog reaches, and the seconds from its stop to the last step of any axis.
fn limited_jog(rig: &mut Rig, axis: &str, velocity: f64) -> (f64, f64) {
    let jog = json!({"axis": axis, "velocity": velocity, "stop_time": 0.12});
    rig.call("jog.start_limited", jog);
    for _ in 0..8 {
        rig.wait(0.05);
        rig.order("jog.keep");
    }
    let speed = rig.status().feed / 60.0;
    rig.order("jog.stop");
    let mut seconds = 0.0;
    while rig.status().axes.values().any(|it| it.velocity != 0.0) {
        rig.wait(PERIOD);
        seconds += PERIOD;
    }
    rig.wait(0.1);
    (speed, seconds)
}

#[test]
fn a_limited_jog_is_as_fast_as_its_stop_time_allows() {
    let machine =
        |keys| format!("format = 1\n[axes.x]\ntravel = [-500, 500]\nmax_velocity = 200\n{keys}\n");
    for (keys, speed) in [
        ("max_acceleration = 2000\nmax_jerk = 1e5", 100.0),
        // a·(t - a/j), and j·t²/4 where a is not reached.
        ("max_acceleration = 500\nmax_jerk = 1e4", 35.0),
        ("max_acceleration = 300\nmax_jerk = 3000", 10.8),
    ] {
        let mut rig = Rig::off(&machine(keys), None);
        rig.order("enable");
        rig.order("home");
        let (reached, seconds) = limited_jog(&mut rig, "x", -100.0);
        assert_near(reached, speed, 1e-6);
        assert!(seconds < 0.125, "{keys}: {seconds}");
        let never = json!({"axis": "x", "velocity": 1, "stop_time": 0});
        rig.refusal("jog.start_limited", never);
    }
}

#[test]
fn a_limited_jog_of_an_arms_tool_stands_in_time() {
    for name in ["scara", "six-axis"] {
        let mut rig = Rig::off(preset(name).unwrap().machine, None);
        rig.order("enable");
        rig.order("home");
        for axis in ["tool.x", "tool.y", "tool.z"] {
            let (speed, seconds) = limited_jog(&mut rig, axis, -100.0);
            println!("{name} {axis}: {speed} mm/s, {seconds} s");
            assert!(speed > 5.0 && seconds < 0.125);
        }
    }
}

fn ready(name: &str) -> Rig {
    Rig::off(preset(name).unwrap().machine, None).made_ready()
}

fn cycle(rig: &mut Rig) -> u64 {
    rig.status().cycle.count
}

fn step(rig: &mut Rig, axis: &str, distance: f64) -> Value {
    let until = cycle(rig) + 170;
    json!({"axis": axis, "distance": distance, "speed": 100, "stop_time": 0.12, "until": until})
}

/// Answers a status every 40 ms, as the page does, and gives the last deadline.
fn keep(rig: &mut Rig, statuses: u32) -> u64 {
    let answer = |_, _| {
        rig.wait(0.04);
        let until = cycle(rig) + 170;
        rig.call("jog.keep_until", json!({"until": until}));
        until
    };
    (0..statuses).fold(0, answer)
}

fn is_moving(rig: &mut Rig) -> bool {
    rig.status().axes.values().any(|it| it.velocity != 0.0)
}

#[test]
fn a_jog_and_a_step_brake_at_their_deadline_and_no_later_keep_starts_them_again() {
    let axes = [
        ("mill", "x", -90.0),
        ("retrofit-mill", "y", 90.0),
        ("six-axis", "tool.z", -90.0),
        ("five-axis", "tool.x", -90.0),
    ];
    for (name, axis, distance) in axes {
        let mut rig = ready(name);
        for is_step in [false, true] {
            let until = cycle(&mut rig) + 170;
            let jog = json!({"axis": axis, "velocity": 100, "stop_time": 0.12, "until": until});
            let step = step(&mut rig, axis, distance);
            match is_step {
                true => rig.call("jog.step_limited", step),
                false => rig.call("jog.start_limited", jog),
            };
            let until = keep(&mut rig, 6);
            rig.wait(0.165);
            assert!(is_moving(&mut rig), "{name}");
            rig.wait(0.01);
            rig.order("jog.keep");
            rig.wait_until(|rig| !is_moving(rig));
            let late = cycle(&mut rig) - until;
            assert!(late <= 127, "{name}: {late}");
            rig.wait(0.1);
            assert_eq!(rig.messages.len(), usize::from(is_step));
        }
        assert_says(&rig.messages[0], &["step was stopped"]);
    }
}

#[test]
fn steps_that_are_kept_going_add_up_exactly_and_leave_later_jogs_alone() {
    for (name, axis) in [("mill", "z"), ("scara", "tool.z")] {
        let mut rig = ready(name);
        let start = rig.status().tip[2];
        for distance in [-10.0, -10.0, -0.001] {
            let step = step(&mut rig, axis, distance);
            rig.call("jog.step_limited", step);
            keep(&mut rig, 1);
        }
        keep(&mut rig, 20);
        assert_near(rig.status().tip[2], start - 20.001, 1e-9);
        rig.call(
            "jog.step",
            json!({"axis": axis, "distance": 10, "speed": 10}),
        );
        rig.wait(1.5);
        assert_near(rig.status().tip[2], start - 10.001, 1e-9);
        assert_eq!(rig.messages, [""; 0]);
    }
}

#[test]
fn a_refused_call_does_not_free_the_step_under_way_of_its_deadline() {
    let mut rig = ready("mill");
    let (long, too_long) = (step(&mut rig, "x", 200.0), step(&mut rig, "x", 1e4));
    rig.call("jog.step_limited", long);
    rig.refusal("jog.step_limited", too_long);
    rig.refusal("home", json!({}));
    rig.wait_for(State::Ready);
    // It starts as it stops, so it goes 0.17 s at 100 mm/s.
    assert_near(rig.at()[0], 17.0, 0.5);
}

#[test]
fn a_jog_that_comes_after_its_deadline_is_refused_and_none_outlasts_half_a_second() {
    let mut rig = ready("mill");
    let late = step(&mut rig, "x", 1.0);
    let jog = |until| json!({"axis": "x", "velocity": 10, "stop_time": 0.12, "until": until});
    let late_jog = jog(cycle(&mut rig) + 170);
    rig.wait(0.17);
    assert_says(&rig.refusal("jog.step_limited", late).message, &["held up"]);
    assert_says(
        &rig.refusal("jog.start_limited", late_jog).message,
        &["held up"],
    );
    rig.call("jog.start_limited", jog(u64::MAX));
    rig.wait(1.0);
    assert_near(rig.at()[0], 5.0, 0.05);
}
