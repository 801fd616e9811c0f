//! An axis in the hands of a process.

use super::{Axis, Source};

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

    /// Where its shortest stop would end, whatever moves it.
    pub fn shortest_stop(&self) -> f64 {
        let mut mover = self.mover;
        mover.take_over(self.setpoints());
        mover.stopping_point()
    }

    /// The encoder's position, less the compensation. Call it before this cycle's setpoint is made.
    pub fn actual(&self) -> f64 {
        let added = self.accuracy.as_ref().map(|it| it.added.coming_due());
        self.lead().actual - added.unwrap_or(0.0)
    }

    /// Takes it from the path, a process or the PLC. Its own moves are stopped by other means.
    pub fn brake_by_itself(&mut self) {
        if matches!(self.source, Source::Free | Source::Process | Source::Plc) {
            self.hand_to_mover();
            self.source = Source::Move;
        }
    }

    /// Takes it back from its process. If it moves, it brakes.
    pub fn release(&mut self) {
        if self.is_taken() {
            self.brake_by_itself();
        }
    }
}
