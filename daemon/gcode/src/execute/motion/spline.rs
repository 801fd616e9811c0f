//! G5 and G5.1: Bézier curves in the XY plane, followed as short lines.

use motiond_rt_core::path::{X, Y, Z};
use nalgebra::Vector3;

use crate::error::{Outcome, refuse};
use crate::execute::Executor;
use crate::limits::HELD_STEPS;
use crate::planar::{Planar, Vector};
use crate::syntax::{AXIS_LETTERS, Block};
use crate::{AXES, Feed, PathMode, Plane, Point, Shape};

/// How far the lines may lie from the curve, in mm: small against any path tolerance.
pub const CHORD_ERROR: f64 = 0.0005;

impl Executor {
    pub(in crate::execute) fn run_spline(&mut self, block: &mut Block, cubic: bool) -> Outcome {
        self.forbid_compensation("a spline")?;
        self.require_axes(&[X, Y])?;
        self.require_on_path("a curve")?;
        if self.state.modes.plane != Plane::Xy || block.has_any(&AXIS_LETTERS[Z..]) {
            refuse!(
                "a spline moves X and Y only",
                "select G17, and move other axes on another line"
            );
        }
        let (start, end) = (self.state.position, self.take_target(block)?);
        let (p0, p3) = (Vector::of(&start, Plane::Xy), Vector::of(&end, Plane::Xy));
        let [p1, p2] = if cubic {
            self.cubic_controls(block, p0, p3)?
        } else {
            self.quadratic_controls(block, p0, p3)?
        };
        let at = |t: f64| {
            let s = 1.0 - t;
            (p0 * (s * s * s) + p1 * (3.0 * s * s * t) + p2 * (3.0 * s * t * t) + p3 * (t * t * t))
                .onto(start, Plane::Xy)
        };
        // A chord over 1/n of the parameter is within |B''| / 8n² of the curve, and |B''| peaks at an end.
        let acceleration = 6.0 * (p0 - p1 * 2.0 + p2).norm().max((p1 - p2 * 2.0 + p3).norm());
        let (pieces, feed) = ((acceleration / (8.0 * CHORD_ERROR)).sqrt(), self.feed()?);
        self.trace(at, pieces, end, feed, block.codes.stop_at_end)
    }

    fn cubic_controls(
        &mut self,
        block: &mut Block,
        start: Vector,
        end: Vector,
    ) -> Outcome<[Vector; 2]> {
        let [i, j, Some(p), Some(q)] = ['I', 'J', 'P', 'Q'].map(|letter| block.take(letter)) else {
            refuse!(
                "G5 lacks its second control point",
                "give both P and Q, from the end point"
            );
        };
        let lead = match (i, j, self.state.variables.spline_exit) {
            (Some(i), Some(j), _) => self.handle(i, j),
            (None, None, Some(exit)) => exit,
            _ => refuse!(
                "G5 lacks its first control point",
                "give both I and J, or neither straight after another G5"
            ),
        };
        let trail = self.handle(p, q);
        self.state.variables.spline_exit = Some(-trail);
        Ok([start + lead, end + trail])
    }

    /// A quadratic curve is the cubic one whose controls lie two thirds of the way to its own.
    fn quadratic_controls(
        &self,
        block: &mut Block,
        start: Vector,
        end: Vector,
    ) -> Outcome<[Vector; 2]> {
        if !block.has_any(&['I', 'J']) {
            refuse!(
                "G5.1 has no control point",
                "give I and J, from the start point"
            );
        }
        let control = start
            + self.handle(
                block.take('I').unwrap_or(0.0),
                block.take('J').unwrap_or(0.0),
            );
        Ok([start, end].map(|point| point + (control - point) * (2.0 / 3.0)))
    }

    /// The way to a control point, along the machine's axes.
    fn handle(&self, x: f64, y: f64) -> Vector {
        Vector::of(
            &self
                .frame
                .turn((Vector::new(x, y) * self.unit()).onto([0.0; AXES], Plane::Xy)),
            Plane::Xy,
        )
    }

    /// Follows `at` from 0 to 1 in at least `pieces` lines, with no stop between them.
    pub(in crate::execute) fn trace(
        &mut self,
        at: impl Fn(f64) -> Point,
        pieces: f64,
        end: Point,
        feed: Feed,
        exact_stop: bool,
    ) -> Outcome {
        if pieces >= HELD_STEPS as f64 {
            refuse!(
                "the curve is over the limit of {HELD_STEPS} moves",
                "split it into several lines"
            );
        }
        let count = pieces as usize + 2;
        let point = |index: usize| at(index as f64 / count as f64);
        let feed = match feed {
            Feed::InverseTime(rate) => {
                let length: f64 = (0..count)
                    .map(|index| distance(&point(index), &point(index + 1)))
                    .sum();
                Feed::PerMinute(rate * length.max(CHORD_ERROR))
            }
            other => other,
        };
        let path = self.state.modes.path;
        self.state.modes.path = path.filter(|&path| path != PathMode::ExactStop);
        let inner =
            (1..count).try_for_each(|index| self.travel(point(index), Shape::Line, feed, false));
        self.state.modes.path = path;
        inner.and_then(|()| self.travel(end, Shape::Line, feed, exact_stop))
    }
}

fn distance(a: &Point, b: &Point) -> f64 {
    Vector3::from_fn(|axis, _| a[axis] - b[axis]).norm()
}
