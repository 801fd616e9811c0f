//! G2 and G3. The geometry is worked out along the work's axes, with the start as origin.

use std::f64::consts::SQRT_2;

use super::spline::CHORD_ERROR;
use crate::error::{Outcome, refuse};
use crate::execute::Executor;
use crate::planar::{Planar, Vector};
use crate::syntax::Block;
use crate::{AXES, Arc, Feed, MM_PER_INCH, Point, Shape};

/// How far the radii at an arc's two ends may differ, in mm: twice what rounding both the centre
/// and an end to 0.01 mm, or to 0.001 inch, can cause.
const ROUNDING_MM: f64 = 0.02 * SQRT_2;
const ROUNDING_INCH: f64 = 0.002 * SQRT_2 * MM_PER_INCH;
/// A large arc may differ by this part of its radius, up to a hundred times the rounding.
const SPIRAL: f64 = 0.001;
/// Points this many mm apart are one.
const SAME: f64 = 1e-7;
const MOST_TURNS: u32 = 100_000;
const CENTER_LETTERS: [char; 3] = ['I', 'J', 'K'];

impl Executor {
    /// `sense` is 1 for counter-clockwise and -1 for clockwise.
    pub(in crate::execute) fn run_arc(&mut self, block: &mut Block, sense: i32) -> Outcome {
        let (plane, start) = (self.state.modes.plane, self.state.position);
        self.require_axes(&plane.axes())?;
        self.require_on_path("a curve")?;
        let mut end = self.take_target(block)?;
        let span = self
            .frame
            .turn_back(std::array::from_fn(|axis| end[axis] - start[axis]));
        let mut chord = Vector::of(&span, plane);
        if chord.norm() < SAME {
            (chord, end) = (Vector::zeros(), Vector::of(&start, plane).onto(end, plane));
        }
        let center = self.take_center(block, chord, sense)?;
        let turns = match block.take_whole('P')?.unwrap_or(1) {
            count @ 1..=MOST_TURNS => sense * count as i32,
            count => refuse!(
                "an arc cannot make P{count} turns",
                "give 1 to {MOST_TURNS}"
            ),
        };
        let feed = self.feed()?;
        if self.is_plane_askew() {
            return self.trace_arc(block, chord.onto(span, plane), center, turns, end, feed);
        }
        let center = Vector::of(&start, plane)
            + Vector::of(&self.frame.turn(center.onto([0.0; AXES], plane)), plane);
        self.travel(
            end,
            Shape::Arc(Arc {
                plane,
                center: center.into(),
                turns,
            }),
            feed,
            block.codes.stop_at_end,
        )
    }

    fn take_center(&self, block: &mut Block, chord: Vector, sense: i32) -> Outcome<Vector> {
        let modes = &self.state.modes;
        let rounding = if modes.inches {
            ROUNDING_INCH
        } else {
            ROUNDING_MM
        };
        let [first, second] = modes.plane.axes().map(|axis| CENTER_LETTERS[axis]);
        let stray = CENTER_LETTERS[modes.plane.normal()];
        if block.take(stray).is_some_and(|value| value != 0.0) {
            refuse!(
                "{stray} is not in the arc's plane",
                "give the centre with {first} and {second}, or change the plane"
            );
        }
        let center = match [first, second, 'R']
            .map(|letter| block.take(letter).map(|value| value * self.unit()))
        {
            [None, None, None] => refuse!(
                "the arc has no centre",
                "give {first} and {second}, or a radius R"
            ),
            [None, None, Some(radius)] => center_of_radius(chord, radius, sense, rounding)?,
            [_, _, Some(_)] => refuse!(
                "the arc has both a centre and a radius",
                "keep {first} and {second}, or R"
            ),
            [Some(a), Some(b), _] if modes.absolute_centers => {
                Vector::new(a, b) - Vector::of(&self.work_position(), modes.plane)
            }
            _ if modes.absolute_centers => refuse!(
                "the centre is incomplete for G90.1",
                "give both {first} and {second}"
            ),
            [a, b, _] => Vector::new(a.unwrap_or(0.0), b.unwrap_or(0.0)),
        };
        let (at_start, at_end) = (center.norm(), (chord - center).norm());
        if at_start.min(at_end) < SAME {
            refuse!(
                "the arc's radius is zero",
                "put the centre away from both ends"
            );
        }
        if (at_start - at_end).abs()
            > (SPIRAL * at_start.max(at_end)).clamp(rounding, 100.0 * rounding)
        {
            refuse!(
                "the arc's radius is {at_start:.4} mm at its start but {at_end:.4} mm at its end",
                "check the end point and the centre, and whether the centre is meant as G90.1 or G91.1"
            );
        }
        Ok(center)
    }

    /// An arc in none of the machine's planes becomes short lines.
    fn trace_arc(
        &mut self,
        block: &Block,
        span: Point,
        center: Vector,
        turns: i32,
        end: Point,
        feed: Feed,
    ) -> Outcome {
        let (plane, start, frame) = (self.state.modes.plane, self.state.position, self.frame);
        let (first, last) = (-center, Vector::of(&span, plane) - center);
        let sweep = f64::from(turns.signum()) * first.sweep_to(last, turns);
        let at = |part: f64| {
            let radius = first.norm() + part * (last.norm() - first.norm());
            let rim = center + Vector::from_polar(radius, first.bearing() + part * sweep);
            let step = frame.turn(rim.onto(span.map(|length| length * part), plane));
            std::array::from_fn(|axis| start[axis] + step[axis])
        };
        // A chord over the angle a lies r·a²/8 inside its arc.
        let pieces = sweep.abs() * (first.norm() / (8.0 * CHORD_ERROR)).sqrt();
        self.trace(at, pieces, end, feed, block.codes.stop_at_end)
    }
}

/// A positive radius takes the short way round, and a negative one the long way.
fn center_of_radius(chord: Vector, radius: f64, sense: i32, rounding: f64) -> Outcome<Vector> {
    let (half, size) = (chord.norm() / 2.0, radius.abs());
    if half == 0.0 {
        refuse!(
            "an arc by radius cannot end where it starts",
            "give a full circle by its centre"
        );
    }
    if 2.0 * (half - size) > rounding || size == 0.0 {
        refuse!(
            "a radius of {size:.4} mm cannot reach the arc's end",
            "give at least {half:.4} mm"
        );
    }
    let height = ((size - half) * (size + half)).max(0.0).sqrt();
    Ok(chord * 0.5 + chord.normalize().left() * (height * f64::from(sense) * radius.signum()))
}
