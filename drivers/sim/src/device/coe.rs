//! CANopen over EtherCAT: SDO transfers, in segments where they are long, and emergencies.

use super::mailbox::{Body, MailboxError};
use crate::bytes::{u8_at, u16_at, u32_at};
use crate::codes::Abort;
use crate::dictionary::{Data, Dictionary};
use crate::drive::Drive;

// Services, in the top four bits of the CoE header.
const EMERGENCY: u8 = 0x10;
const SDO_REQUEST: u8 = 0x20;
const SDO_RESPONSE: u8 = 0x30;

// The SDO command byte.
const COMMAND: u8 = 0xE0;
const DOWNLOAD_SEGMENT: u8 = 0x00;
const DOWNLOAD: u8 = 0x20;
const UPLOAD: u8 = 0x40;
const UPLOAD_SEGMENT: u8 = 0x60;
const SEGMENT_DOWNLOADED: u8 = 0x20;
const DOWNLOADED: u8 = 0x60;
const ABORT: u8 = 0x80;
const SIZE_GIVEN: u8 = 0x01;
const LAST_SEGMENT: u8 = 0x01;
const EXPEDITED: u8 = 0x02;
const COMPLETE_ACCESS: u8 = 0x10;
const TOGGLE: u8 = 0x10;

/// CoE header, command, index, subindex and four bytes of data.
const SDO_SIZE: usize = 10;
/// A segment has only the CoE header and the command before its data, which is padded to this.
const SEGMENT_HEADER: usize = 3;
const LEAST_SEGMENT: usize = 7;

pub fn emergency(code: u16) -> [u8; 10] {
    let [low, high] = code.to_le_bytes();
    let error_register = u8::from(code != 0);
    [0, EMERGENCY, low, high, error_register, 0, 0, 0, 0, 0]
}

/// What SDOs reach.
pub struct Objects<'a> {
    pub dictionary: &'a mut Dictionary,
    pub axes: &'a mut [Drive],
    pub in_pre_op: bool,
}

/// The transfer in hand.
#[derive(Default)]
pub struct Server {
    object: (u16, u8),
    is_complete: bool,
    data: Data,
    /// The command of the next segment with its toggle bit, and how many bytes are still to pass.
    awaited: Option<(u8, usize)>,
}

impl Server {
    /// The reply to a request, in at most `room` bytes. An abort by the master gets none.
    pub fn answer(
        &mut self,
        request: &[u8],
        room: usize,
        objects: Objects<'_>,
    ) -> Result<Option<Body>, MailboxError> {
        if u8_at(request, 1) & 0xF0 != SDO_REQUEST {
            return Err(MailboxError::UnsupportedService);
        }
        if request.len() < SDO_SIZE {
            return Err(MailboxError::TooShort);
        }
        let (command, awaited) = (request[2], self.awaited.take());
        let outcome = match (command & COMMAND, awaited) {
            (ABORT, _) => return Ok(None),
            (DOWNLOAD_SEGMENT | UPLOAD_SEGMENT, Some((next, _)))
                if command & (COMMAND | TOGGLE) != next =>
            {
                Err(Abort::Toggle)
            }
            (DOWNLOAD_SEGMENT, Some((_, left))) => self.download_segment(request, left, objects),
            (UPLOAD_SEGMENT, Some((_, left))) => Ok(self.upload_segment(command, left, room)),
            (kind, _) => {
                self.object = (u16_at(request, 3), request[5]);
                self.is_complete = command & COMPLETE_ACCESS != 0;
                self.data.clear();
                match kind {
                    UPLOAD => self.upload(room, objects),
                    DOWNLOAD => self.download(request, objects),
                    _ => Err(Abort::UnknownCommand),
                }
            }
        };
        Ok(Some(outcome.unwrap_or_else(|abort| {
            self.body(SDO_REQUEST, ABORT, abort as u32, &[])
        })))
    }

