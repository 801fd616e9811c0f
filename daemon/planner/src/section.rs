//! The path from one stop to the next, in all its stages.

use nalgebra::SVector;

use crate::axes::Axes;
use crate::emitter::Emitter;
use crate::polygon::{BlockMark, Constraints, Edge, Marks, Outline, Polygon};
use crate::reversals::Reversals;
use crate::shape::Track;
use crate::smoothing::Smoothing;
use crate::timing::Timing;
use crate::trapezoid::Trapezoid;
use crate::{Cause, JointCurve, straight};

pub struct Section<const N: usize> {
    polygon: Polygon<N>,
    edges: Vec<Edge<N>>,
    /// How many there have been.
    edge_count: usize,
    outline: Outline<N>,
    trapezoid: Trapezoid<N>,
    smoothing: Smoothing<N>,
    reversals: Reversals<N>,
    timing: Timing<N>,
    marks: Marks,
    /// What is played in the place of its one line.
    pub curve: Option<Box<JointCurve>>,
    /// Whether smoothing or timing may have work.
    pub busy: bool,
    /// Once its end is known: whether the run ends there too.
    ends_run: Option<bool>,
}

impl<const N: usize> Section<N> {
    pub fn new(start: SVector<f64, N>) -> Self {
        Self {
            polygon: Polygon::new(start),
            edges: Vec::new(),
            edge_count: 0,
            outline: Outline::default(),
            trapezoid: Trapezoid::default(),
            smoothing: Smoothing::new(start),
            reversals: Reversals::default(),
            timing: Timing::default(),
            marks: Marks::default(),
            curve: None,
            busy: false,
            ends_run: None,
        }
    }

    pub fn polygon(&mut self) -> &mut Polygon<N> {
        &mut self.polygon
    }

    /// The most edges that the path so far can come to.
    pub fn most_edges(&self) -> usize {
        self.edge_count + self.polygon.pending()
    }

    /// Marks the path's present end, which is reached at up to `speed`.
    pub fn mark(&mut self, mark: BlockMark, speed: f64, axes: &Axes<N>) {
        let place = self.polygon.end().1;
        // Blocks that pass within a quarter of a cycle cannot be told apart.
        let near = 0.25 * axes.period * speed.min(axes.velocity.min());
        self.marks.add(BlockMark { place, ..mark }, near);
    }

    /// Goes on to `point`, along an `arc` or else straight.
    pub fn add(
        &mut self,
        arc: Option<Track<N>>,
        point: SVector<f64, N>,
        constraints: Constraints,
        axes: &Axes<N>,
    ) {
        match arc {
            Some(arc) => self
                .polygon
                .add_arc(arc, point, constraints, &mut self.edges),
            None => self.polygon.add(point, constraints, axes, &mut self.edges),
        }
        if !self.edges.is_empty() {
            self.profile_edges(axes);
        }
    }

    /// The first line of the window that has failed for this `cause`.
    pub fn line_of(&self, cause: Cause) -> Option<u32> {
        let timing = self
            .marks
            .queue
            .front()
            .filter(|_| cause != Cause::Tolerance);
        timing
            .or(self.marks.first_unplaced())
            .map(|mark| mark.tag.line)
    }

    pub fn ends_run(&self) -> Option<bool> {
        self.ends_run
    }

    pub fn close(&mut self, ends_run: bool, axes: &Axes<N>) {
        self.polygon.flush(&mut self.edges);
        self.ends_run = Some(ends_run);
        self.profile_edges(axes);
        self.busy = true;
    }

    fn profile_edges(&mut self, axes: &Axes<N>) {
        self.edge_count += self.edges.len();
        for edge in self.edges.drain(..) {
            self.outline.add(edge, axes);
        }
        while let Some(side) = self.outline.pop(self.ends_run.is_some()) {
            self.trapezoid.add(side, axes);
        }
        if !self.trapezoid.is_empty() && self.trapezoid.lone_edge().is_none() {
            self.trapezoid
                .advance(self.ends_run.is_some(), axes, |phase| {
                    self.smoothing.add(phase);
                    self.busy = true;
                });
        }
    }

    /// Does one piece of work, in the last stage that has any. After the last, this becomes the
    /// next section.
    pub fn advance(&mut self, axes: &Axes<N>, emitter: &mut Emitter<N>) -> Result<(), Cause> {
        let end = self.polygon.end().0;
        let stop = self.ends_run.map(|_| end);
        if self
            .timing
            .advance(self.smoothing.is_done(stop), axes, &mut self.marks, emitter)?
        {
            return Ok(());
        }
        if let Some(curve) = self.curve.take_if(|_| self.ends_run.is_some()) {
            let marks = std::iter::from_fn(|| self.marks.queue.pop_front_if(|it| it.place == 0.0));
            curve.plan(axes, marks, emitter);
        } else if let Some(edge) = self.trapezoid.lone_edge() {
            straight::plan(&edge, axes, &mut self.marks.queue, emitter);
        } else if let Some(spans) = self.smoothing.advance(stop, axes, &mut self.marks)? {
            let closed = self.smoothing.is_done(stop);
            self.timing.add(self.reversals.pass(spans, closed, axes));
            return Ok(());
        }
        self.busy = false;
        if let Some(ends_run) = self.ends_run {
            emitter.rest(end.into(), ends_run, self.marks.queue.drain(..), axes);
            *self = Self::new(end);
        }
        Ok(())
    }
}
