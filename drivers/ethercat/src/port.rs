//! The master's end of the wire: stamps what goes out, and shows every frame to the tap.

use std::sync::atomic::{AtomicU32, Ordering};

use crate::Transport;
use crate::frame::Frame;
use crate::pcap::Tap;

/// How the bus has done since the master was made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Health {
    /// Cycles in OP whose reply did not come in time.
    pub lost_frames: u64,
    /// Frames that came late, twice or damaged, and were ignored.
    pub late_frames: u64,
    /// Cycles in OP in which a device did not take part.
    pub working_counter_errors: u64,
    /// CoE emergency messages read.
    pub emergencies: u64,
    /// Times the bus was started again.
    pub restarts: u64,
    /// How long after its place in the reference clock's cycle the last frame passed.
    pub clock_error_ns: i32,
}

/// What one port of a device has counted since power-on. Each count stops at 255.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PortErrors {
    /// Frames that came in damaged.
    pub invalid_frames: u8,
    /// Errors of the physical layer.
    pub receive_errors: u8,
    /// Frames that an earlier device had already marked as damaged.
    pub forwarded_errors: u8,
    /// Times that the link went down.
    pub lost_links: u8,
}

/// The error counters of one device's four ports, which the servo thread keeps up to date.
#[derive(Debug, Default)]
pub(crate) struct ErrorCounters([AtomicU32; 4]);

impl ErrorCounters {
    pub const REGISTER: u16 = 0x0300;
    pub const SIZE: usize = 20;

    pub fn store(&self, registers: &[u8]) {
        for (port, counters) in self.0.iter().enumerate() {
            let at = [2 * port, 2 * port + 1, 8 + port, 16 + port];
            let bytes = at.map(|at| registers.get(at).copied().unwrap_or(0));
            counters.store(u32::from_le_bytes(bytes), Ordering::Relaxed);
        }
    }

    pub fn load(&self) -> [PortErrors; 4] {
        self.0.each_ref().map(|counters| {
            let [invalid_frames, receive_errors, forwarded_errors, lost_links] =
                counters.load(Ordering::Relaxed).to_le_bytes();
            PortErrors {
                invalid_frames,
                receive_errors,
                forwarded_errors,
                lost_links,
            }
        })
    }
}

pub(crate) struct Port<T> {
    pub transport: T,
    pub tap: Option<Tap>,
    pub health: Health,
    last_stamp: u32,
}

impl<T: Transport> Port<T> {
    pub fn new(transport: T) -> Self {
        Self {
            transport,
            tap: None,
            health: Health::default(),
            last_stamp: 0,
        }
    }

    /// Sends a frame under the next stamp, and returns that.
    pub fn send(&mut self, frame: &mut Frame) -> u32 {
        self.last_stamp = self.last_stamp.wrapping_add(1);
        frame.set_stamp(self.last_stamp);
        self.send_again(frame);
        self.last_stamp
    }

    /// Sends a frame under the stamp it has.
    pub fn send_again(&mut self, frame: &Frame) {
        if let Some(tap) = &mut self.tap {
            tap.record(self.transport.now(), frame.bytes());
        }
        self.transport.send(frame.bytes());
    }

    pub fn receive<'a>(&mut self, buffer: &'a mut [u8], deadline: u64) -> Option<&'a mut [u8]> {
        let length = self.transport.receive(buffer, deadline)?;
        let frame = buffer.get_mut(..length)?;
        if let Some(tap) = &mut self.tap {
            tap.record(self.transport.now(), frame);
        }
        Some(frame)
    }
}
