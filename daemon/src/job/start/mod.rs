//! Starting a job: from its top, or from a place in it, and after a run of it that ended early.
//!
//! The lines before the place are read with nothing moving. Steps are then inserted that take the
//! tool out of wherever it is, and to where those lines would have left it.

mod approach;
mod axial_access;
mod dependence;
mod place;
mod route;
mod settings;
mod skipped;
mod survey;
mod walk;

use std::sync::Arc;

use motiond_gcode::{Action, Feed, Plane, State, Step};
use motiond_rt_core::path::{A, AXES, B, C, Point, U, V, W, X, Y, Z};
use motiond_rt_core::{AuxiliaryAxes, AxisStatus, MAX_DRIVES};

pub(crate) use place::Place;

use super::item::move_of;
use super::{
    Answer, Cursor, DryRun, HoldPoint, JobError, Journal, Program, Reader, Revised, Rules,
};
use crate::background::Cancel;
use approach::Approach;
use dependence::{cuts_elsewhere, ends_elsewhere};
use place::Entry;
use skipped::Skipped;
use survey::{Height, Survey, require_drill_out};
use walk::Walk;

/// Mm/min, where the job has given no feed to go by.
const DEFAULT_FEED: f64 = 300.0;
/// Mm within which a tool is where a job has left it. A quick stop leaves the path by less.
const ON_PATH: f64 = 0.5;
/// The most answers of probes and inputs that are kept for a start at a line.
const MAX_ANSWERS: usize = 50_000;

/// How a job began that has not reached its end. A start at a line carries it on.
#[derive(Clone)]
pub(crate) struct FirstRun {
    /// The hash of its text.
    job: u128,
    /// With what the operator has set since.
    pub state: State,
    answers: Arc<Vec<Answer>>,
    /// Where it has left the axes, once it has ended.
    pub stopped_at: Option<Point>,
}

impl FirstRun {
    pub fn record(&mut self, answer: Answer) {
        if self.answers.len() < MAX_ANSWERS {
            Arc::make_mut(&mut self.answers).push(answer);
        }
    }
}

