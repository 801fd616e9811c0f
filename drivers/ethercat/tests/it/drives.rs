use motiond_rt_core::image::{DriveHoming, DriveRequest, DriveState};
use motiond_sim::{DriveId, End, Fault};

use crate::rig::*;

const X: DriveId = DriveId(0);

#[test]
fn enabling_does_not_leap_to_the_controllers_stale_target() {
    let text = axis("x", "mode = 'position'") + "[sim.drives.x]\nstart_count = 2_000_000";
    let mut rig = Rig::running(&text);
    let start = rig.truth(0).position;
    rig.request(DriveRequest::On);
    // The target stays 0 until the controller sees the drive on.
    rig.run_until(2000, |rig| rig.inputs.drives[0].state == DriveState::On);
    rig.outputs.drives[0].position = rig.inputs.drives[0].position;
    for _ in 0..100 {
        rig.cycle();
        assert_near(rig.truth(0).position, start, 0.0005);
    }
}

#[test]
fn position_mode_follows_through_the_counters_wrap() {
    let text = axis("x", "mode = 'position'") + "[sim.drives.x]\nstart_count = 2_147_480_000";
    let mut rig = Rig::enabled(&text);
    let start = rig.truth(0).position;
    for _ in 0..500 {
        rig.outputs.drives[0].position = rig.outputs.drives[0].position.wrapping_add(20);
        rig.cycle();
    }
    rig.run(200);
    assert_near(rig.truth(0).position - start, 1.0, 0.001);
    assert!(rig.inputs.drives[0].position < 0);
}

#[test]
fn a_setpoint_shows_in_the_inputs_three_cycles_after_it_was_computed() {
    let mut rig = Rig::enabled(&mill(""));
    rig.run(50);
    let rest = rig.inputs.drives[0].position;
    rig.outputs.drives[0].velocity = 1e6;
    let moved = [(); 3].map(|()| {
        rig.cycle();
        rig.inputs.drives[0].position - rest > 2
    });
    assert_eq!(moved, [false, false, true]);
}

#[test]
fn the_spindle_turns_at_its_speed() {
    let mut rig = Rig::enabled(&mill(""));
    rig.outputs.drives[3].velocity = 6000.0 / 60.0 * 65_536.0;
    rig.run(1500);
    assert_near(rig.world().spindle_speed(), 6000.0, 1.0);
}

#[test]
fn a_quick_stop_brakes_a_drive_that_is_still_told_to_move() {
    let mut rig = Rig::enabled(&mill(""));
    rig.outputs.drives[0].velocity = 1e6;
    rig.run(200);
    rig.outputs.drives[0].request = DriveRequest::QuickStop;
    rig.run_until(5, |rig| rig.inputs.drives[0].state == DriveState::Stopping);
    rig.run(200);
    assert_near(rig.truth(0).velocity, 0.0, 0.01);
}

#[test]
fn only_a_reset_clears_a_fault_and_it_leaves_the_drive_off() {
    let mut rig = Rig::running(&mill(""));
    // The second time shows that the reset bit gives a new edge.
    for code in [0x2310, 0x4210] {
        rig.enable();
        rig.inject(Fault::DriveFault { drive: X, code });
        rig.run(300);
        let drive = rig.inputs.drives[0];
        assert_eq!((drive.state, drive.error_code), (DriveState::Fault, code));
        rig.request(DriveRequest::ResetFault);
        rig.run(100);
        assert!(rig.all_are(DriveState::Off) && !rig.truth(0).powered);
    }
}

#[test]
fn a_drive_that_drops_out_by_itself_is_not_enabled_again() {
    let mut rig = Rig::enabled(&one_drive("", ""));
    rig.run(1);
    // As if STO had opened: the first controlword, after three datagrams and the inputs, is 0.
    let controlword = 16 + 16 + 32 + 14 + 10 + 2 * 21 + 2 + 16;
    rig.wire().on_send = Box::new(move |frame| {
        frame[controlword] = 0;
        true
    });
    rig.run(50);
    rig.wire().on_send = Box::new(|_| true);
    rig.run(500);
    assert!(!rig.truth(0).powered);

    rig.request(DriveRequest::Off);
    rig.run(1);
    rig.enable();
}

#[test]
fn each_limit_switch_shows_at_its_own_end() {
    let mut rig = Rig::running(&mill(""));
    for (end, expected) in [
        (End::Negative, (true, false)),
        (End::Positive, (false, true)),
    ] {
        rig.inject(Fault::LimitSwitch {
            drive: X,
            end,
            on: true,
        });
        rig.run(3);
        let drive = rig.inputs.drives[0];
        assert_eq!((drive.negative_limit, drive.positive_limit), expected);
        rig.inject(Fault::LimitSwitch {
            drive: X,
            end,
            on: false,
        });
    }
}

#[test]
fn the_index_is_latched_to_the_count_and_again_after_arming_anew() {
    let text = axis("x", "") + "[sim.axes.x]\nindex = 2\nindex_pitch = 5";
    let mut rig = Rig::enabled(&text);
    let origin = rig.inputs.drives[0].position;
    rig.outputs.drives[0].velocity = 333_333.0;
    for place in [2.0, 7.0] {
        rig.outputs.drives[0].arm_index = true;
        rig.run_until(500, |rig| rig.inputs.drives[0].index.is_some());
        let index = rig.inputs.drives[0].index.unwrap();
        assert_near(f64::from(index - origin), place * 10_000.0, 2.0);
        // One cycle is too short for the drive's old latch to show as cleared.
        rig.outputs.drives[0].arm_index = false;
        rig.cycle();
    }
}

#[test]
fn a_drive_homes_itself_twice_and_does_not_leap_afterwards() {
    let keys = "mode = 'position'\nhoming = { method = 'drive' }";
    let mut rig = Rig::enabled(&(axis("x", keys) + "[sim.axes.x]\nstart = 20"));
    let mut places = Vec::new();
    for _ in 0..2 {
        rig.outputs.drives[0].home = true;
        rig.run(20);
        assert_eq!(rig.inputs.drives[0].homing, DriveHoming::Running);
        rig.run_until(60_000, |rig| {
            rig.inputs.drives[0].homing == DriveHoming::Done
        });
        let (count, place) = (rig.inputs.drives[0].position, rig.truth(0).position);
        places.push(place - f64::from(count) / 10_000.0);

        rig.outputs.drives[0].home = false;
        rig.run_until(100, |rig| rig.inputs.drives[0].homing == DriveHoming::Idle);
        rig.outputs.drives[0].position = rig.inputs.drives[0].position;
        rig.run(100);
        assert_near(rig.truth(0).position, place, 0.01);
        for _ in 0..1000 {
            rig.outputs.drives[0].position += 100;
            rig.cycle();
        }
    }
    assert_near(places[0], places[1], 0.001);
}

#[test]
fn the_brake_bit_opens_and_closes_the_brake() {
    let mut rig = Rig::enabled(&axis(
        "x",
        "brake = { engage_delay = 0.01, release_delay = 0.01 }",
    ));
    rig.run(20);
    assert!(!rig.truth(0).brake_applied);
    rig.outputs.drives[0].release_brake = false;
    rig.run(20);
    assert!(rig.truth(0).brake_applied);
}
