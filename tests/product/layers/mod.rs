//! The layers inside each crate. A module imports only from those before it.

mod graph;
mod made_up;
mod manual;
mod rules;
mod source;

use std::path::Path;

use super::PROJECT;
use graph::Graph;
use rules::{
    Breaches, between_owners, between_siblings, files_naming, importing_owners, out_of_order,
};

/// Each crate's folder, and its top-level modules from the bottom up.
const LAYERS: &[(&str, &str)] = &[
    (
        "rt-core",
        "base path kinematics interface machine process sequencer controller",
    ),
    (
        "daemon",
        "error signals background picture accuracy settings trace store link job control process servo session \
         service server arguments describe init report simulate check serve doctor wire ctl cli",
    ),
    ("config/text", "encoding decode printable spelling"),
    (
        "config",
        "letters check file sheet preset \
         service sdo esi io gcode bus axis spindle plc web cylinder accuracy keys tooling arm swivel kinematics \
         process laser adaptive saw surface tool_wait panel sim \
         machine cabinet equip installation validate load job",
    ),
    (
        "daemon/api",
        "error paths table saw values library adaptive surface tool_wait plc panel teach tune process \
         status notification machine program history method discover client",
    ),
    (
        "daemon/gcode",
        "dialect error limits wrap modes bar sisters posts planar source syntax tool variables state tool_table \
         library language guess action setup cutter contour execute flow interpreter",
    ),
    (
        "daemon/planner",
        "band error load shape axes helix moves mapping outputs polygon emitter trapezoid \
         smoothing straight joint_curve timing reversals section pipeline",
    ),
    (
        "drivers/ethercat",
        "bytes clock transport error frame pcap profile raw_socket topology layout codec port \
         acyclic node plan network cycle setup master scan echo",
    ),
    (
        "drivers/sim",
        "bytes codes filter letters names tool truth esc fault frame signals blueprint sii wire \
         drive dictionary terminal device error chain scene wiring setup cutting world",
    ),
    (
        "daemon/plc",
        "enumeration lexer library value literal convert operators functions emitter types location \
         target entry scope outline parser",
    ),
];

/// What lies among the daemon's processes and is none.
const SHARED: &[&str] = &["hooks", "setup"];

fn read(folder: &str) -> Graph {
    Graph::read(&Path::new(PROJECT).join(folder).join("src"))
}

#[track_caller]
fn assert_none(folder: &str, breaches: Breaches) {
    assert!(breaches.is_empty(), "in {folder}: {breaches:#?}");
}

#[test]
fn every_module_has_a_layer_and_imports_only_from_below() {
    for (folder, order) in LAYERS {
        let order = Vec::from_iter(order.split_whitespace());
        assert_none(folder, out_of_order(&read(folder), &order));
    }
}

/// The names of the servo cycle's processes, then of the daemon's.
fn processes() -> Vec<String> {
    let (servo, daemon) = (read("rt-core"), read("daemon"));
    let all = (servo.children(&["process"])).chain(daemon.children(&["process"]));
    let all = all.filter(|it| !SHARED.contains(it));
    all.map(str::to_owned).collect()
}

#[test]
fn no_process_imports_another() {
    let names = processes();
    for (folder, _) in LAYERS {
        assert_none(folder, between_owners(&read(folder), &names));
    }
    // Nor through the modules that they share, which no process owns.
    for (folder, shared) in [("rt-core", &[][..]), ("daemon", SHARED)] {
        assert_none(folder, between_siblings(&read(folder), "process", shared));
    }
}

#[test]
fn the_servo_core_imports_a_process_only_where_they_are_listed() {
    let importing = importing_owners(&read("rt-core"), &processes());
    let allowed = [
        // The PLC's phase of the cycle.
        "controller::interlocks",
        "controller::processes",
        "interface",
        "interface::process",
        "interface::step",
        // The trait through which the PLC works the handwheels' selectors.
        "machine::process",
    ];
    assert_eq!(Vec::from_iter(importing), allowed);
}

/// It touches more layers than any other process, so it is the first to spread.
#[test]
fn the_tool_wait_is_named_only_where_processes_are_listed() {
    let sources = LAYERS
        .iter()
        .map(|(folder, _)| Path::new(folder).join("src"));
    let naming = sources.flat_map(|src| files_naming(["tool", "wait"], PROJECT.as_ref(), &src));
    let naming = Vec::from_iter(naming);
    assert!(naming.len() <= 12, "{naming:#?}");
}