/// All that a start depends on.
#[derive(Clone)]
pub(crate) struct Start {
    pub program: Program,
    pub rules: Arc<Rules>,
    pub place: Place,
    /// What a job from the top begins with.
    pub state: State,
    pub axes: [AxisStatus; MAX_DRIVES],
    pub block_delete: bool,
    pub dry_run: Option<DryRun>,
    /// Of the last job, whichever that was.
    pub first_run: Option<FirstRun>,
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
        let mut reader = Reader::new(
            &self.program,
            &self.rules,
            self.state.clone(),
            self.block_delete,
        );
        reader.locate_auxiliary_axes(&self.axes);
        reader.set_dry_run(self.dry_run);
        reader
    }

    fn reader_from(&self, state: State) -> Reader {
        let first_run = None;
        Self {
            state,
            first_run,
            ..self.clone()
        }
        .plain_reader()
    }

    pub fn begin(&self, cancel: &Cancel) -> Result<Begun, JobError> {
        let job = self.program.hash()?;
        let first_run = self.first_run.as_ref().filter(|it| it.job == job);
        let (mut reader, state, answers) = match (self.place, first_run) {
            (Place::Top | Place::Line(1), Some(first_run)) => {
                self.begin_again(first_run, cancel)?
            }
            (Place::Top | Place::Line(1), None) => {
                (self.plain_reader(), self.state.clone(), Vec::new())
            }
            (_, first_run) => self.begin_within(first_run, cancel)?,
        };
        let has_approach = !reader.inserted.is_empty();
        if has_approach {
            let present = self.plain_reader();
            (reader.position, reader.point) = (present.position, present.point);
            (reader.geometry, reader.spindle) = (present.geometry, present.spindle);
            (reader.changer.in_spindle, reader.changer.is_skipping) = (self.tool(), false);
        }
        let first_run = FirstRun {
            job,
            state,
            answers: Arc::new(answers),
            stopped_at: None,
        };
        Ok(Begun {
            reader,
            first_run,
            has_approach,
        })
    }

    /// Begins anew a job that is held on its way to its first line, from where the machine is.
    pub fn begin_anew(&self, held: HoldPoint, cancel: &Cancel) -> Result<Revised, JobError> {
        let mut reader = self.begin(cancel)?.reader;
        super::Preflight::check(reader.clone(), cancel, |_| {})?;
        reader.serial = held.tag.serial & !super::item::UNDER_WAY;
        let position = reader.position;
        Ok(Revised {
            journal: Journal::new(reader.clone()),
            cursor: Cursor::new(reader),
            held_at: HoldPoint { position, ..held },
        })
    }

    fn tool(&self) -> u32 {
        self.state.stored.tool_in_spindle
    }

    fn has_plain_axes(&self) -> bool {
        self.rules.linkage.is_none() && !self.rules.has_tool_post()
    }

    /// From the top, after a run that ended early. If nobody has moved the tool since, it comes out
    /// first, and goes back to where that run began if the cuts depend on it.
    fn begin_again(
        &self,
        first: &FirstRun,
        cancel: &Cancel,
    ) -> Result<(Reader, State, Vec<Answer>), JobError> {
        let (mut state, present) = (self.state.clone(), self.plain_reader());
        let mut as_it_ran = Walk::new(
            self.reader_from(first.state.clone()),
            &first.answers,
            cancel,
        );
        require_drill_out(as_it_ran.clone(), &present.point, self.tool())?;
        if !self.has_plain_axes() || present.assigned_axes() != AuxiliaryAxes::default() {
            return Ok((present, state, Vec::new()));
        }
        let walk_from = |position| self.walk_from(position, cancel);
        let is_near =
            |at: Point| (0..AXES).all(|slot| (at[slot] - state.position[slot]).abs() <= ON_PATH);
        let (is_unmoved, home) = (first.stopped_at.is_some_and(is_near), first.state.position);
        let survey = Survey::of(as_it_ran.clone(), &present.point, self.tool())?;
        let first_tool = first.state.stored.tool_in_spindle;
        let needs_tool = survey.cuts_with_any_tool && ![0, self.tool()].contains(&first_tool);
        let mut approach = Approach::new(&self.rules, present.point, Z);
        if is_unmoved || needs_tool {
            let tool = if needs_tool { first_tool } else { self.tool() };
            self.come_out(&mut approach, &survey, Height::NONE, tool, &mut as_it_ran)?;
        }
        if needs_tool {
            approach.change_tool(first_tool);
            state.stored.tool_in_spindle = first_tool;
        }
        let goal = if is_unmoved { home } else { present.point };
        if approach.at != goal && cuts_elsewhere(walk_from(goal), walk_from(approach.at)) {
            approach.rise_to(goal[Z]);
            approach.cross_to(goal);
            approach.come_down(goal[Z], &Skipped::none(&as_it_ran, Z, false), &[]);
        }
        if !is_unmoved && cuts_elsewhere(walk_from(home), walk_from(goal)) {
            approach.warn(
                "the job's cuts follow from where it begins, and its last run began elsewhere",
            );
        }
        state.position = approach.at;
        let mut reader = self.reader_from(state.clone());
        reader.insert(1, 0, approach.actions.into_iter());
        Ok((reader, state, Vec::new()))
    }

    /// Out of the part, and up to where both the tool that is in and the `next` are clear.
    fn come_out(
        &self,
        approach: &mut Approach,
        survey: &Survey,
        height: Height,
        next: u32,
        walk: &mut Walk,
    ) -> Result<(), JobError> {
        let Some(exit) = survey.exit(&approach.at) else {
            let cause = "the tool stands among the job's cuts, and no way out is known to be clear; \
                         jog it clear first";
            return Err(JobError::whole(&self.program.name, cause));
        };
        approach.follow(exit);
        let mut height = height.max(survey.height);
        height.reach(approach.at[Z], self.tool(), walk);
        approach.rise_to(
            height
                .for_tools([self.tool(), next], walk)
                .min(walk.reader.rules.top(Z)),
        );
        Ok(())
    }

    /// With no run to go by, the job is read from where the tool is. That may be in a cut, to which
    /// an axis that the skipped lines do not move must not take it back.
    fn state_in_the_clear(&self, cancel: &Cancel) -> Result<State, JobError> {
        let (mut state, here) = (self.state.clone(), self.state.position);
        if self.has_plain_axes() {
            let mut walk = self.walk_from(here, cancel);
            let survey = Survey::of(walk.clone(), &here, self.tool())?;
            let mut approach = Approach::new(&self.rules, here, Z);
            self.come_out(&mut approach, &survey, Height::NONE, self.tool(), &mut walk)?;
            if !cuts_elsewhere(walk, self.walk_from(approach.at, cancel)) {
                state.position = approach.at;
            }
        }
        Ok(state)
    }

    fn begin_within(
        &self,
        first: Option<&FirstRun>,
        cancel: &Cancel,
    ) -> Result<(Reader, State, Vec<Answer>), JobError> {
        let state = match first {
            Some(first) => first.state.clone(),
            None => self.state_in_the_clear(cancel)?,
        };
        let answers = first.map_or(&[][..], |it| &it.answers);
        let mut walk = Walk::new(self.reader_from(state.clone()), answers, cancel);
        let entry = self.place.find(&self.program, walk.clone(), self.tool())?;
        let present = self.plain_reader();
        require_drill_out(walk.clone(), &present.point, self.tool())?;
        let survey = (self.has_plain_axes())
            .then(|| Survey::of(walk.clone(), &present.point, self.tool()))
            .transpose()?;
        let (up, clear) = way_out(&self.rules);
        let mut skipped = Skipped::none(&walk, up, survey.as_ref().is_some_and(|it| it.is_turning));
        let is_wanted = |step: &Step| {
            step.block >= entry.block
                && (!entry.is_tool_change || matches!(step.action, Action::ToolChange(_)))
        };
        let Some(first_step) = skipped.read_until(&mut walk, is_wanted)? else {
            return Err(JobError::whole(
                &self.program.name,
                "it ends before its start line",
            ));
        };
        if first.is_none() && self.depends_on_beginning(entry, cancel) {
            let cause = "the place of this line follows from where the job begins, as in G91 or \
                         after G92, and no unfinished run of it is known";
            return Err(walk.reader.error_at(
                first_step.line,
                cause.into(),
                "start it from its top",
            ));
        }
        require_way_in(&skipped, &first_step, &mut walk)?;

        let rules = walk.reader.rules.clone();
        let is_articulated = present.kinematics().is_articulated();
        let mut approach = Approach::new(
            &rules,
            if is_articulated {
                present.point
            } else {
                present.position
            },
            up,
        );
        if skipped.has_user_code {
            approach.warn("user M-codes before the start line were skipped");
        }
        if walk.assumed_input.is_some() {
            approach.warn("an M66 before the start line was skipped, and taken to read 0");
        }
        if skipped.tip.is_some() {
            approach.leave_pivot();
        }
        let fetches = survey.as_ref().is_some_and(|it| it.fetches_tool);
        let (tool, is_asked_for) = match first_step.action {
            Action::ToolChange(tool) if entry.is_tool_change => (tool, true),
            _ => {
                let tool = skipped.stored.tool_in_spindle;
                // M61 only names a tool, but cannot undo a later M6. A gang post has them all.
                (
                    tool,
                    skipped.has_fetched_tool == Some(true) || tool != 0 && fetches,
                )
            }
        };
        match &survey {
            Some(survey) => {
                self.come_out(&mut approach, survey, skipped.height, tool, &mut walk)?
            }
            None if skipped.end.is_some() => {
                approach.rise_to(skipped.furthest.max(clear.unwrap_or(f64::MIN)))
            }
            None => {}
        }
        let mut now = self.state.stored.clone();
        if is_asked_for && tool != self.tool() {
            approach.change_tool(tool);
            now.tool_in_spindle = tool;
        }
        if entry.is_tool_change || skipped.has_fetched_tool.is_none() {
            skipped.stored.tool_in_spindle = now.tool_in_spindle;
        }
        approach.adopt(&skipped, &now);
        let goes_back_itself = entry.is_tool_change && walk.reader.changer.make_at(approach.at);
        come_in(&mut approach, &skipped, entry, goes_back_itself, walk.at);

        let given = answers[..answers.len() - walk.answers.len()].to_vec();
        let (mut reader, line, block) = (walk.reader, first_step.line, first_step.block);
        let later = std::mem::take(&mut reader.inserted);
        reader.insert(line, block, approach.actions.into_iter());
        reader
            .inserted
            .extend((!entry.is_tool_change).then_some(first_step));
        reader.inserted.extend(later);
        reader.inserted_waits = approach.waits.into();
        Ok((reader, state, given))
    }

    fn walk_from<'a>(&self, position: Point, cancel: &'a Cancel) -> Walk<'a> {
        let state = State {
            position,
            ..self.state.clone()
        };
        Walk::new(self.reader_from(state), &[], cancel)
    }

    fn depends_on_beginning(&self, entry: Entry, cancel: &Cancel) -> bool {
        /// Mm or degrees. It is small, so that arcs still close and arms still reach.
        const NUDGE: f64 = 1.0 / 1024.0;
        let here = self.state.position;
        // A tool post's slides follow its swivel, which stays where it is. So each kind counts alone.
        let kinds: &[&[usize]] = match self.rules.has_tool_post() {
            true => &[&[X, Y, Z, U, V, W], &[A, B, C]],
            false => &[&[X, Y, Z, A, B, C, U, V, W]],
        };
        kinds.iter().any(|slots| {
            let mut elsewhere = here;
            for &slot in slots.iter().filter(|&&it| self.rules.limits[it].is_some()) {
                elsewhere[slot] += NUDGE;
            }
            let [first, other] = [here, elsewhere].map(|it| self.walk_from(it, cancel));
            ends_elsewhere(first, other, entry.block, slots)
        })
    }
}

