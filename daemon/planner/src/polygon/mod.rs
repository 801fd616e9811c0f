//! The first stage: the path as a polygon with no more corners than it needs.
//!
//! Dropping points that lie almost on a chord removes most of a CAM file's rounding, and makes the
//! later stages' work depend on the path's shape rather than on how finely it was written.

mod marks;
mod outline;
mod pixels;

use nalgebra::SVector;

use crate::axes::Axes;
use crate::moves::{NO_LENGTH, SpeedLimit};
use crate::shape::Track;
pub use marks::{BlockMark, Marks};
pub use outline::{Outline, Side, TINY, Vertex};
use pixels::{Lengths, Run};

/// The share of the tolerance that dropping points may use.
const THINNING_SHARE: f64 = 1.0 / 16.0;
/// The most, in mm, that dropping points may use: the rounding of a file with three decimals.
const MOST_THINNING: f64 = 0.001;
/// The most, in mm, that the tool may be off a wall, away from its corners.
const TRUENESS: f64 = 0.00195;
/// The share of that by which the spline's copy of an arc may miss it.
const ARC_SHARE: f64 = 0.15;
/// How far from a corner its blend may be seen, in tolerances.
const CORNER_REACH: f64 = 50.0;
/// Points thinned together.
const BATCH: usize = 256;
/// A run of tiny blocks is slowed to this many a second, which bounds the memory that it takes.
const MOST_BLOCKS_A_SECOND: f64 = 200_000.0;
/// Blocks whose speeds differ by less than this ratio may merge, at the lower speed.
const SAME_SPEED: f64 = 1.002;

/// What holds along a piece of the path.
#[derive(Clone, Copy, Debug)]
pub struct Constraints {
    /// What is left of the tolerance.
    pub tolerance: f64,
    /// What has been set aside from it, because drives go straight between setpoints.
    pub bow: f64,
    /// What is left of `TRUENESS`.
    pub trueness: f64,
    /// See [`Axes::most_swing`].
    pub most_swing: f64,
    pub speed: SpeedLimit,
    /// Whether the feed is so slow that a smoothed change to it would overshoot and run backwards.
    pub creeps: bool,
    /// Whether no override may speed it up.
    pub is_capped: bool,
    /// Whether a corner of it is at a hole's mouth.
    pub has_mouth: bool,
}

impl Constraints {
    pub fn new<const N: usize>(tolerance: f64, speed: SpeedLimit, axes: &Axes<N>) -> Self {
        /// A feed that takes longer than this many cycles to cross the tolerance is a creep.
        const CREEP_CYCLES: f64 = 5.0;
        let left = axes.less_sampling(tolerance);
        Self {
            tolerance: left,
            bow: tolerance - left,
            trueness: TRUENESS,
            most_swing: axes.most_swing(),
            speed,
            creeps: speed.overall * CREEP_CYCLES * axes.period < left.min(0.02),
            is_capped: false,
            has_mouth: false,
        }
    }

    /// The same, at no more than `speed` whatever the override.
    pub fn capped_at<const N: usize>(self, speed: f64, axes: &Axes<N>) -> Self {
        let speed = SpeedLimit {
            overall: self.speed.overall.min(speed),
            ..self.speed
        };
        Self {
            is_capped: true,
            ..Self::new(self.full_tolerance(), speed, axes)
        }
    }

    /// What holds where two pieces meet.
    pub fn min(self, other: Self) -> Self {
        Self {
            tolerance: self.tolerance.min(other.tolerance),
            bow: self.bow.min(other.bow),
            trueness: self.trueness.min(other.trueness),
            most_swing: self.most_swing.min(other.most_swing),
            speed: self.speed.min(other.speed),
            creeps: self.creeps || other.creeps,
            is_capped: self.is_capped || other.is_capped,
            has_mouth: self.has_mouth || other.has_mouth,
        }
    }

    /// What is left when the path has been moved by up to `error`.
    pub fn less(self, error: f64) -> Self {
        Self {
            tolerance: self.tolerance - error,
            trueness: self.trueness - error,
            ..self
        }
    }

    pub fn full_tolerance(&self) -> f64 {
        self.tolerance + self.bow
    }

    /// How far the spline's copy of an arc may be off it.
    pub fn arc_error(&self) -> f64 {
        ARC_SHARE * self.trueness.min(self.tolerance)
    }

    pub fn corner_reach(&self) -> f64 {
        CORNER_REACH * self.full_tolerance()
    }

    /// Whether one of the two creeps, and the other is much faster.
    pub fn creeps_beside(&self, other: &Self) -> bool {
        /// A change of speed by more than this ratio is abrupt.
        const ABRUPT: f64 = 3.0;
        let outrun = |slow: &Self, fast: &Self| {
            slow.creeps && fast.speed.overall > ABRUPT * slow.speed.overall
        };
        outrun(self, other) || outrun(other, self)
    }
}

/// One side of the polygon: a line, or an arc that is long enough to be kept whole.
#[derive(Clone, Copy, Debug)]
pub struct Edge<const N: usize> {
    pub track: Track<N>,
    /// How far along the programmed path its ends are.
    pub distances: [f64; 2],
    /// The number of points that it stands for.
    pub points: usize,
    pub constraints: Constraints,
}

#[derive(Debug)]
pub struct Polygon<const N: usize> {
    /// The points of the batch and their distances. The first is the end of the last edge.
    points: Vec<(SVector<f64, N>, f64)>,
    constraints: Constraints,
    /// Where pulses part the batch's speeds, all its runs but the last. That has the speed of `constraints`.
    runs: Vec<Run>,
    /// The speed of the last run's first block.
    first_speed: f64,
}

