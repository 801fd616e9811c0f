use motiond_config::cabinet::{Source, Wire};
use motiond_config::{Error, Installation, Machine, Mode};

use crate::AXIS;

const AMPLIFIER: &str =
    "amplifier = { output = 'volts', encoder = 'count', enable = 'go', full_speed = 300 }\n";
const DRIVE: &str = "[[bus.devices]]\nkind = 'drive'\nname = 'x'\n";

fn parse(more: &str) -> Result<Installation, Error> {
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/esi/m.toml");
    Installation::parse(&format!("{AXIS}{more}"), file)
}

fn terminal(product: u32, keys: &str) -> String {
    format!("[[bus.devices]]\nprofile = 'terminals.xml'\nproduct = {product}\n{keys}\n")
}

#[test]
fn names_with_an_entry_go_there_and_the_others_take_the_remaining_channels_in_order() {
    let rack = terminal(2, "") + &terminal(3, "signals = { b = '0x6000:1' }");
    let cabinet = parse(&format!("{DRIVE}{rack}[io]\ninputs = ['a', 'b', 'probe']"))
        .unwrap()
        .cabinet;
    let first = Source::Entry {
        index: 0x6000,
        subindex: 1,
        bit: 0,
    };
    let inputs = [0, 1, 2].map(|number| {
        cabinet
            .channel(Wire::Input, number)
            .map(|it| (it.place, it.source))
    });
    assert_eq!(
        inputs,
        [(2, Source::Nth(1)), (2, first), (2, Source::Nth(2))].map(Some)
    );
}

#[test]
fn a_simulated_machine_is_given_the_wires_that_its_keys_name_and_no_drive_for_them() {
    let machine = parse(&format!(
        "{AMPLIFIER}SWITCHES = {{ Low = '!ends' }}\n[spindle]\ncontrol = 'Analog'"
    ))
    .unwrap();
    let io = &machine.io;
    assert!(
        ["go", "spindle_on", "spindle_reverse"]
            .iter()
            .all(|name| io.output(name).is_some())
    );
    assert!(
        io.analog_output("spindle_speed")
            .and(io.input("ends"))
            .is_some()
    );
    assert!(
        machine
            .devices()
            .iter()
            .all(|device| device.name.is_empty())
    );
}

#[test]
fn a_machine_carries_the_cabinet_that_its_file_describes() {
    for preset in motiond_config::PRESETS {
        let machine = Machine::load(preset.name).unwrap();
        assert_eq!(
            Installation::of(machine).ok(),
            Installation::load(preset.name).ok()
        );
    }
}

