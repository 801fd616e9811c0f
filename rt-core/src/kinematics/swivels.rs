//! Rotary axes in a machine's head and table, as data.
//!
//! Each is a line, given with all angles at 0. With H the head's turns and T the table's, each from
//! the frame outwards, X, Y and Z at P, and the tip at t from there while the head is upright, the
//! tip is on this point of the part:
//!
//! ```text
//! q = T⁻¹(P + H(t))
//! ```

use libm::{acos, hypot, sincos};
use nalgebra::Vector3;

use super::degrees::{atan2, squared_lever, unwound};
use crate::path::{Point, X, Y, Z};

type Vector = Vector3<f64>;

/// The sine of the angle within which the tool lies along an axis, so that turning that does
/// nothing. Vectors are posted with five decimals or more.
const POLE: f64 = 2e-5;
/// The same for how far the tool may be from a direction at the edge of its reach: 0.01°.
const NEAR_ENOUGH: f64 = 1.75e-4;

/// One rotary axis. A positive angle turns its body about its direction by the right-hand rule.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Swivel {
    slot: usize,
    direction: Vector,
    point: Vector,
    travel: [f64; 2],
}

impl Swivel {
    /// The axis in this place of a point, along `direction` through `point`. Its travel has no end.
    pub fn new(slot: usize, direction: [f64; 3], point: [f64; 3]) -> Self {
        Self {
            slot,
            direction: Vector::from(direction).normalize(),
            point: point.into(),
            travel: [f64::NEG_INFINITY, f64::INFINITY],
        }
    }

    /// The same with a travel, in degrees.
    #[must_use]
    pub fn within(self, travel: [f64; 2]) -> Self {
        Self { travel, ..self }
    }

    fn angle(&self, axes: &Point) -> f64 {
        axes.get(self.slot).copied().unwrap_or_default()
    }

    /// P and Q of Rodrigues' formula: turning a vector by θ adds P(1 − cos θ) + Q sin θ to it.
    pub(super) fn terms(&self, vector: Vector) -> [Vector; 2] {
        let across = self.direction.cross(&vector);
        [self.direction.cross(&across), across]
    }

    fn change(&self, vector: Vector, degrees: f64) -> Vector {
        let ([p, q], (sin, cos)) = (self.terms(vector), sincos(degrees.to_radians()));
        p * (1.0 - cos) + q * sin
    }

    fn turn(&self, vector: Vector, degrees: f64) -> Vector {
        vector + self.change(vector, degrees)
    }

    /// How far a turn carries a point.
    fn shift(&self, point: Vector, degrees: f64) -> Vector {
        self.change(point - self.point, degrees)
    }

    /// The nearest point on it.
    fn foot(&self, point: Vector) -> Vector {
        self.point + self.direction * self.direction.dot(&(point - self.point))
    }

    /// The angle that turns one vector towards another, unless one of them lies along it.
    fn angle_between(&self, from: Vector, to: Vector) -> Option<f64> {
        let [from, to] = [from, to].map(|it| self.direction.cross(&it));
        (from.norm().min(to.norm()) > POLE)
            .then(|| atan2(self.direction.dot(&from.cross(&to)), from.dot(&to)))
    }

    /// The same angle on the nearest turn that is in its travel.
    fn turn_in_travel(&self, angle: f64) -> Option<f64> {
        /// Degrees by which rounding may put an angle past the end.
        const SLACK: f64 = 1e-3;
        let [low, high] = self.travel;
        let turns = |way: f64| libm::ceil((way - SLACK).max(0.0) / 360.0);
        let angle = angle + 360.0 * (turns(low - angle) - turns(angle - high));
        ((low - SLACK..=high + SLACK).contains(&angle)).then_some(angle.max(low).min(high))
    }
}

/// The one or two rotary axes that turn the tool against the part.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Swivels {
    /// The table's, and then the head's.
    axes: [Option<Swivel>; 2],
    in_table: usize,
}

impl Swivels {
    /// Each list runs from the machine's frame outwards. Past two axes in all, the rest are left out.
    pub fn new(head: &[Swivel], table: &[Swivel]) -> Self {
        let mut all = table.iter().chain(head).copied();
        Self {
            axes: [all.next(), all.next()],
            in_table: table.len().min(2),
        }
    }

