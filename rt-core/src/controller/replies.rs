//! Taking orders, and answering each when it has reached its goal.

use core::hint::cold_path;

use super::Controller;
use super::commands::Outcome;
use super::mode::Mode;
use crate::interface::{Command, Event, Order, Refusal};
use crate::machine::{Flow, Job};

/// The most commands taken in one cycle.
const ORDERS_A_CYCLE: usize = 8;

/// Orders that are answered when they reach their goal.
pub(super) type PendingReplies = heapless::Vec<(u64, Goal), 16>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Goal {
    Enabled,
    Disabled,
    Homed,
    Reset,
    Held,
    Aborted,
}

impl Controller {
    #[inline(always)]
    pub(super) fn take_commands(&mut self) {
        if !self.orders.is_empty() {
            self.take_orders();
        }
    }

    #[cold]
    fn take_orders(&mut self) {
        for _ in 0..ORDERS_A_CYCLE {
            if self.orders.is_empty() || !self.equipment.can_report() {
                break;
            }
            if let Ok(order) = self.orders.pop() {
                self.take(order);
                self.send_replies();
            }
        }
    }

    fn take(&mut self, Order { id, command }: Order) {
        let goal = match command {
            Command::Hold | Command::Halt if self.ends_at_a_hold() => Some(Goal::Aborted),
            _ => goal_of(command),
        };
        let result = match (self.obey(command), goal) {
            (Ok(()), Some(goal)) => match self.pending.push((id, goal)) {
                Ok(()) => return,
                // It is carried out all the same, so that no stop is lost in a flood.
                Err(_) => Err(Refusal::Busy),
            },
            (result, _) => result,
        };
        self.equipment.report(Event::Answer { id, result });
    }

    /// Answers the orders whose outcome is settled.
    #[inline(always)]
    pub(super) fn send_replies(&mut self) {
        if self.pending.is_empty() {
            return;
        }
        cold_path();
        let mut pending = core::mem::take(&mut self.pending);
        pending.retain(|&(id, goal)| {
            let outcome = self.outcome(goal);
            outcome
                .map(|result| self.equipment.report(Event::Answer { id, result }))
                .is_none()
        });
        self.pending = pending;
    }

    fn outcome(&self, goal: Goal) -> Option<Outcome> {
        let is_stopping = self.sequencer.is_active() || !self.equipment.is_off();
        Some(match (goal, self.mode) {
            (Goal::Enabled, Mode::Enabling)
            | (Goal::Homed, Mode::Homing { .. })
            | (Goal::Reset, Mode::Resetting(_))
            | (Goal::Aborted | Goal::Disabled, Mode::Aborting { .. })
            | (Goal::Disabled, Mode::Disabling) => return None,
            (Goal::Disabled, _) if is_stopping => return None,
            (Goal::Held, Mode::Job) if self.sequencer.flow() == Flow::Holding => return None,

            (Goal::Reset, Mode::Stopped { cause }) => Err(Refusal::Persists(cause)),
            (Goal::Reset | Goal::Aborted | Goal::Disabled, _)
            | (Goal::Enabled, Mode::Ready | Mode::Homing { .. } | Mode::Job)
            | (Goal::Homed, Mode::Ready) => Ok(()),
            (Goal::Held, Mode::Job) if self.sequencer.flow() == Flow::Held => Ok(()),
            _ => Err(self
                .equipment
                .fault
                .map_or(Refusal::Interrupted, Refusal::Faulted)),
        })
    }
}

fn goal_of(command: Command) -> Option<Goal> {
    Some(match command {
        Command::Enable => Goal::Enabled,
        Command::Disable => Goal::Disabled,
        Command::Home { .. } => Goal::Homed,
        Command::Reset => Goal::Reset,
        Command::Hold | Command::Halt => Goal::Held,
        Command::Abort => Goal::Aborted,
        _ => return None,
    })
}
