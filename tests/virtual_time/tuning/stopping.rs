//! Tuning keeps to its stroke, and ends at every kind of stop.

use motiond::session::{Answer, ClientId, Ticket};
use motiond_api::{Call, Error, ErrorKind, State};
use serde_json::{Value, json};

use super::super::plc::{put, with_logic};
use super::{PI, axes, one_axis, ready};
use crate::support::{Rig, assert_says, assert_within_limits};

impl Rig {
    fn begin_tuning(&mut self) -> Ticket {
        match self
            .simulation
            .submit(Call::parse("tune", Some(json!({"axis": "x", "apply": true}))).unwrap())
        {
            Answer::Later(ticket) => ticket,
            Answer::Now(outcome) => panic!("{outcome:?}"),
        }
    }

    fn speed(&self) -> f64 {
        self.samples
            .last_chunk()
            .map_or(0.0, |[a, b]| 1000.0 * (b.at[0] - a.at[0]).abs())
    }

    /// It must end within a stop's time, and move no more.
    #[track_caller]
    fn failure_of(&mut self, ticket: Ticket) -> Error {
        self.wait(0.4);
        let error = self.simulation.take_reply(ticket).unwrap().unwrap_err();
        let at = self.at();
        self.wait(0.3);
        assert!(self.status().state != State::Running && self.at() == at);
        error
    }
}

#[test]
fn every_stop_ends_it_and_gives_the_axis_its_own_gains_back() {
    let stops = [
        ("job.hold", json!({})),
        ("job.abort", json!({})),
        ("jog.stop", json!({})),
        ("feed.override", json!({"percent": 0})),
        ("disable", json!({})),
        ("estop", json!({})),
        ("sim.fault", json!({"kind": "jam", "device": "x"})),
        ("sim.fault", json!({"kind": "limit_switch", "device": "x"})),
        ("gone", Value::Null),
    ];
    let there_and_back = "G91 G0 X-10\nX10\nM2";
    let mut rig = one_axis("", "bandwidth = 50");
    let usual = rig.peak_error_in(there_and_back);
    for (number, (method, params)) in stops.into_iter().enumerate() {
        rig.samples.clear();
        let ticket = rig.begin_tuning();
        // In the fast moves, or else in the creep.
        let speed = if number % 6 == 0 { 30.0 } else { 0.4 };
        rig.wait_until(|rig| rig.speed() > speed);
        match method {
            "gone" => rig.simulation.session().client_gone(ClientId(0)),
            _ => _ = rig.call(method, params),
        }
        let error = rig.failure_of(ticket);
        assert_says(&error.message, &["ended early"]);
        if rig.status().state == State::Ready {
            assert_within_limits(rig.samples.iter().map(|it| it.at[0]));
        }
        rig.call("sim.fault", json!({"kind": "clear"}));
        rig.call("feed.override", json!({"percent": 100}));
        rig.order("reset");
        rig.order("enable");
        assert_eq!(rig.gains()["is_changed"], false);
        let error = rig.peak_error_in(there_and_back);
        assert!(
            (error / usual - 1.0).abs() < 0.05,
            "{error} after {method}, and {usual} before"
        );
    }
}

#[test]
fn the_plcs_interlocks_refuse_it_and_end_it() {
    for inhibit in ["feed_inhibit", "jog_inhibit"] {
        let mut rig = with_logic(&axes(&["x"], "", ""), &format!("machine.{inhibit} := in0;"));
        let ticket = rig.begin_tuning();
        rig.wait_until(|rig| rig.speed() > 0.4);
        put(&mut rig, "in0", true);
        rig.failure_of(ticket);
        let at = rig.at();
        rig.refusal("tune", json!({"axis": "x"}));
        assert_eq!(rig.at(), at);
    }
}

