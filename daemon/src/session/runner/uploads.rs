//! The jobs that clients are sending in pieces.

use std::collections::BTreeMap;
use std::io::{self, Write};

use motiond_api::{Error, ErrorKind};

use crate::background::Task;
use crate::control::reply::{Handled, LATER, done, internal, wrong_state};
use crate::control::{Caller, ClientId, Core};
use crate::job::Spool;

enum Upload {
    Idle(Spool),
    Writing(Caller, Task<Result<Spool, Error>>),
}

#[derive(Default)]
pub(in crate::session) struct Uploads(BTreeMap<ClientId, Upload>);

impl Uploads {
    pub(super) fn begin(&mut self, core: &mut Core, client: ClientId, spool: Spool) {
        if let Some(Upload::Writing(earlier, _)) = self.0.insert(client, Upload::Idle(spool)) {
            let error = Error::new(ErrorKind::Failed, "another job was begun");
            core.outbox.reply(earlier, Err(error));
        }
    }

    pub fn append(&mut self, core: &Core, caller: Caller, bytes: Vec<u8>) -> Handled {
        let spool = self.take(caller.client)?;
        let task = Task::start(core.clock, move |_| append(spool, &bytes));
        self.0.insert(caller.client, Upload::Writing(caller, task));
        LATER
    }

    pub(super) fn take(&mut self, client: ClientId) -> Result<Spool, Error> {
        match self.0.remove(&client) {
            Some(Upload::Idle(spool)) => Ok(spool),
            Some(writing) => {
                self.0.insert(client, writing);
                Err(wrong_state(
                    "a piece is being written; wait for its reply first",
                ))
            }
            None => Err(wrong_state("no job is being sent; call `job.begin` first")),
        }
    }

    pub(super) fn forget(&mut self, client: ClientId) {
        self.0.remove(&client);
    }

    pub(super) fn poll(&mut self, core: &mut Core) {
        self.0.retain(|_, upload| {
            let Upload::Writing(caller, task) = upload else {
                return true;
            };
            let (caller, Some(result)) = (*caller, task.poll()) else {
                return true;
            };
            let written = result.map_err(internal).flatten();
            let written = written.map(|spool| *upload = Upload::Idle(spool));
            core.outbox.reply(caller, written.clone().map(|()| done()));
            written.is_ok()
        });
    }
}

pub(super) fn append(mut spool: Spool, bytes: &[u8]) -> Result<Spool, Error> {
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