/// From up in the clear, with the tool in, to where the skipped lines end.
fn come_in(
    approach: &mut Approach,
    skipped: &Skipped,
    entry: Entry,
    goes_back_itself: bool,
    at: Point,
) {
    let at_its_place = approach.set_clamps(skipped, !entry.is_tool_change);
    let route = skipped.route.as_ref().and_then(|route| route.way_in());
    let has_post = skipped.tip.is_some() || approach.has_tool_post();
    let end = skipped.end.unwrap_or(at);
    let coolant = Action::Coolant(skipped.modes.coolant);
    if goes_back_itself || has_post && skipped.end.is_none() {
        approach.actions.push(coolant);
        at_its_place.iter().for_each(|it| approach.set(it, skipped));
        approach
            .actions
            .extend(skipped.tip.map(|(arm, tip)| Action::Arm { arm, tip }));
    } else {
        let first = route.and_then(<[_]>::first).map_or(end, |leg| leg.end);
        approach.rise_to(first[skipped.up]);
        approach.cross_to(first);
        approach.actions.push(coolant);
        match route {
            Some(route) => approach.come_in_along(route, skipped, &at_its_place),
            None if has_post => approach.come_in_to_bar(end, skipped, &at_its_place),
            None => approach.come_down(end[skipped.up], skipped, &at_its_place),
        }
    }
    let deferred = skipped.settings.deferred.iter();
    (approach.actions).extend(deferred.map(|&(output, _)| Action::Output(output)));
}

