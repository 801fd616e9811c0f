//! Plans a job from a [`Cursor`] up to its next [`SyncPoint`], a little at a time.

use std::collections::VecDeque;
use std::sync::Arc;

use motiond_planner::{Move, Planner};
use motiond_rt_core::path::{Point, Segment, Tag};
use motiond_rt_core::turning::Coupling;
use motiond_rt_core::{Action, Step};

use super::surface::ForceGuard;
use super::turning::follow_surface;
use super::turns::Turns;
use super::work::Work;
use super::{Block, Cursor, Effect, HoldPoint, JobError, Rates, SyncPoint};

/// The end of a planning run. The job goes on from `cursor` when the machine is at the sync point.
pub(crate) struct Suspended {
    pub cursor: Cursor,
    pub sync_point: SyncPoint,
}

/// One thing to hand on.
#[expect(clippy::large_enum_variant, reason = "nearly all are segments")]
pub(super) enum Output {
    Step(Step),
    Block(Block),
    Segment(Segment),
    Effect(Tag, Effect),
    Suspended(Box<Suspended>),
}

pub(crate) struct Feeder {
    cursor: Cursor,
    planner: Planner,
    /// What the planner leaves of the axes' limits to a tool under force control.
    shares_axes: Option<bool>,
    /// Where the last move that it was given ends.
    pub(super) planned_to: Point,
    turns: Turns,
    force_guard: ForceGuard,
    work: VecDeque<Work>,
    single_block: bool,
    /// Set until the actions that the machine has done are skipped.
    hold_point: Option<HoldPoint>,
    suspended: bool,
    /// The overrides that the path is likely to run at.
    pub rates: Arc<Rates>,
}

impl Feeder {
    pub fn new(cursor: Cursor, single_block: bool, hold_point: Option<HoldPoint>) -> Self {
        let start = hold_point.map_or(cursor.reader.position(), |held| held.position);
        Self {
            planner: cursor.reader.planner(start),
            shares_axes: cursor.reader.section.shares_axes(),
            planned_to: start,
            cursor,
            turns: Turns::default(),
            force_guard: ForceGuard::default(),
            work: VecDeque::new(),
            single_block,
            hold_point,
            suspended: false,
            rates: Arc::default(),
        }
    }

    /// Whether all that was read has been handed on.
    pub(super) fn is_drained(&self) -> bool {
        self.work.is_empty()
    }

    pub(super) fn is_done(&self) -> bool {
        self.suspended && self.is_drained()
    }

    /// Does a bounded piece of work, which may yield something.
    pub(super) fn advance(&mut self) -> Result<Option<Output>, JobError> {
        match self.planner.pop() {
            Ok(Some(segment)) => return Ok(Some(Output::Segment(segment))),
            Ok(None) => {}
            Err(error) => {
                let (reader, cause) = (&mut self.cursor.reader, "the path cannot be planned");
                return Err(reader.error_at(error.line, cause.into(), &error.to_string()));
            }
        }
        match self.work.pop_front() {
            Some(work) => Ok(self.perform(work)),
            None => self.read().map(|()| None),
        }
    }

    fn read(&mut self) -> Result<(), JobError> {
        match self.hold_point {
            Some(held) if self.cursor.skip_towards(held, &mut self.work)? => self.hold_point = None,
            Some(_) => {}
            None => self.cursor.advance(self.single_block, &mut self.work)?,
        }
        Ok(())
    }

    fn perform(&mut self, work: Work) -> Option<Output> {
        match work {
            Work::Step(step) => {
                let shares_axes = self.cursor.reader.section.shares_axes();
                if step.action == Action::Run && self.shares_axes != shares_axes {
                    self.planner = self.cursor.reader.planner(self.planned_to);
                    self.shares_axes = shares_axes;
                }
                self.force_guard.note(&step.action);
                return Some(Output::Step(step));
            }
            Work::Show(block) => return Some(Output::Block(block)),
            Work::Effect(tag, effect) => {
                if matches!(effect, Effect::ToolSwap(_)) {
                    self.force_guard.forget();
                }
                return Some(Output::Effect(tag, effect));
            }
            Work::Suspend(sync_point) => {
                self.suspended = true;
                let cursor = self.cursor.clone();
                return Some(Output::Suspended(Box::new(Suspended {
                    cursor,
                    sync_point,
                })));
            }
            Work::Plan(motion)
                if let Coupling {
                    surface: Some(surface),
                    per_turn: true,
                } = self.cursor.coupling =>
            {
                for piece in follow_surface(&motion, &self.planned_to, &surface)
                    .into_iter()
                    .rev()
                {
                    self.work.push_front(Work::PlanPiece(piece));
                }
            }
            Work::Plan(motion) | Work::PlanPiece(motion) => self.plan(motion),
            Work::Transformed(transformed)
                if let Some(curve) = transformed.transform.curve
                    && transformed.start == self.planned_to =>
            {
                (self.planned_to, self.turns) = (transformed.motion.end, Turns::default());
                self.planner.push_curve(transformed.motion, curve);
            }
            Work::Transformed(transformed) => {
                if transformed.transform.curve.is_none() && !transformed.motion.exact_stop {
                    self.planner.offer_exact(transformed.exact_pieces());
                }
                self.work
                    .push_front(Work::Pieces(Box::new(transformed.pieces())));
            }
            Work::Pieces(mut pieces) => {
                let piece = pieces.next()?;
                self.work.push_front(Work::Pieces(pieces));
                self.work.push_front(Work::PlanPiece(piece));
            }
            Work::Moved(end) => {
                (self.planner, self.planned_to) = (self.cursor.reader.planner(end), end);
            }
            Work::Analog(output, volts) => self.planner.set_analog(output, volts),
            Work::Beam(power, follows_speed) => self.planner.set_beam(power, follows_speed),
            Work::Bore => {
                self.turns.is_bore = true;
                self.planner.keep_to_axis();
            }
            Work::FinishRun => self.planner.finish(),
        }
        None
    }

    /// Gives the planner a move of the axes.
    fn plan(&mut self, mut motion: Move) {
        let reader = &self.cursor.reader;
        if let Some(rest) = self.force_guard.slow(reader, &self.planned_to, &mut motion) {
            self.work.push_front(Work::PlanPiece(rest));
        }
        if let Some(axes) = self.cursor.reader.rules.mechanics()
            && self.turns.stops_before(&motion, &self.planned_to, &axes)
        {
            self.planner.stop();
        }
        self.planned_to = motion.end;
        let [feed, rapid] = self.rates.get();
        self.planner.expect_overrides(feed, rapid);
        self.planner.push(motion);
    }

    /// Ends the run, so that the machine can reach the effect that was just handed on.
    pub(super) fn catch_up(&mut self) {
        self.cursor.catch_up(&mut self.work);
    }
}
