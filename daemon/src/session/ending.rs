//! The end of a job or an MDI line: what it leaves in force, and telling of it.

use motiond_api::{Notification, Outcome, RunEnd};
use motiond_rt_core::JobEnd;

use super::Session;
use super::running::Run;
use crate::job::SyncPoint;

/// How long the news of a job's end waits for its offsets to be stored.
const SAVE_SECONDS: f64 = 2.0;

impl Session {
    pub(super) fn on_job_end(&mut self, end: JobEnd) {
        self.stop_leg();
        self.finish_replanning();
        let mut line = self.tag().line;
        match end {
            JobEnd::Done => line = self.adopt_final_state().unwrap_or(line),
            JobEnd::Aborted | JobEnd::Faulted => self.wind_up_early(),
        }
        self.saver.hurry();
        let told_by = if end == JobEnd::Done {
            self.after(SAVE_SECONDS)
        } else {
            0
        };
        let fault = self.faults.words();
        let Some(run) = &mut self.run else { return };
        let (outcome, reason) = match (end, run.failure.clone()) {
            (JobEnd::Done, _) => (Outcome::Done, None),
            (JobEnd::Aborted, None) => (Outcome::Aborted, None),
            (JobEnd::Aborted, failure) => (Outcome::Failed, failure),
            (JobEnd::Faulted, failure) => (Outcome::Failed, fault.or(failure)),
        };
        let end = RunEnd {
            run: self.runs,
            name: run.name.clone(),
            outcome,
            line,
            reason,
        };
        run.end = Some((end, told_by));
    }

    /// Returns the job's last line.
    fn adopt_final_state(&mut self) -> Option<u32> {
        let cursor = self.finish_leg(SyncPoint::End)?;
        let state = cursor.reader.state();
        self.program_state.variables = state.variables.clone();
        self.set_modes(state.modes);
        Some(cursor.tag.line)
    }

    /// A job that is cut short resets what M2 would have, but goes back to the work system it began
    /// in, so that starting it again cuts in the same place. An MDI line leaves its modes.
    fn wind_up_early(&mut self) {
        self.apply_effects(self.tag().serial);
        self.call_off("the line before it did not reach its end");
        if let Some(run) = self.run.as_ref().filter(|run| !run.is_mdi) {
            let mut modes = self.program_state.modes;
            modes.end_program();
            modes.work_system = run.first_work_system;
            self.set_modes(modes);
        }
    }

    /// Lets go of a run that has ended, once its changes are stored or its time is up.
    pub(super) fn tell_end(&mut self) {
        let (cycle, is_saved) = (self.heartbeat(), self.saver.is_settled());
        let is_due = |run: &mut Run| {
            run.end
                .as_ref()
                .is_some_and(|end| is_saved || cycle >= end.1)
        };
        if let Some((end, _)) = self.run.take_if(is_due).and_then(|run| run.end) {
            self.last_run = Some(end.clone());
            self.mail.notify(Notification::Job(end));
        }
    }
}
