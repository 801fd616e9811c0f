//! The processes. Each is a folder here that implements [`Process`], and a line in the list below.
//!
//! No process imports another, and nothing outside this module imports one. The rest of this file
//! hands each hook to all of them.
//!
//! The functions that read a trace's columns and a PLC's values run on the servo thread. Hence these
//! lints, and `indexing_slicing` on each item that holds such a function.
#![deny(
    clippy::expect_used,
    clippy::panic,
    clippy::string_slice,
    clippy::todo,
    clippy::unimplemented,
    clippy::unreachable,
    clippy::unwrap_used
)]
#![cfg_attr(not(test), deny(clippy::disallowed_macros))]

mod adaptive;
mod hooks;
mod panel;
mod plc;
mod saw;
mod setup;
mod surface;
mod teach;
mod tool_wait;
mod tune;

use std::path::Path;

use motiond_api::{Call, Error, JobSummary, ProcessStatus, Status};
use motiond_config::{self as config, Document, Key, Machine};
use motiond_gcode as gcode;
use motiond_rt_core::{self as rt, ProcessEvent, Refusal};

pub(crate) use hooks::{Action, Attachment};
pub(crate) use setup::Setup;

use crate::control::reply::{Handled, internal};
use crate::control::{Caller, Core, JobState, OrderId, Stop};
use crate::job::{JobError, Program, Rules};
use crate::picture::{Quantity, Section};
use crate::store::{StateFile, StateWrite, Store, StoreError};
use crate::trace::Layout;
use hooks::Process;

/// The list: an array of `$value`, with `$P` as each process's type in turn.
///
/// Hooks are called in this order, and so it is that of the trace's columns and the stored keys. The
/// PLC follows those whose outputs it may not write, and the panel follows the PLC.
#[rustfmt::skip]
macro_rules! each_process {
    ($P:ident => $value:expr) => {[
        { type $P = adaptive::AdaptiveFeed; $value },
        { type $P = saw::FlyingSaw; $value },
        { type $P = surface::SurfaceFollowing; $value },
        { type $P = tool_wait::ToolWait; $value },
        { type $P = plc::Plc; $value },
        { type $P = panel::Panel; $value },
        { type $P = teach::TeachIn; $value },
        { type $P = tune::Tuning; $value },
    ]};
}

/// One machine's processes.
pub(crate) struct Processes(Vec<Box<dyn Process>>);

impl Processes {
    pub fn new(setup: &mut Setup) -> Result<Self, config::Error> {
        let all: [Box<dyn Process>; _] = each_process!(P => Box::new(P::new(setup)?));
        Ok(Self(all.into()))
    }

    /// After the core has read its own part.
    pub fn restore(&mut self, file: &StateFile) -> Result<(), StoreError> {
        self.0.iter_mut().try_for_each(|it| it.restore(file))?;
        file.require_all_read()
    }

    pub fn save(&mut self, write: &mut StateWrite) {
        self.0.iter_mut().for_each(|it| it.save(write));
    }

    pub fn on_saved(&mut self, has_worked: bool) {
        self.0.iter_mut().for_each(|it| it.on_saved(has_worked));
    }

    pub fn are_settled(&self) -> bool {
        self.0.iter().all(|it| it.is_settled())
    }

    pub fn poll(&mut self, core: &mut Core, job: JobState) {
        self.0.iter_mut().for_each(|it| it.poll(core, job));
    }

    pub fn on_event(&mut self, core: &mut Core, job: JobState, event: ProcessEvent) -> Vec<Action> {
        let all = self.0.iter_mut();
        all.filter_map(|it| it.on_event(core, job, event)).collect()
    }

    pub fn on_answer(&mut self, core: &mut Core, id: OrderId, answer: Result<(), Refusal>) {
        (self.0.iter_mut()).for_each(|it| it.on_answer(core, id, answer));
    }

    pub fn on_stop(&mut self, stop: Stop) {
        self.0.iter_mut().for_each(|it| it.on_stop(stop));
    }

    pub fn expand(&self, core: &Core, call: Call) -> Result<Call, Error> {
        self.0
            .iter()
            .try_fold(call, |call, it| it.expand(core, call))
    }

