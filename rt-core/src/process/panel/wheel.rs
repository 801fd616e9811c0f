//! A handwheel: from an encoder's counts to steps of a jog.
//!
//! Each detent moves the axis's target, and the axis heads there within its limits. The target may
//! lead the place where the axis could stop by only a little. Detents beyond that are dropped whole,
//! so a fast spin winds nothing up, and the axis stays on the wheel's grid.

use alloc::vec;
use alloc::vec::Vec;

use super::{WheelSettings, WheelStatus};
use crate::base::image::{Inputs, Link};
use crate::interface::Jog;
use crate::machine::{Axis, Io};

/// Seconds, at the wheel's top speed, by which the target may lead. A hand's flick fits in it.
pub const LEAD: f64 = 0.05;
/// Units by which rounding may make a whole number of steps seem not to fit.
const ROUNDING: f64 = 5e-10;

#[derive(Debug)]
pub(crate) struct Wheel {
    pub(super) settings: WheelSettings,
    pub(super) status: WheelStatus,
    reading: Option<i32>,
    /// Counts from the nearest detent.
    residue: i64,
    /// Those of this cycle.
    detents: i64,
    /// By axis, where it has sent those that are still on their way.
    sent: Vec<Option<f64>>,
}

impl Wheel {
    pub fn new(settings: WheelSettings) -> Self {
        Self {
            status: WheelStatus {
                axis: (settings.axes.first().copied()).filter(|_| settings.axes.len() == 1),
                multiplier: settings.multiplier,
                is_enabled: false,
                tool_steps: 0,
            },
            sent: vec![None; settings.axes.iter().max().map_or(0, |last| last + 1)],
            settings,
            reading: None,
            residue: 0,
            detents: 0,
        }
    }

    pub(super) fn read(&mut self, inputs: &Inputs, io: &Io) {
        let (settings, status) = (&self.settings, &mut self.status);
        status.is_enabled = settings.enable_input.is_none_or(|input| io.input(input));
        if !settings.axis_inputs.is_empty() {
            status.axis = selected(&settings.axis_inputs, io);
        }
        if !settings.multiplier_inputs.is_empty() {
            status.multiplier = selected(&settings.multiplier_inputs, io).unwrap_or(1);
        }
        match (inputs.link, inputs.encoders.get(settings.encoder)) {
            (Link::Good, Some(&reading)) => {
                let last = self.reading.replace(reading).unwrap_or(reading);
                self.residue += i64::from(reading.wrapping_sub(last));
            }
            // A terminal that starts anew may count from anywhere.
            (Link::Down | Link::DeviceNotInOp { .. }, _) => self.reading = None,
            _ => {}
        }
        // A detent counts once the wheel is past half way to it, so one that trembles at rest, or
        // is balanced half way, moves nothing.
        let counts = i64::from(settings.counts_per_detent);
        let rounded = self.residue + self.residue.signum() * ((counts.abs() - 1) / 2);
        self.detents = rounded.checked_div(counts).unwrap_or(0);
        self.residue -= self.detents * counts;
    }

    /// The jog that this cycle's reading asks for.
    pub fn jog(&mut self, axes: &[Axis]) -> Option<(usize, Jog)> {
        let target = |number: usize| Some(axes.get(number)?.heading()?.0);
        for (number, sent) in self.sent.iter_mut().enumerate() {
            *sent = sent.filter(|&it| target(number) == Some(it));
        }
        let Some(number) = self.status.live_axis() else {
            let moving = self.sent.iter_mut().position(|sent| sent.take().is_some());
            return moving.map(|number| (number, Jog::Stop));
        };
        if number >= axes.len() {
            self.status.tool_steps += self.detents * i64::from(self.status.multiplier);
        }
        // With no reference there are no soft limits to keep it in.
        let axis = axes.get(number).filter(|axis| axis.knows_position())?;
        let start = match target(number) {
            _ if self.detents == 0 => return None,
            None => axis.setpoint(),
            // It does not add to a move that is not its own.
            Some(_) => (*self.sent.get(number)?)?,
        };
        let limits = axis.settings.limits;
        let speed = self.settings.max_velocity.min(limits.velocity);
        let step = self.settings.step * f64::from(self.status.multiplier);
        let (rest, lead) = (axis.stopping_point(), speed * LEAD + step);
        let room = match self.detents > 0 {
            true => (rest + lead).min(limits.travel[1]) - start,
            false => start - (rest - lead).max(limits.travel[0]),
        };
        let detents = self.detents as f64;
        let steps = libm::floor((room + ROUNDING) / step).min(detents.abs());
        let distance = steps.copysign(detents) * step;
        (steps >= 1.0).then_some((number, Jog::Step { distance, speed }))
    }

    /// The axis has taken its step.
    pub fn note_taken(&mut self, axis: &Axis) {
        if let Some(sent) = self.sent.get_mut(axis.index) {
            *sent = axis.heading().map(|(target, _)| target);
        }
    }
}

/// A switch that is between two positions, or on two at once, selects nothing.
fn selected<T: Copy>(positions: &[(usize, T)], io: &Io) -> Option<T> {
    let mut closed = positions.iter().filter(|(input, _)| io.input(*input));
    closed
        .next()
        .filter(|_| closed.next().is_none())
        .map(|it| it.1)
}
