//! Feeding moves through the stages, a little at a time, and deciding where the path stops.

use std::collections::VecDeque;

use motiond_rt_core::Limits;
use motiond_rt_core::path::{AXES, AXIS_NAMES, Pace, Point, Segment};

use crate::axes::Axes;
use crate::emitter::Emitter;
use crate::helix::Helix;
use crate::moves::NO_LENGTH;
use crate::polygon::{BlockMark, Constraints};
use crate::section::Section;
use crate::{Cause, Move, PlanError, Speed};

/// The finest tolerance that is planned for. It is below what any machine can hold.
const FINEST_TOLERANCE: f64 = 1e-5;
/// The share of the tolerance that an arc's chords may use.
const CHORD_SHARE: f64 = 1.0 / 32.0;

/// A pipeline for any number of axes.
pub trait Plan {
    /// Adds a move, or with `None` ends the run.
    fn push(&mut self, next: Option<Move>);
    fn pop(&mut self) -> Result<Option<Segment>, PlanError>;
}

/// An arc whose chords are being fed in.
struct Chords {
    helix: Helix,
    constraints: Constraints,
    done: u64,
    count: u64,
}

pub struct Pipeline<const N: usize> {
    axes: Axes<N>,
    waiting: VecDeque<Option<Move>>,
    position: Point,
    chords: Option<Chords>,
    /// The last move of the section that had a length, and its speed.
    last: Option<(Move, f64)>,
    /// The mark of moves with no length, which goes with the next that has one.
    idle_mark: Option<BlockMark>,
    section: Section<N>,
    emitter: Emitter,
}

impl<const N: usize> Plan for Pipeline<N> {
    fn push(&mut self, next: Option<Move>) {
        self.waiting.push_back(next);
    }

    fn pop(&mut self) -> Result<Option<Segment>, PlanError> {
        while self.emitter.segments.is_empty() {
            if self.section.busy {
                let worked = self.section.advance(&self.axes, &mut self.emitter);
                worked.map_err(|cause| PlanError {
                    line: self.emitter.line(),
                    cause,
                })?;
            } else if self.chords.is_some() {
                self.feed_chord();
            } else if let Some(&next) = self.waiting.front() {
                self.take(next)?;
            } else {
                break;
            }
        }
        Ok(self.emitter.segments.pop_front())
    }
}

impl<const N: usize> Pipeline<N> {
    pub fn new(limits: &[Option<Limits>; AXES], period: f64, start: Point) -> Self {
        let axes = Axes::new(limits, period);
        Self {
            waiting: VecDeque::new(),
            position: start,
            chords: None,
            last: None,
            idle_mark: None,
            section: Section::new(axes.pack(&start)),
            emitter: Emitter::new(start),
            axes,
        }
    }

    /// Takes the first waiting move, unless the section has to be closed before it.
    fn take(&mut self, next: Option<Move>) -> Result<(), PlanError> {
        let Some(next) = next else {
            self.waiting.pop_front();
            if let Some(mark) = self.idle_mark.take() {
                self.section.mark(mark, 0.0, &self.axes);
            }
            self.close(true);
            return Ok(());
        };
        self.check(&next).map_err(|cause| PlanError {
            line: next.tag.line,
            cause,
        })?;
        let travel = next.travel(&self.position);
        let moves = travel.norm() > NO_LENGTH;
        let constraints = Constraints {
            tolerance: self
                .axes
                .less_sampling(next.tolerance.max(FINEST_TOLERANCE)),
            speed: next.speed_limit(&travel),
        };
        if moves && self.stops_before(&next, constraints) {
            self.close(false);
            return Ok(());
        }
        self.waiting.pop_front();
        let mark = BlockMark {
            place: 0.0,
            tag: next.tag,
            pace: next.pace,
            switching: next.switching,
        };
        let mark = self.idle_mark.take().map_or(mark, |idle| idle.then(mark));
        if moves {
            self.section
                .mark(mark, self.last.map_or(0.0, |(_, speed)| speed), &self.axes);
            self.begin(next, constraints);
        } else {
            self.idle_mark = Some(mark);
            if let Some((last, _)) = &mut self.last {
                last.exact_stop |= next.exact_stop;
            }
        }
        Ok(())
    }

    fn check(&self, next: &Move) -> Result<(), Cause> {
        let pace_is_sound = match next.speed {
            Speed::Maximum => true,
            Speed::Feed(value) | Speed::Duration(value) => value > 0.0 && value.is_finite(),
        };
        let travel = next.travel(&self.position);
        if !pace_is_sound || !travel.norm().is_finite() || !next.tolerance.is_finite() {
            return Err(Cause::BadNumber);
        }
        let plane = next.helix(&self.position).map(|helix| helix.axes);
        let moves =
            |slot: &usize| travel[*slot] != 0.0 || plane.is_some_and(|plane| plane.contains(slot));
        match (0..AXES)
            .filter(moves)
            .find(|slot| !self.axes.slots.contains(slot))
        {
            Some(slot) => Err(Cause::NoSuchAxis(AXIS_NAMES[slot])),
            None => Ok(()),
        }
    }

    /// Whether the path has to stop between the last move and `next`.
    fn stops_before(&self, next: &Move, constraints: Constraints) -> bool {
        /// A change of speed by more than this ratio is abrupt.
        const ABRUPT: f64 = 3.0;
        /// A feed that takes longer than this many cycles to cross the tolerance is a creep.
        const CREEP_CYCLES: f64 = 5.0;
        self.last.is_some_and(|(last, speed)| {
            // The override cannot jump, so moves that ignore it are kept apart from those that do not.
            let changes_override = (last.pace == Pace::Fixed) != (next.pace == Pace::Fixed);
            // Smoothing would overshoot a creep and run backwards; stopping costs a few cycles.
            let (slow, fast) = (
                speed.min(constraints.speed.overall),
                speed.max(constraints.speed.overall),
            );
            let creeps = slow * CREEP_CYCLES * self.axes.period < constraints.tolerance.min(0.02)
                && fast > ABRUPT * slow;
            last.exact_stop || changes_override || creeps
        })
    }

    fn begin(&mut self, next: Move, mut constraints: Constraints) {
        if let Some(helix) = next.helix(&self.position) {
            let error = CHORD_SHARE * constraints.tolerance;
            constraints.tolerance -= error;
            self.chords = Some(Chords {
                helix,
                constraints,
                done: 0,
                count: helix.chords(error),
            });
        } else {
            self.section
                .add(self.axes.pack(&next.end), constraints, &self.axes);
        }
        self.position = next.end;
        self.last = Some((next, constraints.speed.overall));
    }

    fn feed_chord(&mut self) {
        let Some(chords) = &mut self.chords else {
            return;
        };
        chords.done += 1;
        let (constraints, mut point) = (chords.constraints, self.position);
        if chords.done < chords.count {
            point = chords.helix.at(chords.done as f64 / chords.count as f64);
        } else {
            self.chords = None;
        }
        self.section
            .add(self.axes.pack(&point), constraints, &self.axes);
    }

    fn close(&mut self, ends_run: bool) {
        self.last = None;
        self.section.close(ends_run, &self.axes);
    }
}
