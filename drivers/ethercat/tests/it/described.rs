//! Devices that an ESI file describes, with that file as their profile and without.

use std::cell::RefCell;
use std::rc::Rc;

use motiond_config::cabinet::Wire as Kind;
use motiond_config::{DeviceKind, SdoType};
use motiond_ethercat::{Network, survey};
use motiond_rt_core::image::{DriveRequest, DriveState};
use motiond_sim::{Fault, Input};

use crate::rig::*;

/// The made-up drives' files give no unit of velocity, so it is not their default.
const VELOCITY: &str = "mode = 'velocity'";

/// Feed, mixed, tristate, two bytes, volts in, volts out and a counter, behind a drive.
fn terminals() -> String {
    one_drive("", "")
        + &String::from_iter((2..=8).map(|product| described("terminals", product, "")))
}

/// The same, as a file without profiles has them.
fn guessed() -> String {
    let devices = [
        "kind = 'passive'",
        "kind = 'digital-output'\nchannels = 2\nsignals = { in0 = '0x6000:1', in1 = '0x6010:1', in2 = '0x6020:1' }",
        "kind = 'digital-output'\nchannels = 2",
        "kind = 'digital-output'\nchannels = 16",
        "kind = 'analog-input'\nchannels = 2",
        "kind = 'analog-output'\nchannels = 2",
        "kind = 'encoder'\nchannels = 1",
    ];
    one_drive("", "")
        + &devices
            .map(|keys| format!("[[bus.devices]]\n{keys}\n"))
            .concat()
}

/// The process image of the last frame that came back: all inputs, then all outputs.
fn watch(rig: &mut Rig) -> Rc<RefCell<Vec<u8>>> {
    let image = Rc::<RefCell<Vec<u8>>>::default();
    rig.wire().on_reply = Box::new({
        let image = image.clone();
        move |frame| {
            // After the time, the error counters and the states.
            image.replace(frame[16 + 16 + 32 + 14 + 10..].to_vec());
            true
        }
    });
    image
}

#[test]
fn every_channel_is_at_the_bit_that_the_file_gives_it() {
    // Counted from the files. The generic drive has 21 bytes of inputs, and 17 of outputs.
    const MIXED_IN: usize = 21 + 1;
    const VOLTS_IN: usize = MIXED_IN + 1;
    const COUNTER: usize = VOLTS_IN + 6;
    // Then come the spindle, and the simulator's terminals for `probe` and for two more analog inputs.
    const MIXED_OUT: usize = COUNTER + 5 + 21 + 2 + 16 + 17;
    for expected in [terminals(), guessed()] {
        let mut rig = Rig::miswired(&expected, &terminals());
        rig.start().unwrap();
        let image = watch(&mut rig);
        for channel in 0..3 {
            rig.wire().world.set_input(Input::Digital(channel), 1.0);
            rig.run(6);
            assert_eq!(
                (rig.inputs.digital, image.borrow()[MIXED_IN]),
                (1 << channel, 1 << channel)
            );
            rig.wire().world.set_input(Input::Digital(channel), 0.0);
        }
        for (channel, bit) in [0, 1, 8, 10].into_iter().chain(16..32).enumerate() {
            rig.outputs.digital = 1 << channel;
            rig.run(2);
            assert_eq!(
                image.borrow()[MIXED_OUT..][..4],
                (1_u32 << bit).to_le_bytes()
            );
            assert!((0..20).all(|it| rig.world().digital_output(it) == (it == channel)));
        }
        rig.wire().world.set_input(Input::Analog(1), -5.0);
        rig.outputs.analog[1] = 10.0;
        rig.run(3);
        assert_eq!(image.borrow()[VOLTS_IN..][..6], [0, 0, 0, 0, 0x00, 0xC0]);
        assert_eq!(image.borrow()[MIXED_OUT + 4..][..4], [0, 0, 0xFF, 0x7F]);
        assert_near(rig.inputs.analog[1], -5.0, 2e-4);
        assert_eq!(rig.world().analog_output(1), 10.0);
        // Sixteen bits on the wire, and no end to the count.
        for count in (0..=100_000).step_by(20_000) {
            rig.wire().world.set_input(Input::Encoder(0), count.into());
            rig.run(3);
            assert_eq!(
                image.borrow()[COUNTER + 1..][..2],
                (count as u16).to_le_bytes()
            );
            assert_eq!(rig.inputs.encoders[0], count);
        }
    }
}

