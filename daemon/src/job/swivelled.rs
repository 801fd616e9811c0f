//! A job's moves under G43.4, G68.2 and G12.1, and the way along a tool that tilts.

use motiond_gcode::{self as gcode, Action, Modes, PathMode, Step, Stored};
use motiond_planner::Move;
use motiond_rt_core::kinematics::{Geometry, Tilting};
use motiond_rt_core::path::{AXES, C, Point, X, Y, Z};
use nalgebra::Vector3;

use super::item::end_of;
use super::{Item, JobError, Reader, Rules, TransformedMove};

/// Mm that an axis moves only by the rounding of a rotation.
const ROUNDING: f64 = 1e-10;
/// Radians within which a tool is upright: 0.01°.
const UPRIGHT: f64 = 1.75e-4;
/// Degrees by which C can differ from its share of a move only if it has lost count of its turns.
const LOST_TURN: f64 = 270.0;
/// The most lines of the axes in one move: some hundred turns. Nothing can cancel the walk along them.
const MAX_PIECES: u32 = 250_000;

/// A step as the program has it, where that is not in axis positions.
#[derive(Clone)]
pub(super) struct Programmed {
    /// What was in force before it, and the point there.
    pub geometry: Geometry,
    pub start: Point,
    pub step: Step,
}

impl Rules {
    /// The offset that says where the tip is: that of G43, or else that of the tool in the spindle.
    pub fn tip_offset(&self, modes: &Modes, stored: &Stored) -> [f64; 3] {
        let [x, y, z, ..] = match modes.tool_offset[X..=Z] == [0.0; 3] {
            true => self.setup.offset(stored, stored.tool_in_spindle),
            false => modes.tool_offset,
        };
        [x, y, z]
    }

    /// What turns the tool against the part, if anything does.
    pub fn tilting(&self) -> Option<Tilting> {
        Tilting::of(self.setup.swivels.as_ref(), self.linkage.as_ref())
    }

    /// The way up the tool along X, Y and Z, for a five-axis machine's axes or an arm's point.
    fn up_the_tool(&self, point: &Point) -> Vector3<f64> {
        (self.tilting()).map_or(Vector3::z(), |it| it.along_tool(point))
    }

    /// Whether a head or a wrist has the tool out of the line of Z.
    pub fn is_tilted(&self, point: &Point) -> bool {
        (self.up_the_tool(point) - Vector3::z()).norm() > UPRIGHT
    }

    /// Whether the tool works from below, so that a rise would take it into the part.
    pub(super) fn points_up(&self, point: &Point) -> bool {
        self.up_the_tool(point).z < -UPRIGHT
    }

    /// Whether a five-axis machine's head or table is away from 0.
    pub fn is_swivelled(&self, axes: &Point) -> bool {
        /// Degrees that are only an encoder's noise.
        const STILL: f64 = 0.01;
        (self.setup.swivels).is_some_and(|it| it.turn_between(axes, &[0.0; AXES]) > STILL)
    }

    /// Where the axes are with the tool drawn back by a distance, or as far as the travel allows.
    /// It also gives how far that is. An arm's reach is checked with the move.
    pub(super) fn along_tool(&self, axes: &Point, distance: f64) -> (Point, f64) {
        let up = self.up_the_tool(axes);
        let room = |slot: usize| {
            let travel = self.limits[slot]
                .filter(|_| self.linkage.is_none() && up[slot].abs() > ROUNDING)?
                .travel;
            Some((travel[usize::from(up[slot] > 0.0)] - axes[slot]) / up[slot])
        };
        let rooms = [X, Y, Z].into_iter().filter_map(room);
        let distance = rooms.fold(distance, f64::min).max(0.0);
        let mut end = *axes;
        for slot in [X, Y, Z] {
            end[slot] += up[slot] * distance;
        }
        (without_rounding(end, axes), distance)
    }
}

/// `end`, with each axis that does not really move kept to the bit.
pub(super) fn without_rounding(end: Point, start: &Point) -> Point {
    std::array::from_fn(|slot| match (end[slot] - start[slot]).abs() < ROUNDING {
        true => start[slot],
        false => end[slot],
    })
}

impl Reader {
    /// Where the axes end a move between two points of a geometry that the program has switched on.
    pub(super) fn place_swivelled(
        &mut self,
        item: &mut Item,
        start: Point,
        end: Point,
    ) -> Result<Point, JobError> {
        let Some(motion) = item.motion() else {
            return Ok(self.position);
        };
        let geometry = self.geometry;
        let kinematics = geometry.kinematics();
        let bound = kinematics.jacobian_bound_within(&motion.extents(&start));
        let is_line = motion.shape == motiond_planner::Shape::Line;
        let axes = kinematics.inverse(&end, &self.position).unwrap_or(end);
        let only_shifts = kinematics.only_shifts(&start, &end);
        if only_shifts || is_line && kinematics.keeps_lines(&start, &end) {
            // The blend into the next move may turn a swivel, though this move does not.
            if let Action::Move(gcode::Move {
                path: PathMode::Tolerance(tolerance) | PathMode::Bore(tolerance),
                ..
            }) = &mut item.action
            {
                *tolerance /= bound;
            }
            return match only_shifts {
                true => self.place_slides(item, start, end),
                false => Ok(without_rounding(axes, &self.position)),
            };
        }
        item.transformed = self.transformed_move(item, start)?;
        if let Some(transformed) = &mut item.transformed {
            transformed.transform.bound = Some(bound);
            match walk(transformed, &self.position) {
                Ok(extents) => transformed.known_extents = Some(extents),
                Err((cause, remedy)) => return Err(self.error_at(item.tag.line, cause, remedy)),
            }
        }
        Ok(axes)
    }

