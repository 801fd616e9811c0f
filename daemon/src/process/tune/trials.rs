//! Rounds of the same test moves. After each the feed-forward is fitted anew, and the moves grow for as
//! long as the error that is expected allows.

use motiond_config::{Mode, Tuning};

use super::fit::Loop;
use super::margins::Plants;
use super::moves::{Measured, cycles};
use super::record::{Record, differences, peak, plus};
use super::response::Response;
use super::subject::Subject;

/// The first test moves' size, as a share of the full ones, and the most that each round adds.
const FIRST_SIZE: f64 = 0.4;
const GROWTH: f64 = 4.0;
/// An axis that sticks answers less than the fit expects, so it takes about twice the usual rounds.
const MAX_ROUNDS: usize = 14;
/// Two rounds in a row that leave more than this share of the error are the last.
const PROGRESS: f64 = 0.85;
/// Seconds that a reversal spike may last.
const SPIKE: f64 = 0.08;
/// The share of the top speed under which an axis may stick.
const CREEP: f64 = 0.05;
/// Degrees and decibels under which the old gains count as unstable.
const UNSTABLE: [f64; 2] = [10.0, 2.0];

pub(super) struct Trials {
    pub response: Response,
    closed: Loop,
    /// At their full size.
    moves: Measured,
    /// The following error that they are sized for.
    allowed: f64,
    /// The share of the full moves that is being made, and with what.
    pub size: f64,
    pub tuning: Tuning,
    rounds: usize,
    /// Whether the last of them gained little.
    has_stalled: bool,
    /// The best gains at this size, and their error.
    best: Option<(Tuning, Vec<f64>)>,
}

impl Trials {
    /// `tuning` has the position loop's gains, which stay.
    pub fn new(
        axis: &Subject,
        response: Response,
        tuning: Tuning,
        moves: Measured,
        allowed: f64,
    ) -> Self {
        let closed = Loop::new(&response, axis.mode, axis.feedback(&tuning));
        let expected = peak(&closed.predict(&differences(&moves.ways), &tuning));
        Self {
            response,
            closed,
            moves,
            allowed,
            size: (allowed / expected).min(FIRST_SIZE),
            tuning,
            rounds: 0,
            has_stalled: false,
            best: None,
        }
    }

    /// The setpoints of the moves that are being made.
    pub fn ways(&self) -> Vec<f64> {
        self.moves.ways.iter().map(|it| self.size * it).collect()
    }

    /// The part of a curve over those that counts.
    pub fn judged<'a>(&self, values: &'a [f64]) -> &'a [f64] {
        (values.get(self.moves.windows[0].start..)).unwrap_or_default()
    }

    /// The best gains, and the error that they left.
    pub fn best(&self) -> (Tuning, &[f64]) {
        (self.best.as_ref()).map_or((self.tuning, &[]), |it| (it.0, &it.1))
    }

    /// Whether the worst error that is left follows a creep, and is a small part of what friction takes.
    pub fn is_limited_by_friction(&self) -> bool {
        let ((tuning, error), steps) = (self.best(), differences(&self.moves.ways));
        let (error, steps) = (self.judged(error), self.judged(&steps));
        let (worst, creep) = (peak(error), CREEP * peak(steps));
        let place = error.iter().position(|it| it.abs() == worst).unwrap_or(0);
        let since = place.saturating_sub(cycles(SPIKE, self.response.period));
        let before = steps.get(since..=place).unwrap_or_default();
        before.iter().any(|it| it.abs() < creep)
            && tuning.friction_compensation + tuning.stiction_compensation > 2.0 * worst
    }

    /// Takes in a round, and tells whether another is worth while.
    pub fn learn(&mut self, record: &Record, resolution: f64) -> bool {
        let reached = peak(self.judged(&record.error));
        let so_far = (self.best.as_ref()).map_or(f64::INFINITY, |it| peak(self.judged(&it.1)));
        if reached < so_far {
            self.best = Some((self.tuning, record.error.clone()));
        }
        self.rounds += 1;
        let is_exact = self.size == 1.0 && reached < 2.0 * resolution;
        let had_stalled = std::mem::replace(&mut self.has_stalled, reached > PROGRESS * so_far);
        if had_stalled && self.has_stalled || is_exact || self.rounds == MAX_ROUNDS {
            return false;
        }
        let excited = self.closed.excited(&record.step, &self.tuning);
        let (fitted, left) = excited.fit(&self.tuning, &record.error, &self.moves.windows);
        let growth = (self.allowed / peak(self.judged(&left))).min(GROWTH);
        if self.size < 1.0 && growth > PROGRESS.recip() && self.rounds + 2 < MAX_ROUNDS {
            (self.size, self.best) = ((self.size * growth).min(1.0), None);
        }
        self.tuning = fitted;
        true
    }

    /// The error that the axis's old gains would leave in the same moves, unless they are unstable.
    pub fn expected_before(&self, axis: &Subject) -> Option<Vec<f64>> {
        let (old, feedback) = (&axis.tuning, axis.feedback(&axis.tuning));
        if axis.mode == Mode::Velocity {
            let margins = Plants::of(&self.response).margins(feedback);
            (margins.phase >= UNSTABLE[0] && margins.gain >= UNSTABLE[1]).then_some(())?;
        }
        let closed = Loop::new(&self.response, axis.mode, feedback);
        let (steps, (new, _)) = (differences(&self.ways()), self.best());
        // What friction does is the opposite of what its compensation does.
        let excited = closed.excited(&steps, &new);
        let without = Tuning {
            friction_compensation: 0.0,
            stiction_compensation: 0.0,
            ..new
        };
        let friction = plus(&excited.effect(&new), -1.0, &excited.effect(&without));
        Some(plus(&closed.predict(&steps, old), 1.0, &friction))
    }
}
