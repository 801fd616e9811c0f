//! Starting a job or an MDI line: check it from where the machine is now, then start the controller.

use motiond_api::{Error, ErrorKind, JobStarted};
use motiond_gcode::{self as gcode, Rotation};
use motiond_rt_core::path::AXES;
use motiond_rt_core::{AuxiliaryAxes, Command, ProcessJob, Refusal, State};

use super::Runner;
use super::run::Run;
use crate::background::Task;
use crate::control::reply::{Handled, LATER, bad_input, internal, invalid, wrong_state};
use crate::control::{Caller, ClientId, Core, JobKind, Purpose};
use crate::job::{DryRun, JobError, Program, Reader};
use crate::process::Processes;

/// As long as the interpreter's longest line.
const MAX_MDI_BYTES: usize = 64 << 10;

pub(super) struct Starting {
    caller: Caller,
    program: Program,
    stage: Stage,
}

enum Stage {
    Checking(Task<Result<Checked, JobError>>),
    /// The controller has been told to start.
    Ordered(Box<Checked>),
    /// It has been told to start a process job of this many lines.
    OrderedProcess(ProcessJob, u32),
}

struct Checked {
    reader: Reader,
    lines: u32,
}

impl Runner {
    pub fn start_job(
        &mut self,
        core: &mut Core,
        processes: &mut Processes,
        caller: Caller,
        from_line: Option<u32>,
    ) -> Handled {
        self.require_ready(core)?;
        let loaded = self.loader.require_loaded()?;
        if from_line == Some(0) {
            return Err(invalid("lines are counted from 1"));
        }
        let (program, lines) = (loaded.program.clone(), loaded.summary.lines);
        if let Some(job) = &loaded.process {
            if from_line.is_some() {
                return Err(invalid("a process job has no line to start from"));
            }
            let job = processes.start_job(core, job)?;
            core.order(Command::StartProcess(job), Purpose::Start);
            self.starting = Some(Starting {
                caller,
                program,
                stage: Stage::OrderedProcess(job, lines),
            });
            return LATER;
        }
        let still_holds =
            from_line.is_none() && loaded.checked_from == start_conditions(core, processes);
        let is_partial = from_line.is_some_and(|line| line > 1);
        processes.start_program(core, &loaded.summary, is_partial)?;
        let known_lines = still_holds.then_some(lines);
        self.check(core, processes, caller, program, from_line, known_lines)
    }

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
        self.require_ready(core)?;
        self.check(core, processes, caller, Program::mdi(&line), None, None)
    }

    /// `known_lines` comes from a check that still holds.
    fn check(
        &mut self,
        core: &Core,
        processes: &Processes,
        caller: Caller,
        program: Program,
        from_line: Option<u32>,
        known_lines: Option<u32>,
    ) -> Handled {
        let (state, block_delete) = start_conditions(core, processes);
        let (rules, job) = (core.rules.clone(), program.clone());
        let axes = core.status().axes;
        let task = Task::start(core.clock, move |cancel| {
            let mut reader = Reader::new(&job, &rules, state, block_delete);
            reader.locate_auxiliary_axes(&axes);
            if let Some(line) = from_line {
                reader.start_at(line, cancel)?;
            }
            let lines = match known_lines {
                // Auxiliary axes may have been moved since.
                Some(lines) if reader.assigned_axes() == AuxiliaryAxes::default() => lines,
                _ => DryRun::check(reader.clone(), cancel, |_| {})?.lines,
            };
            Ok(Checked { reader, lines })
        });
        self.starting = Some(Starting {
            caller,
            program,
            stage: Stage::Checking(task),
        });
        LATER
    }

    /// The controller would refuse too, but only after a check that may be long and misleading.
    fn require_ready(&self, core: &Core) -> Result<(), Error> {
        let status = core.status();
        if let Some(fault) = core.fault() {
            return Err(core.refused(Refusal::Faulted(fault)));
        }
        self.state(core).require_none(core)?;
        if status.state != State::Ready {
            return Err(core.refused(Refusal::State(status.state)));
        }
        let unhomed = (0..AXES).find_map(|slot| core.unhomed_axis(slot));
        let unhomed = unhomed.map(|axis| Refusal::NotHomed { axis });
        let moving = core
            .rules
            .numbers
            .iter()
            .flatten()
            .find_map(|&axis| core.is_jogging(axis).then_some(Refusal::Moving { axis }));
        unhomed
            .or(moving)
            .map_or(Ok(()), |refusal| Err(core.refused(refusal)))
    }

    pub fn poll_start(&mut self, core: &mut Core, processes: &Processes) {
        if self.starting.is_none()
            && self.run.is_none()
            && let Some((caller, line)) = self.queued_mdi.pop_front()
            && let Err(error) = self.start_mdi(core, processes, caller, line)
        {
            core.outbox.reply(caller, Err(error));
        }
        let Some(starting) = &mut self.starting else {
            return;
        };
        let Stage::Checking(task) = &starting.stage else {
            return;
        };
        match task.poll() {
            None => {}
            Some(Ok(Ok(checked))) => {
                let auxiliary = checked.reader.assigned_axes();
                starting.stage = Stage::Ordered(Box::new(checked));
                core.order(Command::Enlist(auxiliary), Purpose::None);
                core.order(Command::Discard, Purpose::None);
                core.order(Command::Start, Purpose::Start);
            }
            Some(Ok(Err(error))) => self.fail_start(core, bad_input(error)),
            Some(Err(lost)) => self.fail_start(core, internal(lost)),
        }
    }

    pub fn on_start_answer(&mut self, core: &mut Core, result: Result<(), Error>) {
        if let Err(error) = result {
            return self.fail_start(core, error);
        }
        let Some(Starting {
            caller,
            program,
            stage,
        }) = self.starting.take()
        else {
            return;
        };
        let run = match stage {
            Stage::OrderedProcess(job, lines) => {
                Run::begin(core, &program, JobKind::Process(job), lines, None)
            }
            Stage::Ordered(checked) if checked.reader.is_at(&core.status().axes) => {
                let kind = if program.is_mdi() {
                    JobKind::Mdi
                } else {
                    JobKind::Program
                };
                Run::begin(core, &program, kind, checked.lines, Some(checked.reader))
            }
            _ => {
                core.order(Command::Abort, Purpose::None);
                let error = wrong_state("the machine moved during the check; start again");
                return core.outbox.reply(caller, Err(error));
            }
        };
        self.run = Some(run);
        self.runs += 1;
        let started = JobStarted { run: self.runs };
        core.outbox.reply(caller, Ok(serde_json::json!(started)));
    }

    fn fail_start(&mut self, core: &mut Core, error: Error) {
        if let Some(starting) = self.starting.take() {
            core.outbox.reply(starting.caller, Err(error));
        }
    }

    /// Fails a start that is still being checked, and the MDI lines that wait.
    pub fn cancel_pending(&mut self, core: &mut Core, reason: &str) {
        let cancelled = || Error::new(ErrorKind::Failed, reason);
        let is_checking = |starting: &Starting| matches!(starting.stage, Stage::Checking(_));
        if self.starting.as_ref().is_some_and(is_checking) {
            self.fail_start(core, cancelled());
        }
        for (caller, _) in self.queued_mdi.drain(..) {
            core.outbox.reply(caller, Err(cancelled()));
        }
    }

    pub fn drop_mdi_of(&mut self, client: ClientId) {
        (self.queued_mdi).retain(|(caller, _)| caller.client != client);
    }
}

