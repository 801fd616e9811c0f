//! The ways out of and into a cut on a five-axis machine or a six-axis arm.
//!
//! Up is no way out for a tilted tool, and on a table that turns no height is clear. So the tool
//! leaves along its own axis, and all else is done at the top of Z's travel.

use motiond_gcode::{Feed, Point};
use motiond_rt_core::kinematics::CUT_PLAY;
use motiond_rt_core::path::{AXES, X, Y, Z};
use nalgebra::Vector3;

use super::approach::{Approach, JUST_ABOVE};
use super::dependence::cuts_elsewhere;
use super::depth::{Depth, depth_in};
use super::route::{distance, xyz};
use super::survey::Survey;
use super::walk::Walk;
use super::{FirstRun, ON_PATH, Start};
use crate::background::Cancel;
use crate::job::{JobError, Reader};

/// Mm/min at which an arm draws its tool back. A rapid might be one in joint space.
const ARM_FEED: f64 = 3000.0;

const NO_WAY_OUT: &str = "the tool stands among the job's cuts, and cannot leave them along its own \
                          axis; jog it clear first";

/// A five-axis job that starts from its top, after a `run` of it has ended early.
#[derive(Clone, Copy)]
struct Again<'a> {
    run: &'a FirstRun,
    /// Whether from here a rapid with no Z would cross lower than it has.
    is_low: bool,
}

impl Start {
    /// Where the axes are, or on an arm the tool.
    fn point(&self) -> Point {
        let axes = self.state.position;
        self.rules.linkage.map_or(axes, |it| it.forward(&axes))
    }

    fn depth_along(&self, walk: Walk) -> Option<Depth> {
        let offset = self.rules.tip_offset(&self.state.modes, &self.state.stored);
        depth_in(walk, &self.point(), offset)
    }

    /// In the held job or the last cut.
    fn depth_in_last_run(&self, cancel: &Cancel) -> Option<Depth> {
        if self.rules.setup.swivels.is_none() && !self.rules.is_tilted(&self.point()) {
            return None;
        }
        let run = self.run_in_part()?;
        self.depth_along(self.walk_as(&run, &run.program, cancel))
    }

    /// In the last run, or in this job.
    fn depth_here(&self, cancel: &Cancel) -> Option<Depth> {
        let here = self.state.position;
        let own = (self.rules.is_swivelled(&here)).then(|| self.walk_from(here, cancel));
        let depths = [
            self.depth_in_last_run(cancel),
            own.and_then(|it| self.depth_along(it)),
        ];
        depths.into_iter().flatten().reduce(Depth::max)
    }

    /// Whether a step of the axes would take the tool into the wall of a cut that the job has made
    /// with its head or table turned.
    pub(super) fn is_across_swivelled_cut(&self, shift: &Point, cancel: &Cancel) -> bool {
        self.rules.setup.swivels.is_some_and(|swivels| {
            let up = Vector3::from(swivels.along_tool(&self.state.position));
            xyz(shift).cross(&up).norm() > CUT_PLAY
                && self
                    .depth_here(cancel)
                    .is_some_and(|it| it.of_cuts > CUT_PLAY)
        })
    }

    /// Where the axes are with the tool out of a depth.
    fn drawn_back(&self, from: &Point, depth: Depth) -> Option<Point> {
        let wanted = depth.of_approach.max(depth.of_cuts + JUST_ABOVE);
        let (out, distance) = self.rules.along_tool(from, wanted);
        (distance + CUT_PLAY >= depth.of_cuts || !self.rules.is_tilted(from)).then_some(out)
    }

