//! Reading and writing a device's object dictionary (ETG.1000.6).

use ethercrab::error::{Error, MailboxError};
use motiond_config::SdoType;

use super::mailbox::{Mailbox, Message, Trouble};
use crate::Cause;
use crate::bytes::{self, copy, prefix, read_u16, read_u32};

/// The longest object that a request can carry.
const MAX_BYTES: usize = 64;
/// A device that cannot post a reply again gets the request again.
const TRIES: usize = 3;

const SDO_REQUEST: [u8; 2] = [0, 0x20];
// The command byte.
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
/// CoE header, command, index, subindex and four bytes of data or of size.
const SDO_SIZE: usize = 10;
/// A segment has only the CoE header and the command before its data, which is padded to this.
const SEGMENT_HEADER: usize = 3;
const LEAST_SEGMENT: usize = 7;

/// One transfer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SdoRequest {
    /// The device's place on the wire, from 0.
    pub position: u16,
    /// The object's index.
    pub index: u16,
    /// Its subindex.
    pub subindex: u8,
    /// The value to write, or `None` to read.
    pub write: Option<SdoData>,
}

/// An object's bytes, up to 64. A write's reply has none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SdoData {
    bytes: [u8; MAX_BYTES],
    length: u8,
}

impl SdoData {
    /// A value to write. `None` if the type cannot hold it.
    pub fn encode(data_type: SdoType, value: f64) -> Option<Self> {
        let bytes = data_type.encode(value)?;
        bytes.get(..data_type.size()).map(Self::new)
    }

    pub(crate) fn new(data: &[u8]) -> Self {
        let mut bytes = [0; MAX_BYTES];
        let length = copy(&mut bytes, data) as u8;
        Self { bytes, length }
    }

    /// The bytes as on the wire, lowest first.
    pub fn bytes(&self) -> &[u8] {
        prefix(&self.bytes, self.length.into())
    }

    fn append(&mut self, data: &[u8]) {
        let rest = self.bytes.get_mut(self.length.into()..).unwrap_or_default();
        self.length += copy(rest, data) as u8;
    }
}

/// An index and a subindex.
pub(crate) type Object = (u16, u8);

