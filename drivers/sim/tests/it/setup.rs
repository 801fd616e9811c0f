//! `[sim.*]`, and names.

use motiond_config::Machine;
use motiond_sim::{DriveId, Input, Names, World};

use crate::master::*;

#[test]
fn a_bad_key_in_the_sim_section_is_named() {
    for (text, named) in [
        ("clock_bits = 16", "sim.clock_bits"),
        ("axes.y.start = 1", "sim.axes.y"),
        ("axes.x.inertia = 0", "sim.axes.x.inertia"),
        ("axes.x.start = nan", "sim.axes.x.start"),
        (
            "axes.x.limit_switches = [5, -5]",
            "sim.axes.x.limit_switches",
        ),
        ("axes.x.hard_stops = [1, 5]", "sim.axes.x.hard_stops"),
        ("drives.y.start_count = 1", "sim.drives.y"),
        (
            "probe.boxes = [{ min = [0, 0, 1], max = [1, 1, 0] }]",
            "sim.probe.boxes[0].max",
        ),
    ] {
        let error = Machine::parse(&format!("{X}[sim]\n{text}"), "m.toml").unwrap_err();
        assert!(error.to_string().contains(named), "{error}");
    }
}

#[test]
fn an_unknown_model_is_refused_with_the_known_ones() {
    let machine = bare_machine(&format!("{X}[sim.drives.x]\nmodel = 'acme'"));
    let error = World::new(&machine).err().unwrap().to_string();
    assert!(
        error.contains("acme") && error.contains("omron-g5"),
        "{error}"
    );
}

#[test]
fn a_name_that_does_not_exist_is_refused_with_what_does() {
    let names = Names::new(&bare_machine(X));
    let error = names.drive("y\x1b").unwrap_err();
    assert_eq!(
        error.to_string(),
        r#"the simulated machine has no drive "y\u{1b}"; it has "x""#
    );
    assert!(names.input("x").is_err());
}

#[test]
fn an_incremental_encoder_starts_at_a_count_that_follows_the_seed() {
    let count = |seed| {
        let master = Master::new(&format!(
            "{X}homing.method = 'switch'\n[sim]\nseed = {seed}"
        ));
        master.world.drive(DriveId(0)).count
    };
    assert_eq!(count(1), count(1));
    assert_ne!(count(1), count(2));
}

#[test]
fn a_drive_has_the_identity_that_the_bus_expects_unless_another_model_is_put_there() {
    let bus = "[[bus.devices]]\nkind = 'drive'\nname = 'x'\nprofile = 'leadshine-el7'\nproduct = 7";
    let identity = |sim| number(&Master::new(&format!("{X}{bus}\n{sim}")).eeprom(0, 8, 8));
    assert_eq!(identity(""), 7 << 32 | 0x4321);
    assert_eq!(
        identity("[sim.drives.x]\nmodel = 'omron-g5'"),
        5 << 32 | 0x83
    );
}

#[test]
fn the_manuals_example_powers_on() {
    let manual = include_str!("../../../../docs/simulator.md");
    let (_, example) = manual.split_once("```toml").unwrap();
    let (example, _) = example.split_once("```").unwrap();
    let world = World::new(&Machine::parse(example, "example.toml").unwrap()).unwrap();
    let axis = world.drive(DriveId(0));
    assert_eq!((axis.position, axis.brake_applied), (-73.0, true));
}

#[test]
fn inputs_and_models_are_named_in_any_case() {
    let bus = "[[bus.devices]]\nkind = 'drive'\nname = 'x'\nprofile = 'Leadshine-EL7'\n\
               [[bus.devices]]\nkind = 'digital-input'\nchannels = 2";
    let text = format!("{X}{bus}\n[io]\ninputs = ['door', 'Probe']\n[sim.probe]");
    assert_eq!(
        number(&Master::new(&text).eeprom(0, 8, 8)),
        0x10BA << 32 | 0x4321
    );
    let names = Names::new(&bare_machine(&text));
    assert_eq!(names.input("probe"), Ok(Input::Digital(1)));
}
