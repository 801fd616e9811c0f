//! The fifth stage: the fastest way along the spline that holds every limit.
//!
//! It is solved a window at a time. A window's tail slows down for whatever may follow, and is solved
//! again with the next window, which starts as the last one was cut.

mod barrier;
mod pieces;
mod problem;
mod rows;

use std::collections::VecDeque;

use crate::Cause;
use crate::axes::Axes;
use crate::emitter::Emitter;
use crate::polygon::{BlockMark, Marks};
use crate::smoothing::Span;
use pieces::{Part, Rate};
use problem::{Answer, Problem, SpanState, Window};
pub use rows::highest_rate;

/// The fewest spans given out at a time, so that solving the tail again costs little.
const FEWEST_SPANS: usize = 128;
/// The most spans held. A machine that needs over half of them to brake goes slower than it could.
const MOST_SPANS: usize = 4096;
/// The tail, in braking times. The window's slow end then has no effect on what is given out.
const TAIL_BRAKINGS: f64 = 1.5;
/// Spans after a cut that have proven answers too, and that lengthen the tail.
const LEAD_IN: usize = 12;
/// The places among which the calmest is chosen for a cut.
const CUT_CHOICES: usize = 32;

#[derive(Debug, Default)]
pub struct Timing<const N: usize> {
    spans: Vec<Span<N>>,
    states: Vec<SpanState>,
    anchor: Option<[f64; 2]>,
    /// Settled spans. They become segments one by one, for a span may hold many blocks.
    timed: VecDeque<(Span<N>, Answer)>,
    parts: Vec<Part<N>>,
    problem: Problem<N>,
}

impl<const N: usize> Timing<N> {
    pub fn add(&mut self, spans: Vec<Span<N>>) {
        self.states.extend(spans.iter().map(SpanState::new));
        self.spans.extend(spans);
    }

    /// Gives a timed span to the emitter with its marks, or else times those that nothing to
    /// come can affect. Returns whether there was anything to do.
    ///
    /// `closed` says that the path ends at rest with the last span.
    pub fn advance(
        &mut self,
        closed: bool,
        axes: &Axes<N>,
        marks: &mut Marks,
        emitter: &mut Emitter<N>,
    ) -> Result<bool, Cause> {
        if let Some((span, Answer { rate, speed_load })) = self.timed.pop_front() {
            pieces::divide(&span, rate, axes, &mut self.parts);
            for part in &mut self.parts {
                part.piece.feed_share = speed_load;
                emitter.add(&part.piece, marks_in(&span, rate, part.range, marks), axes);
            }
            return Ok(true);
        }
        let count = if closed {
            self.spans.len()
        } else {
            self.spans_before_tail()
        };
        if count > 0 {
            let count = self.solve(count, closed, axes);
            self.cut(count).ok_or(Cause::Limits)?;
        }
        Ok(count > 0)
    }

    /// Times the window for about `count` spans, and returns after how many to cut it.
    fn solve(&mut self, count: usize, closed: bool, axes: &Axes<N>) -> usize {
        let known: Vec<SpanState> = self
            .states
            .iter()
            .copied()
            .take_while(|state| state.proven.is_some())
            .collect();
        let needed = (count + LEAD_IN).min(self.spans.len());
        let (spans, states) = (&self.spans[..], &mut self.states[..]);
        let mut window = Window {
            spans,
            states,
            anchor: self.anchor,
            closed,
            axes,
        };
        if self.problem.solve(&mut window, needed) {
            return if closed {
                count
            } else {
                self.calmest_cut(count)
            };
        }
        // The last cut left too little room. Follow the last window's answer further.
        let unknown = self.spans[known.len()..].iter().map(SpanState::new);
        self.states = known.iter().copied().chain(unknown).collect();
        known.len().min(LEAD_IN / 2)
    }

    /// How many spans can be given out, or 0 if too few to be worth it.
    fn spans_before_tail(&self) -> usize {
        let Some(last) = self.spans.last() else {
            return 0;
        };
        let braking_time = self
            .spans
            .iter()
            .fold(0.0, |most, span| span.braking_time.max(most));
        let tail_start = last.start - TAIL_BRAKINGS * braking_time;
        let count = self
            .spans
            .partition_point(|span| span.start < tail_start)
            .saturating_sub(LEAD_IN);
        if count >= FEWEST_SPANS.max(self.spans.len() - count) {
            count
        } else if self.spans.len() >= MOST_SPANS {
            self.spans.len() / 2
        } else {
            0
        }
    }

    /// The cut, at or a little before `latest`, that leaves the next window the most room.
    fn calmest_cut(&self, latest: usize) -> usize {
        let dynamic_load = |cut: &usize| {
            self.states[*cut..*cut + 3]
                .iter()
                .map(SpanState::dynamic_load)
                .sum::<f64>()
                .max(1.0)
        };
        let cuts = (latest - CUT_CHOICES..=latest).rev();
        cuts.min_by(|a, b| dynamic_load(a).total_cmp(&dynamic_load(b)))
            .unwrap_or(latest)
    }

    /// Settles the first `count` spans on their proven answers. `None` if there are none.
    fn cut(&mut self, count: usize) -> Option<()> {
        let answers = self.states.drain(..count).filter_map(|state| state.proven);
        self.timed.extend(self.spans.drain(..count).zip(answers));
        let (span, Answer { rate, .. }) = self.timed.back()?;
        self.anchor = Some([rate.0[2], rate.slope(1.0) / span.length]);
        self.states
            .iter_mut()
            .take(LEAD_IN)
            .for_each(SpanState::bind);
        Some(())
    }
}

/// Takes the marks up to the end of a span's `range`, and places them in seconds from its start.
fn marks_in<const N: usize>(
    span: &Span<N>,
    rate: Rate,
    [from, to]: [f64; 2],
    marks: &mut Marks,
) -> impl Iterator<Item = BlockMark> {
    let within = |mark: &BlockMark| (mark.place - span.start) / span.length;
    std::iter::from_fn(move || {
        let mark = marks.pop_placed_if(|mark| within(mark) < to)?;
        let to = within(&mark).max(from);
        let place = span.length
            * match mark.outputs.is_empty() {
                true => rate.rough_slowness(from, to),
                false => rate.slowness(from, to),
            };
        Some(BlockMark { place, ..mark })
    })
}
