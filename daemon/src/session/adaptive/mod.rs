//! Adaptive feed's records: which plan each cut gets, and what is kept of it.

mod cuts;
mod methods;
mod shelf;

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use motiond_api::{AdaptiveStatus, CutPhase, CutRecord, Error, Level};
use motiond_rt_core::adaptive::{Failure, Phase};
use motiond_rt_core::{Cause, ProcessCause};
use serde::{Deserialize, Serialize};

use super::Session;
use super::mail::wrong_state;
use crate::link::Request;
use cuts::Cut;
use shelf::Shelf;

/// What is stored of the tools.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct ToolStates {
    /// In place of the machine file's. `None` takes a tool's profile away.
    profiles: BTreeMap<u32, Option<String>>,
    locked: BTreeSet<u32>,
}

#[derive(Default)]
pub(super) struct Adaptive {
    pub tools: ToolStates,
    pub shelf: Shelf,
    /// Whether the job was started at a line. Where along its cuts the tool is, is then unknown.
    is_partial: bool,
    block_delete: bool,
    /// How often each line has started the spindle in this job.
    passes: BTreeMap<u32, u32>,
    cut: Option<Cut>,
    finished: VecDeque<CutRecord>,
    knows_of_breakage: bool,
    /// The tool that the simulated world has.
    mounted: Option<motiond_sim::Tool>,
}

impl Adaptive {
    pub fn new(tools: ToolStates) -> Self {
        Self {
            tools,
            ..Self::default()
        }
    }
}

impl Session {
    /// Refuses a job that needs a locked tool, and else gets ready for it.
    pub(super) fn prepare_adaptive(&mut self, is_partial: bool) -> Result<(), Error> {
        let adaptive = &mut self.processes.adaptive;
        let mut needed = self
            .loading
            .loaded
            .iter()
            .flat_map(|job| &job.summary.tools);
        if let Some(tool) = needed.find(|tool| adaptive.tools.locked.contains(tool)) {
            return Err(wrong_state(format!(
                "tool {tool} is locked after a breakage; replace it, then `motionctl adaptive unlock {tool}`"
            )));
        }
        (adaptive.is_partial, adaptive.block_delete) = (is_partial, self.options.block_delete);
        adaptive.passes.clear();
        adaptive.finished.clear();
        if self.has_simulated_stock() {
            self.request(Request::RenewStock)?;
        }
        Ok(())
    }

    pub(super) fn tend_adaptive(&mut self) {
        if self.machine.adaptive_feed.is_none() {
            return;
        }
        self.take_up_book();
        self.tend_cut();
        self.lock_broken_tool();
        if self.has_simulated_stock() {
            self.mount_simulated_tool();
        }
    }

    fn take_up_book(&mut self) {
        let Some(opened) = self.loading.loaded.as_mut().and_then(|job| job.book.take()) else {
            return;
        };
        self.processes.adaptive.shelf.take_up(opened.book);
        if let Some(warning) = opened.warning {
            self.mail.tell(Level::Warning, warning);
            self.change_book(|_| ());
        }
    }

    fn lock_broken_tool(&mut self) {
        let broken = match self.machine_status().fault.map(|fault| fault.cause) {
            Some(Cause::Process(ProcessCause::Adaptive(Failure::Broken(tool, _)))) => Some(tool),
            _ => None,
        };
        let adaptive = &mut self.processes.adaptive;
        let is_known = std::mem::replace(&mut adaptive.knows_of_breakage, broken.is_some());
        if let (Some(tool), false) = (broken, is_known) {
            adaptive.tools.locked.insert(tool);
            self.saver.save_now();
        }
    }

    fn has_simulated_stock(&self) -> bool {
        self.machine.is_simulated() && self.machine.sim.stock.is_some()
    }

    /// Stands in for the operator's hands.
    fn mount_simulated_tool(&mut self) {
        let (number, size) = self.tool_in_spindle();
        let tool = motiond_sim::Tool {
            number,
            diameter: size.diameter,
            length: size.length(),
            x_offset: size.offset[0],
        };
        if self.processes.adaptive.mounted != Some(tool)
            && self.request(Request::MountTool(tool)).is_ok()
        {
            self.processes.adaptive.mounted = Some(tool);
        }
    }

    fn tool_in_spindle(&self) -> (u32, motiond_gcode::Tool) {
        let stored = &self.program_state.stored;
        let tool = self.rules.setup.tool(stored, stored.tool_in_spindle);
        (stored.tool_in_spindle, tool.unwrap_or_default())
    }

    fn profile_of(&self, tool: u32) -> Option<&String> {
        match self.processes.adaptive.tools.profiles.get(&tool) {
            Some(set) => set.as_ref(),
            None => self.machine.tools.get(&tool)?.adaptive_feed.as_ref(),
        }
    }

    pub(super) fn adaptive_status(&self) -> Option<AdaptiveStatus> {
        self.machine.adaptive_feed.as_ref()?;
        let (now, adaptive) = (
            self.machine_status().processes.adaptive,
            &self.processes.adaptive,
        );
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
            locked_tools: adaptive.tools.locked.clone(),
            cuts: adaptive.finished.iter().cloned().collect(),
        })
    }
}
