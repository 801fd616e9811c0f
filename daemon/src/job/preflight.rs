//! The whole job is checked and timed with no machine.

use std::collections::BTreeSet;

use motiond_api::JobSummary;
use motiond_config::Machine;
use motiond_gcode::{Action, Change, Given};
use motiond_rt_core::path::{AXES, Ending, Point, Segment, X};
use motiond_rt_core::surface::PressingTime;
use motiond_rt_core::{self as rt, Step};

use super::checks::Doubts;
use super::feeder::Output;
use super::sisters::Handovers;
use super::spindle_time::SpindleTime;
use super::surface::{ForceWarnings, conditions};
use super::turning::ThreadTurns;
use super::waits::Waits;
use super::{
    Cursor, Feeder, Forecast, Item, JobError, Reader, Rules, Suspended, SyncPoint, swing_time,
};
use crate::background::Cancel;

const MAX_WARNINGS: usize = 20;

/// What the check found.
#[derive(Clone, Debug)]
pub(crate) struct Preflight {
    name: String,
    pub lines: u32,
    pub moves: u64,
    extents: [[f64; 2]; AXES],
    tools: BTreeSet<u32>,
    pub warnings: Vec<String>,
    /// Those of them that the run itself does not give again.
    pub doubts: Vec<String>,
    /// The modes that it names, if it was typed.
    pub given: Given,
    /// Empty unless the reader makes an estimate.
    pub forecast: Forecast,
}

impl Preflight {
    /// Checks all that is left of a job, and shows each action to `visit`.
    pub fn check(
        reader: Reader,
        cancel: &Cancel,
        visit: impl FnMut(&Item),
    ) -> Result<Self, JobError> {
        let mut handovers = Handovers::default();
        let preflight = Self::pass(&reader, &mut handovers, cancel, visit)?;
        while let Some(next) = handovers.next_pass() {
            handovers = next;
            Self::pass(&reader, &mut handovers, cancel, |_| {})
                .map_err(|error| handovers.explain(error))?;
        }
        Ok(preflight)
    }

    fn pass(
        unread: &Reader,
        handovers: &mut Handovers,
        cancel: &Cancel,
        mut visit: impl FnMut(&Item),
    ) -> Result<Self, JobError> {
        let mut preflight = Self::new(&unread.name, unread.position());
        let (mut reader, mut doubts) = (unread.clone(), Doubts::new(unread));
        let (mut force, mut thread) = (ForceWarnings::default(), ThreadTurns::default());
        while let Some(item) = reader.read()? {
            force.note(&reader, &item);
            let lag = thread.about(&item, &reader.rules);
            if let Some(doubt) = doubts.about(&item, reader.was_inserted).or(lag) {
                let told = preflight.warnings.len();
                preflight.warn(&item, &doubt);
                preflight
                    .doubts
                    .extend_from_slice(&preflight.warnings[told..]);
            }
            preflight.note(&item, &reader.rules);
            if let Some(estimate) = &reader.estimate {
                preflight.forecast.note(&item, estimate);
            }
            visit(&item);
            handovers.note(&item, &reader);
            match item.action {
                Action::Input(_) if reader.interpreter.asks_for_worn_tool() => {
                    reader.answer(reader.input_answer(None, &handovers.worn()));
                }
                Action::Input(_) => reader.assume_answer(false),
                Action::Probe(_) => reader.assume_answer(true),
                _ => {}
            }
            reader.check_cancel(cancel)?;
        }
        unread.clone().refuse_certain_breach(&reader, cancel)?;
        if let Some(settings) = &reader.rules.surface {
            for (line, text) in force.finish(settings) {
                let warning = format!("{}:{line}: {text}", preflight.name);
                preflight.doubts.push(warning.clone());
                preflight.warnings.push(warning);
            }
        }
        preflight.given = reader.interpreter.given();
        Ok(preflight)
    }

    fn new(name: &str, start: Point) -> Self {
        Self {
            name: name.into(),
            lines: 0,
            moves: 0,
            extents: start.map(|position| [position; 2]),
            tools: BTreeSet::new(),
            warnings: Vec::new(),
            doubts: Vec::new(),
            given: Given::default(),
            forecast: Forecast::default(),
        }
    }

    fn note(&mut self, item: &Item, rules: &Rules) {
        self.lines = self.lines.max(item.tag.line);
        if let Some(motion) = item.motion() {
            self.moves += 1;
            for (all, [low, high]) in self.extents.iter_mut().zip(item.extents(&motion)) {
                *all = [all[0].min(low), all[1].max(high)];
            }
        }
        match &item.action {
            Action::ToolChange(tool @ 1..) => _ = self.tools.insert(*tool),
            Action::Store(Change::ToolInSpindle(tool @ 1..))
                if rules.setup.posts.gang.is_some() =>
            {
                self.tools.insert(*tool);
            }
            Action::Warning(text) => self.warn(item, text),
            Action::Coolant(coolant) if coolant.flood && rules.flood == 0 => {
                self.warn(item, "M8 does nothing, for no output is named `flood`");
            }
            Action::Coolant(coolant) if coolant.mist && rules.mist == 0 => {
                self.warn(item, "M7 does nothing, for no output is named `mist`");
            }
            _ => {}
        }
    }

