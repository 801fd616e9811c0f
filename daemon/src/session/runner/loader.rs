//! Loading a job: checking it whole, and keeping track of whose it is.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use motiond_api::method::JobLoad;
use motiond_api::{Done, Error, ErrorKind, JobSummary};
use motiond_gcode::State;

use super::start::placed;
use super::uploads::{Uploads, append};
use crate::background::Task;
use crate::control::reply::{Handled, LATER, bad_input, internal, invalid, now, wrong_state};
use crate::control::{Caller, ClientId, Core, JobState};
use crate::job::{
    Estimate, Folder, Forecast, MAX_NAME_BYTES, Preflight, Program, Reader, Spool, run_time,
};
use crate::process::{self, Attachment, Processes};

/// Timing a job plans it, which for a longer one would put off its start by many seconds.
const MAX_TIMED_MOVES: u64 = 50_000;
/// The number that no load has.
const NO_LOAD: u64 = 0;
const REPLACED: &str = "another job was sent before this one's check was done";

/// A job that has passed its check.
pub(super) struct Loaded {
    pub program: Program,
    pub summary: JobSummary,
    pub forecast: Forecast,
    /// What a process job holds.
    pub process: Option<Attachment>,
    /// What the processes have found for a program, until they have been given it.
    attachments: Vec<Attachment>,
    /// The check holds as long as the job starts from this state, with this block delete.
    pub checked_from: (State, bool),
    /// Counts the loads.
    number: u64,
}

#[derive(Default)]
pub(in crate::session) struct Loader {
    pub uploads: Uploads,
    check: Option<(Caller, Task<Result<Loaded, Error>>)>,
    loaded: Option<Loaded>,
    /// The job that is being checked, or was last, and why that was refused.
    sent: Arc<OnceLock<Program>>,
    refusal: Option<Error>,
    /// Counts the changes of [`Self::last_sent`].
    changes: u64,
    loads: u64,
    /// The number of each client's last load, even if that was refused.
    loads_by: BTreeMap<ClientId, u64>,
}

impl Loader {
    pub(super) fn loaded(&self) -> Option<&Loaded> {
        self.loaded.as_ref()
    }

    pub fn count(&self) -> u64 {
        self.changes
    }

    /// The loaded job, or the one that was refused.
    pub fn last_sent(&self) -> Option<&Program> {
        let refused = self.refusal.as_ref().and(self.sent.get());
        self.loaded().map(|it| &it.program).or(refused)
    }

    pub fn summary(&self) -> Option<&JobSummary> {
        self.loaded().map(|it| &it.summary)
    }

    pub fn refusal(&self) -> Option<&Error> {
        self.refusal.as_ref()
    }

    /// A screen starts the job that it shows, whoever has loaded that.
    pub fn claim(&mut self, client: ClientId, load: u64) -> Handled {
        let number = match self.loaded() {
            None => return Err(wrong_state("no job is loaded; load one first")),
            Some(loaded) if load == self.changes => loaded.number,
            Some(loaded) => {
                return Err(wrong_state(format!(
                    "{} has been loaded since; look at it first",
                    loaded.summary.name
                )));
            }
        };
        self.loads_by.insert(client, number);
        now(Done {})
    }

    /// A client that has loaded no job may start anyone's.
    pub(super) fn require_loaded(&self, client: ClientId) -> Result<&Loaded, Error> {
        if let Some(loaded) = self.loaded()
            && (self.loads_by.get(&client)).is_some_and(|&own| own != loaded.number)
        {
            let name = &loaded.summary.name;
            return Err(wrong_state(format!(
                "another client has loaded {name} in place of your job; load yours again"
            )));
        }
        self.loaded().ok_or_else(|| {
            wrong_state(match self.check {
                Some(_) => "the job is still being checked; wait for its reply first",
                None => "no job is loaded; load one first",
            })
        })
    }

    pub fn take_attachments(&mut self) -> Vec<Attachment> {
        let loaded = self.loaded.as_mut();
        loaded.map_or_else(Vec::new, |job| std::mem::take(&mut job.attachments))
    }

    /// For a job that is about to be run, so that its run time is of no use.
    pub fn load_untimed(
        &mut self,
        core: &Core,
        processes: &Processes,
        caller: Caller,
        program: Program,
    ) -> Handled {
        self.check(core, processes, caller, 0, || Ok(program))
    }

    pub fn load_text(
        &mut self,
        core: &mut Core,
        job: JobState,
        processes: &Processes,
        caller: Caller,
        JobLoad { name, text }: JobLoad,
    ) -> Handled {
        let spool = self.new_spool(core, job, caller, &name)?;
        let program = move || append(spool, text.as_bytes()).map(Spool::finish);
        self.check(core, processes, caller, MAX_TIMED_MOVES, program)
    }

    pub fn load_from_library(
        &mut self,
        core: &mut Core,
        job: JobState,
        processes: &Processes,
        caller: Caller,
        (folder, name): (Folder, String),
    ) -> Handled {
        self.unload(core, job, caller)?;
        self.check(core, processes, caller, MAX_TIMED_MOVES, move || {
            let name = folder.find(&name).map_err(bad_input)?;
            Ok(Program::from_text(
                &name,
                folder.read(&name).map_err(bad_input)?,
            ))
        })
    }

