//! The end of a job or an MDI line: what it leaves in force, and telling of it.

use motiond_api::{Notification, Outcome, RunEnd};
use motiond_rt_core::JobEnd;

use super::Runner;
use super::run::Run;
use crate::control::{Core, JobKind};
use crate::job::SyncPoint;

/// How long the news of a job's end waits for its offsets to be stored.
const SAVE_SECONDS: f64 = 2.0;

/// An end that is not yet told.
pub(super) struct Ended {
    news: RunEnd,
    /// The cycle by which it is.
    told_by: u64,
}

impl Runner {
    /// Leaves the modes and variables of a job that is done in force. Returns its last line.
    pub fn adopt_final_state(&mut self, core: &mut Core) -> Option<u32> {
        let cursor = self.run.as_mut()?.reach(core, SyncPoint::End)?;
        let state = cursor.reader.state();
        core.program_state.variables = state.variables.clone();
        core.set_modes(state.modes);
        Some(cursor.tag.line)
    }

    /// The work system that the job began in. An MDI line is no job.
    pub fn first_work_system(&self) -> Option<usize> {
        let run = self.run.as_ref().filter(|run| run.kind != JobKind::Mdi)?;
        Some(run.first_work_system)
    }

    /// Without a `last_line`, it ended where the machine is.
    pub fn note_end(
        &mut self,
        core: &Core,
        end: JobEnd,
        last_line: Option<u32>,
        fault: Option<String>,
    ) {
        let Some(run) = &mut self.run else { return };
        let (outcome, reason) = match (end, run.failure.clone()) {
            (JobEnd::Done, _) => (Outcome::Done, None),
            (JobEnd::Aborted, None) => (Outcome::Aborted, None),
            (JobEnd::Aborted, failure) => (Outcome::Failed, failure),
            (JobEnd::Faulted, failure) => (Outcome::Failed, fault.or(failure)),
        };
        let news = RunEnd {
            run: self.runs,
            name: run.name.clone(),
            outcome,
            line: last_line.unwrap_or(run.tag(core).line),
            reason,
        };
        let told_by = match end {
            JobEnd::Done => core.after(SAVE_SECONDS),
            JobEnd::Aborted | JobEnd::Faulted => 0,
        };
        run.end = Some(Ended { news, told_by });
    }

    /// Lets go of a run that has ended, once its changes are stored or its time is up.
    pub fn announce_end(&mut self, core: &mut Core, is_saved: bool) {
        let is_due = |end: &Ended| is_saved || core.heartbeat() >= end.told_by;
        let ended = self.run.take_if(|run| run.end.as_ref().is_some_and(is_due));
        if let Some(Run {
            end: Some(Ended { news, .. }),
            ..
        }) = ended
        {
            self.last_run = Some(news.clone());
            core.outbox.notify(Notification::Job(news));
        }
    }
}
