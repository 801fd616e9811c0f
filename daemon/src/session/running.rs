//! A job or an MDI line under way.
//!
//! It runs in legs. Each ends at a question that only the machine can answer: a probe, an input, a
//! pause or the end. The answer starts the next leg.

use motiond_api::{Level, RunEnd};
use motiond_rt_core::path::Tag;
use motiond_rt_core::{Activity, Command, Event, JobFailure, Pause, ProbeResult, ProcessJob};

use super::Session;
use super::mail::Caller;
use super::orders::Purpose;
use crate::job::{
    Cursor, Effect, Feeder, HoldPoint, PlanningRun, Program, Reader, Suspended, SyncPoint,
};
use crate::link::Snapshot;

/// A job thread that has done nothing for this many seconds, while the machine waits for it, has
/// stalled.
const STALL_SECONDS: f64 = 5.0;
/// The status lags the controller by the way to the drives and back, which is less than this.
const TAG_DELAY_CYCLES: u64 = 5;

pub(super) struct Run {
    pub name: String,
    pub lines: u32,
    pub is_mdi: bool,
    /// The process that runs it. Such a job has no legs.
    pub process: Option<ProcessJob>,
    pub first_work_system: usize,
    /// The cycle until which the status may still show the last job's tag.
    tags_from: u64,
    pub leg: PlanningRun,
    /// Where the leg began, to plan it anew from.
    pub leg_start: Option<Cursor>,
    pub leg_is_single_block: bool,
    pub parked: Option<Box<Suspended>>,
    /// The leg's last heartbeat, and the cycle by which there must be another.
    pulse: (u64, u64),
    /// Whether the operator has asked for a hold and not yet resumed.
    pub operator_holds: bool,
    /// Who waits for single block to take over.
    pub replanning_for: Option<Caller>,
    pub failure: Option<String>,
    /// How it ended, and the cycle by which that is told.
    pub end: Option<(RunEnd, u64)>,
}

impl Run {
    pub fn takes_more_mdi(&self) -> bool {
        self.is_mdi && !self.operator_holds && self.failure.is_none()
    }

    /// Whether it is a G-code job.
    pub fn is_program(&self) -> bool {
        !self.is_mdi && self.process.is_none()
    }

    pub fn wants_single_block(&self, switch: bool) -> bool {
        switch && self.is_program()
    }

    /// Where the machine is in the job.
    pub fn tag(&self, snapshot: &Snapshot) -> Tag {
        let is_ours = snapshot.cycles >= self.tags_from;
        if is_ours {
            snapshot.status.tag
        } else {
            Tag::default()
        }
    }
}

impl Session {
    pub(super) fn begin_run(&mut self, program: &Program, reader: Reader, lines: u32) {
        self.run = Some(Run {
            leg_start: Some(Cursor::new(reader)),
            ..self.new_run(program, lines)
        });
        self.start_leg(None);
    }

    pub(super) fn begin_process_run(&mut self, program: &Program, job: ProcessJob, lines: u32) {
        self.run = Some(Run {
            process: Some(job),
            ..self.new_run(program, lines)
        });
    }

    fn new_run(&self, program: &Program, lines: u32) -> Run {
        Run {
            process: None,
            name: program.name.to_string(),
            lines,
            is_mdi: program.is_mdi(),
            first_work_system: self.program_state.modes.work_system,
            tags_from: self.heartbeat() + TAG_DELAY_CYCLES,
            leg: PlanningRun::none(),
            leg_start: None,
            leg_is_single_block: false,
            parked: None,
            pulse: (0, self.after(STALL_SECONDS)),
            operator_holds: false,
            replanning_for: None,
            failure: None,
            end: None,
        }
    }

    /// Starts a leg at `leg_start`, or where it was held.
    pub(super) fn start_leg(&mut self, held_at: Option<HoldPoint>) {
        let pulse = (0, self.after(STALL_SECONDS));
        let Some(run) = &mut self.run else { return };
        let Some(cursor) = run.leg_start.clone() else {
            return;
        };
        run.leg_is_single_block = run.wants_single_block(self.options.single_block);
        let feeder = Feeder::new(cursor, run.leg_is_single_block, held_at);
        let feed = run.leg.stop().or_else(|| self.link.feed.take());
        run.leg = PlanningRun::start(self.clock, feeder, feed);
        run.parked = None;
        run.pulse = pulse;
    }

    /// Takes the rings back from the job thread.
    pub(super) fn stop_leg(&mut self) {
        if let Some(feed) = self.run.as_mut().and_then(|run| run.leg.stop()) {
            self.link.feed = Some(feed);
        }
    }

    pub(super) fn tend_run(&mut self) {
        let Some(run) = &mut self.run else { return };
        if run.end.is_none() {
            run.leg.work();
            self.hear_leg();
            self.apply_effects(self.tag().serial);
            self.watch_leg();
        }
        self.tell_end();
    }

