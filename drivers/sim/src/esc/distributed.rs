//! The distributed clock's registers.

use std::ops::Range;

use super::register::*;
use super::{Esc, Events, overlaps};
use crate::bytes::{u32_at, u64_at};

/// In the activation register: cyclic operation, and SYNC0 or SYNC1.
const CYCLIC: u8 = 0x01;
const PULSES: u8 = 0x06;

impl Esc {
    /// Brings the registers that show running times up to date.
    pub(super) fn show_times(&mut self, now: u64) {
        let system = self.clock.system(now + self.way_here);
        self.put(SYSTEM_TIME, self.clock.shown(system).to_le_bytes());
        if let Some(next) = self.clock.next_pulse_in_system_time() {
            self.put(SYNC_START, next.to_le_bytes());
        }
    }

    /// A write to the system time is compared with it, in the low 32 bits, to steer the clock.
    pub(super) fn compare_time(&mut self, now: u64, data: &[u8]) {
        let delay = u32_at(&self.memory[..], TIME_DELAY);
        let own = self.clock.system(now + self.way_here) as u32;
        let lead = own.wrapping_sub(delay).wrapping_sub(u32_at(data, 0)) as i32;
        let sign_and_size = lead.unsigned_abs() | u32::from(lead < 0) << 31;
        self.put(TIME_DIFFERENCE, sign_and_size.to_le_bytes());
        self.clock.steer(now, lead);
    }

    pub(super) fn clock_registers_written(&mut self, now: u64, span: &Range<usize>) {
        if overlaps(span, PORT_TIMES, 1) {
            self.latch_receive_times(now);
        }
        if !self.chip.has_clock {
            return;
        }
        if overlaps(span, TIME_OFFSET, 8) {
            let offset = self.clock.shown(u64_at(&self.memory[..], TIME_OFFSET));
            self.put(TIME_OFFSET, offset.to_le_bytes());
            self.clock.set_offset(now, offset);
        }
        if overlaps(span, SPEED_COUNTER_START, 2) {
            self.put(TIME_DIFFERENCE, [0; 4]);
            self.clock.reset_control_loop(now);
        }
        if overlaps(span, SYNC_ACTIVATION, 1) {
            self.activate_sync0(now);
        }
    }

    fn latch_receive_times(&mut self, now: u64) {
        let arrival = now + self.way_here;
        let at_port_0 = self.clock.shown(self.clock.local(arrival));
        self.put(PORT_TIMES, (at_port_0 as u32).to_le_bytes());
        self.put(RECEIVE_TIME, at_port_0.to_le_bytes());
        if self.way_beyond > 0 {
            let at_port_1 = self.clock.local(arrival + self.way_beyond);
            self.put(PORT_TIMES + 4, (at_port_1 as u32).to_le_bytes());
        }
    }

    fn activate_sync0(&mut self, now: u64) {
        let registers = &self.memory[..];
        if registers[SYNC_ACTIVATION] & CYCLIC == 0 || registers[SYNC_ACTIVATION] & PULSES == 0 {
            self.clock.stop_sync0();
        } else if self.clock.cycle().is_none() {
            let cycle = u32_at(registers, SYNC0_CYCLE);
            (self.clock).start_sync0(now, u64_at(registers, SYNC_START), cycle);
        }
        self.events.raise(Events::SETUP);
    }
}
