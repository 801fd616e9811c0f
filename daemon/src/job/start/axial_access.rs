//! Whether a lathe's tool can be brought straight along Z to where a program has left it.
//!
//! It can if the program brought it that way, from in front of all that has been cut. In a groove
//! or behind a collar it cannot.

use motiond_gcode::{Feed, Move, Point, Shape};
use motiond_rt_core::path::{X, Z};

pub(super) struct AxialAccess {
    x: f64,
    /// The highest Z at which the tool has been since X last moved.
    reach: f64,
    /// The highest Z that a cut has ended at.
    front: f64,
    /// The last line that began with a clear way.
    last_clear: u32,
    line: u32,
}

impl AxialAccess {
    pub fn new(start: &Point) -> Self {
        Self {
            x: start[X],
            reach: start[Z],
            front: f64::NEG_INFINITY,
            last_clear: 0,
            line: 0,
        }
    }

    pub fn note(&mut self, motion: &Move, line: u32) {
        if std::mem::replace(&mut self.line, line) != line && self.left_at().is_none() {
            self.last_clear = line;
        }
        let (x, z) = (motion.end[X], motion.end[Z]);
        let is_along = x == self.x && motion.shape == Shape::Line;
        (self.x, self.reach) = (x, if is_along { self.reach.max(z) } else { z });
        if motion.feed != Feed::Rapid {
            self.front = self.front.max(z);
        }
    }

    /// If the way is not known to be clear, the last line at whose start it was.
    pub fn left_at(&self) -> Option<u32> {
        (self.reach < self.front).then_some(self.last_clear)
    }
}
