use motiond_config::SdoType;
use motiond_ethercat::{Cause, SdoData, SdoRequest};
use motiond_rt_core::image::Link;
use motiond_sim::{DriveId, Fault};

use crate::rig::*;

const QUICK_STOP_DECELERATION: u16 = 0x6085;

fn write(index: u16, data: Option<SdoData>) -> SdoRequest {
    SdoRequest {
        position: 0,
        index,
        subindex: 0,
        write: data,
    }
}

#[test]
fn an_object_is_written_and_read_back_while_every_cycle_stays_good() {
    let mut rig = Rig::enabled(&mill(""));
    let value = SdoData::encode(SdoType::U32, 305_419_896.0);
    rig.sdo(write(QUICK_STOP_DECELERATION, value)).unwrap();
    assert_eq!(
        rig.read(QUICK_STOP_DECELERATION, 0).unwrap().bytes(),
        [0x78, 0x56, 0x34, 0x12]
    );
    let health = rig.master.health();
    assert_eq!(
        (
            health.lost_frames,
            health.late_frames,
            health.working_counter_errors
        ),
        (0, 0, 0)
    );
}

#[test]
fn start_up_sdos_from_the_machine_file_are_written() {
    let startup = "startup = [{ index = 0x6085, type = 'u32', value = 123_456 }]";
    let data = Rig::running(&one_drive("", startup))
        .read(QUICK_STOP_DECELERATION, 0)
        .unwrap();
    assert_eq!(SdoType::U32.decode(data.bytes()), Some(123_456.0));
}

#[test]
fn a_long_object_is_read_and_its_write_reaches_the_device() {
    let mut rig = Rig::running(&mill(""));
    let name = rig.read(0x1008, 0).unwrap();
    assert!(name.bytes().len() > 4 && name.bytes().is_ascii());
    // Read only.
    assert_says(
        rig.sdo(write(0x1008, Some(name))).unwrap_err(),
        &["0x06010002"],
    );
}

#[test]
fn a_transfer_survives_the_loss_of_any_one_of_its_frames() {
    for lost in 0..8 {
        let mut rig = Rig::running(&one_drive("", ""));
        let mut count = 0;
        rig.wire().on_reply = Box::new(move |frame| {
            let is_acyclic = matches!(frame[COMMAND], 4 | 5);
            count += usize::from(is_acyclic);
            !is_acyclic || count != lost + 1
        });
        let device_type = rig.read(0x1000, 0).unwrap();
        assert_eq!(device_type.bytes()[..2], 402_u16.to_le_bytes());
    }
}

#[test]
fn an_emergency_at_any_moment_of_a_transfer_does_not_spoil_it() {
    for delay in 0..8 {
        let mut rig = Rig::enabled(&one_drive("", ""));
        rig.master.start_sdo(write(0x1000, None)).unwrap();
        rig.run(delay);
        rig.inject(Fault::DriveFault {
            drive: DriveId(0),
            code: 0x2310,
        });
        rig.run(50);
        assert!(rig.master.take_sdo_reply().unwrap().is_ok());
        assert_eq!(rig.read(0x603F, 0).unwrap().bytes(), [0x10, 0x23]);
        assert_eq!(rig.master.health().emergencies, 1);
    }
}

#[test]
fn a_transfer_that_cannot_be_made_says_why() {
    let mut rig = Rig::new(&mill(""));
    assert_eq!(rig.read(0x1000, 0).unwrap_err().cause, Cause::NotRunning);
    rig.start().unwrap();
    assert_says(
        rig.read(0x7777, 0).unwrap_err(),
        &["drive x", "0x7777:0", "does not exist"],
    );
    let at = |position| SdoRequest {
        position,
        ..write(0x1000, None)
    };
    assert_eq!(rig.sdo(at(4)).unwrap_err().cause, Cause::NoMailbox);
    assert_eq!(rig.sdo(at(99)).unwrap_err().cause, Cause::NoSuchDevice(99));
    rig.master.start_sdo(at(0)).unwrap();
    assert_eq!(rig.master.start_sdo(at(0)).unwrap_err().cause, Cause::Busy);
}

#[test]
fn a_transfer_that_a_pulled_cable_cuts_short_still_ends_and_the_bus_recovers() {
    let mut rig = Rig::running(&mill(""));
    rig.master.start_sdo(write(0x1000, None)).unwrap();
    rig.inject(Fault::PullCable { place: 0 });
    assert_eq!(rig.cycle(), Link::Lost);
    rig.master.recover();
    rig.run_until(10_000, |rig| {
        rig.master
            .take_sdo_reply()
            .is_some_and(|reply| reply.is_err())
    });
    rig.inject(Fault::RestoreCable);
    assert_eq!(rig.start(), Ok(()));
}
