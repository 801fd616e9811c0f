//! One servo cycle, the same in real and in virtual time.

use std::sync::atomic::Ordering;

use motiond_ethercat::{BusError, Master, SdoData, Transport};
use motiond_rt_core::image::{self, Inputs, Outputs};
use motiond_rt_core::{Controller, Event, MAX_DRIVES, Signals, Status};
use motiond_sim::World;
use rtrb::Consumer;

use super::cabinet::Shown;
use super::parts::Parts;
use super::realtime::now_ns;
use super::wire::Wire;
use crate::link::{Report, Request, ServoEnd, Timing};
use crate::trace::Layout;

/// Requests taken in one cycle, which bounds its length.
const REQUESTS_PER_CYCLE: usize = 8;

/// How punctually a cycle began. In virtual time, always the default.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Wake {
    /// Nanoseconds after its time.
    pub late: u64,
    /// Whole periods that passed with no cycle.
    pub missed: u32,
}

pub(crate) struct Cycle {
    master: Master<Wire>,
    controller: Box<Controller>,
    shown: Option<Box<Shown>>,
    inputs: Inputs,
    outputs: Outputs,
    events: Consumer<Event>,
    end: ServoEnd,
    layout: Layout,
    period: u64,
    /// When the next cycle begins in a simulated world's time.
    world_time: u64,
    injected_misses: u32,
    sdo_reply: Option<Result<SdoData, BusError>>,
    commanded: [f64; MAX_DRIVES],
    cycles: u64,
    overruns: u64,
}

impl Cycle {
    pub fn new(parts: Parts) -> Self {
        let mut master = Master::new(parts.network, parts.wire);
        if let Some(tap) = parts.tap {
            master.set_tap(tap);
        }
        Self {
            master,
            controller: parts.controller,
            shown: parts.shown,
            inputs: Inputs::default(),
            outputs: Outputs::default(),
            events: parts.events,
            end: parts.end,
            layout: parts.layout,
            period: parts.period,
            world_time: 0,
            injected_misses: 0,
            sdo_reply: None,
            commanded: [0.0; MAX_DRIVES],
            cycles: 0,
            overruns: 0,
        }
    }

    /// Runs one cycle, and returns the host's nanoseconds from its start to the next one's.
    pub fn run(&mut self, wake: Wake) -> u64 {
        let missed_cycles = self.catch_up(wake);
        let deadline = self.master.transport().now() + self.period / 2;
        self.master
            .exchange(&self.outputs, &mut self.inputs, deadline);
        let compute = self.control(missed_cycles);
        self.take_requests();
        self.publish();
        self.record(Timing {
            wake: wake.late,
            compute,
        });
        self.schedule()
    }

    /// Runs one cycle of the exit, in which the outputs get their safe values. Returns the
    /// nanoseconds to the next, and whether the frame came back.
    pub fn leave(&mut self) -> (u64, bool) {
        self.catch_up(Wake::default());
        self.outputs = self.master.last_outputs(&self.outputs);
        let deadline = self.master.transport().now() + self.period / 2;
        self.master
            .exchange(&self.outputs, &mut self.inputs, deadline);
        (self.schedule(), self.inputs.link != image::Link::Lost)
    }

    /// Returns how many cycles the drives have run without us.
    fn catch_up(&mut self, wake: Wake) -> u32 {
        let injected = std::mem::take(&mut self.injected_misses);
        self.overruns += u64::from(wake.missed > 0 || injected > 0);
        if !self.is_simulated() {
            return wake.missed;
        }
        self.world_time += u64::from(injected) * self.period;
        self.master.transport_mut().sleep_until(self.world_time);
        injected
    }