impl<const N: usize> Polygon<N> {
    pub fn new(start: SVector<f64, N>) -> Self {
        Self {
            points: vec![(start, 0.0)],
            constraints: Constraints {
                tolerance: 0.0,
                bow: 0.0,
                trueness: 0.0,
                most_swing: 0.0,
                speed: SpeedLimit::NONE,
                creeps: false,
                is_capped: false,
                has_mouth: false,
            },
            runs: Vec::new(),
            first_speed: 0.0,
        }
    }

    /// The last point, and how far along the path it is.
    pub fn end(&self) -> (SVector<f64, N>, f64) {
        self.points[self.points.len() - 1]
    }

    /// The lines that are no edges yet.
    pub fn pending(&self) -> usize {
        self.points.len() - 1
    }

    /// That of the last line, unless it has become an edge already.
    pub fn last_direction(&self) -> Option<SVector<f64, N>> {
        let [(start, _), (end, _)] = self.points.last_chunk()?;
        Some((end - start).normalize())
    }

    /// What holds along the lines that are no edges yet.
    pub fn constraints(&mut self) -> &mut Constraints {
        &mut self.constraints
    }

    /// Moves the end of such a line. Its distance stays the programmed one.
    pub fn move_end(&mut self, by: SVector<f64, N>) {
        if let [_, .., (end, _)] = &mut self.points[..] {
            *end += by;
        }
    }

    pub fn add(
        &mut self,
        point: SVector<f64, N>,
        constraints: Constraints,
        axes: &Axes<N>,
        edges: &mut Vec<Edge<N>>,
    ) {
        let (end, distance) = self.end();
        let (speed, first) = (constraints.speed.overall, self.first_speed);
        let is_same = speed <= first * SAME_SPEED
            && first <= speed * SAME_SPEED
            && constraints.is_capped == self.constraints.is_capped;
        if constraints.tolerance != self.constraints.tolerance
            || !is_same && !self.begin_run(point - end, &constraints, axes)
        {
            self.flush(edges);
        }
        if self.points.len() == 1 {
            (self.constraints, self.first_speed) = (constraints, speed);
        }
        self.constraints.speed = self.constraints.speed.min(constraints.speed);
        self.constraints.has_mouth |= constraints.has_mouth;
        self.points.push((point, distance + (point - end).norm()));
        if self.points.len() > BATCH {
            let crowded = (self.end().1 - self.points[0].1) * MOST_BLOCKS_A_SECOND / BATCH as f64;
            self.constraints.speed.overall = self.constraints.speed.overall.min(crowded);
            for run in &mut self.runs {
                run.speed.overall = run.speed.overall.min(crowded);
            }
            self.flush(edges);
        }
    }

    /// Lets a block that goes this `way` stay in the batch at another speed, if both are pixels.
    /// Returns whether they are.
    fn begin_run(&mut self, way: SVector<f64, N>, next: &Constraints, axes: &Axes<N>) -> bool {
        let [.., (start, _), (end, _)] = self.points[..] else {
            return false;
        };
        let lengths = Lengths::between([&self.constraints, next], way, axes);
        let Some(lengths) = lengths.filter(|it| way.norm().max((end - start).norm()) <= it.wall)
        else {
            return false;
        };
        self.end_run(lengths);
        (self.constraints.speed, self.constraints.is_capped) = (next.speed, next.is_capped);
        self.first_speed = next.speed.overall;
        true
    }

    fn end_run(&mut self, lengths: Lengths) {
        self.runs.push(Run {
            last: self.pending(),
            speed: self.constraints.speed,
            is_capped: self.constraints.is_capped,
            lengths,
        });
    }

    /// Adds an arc, which runs from the last point to `end`.
    pub fn add_arc(
        &mut self,
        track: Track<N>,
        end: SVector<f64, N>,
        constraints: Constraints,
        edges: &mut Vec<Edge<N>>,
    ) {
        self.flush(edges);
        let distances = [0.0, track.length].map(|along| self.end().1 + along);
        self.points[0] = (end, distances[1]);
        edges.push(Edge {
            track,
            distances,
            points: 1,
            constraints,
        });
    }

    /// Turns all points into edges.
    pub fn flush(&mut self, edges: &mut Vec<Edge<N>>) {
        let last = self.points.len() - 1;
        if last > 0 {
            if !self.runs.is_empty() {
                self.end_run(Lengths::default());
            }
            self.thin(0, last, edges);
            self.runs.clear();
            self.points.drain(..last);
        }
    }

    /// Douglas and Peucker's splitting. A point is compared with the place at the same share of the
    /// chord, not with the nearest, so that a move back along the chord is not lost.
    fn thin(&self, first: usize, last: usize, edges: &mut Vec<Edge<N>>) {
        let ((start, from), (end, to)) = (self.points[first], self.points[last]);
        let pace = (end - start) * (1.0 / (to - from));
        let (mut worst, mut squared_error) = (first, 0.0);
        for (index, &(point, distance)) in self.points.iter().enumerate().take(last).skip(first + 1)
        {
            let offset = point - start - pace * (distance - from);
            if offset.norm_squared() > squared_error {
                (worst, squared_error) = (index, offset.norm_squared());
            }
        }
        let error = squared_error.sqrt();
        let chord = (end - start).norm();
        let allowed = (THINNING_SHARE * self.constraints.tolerance).min(MOST_THINNING);
        if worst > first && (error > allowed || chord < NO_LENGTH) {
            self.thin(first, worst, edges);
            self.thin(worst, last, edges);
        } else if chord > 0.0 {
            let edge = Edge {
                track: Track::line(start, end),
                distances: [from, to],
                points: last - first,
                constraints: self.constraints.less(error),
            };
            match self.runs.is_empty() {
                true => edges.push(edge),
                false => pixels::split(edge, first, &self.points, &self.runs, edges),
            }
        }
    }
}
