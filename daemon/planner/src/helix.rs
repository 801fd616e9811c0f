//! The geometry of an arc move.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, TAU};

use motiond_rt_core::path::{AXES, Point};
use nalgebra::{Rotation2, SVector, Vector2};

use crate::Shape;
use crate::axes::Axes;
use crate::shape::{Circle, Track};

/// Ends this close together round the circle make a full one, even if their radii differ.
const SAME_POINT: f64 = 1e-7;

/// An arc whose radius, angle and other axes all change evenly.
#[derive(Clone, Copy, Debug)]
pub struct Helix {
    start: SVector<f64, AXES>,
    end: SVector<f64, AXES>,
    pub axes: [usize; 2],
    center: [f64; 2],
    /// From the centre to the start.
    radial: Vector2<f64>,
    radii: [f64; 2],
    /// Radians, signed.
    sweep: f64,
}

impl Helix {
    /// The helix of an arc, or `None` for a line or an arc that starts at its own centre.
    pub fn new(shape: Shape, start: &Point, end: &Point) -> Option<Self> {
        let Shape::Arc {
            axes,
            center,
            turns,
        } = shape
        else {
            return None;
        };
        let [from, to] = [start, end].map(|point| radial(point, axes, center));
        let sense = if turns < 0 { -1.0 } else { 1.0 };
        let radii = [from, to].map(|radial| radial.x.hypot(radial.y));
        let mut sweep = sense * angle(from, to);
        if sweep * radii[0] < SAME_POINT {
            sweep += TAU;
        }
        sweep += TAU * f64::from(turns.unsigned_abs().saturating_sub(1));
        (radii[0] > SAME_POINT).then_some(Self {
            start: (*start).into(),
            end: (*end).into(),
            axes,
            center,
            radial: from,
            radii,
            sweep: sense * sweep,
        })
    }

    /// The point at `part` of the way, from 0 to 1.
    pub fn at(&self, part: f64) -> Point {
        let mut point = self.start + (self.end - self.start) * part;
        // Offsets from the start, not from the centre, keep their digits when the radius is huge.
        let (sine, cosine) = (0.5 * part * self.sweep).sin_cos();
        let growth = part * (self.radii[1] - self.radii[0]) / self.radii[0];
        let outwards = growth - (1.0 + growth) * 2.0 * sine * sine;
        let sideways = (1.0 + growth) * 2.0 * sine * cosine;
        let tangential = Vector2::new(-self.radial.y, self.radial.x);
        let start = Vector2::from(self.axes.map(|axis| self.start[axis]));
        let in_plane = start + self.radial * outwards + tangential * sideways;
        let [first, second] = self.axes;
        (point[first], point[second]) = (in_plane.x, in_plane.y);
        point.into()
    }

    /// The piece between two parts of the way, in the machine's axes.
    pub fn track<const N: usize>(&self, [from, to]: [f64; 2], axes: &Axes<N>) -> Track<N> {
        let [first, second] = self.axes;
        let in_plane = |vector: Vector2<f64>| {
            let mut point = [0.0; AXES];
            (point[first], point[second]) = (vector.x, vector.y);
            axes.pack(&point)
        };
        let mut rise = self.end - self.start;
        (rise[first], rise[second]) = (0.0, 0.0);
        let whole = rise.norm().hypot(self.length_in_plane());
        let growth = self.radii[1] - self.radii[0];
        let radius = self.radii[0] + from * growth;
        let radial = Rotation2::new(from * self.sweep) * self.radial * (radius / self.radii[0]);
        Track {
            origin: axes.pack(&self.at(from)),
            rise: axes.pack(&(rise / whole).into()),
            length: (to - from) * whole,
            circle: Some(Circle {
                radial: in_plane(radial),
                tangential: in_plane(Vector2::new(-radial.y, radial.x)),
                turning: self.sweep / whole,
                growth: growth / (radius * whole),
            }),
        }
    }

    pub fn turns(&self) -> f64 {
        self.sweep.abs() / TAU
    }