impl Mailbox<'_> {
    pub async fn read(&self, object: Object) -> Result<SdoData, Cause> {
        retry(object, async || self.upload(object).await).await
    }

    /// An object of up to four bytes, as a number without a sign.
    pub async fn read_number(&self, object: Object) -> Result<u32, Cause> {
        self.read(object).await.map(|data| read_u32(&data.bytes, 0))
    }

    pub async fn write(&self, object: Object, data: &[u8]) -> Result<(), Cause> {
        self.write_as(object, data, false).await
    }

    /// With `is_complete`, it writes all the subindices from this one on.
    pub async fn write_as(
        &self,
        object: Object,
        data: &[u8],
        is_complete: bool,
    ) -> Result<(), Cause> {
        let access = if is_complete { COMPLETE_ACCESS } else { 0 };
        retry(object, async || self.download(object, data, access).await).await
    }

    async fn upload(&self, object: Object) -> Result<SdoData, Trouble> {
        let mut message = request(UPLOAD, object, [0; 4], &[]);
        let command = self.exchange(&mut message, object, UPLOAD).await?;
        if command & EXPEDITED != 0 {
            let unused = if command & SIZE_GIVEN != 0 {
                command >> 2 & 3
            } else {
                0
            };
            return Ok(SdoData::new(prefix(
                &bytes::read::<4>(&message, 6),
                4 - usize::from(unused),
            )));
        }
        let size = read_u32(&message, 6) as usize;
        if size > MAX_BYTES {
            let (address, sub_index) = object;
            return Err(Trouble::Mailbox(Error::Mailbox(MailboxError::TooLong {
                address,
                sub_index,
            })));
        }
        let (mut data, mut toggle) = (SdoData::new(message.get(SDO_SIZE..).unwrap_or_default()), 0);
        while data.bytes().len() < size {
            message = request(UPLOAD_SEGMENT | toggle, (0, 0), [0; 4], &[]);
            self.exchange(&mut message, object, toggle).await?;
            let segment = message.get(SEGMENT_HEADER..).filter(|it| !it.is_empty());
            data.append(segment.ok_or(Trouble::Mailbox(Error::Internal))?);
            toggle ^= TOGGLE;
        }
        Ok(SdoData::new(prefix(data.bytes(), size)))
    }

    async fn download(&self, object: Object, data: &[u8], access: u8) -> Result<(), Trouble> {
        let (command, mut word) = (DOWNLOAD | SIZE_GIVEN | access, [0; 4]);
        let (mut message, sent) = if (1..=4).contains(&data.len()) {
            let unused = 4 - copy(&mut word, data) as u8;
            (
                request(command | EXPEDITED | unused << 2, object, word, &[]),
                data.len(),
            )
        } else {
            let first = prefix(data, self.room() - SDO_SIZE);
            (
                request(command, object, (data.len() as u32).to_le_bytes(), first),
                first.len(),
            )
        };
        self.exchange(&mut message, object, DOWNLOADED).await?;
        let mut segments = data
            .get(sent..)
            .unwrap_or_default()
            .chunks(self.room() - SEGMENT_HEADER)
            .peekable();
        let mut toggle = 0;
        while let Some(segment) = segments.next() {
            let padding = LEAST_SEGMENT.saturating_sub(segment.len());
            let last = if segments.peek().is_none() {
                LAST_SEGMENT
            } else {
                0
            };
            message = Message::from_iter(SDO_REQUEST);
            _ = message.push(DOWNLOAD_SEGMENT | toggle | (padding as u8) << 1 | last);
            _ = message.extend_from_slice(segment);
            _ = message.resize(message.len() + padding, 0);
            self.exchange(&mut message, object, SEGMENT_DOWNLOADED | toggle)
                .await?;
            toggle ^= TOGGLE;
        }
        Ok(())
    }

    /// Waits for an abort, or for the reply whose command starts as `awaited`, and returns that.
    /// A segment's reply is known by its toggle bit, and any other by its object.
    async fn exchange(
        &self,
        message: &mut Message,
        (index, subindex): Object,
        awaited: u8,
    ) -> Result<u8, Trouble> {
        let command_of = |reply: &[u8]| bytes::read::<1>(reply, 2)[0];
        let fits = |reply: &[u8]| match command_of(reply) & COMMAND {
            ABORT => [index, 0].contains(&read_u16(reply, 3)),
            _ if awaited < UPLOAD => command_of(reply) & (COMMAND | TOGGLE) == awaited,
            command => {
                command == awaited
                    && (read_u16(reply, 3), bytes::read(reply, 5)) == (index, [subindex])
            }
        };
        self.ask(message, fits).await?;
        match command_of(message) {
            ABORT.. => Err(Cause::SdoAborted {
                index,
                subindex,
                code: read_u32(message, 6).into(),
            }
            .into()),
            command => Ok(command),
        }
    }
}

fn request(command: u8, (index, subindex): Object, word: [u8; 4], more: &[u8]) -> Message {
    let [low, high] = index.to_le_bytes();
    let mut message = Message::from_iter(
        SDO_REQUEST
            .into_iter()
            .chain([command, low, high, subindex])
            .chain(word),
    );
    _ = message.extend_from_slice(more);
    message
}

async fn retry<T>(
    (index, subindex): Object,
    transfer: impl AsyncFn() -> Result<T, Trouble>,
) -> Result<T, Cause> {
    let mut tries = 1;
    loop {
        let result = transfer().await.map_err(|trouble| match trouble {
            Trouble::Bus(cause) => cause,
            Trouble::Mailbox(error) => Cause::SdoFailed {
                index,
                subindex,
                error,
            },
        });
        match result {
            Err(cause) if cause.is_transient() && tries < TRIES => tries += 1,
            result => return result,
        }
    }
}
