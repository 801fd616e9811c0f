//! Starting a job: check it from where the machine is now, then start the controller.

use std::collections::BTreeMap;

use motiond_api::method::{JobDryRun, JobStartAt};
use motiond_api::{Error, ErrorKind, JobStarted, Level};
use motiond_gcode::{self as gcode, Given, Rotation};
use motiond_rt_core::path::AXES;
use motiond_rt_core::{AuxiliaryAxes, Command, ProcessJob, Refusal, State};

use super::Runner;
use super::progress::Outlook;
use super::run::{Origin, Run};
use crate::background::{Cancel, Task};
use crate::control::reply::{Handled, LATER, internal, invalid, now, wrong_state};
use crate::control::{Caller, ClientId, Core, JobKind, Purpose};
use crate::job::{
    Begun, DryRun, Estimate, FirstRun, JobError, Place, Preflight, Program, Reader, Start,
};
use crate::process::Processes;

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

pub(super) struct Checked {
    pub start: Start,
    pub reader: Reader,
    pub lines: u32,
    /// Those that nobody has been told of yet.
    pub warnings: Vec<String>,
    /// An MDI line has none, and has named these modes.
    pub first_run: Option<FirstRun>,
    pub given: Given,
    pub outlook: Option<Outlook>,
    /// The levels that an MDI line leaves digital outputs at.
    pub switches: BTreeMap<usize, bool>,
}

impl Runner {
    pub fn start_job_at(
        &mut self,
        core: &mut Core,
        processes: &mut Processes,
        caller: Caller,
        JobStartAt { sequence, tool }: JobStartAt,
    ) -> Handled {
        let place = match (sequence, tool) {
            (Some(number), None) => Place::Sequence(number),
            (None, Some(tool)) => Place::Tool(tool),
            _ => return Err(invalid("give either `sequence` or `tool`")),
        };
        self.start_job(core, processes, caller, place)
    }

