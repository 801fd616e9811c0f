//! Runs the codes of one block, in the language's order.

use motiond_rt_core::path::Z;

use super::continuation::continuation;
use super::{Continuation, Executor, tools};
use crate::Action;
use crate::error::{Outcome, refuse};
use crate::syntax::{Block, CutterCode, Last, StopCode, ToolCode};

impl Executor {
    /// Runs a block whose parameters have been assigned.
    #[inline(always)]
    pub fn run(&mut self, block: &mut Block) -> Outcome<Continuation> {
        if block.codes.beyond_motion || self.dialect().is_fanuc_style() {
            self.prepare(block)?;
        }
        if !block.codes.beyond_motion && !block.has_any(&['S', 'T', 'D']) {
            self.set_feed(block)?;
            self.run_motion(block, false)?;
            block.finish()?;
            return Ok(Continuation::NextLine);
        }
        self.run_codes(block)
    }

    fn prepare(&mut self, block: &mut Block) -> Outcome {
        self.prepare_own_codes(block)?;
        match self.dialect().is_fanuc_style() {
            true => self.translate(block),
            false => self.refuse_foreign_line(block),
        }
    }

    /// A line of more than a move.
    fn run_codes(&mut self, block: &mut Block) -> Outcome<Continuation> {
        if let Some(given) = &mut self.given {
            given.note(block);
        }
        // First, so that a safety line such as `G17 G40 G49` may change what compensation forbids.
        if block.codes.cutter == Some(CutterCode::Off) {
            block.take('D');
            self.stop_compensation();
        }
        self.end_geometries(block)?;
        self.keep_c_axis_plane(block)?;
        self.select_tool(block)?;
        self.imply_wait(block);
        if block.codes.tool == Some(ToolCode::Change) && !tools::retracts_first(block) {
            block.codes.tool = None;
            self.put_tilt_aside()?;
            self.change_tool()?;
            return Ok(Continuation::Resume);
        }
        self.resume(block)
    }

    /// Runs what follows a block's tool change.
    pub fn resume(&mut self, block: &mut Block) -> Outcome<Continuation> {
        let is_fanuc = self.dialect().is_fanuc_style();
        let mut continuation = continuation(block, is_fanuc)?;
        self.take_tilt_back()?;
        self.take_up_offset(block)?;
        self.declare_tool(block)?;
        self.refresh_tool()?;
        self.run_user_code(block)?;
        self.run_io(block)?;
        self.run_spindle(block)?;
        self.run_coolant(block)?;
        self.set_switches(block)?;
        self.run_memory(block)?;
        self.set_modes(block)?;
        self.run_force_control(block)?;
        self.set_feed(block)?;
        self.run_dwell(block)?;
        let axes_taken = self.set_compensations(block)?;
        self.refresh_frame()?;
        let axes_taken = self.run_once(block)? || axes_taken || block.codes.moves_nothing;
        self.refresh_tool()?;
        self.run_motion(block, axes_taken)?;
        if block.codes.fanuc.last != Last::default() {
            self.run_last(block.codes.fanuc.last)?;
        }
        self.run_own_codes(block)?;
        if block.codes.tool == Some(ToolCode::Change) {
            self.change_tool()?;
            if self.defer_wait(block, continuation)? {
                return Ok(Continuation::Resume);
            }
            self.refresh_tool()?;
        }
        if block.codes.wait {
            self.run_wait()?;
        }
        block.finish()?;
        if self.profile_cycle.is_some() {
            if block.codes.stop.is_some() || block.call.is_some() {
                refuse!(
                    "a stop or a call stands on the line of a cycle",
                    "put it on a later line"
                );
            }
            continuation = Continuation::Profile;
        }
        match block.codes.stop {
            Some(StopCode::Pause) => self.emit(Action::Stop)?,
            Some(StopCode::OptionalPause) => self.emit(Action::OptionalStop)?,
            _ => {}
        }
        Ok(continuation)
    }

    /// Those of the cutter's radius and the tool's length. True if they have taken the axis words.
    fn set_compensations(&mut self, block: &mut Block) -> Outcome<bool> {
        if !self.dialect().is_fanuc_style() {
            self.start_compensation(block)?;
            return self.set_tool_offset(block);
        }
        let length = self.state.modes.tool_offset[Z];
        self.set_fanuc_modes(block)?;
        self.start_fanuc_compensation(block)?;
        let had_tip = self.state.modes.tilt.tip.is_some();
        self.set_tool_offset(block)?;
        // A step of a tip that is held owes nothing for its length.
        match had_tip || self.state.modes.tilt.tip.is_some() {
            true => self.state.variables.fanuc.lags[Z] = (0.0, false),
            false => self.note_offset_change(Z, self.state.modes.tool_offset[Z] - length),
        }
        Ok(false)
    }
}
