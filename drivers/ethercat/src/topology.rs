//! Keeps from ethercrab the link states that it would panic on.
//!
//! It hangs each device on a free port of the one before, or after a line's end on the nearest
//! junction. It panics on a device with no link, and on a junction with no port left. Junctions
//! behind junctions can bring that about on sound hardware too.

use std::cell::Cell;

use motiond_config::MAX_DEVICES;

use crate::bytes;
use crate::frame::{self, Datagram, FPRD};

const DL_STATUS: u16 = 0x0110;
const LINK_BITS: u8 = 0xF0;
const LINE_END: u32 = 1;
const JUNCTION: u32 = 3;

/// The bus's shape, as far as ethercrab has read it.
pub(crate) struct Topology {
    /// Each device's number of ports with a link.
    links: [Cell<u32>; MAX_DEVICES],
    rejected: Cell<Option<usize>>,
}

impl Topology {
    pub fn new() -> Self {
        Self {
            links: std::array::from_fn(|_| Cell::new(0)),
            rejected: Cell::new(None),
        }
    }

    /// Notes a reply that tells a device's links, and says whether ethercrab may see it.
    pub fn admits(&self, reply: &Datagram) -> bool {
        let position = frame::position_of(reply.station);
        let tells_links = (reply.command, reply.register) == (FPRD, DL_STATUS);
        let known = self.links.get(..=position).and_then(<[_]>::split_last);
        let Some((own, earlier)) = known.filter(|_| tells_links && reply.working_counter > 0)
        else {
            return true;
        };
        own.set((bytes::read::<1>(reply.data, 0)[0] & LINK_BITS).count_ones());
        let fits = own.get() > 0 && has_free_port(earlier);
        self.rejected.set((!fits).then_some(position));
        fits
    }

    /// The place of the device whose reply was kept back, once.
    pub fn take_rejected(&self) -> Option<usize> {
        self.rejected.take()
    }
}

/// Whether one more device can follow these.
fn has_free_port(links: &[Cell<u32>]) -> bool {
    let mut line_ends = 0;
    for ports in links.iter().rev().map(Cell::get) {
        if ports >= JUNCTION {
            return line_ends < ports;
        }
        line_ends += u32::from(ports == LINE_END);
    }
    line_ends == 0
}
