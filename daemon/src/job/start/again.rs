//! A start from the top, after a job that ended early.

use motiond_gcode::{Action, Feed};
use motiond_rt_core::AuxiliaryAxes;
use motiond_rt_core::path::{AXES, Point, X, Z};

use super::approach::Approach;
use super::dependence::{cuts_elsewhere, sets_off_relatively};
use super::post::{require_drill_out, way_out};
use super::route::distance;
use super::skipped::Skipped;
use super::survey::{Height, Survey};
use super::tip::BEGIN_ANEW;
use super::{FirstRun, NUDGE, ON_PATH, Start};
use crate::background::Cancel;
use crate::job::item::straight;
use crate::job::{JobError, Reader};

const BEGAN_ELSEWHERE: &str =
    "the job's cuts follow from where it begins, and its last run began elsewhere";
const NOT_MOVED: &str =
    "the job's cuts follow from where it begins, which is where the last job ended early";

impl Start {
    /// A tool that is still in the ended job's cut comes out first. If this is that job again, and
    /// the tool has at most been lifted, it goes back to where that run began if the cuts depend on it.
    pub(super) fn begin_again(
        &self,
        ended: &FirstRun,
        is_same: bool,
        cancel: &Cancel,
    ) -> Result<(Reader, FirstRun), JobError> {
        let present = self.plain_reader();
        // It may be the operator's own way out.
        let leaves_by_itself =
            !is_same && sets_off_relatively(|axes| self.walk_from(axes, cancel), present.position);
        if !leaves_by_itself {
            let as_it_ran = self.walk_as(ended, &ended.program, cancel);
            require_drill_out(as_it_ran, &present.point, self.tool())?;
        }
        if leaves_by_itself || present.assigned_axes() != AuxiliaryAxes::default() {
            let mut reader = present;
            if leaves_by_itself && self.cuts_on_from(ended, cancel) {
                reader.insert(1, 0, [Action::Warning(NOT_MOVED.into())].into_iter());
            }
            Ok((reader, FirstRun::new(self, self.state.clone())))
        } else if self.rules.has_tool_post() || present.kinematics().transforms(Z) {
            self.begin_in_place(is_same.then_some(ended), cancel)
        } else {
            self.begin_from_above(ended, is_same, &present, cancel)
        }
    }

    /// On a machine whose tool gets clear by going up Z.
    fn begin_from_above(
        &self,
        ended: &FirstRun,
        is_same: bool,
        present: &Reader,
        cancel: &Cancel,
    ) -> Result<(Reader, FirstRun), JobError> {
        let (mut state, kinematics) = (self.state.clone(), present.kinematics());
        let (here, mut as_it_ran) = (present.point, self.walk_as(ended, &ended.program, cancel));
        let point_of = |axes: Point| {
            (self.rules.setup.wraps).nearest(kinematics.forward_like(&axes, &here), &here)
        };
        let axes_of = |point: Point| match point == here {
            true => present.position,
            false => kinematics
                .inverse(&point, &present.position)
                .unwrap_or(present.position),
        };
        let walk_from = |point| self.walk_from(axes_of(point), cancel);
        let survey = Survey::of(as_it_ran.clone(), &here, self.tool())?;
        let stopped_at = ended.stopped_at.map_or(here, point_of);
        let goes_back = is_same && has_only_left(&stopped_at, &here, survey.is_turning);
        let last_cut = self.cut_around(&here, cancel)?;
        let first_tool = ended.state.stored.tool_in_spindle;
        let needs_tool =
            is_same && survey.cuts_with_any_tool && first_tool != 0 && !self.has_tool(first_tool);
        let tool = if needs_tool { first_tool } else { self.tool() };
        // The operator has chosen a height only by coming down to it.
        let keeps_height = is_same && ended.lifted_to <= self.state.position[Z] + ON_PATH;
        let home = point_of(match goes_back || keeps_height {
            true => self.beginning_in_travel(ended, tool, cancel)?,
            false => ended.began_at,
        });
        let mut goal = if goes_back { home } else { here };
        if keeps_height {
            goal[Z] = goal[Z].max(home[Z]);
        }
        let must_rise =
            goal != here && !goes_back && cuts_elsewhere(walk_from(goal), walk_from(here));
        let mut approach = Approach::new(&self.rules, here, Z);
        if goes_back || must_rise || last_cut.is_some() || needs_tool {
            self.come_out(
                &mut approach,
                (&survey, last_cut),
                Height::NONE,
                tool,
                &mut as_it_ran,
            )?;
        }
        if needs_tool {
            approach.change_tool(first_tool);
            state.stored.tool_in_spindle = first_tool;
        }
        if approach.at != goal && cuts_elsewhere(walk_from(goal), walk_from(approach.at)) {
            match goes_back || must_rise || needs_tool {
                true => {
                    approach.rise_to(goal[Z]);
                    approach.cross_to(goal);
                    approach.come_down(goal[Z], &Skipped::none(&as_it_ran, Z, false), &[]);
                }
                // The operator has put it where the job is to begin.
                false => approach = Approach::new(&self.rules, here, Z),
            }
        }
        if is_same && !goes_back && cuts_elsewhere(walk_from(home), walk_from(goal)) {
            approach.warn(BEGAN_ELSEWHERE);
        }
        state.position = axes_of(approach.at);
        let mut reader = self.reader_from(&self.program, state.clone(), self.block_delete);
        reader.insert(1, 0, approach.actions.into_iter());
        Ok((reader, FirstRun::new(self, state)))
    }

