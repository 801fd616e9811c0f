//! Starting a job at a line.
//!
//! The lines before it are read with nothing moving. Steps are then inserted that bring the machine
//! to where they would have left it: up, change the tool, start the spindle, across, then down.
//! On a sliding-head lathe, up is away from the bar.

use std::collections::BTreeMap;

use motiond_gcode::{
    Action, Change, Feed, ForceControl, Level, Modes, Move, Output, PathMode, Plane, Point,
    Rotation, Shape, Spindle, Step,
};
use motiond_rt_core::kinematics::{Geometry, PivotOffset};
use motiond_rt_core::path::{Y, Z};

use super::axial_access::AxialAccess;
use super::item::move_of;
use super::{JobError, Reader, Rules, SkippedWait};
use crate::background::Cancel;

/// Mm/min for the way down, if no feed was programmed before the line.
const DEFAULT_PLUNGE: f64 = 300.0;

/// What the skipped lines would have done.
struct Skipped {
    modes: Modes,
    /// The last change to each stored thing.
    changes: BTreeMap<(u8, usize), Change>,
    /// The last level of each output, by whether it is analog and by its number.
    outputs: BTreeMap<(bool, usize), Output>,
    tool_change: Option<u32>,
    end: Option<Point>,
    /// The axis that leads away from the work, and how far out to go on it.
    up: usize,
    height: f64,
    /// The pivot offset and the tip's point, where there is a pivot.
    tip: Option<(PivotOffset, Point)>,
    wait: SkippedWait,
    feed: f64,
    read_an_input: bool,
    has_user_code: bool,
    /// Whether the last move was a thread's.
    is_threading: bool,
    access: AxialAccess,
}

impl Skipped {
    fn note(&mut self, action: Action) {
        self.wait.note(&action);
        match action {
            _ if let Some(motion) = move_of(&action) => {
                let mut end = motion.end;
                if let Some((offset, tip)) = &mut self.tip {
                    (*tip, end) = (end, offset.to_axes(&end));
                }
                self.end = Some(end);
                self.wait.note_move(&end);
                self.is_threading = is_thread(&action);
                self.height = self.height.max(end[self.up]);
                if let Feed::PerMinute(feed) = motion.feed {
                    self.feed = feed;
                }
            }
            Action::UserCode(_) => self.has_user_code = true,
            Action::Modes(modes) => self.modes = modes,
            Action::Arm { arm: offset, tip } => self.tip = Some((offset, tip)),
            Action::Store(change) => _ = self.changes.insert(subject(&change), change),
            Action::ToolChange(tool) => self.tool_change = Some(tool),
            Action::Output(output) => {
                let is_analog = matches!(output.level, Level::Analog(_));
                self.outputs.insert((is_analog, output.index), output);
            }
            _ => {}
        }
    }

    fn approach(self, from: Point, tool_in_spindle: u32) -> Vec<Action> {
        let go = |mut end: Point, height, feed| {
            end[self.up] = height;
            Action::Move(Move {
                end,
                shape: Shape::Line,
                feed,
                path: PathMode::ExactStop,
                overridable: true,
            })
        };
        let pivot = |(offset, tip)| Action::Arm { arm: offset, tip };
        let mut actions = Vec::new();
        if self.has_user_code {
            let warning = "user M-codes before the start line were skipped";
            actions.push(Action::Warning(warning.into()));
        }
        if self.read_an_input {
            let warning = "an M66 before the start line was skipped, and taken to read 0";
            actions.push(Action::Warning(warning.into()));
        }
        if self.tip.is_some() {
            actions.push(pivot((PivotOffset::default(), from)));
        }
        actions.extend(self.end.map(|_| go(from, self.height, Feed::Rapid)));
        if let Some(tool) = self.tool_change.filter(|&tool| tool != tool_in_spindle) {
            let stopped = Spindle {
                rotation: Rotation::Stopped,
                ..self.modes.spindle
            };
            actions.extend([Action::Spindle(stopped), Action::ToolChange(tool)]);
        }
        actions.extend(self.changes.into_values().map(Action::Store));
        actions.push(Action::Modes(self.modes));
        actions.push(Action::Spindle(self.modes.spindle));
        actions.extend(self.end.map(|end| go(end, self.height, Feed::Rapid)));
        actions.push(Action::Coolant(self.modes.coolant));
        actions.extend(self.wait.around(Feed::PerMinute(self.feed), |feed| {
            let down = self.end.map(|end| go(end, end[self.up], feed));
            let tip = self.tip.map(pivot);
            down.into_iter().chain(tip).collect()
        }));
        actions.extend(self.outputs.into_values().map(Action::Output));
        actions
    }
}

