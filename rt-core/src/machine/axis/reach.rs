//! Where an axis's own move is heading, and holding it back, for a correction that couples two axes.

use super::{Axis, Source};

impl Axis {
    pub fn period(&self) -> f64 {
        self.period
    }

    /// Whether its mover is on the way to a target or to a stop.
    pub fn moves_by_itself(&self) -> bool {
        matches!(
            self.source,
            Source::Move | Source::JogSteps | Source::Jog(_)
        )
    }

    /// Whether the operator, homing or a process has it.
    pub fn is_in_other_hands(&self) -> bool {
        !matches!(self.source, Source::Free | Source::Move)
    }

    /// The target of its own move, and the speed.
    pub fn heading(&self) -> Option<(f64, f64)> {
        self.mover.heading().filter(|_| self.moves_by_itself())
    }

    /// Where its own move would end if it braked now.
    pub fn stopping_point(&self) -> f64 {
        match self.moves_by_itself() {
            true => self.mover.stopping_point(),
            false => self.setpoint(),
        }
    }

    /// The lowest and highest place on the way there.
    pub fn braking_range(&self) -> [f64; 2] {
        match self.moves_by_itself() {
            true => self.mover.braking_range(),
            false => [self.setpoint(); 2],
        }
    }

    /// Keeps it from following the path in this cycle. It stands, or goes on braking.
    pub fn leave_path(&mut self) {
        if matches!(self.source, Source::Free) {
            self.hand_to_mover();
            self.source = Source::Move;
        }
    }

    /// Makes its own move head for `limit` in this cycle, without giving up its target.
    pub fn fence_in(&mut self, limit: f64) {
        self.mover.fence_in(limit);
    }
}
