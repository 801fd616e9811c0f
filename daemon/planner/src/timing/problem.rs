//! One window's timing problem, and its tightening until the exact peaks hold.
//!
//! The solver sees the limits only at a few points of each span. Its answer is turned into the
//! quintics that will be played, and their exact peaks are checked. Where one peaks between those
//! points, that span's rows are tightened or multiplied, and the solver goes on.

use motiond_rt_core::path::MAX_LOAD;
use nalgebra::Vector3;

use super::barrier::{Barrier, Row, three};
use super::pieces::{self, Part, Rate};
use super::rows::{self, Kind, PLANNED_SPEED, RateBasis, SpanRows};
use crate::axes::{Axes, PLANNED_LOAD};
use crate::smoothing::Span;

/// x at an open window's end, as a share of what could be held there: slow enough for what follows.
const OPEN_END: f64 = 0.25;
/// The solver's gap at which the peaks between rows are first measured, and at which it is done.
const GAPS: [f64; 2] = [4e-3, 2e-4];
/// x at each fresh start of solving, as a share of what could be held steadily.
const FIRST_GUESSES: [f64; 6] = [0.9, 0.5, 0.2, 0.1, 0.05, 0.02];
/// The most Newton steps from a fresh start, and after a tightening. About ten are usual, but a crawl
/// that the trapezoid did not foresee takes hundreds.
const COLD_STEPS: usize = 400;
const WARM_STEPS: usize = 30;
/// Rounds of tightening before giving up.
const ROUNDS: usize = 24;
/// The loads that the solver aims for, by `Kind`.
const AIMS: [f64; 3] = [PLANNED_SPEED, PLANNED_LOAD, PLANNED_LOAD];
/// The most that pass.
const MOST_LOADS: [f64; 3] = [1.0, MAX_LOAD, MAX_LOAD];
/// Gains above which more rows are the better remedy.
const COSTLY_GAINS: [f64; 3] = [1.002, 1.04, 1.1];
/// Few spans have more rows. Room for them spares growing a long list again and again.
const USUAL_ROWS: usize = 10;
const MOST_DIVISIONS: usize = 16;

/// A span's timing, and the most that it takes of any speed limit.
#[derive(Clone, Copy, Debug)]
pub struct Answer {
    pub rate: Rate,
    pub speed_load: f64,
}

/// What is known of a span from solving. It outlasts a window.
#[derive(Clone, Copy, Debug)]
pub struct SpanState {
    /// By how much its peaks pass its rows, by `Kind`.
    gains: [f64; 3],
    /// The number of parts at whose ends it has rows.
    divisions: usize,
    /// The largest share of its aim that its rows saw in the last answer, by `Kind`.
    seen: [f64; 3],
    /// The middle coefficient of its last answer, from which the next solve starts.
    guess: Option<f64>,
    /// Its last answer, if that held every limit.
    pub proven: Option<Answer>,
    /// Whether the window's start is so near that it has little choice.
    bound: bool,
}

impl SpanState {
    pub fn new<const N: usize>(span: &Span<N>) -> Self {
        Self {
            gains: [1.0; 3],
            divisions: rows::first_divisions(span),
            seen: [0.0; 3],
            guess: None,
            proven: None,
            bound: false,
        }
    }

    /// How hard its last answer worked the axes.
    pub fn dynamic_load(&self) -> f64 {
        self.seen[Kind::Acceleration as usize].max(self.seen[Kind::Jerk as usize])
    }

    /// Eases its rows so that its proven answer lies inside them: after a cut there may be no other.
    pub fn bind(&mut self) {
        for ((gain, seen), (aim, most)) in self
            .gains
            .iter_mut()
            .zip(self.seen)
            .zip(AIMS.into_iter().zip(MOST_LOADS))
        {
            *gain = gain.min((aim / most).powf(0.25) / seen);
        }
        self.bound = true;
    }
}

