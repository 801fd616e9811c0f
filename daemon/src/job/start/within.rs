//! A start at a place within a job: the approach from where the machine stands to that place.

use motiond_gcode::{Action, Step};
use motiond_rt_core::path::{Point, Z};

use super::approach::Approach;
use super::dependence::is_same;
use super::entry::AtEntry;
use super::place::Entry;
use super::post::way_out;
use super::skipped::Skipped;
use super::{FirstRun, Start};
use crate::background::Cancel;
use crate::job::{JobError, Reader, Rules};

impl Start {
    /// `known` is the job's unfinished run, if it has one.
    pub(super) fn begin_within(
        &self,
        known: Option<&FirstRun>,
        cancel: &Cancel,
    ) -> Result<(Reader, FirstRun), JobError> {
        let (run, entry) = self.find_entry(known, cancel)?;
        let present = self.plain_reader();
        let mut at = self.read_up_to(entry, &run, &present, cancel)?;
        self.require_way_in(&mut at, &run, known.is_some(), cancel)?;
        if self.rules.has_tool_post() {
            at.lead_post_back(&present.position);
        }

        let rules = at.walk.reader.rules.clone();
        let mut approach = at.set_off(&rules, &present);
        let (tool, is_asked_for) = at.tool(self.is_tool_unsure);
        self.rise_clear(&mut approach, &mut at, &present, tool, cancel)?;
        let (skipped, walk) = (&mut at.skipped, &mut at.walk);
        let end = skipped.end.unwrap_or(walk.at);
        if skipped.end.is_some() && !entry.is_tool_change {
            let offset = self.rules.tip_offset(&skipped.modes, &skipped.stored);
            skipped.way_in = self.way_in_along_tool(&run, (&end, offset), cancel)?;
        }
        if skipped.way_in.is_some() || self.swivels_between(&approach.at, &end) {
            approach.rise_to_turn();
        }

        let mut now = self.state.stored.clone();
        let by_macro = self.leaves_change_to_macro(walk, &at.first_step, (tool, is_asked_for))?;
        if is_asked_for && !self.has_tool(tool) && !by_macro {
            approach.change_tool(tool);
            now.tool_in_spindle = tool;
        }
        if entry.is_tool_change || skipped.has_fetched_tool.is_none() {
            skipped.stored.tool_in_spindle = now.tool_in_spindle;
        }
        if let Some(arm) = rules.linkage.filter(|_| rules.has_joint_rapids) {
            // A later line may have turned over what the skipped ones do not name.
            let began_in = arm.configuration(&run.state.position);
            skipped.modes.configuration = skipped.modes.configuration.or(began_in);
        }
        approach.adopt(skipped, &now);
        if by_macro {
            approach.hand_to_macro(walk, self.tool());
        }

        let goes_back_itself =
            by_macro || entry.is_tool_change && walk.reader.changer.make_at(approach.at);
        come_in(&mut approach, skipped, entry, goes_back_itself, walk.at);
        approach.actions.extend(skipped.geometry.take());
        approach.keep_laser_off();
        let carried_on = run.carried_on(&self.program, walk.answers.len());
        Ok((at.into_reader(approach), carried_on))
    }

    /// Out of the part, and up to where both the tool that is in and the `next` are clear.
    fn rise_clear(
        &self,
        approach: &mut Approach,
        at: &mut AtEntry,
        present: &Reader,
        next: u32,
        cancel: &Cancel,
    ) -> Result<(), JobError> {
        let (skipped, walk, kinematics) = (&at.skipped, &mut at.walk, present.kinematics());
        if let Some(survey) = &at.survey {
            let last_cut = self.cut_around(&approach.at, cancel)?;
            self.come_out(approach, (survey, last_cut), skipped.height, next, walk)?;
        } else if kinematics.is_articulated() {
            let mut height = skipped.height;
            height.reach(approach.at[Z], self.tool(), walk);
            let height = height.for_tools([self.tool(), next], walk);
            approach.rise_to(match kinematics.transforms(Z) {
                true => height,
                false => height.min(walk.reader.rules.top(Z)),
            });
        } else if skipped.end.is_some() {
            let (_, clear) = way_out(&self.rules);
            approach.rise_to(skipped.furthest.max(clear.unwrap_or(f64::MIN)));
        }
        Ok(())
    }
}

impl AtEntry<'_> {
    /// The approach is a post's only way out and in, also to where the job began.
    fn lead_post_back(&mut self, here: &Point) {
        let lift = match self.entry.is_tool_change {
            true => self.walk.reader.skip_way_back(),
            false => Point::default(),
        };
        if lift != Point::default() || !is_same(&self.skipped.axes(&self.walk.at), here) {
            self.skipped.end_further(&self.walk.at, &lift);
        }
    }

    /// An approach that has not moved yet, and has told of what is left undone.
    fn set_off<'r>(&self, rules: &'r Rules, present: &Reader) -> Approach<'r> {
        let here = match present.kinematics().is_articulated() {
            true => present.point,
            false => present.position,
        };
        let mut approach = Approach::new(rules, here, self.skipped.up);
        if self.skipped.has_user_code {
            approach.warn("user M-codes before the start line were skipped");
        }
        if self.walk.assumed_input.is_some() {
            approach.warn("an M66 before the start line was skipped, and taken to read 0");
        }
        if self.skipped.tip.is_some() {
            approach.leave_pivot();
        }
        approach
    }

    /// The tool that the job goes on with, and whether it must be fetched unless it is in.
    fn tool(&self, is_tool_unsure: bool) -> (u32, bool) {
        match self.first_step.action {
            Action::ToolChange(tool) if self.entry.is_tool_change => (tool, true),
            _ => {
                let tool = self.skipped.stored.tool_in_spindle;
                let fetches = self.survey.as_ref().is_some_and(|it| it.fetches_tool);
                // M61 only names a tool, but cannot undo a later M6. A gang post has them all.
                let may_be_out = tool != 0 && (fetches || is_tool_unsure);
                (
                    tool,
                    self.skipped.has_fetched_tool == Some(true) || may_be_out,
                )
            }
        }
    }

    /// A reader that gives the approach, and then the job from its entry.
    fn into_reader(self, approach: Approach) -> Reader {
        let (mut reader, first) = (self.walk.reader, self.first_step);
        let later = std::mem::take(&mut reader.inserted);
        reader.insert(first.line, first.block, approach.actions.into_iter());
        (reader.inserted).extend((!self.entry.is_tool_change).then_some(first));
        reader.inserted.extend(later);
        reader.inserted_waits = approach.waits.into();
        reader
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
        let first = skipped.way_in.map_or(first, |[out, _]| out);
        approach.rise_to(first[skipped.up]);
        approach.cross_to(first);
        approach.actions.push(coolant);
        match route {
            _ if let Some([out, near]) = skipped.way_in => {
                approach.come_in_along_tool([out, near, end], skipped, &at_its_place)
            }
            Some(route) => approach.come_in_along(route, skipped, &at_its_place),
            None if has_post => approach.come_in_to_bar(end, skipped, &at_its_place),
            None => approach.come_down(end[skipped.up], skipped, &at_its_place),
        }
    }
    approach.light_torch(skipped, !entry.is_tool_change);
    let deferred = skipped.settings.deferred.iter();
    (approach.actions).extend(deferred.map(|&(output, _)| Action::Output(output)));
}

/// The steps of a start once it has crossed, which is when it starts the coolant.
pub(super) fn steps_at_its_place(reader: &Reader) -> impl Iterator<Item = &Step> {
    (reader.inserted.iter()).skip_while(|step| !matches!(step.action, Action::Coolant(_)))
}
