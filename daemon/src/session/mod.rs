//! Answers calls, for the socket server and for `simulate --events` alike.
//!
//! No method waits. What takes time is done by the servo cycle or in the background, and
//! [`Session::poll`] collects the results.
//!
//! A session is the control plane's core, and parts that borrow it in turn. `dispatch.rs` says
//! which part takes each call, and `stop.rs` what each kind of stop does to them.

mod background_calls;
mod bus_start;
mod description;
mod devices;
mod dispatch;
mod fault_codes;
mod faults;
mod gaps;
mod jog_braking;
mod jogs;
mod library;
mod manual;
mod overrides;
mod pockets;
mod recorder;
mod runner;
mod saver;
mod simulated;
mod status;
mod stop;
mod tables;
mod tools;
mod touch_off;
mod viewer;

use std::path::Path;

use motiond_api::{Access, Call, MachineDescription, Notification, State, StateChange, Status};
use motiond_config::Installation;
use motiond_ethercat::pcap::Tap;
use motiond_rt_core::Event;

pub use crate::control::{Answer, ClientId, Outcome, Output, Ticket};

use crate::background::Clock;
use crate::control::reply::Handled;
use crate::control::{Caller, Core, Stop};
use crate::error::Failure;
use crate::job::{Program, Rules};
use crate::link::Report;
use crate::process::{Processes, Setup};
use crate::servo::{self, Parts};
use crate::settings;
use crate::store::{StateFile, Store};
use bus_start::BusStart;
use devices::Devices;
use faults::Faults;
use gaps::Gaps;
use jogs::Jogs;
use library::Library;
use overrides::Overrides;
use recorder::Recorder;
use runner::Runner;
use saver::Saver;
use simulated::Simulated;
use stop::Exit;
use viewer::Viewer;

/// Whether a call is made at once, and not after the client's earlier ones are answered.
pub(crate) fn overtakes(call: &Call) -> bool {
    call.access() == Access::Stop
        || matches!(
            call,
            Call::GetStatus(_)
                | Call::Subscribe(_)
                | Call::Discover(_)
                | Call::FeedOverride(_)
                | Call::RapidOverride(_)
                | Call::SpindleOverride(_)
                | Call::JogKeep(_)
                | Call::JogKeepUntil(_)
                | Call::SimInput(_)
                | Call::SimFault(_)
        )
}

/// The control plane's hold on one machine.
pub struct Session {
    core: Core,
    runner: Runner,
    processes: Processes,
    jogs: Jogs,
    library: Library,
    viewer: Viewer,
    description: MachineDescription,
    overrides: Overrides,
    devices: Devices,
    simulated: Simulated,
    bus_start: BusStart,
    faults: Faults,
    gaps: Gaps,
    recorder: Recorder,
    saver: Saver,
    announced: State,
    exit: Option<Exit>,
}

impl Session {
    /// A session, and the parts of the servo cycle that it talks to. Without a state directory it
    /// stores nothing.
    pub(crate) fn open(
        machine: Installation,
        clock: Clock,
        state_dir: Option<&Path>,
        tap: Option<Tap>,
    ) -> Result<(Self, Parts), Failure> {
        let mut settings = settings::controller(&machine);
        let store = state_dir.map(Store::open).transpose()?;
        let mut setup = Setup::new(&machine, &settings);
        setup.state_dir = state_dir;
        let mut processes = Processes::new(&mut setup)?;
        let Setup { servo, claims, .. } = setup;

        let file = StateFile::read(state_dir)?;
        let saved = file.saved()?;
        processes.restore(&file)?;
        for (count, name) in settings.stored_counts.iter_mut().zip(machine.drive_names()) {
            *count = saved.counts.get(name).copied();
        }

        let (parts, link, port) = servo::assemble(&machine, &settings, servo, tap)?;
        let rules = Rules::new(&machine, &settings, claims)
            .in_cabinet(&machine.cabinet)?
            .in_dialect(&machine, None)?;
        let mut session = Self {
            runner: Runner::new(),
            processes,
            jogs: Jogs::default(),
            library: Library::default(),
            viewer: Viewer::default(),
            description: description::of(&machine, &rules),
            overrides: Overrides::default(),
            devices: Devices::new(parts.network().clone()),
            simulated: Simulated::new(&machine, parts.network().clone()),
            bus_start: BusStart::new(port),
            faults: Faults::default(),
            gaps: Gaps::default(),
            recorder: Recorder::new(&machine, store.is_some())?,
            saver: Saver::new(&settings, &saved),
            announced: State::Disabled,
            exit: None,
            core: Core::new(machine.machine, rules, clock, store, link, &saved),
        };
        session.core.restore_tap();
        Ok((session, parts))
    }

    /// Says which machine file or preset it was opened with.
    pub(crate) fn name_file(&mut self, given: &Path) {
        let path = given.canonicalize().ok().filter(|it| it.is_file());
        self.description.file = Some(path.as_deref().unwrap_or(given).display().to_string());
    }

    /// Takes a call. `subscribe` and `rpc.discover` belong to a connection, and are refused.
    pub fn submit(&mut self, client: ClientId, call: Call) -> Answer {
        self.answer(client, |session, caller| session.on_call(caller, call))
    }

    /// Loads a job that the command line names.
    pub(crate) fn load(&mut self, client: ClientId, program: Program) -> Answer {
        self.answer(client, |it, caller| {
            (it.runner.loader).load_untimed(&it.core, &it.processes, caller, program)
        })
    }

