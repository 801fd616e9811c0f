//! The EtherCAT SubDevice controller: the chip that frames pass through.
//!
//! It knows nothing of states or objects. The firmware in `device` learns of the master's doings
//! from [`Events`], as it would from an interrupt.

mod clock;
mod distributed;
mod eeprom;
mod fmmu;
pub mod register;
mod sync_manager;
mod watchdog;

use std::ops::Range;

pub use clock::Clock;
pub use sync_manager::Channel;

use crate::bytes::{put, u16_at};
use fmmu::Fmmu;
use register::*;
use sync_manager::SyncManager;

/// How many FMMUs it has, and how many sync managers.
pub const UNITS: usize = 8;
/// In the features: it has distributed clocks, and they are 64 bits wide.
const HAS_CLOCKS: u16 = 0x0004;
const WIDE_CLOCKS: u16 = 0x0008;
/// The features of an EK1100, which has a clock, and of an EL1004, which has none.
pub const USUAL_FEATURES: [u16; 2] = [0x00FC, 0x01FC];

/// What sets one chip apart from another.
pub struct Chip {
    /// Register 0x0008, which does not tell whether it has a clock.
    pub features: u16,
    pub has_clock: bool,
    /// It lets a logical read-write pass untouched.
    pub lacks_lrw: bool,
    /// Bytes of registers and process memory.
    pub memory: usize,
    /// The bytes that one EEPROM read gives: 4 or 8.
    pub eeprom_width: usize,
}

/// What the master has done since the firmware last looked.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Events(u8);

impl Events {
    pub const AL_CONTROL: Self = Self(1);
    /// A sync manager or SYNC0 was set up anew.
    pub const SETUP: Self = Self(2);
    pub const MAILBOX: Self = Self(4);
    pub const OUTPUTS: Self = Self(8);
    pub const INPUTS: Self = Self(16);

    pub fn has(self, event: Self) -> bool {
        self.0 & event.0 != 0
    }

    pub fn raise(&mut self, event: Self) {
        self.0 |= event.0;
    }
}

pub struct Esc {
    memory: Box<[u8]>,
    chip: Chip,
    eeprom: Vec<u8>,
    /// When the EEPROM will have done its command.
    eeprom_due: Option<u64>,
    /// The enabled ones.
    fmmus: heapless::Vec<Fmmu, UNITS>,
    sync_managers: [SyncManager; UNITS],
    pub clock: Clock,
    pub events: Events,
    station_changed: bool,
    /// When the sync-manager watchdog runs out, if it is running.
    watchdog_due: Option<u64>,
    /// Nanoseconds that a frame takes from the master to here.
    way_here: u64,
    /// Nanoseconds that it takes from here to the end of the line and back.
    way_beyond: u64,
}

impl Esc {
    pub fn new(chip: Chip, eeprom: Vec<u8>, clock: Clock) -> Self {
        let (kibibytes, features) = ((chip.memory - RAM) >> 10, chip.features);
        let mut esc = Self {
            memory: vec![0; chip.memory].into(),
            chip,
            eeprom,
            eeprom_due: None,
            fmmus: heapless::Vec::new(),
            sync_managers: Default::default(),
            clock,
            events: Events::default(),
            station_changed: false,
            watchdog_due: None,
            way_here: 0,
            way_beyond: 0,
        };
        // Type, revision, build, FMMUs, sync managers, KiB of process memory, two MII ports.
        esc.put(
            TYPE,
            [
                0xC0,
                1,
                1,
                0,
                UNITS as u8,
                UNITS as u8,
                kibibytes as u8,
                0x0F,
            ],
        );
        let is_narrow = features & HAS_CLOCKS != 0 && !esc.clock.is_wide();
        esc.put_u16(
            FEATURES,
            if is_narrow {
                features & !WIDE_CLOCKS
            } else {
                features
            },
        );
        esc.put_u16(AL_STATUS, 1);
        esc.reset_watchdogs();
        esc.load_eeprom();
        esc
    }

    pub fn u16_at(&self, address: usize) -> u16 {
        u16_at(&self.memory[..], address)
    }

    pub fn put_u16(&mut self, address: usize, value: u16) {
        self.put(address, value.to_le_bytes());
    }

    fn put<const N: usize>(&mut self, address: usize, value: [u8; N]) {
        put(&mut self.memory[..], address, value);
    }

    /// The firmware's view of the process data.
    pub fn memory(&mut self) -> &mut [u8] {
        &mut self.memory
    }

    /// Counts a frame that came in damaged at port 0.
    pub fn count_invalid_frame(&mut self) {
        self.count(INVALID_FRAMES);
    }

