//! A device's CoE mailbox: one request and its reply, through lost frames and emergencies.

use std::cell::Cell;

use ethercrab::error::{Error, TimeoutError};
use motiond_config::esi::Usage;

use super::{Info, Node, SYNC_MANAGERS, SyncManager, patience};
use crate::bytes::{self, read_u16};
use crate::frame::MAX_DATA;
use crate::{Cause, clock};

const HEADER: usize = 6;
const ERROR: u8 = 0;
const COE: u8 = 3;
/// In the top four bits of the CoE header.
const EMERGENCY: u16 = 1;

// In a sync manager's last three bytes: its status, the master's control and the firmware's.
const STATUS_AT: u16 = 5;
const FULL: u8 = 0x08;
const REPEAT: u8 = 0x02;

/// A message, from its CoE header on.
pub(super) type Message = heapless::Vec<u8, MAX_DATA>;

pub(crate) struct Mailbox<'a> {
    node: Node<'a>,
    /// Each with the address of its status byte.
    requests: (u16, SyncManager),
    replies: (u16, SyncManager),
    /// That of the last request, by which the device tells one that comes twice.
    counter: &'a Cell<u8>,
}

/// Why no reply came.
pub(super) enum Trouble {
    Bus(Cause),
    Mailbox(Error),
}

impl From<Cause> for Trouble {
    fn from(cause: Cause) -> Self {
        Self::Bus(cause)
    }
}

impl<'a> Mailbox<'a> {
    pub fn of(node: Node<'a>, info: &Info, counter: &'a Cell<u8>) -> Result<Self, Cause> {
        let find = |usage| {
            let mut all = (SYNC_MANAGERS + STATUS_AT..)
                .step_by(8)
                .zip(info.sync_managers);
            let fits = |it: &SyncManager| (16..=MAX_DATA).contains(&it.size.into());
            all.find(|(_, it)| info.has_coe && it.usage == usage && fits(it))
                .ok_or(Cause::NoMailbox)
        };
        let (requests, replies) = (find(Usage::Requests)?, find(Usage::Replies)?);
        Ok(Self {
            node,
            requests,
            replies,
            counter,
        })
    }

    /// The most bytes in a request.
    pub(super) fn room(&self) -> usize {
        usize::from(self.requests.1.size) - HEADER
    }

    /// Sends `message`, and puts in its place the first reply that `fits`.
    pub(super) async fn ask(
        &self,
        message: &mut Message,
        fits: impl Fn(&[u8]) -> bool,
    ) -> Result<(), Trouble> {
        let deadline = clock::now() + patience(self.node.timeouts.mailbox, 2000);
        let (mut buffer, mut is_sent, mut emergency) = ([0; MAX_DATA], false, None);
        loop {
            let asked = clock::now();
            if asked > deadline {
                let silence = Trouble::Mailbox(Error::Timeout(TimeoutError::MailboxResponse));
                return Err(emergency.map_or(silence, |code| Cause::Emergency { code }.into()));
            }
            let [status, control, _] = self.node.read(self.replies.0).await?;
            if status & FULL != 0 {
                match self.receive(&mut buffer).await? {
                    // The read that emptied it has lost its frame, so the device must post it again.
                    None if is_sent => {
                        (self.node.write(self.replies.0 + 1, &[control ^ REPEAT])).await?
                    }
                    Some((COE, body)) if read_u16(body, 0) >> 12 == EMERGENCY => {
                        let code = *emergency.insert(read_u16(body, 2));
                        self.node.channel.note_emergency(self.node.position, code);
                    }
                    Some((COE, body)) if is_sent && fits(body) => {
                        message.clear();
                        _ = message.extend_from_slice(body);
                        return Ok(());
                    }
                    Some((ERROR, _)) if is_sent => return Err(Trouble::Mailbox(Error::Internal)),
                    // Left over from an earlier request, or of another protocol.
                    _ => {}
                }
            } else if !is_sent && self.node.read::<1>(self.requests.0).await?[0] & FULL == 0 {
                self.send(message, &mut buffer).await?;
                is_sent = true;
            } else {
                clock::later_than(asked).await;
            }
        }
    }

    /// A reply's protocol and body, or `None` if the frame was lost.
    async fn receive<'b>(&self, buffer: &'b mut [u8]) -> Result<Option<(u8, &'b [u8])>, Cause> {
        let data = (buffer.get_mut(..self.replies.1.size.into())).unwrap_or_default();
        match self.node.read_into(self.replies.1.start, data).await {
            Err(Cause::Silent) => return Ok(None),
            read => read?,
        }
        let (protocol, length) = (bytes::read::<1>(data, 5)[0] & 0x0F, read_u16(data, 0));
        let body = bytes::prefix(data.get(HEADER..).unwrap_or_default(), length.into());
        Ok(Some((protocol, body)))
    }

    async fn send(&self, message: &[u8], buffer: &mut [u8]) -> Result<(), Cause> {
        self.counter.update(|counter| counter % 7 + 1);
        let data = buffer
            .get_mut(..self.requests.1.size.into())
            .unwrap_or_default();
        data.fill(0);
        bytes::write(data, 0, (message.len() as u16).to_le_bytes());
        bytes::write(data, 5, [COE | self.counter.get() << 4]);
        bytes::copy(data.get_mut(HEADER..).unwrap_or_default(), message);
        match self.node.write(self.requests.1.start, data).await {
            // It is full of this very request, whose frame was lost on the way back.
            Err(Cause::Silent) => Ok(()),
            written => written,
        }
    }
}
