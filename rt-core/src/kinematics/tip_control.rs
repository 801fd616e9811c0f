//! Points that are those of the tool's tip, in a frame that is fixed to the part.
//!
//! As under G43, a point includes the tool's offset. So with all angles at 0 and no tilted plane
//! it is the position of the axes.

use nalgebra::{Matrix3, Vector3};

use super::{Kinematics, Swivels};
use crate::path::{AXES, Point, X, Y, Z};

type Vector = Vector3<f64>;

/// A machine's swivels, with a tool and a frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TipControl {
    swivels: Swivels,
    offset: Vector,
    /// The tip is on the part at turn·(point − offset) + shift.
    turn: Matrix3<f64>,
    shift: Vector,
    is_indexed: bool,
}

impl TipControl {
    /// For a tool with this offset, in the machine coordinates that the part has with the table at 0.
    pub fn new(swivels: Swivels, offset: [f64; 3]) -> Self {
        Self {
            swivels,
            offset: offset.into(),
            turn: Matrix3::identity(),
            shift: Vector::zeros(),
            is_indexed: false,
        }
    }

    /// With every tip turned by the matrix of these columns, and then shifted.
    #[must_use]
    pub fn moved(self, turn: [[f64; 3]; 3], shift: [f64; 3]) -> Self {
        let turn = Matrix3::from(turn);
        Self {
            turn: turn * self.turn,
            shift: turn * self.shift + Vector::from(shift),
            ..self
        }
    }

    /// With its frame laid on the part while the table stands at these angles.
    #[must_use]
    pub fn laid_at(self, angles: &Point) -> Self {
        let turn = [Vector::x(), Vector::y(), Vector::z()]
            .map(|way| self.swivels.turn_on_part(angles, way).into());
        self.moved(turn, self.swivels.on_part(angles, Vector::zeros()).into())
    }

    /// For moves in which no swivel turns, so that none can stray.
    #[must_use]
    pub fn indexed(self, is_indexed: bool) -> Self {
        Self { is_indexed, ..self }
    }

    /// The machine's rotary axes.
    pub fn swivels(&self) -> &Swivels {
        &self.swivels
    }

    /// The way up the tool, in its frame.
    pub fn tool_vector(&self, pose: &Point) -> [f64; 3] {
        self.in_frame(self.swivels.along_tool(pose), pose)
    }

    /// A direction along the machine's axes, in its frame.
    pub fn in_frame(&self, vector: [f64; 3], pose: &Point) -> [f64; 3] {
        let on_part = self.swivels.turn_on_part(pose, vector.into());
        self.turn.tr_mul(&on_part).into()
    }

    /// [`Swivels::poses`] for a unit vector in its frame.
    pub fn poses(&self, vector: [f64; 3], near: &Point) -> Option<[Point; 2]> {
        (self.swivels).poses((self.turn * Vector::from(vector)).into(), near)
    }

    /// [`Swivels::poles`] in its frame.
    pub fn poles(&self) -> impl Iterator<Item = [f64; 3]> {
        let poles = self.swivels.poles().into_iter().flatten();
        poles.map(|it| self.turn.tr_mul(&Vector::from(it)).into())
    }

    /// A direction in its frame, along the machine's axes.
    pub fn on_machine(&self, vector: [f64; 3], pose: &Point) -> [f64; 3] {
        let on_part = self.turn * Vector::from(vector);
        self.swivels.turn_off_part(pose, on_part).into()
    }

    fn tip(&self, point: Vector) -> Vector {
        self.turn * (point - self.offset) + self.shift
    }
}

fn with(mut point: Point, place: Vector) -> Point {
    (point[X], point[Y], point[Z]) = (place.x, place.y, place.z);
    point
}

impl Kinematics for TipControl {
    fn forward(&self, axes: &Point) -> Point {
        let tip = Vector::from(self.swivels.tip(axes, self.offset.into()));
        with(*axes, self.turn.tr_mul(&(tip - self.shift)) + self.offset)
    }

    fn inverse(&self, point: &Point, _near: &Point) -> Option<Point> {
        let tip = self.tip(Vector::new(point[X], point[Y], point[Z]));
        let carried = self.swivels.head_shift(point, -self.offset);
        let place = self.swivels.off_part(point, tip) + self.offset - carried;
        Some(with(*point, place))
    }

    fn transforms(&self, slot: usize) -> bool {
        slot <= Z
    }

    /// A table's lever has no bound.
    fn jacobian_bound(&self) -> f64 {
        match self.swivels.has_table() {
            true => f64::INFINITY,
            false => (self.swivels).jacobian_bound(-self.offset, Vector::zeros()),
        }
    }

    fn jacobian_bound_within(&self, extents: &[[f64; 2]; AXES]) -> f64 {
        if self.is_indexed {
            return 1.0;
        }
        let corners = (0..8).map(|corner: u8| {
            let end = |[low, high]: [f64; 2], bit: u8| if corner & bit == 0 { low } else { high };
            Vector::new(end(extents[X], 1), end(extents[Y], 2), end(extents[Z], 4))
        });
        let bounds = corners.map(|it| self.swivels.jacobian_bound(-self.offset, self.tip(it)));
        bounds.fold(1.0, f64::max)
    }

    fn tilts(&self) -> bool {
        true
    }

    fn is_articulated(&self) -> bool {
        false
    }

    fn only_shifts(&self, start: &Point, end: &Point) -> bool {
        /// Radians that are only rounding.
        const SQUARE: f64 = 1e-13;
        let is_kept =
            |way: Vector| (Vector::from(self.on_machine(way.into(), start)) - way).norm() <= SQUARE;
        self.keeps_lines(start, end) && is_kept(Vector::x()) && is_kept(Vector::y())
    }

    fn keeps_lines(&self, start: &Point, end: &Point) -> bool {
        self.swivels.turn_between(start, end) == 0.0
    }
}
