//! The offsets and modes in force, and those that the next job begins with.
//!
//! They differ after a job that ended early. The display, jogs and MDI keep that job's coordinates,
//! since the operator works on from what is shown. The next job begins as that one began, and what
//! the operator sets meanwhile goes to both.

use motiond_gcode::{Change, Given, Modes, PathMode, State, WORK_SYSTEMS};
use motiond_rt_core::path::Z;
use motiond_rt_core::{Command, State as Machine};

use super::{Core, Purpose};
use crate::job::FirstRun;
use crate::store::Saved;

impl Core {
    pub fn set_modes(&mut self, modes: Modes) {
        if modes.work_system != self.program_state.modes.work_system {
            self.unsaved.save_soon();
        }
        self.program_state.modes = modes;
        self.tell_way_out();
    }

    fn tell_way_out(&mut self) {
        let State { modes, stored, .. } = &self.program_state;
        let way_out = self.rules.way_out(modes, stored.tool_in_spindle);
        if std::mem::replace(&mut self.way_out, way_out) != way_out {
            self.order(Command::WayOut(way_out), Purpose::None);
        }
        self.tell_tool_reach();
    }

    /// A change that a job or an MDI line has come to.
    pub fn store(&mut self, change: &Change) {
        self.has_positions[0] |= matches!(change, Change::G28(_));
        self.has_positions[1] |= matches!(change, Change::G30(_));
        if let Change::ToolInSpindle(tool) = *change {
            // An M6 of the tool that is in is skipped, and leaves that where it is.
            if self.is_tool_unsure || tool != self.program_state.stored.tool_in_spindle {
                self.release_tool();
            }
            self.settle_tool(tool);
            self.release_tap();
        }
        let tool = self.program_state.stored.tool_in_spindle;
        if matches!(*change, Change::ToolInSpindle(next) if next != tool) {
            self.last_tool = Some(tool);
        }
        self.program_state.stored.apply(change);
        if let (&Change::ToolInSpindle(number), Some(run)) = (change, &mut self.first_run) {
            let tool = (self.rules.setup).tool(&self.program_state.stored, number);
            run.note_tool(number, tool.unwrap_or_default());
        }
        self.tell_way_out();
        self.unsaved.save_soon();
    }

    /// The tool that is in, if the length of the one before it is still in force.
    pub fn unmeasured_tool(&self) -> Option<u32> {
        let State { modes, stored, .. } = &self.program_state;
        (modes.offset_of.is_some() && modes.offset_of == self.last_tool)
            .then_some(stored.tool_in_spindle)
    }

    /// The modes with another tool's length under their G43, if that is the safer one, or if the
    /// tool `is_in` for sure.
    pub fn modes_for(&self, tool: u32, is_in: bool) -> Option<Modes> {
        let mut modes = self.program_state.modes;
        let offset = self.rules.setup.offset(&self.program_state.stored, tool);
        let is_safer = offset != modes.tool_offset
            && (offset.iter().zip(modes.tool_offset)).all(|(&new, old)| new >= old);
        modes.offset_of.filter(|_| is_in || is_safer)?;
        (modes.offset_of, modes.tool_offset) = (Some(tool), offset);
        Some(modes)
    }

    /// A change by the operator.
    pub fn edit(&mut self, change: Change) {
        self.edit_next_job(change);
        (self.rules.setup).edit(&mut self.program_state, |stored| stored.apply(&change));
    }

    /// Before the change is made. An MDI line's shift is carried axis by axis, at the line's end.
    pub fn edit_next_job(&mut self, change: Change) {
        if let Some(first_run) = self
            .first_run
            .as_mut()
            .filter(|_| !matches!(change, Change::Shift(_)))
        {
            first_run.edit(&self.rules.setup, &self.program_state, change);
        }
    }

    /// Gives a tool the size that it has in the machine file, if any.
    pub fn remove_tool(&mut self, number: u32) {
        let listed = self.rules.setup.tools.get(&number).copied();
        self.edit(Change::Tool(number, listed.unwrap_or_default()));
        let first = self.first_run.as_mut().map(|it| &mut it.state);
        for state in first.into_iter().chain([&mut self.program_state]) {
            state.stored.tools.remove(&number);
        }
    }

