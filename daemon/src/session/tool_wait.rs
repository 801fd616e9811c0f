//! The tool wait's status, and putting the tool into the simulated world.

use motiond_api::{Collision, Error, ToolWaitStatus};
use motiond_sim::MountedTool;

use super::Session;
use super::mail::wrong_state;
use crate::link::Request;

impl Session {
    pub(super) fn tool_wait_status(&self) -> Option<ToolWaitStatus> {
        self.machine.tool_wait.as_ref()?;
        let status = self.machine_status().processes.tool_wait;
        Some(ToolWaitStatus {
            waiting: status.waiting,
            correction: status.correction,
            collision: self.snapshot().collision.map(|it| Collision {
                angle: it.angle,
                depth: it.depth,
            }),
        })
    }

    /// Plays the operator, who puts in the tool that the table describes.
    pub(super) fn tend_tool_wait(&mut self) {
        if self.machine.tool_wait.is_none() || !self.machine.is_simulated() {
            return;
        }
        let (setup, stored) = (&self.rules.setup, &self.program_state.stored);
        let number = stored.tool_in_spindle;
        let tool = setup.tool(stored, number).map(|tool| MountedTool {
            diameter: tool.diameter,
            offset: tool.offset,
            tilts: setup.posts.tilts(number),
        });
        if self.processes.mounted_tool != tool && self.request(Request::PostTool(tool)).is_ok() {
            self.processes.mounted_tool = tool;
        }
    }

    /// A jog of the swivel would go on with the old size. A job takes up the new one by itself.
    pub(super) fn require_not_waiting(&self, tool: u32) -> Result<(), Error> {
        let number = self.program_state.stored.tool_in_spindle;
        let waits = self.machine_status().processes.tool_wait.waiting && self.run.is_none();
        if waits && tool == number {
            return Err(wrong_state(format!(
                "tool {number} waits at the bar; move the approach axis clear before changing its size"
            )));
        }
        Ok(())
    }
}
