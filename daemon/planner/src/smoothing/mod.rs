//! The third stage: a cubic spline with little jerk that keeps within the tolerance of the polygon.
//!
//! It is fitted a window at a time. Each window starts from the position, velocity and acceleration
//! at which the last one was cut, and its own loose end is fitted again with the next.

mod fit;
mod knots;
mod spline;
mod tube;

use std::collections::VecDeque;

use nalgebra::SVector;

use crate::Cause;
use crate::axes::Axes;
use crate::moves::SpeedLimit;
use crate::polygon::BlockMark;
use crate::trapezoid::Phase;
use fit::Fit;
pub use spline::Cubic;
use tube::Spring;
pub use tube::TIMING_SHARE;

/// Spans fitted together.
const WINDOW: usize = 384;
/// Spans at a window's end that are fitted again. The loose end's effect halves with each.
const OVERLAP: usize = 24;

/// One piece of the finished spline.
#[derive(Clone, Copy, Debug)]
pub struct Span<const N: usize> {
    /// Where it starts, on the trapezoid's clock.
    pub start: f64,
    pub length: f64,
    pub curve: Cubic<N>,
    pub speed: SpeedLimit,
    pub tolerance: f64,
    /// See `Phase::braking_time`.
    pub braking_time: f64,
}

/// The trapezoid's phases, and how the spline passes the start of each.
#[derive(Debug, Default)]
struct Reference<const N: usize> {
    phases: Vec<Phase<N>>,
    /// When the spline is nearest each phase's start. These never fall.
    passes: Vec<f64>,
    springs: Vec<Spring<N>>,
}

impl<const N: usize> Reference<N> {
    /// The phase that the trapezoid is on at `time`.
    fn index_at(&self, time: f64) -> usize {
        self.phases
            .partition_point(|phase| phase.start <= time)
            .max(1)
            - 1
    }

    /// The same, found by walking from `index`.
    fn index_near(&self, time: f64, mut index: usize) -> usize {
        while index > 0 && self.phases[index].start > time {
            index -= 1;
        }
        while self
            .phases
            .get(index + 1)
            .is_some_and(|phase| phase.start <= time)
        {
            index += 1;
        }
        index
    }

    /// The phase that the spline is beside at `time`.
    fn index_beside(&self, time: f64) -> usize {
        self.passes.partition_point(|&pass| pass <= time).max(1) - 1
    }

    fn forget_before(&mut self, time: f64) {
        let count = self.index_at(time).min(self.index_beside(time));
        self.phases.drain(..count);
        self.passes.drain(..count);
        self.springs.drain(..count);
    }
}

#[derive(Debug)]
pub struct Smoothing<const N: usize> {
    reference: Reference<N>,
    fit: Fit<N>,
}

impl<const N: usize> Smoothing<N> {
    pub fn new(start: SVector<f64, N>) -> Self {
        Self {
            reference: Reference::default(),
            fit: Fit::new(start),
        }
    }

    pub fn add(&mut self, phase: Phase<N>) {
        let last = self.reference.passes.last().copied();
        self.reference
            .passes
            .push(phase.start.max(last.unwrap_or(0.0)));
        self.reference.springs.push(Spring::slack());
        self.reference.phases.push(phase);
    }

    /// Fits one window, if there is enough path for it, and returns its finished spans.
    ///
    /// `stop` is the path's end once that is known. Marks along those spans move from `marks`, where
    /// their place is a distance, to `placed`, where it is a time of the trapezoid.
    pub fn advance(
        &mut self,
        stop: Option<SVector<f64, N>>,
        axes: &Axes<N>,
        marks: &mut VecDeque<BlockMark>,
        placed: &mut VecDeque<BlockMark>,
    ) -> Result<Option<Vec<Span<N>>>, Cause> {
        while self.fit.spans() < WINDOW && !self.reaches_stop(stop) {
            let (time, last) = self.fit.last_knot();
            match self.reference.next_knot(time, last, stop.is_some()) {
                Some(knot) => self.fit.add_knot(knot),
                None => return Ok(None),
            }
        }
        if self.fit.spans() == 0 {
            return Ok(None);
        }
        let stop = stop.filter(|_| self.reaches_stop(stop));
        self.fit.solve(&mut self.reference, stop, axes)?;
        let count = self.fit.spans() - if stop.is_some() { 0 } else { OVERLAP };
        let spans: Vec<_> = (0..count).map(|index| self.finished_span(index)).collect();
        let cut = self.fit.knots[count];
        while let Some(&mark) = marks.front() {
            let place = self.place(mark.place, placed.back().map_or(0.0, |mark| mark.place));
            if place >= cut && stop.is_none() {
                break;
            }
            placed.push_back(BlockMark { place, ..mark });
            marks.pop_front();
        }
        self.fit.cut(count);
        self.reference.forget_before(cut);
        Ok(Some(spans))
    }

    /// Whether the knots go all the way to the path's end.
    fn reaches_stop(&self, stop: Option<SVector<f64, N>>) -> bool {
        stop.is_some()
            && self
                .reference
                .phases
                .last()
                .is_none_or(|phase| self.fit.last_knot().0 >= phase.end())
    }

    /// Whether every span up to the path's end has been given out.
    pub fn is_done(&self, stop: Option<SVector<f64, N>>) -> bool {
        self.fit.spans() == 0 && self.reaches_stop(stop)
    }

    fn finished_span(&self, index: usize) -> Span<N> {
        let (start, end) = (self.fit.knots[index], self.fit.knots[index + 1]);
        let mut span = Span {
            start,
            length: end - start,
            curve: self.fit.cells[index].curve,
            speed: SpeedLimit::NONE,
            tolerance: f64::INFINITY,
            braking_time: 0.0,
        };
        let beside = self
            .reference
            .phases
            .iter()
            .zip(&self.reference.passes)
            .skip(self.reference.index_beside(start));
        for (phase, _) in beside.take_while(|&(_, &pass)| pass < end) {
            span.speed = span.speed.min(phase.constraints.speed);
            span.tolerance = span.tolerance.min(phase.constraints.tolerance);
            span.braking_time = span.braking_time.max(phase.braking_time);
        }
        span
    }

    /// When the spline passes the point `distance` along the programmed path, but not before `earliest`.
    fn place(&self, distance: f64, earliest: f64) -> f64 {
        let Reference { phases, passes, .. } = &self.reference;
        let index = phases
            .partition_point(|phase| phase.distances[0] <= distance)
            .max(1)
            - 1;
        let phase = &phases[index];
        let [near, far] = phase.distances;
        if distance >= far && index + 1 == phases.len() {
            return f64::INFINITY;
        }
        if distance <= near {
            return passes[index].max(earliest);
        }
        let time = phase.time_at(phase.length * ((distance - near) / (far - near)).min(1.0));
        let latest = passes.get(index + 1).copied().unwrap_or(f64::INFINITY);
        let (nearest, ..) = self
            .fit
            .nearest(phase.at(time), time, [passes[index], latest]);
        nearest.max(earliest)
    }
}
