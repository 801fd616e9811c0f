//! What the lines before a start line would have done.

use motiond_gcode::{Action, Change, Feed, ForceControl, Modes, Move, Point, Step, Stored};
use motiond_rt_core::kinematics::{Geometry, PivotOffset};
use motiond_rt_core::path::{AXES, X};

use super::DEFAULT_FEED;
use super::axial_access::AxialAccess;
use super::post::is_tilted_cut;
use super::route::Route;
use super::settings::Settings;
use super::survey::Height;
use super::walk::{Passed, Walk};
use crate::job::item::move_of;
use crate::job::{JobError, SkippedWait};

const START_BEFORE: &str = "start at this line or before it";

pub(super) struct Skipped {
    pub modes: Modes,
    pub stored: Stored,
    pub settings: Settings,
    /// Whether the last tool was fetched by M6, and not only named.
    pub has_fetched_tool: Option<bool>,
    /// Where they leave the axes, if they move them.
    pub end: Option<Point>,
    /// The axis that leads away from the work, and how far out they go on it.
    pub up: usize,
    pub furthest: f64,
    pub height: Height,
    /// The highest that a cut has begun at, with this tool in these coordinates.
    pub cuts_from: Option<f64>,
    /// Of cuts that began from the side, the highest that a rapid came down from. Their start is
    /// clear only at its own place.
    entered_from: Option<f64>,
    came_down_from: Option<f64>,
    /// The height at which the last cut ended.
    cut_at: Option<f64>,
    was_rapid: bool,
    /// The pivot offset and the tip's point, where there is a pivot.
    pub tip: Option<(PivotOffset, Point)>,
    pub wait: SkippedWait,
    /// Mm/min.
    pub feed: f64,
    pub has_user_code: bool,
    /// Whether the last move was a thread's.
    pub is_threading: bool,
    /// The line of the tilted cut that they end in.
    pub drills_from: Option<u32>,
    /// The line on which a tool that undercuts has last come down, if they end in its cut.
    pub undercuts_from: Option<u32>,
    came_down_on: u32,
    pub access: AxialAccess,
    /// On a lathe, the way there.
    pub route: Option<Route>,
    force_control_from: Option<u32>,
    /// What switches on the geometry that they end in.
    pub geometry: Option<Action>,
    /// The line of the first G12.1 or G7.1, if they end in it, or on a lathe still have its tool.
    pub c_axis_from: Option<u32>,
    /// On a five-axis machine: where the way along the tool begins, and where its feed does.
    pub way_in: Option<[Point; 2]>,
}

impl Skipped {
    pub fn none(walk: &Walk, up: usize, is_turning: bool) -> Self {
        let reader = &walk.reader;
        Self {
            modes: reader.state().modes,
            stored: reader.state().stored.clone(),
            settings: Settings::default(),
            has_fetched_tool: None,
            end: None,
            up,
            furthest: f64::NEG_INFINITY,
            height: Height::NONE,
            cuts_from: None,
            entered_from: None,
            came_down_from: None,
            cut_at: None,
            was_rapid: true,
            tip: match reader.geometry {
                Geometry::Pivot(offset) => Some((offset, reader.point)),
                _ => None,
            },
            wait: SkippedWait::new(reader),
            feed: DEFAULT_FEED,
            has_user_code: false,
            is_threading: false,
            drills_from: None,
            undercuts_from: None,
            came_down_on: 1,
            access: AxialAccess::new(&reader.position),
            route: is_turning.then(|| Route::new(walk.at)),
            force_control_from: None,
            geometry: None,
            c_axis_from: None,
            way_in: None,
        }
    }

    /// Reads up to the first step that is wanted, and returns that.
    pub fn read_until(
        &mut self,
        walk: &mut Walk,
        is_wanted: impl Fn(&Step) -> bool,
    ) -> Result<Option<Step>, JobError> {
        let mut probed_from = None;
        while let Some(passed) = walk.next()? {
            if let Some(line) = walk.assumed_probe {
                return Err(unknown_probe(walk, line));
            }
            if let Some((start, mut motion)) = probed_from.take() {
                motion = Move {
                    end: passed.start,
                    ..motion
                };
                self.note_move(&start, &motion, &passed, walk);
                // It is no cut, so a new zero from it does away with where it began.
                self.was_rapid = true;
            }
            if is_wanted(&passed.step) {
                if let Some(line) = self.force_control_from {
                    let cause = "the start line is under the force control that begins here".into();
                    return Err(walk.reader.error_at(line, cause, START_BEFORE));
                }
                let Some(programmed) = passed.programmed else {
                    return Ok(Some(passed.step));
                };
                let (geometry, point) = (programmed.geometry.into(), programmed.start);
                self.geometry = Some(Action::Geometry { geometry, point });
                return Ok(Some(programmed.step));
            }
            if let Action::Probe(probe) = passed.step.action {
                let way = crate::job::item::straight(probe.end, Feed::PerMinute(probe.feed));
                probed_from = move_of(&way).map(|motion| (passed.start, *motion));
            }
            self.note(&passed, walk);
        }
        Ok(None)
    }

