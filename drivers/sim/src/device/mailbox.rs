//! The mailbox protocol: one message each way at a time, with a counter against repeats.

use super::coe::{self, Objects, Server};
use crate::bytes::{put, u8_at, u16_at};
use crate::drive::Drive;
use crate::esc::{Channel, Esc};

const HEADER: usize = 6;
/// The longest message that it sends, however large its mailbox.
const MAX_MESSAGE: usize = 256;

// Message types.
const ERROR: u8 = 0;
const COE: u8 = 3;

/// Why a message was not understood.
#[derive(Clone, Copy)]
pub enum MailboxError {
    UnsupportedProtocol = 2,
    UnsupportedService = 4,
    TooShort = 6,
    InvalidSize = 8,
}

pub type Body = heapless::Vec<u8, MAX_MESSAGE>;

pub struct Mailbox {
    pub requests: Channel,
    pub replies: Channel,
    has_coe: bool,
    /// Nanoseconds that it takes over a request.
    time: u64,
    exchange: Exchange,
}

/// What it forgets in INIT.
#[derive(Default)]
struct Exchange {
    /// When the request in hand will be answered.
    due: Option<u64>,
    last_request_counter: u8,
    reply_counter: u8,
    /// A fault from before start-up is told when the master first asks for something.
    waits_for_request: bool,
    /// The reply in the mailbox, and the one that was read last, which may be asked for again.
    posted: Body,
    fetched: Body,
    /// A reply that had to make room for a repeated one.
    displaced: Body,
    server: Server,
}

impl Mailbox {
    pub fn new([requests, replies]: [Channel; 2], has_coe: bool, time: u64) -> Self {
        let exchange = Exchange::default();
        Self {
            requests,
            replies,
            has_coe,
            time,
            exchange,
        }
    }

    pub fn start(&mut self, standing_fault: bool) {
        self.exchange = Exchange {
            waits_for_request: standing_fault,
            ..Exchange::default()
        };
    }

    pub fn is_due(&self, now: u64) -> bool {
        self.exchange.due.is_some_and(|due| due <= now)
    }

    pub fn serve(&mut self, now: u64, esc: &mut Esc, objects: Objects<'_>) {
        let it = &mut self.exchange;
        it.due = esc
            .is_full(self.requests)
            .then(|| it.due.unwrap_or(now + self.time));
        if !esc.is_full(self.replies) && !it.posted.is_empty() {
            it.fetched = std::mem::take(&mut it.posted);
        }
        if esc.take_repeat_request(self.replies) && !it.fetched.is_empty() {
            it.displaced = std::mem::take(&mut it.posted);
            self.post(esc, self.exchange.fetched.clone());
        }
        if esc.is_full(self.replies) {
            return;
        }
        let it = &mut self.exchange;
        it.waits_for_request &= it.due.is_none();
        if !it.displaced.is_empty() {
            let reply = std::mem::take(&mut it.displaced);
            self.post(esc, reply);
        } else if !it.waits_for_request
            && let Some(code) = objects.axes.iter_mut().find_map(Drive::take_emergency)
        {
            self.reply(esc, COE, &coe::emergency(code));
        } else if self.is_due(now) {
            self.answer(esc, objects);
        }
    }

    fn answer(&mut self, esc: &mut Esc, objects: Objects<'_>) {
        esc.set_full(self.requests, false);
        let (request, it) = (&*esc.buffer(self.requests), &mut self.exchange);
        it.due = None;
        let (kind, counter) = (u8_at(request, 5) & 0x0F, u8_at(request, 5) >> 4 & 7);
        if std::mem::replace(&mut it.last_request_counter, counter) == counter && counter != 0 {
            return;
        }
        let room = self.replies.len.min(MAX_MESSAGE) - HEADER;
        let outcome = match request[HEADER..].get(..u16_at(request, 0).into()) {
            None => Err(MailboxError::InvalidSize),
            Some(body) if kind == COE && self.has_coe => it.server.answer(body, room, objects),
            Some(_) => Err(MailboxError::UnsupportedProtocol),
        };
        match outcome {
            Ok(Some(body)) => self.reply(esc, COE, &body),
            Ok(None) => {}
            Err(error) => self.reply(esc, ERROR, &[1, 0, error as u8, 0]),
        }
    }

    fn reply(&mut self, esc: &mut Esc, kind: u8, body: &[u8]) {
        let counter = &mut self.exchange.reply_counter;
        *counter = *counter % 7 + 1;
        let mut header = [0, 0, 0, 0, 0, kind | *counter << 4];
        put(&mut header, 0, (body.len() as u16).to_le_bytes());
        let message = header.iter().chain(body).copied();
        self.post(
            esc,
            message.take(self.replies.len.min(MAX_MESSAGE)).collect(),
        );
    }

    fn post(&mut self, esc: &mut Esc, message: Body) {
        let buffer = esc.buffer(self.replies);
        buffer.fill(0);
        buffer[..message.len()].copy_from_slice(&message);
        esc.set_full(self.replies, true);
        self.exchange.posted = message;
    }
}
