//! Sync managers: they guard the buffers that master and firmware share.
//!
//! A buffer is opened at its first byte and handed over at its last. An access that is refused
//! does not count in the working counter.

use std::ops::Range;

use motiond_config::esi;

use super::register::{BUFFERS, SYNC_MANAGER};
use super::{Esc, Events, UNITS, overlaps};
use crate::bytes::{bit_at, put_bit, u8_at, u16_at};

/// Bytes of registers for each.
pub const SIZE: usize = 8;

// Bits in those registers.
const FULL: usize = 5 * 8 + 3;
const ENABLED: usize = 6 * 8;
const REPEAT_REQUEST: usize = 6 * 8 + 1;
const DEACTIVATED: usize = 7 * 8;
const REPEAT_ACKNOWLEDGE: usize = 7 * 8 + 1;

// Bits in the control byte.
const MAILBOX: u8 = 0x02;
const MASTER_WRITES: u8 = 0x04;
const MODE_AND_DIRECTION: u8 = 0x0F;
const FEEDS_WATCHDOG: u8 = 0x40;

/// A sync manager as a device needs it to be set up.
#[derive(Clone, Copy)]
pub struct Channel {
    pub number: usize,
    pub start: usize,
    pub len: usize,
    pub control: u8,
}

impl Channel {
    pub fn of(number: usize, described: &esi::SyncManager) -> Self {
        Self {
            number,
            start: described.start.into(),
            len: described.size.into(),
            control: described.control,
        }
    }

    /// Whether the master writes it.
    pub fn is_written(self) -> bool {
        self.control & MASTER_WRITES != 0
    }
}

#[derive(Clone, Copy, Default)]
pub struct SyncManager {
    start: usize,
    /// 0 unless it is enabled.
    len: usize,
    control: u8,
    open: bool,
}

impl SyncManager {
    fn is_hit(&self, span: &Range<usize>) -> bool {
        self.len > 0 && overlaps(span, self.start, self.len)
    }
}

impl Esc {
    fn flag(&self, number: usize, flag: usize) -> bool {
        bit_at(&self.memory[SYNC_MANAGER..], number * SIZE * 8 + flag)
    }

    fn set_flag(&mut self, number: usize, flag: usize, on: bool) {
        put_bit(
            &mut self.memory[SYNC_MANAGER..],
            number * SIZE * 8 + flag,
            on,
        );
    }

    /// An enabled sync manager's address, length and control byte cannot be changed.
    pub(super) fn is_locked(&self, address: usize) -> bool {
        let offset = address.wrapping_sub(SYNC_MANAGER);
        offset < UNITS * SIZE && offset % SIZE < 5 && self.flag(offset / SIZE, ENABLED)
    }

    pub(super) fn load_sync_managers(&mut self) {
        for number in 0..UNITS {
            let enabled = self.flag(number, ENABLED);
            let registers = &self.memory[SYNC_MANAGER + number * SIZE..];
            self.sync_managers[number] = SyncManager {
                start: u16_at(registers, 0).into(),
                len: if enabled {
                    u16_at(registers, 2).into()
                } else {
                    0
                },
                control: u8_at(registers, 4),
                open: false,
            };
            if !enabled {
                self.set_flag(number, FULL, false);
            }
        }
        self.events.raise(Events::SETUP);
        self.events.raise(Events::MAILBOX);
    }

    pub(super) fn begin_read(&mut self, span: &Range<usize>) -> bool {
        self.begin(span, false).is_some()
    }

    pub(super) fn begin_write(&mut self, now: u64, span: &Range<usize>) -> bool {
        let finished = self.begin(span, true);
        if finished.is_some_and(|control| control & FEEDS_WATCHDOG != 0) {
            self.feed_watchdog(now);
        }
        finished.is_some()
    }

    /// None if the access is refused; else the control bits of the buffers that it hands over.
    fn begin(&mut self, span: &Range<usize>, writing: bool) -> Option<u8> {
        if span.is_empty() || span.end > self.memory.len() {
            return None;
        }
        let mut finished = 0;
        if span.end > BUFFERS {
            for number in 0..UNITS {
                if self.sync_managers[number].is_hit(span) {
                    finished |= self.use_buffer(number, span, writing)?;
                }
            }
        }
        Some(finished)
    }

    fn use_buffer(&mut self, number: usize, span: &Range<usize>, writing: bool) -> Option<u8> {
        let buffer = self.sync_managers[number];
        let is_mailbox = buffer.control & MAILBOX != 0;
        let allowed = writing == (buffer.control & MASTER_WRITES != 0)
            && !self.flag(number, DEACTIVATED)
            && (buffer.open || span.start <= buffer.start)
            && !(is_mailbox && self.flag(number, FULL) == writing);
        if !allowed {
            return None;
        }
        let unfinished = span.end < buffer.start + buffer.len;
        self.sync_managers[number].open = unfinished;
        if unfinished {
            return Some(0);
        }
        if is_mailbox {
            self.set_flag(number, FULL, writing);
            self.events.raise(Events::MAILBOX);
        } else {
            self.events.raise(if writing {
                Events::OUTPUTS
            } else {
                Events::INPUTS
            });
        }
        Some(buffer.control)
    }

    /// Whether a buffer is set up to feed the watchdog.
    pub fn is_watchdog_fed(&self) -> bool {
        (self.sync_managers.iter()).any(|it| it.len > 0 && it.control & FEEDS_WATCHDOG != 0)
    }

    /// Whether the master has set a sync manager up as the device needs it.
    pub fn is_set_up(&self, wanted: Channel) -> bool {
        let actual = &self.sync_managers[wanted.number];
        let same_mode = (actual.control ^ wanted.control) & MODE_AND_DIRECTION == 0;
        actual.len == wanted.len && (wanted.len == 0 || actual.start == wanted.start && same_mode)
    }

    /// The firmware's side of a buffer.
    pub fn buffer(&mut self, channel: Channel) -> &mut [u8] {
        &mut self.memory[channel.start..][..channel.len]
    }

    /// The firmware lets the master use a buffer, or locks and empties it.
    pub fn activate(&mut self, channel: Channel, active: bool) {
        self.set_flag(channel.number, DEACTIVATED, !active);
        if !active {
            self.set_full(channel, false);
        }
    }

    pub fn is_full(&self, mailbox: Channel) -> bool {
        self.flag(mailbox.number, FULL)
    }

    pub fn set_full(&mut self, mailbox: Channel, full: bool) {
        self.set_flag(mailbox.number, FULL, full);
    }

    /// Whether the master has asked for the last mailbox reply again. Acknowledges it.
    pub fn take_repeat_request(&mut self, mailbox: Channel) -> bool {
        let request = self.flag(mailbox.number, REPEAT_REQUEST);
        let toggled = request != self.flag(mailbox.number, REPEAT_ACKNOWLEDGE);
        self.set_flag(mailbox.number, REPEAT_ACKNOWLEDGE, request);
        toggled
    }
}
