//! A set of frames that go out together, laid out once and patched in each cycle.

use std::ops::Range;

use crate::acyclic::Channel;
use crate::frame::{self, Frame, MAX_DATA, MAX_FRAME};
use crate::port::Port;
use crate::{Cause, Transport, bytes};

/// Enough for the diagnostic batch of the most devices.
const MAX_FRAMES: usize = 8;
/// Bounds the wait against a flood of frames that nobody asked for.
const MAX_STRAY_FRAMES: usize = 256;

/// Where one datagram's data lies.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Slot {
    frame: usize,
    at: usize,
    size: usize,
}

impl Slot {
    /// The datagram's data, and the working counter after it.
    fn with_counter(self) -> Range<usize> {
        self.at..self.at + self.size + 2
    }
}

/// A datagram that carries part of the process image.
#[derive(Clone, Debug)]
pub(super) struct Transfer {
    slot: Slot,
    logical: Range<usize>,
    pub expected: u16,
}

/// What came back in a datagram.
pub(super) struct Reply<'a> {
    pub data: &'a [u8],
    pub working_counter: u16,
}

/// A frame, and its last reply.
struct RoundTrip {
    request: Frame,
    reply: [u8; MAX_FRAME],
}

pub(super) struct Batch {
    frames: Vec<RoundTrip>,
    incoming: Box<[u8; MAX_FRAME]>,
    pub transfers: Vec<Transfer>,
}

impl Batch {
    /// Makes all the room it will need for `devices` devices.
    pub fn new(devices: usize) -> Self {
        Self {
            frames: Vec::with_capacity(MAX_FRAMES),
            incoming: Box::new([0; MAX_FRAME]),
            transfers: Vec::with_capacity(2 * devices + 1),
        }
    }

    pub fn clear(&mut self) {
        self.frames.clear();
        self.transfers.clear();
    }

    /// The most data that a datagram could carry without a further frame.
    pub fn room(&self) -> usize {
        (self.frames.last()).map_or(MAX_DATA, |last| last.request.room())
    }

    pub fn push(&mut self, command: u8, address: u32, size: usize) -> Result<Slot, Cause> {
        let count = self.frames.len();
        let (frame, last) = match self.frames.last_mut() {
            Some(last) if size <= last.request.room() => (count - 1, last),
            _ if size > MAX_DATA || count == MAX_FRAMES => return Err(Cause::ImageTooLarge),
            _ => {
                let (request, reply) = (Frame::new(), [0; MAX_FRAME]);
                (count, self.frames.push_mut(RoundTrip { request, reply }))
            }
        };
        let at = last.request.push(command, address, size);
        Ok(Slot { frame, at, size })
    }

    /// Adds a datagram for part of the process image, unless that is empty.
    pub fn push_transfer(
        &mut self,
        command: u8,
        logical: Range<usize>,
        expected: u16,
    ) -> Result<Option<&Transfer>, Cause> {
        if logical.is_empty() {
            return Ok(None);
        }
        let slot = self.push(command, logical.start as u32, logical.len())?;
        Ok(Some(self.transfers.push_mut(Transfer {
            slot,
            logical,
            expected,
        })))
    }

    /// Sends the frames with the outputs of `image`. Returns whether all came back in time.
    ///
    /// If `image` does not fit the layout nothing is sent, for old outputs must not pass as new.
    pub fn exchange(
        &mut self,
        image: &[u8],
        port: &mut Port<impl Transport>,
        channel: &Channel,
        deadline: u64,
    ) -> bool {
        if self.load(image).is_none() {
            return false;
        }
        let mut stamps = (self.frames.iter_mut()).map(|frame| port.send(&mut frame.request));
        let first_stamp = stamps.next().unwrap_or_default();
        stamps.for_each(drop);

        let mut awaited = (1_u32 << self.frames.len()) - 1;
        for _ in 0..MAX_FRAMES + MAX_STRAY_FRAMES {
            if awaited == 0 {
                break;
            }
            let Some(reply) = port.receive(&mut *self.incoming, deadline) else {
                break;
            };
            let number = frame::stamp_of(reply).map(|stamp| stamp.wrapping_sub(first_stamp));
            if let Some(number) = number
                && let Some(frame) = self.frames.get_mut(number as usize)
                && awaited & 1 << number != 0
                && frame.request.is_answered_by(reply)
            {
                bytes::copy(&mut frame.reply, reply);
                awaited &= !(1 << number);
            } else {
                channel.accept(reply, &mut port.health);
            }
        }
        awaited == 0
    }

    /// Sends a datagram to another station from now on.
    #[inline]
    pub fn readdress(&mut self, slot: Slot, station: u16) {
        if let Some(frame) = self.frames.get_mut(slot.frame) {
            frame.request.readdress(slot.at, station);
        }
    }

    fn load(&mut self, image: &[u8]) -> Option<()> {
        for Transfer { slot, logical, .. } in &self.transfers {
            let frame = self.frames.get_mut(slot.frame)?.request.bytes_mut();
            bytes::copy(frame.get_mut(slot.at..)?, image.get(logical.clone())?);
        }
        Some(())
    }

    /// What came back in a datagram. `None` if no device answered it.
    #[inline]
    pub fn reply(&self, slot: Slot) -> Option<Reply<'_>> {
        let bytes = self
            .frames
            .get(slot.frame)?
            .reply
            .get(slot.with_counter())?;
        let (data, &counter) = bytes.split_last_chunk()?;
        let working_counter = u16::from_le_bytes(counter);
        (working_counter > 0).then_some(Reply {
            data,
            working_counter,
        })
    }

    /// Whether every device that a transfer is for has counted itself.
    pub fn is_complete(&self, transfer: &Transfer) -> bool {
        (self.reply(transfer.slot)).is_some_and(|reply| reply.working_counter == transfer.expected)
    }

    /// Copies a transfer's reply to `image`, and returns its working counter. `None` if nothing
    /// was copied.
    pub fn unload(&self, transfer: &Transfer, image: &mut [u8]) -> Option<u16> {
        let reply = self.reply(transfer.slot)?;
        bytes::copy(image.get_mut(transfer.logical.clone())?, reply.data);
        Some(reply.working_counter)
    }
}