/// Refuses a start in a threading pass, or at a place on a lathe that no clear way leads to.
fn require_way_in(skipped: &Skipped, first: &Step, walk: &mut Walk) -> Result<(), JobError> {
    let later = walk.clone().rest().map(|passed| passed.step);
    let mut feeds = (std::iter::once(first.clone()).chain(later))
        .filter_map(|step| Some(move_of(&step.action)?.feed));
    if skipped.is_threading && matches!(feeds.next(), Some(Feed::Thread(_))) {
        let cause = "this line is in the middle of a threading pass".into();
        return Err(walk
            .reader
            .error_at(first.line, cause, "start before the pass's first move"));
    }
    if let Some(line) = skipped.drills_from {
        let cause = "this line begins inside a hole that the tilted tool has drilled".into();
        return Err(walk
            .reader
            .error_at(first.line, cause, &format!("start at line {line}")));
    }
    let Some(route) = &skipped.route else {
        return Ok(());
    };
    let is_behind_cuts = skipped
        .access
        .left_at()
        .filter(|_| skipped.modes.plane == Plane::Zx);
    let remedy = match (route.way_in(), is_behind_cuts) {
        (Some(legs), _) if legs.iter().all(|leg| leg.feed == Feed::Rapid) => return Ok(()),
        (Some(_), None) => return Ok(()),
        (_, Some(line)) => format!("start at line {line}"),
        (None, None) => "start at a line where the tool is clear of it".into(),
    };
    let cause = "the part may be in the way along Z to where this line begins".into();
    Err(walk.reader.error_at(first.line, cause, &remedy))
}

/// The axis that leads away from the work, and a place on it that is known to be clear, if any.
fn way_out(rules: &Rules) -> (usize, Option<f64>) {
    match rules.setup.posts.gang {
        Some(gang) => (gang.approach, Some(gang.clear)),
        None => rules.way_off_the_bar().unwrap_or((Z, None)),
    }
}
