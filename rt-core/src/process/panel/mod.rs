//! What the operator turns: handwheels, and the feed-override knob.

mod knob;
mod wheel;

pub use wheel::LEAD;

pub use crate::interface::process::panel::*;

use alloc::vec::Vec;
use core::hint::cold_path;

use crate::base::image::{Inputs, Link};
use crate::interface::Cause;
use crate::machine::{Equipment, Handwheels, Process};
use knob::Knob;
use wheel::Wheel;

/// The handwheels and the knob, in the servo cycle. By default there are none.
#[derive(Debug, Default)]
pub struct Panel {
    pub(crate) wheels: Vec<Wheel>,
    knob: Option<Knob>,
}

impl Panel {
    /// `period` is in seconds.
    pub fn new(wheels: Vec<WheelSettings>, knob: Option<KnobSettings>, period: f64) -> Self {
        Self {
            wheels: wheels.into_iter().map(Wheel::new).collect(),
            knob: knob.map(|settings| Knob::new(settings, period)),
        }
    }

    pub(crate) fn obey(&mut self, command: Command) {
        match command {
            Command::Axis(wheel, axis) => self.choose_axis(wheel, axis),
            Command::Multiplier(wheel, multiplier) => self.choose_multiplier(wheel, multiplier),
        }
    }

    /// Whether the wheel is enabled, and switched to this axis.
    pub(crate) fn is_on(&self, wheel: usize, axis: usize) -> bool {
        self.wheel(wheel).and_then(WheelStatus::live_axis) == Some(axis)
    }

    /// What the knob multiplies the feed override by.
    pub(crate) fn feed_share(&self) -> f64 {
        self.knob.as_ref().map_or(1.0, |knob| {
            cold_path();
            knob.percent / 100.0
        })
    }
}

impl Handwheels for Panel {
    fn wheel(&self, number: usize) -> Option<WheelStatus> {
        self.wheels.get(number).map(|wheel| wheel.status)
    }

    fn choose_axis(&mut self, wheel: usize, axis: Option<usize>) {
        if let Some(wheel) = self.wheels.get_mut(wheel) {
            wheel.status.axis = axis.filter(|axis| wheel.settings.axes.contains(axis));
        }
    }

    fn choose_multiplier(&mut self, wheel: usize, multiplier: u8) {
        if let Some(wheel) = self.wheels.get_mut(wheel) {
            let is_known = MULTIPLIERS.contains(&multiplier);
            wheel.status.multiplier = if is_known { multiplier } else { 1 };
        }
    }
}

impl Process for Panel {
    #[inline(always)]
    fn sense(&mut self, inputs: &Inputs, _: u32, equipment: &mut Equipment) -> Result<(), Cause> {
        for wheel in &mut self.wheels {
            cold_path();
            wheel.read(inputs, &equipment.io);
        }
        if let Some(knob) = self.knob.as_mut().filter(|_| inputs.link == Link::Good) {
            cold_path();
            knob.read(inputs);
        }
        Ok(())
    }

    fn publish(&mut self, status: &mut crate::interface::Status) {
        let status = &mut status.processes.panel;
        for (entry, wheel) in status.wheels.iter_mut().zip(&self.wheels) {
            cold_path();
            *entry = wheel.status;
        }
        status.knob = self.knob.as_ref().map(|knob| knob.percent);
    }
}