    pub fn start_job(
        &mut self,
        core: &mut Core,
        processes: &mut Processes,
        caller: Caller,
        place: Place,
    ) -> Handled {
        self.require_ready(core)?;
        let loaded = self.loader.require_loaded(caller.client)?;
        if core.is_tool_unsure && core.rules.has_tool_changer() {
            return Err(wrong_state(
                "a tool change was cut short, so it is not known which tool is in the spindle; say so with M61",
            ));
        }
        if place == Place::Line(0) {
            return Err(invalid("lines are counted from 1"));
        }
        let (program, lines) = (loaded.program.clone(), loaded.summary.lines);
        if let Some(job) = &loaded.process {
            if place != Place::Top {
                return Err(invalid("a process job has no line to start from"));
            }
            if self.dry_run.is_some() {
                return Err(wrong_state("a process job has no dry run; switch that off"));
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
        let state = placed(core.next_job_state(), core, processes);
        let start = Start {
            place,
            dry_run: self.dry_run,
            ..start_of(program.clone(), state, core)
        };
        let (checked_state, block_delete) = &loaded.checked_from;
        let still_holds = (checked_state, *block_delete) == (&start.state, start.block_delete);
        let known_lines = (still_holds && self.dry_run.is_none()).then_some(lines);
        let told = loaded.summary.warnings.clone();
        let whole = loaded.forecast.seconds();
        let outlook = Outlook {
            forecast: loaded.forecast.clone(),
            whole,
            scale: (loaded.summary.duration.filter(|_| whole > 0.0)).map_or(1.0, |it| it / whole),
        };
        let is_partial = !matches!(place, Place::Top | Place::Line(1));
        processes.start_program(core, &loaded.summary, is_partial)?;
        self.check(core, caller, program, move |cancel| {
            check_job(start, known_lines, &told, outlook, cancel)
        })
    }

    pub(super) fn check(
        &mut self,
        core: &Core,
        caller: Caller,
        program: Program,
        work: impl FnOnce(&Cancel) -> Result<Checked, JobError> + Send + 'static,
    ) -> Handled {
        self.starting = Some(Starting {
            caller,
            program,
            stage: Stage::Checking(core.start_check(work)),
        });
        LATER
    }

    /// It cannot change in mid-job, where a tool that has been in the air would start to cut.
    pub fn set_dry_run(&mut self, core: &mut Core, JobDryRun { on, feed }: JobDryRun) -> Handled {
        /// Mm/min, as the largest F word.
        const MAX_FEED: f64 = 1e9;
        self.state(core).require_none(core)?;
        if feed.is_some_and(|feed| !(feed > 0.0 && feed <= MAX_FEED)) {
            return Err(invalid(
                "the dry run's feed must be above 0, and at most 1e9",
            ));
        }
        self.dry_run = on.then(|| DryRun::new(feed));
        core.options.dry_run = on;
        now(core.options)
    }

    /// The controller would refuse too, but only after a check that may be long and misleading.
    pub(super) fn require_ready(&self, core: &Core) -> Result<(), Error> {
        if let Some(fault) = core.fault() {
            return Err(core.refused(Refusal::Faulted(fault)));
        }
        self.state(core).require_none(core)?;
        if core.status().state != State::Ready {
            return Err(core.refused(Refusal::State(core.status().state)));
        }
        require_homed_and_still(core)
    }

    pub fn poll_start(&mut self, core: &mut Core, processes: &Processes) {
        self.poll_queued_mdi(core, processes);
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
                if let Some(held) = &mut self.run {
                    held.take_back(core);
                    core.order(Command::Interject, Purpose::Start);
                } else {
                    core.order(Command::Enlist(auxiliary), Purpose::None);
                    core.order(Command::Discard, Purpose::None);
                    core.order(Command::Start, Purpose::Start);
                }
            }
            Some(Ok(Err(error))) => self.fail_start(core, error.into()),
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
        let number = self.runs + 1;
        let run = match stage {
            Stage::OrderedProcess(job, lines) => {
                Run::begin(core, &program, (number, JobKind::Process(job), lines), None)
            }
            Stage::Ordered(checked) if checked.reader.is_at(&core.status().axes) => {
                self.begin(core, number, *checked)
            }
            _ => {
                core.order(Command::Abort, Purpose::None);
                let error = wrong_state("the machine moved during the check; start again");
                return core.outbox.reply(caller, Err(error));
            }
        };
        self.set_aside = self.run.replace(run);
        self.runs = number;
        let started = JobStarted { run: number };
        core.outbox.reply(caller, Ok(serde_json::json!(started)));
    }

    fn begin(&mut self, core: &mut Core, number: u64, checked: Checked) -> Run {
        let Checked {
            start,
            reader,
            lines,
            ..
        } = checked;
        for warning in checked.warnings {
            core.outbox.tell(Level::Warning, warning);
        }
        if start.dry_run.is_some() {
            let tool = core.machine.laser.as_ref().map_or("spindle", |_| "beam");
            let text = format!("dry run: the {tool} and the coolant stay off");
            core.outbox.tell(Level::Warning, text);
        }
        let kind = match checked.first_run {
            Some(first_run) => {
                core.begin_job(&start.state, first_run);
                JobKind::Program
            }
            None => JobKind::Mdi,
        };
        let is_interjected = self.run.is_some();
        if let Some(held) = &mut self.run {
            held.keep_own_state(core);
            held.hold.has_typed = true;
            for (number, is_on) in checked.switches {
                held.switched.note(core, number, is_on);
            }
        }
        let (program, given) = (start.program.clone(), checked.given);
        let origin = Origin {
            start,
            reader,
            given,
            is_interjected,
        };
        let mut run = Run::begin(core, &program, (number, kind, lines), Some(origin));
        run.progress.outlook = checked.outlook;
        run
    }

    fn fail_start(&mut self, core: &mut Core, error: Error) {
        if let Some(starting) = self.starting.take() {
            core.outbox.reply(starting.caller, Err(error));
        }
    }

    fn cancel_check(&mut self, core: &mut Core, reason: &str, is_meant: impl Fn(Caller) -> bool) {
        let is_checking =
            |it: &Starting| matches!(it.stage, Stage::Checking(_)) && is_meant(it.caller);
        if self.starting.as_ref().is_some_and(is_checking) {
            self.fail_start(core, Error::new(ErrorKind::Failed, reason));
        }
    }

    /// Fails a start or a resume that is still being checked, and the MDI lines that wait.
    pub fn cancel_pending(&mut self, core: &mut Core, reason: &str) {
        self.cancel_check(core, reason, |_| true);
        let resuming = self.run.as_mut().and_then(|run| run.hold.cancel_resume());
        let queued = self.queued_mdi.drain(..).map(|(caller, _)| caller);
        for caller in resuming.into_iter().chain(queued) {
            (core.outbox).reply(caller, Err(Error::new(ErrorKind::Failed, reason)));
        }
    }

    /// A check may be long, and nobody expects a move once its client has gone.
    pub fn drop_starts_of(&mut self, core: &mut Core, client: ClientId) {
        self.cancel_check(core, "its client has gone", |it| it.client == client);
        (self.queued_mdi).retain(|(caller, _)| caller.client != client);
    }
}

/// `known_lines` comes from the load's check, if that still holds. `told` are its warnings.
fn check_job(
    start: Start,
    known_lines: Option<u32>,
    told: &[String],
    mut outlook: Outlook,
    cancel: &Cancel,
) -> Result<Checked, JobError> {
    start.program.require_library_unchanged()?;
    let Begun {
        mut reader,
        first_run,
        has_approach,
    } = start.begin(cancel)?;
    start.require_no_drag(&reader, cancel)?;
    reader.estimate = Some(Estimate::default());
    // Auxiliary axes may have been moved since.
    let is_same = !has_approach && reader.assigned_axes() == AuxiliaryAxes::default();
    let (lines, mut warnings) = match known_lines.filter(|_| is_same) {
        Some(lines) => (lines, Vec::new()),
        None => {
            let preflight = Preflight::check(reader.clone(), cancel, |_| {})?;
            outlook.forecast = preflight.forecast;
            (preflight.lines, preflight.doubts)
        }
    };
    warnings.retain(|warning| !told.contains(warning));
    Ok(Checked {
        start,
        reader,
        lines,
        warnings,
        first_run: Some(first_run),
        given: Given::default(),
        outlook: Some(outlook),
        switches: BTreeMap::new(),
    })
}

pub(super) fn require_homed_and_still(core: &Core) -> Result<(), Error> {
    let unhomed = (0..AXES).find_map(|slot| core.unhomed_axis(slot));
    let unhomed = unhomed.map(|axis| Refusal::NotHomed { axis });
    let mut axes = core.rules.numbers.iter().flatten();
    let moving = axes.find_map(|&axis| core.is_jogging(axis).then_some(Refusal::Moving { axis }));
    (unhomed.or(moving)).map_or(Ok(()), |refusal| Err(core.refused(refusal)))
}

/// A plain start from the top.
pub(super) fn start_of(program: Program, state: gcode::State, core: &Core) -> Start {
    Start {
        program,
        rules: core.rules.clone(),
        place: Place::Top,
        state,
        axes: core.status().axes,
        outputs: core.status().digital_outputs,
        is_tool_unsure: core.is_tool_unsure,
        doubted_tool: core.doubted_tool(),
        cut: core.tilted_cut(),
        is_tap_in: core.status().processes.is_tap_in,
        block_delete: core.options.block_delete,
        dry_run: None,
        first_run: core.first_run.clone().map(Box::new),
        last_cut: core.last_cut.clone().map(Box::new),
        last_found: core.last_found.clone(),
    }
}

/// A state with the machine's position, spindle and coolant. An axis that is not homed is taken to
/// be at its `home`, where it will be by then.
pub(super) fn placed(mut state: gcode::State, core: &Core, processes: &Processes) -> gcode::State {
    let status = core.status();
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
    state
}
