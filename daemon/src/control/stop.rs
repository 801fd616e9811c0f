//! The kinds of stop. `session/stop.rs` says what each one does.

use motiond_rt_core::{Fault, JobEnd, JobFailure, Pause};

use super::ClientId;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Stop {
    Hold,
    /// A process holds the machine while no job moves it, and gives this reason.
    Interlock(&'static str),
    /// The job itself waits for the operator.
    Pause(Pause),
    Abort,
    Disable,
    /// The job cannot go on, as after an error in a line. The runner has the reason.
    JobFailed,
    JobThreadFailed(JobFailure),
    /// The controller has come to the job's end, or to rest after any stop that ends it.
    JobEnded(JobEnd),
    Fault(Fault),
    Emergency,
    ClientGone(ClientId),
    Exit,
}
