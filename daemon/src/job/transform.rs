//! From the points that a job names to positions of the axes, where the two differ.
//!
//! The reader turns each action into axis positions, so all after it knows only those. A move whose
//! shape does not survive that keeps its programmed form beside it, as a [`Bend`].

use motiond_gcode::{self as gcode, Action, Feed, Stored};
use motiond_planner::{Map, Mapped, Move};
use motiond_rt_core::linkage::Linkage;
use motiond_rt_core::path::{AXES, Point};
use motiond_rt_core::tool_wait::Arm;

use super::{Item, JobError, Reader, Rules};

const X: usize = 0;
const B: usize = 4;

/// How the axes place the tool.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Transform {
    /// Points are axis positions.
    Direct,
    /// Points are those of a tip that B swings about a pivot.
    Pivot(Arm),
    /// Points are those of an arm's tool. The joints go on from `near`.
    Linkage { linkage: Linkage, near: Point },
}

impl Transform {
    /// With the tool that is in use.
    pub fn of(rules: &Rules, stored: &Stored) -> Self {
        let near = rules.home;
        match rules.linkage {
            Some(linkage) => Self::Linkage { linkage, near },
            None => Self::of_arm(rules.setup.arm(stored, stored.tool_in_spindle)),
        }
    }

    pub(super) fn of_arm(arm: Arm) -> Self {
        match arm == Arm::default() {
            true => Self::Direct,
            false => Self::Pivot(arm),
        }
    }

    /// The inverse of [`Map::to_axes`].
    pub fn to_point(self, axes: &Point) -> Point {
        match self {
            Self::Direct => *axes,
            Self::Pivot(arm) => arm.to_tip(axes),
            Self::Linkage { linkage, .. } => linkage.forward(axes),
        }
    }

    /// The same, and the one nearest to `like` if several points stand for it.
    pub fn to_point_like(self, axes: &Point, like: &Point) -> Point {
        match self {
            Self::Linkage { linkage, .. } => linkage.forward_like(axes, like),
            _ => self.to_point(axes),
        }
    }

    /// Whether a move between two points is only shifted, and so keeps its shape.
    fn only_shifts(self, start: &Point, end: &Point) -> bool {
        self == Self::Direct || start[B] == end[B]
    }
}

impl Map for Transform {
    fn to_axes(&self, point: &Point) -> Point {
        match self {
            Self::Direct => *point,
            Self::Pivot(arm) => arm.to_axes(point),
            Self::Linkage { linkage, near } => {
                (linkage.inverse(point, near)).unwrap_or([f64::NAN; AXES])
            }
        }
    }

    fn follow(&mut self, axes: &Point) {
        if let Self::Linkage { near, .. } = self {
            *near = *axes;
        }
    }

    /// A degree of B moves the tip by k = |arm|·π/180, so errors e and b make at most
    /// e + k·b ≤ √(1 + k²)·√(e² + b²).
    fn leverage(&self) -> f64 {
        match self {
            Self::Direct => 1.0,
            Self::Pivot(arm) => arm.x.hypot(arm.z).to_radians().hypot(1.0),
            Self::Linkage { linkage, .. } => linkage.leverage(),
        }
    }
}

/// A move as it was programmed, which is neither a line nor an arc for the axes.
#[derive(Clone, Debug)]
pub(crate) struct Bend {
    pub kinematics: Transform,
    pub start: Point,
    pub motion: Move,
    /// Set if it has been walked already.
    pub known_extents: Option<[[f64; 2]; AXES]>,
}

impl Bend {
    /// The moves of the axes that make it.
    pub fn pieces(&self) -> Mapped<Transform> {
        Mapped::new(self.kinematics, self.start, self.motion)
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
        let is_arms = |bend: &&Bend| matches!(bend.kinematics, Transform::Linkage { .. });
        let (bend, mut item) = (self.bend.as_deref().filter(is_arms)?, self.clone());
        (item.start, *end_of(&mut item.action)?) = (bend.start, bend.motion.end);
        Some(Self { bend: None, ..item })
    }
}

impl Reader {
    /// Turns an item of programmed points into one of axis positions.
    #[inline]
    pub(super) fn place(&mut self, item: &mut Item) -> Result<(), JobError> {
        if let Some(linkage) = self.rules.linkage {
            return self.place_on(linkage, item);
        }
        let start = self.point;
        self.follow_surface_center(item);
        if let Action::Arm { arm, tip } = item.action {
            (self.kinematics, self.point) = (Transform::of_arm(arm), tip);
        }
        let comes_back = matches!(item.action, Action::Tap(gcode::Tap { back: Some(_), .. }));
        let Some(&mut end) = end_of(&mut item.action) else {
            return Ok(());
        };
        if !comes_back {
            self.point = end;
        }
        if self.kinematics == Transform::Direct && start == self.position {
            return Ok(());
        }
        let mut axes = self.kinematics.to_axes(&end);
        if self.kinematics.only_shifts(&start, &end) {
            // To the bit, or a full circle would become no arc at all.
            for slot in (0..AXES).filter(|&slot| end[slot] == start[slot]) {
                axes[slot] = self.position[slot];
            }
        } else {
            item.bend = self.bend(item, start)?;
        }
        if let Some(end) = end_of(&mut item.action) {
            *end = axes;
        }
        if let Action::Move(motion) = &mut item.action
            && let gcode::Shape::Arc(arc) = &mut motion.shape
        {
            for (center, slot) in arc.center.iter_mut().zip(arc.plane.axes()) {
                *center += self.position[slot] - start[slot];
            }
        }
        Ok(())
    }

    pub(super) fn bend(
        &mut self,
        item: &Item,
        start: Point,
    ) -> Result<Option<Box<Bend>>, JobError> {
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
        let (kinematics, programmed) = (
            self.kinematics,
            Item {
                start,
                ..item.clone()
            },
        );
        Ok(programmed.motion().map(|motion| {
            Box::new(Bend {
                kinematics,
                start,
                motion,
                known_extents: None,
            })
        }))
    }

    /// G96 reckons from the X axis, which a tilted tool's tip is away from.
    #[inline]
    fn follow_surface_center(&mut self, item: &mut Item) {
        let shift = || match self.kinematics {
            Transform::Direct | Transform::Linkage { .. } => 0.0,
            Transform::Pivot(arm) => arm.shift(X, self.point[B]),
        };
        if let Some(surface) = &mut item.spindle.surface {
            surface.center = self.surface_center + shift();
        }
        if let Action::Spindle(spindle) = &mut item.action
            && let Some(surface) = &mut spindle.surface
        {
            let programmed = surface.center;
            surface.center += shift();
            self.surface_center = programmed;
        }
    }
}

#[inline]
pub(super) fn end_of(action: &mut Action) -> Option<&mut Point> {
    match action {
        Action::Move(motion) | Action::Swing(gcode::Swing { motion, .. }) => Some(&mut motion.end),
        Action::Probe(probe) => Some(&mut probe.end),
        Action::Tap(tap) => Some(&mut tap.end),
        _ => None,
    }
}
