//! A lathe's polar interpolation (G12.1) and cylindrical interpolation (G7.1).
//!
//! In both, the way that C carries the part under the tool is read as Y. On the face, a point does
//! not say which turn it is on. So once cutter compensation has had its say, each move is given the
//! C that it ends at.

use std::f64::consts::FRAC_PI_2;

use motiond_rt_core::kinematics::{Cylinder, Geometry, PartFace, PivotOffset, unwound, wrapped};
use motiond_rt_core::path::{C, X, Y};

use super::Executor;
use crate::error::{Outcome, refuse};
use crate::planar::{Planar, Vector};
use crate::syntax::{Act, Block, OnceCode};
use crate::{Action, Feed, Frame, Motion, Move, Plane, Point, Shape};

/// Mm within which Y is on the spindle's axis, and X is not past it.
const CENTRED: f64 = 1e-3;
/// Mm. No smaller cylinder is meant.
const LEAST_RADIUS: f64 = 0.01;

#[derive(Clone, Copy)]
pub(super) struct CAxis {
    /// A cylinder's. It is negative in G18, where C comes after Z and not before it.
    radius: Option<f64>,
    /// The C from which the angles count.
    datum: f64,
    /// Where the real Y stands.
    y: f64,
    /// What the mode has set aside.
    plane: Plane,
    has_y: bool,
    /// A Haas's G112 is written as for a mill.
    pub takes_x_as_radius: bool,
    /// The end of the last move that has been given its C, and how many queued steps that covers.
    last: Point,
    counted: usize,
}

impl CAxis {
    pub fn geometry(&self, frame: &Frame) -> Geometry {
        let (y, datum) = (self.y, self.datum);
        match self.radius {
            Some(radius) => Geometry::Cylinder(Cylinder { y, datum, radius }),
            None => Geometry::Face(PartFace {
                center: [frame.zero()[X], y],
                datum,
            }),
        }
    }
}

impl Executor {
    /// G12.1. The face's X lies along the machine's, wherever C stands.
    pub(super) fn begin_face(&mut self) -> Outcome {
        if self.state.modes.tilt.c_axis == Some(121) {
            return Ok(());
        }
        if self.work_position()[X] < -CENTRED {
            refuse!(
                "G12.1 begins with the tool past the spindle's axis",
                "go to an X of zero or more first"
            );
        }
        self.begin_c_axis("G12.1", None, self.state.position[C])
    }

    /// G7.1, whose C word is the radius. 0 ends it.
    pub(super) fn set_cylinder(&mut self, block: &mut Block) -> Outcome {
        let Some(radius) = block.take_unsigned('C')?.map(|it| it * self.unit()) else {
            refuse!(
                "G7.1 has no radius",
                "give it in a C word, or end the mode with G7.1 C0"
            );
        };
        if self.state.modes.tilt.c_axis == Some(71) {
            self.end_c_axis()?;
        }
        let radius = match self.state.modes.plane {
            _ if radius == 0.0 => return Ok(()),
            _ if radius < LEAST_RADIUS => refuse!(
                "the cylinder's radius is under {LEAST_RADIUS} mm",
                "check the C word"
            ),
            Plane::Xy => refuse!("G7.1 has no plane of Z and C", "select G18 or G19 first"),
            Plane::Zx => -radius,
            Plane::Yz => radius,
        };
        // An axis that wraps counts on from what it reads now.
        let (here, zero) = (self.state.position[C], self.frame.zero()[C]);
        let datum = match self.setup.wraps.0[C] {
            Some(_) => unwound(
                zero,
                here - self.last_word(C).unwrap_or(wrapped(here - zero)),
            ),
            None => zero,
        };
        self.begin_c_axis("G7.1", Some(radius), datum)
    }

