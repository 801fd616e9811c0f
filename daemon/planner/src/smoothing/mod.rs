//! The fourth stage: a cubic spline that copies the rough motion along walls and through corners, and
//! has little jerk along facets, within the tolerance.
//!
//! It is fitted a window at a time. Each window starts from the position, velocity and acceleration
//! at which the last one was cut, and its own loose end is fitted again with the next.

mod fit;
mod guides;
mod knots;
mod refine;
mod spline;
mod tube;

use nalgebra::SVector;

use crate::Cause;
use crate::axes::Axes;
use crate::moves::SpeedLimit;
use crate::polygon::{BlockMark, Marks};
use crate::trapezoid::Phase;
use fit::Fit;
use knots::Knots;
pub use spline::Cubic;
use tube::Spring;
pub use tube::TIMING_SHARE;

/// The most, in mm, that timing may add to how far the tool is off a wall.
const WALL_MARGIN: f64 = 6e-5;
/// The highest x anywhere. It only matters at a stop, where the curve itself stands still.
const HIGHEST_RATE: f64 = 100.0;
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
    /// Whether no override may speed it up.
    pub is_capped: bool,
    /// The highest x that timing may give it, whatever the speed.
    pub most_rate: f64,
    /// Timing may use `TIMING_SHARE` of this.
    pub tolerance: f64,
    /// See `Phase::braking_time`.
    pub braking_time: f64,
}

impl<const N: usize> Span<N> {
    pub fn end(&self) -> f64 {
        self.start + self.length
    }

    /// Whether it is straight, and evenly so.
    pub fn cruises(&self) -> bool {
        let [_, way, second, third] = self.curve.0.map(|term| term.norm_squared());
        second + third < 1e-17 * way
    }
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
        // A blend that reaches past `time` needs both sides of its corner.
        let count = count.saturating_sub(guides::BLEND_PHASES + 1);
        self.phases.drain(..count);
        self.passes.drain(..count);
        self.springs.drain(..count);
    }
}

#[derive(Debug)]
pub struct Smoothing<const N: usize> {
    reference: Reference<N>,
    knots: Knots,
    fit: Fit<N>,
}

impl<const N: usize> Smoothing<N> {
    pub fn new(start: SVector<f64, N>) -> Self {
        Self {
            reference: Reference::default(),
            knots: Knots::default(),
            fit: Fit::new(start),
        }
    }

    pub fn add(&mut self, phase: Phase<N>) {
        self.knots.add(self.reference.phases.last(), &phase);
        let last = self.reference.passes.last().copied();
        self.reference
            .passes
            .push(phase.start.max(last.unwrap_or(0.0)));
        self.reference.springs.push(Spring::slack());
        self.reference.phases.push(phase);
    }

    /// Fits one window, if there is enough path for it, and returns its finished spans.
    ///
    /// `stop` is the path's end once that is known. The `marks` along those spans are placed at times of
    /// the trapezoid.
    pub fn advance(
        &mut self,
        stop: Option<SVector<f64, N>>,
        axes: &Axes<N>,
        marks: &mut Marks,
    ) -> Result<Option<Vec<Span<N>>>, Cause> {
        while self.fit.spans() < WINDOW && !self.reaches_stop(stop) {
            match self.knots.next(stop.is_some()) {
                Some(knot) => self.fit.knots.push(knot),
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
        let (mut phase, phases) = (0, &self.reference.phases);
        while let Some(mark) = marks.first_unplaced() {
            let later = phases[phase + 1..].iter();
            phase += later.take_while(|it| it.distances[0] <= mark.place).count();
            let place = self.place(mark, phase).max(self.fit.knots[0]);
            if place >= cut && stop.is_none() {
                break;
            }
            marks.place(place);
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
                .is_none_or(|phase| self.fit.last_knot() >= phase.end())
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
            is_capped: false,
            most_rate: HIGHEST_RATE,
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
            if let Some(bow) = phase.bow.filter(|bow| bow.acceleration.is_finite()) {
                span.speed.overall = span
                    .speed
                    .overall
                    .min(bow.top_speed(span.curve.peak_curvature()));
                span.is_capped = true;
            }
            span.is_capped |= phase.constraints.is_capped;
            span.tolerance = span.tolerance.min(phase.constraints.tolerance);
            if phase.is_wall {
                span.tolerance = span.tolerance.min(WALL_MARGIN / TIMING_SHARE);
            }
            span.braking_time = span.braking_time.max(phase.braking_time);
        }
        span
    }

    /// When the spline passes a mark, which is in the phase at `index`.
    fn place(&self, mark: &BlockMark, index: usize) -> f64 {
        let Reference { phases, passes, .. } = &self.reference;
        let (phase, distance) = (&phases[index], mark.place);
        let [near, far] = phase.distances;
        if distance >= far && index + 1 == phases.len() {
            return f64::INFINITY;
        }
        if distance <= near && !phase.opening.is_inner() {
            return passes[index];
        }
        let time = phase.time_at(phase.step.length() * ((distance - near) / (far - near)).min(1.0));
        let pass = |index: usize| {
            passes
                .get(index)
                .copied()
                .unwrap_or_else(|| phases[index - 1].end())
        };
        if mark.outputs.is_empty() {
            // Only a line number changes, so it will do to spread the spline's lead evenly.
            let share = (time - phase.start) / phase.step.duration;
            return passes[index] + (pass(index + 1) - passes[index]).max(0.0) * share;
        }
        // Only a side's ends are sure to be matched with the spline.
        let is_inner = |phase: &&Phase<N>| phase.opening.is_inner();
        let first = index - phases[1..=index].iter().rev().take_while(is_inner).count();
        let end = index + 1 + phases[index + 1..].iter().take_while(is_inner).count();
        let bounds = [passes[first], pass(end).max(passes[first])];
        let near = self.fit.span_at(time);
        let nearer = |guess: f64, _| self.fit.nearest(phase.at(time), (guess, near), bounds).0;
        (0..2).fold(time, nearer)
    }
}
