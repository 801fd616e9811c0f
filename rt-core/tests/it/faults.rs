use motiond_rt_core::image::{DriveRequest, DriveState, Link};
use motiond_rt_core::path::Switching;
use motiond_rt_core::settings::HomingMethod;
use motiond_rt_core::*;

use crate::rig::*;

/// Resets and enables, and checks that neither moves an axis or starts the spindle.
#[track_caller]
fn assert_recovers(rig: &mut Rig) {
    rig.run(500);
    let before: Vec<_> = rig.drives.iter().map(|drive| drive.position).collect();
    rig.ask(Command::Reset).unwrap();
    assert_eq!((rig.status().state, rig.cause()), (State::Disabled, None));
    rig.ask(Command::Enable).unwrap();
    rig.run(300);
    for (drive, before) in rig.drives.iter().zip(before) {
        assert!((drive.position - before).abs() < 2e-4);
    }
    assert_eq!(rig.status().state, State::Ready);
}

type Case = (fn(&mut Rig), fn(Cause) -> bool);

#[test]
fn every_fault_stops_on_the_path_makes_outputs_safe_and_can_be_reset() {
    let cases: [Case; 10] = [
        (
            |rig| {
                rig.link = Link::WorkingCounter {
                    expected: 12,
                    received: 9,
                }
            },
            |cause| matches!(cause, Cause::WorkingCounter { received: 9, .. }),
        ),
        (
            |rig| rig.link = Link::DeviceNotInOp { position: 5 },
            |cause| cause == Cause::DeviceNotInOp { position: 5 },
        ),
        (
            |rig| rig.drives[Z].state = DriveState::Fault,
            |cause| {
                cause
                    == Cause::DriveFault {
                        drive: Z,
                        code: 0x2310,
                    }
            },
        ),
        (
            |rig| rig.drives[SPINDLE].state = DriveState::Fault,
            |cause| matches!(cause, Cause::DriveFault { drive: SPINDLE, .. }),
        ),
        (
            |rig| rig.drives[Z].state = DriveState::Off,
            |cause| cause == Cause::DriveDropped { drive: Z },
        ),
        (
            |rig| rig.drives[Y].jammed = true,
            |cause| matches!(cause, Cause::FollowingError { axis: Y, .. }),
        ),
        (
            |rig| rig.drives[Y].zero_count += 30_000,
            |cause| matches!(cause, Cause::EncoderJump { axis: Y, .. }),
        ),
        (
            |rig| rig.drives[Y].high_limit = Some(42.0),
            |cause| {
                cause
                    == Cause::LimitSwitch {
                        axis: Y,
                        end: End::High,
                    }
            },
        ),
        (
            |rig| rig.signals.missed_cycles = 4,
            |cause| cause == Cause::MissedDeadline { cycles: 4 },
        ),
        (
            |rig| _ = rig.send(Command::Fail(JobFailure::Panicked)),
            |cause| cause == Cause::Job(JobFailure::Panicked),
        ),
    ];
    for (inject, is_expected) in cases {
        let mut rig = Rig::cutting();
        inject(&mut rig);
        rig.settle();
        let fault = rig.status().fault.unwrap();
        assert!(
            is_expected(fault.cause) && fault.line == Some(7),
            "{fault:?}"
        );
        rig.assert_stopped_on_the_path();
        assert!(
            (rig.drives[X].position - rig.axis(X).commanded).abs() < 0.01,
            "{fault:?}"
        );
        assert_eq!(
            (rig.status().state, rig.outputs.digital),
            (State::Fault, CLAMP | LAMP)
        );
        assert!(rig.events.contains(&Event::JobEnded(JobEnd::Faulted)));
        assert_eq!(rig.ask(Command::Enable), Err(Refusal::Faulted(fault)));
        (rig.link, rig.drives[Y].jammed) = (Link::Good, false);
        assert_recovers(&mut rig);
    }
}

#[test]
fn a_few_lost_frames_or_missed_cycles_are_ridden_through_in_either_mode() {
    for cyclic_position in [false, true] {
        let mut rig = Rig::cutting();
        rig.drives[X].cyclic_position = cyclic_position;
        for _ in 0..5 {
            rig.link = Link::Lost;
            rig.run(3);
            rig.link = Link::Good;
            rig.run(20);
            rig.signals.missed_cycles = 3;
            rig.run(30);
        }
        rig.until_state(State::Ready);
        assert_eq!(rig.status().lost_frames, 15);
    }
}

