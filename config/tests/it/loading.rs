use motiond_config::{AtFault, DeviceKind, HomingMethod, Machine, Mode, PRESETS};

use crate::{AXIS, load, many_axes};

#[test]
fn every_preset_loads_by_name_as_a_simulated_machine() {
    for preset in PRESETS {
        assert!(
            motiond_config::Installation::load(preset.name)
                .unwrap()
                .is_simulated()
        );
    }
}

#[test]
fn a_file_reads_the_same_in_any_ordinary_encoding() {
    let text = format!("# Fräse, 5 µm\n{AXIS}[io]\ninputs = [\"tür\"]\n");
    let utf16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let marked = format!("\u{feff}{text}");
    let variants: [Vec<u8>; 8] = [
        marked.clone().into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.replace(" = ", "\u{a0}= ").into(),
        text.chars().map(|c| c as u8).collect(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&text, u16::to_le_bytes),
    ];
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("m.toml");
    let expected = Machine {
        folder: folder.path().to_owned(),
        ..load(&text)
    };
    for bytes in variants {
        std::fs::write(&path, bytes).unwrap();
        assert_eq!(Machine::load(&path).unwrap(), expected);
    }
}

#[test]
fn keys_choices_and_path_axes_may_be_in_any_case() {
    let more = "Mode = 'POSITION'\nhoming.METHOD = 'Switch_And_Index'\n\
                [IO]\noutputs = ['Clamp']\nat-fault.clamp = 'Keep'\n";
    let machine = load(&(AXIS.to_uppercase() + more));
    assert_eq!(machine.axes["x"].mode, Mode::Position);
    assert_eq!(
        machine.axes["x"].homing.method,
        HomingMethod::SwitchAndIndex
    );
    assert_eq!(machine.io.outputs[0], "Clamp");
    assert_eq!(machine.io.at_fault["clamp"], AtFault::Keep);
}

#[test]
fn jerk_and_travel_may_be_infinite() {
    let machine = load(
        &AXIS
            .replace("100_000", "inf")
            .replace("-100, 100", "-inf, inf"),
    );
    assert_eq!(machine.axes["x"].max_jerk, f64::INFINITY);
    assert_eq!(machine.axes["x"].travel, [f64::NEG_INFINITY, f64::INFINITY]);
}

#[test]
fn a_simulated_machine_gets_a_spindle_coolant_and_a_probe_after_its_own_names() {
    let machine = load(&format!(
        "{AXIS}[io]\ninputs = ['button']\noutputs = ['clamp', 'mist']"
    ));
    assert_eq!(machine.spindle.unwrap().max_speed, 24_000.0);
    assert_eq!(machine.io.inputs, ["button", "probe"]);
    assert_eq!(machine.io.outputs, ["clamp", "mist", "flood"]);
    assert_eq!(machine.io.analog_inputs.len(), 4);
}

#[test]
fn a_simulated_bus_that_lists_its_devices_gets_those_for_the_additions() {
    let machine = load(&format!(
        "{AXIS}[[bus.devices]]\nkind = 'drive'\nname = 'x'"
    ));
    let kinds: Vec<_> = machine.devices().iter().map(|device| device.kind).collect();
    use DeviceKind::*;
    assert_eq!(
        kinds,
        [
            Drive,
            Drive,
            DigitalInput,
            DigitalOutput,
            AnalogInput,
            AnalogOutput
        ]
    );
}

#[test]
fn thirty_two_axes_leave_no_room_for_a_spindle() {
    let machine = load(&many_axes(32));
    assert_eq!((machine.drive_names().len(), machine.spindle), (32, None));
}

#[test]
fn a_real_machine_gets_nothing_that_it_does_not_list() {
    let more = "counts_per_unit = 100\nhoming.method = 'switch'\n[bus]\ninterface = 'eth1'";
    let machine = load(&format!("{AXIS}{more}"));
    assert_eq!(machine.drive_names(), ["x"]);
    assert!(machine.io.inputs.is_empty() && machine.io.outputs.is_empty());
}

#[test]
fn a_cam_may_have_a_row_of_units_if_they_are_the_axes_own() {
    let folder = tempfile::tempdir().unwrap();
    let machine = load(&format!(
        "{AXIS}[plc]\nprogram = 'p.st'\ncams.c.table = 'c.csv'"
    ));
    let rows = |units: &str| {
        let text = format!("master,slave\n{units}\n0,0\n360,5\n");
        std::fs::write(folder.path().join("c.csv"), text).unwrap();
        let table = machine.plc_keys().cams["c"].read(folder.path());
        table.map(|it| it.rows.len()).ok()
    };
    assert_eq!(["[°],(mm)", "deg,-"].map(rows), [Some(2); 2]);
    assert_eq!(["deg,inch", "-,0", "mm,"].map(rows), [None; 3]);
}
