//! The operator's switches, and turning single block on in mid-job.
//!
//! By then seconds of the path are planned and queued. So the job is held, the queue is discarded,
//! and the rest of the block is planned from where the machine stands. It then goes on to the
//! block's end, unless something else holds it too. Only the controller knows of every hold, so it decides that.

use motiond_api::method::SetJobOptions;
use motiond_rt_core::{Activity, Command, State};

use super::Runner;
use crate::control::reply::{Handled, LATER, now};
use crate::control::{Caller, Core, Purpose};
use crate::job::HoldPoint;

impl Runner {
    pub fn set_options(
        &mut self,
        core: &mut Core,
        caller: Caller,
        wanted: SetJobOptions,
    ) -> Handled {
        let mut options = core.options;
        options.single_block = wanted.single_block.unwrap_or(options.single_block);
        options.optional_stop = wanted.optional_stop.unwrap_or(options.optional_stop);
        options.block_delete = wanted.block_delete.unwrap_or(options.block_delete);
        let pauses = Command::Pauses {
            optional_stop: options.optional_stop,
            single_block: options.single_block,
        };
        core.try_order(pauses, Purpose::None)?;
        core.options = options;
        let needs_replanning = self.needs_replanning(core);
        match &mut self.run {
            Some(run) if needs_replanning && run.replanning_for.is_none() => {
                run.replanning_for = Some(caller);
                run.operator_holds |= core.status().state == State::Held;
                core.order(Command::Halt, Purpose::HoldToReplan);
                LATER
            }
            _ => now(options),
        }
    }

    /// A pause ends its planning run, and the next one takes up the switch by itself.
    fn needs_replanning(&self, core: &Core) -> bool {
        let Some(run) = self.run.as_ref().filter(|_| !is_paused(core)) else {
            return false;
        };
        let is_planned = run.hold.at.is_none() && self.starting.is_none();
        run.wants_single_block(core) && !run.is_planned_in_single_block && is_planned
    }

    pub fn on_held_to_replan(&mut self, core: &mut Core, is_held: bool) {
        if is_held && self.needs_replanning(core) {
            self.stop_planning(core);
            core.order(Command::Discard, Purpose::None);
        } else if is_held && !is_paused(core) {
            core.order(Command::EndHalt, Purpose::ResumeReplanned);
        } else {
            self.finish_replanning(core);
        }
    }

    pub(super) fn on_discarded(&mut self, core: &mut Core, held_at: HoldPoint) {
        let Some(run) = &mut self.run else { return };
        if run.replanning_for.is_none() {
            run.on_taken_back(held_at);
        } else {
            run.apply_effects(core, held_at.tag.serial);
            run.start_planning(core, Some(held_at));
            core.order(Command::EndHalt, Purpose::ResumeReplanned);
        }
    }

    pub fn is_held_only_to_replan(&self) -> bool {
        (self.run.as_ref()).is_some_and(|run| run.replanning_for.is_some() && !run.operator_holds)
    }

    pub fn finish_replanning(&mut self, core: &mut Core) {
        if let Some(caller) = self.run.as_mut().and_then(|run| run.replanning_for.take()) {
            core.outbox
                .reply(caller, Ok(serde_json::json!(core.options)));
        }
    }
}

fn is_paused(core: &Core) -> bool {
    matches!(core.status().activity, Activity::Paused(_))
}
