//! Commands on their way to the controller, and who awaits each answer.

use std::collections::{BTreeMap, VecDeque};

use motiond_api::{Error, ErrorKind};
use motiond_rt_core::{Command, Order};

use super::reply::{Handled, LATER};
use super::{Caller, Core, Jogged};

/// Clients' commands that may await an answer. More than this means that the cycle has stopped.
const MAX_AWAITED: usize = 4096;

/// The `id` of an [`Order`], which its answer repeats.
pub(crate) type OrderId = u64;

/// Why a command was sent.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Purpose {
    /// Nobody waits for its answer.
    None,
    Reply(Caller),
    Jog(Caller, Jogged),
    /// A process waits for the answer, and knows it by its [`OrderId`].
    Process,
    Start,
    Resume(Caller),
    HoldToReplan,
    ResumeReplanned,
    Exit,
}

#[derive(Default)]
pub(super) struct Orders {
    count: OrderId,
    unsent: VecDeque<Order>,
    awaited: BTreeMap<OrderId, Purpose>,
}

impl Core {
    pub fn order(&mut self, command: Command, purpose: Purpose) -> OrderId {
        let id = self.orders.count;
        self.orders.count += 1;
        self.orders.unsent.push_back(Order { id, command });
        self.orders.awaited.insert(id, purpose);
        id
    }

    /// As [`order`](Self::order), for a command that a client can repeat at will.
    pub fn try_order(&mut self, command: Command, purpose: Purpose) -> Result<(), Error> {
        if self.orders.awaited.len() >= MAX_AWAITED {
            let message = format!("{MAX_AWAITED} commands wait for the servo cycle; send fewer");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        self.order(command, purpose);
        Ok(())
    }

    /// Replies with the controller's answer.
    pub fn order_for(&mut self, caller: Caller, command: Command) -> Handled {
        self.try_order(command, Purpose::Reply(caller))?;
        LATER
    }

    /// Sends as many orders as the ring has room for.
    pub fn flush_orders(&mut self) {
        while let Some(&order) = self.orders.unsent.front()
            && self.link.orders.push(order).is_ok()
        {
            self.orders.unsent.pop_front();
        }
    }

    /// The purpose of an order that has been answered.
    pub fn take_purpose(&mut self, id: OrderId) -> Purpose {
        self.orders.awaited.remove(&id).unwrap_or(Purpose::None)
    }
}
