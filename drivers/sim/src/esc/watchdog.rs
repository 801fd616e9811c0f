//! The watchdogs: one is fed by the master's outputs, and one by the firmware.

use std::ops::Range;

use super::register::*;
use super::{Esc, overlaps};

/// In the DL status: the PDI watchdog has not run out.
pub const PDI_ALIVE: u16 = 0x0002;

impl Esc {
    /// At power-on a tick is 100 µs, and each watchdog runs for 100 ms.
    pub(super) fn reset_watchdogs(&mut self) {
        self.put_u16(WATCHDOG_DIVIDER, 2498);
        self.put_u16(PDI_WATCHDOG_TIME, 1000);
        self.put_u16(SM_WATCHDOG_TIME, 1000);
        self.put_u16(DL_STATUS, PDI_ALIVE);
    }

    /// None if that watchdog is switched off. The divider counts a 25 MHz clock.
    fn watchdog_time(&self, register: usize) -> Option<u64> {
        let tick = (u64::from(self.u16_at(WATCHDOG_DIVIDER)) + 2) * 40;
        Some(tick * u64::from(self.u16_at(register))).filter(|&time| time > 0)
    }

    pub(super) fn watchdogs_written(&mut self, now: u64, span: &Range<usize>) {
        if overlaps(span, SM_WATCHDOG_COUNTER, 2) {
            self.put_u16(SM_WATCHDOG_COUNTER, 0);
        }
        if overlaps(span, SM_WATCHDOG_TIME, 2) {
            self.feed_watchdog(now);
        }
    }

    pub(super) fn feed_watchdog(&mut self, now: u64) {
        self.watchdog_due = self.watchdog_time(SM_WATCHDOG_TIME).map(|time| now + time);
        self.put_u16(SM_WATCHDOG_STATUS, 1);
    }

    pub fn watchdog_due(&self) -> Option<u64> {
        self.watchdog_due
    }

    pub fn expire_watchdog(&mut self) {
        self.watchdog_due = None;
        self.put_u16(SM_WATCHDOG_STATUS, 0);
        self.count(SM_WATCHDOG_COUNTER);
    }

    /// Tells the PDI watchdog for how long the firmware has done nothing.
    pub fn firmware_silent_for(&mut self, silence: u64) {
        let expired = (self.watchdog_time(PDI_WATCHDOG_TIME)).is_some_and(|time| silence >= time);
        let status = self.u16_at(DL_STATUS);
        if expired && status & PDI_ALIVE != 0 {
            self.count(PDI_WATCHDOG_COUNTER);
        }
        let alive = if expired { 0 } else { PDI_ALIVE };
        self.put_u16(DL_STATUS, status & !PDI_ALIVE | alive);
    }
}
