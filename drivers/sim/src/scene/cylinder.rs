//! A cylinder on a valve, with a switch at either end of its stroke.

use motiond_config::{self as config, Io};

use super::{Drives, Part};
use crate::Input;
use crate::signals::Signals;

pub struct Cylinder {
    output: Option<usize>,
    /// Each switch's input, and the place at which it closes.
    switches: [(Option<usize>, u64); 2],
    /// What they last showed. Only a change is written, so that `sim.input` can make one fail.
    shown: [Option<bool>; 2],
    /// The stroke's length and the piston's place on it, in nanoseconds of travel.
    stroke: u64,
    place: u64,
    updated: Option<u64>,
}

impl Cylinder {
    pub fn new(output: &str, setup: &config::Cylinder, io: &Io) -> Self {
        let input = |name: &Option<String>| io.input(name.as_ref()?);
        let stroke = (setup.time * 1e9) as u64;
        Self {
            output: io.output(output),
            switches: [(input(&setup.off), 0), (input(&setup.on), stroke)],
            shown: [None; 2],
            stroke,
            place: 0,
            updated: None,
        }
    }
}

impl Part for Cylinder {
    fn update(&mut self, now: u64, _: &Drives, signals: &mut Signals) {
        let passed = now.saturating_sub(self.updated.replace(now).unwrap_or(now));
        self.place = match self.output.and_then(|it| signals.digital_outputs.get(it)) {
            Some(true) => self.stroke.min(self.place + passed),
            _ => self.place.saturating_sub(passed),
        };
        for ((input, end), shown) in self.switches.into_iter().zip(&mut self.shown) {
            let is_there = self.place == end;
            if let Some(input) = input
                && shown.replace(is_there) != Some(is_there)
            {
                signals.set(Input::Digital(input), is_there.into());
            }
        }
    }

    fn repair(&mut self) {
        self.shown = [None; 2];
    }
}