    /// Returns the nanoseconds that the controller took.
    fn control(&mut self, missed_cycles: u32) -> u64 {
        let signals = Signals {
            estop: self.end.estop.swap(false, Ordering::Acquire),
            missed_cycles,
        };
        self.controller.set_bus_starting(self.master.is_starting());
        let began = now_ns();
        self.controller
            .step(&self.inputs, signals, &mut self.outputs);
        let compute = now_ns().saturating_sub(began);
        if self.controller.wants_bus_recovery() {
            self.master.recover();
        }
        if let Some(shown) = &mut self.shown {
            shown.update(self.controller.status(), self.master.levels());
        }
        compute
    }

    fn take_requests(&mut self) {
        for _ in 0..REQUESTS_PER_CYCLE {
            let Ok(request) = self.end.requests.pop() else {
                break;
            };
            match (request, self.master.transport_mut()) {
                (Request::Sdo(sdo), _) => {
                    self.sdo_reply = self.master.start_sdo(sdo).err().map(Err)
                }
                (_, Wire::Real(_)) => {}
                (Request::SimInput(input, value), Wire::Simulated { world, .. }) => {
                    world.set_input(input, value);
                }
                (Request::SimFault(fault), Wire::Simulated { world, .. }) => world.inject(fault),
                (Request::MountTool(tool), Wire::Simulated { world, .. }) => world.mount(tool),
                (Request::RenewStock, Wire::Simulated { world, .. }) => world.renew_stock(),
                (Request::PostTool(tool), Wire::Simulated { world, .. }) => world.post_tool(tool),
                (Request::MissCycles(count), _) => self.injected_misses = count,
            }
        }
        self.sdo_reply = self.sdo_reply.or_else(|| self.master.take_sdo_reply());
    }

    fn publish(&mut self) {
        self.cycles += 1;
        let snapshot = self.end.snapshots.input_buffer_mut();
        snapshot.status = *Shown::status(&self.shown, &self.controller);
        let axes = snapshot.status.axes.iter().zip(&mut self.commanded);
        for (step, (axis, before)) in snapshot.steps.iter_mut().zip(axes) {
            *step = axis.commanded - std::mem::replace(before, axis.commanded);
        }
        snapshot.cycles = self.cycles;
        snapshot.overruns = self.overruns;
        snapshot.bus_is_good = self.inputs.link == image::Link::Good;
        snapshot.health = self.master.health();
        snapshot.bus_fault = self.master.fault();
        snapshot.collision = (self.master.transport().world()).and_then(|it| it.scene().collision);
        self.end.snapshots.publish();

        // What does not fit waits for a later cycle.
        for _ in 0..self.end.reports.slots() {
            let sdo = self.sdo_reply.take().map(Report::Sdo);
            let Some(report) = sdo.or_else(|| self.events.pop().ok().map(Report::Event)) else {
                break;
            };
            _ = self.end.reports.push(report);
        }
    }

    /// A full ring loses the record, never the cycle.
    fn record(&mut self, timing: Timing) {
        _ = self.end.timings.push(timing);
        let status = Shown::status(&self.shown, &self.controller);
        let world = self.master.transport().world();
        if let Ok(row) = self.end.rows.write_chunk_uninit(self.layout.width()) {
            row.fill_from_iter(self.layout.row(self.cycles, status, world));
        }
    }

    /// The correction locks the cycle to the bus's reference clock.
    fn schedule(&mut self) -> u64 {
        let interval = self.period.saturating_add_signed(self.master.correction());
        self.world_time += interval;
        if self.is_simulated() {
            self.period
        } else {
            interval
        }
    }

    pub fn period(&self) -> u64 {
        self.period
    }

    pub fn status(&self) -> &Status {
        Shown::status(&self.shown, &self.controller)
    }

    /// The last cycle's row of the trace.
    pub fn row(&self) -> impl Iterator<Item = u64> {
        self.layout.row(self.cycles, self.status(), self.world())
    }

    pub fn world(&self) -> Option<&World> {
        self.master.transport().world()
    }

    pub fn is_simulated(&self) -> bool {
        self.world().is_some()
    }
}
