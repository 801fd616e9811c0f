//! From the points that a job names to positions of the axes, where the two differ.
//!
//! The reader turns each action into axis positions, so all after it knows only those. A move whose
//! shape does not survive that keeps its programmed form beside it, as a [`TransformedMove`].

use motiond_gcode::{self as gcode, Action, Feed};
use motiond_planner::{JointCurve, Map, Mapped, Move};
use motiond_rt_core::kinematics::{Geometry, Kinematics};
use motiond_rt_core::path::{AXES, Point, X};

use super::item::end_of;
use super::{Item, JobError, Reader};

/// The inverse kinematics, followed from pose to pose.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Transform {
    pub geometry: Geometry,
    /// The axes go on from here.
    pub near: Point,
    /// The Jacobian bound for this move, where the geometry has none for all.
    pub bound: Option<f64>,
    /// A joint rapid's way. Its points are then those of the line between its two poses.
    pub curve: Option<JointCurve>,
}

impl Map for Transform {
    fn to_axes(&self, point: &Point) -> Point {
        if let Some(curve) = &self.curve {
            return curve.beside(point);
        }
        let axes = self.geometry.kinematics().inverse(point, &self.near);
        axes.unwrap_or([f64::NAN; AXES])
    }

    fn follow(&mut self, axes: &Point) {
        self.near = *axes;
    }

    fn leverage(&self) -> f64 {
        match self.geometry {
            // The same bound by the system's `hypot`: a last bit here can shift a swing by cycles.
            Geometry::Pivot(offset) => offset.x.hypot(offset.z).to_radians().hypot(1.0),
            geometry => (self.bound).unwrap_or_else(|| geometry.kinematics().jacobian_bound()),
        }
    }
}

/// A move as it was programmed, which is neither a line nor an arc for the axes.
#[derive(Clone, Debug)]
pub(crate) struct TransformedMove {
    pub transform: Transform,
    pub start: Point,
    pub motion: Move,
    /// Set if it has been walked already.
    pub known_extents: Option<[[f64; 2]; AXES]>,
}

impl TransformedMove {
    pub fn kinematics(&self) -> &dyn Kinematics {
        self.transform.geometry.kinematics()
    }

    /// The moves of the axes that make it.
    pub fn pieces(&self) -> Mapped<Transform> {
        Mapped::new(self.transform, self.start, self.motion)
    }

    /// The same in G61.
    pub fn exact_pieces(&self) -> Mapped<Transform> {
        let motion = Move {
            tolerance: 0.0,
            exact_stop: true,
            ..self.motion
        };
        Mapped::new(self.transform, self.start, motion)
    }

    /// The lowest and highest position of each axis, from where they are at its start.
    pub fn extents(&self, axes: &Point) -> [[f64; 2]; AXES] {
        let widen = |extents: [[f64; 2]; AXES], piece: Move| {
            std::array::from_fn(|slot| {
                let ([low, high], at) = (extents[slot], piece.end[slot]);
                [low.min(at), high.max(at)]
            })
        };
        (self.known_extents).unwrap_or_else(|| self.pieces().fold(axes.map(|at| [at; 2]), widen))
    }
}

impl Item {
    /// An arm's item, in the tool's coordinates again.
    pub fn as_programmed(&self) -> Option<Self> {
        let programmed = self.transformed.as_deref();
        let programmed = programmed.filter(|it| it.kinematics().is_articulated());
        let ends = programmed.map(|it| [it.start, it.motion.end]);
        let mut item = self.clone();
        [item.start, *end_of(&mut item.action)?] = self.tool_ends.as_deref().copied().or(ends)?;
        item.transformed = None;
        Some(item)
    }
}

impl Reader {
    pub(super) fn kinematics(&self) -> &dyn Kinematics {
        self.geometry.kinematics()
    }

    pub(super) fn transform(&self) -> Transform {
        Transform {
            geometry: self.geometry,
            near: self.position,
            bound: None,
            curve: None,
        }
    }

