//! What a report keeps of a run, in memory that does not grow with the run's length.

use motiond_api::{Level, Message, Notification};
use motiond_config::Machine;

use super::{machine, tool_path};
use crate::picture::{Curve, Moment, Section, Signal, column};
use crate::process;

/// The most slices of time. At 1 ms, a fault's ten seconds keep every cycle.
const MAX_SLICES: u64 = 10_240;
/// The most messages that are listed.
pub(super) const MAX_LISTED: usize = 100;

/// A run's pictures, filled row by row.
pub(crate) struct Digest {
    pub(super) path: Section,
    pub(super) processes: Vec<Section>,
    pub(super) axes: Vec<Section>,
    pub(super) equipment: [Section; 2],
    pub(super) timeline: Timeline,
    pub(super) messages: Vec<(f64, Message)>,
    pub(super) unlisted_messages: u64,
    pub(super) fault_at: Option<f64>,
    line: Option<Signal>,
}

/// The cycles that were recorded, and how they are sliced.
#[derive(Clone, Copy, Default)]
pub(super) struct Timeline {
    pub period: f64,
    pub first: u64,
    pub last: u64,
    pub rows: u64,
    /// A slice is 2 to this power cycles long.
    pub halvings: u32,
}

impl Timeline {
    /// In seconds.
    pub fn ends(&self) -> [f64; 2] {
        [self.first, self.last.max(self.first + 1)].map(|cycle| cycle as f64 * self.period)
    }

    pub fn slice_seconds(&self) -> f64 {
        self.period * f64::from(self.halvings).exp2()
    }

    /// Where a time is, in slices from the middle of the first.
    pub fn place(&self, t: f64) -> f64 {
        (t - self.ends()[0] + self.period / 2.0) / self.slice_seconds() - 0.5
    }

    pub fn missing_rows(&self) -> u64 {
        self.last - self.first + 1 - self.rows
    }
}

impl Digest {
    /// For rows with these columns.
    pub fn new(machine: &Machine, columns: &[String]) -> Self {
        let mut line = column("line");
        let mut digest = Self {
            path: tool_path::section(machine),
            processes: process::pictures(machine),
            axes: machine::axes(machine),
            equipment: [machine::program(), machine::io(machine)],
            timeline: Timeline {
                period: machine.servo.period,
                ..Timeline::default()
            },
            messages: Vec::new(),
            unlisted_messages: 0,
            fault_at: None,
            line: line.bind(columns).then_some(line),
        };
        digest.sections().for_each(|section| section.bind(columns));
        digest
    }

    /// Takes the row of a cycle, which is later than the last one's.
    pub fn record(&mut self, cycle: u64, row: &[f64]) {
        let timeline = &mut self.timeline;
        let follows = timeline.rows > 0 && cycle == timeline.last + 1;
        let step = if follows { timeline.period } else { f64::NAN };
        if timeline.rows == 0 {
            timeline.first = cycle;
        }
        (timeline.last, timeline.rows) = (cycle, timeline.rows + 1);
        let moment = Moment {
            t: cycle as f64 * timeline.period,
            line: (self.line.as_mut()).map_or(0, |line| line.read(row, step) as u32),
        };
        let age = cycle - timeline.first;
        while age >> self.timeline.halvings >= MAX_SLICES {
            self.halve();
        }
        let slice = (age >> self.timeline.halvings) as usize;
        for section in self.sections() {
            for Curve {
                signal, envelope, ..
            } in section.curves()
            {
                envelope.add(slice, signal.read(row, step), moment);
            }
            (section.maps.iter_mut()).for_each(|map| map.record(row, step));
        }
    }

    /// Takes a notification of the latest cycle.
    pub fn hear(&mut self, notification: &Notification) {
        match notification {
            Notification::Fault(_) if self.fault_at.is_none() => self.fault_at = Some(self.now()),
            Notification::Fault(message) | Notification::Message(message) => self.list(message),
            _ => {}
        }
    }

    /// A chatty program does not crowd out the warnings.
    fn list(&mut self, message: &Message) {
        if self.messages.len() == MAX_LISTED {
            self.unlisted_messages += 1;
            let is_chat = |(_, listed): &(f64, Message)| listed.level == Level::Info;
            match self.messages.iter().rposition(is_chat) {
                Some(chat) if message.level != Level::Info => self.messages.remove(chat),
                _ => return,
            };
        }
        self.messages.push((self.now(), message.clone()));
    }

    fn now(&self) -> f64 {
        self.timeline.last as f64 * self.timeline.period
    }

    /// Makes each slice of time twice as long.
    pub(super) fn halve(&mut self) {
        self.timeline.halvings += 1;
        let curves = self.sections().flat_map(Section::curves);
        curves.for_each(|curve| curve.envelope.halve());
    }

    fn sections(&mut self) -> impl Iterator<Item = &mut Section> {
        let others = self.processes.iter_mut().chain(&mut self.axes);
        std::iter::once(&mut self.path).chain(others.chain(&mut self.equipment))
    }
}
