//! The flying saw: its methods, its status and its counts.

mod job;
mod record;
mod settings;
mod trace;

use std::cmp::Ordering;
use std::path::Path;

use motiond_api::method::SawSet;
use motiond_api::{
    Call, Done, Error, ErrorKind, JobSummary, Level, SawEntries, SawEntry, SawState, SawStatus,
    Status,
};
use motiond_config::saw::{CUT, LINE_SPEED, LINE_STOP};
use motiond_config::{self as config, Machine, Problem};
use motiond_rt_core::plc::Kind::{Bool, Lreal};
use motiond_rt_core::plc::word;
use motiond_rt_core::saw::{Command, Counts, Event, Place, Saw, State};
use motiond_rt_core::{self as rt, ProcessCommand, ProcessEvent, ProcessJob};
use serde::{Deserialize, Serialize};

use super::setup::Reading;
use super::{Action, Attachment, Process, Setup};
use crate::control::reply::{Handled, bad_input, invalid, now, wrong_state};
use crate::control::{Caller, Core, JobState, Purpose};
use crate::picture::Section;
use crate::store::{StateFile, StateWrite, StoreError};
use crate::trace::Layout;
use job::Job;
use record::Record;

/// Mm/s under which the line is not to blame for a skip.
const STANDING: f64 = 5.0;

#[deny(clippy::indexing_slicing)]
const READINGS: [Reading; 2] = [
    ("cutting", Bool, |it, _| {
        (it.processes.saw.state == State::Cutting).into()
    }),
    ("line_speed", Lreal, |it, _| {
        word(it.processes.saw.line_speed)
    }),
];

#[derive(Default)]
pub(super) struct FlyingSaw {
    record: Record,
    /// The controller's counts, as far as they are in the record.
    counted: Counts,
    knows_of_blade: bool,
    /// The cut list that was started last.
    list: Option<Job>,
}

/// Its part of `state.json`.
#[derive(Default, Serialize, Deserialize)]
struct Stored {
    #[serde(default, skip_serializing_if = "Record::is_empty")]
    flying_saw: Record,
}

impl Process for FlyingSaw {
    fn new(setup: &mut Setup) -> Result<Self, config::Error> {
        let bare = settings::settings(setup.machine, setup.settings).map(Saw::new);
        let fittings = settings::fittings(setup.machine);
        // A file that is damaged is refused by `restore`.
        let stored = || StateFile::read(setup.state_dir).ok()?.part::<Stored>().ok();
        let left_in = || stored()?.flying_saw.left_in();
        setup.servo.saw = (bare.zip(fittings)).map(|(saw, it)| saw.fitted(it).after(left_in()));
        if let Some(saw) = &setup.machine.flying_saw {
            let outputs = [CUT, LINE_STOP]
                .into_iter()
                .chain(saw.scrap_output.as_deref());
            setup.own_outputs("the flying saw", &Vec::from_iter(outputs), &[LINE_SPEED]);
            setup.readings.push(("saw", &READINGS));
        }
        Ok(Self::default())
    }

    fn restore(&mut self, file: &StateFile) -> Result<(), StoreError> {
        self.record = file.part::<Stored>()?.flying_saw;
        Ok(())
    }

    fn save(&mut self, write: &mut StateWrite) {
        let flying_saw = self.record.clone();
        write.add_part(Stored { flying_saw });
    }

    fn poll(&mut self, core: &mut Core, _: JobState) {
        let status = &core.status().processes.saw;
        if status.counts != self.counted {
            (self.record).note_cuts(&self.counted, &status.counts, status.place);
            self.counted = status.counts;
            core.unsaved.save_now();
        }
        if core.machine.flying_saw.is_some() {
            self.follow_blade(core);
        }
    }

