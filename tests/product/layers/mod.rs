//! The layers inside each crate. A module imports only from those before it.

mod graph;
mod made_up;
mod rules;
mod source;

use std::path::Path;

use super::PROJECT;
use graph::Graph;
use rules::{Breaches, between_siblings, crossing, out_of_order};

/// Each crate's folder, and its top-level modules from the bottom up.
const LAYERS: &[(&str, &str)] = &[
    (
        "rt-core",
        "base path kinematics interface machine process sequencer controller",
    ),
    ("config/text", "encoding decode printable spelling"),
    (
        "config",
        "letters check file sheet preset \
         service sdo io bus axis spindle tooling kinematics \
         process adaptive saw surface tool_wait panel plc sim \
         machine equip load job",
    ),
    (
        "daemon/api",
        "error paths table saw values adaptive surface tool_wait plc teach process \
         status notification method discover client",
    ),
    (
        "daemon/plc",
        "lexer library value literal convert operators functions emitter scope parser \
         calls expression declarations statements",
    ),
];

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

#[test]
fn no_process_imports_another() {
    let graph = read("rt-core");
    assert_none("rt-core", between_siblings(&graph, "process", &[]));
}

#[test]
fn the_sequencer_imports_no_process() {
    let graph = read("rt-core");
    assert_none("rt-core", crossing(&graph, "sequencer", "process"));
}