#[test]
fn one_lost_frame_too_many_is_a_fault_and_stays_the_first_cause() {
    let mut rig = Rig::cutting();
    rig.link = Link::Lost;
    rig.run(30);
    rig.link = Link::Good;
    rig.drives[X].state = DriveState::Fault;
    rig.settle();
    assert_eq!(rig.cause(), Some(Cause::FramesLost { count: 4 }));
    assert_recovers(&mut rig);
}

#[test]
fn a_drive_in_position_mode_does_not_leap_when_the_frames_come_back() {
    let mut settings = mill();
    settings.axes[X].cyclic_position = true;
    let mut rig = Rig::homed(settings);
    rig.drives[X].cyclic_position = true;
    rig.jog_by(X, 200.0).unwrap();
    rig.run(300);
    rig.link = Link::Lost;
    rig.run(20);
    let stood = rig.drives[X].position;
    rig.link = Link::Good;
    rig.settle();
    assert!((rig.drives[X].position - stood).abs() < 2e-4);
}

#[test]
fn a_reset_asks_for_the_bus_once_and_a_long_silence_unhomes_incremental_axes() {
    let mut settings = mill();
    settings.axes[X].homing.method = HomingMethod::Drive;
    let mut rig = Rig::new(settings);
    rig.drives[X].home_switch = Some(0.0);
    rig.enable_and_home();
    rig.link = Link::Lost;
    rig.run(10);
    let refusal = rig.ask(Command::Reset);
    assert!(matches!(
        refusal,
        Err(Refusal::Persists(Cause::FramesLost { .. }))
    ));

    let reset = rig.send(Command::Reset);
    rig.until(|rig| rig.controller.wants_bus_recovery());
    rig.link = Link::Down;
    for _ in 0..100 {
        rig.step();
        assert!(!rig.controller.wants_bus_recovery());
    }
    rig.link = Link::Good;
    rig.run(5);
    assert_eq!(rig.answer(reset), Some(Ok(())));
    assert_eq!([rig.axis(X).homed, rig.axis(Y).homed], [false, true]);
}

#[test]
fn an_encoder_jump_unhomes_its_axis_and_is_not_chased() {
    let mut rig = Rig::homed(mill());
    rig.drives[X].zero_count += 4000;
    rig.run(200);
    assert_eq!(
        rig.cause(),
        Some(Cause::EncoderJump {
            axis: X,
            distance: 0.4
        })
    );
    assert!(!rig.axis(X).homed && rig.axis(Y).homed && rig.drives[X].position.abs() < 2e-4);
}

#[test]
fn each_absolute_count_that_jumps_behind_another_fault_needs_a_reset_of_its_own() {
    let mut settings = mill();
    settings.axes[X].homing.method = HomingMethod::Drive;
    let mut rig = Rig::new(settings);
    rig.drives[X].home_switch = Some(0.0);
    rig.enable_and_home();
    let jump = |axis, distance| Cause::EncoderJump { axis, distance };
    // X finds its switch anew. Y jumps with the first cause and once more, and Z in the reset.
    rig.signals.estop = true;
    rig.drives[X].zero_count += 10_000;
    rig.drives[Y].zero_count -= 10_000;
    rig.run(200);
    rig.drives[Y].zero_count -= 20_000;
    rig.run(10);
    let reset = rig.send(Command::Reset);
    rig.step();
    rig.drives[Z].zero_count += 30_000;
    rig.run(10);
    let later = rig.events.iter().filter_map(|event| match event {
        Event::LaterCause(cause) => Some(*cause),
        _ => None,
    });
    assert_eq!(Vec::from_iter(later), [jump(Y, 1.0), jump(Z, 3.0)]);
    assert_eq!(
        rig.answer(reset),
        Some(Err(Refusal::Persists(jump(Y, 1.0))))
    );
    assert!(matches!(rig.ask(Command::Enable), Err(Refusal::Faulted(_))));
    assert_eq!(
        rig.ask(Command::Reset),
        Err(Refusal::Persists(jump(Z, 3.0)))
    );
    assert_recovers(&mut rig);
    assert!([X, Y, Z].iter().all(|&axis| !rig.axis(axis).homed));
}

#[test]
fn an_axis_on_a_limit_switch_may_only_be_jogged_off_it() {
    let mut rig = Rig::homed(mill());
    rig.drives[Y].high_limit = Some(50.0);
    rig.jog_by(Y, 100.0).unwrap();
    rig.settle();
    assert_recovers(&mut rig);
    let refusal = Err(Refusal::OnLimitSwitch {
        axis: Y,
        end: End::High,
    });
    assert_eq!([rig.jog_by(Y, 1.0), rig.ask(Command::Start)], [refusal; 2]);
    rig.jog_by(Y, -30.0).unwrap();
    rig.settle();
    assert_eq!(rig.ask(Command::Start), Ok(()));
}

