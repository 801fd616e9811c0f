//! An axis in the hands of a process.

use super::{Axis, Source};
use crate::base::History;

impl Axis {
    /// Gives it to a process, if it is at rest. Tells whether a process has it now.
    pub fn take(&mut self) -> bool {
        if self.is_at_rest() {
            (self.source, self.proposal) = (Source::Process, self.setpoint());
        }
        self.is_taken()
    }

    pub fn is_taken(&self) -> bool {
        matches!(self.source, Source::Process)
    }

    /// This cycle's setpoint for a taken axis. The guard has the last word.
    pub fn follow(&mut self, setpoint: f64) {
        if self.is_taken() {
            self.proposal = setpoint;
        }
    }

    /// As [`follow`](Self::follow), but only as near to `wanted` as the limits and the travel allow.
    pub fn steer(&mut self, wanted: f64) {
        self.follow(self.mover.nearest(self.setpoints(), wanted, self.travel()));
    }

    pub fn setpoints(&self) -> &History<f64> {
        &self.lead().setpoints
    }

    /// The encoder's position.
    pub fn actual(&self) -> f64 {
        self.lead().actual
    }

    /// Takes it back from its process. If it moves, it brakes.
    pub fn release(&mut self) {
        if self.is_taken() {
            self.hand_to_mover();
            self.source = Source::Move;
        }
    }
}
