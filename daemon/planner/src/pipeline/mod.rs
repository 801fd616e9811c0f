//! Feeding moves through the stages, a little at a time, and deciding where the path stops.

mod mouth;
mod pulses;
mod race;
mod rates;
mod record;
mod rival;

use std::collections::VecDeque;

use motiond_rt_core::Limits;
use motiond_rt_core::accuracy::Crossing;
use motiond_rt_core::path::{AXES, AXIS_NAMES, Pace, Point, Segment, Tag};
use nalgebra::SVector;

use crate::axes::{Axes, MOST_OVERRIDE};
use crate::emitter::Emitter;
use crate::helix::Helix;
use crate::moves::NO_LENGTH;
use crate::outputs::{Block, Outputs};
use crate::polygon::{BlockMark, Constraints};
use crate::section::Section;
use crate::{Cause, JointCurve, Move, PlanError, Shape, Speed};
use pulses::Pulses;
use race::{Pieces, Race, SpeedZone, Stopping, are_pieces, is_loose_arc, is_short};
pub use rates::Rates;

/// The finest tolerance that is planned for. It is below what any machine can hold.
const FINEST_TOLERANCE: f64 = 1e-5;
/// The share of the tolerance that an arc's chords may use.
const CHORD_SHARE: f64 = 1.0 / 32.0;

/// The most turns of an arc that are taken at once, which bounds the memory that it takes.
const MOST_TURNS: f64 = 16.0;

/// A pipeline for any number of axes.
pub trait Plan {
    /// Makes the last move end in an exact stop.
    fn stop(&mut self);
    /// Adds a move, or with `None` ends the run.
    fn push(&mut self, next: Option<Block>);
    /// Adds a move that takes a curve in the place of its line.
    fn push_curve(&mut self, next: Block, curve: JointCurve);
    fn pop(&mut self) -> Result<Option<Segment>, PlanError>;
    fn expect(&mut self, rates: Rates);
}

/// An arc that is being fed in, as chords or as shorter arcs.
struct Chords {
    helix: Helix,
    constraints: Constraints,
    are_straight: bool,
    done: u64,
    count: u64,
}

/// The last move of the section that had a length.
#[derive(Clone, Copy)]
struct Last<const N: usize> {
    zone: SpeedZone<N>,
    exact_stop: bool,
    pace: Pace,
    tag: Tag,
    is_bore: bool,
}

pub struct Pipeline<const N: usize> {
    axes: Axes<N>,
    waiting: VecDeque<Option<Block>>,
    /// Those of the waiting moves that have one.
    curves: VecDeque<JointCurve>,
    position: Point,
    chords: Option<Chords>,
    last: Option<Last<N>>,
    /// The mark of moves with no length, which goes with the next that has one.
    idle_mark: Option<BlockMark>,
    pulses: Pulses,
    section: Section<N>,
    emitter: Emitter<N>,
    /// While there is one, the section's segments are held back.
    race: Option<Race<N>>,
    /// The seconds that the section's moves so far would take with a stop after each.
    stopping: f64,
    /// The last programmed move.
    pieces: Option<Pieces>,
    rates: Rates,
}

impl<const N: usize> Plan for Pipeline<N> {
    fn stop(&mut self) {
        match (self.waiting.back_mut(), &mut self.last) {
            (Some(Some(block)), _) => block.motion.exact_stop = true,
            (None, Some(last)) => last.exact_stop = true,
            _ => {}
        }
    }

    fn push(&mut self, next: Option<Block>) {
        self.waiting.push_back(next);
    }

    fn push_curve(&mut self, mut next: Block, curve: JointCurve) {
        (next.is_curve, next.motion.exact_stop) = (true, true);
        self.curves.push_back(curve);
        self.push(Some(next));
    }

    fn expect(&mut self, rates: Rates) {
        self.rates = rates;
    }

    fn pop(&mut self) -> Result<Option<Segment>, PlanError> {
        if self.make_draft()?
            && let Some(draft) = self.emitter.drafts.pop_front()
        {
            return Ok(Some(self.emitter.segment(draft, &self.axes)));
        }
        Ok(None)
    }
}

impl<const N: usize> Pipeline<N> {
    /// Works until a draft can be given out, or it takes more moves. Returns whether one can.
    fn make_draft(&mut self) -> Result<bool, PlanError> {
        while self.emitter.drafts.is_empty() || self.race.is_some() {
            let (held, lead) = (self.emitter.drafts.len(), self.emitter.lead);
            let edges = self.section.most_edges();
            self.race
                .take_if(|race| race.is_over(held, lead) || race.is_won(edges));
            if self.section.busy {
                self.work()?;
            } else if self.chords.is_some() {
                self.feed_chord();
            } else if self.waiting.is_empty() {
                break;
            } else {
                // A block is large, so it is read where it lies.
                let waiting = std::mem::take(&mut self.waiting);
                let taken = self.take(&waiting);
                self.waiting = waiting;
                if taken? {
                    self.waiting.pop_front();
                } else if !self.section.busy {
                    break;
                }
            }
        }
        Ok(!self.emitter.drafts.is_empty() && self.race.is_none())
    }

