//! The moves around M6: to the place where tools are changed, and back with the new tool.
//!
//! The new tool's tip comes back no lower than the old one's was, and the job goes on from there.

use motiond_gcode::{Action, Change, Feed, Modes, Step};
use motiond_rt_core::path::{AXES, Point, X, Z};

use super::item::straight;
use super::{Reader, Rules};

#[derive(Clone, Copy, Debug)]
pub(super) struct Changer {
    /// The tool that is really in, and the one that the program has. A start at a line parts them.
    pub in_spindle: Option<u32>,
    programmed: u32,
    /// One that may be in already, for it has been asked for.
    pub doubted: Option<u32>,
    /// Set while lines are only read past, so that no tool is fetched.
    pub is_skipping: bool,
    /// An MDI line has no place to go on from, and may begin in a cut.
    is_typed: bool,
    fitting: Option<Fitting>,
}

/// A change that the job has yet to go on from.
#[derive(Clone, Copy, Debug)]
struct Fitting {
    line: u32,
    block: u64,
    old_tool: u32,
    old_offset: Point,
    /// Where the machine is for it, if that is not where the program has put it.
    away: Option<Point>,
}

impl Changer {
    pub fn new(tool: u32, is_typed: bool) -> Self {
        Self {
            in_spindle: Some(tool),
            is_typed,
            programmed: tool,
            doubted: None,
            is_skipping: false,
            fitting: None,
        }
    }

    pub fn is_fitting(&self) -> bool {
        self.fitting.is_some()
    }

    pub fn is_away(&self) -> bool {
        self.fitting.is_some_and(|it| it.away.is_some())
    }

    /// Says where the change that was just read is made. Returns whether the way back is seen to.
    pub fn make_at(&mut self, point: Point) -> bool {
        let fitting = self.fitting.as_mut();
        fitting.map(|it| it.away = Some(point)).is_some()
    }
}

impl Rules {
    /// Whether M6 moves this axis out for a longer tool.
    pub(super) fn lifts_along(&self, slot: usize, modes: &Modes) -> bool {
        // A lathe's program makes room for its T word, which moves nothing on its own control.
        let stays =
            self.language.dialect.is_lathe() && self.tool_change.iter().all(Option::is_none);
        !stays && (slot == Z || slot == X && self.turns(modes))
    }

    /// Where a tool that is at `from` is changed.
    pub(super) fn change_point(&self, from: &Point) -> Point {
        let place = std::array::from_fn(|slot| self.tool_change[slot].unwrap_or(from[slot]));
        self.setup.wraps.nearest(place, from)
    }
}

/// Rapids from one point to another: up to the higher of them, across, and down.
pub(super) fn over(from: &Point, to: &Point) -> impl Iterator<Item = Action> + use<> {
    let (mut up, mut across) = (*from, *to);
    up[Z] = from[Z].max(to[Z]);
    across[Z] = up[Z];
    let legs = [(*from, up), (up, across), (across, *to)].into_iter();
    legs.filter(|(start, end)| start != end)
        .map(|(_, end)| straight(end, Feed::Rapid))
}

impl Reader {
    /// Tells whether the action is a change to the tool that is in already. M6 with no T asks for
    /// the operator all the same.
    #[inline]
    pub(super) fn note_tool(&mut self, action: &Action) -> bool {
        match *action {
            Action::ToolChange(tool) => return self.changes_by_macro() || self.has_tool(tool),
            Action::Store(Change::ToolInSpindle(tool)) => {
                (self.changer.in_spindle, self.changer.doubted) = (Some(tool), None)
            }
            _ => {}
        }
        false
    }

    /// Whether the tool change that was just read is made by the steps that follow it.
    pub fn changes_by_macro(&self) -> bool {
        self.interpreter.changes_by_macro()
    }

    fn has_tool(&self, tool: u32) -> bool {
        Some(tool) == self.changer.in_spindle && self.state().modes.selected_tool.is_some()
    }

    /// Takes a step of the interpreter's, and returns the one to come in its place.
    #[inline]
    pub(super) fn enter_tool_change(&mut self, step: Step) -> Step {
        match step.action {
            Action::Store(Change::ToolInSpindle(tool)) => self.changer.programmed = tool,
            Action::ToolChange(tool) => return self.go_to_change(tool, step),
            _ => {}
        }
        step
    }

    fn go_to_change(&mut self, tool: u32, step: Step) -> Step {
        if self.changes_by_macro() {
            return step;
        }
        let (state, line, block) = (self.interpreter.state(), step.line, step.block);
        let (here, place) = (state.position, self.rules.change_point(&state.position));
        let goes = place != here && !self.changer.is_skipping && !self.has_tool(tool);
        self.changer.fitting = Some(Fitting {
            line,
            block,
            old_tool: self.changer.programmed,
            old_offset: (self.rules.setup).offset(&state.stored, self.changer.programmed),
            away: goes.then_some(place),
        });
        if goes {
            self.insert(line, block, over(&here, &place));
            self.inserted.push_back(step.clone());
        }
        self.inserted.pop_front().unwrap_or(step)
    }

