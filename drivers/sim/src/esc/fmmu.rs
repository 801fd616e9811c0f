//! FMMUs: windows from the logical process image into a device's memory, to the bit.

use std::ops::Range;

use super::register::{BUFFERS, FMMU};
use super::{Esc, UNITS};
use crate::bytes::{bit_at, put_bit, u8_at, u16_at, u32_at};

/// Bytes of registers for each.
pub const SIZE: usize = 16;

/// All addresses are in bits.
#[derive(Clone, Copy)]
pub struct Fmmu {
    logical_start: u64,
    logical_end: u64,
    physical_start: usize,
    reads: bool,
    writes: bool,
}

/// What a datagram and an FMMU have in common, in bits.
struct Window {
    in_data: usize,
    in_memory: usize,
    len: usize,
}

impl Fmmu {
    fn parse(registers: &[u8]) -> Option<Self> {
        let start = u64::from(u32_at(registers, 0));
        let last = start + u64::from(u16_at(registers, 4).checked_sub(1)?);
        let bit = |at| u8_at(registers, at) & 7;
        (u8_at(registers, 12) & 1 != 0).then(|| Self {
            logical_start: start * 8 + u64::from(bit(6)),
            logical_end: last * 8 + u64::from(bit(7)) + 1,
            physical_start: usize::from(u16_at(registers, 8)) * 8 + usize::from(bit(10)),
            reads: bit(11) & 1 != 0,
            writes: bit(11) & 2 != 0,
        })
    }

    fn window(&self, address: u32, bytes: usize) -> Option<Window> {
        let first = u64::from(address) * 8;
        let start = first.max(self.logical_start);
        let end = (first + bytes as u64 * 8).min(self.logical_end);
        (start < end).then(|| Window {
            in_data: (start - first) as usize,
            in_memory: self.physical_start + (start - self.logical_start) as usize,
            len: (end - start) as usize,
        })
    }
}

impl Window {
    fn memory_bytes(&self) -> Range<usize> {
        self.in_memory / 8..(self.in_memory + self.len).div_ceil(8)
    }
}

fn copy_bits(into: &mut [u8], to: usize, source: &[u8], from: usize, len: usize) {
    if (to | from | len).is_multiple_of(8) {
        into[to / 8..][..len / 8].copy_from_slice(&source[from / 8..][..len / 8]);
    } else {
        (0..len).for_each(|bit| put_bit(into, to + bit, bit_at(source, from + bit)));
    }
}

impl Esc {
    pub(super) fn load_fmmus(&mut self) {
        let registers = self.memory[FMMU..][..UNITS * SIZE].chunks(SIZE);
        self.fmmus = registers.filter_map(Fmmu::parse).collect();
    }

    pub fn lacks_lrw(&self) -> bool {
        self.chip.lacks_lrw
    }

    pub fn read_logical(&mut self, address: u32, data: &mut [u8]) -> bool {
        let mut worked = false;
        for unit in 0..self.fmmus.len() {
            if self.fmmus[unit].reads
                && let Some(window) = self.fmmus[unit].window(address, data.len())
                && self.begin_read(&window.memory_bytes())
            {
                let memory = &self.memory[..];
                copy_bits(data, window.in_data, memory, window.in_memory, window.len);
                worked = true;
            }
        }
        worked
    }

    pub fn write_logical(&mut self, now: u64, address: u32, data: &[u8]) -> bool {
        let mut worked = false;
        for unit in 0..self.fmmus.len() {
            if self.fmmus[unit].writes
                && let Some(window) = self.fmmus[unit].window(address, data.len())
                && window.in_memory >= BUFFERS * 8
                && self.begin_write(now, &window.memory_bytes())
            {
                let memory = &mut self.memory[..];
                copy_bits(memory, window.in_memory, data, window.in_data, window.len);
                worked = true;
            }
        }
        worked
    }
}