#[test]
fn an_input_terminal_passes_on_no_pulse_shorter_than_its_filter() {
    let mut rig = Rig::running(&terminals());
    let seen = |cycles| {
        rig.wire().world.set_input(Input::Digital(0), 1.0);
        rig.run(cycles);
        rig.wire().world.set_input(Input::Digital(0), 0.0);
        (0..10)
            .filter(|_| rig.cycle() == rig.inputs.link && rig.inputs.digital == 1)
            .count()
            > 0
    };
    assert_eq!([2, 4].map(seen), [false, true]);
}

#[test]
fn any_entry_can_be_a_channel_and_any_input_inverted() {
    let io = "[io]\ninputs = ['low_volts', 'door', 'drive_input']\noutputs = ['float', 'lamp']\ninvert = ['door']\n";
    let text = one_drive("", "signals = { drive_input = '60fd.16' }")
        + &described("terminals", 2, "signals = { low_volts = '0x6010:1' }")
        + &described("terminals", 4, "signals = { float = '0x7000:2' }")
        + &described("terminals", 3, "")
        + io;
    let mut rig = Rig::running(&text);
    let image = watch(&mut rig);
    assert_eq!(rig.inputs.digital, 0b010);
    (0..3).for_each(|input| rig.wire().world.set_input(Input::Digital(input), 1.0));
    rig.outputs.digital = 0b01;
    rig.run(6);
    assert_eq!(rig.inputs.digital, 0b101);
    let image = image.take();
    // 0x60FD is the drive's bytes 10 to 13.
    assert_eq!((image[12], image[21], image[22]), (1, 0b10, 0b1));
    assert_eq!(image[23 + 21 + 16 + 17], 0b10);
}

#[test]
fn a_scan_passes_over_diagnostic_bits_and_finds_both_halves_of_a_mixed_terminal() {
    use DeviceKind::*;
    let devices = survey(Wire::around(world(&installation(&terminals())))).unwrap();
    let seen = Vec::from_iter(
        devices[1..8]
            .iter()
            .map(|it| (it.found.kind, it.found.channels)),
    );
    let kinds = [
        (Passive, 0),
        (DigitalOutput, 2),
        (DigitalOutput, 2),
        (DigitalOutput, 16),
        (AnalogInput, 2),
        (AnalogOutput, 2),
        (Encoder, 1),
    ];
    assert_eq!(seen, kinds);
    assert_eq!(
        devices[2].more_channels,
        [0x6000, 0x6010, 0x6020].map(|index| (Kind::Input, index, 1, 0))
    );
    assert_eq!(
        (&*devices[2].found.name, devices[2].has_clock),
        ("MIXED", false)
    );
}

/// Enables a drive, and gives the speed that it reaches when it is asked for 150 mm/s.
fn speed_of(rig: &mut Rig, drive: usize) -> f64 {
    rig.start().unwrap_or_else(|error| panic!("{error}"));
    rig.enable();
    rig.outputs.drives[drive].velocity = 1_500_000.0;
    rig.run(400);
    rig.truth(drive).velocity
}

fn number(rig: &mut Rig, index: u16, subindex: u8, data_type: SdoType) -> f64 {
    data_type
        .decode(rig.read(index, subindex).unwrap().bytes())
        .unwrap()
}

#[test]
fn a_drive_whose_first_pdos_are_fixed_runs_on_its_file_and_on_the_plain_profile() {
    let real = axis("x", VELOCITY) + &described("drives", 1, "name = 'x'");
    for expected in [real.clone(), one_drive("", "")] {
        let mut rig = Rig::miswired(&expected, &real);
        assert_near(speed_of(&mut rig, 0), 150.0, 0.01);
        assert_eq!(number(&mut rig, 0x1C12, 1, SdoType::U16), f64::from(0x1607));
        assert_eq!(number(&mut rig, 0x60C2, 1, SdoType::U8), 1.0);
    }
}

