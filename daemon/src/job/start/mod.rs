//! Starting a job: from its top, or from a place in it, and after a run of it that ended early.
//!
//! The lines before the place are read with nothing moving. Steps are then inserted that take the
//! tool out of wherever it is, and to where those lines would have left it.

mod again;
mod approach;
mod axial_access;
mod changer;
mod dependence;
mod depth;
mod entry;
mod first_run;
mod in_part;
mod indexing;
mod place;
mod post;
mod recut;
mod route;
mod settings;
mod skipped;
mod survey;
mod swivelled;
mod tilted_cut;
mod tip;
mod traverse;
mod turns;
mod typed;
mod walk;
mod within;

use std::borrow::Cow;
use std::sync::Arc;

use motiond_gcode::{Action, Level, Output, Rotation, Spindle, State, Step};
use motiond_rt_core::path::{Point, X, Y, Z};
use motiond_rt_core::{AxisStatus, MAX_DRIVES, Reentry};

pub(crate) use first_run::FirstRun;
pub(crate) use place::Place;
pub(crate) use tilted_cut::KnownCut;

use super::cut::DEFAULT_FEED;
use super::{
    Answer, Cursor, DryRun, HoldPoint, JobError, Journal, Program, Reader, Revised, Rules,
};
use crate::background::Cancel;
use approach::Approach;
use dependence::{begin_alike, differ_only_in_numbers, share_most_moves};
use survey::{Height, Survey};
use walk::Walk;
use within::steps_at_its_place;

/// Mm or degrees by which a job is begun elsewhere, to see what follows. Arcs must still close.
const NUDGE: f64 = 1.0 / 1024.0;
/// Mm within which a tool is where a job has left it. A quick stop leaves the path by less.
const ON_PATH: f64 = 0.5;
/// Mm across from where a job has stopped within which a mill's tool is still in that cut.
const BESIDE: f64 = 3.0;
/// Mm by which an offset may change and leave the ways of the last cut as clear as they were.
const WEAR: f64 = 0.1;

/// All that a start depends on.
#[derive(Clone)]
pub(crate) struct Start {
    pub program: Program,
    pub rules: Arc<Rules>,
    pub place: Place,
    /// What a job from the top begins with.
    pub state: State,
    pub axes: [AxisStatus; MAX_DRIVES],
    /// The digital outputs that are on.
    pub outputs: u64,
    /// Whether a tool change was left unconfirmed, so that either tool may be in.
    pub is_tool_unsure: bool,
    /// The other tool that may be in then, if that is known.
    pub doubted_tool: Option<u32>,
    /// The cut that a stop has left a tilted tool in.
    pub cut: Option<KnownCut>,
    /// Whether a stop has left a tap in its hole.
    pub is_tap_in: bool,
    pub block_delete: bool,
    pub dry_run: Option<DryRun>,
    /// Of the last job, whichever that was.
    pub first_run: Option<Box<FirstRun>>,
    /// The run whose cut the tool may still be in, with the offsets that it cut with.
    pub last_cut: Option<Box<FirstRun>>,
    /// The answers of the last job that has probed and reached its end.
    pub last_found: Arc<Vec<Answer>>,
}

pub(crate) struct Begun {
    pub reader: Reader,
    pub first_run: FirstRun,
    /// Whether steps were inserted, which no earlier check has seen.
    pub has_approach: bool,
}

impl Start {
    /// A reader with nothing inserted.
    pub fn plain_reader(&self) -> Reader {
        self.reader_from(&self.program, self.state.clone(), self.block_delete)
    }

    fn reader_from(&self, program: &Program, state: State, block_delete: bool) -> Reader {
        let mut reader = Reader::new(program, &self.rules, state, block_delete);
        reader.locate_auxiliary_axes(&self.axes);
        reader.set_dry_run(self.dry_run);
        reader.changer.in_spindle = (!self.is_tool_unsure).then(|| self.tool());
        reader.changer.doubted = self.doubted_tool;
        reader
    }