    fn body(&self, service: u8, command: u8, word: u32, more: &[u8]) -> Body {
        let ([low, high], sub) = (self.object.0.to_le_bytes(), self.object.1);
        let head = [0, service, command, low, high, sub]
            .into_iter()
            .chain(word.to_le_bytes());
        head.chain(more.iter().copied()).collect()
    }

    fn upload(&mut self, room: usize, it: Objects<'_>) -> Result<Body, Abort> {
        match self.is_complete {
            true => it
                .dictionary
                .read_complete(self.object, it.axes, &mut self.data)?,
            false => _ = it.dictionary.read(self.object, it.axes, &mut self.data)?,
        }
        let size = self.data.len();
        if (1..=4).contains(&size) {
            let command = UPLOAD | (4 - size as u8) << 2 | EXPEDITED | SIZE_GIVEN;
            return Ok(self.body(
                SDO_RESPONSE,
                command,
                crate::bytes::bits_at(&self.data, 0, 32),
                &[],
            ));
        }
        let first = size.min(room.saturating_sub(SDO_SIZE));
        self.awaited = (first < size).then_some((UPLOAD_SEGMENT, size - first));
        Ok(self.body(
            SDO_RESPONSE,
            UPLOAD | SIZE_GIVEN,
            size as u32,
            &self.data[..first],
        ))
    }

    fn upload_segment(&mut self, command: u8, left: usize, room: usize) -> Body {
        let size = left.min(room.saturating_sub(SEGMENT_HEADER));
        let padding = LEAST_SEGMENT.saturating_sub(size);
        self.awaited =
            (size < left).then_some((command & (COMMAND | TOGGLE) ^ TOGGLE, left - size));
        let reply = command & TOGGLE | (padding as u8) << 1 | u8::from(size == left);
        let data = self.data[self.data.len() - left..][..size].iter().copied();
        [0, SDO_RESPONSE, reply]
            .into_iter()
            .chain(data)
            .chain((0..padding).map(|_| 0))
            .collect()
    }

    fn download(&mut self, request: &[u8], objects: Objects<'_>) -> Result<Body, Abort> {
        let (at, size) = match request[2] & EXPEDITED {
            0 => (SDO_SIZE, u32_at(request, 6) as usize),
            _ => (6, 4 - usize::from(request[2] >> 2 & 3)),
        };
        if !(1..=self.data.capacity()).contains(&size) {
            return Err(Abort::WrongLength);
        }
        self.take(&request[at..], size, DOWNLOAD_SEGMENT, objects)?;
        Ok(self.body(SDO_RESPONSE, DOWNLOADED, 0, &[]))
    }

    fn download_segment(
        &mut self,
        request: &[u8],
        left: usize,
        objects: Objects<'_>,
    ) -> Result<Body, Abort> {
        let (command, data) = (request[2], &request[SEGMENT_HEADER..]);
        let padding = if data.len() == LEAST_SEGMENT {
            usize::from(command >> 1 & 7)
        } else {
            0
        };
        let data = &data[..data.len() - padding];
        if data.len() > left || (data.len() == left) != (command & LAST_SEGMENT != 0) {
            return Err(Abort::WrongLength);
        }
        self.take(data, left, command & TOGGLE ^ TOGGLE, objects)?;
        let reply = [0, SDO_RESPONSE, SEGMENT_DOWNLOADED | command & TOGGLE];
        Ok(reply.into_iter().chain([0; LEAST_SEGMENT]).collect())
    }

    /// Keeps up to `left` more bytes, and writes the object if that is all of it.
    fn take(&mut self, data: &[u8], left: usize, next: u8, it: Objects<'_>) -> Result<(), Abort> {
        self.data.extend(data.iter().copied().take(left));
        self.awaited = (data.len() < left).then(|| (next, left - data.len()));
        match (self.awaited, self.is_complete) {
            (Some(_), _) => Ok(()),
            (None, true) => {
                it.dictionary
                    .write_complete(self.object, &self.data, it.axes, it.in_pre_op)
            }
            (None, false) => it
                .dictionary
                .write(self.object, &self.data, it.axes, it.in_pre_op),
        }
    }
}
