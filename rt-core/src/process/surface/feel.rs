//! Out and back along the start of a program's path, while the path waits.
//!
//! A tip that has just landed sticks, and feels no slope. As it begins to slide, its force leans by
//! the angle of friction, which is not known yet. A head that followed either would be far off.

use nalgebra::Vector3;

use super::follower::Follower;
use super::vector::VectorExt;
use super::{Phase, Settings};
use crate::base::Mover;

/// The most times that it goes out and back. A short way may need more than one.
const ROUNDS: u8 = 3;
/// The share of the approach's speed at which it slides.
pub(super) const FEELING_SPEED: f64 = 0.5;

#[derive(Clone, Copy, Debug)]
pub(super) struct Feel {
    /// The way for each mm in X and Y.
    heading: Vector3<f64>,
    length: f64,
    mover: Mover,
    has_been_out: bool,
    rounds: u8,
}

impl Feel {
    pub fn new(way: [f64; 3], settings: &Settings) -> Option<Self> {
        let way = Vector3::from(way);
        let length = way.level().norm();
        (length > 0.0).then(|| Self {
            heading: way / length,
            length,
            mover: Mover::new(&settings.stroke_limits(), settings.period),
            has_been_out: false,
            rounds: 0,
        })
    }

    /// Whether the tip rests where the path has it.
    pub fn is_back(&self) -> bool {
        self.mover.is_done() && self.mover.position() == 0.0
    }

    /// Mm by which the path has climbed, where the tip is.
    pub fn climb(&self) -> f64 {
        (self.heading.z * self.mover.position()).max(0.0)
    }

    /// Moves for one cycle, and back unless it `goes`. Returns the tip's offset, until it is done.
    pub fn step(&mut self, follower: &Follower, goes: bool) -> Option<Vector3<f64>> {
        if self.is_back() && core::mem::take(&mut self.has_been_out) {
            self.rounds += 1;
            if follower.is_sure() || self.rounds == ROUNDS {
                return None;
            }
        }
        self.has_been_out |= self.mover.position() == self.length;
        let goes_out = goes && follower.phase == Phase::Following && !self.has_been_out;
        if goes_out || !self.is_back() {
            let speed = FEELING_SPEED * follower.approach_speed();
            self.mover.move_to(self.length * f64::from(goes_out), speed);
        }
        Some(self.heading * self.mover.step())
    }
}
