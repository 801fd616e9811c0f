//! Answers calls, for the socket server and for `simulate --events` alike.
//!
//! No method waits. What takes time is done by the servo cycle or in the background, and
//! [`Session::poll`] collects the results.
//!
//! The session alone holds the offsets, tools and modes. A job works on a copy, and its changes are
//! applied here as the machine reaches them, so an abort leaves exactly what has been run.

mod adaptive;
mod cartesian;
mod devices;
mod dispatch;
mod ending;
mod faults;
mod loading;
mod mail;
mod manual;
mod operator;
mod orders;
mod panel;
mod plc;
mod processes;
mod recorder;
mod running;
mod saving;
mod saw;
mod scope;
mod single_block;
mod starting;
mod status;
mod surface;
mod tables;
mod teach;
mod tool_wait;
mod tool_wheel;

use std::collections::VecDeque;
use std::path::Path;
use std::sync::Arc;

use motiond_api::{JobOptions, RunEnd, State};
use motiond_config::Machine;
use motiond_ethercat::pcap::Tap;
use motiond_gcode as gcode;
use motiond_rt_core::{Command, Event, Names, Status};

pub(crate) use adaptive::ToolStates;
pub use mail::{Answer, ClientId, Outcome, Output, Ticket};

use crate::background::Clock;
use crate::job::Rules;
use crate::link::{Link, Report, Snapshot};
use crate::servo::{self, Parts};
use crate::store::{self, Saved, Store};
use crate::{Failure, settings};
use mail::{Caller, Mail};
use orders::{Orders, Purpose};

/// The control plane's hold on one machine.
pub struct Session {
    machine: Machine,
    rules: Arc<Rules>,
    names: Names,
    clock: Clock,
    store: Option<Arc<Store>>,
    link: Link,
    orders: Orders,
    mail: Mail,
    /// What the next job or MDI line starts from. Its position is filled in then.
    program_state: gcode::State,
    options: JobOptions,
    feed_override: f64,
    loading: loading::Loading,
    starting: Option<starting::Starting>,
    queued_mdi: VecDeque<(Caller, String)>,
    run: Option<running::Run>,
    runs: u64,
    last_run: Option<RunEnd>,
    jogs: manual::Jogs,
    devices: devices::Devices,
    faults: faults::Faults,
    scope: Option<scope::Saving>,
    processes: processes::Processes,
    recorder: recorder::Recorder,
    saver: saving::Saver,
    announced: State,
    shutdown: Option<Shutdown>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Shutdown {
    Disabling,
    Stopping,
    Saving,
}

impl Session {
    /// A session, and the parts of the servo cycle that it talks to. Without a state directory it
    /// stores nothing.
    pub(crate) fn open(
        machine: Machine,
        clock: Clock,
        state_dir: Option<&Path>,
        tap: Option<Tap>,
    ) -> Result<(Self, Parts), Failure> {
        let logic = crate::process::plc::Logic::load(&machine)?;
        let store = state_dir.map(Store::open).transpose()?.map(Arc::new);
        let saved = state_dir.map_or(Ok(Saved::default()), store::read)?;
        let mut settings = settings::controller(&machine);
        for (count, name) in settings.stored_counts.iter_mut().zip(machine.drive_names()) {
            *count = saved.counts.get(name).copied();
        }
        let (parts, link) = servo::assemble(&machine, &settings, logic.as_ref(), tap)?;
        let claims = logic.as_ref().map(|it| it.claims()).unwrap_or_default();
        let session = Self {
            rules: Arc::new(Rules::new(&machine, &settings, claims)),
            names: settings::names(&machine),
            clock,
            link,
            orders: Orders::default(),
            mail: Mail::default(),
            program_state: saved.program_state(),
            options: JobOptions::default(),
            feed_override: 100.0,
            loading: loading::Loading::default(),
            starting: None,
            queued_mdi: VecDeque::new(),
            run: None,
            runs: 0,
            last_run: None,
            jogs: manual::Jogs::default(),
            devices: devices::Devices::new(&machine, parts.network().clone()),
            faults: faults::Faults::default(),
            scope: None,
            processes: processes::Processes::new(&saved, logic),
            recorder: recorder::Recorder::new(&machine, store.is_some())?,
            saver: saving::Saver::new(&settings),
            announced: State::Disabled,
            shutdown: None,
            store,
            machine,
        };
        Ok((session, parts))
    }

    /// The next finished reply or notification. Call it every few servo cycles, until `None`.
    pub fn poll(&mut self) -> Option<Output> {
        if self.mail.is_empty() {
            self.tick();
        }
        self.mail.take()
    }

    fn tick(&mut self) {
        // Counted first, so that the snapshot shows all that these reports tell.
        let reports = self.link.reports.slots();
        self.link.snapshots.update();
        self.recorder.collect(&mut self.link);
        self.tend_processes();
        for _ in 0..reports {
            match self.link.reports.pop() {
                Ok(Report::Event(event)) => self.on_event(event),
                Ok(Report::Sdo(reply)) => self.on_sdo_reply(reply),
                Err(_) => break,
            }
        }
        self.tend_loading();
        self.tend_run();
        self.tend_starting();
        self.tend_faults();
        self.tend_scope();
        self.tend_shutdown();
        self.tend_saving();
        self.orders.flush(&mut self.link.orders);
        self.announce_state();
    }

    fn on_event(&mut self, event: Event) {
        match event {
            Event::Answer { id, result } => self.on_answer(id, result),
            Event::Faulted(fault) => self.on_fault(fault),
            Event::Process(event) => self.on_process_event(event),
            event => self.on_job_event(event),
        }
    }

    /// Stops the client's continuous jogs, and drops its half-sent job and its waiting MDI line.
    pub fn client_gone(&mut self, client: ClientId) {
        self.stop_jogs_of(client);
        self.loading.drop_upload(client);
        self.queued_mdi
            .retain(|(caller, _)| caller.client != client);
    }

    /// Begins to stop the axes, disable the drives and save the state. Keep polling.
    pub fn shut_down(&mut self) {
        const REASON: &str = "the daemon is shutting down";
        self.cancel_loading(REASON);
        self.call_off(REASON);
        self.order(Command::Disable, Purpose::ShutDown);
        self.shutdown = Some(Shutdown::Disabling);
    }

    fn tend_shutdown(&mut self) {
        if self.shutdown == Some(Shutdown::Stopping) && self.machine_status().at_rest {
            self.saver.save_now();
            self.shutdown = Some(Shutdown::Saving);
        }
    }

    /// Whether [`shut_down`](Self::shut_down) has done its work.
    pub fn has_shut_down(&self) -> bool {
        self.shutdown == Some(Shutdown::Saving)
            && self.run.is_none()
            && self.saver.is_settled()
            && self.processes.surface.is_settled()
            && self.faults.is_settled()
    }

    /// Servo cycles so far.
    pub fn heartbeat(&self) -> u64 {
        self.snapshot().cycles
    }

    /// Whether the bus has come up, or why it cannot.
    pub(crate) fn bus_is_up(&mut self) -> Result<bool, Failure> {
        self.tick();
        match self.snapshot().bus_fault {
            Some(fault) => Err(fault.into()),
            None => Ok(self.snapshot().bus_is_good),
        }
    }

    fn snapshot(&self) -> &Snapshot {
        self.link.snapshots.output_buffer()
    }

    fn machine_status(&self) -> &Status {
        &self.snapshot().status
    }

    /// The cycle that is this many seconds away. Time is counted in cycles, real or virtual.
    fn after(&self, seconds: f64) -> u64 {
        self.heartbeat() + (seconds / self.rules.period).ceil() as u64
    }
}