/// The spans to time, and how the path arrives at and leaves them.
pub struct Window<'a, const N: usize> {
    pub spans: &'a [Span<N>],
    pub states: &'a mut [SpanState],
    /// x and dx/du at the first knot, unless the path is at rest there.
    pub anchor: Option<[f64; 2]>,
    /// Whether the path is at rest at the last knot.
    pub closed: bool,
    pub axes: &'a Axes<N>,
}

#[derive(Debug, Default)]
pub struct Problem<const N: usize> {
    solver: Barrier,
    kinds: Vec<Kind>,
    parts: Vec<Part<N>>,
}

impl<const N: usize> Problem<N> {
    /// Solves until the first `needed` spans have proven answers. Returns whether it got there.
    pub fn solve(&mut self, window: &mut Window<N>, needed: usize) -> bool {
        let mut round = 0;
        for guess in FIRST_GUESSES {
            self.set_up(window, guess);
            if !self.solver.solve(GAPS[0], COLD_STEPS) {
                continue;
            }
            self.measure(window, None);
            // After a large tightening the solver crawls, and is better started afresh.
            while round < ROUNDS && self.solver.solve(GAPS[1], WARM_STEPS) {
                self.measure(window, Some(round));
                if window.states[..needed]
                    .iter()
                    .all(|state| state.proven.is_some())
                {
                    return true;
                }
                round += 1;
            }
        }
        false
    }

    fn set_up(&mut self, window: &Window<N>, guess: f64) {
        let (spans, solver) = (window.spans, &mut self.solver);
        let steady: Vec<f64> = spans
            .iter()
            .map(|span| rows::steady_rate(span, window.axes))
            .collect();
        solver.unknowns.clear();
        solver.costs.clear();
        for index in 0..spans.len() + 2 {
            let support = index.saturating_sub(2)..(index + 1).min(spans.len());
            solver.costs.push(
                spans[support.clone()]
                    .iter()
                    .map(|span| span.length / 3.0)
                    .sum(),
            );
            solver.unknowns.push(
                guess
                    * steady[support]
                        .iter()
                        .fold(1.0_f64, |least, &x| least.min(x)),
            );
        }
        level(&mut solver.unknowns);
        for (unknown, guess) in solver.unknowns[1..]
            .iter_mut()
            .zip(window.states.iter().map_while(|state| state.guess))
        {
            *unknown = guess;
        }
        solver.fixed = 0;
        if let Some([x, slope]) = window.anchor {
            solver.unknowns[..2].copy_from_slice(&[x, x + 0.5 * slope * spans[0].length]);
            solver.fixed = 2;
        }
        solver.clear_rows();
        self.kinds.clear();
        solver.rows.reserve(USUAL_ROWS * spans.len());
        if !window.closed {
            let last = spans.len() - 1;
            let scale = 2.0 / (OPEN_END * steady[last].min(1.0));
            for terms in [Vector3::y() * scale, Vector3::z() * scale] {
                solver.rows.push(Row {
                    offset: -1.0,
                    ..Row::linear(last, terms, spans[last].length)
                });
                self.kinds.push(Kind::Speed);
            }
        }
        (0..spans.len()).for_each(|index| self.add_rows(window, index, 0));
    }

    /// Adds the rows that a span lacks, if it has those for `present` divisions.
    fn add_rows(&mut self, window: &Window<N>, index: usize, present: usize) {
        let (rows, state) = (
            SpanRows::new(window.spans, index, window.axes),
            &window.states[index],
        );
        let mut give = |kind: Kind, row: Row| {
            self.solver.rows.push(Row {
                gain: kind.gain(state.gains),
                ..row
            });
            self.kinds.push(kind);
        };
        if present == 0 {
            rows.whole(&mut give);
        }
        let mut divisions = present.max(1);
        while divisions < state.divisions {
            rows.halving(divisions, &mut give);
            divisions *= 2;
        }
    }

