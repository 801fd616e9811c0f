//! A threading pass as a function of the spindle's angle.
//!
//! The moves make a polygon, which stands still before angle 0 and after its end. Each corner, those
//! two as well, is replaced by its average over a window that is centred on it. That leaves the
//! straight parts where they are, so the thread lies on one line however wide the window, which is
//! to say at any speed. And an average stays between the corners, so inside the travel.

use alloc::vec::Vec;

use super::{Fit, MAX_THREAD_SEGMENTS, Outline, ThreadSegment};
use crate::base::PathVector;
use crate::path::{Point, Tag};

#[derive(Clone, Copy, Debug)]
struct Corner {
    angle: f64,
    at: PathVector,
    /// The travel a turn from here on, and how that differs from before.
    slope: PathVector,
    slope_change: PathVector,
    tag: Tag,
}

#[derive(Debug)]
pub(super) struct Pass {
    pub outline: Outline,
    corners: Vec<Corner>,
}

impl Pass {
    pub fn new() -> Self {
        Self {
            outline: Outline::new(Point::default()),
            corners: Vec::with_capacity(MAX_THREAD_SEGMENTS + 1),
        }
    }

    pub fn clear(&mut self) {
        self.corners.clear();
    }

    pub fn is_empty(&self) -> bool {
        self.corners.is_empty()
    }

    /// Adds a move. The first starts `here`. Returns false if there is no room.
    pub fn add(&mut self, segment: &ThreadSegment, here: Point) -> bool {
        if self.corners.len() > MAX_THREAD_SEGMENTS {
            return false;
        }
        if self.is_empty() {
            self.outline = Outline::new(here);
        }
        // The last corner is the stop at the end, and moves on.
        self.corners.pop();
        let (angle, at) = (self.outline.turns, self.outline.end);
        let slope = self.outline.add(segment.end, segment.turns);
        self.push(angle, at, slope, segment.tag);
        self.push(
            self.outline.turns,
            segment.end,
            Point::default(),
            segment.tag,
        );
        true
    }

    fn push(&mut self, angle: f64, at: Point, slope: Point, tag: Tag) {
        let slope = PathVector::from(slope);
        let before = (self.corners.last()).map_or(PathVector::zeros(), |last| last.slope);
        self.corners.push(Corner {
            angle,
            at: at.into(),
            slope,
            slope_change: slope - before,
            tag,
        });
    }

    /// The position at an angle, and the move that it belongs to.
    pub fn at(&self, angle: f64, fit: &Fit) -> Option<(Point, Tag)> {
        let passed = |angle: f64| self.corners.partition_point(|corner| corner.angle <= angle);
        let last = self.corners.get(passed(angle).saturating_sub(1))?;
        let along = (angle - last.angle).max(0.0);
        let mut point = last.at + along * last.slope;
        let near = passed(angle - fit.lead())..passed(angle + fit.lead());
        for corner in self.corners.get(near)? {
            point += corner.slope_change * rounding((angle - corner.angle).abs(), fit.widths);
        }
        Some((point.into(), last.tag))
    }
}

/// What two averages add to the ramp max(u, 0), at a distance from its corner. Each integrates once
/// and takes a difference, so the ramp's first half becomes a difference of two cubics.
fn rounding(distance: f64, [long, short]: [f64; 2]) -> f64 {
    let cube = |reach: f64| {
        let inside = (reach / 2.0 - distance).max(0.0);
        inside * inside * inside
    };
    (cube(long + short) - cube(long - short)) / (6.0 * long * short)
}