    fn begin_c_axis(&mut self, code: &str, radius: Option<f64>, datum: f64) -> Outcome {
        self.forbid_geometry(code)?;
        self.forbid_compensation(code)?;
        self.require_axes(&[X, C])?;
        self.settle();
        let (has_y, y) = (self.setup.axes[Y], self.state.position[Y]);
        let swivels = self.pivot != PivotOffset::default() || self.wait.is_some();
        let is_beside = has_y && radius.is_none() && self.work_position()[Y].abs() > CENTRED;
        let obstacles = [
            (swivels, "a tool that swivels or waits", "use a fixed tool"),
            (
                self.frame.is_rotated(),
                "a rotated work offset",
                "remove the rotation",
            ),
            (is_beside, "Y off the spindle's axis", "go to Y0 first"),
        ];
        if let Some((_, cause, remedy)) = obstacles.into_iter().find(|it| it.0) {
            refuse!("{code} cannot begin with {cause}", "{remedy}");
        }
        let modes = &mut self.state.modes;
        let (tenths, plane) = radius.map_or((121, Plane::Xy), |_| (71, Plane::Yz));
        self.c_axis = Some(Box::new(CAxis {
            radius,
            datum,
            y,
            plane: std::mem::replace(&mut modes.plane, plane),
            has_y,
            takes_x_as_radius: radius.is_none() && self.vocabulary.dialect.is_haas(),
            last: self.state.position,
            counted: self.steps.len(),
        }));
        (modes.tilt.c_axis, self.setup.axes[Y]) = (Some(tenths), true);
        self.state.variables.holes = None;
        self.refresh_geometry()
    }

    pub(super) fn end_c_axis(&mut self) -> Outcome {
        if self.c_axis.is_none() {
            return Ok(());
        }
        self.forbid_compensation("the end of G12.1 or G7.1")?;
        self.count_turns();
        if let Some(mode) = self.c_axis.take() {
            (self.state.modes.plane, self.setup.axes[Y]) = (mode.plane, mode.has_y);
        }
        (self.state.modes.tilt.c_axis, self.state.variables.holes) = (None, None);
        self.refresh_geometry()
    }

    /// The mode has its own plane. The code that names it is let pass.
    pub(super) fn keep_c_axis_plane(&self, block: &mut Block) -> Outcome {
        let Some(mode) = &self.c_axis else {
            return Ok(());
        };
        let own = mode.radius.map_or(Plane::Xy, |_| mode.plane);
        match block.codes.plane.take() {
            Some(plane) if plane != own => self.forbid_geometry("a change of plane"),
            _ => Ok(()),
        }
    }

    /// Whether a line's C is a way over the face or a cylinder's radius, and so no angle.
    pub(super) fn takes_c_as_length(&self, block: &Block) -> bool {
        matches!(
            block.codes.once,
            Some(OnceCode::Act(Act::Face | Act::Cylinder))
        ) || self.state.modes.tilt.c_axis == Some(121) && !block.codes.tilt.end_face
    }

    /// Puts the line's C word in a Y word, for the way over the part.
    pub(super) fn read_c_as_y(&mut self, block: &mut Block) -> Outcome {
        let Some(&mode) = self.c_axis.as_deref() else {
            return Ok(());
        };
        let modes = &self.state.modes;
        let is_arc = modes.motion.is_some_and(Motion::is_arc);
        if !(block.has_target() || is_arc && block.has_any(&['I', 'J', 'K', 'R'])) {
            return Ok(());
        }
        let is_cycle = modes.motion.is_some_and(Motion::is_canned_cycle);
        let drills_along_z = mode.radius.is_some() && self.dialect().is_fanuc_style();
        match modes.motion {
            _ if modes.spindle.surface.is_some() => self.forbid_geometry("G96")?,
            _ if block.codes.fanuc.skip => self.forbid_geometry("probing")?,
            _ if is_cycle && !drills_along_z || is_arc || self.is_straight() => {}
            _ => self.forbid_geometry("this cycle, thread, spline or probe")?,
        }
        if block.has('Y') && (mode.radius.is_some() || block.has('C')) {
            self.forbid_geometry("a move of the Y axis")?;
        }
        if mode.radius.is_some() && is_arc && block.has_any(&['I', 'J', 'K']) {
            refuse!("an arc on a cylinder has a centre", "give its radius in R");
        }
        if let Some(word) = block.take('C') {
            self.stepped |= (self.stepped >> C & 1) << Y;
            self.stepped &= !(1 << C);
            let way = mode
                .radius
                .map(|radius| word.to_radians() * radius / self.unit());
            block.set('Y', way.unwrap_or(word));
        }
        if let Some(word) = block.get('Y').filter(|_| !self.is_step(Y)) {
            // It counts from where the real Y stands, and not from the work's zero.
            block.set('Y', word + (mode.y - self.frame.zero()[Y]) / self.unit());
        }
        Ok(())
    }

