//! A job or an MDI line under way.
//!
//! It is planned from one sync point to the next: a probe, an input, a pause or the end, where only
//! the machine can say how it goes on. The machine's answer starts the next planning run.

use motiond_api::Level;
use motiond_rt_core::path::Tag;
use motiond_rt_core::{Activity, Event, JobFailure, ProbeResult};

use super::Runner;
use super::end::Ended;
use crate::control::{Caller, Core, JobKind, Stop};
use crate::job::{
    Cursor, Effect, Feeder, HoldPoint, PlanningRun, Program, Reader, Suspended, SyncPoint,
};

/// A job thread that has done nothing for this many seconds, while the machine waits for it, has
/// stalled.
const STALL_SECONDS: f64 = 5.0;
/// The status lags the controller by the way to the drives and back, which is less than this.
const TAG_DELAY_CYCLES: u64 = 5;

pub(super) struct Run {
    pub name: String,
    pub lines: u32,
    pub kind: JobKind,
    pub first_work_system: usize,
    /// The cycle until which the status may still show the last job's tag.
    tags_from: u64,
    pub planning: PlanningRun,
    /// Where the planning run began, to plan it anew from. A process job is not planned.
    planned_from: Option<Cursor>,
    pub is_planned_in_single_block: bool,
    /// The sync point that planning has reached.
    suspended: Option<Box<Suspended>>,
    watchdog: Watchdog,
    /// Whether the operator has asked for a hold and not yet resumed.
    pub operator_holds: bool,
    /// Who waits for single block to take over.
    pub replanning_for: Option<Caller>,
    pub failure: Option<String>,
    pub end: Option<Ended>,
}

/// The job thread's last heartbeat, and the cycle by which there must be another.
struct Watchdog {
    heartbeat: u64,
    expires: u64,
}

impl Watchdog {
    fn new(core: &Core, heartbeat: u64) -> Self {
        let expires = core.after(STALL_SECONDS);
        Self { heartbeat, expires }
    }
}

impl Run {
    pub fn begin(
        core: &mut Core,
        program: &Program,
        kind: JobKind,
        lines: u32,
        reader: Option<Reader>,
    ) -> Self {
        let mut run = Self {
            name: program.name.to_string(),
            lines,
            kind,
            first_work_system: core.program_state.modes.work_system,
            tags_from: core.heartbeat() + TAG_DELAY_CYCLES,
            planning: PlanningRun::none(),
            planned_from: reader.map(Cursor::new),
            is_planned_in_single_block: false,
            suspended: None,
            watchdog: Watchdog::new(core, 0),
            operator_holds: false,
            replanning_for: None,
            failure: None,
            end: None,
        };
        run.start_planning(core, None);
        run
    }

    pub fn takes_more_mdi(&self) -> bool {
        self.kind == JobKind::Mdi && !self.operator_holds && self.failure.is_none()
    }

    pub fn wants_single_block(&self, core: &Core) -> bool {
        core.options.single_block && self.kind == JobKind::Program
    }

    /// Where the machine is in the job.
    pub fn tag(&self, core: &Core) -> Tag {
        match core.heartbeat() >= self.tags_from {
            true => core.status().tag,
            false => Tag::default(),
        }
    }

    /// Plans from the last sync point, or from where the job was held after it.
    pub fn start_planning(&mut self, core: &mut Core, held_at: Option<HoldPoint>) {
        let Some(cursor) = self.planned_from.clone() else {
            return;
        };
        self.is_planned_in_single_block = self.wants_single_block(core);
        let feeder = Feeder::new(cursor, self.is_planned_in_single_block, held_at);
        let feed = self.planning.stop().or_else(|| core.link.feed.take());
        self.planning = PlanningRun::start(core.clock, feeder, feed);
        self.suspended = None;
        self.watchdog = Watchdog::new(core, 0);
    }

    fn poll_planning(&mut self) -> Option<Stop> {
        match self.planning.ending()? {
            Ok(suspended) => self.suspended = Some(suspended),
            Err(error) => return Some(self.fail(error.to_string())),
        }
        None
    }

    fn watch_job_thread(&mut self, core: &Core) -> Option<Stop> {
        let heartbeat = self.planning.heartbeat();
        if heartbeat != self.watchdog.heartbeat || core.status().activity != Activity::Starved {
            self.watchdog = Watchdog::new(core, heartbeat);
        }
        let stalled = (core.heartbeat() > self.watchdog.expires).then_some(JobFailure::Stalled);
        let failure = self.planning.failure().or(stalled);
        let failure = failure.filter(|_| self.failure.is_none())?;
        self.failure = Some("the job thread failed".into());
        Some(Stop::JobThreadFailed(failure))
    }

