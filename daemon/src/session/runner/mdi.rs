//! MDI lines: when ready, after one another, and in a job's hold.

use std::collections::BTreeMap;

use motiond_api::{Error, ErrorKind};
use motiond_gcode::{Action, Level, Output, Rotation};

use super::Runner;
use super::start::{Checked, placed, require_homed_and_still, start_of};
use crate::background::Cancel;
use crate::control::reply::{Handled, LATER};
use crate::control::{Caller, Core, JobKind};
use crate::job::{Item, JobError, Preflight, Program, Start};
use crate::process::Processes;

/// As long as the interpreter's longest line.
const MAX_MDI_BYTES: usize = 64 << 10;

/// When a line is typed.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Moment {
    Ready,
    Hold,
    ToolChange,
}

impl Runner {
    /// A line that follows another waits for it, so a script can send one after the other.
    pub fn start_mdi(
        &mut self,
        core: &mut Core,
        processes: &Processes,
        caller: Caller,
        line: String,
    ) -> Handled {
        if line.len() > MAX_MDI_BYTES {
            let message = format!("the line is over the limit of {MAX_MDI_BYTES} bytes");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        if self.run.as_ref().is_some_and(|run| run.takes_more_mdi()) {
            self.queued_mdi.push_back((caller, line));
            return LATER;
        }
        let is_in_job = (self.run.as_ref()).is_some_and(|run| run.kind == JobKind::Program);
        let moment = match core.awaited_tool() {
            _ if !is_in_job => Moment::Ready,
            Some(_) => Moment::ToolChange,
            None => Moment::Hold,
        };
        match moment {
            Moment::Ready => self.require_ready(core)?,
            _ => self
                .require_held(core)
                .and_then(|()| require_homed_and_still(core))?,
        }
        let (program, state) = (
            Program::mdi(&line),
            placed(core.program_state.clone(), core, processes),
        );
        let mut start = start_of(program.clone(), state, core);
        // They change on nearly every line, so the job's own are not known here.
        if moment != Moment::Ready && self.run.as_ref().is_some_and(|it| !it.hold.has_typed) {
            (start.state.modes.motion, start.state.modes.feed) = (None, 0.0);
        }
        self.check(core, caller, program, move |cancel| {
            check_line(start, moment, cancel)
        })
    }

    pub(super) fn poll_queued_mdi(&mut self, core: &mut Core, processes: &Processes) {
        if self.starting.is_none()
            && (self.run.as_ref()).is_none_or(|run| run.kind != JobKind::Mdi)
            && let Some((caller, line)) = self.queued_mdi.pop_front()
            && let Err(error) = self.start_mdi(core, processes, caller, line)
        {
            core.outbox.reply(caller, Err(error));
        }
    }
}

fn check_line(start: Start, moment: Moment, cancel: &Cancel) -> Result<Checked, JobError> {
    let (reader, mut objection, mut changes_tool) = (start.plain_reader(), None, false);
    let mut switches = BTreeMap::new();
    let mut preflight = Preflight::check(reader.clone(), cancel, |item| {
        if let Action::Output(Output {
            index,
            level: Level::Digital(is_on),
            ..
        }) = item.action
        {
            switches.insert(index, is_on);
        }
        objection = objection.or(objection_to(item, moment));
        changes_tool |= matches!(item.action, Action::ToolChange(_)) && !item.keeps_tool;
    })?;
    if let Some(cause) = objection {
        return Err(JobError::whole(&start.program.name, cause));
    }
    start.require_tap_left_alone(&reader, cancel)?;
    preflight.doubts.extend(start.doubt_length(cancel));
    let moves = !start.rules.turns(&start.state.modes)
        || start.rules.tool_change.iter().any(Option::is_some);
    if changes_tool && moves {
        start.require_out_of_part(cancel)?;
    }
    start.require_no_drag(&reader, cancel)?;
    Ok(Checked {
        start,
        reader,
        lines: preflight.lines,
        warnings: preflight.doubts,
        first_run: None,
        outlook: None,
        given: preflight.given,
        switches,
    })
}

fn objection_to(item: &Item, moment: Moment) -> Option<&'static str> {
    let turns = match item.action {
        Action::Spindle(spindle) => spindle.rotation != Rotation::Stopped,
        Action::FurtherSpindle(order) => order.velocity() != 0.0,
        ref action => matches!(action, Action::Tap(_) | Action::Orient(_)),
    };
    let outlasts_line = matches!(item.action, Action::Wait(Some(_)) | Action::ForceControl(_));
    match moment {
        Moment::ToolChange if turns => {
            Some("the spindle does not start during a tool change; confirm the tool first")
        }
        Moment::Hold | Moment::ToolChange if outlasts_line => {
            Some("the held job could not go on after this line; abort the job first")
        }
        _ => None,
    }
}
