//! Starting a job or an MDI line: check it from where the machine is now, then start the controller.

use motiond_api::{Error, ErrorKind, JobStarted};
use motiond_gcode::{self as gcode, Rotation};
use motiond_rt_core::path::AXES;
use motiond_rt_core::{Command, Guests, ProcessJob, Refusal, State};

use super::Session;
use super::mail::{Caller, Handled, LATER, bad_input, internal, invalid, wrong_state};
use super::orders::Purpose;
use crate::background::Task;
use crate::job::{DryRun, JobError, Program, Reader};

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

impl Session {
    pub(super) fn start_job(&mut self, caller: Caller, from_line: Option<u32>) -> Handled {
        self.require_ready()?;
        let Some(loaded) = &self.loading.loaded else {
            return Err(wrong_state(if self.loading.is_checking() {
                "the job is still being checked; wait for its reply first"
            } else {
                "no job is loaded; load one first"
            }));
        };
        if from_line == Some(0) {
            return Err(invalid("lines are counted from 1"));
        }
        if let Some(job) = loaded.process.clone() {
            if from_line.is_some() {
                return Err(invalid("a process job has no line to start from"));
            }
            let (program, lines) = (loaded.program.clone(), loaded.summary.lines);
            let job = self.prepare_process(job)?;
            self.order(Command::StartProcess(job), Purpose::Start);
            self.starting = Some(Starting {
                caller,
                program,
                stage: Stage::OrderedProcess(job, lines),
            });
            return LATER;
        }
        let still_holds = from_line.is_none() && loaded.checked_from == self.start_conditions();
        let known_lines = still_holds.then_some(loaded.summary.lines);
        let program = loaded.program.clone();
        self.prepare_adaptive(from_line.is_some_and(|line| line > 1))?;
        self.begin(caller, program, from_line, known_lines)
    }