    pub fn on_call(
        &mut self,
        core: &mut Core,
        job: JobState,
        caller: Caller,
        call: &Call,
    ) -> Handled {
        let handled = (self.0.iter_mut()).find_map(|it| it.on_call(core, job, caller, call));
        handled.unwrap_or_else(|| Err(internal(format!("`{}` has no handler", call.name()))))
    }

    pub fn admit_tool_edit(&self, core: &Core, job: JobState, tool: u32) -> Result<(), Error> {
        (self.0.iter()).try_for_each(|it| it.admit_tool_edit(core, job, tool))
    }

    pub fn add_status(&self, core: &Core, job: JobState, status: &mut Status) {
        self.0
            .iter()
            .for_each(|it| it.add_status(core, job, status));
    }

    pub fn start_job(
        &mut self,
        core: &mut Core,
        job: &Attachment,
    ) -> Result<rt::ProcessJob, Error> {
        let started = self.0.iter_mut().find_map(|it| it.start_job(core, job));
        started.unwrap_or_else(|| Err(internal("no process runs this job")))
    }

    pub fn on_load(&mut self, core: &mut Core, found: &Attachment) {
        self.0.iter_mut().for_each(|it| it.on_load(core, found));
    }

    pub fn start_program(
        &mut self,
        core: &mut Core,
        summary: &JobSummary,
        is_partial: bool,
    ) -> Result<(), Error> {
        (self.0.iter_mut()).try_for_each(|it| it.start_program(core, summary, is_partial))
    }

    pub fn add_start_state(&self, core: &Core, state: &mut gcode::State) {
        self.0.iter().for_each(|it| it.add_start_state(core, state));
    }
}

/// Reads a process job, and checks it against the machine.
pub(crate) fn check_job(
    program: &Program,
    machine: &Machine,
    (rules, state): (&Rules, &gcode::State),
    state_dir: Option<&Path>,
) -> Result<(Attachment, JobSummary), JobError> {
    let text = program.small_text()?;
    let mut document = Document::parse(&text, &program.name)?;
    let mut summary = JobSummary {
        name: program.name.to_string(),
        lines: text.lines().count() as u32,
        ..JobSummary::default()
    };
    let job = config::ProcessJob::read(&mut document)?;
    let checked = each_process!(P => P::check_job(&job, machine, state_dir, &mut summary));
    let checked = checked.into_iter().flatten().next();
    let checked =
        checked.unwrap_or_else(|| Err(Key::default().problem("no process runs this job")));
    let job = checked.map_err(|problem| document.error(problem))?;
    let placed = each_process!(P => P::place_job(&job, machine, rules, state, &mut summary));
    (placed.into_iter().collect::<Result<(), _>>()).map_err(|problem| document.error(problem))?;
    Ok((job, summary))
}

pub(crate) fn inspect_program(
    program: &Program,
    machine: &Machine,
    store: Option<&Store>,
) -> Result<Vec<Attachment>, JobError> {
    let found = each_process!(P => P::inspect_program(program, machine, store)?);
    Ok(found.into_iter().flatten().collect())
}

/// All the columns of a machine's trace.
pub(crate) fn trace_layout(machine: &Machine) -> Layout {
    let mut layout = Layout::new(machine);
    each_process!(P => P::add_columns(machine, &mut layout));
    layout.add_no_frame();
    layout
}

pub(crate) fn pictures(machine: &Machine) -> Vec<Section> {
    let pictures = each_process!(P => P::picture(machine));
    let mut pictures = Vec::from_iter(pictures.into_iter().flatten());
    pictures.sort_by_key(|section| section.rank);
    pictures
}

pub(crate) fn is_lathe(machine: &Machine) -> bool {
    each_process!(P => P::is_lathe(machine)).contains(&true)
}

pub(crate) fn move_to_tip(machine: &Machine, point: &mut [Quantity; 3]) {
    each_process!(P => P::move_to_tip(machine, point));
}

pub(crate) fn simulated_failure(status: &ProcessStatus) -> Option<String> {
    let failures = each_process!(P => P::simulated_failure(status));
    failures.into_iter().flatten().next()
}
