//! The master, as the servo cycle sees it.

use std::convert::Infallible;
use std::pin::pin;
use std::rc::Rc;

use motiond_rt_core::image::{Inputs, Link, Outputs};

use crate::acyclic::Task;
use crate::pcap::Tap;
use crate::port::Port;
use crate::setup::{SdoSlot, Setup, Stage};
use crate::{BusError, Cause, Health, Network, SdoData, SdoRequest, Transport};

/// An EtherCAT master. It belongs to the thread that made it.
///
/// After [`new`](Self::new), no method allocates, locks, logs or waits past its deadline.
pub struct Master<T> {
    port: Port<T>,
    setup: Rc<Setup>,
    task: Task<Infallible>,
    link: Link,
}

impl<T: Transport> Master<T> {
    /// A master that starts the bus in its first calls of [`exchange`](Self::exchange).
    pub fn new(network: Network, transport: T) -> Self {
        let setup = Rc::new(Setup::new(network));
        let task = Task::new(setup.channel.clone(), {
            let setup = setup.clone();
            async move {
                setup
                    .channel
                    .run(async |main| pin!(setup.run(main)).await)
                    .await
            }
        });
        Self {
            port: Port::new(transport),
            setup,
            task,
            link: Link::Down,
        }
    }

    /// One cycle: sends `outputs`, and updates `inputs` with what is back by `deadline`.
    ///
    /// While the bus is not in OP the link is [`Link::Down`], `outputs` is ignored, and the time
    /// goes to starting the bus.
    pub fn exchange(&mut self, outputs: &Outputs, inputs: &mut Inputs, deadline: u64) {
        if self.is_operational() {
            let mut cycle = self.setup.cycle.borrow_mut();
            cycle.run(
                outputs,
                inputs,
                &mut self.port,
                &self.setup.channel,
                deadline,
            );
            drop(cycle);
            self.count(inputs.link);
            self.advance_sdo();
        } else {
            inputs.link = Link::Down;
            for drive in &mut inputs.drives {
                drive.fresh = false;
            }
            self.advance_start(deadline);
        }
        self.link = inputs.link;
    }

    fn is_operational(&self) -> bool {
        matches!(self.setup.stage.get(), Stage::Operational)
    }

    fn count(&mut self, link: Link) {
        match link {
            Link::Good | Link::Down => {}
            Link::Lost => self.port.health.lost_frames += 1,
            _ => self.port.health.working_counter_errors += 1,
        }
    }

    /// One frame a cycle, behind the process data. The next cycle picks up its reply.
    fn advance_sdo(&mut self) {
        if matches!(self.setup.sdo.get(), SdoSlot::Asked(_)) {
            _ = self.task.step(&mut self.port);
        }
    }

    fn advance_start(&mut self, deadline: u64) {
        match self.setup.stage.get() {
            Stage::Failed(_) => return self.setup.channel.give_up(),
            Stage::Synchronising => {
                let mut cycle = self.setup.cycle.borrow_mut();
                cycle.idle(&mut self.port, &self.setup.channel, deadline);
            }
            Stage::Configuring | Stage::Operational => {}
        }
        _ = self.task.run_until(&mut self.port, deadline);
    }

    /// Nanoseconds to add to the next wake-up, which keeps the cycle locked to the bus's
    /// reference clock.
    pub fn correction(&self) -> i64 {
        self.setup.cycle.borrow().phase.correction_ns
    }

    /// Why the bus could not be started, or what first went wrong since it was last good.
    /// `None` while it is starting.
    pub fn fault(&self) -> Option<BusError> {
        match self.setup.stage.get() {
            Stage::Failed(error) => Some(error),
            Stage::Operational => {
                let lost = (self.link == Link::Lost).then(|| Cause::NoReply.into());
                self.setup.cycle.borrow().fault.or(lost)
            }
            Stage::Configuring | Stage::Synchronising => None,
        }
    }

    /// Starts the bus again from INIT, unless it is good or is starting already. That takes the
    /// torque from every drive, so the axes should be at rest.
    pub fn recover(&mut self) {
        let is_needed = match self.setup.stage.get() {
            Stage::Failed(_) => true,
            Stage::Operational => !matches!(self.link, Link::Good | Link::Down),
            Stage::Configuring | Stage::Synchronising => false,
        };
        if is_needed {
            self.port.health.restarts += 1;
            self.setup.stage.set(Stage::Configuring);
        }
    }

    /// Begins a transfer, which the following cycles carry out. One runs at a time, and its reply
    /// must be taken before the next.
    pub fn start_sdo(&mut self, request: SdoRequest) -> Result<(), BusError> {
        if !self.is_operational() {
            return Err(Cause::NotRunning.into());
        }
        if self.setup.sdo.get() != SdoSlot::Free {
            return Err(Cause::Busy.into());
        }
        if request.write.is_some_and(|data| data.bytes().len() > 4) {
            return Err(Cause::WriteTooLong.into());
        }
        self.setup.sdo.set(SdoSlot::Asked(request));
        Ok(())
    }

    /// The outcome of the transfer, once. Every transfer that was begun has one.
    pub fn take_sdo_reply(&mut self) -> Option<Result<SdoData, BusError>> {
        let SdoSlot::Answered(result) = self.setup.sdo.get() else {
            return None;
        };
        self.setup.sdo.set(SdoSlot::Free);
        Some(result)
    }

    /// The counters for status.
    pub fn health(&self) -> Health {
        Health {
            clock_error_ns: self.setup.cycle.borrow().phase.error_ns,
            ..self.port.health
        }
    }

    /// Shows every frame from now on to `tap`.
    pub fn set_tap(&mut self, tap: Tap) {
        self.port.tap = Some(tap);
    }

    /// The transport, for its clock.
    pub fn transport(&self) -> &T {
        &self.port.transport
    }

    /// The transport, to sleep on it.
    pub fn transport_mut(&mut self) -> &mut T {
        &mut self.port.transport
    }
}
