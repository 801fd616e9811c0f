//! Taking an overloaded tool out of the stock: brake on the path, then lift Z. A lathe's tool may be
//! in a groove or a bore, so it goes back the way that it came instead.

use nalgebra::Vector2;

use crate::machine::{Equipment, Flow, Job};
use crate::path::{Point, X, Z};

/// The share of its velocity limit at which Z rises.
const LIFT_SPEED: f64 = 0.25;
/// Mm/s of a lathe's tool. X and Z speed up each by itself, so it is slow to keep them on their line.
const BACKING_SPEED: f64 = 5.0;
/// The cosine of the angle by which a step may turn away from a straight line: half a degree.
const STRAIGHT: f64 = 0.999_96;
/// Mm. A shorter step has no direction to speak of.
const LEAST_STEP: f64 = 1e-6;

/// The straight line in X and Z that the tool has last come along, which is clear of stock.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Wake {
    start: Vector2<f64>,
    end: Vector2<f64>,
    /// That of its first step.
    heading: Vector2<f64>,
}

impl Wake {
    pub fn extend(&mut self, to: &Point) {
        let to = Vector2::new(to[X], to[Z]);
        let step = to - self.end;
        let length = step.norm();
        if length < LEAST_STEP {
            return;
        }
        if step.dot(&self.heading) < STRAIGHT * length {
            (self.start, self.heading) = (self.end, step / length);
        }
        self.end = to;
    }

    fn go_back(&self, distance: f64, equipment: &mut Equipment) {
        let way = self.start - self.end;
        let length = way.norm().max(LEAST_STEP);
        let [along_x, along_z] = (way / length).into();
        for axis in &mut equipment.axes {
            let part = match axis.settings.slot {
                Some(X) => along_x,
                Some(Z) => along_z,
                _ => 0.0,
            };
            if part.abs() > LEAST_STEP {
                let target = axis.setpoint() + part * distance.min(length);
                axis.move_to(target, part.abs() * BACKING_SPEED);
            }
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Retract {
    Braking { distance: f64, is_turning: bool },
    Leaving,
}

impl Retract {
    pub fn begin(job: &mut dyn Job, distance: f64, is_turning: bool) -> Self {
        job.hold();
        Self::Braking {
            distance,
            is_turning,
        }
    }

    /// Runs one cycle, and tells whether it is over. A resume, an abort or a fault ends it early.
    pub fn advance(&mut self, job: &dyn Job, wake: &Wake, equipment: &mut Equipment) -> bool {
        match *self {
            _ if job.flow() != Flow::Held => job.flow() != Flow::Holding,
            Self::Braking {
                distance,
                is_turning,
            } => {
                match is_turning {
                    true => wake.go_back(distance, equipment),
                    false => lift(distance, equipment),
                }
                *self = Self::Leaving;
                false
            }
            Self::Leaving => equipment.path_rests(),
        }
    }
}

fn lift(distance: f64, equipment: &mut Equipment) {
    let mut axes = equipment.axes.iter_mut();
    if let Some(z) = axes.find(|axis| axis.settings.slot == Some(Z)) {
        let (limits, from) = (z.settings.limits, z.setpoint());
        let target = (from + distance).min(limits.travel[1]).max(from);
        z.move_to(target, LIFT_SPEED * limits.velocity);
    }
}
