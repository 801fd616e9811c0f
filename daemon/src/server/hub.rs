//! Passes the calls of all clients to the session, and its output back.
//!
//! One client's calls are made in the order sent, each after the last was answered, so a script may
//! send `enable`, `home` and `job.start` in one go. Stops and what is answered at once overtake.
//! Commands also wait for the outcome of the bus's first start, so that an early `enable` is not refused.

use std::collections::{HashMap, VecDeque};
use std::io;
use std::rc::Rc;
use std::time::Instant;

use motiond_api::{Access, Call, Done, Error, ErrorKind, Notification};
use serde_json::value::{RawValue, to_raw_value};

use super::framing::Lease;
use super::outbox::Outbox;
use super::reply::{Responder, encode_notification};
use super::subscription::Subscription;
use crate::service::EventLog;
use crate::session::{Answer, ClientId, Output, Session, Ticket, overtakes};

/// The most calls of one client that wait for their turn, and the most that wait for an answer.
const MAX_WAITING_CALLS: usize = 64;
/// The session's outputs taken in one tick, so that a burst of messages holds up no call.
const OUTPUTS_A_TICK: usize = 128;

/// What a connection tells the hub.
pub enum Event {
    Joined(ClientId, Rc<Outbox>),
    Called(ClientId, Order),
    /// It will send no more, but may still be reading.
    Finished(ClientId),
    Left(ClientId),
}

/// A permitted call.
pub struct Order {
    call: Call,
    responder: Responder,
    _lease: Option<Rc<Lease>>,
}

impl Order {
    pub fn new(call: Call, responder: Responder, _lease: Option<Rc<Lease>>) -> Self {
        Self {
            call,
            responder,
            _lease,
        }
    }
}

#[derive(Default)]
struct Client {
    outbox: Rc<Outbox>,
    queued: VecDeque<Order>,
    unanswered: HashMap<Ticket, Responder>,
    subscription: Option<Subscription>,
    finished: bool,
}

impl Client {
    /// A command that a stop has overtaken must not move the machine afterwards.
    fn cancel_commands(&mut self, cause: &str) {
        for order in std::mem::take(&mut self.queued) {
            if order.call.access() == Access::Command {
                let message = format!("{} was not begun: {cause} came first", order.call.name());
                let error = Error::new(ErrorKind::Failed, message);
                order.responder.refuse(error);
            } else {
                self.queued.push_back(order);
            }
        }
    }
}

pub struct Hub<'a> {
    session: &'a mut Session,
    clients: HashMap<ClientId, Client>,
    description: Box<RawValue>,
    log: EventLog,
    awaits_bus: bool,
}

impl<'a> Hub<'a> {
    pub fn new(session: &'a mut Session) -> io::Result<Self> {
        Ok(Self {
            session,
            clients: HashMap::new(),
            description: to_raw_value(&motiond_api::discover())?,
            log: EventLog::start()?,
            awaits_bus: true,
        })
    }

    pub fn session(&self) -> &Session {
        self.session
    }

    pub fn handle(&mut self, event: Event) {
        match event {
            Event::Joined(id, outbox) => self.clients.entry(id).or_default().outbox = outbox,
            Event::Called(id, order) => self.take(id, order),
            Event::Finished(id) => {
                self.clients.entry(id).or_default().finished = true;
                self.advance(id);
            }
            Event::Left(id) => {
                self.clients.remove(&id);
                self.session.client_gone(id);
            }
        }
    }

