//! Takes a job or an MDI line from its text to its end.
//!
//! ```text
//! loader: checked whole ─> start: checked from here, ordered ─> run ─> end: saved, told
//!                                                              ⇅
//!                                                             held: new offsets, MDI
//! ```

mod end;
mod held;
mod loader;
mod mdi;
mod operator;
mod progress;
mod run;
mod single_block;
mod start;
mod switched;
mod uploads;

use std::collections::VecDeque;

use motiond_api::{Error, JobStatus, RunEnd, Waiting};
use motiond_gcode::State;
use motiond_rt_core::{ProcessJob, State as Machine};

pub(super) use operator::announce_pause;

use crate::control::reply::wrong_state;
use crate::control::{Caller, Core, JobKind, JobState};
use crate::job::{DryRun, SimulatedFailure};
use crate::process::Processes;
use loader::Loader;
use run::Run;
use start::Starting;

pub(super) struct Runner {
    pub loader: Loader,
    starting: Option<Starting>,
    queued_mdi: VecDeque<(Caller, String)>,
    run: Option<Run>,
    /// A held job, while an MDI line runs.
    set_aside: Option<Run>,
    /// How many have been started.
    runs: u64,
    last_run: Option<RunEnd>,
    dry_run: Option<DryRun>,
    /// Whether the run has moved since the cut that it is in was last surveyed.
    has_moved: bool,
}

impl Runner {
    pub fn new() -> Self {
        Self {
            loader: Loader::default(),
            starting: None,
            queued_mdi: VecDeque::new(),
            run: None,
            set_aside: None,
            runs: 0,
            last_run: None,
            dry_run: None,
            has_moved: false,
        }
    }

    pub fn state(&self, core: &Core) -> JobState {
        JobState {
            has_program: (self.loader.loaded()).is_some_and(|job| job.process.is_none()),
            is_starting: self.starting.is_some(),
            running: self.run.as_ref().map(|run| run.kind),
            line: self.run.as_ref().map_or(0, |run| run.tag(core).line),
            last_ended: self.last_run.as_ref().map_or(0, |end| end.run),
        }
    }

    pub fn is_running(&self) -> bool {
        self.run.is_some()
    }

    /// Has the core find out whether a run that has just stopped has left a tilted tool in its cut.
    pub fn poll_cut(&mut self, core: &mut Core) {
        match core.status().state {
            Machine::Running => {
                self.has_moved = self.run.as_ref().is_some_and(|it| it.end.is_none())
            }
            _ if self.has_moved => self.note_stop(core, false),
            _ => {}
        }
        core.follow_cut();
    }

    /// The run has come to a hold, a pause or an early end, or else it `is_done`.
    pub fn note_stop(&mut self, core: &mut Core, is_done: bool) {
        self.has_moved = false;
        let Some(run) = self.run.as_ref().filter(|it| it.end.is_none()) else {
            return;
        };
        if let Some(start) = &run.start {
            core.survey_cut(start, run.kind == JobKind::Mdi, is_done);
        }
    }

    /// Of the job under way.
    pub fn job_name(&self) -> Option<&str> {
        self.run.as_ref().map(|run| run.name.as_str())
    }

    pub fn last_run(&self) -> Option<&RunEnd> {
        self.last_run.as_ref()
    }

    /// Whether a run has ended, and that is yet to be told.
    pub fn is_ending(&self) -> bool {
        self.run.as_ref().is_some_and(|run| run.end.is_some())
    }

    /// The job under way, or else the loaded one.
    pub fn job_status(&self, core: &Core, waiting: Option<Waiting>) -> Option<JobStatus> {
        let Some(run) = &self.run else {
            return self.loader.loaded().map(|loaded| JobStatus {
                name: loaded.summary.name.clone(),
                lines: loaded.summary.lines,
                ..JobStatus::default()
            });
        };
        let tag = run.tag(core);
        Some(JobStatus {
            name: run.name.clone(),
            line: tag.line,
            lines: run.lines,
            progress: run.progress.left().map_or(0.0, |(_, done)| done),
            elapsed: run.progress.elapsed(core),
            remaining: None,
            block: run.progress.block(core, tag.serial),
            waiting,
        })
    }

    /// The seconds left at these overrides of feed and rapids. A process says how much of its job
    /// is `done`.
    pub fn remaining(&self, [feed, rapid]: [f64; 2], done: f64) -> Option<f64> {
        let run = self.run.as_ref()?;
        let seconds = match run.kind {
            JobKind::Process(job) => {
                // The line sets a saw's pace.
                let rate = if job == ProcessJob::Saw { 1.0 } else { feed };
                self.loader.summary()?.duration? * (1.0 - done) / rate
            }
            _ => {
                let shares = run.progress.left()?.0.into_iter().zip([feed, rapid, 1.0]);
                let shares = shares.filter(|&(left, _)| left > 0.0);
                shares.map(|(left, rate)| left / rate).sum::<f64>() + 0.0
            }
        };
        seconds.is_finite().then_some(seconds)
    }

    /// The next tool that the job under way changes to.
    pub fn next_tool(&self, in_spindle: u32) -> Option<u32> {
        let job = self.set_aside.as_ref().or(self.run.as_ref())?;
        job.progress.next_tool(in_spindle)
    }

    /// What the job under way began from, or else what the next would.
    pub fn job_origin(&self, core: &Core, processes: &Processes) -> State {
        let job = self.set_aside.as_ref().or(self.run.as_ref());
        match (job.map(|run| run.kind), &core.first_run) {
            (Some(JobKind::Program), Some(first_run)) => first_run.state.clone(),
            _ => start::placed(core.next_job_state(), core, processes),
        }
    }

    pub fn simulate_failure(&self, failure: SimulatedFailure) -> Result<(), Error> {
        match &self.run {
            Some(run) if run.planning.simulate_failure(failure) => Ok(()),
            _ => Err(wrong_state(
                "no job is being planned; start a long one first",
            )),
        }
    }
}
