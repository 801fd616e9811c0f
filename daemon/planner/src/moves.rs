//! What the planner is asked to do.

use motiond_rt_core::path::{A, AXES, Pace, Point, Switching, Tag, U, X};
use nalgebra::SVector;

use crate::Shape;
use crate::helix::Helix;

/// One move, from wherever the one before it ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Move {
    /// Where it ends, in machine coordinates.
    pub end: Point,
    /// The way there.
    pub shape: Shape,
    /// How fast it may go.
    pub speed: Speed,
    /// Which override it follows.
    pub pace: Pace,
    /// How far the tool may be from it.
    pub tolerance: f64,
    /// Whether to stop at exactly its end, rather than blend into the next move.
    pub exact_stop: bool,
    /// Outputs to switch at its start.
    pub switching: Switching,
    /// Where in the job it comes from.
    pub tag: Tag,
}

/// How fast a move may go at 100 %.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Speed {
    /// As fast as the axes allow.
    Maximum,
    /// Units a second, along X, Y and Z if any of them moves, else along U, V and W, else A, B and C.
    Feed(f64),
    /// The whole move in no less than these seconds.
    Duration(f64),
}

impl Move {
    /// The lowest and highest position of each axis, an arc's bulge included.
    pub fn extents(&self, start: &Point) -> [[f64; 2]; AXES] {
        let mut extents: [[f64; 2]; AXES] = std::array::from_fn(|axis| {
            [
                start[axis].min(self.end[axis]),
                start[axis].max(self.end[axis]),
            ]
        });
        if let Some(helix) = self.helix(start) {
            for point in helix.turning_points().map(|part| helix.at(part)) {
                for ([low, high], value) in extents.iter_mut().zip(point) {
                    (*low, *high) = (low.min(value), high.max(value));
                }
            }
        }
        extents
    }

    /// What is left of the move from a point on or near it. Its outputs have already switched.
    #[must_use]
    pub fn remainder(&self, start: &Point, from: &Point) -> Self {
        let mut rest = Self {
            switching: Switching::default(),
            ..*self
        };
        if let Some(helix) = self.helix(start) {
            rest.shape = helix.shape_from(from);
        }
        if let Speed::Duration(seconds) = self.speed {
            let share = rest.travel(from).norm() / self.travel(start).norm();
            if share > 0.0 {
                rest.speed = Speed::Duration(seconds * share);
            }
        }
        rest
    }

    /// The piece of the move between two shares of its length, each from 0 to 1.
    #[must_use]
    pub fn part(&self, start: &Point, [from, to]: [f64; 2]) -> Self {
        let mut piece = *self;
        let helix = self.helix(start);
        if to < 1.0 {
            piece.end = match helix {
                Some(helix) => helix.at(to),
                None => (SVector::from(*start) + self.displacement(start) * to).into(),
            };
            piece.exact_stop = false;
        }
        if from > 0.0 {
            piece.switching = Switching::default();
        }
        if let Some(helix) = helix.filter(|_| to - from < 1.0) {
            piece.shape = helix.shape_of_share(to - from);
        }
        piece
    }

    /// Its geometry, if it is an arc.
    #[inline]
    pub(crate) fn helix(&self, start: &Point) -> Option<Helix> {
        if self.shape == Shape::Line {
            return None;
        }
        Helix::new(self.shape, start, &self.end)
    }

    fn displacement(&self, start: &Point) -> SVector<f64, AXES> {
        SVector::from(self.end) - SVector::from(*start)
    }

    /// How far each axis goes. An arc's length in its plane counts for the plane's first axis.
    #[inline]
    pub(crate) fn travel(&self, start: &Point) -> SVector<f64, AXES> {
        let mut travel = self.displacement(start);
        if let Some(helix) = self.helix(start) {
            let [first, second] = helix.axes;
            (travel[first], travel[second]) = (helix.length_in_plane(), 0.0);
        }
        travel
    }

    /// The length that a feed is measured along. See [`Speed::Feed`].
    pub fn fed_length(&self, start: &Point) -> f64 {
        fed_length(&self.travel(start))
    }

    /// The speed limits that the move's own speed stands for, given its `travel`.
    pub(crate) fn speed_limit(&self, travel: &SVector<f64, AXES>) -> SpeedLimit {
        match self.speed {
            Speed::Maximum => SpeedLimit::NONE,
            Speed::Duration(seconds) => SpeedLimit {
                overall: travel.norm() / seconds,
                ..SpeedLimit::NONE
            },
            Speed::Feed(feed) if travel.iter().skip(A).all(|&way| way == 0.0) => SpeedLimit {
                overall: feed,
                linear: feed,
            },
            Speed::Feed(feed) => SpeedLimit {
                overall: feed * (travel.norm() / fed_length(travel)),
                linear: if travel.fixed_rows::<3>(X).norm() > NO_LENGTH {
                    feed
                } else {
                    f64::INFINITY
                },
            },
        }
    }
}

fn fed_length(travel: &SVector<f64, AXES>) -> f64 {
    let [linear, rotary, auxiliary] = [X, A, U].map(|first| travel.fixed_rows::<3>(first).norm());
    let measured = [linear, auxiliary, rotary]
        .into_iter()
        .find(|&length| length > NO_LENGTH);
    measured.unwrap_or_else(|| travel.norm())
}

/// A move shorter than this is no move: it is far below any encoder's count.
pub(crate) const NO_LENGTH: f64 = 1e-9;

/// The most that the velocity's length may be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SpeedLimit {
    /// In all axes.
    pub overall: f64,
    /// In X, Y and Z. It differs where a blend turns from a rotary axis towards them.
    pub linear: f64,
}

impl SpeedLimit {
    pub const NONE: Self = Self {
        overall: f64::INFINITY,
        linear: f64::INFINITY,
    };

    pub fn min(self, other: Self) -> Self {
        Self {
            overall: self.overall.min(other.overall),
            linear: self.linear.min(other.linear),
        }
    }
}