    /// Inserts the way back, if the last step was a tool change.
    #[inline]
    pub(super) fn leave_tool_change(&mut self) {
        if let Some(fitting) = self.changer.fitting.take() {
            let (place, back) = (self.state().position, self.way_back(&fitting));
            let from = fitting.away.unwrap_or(place);
            if self.changer.is_typed && fitting.away.is_some() {
                return self.interpreter.set_position(from);
            }
            self.interpreter.set_position(back);
            self.insert(fitting.line, fitting.block, over(&from, &back));
        }
    }

    /// For a start at this change, whose approach ends where the way back would. Returns how far that
    /// is from where the change is programmed.
    pub(super) fn skip_way_back(&mut self) -> Point {
        let place = self.state().position;
        let Some(back) = self.changer.fitting.take().map(|it| self.way_back(&it)) else {
            return Point::default();
        };
        self.interpreter.set_position(back);
        std::array::from_fn(|slot| back[slot] - place[slot])
    }

    /// Where the axes must be for the job to go on from a pause. After a tool change on the spot,
    /// that is not where they were held.
    pub fn resting_point(&self) -> Point {
        let Some(back) = self.fitting_on_the_spot().map(|it| self.way_back(&it)) else {
            return self.position;
        };
        let (kinematics, moves) = (self.kinematics(), |slot: usize| {
            back[slot] != self.point[slot]
        });
        match (0..AXES).any(|slot| moves(slot) && kinematics.transforms(slot)) {
            true => (kinematics.inverse(&back, &self.position)).unwrap_or([f64::NAN; AXES]),
            false => std::array::from_fn(|slot| {
                if moves(slot) {
                    back[slot]
                } else {
                    self.position[slot]
                }
            }),
        }
    }

    /// Says that the axes come to the [`resting_point`](Self::resting_point) by themselves.
    pub fn come_to_rest(&mut self) {
        if let Some(fitting) = self.fitting_on_the_spot() {
            let back = self.way_back(&fitting);
            (self.position, self.point) = (self.resting_point(), back);
            self.leave_tool_change();
            // The moves stay, for a job that is read again must have the same items.
            for step in &mut self.inserted {
                step.action = straight(back, Feed::Rapid);
            }
        }
    }

    fn fitting_on_the_spot(&self) -> Option<Fitting> {
        let is_due = self.inserted.is_empty() && self.returned.is_none();
        self.changer
            .fitting
            .filter(|it| is_due && it.away.is_none())
    }

    /// The program's position, moved out by as much as the new tool is longer.
    fn way_back(&self, fitting: &Fitting) -> Point {
        let (rules, state) = (&self.rules, self.state());
        let offset = (rules.setup).offset(&state.stored, state.stored.tool_in_spindle);
        let mut back = state.position;
        if rules.has_tool_post() {
            return match self.changer.is_typed {
                true => back,
                false => self.off_the_bar(fitting.old_tool, back),
            };
        }
        if rules.linkage.is_some_and(|it| it.tilts()) || rules.is_tilted(&back) {
            return rules.along_tool(&back, offset[Z] - fitting.old_offset[Z]).0;
        }
        // A Fanuc's or Haas's program goes on from the height of the change, whatever the tool.
        let (dialect, height) = (
            rules.language.dialect,
            rules.tool_change[Z].unwrap_or(state.stored.g28[Z]),
        );
        if dialect.is_fanuc_style() && !dialect.is_lathe() && back[Z] == height {
            return back;
        }
        // No way out is known from where a line is typed on a lathe.
        if self.changer.is_typed && rules.turns(&state.modes) {
            return back;
        }
        for slot in [X, Z]
            .into_iter()
            .filter(|&it| rules.lifts_along(it, &state.modes))
        {
            let out = back[slot] + (offset[slot] - fitting.old_offset[slot]);
            back[slot] = back[slot].max(out.min(rules.top(slot)));
        }
        back
    }

    /// Before all that has been inserted, and as a part of the same line.
    pub(super) fn insert_first(&mut self, actions: impl Iterator<Item = Action>) {
        let (line, block) = self
            .inserted
            .front()
            .map_or((1, 0), |it| (it.line, it.block));
        actions.for_each(|action| {
            self.inserted.push_front(Step {
                line,
                block,
                action,
            })
        });
    }

    pub(super) fn insert(&mut self, line: u32, block: u64, actions: impl Iterator<Item = Action>) {
        self.inserted.extend(actions.map(|action| Step {
            line,
            block,
            action,
        }));
    }
}
