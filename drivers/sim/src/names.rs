//! Turns users' names into handles that the servo thread can carry.

use motiond_config::{Io, Machine};

/// A drive, by its place in [`Machine::drive_names`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DriveId(pub usize);

/// An input, by its place in its list in `[io]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Input {
    /// On for any value but 0.
    Digital(usize),
    /// Its value is in volts.
    Analog(usize),
    /// Its value is in counts.
    Encoder(usize),
}

/// A name that the machine does not have.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the simulated machine has no {what} {name:?}; it has {known}")]
pub struct UnknownName {
    what: &'static str,
    name: String,
    known: String,
}

impl UnknownName {
    fn new<'a>(what: &'static str, name: &str, known: impl Iterator<Item = &'a String>) -> Self {
        let known: Vec<_> = known.map(|name| format!("{name:?}")).collect();
        Self {
            what,
            name: name.to_owned(),
            known: match known.is_empty() {
                true => "none".to_owned(),
                false => known.join(", "),
            },
        }
    }
}

/// The names of one machine. It allocates, so it is used off the servo thread.
#[derive(Clone, Debug)]
pub struct Names {
    io: Io,
    drives: Vec<String>,
}

impl Names {
    /// Collects the machine's names.
    pub fn new(machine: &Machine) -> Self {
        Self {
            io: machine.io.clone(),
            drives: Vec::from_iter(machine.drive_names().into_iter().map(str::to_owned)),
        }
    }

    /// Finds a digital input, an analog input or an encoder terminal, in any letter case.
    pub fn input(&self, name: &str) -> Result<Input, UnknownName> {
        let io = &self.io;
        (io.input(name).map(Input::Digital))
            .or_else(|| io.analog_input(name).map(Input::Analog))
            .or_else(|| io.encoder(name).map(Input::Encoder))
            .ok_or_else(|| {
                let lists = [&io.inputs, &io.analog_inputs, &io.encoders];
                UnknownName::new("input", name, lists.into_iter().flatten())
            })
    }

    /// Finds a drive.
    pub fn drive(&self, name: &str) -> Result<DriveId, UnknownName> {
        let found = self.drives.iter().position(|known| known == name);
        (found.map(DriveId)).ok_or_else(|| UnknownName::new("drive", name, self.drives.iter()))
    }
}
