//! Boxes that an arm's tool must keep out of, and where a way first enters one.
//!
//! A curve p(s) leaves its chord over a stride h by at most |p″|·h²/8. So a chord that misses a box
//! which is that much larger proves the curve clear, and no box is too thin to be found. Where it does
//! not miss, the stride is halved until the chord is as good as the curve.

use nalgebra::Vector3;

use super::Linkage;
use super::degrees::{about_x, about_y, about_z};
use crate::path::{A, B, C, Point, X, Y};

/// The most boxes that a machine may have.
pub const MAX_BOXES: usize = 32;
/// Mm by which a chord may miss its curve and still stand for it.
const CHORD_ERROR: f64 = 1e-4;
/// Mm that are only rounding, so that a tool on a box's face is outside it.
const ROUNDING: f64 = 1e-6;
/// A tool that tilts is covered by a row of this many cubes.
const CUBES: usize = 8;

/// A box along the machine's X, Y and Z. It may be infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct KeepOutBox {
    /// Its lowest corner.
    pub min: [f64; 3],
    /// Its highest corner.
    pub max: [f64; 3],
}

/// A machine's boxes, with the tool that is in.
#[derive(Clone, Copy, Debug)]
pub struct KeepOut<'a> {
    /// Up to [`MAX_BOXES`].
    pub boxes: &'a [KeepOutBox],
    /// The tool's offset. All from the arm's point to that much short of it is tool.
    pub tool: [f64; 3],
    /// Whether that offset turns with A, B and C.
    pub tilts: bool,
}

/// The way that an arm's point takes.
pub struct Way<F> {
    /// The point at each share of it, from 0 to 1.
    pub at: F,
    /// A bound on each coordinate's second derivative by that share.
    pub bend: [f64; 3],
    /// The sum of the even turns that the tool makes on it, in radians.
    pub turn: f64,
}

/// Where a way stops being clear.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Entry {
    /// The box's place in the list.
    pub number: usize,
    /// The share of the way before it.
    pub share: f64,
}

type Corners = [Vector3<f64>; 2];
type Places = heapless::Vec<Vector3<f64>, CUBES>;

impl KeepOut<'_> {
    /// The length of a tool that tilts, and else 0.
    fn lever(&self) -> f64 {
        f64::from(self.tilts) * Vector3::from(self.tool).norm()
    }

    /// What stands for the tool: the arm's point, or the centres of the cubes.
    fn places(&self, point: &Point) -> Places {
        if self.lever() == 0.0 {
            return core::iter::once(xyz(point)).collect();
        }
        let turned = about_z(point[C]) * about_y(point[B]) * about_x(point[A]);
        let step = turned * Vector3::from(self.tool) / CUBES as f64;
        (0..CUBES)
            .map(|it| xyz(point) - step * (it as f64 + 0.5))
            .collect()
    }

    /// The boxes as those places must keep out of them.
    fn corners(&self) -> impl Iterator<Item = Corners> {
        let (tool, zero) = (Vector3::from(self.tool), Vector3::zeros());
        let half = Vector3::repeat(0.5 * self.lever() / CUBES as f64);
        let [below, above] = match self.tilts {
            true => [-half, half],
            false => [tool.inf(&zero), tool.sup(&zero)],
        };
        (self.boxes.iter())
            .map(move |it| [Vector3::from(it.min) + below, Vector3::from(it.max) + above])
    }

    /// By how much the boxes could grow before one held the tool. It is negative inside one.
    pub fn clearance(&self, point: &Point) -> f64 {
        let places = self.places(point);
        let each = self.corners().map(|it| clearance(it, &places));
        each.fold(f64::INFINITY, f64::min)
    }

    /// A box that its tool stands in at a point, and deeper than that of an `other` does.
    pub fn deeper_than(&self, other: &Self, point: &Point) -> Option<usize> {
        let [own, others] = [self, other].map(|it| it.places(point));
        (self.corners().zip(other.corners()))
            .position(|(a, b)| clearance(a, &own) < clearance(b, &others).min(0.0) - ROUNDING)
    }

    /// Where a way first comes within `margin` of a box. One that starts nearer than that, or inside,
    /// may come no nearer. A way that is not proven in `most_strides` counts as blocked where they end.
    pub fn entry(
        &self,
        way: &Way<impl Fn(f64) -> Point>,
        margin: f64,
        most_strides: usize,
    ) -> Option<Entry> {
        let (mut from, mut done, mut stride) = (self.places(&(way.at)(0.0)), 0.0, 1.0_f64);
        let bend = Vector3::from(way.bend).add_scalar(self.lever() * way.turn * way.turn);
        let grown = self.corners().take(MAX_BOXES).map(|[min, max]| {
            let by = margin.min(clearance([min, max], &from)) - ROUNDING;
            [min.add_scalar(-by), max.add_scalar(by)]
        });
        let grown: heapless::Vec<Corners, MAX_BOXES> = grown.collect();
        let mut number = 0;
        for _ in 0..most_strides {
            stride = stride.min(1.0 - done);
            let to = self.places(&(way.at)(done + stride));
            let sag = bend * (stride * stride / 8.0);
            let is_exact = !sag.iter().any(|&it| it > CHORD_ERROR);
            let sag = if is_exact { Vector3::zeros() } else { sag };
            let met = grown.iter().enumerate().filter_map(|(number, [min, max])| {
                let (corners, chords) = ([min - sag, max + sag], from.iter().zip(&to));
                let shares = chords.filter_map(|(from, to)| chord_entry(corners, *from, *to));
                Some((number, shares.reduce(f64::min)?))
            });
            match met.min_by(|a, b| a.1.total_cmp(&b.1)) {
                Some((number, share)) if is_exact => {
                    let share = done + share * stride;
                    return Some(Entry { number, share });
                }
                Some((near, _)) => (number, stride) = (near, 0.5 * stride),
                None if stride >= 1.0 - done => return None,
                None => (from, done, stride) = (to, done + stride, 1.5 * stride),
            }
        }
        let share = done;
        Some(Entry { number, share })
    }
}

