//! A handwheel that is switched to a coordinate of an arm's tool.
//!
//! The way ahead of the tool is surveyed off the servo thread, so these turns come here and go back
//! as steps of a jog. One step is on its way at a time. The servo cycle itself stops the tool when
//! the wheel is let go.

use std::collections::BTreeSet;

use motiond_rt_core::panel::{LEAD, WheelStatus};
use motiond_rt_core::{Command, Jog, Refusal, State};

use crate::control::{Core, JobState, OrderId, Purpose};

/// Seconds for which turns may wait, as they must while the tool stops to go the other way.
const TIMEOUT: f64 = 0.3;

/// Turns are counted in the wheel's steps at ×1.
#[derive(Default)]
pub(super) struct ToolWheel {
    number: usize,
    slot: Option<usize>,
    seen: i64,
    /// Those that are yet to be sent.
    pending: i64,
    /// Those that await the controller's answer.
    sent: i64,
    orders: BTreeSet<OrderId>,
    /// Where the steps so far end, while the jog is this wheel's.
    goal: Option<f64>,
    /// The cycle after which pending turns are forgotten.
    expires: u64,
}

impl ToolWheel {
    pub fn new(number: usize) -> Self {
        Self {
            number,
            ..Self::default()
        }
    }

    pub fn poll(&mut self, core: &mut Core, job: JobState) {
        let status = core.status().processes.panel.wheels[self.number];
        let turned = status.tool_steps - std::mem::replace(&mut self.seen, status.tool_steps);
        let slot = (status.live_axis()).and_then(|it| it.checked_sub(core.machine.axes.len()));
        if slot != self.slot {
            (self.slot, self.pending, self.sent, self.goal) = (slot, 0, 0, None);
        }
        if let Some(slot) = slot {
            self.take_turns(core, job, status, turned);
            self.send_turns(core, slot);
        }
    }

    /// Detents that would lead the tool by too much are dropped whole.
    fn take_turns(&mut self, core: &Core, job: JobState, set: WheelStatus, turned: i64) {
        let (status, settings) = (core.status(), &core.machine.handwheels[self.number]);
        if self.sent == 0 && status.tool_jog.is_none() {
            self.goal = None;
        }
        if turned != 0 {
            self.expires = core.after(TIMEOUT);
        }
        let is_free = matches!(status.state, State::Ready | State::Held)
            && !job.is_starting
            && (status.tool_jog.is_none() || self.goal.is_some());
        if !is_free || core.heartbeat() > self.expires {
            self.pending = 0;
            return;
        }
        let ahead = self.goal.zip(self.slot);
        let ahead = ahead.map_or(0.0, |(goal, slot)| goal - status.tool_point[slot]);
        let lead = (ahead + self.pending as f64 * settings.step) * turned.signum() as f64;
        let detent = settings.step * f64::from(set.multiplier);
        let detents = ((settings.max_velocity * LEAD - lead) / detent + 1.0).max(0.0) as i64;
        let most = detents.saturating_mul(set.multiplier.into());
        self.pending += turned.clamp(-most, most);
    }

    /// A step that leads out of reach or into a singularity is forgotten.
    fn send_turns(&mut self, core: &mut Core, slot: usize) {
        if self.pending == 0 || self.sent != 0 {
            return;
        }
        let (steps, settings) = (
            std::mem::take(&mut self.pending),
            &core.machine.handwheels[self.number],
        );
        let (distance, speed) = (steps as f64 * settings.step, settings.max_velocity);
        let jog = Jog::Step { distance, speed };
        if let Ok(range) = core.jog_range(slot, jog) {
            let command = Command::JogTool {
                slot,
                jog,
                stretch: range,
                wheel: Some(self.number),
            };
            *self.goal.get_or_insert(core.status().tool_point[slot]) += distance;
            self.sent = steps;
            self.orders.insert(core.order(command, Purpose::Process));
        }
    }

    pub fn on_answer(&mut self, core: &Core, id: OrderId, answer: Result<(), Refusal>) {
        if !self.orders.remove(&id) {
            return;
        }
        let steps = std::mem::take(&mut self.sent);
        if let (Err(refusal), Some(goal)) = (answer, &mut self.goal) {
            *goal -= steps as f64 * core.machine.handwheels[self.number].step;
            if matches!(refusal, Refusal::Busy | Refusal::Moving { .. }) {
                self.pending += steps;
            }
        }
    }
}
