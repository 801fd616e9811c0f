//! What the operator does to a job under way: hold, resume, confirm a tool, and override the feed.

use motiond_api::{Done, Level};
use motiond_rt_core::{Command, Pause};

use super::Runner;
use crate::control::reply::{Handled, invalid, now, wrong_state};
use crate::control::{Caller, Core, MAX_OVERRIDE, Purpose};
use crate::session::jogs::Jogs;

impl Runner {
    pub fn note_hold(&mut self) {
        if let Some(run) = &mut self.run {
            run.operator_holds = true;
        }
    }

    pub fn resume(&mut self, core: &mut Core, jogs: &mut Jogs, caller: Caller) -> Handled {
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
            core.program_state.stored.tool_in_spindle = tool;
            core.unsaved.save_now();
        }
        jogs.forget();
        core.order_for(caller, Command::Resume)
    }

    pub fn confirm_tool(&mut self, core: &mut Core, jogs: &mut Jogs, caller: Caller) -> Handled {
        match core.awaited_tool() {
            Some(_) => self.resume(core, jogs, caller),
            None => Err(wrong_state("no job waits for a tool; run M6 first")),
        }
    }

    pub fn set_feed_override(&mut self, core: &mut Core, percent: f64) -> Handled {
        if !(0.0..=MAX_OVERRIDE).contains(&percent) {
            let message = format!("the feed override must be 0 to {MAX_OVERRIDE} %, not {percent}");
            return Err(invalid(message));
        }
        core.try_order(Command::FeedOverride(percent / 100.0), Purpose::None)?;
        self.feed_override = percent;
        now(Done {})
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
