//! The operator's switches, and turning single block on in mid-job.
//!
//! By then seconds of the path are planned and queued. So the job is held, the queue is discarded,
//! and the rest of the block is planned from where the machine stands. It then goes on to the
//! block's end, unless it was held already.

use motiond_api::method::SetJobOptions;
use motiond_rt_core::{Activity, Command};

use super::Session;
use super::mail::{Caller, Handled, LATER, now};
use super::orders::Purpose;
use crate::job::HoldPoint;

impl Session {
    pub(super) fn set_options(&mut self, caller: Caller, wanted: SetJobOptions) -> Handled {
        let mut options = self.options;
        options.single_block = wanted.single_block.unwrap_or(options.single_block);
        options.optional_stop = wanted.optional_stop.unwrap_or(options.optional_stop);
        options.block_delete = wanted.block_delete.unwrap_or(options.block_delete);
        let pauses = Command::Pauses {
            optional_stop: options.optional_stop,
            single_block: options.single_block,
        };
        self.try_order(pauses, Purpose::None)?;
        self.options = options;
        let needs_replanning = self.needs_replanning();
        match &mut self.run {
            Some(run) if needs_replanning && run.replanning_for.is_none() => {
                run.replanning_for = Some(caller);
                self.order(Command::Hold, Purpose::HoldToReplan);
                LATER
            }
            _ => now(options),
        }
    }

    /// A pause ends its leg, and the next leg takes up the switch by itself.
    fn needs_replanning(&self) -> bool {
        let Some(run) = self.run.as_ref().filter(|_| !self.is_paused()) else {
            return false;
        };
        run.wants_single_block(self.options.single_block) && !run.leg_is_single_block
    }

    fn is_paused(&self) -> bool {
        matches!(self.machine_status().activity, Activity::Paused(_))
    }

    pub(super) fn on_held_to_replan(&mut self, is_held: bool) {
        if is_held && self.needs_replanning() {
            self.stop_leg();
            self.order(Command::Discard, Purpose::None);
        } else if is_held && !self.is_paused() {
            self.go_on_after_replanning();
        } else {
            self.finish_replanning();
        }
    }

    pub(super) fn on_discarded(&mut self, held_at: HoldPoint) {
        if self
            .run
            .as_ref()
            .is_some_and(|run| run.replanning_for.is_some())
        {
            self.apply_effects(held_at.tag.serial);
            self.start_leg(Some(held_at));
            self.go_on_after_replanning();
        }
    }

    fn go_on_after_replanning(&mut self) {
        if self.run.as_ref().is_some_and(|run| !run.operator_holds) {
            self.order(Command::Resume, Purpose::ResumeReplanned);
        } else {
            self.finish_replanning();
        }
    }

    pub(super) fn finish_replanning(&mut self) {
        if let Some(caller) = self.run.as_mut().and_then(|run| run.replanning_for.take()) {
            self.mail.reply(caller, Ok(serde_json::json!(self.options)));
        }
    }
}
