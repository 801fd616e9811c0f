//! The cyclic exchange. Nothing here allocates once it is made.
//!
//! A healthy bus gets the *combined* frame: the reference time, the states of all devices ORed
//! together, and the process image. That shows that something is wrong, but not with whom. So
//! from the same cycle on, until all is well again, the *diagnostic* frame is sent in its place,
//! with a state read and working counters for each device.

mod batch;
mod layout;
mod phase;

use std::ops::Range;

use ethercrab::{AlStatusCode, SubDeviceState};
use motiond_rt_core::image::{Inputs, Link, Outputs};

use self::batch::{Batch, Slot, Transfer};
use self::phase::PhaseLock;
use crate::acyclic::Channel;
use crate::codec::Codec;
use crate::error::Label;
use crate::port::Port;
use crate::{BusError, Cause, Network, Transport, bytes};

/// The largest process image in bytes.
pub(crate) const MAX_IMAGE: usize = 4096;

/// The AL status register, with the status code that lies four bytes on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct AlStatus {
    pub state: SubDeviceState,
    pub has_error: bool,
    pub code: AlStatusCode,
}

impl AlStatus {
    pub const SIZE: usize = 6;

    pub fn decode(data: &[u8]) -> Self {
        let [status] = bytes::read(data, 0);
        Self {
            state: (status & 0x0F).into(),
            has_error: status & 0x10 != 0,
            code: bytes::read_u16(data, 4).into(),
        }
    }

    fn is_op(self) -> bool {
        self.state == SubDeviceState::Op && !self.has_error
    }
}

struct Station {
    label: Label,
    codec: Codec,
    /// Its areas in the process image.
    inputs: Range<usize>,
    outputs: Range<usize>,
    /// Its state read and its transfers in the diagnostic frame.
    status: Slot,
    transfers: [Option<Transfer>; 2],
    is_fresh: bool,
}

pub(crate) struct Cycle {
    stations: Vec<Station>,
    sent: Box<[u8; MAX_IMAGE]>,
    received: Box<[u8; MAX_IMAGE]>,
    combined: Batch,
    diagnostic: Batch,
    /// The reference time, which lies at the same slot in both batches.
    time: Option<Slot>,
    all_states: Slot,
    needs_diagnosis: bool,
    pub phase: PhaseLock,
    period_ns: u32,
    /// The first thing that went wrong since the bus was last good.
    pub fault: Option<BusError>,
}

impl Cycle {
    pub fn new(network: &Network) -> Self {
        let stations = network.devices.iter().map(|expected| Station {
            label: expected.label,
            codec: expected.codec.clone(),
            inputs: 0..0,
            outputs: 0..0,
            status: Slot::default(),
            transfers: [None, None],
            is_fresh: false,
        });
        Self {
            stations: stations.collect(),
            sent: Box::new([0; MAX_IMAGE]),
            received: Box::new([0; MAX_IMAGE]),
            combined: Batch::new(network.devices.len()),
            diagnostic: Batch::new(network.devices.len()),
            time: None,
            all_states: Slot::default(),
            needs_diagnosis: false,
            phase: PhaseLock::new(network.period_ns),
            period_ns: network.period_ns,
            fault: None,
        }
    }

    /// Whether the frames keep their place in the reference clock's cycle, if there is one.
    pub fn is_in_phase(&self) -> bool {
        self.time.is_none() || self.phase.is_locked()
    }

    /// Exchanges the process image of a bus in OP.
    pub fn run(
        &mut self,
        outputs: &Outputs,
        inputs: &mut Inputs,
        port: &mut Port<impl Transport>,
        channel: &Channel,
        deadline: u64,
    ) {
        self.phase.coast();
        self.set_all_fresh(false);
        inputs.link = match self.encode(outputs) {
            Ok(()) => self.exchange(port, channel, deadline),
            Err(error) => {
                self.fault.get_or_insert(error);
                Link::Lost
            }
        };
        if inputs.link == Link::Good {
            self.fault = None;
        }
        self.decode(inputs, channel);
    }

    /// Sends idle outputs and the time to a bus on its way to OP.
    pub fn idle(&mut self, port: &mut Port<impl Transport>, channel: &Channel, deadline: u64) {
        self.phase.coast();
        if self.combined.exchange(&*self.sent, port, channel, deadline) {
            follow_clock(&mut self.phase, &self.combined, self.time);
        }
    }