    /// Whether its radius changes so little that the angle measures its length.
    pub fn is_round(&self) -> bool {
        let [first, last] = self.radii;
        (last - first).abs() < 0.1 * first.min(last)
    }

    /// The shape of a piece that is this share of it.
    pub fn shape_of_share(&self, share: f64) -> Shape {
        /// Turns that are only rounding, and no further circle.
        const ROUNDING: f64 = 1e-9;
        let sweep = share * self.sweep.abs();
        // A crumb would pass for a full circle.
        if sweep * self.radii[0].min(self.radii[1]) < 2.0 * SAME_POINT {
            return Shape::Line;
        }
        let laps = (sweep / TAU - ROUNDING).ceil().max(1.0);
        Shape::Arc {
            axes: self.axes,
            center: self.center,
            turns: laps.copysign(self.sweep) as i32,
        }
    }

    pub fn length_in_plane(&self) -> f64 {
        let [first, last] = self.radii;
        (0.5 * (first + last) * self.sweep).hypot(last - first)
    }

    /// The number of equal chords that stay within `error` of it.
    ///
    /// A chord is within |p″|/8 of its curve, where p″ is taken over the chord's own parameter.
    pub fn chords(&self, error: f64) -> u64 {
        let [first, last] = self.radii;
        let sweep = self.sweep.abs();
        let second_derivative = sweep * (first.max(last) * sweep).hypot(2.0 * (last - first));
        (second_derivative / (8.0 * error))
            .sqrt()
            .max(sweep / FRAC_PI_4)
            .ceil()
            .max(1.0) as u64
    }

    /// The parts of the way at which an axis of the plane turns back, in the first and last circle.
    pub fn turning_points(&self) -> impl Iterator<Item = f64> {
        let [first, last] = self.radii;
        let sweep = self.sweep;
        let heading = self.radial.y.atan2(self.radial.x);
        let quarters = move |around: f64| {
            let nearest = (around / FRAC_PI_2).round();
            (-4..=4).map(move |quarter| (nearest + f64::from(quarter)) * FRAC_PI_2)
        };
        let compass_points = quarters(heading).chain(quarters(heading + sweep));
        let parts = compass_points.map(move |direction| {
            // A spiral turns back past the compass point, by its own pitch angle.
            (0..3).fold((direction - heading) / sweep, |part, _| {
                let radius = first + part.clamp(0.0, 1.0) * (last - first);
                (direction + ((last - first) / (radius * sweep)).atan() - heading) / sweep
            })
        });
        parts.filter(|part| (0.0..=1.0).contains(part))
    }

    /// The shape of what is left from a point near it.
    pub fn shape_from(&self, point: &Point) -> Shape {
        let (sweep, sense) = (self.sweep.abs(), self.sweep.signum());
        let turned = sense * angle(self.radial, radial(point, self.axes, self.center));
        let gap = |turned: f64| {
            let nearest = self.at((turned / sweep).clamp(0.0, 1.0));
            (SVector::from(nearest) - SVector::from(*point)).norm()
        };
        // Where circles lie on each other take the earliest: cutting twice is safer than not at all.
        let circles =
            (0..=(sweep / TAU).ceil() as u32).map(|circle| turned + TAU * f64::from(circle));
        let nearer = |best: f64, next: f64| {
            if gap(next) < gap(best) - SAME_POINT {
                next
            } else {
                best
            }
        };
        let left = sweep - circles.fold(turned, nearer);
        let rounding = SAME_POINT / self.radii[1];
        if left < 2.0 * rounding {
            return Shape::Line;
        }
        Shape::Arc {
            axes: self.axes,
            center: self.center,
            turns: (sense * ((left - rounding) / TAU).ceil()) as i32,
        }
    }
}

fn radial(point: &Point, [first, second]: [usize; 2], center: [f64; 2]) -> Vector2<f64> {
    Vector2::new(point[first], point[second]) - Vector2::from(center)
}

/// The signed angle from one vector to another, within half a turn.
fn angle(from: Vector2<f64>, to: Vector2<f64>) -> f64 {
    from.perp(&to).atan2(from.dot(&to))
}