    fn note(&mut self, passed: &Passed, walk: &Walk) {
        let Step { line, action, .. } = &passed.step;
        let is_kept = self.settings.takes_wait();
        self.wait.note(action);
        self.settings
            .note(action, *line, self.axes(&passed.start)[self.up]);
        match *action {
            _ if let Some(motion) = move_of(action) => {
                self.note_move(&passed.start, motion, passed, walk)
            }
            // A changer's own codes have left nothing undone, for the right tool is in.
            Action::UserCode(_) => {
                self.has_user_code |= !walk.reader.interpreter.is_in_change_macro();
            }
            Action::Modes(modes) => {
                let frame = |modes: &Modes| (modes.work_system, modes.tool_offset);
                if frame(&modes) != frame(&self.modes) {
                    self.forget_cuts();
                }
                self.modes = modes;
            }
            Action::Arm { arm: offset, tip } => self.tip = Some((offset, tip)),
            Action::Geometry { ref geometry, .. } => match **geometry {
                Geometry::Face(_) | Geometry::Cylinder(_) => {
                    _ = self.c_axis_from.get_or_insert(*line)
                }
                _ => self.c_axis_from = self.c_axis_from.filter(|_| self.route.is_some()),
            },
            Action::Store(change) => {
                match change {
                    Change::WorkOffset(..) | Change::Shift(_) => self.forget_cuts(),
                    Change::ToolInSpindle(tool) if tool != self.stored.tool_in_spindle => {
                        self.has_fetched_tool = Some(false);
                    }
                    _ => {}
                }
                self.stored.apply(&change);
            }
            Action::ToolChange(tool) => {
                (self.has_fetched_tool, self.stored.tool_in_spindle) = (Some(true), tool);
                (self.cut_at, self.c_axis_from) = (None, None);
                self.route = self.route.as_ref().map(|_| Route::new(passed.start));
                self.forget_cuts();
            }
            Action::Input(_) if is_kept && let Some(wait) = self.settings.standing.last_mut() => {
                wait.heeds_time_out |= walk.heeds_time_out();
            }
            Action::ForceControl(control) => {
                self.force_control_from = (control != ForceControl::Off).then_some(*line);
            }
            _ => {}
        }
    }

    fn note_move(&mut self, start: &Point, motion: &Move, passed: &Passed, walk: &Walk) {
        let (from, end, up) = (self.axes(start), self.axes(&motion.end), self.up);
        if let Some((_, tip)) = &mut self.tip {
            *tip = motion.end;
        }
        let is_rapid = motion.feed == Feed::Rapid;
        let goes_across = (0..AXES).any(|slot| slot != up && from[slot] != end[slot]);
        // A rapid at the height of the cuts may be a part of one.
        let is_lifted = self.cut_at.is_none_or(|height| from[up] > height);
        let is_traverse = is_rapid && (goes_across && is_lifted || self.route.is_some());
        self.settings.note_move(from[up], is_traverse);
        self.cut_at = if is_rapid { self.cut_at } else { Some(end[up]) };
        if std::mem::replace(&mut self.was_rapid, is_rapid) && !is_rapid {
            self.cuts_from = higher(self.cuts_from, Some(from[up]));
            let is_from_the_side = goes_across && end[up] >= from[up];
            self.entered_from = higher(
                self.entered_from,
                self.came_down_from.filter(|_| is_from_the_side),
            );
        }
        if is_rapid && end[up] < from[up] {
            self.came_down_from = Some(from[up]);
        }
        if !goes_across && end[up] < from[up] {
            self.came_down_on = passed.step.line;
        }
        let undercuts = walk.reader.rules.undercutting_tools.contains(&passed.tool);
        self.undercuts_from = (undercuts && goes_across && !is_rapid).then_some(self.came_down_on);
        self.end = Some(end);
        self.drills_from = is_tilted_cut(passed, motion, walk)
            .then(|| self.drills_from.unwrap_or(passed.step.line));
        self.wait.note_move(&end);
        self.is_threading = matches!(motion.feed, Feed::Thread(_));
        self.furthest = self.furthest.max(end[up]);
        self.height.reach(end[up], passed.tool, walk);
        self.access.note(motion, passed.step.line);
        self.route.iter_mut().for_each(|route| route.note(motion));
        self.feed = match (motion.feed, self.modes.spindle.speed_at(end[X])) {
            (Feed::PerMinute(feed), _) => feed,
            (Feed::PerTurn(pitch), speed) if speed > 0.0 => pitch * speed,
            _ => self.feed,
        };
    }

    /// In the middle of a cut, where it began still counts.
    fn forget_cuts(&mut self) {
        if self.was_rapid {
            (self.cuts_from, self.entered_from) = (None, None);
        }
    }

    /// A height above the stock where these lines end, at the height `end`.
    pub fn above_stock(&self, end: f64) -> f64 {
        let entered_from = self.entered_from.filter(|_| !self.was_rapid);
        higher(self.cuts_from, entered_from).map_or(end, |it| it.max(end))
    }

    /// Makes them end elsewhere, from `at` if they have moved nothing.
    pub fn end_further(&mut self, at: &Point, by: &Point) {
        let further = |it: Point| std::array::from_fn(|slot| it[slot] + by[slot]);
        self.end = Some(further(self.end.unwrap_or(self.axes(at))));
        (self.tip.iter_mut()).for_each(|(_, tip)| *tip = further(*tip));
    }

    pub fn axes(&self, point: &Point) -> Point {
        self.tip.map_or(*point, |(offset, _)| offset.to_axes(point))
    }
}

pub(super) fn unknown_probe(walk: &mut Walk, line: u32) -> JobError {
    let cause = "the start line may depend on what this probing move finds".into();
    walk.reader.error_at(line, cause, START_BEFORE)
}

fn higher(first: Option<f64>, second: Option<f64>) -> Option<f64> {
    first.into_iter().chain(second).reduce(f64::max)
}
