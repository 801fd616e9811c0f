//! `[io]`: names for the terminals' channels.

use indexmap::IndexMap;
use motiond_text::advice;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::{Checked, Key};

/// The most digital inputs, and the most digital outputs.
pub const MAX_DIGITAL: usize = 64;
/// The most analog inputs, analog outputs or encoders.
pub const MAX_ANALOG: usize = 16;
/// The range of an analog terminal.
pub(crate) const MAX_VOLTS: f64 = 10.0;
/// How many channels of a kind a simulated machine gets when it lists none.
const SPARES: usize = 4;

/// Named inputs and outputs. A name's place in its list is its number, from 0.
///
/// The daemon itself reads the inputs `estop_ok` (low is an emergency stop) and `probe`, and
/// drives the outputs `flood` and `mist`, where they are listed.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Io {
    /// Digital inputs.
    pub inputs: Vec<String>,
    /// Digital outputs.
    pub outputs: Vec<String>,
    /// Analog inputs.
    pub analog_inputs: Vec<String>,
    /// Analog outputs.
    pub analog_outputs: Vec<String>,
    /// Encoder terminals.
    pub encoders: Vec<String>,
    /// What a fault or an emergency stop does to a digital output. By default it turns it off.
    pub at_fault: IndexMap<String, AtFault>,
    /// The volts that a fault or an emergency stop gives an analog output. By default 0.
    pub volts_at_fault: IndexMap<String, f64>,
    /// What a job that ends early does to an output that it switched. By default, what a fault does.
    pub at_abort: IndexMap<String, AtAbort>,
    /// What an output does while the job is held. By default it is kept.
    pub in_hold: IndexMap<String, InHold>,
}

/// What a job that ends early does to an output.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected \"off\", \"on\", \"keep\" or volts")]
pub enum AtAbort {
    /// Switches it or keeps it. Off is 0 V for an analog output.
    Switch(AtFault),
    /// Sets an analog output.
    Volts(f64),
}

/// What an output does while the job is held.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum InHold {
    /// It is off, or at 0 V, until the tool is back in its place.
    Off,
    /// It stays as it is.
    Keep,
}

/// What a fault does to a digital output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum AtFault {
    /// Turns it off.
    Off,
    /// Turns it on.
    On,
    /// Leaves it as it is.
    Keep,
}

impl Io {
    /// The number of the digital input of this name, in any letter case.
    pub fn input(&self, name: &str) -> Option<usize> {
        find(&self.inputs, name)
    }

    /// The number of the digital output of this name, in any letter case.
    pub fn output(&self, name: &str) -> Option<usize> {
        find(&self.outputs, name)
    }

    /// The number of the analog input of this name, in any letter case.
    pub fn analog_input(&self, name: &str) -> Option<usize> {
        find(&self.analog_inputs, name)
    }

    /// The number of the analog output of this name, in any letter case.
    pub fn analog_output(&self, name: &str) -> Option<usize> {
        find(&self.analog_outputs, name)
    }

    /// The number of the encoder of this name, in any letter case.
    pub fn encoder(&self, name: &str) -> Option<usize> {
        find(&self.encoders, name)
    }
}

/// Adds the `needed` names that a simulated machine lacks, after spares if it lists none.
pub(crate) fn complete(names: &mut Vec<String>, spare: &str, needed: &[&str]) {
    if names.is_empty() {
        names.extend((0..SPARES).map(|number| format!("{spare}{number}")));
    }
    for name in needed {
        if names.len() < MAX_DIGITAL && find(names, name).is_none() {
            names.push((*name).to_owned());
        }
    }
}

pub(crate) fn find(names: &[String], name: &str) -> Option<usize> {
    names
        .iter()
        .position(|other| other.eq_ignore_ascii_case(name))
}

pub(crate) fn check(io: &Io) -> Checked {
    let at = Key::new("io");
    let mut taken = Vec::new();
    for (list, names, most) in [
        ("inputs", &io.inputs, MAX_DIGITAL),
        ("outputs", &io.outputs, MAX_DIGITAL),
        ("analog_inputs", &io.analog_inputs, MAX_ANALOG),
        ("analog_outputs", &io.analog_outputs, MAX_ANALOG),
        ("encoders", &io.encoders, MAX_ANALOG),
    ] {
        let too_many = format_args!("has {} names, and the limit is {most}", names.len());
        at.key(list).require(names.len() <= most, too_many)?;
        for (index, name) in names.iter().enumerate() {
            let key = at.key(list).index(index);
            key.name(name)?;
            let twice = format_args!("repeats the name `{name}`; give each channel its own");
            key.require(find(&taken, name).is_none(), twice)?;
            taken.push(name.clone());
        }
    }
    for (name, &volts) in &io.volts_at_fault {
        let key = at.key("volts_at_fault").key(name);
        key.any_case_of(name, "analog output", &io.analog_outputs)?;
        key.within(volts, -MAX_VOLTS, MAX_VOLTS)?;
    }
    check_stops(io)?;
    let Some(unknown) = io.at_fault.keys().find(|name| io.output(name).is_none()) else {
        return Ok(());
    };
    let outputs: Vec<_> = io.outputs.iter().map(String::as_str).collect();
    let message = format!("is not a digital output; {}", advice(unknown, &outputs));
    Err(at.key("at_fault").key(unknown).problem(message))
}

fn check_stops(io: &Io) -> Checked {
    let (at, outputs) = (
        Key::new("io"),
        [&io.outputs[..], &io.analog_outputs].concat(),
    );
    for name in io.in_hold.keys() {
        (at.key("in_hold").key(name)).any_case_of(name, "output", &outputs)?;
    }
    for (name, &level) in &io.at_abort {
        let key = at.key("at_abort").key(name);
        key.any_case_of(name, "output", &outputs)?;
        match (level, io.output(name)) {
            (AtAbort::Volts(volts), None) => key.within(volts, -MAX_VOLTS, MAX_VOLTS)?,
            (AtAbort::Volts(_), Some(_)) => {
                return Err(key.problem("is a digital output; write \"off\", \"on\" or \"keep\""));
            }
            (AtAbort::Switch(AtFault::On), None) => {
                return Err(key.problem("is an analog output; give its volts"));
            }
            (AtAbort::Switch(_), _) => {}
        }
    }
    Ok(())
}