    pub fn begin_upload(
        &mut self,
        core: &mut Core,
        job: JobState,
        caller: Caller,
        name: &str,
    ) -> Handled {
        let spool = self.new_spool(core, job, caller, name)?;
        self.uploads.begin(core, caller.client, spool);
        now(Done {})
    }

    pub fn finish_upload(
        &mut self,
        core: &mut Core,
        job: JobState,
        processes: &Processes,
        caller: Caller,
        size: u64,
    ) -> Handled {
        let spool = self.uploads.take(caller.client)?;
        self.unload(core, job, caller)?;
        if spool.size() != size {
            let (name, arrived) = (spool.name(), spool.size());
            let cause = format!("{name}: {arrived} of its {size} bytes arrived; send it again");
            return Err(bad_input(cause));
        }
        self.check(core, processes, caller, MAX_TIMED_MOVES, || {
            Ok(spool.finish())
        })
    }

    fn new_spool(
        &mut self,
        core: &mut Core,
        job: JobState,
        caller: Caller,
        name: &str,
    ) -> Result<Spool, Error> {
        self.unload(core, job, caller)?;
        if name.len() > MAX_NAME_BYTES {
            let message = format!("the job's name is over the limit of {MAX_NAME_BYTES} bytes");
            return Err(invalid(message));
        }
        Ok(Spool::new(name, core.store.clone()))
    }

    /// The old job goes first, so that a `job.start` after a refused load cannot start it.
    fn unload(&mut self, core: &mut Core, job: JobState, caller: Caller) -> Result<(), Error> {
        // A refused client keeps its right to the job that runs, if that is its own.
        let own = self.loads_by.entry(caller.client).or_insert(NO_LOAD);
        job.require_none(core)?;
        *own = NO_LOAD;
        self.cancel(core, REPLACED);
        (self.loaded, self.refusal, self.sent) = (None, None, Arc::default());
        self.changes += 1;
        Ok(())
    }

    pub fn cancel_load_of(&mut self, core: &mut Core, client: ClientId) {
        if (self.check.as_ref()).is_some_and(|(caller, _)| caller.client == client) {
            self.cancel(core, REPLACED);
        }
    }

    pub fn forget(&mut self, core: &mut Core, client: ClientId) {
        self.cancel_load_of(core, client);
        self.uploads.forget(client);
        self.loads_by.remove(&client);
    }

    fn check(
        &mut self,
        core: &Core,
        processes: &Processes,
        caller: Caller,
        max_timed_moves: u64,
        program: impl FnOnce() -> Result<Program, Error> + Send + 'static,
    ) -> Handled {
        let state = placed(core.next_job_state(), core, processes);
        let (rules, checked_from) = (core.rules.clone(), (state, core.options.block_delete));
        self.loads += 1;
        let number = self.loads;
        self.loads_by.insert(caller.client, number);
        let (machine, store) = (core.machine.clone(), core.store.clone());
        let axes = core.status().axes;
        self.sent = Arc::default();
        let sent = self.sent.clone();
        let task = core.start_check(move |cancel| {
            let program = program()?;
            _ = sent.set(program.clone());
            if program.is_process_job() {
                let state_dir = store.as_ref().map(|store| store.folder());
                let (job, summary) =
                    process::check_job(&program, &machine, (&rules, &checked_from.0), state_dir)?;
                return Ok(Loaded {
                    program,
                    summary,
                    forecast: Forecast::default(),
                    process: Some(job),
                    attachments: Vec::new(),
                    checked_from,
                    number,
                });
            }
            let mut reader = Reader::new(&program, &rules, checked_from.0.clone(), checked_from.1);
            reader.locate_auxiliary_axes(&axes);
            let rules = reader.rules().clone();
            let mut estimating = reader.clone();
            estimating.estimate = Some(Estimate::default());
            let preflight = Preflight::check(estimating, cancel, |_| {})?;
            let duration =
                (preflight.moves <= max_timed_moves).then(|| run_time(reader, &machine, cancel));
            let attachments = process::inspect_program(&program, &machine, store.as_deref());
            Ok(Loaded {
                attachments: attachments?,
                summary: preflight.summary(&rules, duration.transpose()?),
                forecast: preflight.forecast,
                program,
                process: None,
                checked_from,
                number,
            })
        });
        self.check = Some((caller, task));
        LATER
    }

    pub fn poll(&mut self, core: &mut Core) {
        self.uploads.poll(core);
        if let Some((caller, task)) = &self.check
            && let Some(result) = task.poll()
        {
            let checked = result.map_err(internal).flatten();
            self.refusal = checked.as_ref().err().cloned();
            self.changes += 1;
            let summary = checked.map(|job| serde_json::json!(self.loaded.insert(job).summary));
            core.outbox.reply(*caller, summary);
            self.check = None;
        }
    }

    pub fn cancel(&mut self, core: &mut Core, reason: &str) {
        if let Some((caller, _)) = self.check.take() {
            core.outbox
                .reply(caller, Err(Error::new(ErrorKind::Failed, reason)));
        }
    }
}