#[test]
fn nothing_else_moves_meanwhile_and_a_pass_with_lost_frames_is_made_again() {
    let mut rig = ready(&axes(&["x", "y"], "", PI));
    let ticket = rig.begin_tuning();
    rig.wait(0.5);
    assert_eq!(rig.status().state, State::Running);
    for (method, params) in [
        ("jog.step", json!({"axis": "y", "distance": 1})),
        ("mdi", json!({"line": "G0 Y1"})),
        ("home", json!({})),
        ("tune", json!({"axis": "y"})),
        (
            "tune.set",
            json!({"axis": "x", "tuning": {"proportional": 9}}),
        ),
    ] {
        assert!(
            rig.refusal(method, params).is(ErrorKind::WrongState),
            "{method}"
        );
    }
    rig.wait(4.0);
    rig.call("sim.fault", json!({"kind": "lost_frames", "value": 1}));
    let mut outcome = None;
    rig.wait_until(|rig| {
        outcome = rig.simulation.take_reply(ticket);
        outcome.is_some()
    });
    assert_says(&rig.messages.concat(), &["made again"]);
    assert_eq!(rig.gains()["tuning"], outcome.unwrap().unwrap()["tuning"]);
    assert!(rig.at()[0].abs() < 1e-9 && rig.at()[1] == 0.0);
}

#[test]
fn a_drive_that_runs_out_of_torque_is_stopped_at_a_twentieth_of_the_stroke() {
    let mut rig = one_axis("max_following_error = 50", "torque_limit = 0.6");
    let error = rig.refusal("tune", json!({"axis": "x"}));
    assert_says(&error.message, &["over the 1 mm limit", "torque"]);
}

#[test]
fn a_drive_that_oscillates_by_itself_is_given_no_fast_move() {
    let mut rig = one_axis("", &format!("{PI}\nbandwidth = 40\nintegral_time = 0.0008"));
    let error = rig.refusal("tune", json!({"axis": "x"}));
    assert_says(&error.message, &["axis x", "oscillate"]);
    let steps = rig.samples.windows(2).map(|it| it[1].at[0] - it[0].at[0]);
    assert!(steps.fold(0.0, f64::max) < 0.01);
}

#[test]
fn what_cannot_be_done_is_refused_before_anything_moves() {
    let mut rig = ready(&axes(&["x", "y", "a"], "", ""));
    rig.mdi("G0 X295");
    for (method, params, words) in [
        ("tune", json!({"axis": "q"}), "no axis"),
        (
            "tune",
            json!({"axis": "x", "stroke": 6}),
            "leaves the travel",
        ),
        ("tune", json!({"axis": "x", "stroke": 0}), "from 1 to 500"),
        ("tune", json!({"axis": "x", "margin": 5}), "from 30 to 75"),
        (
            "tune.circle",
            json!({}),
            "the travel ends 5.000 mm from here",
        ),
        (
            "tune.circle",
            json!({"radius": 1, "feed": 9000}),
            "the feed must be from",
        ),
        ("tune.circle", json!({"radius": -1}), "at least"),
        ("tune.circle", json!({"axes": ["y", "a"]}), "rotary"),
        ("tune.circle", json!({"axes": ["y", "Y"]}), "two different"),
    ] {
        assert_says(&rig.refusal(method, params).message, &[words]);
    }
    rig.order("disable");
    assert_says(
        &rig.refusal("tune", json!({"axis": "x"})).message,
        &["enable"],
    );
    rig.wait(0.05);
    assert!((rig.at()[0] - 295.0).abs() < 1e-3);
}

#[test]
fn the_status_names_the_measurement_and_not_the_loaded_job() {
    let mut rig = one_axis("", PI);
    rig.call("job.load", json!({"name": "a.ngc", "text": "G0 X1\nM2\n"}));
    let ticket = rig.begin_tuning();
    rig.wait(0.1);
    assert_says(&rig.status().job.unwrap().name, &["tuning axis x"]);
    rig.order("job.abort");
    rig.failure_of(ticket);
    assert_eq!(rig.status().job.unwrap().name, "a.ngc");
}