    pub fn tick(&mut self, now: Instant) {
        for _ in 0..OUTPUTS_A_TICK {
            match self.session.poll() {
                Some(Output::Reply {
                    client,
                    ticket,
                    outcome,
                }) => {
                    let asker = self.clients.get_mut(&client);
                    if let Some(responder) =
                        asker.and_then(|asker| asker.unanswered.remove(&ticket))
                    {
                        responder.answer(outcome);
                        self.advance(client);
                    }
                }
                Some(Output::Notification(notification)) => self.publish(notification),
                None => break,
            }
        }
        if self.awaits_bus && !self.session.awaits_bus() {
            self.awaits_bus = false;
            let mut waiting = Vec::from_iter(self.clients.keys().copied());
            waiting.sort_by_key(|id| id.0);
            waiting.into_iter().for_each(|id| self.advance(id));
        }
        self.publish_status(now);
    }

    pub fn shut_down(&mut self) {
        self.cancel_all_commands("the daemon's shutdown");
        self.session.shut_down();
    }

    fn take(&mut self, id: ClientId, order: Order) {
        let is_estop = matches!(order.call, Call::Estop(_));
        if is_estop {
            self.cancel_all_commands("estop");
        }
        let client = self.clients.entry(id).or_default();
        if order.call.access() == Access::Stop {
            client.cancel_commands(order.call.name());
        }
        // Calls that wait behind the earlier load may need it.
        if matches!(order.call, Call::JobLoad(_) | Call::JobBegin(_)) && client.queued.is_empty() {
            self.session.cancel_load_of(id);
        }
        if overtakes(&order.call) && (is_estop || client.unanswered.len() < MAX_WAITING_CALLS) {
            self.make(id, order);
        } else if client.queued.len() < MAX_WAITING_CALLS {
            client.queued.push_back(order);
            self.advance(id);
        } else {
            order.responder.refuse(too_many_calls());
        }
    }

    /// Makes the client's queued calls, as far as the first that is not answered at once.
    fn advance(&mut self, id: ClientId) {
        while let Some(client) = self.clients.get_mut(&id)
            && client.unanswered.is_empty()
        {
            let is_command = |order: &Order| order.call.access() == Access::Command;
            if self.awaits_bus && client.queued.front().is_some_and(is_command) {
                return;
            }
            let Some(order) = client.queued.pop_front() else {
                if client.finished && client.subscription.is_none() {
                    client.outbox.close();
                }
                return;
            };
            self.make(id, order);
        }
    }

    fn make(&mut self, id: ClientId, order: Order) {
        let client = self.clients.entry(id).or_default();
        let responder = order.responder;
        match order.call {
            Call::Discover(_) => responder.answer(Ok(&self.description)),
            // It is asked most often, so it is written out with no tree of values in between.
            Call::GetStatus(_) => responder.answer(Ok(self.session.status())),
            Call::Subscribe(params) => responder.answer(Subscription::new(params).map(|new| {
                client.subscription = new;
                Done {}
            })),
            call => match self.session.submit(id, call) {
                Answer::Now(outcome) => responder.answer(outcome),
                Answer::Later(ticket) => {
                    client.unanswered.insert(ticket, responder);
                }
            },
        }
    }

    fn cancel_all_commands(&mut self, cause: &str) {
        for client in self.clients.values_mut() {
            client.cancel_commands(cause);
        }
    }

    fn publish(&mut self, notification: Notification) {
        let message = encode_notification(&notification);
        for client in self.clients.values_mut() {
            if let Some(subscription) = &mut client.subscription
                && subscription.wants(notification.topic())
            {
                subscription.send(&client.outbox, &message);
            }
        }
        self.log.record(notification);
    }

    fn publish_status(&mut self, now: Instant) {
        let mut message = None;
        for client in self.clients.values_mut() {
            if let Some(subscription) = &mut client.subscription
                && subscription.take_status_turn(now)
            {
                let message = message.get_or_insert_with(|| {
                    encode_notification(&Notification::Status(Box::new(self.session.status())))
                });
                subscription.send(&client.outbox, message);
            }
        }
    }
}

fn too_many_calls() -> Error {
    let message = format!(
        "this connection has reached the limit of {MAX_WAITING_CALLS} waiting calls; \
         wait for their replies"
    );
    Error::new(ErrorKind::Limit, message)
}
