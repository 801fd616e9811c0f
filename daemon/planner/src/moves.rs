//! What the planner is asked to do.

use motiond_rt_core::path::{AXES, Pace, Point, Switching, Tag};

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
            let share = length(&rest.travel(from)) / length(&self.travel(start));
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
            let along = |axis: usize| start[axis] + to * (self.end[axis] - start[axis]);
            piece.end = helix
                .as_ref()
                .map_or_else(|| std::array::from_fn(along), |helix| helix.at(to));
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
    pub(crate) fn helix(&self, start: &Point) -> Option<Helix> {
        Helix::new(self.shape, start, &self.end)
    }

    /// How far each axis goes. An arc's length in its plane counts for the plane's first axis.
    pub(crate) fn travel(&self, start: &Point) -> Point {
        let mut travel: Point = std::array::from_fn(|axis| self.end[axis] - start[axis]);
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
    pub(crate) fn speed_limit(&self, travel: &Point) -> SpeedLimit {
        match self.speed {
            Speed::Maximum => SpeedLimit::NONE,
            Speed::Duration(seconds) => SpeedLimit {
                overall: length(travel) / seconds,
                ..SpeedLimit::NONE
            },
            Speed::Feed(feed) => SpeedLimit {
                overall: feed * (length(travel) / fed_length(travel)),
                linear: if length(&travel[..3]) > NO_LENGTH {
                    feed
                } else {
                    f64::INFINITY
                },
            },
        }
    }
}

fn fed_length(travel: &Point) -> f64 {
    let [linear, rotary, auxiliary] = [0, 3, 6].map(|first| length(&travel[first..first + 3]));
    let measured = [linear, auxiliary, rotary]
        .into_iter()
        .find(|&length| length > NO_LENGTH);
    measured.unwrap_or_else(|| length(travel))
}

/// A move shorter than this is no move: it is far below any encoder's count.
pub(crate) const NO_LENGTH: f64 = 1e-9;

pub(crate) fn length(parts: &[f64]) -> f64 {
    parts.iter().map(|part| part * part).sum::<f64>().sqrt()
}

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
