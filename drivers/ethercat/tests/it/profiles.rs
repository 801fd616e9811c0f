use std::fs;

use motiond_config::{Machine, SdoType};
use motiond_ethercat::{Identity, Network, built_in_profile_for};
use motiond_rt_core::image::{DriveRequest, DriveState};
use motiond_sim::{DriveId, Fault};

use crate::rig::*;

const PLAIN: &str = include_str!("../../profiles/cia402.toml");
const DRIVES: [(&str, u32, u32); 9] = [
    ("delta-asda-a2", 0x1DD, 0x1030_5070),
    ("delta-asda-a3", 0x1DD, 0x6010),
    ("delta-asda-b3", 0x1DD, 0x6080),
    ("leadshine-el7", 0x4321, 0x10BA),
    ("leadshine-el8", 0x4321, 0x10C2),
    ("inovance-sv660n", 0x10_0000, 0xC_010D),
    ("stepperonline-a6", 0x40_0000, 0x715),
    ("omron-1s", 0x83, 0xAE),
    ("omron-g5", 0x83, 0x05),
];

/// A machine whose one drive has this profile file, and the folder that holds it.
fn with_file(
    profile: impl AsRef<[u8]>,
    axis_keys: &str,
    rest: &str,
) -> (Machine, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("mine.toml"), profile).unwrap();
    let mut machine = machine(&(one_drive(axis_keys, "profile = 'mine.toml'") + rest));
    machine.folder = folder.path().to_owned();
    (machine, folder)
}

fn started(profile: &str, rest: &str) -> Rig {
    let (machine, _folder) = with_file(profile, "", rest);
    Rig::mismatched(&machine, &machine)
}

#[test]
fn every_built_in_profile_moves_its_simulated_drive_in_both_modes() {
    for (profile, vendor, product) in DRIVES {
        assert_eq!(
            built_in_profile_for(Identity { vendor, product }),
            Some(profile)
        );
        for mode in ["velocity", "position"] {
            let text = one_drive(
                &format!("mode = '{mode}'"),
                &format!("profile = '{profile}'"),
            );
            let mut rig = Rig::enabled(&text);
            rig.outputs.drives[0].velocity = 200_000.0;
            for _ in 0..300 {
                rig.outputs.drives[0].position += 200;
                rig.cycle();
            }
            let velocity = rig.truth(0).velocity;
            assert!(
                (velocity - 20.0).abs() < 2.0,
                "{profile} in {mode} mode: {velocity} mm/s"
            );
        }
    }
}

#[test]
fn a_velocity_below_the_drives_unit_is_right_on_average() {
    // One unit of 0.1 rev/min is 27,962 counts a second.
    let mut rig = Rig::enabled(&one_drive("", "profile = 'delta-asda-a3'"));
    rig.outputs.drives[0].velocity = 10_000.0;
    rig.run(200);
    let start = rig.truth(0).position;
    rig.run(2000);
    assert_near(rig.truth(0).position - start, 2.0, 0.01);
}

#[test]
fn a_profile_can_move_and_invert_the_switch_bits() {
    let bits = "[bits]\nnegative_limit = { bit = 0, active_low = true }\nhome_switch = { bit = 1, active_low = true }";
    let mut rig = started(&format!("{PLAIN}{bits}"), "");
    rig.start().unwrap();
    let drive = rig.inputs.drives[0];
    assert_eq!(
        [
            drive.negative_limit,
            drive.positive_limit,
            drive.home_switch
        ],
        [true, false, true]
    );
}

#[test]
fn without_a_mapped_error_code_the_emergency_gives_that_of_its_own_fault() {
    let mut rig = started(
        &PLAIN.replace("0x603F_0010,", ""),
        "[sim.drives.x]\nstanding_fault = 0x7305",
    );
    rig.start().unwrap();
    let drive = rig.inputs.drives[0];
    assert_eq!((drive.state, drive.error_code), (DriveState::Fault, 0x7305));

    rig.request(DriveRequest::ResetFault);
    rig.run(100);
    rig.enable();
    let (drive, code) = (DriveId(0), 0x2310);
    rig.inject(Fault::DriveFault { drive, code });
    rig.run(10);
    let drive = rig.inputs.drives[0];
    assert_eq!((drive.state, drive.error_code), (DriveState::Fault, 0));

    rig.read(0x1008, 0).unwrap();
    rig.run(2);
    assert_eq!(rig.inputs.drives[0].error_code, code);
}

#[test]
fn a_fixed_pdo_that_differs_from_the_profile_is_refused() {
    let omron = include_str!("../../profiles/omron-g5.toml").replace("0x60F4_0020", "0x606C_0020");
    let error = started(&omron, "[sim.drives.x]\nmodel = 'omron-g5'")
        .start()
        .unwrap_err();
    assert_says(error, &["entry 5", "0x1b01", "0x60f40020"]);
}

