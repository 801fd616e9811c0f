//! Where the tool in use is to the bar, and whether a move takes it in.

use std::f64::consts::TAU;

use motiond_rt_core::path::{Y, Z};

use super::super::Executor;
use super::WORD_ROUNDING;
use crate::bar::{FreeEnd, Stock};
use crate::planar::{Planar, Vector};
use crate::{Bar, Point, Shape, Wait};

/// A rapid is tried in this many parts, and a sloping feed is noted in this many steps.
pub(super) const PARTS: u32 = 128;
const STEPS: u32 = 16;
/// Mm that a fixed tool is taken to clear behind its tip, as a wide grooving insert does.
const INSERT_WIDTH: f64 = 4.0;
/// Mm from the bar's axis within which a tool is on it.
pub(super) const ON_AXIS: f64 = 0.05;
/// The orientations whose tip points at the axis, and so cannot bore.
const OUTSIDE_TOOLS: [u8; 3] = [1, 2, 6];

/// A tool as the bar sees it.
#[derive(Clone, Copy)]
pub(super) struct Pose {
    /// The height of its lowest edge.
    pub edge: f64,
    /// How far its tip is above or below the bar's axis.
    pub off_axis: f64,
    /// From where to where along the bar it reaches.
    pub span: [f64; 2],
    /// How far it is to one side of the bar's axis.
    pub aside: f64,
}

/// The tool in use and the bar.
#[derive(Clone, Copy)]
pub(super) struct Site {
    pub wait: Wait,
    pub bar: Bar,
    pub end: f64,
    /// Whether the tool's orientation says that it cannot bore.
    pub is_outside_tool: bool,
    pub offset: Point,
    /// 0 for a tool that does not tilt, whose tip is its edge.
    pub radius: f64,
    /// That of the hole which it drills. With no diameter, it is half the bar's.
    pub hole_radius: f64,
    pub across: Option<usize>,
}

impl Site {
    pub fn pose(&self, point: &Point) -> Pose {
        let at = |axis: usize| point[axis] - self.offset[axis];
        let (sin, cos) = point[self.wait.swivel].to_radians().sin_cos();
        let (z, half) = match self.wait.approach {
            Z => (0.0, 0.0),
            _ => (at(Z), self.radius * cos.abs()),
        };
        Pose {
            edge: at(self.wait.approach) - self.radius * sin.abs(),
            off_axis: (at(self.wait.approach) - self.bar.center).abs(),
            span: [z - half, z + half],
            aside: (self.across).map_or(0.0, |axis| (at(axis).abs() - self.radius).max(0.0)),
        }
    }

    /// The poses at the ends of equal parts of a straight move.
    pub fn parts(&self, start: Point, end: Point, count: u32) -> impl Iterator<Item = [Pose; 2]> {
        let at = move |part: u32| {
            let share = f64::from(part) / f64::from(count);
            self.pose(&std::array::from_fn(|it| {
                start[it] + share * (end[it] - start[it])
            }))
        };
        (0..count).map(move |part| [at(part), at(part + 1)])
    }

    /// The steps of a feed: the poses at their ends, the span that they clear, and how far they may
    /// stray from their chords.
    pub fn sweep(
        &self,
        start: Point,
        end: Point,
        shape: Shape,
    ) -> impl Iterator<Item = ([Pose; 2], [f64; 2], f64)> {
        let [from, to] = [&start, &end].map(|it| self.pose(it));
        let is_sloping = shape == Shape::Line && from.edge != to.edge && from.span != to.span;
        let steps = if is_sloping { STEPS } else { 1 };
        let behind = if self.radius == 0.0 {
            INSERT_WIDTH
        } else {
            0.0
        };
        let bulge = bulge(shape, &start, &end);
        self.parts(start, end, steps).map(move |ends| {
            let [low, high] = span_of(ends);
            (ends, [low, high + behind], bulge)
        })
    }

    /// The bar's radius where a tool is.
    pub fn surface(&self, stock: &Stock, pose: Pose) -> f64 {
        let height = stock.outside.highest([pose.span[0]; 2]);
        (height - self.bar.center).min(self.bar.radius)
    }

    /// The least radius of its hole between two Z.
    pub fn hole(&self, stock: &Stock, [low, high]: [f64; 2]) -> f64 {
        (stock.hole([low, high.min(self.end)])).max(self.bar.bore.unwrap_or(0.0))
    }

