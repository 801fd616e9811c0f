//! How steeply the force has just risen, for each mm that the tip has sunk.
//!
//! It is measured over spans of 1 to 16 readings: a wall shows in the shortest, and a slow press
//! stands out of the noise only in a long one. Two spans in a row must both have risen. A jump, as
//! at an edge or from a broken cable, is then no rise.

use nalgebra::Vector3;

const SPANS: [usize; 5] = [1, 2, 4, 8, 16];
const READINGS: usize = 33;

#[derive(Clone, Debug)]
pub(super) struct Rise {
    /// The unfiltered force's size and the tip at that time, newest first.
    readings: [(f64, Vector3<f64>); READINGS],
}

impl Rise {
    pub fn new() -> Self {
        let readings = [(f64::INFINITY, Vector3::zeros()); READINGS];
        Self { readings }
    }

    pub fn note(&mut self, force: f64, tip: Vector3<f64>) {
        self.readings.rotate_right(1);
        self.readings[0] = (force, tip);
    }

    /// In N/mm against the direction `push`, if it has risen by more than `noise` N.
    pub fn steepness(&self, push: Vector3<f64>, noise: f64) -> Option<f64> {
        let over = |from: usize, span: usize| {
            let (newer, older) = (self.readings.get(from)?, self.readings.get(from + span)?);
            let (rise, sunk) = (newer.0 - older.0, (older.1 - newer.1).dot(&push));
            (rise > noise && sunk > 0.0).then(|| rise / sunk)
        };
        let both = |span| Some(over(0, span)?.min(over(span, span)?));
        SPANS.into_iter().filter_map(both).reduce(f64::max)
    }
}