/// The state and the block delete that a job would start with now. An axis that is not homed
/// is taken to be at its `home`, where it will be by then.
pub(super) fn start_conditions(core: &Core, processes: &Processes) -> (gcode::State, bool) {
    let status = core.status();
    let mut state = core.program_state.clone();
    state.position = std::array::from_fn(|slot| match core.unhomed_axis(slot) {
        Some(_) => core.rules.home[slot],
        None => core.rules.numbers[slot].map_or(0.0, |_| status.position[slot]),
    });
    processes.add_start_state(core, &mut state);
    // A stop or the operator may have switched these since the last job did.
    let speed = status.spindle.programmed;
    let before = state.modes.spindle;
    (state.modes.spindle.rotation, state.modes.spindle.speed) = match speed {
        0.0 => (Rotation::Stopped, state.modes.spindle.speed),
        ..0.0 => (Rotation::CounterClockwise, -speed),
        _ => (Rotation::Clockwise, speed),
    };
    if before.surface.is_some() {
        // In G96, S is not the rev/min.
        state.modes.spindle.speed = before.speed;
    }
    state.modes.coolant.flood = status.digital_outputs & core.rules.flood != 0;
    state.modes.coolant.mist = status.digital_outputs & core.rules.mist != 0;
    (state, core.options.block_delete)
}
