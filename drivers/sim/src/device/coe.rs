//! CANopen over EtherCAT: SDO transfers that fit one message, and emergencies.

use super::mailbox::MailboxError;
use crate::bytes::{sized_at, u8_at, u16_at, u32_at};
use crate::codes::Abort;
use crate::drive::{Drive, Value};

// Services, in the top four bits of the CoE header.
const EMERGENCY: u8 = 0x10;
const SDO_REQUEST: u8 = 0x20;
const SDO_RESPONSE: u8 = 0x30;

// The SDO command byte.
const COMMAND: u8 = 0xE0;
const DOWNLOAD: u8 = 0x20;
const UPLOAD: u8 = 0x40;
const DOWNLOADED: u8 = 0x60;
const ABORT: u8 = 0x80;
const SIZE_GIVEN: u8 = 0x01;
const EXPEDITED: u8 = 0x02;
const COMPLETE_ACCESS: u8 = 0x10;

/// CoE header, command, index, subindex and four bytes of data.
const SDO_SIZE: usize = 10;
const MAX_BODY: usize = 64;

type Body = heapless::Vec<u8, MAX_BODY>;

pub fn emergency(code: u16) -> [u8; 10] {
    let [low, high] = code.to_le_bytes();
    let error_register = u8::from(code != 0);
    [0, EMERGENCY, low, high, error_register, 0, 0, 0, 0, 0]
}

/// The reply to a request. An abort by the master gets none.
pub fn answer(
    request: &[u8],
    drive: &mut Drive,
    in_pre_op: bool,
) -> Result<Option<Body>, MailboxError> {
    if u8_at(request, 1) & 0xF0 != SDO_REQUEST {
        return Err(MailboxError::UnsupportedService);
    }
    if request.len() < SDO_SIZE {
        return Err(MailboxError::TooShort);
    }
    let (command, index, sub) = (request[2], u16_at(request, 3), request[5]);
    let body = |service, command, data: u32, text: &str| -> Body {
        let head = [0, service, command, request[3], request[4], sub];
        let bytes = head
            .into_iter()
            .chain(data.to_le_bytes())
            .chain(text.bytes());
        bytes.take(MAX_BODY).collect()
    };
    let outcome = match command & COMMAND {
        ABORT => return Ok(None),
        UPLOAD | DOWNLOAD if command & COMPLETE_ACCESS != 0 => Err(Abort::UnsupportedAccess),
        UPLOAD => drive.upload(index, sub).map(|value| match value {
            Value::Number { value, size } => {
                let unused = (4 - size as u8) << 2;
                body(
                    SDO_RESPONSE,
                    UPLOAD | unused | EXPEDITED | SIZE_GIVEN,
                    value,
                    "",
                )
            }
            Value::Text(text) => body(SDO_RESPONSE, UPLOAD | SIZE_GIVEN, text.len() as u32, text),
        }),
        DOWNLOAD => downloaded(request)
            .and_then(|(value, size)| drive.dictionary.write(index, sub, value, size, in_pre_op))
            .map(|()| body(SDO_RESPONSE, DOWNLOADED, 0, "")),
        _ => Err(Abort::UnknownCommand),
    };
    let aborted = |abort| body(SDO_REQUEST, ABORT, abort as u32, "");
    Ok(Some(outcome.unwrap_or_else(aborted)))
}

/// The value in a download request, and its size.
fn downloaded(request: &[u8]) -> Result<(u32, usize), Abort> {
    let command = u8_at(request, 2);
    let (at, size) = match command & EXPEDITED {
        0 => (SDO_SIZE, u32_at(request, 6) as usize),
        _ => (6, 4 - usize::from(command >> 2 & 3)),
    };
    match matches!(size, 1 | 2 | 4) && at + size <= request.len() {
        true => Ok((sized_at(request, at, size), size)),
        false => Err(Abort::WrongLength),
    }
}
