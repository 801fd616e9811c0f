//! Which side of friction a drive's integrator is on.
//!
//! While the setpoint moves, that is the side that it moves to. At rest the axis sticks, and the position
//! loop winds the integrator on: it gathers the commanded way, less what the axis does move. If that were
//! not counted, the next move would get its compensation twice, and leap.

use crate::interface::DriveModel;

/// Seconds of rest in which errors of less than a count may have moved the integrator unseen.
const DOUBT: f64 = 0.25;
/// After that, the most compensation for each unit of travel. So a tiny step gets a tiny push.
const CAUTIOUS_GAIN: f64 = 8.0;
/// Units past which a step is not tiny, however great the friction.
const TINY: f64 = 0.005;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Friction {
    /// From −1 to 1.
    pub side: f64,
    /// Seconds since the setpoint last moved.
    rested: f64,
    /// How far it has gone since a long rest.
    travelled: f64,
}

impl Friction {
    /// A cycle at rest, in which the integrator has gathered so many units. Returns how many of them count.
    pub fn rest(&mut self, model: &DriveModel, gathered: f64, period: f64) -> f64 {
        self.rested += period;
        if self.rested > DOUBT {
            self.travelled = 0.0;
        }
        let (before, friction) = (self.side, model.friction_at(0.0));
        if friction > 0.0 {
            self.side = (before + gathered / friction).clamp(-1.0, 1.0);
        }
        friction * (self.side - before)
    }

    /// A cycle in which the setpoint moves.
    pub fn advance(&mut self, model: &DriveModel, step: f64) {
        let cautious = (2.0 * model.friction_at(0.0) / CAUTIOUS_GAIN).min(TINY);
        let distance = match self.travelled < cautious {
            true => model.friction_distance.max(cautious),
            false => model.friction_distance,
        };
        self.side = (self.side + 2.0 * step / distance).clamp(-1.0, 1.0);
        (self.rested, self.travelled) = (0.0, self.travelled + step.abs());
    }
}
