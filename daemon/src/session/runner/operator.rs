//! What the operator does to a job under way: hold, resume, and confirm a tool.

use motiond_api::Level;
use motiond_gcode::Change;
use motiond_rt_core::{Pause, Refusal};

use super::Runner;
use crate::control::reply::{Handled, wrong_state};
use crate::control::{Caller, Core};
use crate::session::jogs::Jogs;

impl Runner {
    pub fn note_hold(&mut self) {
        if let Some(run) = &mut self.run {
            run.operator_holds = true;
        }
    }

    pub fn resume(&mut self, core: &mut Core, jogs: &mut Jogs, caller: Caller) -> Handled {
        if self.set_aside.is_some() && self.is_ending()
            || self.run.is_some() && self.starting.is_some()
        {
            return Err(core.refused(Refusal::Busy));
        }
        if let Some(run) = &mut self.run {
            if run.replanning_for.is_some() {
                return Err(wrong_state(
                    "single block is taking over; wait for it first",
                ));
            }
            run.operator_holds = false;
        }
        // The tool is in, even if the job is aborted on its way back.
        if let Some(tool) = core.awaited_tool() {
            core.store(&Change::ToolInSpindle(tool));
            core.unsaved.hurry();
        }
        jogs.forget();
        self.go_on(core, caller)
    }

    pub fn confirm_tool(&mut self, core: &mut Core, jogs: &mut Jogs, caller: Caller) -> Handled {
        match core.awaited_tool() {
            Some(_) => self.resume(core, jogs, caller),
            None => Err(wrong_state("no job waits for a tool; run M6 first")),
        }
    }
}

/// Tells the operator what the job waits for.
pub(in crate::session) fn announce_pause(core: &mut Core, pause: Pause) {
    let text = match pause {
        Pause::ToolChange(0) => "tool change: empty the spindle".into(),
        Pause::ToolChange(tool) => format!("tool change: put in tool {tool}"),
        Pause::Program => "program stop".into(),
        Pause::Optional => "optional stop".into(),
        Pause::Block => return,
    };
    core.outbox.tell(Level::Info, text);
}