#[test]
fn wiring_that_cannot_work_is_refused_at_its_key() {
    let real = "counts_per_unit = 1\nhoming.method = 'absolute'\n";
    let second = AXIS.replace("axes.x", "axes.y");
    let shared = "switches.home = 'home'\nhoming.method = 'switch'\n";
    let one_way = terminal(10, "") + "[io]\nanalog_outputs = ['volts']";
    let pinned = |entry: &str| {
        format!(
            "{DRIVE}{}[io]\noutputs = ['a', 'b']",
            terminal(4, &format!("signals = {{ {entry} }}"))
        )
    };
    for (text, key, words) in [
        ("swiches.low = 'a'".into(), "axes.x.swiches", "`switches`"),
        (
            format!("{real}switches.low = 'a'\n[bus]\ninterface = 'e'"),
            "axes.x.switches.low",
            "names no digital-input",
        ),
        (
            format!("{real}[spindle]\ncontrol = 'analog'\nmax_speed = 9\n[bus]\ninterface = 'e'"),
            "spindle.control",
            "spindle_speed",
        ),
        (
            format!("{AMPLIFIER}{DRIVE}"),
            "axes.x.amplifier",
            "takes the place of a drive",
        ),
        (
            format!("{AMPLIFIER}mode = 'position'"),
            "axes.x.amplifier",
            "takes velocities",
        ),
        (
            format!("{AMPLIFIER}brake = {{}}"),
            "axes.x.amplifier",
            "brake_output",
        ),
        (
            format!("{AMPLIFIER}{one_way}"),
            "axes.x.amplifier.output",
            "no negative volts",
        ),
        (
            AMPLIFIER.replace("300", "-100"),
            "axes.x.amplifier.full_speed",
            "no room",
        ),
        (
            AMPLIFIER.replace("'go'", "'!go'"),
            "axes.x.amplifier.enable",
            "whenever the bus is down",
        ),
        (
            format!("{AMPLIFIER}{second}{AMPLIFIER}"),
            "axes.y.amplifier.output",
            "another use",
        ),
        (
            format!("{AMPLIFIER}[io]\nat_fault.go = 'on'"),
            "io.at_fault.go",
            "`axes.x.amplifier.enable`",
        ),
        (
            format!("{AMPLIFIER}[io]\nin_hold.go = 'off'"),
            "io.in_hold.go",
            "at a stop",
        ),
        (
            format!("{AMPLIFIER}[io]\nat_abort.volts = 1"),
            "io.at_abort.volts",
            "at a stop",
        ),
        (
            format!("{AMPLIFIER}drives = ['l', 'r']"),
            "axes.x.second_amplifier",
            "on a gantry",
        ),
        ("[spindles.X]".into(), "spindles.x", "of a drive"),
        (
            "[sim]\nlacks = ['spindle_reverse']".into(),
            "sim.lacks[0]",
            "wire",
        ),
        (
            "brake_output = 'open'".into(),
            "axes.x.brake_output",
            "with its delays",
        ),
        (
            format!("{shared}{second}{shared}"),
            "axes.x.switches.home",
            "homing.order",
        ),
        (
            format!("{shared}homing.order = 1\n{second}{shared}"),
            "axes.x.home",
            "move it clear",
        ),
        (
            format!("{shared}drives = ['l', 'r']"),
            "axes.x.switches.second_home",
            "on a gantry",
        ),
        (
            "[spindle]\nat_speed = 'ready'".into(),
            "spindle.at_speed",
            "set `control`",
        ),
        (
            "[io]\ninputs = ['estop_ok']\ninvert = ['estop']".into(),
            "io.invert[0]",
            "digital input",
        ),
        (
            format!("{AMPLIFIER}[handwheels.a]\nencoder = 'COUNT'"),
            "axes.x.amplifier.encoder",
            "another use",
        ),
        (
            "switches.home = '!estop_ok'".into(),
            "axes.x.switches.home",
            "emergency stop",
        ),
        (
            format!(
                "{AMPLIFIER}counts_per_unit = 10\nhoming.method = 'absolute'\n[bus]\ninterface = 'none'\n{}
                [io]\nanalog_outputs = ['volts']\noutputs = ['go']\nencoders = ['count']",
                [7, 8, 5].map(|it| terminal(it, "")).concat()
            ),
            "axes.x.amplifier.encoder",
            "counts from 0",
        ),
        (
            "[bus]\ncontactor = { output = 'k1', delay = 9 }".into(),
            "bus.contactor.delay",
            "to 3",
        ),
        (
            pinned("a = '0x7000:9'"),
            "bus.devices[1].signals.a",
            "no entry among the outputs of the TRISTATE",
        ),
        (
            pinned("a = '0x7000:1.1'"),
            "bus.devices[1].signals.a",
            "has 1 bits",
        ),
        (
            pinned("a = 'first'"),
            "bus.devices[1].signals.a",
            "hexadecimal",
        ),
        (
            pinned("a = '0x7000:2', b = '0x7000:2'"),
            "bus.devices[1].signals.b",
            "another output",
        ),
        (
            format!("{DRIVE}signals.out0 = '0x6040.3'"),
            "bus.devices[0].signals.out0",
            "an order to the drive",
        ),
        (
            terminal(4, "name = 'x'"),
            "bus.devices[0].profile",
            "terminals.xml (TRISTATE) lacks the controlword",
        ),
        (
            format!("{DRIVE}{}", terminal(4, "kind = 'encoder'")),
            "bus.devices[1].profile",
            "lacks encoder channels",
        ),
        (
            format!("{DRIVE}profile = 'absent.xml'"),
            "bus.devices[0].profile",
            "absent.xml: cannot be read",
        ),
        (
            format!("{DRIVE}[[bus.devices]]\nchannels = 2"),
            "bus.devices[1].kind",
            "is missing",
        ),
        (
            format!("{DRIVE}alias = 3\n{}", terminal(1, "alias = 3")),
            "bus.devices[1].alias",
            "earlier device",
        ),
        (
            "[sim.devices.99]".into(),
            "sim.devices.99",
            "names no device",
        ),
    ] {
        let error = parse(&text).unwrap_err();
        assert!(
            error.message.starts_with(&format!("`{key}`")) && error.message.contains(words),
            "{text}\n{error}"
        );
    }
}

#[test]
fn no_velocity_is_sent_unasked_in_a_unit_that_nobody_has_given() {
    let drive = |name, keys| {
        format!("[[bus.devices]]\nname = '{name}'\nprofile = 'drives.xml'\nproduct = 1\n{keys}\n")
    };
    let unit = "velocity_unit_rpm = 1\ncounts_per_turn = 4096";
    for (axis_keys, drive_keys, mode) in [
        ("", "", Mode::Position),
        ("", unit, Mode::Velocity),
        ("mode = 'velocity'\n", "", Mode::Velocity),
    ] {
        let machine = parse(&(axis_keys.to_owned() + &drive("x", drive_keys))).unwrap();
        assert_eq!(machine.axes["x"].mode, mode);
    }
    let friction = "tuning.friction_compensation = 0.01\n".to_owned();
    let error = parse(&(friction + &drive("x", ""))).unwrap_err();
    assert!(error.message.contains("drive_gain"), "{error}");
    let real = "counts_per_unit = 100\nhoming.method = 'absolute'\n[bus]\ninterface = 'none'
        [spindle]\nmax_speed = 3000\ncounts_per_turn = 4096\n";
    let with = |keys| parse(&format!("{real}{DRIVE}{}", drive("spindle", keys)));
    let error = with("").unwrap_err();
    assert!(error.message.contains("velocity_unit_rpm"), "{error}");
    with(unit).unwrap();
}