    pub(super) fn count_turns_from(&mut self, point: Point) {
        if let Some(mode) = &mut self.c_axis {
            (mode.last, mode.counted) = (point, self.steps.len());
        }
    }

    /// Call it before queued steps are handed out, which they all are before the next line is run.
    #[inline]
    pub fn finish_steps(&mut self) {
        if self.c_axis.is_some() {
            self.count_turns();
            self.c_axis.iter_mut().for_each(|mode| mode.counted = 0);
        }
    }

    /// Gives each new move on the face its C.
    pub(super) fn count_turns(&mut self) {
        let (Some(mode), Some(Geometry::Face(face))) = (&mut self.c_axis, self.geometry.as_deref())
        else {
            return;
        };
        while let Some((origin, action)) = self.steps.get_mut(mode.counted) {
            mode.counted += 1;
            let motion = match action {
                Action::Move(motion) => motion,
                Action::Tap(tap) => {
                    tap.end[C] = mode.last[C];
                    continue;
                }
                _ => continue,
            };
            let (mut start, origin) = (mode.last, *origin);
            (start[C], motion.end[C]) = angles(face, &mode.last, motion);
            let turn = Move {
                end: start,
                shape: Shape::Line,
                feed: Feed::Rapid,
                ..*motion
            };
            if std::mem::replace(&mut mode.last, motion.end)[C] != start[C] {
                (self.steps).insert(mode.counted - 1, (origin, Action::Move(turn)));
                mode.counted += 1;
            }
        }
        if !self.cutter.is_engaged() {
            let places = self.displaced.iter_mut().chain([&mut self.state.position]);
            places.for_each(|place| place[C] = mode.last[C]);
        }
    }
}

/// The C with which a move sets off, and that at its end. The first differs from the start's only at
/// the centre, where the part turns under the tool before it leaves.
///
/// Seen from the part's centre, a point of an arc is within a right angle of a direction that is easy
/// to follow: that of the arc's radius if the arc goes round that centre, and else that of the arc's own.
fn angles(face: &PartFace, start: &Point, motion: &Move) -> (f64, f64) {
    let center = Vector::from(face.center);
    let [from, to] = [start, &motion.end].map(|it| Vector::of(it, Plane::Xy) - center);
    let [leaves, arrives] = [from, to].map(|it| it.norm() <= PartFace::POLE);
    let (first, last, sweep) = match motion.shape {
        Shape::Line if from == to || leaves && arrives => return (start[C], start[C]),
        Shape::Line if leaves => (to, to, 0.0),
        Shape::Line if arrives => (from, from, 0.0),
        Shape::Line => (from, to, from.angle_to(to)),
        Shape::Arc(arc) => {
            let (own, sense) = (
                Vector::from(arc.center) - center,
                f64::from(arc.turns.signum()),
            );
            let (out, back) = (from - own, to - own);
            let first = if leaves { out.left() * sense } else { from };
            let last = if arrives { back.left() * -sense } else { to };
            let is_round = !leaves && !arrives && own.norm() < out.norm().min(back.norm());
            let beside = |way: Vector, point| way.angle_to(point).clamp(-FRAC_PI_2, FRAC_PI_2);
            let sweep = match is_round {
                true => {
                    sense * out.sweep_to(back, arc.turns) + beside(back, last) - beside(out, first)
                }
                false => beside(own, last) - beside(own, first),
            };
            (first, last, sweep)
        }
    };
    let angle = |way: Vector, near: f64| unwound(face.datum + way.bearing().to_degrees(), near);
    let setting_off = if leaves {
        angle(first, start[C])
    } else {
        start[C]
    };
    (setting_off, angle(last, setting_off + sweep.to_degrees()))
}
