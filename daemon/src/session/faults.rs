//! Telling of a fault, and saving the trace that led to it.

use std::path::{Path, PathBuf};

use motiond_api::{Level, Message, Notification, SavedFault, SavedFaults};
use motiond_rt_core::{Cause, Fault};

use super::background_calls::BackgroundCalls;
use super::fault_codes;
use super::recorder::Recorder;
use crate::background::Task;
use crate::control::reply::{Handled, internal};
use crate::control::{Caller, Core, unix_seconds};
use crate::store::StoreError;
use crate::trace::FaultNote;

/// The trace is saved once the axes rest, so that it shows the stop too, or else after this long.
const STOP_SECONDS: f64 = 3.0;

#[derive(Default)]
pub(super) struct Faults {
    words: Option<String>,
    /// A fault of the bus, which the master may explain only some cycles later.
    awaits_explanation: bool,
    trace_due: Option<Due>,
    writing: Option<Task<Result<PathBuf, StoreError>>>,
    listings: BackgroundCalls,
}

/// A trace that is still to be saved.
struct Due {
    /// The fault's cycle, and the one by which the trace is saved.
    at: u64,
    by: u64,
    note: FaultNote,
}

impl Faults {
    pub fn words(&self) -> Option<String> {
        self.words.clone()
    }

    pub fn is_settled(&self) -> bool {
        self.trace_due.is_none() && self.writing.is_none()
    }

    /// The fault that stands, in words.
    pub fn standing(&self, core: &Core) -> Option<String> {
        let fault = core.fault()?;
        Some(self.words().unwrap_or_else(|| core.fault_words(&fault)))
    }

    pub fn report(&mut self, core: &mut Core, fault: Fault, text: String, job: Option<&str>) {
        self.words = Some(text.clone());
        self.awaits_explanation = matches!(
            fault.cause,
            Cause::WorkingCounter { .. } | Cause::DeviceNotInOp { .. } | Cause::BusDown
        );
        if core.store.is_some() {
            let job = job.map(str::to_owned);
            let (at, by) = (core.heartbeat(), core.after(STOP_SECONDS));
            let note = FaultNote::new(text.clone(), job, core.machine.is_simulated());
            self.trace_due.get_or_insert(Due { at, by, note }).by = by;
        }
        let (level, code) = (Level::Error, fault_codes::code(fault.cause));
        core.outbox.history.add(level, code, fault.line, &text);
        core.outbox
            .notify(Notification::Fault(Message { level, text }));
    }

    pub fn list(&mut self, core: &Core, caller: Caller) -> Handled {
        let store = core.store.clone();
        self.listings.queue(caller, move || {
            let paths = store.map(|it| it.fault_traces()).transpose();
            let paths = paths.map_err(internal)?.unwrap_or_default();
            let faults = Vec::from_iter(paths.iter().filter_map(|it| saved_fault(it)));
            Ok(serde_json::json!(SavedFaults { faults }))
        })
    }

    pub fn poll(&mut self, core: &mut Core, recorder: &Recorder) {
        self.listings.poll(core);
        if core.status().fault.is_none() {
            self.words = None;
        }
        if self.awaits_explanation
            && let Some(explanation) = core.snapshot().bus_fault
            && let Some(words) = self.words.take()
        {
            self.words = Some(core.with_bus_fault(words));
            self.awaits_explanation = false;
            core.outbox.tell(Level::Error, explanation.to_string());
        }
        self.save_trace_when_due(core, recorder);
    }

    fn save_trace_when_due(&mut self, core: &mut Core, recorder: &Recorder) {
        let (cycle, at_rest) = (core.heartbeat(), core.status().at_rest);
        if self.writing.is_none()
            && let Some(Due { at, mut note, .. }) =
                self.trace_due.take_if(|due| at_rest || cycle >= due.by)
            && let Some(store) = core.store.clone()
        {
            let recording = recorder.recent();
            note.t = recording.time_of(at);
            if let Some(explained) = self.words().filter(|it| it.starts_with(&note.fault)) {
                note.fault = explained;
            }
            let write = move |_: &_| store.save_fault_trace(&note, |file| recording.write(file));
            self.writing = Some(Task::start(core.clock, write));
        }
        let Some(result) = self.writing.as_ref().and_then(Task::poll) else {
            return;
        };
        self.writing = None;
        let unsaved = |cause: String| {
            (
                Level::Warning,
                format!("the fault's trace is not saved: {cause}"),
            )
        };
        let (level, text) = match result {
            Ok(Ok(path)) => (
                Level::Info,
                format!("the fault's trace is in {}", path.display()),
            ),
            Ok(Err(error)) => unsaved(error.to_string()),
            Err(lost) => unsaved(lost.to_string()),
        };
        core.outbox.tell(level, text);
    }
}

/// For a cause that waits behind the fault that stands. The daemon may be stopped before its turn.
pub(super) fn warn_of(core: &mut Core, cause: Cause) {
    let what = core.names.what_happened(cause);
    let text = format!(
        "{what}; its count cannot be trusted, so see where it really stands before you home"
    );
    core.outbox.tell(Level::Warning, text);
}

/// `None` if a newer one has just pushed it out.
fn saved_fault(trace: &Path) -> Option<SavedFault> {
    let note = FaultNote::read(trace).ok().flatten();
    Some(SavedFault {
        name: trace.file_stem()?.to_string_lossy().into(),
        path: trace.canonicalize().ok()?.display().to_string(),
        time: unix_seconds(trace.metadata().ok()?.modified().ok()?),
        job: note.as_ref().and_then(|it| it.job.clone()),
        text: note.map(|it| it.fault),
    })
}
