//! What a [`Cycle`](super::Cycle) is made of. Unlike a cycle, it can be sent to another thread.

use std::sync::{Arc, OnceLock};

use motiond_config::{Installation, Machine};
use motiond_ethercat::pcap::Tap;
use motiond_ethercat::{Network, RawSocket};
use motiond_rt_core::{Controller, Event, Processes, Settings};
use motiond_sim::World;
use rtrb::Consumer;

use super::cabinet::{self, Shown};
use super::wire::Wire;
use crate::Failure;
use crate::link::{self, Link, ServoEnd};
use crate::trace::Layout;

/// The control plane's view of the bus, once the parts are connected to one.
pub(crate) type SharedNetwork = Arc<OnceLock<Network>>;

/// The controller and its queues, which know nothing of the cabinet.
pub(crate) struct Parts {
    network: SharedNetwork,
    pub(super) tap: Option<Tap>,
    pub(super) controller: Box<Controller>,
    pub(super) events: Consumer<Event>,
    pub(super) end: ServoEnd,
    pub(super) layout: Layout,
    pub(super) period: u64,
}

/// The parts with their bus.
pub(crate) struct Connected {
    pub(super) parts: Parts,
    pub(super) network: Network,
    pub(super) wire: Wire,
    pub(super) shown: Option<Box<Shown>>,
}

pub(crate) fn assemble(
    machine: &Machine,
    settings: &Settings,
    processes: Processes,
    tap: Option<Tap>,
) -> Result<(Parts, Link), Failure> {
    let (mut controller, remote, feed) = Controller::new(settings);
    let layout = crate::process::trace_layout(machine);
    let (link, end) = link::connect(remote.orders, feed, &layout);
    controller.install(processes);
    controller.set_stops(crate::settings::stops(machine));
    let parts = Parts {
        network: SharedNetwork::default(),
        tap,
        controller: Box::new(controller),
        events: remote.events,
        end,
        layout,
        period: crate::settings::period_ns(machine),
    };
    Ok((parts, link))
}

impl Parts {
    pub fn network(&self) -> &SharedNetwork {
        &self.network
    }

    /// Opens the machine's bus, or builds its simulated world if it names no interface.
    pub fn connect(mut self, installation: &Installation) -> Result<Connected, Failure> {
        let (machine, cabinet) = (&installation.machine, &installation.cabinet);
        let network = Network::with_cabinet(machine, cabinet)?;
        let wire = match &machine.bus.interface {
            Some(interface) => Wire::Real(RawSocket::open(interface)?),
            None => Wire::Simulated {
                world: Box::new(World::with_cabinet(machine, cabinet)?),
                now: 0,
            },
        };
        self.network.get_or_init(|| network.clone());
        self.controller.set_wiring(cabinet::wiring(installation));
        Ok(Connected {
            parts: self,
            network,
            wire,
            shown: Shown::of(cabinet),
        })
    }
}