    pub fn new(
        limits: &[Option<Limits>; AXES],
        period: f64,
        start: Point,
        crossings: &[Option<Crossing>; AXES],
    ) -> Self {
        Self::at(start, Axes::new(limits, period, crossings))
    }

    fn at(start: Point, axes: Axes<N>) -> Self {
        Self {
            race: None,
            stopping: 0.0,
            pieces: None,
            rates: Rates::FULL,
            waiting: VecDeque::new(),
            curves: VecDeque::new(),
            position: start,
            chords: None,
            last: None,
            idle_mark: None,
            pulses: Pulses::default(),
            section: Section::new(axes.pack(&start)),
            emitter: Emitter::new(start),
            axes,
        }
    }

    /// Has the section do one piece of work. If that is its last, decides its race.
    fn work(&mut self) -> Result<(), PlanError> {
        let ends_run = self.section.ends_run();
        let worked = self.section.advance(&self.axes, &mut self.emitter);
        if let Err(cause) = worked {
            let line = self.section.line_of(cause).unwrap_or(self.emitter.line());
            let error = PlanError { line, cause };
            return self.stop_instead(ends_run == Some(true)).ok_or(error);
        }
        if let (Some(ends_run), false) = (ends_run, self.section.busy)
            && let Some(race) = self.race.take()
        {
            self.decide(race, ends_run);
        }
        Ok(())
    }

    /// Enters a move of this `length` in the section's race, with the `outputs` that change at its start.
    fn enter(&mut self, block: &Block, length: f64, outputs: Outputs, constraints: Constraints) {
        let (next, axes, speed) = (&block.motion, &self.axes, constraints.speed.overall);
        if self.last.is_none() && (!next.exact_stop || is_loose_arc(next)) {
            self.race = Some(Race::new(self.position));
        }
        let is_piece = self.last.is_some_and(|it| are_pieces([it.tag, next.tag]));
        let cycles = match &mut self.pieces {
            Some(pieces) if is_piece && next.shape == Shape::Line => {
                let way = axes.pack(&next.end) - axes.pack(&self.position);
                pieces.add(way, speed, axes)
            }
            pieces => {
                let cycles = Stopping::of_facet(next, length, constraints, axes)
                    .unwrap_or_else(|| Stopping::of(next, &self.position, constraints, axes));
                pieces.insert(Pieces::new(length, speed, cycles)).cycles
            }
        };
        self.stopping += cycles.likely * axes.period;
        if let Some(race) = &mut self.race {
            race.record.add(block, outputs, axes);
            race.count(is_piece, cycles);
        }
    }

    /// Ends the section, with the marks of any moves that had no length.
    fn finish(&mut self, ends_run: bool) {
        if let Some(mark) = self.idle_mark.take() {
            if let Some(race) = &mut self.race {
                race.add_mark(&mark, self.position, &self.axes);
            }
            self.section.mark(mark, 0.0, &self.axes);
        }
        self.close(ends_run);
    }

    /// Takes the first `waiting` move, unless the section has to be closed before it, or the moves after it are needed.
    /// Returns whether it did.
    fn take(&mut self, waiting: &VecDeque<Option<Block>>) -> Result<bool, PlanError> {
        let Some(block @ Block { motion: next, .. }) = &waiting[0] else {
            self.finish(true);
            return Ok(true);
        };
        let travel = next.travel(&self.position);
        self.check(next, &travel).map_err(|cause| PlanError {
            line: next.tag.line,
            cause,
        })?;
        let length = travel.norm();
        let moves = length > NO_LENGTH;
        let limit = next.speed_limit(&travel);
        if moves && self.stops_before(block, limit.overall) {
            self.close(false);
            return Ok(false);
        }
        let mut mark = BlockMark {
            place: 0.0,
            tag: next.tag,
            pace: next.pace,
            outputs: block.outputs.clone(),
            stopping: self.stopping,
        };
        if let Some(mut idle) = self.idle_mark.clone() {
            idle.add(&mark);
            mark = idle;
        }
        if moves {
            if !mark.outputs.is_empty() && !self.begin_pulse(waiting, &mark.outputs) {
                return Ok(false);
            }
            self.idle_mark = None;
            let speed = self.last.map_or(0.0, |last| last.zone.speed);
            let outputs = mark.outputs.clone();
            self.section.mark(mark, speed, &self.axes);
            let tolerance = mouth::tolerance(block).max(FINEST_TOLERANCE);
            let mut constraints = Constraints::new(tolerance, limit, &self.axes);
            self.enter(block, length, outputs, constraints);
            let most = self.pulses.pass(length);
            if most < MOST_OVERRIDE * constraints.speed.overall {
                constraints = constraints.capped_at(most, &self.axes);
            }
            if let Some(last) = self.last.filter(|last| last.is_bore || block.is_bore) {
                constraints = self.fit_mouth(last, block, constraints);
            }
            self.begin(block, constraints);
        } else {
            self.idle_mark = Some(mark);
            if let Some(last) = &mut self.last {
                last.exact_stop |= next.exact_stop;
            }
        }
        Ok(true)
    }

