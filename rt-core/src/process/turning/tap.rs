//! Rigid tapping. The spindle is positioned to the bottom of the hole and back, and the axes follow
//! its encoder, so they stay in the thread even if it lags or sticks.
//!
//! ```text
//! In → Bottom → Out → Landing
//!  └─ any of these ─┘ → Stopping → Landing
//! ```

use super::{MAX_PHASE_ERROR, TAP_OVERRUN, Tap, play};
use crate::base::{Limits, Mover, PathVector, Timer};
use crate::interface::SyncFailure;
use crate::machine::{Axis, Spindle};
use crate::path::{AXES, Point};

/// Seconds that a stopped spindle is still followed for.
const STANDSTILL: f64 = 0.05;

#[derive(Clone, Copy, Debug)]
enum Stage {
    In,
    Bottom(Timer),
    Out,
    Stopping(Timer),
    /// The axes have let go of the spindle, and come to rest.
    Landing,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Stroke {
    tap: Tap,
    start: Point,
    stage: Stage,
    /// Turns into the hole.
    phase: Mover,
    /// The spindle's angle at the start.
    zero: f64,
    period: f64,
}

/// Has the axes cross their play for a stroke `from` one place `to` another, and tells whether they have.
pub(super) fn take_up(axes: &mut [Axis], from: &Point, to: &Point) -> bool {
    let way = |slot: usize| Some(to.get(slot)? - from.get(slot)?);
    play::take_up(axes, true, |slot, _| way(slot).unwrap_or(0.0))
}

impl Stroke {
    /// The spindle and the axes must be at rest.
    pub fn begin(
        tap: Tap,
        start: Point,
        spindle: &mut Spindle,
        limits: &[Limits; AXES],
        period: f64,
    ) -> Self {
        let own = tap.limits(start, limits, spindle.settings());
        let positioner = spindle.position();
        positioner.limit(&own);
        let zero = positioner.mover.position();
        let bottom = zero + tap.turns.copysign(tap.speed);
        positioner.mover.move_to(bottom, tap.speed.abs() / 60.0);
        Self {
            tap,
            start,
            stage: Stage::In,
            phase: Mover::new(&tap.outline(start).angular(limits), period),
            zero,
            period,
        }
    }

    /// Has the axes follow the spindle until it stands, which the caller sees to.
    pub fn stop(&mut self) {
        if !matches!(self.stage, Stage::Stopping(_) | Stage::Landing) {
            self.stage = Stage::Stopping(Timer::new(STANDSTILL, self.period));
        }
    }

    pub fn is_over(&self) -> bool {
        matches!(self.stage, Stage::Landing) && self.phase.is_done()
    }

    pub fn position(&self) -> Point {
        let (part, end) = (self.phase.position() / self.tap.turns, self.tap.end);
        if part == 1.0 {
            return end;
        }
        let start = PathVector::from(self.start);
        (start + part * (PathVector::from(end) - start)).into()
    }

    /// Moves the phase on by one cycle, even if it then fails.
    pub fn follow(&mut self, spindle: &mut Spindle, axes: &mut [Axis]) -> Result<(), SyncFailure> {
        if matches!(self.stage, Stage::Landing) {
            self.phase.step();
            return Ok(());
        }
        let shaft = &spindle.shaft;
        let master = shaft.ahead().seen_from(self.zero, self.tap.speed.signum());
        let range = [-TAP_OVERRUN, self.tap.turns + TAP_OVERRUN];
        let error = master.position - self.phase.chase(master, shaft.gain(), range);
        if error.abs() > MAX_PHASE_ERROR || shaft.is_lost() {
            self.stage = Stage::Landing;
            let is_past = error * self.tap.speed.signum() * spindle.status().actual > 0.0;
            return Err(match is_past && !spindle.is_still() {
                true => SyncFailure::Outrun,
                false => SyncFailure::Stalled,
            });
        }
        let is_taken_up = match self.stage {
            Stage::In => take_up(axes, &self.start, &self.tap.end),
            Stage::Bottom(_) | Stage::Out => take_up(axes, &self.tap.end, &self.start),
            _ => true,
        };
        self.advance(spindle, is_taken_up);
        Ok(())
    }

    fn advance(&mut self, spindle: &mut Spindle, is_taken_up: bool) {
        let is_through = match &mut self.stage {
            Stage::Bottom(dwell) => is_taken_up && dwell.tick(),
            Stage::Stopping(standstill) => spindle.is_still() && standstill.tick(),
            _ => spindle.has_arrived(),
        };
        if !is_through {
            return;
        }
        match (self.stage, self.tap.back) {
            (Stage::In, Some(back)) => {
                self.stage = Stage::Bottom(Timer::new(back.dwell, self.period));
            }
            (Stage::In, None) => self.land(self.tap.turns),
            (Stage::Bottom(_), Some(back)) => {
                (spindle.position().mover).move_to(self.zero, back.speed / 60.0);
                self.stage = Stage::Out;
            }
            (Stage::Out, _) => self.land(0.0),
            _ => self.stage = Stage::Landing,
        }
    }

    /// Closes the last few counts, for the next move starts exactly there.
    fn land(&mut self, phase: f64) {
        self.phase.move_to(phase, f64::INFINITY);
        self.stage = Stage::Landing;
    }
}