    /// A line that follows another waits for it, so a script can send one after the other.
    pub(super) fn start_mdi(&mut self, caller: Caller, line: String) -> Handled {
        if line.len() > MAX_MDI_BYTES {
            let message = format!("the line is over the limit of {MAX_MDI_BYTES} bytes");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        if self.run.as_ref().is_some_and(|run| run.takes_more_mdi()) {
            self.queued_mdi.push_back((caller, line));
            return LATER;
        }
        self.require_ready()?;
        self.begin(caller, Program::mdi(&line), None, None)
    }

    /// `known_lines` comes from a check that still holds.
    fn begin(
        &mut self,
        caller: Caller,
        program: Program,
        from_line: Option<u32>,
        known_lines: Option<u32>,
    ) -> Handled {
        let (state, block_delete) = self.start_conditions();
        let (rules, job) = (self.rules.clone(), program.clone());
        let axes = self.machine_status().axes;
        let task = Task::start(self.clock, move |cancel| {
            let mut reader = Reader::new(&job, &rules, state, block_delete);
            reader.locate_auxiliary_axes(&axes);
            if let Some(line) = from_line {
                reader.start_at(line, cancel)?;
            }
            let lines = match known_lines {
                // Guests may have been moved since.
                Some(lines) if reader.assigned_axes() == Guests::default() => lines,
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

    /// The state and the block delete that a job would start with now. An axis that is not homed
    /// is taken to be at its `home`, where it will be by then.
    pub(super) fn start_conditions(&self) -> (gcode::State, bool) {
        let status = self.machine_status();
        let mut state = self.program_state.clone();
        state.position = std::array::from_fn(|slot| match self.unhomed_axis(slot) {
            Some(_) => self.rules.home[slot],
            None => self.rules.numbers[slot].map_or(0.0, |_| status.position[slot]),
        });
        state.is_waiting = status.processes.tool_wait.waiting;
        // A stop or the operator may have switched these since the last job did.
        let speed = status.spindle.commanded;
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
        state.modes.coolant.flood = status.digital_outputs & self.rules.flood != 0;
        state.modes.coolant.mist = status.digital_outputs & self.rules.mist != 0;
        (state, self.options.block_delete)
    }

    /// The number of the path axis in this slot of a [`Point`], if it is not homed.
    pub(super) fn unhomed_axis(&self, slot: usize) -> Option<usize> {
        let axis = self.rules.numbers[slot]?;
        (!self.machine_status().axes[axis].homed).then_some(axis)
    }

    pub(super) fn require_no_job(&self) -> Result<(), Error> {
        if self.starting.is_some() {
            return Err(wrong_state(
                "a job is starting; wait for it, or abort it first",
            ));
        }
        match (&self.run, self.machine_status().state) {
            (None, _) => Ok(()),
            (_, State::Held) => Err(self.refused(Refusal::State(State::Held))),
            _ => Err(self.refused(Refusal::State(State::Running))),
        }
    }

    /// The controller would refuse too, but only after a check that may be long and misleading.
    fn require_ready(&self) -> Result<(), Error> {
        let status = self.machine_status();
        if let Some(fault) = self.fault() {
            return Err(self.refused(Refusal::Faulted(fault)));
        }
        self.require_no_job()?;
        if status.state != State::Ready {
            return Err(self.refused(Refusal::State(status.state)));
        }
        let unhomed = (0..AXES).find_map(|slot| self.unhomed_axis(slot));
        let unhomed = unhomed.map(|axis| Refusal::NotHomed { axis });
        let moving = self
            .rules
            .numbers
            .iter()
            .flatten()
            .find_map(|&axis| self.is_jogging(axis).then_some(Refusal::Moving { axis }));
        unhomed
            .or(moving)
            .map_or(Ok(()), |refusal| Err(self.refused(refusal)))
    }

    pub(super) fn tend_starting(&mut self) {
        if self.starting.is_none()
            && self.run.is_none()
            && let Some((caller, line)) = self.queued_mdi.pop_front()
            && let Err(error) = self.start_mdi(caller, line)
        {
            self.mail.reply(caller, Err(error));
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
                let guests = checked.reader.assigned_axes();
                starting.stage = Stage::Ordered(Box::new(checked));
                self.order(Command::Enlist(guests), Purpose::None);
                self.order(Command::Discard, Purpose::None);
                self.order(Command::Start, Purpose::Start);
            }
            Some(Ok(Err(error))) => self.fail_start(bad_input(error)),
            Some(Err(lost)) => self.fail_start(internal(lost)),
        }
    }

    pub(super) fn on_start_answer(&mut self, result: Result<(), Error>) {
        if let Err(error) = result {
            return self.fail_start(error);
        }
        let Some(Starting {
            caller,
            program,
            stage,
        }) = self.starting.take()
        else {
            return;
        };
        match stage {
            Stage::OrderedProcess(job, lines) => self.begin_process_run(&program, job, lines),
            Stage::Ordered(checked) if checked.reader.is_at(&self.machine_status().axes) => {
                self.begin_run(&program, checked.reader, checked.lines);
            }
            _ => {
                self.order(Command::Abort, Purpose::None);
                let error = wrong_state("the machine moved during the check; start again");
                return self.mail.reply(caller, Err(error));
            }
        }
        self.runs += 1;
        let started = JobStarted { run: self.runs };
        self.mail.reply(caller, Ok(serde_json::json!(started)));
    }

    fn fail_start(&mut self, error: Error) {
        if let Some(starting) = self.starting.take() {
            self.mail.reply(starting.caller, Err(error));
        }
    }

    /// Makes sure that nothing which waits to move does so later. What the controller has been
    /// told already, the command that follows will stop.
    pub(super) fn call_off(&mut self, reason: &str) {
        let is_checking = |starting: &Starting| matches!(starting.stage, Stage::Checking(_));
        if self.starting.as_ref().is_some_and(is_checking) {
            self.fail_start(Error::new(ErrorKind::Failed, reason));
        }
        for (caller, _) in std::mem::take(&mut self.queued_mdi) {
            self.mail
                .reply(caller, Err(Error::new(ErrorKind::Failed, reason)));
        }
        self.jogs.forget();
    }
}
