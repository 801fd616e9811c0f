//! The ways out of and into a cut on a five-axis machine or a six-axis arm.
//!
//! Up is no way out for a tilted tool, and on a table that turns no height is clear. So the tool
//! leaves along its own axis, and all else is done at the top of Z's travel. How far it must go is
//! read from the job: past all cuts of each *operation* that the tip is in, and on to where that
//! approached them from. An operation is what one tool does in one frame.

use motiond_gcode::{Action, Feed, Point, Shape};
use motiond_rt_core::kinematics::{CUT_PLAY, deepest_cut};
use motiond_rt_core::path::{AXES, Z};
use nalgebra::Vector3;

use super::approach::{Approach, JUST_ABOVE};
use super::dependence::cuts_elsewhere;
use super::route::{chords, distance, xyz};
use super::survey::Survey;
use super::walk::{Passed, Walk};
use super::{BESIDE, FirstRun, ON_PATH, Place, Start};
use crate::background::Cancel;
use crate::job::item::move_of;
use crate::job::{JobError, Reader};

type Vector = Vector3<f64>;

/// Mm/min at which an arm draws its tool back. A rapid might be one in joint space.
const ARM_FEED: f64 = 3000.0;
/// The cosine within which a rapid is one along the tool.
const ALONG: f64 = 0.9;

const NO_WAY_OUT: &str = "the tool stands among the job's cuts, and cannot leave them along its own \
                          axis; jog it clear first";

/// How far a tool must be drawn back, in mm.
#[derive(Clone, Copy)]
pub(super) struct Depth {
    /// To be past the cuts.
    of_cuts: f64,
    /// To be where they were approached from.
    of_approach: f64,
}

impl Depth {
    /// A tool that is level with the highest cut still touches the part.
    pub fn to_be_clear(self) -> f64 {
        match self.of_cuts > -CUT_PLAY {
            true => self.of_cuts.max(JUST_ABOVE),
            false => self.of_cuts,
        }
    }

    fn max(self, other: Self) -> Self {
        Self {
            of_cuts: self.of_cuts.max(other.of_cuts),
            of_approach: self.of_approach.max(other.of_approach),
        }
    }
}

/// What an operation has done so far, as seen from one tip. Its places are counted from there.
struct Operation {
    corners: [Vector; 2],
    depth: Depth,
    is_swivelled: bool,
    was_cutting: bool,
    /// Where the rapids along the tool began that the last move was one of, and where that one did.
    came_from: Option<[Vector; 2]>,
}

impl Operation {
    const NONE: Self = Self {
        corners: [
            Vector::new(f64::MAX, f64::MAX, f64::MAX),
            Vector::new(f64::MIN, f64::MIN, f64::MIN),
        ],
        depth: Depth {
            of_cuts: f64::MIN,
            of_approach: f64::MIN,
        },
        is_swivelled: false,
        was_cutting: false,
        came_from: None,
    };

    fn add(&mut self, place: Vector, up: &Vector, is_cut: bool) {
        self.corners = [self.corners[0].inf(&place), self.corners[1].sup(&place)];
        let Depth {
            of_cuts,
            of_approach,
        } = &mut self.depth;
        let depth = if is_cut { of_cuts } else { of_approach };
        *depth = depth.max(place.dot(up));
    }

    /// If the tip is in it.
    fn depth(&self) -> Option<Depth> {
        let [low, high] = self.corners;
        (self.is_swivelled && low.max() <= BESIDE && high.min() >= -BESIDE).then_some(self.depth)
    }
}

/// The axes at the ends of the chords of a step's move, and whether it is a cut.
fn way_of(passed: &Passed) -> Option<(Vec<Point>, bool)> {
    let motion = match &passed.step.action {
        Action::Tap(tap) => return Some((vec![tap.end], true)),
        action => move_of(action)?,
    };
    let arc = passed.programmed.as_deref().and_then(|it| {
        let arc = move_of(&it.step.action).filter(|it| it.shape != Shape::Line)?;
        let ends = chords(it.start, arc).map(|leg| leg.end);
        Some(Vec::from_iter(ends.filter_map(|end| {
            it.geometry.kinematics().inverse(&end, &end)
        })))
    });
    let ends = arc.unwrap_or_else(|| chords(passed.start, motion).map(|leg| leg.end).collect());
    Some((ends, motion.feed != Feed::Rapid))
}

