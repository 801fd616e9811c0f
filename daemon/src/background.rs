//! Work that the control plane must not wait for: files, checking and planning.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, TryLockError};
use std::thread;
use std::time::Duration;

use crossbeam_channel::{Receiver, TryRecvError};

/// What time the daemon runs on. It decides only where background work is done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Clock {
    /// Each piece of work gets a thread.
    Real,
    /// Work is done on the spot and takes no time, so that a run repeats exactly.
    Virtual,
}

/// Tells long work that its result is no longer wanted.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cancel(Arc<AtomicBool>);

impl Cancel {
    pub fn is_set(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Lets one piece of work run at a time.
///
/// Work that is cancelled may take a second to notice, with a whole table in memory. A client that
/// keeps sending jobs must not pile those up.
#[derive(Clone, Debug, Default)]
pub(crate) struct Turns(Arc<Mutex<()>>);

impl Turns {
    /// Work that is cancelled before its turn is not begun.
    pub fn start<T: Send + 'static>(
        &self,
        clock: Clock,
        work: impl FnOnce(&Cancel) -> T + Send + 'static,
    ) -> Task<T> {
        const RETRY: Duration = Duration::from_millis(1);
        let (turns, work) = (self.0.clone(), Box::new(work));
        Task::attempt(clock, move |cancel| {
            while !cancel.is_set() {
                match turns.try_lock() {
                    Err(TryLockError::WouldBlock) => thread::sleep(RETRY),
                    _turn => return Some(Box::new(work(cancel))),
                }
            }
            None
        })
    }
}

/// The work panicked, or no thread could be had for it.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("a worker thread failed; see the log, and try again")]
pub(crate) struct Lost;

/// Work under way. Dropping it cancels the work.
///
/// The work and its result are boxed, for a new thread and a channel copy them many times on the stack.
pub(crate) struct Task<T> {
    result: Receiver<Box<T>>,
    cancel: Cancel,
}

impl<T: Send + 'static> Task<T> {
    pub fn start(clock: Clock, work: impl FnOnce(&Cancel) -> T + Send + 'static) -> Self {
        let work = Box::new(work);
        Self::attempt(clock, |cancel| Some(Box::new(work(cancel))))
    }

    fn attempt(
        clock: Clock,
        work: impl FnOnce(&Cancel) -> Option<Box<T>> + Send + 'static,
    ) -> Self {
        let (done, result) = crossbeam_channel::bounded(1);
        let cancel = Cancel::default();
        let run = {
            let cancel = cancel.clone();
            move || _ = work(&cancel).map(|result| done.send(result))
        };
        // A failure drops the sender, which `poll` reports.
        match clock {
            Clock::Real => _ = thread::Builder::new().name("worker".into()).spawn(run),
            Clock::Virtual => _ = catch_unwind(AssertUnwindSafe(run)),
        }
        Self { result, cancel }
    }

    /// The result, once there is one. Drop the task then.
    pub fn poll(&self) -> Option<Result<T, Lost>> {
        match self.result.try_recv() {
            Ok(result) => Some(Ok(*result)),
            Err(TryRecvError::Empty) => None,
            Err(TryRecvError::Disconnected) => Some(Err(Lost)),
        }
    }
}

impl<T> Drop for Task<T> {
    fn drop(&mut self) {
        self.cancel.0.store(true, Ordering::Relaxed);
    }
}