fn xyz(&[x, y, z, ..]: &Point) -> Vector3<f64> {
    Vector3::new(x, y, z)
}

fn clearance([min, max]: Corners, places: &Places) -> f64 {
    let each = places.iter().map(|it| (min - it).sup(&(it - max)).max());
    each.fold(f64::INFINITY, f64::min)
}

/// The share of a chord before it is inside a box, by the three slabs that the box is the overlap of.
fn chord_entry([min, max]: Corners, from: Vector3<f64>, to: Vector3<f64>) -> Option<f64> {
    let (mut enters, mut leaves) = (0.0_f64, 1.0_f64);
    let (lows, highs, ways) = (min - from, max - from, to - from);
    for ((&low, &high), &way) in lows.iter().zip(&highs).zip(&ways) {
        if low >= high || way == 0.0 && (low >= 0.0 || high <= 0.0) {
            return None;
        }
        let [first, second] = [low / way, high / way];
        (enters, leaves) = (enters.max(first.min(second)), leaves.min(first.max(second)));
    }
    (enters < leaves).then_some(enters)
}

/// The point at a share of the line between two others. At 1 it is the second, to the bit.
pub(crate) fn between(from: &Point, to: &Point, share: f64) -> Point {
    let mut point = *to;
    if share < 1.0 {
        (point.iter_mut().zip(from)).for_each(|(at, from)| *at = from + (*at - from) * share);
    }
    point
}

impl Way<()> {
    /// A straight one.
    pub fn line(from: Point, to: Point) -> Way<impl Fn(f64) -> Point> {
        Way {
            at: move |share| between(&from, &to, share),
            bend: [0.0; 3],
            turn: Self::turn_between(&from, &to),
        }
    }

    /// The [`turn`](Self::turn) between two of the tool's points, or two poses of a wrist's joints.
    pub fn turn_between(from: &Point, to: &Point) -> f64 {
        let turns = [to[A] - from[A], to[B] - from[B], to[C] - from[C]];
        turns.iter().map(|it| it.abs().to_radians()).sum()
    }
}

impl Linkage {
    /// Its boxes, for a tool that reaches this far past its point.
    pub fn keep_out<'a>(&self, boxes: &'a [KeepOutBox], tool: [f64; 3]) -> KeepOut<'a> {
        let tilts = self.tilts();
        KeepOut { boxes, tool, tilts }
    }

    /// The way of its point while the joints move evenly from one pose to another. A link of length l
    /// whose direction turns by no more than φ adds l·φ² to the bend.
    pub fn joint_way(&self, from: Point, to: Point) -> Way<impl Fn(f64) -> Point> {
        let mut turns = to;
        (turns.iter_mut().zip(from)).for_each(|(turn, from)| *turn = (*turn - from).to_radians());
        let [first, second, third, fourth, fifth, ..] = turns;
        let (across, up) = match self {
            Self::Polar(_) => {
                let (radius, slide) = (from[Y].abs().max(to[Y].abs()), to[Y] - from[Y]);
                (radius * first * first + 2.0 * (slide * first).abs(), 0.0)
            }
            Self::DoublePolar(arm) => {
                let ([upper, fore], both) = (arm.links, first + second);
                (upper * first * first + fore * both * both, 0.0)
            }
            Self::SixAxis(arm) => {
                let forearm = (second + third).abs();
                let links = [
                    (libm::hypot(arm.shoulder_offset, arm.side_offset), 0.0),
                    (arm.upper_arm, second.abs()),
                    (libm::hypot(arm.forearm, arm.elbow_offset), forearm),
                    (arm.tool, forearm + fourth.abs() + fifth.abs()),
                ];
                let bend = |base: f64| -> f64 {
                    let each = links.map(|(length, turn)| length * (base + turn) * (base + turn));
                    each.iter().sum()
                };
                // Joint 1 does not change the height.
                (bend(turns[X].abs()), bend(0.0))
            }
        };
        Way {
            at: move |share| self.forward(&between(&from, &to, share)),
            bend: [across, across, up],
            turn: first.abs() + (second + third).abs() + Way::turn_between(&from, &to),
        }
    }
}