#[test]
fn an_emergency_stop_quick_stops_every_drive_in_its_own_cycle_ahead_of_the_queue() {
    let mut rig = Rig::cutting();
    let queued = rig.send(Command::Resume);
    rig.signals.estop = true;
    rig.step();
    assert!(
        rig.outputs.drives[..4]
            .iter()
            .all(|drive| drive.request == DriveRequest::QuickStop)
    );
    assert_eq!(rig.status().state, State::Estop);
    assert!(matches!(rig.answer(queued), Some(Err(Refusal::Faulted(_)))));
    rig.settle();
    rig.assert_within_limits();
    assert_recovers(&mut rig);
    assert!(rig.axis(X).homed);
}

#[test]
fn the_emergency_stop_input_overrules_a_faults_gentle_stop_and_must_be_released() {
    let mut rig = Rig::cutting();
    rig.ask(Command::Fail(JobFailure::Stalled)).unwrap();
    rig.digital = 0;
    rig.step();
    assert_eq!(rig.outputs.drives[X].request, DriveRequest::QuickStop);
    assert_eq!(
        (rig.status().state, rig.cause()),
        (State::Estop, Some(Cause::Job(JobFailure::Stalled)))
    );
    rig.run(1000);
    assert_eq!(
        rig.ask(Command::Reset),
        Err(Refusal::Persists(Cause::EstopInput))
    );
    rig.digital = ESTOP_OK;
    assert_recovers(&mut rig);
}

#[test]
fn the_guard_turns_a_bad_plan_into_a_stop_within_the_limits() {
    // A start in the wrong place, and a move out of the travel.
    for (start, end, quantity, farthest) in [
        (5.0, 9.0, Quantity::Velocity, 0.0),
        (0.0, 600.0, Quantity::Travel, 300.04),
    ] {
        let mut rig = Rig::homed(mill());
        rig.plan_from([start, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
        rig.push(Action::Run);
        rig.push_line([end, 50.0, 0.0], 1.0, Switching::default());
        rig.ask(Command::Start).unwrap();
        rig.until_state(State::Fault);
        rig.settle();
        assert!(
            matches!(rig.cause(), Some(Cause::Guard { axis: X, breach }) if breach.quantity == quantity)
        );
        assert!(rig.axis(X).commanded <= farthest);
        rig.assert_within_limits();
        assert_recovers(&mut rig);
    }
}

#[test]
fn a_spindle_that_does_not_turn_fails_the_job_before_it_cuts() {
    let mut rig = Rig::homed(mill());
    rig.drives[SPINDLE].jammed = true;
    rig.push(Action::Spindle {
        speed: 1000.0,
        wait: true,
    });
    rig.push_move([0.0, 0.0, -5.0]);
    rig.ask(Command::Start).unwrap();
    rig.until_state(State::Fault);
    assert_eq!(
        rig.cause(),
        Some(Cause::SpindleSpeed {
            commanded: 1000.0,
            actual: 0.0
        })
    );
    assert_eq!(rig.axis(Z).commanded, 0.0);
}

#[test]
fn a_spindle_that_runs_away_is_quick_stopped_within_a_fifth_of_a_second() {
    // In turns a second. Its top speed is 400.
    for (speed, runs_away) in [(440.0, false), (-500.0, true)] {
        let mut rig = Rig::homed(mill());
        rig.drives[SPINDLE].drift = speed;
        rig.run(200);
        let request = rig.outputs.drives[SPINDLE].request;
        assert_eq!(request == DriveRequest::QuickStop, runs_away);
        let is_told = matches!(
            rig.cause(),
            Some(Cause::Motor {
                failure: MotorFailure::Overspeed { .. },
                ..
            })
        );
        assert_eq!(is_told, runs_away);
        rig.drives[SPINDLE].drift = 0.0;
        assert_eq!(rig.ask(Command::Reset), Ok(()));
    }
}

#[test]
fn a_fault_is_told_with_its_place_and_its_remedy() {
    let names = Names {
        axes: vec![("x".into(), "mm"), ("y".into(), "mm")],
        drives: vec![],
    };
    let cause = Cause::FollowingError {
        axis: 1,
        error: -0.619_93,
        limit: 0.5,
    };
    assert_eq!(
        names.fault(&Fault {
            cause,
            line: Some(212)
        }),
        "axis y: following error 0.62 mm is over the 0.5 mm limit at line 212; check for a jam, then reset"
    );
}
