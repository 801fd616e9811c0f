//! Moves whose points are not axis positions, as fine lines that are.
//!
//! The planner holds limits in the coordinates that it is given. So a move of a tool's tip is cut
//! into lines between axis positions, each with the time that its share of the tip's path takes.

use std::f64::consts::{FRAC_1_PI, FRAC_1_SQRT_2};

use motiond_rt_core::path::{Point, Switching};
use nalgebra::SVector;

use crate::helix::Helix;
use crate::{Move, Shape, Speed};

/// The share of the tolerance that the lines may use. The planner gets the rest.
const CHORD_SHARE: f64 = 1.0 / 16.0;
/// The tolerance of a curved path that is to be followed exactly.
const FINEST_TOLERANCE: f64 = 1e-3;
/// The shortest line, as a share of the move. It bounds the work at a jump in the map.
const SHORTEST: f64 = 1e-7;
/// Where a line is compared with the curve. The middle alone would miss an S, or a whole turn.
/// The others are irrational, or all could fall on the same angle of a helix with many turns.
const PROBES: [f64; 3] = [FRAC_1_SQRT_2 - 0.5, 0.5, 0.5 + FRAC_1_PI];

/// From programmed points to axis positions.
pub trait Map {
    /// Where the axes put the tool at a point.
    fn to_axes(&self, point: &Point) -> Point;

    /// Hears where the axes have got to, which tells it the turn that each is on.
    fn follow(&mut self, _axes: &Point) {}

    /// A bound on the Jacobian: the most that the tool strays when the axes stray by 1.
    fn leverage(&self) -> f64;
}

/// The moves of the axes that make one programmed move.
#[derive(Clone, Debug)]
pub struct Mapped<M> {
    map: M,
    start: Point,
    motion: Move,
    helix: Option<Helix>,
    /// The share of the move that has been given out, and where that leaves the axes.
    done: f64,
    axes: Point,
    /// The share that the last line took.
    stride: f64,
}

impl<M: Map> Mapped<M> {
    /// `start` and `motion` are in programmed points.
    pub fn new(map: M, start: Point, motion: Move) -> Self {
        Self {
            helix: motion.helix(&start),
            done: 0.0,
            axes: map.to_axes(&start),
            stride: 1.0,
            map,
            start,
            motion,
        }
    }

    /// The programmed point at the end of the last line.
    pub fn point(&self) -> Point {
        self.point_at(self.done)
    }

    fn point_at(&self, part: f64) -> Point {
        let (start, end) = (SVector::from(self.start), SVector::from(self.motion.end));
        match self.helix {
            _ if part >= 1.0 => self.motion.end,
            Some(helix) => helix.at(part),
            None => (start + (end - start) * part).into(),
        }
    }

    fn axes_at(&self, part: f64) -> Point {
        self.map.to_axes(&self.point_at(part))
    }

    /// Whether the line from the last one's end to `part` stays within `error` of the curve.
    fn is_straight_to(&self, part: f64, error: f64) -> bool {
        let (from, to) = (SVector::from(self.axes), SVector::from(self.axes_at(part)));
        PROBES.iter().all(|&share| {
            let on_curve = SVector::from(self.axes_at(self.done + share * (part - self.done)));
            (on_curve - from - (to - from) * share).norm() <= error
        })
    }

    /// Where the next line ends. What is left is cut evenly, so that the last line is no sliver.
    fn next_part(&mut self, error: f64) -> f64 {
        let left = 1.0 - self.done;
        self.stride *= 1.5;
        loop {
            let lines = (left / self.stride).ceil();
            self.stride = left / lines;
            let part = 1.0 - (left - self.stride);
            if self.stride <= SHORTEST || self.is_straight_to(part, error) {
                return part;
            }
            self.stride *= 0.7;
        }
    }

    fn next_line(&mut self) -> Move {
        let motion = self.motion;
        let tolerance = motion.tolerance.max(FINEST_TOLERANCE) / self.map.leverage();
        let part = self.next_part(CHORD_SHARE * tolerance);
        let (share, is_first) = (part - self.done, self.done == 0.0);
        (self.done, self.axes) = (part, self.axes_at(part));
        self.map.follow(&self.axes);
        Move {
            end: self.axes,
            shape: Shape::Line,
            speed: match motion.speed {
                Speed::Maximum => Speed::Maximum,
                Speed::Feed(feed) => Speed::Duration(share * motion.fed_length(&self.start) / feed),
                Speed::Duration(seconds) => Speed::Duration(share * seconds),
            },
            // Probes do not land on the worst place exactly, so the lines count double.
            tolerance: (1.0 - 2.0 * CHORD_SHARE) * tolerance,
            exact_stop: motion.exact_stop && part >= 1.0,
            switching: match is_first {
                true => motion.switching,
                false => Switching::default(),
            },
            ..motion
        }
    }
}

impl<M: Map> Iterator for Mapped<M> {
    type Item = Move;

    fn next(&mut self) -> Option<Move> {
        (self.done < 1.0).then(|| self.next_line())
    }
}