    fn on_event(&mut self, core: &mut Core, _: JobState, event: ProcessEvent) -> Option<Action> {
        let ProcessEvent::Saw(event) = event else {
            return None;
        };
        let text = match event {
            Event::Skipped { speed, .. } if speed.abs() < STANDING => {
                "a cut was skipped, for its place had passed while the saw stood".into()
            }
            Event::Skipped { speed, limit } => format!(
                "a cut was skipped, for the carriage could not be on its mark; the line runs at \
                 {speed:.0} mm/s, and this piece allows {limit:.0} mm/s"
            ),
            Event::MarkMissing(place) => {
                format!("no mark was seen in its window, for {}", next_piece(place))
            }
            Event::Defect(place) => {
                format!(
                    "a piece has a defect, and is cut out as scrap before {}",
                    next_piece(place)
                )
            }
        };
        (core.outbox).tell(Level::Warning, format!("flying saw: {text}"));
        None
    }

    fn on_call(
        &mut self,
        core: &mut Core,
        job: JobState,
        caller: Caller,
        call: &Call,
    ) -> Option<Handled> {
        Some(match call {
            Call::SawCutNow(_) => command(core, caller, Command::CutNow),
            Call::SawStopAfterPiece(_) => command(core, caller, Command::StopAfterPiece),
            Call::SawSet(params) => self.set_entry(core, job, caller, params),
            Call::SawList(_) => require_saw(core).and_then(|()| now(self.entries(job))),
            Call::SawReset(_) => self.reset(core, job, caller),
            _ => return None,
        })
    }

    fn add_status(&self, core: &Core, job: JobState, status: &mut Status) {
        status.processes.flying_saw = self.status(core, job);
        if let Some(shown) = status.job.as_mut().filter(|_| job.runs(ProcessJob::Saw)) {
            shown.progress = self.progress(job);
        }
    }

    fn check_job(
        job: &config::ProcessJob,
        machine: &Machine,
        _: Option<&Path>,
        summary: &mut JobSummary,
    ) -> Option<Result<Attachment, Problem>> {
        let config::ProcessJob::Saw(job) = job else {
            return None;
        };
        Some(Job::check(job, machine, summary).map(|list| Box::new(list) as _))
    }

    fn start_job(
        &mut self,
        core: &mut Core,
        job: &Attachment,
    ) -> Option<Result<ProcessJob, Error>> {
        let list = job.downcast_ref::<Job>()?.clone();
        Some(self.start(core, list).map(|()| ProcessJob::Saw))
    }

    fn add_columns(machine: &Machine, layout: &mut Layout) {
        trace::add_columns(machine, layout);
    }

    fn picture(machine: &Machine) -> Option<Section> {
        trace::picture(machine)
    }
}

impl FlyingSaw {
    fn follow_blade(&mut self, core: &mut Core) {
        let status = core.status().processes.saw;
        // Without the bus, nothing is known of the blade but what is stored.
        let is_seen = core.snapshot().bus_is_good;
        if is_seen && status.left_in != self.record.left_in() {
            self.record.note_blade(status.left_in);
            core.unsaved.save_now();
        }
        let is_in = status.is_blade_in && (is_seen || core.status().fault.is_some());
        if !std::mem::replace(&mut self.knows_of_blade, is_in) && is_in {
            let text = "flying saw: the blade may be in the material; check it, and bring it out \
                        before the line runs";
            core.outbox.tell(Level::Warning, text.to_owned());
        }
    }

    fn start(&mut self, core: &mut Core, mut list: Job) -> Result<(), Error> {
        let place = self.record.begin(&mut list).map_err(|problem| {
            let remedy = "`saw.reset` drops the change";
            bad_input(format!(
                "as it was changed in its last run, {problem} ({remedy})"
            ))
        })?;
        if place != Place::default() {
            let text = format!("flying saw: the list goes on at {}", next_piece(place));
            core.outbox.tell(Level::Info, text);
        }
        let new = Command::NewList(list.sizing.recipe, place);
        core.order(order(new), Purpose::None);
        for (index, &(_, cut)) in list.entries.iter().enumerate() {
            core.order(order(Command::Entry(index, cut)), Purpose::None);
        }
        self.list = Some(list);
        Ok(())
    }