/// The axis that leads away from the work, and a place on it that is known to be clear, if any.
fn way_out(rules: &Rules) -> (usize, Option<f64>) {
    match rules.setup.posts.gang {
        Some(gang) => (gang.approach, Some(gang.clear)),
        None => rules.way_off_the_bar().unwrap_or((Z, None)),
    }
}

fn is_thread(action: &Action) -> bool {
    matches!(
        action,
        Action::Move(Move {
            feed: Feed::Thread(_),
            ..
        })
    )
}

fn subject(change: &Change) -> (u8, usize) {
    match *change {
        Change::WorkOffset(system, _) => (0, system),
        Change::Shift(_) => (1, 0),
        Change::G28(_) => (2, 0),
        Change::G30(_) => (3, 0),
        Change::Parameter(number, _) => (4, number as usize),
        Change::Tool(number, _) => (5, number as usize),
        Change::ToolInSpindle(_) => (6, 0),
    }
}

impl Reader {
    /// Makes a new reader begin at `line`, or at the first line after it that does something.
    pub fn start_at(&mut self, line: u32, cancel: &Cancel) -> Result<(), JobError> {
        let tool_in_spindle = self.state().stored.tool_in_spindle;
        let (skipped, first) = self.skip_to(line, cancel)?;
        let mut ahead = self.clone();
        let is_move = |step: &Step| matches!(step.action, Action::Move(_));
        let mut steps = std::iter::once(first.clone())
            .chain(std::iter::from_fn(|| ahead.read_unchecked().ok()?));
        if skipped.is_threading
            && steps
                .find(is_move)
                .is_some_and(|step| is_thread(&step.action))
        {
            let cause = "this line is in the middle of a threading pass".into();
            return Err(self.error_at(first.line, cause, "start before the pass's first move"));
        }
        let is_lathe = skipped.modes.plane == Plane::Zx && self.rules.limits[Y].is_none();
        if let Some(line) = skipped
            .access
            .left_at()
            .filter(|_| is_lathe && skipped.up == Z)
        {
            let cause = "the part may be in the way along Z to where this line begins".into();
            return Err(self.error_at(first.line, cause, &format!("start at line {line}")));
        }
        let (line, block) = (first.line, first.block);
        let approach = skipped
            .approach(self.approach_start(), tool_in_spindle)
            .into_iter();
        self.inserted.extend(approach.map(|action| Step {
            line,
            block,
            action,
        }));
        self.inserted.push_back(first);
        Ok(())
    }

    /// An arm approaches in the tool's coordinates, and any other machine in its axes.
    fn approach_start(&self) -> Point {
        match self.kinematics().is_articulated() {
            true => self.point,
            false => self.position,
        }
    }

    fn skip_to(&mut self, line: u32, cancel: &Cancel) -> Result<(Skipped, Step), JobError> {
        let (up, clear) = way_out(&self.rules);
        let mut skipped = Skipped {
            modes: self.state().modes,
            changes: BTreeMap::new(),
            outputs: BTreeMap::new(),
            tool_change: None,
            end: None,
            up,
            height: self.approach_start()[up].max(clear.unwrap_or(f64::MIN)),
            tip: match self.geometry {
                Geometry::Pivot(offset) => Some((offset, self.point)),
                _ => None,
            },
            wait: SkippedWait::new(self),
            feed: DEFAULT_PLUNGE,
            read_an_input: false,
            has_user_code: false,
            is_threading: false,
            access: AxialAccess::new(&self.position),
        };
        let mut force_control_from = None;
        while let Some(step) = self.read_unchecked()? {
            let main_line = match self.table {
                Some(_) => step.line,
                None => self.interpreter.main_line(),
            };
            if step.line == line || main_line >= line {
                if let Some(force_control_from) = force_control_from {
                    let cause = format!("line {line} is under the force control that begins here");
                    return Err(self.error_at(
                        force_control_from,
                        cause,
                        "start at this line or before it",
                    ));
                }
                return Ok((skipped, step));
            }
            self.check_cancel(cancel)?;
            match step.action {
                Action::Probe(_) => {
                    let cause = format!("line {line} may depend on what this probing move finds");
                    return Err(self.error_at(step.line, cause, "start at this line or before it"));
                }
                Action::Input(_) => {
                    skipped.read_an_input = true;
                    self.assume_answer();
                }
                Action::ForceControl(control) => {
                    force_control_from = (control != ForceControl::Off).then_some(step.line)
                }
                action => {
                    if let Action::Move(motion) = &action {
                        skipped.access.note(motion, step.line);
                    }
                    skipped.note(action);
                }
            }
        }
        let cause = format!("it ends before line {line}; start at an earlier line");
        Err(JobError::whole(&self.name, cause))
    }
}
