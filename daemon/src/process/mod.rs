//! The processes, as far as they need no session. Each is a module here, with a line in these lists.

pub(crate) mod adaptive;
mod panel;
pub(crate) mod plc;
pub(crate) mod saw;
pub(crate) mod surface;
pub(crate) mod teach;
mod tool_wait;

use std::path::Path;

use motiond_api::JobSummary;
use motiond_config::{self as config, Document, Machine};
use motiond_rt_core::{Processes, Settings};

use crate::job::{JobError, Program};
use crate::link::Link;
use crate::trace::Layout;

/// The servo cycle's half of the machine's processes. The far ends of their rings go to `link`.
pub(crate) fn install(
    machine: &Machine,
    settings: &Settings,
    logic: Option<&plc::Logic>,
    link: &mut Link,
) -> Processes {
    let (adaptive, surface, plc);
    (plc, link.plc) = logic.map(|it| it.build(settings.period)).unzip();
    (adaptive, link.adaptive) = adaptive::build(machine, settings).unzip();
    (surface, link.surface) = surface::build(machine, settings).unzip();
    Processes {
        adaptive,
        saw: saw::settings(machine, settings).map(motiond_rt_core::saw::Saw::new),
        surface,
        plc,
        panel: panel::build(machine),
    }
}

pub(crate) fn trace_layout(machine: &Machine) -> Layout {
    let mut layout = Layout::new(machine);
    adaptive::add_columns(machine, &mut layout);
    saw::add_columns(machine, &mut layout);
    surface::add_columns(machine, &mut layout);
    tool_wait::add_columns(machine, &mut layout);
    panel::add_columns(machine, &mut layout);
    layout
}

/// A process job that has passed its check.
#[derive(Clone, Debug)]
pub(crate) enum ProcessJob {
    Saw(Box<saw::Job>),
    Surface(surface::Job),
}

impl ProcessJob {
    /// Reads a job and checks it against the machine.
    pub fn check(
        program: &Program,
        machine: &Machine,
        state_dir: Option<&Path>,
    ) -> Result<(Self, JobSummary), JobError> {
        let text = program.small_text()?;
        let mut document = Document::parse(&text, &program.name)?;
        let mut summary = JobSummary {
            name: program.name.to_string(),
            lines: text.lines().count() as u32,
            ..JobSummary::default()
        };
        let job = match config::ProcessJob::read(&mut document)? {
            config::ProcessJob::Surface(job) => {
                surface::Job::check(&job, machine, state_dir, &mut summary).map(Self::Surface)
            }
            config::ProcessJob::Saw(job) => {
                saw::Job::check(&job, machine, &mut summary).map(|job| Self::Saw(Box::new(job)))
            }
        };
        Ok((job.map_err(|problem| document.error(problem))?, summary))
    }
}