    fn set_entry(
        &mut self,
        core: &mut Core,
        job: JobState,
        caller: Caller,
        wanted: &SawSet,
    ) -> Handled {
        require_saw(core)?;
        let mut list = (self.running(job).cloned())
            .ok_or_else(|| wrong_state("no cut list is running; start one first"))?;
        let first = self.record.place().entry + 1;
        let (number, last) = (wanted.entry.unwrap_or(first), list.entries.len());
        if first > last {
            return Err(wrong_state("the cut list is made; start another"));
        }
        if !(first..=last).contains(&number) {
            let message = format!("`entry` must be one that is not yet made: {first} to {last}");
            return Err(invalid(message));
        }
        let (index, now) = (number - 1, list.entries[number - 1].0);
        let length = wanted.length.unwrap_or(now.length);
        let cut = list.change(index, length, wanted.count.unwrap_or(now.count));
        let cut = cut.map_err(|problem| invalid(problem.to_string()))?;
        core.try_order(order(Command::Entry(index, cut)), Purpose::None)?;
        self.record.note_changes(&list);
        self.list = Some(list);
        core.reply_when_stored(caller, Done {})
    }

    fn reset(&mut self, core: &mut Core, job: JobState, caller: Caller) -> Handled {
        require_saw(core)?;
        job.require_none(core)?;
        self.record.reset();
        core.reply_when_stored(caller, Done {})
    }

    fn entries(&self, job: JobState) -> SawEntries {
        let Place { entry, made } = self.record.place();
        let all = self.running(job).into_iter().flat_map(|list| &list.entries);
        let entries = all.enumerate().map(|(index, (ordered, _))| SawEntry {
            number: index + 1,
            length: ordered.length,
            count: ordered.count,
            made: match index.cmp(&entry) {
                Ordering::Less => ordered.count,
                Ordering::Equal => made,
                Ordering::Greater => 0,
            },
        });
        SawEntries {
            entries: entries.collect(),
        }
    }

    fn progress(&self, job: JobState) -> f64 {
        let Place { entry, made } = self.record.place();
        let entries = self.running(job).into_iter().flat_map(|list| &list.entries);
        let counts = entries.map(|(ordered, _)| f64::from(ordered.count));
        let done = counts.clone().take(entry).sum::<f64>() + f64::from(made);
        (done / counts.sum::<f64>().max(1.0)).min(1.0)
    }

    fn status(&self, core: &Core, job: JobState) -> Option<SawStatus> {
        core.machine.flying_saw.as_ref()?;
        let (status, record) = (&core.status().processes.saw, &self.record);
        let Place { entry, made } = record.place();
        let ordered = self.running(job).and_then(|list| list.entries.get(entry));
        Some(SawStatus {
            state: match status.state {
                State::Idle => SawState::Idle,
                State::Parking => SawState::Parking,
                State::Waiting => SawState::Waiting,
                State::Returning => SawState::Returning,
                State::Synchronising => SawState::Synchronising,
                State::Cutting => SawState::Cutting,
            },
            line_speed: status.line_speed,
            max_line_speed: status.max_line_speed,
            blade_in: status.is_blade_in,
            entry: ordered.map(|(ordered, _)| SawEntry {
                number: entry + 1,
                length: ordered.length,
                count: ordered.count,
                made,
            }),
            counts: record.counts,
        })
    }

    fn running(&self, job: JobState) -> Option<&Job> {
        self.list.as_ref().filter(|_| job.runs(ProcessJob::Saw))
    }
}

fn next_piece(Place { entry, made }: Place) -> String {
    format!("piece {} of entry {}", u64::from(made) + 1, entry + 1)
}

fn order(command: Command) -> rt::Command {
    rt::Command::Process(ProcessCommand::Saw(command))
}

fn command(core: &mut Core, caller: Caller, command: Command) -> Handled {
    require_saw(core)?;
    core.order_for(caller, order(command))
}

fn require_saw(core: &Core) -> Result<(), Error> {
    let message = "the machine has no flying saw; add [flying_saw] to its file";
    let saw = core.machine.flying_saw.as_ref();
    saw.map(drop)
        .ok_or(Error::new(ErrorKind::Unsupported, message))
}
