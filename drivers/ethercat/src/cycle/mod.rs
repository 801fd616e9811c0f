//! The cyclic exchange. Nothing here allocates once it is made.
//!
//! A healthy bus gets the *combined* frame: the reference time, the states of all devices ORed
//! together, one device's error counters, and the process image. That shows that something is
//! wrong, but not with whom. So from the same cycle on, until all is well again, the *diagnostic*
//! frame is sent in its place, with a state read and working counters for each device. It also
//! serves the terminals that stay in OP while the rest of the bus is started again.

mod batch;
mod layout;
mod phase;

use std::ops::Range;
use std::sync::Arc;

use motiond_rt_core::image::{Inputs, Link, Outputs};

use self::batch::{Batch, Slot, Transfer};
use self::phase::PhaseLock;
use crate::acyclic::Channel;
use crate::codec::{Codec, Heard};
use crate::error::Label;
use crate::node::AlStatus;
use crate::port::{ErrorCounters, Port};
use crate::{BusError, Cause, Network, Transport, bytes, frame};

/// The largest process image in bytes.
const MAX_IMAGE: usize = 4096;
/// With room to read a whole word at the last byte.
type Image = Box<[u8; MAX_IMAGE + 8]>;

struct Station {
    label: Label,
    /// Its areas in the process image.
    inputs: Range<usize>,
    outputs: Range<usize>,
    /// Its state read and its transfers in the diagnostic frame.
    status: Slot,
    transfers: [Option<Transfer>; 2],
}

pub(crate) struct Cycle {
    stations: Vec<Station>,
    pub codec: Codec,
    sent: Image,
    received: Image,
    combined: Batch,
    diagnostic: Batch,
    /// The reference time and the error counters, which lie at the same slots in both batches.
    time: Option<Slot>,
    counters: Slot,
    all_states: Slot,
    /// The device whose error counters are read next.
    polled: usize,
    error_counters: Arc<[ErrorCounters]>,
    needs_diagnosis: bool,
    /// The devices that took part in the last frame that came back, in OP.
    pub sound: Heard,
    /// Whether a device needs the inputs and the outputs in datagrams of their own.
    lacks_lrw: bool,
    /// Whether it has been laid out.
    is_ready: bool,
    pub phase: PhaseLock,
    period_ns: u32,
    /// The first thing that went wrong since the bus was last good.
    pub fault: Option<BusError>,
}

impl Cycle {
    pub fn new(network: &Network) -> Self {
        let stations = network.devices.iter().map(|expected| Station {
            label: expected.label,
            inputs: 0..0,
            outputs: 0..0,
            status: Slot::default(),
            transfers: [None, None],
        });
        Self {
            stations: stations.collect(),
            codec: network.codec.clone(),
            sent: Box::new([0; _]),
            received: Box::new([0; _]),
            combined: Batch::new(network.devices.len()),
            diagnostic: Batch::new(network.devices.len()),
            time: None,
            counters: Slot::default(),
            all_states: Slot::default(),
            polled: 0,
            error_counters: network.error_counters.clone(),
            needs_diagnosis: false,
            sound: Heard::default(),
            lacks_lrw: false,
            is_ready: false,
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
        self.phase.advance(1);
        self.codec.encode(outputs, &mut *self.sent);
        let has_reply;
        (inputs.link, has_reply) = self.exchange(port, channel, deadline);
        if inputs.link == Link::Good {
            self.fault = None;
        }
        self.decode(has_reply, inputs, channel);
    }

    /// Serves the terminals that are in OP while the others are on their way, and sends the time.
    pub fn run_terminals(
        &mut self,
        outputs: &Outputs,
        inputs: &mut Inputs,
        port: &mut Port<impl Transport>,
        channel: &Channel,
        deadline: u64,
    ) {
        self.phase.advance(1);
        if !self.is_ready {
            return;
        }
        let idle = Outputs {
            drives: Default::default(),
            ..*outputs
        };
        self.codec.encode(&idle, &mut *self.sent);
        let has_reply = self
            .diagnostic
            .exchange(&*self.sent, port, channel, deadline);
        if has_reply {
            self.read_extras(false);
            self.read_diagnostic();
        }
        self.fault = None;
        self.decode(has_reply, inputs, channel);
    }

    /// As for frames that are lost, but none is sent.
    pub fn skip(&mut self, cycles: u32, outputs: &Outputs, inputs: &mut Inputs, channel: &Channel) {
        self.codec.encode(outputs, &mut *self.sent);
        self.decode(false, inputs, channel);
        self.codec.prolong_silence(cycles.saturating_sub(1));
    }

    fn decode(&mut self, has_reply: bool, inputs: &mut Inputs, channel: &Channel) {
        let heard = has_reply.then_some(self.sound);
        self.codec.decode(&*self.received, heard, inputs, |place| {
            channel.emergency(place)
        });
    }

    /// Also tells whether it is known who took part.
    fn exchange(
        &mut self,
        port: &mut Port<impl Transport>,
        channel: &Channel,
        deadline: u64,
    ) -> (Link, bool) {
        let mut miscount = None;
        let has_combined = !self.needs_diagnosis;
        if has_combined {
            if !self.combined.exchange(&*self.sent, port, channel, deadline) {
                return (Link::Lost, false);
            }
            self.read_extras(true);
            miscount = unload(&self.combined, &mut *self.received);
            let are_all_in_op = self.combined.reply(self.all_states).is_some_and(|states| {
                usize::from(states.working_counter) == self.stations.len()
                    && AlStatus::decode(states.data).is_op()
            });
            if miscount.is_none() && are_all_in_op {
                self.sound = Heard(u128::MAX);
                return (Link::Good, true);
            }
            self.needs_diagnosis = true;
        }
        if !self
            .diagnostic
            .exchange(&*self.sent, port, channel, deadline)
        {
            return (miscount.unwrap_or(Link::Lost), false);
        }
        if !has_combined {
            self.read_extras(false);
        }
        let finding = self.read_diagnostic();
        self.needs_diagnosis = finding.is_some();
        (finding.or(miscount).unwrap_or(Link::Good), true)
    }

    /// Takes the reference time, and one device's error counters.
    fn read_extras(&mut self, is_combined: bool) {
        let batch = if is_combined {
            &self.combined
        } else {
            &self.diagnostic
        };
        if let Some(reply) = self.time.and_then(|slot| batch.reply(slot)) {
            self.phase.update(bytes::read_u32(reply.data, 0));
        }
        if let (Some(reply), Some(counters)) = (
            batch.reply(self.counters),
            self.error_counters.get(self.polled),
        ) {
            counters.store(reply.data);
        }
        self.polled = (self.polled + 1)
            .checked_rem(self.stations.len())
            .unwrap_or(0);
        for batch in [&mut self.combined, &mut self.diagnostic] {
            batch.readdress(self.counters, frame::station_at(self.polled));
        }
    }

    /// Notes the devices that took part, and tells what is wrong if any did not.
    fn read_diagnostic(&mut self) -> Option<Link> {
        let miscount = unload(&self.diagnostic, &mut *self.received);
        let mut not_in_op = None;
        self.sound = Heard::default();
        for (position, station) in self.stations.iter().enumerate() {
            let Some(cause) = station.failure(&self.diagnostic) else {
                self.sound.add(position);
                continue;
            };
            self.fault.get_or_insert(station.label.error(cause));
            if cause != Cause::NotCounting {
                not_in_op.get_or_insert(Link::DeviceNotInOp {
                    position: position as u16,
                });
            }
        }
        not_in_op.or(miscount)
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
