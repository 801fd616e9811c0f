//! An ordinary cabinet: amplifiers, an inverter and switches on terminals, and awkward drives.

mod axes;
mod further_spindles;
mod hardware;
mod runaway;
mod spindle;
mod switches;

use motiond_api::{Signal, State};
use motiond_config::preset;
use motiond_sim::{DriveId, DriveTruth};
use serde_json::{Value, json};

use crate::support::{Rig, assert_near};

fn axis(name: &str, keys: &str) -> String {
    format!(
        "[axes.{name}]\ntravel = [-100, 100]\nmax_velocity = 100\nmax_acceleration = 1000\nmax_jerk = 50_000\n{keys}\n"
    )
}

/// A device of one of the made-up ESI files.
fn described(file: &str, product: u32, keys: &str) -> String {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/esi");
    format!("[[bus.devices]]\nprofile = '{folder}/{file}.xml'\nproduct = {product}\n{keys}\n")
}

fn ready(machine: &str) -> Rig {
    Rig::off(machine, None).made_ready()
}

fn retrofit() -> &'static str {
    preset("retrofit-mill").unwrap().machine
}

impl Rig {
    fn motor(&self, number: usize) -> DriveTruth {
        self.simulation.world().unwrap().drive(DriveId(number))
    }

    fn spoil(&mut self, fault: Value) {
        self.call("sim.fault", fault);
    }

    fn set_wire(&mut self, name: &str, is_high: bool) {
        self.call("sim.input", json!({"name": name, "value": is_high}));
    }

    fn output_is_on(&mut self, name: &str) -> bool {
        json!(self.status().io)["outputs"][name] == json!(Signal::Digital(true))
    }

    /// Waits for a fault and for all to stop.
    #[track_caller]
    fn assert_faults_with(&mut self, words: &str) {
        self.wait_for(State::Fault);
        let fault = self.status().fault.unwrap();
        assert!(fault.contains(words), "{fault}");
    }

    fn revive(&mut self) {
        self.order("reset");
        self.order("enable");
    }
}