    fn warn(&mut self, item: &Item, text: &str) {
        let warning = match self.warnings.len() {
            ..MAX_WARNINGS => format!("{}:{}: {text}", self.name, item.tag.line),
            MAX_WARNINGS => format!("{}: further warnings are left out", self.name),
            _ => return,
        };
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    pub fn summary(&self, rules: &Rules, duration: Option<f64>) -> JobSummary {
        let extents = rules.axes();
        JobSummary {
            name: self.name.clone(),
            lines: self.lines,
            duration,
            extents: (extents.map(|(slot, _)| (rules.axis_name(slot).into(), self.extents[slot])))
                .collect(),
            tools: self.tools.iter().copied().collect(),
            warnings: self.warnings.clone(),
            ..JobSummary::default()
        }
    }
}

/// The seconds that a checked job takes at 100 % feed, if nobody is waited for. It plans the
/// whole job, just as a run does.
pub(crate) fn run_time(
    reader: Reader,
    machine: &Machine,
    cancel: &Cancel,
) -> Result<f64, JobError> {
    let start = reader.position();
    let mut stopwatch = Stopwatch {
        rules: &reader.rules.clone(),
        seconds: 0.0,
        further_speeds: Default::default(),
        pressing: PressingTime::new(conditions(machine)),
        waits: reader.rules.mechanics().map(|it| Waits::new(it, start)),
        spindle: SpindleTime::new(&reader.rules, start, reader.spindle.velocity_at(start[X])),
    };
    let mut next = Some(Cursor::new(reader));
    while let Some(cursor) = next.take() {
        let mut feeder = Feeder::new(cursor, false, None);
        while !feeder.is_done() && !cancel.is_set() {
            match feeder.advance()? {
                Some(Output::Segment(segment)) => stopwatch.play(&segment),
                Some(Output::Step(step)) => stopwatch.add(step, &feeder.planned_to),
                Some(Output::Suspended(suspended)) => next = assume_answer(*suspended),
                _ => {}
            }
        }
    }
    Ok(stopwatch.seconds)
}

fn assume_answer(
    Suspended {
        mut cursor,
        sync_point,
    }: Suspended,
) -> Option<Cursor> {
    match sync_point {
        SyncPoint::Probe | SyncPoint::Input => {
            (cursor.reader).assume_answer(sync_point == SyncPoint::Probe)
        }
        SyncPoint::Pause => {}
        SyncPoint::End => return None,
    }
    Some(cursor)
}

struct Stopwatch<'a> {
    rules: &'a Rules,
    seconds: f64,
    spindle: Option<SpindleTime>,
    further_speeds: [f64; rt::MAX_FURTHER_SPINDLES],
    pressing: PressingTime,
    waits: Option<Waits>,
}

impl Stopwatch<'_> {
    fn play(&mut self, segment: &Segment) {
        self.seconds += match &mut self.spindle {
            Some(spindle) => {
                spindle.run_until(self.seconds);
                spindle.play(segment)
            }
            None => segment.duration(),
        };
        if let Some(settings) = &self.rules.surface {
            self.seconds += self.pressing.delay(segment, settings);
        }
        self.seconds += self.waits.as_mut().map_or(0.0, |it| it.of(segment));
        // After a stop the path sets off with the next cycle.
        if segment.labels().ending != Ending::Flowing {
            self.seconds = (self.seconds / self.rules.period).ceil() * self.rules.period;
        }
    }

    fn add(&mut self, step: Step, position: &Point) {
        self.seconds += self.rules.period;
        if let Some(spindle) = &mut self.spindle {
            spindle.run_until(self.seconds);
        }
        match (step.action, &mut self.spindle) {
            (rt::Action::Dwell(seconds) | rt::Action::Pierce { seconds, .. }, _) => {
                self.seconds += seconds
            }
            (rt::Action::Swing(swing), _) => {
                self.seconds += swing_time(&swing, position, &self.rules.limits)
            }
            (rt::Action::Spindle { speed, .. }, Some(spindle)) => {
                self.seconds += spindle.set_speed(speed)
            }
            (
                rt::Action::FurtherSpindle {
                    number,
                    speed,
                    keeps_direction: false,
                },
                _,
            ) => {
                let change = speed - std::mem::replace(&mut self.further_speeds[number], speed);
                self.seconds += change.abs() / self.rules.further_spindles[number].1.acceleration
            }
            (rt::Action::Press(order), _) if let Some(settings) = &self.rules.surface => {
                self.seconds += self.pressing.of(order, settings, position)
            }
            (rt::Action::Turning(order), Some(spindle)) => self.seconds += spindle.obey(order),
            _ => {}
        }
    }
}