    fn exchange(
        &mut self,
        port: &mut Port<impl Transport>,
        channel: &Channel,
        deadline: u64,
    ) -> Link {
        let mut miscount = None;
        let has_combined = !self.needs_diagnosis;
        if has_combined {
            if !self.combined.exchange(&*self.sent, port, channel, deadline) {
                return Link::Lost;
            }
            follow_clock(&mut self.phase, &self.combined, self.time);
            miscount = unload(&self.combined, &mut *self.received);
            let are_all_in_op = self.combined.reply(self.all_states).is_some_and(|states| {
                usize::from(states.working_counter) == self.stations.len()
                    && AlStatus::decode(states.data).is_op()
            });
            if miscount.is_none() && are_all_in_op {
                self.set_all_fresh(true);
                return Link::Good;
            }
            self.needs_diagnosis = true;
        }
        if !self
            .diagnostic
            .exchange(&*self.sent, port, channel, deadline)
        {
            return miscount.unwrap_or(Link::Lost);
        }
        if !has_combined {
            follow_clock(&mut self.phase, &self.diagnostic, self.time);
        }
        let finding = self.read_diagnostic();
        self.needs_diagnosis = finding.is_some();
        finding.or(miscount).unwrap_or(Link::Good)
    }

    /// Marks the devices that took part, and tells what is wrong if any did not.
    fn read_diagnostic(&mut self) -> Option<Link> {
        let miscount = unload(&self.diagnostic, &mut *self.received);
        let mut not_in_op = None;
        for (position, station) in self.stations.iter_mut().enumerate() {
            let cause = station.failure(&self.diagnostic);
            station.is_fresh = cause.is_none();
            let Some(cause) = cause else { continue };
            self.fault.get_or_insert(station.label.error(cause));
            if cause != Cause::NotCounting {
                not_in_op.get_or_insert(Link::DeviceNotInOp {
                    position: position as u16,
                });
            }
        }
        not_in_op.or(miscount)
    }

    fn set_all_fresh(&mut self, is_fresh: bool) {
        for station in &mut self.stations {
            station.is_fresh = is_fresh;
        }
    }

    fn encode(&mut self, outputs: &Outputs) -> Result<(), BusError> {
        for station in &mut self.stations {
            let Some(data) = self.sent.get_mut(station.outputs.clone()) else {
                return Err(station.label.error(Cause::ImageTooLarge));
            };
            match &mut station.codec {
                Codec::Drive(drive) => {
                    if let Some(order) = outputs.drives.get(drive.number) {
                        drive.encode(order, data);
                    }
                }
                Codec::Terminal(terminal) => terminal.encode(outputs, data),
            }
        }
        Ok(())
    }

    fn decode(&mut self, inputs: &mut Inputs, channel: &Channel) {
        for (position, station) in self.stations.iter_mut().enumerate() {
            let fresh = (self.received.get(station.inputs.clone())).filter(|_| station.is_fresh);
            match (&mut station.codec, fresh) {
                (Codec::Drive(drive), _) => match (inputs.drives.get_mut(drive.number), fresh) {
                    (Some(input), Some(data)) => {
                        *input = drive.decode(data, || channel.emergency(position));
                    }
                    (Some(input), None) => input.fresh = false,
                    (None, _) => {}
                },
                (Codec::Terminal(terminal), Some(data)) => terminal.decode(data, inputs),
                (Codec::Terminal(_), None) => {}
            }
        }
    }
}

impl Station {
    /// Why the device did not take part in the diagnostic frame, if it did not.
    fn failure(&self, diagnostic: &Batch) -> Option<Cause> {
        let Some(reply) = diagnostic.reply(self.status) else {
            return Some(Cause::Silent);
        };
        let status = AlStatus::decode(reply.data);
        if !status.is_op() {
            return Some(Cause::LeftOp {
                state: status.state,
                code: status.code,
            });
        }
        let mut transfers = self.transfers.iter().flatten();
        let has_counted = transfers.all(|transfer| diagnostic.is_complete(transfer));
        (!has_counted).then_some(Cause::NotCounting)
    }
}

fn follow_clock(phase: &mut PhaseLock, batch: &Batch, time: Option<Slot>) {
    if let Some(reply) = time.and_then(|slot| batch.reply(slot)) {
        phase.update(u32::from_le_bytes(bytes::read(reply.data, 0)));
    }
}

/// Copies a batch's replies to `image`, and tells if any has a wrong working counter.
fn unload(batch: &Batch, image: &mut [u8]) -> Option<Link> {
    let (mut expected, mut received, mut is_wrong) = (0_u16, 0_u16, false);
    for transfer in &batch.transfers {
        let counter = batch.unload(transfer, image).unwrap_or(0);
        is_wrong |= counter != transfer.expected;
        expected += transfer.expected;
        received = received.saturating_add(counter);
    }
    is_wrong.then_some(Link::WorkingCounter { expected, received })
}
