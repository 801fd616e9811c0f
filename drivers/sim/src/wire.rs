//! The way back to the master, on which replies are lost, delayed and repeated.

use crate::frame::{FIRST_INDEX, MAX_FRAME};

/// Replies that can be under way. One more is dropped, as by a full receive ring.
const SLOTS: usize = 32;

/// When a reply arrives.
#[derive(Clone, Copy, PartialEq)]
enum Due {
    At(u64),
    /// Ahead of the next reply with the same datagram index.
    WhenIndexReturns,
}

#[derive(Clone, Copy)]
struct Pending {
    slot: usize,
    len: usize,
    due: Due,
    repeat: bool,
}

/// How many of the next frames each fault will hit.
#[derive(Default)]
pub struct PendingFaults {
    pub lost_frames: u32,
    pub lost_replies: u32,
    pub delayed: u32,
    pub delay_ns: u64,
    pub stale: u32,
    pub repeated: u32,
    pub miscounted: u32,
    /// The place of the device that does not count.
    pub miscounting: usize,
}

/// Uses up one of `count`, if any is left.
pub fn take_one(count: &mut u32) -> bool {
    let any = *count > 0;
    *count -= u32::from(any);
    any
}

pub struct Wire {
    pub faults: PendingFaults,
    buffers: Vec<[u8; MAX_FRAME]>,
    free: heapless::Vec<usize, SLOTS>,
    /// In the order of sending.
    pending: heapless::Vec<Pending, SLOTS>,
}

impl Wire {
    pub fn new() -> Self {
        Self {
            faults: PendingFaults::default(),
            buffers: vec![[0; MAX_FRAME]; SLOTS],
            free: (0..SLOTS).collect(),
            pending: heapless::Vec::new(),
        }
    }

    /// Sends a reply on its way.
    pub fn send(&mut self, now: u64, reply: &[u8]) {
        if take_one(&mut self.faults.lost_replies) {
            return;
        }
        self.release_stale(now, reply.get(FIRST_INDEX));
        let due = if take_one(&mut self.faults.stale) {
            Due::WhenIndexReturns
        } else if take_one(&mut self.faults.delayed) {
            Due::At(now.saturating_add(self.faults.delay_ns))
        } else {
            Due::At(now)
        };
        let repeat = take_one(&mut self.faults.repeated);
        let Some(slot) = self.free.pop() else { return };
        let len = copy(&mut self.buffers[slot], reply);
        // There is a place for each slot.
        let _ = self.pending.push(Pending {
            slot,
            len,
            due,
            repeat,
        });
    }

    fn release_stale(&mut self, now: u64, index: Option<&u8>) {
        for held in &mut self.pending {
            if held.due == Due::WhenIndexReturns
                && self.buffers[held.slot].get(FIRST_INDEX) == index
            {
                held.due = Due::At(now);
            }
        }
    }

    /// The time and place in the queue of the next reply to arrive.
    fn next(&self) -> Option<(u64, usize)> {
        let timed = |(place, reply): (usize, &Pending)| match reply.due {
            Due::At(time) => Some((time, place)),
            Due::WhenIndexReturns => None,
        };
        self.pending.iter().enumerate().filter_map(timed).min()
    }

    pub fn next_arrival(&self) -> Option<u64> {
        self.next().map(|(time, _)| time)
    }

    /// Takes a reply that has arrived. It is cut short if `into` is too small.
    pub fn take(&mut self, now: u64, into: &mut [u8]) -> Option<usize> {
        let (_, place) = self.next().filter(|&(time, _)| time <= now)?;
        let reply = &mut self.pending[place];
        let len = copy(into, &self.buffers[reply.slot][..reply.len]);
        if !std::mem::take(&mut reply.repeat) {
            let _ = self.free.push(self.pending.remove(place).slot);
        }
        Some(len)
    }
}

fn copy(into: &mut [u8], from: &[u8]) -> usize {
    let len = from.len().min(into.len());
    into[..len].copy_from_slice(&from[..len]);
    len
}
