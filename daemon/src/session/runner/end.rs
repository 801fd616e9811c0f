//! The end of a job or an MDI line: what it leaves in force, and telling of it.

use motiond_api::{Notification, Outcome, RunEnd};
use motiond_gcode::Modes;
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
        core.program_state.turned = state.turned.clone();
        core.set_modes(state.modes);
        Some(cursor.tag.line)
    }

    /// Leaves in force what a job or an MDI line that has ended may leave.
    pub fn hand_on_modes(&mut self, core: &mut Core, end: JobEnd) {
        // An abort may come between the end of an MDI line and the news of it.
        if self.is_ending() {
            self.announce_end(core, true);
        }
        let Some(run) = &mut self.run else { return };
        if let (JobKind::Mdi, Some(start)) = (run.kind, &run.start) {
            if let Some(callers) = run.callers_modes.filter(|_| end != JobEnd::Done) {
                let [then, now] =
                    [&start.state, &core.program_state].map(|it| it.stored.tool_in_spindle);
                let has_same_tool = then == now && !core.is_tool_unsure;
                core.set_modes(given_back(callers, core.program_state.modes, has_same_tool));
            }
            // A size that the operator has typed applies at once, as one that a call sets does.
            let (mut edited, modes) = (start.state.clone(), &mut core.program_state.modes);
            let applied = |modes: &Modes| (modes.offset_of, modes.tool_offset);
            if applied(modes) == applied(&edited.modes) {
                run.stored.apply(&core.rules.setup, &mut edited);
                modes.tool_offset = edited.modes.tool_offset;
            }
            core.carry_to_next_job(run.given, &start.state, self.set_aside.is_some());
            if let Some(held) = &mut self.set_aside {
                let stored = std::mem::take(&mut run.stored);
                (held.hold.revisions).add_line(stored, &start.state, &core.program_state);
            }
        }
        let ends_held_job = self.set_aside.is_some() && end != JobEnd::Done;
        if run.kind == JobKind::Program || ends_held_job {
            core.end_job(end == JobEnd::Done);
        }
    }

    /// Without a `last_line`, it ended where the machine is.
    pub fn note_end(
        &mut self,
        core: &Core,
        end: JobEnd,
        last_line: Option<u32>,
        fault: Option<String>,
    ) {
        let held = self.set_aside.as_mut().filter(|_| end != JobEnd::Done);
        let failure = self.run.as_ref().and_then(|run| run.failure.clone());
        let (outcome, reason) = match (end, failure) {
            (JobEnd::Done, _) => (Outcome::Done, None),
            (JobEnd::Aborted, None) => (Outcome::Aborted, None),
            (JobEnd::Aborted, failure) => (Outcome::Failed, failure),
            (JobEnd::Faulted, failure) => (Outcome::Failed, fault.or(failure)),
        };
        let told_by = match end {
            JobEnd::Done => core.after(SAVE_SECONDS),
            JobEnd::Aborted | JobEnd::Faulted => 0,
        };
        // What stops an MDI line in a hold ends the held job too.
        for run in self.run.iter_mut().chain(held) {
            let news = RunEnd {
                run: run.number,
                name: run.name.clone(),
                outcome,
                line: last_line.unwrap_or(run.tag(core).line),
                reason: reason.clone(),
            };
            run.end = Some(Ended { news, told_by });
        }
    }

    /// Lets go of a run that has ended, once its changes are stored and its cut is known, or its time is up.
    pub fn announce_end(&mut self, core: &mut Core, is_settled: bool) {
        while let Some(Run {
            end: Some(Ended { news, .. }),
            ..
        }) = self.run.take_if(|run| {
            (run.end.as_ref()).is_some_and(|end| is_settled || core.heartbeat() >= end.told_by)
        }) {
            self.run = self.set_aside.take();
            self.last_run = Some(news.clone());
            core.outbox.notify(Notification::Job(news));
        }
    }
}

/// A macro that is cut short has not undone its G91 or G49, which the operator never typed. Of its
/// modes only those stay that say what the machine does, and which tool it has.
fn given_back(callers: Modes, macros: Modes, has_same_tool: bool) -> Modes {
    let tools = if has_same_tool { callers } else { macros };
    Modes {
        spindle: macros.spindle,
        speed_cap: macros.speed_cap,
        coolant: macros.coolant,
        selected_tool: macros.selected_tool,
        tool_offset: tools.tool_offset,
        offset_of: tools.offset_of,
        tilt: tools.tilt,
        ..callers
    }
}
