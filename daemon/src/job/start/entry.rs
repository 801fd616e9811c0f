//! Reading a job up to the place of its start, and refusing a place that no safe way leads to.

use motiond_gcode::{Action, Feed, Plane, State, Step};
use motiond_rt_core::path::{A, B, C, U, V, W, X, Y, Z};

use super::approach::Approach;
use super::dependence::{cuts_elsewhere, ends_elsewhere, move_alike};
use super::place::Entry;
use super::post::{bore_around, require_drill_out, way_out};
use super::skipped::Skipped;
use super::survey::{Height, Survey};
use super::walk::Walk;
use super::{FirstRun, NUDGE, Start};
use crate::background::Cancel;
use crate::job::item::move_of;
use crate::job::{JobError, Reader};

/// A job that has been read up to its entry.
pub(super) struct AtEntry<'a> {
    pub entry: Entry,
    pub walk: Walk<'a>,
    pub skipped: Skipped,
    pub first_step: Step,
    /// Only plain axes have one.
    pub survey: Option<Survey>,
}

impl Start {
    /// The run that the job is read as, and its entry. `known` is its unfinished run, if it has one.
    pub(super) fn find_entry(
        &self,
        known: Option<&FirstRun>,
        cancel: &Cancel,
    ) -> Result<(FirstRun, Entry), JobError> {
        let mut run = match known {
            Some(known) => known.clone(),
            None => FirstRun::new(self, self.state_in_the_clear(cancel)?),
        };
        run.state.sisters = self.state.sisters.clone();
        self.require_read_alike(&run, cancel)?;
        let walk = self.walk_as(&run, &self.program, cancel);
        let entry = self.place.find(&self.program, walk)?;
        self.lend_answers(&mut run, entry.block, cancel)?;
        if known.is_some() {
            let tool = run.state.stored.tool_in_spindle;
            run.state.position = self.beginning_for_tools(&run, tool, entry.block, cancel)?;
        }
        Ok((run, entry))
    }

