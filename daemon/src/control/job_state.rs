//! The job runner's state, as all others may know it.

use motiond_api::Error;
use motiond_rt_core::{ProcessJob, Refusal, State};

use super::Core;
use super::reply::wrong_state;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum JobKind {
    /// G-code, or a point table.
    Program,
    Mdi,
    Process(ProcessJob),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct JobState {
    /// Whether the loaded job is a [`JobKind::Program`].
    pub has_program: bool,
    /// Whether one is being checked for its start, or awaits the controller's answer.
    pub is_starting: bool,
    /// A job runs until its end has been told.
    pub running: Option<JobKind>,
    /// The line that the machine is at, or 0.
    pub line: u32,
    /// The number of the last run that has ended, or 0.
    pub last_ended: u64,
}

impl JobState {
    pub fn runs(self, process: ProcessJob) -> bool {
        self.running == Some(JobKind::Process(process))
    }

    /// A job is being checked against the machine as it stands, so it must stay as it is.
    pub fn require_not_starting(self) -> Result<(), Error> {
        match self.is_starting {
            true => Err(wrong_state(
                "a job is starting; wait for it, or abort it first",
            )),
            false => Ok(()),
        }
    }

    pub fn require_none(self, core: &Core) -> Result<(), Error> {
        self.require_not_starting()?;
        match (self.running, core.status().state) {
            (None, _) => Ok(()),
            (_, State::Held) => Err(core.refused(Refusal::State(State::Held))),
            _ => Err(core.refused(Refusal::State(State::Running))),
        }
    }
}
