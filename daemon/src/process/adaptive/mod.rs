//! Adaptive feed: which plan each cut gets, and what is kept of it.

mod cuts;
mod edits;
mod identity;
mod methods;
mod records;
mod settings;
mod store;
mod tools;
mod trace;
mod wear;

use std::collections::{BTreeMap, VecDeque};

use motiond_api::{AdaptiveStatus, Call, CutPhase, CutRecord, Error, JobSummary, Level, Status};
use motiond_config::{self as config, Machine};
use motiond_rt_core::ProcessEvent;
use motiond_rt_core::adaptive::{Phase, Rings};
use motiond_rt_core::path::X;
use serde::{Deserialize, Serialize};

use super::{Action, Attachment, Process, Setup};
use crate::control::reply::Handled;
use crate::control::{Caller, Core, JobState};
use crate::job::{JobError, Program};
use crate::link::Request;
use crate::picture::Section;
use crate::store::{StateFile, StateWrite, Store, StoreError};
use crate::trace::Layout;
use cuts::Cut;
use records::{Learned, Opened};
use store::RecordStore;
use tools::ToolStates;

#[derive(Default)]
pub(super) struct AdaptiveFeed {
    /// `None` if the machine has no adaptive feed.
    rings: Option<Rings>,
    tools: ToolStates,
    records: RecordStore,
    /// Whether the job was started at a line. Where along its cuts the tool is, is then unknown.
    is_partial: bool,
    block_delete: bool,
    /// How often each line of code has started the spindle in this job.
    passes: BTreeMap<u32, u32>,
    cut: Option<Cut>,
    finished: VecDeque<CutRecord>,
    knows_of_breakage: bool,
    /// The tool that the simulated world has.
    mounted: Option<motiond_sim::Tool>,
}

/// Its part of `state.json`.
#[derive(Default, Serialize, Deserialize)]
struct Stored {
    #[serde(default)]
    adaptive_feed: ToolStates,
}

impl Process for AdaptiveFeed {
    fn new(setup: &mut Setup) -> Result<Self, config::Error> {
        let (servo, rings) = settings::build(setup.machine, setup.settings).unzip();
        setup.servo.adaptive = servo;
        Ok(Self {
            rings,
            ..Self::default()
        })
    }

    fn restore(&mut self, file: &StateFile) -> Result<(), StoreError> {
        self.tools = file.part::<Stored>()?.adaptive_feed;
        Ok(())
    }

    fn save(&mut self, write: &mut StateWrite) {
        let adaptive_feed = self.tools.clone();
        write.add_part(Stored { adaptive_feed });
        self.records.begin_write(write);
    }

    fn on_saved(&mut self, has_worked: bool) {
        self.records.end_write(has_worked);
    }

    fn poll(&mut self, core: &mut Core, job: JobState) {
        if core.machine.adaptive_feed.is_none() {
            return;
        }
        self.poll_cut(core, job);
        self.lock_broken_tool(core);
        if has_simulated_stock(core) {
            self.mount_simulated_tool(core);
        }
    }

    fn on_event(&mut self, core: &mut Core, job: JobState, event: ProcessEvent) -> Option<Action> {
        if let ProcessEvent::Adaptive(event) = event {
            self.on_cut_event(core, job, event);
        }
        None
    }

    fn on_call(
        &mut self,
        core: &mut Core,
        job: JobState,
        caller: Caller,
        call: &Call,
    ) -> Option<Handled> {
        self.dispatch(core, job, caller, call)
    }

    fn add_status(&self, core: &Core, _: JobState, status: &mut Status) {
        status.processes.adaptive_feed = self.status(core);
    }

    fn inspect_program(
        program: &Program,
        machine: &Machine,
        store: Option<&Store>,
    ) -> Result<Option<Attachment>, JobError> {
        if machine.adaptive_feed.is_none() {
            return Ok(None);
        }
        Ok(Some(Box::new(Learned::open(program, store)?)))
    }

    fn on_load(&mut self, core: &mut Core, found: &Attachment) {
        let Some(opened) = found.downcast_ref::<Opened>() else {
            return;
        };
        self.records.take_up(opened);
        if let Some(warning) = &opened.warning {
            core.outbox.tell(Level::Warning, warning.clone());
        }
        if opened.needs_new_file {
            self.records.change(core, |_| ());
        }
    }

    /// Refuses a program that needs a locked tool.
    fn start_program(
        &mut self,
        core: &mut Core,
        summary: &JobSummary,
        is_partial: bool,
    ) -> Result<(), Error> {
        self.require_whole_tools(core, &summary.tools)?;
        (self.is_partial, self.block_delete) = (is_partial, core.options.block_delete);
        core.program_state.sisters = self.sisters(core);
        self.passes.clear();
        self.finished.clear();
        if has_simulated_stock(core) {
            core.request(Request::RenewStock)?;
        }
        Ok(())
    }

    fn add_start_state(&self, core: &Core, state: &mut motiond_gcode::State) {
        state.sisters = self.sisters(core);
    }

    fn add_columns(machine: &Machine, layout: &mut Layout) {
        trace::add_columns(machine, layout);
    }

    fn picture(machine: &Machine) -> Option<Section> {
        trace::picture(machine)
    }
}

impl AdaptiveFeed {
    /// Stands in for the operator's hands.
    fn mount_simulated_tool(&mut self, core: &mut Core) {
        let (number, size) = tool_in_spindle(core);
        let tool = motiond_sim::Tool {
            number,
            diameter: size.diameter,
            length: size.length(),
            x_offset: size.offset[X],
        };
        if self.mounted != Some(tool) && core.request(Request::MountTool(tool)).is_ok() {
            self.mounted = Some(tool);
        }
    }

    fn status(&self, core: &Core) -> Option<AdaptiveStatus> {
        core.machine.adaptive_feed.as_ref()?;
        let now = core.status().processes.adaptive;
        Some(AdaptiveStatus {
            enabled: now.enabled,
            phase: match now.phase {
                Phase::Off => CutPhase::Off,
                Phase::RunUp => CutPhase::RunUp,
                Phase::Air => CutPhase::Air,
                Phase::Entry => CutPhase::Entry,
                Phase::Machining => CutPhase::Machining,
                Phase::Exit => CutPhase::Exit,
            },
            learning: now.is_learning,
            feed: 100.0 * now.feed,
            power: now.power,
            idle_power: now.idle,
            reference: now.reference,
            locked_tools: self.tools.locked.clone(),
            worn_tools: self.tools.worn.clone(),
            cuts: self.finished.iter().cloned().collect(),
        })
    }
}

fn has_simulated_stock(core: &Core) -> bool {
    core.machine.is_simulated() && core.machine.sim.stock.is_some()
}

fn tool_in_spindle(core: &Core) -> (u32, motiond_gcode::Tool) {
    let stored = &core.program_state.stored;
    let tool = core.rules.setup.tool(stored, stored.tool_in_spindle);
    (stored.tool_in_spindle, tool.unwrap_or_default())
}