    /// The next finished reply or notification. Call it every few servo cycles, until `None`.
    pub fn poll(&mut self) -> Option<Output> {
        if self.core.outbox.is_empty() {
            self.tick();
        }
        self.core.outbox.take()
    }

    /// The machine now.
    pub fn status(&mut self) -> Status {
        self.tick();
        status::of(self)
    }

    /// Whether a tap or a tilted tool counts as left in the part.
    pub(crate) fn keeps_tool_in(&mut self) -> bool {
        self.status().tap_is_in || self.core.tilted_cut().is_some()
    }

    /// Stops the client's continuous jogs and limited steps, and drops its half-sent job and its waiting MDI line.
    pub fn client_gone(&mut self, client: ClientId) {
        self.stop(Stop::ClientGone(client));
    }

    /// Ends the check of a job that this client is loading, for it has sent another.
    pub(crate) fn cancel_load_of(&mut self, client: ClientId) {
        self.runner.loader.cancel_load_of(&mut self.core, client);
    }

    /// Begins to stop the axes, disable the drives and save the state. Keep polling.
    pub fn shut_down(&mut self) {
        self.stop(Stop::Exit);
    }

    /// Whether [`shut_down`](Self::shut_down) has done its work.
    pub fn has_shut_down(&self) -> bool {
        self.exit == Some(Exit::Saving)
            && !self.runner.is_running()
            && self.saver.is_settled(&self.core)
            && self.processes.are_settled()
            && self.faults.is_settled()
    }

    /// Servo cycles so far.
    pub fn heartbeat(&self) -> u64 {
        self.core.heartbeat()
    }

    /// Whether the bus has come up, or why it cannot.
    pub(crate) fn bus_is_up(&mut self) -> Result<bool, Failure> {
        self.tick();
        match self.core.snapshot().bus_fault {
            Some(fault) => Err(fault.into()),
            None => Ok(self.core.snapshot().bus_is_good),
        }
    }

    /// Whether the bus's first start is yet to succeed or fail.
    pub(crate) fn awaits_bus(&self) -> bool {
        self.bus_start.is_undecided(&self.core)
    }

    /// Whether an axis may have torque.
    pub(crate) fn drives_are_on(&self) -> bool {
        match self.announced {
            State::Disabled => false,
            State::Fault | State::Estop => !self.core.status().at_rest,
            _ => true,
        }
    }

    /// Whether its bus is simulated.
    pub(crate) fn is_simulated(&self) -> bool {
        self.core.machine.is_simulated()
    }

    /// Whether the servo thread has ended, which it does only by a panic in a library.
    pub(crate) fn has_lost_servo(&self) -> bool {
        self.core.link.reports.is_abandoned()
    }

    fn answer(
        &mut self,
        client: ClientId,
        handler: impl FnOnce(&mut Self, Caller) -> Handled,
    ) -> Answer {
        self.tick();
        let caller = self.core.outbox.caller(client);
        let handled = handler(self, caller).transpose();
        self.core.flush_orders();
        handled.map_or(Answer::Later(caller.ticket), Answer::Now)
    }

    /// Clients see the order of these steps in that of their replies and notifications.
    fn tick(&mut self) {
        // Counted first, so that the snapshot shows all that these reports tell.
        let reports = self.core.link.reports.slots();
        self.core.link.snapshots.update();
        self.bus_start.poll(&mut self.core);
        self.gaps.poll(&mut self.core);
        self.recorder.collect(&mut self.core.link);
        for attachment in self.runner.loader.take_attachments() {
            self.processes.on_load(&mut self.core, &attachment);
        }
        let job = self.runner.state(&self.core);
        self.processes.poll(&mut self.core, job);
        for _ in 0..reports {
            match self.core.link.reports.pop() {
                Ok(Report::Event(Event::Answer { id, result })) => self.on_answer(id, result),
                Ok(Report::Event(event)) => self.on_event(event),
                Ok(Report::Sdo(reply)) => self.devices.on_sdo_reply(&mut self.core, reply),
                Err(_) => break,
            }
        }
        self.runner.loader.poll(&mut self.core);
        if let Some(stop) = self.runner.poll_run(&mut self.core) {
            self.stop(stop);
        }
        let is_settled = self.saver.is_settled(&self.core) && !self.core.is_surveying_cut();
        self.runner.announce_end(&mut self.core, is_settled);
        self.runner.poll_start(&mut self.core, &self.processes);
        self.runner.poll_resume(&mut self.core, &self.processes);
        self.jogs.poll(&mut self.core);
        self.overrides.poll(&mut self.core);
        self.core.follow_stop();
        self.core.follow_tap();
        self.core.tell_tip_offset();
        self.core.tell_tool_reach();
        self.runner.poll_cut(&mut self.core);
        self.faults.poll(&mut self.core, &self.recorder);
        self.recorder.poll_save(&mut self.core);
        self.library.poll(&mut self.core);
        self.viewer.poll(&mut self.core, &self.runner);
        self.poll_exit();
        self.saver.poll(&mut self.core, &mut self.processes);
        self.core.flush_orders();
        self.announce_state();
    }

    fn announce_state(&mut self) {
        let state = status::state(&self.core, &self.runner);
        let previous = std::mem::replace(&mut self.announced, state);
        if state != previous {
            let change = StateChange { state, previous };
            self.core.outbox.notify(Notification::State(change));
        }
    }
}