    fn fail(&mut self, reason: String) -> Stop {
        self.failure.get_or_insert(reason);
        Stop::JobFailed
    }

    /// Applies what the job has done up to this serial number.
    pub fn apply_effects(&mut self, core: &mut Core, serial: u32) {
        while let Some((tag, effect)) = self.planning.effect_by(serial) {
            match effect {
                Effect::Modes(modes) => core.set_modes(*modes),
                Effect::Store(change) => {
                    core.program_state.stored.apply(&change);
                    core.unsaved.save_soon();
                }
                Effect::Message(text) => core.outbox.tell(Level::Info, text),
                Effect::Warning(text) => {
                    let text = format!("{}:{}: {text}", self.name, tag.line);
                    core.outbox.tell(Level::Warning, text);
                }
            }
        }
    }

    /// The machine has done all that was planned up to this sync point.
    pub fn reach(&mut self, core: &mut Core, point: SyncPoint) -> Option<Cursor> {
        let suspended = self.suspended.take_if(|it| it.sync_point == point)?;
        self.apply_effects(core, suspended.cursor.reader.serial());
        Some(suspended.cursor)
    }

    fn go_on(&mut self, core: &mut Core, point: SyncPoint, answer: impl FnOnce(&mut Reader)) {
        if let Some(mut cursor) = self.reach(core, point) {
            answer(&mut cursor.reader);
            self.planned_from = Some(cursor);
            self.start_planning(core, None);
        }
    }
}

impl Runner {
    #[must_use]
    pub fn poll_run(&mut self, core: &mut Core) -> Option<Stop> {
        let run = self.run.as_mut().filter(|run| run.end.is_none())?;
        run.planning.work();
        let stop = run.poll_planning();
        run.apply_effects(core, run.tag(core).serial);
        stop.or_else(|| run.watch_job_thread(core))
    }

    /// Takes the end of a planning run from the job thread.
    #[must_use]
    pub fn poll_planning(&mut self) -> Option<Stop> {
        self.run.as_mut()?.poll_planning()
    }

    /// Takes the sequencer's news of the job.
    #[must_use]
    pub fn on_event(&mut self, core: &mut Core, event: Event) -> Option<Stop> {
        match (event, &mut self.run) {
            (Event::Paused(pause), _) => return Some(Stop::Pause(pause)),
            (Event::JobEnded(end), _) => return Some(Stop::JobEnded(end)),
            (
                Event::Probed {
                    result,
                    position,
                    rest,
                },
                Some(run),
            ) => {
                if result == ProbeResult::AlreadyTripped {
                    let reason = "the probe had tripped before its move began; move it clear";
                    return Some(run.fail(reason.into()));
                }
                let tripped_at = (result == ProbeResult::Tripped).then_some(position);
                run.go_on(core, SyncPoint::Probe, |it| it.probed(tripped_at, rest));
            }
            (Event::Input(value), Some(run)) => {
                run.go_on(core, SyncPoint::Input, |it| it.input_was(value))
            }
            (Event::Marker { .. }, Some(run)) => run.go_on(core, SyncPoint::Pause, |_| {}),
            (
                Event::Discarded {
                    tag,
                    position,
                    last_step,
                },
                _,
            ) => {
                self.on_discarded(
                    core,
                    HoldPoint {
                        tag,
                        position,
                        last_step,
                    },
                );
            }
            (Event::Answer { .. } | Event::Faulted(_) | Event::Process(_), _) | (_, None) => {}
        }
        None
    }

    /// Takes the rings back from the job thread.
    pub fn stop_planning(&mut self, core: &mut Core) {
        if let Some(feed) = self.run.as_mut().and_then(|run| run.planning.stop()) {
            core.link.feed = Some(feed);
        }
    }

    pub fn apply_effects_so_far(&mut self, core: &mut Core) {
        if let Some(run) = &mut self.run {
            run.apply_effects(core, run.tag(core).serial);
        }
    }

    pub fn apply_effects_to_sync_point(&mut self, core: &mut Core) {
        if let Some(run) = &mut self.run
            && let Some(suspended) = &run.suspended
        {
            run.apply_effects(core, suspended.cursor.reader.serial());
        }
    }

    /// The job's reader, if it waits for a tool and has worked out nothing beyond the change.
    pub fn reader_at_tool_change(&mut self, core: &Core) -> Option<&mut Reader> {
        core.awaited_tool()?;
        let reader = &mut self.run.as_mut()?.suspended.as_mut()?.cursor.reader;
        (!reader.has_read_ahead()).then_some(reader)
    }
}