#[test]
fn a_profile_reads_the_same_in_utf_16_and_capitals() {
    let text = PLAIN.replace("entries", "Entries").replace('\n', "\r\n");
    let bytes = Vec::from_iter(
        format!("\u{FEFF}{text}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes),
    );
    let network =
        |profile: &[u8]| format!("{:?}", Network::new(&with_file(profile, "", "").0).unwrap());
    assert_eq!(network(&bytes), network(PLAIN.as_bytes()));
}

#[test]
fn a_profile_that_is_wrong_or_does_not_suit_the_axis_is_refused_with_the_cause() {
    let eleven = "0x6041_0010, 0x2000_0008, 0x2001_0008, 0x2002_0008,";
    for (from, to, axis_keys, words) in [
        ("format = 1", "format = 2", "", "newer"),
        (
            "format = 1",
            "vendr = 1",
            "",
            "mine.toml:4: `vendr` is an unknown key",
        ),
        ("format = 1", "velocity_unit_rpm = 0", "", "above 0"),
        (
            "format = 1",
            "velocity_unit_rpm = 1",
            "",
            "needs `counts_per_turn`",
        ),
        ("format = 1", "bits.home_switch.bit = 32", "", "0 to 31"),
        ("0x1600", "0x1A01", "", "0x1600 to 0x17FF"),
        (
            "0x6041_0010,",
            eleven,
            "",
            "11 entries and the drive takes 10",
        ),
        ("0x6064_0020", "0x6064_0010", "", "must be 0x60640020"),
        ("0x6077_0010", "0x6064_0020", "", "twice"),
        ("0x6077_0010", "0x0000_0004", "", "whole byte"),
        (
            "0x60FF_0020,",
            "",
            "",
            "velocity mode needs entry 0x60FF0020",
        ),
        (
            "0x6060_0008,",
            "",
            "homing.method = 'drive'",
            "homing by the drive needs",
        ),
    ] {
        let (machine, _folder) = with_file(PLAIN.replace(from, to), axis_keys, "");
        assert_says(Network::new(&machine).unwrap_err(), &["drive x", words]);
    }
    let error = Network::new(&machine(&one_drive("", "profile = 'delta'"))).unwrap_err();
    assert_says(error, &["no such file", "delta-asda-a2"]);
}

#[test]
fn a_real_spindle_whose_maker_takes_rev_per_minute_does_not_start_on_the_plain_profile() {
    let text = |interface: &str, keys: &str| {
        let drives = format!(
            "[{{ kind = 'drive', name = 'x' }}, {{ kind = 'drive', name = 'spindle'{keys} }}]"
        );
        axis("x", "counts_per_unit = 10_000\nhoming.method = 'absolute'")
            + "[spindle]\nmax_speed = 3000\ncounts_per_turn = 4096\n"
            + &format!("[bus]\n{interface}\ndevices = {drives}\n")
    };
    let start = |keys: &str, model: &str| {
        let mut real =
            machine(&(text("", "") + &format!("[sim.drives.spindle]\nmodel = '{model}'")));
        real.bus.devices.truncate(2);
        real.io = Default::default();
        Rig::mismatched(&machine(&text("interface = 'eth1'", keys)), &real).start()
    };
    let error = start("", "delta-asda-a2").unwrap_err();
    assert_says(error, &["drive spindle", "velocity_unit_rpm"]);
    let unit = ", velocity_unit_rpm = 0.1, counts_per_turn = 4096";
    assert_eq!(start(unit, "delta-asda-a2"), Ok(()));
    assert_eq!(start("", "leadshine-el7"), Ok(()));
    // This model has no such object, so the start gets as far as the write.
    let unit = ", startup = [{ index = 0x60A9, type = 'u32', value = 0x00B5_0300 }]";
    assert_says(start(unit, "delta-asda-a2").unwrap_err(), &["0x60a9"]);
}

#[test]
fn a_start_up_object_is_every_axiss_up_to_0x67ff_and_its_own_beyond() {
    let folder = tempfile::tempdir().unwrap();
    let startup = "startup = [{ index = 0x6085, type = 'u32', value = 111_000 }, \
                   { index = 0x6872, type = 'u16', value = 222 }]\n";
    let file = folder.path().join("mine.toml");
    fs::write(&file, startup.to_owned() + PLAIN).unwrap();
    let keys = format!("profile = '{}'\nmore_axes = ['y']", file.display());
    let mut rig = Rig::running(&(axis("y", "") + &one_drive("", &keys)));
    let mut read = |index, kind: SdoType| kind.decode(rig.read(index, 0).unwrap().bytes());
    assert_eq!(
        [0x6085, 0x6885].map(|it| read(it, SdoType::U32)),
        [Some(111_000.0); 2]
    );
    assert_eq!(read(0x6872, SdoType::U16), Some(222.0));
    assert_ne!(read(0x6072, SdoType::U16), Some(222.0));
}