    /// The operator has been asked for a tool, and may put it in without saying so.
    pub fn doubt_tool(&mut self, asked: u32) {
        (self.is_tool_unsure, self.asked_tool) = (true, Some(asked));
        self.unsaved.save_now();
    }

    /// Gives the next job what an MDI line has set, which began from `before`.
    pub fn carry_to_next_job(&mut self, given: Given, before: &State, is_in_hold: bool) {
        if let Some(first_run) = &mut self.first_run {
            let (after, state) = (&self.program_state, &mut first_run.state);
            given.carry_shift_and_globals(before, after, state);
            match is_in_hold {
                true => first_run.note_typed(before, after),
                false => given.carry_modes(&before.modes, &after.modes, &mut state.modes),
            }
            self.unsaved.save_soon();
        }
    }

    /// What a job from its top begins with, but for its position.
    pub fn next_job_state(&self) -> State {
        let mut state = self.program_state.clone();
        if let Some(FirstRun { state: first, .. }) = &self.first_run {
            (state.modes, state.stored.shift) = (first.modes, first.stored.shift);
            state.variables = first.variables.clone();
        }
        state.modes.tilt = Default::default();
        state
    }

    pub fn begin_job(&mut self, state: &State, first_run: FirstRun) {
        self.set_modes(state.modes);
        self.program_state.stored.shift = state.stored.shift;
        self.program_state.variables = state.variables.clone();
        self.first_run = Some(first_run);
    }

    /// A job's G64 P ends with it. One that ends early also resets what M2 would have, but for its
    /// work system.
    pub fn end_job(&mut self, is_done: bool) {
        let unmeasured = self.unmeasured_tool().filter(|_| !is_done);
        let safer = unmeasured.and_then(|tool| self.modes_for(tool, false));
        let (mut modes, position) = (
            safer.unwrap_or(self.program_state.modes),
            self.status().position,
        );
        if let (Some(PathMode::Tolerance(_)), Some(first_run)) = (modes.path, &self.first_run) {
            modes.path = first_run.state.modes.path;
        }
        if let Some(ended) = &mut self.first_run {
            ended.stopped_at = Some(position);
            let tool = self.program_state.stored.tool_in_spindle;
            if !self
                .last_cut
                .as_ref()
                .is_some_and(|it| it.outlasts(ended, &position))
            {
                self.last_cut = (!is_done).then(|| ended.as_it_cut_with(tool));
            }
        }
        if is_done {
            let first_run = self.first_run.take();
            if let Some(found) = first_run.as_ref().and_then(FirstRun::found) {
                self.last_found = found;
            }
            let kept = |state: &State| (state.stored.shift, state.modes.work_system);
            if first_run.is_some_and(|it| kept(&it.state) != kept(&self.program_state)) {
                self.unsaved.save_soon();
            }
        } else {
            self.rules.language.end_program(&mut modes);
            modes.work_system = self.program_state.modes.work_system;
        }
        self.set_modes(modes);
    }

    /// Axes that come to rest after a fault, or sag with their drives off, have not been moved.
    pub fn follow_stop(&mut self) {
        let (state, position) = (self.status().state, self.status().position);
        if let Some(ended) = &mut self.first_run {
            ended.note_height(position[Z]);
        }
        if matches!(state, Machine::Fault | Machine::Estop | Machine::Disabled) {
            let runs = self.first_run.iter_mut().chain(&mut self.last_cut);
            runs.filter_map(|it| it.stopped_at.as_mut())
                .for_each(|it| *it = position);
        }
    }

    /// A restart in mid-job or after an early end must not hand that job's coordinates on.
    pub fn saved(&self) -> Saved {
        let next = self
            .first_run
            .as_ref()
            .map_or(&self.program_state, |it| &it.state);
        let mut saved = Saved {
            stored: self.program_state.stored.clone(),
            // As on a Fanuc, a restart leaves the further work offsets for G54.
            work_system: Some(next.modes.work_system)
                .filter(|&it| it < WORK_SYSTEMS)
                .unwrap_or(0),
            is_tool_unsure: self.is_tool_unsure,
            is_tap_in: self.is_tap_in,
            pockets: self.stored_pockets.clone(),
            tilted_cut: self.cut_watch.saved,
            ..Saved::default()
        };
        saved.stored.shift = next.stored.shift;
        saved.keep_positions(self.has_positions);
        saved
    }
}