    /// Reads this job as if the machine were elsewhere.
    fn walk_from<'a>(&self, position: Point, cancel: &'a Cancel) -> Walk<'a> {
        let state = State {
            position,
            ..self.state.clone()
        };
        Walk::new(
            self.reader_from(&self.program, state, self.block_delete),
            None,
            cancel,
        )
    }

    /// Reads a job as a run has done.
    fn walk_as<'a>(&self, run: &'a FirstRun, program: &Program, cancel: &'a Cancel) -> Walk<'a> {
        let block_delete = if program.is(&self.program) {
            self.block_delete
        } else {
            run.block_delete
        };
        Walk::new(
            self.reader_from(program, run.state.clone(), block_delete),
            Some(run),
            cancel,
        )
    }

    /// Whether the last job is this one, or was before an edit.
    fn is_job_of(&self, run: &FirstRun, cancel: &Cancel) -> Result<bool, JobError> {
        let [own, last] = [&self.program, &run.program].map(|it| self.walk_as(run, it, cancel));
        Ok(self.program.is(&run.program)
            || self.program.name == run.program.name && begin_alike(own.clone(), last.clone())
            || differ_only_in_numbers(own.clone(), last.clone())
            || share_most_moves(own, last)
            || self.program.hash()? == run.program.hash()?)
    }

    /// The last run, if it was of this job and has ended early.
    fn ended_run(&self, cancel: &Cancel) -> Result<Option<&FirstRun>, JobError> {
        match self.first_run.as_deref().or(self.last_cut.as_deref()) {
            Some(run) if run.stopped_at.is_some() && self.is_job_of(run, cancel)? => Ok(Some(run)),
            _ => Ok(None),
        }
    }

    /// The held job, or else the last cut, with the offsets that it has cut with.
    fn run_in_part(&self) -> Option<Cow<'_, FirstRun>> {
        match self.first_run.as_deref() {
            Some(held) if held.stopped_at.is_none() => {
                Some(Cow::Owned(held.as_it_cut_with(self.tool())))
            }
            _ => self.last_cut.as_deref().map(Cow::Borrowed),
        }
    }

    pub fn begin(&self, cancel: &Cancel) -> Result<Begun, JobError> {
        let mut unlit = self.clone();
        if self.rules.has_torch {
            unlit.state.modes.spindle.rotation = Rotation::Stopped;
        }
        let along_tool = unlit.begin_along_tool(cancel)?;
        let drawn_back = along_tool.as_ref().map(|(_, run)| run.began_at);
        let (mut reader, first_run) = match along_tool {
            Some(begun) => begun,
            None => unlit.begin_at_place(cancel)?,
        };
        if self.dry_run.is_some() {
            reader.switch_off_first(&unlit.state.modes);
        }
        self.put_torches_out(&mut reader, unlit.state.modes.spindle);
        let has_approach = !reader.inserted.is_empty();
        if has_approach {
            let present = unlit.plain_reader();
            (reader.position, reader.point) = (present.position, present.point);
            (reader.geometry, reader.spindle) = (present.geometry, present.spindle);
            reader.changer.is_skipping = false;
        }
        self.require_tap_left_alone(&reader, cancel)?;
        self.require_no_low_traverse(&reader, drawn_back, cancel)?;
        Ok(Begun {
            reader,
            first_run,
            has_approach,
        })
    }

    fn begin_at_place(&self, cancel: &Cancel) -> Result<(Reader, FirstRun), JobError> {
        let is_from_top = self.is_from_top();
        let last = (self.first_run.as_deref()).or(self.last_cut.as_deref().filter(|_| is_from_top));
        let is_same = last.map_or(Ok(false), |run| self.is_job_of(run, cancel))?;
        match last {
            _ if !is_from_top => self.begin_within(last.filter(|_| is_same), cancel),
            Some(last) => self.begin_again(last, is_same, cancel),
            None => Ok((self.plain_reader(), FirstRun::new(self, self.state.clone()))),
        }
    }

    /// One that was lit by hand would burn all the way to where the job goes on. An output may be
    /// on for the job's own sake, so it stays if the machine adds no move and the run is not dry.
    fn put_torches_out(&self, reader: &mut Reader, unlit: Spindle) {
        let adds_move = (reader.inserted.iter()).any(|it| matches!(it.action, Action::Move(_)));
        let lit = (0..self.rules.io.outputs.len()).filter(|index| self.outputs >> index & 1 == 1);
        let outputs = lit
            .map(|index| Output {
                index,
                level: Level::Digital(false),
                with_motion: false,
            })
            .filter(|it| (adds_move || self.dry_run.is_some()) && self.rules.is_cutting_output(it));
        let spindle = (unlit != self.state.modes.spindle).then_some(Action::Spindle(unlit));
        reader.insert_first(outputs.map(Action::Output).chain(spindle));
    }

    /// Begins anew a job that is held on its way to its first line, from where the machine is.
    /// Past its tool change it may have lit a torch. One on the spindle is put out first. An output
    /// may as well be a clamp, so that gives `None`.
    pub fn begin_anew(
        &self,
        held: HoldPoint,
        is_at_change: bool,
        cancel: &Cancel,
    ) -> Result<Option<Revised>, JobError> {
        let mut reader = self.begin(cancel)?.reader;
        let late = |is_kind: fn(&Action) -> bool| {
            steps_at_its_place(&reader)
                .find(|it| !is_at_change && is_kind(&it.action))
                .cloned()
        };
        if late(|it| matches!(it, Action::Output(_))).is_some() {
            return Ok(None);
        }
        if let Some(step) = late(|it| matches!(it, Action::Spindle(_))) {
            let action = Action::Spindle(Spindle::default());
            reader.inserted.push_front(Step { action, ..step });
        }
        super::Preflight::check(reader.clone(), cancel, |_| {})?;
        reader.serial = held.tag.serial & !super::item::UNDER_WAY;
        let position = reader.position;
        Ok(Some(Revised {
            journal: Journal::new(reader.clone()),
            cursor: Cursor::new(reader),
            held_at: HoldPoint { position, ..held },
            reentry: Reentry::default(),
            shift: Point::default(),
        }))
    }

    fn is_from_top(&self) -> bool {
        matches!(self.place, Place::Top | Place::Line(1))
    }

    fn tool(&self) -> u32 {
        self.state.stored.tool_in_spindle
    }

    fn has_tool(&self, tool: u32) -> bool {
        tool == self.tool() && !self.is_tool_unsure
    }

    fn has_plain_axes(&self) -> bool {
        self.rules.linkage.is_none() && !self.rules.has_tool_post()
    }

    /// Of the last cut, if the tool is still in it. New offsets or another job do not move the part.
    fn cut_around(&self, here: &Point, cancel: &Cancel) -> Result<Option<Survey>, JobError> {
        let Some(run) = &self.last_cut else {
            return Ok(None);
        };
        let survey_of = |point| {
            Survey::of(
                self.walk_as(run, &run.program, cancel),
                point,
                run.tool_at_stop,
            )
        };
        let (mut survey, present) = (survey_of(here)?, self.plain_reader());
        let stop =
            (run.stopped_at).map_or(*here, |it| present.kinematics().forward_like(&it, here));
        let was_jogged = route::distance(here, [stop; 2]) > ON_PATH;
        if survey.is_turning && (was_jogged || survey.exit(here).is_none()) {
            // A stop in a tapped hole has no survey, and the tap has left that since.
            let of_stop = survey_of(&stop).ok();
            let stop_block = of_stop.as_ref().and_then(|it| it.block);
            // As on a face that it has been touched off on.
            let is_by_chance = was_jogged
                && (survey.is_in_cut && survey.block != stop_block || self.has_new_zero(run));
            if is_by_chance {
                survey.forget_exit();
            }
            if (is_by_chance || survey.exit(here).is_none())
                && let Some(of_stop) = of_stop.filter(|it| it.can_join_exit(here, &stop))
            {
                survey = of_stop;
            }
        }
        let is_in = match survey.is_turning {
            true => survey.is_behind_front(here) || self.lane_outside(&survey, here).is_some(),
            false => (here[X] - stop[X]).hypot(here[Y] - stop[Y]) <= BESIDE,
        };
        Ok(is_in.then_some(survey))
    }

    /// Whether the tip or the part is no longer where it was in a run's last cut.
    fn has_new_zero(&self, cut: &FirstRun) -> bool {
        let now = self
            .first_run
            .as_deref()
            .map_or(&self.state, |it| &it.state);
        let [then, now] = [&cut.state, now].map(|state| {
            let origins = state.stored.work_offsets.map(|it| it.origin);
            origins
                .into_iter()
                .chain([self.rules.setup.offset(&state.stored, self.tool())])
                .flatten()
        });
        then.zip(now).any(|(then, now)| (now - then).abs() > WEAR)
    }

    fn lane_outside(&self, survey: &Survey, here: &Point) -> Option<f64> {
        let offset = (self.rules.setup).offset(&self.state.stored, self.tool());
        let lane = survey.lane_outside(here, offset[X])?;
        Some(lane.min(self.rules.top(X)))
    }

    /// Out of the part, and up to where both the tool that is in and the `next` are clear.
    /// `last_cut` comes from [`cut_around`](Self::cut_around).
    fn come_out(
        &self,
        approach: &mut Approach,
        (survey, last_cut): (&Survey, Option<Survey>),
        height: Height,
        next: u32,
        walk: &mut Walk,
    ) -> Result<(), JobError> {
        let Some(exit) = last_cut.as_ref().unwrap_or(survey).exit(&approach.at) else {
            let cause = "the tool stands among the job's cuts, and no way out is known to be clear; \
                         jog it clear first";
            return Err(JobError::whole(&self.program.name, cause));
        };
        let (wraps, mut exit) = (self.rules.setup.wraps, exit.to_vec());
        (exit.iter_mut()).for_each(|leg| leg.end = wraps.nearest(leg.end, &approach.at));
        approach.follow(&exit);
        if let Some(lane) = self.lane_outside(last_cut.as_ref().unwrap_or(survey), &approach.at) {
            approach.go_out_to(lane);
        }
        let mut height = height
            .max(survey.height)
            .max(last_cut.as_ref().map_or(Height::NONE, |it| it.height));
        height.reach(approach.at[Z], self.tool(), walk);
        approach.rise_to(
            height
                .for_tools([self.tool(), next], walk)
                .min(walk.reader.rules.top(Z)),
        );
        Ok(())
    }
}
