//! What terminals do while the bus is broken, started again, or left.

use motiond_rt_core::image::Link;
use motiond_sim::{Fault, Input};

use crate::rig::*;

#[test]
fn terminals_that_never_left_op_keep_their_outputs_and_their_pulses_through_a_restart() {
    // The reference clock is the drive at place 0, and is started again too.
    for (bits, fault) in [
        (64, Fault::LeaveOp { place: 0 }),
        (32, Fault::LeaveOp { place: 2 }),
        (64, Fault::PullCable { place: 7 }),
    ] {
        let mut rig = Rig::running(&mill(&format!(
            "[sim]\nclock_bits = {bits}\nclock_drift = 300"
        )));
        rig.outputs.digital = 0b100;
        rig.run(5000);
        rig.inject(fault);
        rig.run(200);
        rig.inject(Fault::RestoreCable);
        rig.master.recover();
        rig.run_until(5000, |rig| {
            assert!(rig.world().digital_output(2));
            rig.inputs.link == Link::Good
        });
        rig.run(1000);
        assert_eq!(rig.world().device(5).unwrap().missed_frames, 0);
        for place in 0..8 {
            let pulse = rig.world().device(place).unwrap().next_sync0.unwrap();
            assert_near((pulse - rig.wire().now) as f64, 500_000.0, 5000.0);
        }
    }
}

#[test]
fn terminals_go_on_working_after_a_restart_that_fails() {
    let mut rig = Rig::running(&mill(""));
    rig.outputs.digital = 1;
    rig.inject(Fault::PullCable { place: 7 });
    rig.run(5);
    rig.master.recover();
    assert!(rig.start().is_err());
    rig.wire().world.set_input(Input::Digital(1), 1.0);
    rig.run(500);
    assert_eq!(
        (rig.world().digital_output(0), rig.inputs.digital),
        (true, 0b10)
    );
}

#[test]
fn a_terminal_that_left_op_is_started_again() {
    let mut rig = Rig::running(&(one_drive("", "") + &described("terminals", 4, "")));
    rig.outputs.digital = 1;
    rig.inject(Fault::LeaveOp { place: 1 });
    rig.run(5);
    assert!(!rig.world().digital_output(0));
    rig.master.recover();
    rig.start().unwrap();
    assert!(rig.world().digital_output(0));
}

#[test]
fn the_last_outputs_are_those_of_a_fault_for_a_terminal_without_a_watchdog_too() {
    let io = "[io]\noutputs = ['a', 'b', 'c']\nanalog_outputs = ['d', 'e']\nat_fault = { b = 'keep', c = 'on' }\nvolts_at_fault = { e = 2 }";
    let volts_left = |says_goodbye: bool| {
        let mut rig = Rig::running(
            &(one_drive("", "")
                + &described("terminals", 7, "")
                + &described("terminals", 5, "")
                + io),
        );
        (rig.outputs.digital, rig.outputs.analog[0]) = (0b011, 8.0);
        rig.run(3);
        if says_goodbye {
            rig.outputs = rig.master.last_outputs(&rig.outputs);
            rig.run(3);
            assert_eq!(
                [0, 1, 2].map(|it| rig.world().digital_output(it)),
                [false, true, true]
            );
        }
        let later = rig.next_wake + 10_000_000_000;
        rig.wire().world.advance(later);
        [0, 1].map(|it| rig.world().analog_output(it).round())
    };
    assert_eq!([false, true].map(volts_left), [[8.0, 0.0], [0.0, 2.0]]);
}
