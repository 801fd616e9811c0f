//! Chips with and without clocks, slow firmware, and frames that are lost in a start.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use motiond_ethercat::Cause;
use motiond_rt_core::image::Link;
use motiond_sim::Fault;

use crate::rig::*;

const FPWR: u8 = 5;
const FRMW: u8 = 14;

/// A coupler, two terminals with a drive between, the spindle, and two more terminals.
fn rack(chips: &str) -> String {
    let devices = [
        "kind = 'passive'",
        "kind = 'digital-input', channels = 8",
        "kind = 'drive', name = 'x'",
        "kind = 'digital-output', channels = 8",
        "kind = 'drive', name = 'spindle'",
        "kind = 'analog-input', channels = 4",
        "kind = 'analog-output', channels = 4",
    ];
    let devices = devices.map(|keys| format!("{{ {keys} }}")).join(",");
    format!(
        "bus.devices = [{devices}]\n{}[sim]\nclock_drift = 200\n[sim.devices]\n{chips}",
        axis("x", "")
    )
}

/// The device's place, and the data.
type Write = (u8, Vec<u8>);

fn writes_to(rig: &mut Rig, register: u16) -> Rc<RefCell<Vec<Write>>> {
    let writes = Rc::<RefCell<Vec<_>>>::default();
    rig.wire().on_send = Box::new({
        let writes = writes.clone();
        move |frame| {
            if frame[COMMAND] == FPWR && frame[20..22] == register.to_le_bytes() {
                writes
                    .borrow_mut()
                    .push((frame[18], frame[26..][..frame[22].into()].to_vec()));
            }
            true
        }
    });
    writes
}

#[test]
fn the_reference_is_the_first_device_whose_clock_answers_whatever_its_features_say() {
    // As captured: an EL1004 says 0x01FC and an EK1914 0x00FC, and neither has a clock.
    let without = |places: &[u8]| {
        let features = |place| if place == 0 { 0x00FC } else { 0x01FC };
        String::from_iter(
            places
                .iter()
                .map(|&it| format!("{it} = {{ clock = false, features = {} }}\n", features(it))),
        )
    };
    for (clockless, reference) in [(&[1, 3, 5][..], 0), (&[0, 3], 1), (&[0, 1, 3, 5, 6], 2)] {
        let mut rig = Rig::enabled(&rack(&without(clockless)));
        rig.wire().on_send = Box::new(move |frame| {
            assert_eq!((frame[COMMAND], frame[18]), (FRMW, reference));
            true
        });
        assert!((0..3000).all(|_| rig.cycle() == Link::Good));
        let [x, spindle] = [2, 4].map(|place| rig.world().device(place).unwrap());
        assert_eq!((x.missed_frames, spindle.missed_frames), (0, 0));
        let [x, spindle] = [x, spindle].map(|it| it.next_sync0.unwrap() as f64);
        assert_near(x - rig.wire().now as f64, 500_000.0, 5000.0);
        // The frame takes 1200 ns from one to the other, and the pulses must not.
        assert_near(spindle, x, 50.0);
    }
}

#[test]
fn a_drive_without_a_clock_is_refused_unless_it_is_told_to_run_free() {
    let no_clocks =
        String::from_iter((0..7).map(|place| format!("{place} = {{ clock = false }}\n")));
    let error = Rig::new(&rack(&no_clocks)).start().unwrap_err();
    assert_eq!((error.cause, error.position()), (Cause::NoClock, Some(2)));
    let mut rig =
        Rig::enabled(&rack(&no_clocks).replace("'drive',", "'drive', distributed_clock = false,"));
    assert!((0..100).all(|_| rig.cycle() == Link::Good));
}

#[test]
fn each_terminal_runs_free_by_default_and_else_gets_its_makers_activation_word() {
    for (keys, words) in [
        ("", vec![]),
        ("distributed_clock = true", vec![(1, 0x0700), (2, 0x0320)]),
    ] {
        let mut rig = Rig::new(
            &(one_drive("", "")
                + &described("terminals", 6, keys)
                + &described("terminals", 8, keys)),
        );
        let writes = writes_to(&mut rig, 0x0980);
        rig.start().unwrap();
        let written = writes
            .take()
            .into_iter()
            .map(|(place, data)| (place, u16::from_le_bytes([data[0], data[1]])));
        assert_eq!(
            Vec::from_iter(written.filter(|it| (1..3).contains(&it.0) && it.1 != 0)),
            words
        );
    }
}