    /// Looks for where the `outputs` at the start of the `waiting` moves are undone. Returns whether it could tell.
    fn begin_pulse(&mut self, waiting: &VecDeque<Option<Block>>, outputs: &Outputs) -> bool {
        let (fastest, period) = (
            self.axes.joint_limits(f64::INFINITY).velocity,
            self.axes.period,
        );
        let moves = waiting.iter().map(Option::as_ref);
        let reach = [MOST_OVERRIDE * fastest * period, period];
        self.pulses
            .begin(outputs, &self.position, moves, reach)
            .is_ok()
    }

    fn check(&self, next: &Move, travel: &SVector<f64, AXES>) -> Result<(), Cause> {
        let pace_is_sound = match next.speed {
            Speed::Maximum => true,
            Speed::Feed(value) | Speed::Duration(value) => value > 0.0 && value.is_finite(),
        };
        if !pace_is_sound || !travel.norm_squared().is_finite() || !next.tolerance.is_finite() {
            return Err(Cause::BadNumber);
        }
        let plane = next.helix(&self.position).map(|helix| helix.axes);
        let moves = |slot: usize| travel[slot] != 0.0 || plane.is_some_and(|it| it.contains(&slot));
        match (0..AXES).find(|&slot| self.axes.lacks[slot] && moves(slot)) {
            Some(slot) => Err(Cause::NoSuchAxis(AXIS_NAMES[slot])),
            None => Ok(()),
        }
    }

    /// Whether the path has to stop between the last move and a `block` of this `speed`.
    fn stops_before(&self, block: &Block, speed: f64) -> bool {
        let (Some(last), next) = (&self.last, &block.motion) else {
            return false;
        };
        let (race, segments) = (self.race.as_ref(), self.emitter.drafts.len());
        let is_losing = self.emitter.lead.is_held() == Some(false)
            && !race.is_some_and(|race| race.is_short(segments))
            && !are_pieces([last.tag, next.tag]);
        // These changes are made on the move only where a race can tell that it pays.
        let is_abrupt = (last.zone).ends_abruptly(self.way_to(next), speed, next.tolerance);
        let is_unproven = (self.rates.differ([last.pace, next.pace])
            || is_abrupt && !are_pieces([last.tag, next.tag]))
            && !race.is_some_and(|race| race.has_room(segments));
        // The override cannot jump, so moves that ignore it are kept apart from those that do not.
        let is_fixed = [last.pace, next.pace].map(|pace| pace == Pace::Fixed);
        is_losing || is_unproven || last.exact_stop || block.is_curve || is_fixed[0] != is_fixed[1]
    }

    fn way_to(&self, next: &Move) -> SVector<f64, N> {
        self.axes.pack(&next.end) - self.axes.pack(&self.position)
    }

    fn begin(&mut self, block: &Block, mut constraints: Constraints) {
        let next = &block.motion;
        if let Some(helix) = next.helix(&self.position) {
            let are_straight = is_short(&helix, constraints) || !helix.is_round();
            let mut count = (helix.turns() / MOST_TURNS).ceil().max(1.0) as u64;
            if are_straight {
                let error = (CHORD_SHARE * constraints.tolerance).min(0.3 * constraints.trueness);
                (constraints, count) = (constraints.less(error), helix.chords(error));
            }
            self.chords = Some(Chords {
                helix,
                constraints,
                are_straight,
                done: 0,
                count,
            });
        } else {
            self.section
                .add(None, self.axes.pack(&next.end), constraints, &self.axes);
        }
        if block.is_curve {
            self.section.curve = self.curves.pop_front().map(Box::new);
        }
        let before = self.last.as_ref().map(|last| &last.zone);
        self.last = Some(Last {
            zone: SpeedZone::after(before, self.way_to(next), constraints.speed.overall),
            exact_stop: next.exact_stop,
            pace: next.pace,
            tag: next.tag,
            is_bore: block.is_bore,
        });
        self.position = next.end;
    }

    fn feed_chord(&mut self) {
        let Some(chords) = &mut self.chords else {
            return;
        };
        let parts = [0, 1].map(|next| (chords.done + next) as f64 / chords.count as f64);
        chords.done += 1;
        let arc = (!chords.are_straight).then(|| chords.helix.track(parts, &self.axes));
        let (constraints, mut point) = (chords.constraints, self.position);
        if chords.done < chords.count {
            point = chords.helix.at(parts[1]);
        } else {
            self.chords = None;
        }
        self.section
            .add(arc, self.axes.pack(&point), constraints, &self.axes);
    }

    fn close(&mut self, ends_run: bool) {
        (self.last, self.stopping) = (None, 0.0);
        self.section.close(ends_run, &self.axes);
    }
}