    fn hear_leg(&mut self) {
        let Some(run) = &mut self.run else { return };
        match run.leg.ending() {
            Some(Ok(parked)) => run.parked = Some(parked),
            Some(Err(error)) => self.fail_run(error.to_string()),
            None => {}
        }
    }

    fn watch_leg(&mut self) {
        let (cycle, later) = (self.heartbeat(), self.after(STALL_SECONDS));
        let is_starved = self.machine_status().activity == Activity::Starved;
        let Some(run) = &mut self.run else { return };
        let heartbeat = run.leg.heartbeat();
        if heartbeat != run.pulse.0 || !is_starved {
            run.pulse = (heartbeat, later);
        }
        let stalled = (cycle > run.pulse.1).then_some(JobFailure::Stalled);
        if let (Some(failure), None) = (run.leg.failure().or(stalled), &run.failure) {
            run.failure = Some("the job thread failed".into());
            self.order(Command::Fail(failure), Purpose::None);
        }
    }

    pub(super) fn tag(&self) -> Tag {
        self.run
            .as_ref()
            .map(|run| run.tag(self.snapshot()))
            .unwrap_or_default()
    }

    /// Applies what the job has done up to this serial number.
    pub(super) fn apply_effects(&mut self, serial: u32) {
        while let Some(run) = &mut self.run
            && let Some((tag, effect)) = run.leg.effect_by(serial)
        {
            match effect {
                Effect::Modes(modes) => self.set_modes(*modes),
                Effect::Store(change) => {
                    self.program_state.stored.apply(&change);
                    self.saver.save_soon();
                }
                Effect::Message(text) => self.mail.tell(Level::Info, text),
                Effect::Warning(text) => {
                    let text = format!("{}:{}: {text}", run.name, tag.line);
                    self.mail.tell(Level::Warning, text);
                }
            }
        }
    }

    pub(super) fn set_modes(&mut self, modes: motiond_gcode::Modes) {
        if modes.work_system != self.program_state.modes.work_system {
            self.saver.save_soon();
        }
        self.program_state.modes = modes;
    }

    fn fail_run(&mut self, reason: String) {
        if let Some(run) = &mut self.run {
            run.failure.get_or_insert(reason);
            self.order(Command::Abort, Purpose::None);
        }
    }

    pub(super) fn on_job_event(&mut self, event: Event) {
        self.hear_leg();
        match event {
            Event::Probed {
                result: ProbeResult::AlreadyTripped,
                ..
            } => self.fail_run("the probe had tripped before its move began; move it clear".into()),
            Event::Probed {
                result,
                position,
                rest,
            } => {
                let tripped_at = (result == ProbeResult::Tripped).then_some(position);
                self.go_on(SyncPoint::Probe, |reader| reader.probed(tripped_at, rest));
            }
            Event::Input(value) => self.go_on(SyncPoint::Input, |reader| reader.input_was(value)),
            Event::Marker { .. } => self.go_on(SyncPoint::Pause, |_| {}),
            Event::Paused(pause) => self.on_pause(pause),
            Event::Discarded {
                tag,
                position,
                last_step,
            } => self.on_discarded(HoldPoint {
                tag,
                position,
                last_step,
            }),
            Event::JobEnded(end) => self.on_job_end(end),
            Event::Answer { .. } | Event::Faulted(_) | Event::Process(_) => {}
        }
    }

    fn go_on(&mut self, question: SyncPoint, answer: impl FnOnce(&mut Reader)) {
        let Some(mut cursor) = self.finish_leg(question) else {
            return;
        };
        answer(&mut cursor.reader);
        if let Some(run) = &mut self.run {
            run.leg_start = Some(cursor);
        }
        self.start_leg(None);
    }

    /// The machine has done all of the leg.
    pub(super) fn finish_leg(&mut self, question: SyncPoint) -> Option<Cursor> {
        let parked = self
            .run
            .as_mut()?
            .parked
            .take_if(|parked| parked.sync_point == question)?;
        self.apply_effects(parked.cursor.reader.serial());
        Some(parked.cursor)
    }

    fn on_pause(&mut self, pause: Pause) {
        if let Some(parked) = self.run.as_ref().and_then(|run| run.parked.as_ref()) {
            self.apply_effects(parked.cursor.reader.serial());
        }
        self.call_off("the line before it waits for the operator; resume first");
        let text = match pause {
            Pause::ToolChange(0) => "tool change: empty the spindle".into(),
            Pause::ToolChange(tool) => format!("tool change: put in tool {tool}"),
            Pause::Program => "program stop".into(),
            Pause::Optional => "optional stop".into(),
            Pause::Block => return,
        };
        self.mail.tell(Level::Info, text);
    }
}
