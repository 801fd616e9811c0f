//! Receiving a job, and checking it whole.

use std::collections::BTreeMap;
use std::io::{self, Write};

use motiond_api::method::JobLoad;
use motiond_api::{Done, Error, ErrorKind, JobSummary};
use motiond_gcode::State;

use super::mail::{Caller, Handled, LATER, bad_input, done, internal, invalid, now, wrong_state};
use super::{Answer, ClientId, Session};
use crate::background::Task;
use crate::job::{DryRun, MAX_NAME_BYTES, Program, Reader, Spool, run_time};
use crate::process::ProcessJob;
use crate::process::adaptive::{Book, Opened};

/// Timing a job plans it, which for a longer one would put off its start by many seconds.
const MAX_TIMED_MOVES: u64 = 50_000;

/// A job that has passed its check.
pub(super) struct Loaded {
    pub program: Program,
    pub summary: JobSummary,
    /// What a process job holds.
    pub process: Option<ProcessJob>,
    /// What adaptive feed has learned of it, until the session has taken that up.
    pub book: Option<Opened>,
    /// The check holds as long as the job starts from this state, with this block delete.
    pub checked_from: (State, bool),
}

enum Upload {
    Idle(Spool),
    Writing(Caller, Task<Result<Spool, Error>>),
}

#[derive(Default)]
pub(super) struct Loading {
    uploads: BTreeMap<ClientId, Upload>,
    check: Option<(Caller, Task<Result<Loaded, Error>>)>,
    pub loaded: Option<Loaded>,
}

impl Loading {
    pub fn drop_upload(&mut self, client: ClientId) {
        self.uploads.remove(&client);
    }

    pub fn is_checking(&self) -> bool {
        self.check.is_some()
    }

    fn take_spool(&mut self, client: ClientId) -> Result<Spool, Error> {
        match self.uploads.remove(&client) {
            Some(Upload::Idle(spool)) => Ok(spool),
            Some(writing) => {
                self.uploads.insert(client, writing);
                Err(wrong_state(
                    "a piece is being written; wait for its reply first",
                ))
            }
            None => Err(wrong_state("no job is being sent; call `job.begin` first")),
        }
    }
}

impl Session {
    /// Loads a job that the command line names. It is not timed, for it is about to be run.
    pub(crate) fn load(&mut self, client: ClientId, program: Program) -> Answer {
        self.answer(client, |session, caller| {
            session.check(caller, 0, || Ok(program))
        })
    }

    pub(super) fn load_text(&mut self, caller: Caller, JobLoad { name, text }: JobLoad) -> Handled {
        let spool = self.new_spool(&name)?;
        let program = move || append(spool, text.as_bytes()).map(Spool::finish);
        self.check(caller, MAX_TIMED_MOVES, program)
    }

    pub(super) fn begin_upload(&mut self, caller: Caller, name: &str) -> Handled {
        let upload = Upload::Idle(self.new_spool(name)?);
        if let Some(Upload::Writing(earlier, _)) =
            self.loading.uploads.insert(caller.client, upload)
        {
            let error = Error::new(ErrorKind::Failed, "another job was begun");
            self.mail.reply(earlier, Err(error));
        }
        now(Done {})
    }

    pub(super) fn append_upload(&mut self, caller: Caller, bytes: Vec<u8>) -> Handled {
        let spool = self.loading.take_spool(caller.client)?;
        let task = Task::start(self.clock, move |_| append(spool, &bytes));
        let writing = Upload::Writing(caller, task);
        self.loading.uploads.insert(caller.client, writing);
        LATER
    }

    pub(super) fn finish_upload(&mut self, caller: Caller, size: u64) -> Handled {
        let spool = self.loading.take_spool(caller.client)?;
        self.unload()?;
        if spool.size() != size {
            let (name, arrived) = (spool.name(), spool.size());
            let cause = format!("{name}: {arrived} of its {size} bytes arrived; send it again");
            return Err(bad_input(cause));
        }
        self.check(caller, MAX_TIMED_MOVES, || Ok(spool.finish()))
    }