/// Of the tool with this offset, at the point `here`. `None` if it is in no operation of the job that
/// has turned it against the part.
fn depth_in(mut walk: Walk, here: &Point, offset: [f64; 3]) -> Option<Depth> {
    let (rules, mut system) = (walk.reader.rules.clone(), None);
    let [tip, up] = rules.tool_line(here, offset)?;
    let (mut operation, mut deepest) = (Operation::NONE, Vec::new());
    while let Ok(Some(passed)) = walk.next() {
        let state = walk.reader.state();
        let is_new = match &passed.step.action {
            Action::Modes(modes) => system.replace(modes.work_system) != Some(modes.work_system),
            action => matches!(action, Action::Geometry { .. } | Action::ToolChange(_)),
        };
        if is_new {
            deepest.extend(std::mem::replace(&mut operation, Operation::NONE).depth());
        }
        let Some((ends, is_cut)) = way_of(&passed) else {
            continue;
        };
        let offset = rules.tip_offset(&state.modes, &state.stored);
        let line = |point: &Point| rules.tool_line(point, offset).unwrap_or_default();
        let place = |point: &Point| line(point)[0] - tip;
        let ([from, to], own) = ([&passed.start, &walk.at].map(place), line(&walk.at)[1]);
        let is_along = |to: Vector| (to - from).dot(&own).abs() >= ALONG * (to - from).norm();
        let came_from = operation.came_from.take();
        if is_cut {
            operation.is_swivelled |= rules.is_swivelled(&walk.at) || rules.is_tilted(&walk.at);
            if let Some([first, last]) = came_from {
                operation.add(first, &up, false);
                // A cut that begins from the side may have stock as high as the tool came down from.
                if !ends.first().map(place).is_none_or(is_along) {
                    let height = (last - from).cap_magnitude(deepest_cut(offset));
                    operation.add(from + height, &up, true);
                }
            }
            for axes in ends.iter().chain([&passed.start]) {
                operation.add(place(axes), &up, true);
            }
        } else if is_along(to) {
            operation.came_from = Some([came_from.map_or(from, |[first, _]| first), from]);
            if operation.was_cutting {
                operation.add(to, &up, false);
            }
        }
        operation.was_cutting = is_cut;
    }
    deepest
        .into_iter()
        .chain(operation.depth())
        .reduce(Depth::max)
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

    /// How deep a tool with this offset is where its `run` has stopped. A typed line has no run.
    pub fn depth_of_stop(
        &self,
        run: Option<&FirstRun>,
        (axes, offset): (&Point, [f64; 3]),
        cancel: &Cancel,
    ) -> Option<f64> {
        let walk = match run {
            Some(run) => self.walk_as(run, &run.program, cancel),
            None => self.walk_from(self.state.position, cancel),
        };
        depth_in(walk, axes, offset).map(Depth::to_be_clear)
    }

    /// In the held job or the last cut.
    pub(super) fn depth_in_last_run(&self, cancel: &Cancel) -> Option<Depth> {
        if self.rules.setup.swivels.is_none() && !self.rules.is_tilted(&self.point()) {
            return None;
        }
        let held = self.first_run.as_ref().filter(|it| it.stopped_at.is_none());
        let held = held.map(|it| it.as_it_cut_with(self.tool()));
        let run = held.as_ref().or(self.last_cut.as_ref())?;
        self.depth_along(self.walk_as(run, &run.program, cancel))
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
            let up = Vector::from(swivels.along_tool(&self.state.position));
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

    /// If the tool is in such an operation, takes it out, and begins from there. On a five-axis
    /// machine that is the top of Z's travel.
    pub(super) fn begin_along_tool(
        &self,
        cancel: &Cancel,
    ) -> Result<Option<(Reader, FirstRun)>, JobError> {
        let (depth, here) = (self.depth_here(cancel), self.point());
        let refusal = |cause: &str| Err(JobError::whole(&self.program.name, cause));
        let mut approach = Approach::new(&self.rules, here, Z);
        if let Some(depth) = depth {
            let undercuts = self.rules.undercutting_tools.contains(&self.tool());
            let out = self.drawn_back(&here, depth);
            let Some(out) = out.filter(|_| !undercuts || depth.of_cuts <= CUT_PLAY) else {
                return refusal(NO_WAY_OUT);
            };
            let feed = (self.rules.linkage).map_or(Feed::Rapid, |_| Feed::PerMinute(ARM_FEED));
            approach.go(out, feed);
        } else if !self.rules.is_swivelled(&here) {
            return Ok(None);
        }
        approach.rise_to_turn();
        match self.turned_back(approach.at, cancel)? {
            Some(pose) => approach.go(pose, Feed::Rapid),
            None if depth.is_none() => return Ok(None),
            None => {}
        }
        if distance(&here, [approach.at; 2]) <= CUT_PLAY {
            return Ok(None);
        }
        let axes = self.state.position;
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
        let is_from_top = matches!(self.place, Place::Top | Place::Line(1));
        let [own, moved] = [axes, out].map(|it| self.walk_from(it, cancel));
        if is_from_top && cuts_elsewhere(own, moved) {
            // The operator has put it there, or this job is the operator's own way out.
            let is_there = |stop: Point| distance(&axes, [stop; 2]) <= ON_PATH;
            return match self
                .last_cut
                .as_ref()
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

    /// For a job that starts again from its top: `pose` with the angles that its ended run began at.
    /// Under G43.4, a first move with no Z would else keep a height on the part that nobody chose.
    fn turned_back(&self, mut pose: Point, cancel: &Cancel) -> Result<Option<Point>, JobError> {
        let is_from_top = matches!(self.place, Place::Top | Place::Line(1));
        let run = (self.first_run.as_ref().or(self.last_cut.as_ref()))
            .filter(|it| is_from_top && it.stopped_at.is_some() && self.rules.top(Z).is_finite());
        let (Some(run), Some(swivels)) = (run, &self.rules.setup.swivels) else {
            return Ok(None);
        };
        let here = self.state.position;
        let began_at = self.rules.setup.wraps.nearest(run.began_at, &here);
        swivels.slots().for_each(|slot| pose[slot] = began_at[slot]);
        let turns = self.swivels_between(&here, &pose)
            && self.is_job_of(run, cancel)?
            && self.require_free_to_index(run, &pose, cancel).is_ok()
            && !cuts_elsewhere(self.walk_from(here, cancel), self.walk_from(pose, cancel));
        Ok(turns.then_some(pose))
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
