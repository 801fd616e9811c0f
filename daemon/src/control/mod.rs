//! The core of the control plane: what the session's parts and the processes all borrow.
//!
//! It knows no method, no job and no process. It alone holds the offsets, tools and modes. A job
//! works on a copy, and its changes are applied here as the machine reaches them, so an abort
//! leaves exactly what has been run.

mod fault_messages;
mod history;
mod job_state;
mod orders;
mod outbox;
mod pockets;
mod position;
pub(crate) mod reply;
mod standing;
mod stop;
pub(crate) mod systems;
mod tap;
mod tilted_cut;
mod tool_jogs;
mod unsaved;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use motiond_api::{Error, ErrorKind, JobOptions};
use motiond_config::Machine;
use motiond_gcode as gcode;
use motiond_rt_core::{Activity, Cause, Fault, Names, Pause, Status, WayOut};

pub(crate) use history::unix_seconds;
pub(crate) use job_state::{JobKind, JobState};
pub(crate) use orders::{OrderId, Purpose};
pub(crate) use outbox::Caller;
pub use outbox::{Answer, ClientId, Outcome, Output, Ticket};
pub(crate) use position::Jogged;
pub(crate) use stop::Stop;

use crate::background::{Cancel, Clock, Task, Turns};
use crate::job::{FirstRun, Rates, Rules};
use crate::link::{Link, Request, Snapshot};
use crate::settings;
use crate::store::{Saved, Store};
use orders::Orders;
use outbox::Outbox;
use tilted_cut::CutWatch;
use unsaved::Unsaved;

/// The highest feed override, in per cent.
pub(crate) const MAX_OVERRIDE: f64 = 150.0;

pub(crate) struct Core {
    pub machine: Machine,
    pub rules: Arc<Rules>,
    pub names: Names,
    /// A process's own words for what has happened, where it knows more than the cause says.
    pub captions: Vec<(Cause, String)>,
    /// The same for the remedy of the last fault.
    pub remedy: Option<(Cause, String)>,
    pub clock: Clock,
    /// Without a state directory, nothing is stored.
    pub store: Option<Arc<Store>>,
    pub link: Link,
    pub outbox: Outbox,
    pub unsaved: Unsaved,
    /// What the display shows, and an MDI line starts from. Its position is filled in then.
    pub program_state: gcode::State,
    /// From a job's start until one reaches its end. The next job begins as that one did.
    pub first_run: Option<FirstRun>,
    /// The run whose cut the tool may still be in.
    pub last_cut: Option<FirstRun>,
    /// The answers of the last job that has probed and reached its end.
    pub last_found: Arc<Vec<crate::job::Answer>>,
    /// From asking for a tool until one is confirmed or named.
    pub is_tool_unsure: bool,
    /// The one that was last asked for.
    asked_tool: Option<u32>,
    cut_watch: CutWatch,
    /// Whether a tap is in its hole: as stored, and as the controller last showed.
    pub is_tap_in: bool,
    was_tap_shown: bool,
    /// The tool that was in before the last change.
    last_tool: Option<u32>,
    pub tool_swap: Option<pockets::ToolSwap>,
    stored_pockets: Option<BTreeMap<u16, u32>>,
    /// Whether G28 and G30 have been set.
    has_positions: [bool; 2],
    /// What the controller was last told.
    way_out: WayOut,
    told_offset: [f64; 3],
    told_reach: [f64; 3],
    pub rates: Arc<Rates>,
    pub options: JobOptions,
    pub last_probe: Option<motiond_api::ProbeStatus>,
    orders: Orders,
    checks: Turns,
    /// The cycle by which the controller has seen the last emergency stop.
    estop_seen_by: u64,
}

impl Core {
    pub fn new(
        machine: Machine,
        rules: Rules,
        clock: Clock,
        store: Option<Store>,
        link: Link,
        saved: &Saved,
    ) -> Self {
        let mut program_state = saved.program_state(rules.home_point());
        rules.language.power_on(&mut program_state.modes);
        Self {
            program_state,
            first_run: None,
            last_cut: None,
            last_found: Arc::default(),
            is_tool_unsure: saved.is_tool_unsure,
            asked_tool: None,
            cut_watch: CutWatch::new(saved.tilted_cut),
            is_tap_in: saved.is_tap_in,
            was_tap_shown: false,
            last_tool: None,
            tool_swap: None,
            stored_pockets: saved.pockets.clone(),
            has_positions: saved.has_positions(),
            names: settings::names(&machine),
            captions: Vec::new(),
            remedy: None,
            machine,
            rules: Arc::new(rules),
            clock,
            store: store.map(Arc::new),
            link,
            outbox: Outbox::default(),
            unsaved: Unsaved::default(),
            way_out: WayOut::default(),
            told_offset: [0.0; 3],
            told_reach: [0.0; 3],
            rates: Arc::default(),
            options: JobOptions::default(),
            last_probe: None,
            orders: Orders::default(),
            checks: Turns::default(),
            estop_seen_by: 0,
        }
    }

    pub fn snapshot(&self) -> &Snapshot {
        self.link.snapshots.output_buffer()
    }

    /// The controller's status, as of the last tick.
    pub fn status(&self) -> &Status {
        &self.snapshot().status
    }

    /// Servo cycles so far.
    pub fn heartbeat(&self) -> u64 {
        self.snapshot().cycles
    }

    /// The cycle that is this many seconds away. Time is counted in cycles, real or virtual.
    pub fn after(&self, seconds: f64) -> u64 {
        self.heartbeat() + (seconds / self.rules.period).ceil() as u64
    }

    /// Reads a job in the background.
    pub fn start_check<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Cancel) -> T + Send + 'static,
    ) -> Task<T> {
        self.checks.start(self.clock, work)
    }

    pub fn request(&mut self, request: Request) -> Result<(), Error> {
        let message = "too many requests wait for the servo cycle; send fewer";
        (self.link.requests.push(request)).map_err(|_| Error::new(ErrorKind::Limit, message))
    }

    /// The flag passes every queue: the controller sees it in its next cycle.
    pub fn raise_estop(&mut self) {
        self.link.estop.store(true, Ordering::Release);
        // One cycle may have read the flag already and not yet be counted.
        self.estop_seen_by = self.heartbeat() + 2;
    }

    /// Clients see an emergency stop from the moment it is asked for.
    pub fn estop_is_on_its_way(&self) -> bool {
        self.heartbeat() < self.estop_seen_by
    }

    pub fn fault(&self) -> Option<Fault> {
        let asked_for = self.estop_is_on_its_way().then_some(Fault {
            cause: Cause::EstopCommand,
            line: None,
        });
        self.status().fault.or(asked_for)
    }

    /// The tool that the job waits for.
    pub fn awaited_tool(&self) -> Option<u32> {
        match self.status().activity {
            Activity::Paused(Pause::ToolChange(tool)) => Some(tool),
            _ => None,
        }
    }

    /// The tool that may be in already, in the place of the one that is known to have been.
    pub fn doubted_tool(&self) -> Option<u32> {
        (self.awaited_tool()).or(self.asked_tool.filter(|_| self.is_tool_unsure))
    }

    pub fn work_system_name(&self) -> String {
        systems::system_name(
            self.program_state.modes.work_system,
            self.rules.language.dialect,
        )
    }
}