    /// Out of an operation that the tool is in, and on a five-axis machine to the top of Z's travel.
    /// There a job that starts `again` turns back to where that run began.
    fn leave_along_tool(
        &self,
        again: Option<Again>,
        cancel: &Cancel,
    ) -> Result<Option<Approach<'_>>, JobError> {
        let depths = [self.depth_here(cancel), self.depth_to_leave(cancel)];
        let (depth, here) = (
            depths.into_iter().flatten().reduce(Depth::max),
            self.point(),
        );
        let mut approach = Approach::new(&self.rules, here, Z);
        let is_low = again.is_some_and(|it| it.is_low);
        if let Some(depth) = depth {
            let undercuts = self.rules.undercutting_tools.contains(&self.tool());
            let out = self.drawn_back(&here, depth);
            let Some(out) = out.filter(|_| !undercuts || depth.of_cuts <= CUT_PLAY) else {
                return Err(JobError::whole(&self.program.name, NO_WAY_OUT));
            };
            let feed = (self.rules.linkage).map_or(Feed::Rapid, |_| Feed::PerMinute(ARM_FEED));
            approach.go(out, feed);
        } else if again.is_none()
            || !(self.rules.is_swivelled(&here)
                || is_low && self.require_out_of_part(cancel).is_ok())
        {
            return Ok(None);
        }
        approach.rise_to_turn();
        if let Some(again) = again {
            approach.go(self.turned_back(approach.at, again, cancel), Feed::Rapid);
        }
        let moves = is_low || distance(&here, [approach.at; 2]) > CUT_PLAY;
        Ok(moves.then_some(approach))
    }

    /// Begins from where [`leave_along_tool`](Self::leave_along_tool) ends, if that moves.
    pub(super) fn begin_along_tool(
        &self,
        cancel: &Cancel,
    ) -> Result<Option<(Reader, FirstRun)>, JobError> {
        let again = self.again(cancel)?;
        let Some(approach) = self.leave_along_tool(again, cancel)? else {
            return Ok(None);
        };
        let refusal = |cause: &str| Err(JobError::whole(&self.program.name, cause));
        let (axes, here) = (self.state.position, self.point());
        let out =
            (self.rules.linkage).map_or(Some(approach.at), |it| it.inverse(&approach.at, &axes));
        let Some(out) = out else {
            return refusal(NO_WAY_OUT);
        };
        if let Some(run) = &self.last_cut {
            // It refuses a tap in its hole.
            Survey::of(
                self.walk_as(run, &run.program, cancel),
                &here,
                run.tool_at_stop,
            )?;
        }
        if self.is_from_top() && !self.may_begin_at(out, again, cancel) {
            // The operator has put it there, or this job is the operator's own way out.
            let is_there = |stop: Point| distance(&axes, [stop; 2]) <= ON_PATH;
            return match self
                .last_cut
                .as_deref()
                .filter(|it| it.stopped_at.is_some_and(is_there))
            {
                Some(run) if self.is_job_of(run, cancel)? => refusal(
                    "the job's cuts follow from where it begins, and the tool is still in them; \
                     move it to where the job is to begin",
                ),
                _ => Ok(None),
            };
        }
        let mut start = self.clone();
        start.state.position = out;
        if let Some(run) = start
            .last_cut
            .as_mut()
            .filter(|_| self.rules.linkage.is_some())
        {
            // So that it rises from there, as an arm does that has stopped outside a cut.
            run.stopped_at = Some(out);
        }
        let (mut reader, first_run) = start.begin_at_place(cancel)?;
        reader.insert_first(approach.actions.into_iter().rev());
        Ok(Some((reader, first_run)))
    }

    fn again(&self, cancel: &Cancel) -> Result<Option<Again<'_>>, JobError> {
        let has_top = self.rules.setup.swivels.is_some() && self.rules.top(Z).is_finite();
        if !has_top || !self.is_from_top() {
            return Ok(None);
        }
        Ok(self.ended_run(cancel)?.map(|run| {
            let own = self.walk_from(self.state.position, cancel);
            let is_low = self.lower_than_in(run, own, cancel).is_some();
            Again { run, is_low }
        }))
    }

    /// Whether the job cuts from a `pose` as it would from here, or as it has if here is too low.
    fn may_begin_at(&self, pose: Point, again: Option<Again>, cancel: &Cancel) -> bool {
        let walk = |axes| self.walk_from(axes, cancel);
        !cuts_elsewhere(walk(self.state.position), walk(pose))
            || again
                .is_some_and(|it| it.is_low && !cuts_elsewhere(walk(pose), walk(it.run.began_at)))
    }

    /// The pose `at`, moved if it may be to the X and Y that the ended run began at, and to its
    /// angles unless it clamps them. A first move with no Z then has the height that it had.
    fn turned_back(&self, at: Point, again: Again, cancel: &Cancel) -> Point {
        let (here, mut pose) = (self.state.position, at);
        let began_at = self.rules.setup.wraps.nearest(again.run.began_at, &here);
        pose[X..=Y].copy_from_slice(&began_at[X..=Y]);
        let mut turned = pose;
        let slots = self.rules.setup.swivels.iter().flat_map(|it| it.slots());
        slots.for_each(|slot| turned[slot] = began_at[slot]);
        if !self.swivels_between(&here, &turned)
            || (self.require_free_to_index(again.run, &turned, cancel)).is_ok()
        {
            pose = turned;
        }
        match self.may_begin_at(pose, Some(again), cancel) {
            true => pose,
            false => at,
        }
    }

    /// For a start with the axes at `end`, and a tool of this offset: where the tool comes down to,
    /// and where it begins to feed.
    pub(super) fn way_in_along_tool(
        &self,
        run: &FirstRun,
        (end, offset): (&Point, [f64; 3]),
        cancel: &Cancel,
    ) -> Result<Option<[Point; 2]>, JobError> {
        let may_lean = self.rules.setup.swivels.is_some() || self.rules.is_tilted(end);
        let walk = may_lean.then(|| self.walk_as(run, &self.program, cancel));
        let depth = walk.and_then(|it| depth_in(it, end, offset));
        let Some(depth) = depth else {
            return Ok(None);
        };
        let Some(out) = self.drawn_back(end, depth) else {
            let cause = "the travel leaves no room to bring the tool in along its own axis; start \
                         at a line where it is clear of the part";
            return Err(JobError::whole(&self.program.name, cause));
        };
        let (near, _) = self.rules.along_tool(end, depth.of_cuts + JUST_ABOVE);
        Ok(Some([out, near]))
    }

    /// Whether the way from one pose to another turns a five-axis machine's head or table.
    pub(super) fn swivels_between(&self, from: &Point, to: &Point) -> bool {
        let turn: [f64; AXES] = std::array::from_fn(|slot| to[slot] - from[slot]);
        self.rules.is_swivelled(&turn)
    }
}
