//! The mailbox protocol: one message each way at a time, with a counter against repeats.

use super::coe;
use crate::bytes::{put, u8_at, u16_at};
use crate::drive::Drive;
use crate::esc::{Channel, Esc};
use crate::sii::{MAILBOX_SIZE, MAILBOXES};

const HEADER: usize = 6;
const REQUESTS: Channel = MAILBOXES[0];
const REPLIES: Channel = MAILBOXES[1];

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

type Message = heapless::Vec<u8, MAILBOX_SIZE>;

#[derive(Default)]
pub struct Mailbox {
    last_request_counter: u8,
    reply_counter: u8,
    /// A fault from before start-up is told when the master first asks for something.
    waits_for_request: bool,
    /// The reply in the mailbox, and the one that was read last, which may be asked for again.
    posted: Message,
    fetched: Message,
    /// A reply that had to make room for a repeated one.
    displaced: Message,
}

impl Mailbox {
    pub fn new(standing_fault: bool) -> Self {
        Self {
            waits_for_request: standing_fault,
            ..Self::default()
        }
    }

    pub fn serve(&mut self, esc: &mut Esc, drive: &mut Drive, in_pre_op: bool) {
        if !esc.is_full(REPLIES) && !self.posted.is_empty() {
            self.fetched = std::mem::take(&mut self.posted);
        }
        if esc.take_repeat_request(REPLIES) && !self.fetched.is_empty() {
            self.displaced = std::mem::take(&mut self.posted);
            self.post(esc, self.fetched.clone());
        }
        if esc.is_full(REPLIES) {
            return;
        }
        self.waits_for_request &= !esc.is_full(REQUESTS);
        if !self.displaced.is_empty() {
            let reply = std::mem::take(&mut self.displaced);
            self.post(esc, reply);
        } else if let Some(code) = (!self.waits_for_request)
            .then(|| drive.take_emergency())
            .flatten()
        {
            self.reply(esc, COE, &coe::emergency(code));
        } else if esc.is_full(REQUESTS) {
            self.answer(esc, drive, in_pre_op);
        }
    }

    fn answer(&mut self, esc: &mut Esc, drive: &mut Drive, in_pre_op: bool) {
        esc.set_full(REQUESTS, false);
        let request = &*esc.buffer(REQUESTS);
        let (kind, counter) = (u8_at(request, 5) & 0x0F, u8_at(request, 5) >> 4 & 7);
        if std::mem::replace(&mut self.last_request_counter, counter) == counter && counter != 0 {
            return;
        }
        let outcome = match request[HEADER..].get(..u16_at(request, 0).into()) {
            None => Err(MailboxError::InvalidSize),
            Some(body) if kind == COE => coe::answer(body, drive, in_pre_op),
            Some(_) => Err(MailboxError::UnsupportedProtocol),
        };
        match outcome {
            Ok(Some(body)) => self.reply(esc, COE, &body),
            Ok(None) => {}
            Err(error) => self.reply(esc, ERROR, &[1, 0, error as u8, 0]),
        }
    }

    fn reply(&mut self, esc: &mut Esc, kind: u8, body: &[u8]) {
        self.reply_counter = self.reply_counter % 7 + 1;
        let mut header = [0, 0, 0, 0, 0, kind | self.reply_counter << 4];
        put(&mut header, 0, (body.len() as u16).to_le_bytes());
        self.post(
            esc,
            header
                .iter()
                .chain(body)
                .copied()
                .take(MAILBOX_SIZE)
                .collect(),
        );
    }

    fn post(&mut self, esc: &mut Esc, message: Message) {
        let buffer = esc.buffer(REPLIES);
        buffer.fill(0);
        buffer[..message.len()].copy_from_slice(&message);
        esc.set_full(REPLIES, true);
        self.posted = message;
    }
}
