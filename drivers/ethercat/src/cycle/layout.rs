//! Lays out the process image and its frames, each time the bus is started.

use std::cell::RefCell;

use super::{Cycle, MAX_IMAGE, PhaseLock};
use crate::codec::{Area, Heard};
use crate::frame::{self, BRD, FPRD, FRMW, LRD, LRW, LWR, MAX_DATA};
use crate::layout::Layout;
use crate::node::{AL_STATUS, AlStatus, SYSTEM_TIME};
use crate::port::ErrorCounters;
use crate::{BusError, Cause};

/// A datagram's command, and what one device's area in it adds to the working counter.
#[derive(Clone, Copy)]
struct Access {
    command: u8,
    count: u16,
}

impl Cycle {
    /// Gives each device its areas, all inputs from address 0 and then all outputs. Returns false,
    /// and is no longer ready, if that would move one of those that are `kept` in OP.
    pub fn lay_out(&mut self, layouts: &[RefCell<Layout>], kept: Heard) -> Result<bool, BusError> {
        self.is_ready = false;
        let mut ends = [
            0,
            layouts
                .iter()
                .map(|layout| layout.borrow().sizes()[0])
                .sum(),
        ];
        self.sent.fill(0);
        for (place, (station, layout)) in self.stations.iter_mut().zip(layouts).enumerate() {
            let (layout, starts) = (&*layout.borrow(), ends);
            ends = [starts[0] + layout.sizes()[0], starts[1] + layout.sizes()[1]];
            let areas = [starts[0]..ends[0], starts[1]..ends[1]];
            if ends[1] > MAX_IMAGE {
                return Err(Cause::ImageTooLarge.into());
            } else if kept.has(place) && areas != [station.inputs.clone(), station.outputs.clone()]
            {
                return Ok(false);
            }
            [station.inputs, station.outputs] = areas;
            let bound = self.codec.bind(place, Area { layout, starts });
            bound.map_err(|cause| station.label.error(cause))?;
            for entry in layout.entries.iter().filter(|entry| entry.value != 0) {
                entry.place(starts[1]).write(&mut *self.sent, entry.value);
            }
        }
        self.lacks_lrw = layouts.iter().any(|layout| layout.borrow().lacks_lrw);
        self.is_ready = true;
        self.send_time_of(None)?;
        Ok(true)
    }

    /// Where a device's inputs and its outputs start.
    pub fn starts(&self, place: usize) -> [usize; 2] {
        (self.stations.get(place)).map_or([0; 2], |it| [it.inputs.start, it.outputs.start])
    }

    /// Lays the frames out, with the time of the reference clock at this place, or with none.
    pub fn send_time_of(&mut self, reference: Option<usize>) -> Result<(), Cause> {
        if !self.is_ready {
            return Ok(());
        }
        let address = |place, register| frame::physical(frame::station_at(place), register);
        for batch in [&mut self.combined, &mut self.diagnostic] {
            batch.clear();
            self.time =
                (reference.map(|at| batch.push(FRMW, address(at, SYSTEM_TIME), 4))).transpose()?;
            let counters = address(self.polled, ErrorCounters::REGISTER);
            self.counters = batch.push(FPRD, counters, ErrorCounters::SIZE)?;
        }
        if reference.is_some() {
            self.phase = PhaseLock::new(self.period_ns);
        }
        self.needs_diagnosis = false;
        let laid_out = self
            .lay_out_combined()
            .and_then(|()| self.lay_out_diagnostic());
        laid_out.inspect_err(|_| self.is_ready = false)
    }

    /// For the inputs, and for the outputs.
    fn accesses(&self) -> [Access; 2] {
        let both = match self.lacks_lrw {
            true => [(LRD, 1), (LWR, 1)],
            false => [(LRW, 1), (LRW, 2)],
        };
        both.map(|(command, count)| Access { command, count })
    }

    /// The image goes in as few datagrams as it can, cut only between devices.
    fn lay_out_combined(&mut self) -> Result<(), Cause> {
        let states = frame::physical(0, AL_STATUS);
        self.all_states = self.combined.push(BRD, states, 2)?;
        let (mut part, mut expected, mut room) = (0..0, 0, self.combined.room());
        let [read, write] = self.accesses();
        let inputs = self.stations.iter().map(|it| (&it.inputs, read));
        let outputs = self.stations.iter().map(|it| (&it.outputs, write));
        let mut command = read.command;
        for (area, access) in inputs.chain(outputs).filter(|(area, _)| !area.is_empty()) {
            if part.len() + area.len() > room || access.command != command {
                self.combined.push_transfer(command, part, expected)?;
                (part, expected, room) = (area.start..area.start, 0, MAX_DATA);
            }
            (part.end, command) = (area.end, access.command);
            expected += access.count;
        }
        self.combined.push_transfer(command, part, expected)?;
        Ok(())
    }

    fn lay_out_diagnostic(&mut self) -> Result<(), Cause> {
        let [read, write] = self.accesses();
        let batch = &mut self.diagnostic;
        for (position, station) in self.stations.iter_mut().enumerate() {
            let address = frame::physical(frame::station_at(position), AL_STATUS);
            station.status = batch.push(FPRD, address, AlStatus::SIZE)?;
            station.transfers = [
                (batch.push_transfer(read.command, station.inputs.clone(), read.count)?).cloned(),
                (batch.push_transfer(write.command, station.outputs.clone(), write.count)?)
                    .cloned(),
            ];
        }
        Ok(())
    }
}
