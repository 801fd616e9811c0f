//! Threads, taps and orientation, as a job's task.

use super::Job;
use super::task::Task;
use crate::interface::{Activity, Cause};
use crate::machine::Equipment;
use crate::process::turning::Wish;

impl Job {
    /// Works on the order in hand for one cycle, and tells whether it is done and the axes rest.
    pub(super) fn turn(&mut self, equipment: &mut Equipment, wish: Wish) -> Result<bool, Cause> {
        let outcome = self.turning.work(equipment, wish);
        self.setpoint = self.turning.setpoint;
        self.tag = self.turning.tag.unwrap_or(self.tag);
        self.activity = match self.setpoint.is_some() || self.turning.is_done() {
            true => Activity::Moving,
            false => Activity::AwaitingSpindle,
        };
        outcome?;
        Ok(self.turning.is_done() && self.setpoint.is_none() && equipment.path_rests())
    }

    /// The same under a feed inhibit. A thread or a tap heeds no override, so it waits as in a hold.
    pub(super) fn turn_without_feed(&mut self, equipment: &mut Equipment) -> Result<bool, Cause> {
        if !self.turning.is_cut() {
            return self.turn(equipment, Wish::Go);
        }
        let is_done = self.turn(equipment, Wish::Hold)?;
        if self.turning.is_waiting() {
            self.activity = Activity::Still;
        }
        Ok(is_done)
    }

    /// One cycle of a hold or a stop. Tells whether nothing follows the spindle any more.
    pub(super) fn finish_cut(
        &mut self,
        equipment: &mut Equipment,
        wish: Wish,
    ) -> Result<bool, Cause> {
        if let (Wish::Stop, Some(spindle)) = (wish, &mut equipment.spindle) {
            spindle.stop_positioning();
        }
        // With a bookmark the order has not begun, and the axes may be anywhere.
        if !matches!((self.task, self.bookmark), (Some((_, Task::Turning)), None)) {
            return Ok(true);
        }
        let is_done = self.turn(equipment, wish)?;
        if is_done && wish == Wish::Hold {
            self.complete_task();
        }
        Ok(is_done || self.turning.is_waiting())
    }
}
