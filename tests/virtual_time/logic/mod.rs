//! The PLC running the machine: its language at large, stored variables, commands and motion.

mod carousel;
mod couplings;
mod encoders;
mod examples;
mod interplay;
mod language;
mod moves;
mod operating;
mod random;
mod retain;
mod stops;
mod tools;

use std::path::Path;

use serde_json::{Value, json};

use super::allocation::watched_cycle;
use super::plc::put;
use crate::support::*;

/// With the test machine's limits.
const FEEDER: &str = "[axes.feeder]\ntravel = [-inf, inf]\nmax_velocity = 200\nmax_acceleration = 2000\nmax_jerk = 100_000\n";

/// A machine with these files beside it. Its drives are off, and no cycle may allocate.
pub fn cabinet(machine_file: &str, files: &[(&str, &str)], state_dir: Option<&Path>) -> Rig {
    beside(&Folder::with(files), machine_file, state_dir)
}

fn beside(folder: &Folder, machine_file: &str, state_dir: Option<&Path>) -> Rig {
    let machine =
        motiond_config::Installation::parse(machine_file, folder.path("m.toml").to_str().unwrap());
    Rig {
        simulation: motiond::simulate::Simulation::of(machine.unwrap(), state_dir).unwrap(),
        samples: Vec::new(),
        messages: Vec::new(),
        servo: watched_cycle,
    }
}

fn with_plc(more: &str) -> String {
    machine(&format!("{FEEDER}[plc]\nprogram = 'logic.st'\n{more}"))
}

/// The test machine with a feeder, enabled and homed.
fn ready(more: &str, logic: &str) -> Rig {
    cabinet(&with_plc(more), &[("logic.st", logic)], None).made_ready()
}

#[track_caller]
fn read(rig: &mut Rig, name: &str) -> Value {
    rig.call("plc.read", json!({"names": [name]}))["variables"][name]["value"].take()
}

#[track_caller]
fn number(rig: &mut Rig, name: &str) -> f64 {
    read(rig, name).as_f64().expect(name)
}

#[track_caller]
fn is(rig: &mut Rig, name: &str) -> bool {
    read(rig, name).as_bool().expect(name)
}

/// Returns once a scan has seen it, and its results can be read.
#[track_caller]
fn set(rig: &mut Rig, name: &str, value: impl Into<Value>) {
    rig.call("plc.write", json!({"name": name, "value": value.into()}));
    rig.step();
}

#[track_caller]
fn until(rig: &mut Rig, name: &str) {
    rig.wait_until(|rig| is(rig, name));
}

fn at(rig: &Rig, axis: usize) -> f64 {
    rig.simulation.controller().axes[axis].commanded
}

/// The setpoints of the first `N` axes in each cycle, until `is_over`.
#[track_caller]
fn record<const N: usize>(
    rig: &mut Rig,
    mut is_over: impl FnMut(&mut Rig) -> bool,
) -> [Vec<f64>; N] {
    let mut all = [const { Vec::new() }; N];
    rig.wait_until(|rig| {
        (0..N).for_each(|axis| all[axis].push(at(rig, axis)));
        is_over(rig)
    });
    all
}

fn derivative(values: &[f64]) -> Vec<f64> {
    Vec::from_iter(values.windows(2).map(|it| (it[1] - it[0]) / PERIOD))
}

/// The least and the greatest.
fn range(values: &[f64]) -> [f64; 2] {
    (values.iter()).fold([f64::MAX, f64::MIN], |[low, high], &it| {
        [low.min(it), high.max(it)]
    })
}

/// The text of a file that a page of the manual shows.
pub fn shown<'a>(page: &'a str, head: &str) -> &'a str {
    let block = page.split_once(&format!("{head}\n")).expect(head).1;
    block.split_once("```").unwrap().0
}
