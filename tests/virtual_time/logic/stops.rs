//! Every kind of the PLC's motion against every kind of stop.

use motiond_api::State;
use motiond_sim::DriveId;

use super::*;

/// Each moves the feeder at 100 mm/s. The slaves follow a virtual axis, or the job's X.
const MOVES: [(&str, &str); 4] = [
    ("MC_MoveVelocity", "Axis := axes.feeder, Velocity := 100"),
    (
        "MC_MoveRelative",
        "Axis := axes.feeder, Velocity := 100, Distance := 5000",
    ),
    ("MC_GearIn", "Slave := axes.feeder, Master := axes.shaft"),
    ("MC_GearIn", "Slave := axes.feeder, Master := axes.x"),
];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Stop {
    Hold,
    Abort,
    Disable,
    Estop,
    Fault(&'static str, &'static str, u32),
    HangUp,
}

const STOPS: [Stop; 10] = [
    Stop::Hold,
    Stop::Abort,
    Stop::Disable,
    Stop::Estop,
    Stop::Fault("drive_fault", "y", 0x2310),
    Stop::Fault("drive_fault", "feeder", 0x2310),
    Stop::Fault("cable_pulled", "feeder", 0),
    Stop::Fault("lost_frames", "x", 200),
    Stop::Fault("missed_deadline", "x", 10),
    Stop::HangUp,
];

fn under_way((block, inputs): (&str, &str)) -> Rig {
    let shaft =
        "[plc.axes.shaft]\nmax_velocity = 200\nmax_acceleration = 2000\nmax_jerk = 100_000\n";
    let logic = format!(
        "VAR go : BOOL; turn : MC_MoveVelocity; m : {block}; END_VAR
         turn(Axis := axes.shaft, Velocity := 100, Execute := go);
         m({inputs}, Execute := go);"
    );
    let mut rig = ready(shaft, &logic);
    rig.start("G1 X290 F6000\nM2\n");
    rig.wait(0.1);
    set(&mut rig, "go", true);
    rig.wait(0.4);
    assert_near(truth(&rig).velocity, 100.0, 1.0);
    rig
}

fn truth(rig: &Rig) -> motiond_sim::DriveTruth {
    rig.simulation.world().unwrap().drive(DriveId(3))
}

fn begin(rig: &mut Rig, stop: Stop) {
    let (method, params) = match stop {
        Stop::Hold => ("job.hold", json!({})),
        Stop::Abort => ("job.abort", json!({})),
        Stop::Disable => ("disable", json!({})),
        Stop::Estop => ("estop", json!({})),
        Stop::Fault(kind, device, value) => (
            "sim.fault",
            json!({"kind": kind, "device": device, "value": value}),
        ),
        Stop::HangUp => return rig.simulation.session().shut_down(),
    };
    let call = motiond_api::Call::parse(method, Some(params)).unwrap();
    rig.simulation.submit(call);
}

#[test]
fn each_stop_but_a_hold_ends_each_move_and_only_a_new_edge_starts_it_again() {
    for (kind, stop) in MOVES
        .into_iter()
        .flat_map(|it| STOPS.map(|stop| (it, stop)))
    {
        let (mut rig, case) = (under_way(kind), format!("{kind:?} {stop:?}"));
        let (from, mut setpoints) = (truth(&rig).position, vec![at(&rig, 3)]);
        begin(&mut rig, stop);
        for _ in 0..600 {
            rig.step();
            setpoints.push(at(&rig, 3));
        }
        if stop == Stop::Hold {
            let speed = if kind.1.contains("axes.x") {
                0.0
            } else {
                100.0
            };
            assert_near(truth(&rig).velocity, speed, 1.0);
            rig.order("job.resume");
            rig.wait(0.3);
            assert_near(truth(&rig).velocity, 100.0, 1.0);
            continue;
        }
        // v²/2a + va/2j is 3.5 mm. A drive that no frame reaches first runs on for 50 ms.
        let is_cut_off = matches!(stop, Stop::Fault("cable_pulled" | "lost_frames", ..));
        let (end, most) = (truth(&rig), if is_cut_off { 10.0 } else { 6.0 });
        let way = end.position - from;
        assert!(
            end.velocity.abs() < 0.1 && way < most,
            "{case}: {end:?}, {way}"
        );
        let [hardest, _] = range(&derivative(&derivative(&setpoints)));
        let is_quick = !matches!(stop, Stop::Abort | Stop::Disable | Stop::HangUp);
        assert!(is_quick || hardest > -2002.0, "{case}: {hardest}");
        assert_eq!(end.powered, stop == Stop::Abort, "{case}");
        if stop == Stop::HangUp {
            assert!(rig.simulation.session().has_shut_down(), "{case}");
            continue;
        }
        let told = if is_quick {
            "m.Error"
        } else {
            "m.CommandAborted"
        };
        assert!(is(&mut rig, told) && !is(&mut rig, "m.Busy"), "{case}");

        rig.call("sim.fault", json!({"kind": "clear"}));
        rig.order("reset");
        rig.order("enable");
        rig.wait(0.3);
        assert_eq!(rig.status().state, State::Ready, "{case}");
        assert_near(truth(&rig).position, end.position, 0.05);
        set(&mut rig, "go", false);
        rig.call("mdi", json!({"line": "G1 X290 F6000"}));
        rig.wait(0.1);
        set(&mut rig, "go", true);
        rig.wait(0.4);
        assert_near(truth(&rig).velocity, 100.0, 1.0);
    }
}