    fn table(&self) -> impl DoubleEndedIterator<Item = &Swivel> {
        self.axes.iter().take(self.in_table).flatten()
    }

    fn head(&self) -> impl DoubleEndedIterator<Item = &Swivel> {
        self.axes.iter().skip(self.in_table).flatten()
    }

    /// Their places in a point.
    pub fn slots(&self) -> impl Iterator<Item = usize> {
        self.axes.iter().flatten().map(|it| it.slot)
    }

    /// The places of those in the head.
    pub fn head_slots(&self) -> impl Iterator<Item = usize> {
        self.head().map(|it| it.slot)
    }

    /// The most degrees by which one of them differs between two poses.
    pub fn turn_between(&self, from: &Point, to: &Point) -> f64 {
        let turns = (self.axes.iter().flatten()).map(|it| (it.angle(to) - it.angle(from)).abs());
        turns.fold(0.0, f64::max)
    }

    /// How far the head carries a tip that is at `tip` from X, Y and Z while it is upright.
    pub(super) fn head_shift(&self, axes: &Point, tip: Vector) -> Vector {
        self.head().rev().fold(Vector::zeros(), |shift, swivel| {
            shift + swivel.shift(tip + shift, swivel.angle(axes))
        })
    }

    /// Where the table has a point of the part.
    pub(super) fn off_part(&self, axes: &Point, point: Vector) -> Vector {
        (self.table().rev()).fold(point, |at, it| at + it.shift(at, it.angle(axes)))
    }

    /// The point of the part that is at a place on the machine.
    pub(super) fn on_part(&self, axes: &Point, point: Vector) -> Vector {
        (self.table()).fold(point, |at, it| at + it.shift(at, -it.angle(axes)))
    }

    /// A direction on the part, as one on the machine.
    pub(super) fn turn_off_part(&self, axes: &Point, vector: Vector) -> Vector {
        (self.table().rev()).fold(vector, |vector, it| it.turn(vector, it.angle(axes)))
    }

    /// A direction on the machine, as one on the part.
    pub(super) fn turn_on_part(&self, axes: &Point, vector: Vector) -> Vector {
        (self.table()).fold(vector, |vector, it| it.turn(vector, -it.angle(axes)))
    }

    /// Where on the part the tip of a tool with this offset is, in the machine coordinates that the
    /// part has with the table at 0.
    pub fn tip(&self, axes: &Point, offset: [f64; 3]) -> [f64; 3] {
        let tip = -Vector::from(offset);
        let place = Vector::new(axes[X], axes[Y], axes[Z]) + tip + self.head_shift(axes, tip);
        self.on_part(axes, place).into()
    }

    /// A direction that is fixed in the head, along the machine's axes.
    pub fn turned_with_head(&self, axes: &Point, vector: [f64; 3]) -> [f64; 3] {
        let turn = |vector, swivel: &Swivel| swivel.turn(vector, swivel.angle(axes));
        self.head().rev().fold(Vector::from(vector), turn).into()
    }

    /// The way up the tool from its tip, along the machine's axes.
    pub fn along_tool(&self, axes: &Point) -> [f64; 3] {
        self.turned_with_head(axes, [0.0, 0.0, 1.0])
    }

    /// The same as the part sees it.
    pub fn tool_vector(&self, axes: &Point) -> [f64; 3] {
        self.turn_on_part(axes, self.along_tool(axes).into()).into()
    }

    /// The two tool vectors that the axis nearest the part does not turn, reached or not.
    pub fn poles(&self) -> Option<[[f64; 3]; 2]> {
        let first = self.table().next_back().or(self.head().next())?.direction;
        Some([first.into(), (-first).into()])
    }

    /// Whether the head has the tool out of the line of Z, by over 0.01°.
    pub fn is_tilted(&self, axes: &Point) -> bool {
        (Vector::from(self.along_tool(axes)) - Vector::z()).norm() > NEAR_ENOUGH
    }

