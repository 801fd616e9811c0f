//! The devices in their line, and the way of a datagram through them.

use crate::device::SubDevice;
use crate::esc::Esc;
use crate::frame::{Addressing, Datagram, MAX_FRAME, Operation};
use crate::signals::Signals;

pub struct Chain {
    pub devices: Vec<SubDevice>,
    /// The place of a device that ignores process data.
    pub ignoring: Option<usize>,
    /// How many devices a frame reaches.
    reach: usize,
    /// Station address and place, sorted. Several devices may share an address.
    stations: Vec<(u16, usize)>,
    stations_changed: bool,
}

impl Chain {
    pub fn new(devices: Vec<SubDevice>) -> Self {
        let mut chain = Self {
            stations: (0..devices.len()).map(|place| (0, place)).collect(),
            stations_changed: false,
            ignoring: None,
            reach: 0,
            devices,
        };
        chain.connect(usize::MAX);
        chain
    }

    pub fn is_connected(&self) -> bool {
        self.reach > 0
    }

    /// Ends the line ahead of this place.
    pub fn connect(&mut self, place: usize) {
        let before = std::mem::replace(&mut self.reach, place.min(self.devices.len()));
        if place < before {
            self.devices[place].esc.count_lost_link(0);
            self.devices[..place]
                .iter_mut()
                .next_back()
                .into_iter()
                .for_each(|it| it.esc.count_lost_link(1));
        }
        for (place, device) in self.devices.iter_mut().enumerate() {
            let behind = self.reach.saturating_sub(place + 1);
            device.esc.set_links(place, behind);
        }
    }

    pub fn process(&mut self, now: u64, datagram: &mut Datagram, signals: &mut Signals) {
        let Some((addressing, operation)) = datagram.command() else {
            return;
        };
        let address = datagram.device_address();
        let mut visit = |device: &mut SubDevice, addressed| {
            let worked = serve(
                &mut device.esc,
                now,
                datagram,
                addressing,
                operation,
                addressed,
            );
            datagram.count(worked);
            device.react(now, signals);
            device.esc.take_station_change()
        };
        let position = usize::from(address.wrapping_neg());
        let reached = &mut self.devices[..self.reach];
        let mut changed = false;
        match (addressing, operation) {
            (Addressing::Logical, _) => {
                for (place, device) in reached.iter_mut().enumerate() {
                    if self.ignoring != Some(place) {
                        visit(device, true);
                    }
                }
            }
            (Addressing::Broadcast, _) => {
                for device in reached {
                    changed |= visit(device, true);
                }
            }
            (_, Operation::ReadMultipleWrite) => {
                for (place, device) in reached.iter_mut().enumerate() {
                    let addressed = match addressing {
                        Addressing::Position => place == position,
                        _ => device.esc.station() == address,
                    };
                    changed |= visit(device, addressed);
                }
            }
            (Addressing::Position, _) => {
                changed = (reached.get_mut(position)).is_some_and(|device| visit(device, true));
            }
            (Addressing::Station, _) => {
                if std::mem::take(&mut self.stations_changed) {
                    sort_stations(&mut self.stations, &self.devices);
                }
                for place in places_at(&self.stations, address).filter(|&at| at < self.reach) {
                    changed |= visit(&mut self.devices[place], true);
                }
            }
        }
        self.stations_changed |= changed;
        if matches!(addressing, Addressing::Position | Addressing::Broadcast) {
            datagram.pass(self.reach);
        }
    }
}

fn sort_stations(stations: &mut [(u16, usize)], devices: &[SubDevice]) {
    for (place, (entry, device)) in stations.iter_mut().zip(devices).enumerate() {
        *entry = (device.esc.station(), place);
    }
    stations.sort_unstable();
}

fn places_at(stations: &[(u16, usize)], address: u16) -> impl Iterator<Item = usize> {
    let first = stations.partition_point(|&(station, _)| station < address);
    (stations[first..].iter())
        .take_while(move |&&(station, _)| station == address)
        .map(|&(_, place)| place)
}

/// One device's part in a datagram. Returns what it adds to the working counter.
fn serve(
    esc: &mut Esc,
    now: u64,
    datagram: &mut Datagram,
    addressing: Addressing,
    operation: Operation,
    addressed: bool,
) -> u16 {
    let (reads, writes) = match operation {
        Operation::Read => (true, false),
        Operation::Write => (false, true),
        Operation::ReadWrite => (true, true),
        Operation::ReadMultipleWrite => (addressed, !addressed),
    };
    let (read, written) = if addressing == Addressing::Logical {
        if reads && writes && esc.lacks_lrw() {
            return 0;
        }
        let address = datagram.logical_address();
        let written = writes && esc.write_logical(now, address, datagram.data);
        (reads && esc.read_logical(address, datagram.data), written)
    } else {
        let (register, merge) = (datagram.register(), addressing == Addressing::Broadcast);
        let data = &mut *datagram.data;
        match (reads, writes) {
            (true, true) => exchange(esc, now, register, data, merge),
            (true, false) => (esc.read(now, register, data, merge), false),
            (false, _) => (false, esc.write(now, register, data)),
        }
    };
    u16::from(read) + u16::from(written) * if reads { 2 } else { 1 }
}

/// The frame leaves with what the memory held, and the memory with what the frame held.
#[cold]
fn exchange(esc: &mut Esc, now: u64, at: usize, data: &mut [u8], merge: bool) -> (bool, bool) {
    let mut incoming = [0; MAX_FRAME];
    let incoming = &mut incoming[..data.len()];
    incoming.copy_from_slice(data);
    (esc.read(now, at, data, merge), esc.write(now, at, incoming))
}