#[test]
fn a_drive_with_limits_and_a_mask_in_its_only_fitting_pdo_reaches_its_speed_and_works_its_brake() {
    let by_file =
        axis("x", &format!("{VELOCITY}\nbrake = {{}}")) + &described("drives", 2, "name = 'x'");
    // 750 rev/min at 23 bits is 125 mm/s here.
    let built_in = one_drive(
        "brake = {}\ncounts_per_unit = 838_860.8",
        "profile = 'inovance-sv660n'",
    );
    for (text, counts_per_unit) in [(by_file, 10_000.0), (built_in, 838_860.8)] {
        let mut rig = Rig::enabled(&text);
        rig.outputs.drives[0].velocity = 150.0 * counts_per_unit;
        rig.run(600);
        assert_near(rig.truth(0).velocity, 150.0, 0.01);
        rig.outputs.drives[0].release_brake = false;
        rig.run(300);
        assert!(rig.truth(0).brake_applied && rig.truth(0).powered);
    }
}

#[test]
fn the_plain_profile_does_without_what_a_drive_lacks_unless_its_axis_needs_it() {
    let lacks = "[sim.devices.x]\nlacks = [0x60B8, 0x60B9, 0x60BA, 0x60FD, 0x60FE, 0x603F, 0x60C2]";
    assert_near(
        speed_of(&mut Rig::new(&(one_drive("", "") + lacks)), 0),
        150.0,
        0.01,
    );
    let error = Rig::new(&(one_drive("homing.method = 'switch'", "") + lacks))
        .start()
        .unwrap_err();
    assert_says(error, &["drive x", "homing to a switch", "0x60FD0020"]);
}

#[test]
fn a_drive_that_shows_no_mode_until_its_brake_is_open_is_on_only_then() {
    let sim = "[sim.devices.x]\nmode_waits_for_brake = true\n[sim.axes.x]\nbrake = { release_delay = 0.3 }";
    let mut rig = Rig::running(&(one_drive("", "") + sim));
    rig.request(DriveRequest::On);
    rig.run_until(1000, |rig| rig.inputs.drives[0].state == DriveState::On);
    assert!(!rig.truth(0).brake_applied);
    assert_near(speed_of(&mut rig, 0), 150.0, 0.01);
}

#[test]
fn each_of_two_axes_in_one_drive_moves_alone() {
    let keys = "name = 'x'\nmore_axes = ['y']";
    for device in [
        described("drives", 3, keys),
        format!("[[bus.devices]]\nkind = 'drive'\n{keys}"),
    ] {
        for (moved, standing) in [(0, 1), (1, 0)] {
            let mut rig = Rig::new(&(axis("x", VELOCITY) + &axis("y", VELOCITY) + &device));
            assert_near(speed_of(&mut rig, moved), 150.0, 0.01);
            assert_near(rig.truth(standing).position, 0.0, 1e-3);
            assert_near(
                rig.inputs.drives[moved].position.into(),
                rig.truth(moved).count.into(),
                1500.0,
            );
            assert_eq!(number(&mut rig, 0x6861, 0, SdoType::I8), 9.0);
        }
    }
}

#[test]
fn a_drive_that_takes_rev_per_minute_is_told_so_in_the_machine_file() {
    let keys = "name = 'x'\nvelocity_unit_rpm = 0.5\ncounts_per_turn = 50_000";
    let mut rig = Rig::new(&(axis("x", "") + &described("drives", 1, keys)));
    assert_near(speed_of(&mut rig, 0), 150.0, 0.01);
    // 30 turns a second.
    assert_eq!(number(&mut rig, 0x60FF, 0, SdoType::I32), 3600.0);
}

#[test]
fn a_file_that_lacks_what_the_axis_needs_is_refused_with_its_name_and_the_object() {
    let machine = installation(&(axis("x", VELOCITY) + &described("drives", 4, "name = 'x'")));
    assert_says(
        Network::with_cabinet(&machine, &machine.cabinet).unwrap_err(),
        &["drive x", "drives.xml", "0x60FF", "velocity mode"],
    );
    Rig::enabled(&(axis("x", "") + &described("drives", 4, "name = 'x'")));
}