    fn new_spool(&mut self, name: &str) -> Result<Spool, Error> {
        self.unload()?;
        if name.len() > MAX_NAME_BYTES {
            let message = format!("the job's name is over the limit of {MAX_NAME_BYTES} bytes");
            return Err(invalid(message));
        }
        Ok(Spool::new(name, self.store.clone()))
    }

    /// The old job goes first, so that a `job.start` after a refused load cannot start it.
    fn unload(&mut self) -> Result<(), Error> {
        self.require_no_job()?;
        if self.loading.is_checking() {
            return Err(wrong_state(
                "another job is being checked; wait for it first",
            ));
        }
        self.loading.loaded = None;
        Ok(())
    }

    fn check(
        &mut self,
        caller: Caller,
        max_timed_moves: u64,
        program: impl FnOnce() -> Result<Program, Error> + Send + 'static,
    ) -> Handled {
        let (rules, checked_from) = (self.rules.clone(), self.start_conditions());
        let (machine, store) = (self.machine.clone(), self.store.clone());
        let axes = self.machine_status().axes;
        let task = Task::start(self.clock, move |cancel| {
            let program = program()?;
            if program.is_process_job() {
                let state_dir = store.as_ref().map(|store| store.folder());
                let (job, summary) =
                    ProcessJob::check(&program, &machine, state_dir).map_err(bad_input)?;
                return Ok(Loaded {
                    program,
                    summary,
                    process: Some(job),
                    book: None,
                    checked_from,
                });
            }
            let mut reader = Reader::new(&program, &rules, checked_from.0.clone(), checked_from.1);
            reader.locate_auxiliary_axes(&axes);
            let rules = reader.rules().clone();
            let dry_run = DryRun::check(reader.clone(), cancel, |_| {}).map_err(bad_input)?;
            let duration = (dry_run.moves <= max_timed_moves).then(|| run_time(reader, cancel));
            let hash = (machine.adaptive_feed.as_ref()).map(|_| program.hash());
            let hash = hash.transpose().map_err(bad_input)?;
            Ok(Loaded {
                book: hash.map(|hash| Book::open(hash, store.as_deref())),
                summary: dry_run.summary(&rules, duration.transpose().map_err(bad_input)?),
                program,
                process: None,
                checked_from,
            })
        });
        self.loading.check = Some((caller, task));
        LATER
    }

    pub(super) fn tend_loading(&mut self) {
        let Self { loading, mail, .. } = self;
        loading.uploads.retain(|_, upload| {
            let Upload::Writing(caller, task) = upload else {
                return true;
            };
            let (caller, Some(result)) = (*caller, task.poll()) else {
                return true;
            };
            let written = result.map_err(internal).flatten();
            let written = written.map(|spool| *upload = Upload::Idle(spool));
            mail.reply(caller, written.clone().map(|()| done()));
            written.is_ok()
        });
        if let Some((caller, task)) = &loading.check
            && let Some(result) = task.poll()
        {
            let checked = result.map_err(internal).flatten();
            let summary = checked.map(|job| serde_json::json!(loading.loaded.insert(job).summary));
            mail.reply(*caller, summary);
            loading.check = None;
        }
    }

    pub(super) fn cancel_loading(&mut self, reason: &str) {
        if let Some((caller, _)) = self.loading.check.take() {
            self.mail
                .reply(caller, Err(Error::new(ErrorKind::Failed, reason)));
        }
    }
}

fn append(mut spool: Spool, bytes: &[u8]) -> Result<Spool, Error> {
    let Err(error) = spool.write_all(bytes) else {
        return Ok(spool);
    };
    let name = spool.name();
    Err(match error.kind() {
        io::ErrorKind::FileTooLarge => Error::new(ErrorKind::Limit, format!("{name}: {error}")),
        _ => internal(format!(
            "{name}: cannot be stored: {error}; make room in the state directory"
        )),
    })
}
