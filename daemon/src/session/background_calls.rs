//! Calls that read or write files. They are worked on one at a time, so that each sees what the last has left.

use std::collections::VecDeque;

use motiond_api::{Error, ErrorKind};

use crate::background::Task;
use crate::control::reply::{Handled, LATER, internal};
use crate::control::{Caller, Core, Outcome};

/// A client waits for each reply, so more than one each come only from clients that have gone.
const MAX_WAITING: usize = 32;

type Work = Box<dyn FnOnce() -> Outcome + Send>;

#[derive(Default)]
pub(super) struct BackgroundCalls {
    waiting: VecDeque<(Caller, Work)>,
    working: Option<(Caller, Task<Outcome>)>,
}

impl BackgroundCalls {
    pub fn queue(
        &mut self,
        caller: Caller,
        work: impl FnOnce() -> Outcome + Send + 'static,
    ) -> Handled {
        if self.waiting.len() >= MAX_WAITING {
            let message = "too many calls wait for files to be read; try again";
            return Err(Error::new(ErrorKind::Limit, message));
        }
        self.waiting.push_back((caller, Box::new(work)));
        LATER
    }

    pub fn is_busy(&self) -> bool {
        self.working.is_some() || !self.waiting.is_empty()
    }

    pub fn poll(&mut self, core: &mut Core) {
        if self.working.is_none()
            && let Some((caller, work)) = self.waiting.pop_front()
        {
            self.working = Some((caller, Task::start(core.clock, move |_| work())));
        }
        if let Some((caller, task)) = &self.working
            && let Some(result) = task.poll()
        {
            (core.outbox).reply(*caller, result.map_err(internal).flatten());
            self.working = None;
        }
    }
}
