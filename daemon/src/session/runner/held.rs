//! A held job that the operator works in: new offsets, MDI lines, and going on after them.
//!
//! Either makes its queued path void. So the rings are taken back, and at the resume the job is
//! revised and checked in the background, and planned anew from its hold point.

use motiond_api::Error;
use motiond_gcode::{self as gcode, Change};
use motiond_rt_core::{Command, Refusal, State};

use super::Runner;
use super::run::Run;
use super::start::placed;
use crate::background::Task;
use crate::control::reply::{Handled, LATER, bad_input, done, internal, wrong_state};
use crate::control::{Caller, Core, JobKind, Purpose};
use crate::job::{HoldPoint, JobError, PlanningRun, Revised, Revisions, Start, SyncPoint};
use crate::process::Processes;

#[derive(Default)]
pub(super) struct Hold {
    /// From a pause of the job's own until the controller has gone on from it.
    pub is_at_pause: bool,
    /// Whether an MDI line has run in it.
    pub has_typed: bool,
    is_taken_back: bool,
    /// Where it was held, once the controller has dropped its queue.
    pub at: Option<HoldPoint>,
    pub revisions: Revisions,
    /// The job's own state, from before an MDI line or a new tool's length took the display.
    own_state: Option<Box<gcode::State>>,
    resuming: Option<Resuming>,
    /// Resumes that the controller is yet to answer. The status may still say that it is held.
    ordered: usize,
}

struct Resuming {
    caller: Caller,
    task: Option<Task<Result<Revised, JobError>>>,
}

impl Hold {
    /// Returns who waited for it.
    pub fn cancel_resume(&mut self) -> Option<Caller> {
        self.resuming.take().map(|it| it.caller)
    }
}

impl Run {
    /// Only while held.
    pub fn take_back(&mut self, core: &mut Core) {
        if std::mem::replace(&mut self.hold.is_taken_back, true) {
            return;
        }
        self.apply_effects(core, self.tag(core).serial);
        if self.hold.is_at_pause
            && let Some(cursor) = self.reach(core, SyncPoint::Pause)
        {
            self.planned_from = Some(cursor);
        }
        if let Some(feed) = std::mem::replace(&mut self.planning, PlanningRun::none()).stop() {
            core.link.feed = Some(feed);
        }
        core.order(Command::Discard, Purpose::None);
    }

    pub fn on_taken_back(&mut self, held_at: HoldPoint) {
        if self.hold.is_taken_back {
            self.hold.at.get_or_insert(held_at);
        }
    }

    /// The display's modes are about to become the operator's.
    pub fn keep_own_state(&mut self, core: &Core) {
        (self.hold.own_state).get_or_insert_with(|| Box::new(core.program_state.clone()));
    }

    fn needs_revision(&self) -> bool {
        let reader = self.reader_at_pause();
        self.hold.is_taken_back
            || self.hold.own_state.is_some()
            || !self.hold.revisions.is_empty()
            || reader.is_some_and(|it| it.resting_point() != it.position())
    }

    fn require_own_tool(&self, core: &Core) -> Result<(), Error> {
        let now = core.program_state.stored.tool_in_spindle;
        match self
            .hold
            .own_state
            .as_ref()
            .map(|it| it.stored.tool_in_spindle)
        {
            Some(own) if own != now && core.awaited_tool().is_none() => Err(wrong_state(format!(
                "the job was held with tool {own}, and tool {now} is in now; change back, or abort \
                 the job and start it from a line"
            ))),
            _ => Ok(()),
        }
    }

    fn order_resume(&mut self, core: &mut Core, caller: Caller) -> Handled {
        core.try_order(Command::Resume, Purpose::Resume(caller))?;
        self.hold.ordered += 1;
        std::mem::take(&mut self.switched).warn(core);
        LATER
    }

    fn start_revising(
        &self,
        core: &Core,
        processes: &Processes,
        held_at: HoldPoint,
    ) -> Option<Task<Result<Revised, JobError>>> {
        let (cursor, journal) = (self.planned_from.clone()?, self.journal.clone()?);
        let (revisions, start) = (self.hold.revisions.clone(), self.start.clone()?);
        let here = core.status().position;
        let is_at_change = core.awaited_tool().is_some();
        let may_begin_anew = is_at_change || journal.is_on_approach(&held_at);
        let now = Start {
            state: placed(core.next_job_state(), core, processes),
            axes: core.status().axes,
            outputs: core.status().digital_outputs,
            first_run: core.first_run.clone().map(Box::new),
            is_tool_unsure: core.is_tool_unsure && !is_at_change,
            doubted_tool: core.doubted_tool(),
            cut: core.tilted_cut(),
            ..start
        };
        Some(core.start_check(move |cancel| {
            let revised = match journal.revise(cursor, held_at, &here, &revisions, cancel)? {
                None if may_begin_anew => now.begin_anew(held_at, is_at_change, cancel)?,
                revised => revised,
            };
            if let Some(revised) = revised.as_ref().filter(|_| !is_at_change) {
                now.require_room(&revised.shift, cancel)?;
            }
            revised.ok_or_else(|| {
                JobError::whole(
                    &now.program.name,
                    "new offsets cannot be taken up before the start line is done; abort the job, \
                     and start it from that line again",
                )
            })
        }))
    }