    /// Turns a step that is only read past into one of axis positions, from where they are `at`.
    /// Its curve becomes a line. Returns what it was, if that is something else.
    pub(super) fn pass_on_axes(&mut self, step: &mut Step, at: &Point) -> Option<Box<Programmed>> {
        let programmed = self.geometry.is_switched().then(|| Programmed {
            geometry: self.geometry,
            start: self.point,
            step: step.clone(),
        });
        match &mut step.action {
            Action::Geometry { geometry, point } => {
                (self.geometry, self.point) = (**geometry, *point)
            }
            _ if programmed.is_none() => {}
            action => {
                let comes_back = matches!(action, Action::Tap(gcode::Tap { back: Some(_), .. }));
                if let Action::Move(motion) = action {
                    motion.shape = gcode::Shape::Line;
                }
                if let Some(end) = end_of(action) {
                    self.point = if comes_back { self.point } else { *end };
                    *end = without_rounding(self.axes_for(end), at);
                }
            }
        }
        programmed.map(Box::new)
    }

    /// Where the axes are for a point, if the program has switched a geometry on. Else the point.
    pub(super) fn axes_for(&self, point: &Point) -> Point {
        let kinematics = Some(self.kinematics()).filter(|_| self.geometry.is_switched());
        (kinematics.and_then(|it| it.inverse(point, point))).unwrap_or(*point)
    }

    /// Takes the interpreter's geometry, where that has changed with no step to say so.
    pub(super) fn catch_up_with_geometry(&mut self) {
        match self.interpreter.geometry() {
            Some(geometry) => self.geometry = geometry,
            None if self.geometry.is_switched() => self.geometry = Geometry::Cartesian,
            None => {}
        }
    }
}

/// The lowest and highest position of each axis, or else the cause and the remedy.
fn walk(
    transformed: &TransformedMove,
    from: &Point,
) -> Result<[[f64; 2]; AXES], (String, &'static str)> {
    let mut count = 0;
    let (mut pieces, mut extents, mut lead) = (transformed.pieces(), from.map(|at| [at; 2]), 0.0);
    let is_face = matches!(transformed.transform.geometry, Geometry::Face(_));
    while let Some(Move { end, .. }) = pieces.next() {
        for ([low, high], at) in extents.iter_mut().zip(end) {
            (*low, *high) = (low.min(at), high.max(at));
        }
        if is_face {
            let now = end[C] - pieces.point()[C];
            if (now - std::mem::replace(&mut lead, now)).abs() >= LOST_TURN {
                return Err((
                    "this arc passes too near the spindle's axis to tell on which side".into(),
                    "make its radius the same at both ends, or split it there",
                ));
            }
        }
        count += 1;
        if count > MAX_PIECES {
            return Err((
                format!(
                    "the axes' way for this move is over the limit of {MAX_PIECES} short lines"
                ),
                "check its angles, or split it into moves of fewer turns",
            ));
        }
    }
    Ok(extents)
}

impl Item {
    /// The item in the program's points, and their geometry, if the axes make it on a curve.
    pub(super) fn in_switched_geometry(&self) -> Option<(Self, Geometry)> {
        let programmed = self.transformed.as_deref()?;
        let geometry = Some(programmed.transform.geometry).filter(Geometry::is_switched)?;
        let mut item = self.clone();
        (item.start, *end_of(&mut item.action)?) = (programmed.start, programmed.motion.end);
        item.transformed = None;
        Some((item, geometry))
    }

    /// An arc that is none for the axes, as the lines that they make.
    pub fn as_lines(&self) -> Option<impl Iterator<Item = Self>> {
        let (Action::Move(motion), Some(curve)) = (&self.action, &self.transformed) else {
            return None;
        };
        let is_arc = motion.shape != gcode::Shape::Line && curve.transform.geometry.is_switched();
        let feed = match motion.feed {
            gcode::Feed::InverseTime(rate) => {
                gcode::Feed::PerMinute(rate * curve.motion.fed_length(&curve.start))
            }
            feed => feed,
        };
        let mut start = self.start;
        is_arc.then(|| {
            curve.pieces().map(move |Move { end, .. }| Self {
                start: std::mem::replace(&mut start, end),
                action: super::item::straight(end, feed),
                transformed: None,
                tool_ends: None,
                ..*self
            })
        })
    }
}