    /// Whether this job's cuts follow from the place where another has ended early.
    fn cuts_on_from(&self, ended: &FirstRun, cancel: &Cancel) -> bool {
        let here = self.state.position;
        let [own, nudged] = [here, here.map(|at| at + NUDGE)].map(|it| self.walk_from(it, cancel));
        ended.stopped_at == Some(here) && cuts_elsewhere(own, nudged)
    }

    fn beginning_in_travel(
        &self,
        ended: &FirstRun,
        tool: u32,
        cancel: &Cancel,
    ) -> Result<Point, JobError> {
        let axes = self.beginning_for_tools(ended, tool, 0, cancel)?;
        let is_past = |&slot: &usize| axes[slot] > self.rules.top(slot).max(ended.began_at[slot]);
        let Some(slot) = (0..AXES).find(is_past) else {
            return Ok(axes);
        };
        let cause = format!(
            "its cuts follow from where it begins, and with the longer tool that is past the travel \
             of axis {}; {BEGIN_ANEW}",
            self.rules.axis_name(slot)
        );
        Err(JobError::whole(&self.program.name, cause))
    }

    /// A tool post and an arm that tilts have no one way back to where the `ended` run began.
    fn begin_in_place(
        &self,
        ended: Option<&FirstRun>,
        cancel: &Cancel,
    ) -> Result<(Reader, FirstRun), JobError> {
        let (mut state, here) = (self.state.clone(), self.state.position);
        let mut actions = Vec::new();
        if let Some(ended) = ended {
            let mut home = ended.began_at;
            if self.rules.has_tool_post() {
                // Its swivel and the choice of tool are not the job's place.
                home = std::array::from_fn(|it| {
                    if it == X || it == Z {
                        home[it]
                    } else {
                        here[it]
                    }
                });
            }
            if cuts_elsewhere(self.walk_from(home, cancel), self.walk_from(here, cancel)) {
                if ended
                    .stopped_at
                    .map(|it| self.rules.setup.wraps.nearest(it, &here))
                    .is_some_and(|it| has_only_left(&it, &here, false))
                {
                    let cause = format!("{BEGAN_ELSEWHERE}; move the tool to where it is to begin");
                    return Err(JobError::whole(&self.program.name, cause));
                }
                actions.push(Action::Warning(BEGAN_ELSEWHERE.into()));
            }
        }
        let present = self.plain_reader();
        if let Some(point) = self.clear_of_last_cut(&present, cancel)?
            && let Some(axes) = present.kinematics().inverse(&point, &here)
            && !cuts_elsewhere(self.walk_from(here, cancel), self.walk_from(axes, cancel))
        {
            actions.push(straight(point, Feed::Rapid));
            state.position = axes;
        }
        let mut reader = self.reader_from(&self.program, state.clone(), self.block_delete);
        reader.insert(1, 0, actions.into_iter());
        Ok((reader, FirstRun::new(self, state)))
    }

    /// Where a post, or an arm whose tool does not point up, goes from the place where a job has stopped.
    fn clear_of_last_cut(
        &self,
        present: &Reader,
        cancel: &Cancel,
    ) -> Result<Option<Point>, JobError> {
        let (here, mut point) = (self.state.position, present.point);
        let is_there = |it: &&FirstRun| {
            it.stopped_at
                .is_some_and(|it| distance(&here, [it; 2]) <= ON_PATH)
        };
        // An earlier job's cut may have outlasted the run that stopped here.
        let ended = (self.first_run.as_deref()).filter(|_| self.rules.linkage.is_some());
        let Some(run) = (self.last_cut.as_deref().into_iter().chain(ended)).find(is_there) else {
            return Ok(None);
        };
        let (up, clear) = way_out(&self.rules);
        let rise = match clear {
            Some(clear) if !self.state.is_waiting => clear - here[up],
            None if self.rules.linkage.is_some() && !self.rules.points_up(&point) => {
                let walk = self.walk_as(run, &run.program, cancel);
                let height = Survey::of(walk.clone(), &point, self.tool())?.height;
                height.for_tools([self.tool(); 2], &walk) - point[Z]
            }
            _ => 0.0,
        };
        point[up] += rise;
        Ok((rise > 0.0).then_some(point))
    }
}

/// Whether the tool is where it stopped, or has only been taken out of the cut: up, or on a lathe
/// along one axis.
fn has_only_left(stopped_at: &Point, here: &Point, is_turning: bool) -> bool {
    let moved =
        Vec::from_iter((0..AXES).filter(|&slot| (here[slot] - stopped_at[slot]).abs() > ON_PATH));
    match moved[..] {
        [] => true,
        [Z] => here[Z] > stopped_at[Z],
        [X] => is_turning,
        _ => false,
    }
}
