//! Times a job that follows a surface by running it, for its speed depends on the part's shape.

use std::path::Path;

use motiond_api::{JobSummary, method};
use motiond_config::Installation;
use motiond_rt_core::{Activity, State};
use tempfile::TempDir;

use crate::error::{Failure, tell};
use crate::job::Program;
use crate::simulate::Simulation;
use crate::store::StateFile;

/// The most cycles that are run. The rest of a longer job is taken to go on as it began.
const MOST_CYCLES: u32 = 300_000;
/// Cycles from one look at the progress to the next.
const LOOK_EVERY: u32 = 50;

pub(super) struct Rehearsal<'a> {
    pub machine: &'a Installation,
    pub state_dir: Option<&'a Path>,
    pub block_delete: bool,
}

impl Rehearsal<'_> {
    /// Corrects the summary's time, if the machine file has a part and the job runs on it by itself.
    pub fn time(&self, program: &Program, summary: &mut JobSummary) {
        if self.machine.sim.surface.is_none() {
            return;
        }
        match self.run(program) {
            Ok(seconds) => summary.duration = Some(seconds),
            Err(cause) => tell(format_args!(
                "warning: {}: the time is an estimate, for on the part in [sim.surface] {cause}",
                program.name
            )),
        }
    }

    fn run(&self, program: &Program) -> Result<f64, Failure> {
        let copy = self.state_dir.map(copy_state).transpose()?;
        let state_dir = copy.as_ref().map(TempDir::path);
        let mut simulation = Simulation::of(self.machine.clone(), state_dir)?;
        simulation.make_ready()?;
        simulation.call(method::SetJobOptions {
            single_block: None,
            optional_stop: None,
            block_delete: Some(self.block_delete),
        })?;
        simulation.load(program.clone())?;
        simulation.call(method::JobStart { from_line: None })?;

        let period = self.machine.servo.period;
        // The seconds and the progress, as that first and last grew.
        let (mut first, mut last) = (None, (0.0, 0.0));
        for cycle in 1..=MOST_CYCLES {
            simulation.step();
            while simulation.take_notification().is_some() {}
            let (status, seconds) = (simulation.controller(), f64::from(cycle) * period);
            match (status.state, status.activity) {
                _ if status.fault.is_some() => {
                    let fault = simulation.session().status().fault.unwrap_or_default();
                    return Err(format!("it stops: {fault}").into());
                }
                (State::Ready, _) => return Ok(seconds),
                (State::Held, _) => _ = simulation.submit(method::JobResume {}),
                (_, Activity::AwaitingInput(_)) => return Err("it waits for an input".into()),
                _ if cycle % LOOK_EVERY == 0 => {
                    let job = simulation.session().status().job;
                    if let Some(job) = job.filter(|it| it.progress > last.1) {
                        last = (seconds, job.progress);
                        // A program's way to the part is no measure of its work.
                        if simulation.controller().processes.surface.treating {
                            first.get_or_insert(last);
                        }
                    }
                }
                _ => {}
            }
        }
        let first = first.filter(|&it| it != last);
        let (since, done) = first.ok_or("it gets too little done to tell")?;
        Ok(last.0 + (1.0 - last.1) * (last.0 - since) / (last.1 - done))
    }
}

/// The offsets, the tools and the seeds, where a run may write.
fn copy_state(folder: &Path) -> Result<TempDir, Failure> {
    let copy = tempfile::tempdir()?;
    StateFile::read(Some(folder))?.copy_to(copy.path())?;
    crate::process::link_saved_surfaces(folder, copy.path())?;
    Ok(copy)
}