    /// Turns an item of programmed points into one of axis positions.
    #[inline]
    pub(super) fn place(&mut self, item: &mut Item) -> Result<(), JobError> {
        self.follow_surface_center(item)?;
        match &item.action {
            &Action::Arm { arm: offset, tip } => (self.geometry, self.point) = (offset.into(), tip),
            Action::Geometry { geometry, point } => {
                (self.geometry, self.point) = (**geometry, *point)
            }
            _ => {}
        }
        let comes_back = matches!(item.action, Action::Tap(gcode::Tap { back: Some(_), .. }));
        let (start, Some(&mut end)) = (self.point, end_of(&mut item.action)) else {
            return Ok(());
        };
        if !comes_back {
            self.point = end;
        }
        if self.geometry == Geometry::Cartesian && start == self.position {
            return Ok(());
        }
        let axes = match self.kinematics().is_articulated() {
            true => self.place_joints(item, start, end)?,
            false if self.geometry.is_switched() => self.place_swivelled(item, start, end)?,
            false => self.place_slides(item, start, end)?,
        };
        if let Some(end) = end_of(&mut item.action) {
            *end = axes;
        }
        Ok(())
    }

    /// Where slides end a move. They have one pose for each point, so the way need not be walked.
    pub(super) fn place_slides(
        &mut self,
        item: &mut Item,
        start: Point,
        end: Point,
    ) -> Result<Point, JobError> {
        let mut axes = self.transform().to_axes(&end);
        if self.kinematics().only_shifts(&start, &end) {
            // To the bit, or a full circle would become no arc at all.
            for slot in (0..AXES).filter(|&slot| end[slot] == start[slot]) {
                axes[slot] = self.position[slot];
            }
        } else {
            item.transformed = self.transformed_move(item, start)?;
        }
        if let Action::Move(motion) = &mut item.action
            && let gcode::Shape::Arc(arc) = &mut motion.shape
        {
            for (center, slot) in arc.center.iter_mut().zip(arc.plane.axes()) {
                *center += self.position[slot] - start[slot];
            }
        }
        Ok(axes)
    }

    /// An item's move from the point `start`, for axes that make it on a curve.
    pub(super) fn transformed_move(
        &mut self,
        item: &Item,
        start: Point,
    ) -> Result<Option<Box<TransformedMove>>, JobError> {
        let is_synchronised = match item.action {
            Action::Move(motion) => match motion.feed {
                Feed::PerTurn(_) => item.spindle.surface.is_some(),
                feed => matches!(feed, Feed::Thread(_)),
            },
            _ => matches!(item.action, Action::Tap(_)),
        };
        if is_synchronised {
            let cause = "the axes would move on a curve, so they cannot follow the spindle".into();
            let remedy = "select G94 or G97, and turn rotary axes in a block of their own";
            return Err(self.error_at(item.tag.line, cause, remedy));
        }
        let programmed = Item {
            start,
            ..item.clone()
        };
        Ok(programmed.motion().map(|motion| {
            Box::new(TransformedMove {
                transform: self.transform(),
                start,
                motion,
                known_extents: None,
            })
        }))
    }

    /// G96 reckons from the X axis, which a tilted tool's tip is away from. An arm has no such axis.
    #[inline]
    fn follow_surface_center(&mut self, item: &mut Item) -> Result<(), JobError> {
        if let Some(surface) = &mut item.spindle.surface
            && !self.kinematics().is_articulated()
        {
            surface.center = self.x_axis_for(self.surface_center);
        }
        if let Action::Spindle(spindle) = &mut item.action
            && let Some(surface) = &mut spindle.surface
        {
            if self.kinematics().is_articulated() {
                let cause = "an arm has no constant surface speed".into();
                return Err(self.error_at(item.tag.line, cause, "select G97"));
            }
            self.surface_center = surface.center;
            surface.center = self.x_axis_for(surface.center);
        }
        Ok(())
    }

    /// Where the X axis stands with the tip at `x`, at the tool's present angle.
    fn x_axis_for(&self, x: f64) -> f64 {
        let mut point = self.point;
        point[X] = x;
        self.transform().to_axes(&point)[X]
    }
}