    pub fn is_in_hole(&self, stock: &Stock, pose: Pose) -> bool {
        let hole = self.hole(stock, pose.span);
        hole > 0.0 && pose.off_axis.hypot(pose.aside) <= hole + WORD_ROUNDING
    }

    /// Whether a tool's tip is behind the bar's face and under its surface.
    pub fn is_within(&self, stock: &Stock, pose: Pose) -> bool {
        pose.span[0] < self.end - WORD_ROUNDING
            && pose.off_axis.hypot(pose.aside) < self.surface(stock, pose) - WORD_ROUNDING
    }

    /// Whether the edge is clear of the bar's face at any angle.
    pub fn is_past_end(&self, point: &Point) -> bool {
        let clearance = self.wait.position - self.bar.center - self.bar.radius;
        point[Z] - self.offset[Z] - self.radius >= self.end + clearance
    }

    pub fn strikes(&self, stock: &Stock, start: &Point, end: &Point) -> bool {
        let Bar { center, radius, .. } = self.bar;
        let [from, to] = [start, end].map(|it| self.pose(it));
        let rises = to.edge > from.edge + WORD_ROUNDING;
        // A tool that leaves a cut has to cross the clearance.
        let uncut = if rises {
            center + radius
        } else {
            self.wait.position
        };
        // A tool may come up to the face, but not run along it.
        let meets_face = from.span[0] != to.span[0] && from.span[0] >= self.end - WORD_ROUNDING;
        let face = self.end - if meets_face { WORD_ROUNDING } else { 0.0 };
        let is_inside = |pose: Pose| {
            let [low, high] = pose.span;
            let height = stock.outside.highest([low, high.min(face)]);
            let reach = height.min(uncut) - center;
            let above = (reach * reach - pose.aside * pose.aside).sqrt();
            !self.is_in_hole(stock, pose)
                && low <= face
                && reach > pose.aside
                && pose.edge + WORD_ROUNDING < center + above
        };
        // A tool that was put inside by hand or by another job may leave: outwards, or off the end.
        if is_inside(from) {
            let leaves = to.edge + WORD_ROUNDING >= from.edge && to.span[0] >= from.span[0];
            return !rises && !leaves;
        }
        let at_best = |ends @ [a, b]: [Pose; 2]| Pose {
            edge: a.edge.max(b.edge),
            off_axis: a.off_axis.min(b.off_axis),
            span: span_of(ends),
            aside: a.aside.max(b.aside),
        };
        is_inside(to) || self.parts(*start, *end, PARTS).map(at_best).any(is_inside)
    }
}

fn span_of([a, b]: [Pose; 2]) -> [f64; 2] {
    [a.span[0].min(b.span[0]), a.span[1].max(b.span[1])]
}

/// How far a move may stray from its chord.
fn bulge(shape: Shape, start: &Point, end: &Point) -> f64 {
    let Shape::Arc(arc) = shape else { return 0.0 };
    let axes = arc.plane.axes();
    let [from, to] =
        [start, end].map(|it| Vector::from(axes.map(|slot| it[slot])) - Vector::from(arc.center));
    from.norm() * (1.0 - (from.sweep_to(to, arc.turns).min(TAU) / 2.0).cos())
}

impl Executor {
    /// `None` with no tool in.
    pub(super) fn site(&self) -> Option<Site> {
        let (posts, stored) = (&self.setup.posts, &self.state.stored);
        let ((wait, bar), number) = (posts.wait.zip(posts.bar)?, stored.tool_in_spindle);
        let tool = self.tool('T', number).ok().filter(|_| number != 0)?;
        let across = posts.gang.map_or(Y, |gang| gang.select);
        let work_zero = self.frame.zero()[Z] - self.state.modes.tool_offset[Z];
        Some(Site {
            wait,
            bar,
            end: match (bar.end, self.state.turned.end) {
                _ if wait.approach == Z => f64::INFINITY,
                (Some(end), _) => end,
                (None, FreeEnd::Beyond(place)) => place.max(work_zero),
                (None, _) => work_zero,
            },
            is_outside_tool: OUTSIDE_TOOLS.contains(&tool.orientation),
            offset: tool.offset,
            radius: match posts.tilts(number) {
                true => tool.diameter.max(0.0) / 2.0,
                false => 0.0,
            },
            hole_radius: match tool.diameter > 0.0 {
                true => tool.diameter / 2.0,
                false => bar.radius / 2.0,
            },
            across: (self.setup.axes[across] && ![wait.approach, Z].contains(&across))
                .then_some(across),
        })
    }
}