#[test]
fn sync1_follows_sync0_by_its_makers_shift() {
    let mut rig =
        Rig::new(&(one_drive("", "") + &described("terminals", 6, "distributed_clock = true")));
    let writes = writes_to(&mut rig, 0x09A0);
    rig.start().unwrap();
    assert_eq!(
        writes.take()[1],
        (1, [1_000_000_u32, 5000].map(u32::to_le_bytes).concat())
    );
}

#[test]
fn the_loss_of_any_one_frame_or_reply_delays_a_start_by_little() {
    let text =
        axis("x", "") + &described("drives", 1, "name = 'x'") + &described("terminals", 8, "");
    let mut plan = installation(
        &(text.replace(
            "max_jerk",
            "counts_per_unit = 100\nhoming.method = 'absolute'\nmax_jerk",
        ) + "[bus]\ninterface = 'none'"),
    );
    plan.bus.interface = None;
    let start = |lost: u32, is_reply: bool| {
        let (mut rig, count) = (Rig::mismatched(&plan, &plan), Rc::new(Cell::new(0)));
        let counter = count.clone();
        let hook = Box::new(move |_: &mut [u8]| counter.replace(counter.get() + 1) != lost);
        *(if is_reply {
            &mut rig.wire().on_reply
        } else {
            &mut rig.wire().on_send
        }) = hook;
        rig.start()
            .unwrap_or_else(|error| panic!("frame {lost}: {error}"));
        (count.get(), rig.next_wake)
    };
    let (frames, usual) = start(u32::MAX, false);
    // The steps are prime to the five frames of an SDO, and so meet each of them. A thousand frames
    // in the middle only pass the time on.
    let replies = (0..frames)
        .step_by(3)
        .filter(|it| it + 1150 < frames || it + 150 > frames);
    let losses =
        (replies.map(|it| (it, true))).chain((0..frames).step_by(47).map(|it| (it, false)));
    for (lost, is_reply) in losses.chain([(frames - 1, true)]) {
        assert!(start(lost, is_reply).1 < usual + 50_000_000, "frame {lost}");
    }
}

#[test]
fn a_device_gets_the_time_that_its_file_allows_and_no_more() {
    let text = |seconds| {
        axis("x", "")
            + &described("drives", 2, "name = 'x'")
            + &format!("[sim.devices.x]\nop_time = {seconds}")
    };
    assert!(Rig::running(&text(14)).next_wake > 14_000_000_000);
    let mut rig = Rig::new(&text(16));
    assert_says(
        rig.start().unwrap_err(),
        &["drive x", "does not reach Operational"],
    );
    assert!(rig.next_wake < 16_000_000_000);
}

#[test]
fn a_slow_mailbox_is_waited_for() {
    assert!(
        Rig::running(&(one_drive("", "") + "[sim.devices.x]\nmailbox_time = 0.1")).next_wake
            > 3_000_000_000
    );
}

#[test]
fn a_drive_that_counts_missed_pulses_misses_none_in_a_start_and_leaves_op_past_its_window() {
    let mut rig = Rig::enabled(&one_drive("", "profile = 'inovance-sv660n'"));
    assert_eq!(rig.world().device(0).unwrap().missed_frames, 0);
    for (count, status) in [(8, (8, 0)), (9, (0x14, 0x1A))] {
        rig.inject(Fault::LoseFrames { count });
        rig.run(30);
        let drive = rig.world().device(0).unwrap();
        assert_eq!((drive.al_status, drive.al_status_code), status);
    }
}

#[test]
fn two_drives_of_one_product_with_their_cables_swapped_are_caught_by_their_aliases() {
    let text = |x, y| {
        one_drive("", &format!("alias = {x}"))
            + &axis("y", "")
            + &format!("[[bus.devices]]\nkind = 'drive'\nname = 'y'\nalias = {y}")
    };
    Rig::running(&text(11, 12));
    let error = Rig::miswired(&text(11, 12), &text(12, 11))
        .start()
        .unwrap_err();
    assert_says(
        error,
        &["device 0 (drive x)", "alias is 12", "says 11", "cables"],
    );
}

#[test]
fn each_ports_error_counters_show_where_a_cable_is_bad() {
    let mut rig = Rig::running(&mill(""));
    rig.inject(Fault::LoseFrames { count: 2 });
    rig.inject(Fault::PullCable { place: 3 });
    rig.inject(Fault::RestoreCable);
    rig.run(20);
    let mut counts = Vec::new();
    for (place, ports) in rig.network.port_errors().enumerate() {
        let ports = ports
            .into_iter()
            .enumerate()
            .filter(|(_, it)| *it != Default::default());
        counts.extend(ports.map(|(port, it)| (place, port, it.invalid_frames, it.lost_links)));
    }
    assert_eq!(counts, [(0, 0, 2, 0), (2, 1, 0, 1), (3, 0, 0, 1)]);
}