#[test]
fn a_long_write_goes_in_segments_and_a_whole_list_by_complete_access() {
    let text = Vec::from_iter(1..=60_u8);
    let hex = String::from_iter(text.iter().map(|byte| format!("{byte:02x} ")));
    let downloads = format!(
        "downloads = [{{ index = 0x2000, bytes = '{hex}' }}, {{ index = 0x1C13, bytes = '0100 011A', complete_access = true }}]"
    );
    let mut rig = Rig::running(&(one_drive("", "") + &described("terminals", 8, &downloads)));
    assert_eq!(rig.read_at(1, 0x2000, 0).unwrap().bytes(), text);
    assert_eq!(rig.read_at(1, 0x1C13, 1).unwrap().bytes(), [0x01, 0x1A]);
    // The PDO that it now sends has 32 bits.
    rig.wire().world.set_input(Input::Encoder(0), 5e6);
    rig.run(3);
    assert_eq!(rig.inputs.encoders[0], 5_000_000);
}

#[test]
fn a_terminal_that_comes_with_no_watchdog_gets_one_unless_a_fault_leaves_a_harmless_output_on() {
    let valve = "volts_at_fault.valve = 2";
    for (keys, left) in [
        ("", 0.0),
        (valve, 10.0),
        (&format!("{valve}\n[laser]"), 0.0),
    ] {
        let io = format!("[io]\nanalog_outputs = ['laser_power', 'valve']\n{keys}");
        let mut rig = Rig::running(&(one_drive("", "") + &described("terminals", 7, "") + &io));
        rig.outputs.analog[0] = 10.0;
        rig.run(3);
        assert_eq!(rig.world().analog_output(0), 10.0);
        rig.inject(Fault::PullCable { place: 0 });
        rig.run(60);
        assert_eq!(rig.world().analog_output(0), left);
    }
}

#[test]
fn a_real_axis_is_not_taken_as_absolute_on_a_terminal_that_counts_pulses() {
    let amplifier = "counts_per_unit = 2000\nhoming.method = 'absolute'\n\
                     amplifier = { output = 'v', encoder = 'e', enable = 'on', full_speed = 300 }";
    let machine = |bus: &str, encoder: &str| {
        axis("x", amplifier)
            + "[spindle]\ncontrol = 'relay'\nmax_speed = 1400\n[io]\nencoders = ['e']\n\
               inputs = ['probe']\noutputs = ['on', 'spindle_on']\nanalog_outputs = ['v']\n\
               analog_inputs = ['load']\n"
            + &format!(
                "[bus]\n{bus}\ndevices = [{{ kind = 'digital-input', channels = 8 }}, \
                 {{ kind = 'digital-output', channels = 8 }}, {{ kind = 'analog-input', channels = 1 }}, \
                 {{ kind = 'analog-output', channels = 1 }}, {{ {encoder} }}]"
            )
    };
    let plain = "kind = 'encoder', channels = 1";
    let start =
        |real| Rig::miswired(&machine("interface = 'eth1'", plain), &machine("", real)).start();
    assert_eq!(start(plain), Ok(()));
    assert_says(
        start("profile = 'terminals.xml', product = 8").unwrap_err(),
        &["device 4", "counts from 0"],
    );
}

#[test]
fn a_terminal_that_serves_no_lrw_has_the_image_read_and_written_apart() {
    let bus = |last: &str| one_drive("", "") + &described("terminals", 3, "") + last;
    let by_file = bus(&described("terminals", 10, ""));
    // Its EEPROM says so too.
    let plain = bus("[[bus.devices]]\nkind = 'analog-output'\nchannels = 1");
    for expected in [&by_file, &plain] {
        let mut rig = Rig::miswired(expected, &by_file);
        assert_near(speed_of(&mut rig, 0), 150.0, 0.01);
        rig.wire().world.set_input(Input::Digital(1), 1.0);
        rig.outputs.analog[0] = 10.0;
        rig.run(10);
        assert_eq!(rig.inputs.digital, 0b10);
        assert_near(rig.world().analog_output(0), 10.0, 0.01);
        assert_eq!(rig.master.health().working_counter_errors, 0);

        rig.inject(Fault::LeaveOp { place: 0 });
        rig.outputs.analog[0] = 5.0;
        rig.run(100);
        assert_says(rig.master.fault().unwrap(), &["device 0"]);
        assert_near(rig.world().analog_output(0), 5.0, 0.01);
        rig.master.recover();
        rig.start().unwrap();
    }
}