    /// The two poses that have this unit [`tool_vector`](Self::tool_vector), with each angle within
    /// half a turn of `near`. An axis that the tool would lie along stays where it is.
    ///
    /// Seen from the part the tool is R₁·R₂·ẑ. R₁ keeps its component along k₁, so that fixes the
    /// second angle by k₁·u = k₁·ẑ + k₁·P(1 − cos θ) + k₁·Q sin θ. The first then turns it onto u.
    pub fn poses(&self, vector: [f64; 3], near: &Point) -> Option<[Point; 2]> {
        let vector = Vector::from(vector);
        let backwards = self.table().rev().map(|it| Swivel {
            direction: -it.direction,
            ..*it
        });
        let mut chain = backwards.chain(self.head().copied());
        let (first, second) = (chain.next()?, chain.next());
        let poses = [1.0, -1.0].map(|side| {
            let (mut pose, mut tool) = (*near, Vector::z());
            let mut set = |swivel: &Swivel, angle: f64| {
                if let Some(at) = pose.get_mut(swivel.slot) {
                    *at = unwound(angle, *at);
                }
            };
            if let Some(second) = &second {
                let [p, q] = second.terms(tool).map(|it| first.direction.dot(&it));
                let rest = first.direction.dot(&(vector - tool)) - p;
                let is_pole = first.direction.cross(&vector).norm() <= POLE;
                let angle = match (hypot(p, q), is_pole) {
                    (..POLE, _) => second.angle(near),
                    (_, true) => atan2(q * rest, -p * rest),
                    (size, false) => {
                        atan2(q, -p) + side * acos((rest / size).clamp(-1.0, 1.0)).to_degrees()
                    }
                };
                set(second, angle);
                tool = second.turn(tool, angle);
            }
            if let Some(angle) = first.angle_between(tool, vector) {
                set(&first, angle);
            }
            pose
        });
        let miss = |pose| (Vector::from(self.tool_vector(pose)) - vector).norm();
        (poses.iter().all(|it| miss(it) <= NEAR_ENOUGH)).then_some(poses)
    }

    /// The same pose with each angle on the nearest turn that is in its travel.
    pub fn in_travel(&self, mut pose: Point) -> Option<Point> {
        for swivel in self.axes.iter().flatten() {
            let angle = pose.get_mut(swivel.slot)?;
            *angle = swivel.turn_in_travel(*angle)?;
        }
        Some(pose)
    }

    /// A pose, and the same with an axis that has ends up to two whole turns away within them.
    pub fn on_turns_nearby(&self, pose: Point) -> impl Iterator<Item = Point> {
        let has_ends = |it: &&Swivel| it.travel.iter().any(|end| end.is_finite());
        let bounded = self.axes.iter().flatten().filter(has_ends);
        let others = bounded.flat_map(move |swivel| {
            let turns = [360.0, -360.0, 720.0, -720.0].into_iter();
            turns.filter_map(move |turn| {
                let (mut pose, [low, high]) = (pose, swivel.travel);
                *pose.get_mut(swivel.slot)? += turn;
                (low..=high).contains(&swivel.angle(&pose)).then_some(pose)
            })
        });
        core::iter::once(pose).chain(others)
    }

    /// The Jacobian bound for a tip that is at `tip` from X, Y and Z, and on the part at `point`.
    /// It comes from Cauchy and Schwarz, as an arm's does, and is convex in `point`.
    pub(super) fn jacobian_bound(&self, tip: Vector, point: Vector) -> f64 {
        let levers =
            squared_levers(self.head().rev(), tip) + squared_levers(self.table().rev(), point);
        libm::sqrt(1.0 + levers)
    }

    pub(super) fn has_table(&self) -> bool {
        self.in_table > 0
    }
}

/// The outer axis keeps a point on a circle, and the inner one's lever is at most that circle's
/// radius and its centre's distance.
fn squared_levers<'a>(inwards: impl Iterator<Item = &'a Swivel>, mut point: Vector) -> f64 {
    let mut lever = 0.0;
    let each = inwards.map(|swivel| {
        let foot = swivel.foot(point);
        lever += (core::mem::replace(&mut point, foot) - foot).norm();
        squared_lever(lever)
    });
    each.sum()
}