    /// `present` is a reader at the machine's own position.
    pub(super) fn read_up_to<'a>(
        &self,
        entry: Entry,
        run: &'a FirstRun,
        present: &Reader,
        cancel: &'a Cancel,
    ) -> Result<AtEntry<'a>, JobError> {
        let mut walk = self.walk_as(run, &self.program, cancel);
        walk.turn_towards(entry.block, &present.point)?;
        require_drill_out(walk.clone(), &present.point, self.tool())?;
        let survey = (self.has_plain_axes())
            .then(|| Survey::of(walk.clone(), &present.point, self.tool()))
            .transpose()?;
        let (up, _) = way_out(&self.rules);
        let mut skipped = Skipped::none(&walk, up, survey.as_ref().is_some_and(|it| it.is_turning));
        let is_wanted = |step: &Step| {
            step.block >= entry.block
                && (!entry.is_tool_change || matches!(step.action, Action::ToolChange(_)))
        };
        let Some(first_step) = skipped.read_until(&mut walk, is_wanted)? else {
            let cause = "it ends before its start line";
            return Err(JobError::whole(&self.program.name, cause));
        };
        Ok(AtEntry {
            entry,
            walk,
            skipped,
            first_step,
            survey,
        })
    }

    /// `is_known` says that `run` has really been, and is not only supposed.
    pub(super) fn require_way_in(
        &self,
        at: &mut AtEntry,
        run: &FirstRun,
        is_known: bool,
        cancel: &Cancel,
    ) -> Result<(), JobError> {
        let (cause, remedy) = if !is_known && self.depends_on_beginning(at.entry, cancel) {
            let cause = "the place of this line follows from where the job begins, as in G91 or \
                         after G92, and no unfinished run of it is known";
            (cause, "start it from its top".into())
        } else if let Some(objection) = at.objection() {
            objection
        } else if self.begins_in_bore(&at.skipped, run, cancel) {
            let cause = "this line begins inside a hole in the bar's face";
            (cause, "start at a line in front of it".into())
        } else {
            return self.require_free_to_index(run, &at.walk.at, cancel);
        };
        Err((at.walk.reader).error_at(at.first_step.line, cause.into(), &remedy))
    }

    fn begins_in_bore(&self, skipped: &Skipped, run: &FirstRun, cancel: &Cancel) -> bool {
        skipped.end.is_some_and(|end| {
            let tip = skipped.tip.map_or(end, |(_, tip)| tip);
            let whole = self.walk_as(run, &self.program, cancel);
            bore_around(whole, &tip, skipped.stored.tool_in_spindle).is_some()
        })
    }

    /// With no run to go by, the job is read from where the tool is. That may be in a cut, to which
    /// an axis that the skipped lines do not move must not take it back.
    fn state_in_the_clear(&self, cancel: &Cancel) -> Result<State, JobError> {
        let (mut state, here) = (self.state.clone(), self.state.position);
        if self.has_plain_axes() {
            let mut walk = self.walk_from(here, cancel);
            let survey = Survey::of(walk.clone(), &here, self.tool())?;
            let mut approach = Approach::new(&self.rules, here, Z);
            let last_cut = self.cut_around(&here, cancel)?;
            self.come_out(
                &mut approach,
                (&survey, last_cut),
                Height::NONE,
                self.tool(),
                &mut walk,
            )?;
            if !cuts_elsewhere(walk, self.walk_from(approach.at, cancel)) {
                state.position = approach.at;
            }
        }
        Ok(state)
    }

    /// An MDI line such as `G91 G0 Z30` must not change what the job's numbers mean.
    fn require_read_alike(&self, run: &FirstRun, cancel: &Cancel) -> Result<(), JobError> {
        let (was, is) = (run.began_in, run.state.modes);
        let modes = [
            (was.incremental, is.incremental, ["G90", "G91"]),
            (was.inches, is.inches, ["G21", "G20"]),
            (was.diameter, is.diameter, ["G8", "G7"]),
        ];
        let changed = modes.into_iter().filter(|(was, is, _)| was != is);
        let codes =
            Vec::from_iter(changed.map(|(was, _, codes)| codes[usize::from(was)])).join(" ");
        let mut as_it_began = run.clone();
        let modes = &mut as_it_began.state.modes;
        (modes.incremental, modes.inches, modes.diameter) =
            (was.incremental, was.inches, was.diameter);
        let [first, other] = [run, &as_it_began].map(|it| self.walk_as(it, &self.program, cancel));
        if codes.is_empty() || move_alike(first, other) {
            return Ok(());
        }
        let cause = format!(
            "its unfinished run began in {codes}, which it does not set itself, and MDI has changed \
             that; run {codes} first"
        );
        Err(JobError::whole(&self.program.name, cause))
    }

    fn depends_on_beginning(&self, entry: Entry, cancel: &Cancel) -> bool {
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

impl AtEntry<'_> {
    /// The cause and the remedy, if the skipped lines end in a cut that no clear way leads to.
    fn objection(&self) -> Option<(&'static str, String)> {
        let (skipped, first) = (&self.skipped, &self.first_step);
        let start_at = |line| format!("start at line {line}");
        if skipped.is_threading && matches!(self.first_feed(), Some(Feed::Thread(_))) {
            let cause = "this line is in the middle of a threading pass";
            return Some((cause, "start before the pass's first move".into()));
        }
        if let Some(line) = skipped.c_axis_from
            && !matches!(first.action, Action::ToolChange(_))
        {
            let cause = "no way is known to this line, in or after G12.1 or G7.1";
            return Some((cause, start_at(line)));
        }
        if let Some(line) = skipped.drills_from {
            let cause = "this line begins inside a hole that the tilted tool has drilled";
            return Some((cause, start_at(line)));
        }
        if let Some(line) = skipped.undercuts_from {
            let cause = "this line begins in a cut that its tool cannot come down into";
            return Some((cause, start_at(line)));
        }
        let behind_cuts_from =
            (skipped.access.left_at()).filter(|_| skipped.modes.plane == Plane::Zx);
        let remedy = match (skipped.route.as_ref()?.way_in(), behind_cuts_from) {
            (Some(legs), _) if legs.iter().all(|leg| leg.feed == Feed::Rapid) => return None,
            (Some(_), None) => return None,
            (_, Some(line)) => start_at(line),
            (None, None) => "start at a line where the tool is clear of it".into(),
        };
        let cause = "the part may be in the way along Z to where this line begins";
        Some((cause, remedy))
    }

    fn first_feed(&self) -> Option<Feed> {
        let later = self.walk.clone().rest().map(|passed| passed.step);
        (std::iter::once(self.first_step.clone()).chain(later))
            .find_map(|step| Some(move_of(&step.action)?.feed))
    }
}