    /// Finds each span's exact peaks, and tightens its rows if they are too high. Before the first
    /// `round`, the answer is still rough, and peaks that are only near a limit count too.
    fn measure(&mut self, window: &mut Window<N>, round: Option<usize>) {
        self.record_row_loads(window.states);
        // Each further round asks for a little more, so that the rounds come to an end.
        let margin = 1.0 + 1e-4 * round.unwrap_or(0).pow(2) as f64;
        for index in 0..window.spans.len() {
            let near = three(&self.solver.unknowns, index);
            let rate = Rate(
                RateBasis::new(window.spans, index)
                    .0
                    .map(|weights| weights.dot(&near)),
            );
            let peaks = pieces::peaks(&window.spans[index], rate, window.axes, &mut self.parts);
            let state = &mut window.states[index];
            state.guess = Some(rate.0[1]);
            state.proven = (0..3)
                .all(|kind| peaks[kind] <= MOST_LOADS[kind])
                .then_some(Answer {
                    rate,
                    speed_load: peaks[Kind::Speed as usize],
                });
            let mut thresholds = MOST_LOADS;
            if round.is_none() && !state.bound {
                // A cruise's rows bound its speed exactly, and a margin would slow every long cut.
                let first = usize::from(window.spans[index].cruises());
                thresholds[first..].fill(0.9);
            }
            let gains = [0, 1, 2].map(|kind| {
                let over = peaks[kind] > thresholds[kind] && (round.is_some() || !state.bound);
                if over {
                    margin * peaks[kind] / (AIMS[kind] * state.seen[kind])
                } else {
                    0.0
                }
            });
            self.tighten(window, index, gains);
        }
        for (row, &kind) in self.solver.rows.iter_mut().zip(&self.kinds) {
            row.gain = kind.gain(window.states[row.first].gains);
        }
    }

    fn record_row_loads(&self, states: &mut [SpanState]) {
        states.iter_mut().for_each(|state| state.seen = [0.0; 3]);
        for (row, &kind) in self.solver.rows.iter().zip(&self.kinds) {
            let plain = row.plain(three(&self.solver.unknowns, row.first)).0.abs();
            let load = if kind == Kind::Speed {
                (0.5 * plain).sqrt()
            } else {
                plain
            };
            let at_knot = kind != Kind::Jerk && row.terms[0] == 0.0;
            for state in states
                .iter_mut()
                .skip(row.first)
                .take(if at_knot { 2 } else { 1 })
            {
                state.seen[kind as usize] = state.seen[kind as usize].max(load);
            }
        }
    }

    /// Raises a span's gains to the `needed` ones, or gives it more rows if that would cost too much.
    fn tighten(&mut self, window: &mut Window<N>, index: usize, needed: [f64; 3]) {
        /// The most that a gain rises at once.
        const BOLDEST: f64 = 1.3;
        let SpanState {
            divisions, gains, ..
        } = window.states[index];
        if divisions < MOST_DIVISIONS && (0..3).any(|kind| needed[kind] > COSTLY_GAINS[kind]) {
            window.states[index].divisions *= 2;
            return self.add_rows(window, index, divisions);
        }
        for kind in (0..3).filter(|&kind| needed[kind] > 0.0) {
            // The rows at a span's start belong to the span before.
            let first = if kind == Kind::Jerk as usize {
                index
            } else {
                index.saturating_sub(1)
            };
            for state in &mut window.states[first..=index] {
                state.gains[kind] = state.gains[kind].max(needed[kind].min(BOLDEST * gains[kind]));
            }
        }
    }
}

/// Lowers a first guess until neighbours differ little: a ragged one is far outside the jerk rows.
fn level(guess: &mut [f64]) {
    const RATIO: f64 = 1.15;
    for index in 1..guess.len() {
        guess[index] = guess[index].min(RATIO * guess[index - 1]);
    }
    for index in (1..guess.len()).rev() {
        guess[index - 1] = guess[index - 1].min(RATIO * guess[index]);
    }
}
