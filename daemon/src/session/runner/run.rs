//! A job or an MDI line under way.
//!
//! It is planned from one sync point to the next: a probe, an input, a pause or the end, where only
//! the machine can say how it goes on. The machine's answer starts the next planning run.

use motiond_api::Level;
use motiond_gcode::{Given, Modes};
use motiond_rt_core::path::Tag;
use motiond_rt_core::{Activity, Event, JobFailure, ProbeResult};

use super::Runner;
use super::end::Ended;
use super::held::Hold;
use super::progress::Progress;
use super::switched::Switched;
use crate::control::{Caller, Core, JobKind, Stop};
use crate::job::{
    Answer, Cursor, Effect, Feeder, HoldPoint, Journal, PlanningRun, Program, Reader, Revisions,
    Start, Suspended, SyncPoint,
};

/// A job thread that has done nothing for this many seconds, while the machine waits for it, has
/// stalled.
const STALL_SECONDS: f64 = 5.0;
/// The status lags the controller by the way to the drives and back, which is less than this.
const TAG_DELAY_CYCLES: u64 = 5;

/// What a program or an MDI line is run from.
pub(super) struct Origin {
    pub start: Start,
    pub reader: Reader,
    pub given: Given,
    /// Whether it is an MDI line in a job's hold.
    pub is_interjected: bool,
}

pub(super) struct Run {
    pub number: u64,
    pub name: String,
    pub lines: u32,
    pub kind: JobKind,
    pub start: Option<Start>,
    /// The modes that an MDI line names, and what it has stored.
    pub given: Given,
    pub stored: Revisions,
    /// The modes before a subroutine or a macro set those that are in force.
    pub callers_modes: Option<Modes>,
    /// The cycle until which the status may still show the last job's tag.
    tags_from: u64,
    pub tag_meanwhile: Tag,
    pub planning: PlanningRun,
    /// Where the planning run began, to plan it anew from. A process job is not planned.
    pub planned_from: Option<Cursor>,
    pub journal: Option<Journal>,
    pub hold: Hold,
    pub progress: Progress,
    pub switched: Switched,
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
        (number, kind, lines): (u64, JobKind, u32),
        origin: Option<Origin>,
    ) -> Self {
        let mut run = Self {
            number,
            name: program.name.to_string(),
            lines,
            kind,
            start: None,
            given: Given::default(),
            stored: Revisions::default(),
            callers_modes: None,
            tags_from: 0,
            tag_meanwhile: Tag::default(),
            planning: PlanningRun::none(),
            planned_from: None,
            journal: None,
            hold: Hold::default(),
            progress: Progress::new(core),
            switched: Switched::default(),
            is_planned_in_single_block: false,
            suspended: None,
            watchdog: Watchdog::new(core, 0),
            operator_holds: false,
            replanning_for: None,
            failure: None,
            end: None,
        };
        if let Some(origin) = origin {
            (run.start, run.given) = (Some(origin.start), origin.given);
            run.journal = Some(Journal::new(origin.reader.clone()));
            let cursor = run.planned_from.insert(Cursor::new(origin.reader));
            cursor.must_couple = origin.is_interjected;
            cursor.is_interjected = origin.is_interjected;
        }
        run.await_own_tags(core);
        run.start_planning(core, None);
        run
    }

    pub fn await_own_tags(&mut self, core: &Core) {
        self.tags_from = core.heartbeat() + TAG_DELAY_CYCLES;
    }

    pub fn takes_more_mdi(&self) -> bool {
        self.kind == JobKind::Mdi && !self.operator_holds && self.failure.is_none()
    }

    pub fn wants_single_block(&self, core: &Core) -> bool {
        core.options.single_block && self.kind == JobKind::Program
    }

    /// Where the machine is in the job.
    pub fn tag(&self, core: &Core) -> Tag {
        match self.hold.at {
            Some(held_at) => held_at.tag,
            None if core.heartbeat() >= self.tags_from => core.status().tag,
            None => self.tag_meanwhile,
        }
    }

    /// Plans from the last sync point, or from where the job was held after it.
    pub fn start_planning(&mut self, core: &mut Core, held_at: Option<HoldPoint>) {
        let Some(cursor) = self.planned_from.clone() else {
            return;
        };
        self.is_planned_in_single_block = self.wants_single_block(core);
        let mut feeder = Feeder::new(cursor, self.is_planned_in_single_block, held_at);
        feeder.rates = core.rates.clone();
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
        self.progress.follow(core, self.planning.block_by(serial));
        while let Some((tag, effect)) = self.planning.effect_by(serial) {
            match effect {
                Effect::Modes { modes, is_in_call } => {
                    let before = self.callers_modes.unwrap_or(core.program_state.modes);
                    self.callers_modes = is_in_call.then_some(before);
                    core.set_modes(*modes);
                }
                Effect::Store(change) => {
                    if self.kind == JobKind::Mdi {
                        core.edit_next_job(change);
                        self.stored.add(change);
                    }
                    core.store(&change);
                }
                Effect::ToolSwap(tool) => core.begin_tool_swap(tool),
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

    /// The job's reader, if it waits at a pause.
    pub fn reader_at_pause(&self) -> Option<&Reader> {
        let suspended = self.suspended.as_ref().filter(|_| self.hold.is_at_pause);
        suspended.map(|it| &it.cursor.reader)
    }

    fn go_on(
        &mut self,
        core: &mut Core,
        point: SyncPoint,
        answer: impl FnOnce(&Reader) -> Option<Answer>,
    ) {
        let Some(mut cursor) = self.reach(core, point) else {
            return;
        };
        let answer = answer(&cursor.reader);
        if let Some(answer) = answer {
            if self.kind == JobKind::Program && cursor.reader.asks_for_itself() {
                core.first_run.iter_mut().for_each(|it| it.record(answer));
            }
            cursor.reader.answer(answer);
        }
        (self.journal.iter_mut()).for_each(|it| it.note(answer, &cursor.reader));
        (self.planned_from, self.hold.is_at_pause) = (Some(cursor), false);
        self.start_planning(core, None);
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
                core.note_probe(tripped_at.is_some(), &tripped_at.unwrap_or(rest));
                run.go_on(core, SyncPoint::Probe, |it| {
                    Some(it.probe_answer(tripped_at, rest))
                });
            }
            (Event::Input(value), Some(run)) => {
                let worn = core.program_state.sisters.worn.clone();
                run.go_on(core, SyncPoint::Input, |it| {
                    Some(it.input_answer(value, &worn))
                })
            }
            (Event::Marker { .. }, Some(run)) => run.go_on(core, SyncPoint::Pause, |_| None),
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
            (Event::Faulted(_) | Event::LaterCause(_), _) => {}
            (Event::Answer { .. } | Event::Process(_), _) | (_, None) => {}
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

    /// The job waits at a pause of its own. An MDI line there sees its parameters.
    pub fn note_pause(&mut self, core: &mut Core) {
        let Some(run) = &mut self.run else { return };
        run.hold.is_at_pause = true;
        if let Some(reader) = run.reader_at_pause() {
            let serial = reader.serial();
            core.program_state.variables = reader.state().variables.clone();
            run.apply_effects(core, serial);
        }
        self.show_awaited_tool(core, false);
    }
}
