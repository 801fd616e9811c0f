//! Keeping the carriage on a reference that knows nothing of its limits.

use crate::base::{History, Limits, Mover};
use crate::machine::Axis;

/// The share of the carriage's acceleration and jerk that closes a gap. The rest is the reference's.
const CLOSING_SHARE: f64 = 0.5;

/// A reference within the limits is followed exactly. Where it is not within them, the carriage
/// falls behind, and catches up as soon as it can.
#[derive(Clone, Debug)]
pub(super) struct Tracker {
    references: History<f64>,
    /// It moves the gap between setpoint and reference to 0.
    closer: Mover,
}

impl Tracker {
    pub fn new(limits: &Limits, period: f64) -> Self {
        let limits = Limits {
            acceleration: CLOSING_SHARE * limits.acceleration,
            jerk: CLOSING_SHARE * limits.jerk,
            ..*limits
        };
        Self {
            references: History::default(),
            closer: Mover::new(&limits, period),
        }
    }

    /// Takes the axis's own past as the reference's.
    pub fn lock(&mut self, axis: &Axis) {
        self.references = *axis.setpoints();
    }

    /// Whether its last setpoints were this near to the reference.
    pub fn is_within(&self, axis: &Axis, tolerance: f64) -> bool {
        self.gaps(axis).0.iter().all(|gap| gap.abs() <= tolerance)
    }

    fn gaps(&self, axis: &Axis) -> History<f64> {
        let mut gaps = *axis.setpoints();
        for (gap, reference) in gaps.0.iter_mut().zip(self.references.0) {
            *gap -= reference;
        }
        gaps
    }

    pub fn follow(&mut self, axis: &mut Axis, reference: f64) {
        self.closer.take_over(&self.gaps(axis));
        self.closer.move_to(0.0, f64::INFINITY);
        self.references.push(reference);
        axis.steer(reference + self.closer.step());
    }
}
