//! Cutting a pass. The axes follow a *phase*: the spindle's angle, held to limits that suit them.

use super::pass::Pass;
use super::{Fit, LOCKING_CYCLES, MAX_PHASE_ERROR, play};
use crate::base::{History, Limits, Mover};
use crate::interface::SyncFailure;
use crate::machine::{Axis, Spindle};
use crate::path::AXES;

#[derive(Clone, Copy, Debug)]
pub(super) struct Thread {
    pub fit: Fit,
    phase: Mover,
    /// The spindle's angle at the pass's start: a whole number of turns from the index pulse.
    zero: f64,
    sense: f64,
}

impl Thread {
    /// Picks the first index pulse that leaves time for the run-in.
    pub fn lock(
        pass: &Pass,
        spindle: &Spindle,
        limits: &[Limits; AXES],
        period: f64,
    ) -> Result<Self, SyncFailure> {
        let fit = pass.outline.fit(limits, spindle.target());
        let fit = fit.map_err(|_| SyncFailure::Outrun)?;
        let (shaft, sense) = (&spindle.shaft, spindle.target().signum());
        let now = shaft.ahead().seen_from(shaft.zero(), sense);
        let step = now.velocity.max(0.0).min(fit.phase.velocity * period);
        let laps = libm::ceil(now.position + LOCKING_CYCLES * step + fit.lead());
        let mut phase = Mover::new(&fit.phase, period);
        let before = [1.0, 2.0, 3.0, 4.0].map(|cycles| now.position - laps - cycles * step);
        phase.take_over(&History(before));
        Ok(Self {
            fit,
            phase,
            zero: shaft.zero() + sense * laps,
            sense,
        })
    }

    pub fn phase(&self) -> f64 {
        self.phase.position()
    }

    pub fn has_begun(&self) -> bool {
        self.phase() > -self.fit.lead()
    }

    /// Has the axes cross their play for what comes next, and tells whether the pass may begin.
    pub fn take_up(&self, pass: &Pass, axes: &mut [Axis]) -> bool {
        let from = self.phase().max(-self.fit.lead());
        let at = |slot: usize, cycles: usize| {
            let angle = from + cycles as f64 * self.phase.motion().velocity;
            let point = pass.at(angle, &self.fit).map(|it| it.0);
            point.and_then(|it| it.get(slot).copied()).unwrap_or(0.0)
        };
        let way_in = |slot, cycles| at(slot, cycles) - at(slot, 0);
        play::take_up(axes, !self.has_begun(), way_in)
    }

    /// Moves the phase on by one cycle, even if it then fails.
    pub fn follow(&mut self, spindle: &Spindle) -> Result<(), SyncFailure> {
        let master = spindle.shaft.ahead().seen_from(self.zero, self.sense);
        let range = self.fit.phase.travel;
        let error = master.position - self.phase.chase(master, spindle.shaft.gain(), range);
        let is_lost = error.abs() > MAX_PHASE_ERROR;
        match is_lost {
            true if error > 0.0 => Err(SyncFailure::Outrun),
            _ if is_lost || spindle.is_stalled() => Err(SyncFailure::Stalled),
            _ => Ok(()),
        }
    }
}