    fn adopt(&mut self, core: &mut Core, revised: Revised) {
        let Revised {
            mut cursor,
            held_at,
            journal,
            reentry,
            ..
        } = revised;
        let hold = std::mem::take(&mut self.hold);
        (core.first_run.iter_mut()).for_each(|it| it.take_up_edits());
        if hold.at.is_some_and(|it| it.position != held_at.position) {
            let point = held_at.position;
            core.order(Command::ReturnTo { point, reentry }, Purpose::None);
        }
        if let Some(mut own) = hold.own_state {
            hold.revisions.apply(&core.rules.setup, &mut own);
            core.set_modes(own.modes);
        }
        cursor.must_couple = true;
        (self.planned_from, self.journal) = (Some(cursor), Some(journal));
        self.tag_meanwhile = held_at.tag;
        self.await_own_tags(core);
        self.start_planning(core, Some(held_at));
    }
}

impl Runner {
    /// Refuses unless a job or an MDI line is held, and stays so.
    pub(super) fn require_held(&self, core: &Core) -> Result<(), Error> {
        self.state(core).require_not_starting()?;
        let is_held = self.run.as_ref().is_some_and(|run| {
            let hold = &run.hold;
            let stays =
                hold.resuming.is_none() && hold.ordered == 0 && run.replanning_for.is_none();
            stays && run.end.is_none() && core.status().state == State::Held
        });
        match core.fault() {
            Some(fault) => Err(core.refused(Refusal::Faulted(fault))),
            None if is_held => Ok(()),
            None => Err(core.refused(Refusal::State(State::Running))),
        }
    }

    /// Refuses unless there is no job, or it can take new offsets.
    pub fn require_revisable(&self, core: &Core) -> Result<(), Error> {
        match self.run.as_ref().map(|run| run.kind) {
            Some(JobKind::Program | JobKind::Mdi) => self.require_held(core),
            _ => self.state(core).require_none(core),
        }
    }

    /// At M6 either tool may be in, and the job's G43 for the new one is yet to come. The display and
    /// MDI take the new length if that is the safer one, or if the tool `is_in` for sure.
    pub fn show_awaited_tool(&mut self, core: &mut Core, is_in: bool) {
        if let Some(tool) = core.awaited_tool() {
            self.show_tool(core, tool, is_in);
        }
    }

    /// The same in a hold between M6 and that G43.
    fn show_unmeasured_tool(&mut self, core: &mut Core) {
        if let Some(tool) = core
            .unmeasured_tool()
            .filter(|_| core.awaited_tool().is_none())
            && self
                .run
                .as_ref()
                .is_some_and(|run| run.kind == JobKind::Program && run.hold.own_state.is_none())
            && core.status().state == State::Held
            && self.require_held(core).is_ok()
        {
            self.show_tool(core, tool, false);
        }
    }

    fn show_tool(&mut self, core: &mut Core, tool: u32, is_in: bool) {
        if let (Some(modes), Some(run)) = (core.modes_for(tool, is_in), &mut self.run) {
            run.keep_own_state(core);
            core.set_modes(modes);
        }
    }

    /// The job takes it up when it is resumed.
    pub fn revise(&mut self, change: Change) {
        for run in self.run.iter_mut().chain(&mut self.set_aside) {
            run.hold.revisions.add(change);
        }
    }

    pub(super) fn go_on(&mut self, core: &mut Core, caller: Caller) -> Handled {
        let is_held = self.require_held(core).is_ok();
        let Some(run) = &mut self.run else {
            return core.order_for(caller, Command::Resume);
        };
        run.switched.require_clamps(core)?;
        if !run.needs_revision() {
            return run.order_resume(core, caller);
        }
        if !is_held {
            return Err(core.refused(Refusal::Busy));
        }
        run.require_own_tool(core)?;
        run.take_back(core);
        run.hold.resuming = Some(Resuming { caller, task: None });
        LATER
    }

    pub fn poll_resume(&mut self, core: &mut Core, processes: &Processes) {
        self.show_unmeasured_tool(core);
        let Some(run) = &mut self.run else { return };
        let Some(held_at) = run.hold.at else { return };
        let Some(mut resuming) = run.hold.resuming.take() else {
            return;
        };
        resuming.task = (resuming.task).or_else(|| run.start_revising(core, processes, held_at));
        let Some(revised) = resuming.task.as_ref().and_then(Task::poll) else {
            run.hold.resuming = Some(resuming);
            return;
        };
        let revised = revised
            .map_err(internal)
            .and_then(|it| it.map_err(bad_input));
        let ordered = revised.and_then(|revised| {
            run.adopt(core, revised);
            run.order_resume(core, resuming.caller)
        });
        if let Err(error) = ordered {
            run.operator_holds = true;
            core.outbox.reply(resuming.caller, Err(error));
        }
    }

    pub fn on_resume_answer(&mut self, core: &mut Core, caller: Caller, result: Result<(), Error>) {
        if let Some(run) = &mut self.run {
            run.hold.ordered = run.hold.ordered.saturating_sub(1);
        }
        core.outbox.reply(caller, result.map(|()| done()));
    }
}
