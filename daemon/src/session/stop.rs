//! What each kind of stop does to the control plane. The controller brings the axes to rest.
//!
//! | Stop | Cancels | Then |
//! |---|---|---|
//! | Hold | what waits to move | The job stays held until the operator resumes it |
//! | Interlock, pause | what waits to move | |
//! | Abort, disable, emergency stop | what waits to move; an abort, a load too | The controller ends the job |
//! | A failed job | | The controller ends the job |
//! | A failed job thread | | The controller faults |
//! | Fault | what waits to move | The controller ends the job; the trace is saved at rest |
//! | The job's end, if cut short | what waits to move | `Core::end_job` has its modes; its changes are saved |
//! | A client is gone | its jogs, load, start and MDI lines | Its job runs on |
//! | Exit | a load, and what waits to move | The drives are disabled; all is saved at rest |
//!
//! What waits to move is a start or a resume that is being checked, queued MDI lines, and continuous jogs'
//! right to be prolonged. What the controller has been told already, the stop's own command ends.
//! Calls that are still queued in the server never get here: `server/hub.rs` cancels those of the
//! client that stops, and everyone's at an emergency stop or the exit.
//! `server/mod.rs` also limits how long the exit may take.
//!
//! The processes hear of each of these last, through `Process::on_stop`, also of a hold that the
//! controller then refuses. The emergency stop's button comes as a fault.
//!
//! Three stops do not pass here, so they cancel nothing and no process hears of them: the runner's
//! hold to plan anew, its abort of a start whose check is stale, and a hold that a process makes in
//! the servo cycle.

use motiond_api::Level;
use motiond_rt_core::{Command, JobEnd, Pause};

use super::Session;
use super::runner::announce_pause;
use crate::control::reply::Handled;
use crate::control::{Caller, Purpose, Stop};

const NOT_BEGUN: &str = "it was stopped before it began";
const EXITING: &str = "the daemon is shutting down";

/// How far the exit has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Exit {
    /// The controller is yet to answer.
    Disabling,
    /// The axes are yet to rest.
    Stopping,
    Saving,
}

impl Session {
    pub(super) fn stop(&mut self, stop: Stop) {
        match stop {
            Stop::Hold => {
                self.runner.note_hold();
                self.cancel_pending(NOT_BEGUN);
            }
            Stop::Interlock(reason) => self.cancel_pending(reason),
            Stop::Pause(pause) => {
                self.runner.note_pause(&mut self.core);
                self.runner.note_stop(&mut self.core, false);
                if let Pause::ToolChange(tool) = pause {
                    self.core.doubt_tool(tool);
                }
                self.cancel_pending("the line before it waits for the operator; resume first");
                announce_pause(&mut self.core, pause);
            }
            Stop::Abort => {
                self.runner
                    .loader
                    .cancel(&mut self.core, "the load was aborted");
                self.cancel_pending(NOT_BEGUN);
            }
            Stop::Disable => self.cancel_pending(NOT_BEGUN),
            Stop::JobFailed => _ = self.core.order(Command::Abort, Purpose::None),
            Stop::JobThreadFailed(how) => _ = self.core.order(Command::Fail(how), Purpose::None),
            Stop::JobEnded(end) => self.end_job(end),
            Stop::Fault(fault) => {
                let text = (self.gaps).explain(fault, self.core.fault_words(&fault));
                self.cancel_pending(&text);
                let job = self.runner.job_name();
                self.faults.report(&mut self.core, fault, text, job);
            }
            Stop::Emergency => {
                self.core.raise_estop();
                self.cancel_pending("an emergency stop came first");
            }
            Stop::ClientGone(client) => {
                self.jogs.stop_those_of(&mut self.core, client);
                self.runner.loader.forget(&mut self.core, client);
                self.viewer.forget(client);
                self.runner.drop_starts_of(&mut self.core, client);
            }
            Stop::Exit => {
                self.runner.loader.cancel(&mut self.core, EXITING);
                self.cancel_pending(EXITING);
                self.core.order(Command::Disable, Purpose::Exit);
                self.exit = Some(Exit::Disabling);
            }
        }
        self.processes.on_stop(stop);
    }

    pub(super) fn hold(&mut self, caller: Caller) -> Handled {
        self.stop_for(caller, Stop::Hold, Command::Hold)
    }

    pub(super) fn abort(&mut self, caller: Caller) -> Handled {
        self.stop_for(caller, Stop::Abort, Command::Abort)
    }

    pub(super) fn disable(&mut self, caller: Caller) -> Handled {
        self.stop_for(caller, Stop::Disable, Command::Disable)
    }

    /// A stop that a client asks for. It gets the controller's answer to the command.
    fn stop_for(&mut self, caller: Caller, stop: Stop, command: Command) -> Handled {
        self.stop(stop);
        self.core.order_for(caller, command)
    }

    /// Makes sure that nothing which waits to move does so later.
    fn cancel_pending(&mut self, reason: &str) {
        self.runner.cancel_pending(&mut self.core, reason);
        self.jogs.forget();
    }

    fn end_job(&mut self, end: JobEnd) {
        self.runner.stop_planning(&mut self.core);
        self.runner.finish_replanning(&mut self.core);
        let last_line = match end {
            JobEnd::Done => self.runner.adopt_final_state(&mut self.core),
            JobEnd::Aborted | JobEnd::Faulted => {
                self.runner.apply_effects_so_far(&mut self.core);
                self.cancel_pending("the line before it did not reach its end");
                None
            }
        };
        self.runner.note_stop(&mut self.core, end == JobEnd::Done);
        self.runner.hand_on_modes(&mut self.core, end);
        if self.core.is_tool_unsure && end != JobEnd::Done {
            let text = match self.core.rules.has_tool_changer() {
                true => {
                    "a tool change was cut short; look which tool is in the spindle, and say so with M61"
                }
                false => {
                    "a tool change was not confirmed, so the next M6 asks for its tool; or name the one that is in with M61"
                }
            };
            self.core.outbox.tell(Level::Warning, text.into());
        }
        self.core.tool_swap = None;
        self.core.unsaved.hurry();
        let fault = self.faults.words();
        self.runner.note_end(&self.core, end, last_line, fault);
    }

    /// The encoders' counts are saved with the rest, so the last write waits for the axes.
    pub(super) fn poll_exit(&mut self) {
        if self.exit == Some(Exit::Stopping) && self.core.status().at_rest {
            self.core.unsaved.save_now();
            self.exit = Some(Exit::Saving);
        }
    }
}
