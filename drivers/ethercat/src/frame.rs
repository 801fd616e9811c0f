//! The layout of an EtherCAT frame (ETG.1000.4).
//!
//! ```text
//! | destination 6 | source 6 | 0x88A4 | length, type 2 | datagram | datagram ...
//! datagram: | command | index | address 4 | length, more 2 | interrupt 2 | data | counter 2 |
//! ```
//!
//! A datagram's index has 8 bits, so a reply that is 256 frames late would pass as fresh. Each
//! frame therefore carries a 32-bit *stamp* in its source address, which devices hand back.

use crate::bytes::{copy, prefix, read, read_u16, write};

/// The longest Ethernet frame, without its checksum.
pub const MAX_FRAME: usize = 1514;
/// The shortest. Anything shorter is padded.
const MIN_FRAME: usize = 60;

const SOURCE: usize = 6;
const STAMP: usize = 8;
const ETHERTYPE_AT: usize = 12;
pub(crate) const ETHERTYPE: u16 = 0x88A4;
const HEADER_AT: usize = 14;
const FIRST_DATAGRAM: usize = 16;
const DATAGRAM_HEADER: usize = 10;
const MORE_FOLLOW: u16 = 0x8000;
const TYPE_DATAGRAMS: u16 = 0x1000;

/// The most data that one datagram can carry.
pub(crate) const MAX_DATA: usize = MAX_FRAME - FIRST_DATAGRAM - DATAGRAM_HEADER - 2;

pub(crate) const FPRD: u8 = 4;
pub(crate) const BRD: u8 = 7;
pub(crate) const LRD: u8 = 10;
pub(crate) const LWR: u8 = 11;
pub(crate) const LRW: u8 = 12;
pub(crate) const FRMW: u8 = 14;

/// The stamp of an EtherCAT frame; `None` for any other.
#[inline]
pub(crate) fn stamp_of(frame: &[u8]) -> Option<u32> {
    let is_ethercat = read(frame, ETHERTYPE_AT) == ETHERTYPE.to_be_bytes();
    is_ethercat.then(|| u32::from_be_bytes(read(frame, STAMP)))
}

/// Sets the source-address bit by which ethercrab tells a reply. Not every device does.
pub(crate) fn mark_as_reply(frame: &mut [u8]) {
    write(frame, SOURCE, [read::<1>(frame, SOURCE)[0] | 0x02]);
}

/// A frame to send.
#[derive(Clone)]
pub(crate) struct Frame {
    bytes: [u8; MAX_FRAME],
    length: usize,
    last_datagram: Option<usize>,
}

impl Frame {
    /// A broadcast with no datagram yet.
    pub fn new() -> Self {
        let mut bytes = [0; MAX_FRAME];
        write(&mut bytes, 0, [0xFF; 6]);
        write(&mut bytes, SOURCE, [0x10; 6]);
        write(&mut bytes, ETHERTYPE_AT, ETHERTYPE.to_be_bytes());
        Self {
            bytes,
            length: FIRST_DATAGRAM,
            last_datagram: None,
        }
    }

    /// Becomes a copy of a frame made elsewhere.
    pub fn copy_from(&mut self, frame: &[u8]) {
        write(&mut self.bytes, 0, [0; MIN_FRAME]);
        self.length = copy(&mut self.bytes, frame);
    }

    /// The most data that one more datagram could carry.
    pub fn room(&self) -> usize {
        (MAX_FRAME - self.length).saturating_sub(DATAGRAM_HEADER + 2)
    }

    /// Adds a datagram of `size` zeros, which must fit, and returns where they start.
    pub fn push(&mut self, command: u8, address: u32, size: usize) -> usize {
        let start = self.length;
        if let Some(last) = self.last_datagram.replace(start) {
            let flags = read_u16(&self.bytes, last + 6) | MORE_FOLLOW;
            write(&mut self.bytes, last + 6, flags.to_le_bytes());
        }
        write(&mut self.bytes, start, [command]);
        write(&mut self.bytes, start + 2, address.to_le_bytes());
        write(&mut self.bytes, start + 6, (size as u16).to_le_bytes());
        self.length = (start + DATAGRAM_HEADER + size + 2).min(MAX_FRAME);
        let header = (self.length - FIRST_DATAGRAM) as u16 | TYPE_DATAGRAMS;
        write(&mut self.bytes, HEADER_AT, header.to_le_bytes());
        start + DATAGRAM_HEADER
    }

    /// Sends the datagram whose data starts at `at` to another station.
    #[inline]
    pub fn readdress(&mut self, at: usize, station: u16) {
        write(
            &mut self.bytes,
            at.wrapping_sub(DATAGRAM_HEADER - 2),
            station.to_le_bytes(),
        );
    }

    /// Whether `reply` is whole, and of this frame's shape.
    #[inline]
    pub fn is_answered_by(&self, reply: &[u8]) -> bool {
        reply.len() >= self.length && read::<3>(reply, HEADER_AT) == read(&self.bytes, HEADER_AT)
    }

    #[inline]
    pub fn set_stamp(&mut self, stamp: u32) {
        write(&mut self.bytes, STAMP, stamp.to_be_bytes());
    }

    /// The frame as it goes on the wire.
    #[inline]
    pub fn bytes(&self) -> &[u8] {
        prefix(&self.bytes, self.length.max(MIN_FRAME))
    }

    #[inline]
    pub fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.bytes
    }
}

/// The address field for a register of one station.
pub(crate) fn physical(station: u16, register: u16) -> u32 {
    u32::from(station) | u32::from(register) << 16
}

/// The stations are numbered from here, in the order of the wire.
const FIRST_STATION: u16 = 0x1000;

pub(crate) fn station_at(position: usize) -> u16 {
    FIRST_STATION.wrapping_add(position as u16)
}