    /// Counts the loss of a port's link.
    pub fn count_lost_link(&mut self, port: usize) {
        self.count(LOST_LINKS + port);
    }

    fn count(&mut self, counter: usize) {
        self.memory[counter] = self.memory[counter].saturating_add(1);
    }

    /// Whether these registers are missing from the chip, and so are not counted as read or written.
    fn lacks(&self, span: &Range<usize>) -> bool {
        // Those of an EL1004 latch the ports' receive times, and no more.
        let first = if self.chip.features & 0x0100 != 0 {
            SYSTEM_TIME
        } else {
            PORT_TIMES
        };
        !self.chip.has_clock && span.start >= first && span.end <= CLOCK_END
    }

    pub fn station(&self) -> u16 {
        self.u16_at(STATION)
    }

    pub fn take_station_change(&mut self) -> bool {
        std::mem::take(&mut self.station_changed)
    }

    /// Tells it how many devices a frame passes before and after it.
    pub fn set_links(&mut self, ahead: usize, behind: usize) {
        /// Nanoseconds through one device and one cable, as is usual with MII ports.
        const HOP: u64 = 600;
        self.way_here = HOP * ahead as u64;
        self.way_beyond = 2 * HOP * behind as u64;
        // Port 0 has a link and is open. Port 1 has too, or it is closed, as ports 2 and 3 are.
        let links = if behind > 0 { 0x5A31 } else { 0x5611 };
        let pdi_watchdog = self.u16_at(DL_STATUS) & watchdog::PDI_ALIVE;
        self.put_u16(DL_STATUS, links | pdi_watchdog);
    }

    /// A read by the master. `merge` ORs into the data, as a broadcast does.
    pub fn read(&mut self, now: u64, address: usize, data: &mut [u8], merge: bool) -> bool {
        let span = address..address + data.len();
        if self.lacks(&span) || !self.begin_read(&span) {
            return false;
        }
        if self.eeprom_due.take_if(|due| *due <= now).is_some() {
            self.run_eeprom_command();
        }
        if self.chip.has_clock && overlaps(&span, SYSTEM_TIME, SYNC0_CYCLE - SYSTEM_TIME) {
            self.show_times(now);
        }
        for (byte, &held) in data.iter_mut().zip(&self.memory[span]) {
            *byte = if merge { *byte | held } else { held };
        }
        true
    }

    /// A write by the master. Returns whether any of it was taken.
    pub fn write(&mut self, now: u64, address: usize, data: &[u8]) -> bool {
        let span = address..address + data.len();
        if self.lacks(&span) {
            return false;
        }
        if self.eeprom_due.take_if(|due| *due <= now).is_some() {
            self.run_eeprom_command();
        }
        if address == SYSTEM_TIME && (4..=8).contains(&data.len()) {
            self.compare_time(now, data);
            return true;
        }
        if address >= BUFFERS {
            let allowed = self.begin_write(now, &span);
            if allowed {
                self.memory[span].copy_from_slice(data);
            }
            return allowed;
        }
        let mut taken = false;
        for (address, &byte) in span.clone().zip(data) {
            let outcome = on_write(address);
            let is_busy =
                self.eeprom_due.is_some() && (EEPROM_CONTROL..EEPROM_DATA).contains(&address);
            if outcome == OnWrite::Stored && !self.is_locked(address) && !is_busy {
                self.put(address, [byte]);
            }
            taken |= outcome != OnWrite::Refused;
        }
        self.registers_written(now, &span);
        taken
    }

    fn registers_written(&mut self, now: u64, span: &Range<usize>) {
        self.station_changed |= overlaps(span, STATION, 2);
        if overlaps(span, AL_CONTROL, 1) {
            self.events.raise(Events::AL_CONTROL);
        }
        if overlaps(span, WATCHDOG_DIVIDER, EEPROM_OWNER - WATCHDOG_DIVIDER) {
            self.watchdogs_written(now, span);
        }
        if overlaps(span, EEPROM_CONTROL, 2) {
            self.begin_eeprom_command(now);
        }
        for (first, count) in [(INVALID_FRAMES, 12), (LOST_LINKS, 4)] {
            if overlaps(span, first, count) {
                self.memory[first..][..count].fill(0);
            }
        }
        if overlaps(span, FMMU, UNITS * fmmu::SIZE) {
            self.load_fmmus();
        }
        if overlaps(span, SYNC_MANAGER, UNITS * sync_manager::SIZE) {
            self.load_sync_managers();
        }
        self.clock_registers_written(now, span);
    }
}

fn overlaps(span: &Range<usize>, start: usize, len: usize) -> bool {
    span.start < start + len && start < span.end
}
