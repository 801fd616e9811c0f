//! What is kept of past cycles: their timing, and the last seconds of the trace.

use std::collections::VecDeque;
use std::io::{self, Write};

use hdrhistogram::{CreationError, Histogram};
use motiond_api::method::SignalsRead;
use motiond_api::{Error, ErrorKind, Percentiles, Samples, SavedTrace};
use motiond_config::Machine;
use serde_json::json;

use super::background_calls::BackgroundCalls;
use crate::control::reply::{Handled, internal, invalid, now, unknown, wrong_state};
use crate::control::{Caller, Core};
use crate::link::Link;
use crate::process::trace_layout;
use crate::trace::{CsvWriter, Layout};

/// How much of the trace a fault saves.
const KEPT_SECONDS: u64 = 10;
/// The most names, and the most values in a reply. Writing those out holds up other calls.
const MAX_SIGNALS: usize = 64;
const MAX_SAMPLES: usize = 8192;
const LONGEST_NS: u64 = 60_000_000_000;
/// Percentiles are right to 1 %.
const SIGNIFICANT_DIGITS: u8 = 2;

pub(super) struct Recorder {
    pub wake: Spread,
    pub compute: Spread,
    layout: Layout,
    rows: VecDeque<u64>,
    kept_words: usize,
    saving: BackgroundCalls,
}

impl Recorder {
    pub fn new(machine: &Machine, keeps_trace: bool) -> Result<Self, CreationError> {
        let layout = trace_layout(machine);
        let kept_words = layout.words_in(if keeps_trace { KEPT_SECONDS } else { 0 });
        Ok(Self {
            wake: Spread::new()?,
            compute: Spread::new()?,
            rows: VecDeque::with_capacity(kept_words),
            kept_words,
            saving: BackgroundCalls::default(),
            layout,
        })
    }

    pub fn collect(&mut self, link: &mut Link) {
        while let Ok(timing) = link.timings.pop() {
            self.wake.record(timing.wake);
            self.compute.record(timing.compute);
        }
        let Ok(chunk) = link.rows.read_chunk(link.rows.slots()) else {
            return;
        };
        if self.kept_words > 0 {
            let excess = (self.rows.len() + chunk.len()).saturating_sub(self.kept_words);
            self.rows.drain(..excess);
            self.rows.extend(chunk.as_slices().0);
            self.rows.extend(chunk.as_slices().1);
        }
        chunk.commit_all();
    }

    /// The kept rows from a cycle on, as far as they follow each other.
    pub fn read(&self, SignalsRead { names, from }: SignalsRead) -> Handled {
        if !(1..=MAX_SIGNALS).contains(&names.len()) {
            return Err(invalid(format!("give 1 to {MAX_SIGNALS} `names`")));
        }
        let column = |name: &String| {
            let known = || self.layout.names();
            let unknown = || unknown("signal", name, known().iter().map(String::as_str));
            self.layout.column(name).ok_or_else(unknown)
        };
        let columns = names.iter().map(column).collect::<Result<Vec<_>, _>>()?;
        let width = self.layout.width();
        let (count, cycle) = (self.rows.len() / width, |row| self.rows[row * width]);
        let end = count.checked_sub(1).map_or(0, |last| cycle(last) + 1);
        let from = from.unwrap_or(end.saturating_sub(1));
        // A row is one cycle or more after the one before, so this is never past the right one.
        let mut start = count.saturating_sub(end.saturating_sub(from) as usize);
        while start < count && cycle(start) < from {
            start += 1;
        }
        let first = if start < count { cycle(start) } else { from };
        let rows = (start..count).take(MAX_SAMPLES / columns.len());
        let follows = |&row: &usize| cycle(row) == first + (row - start) as u64;
        let rows = start..start + rows.take_while(follows).count();
        let values = columns.iter().map(|column| {
            let words = rows.clone().map(|row| self.rows[row * width + column.word]);
            Vec::from_iter(words.map(|word| Some(column.value(word))))
        });
        now(Samples {
            first,
            next: first + rows.len() as u64,
            values: values.collect(),
        })
    }

    /// Saves the last seconds on request, as for tuning an axis.
    pub fn save(&mut self, core: &Core, caller: Caller) -> Handled {
        let message = "there is no state directory to keep traces in; give --state-dir";
        let store = (core.store.clone()).ok_or(Error::new(ErrorKind::Unsupported, message))?;
        if self.saving.is_busy() {
            return Err(wrong_state("a trace is being saved; wait for it first"));
        }
        let recording = self.recent();
        self.saving.queue(caller, move || {
            let path = store.save_trace(|file| recording.write(file));
            let path = path.map_err(internal)?.display().to_string();
            Ok(json!(SavedTrace { path }))
        })
    }

    pub fn poll_save(&mut self, core: &mut Core) {
        self.saving.poll(core);
    }

    /// A copy of the last seconds, to be written on another thread.
    pub fn recent(&self) -> Recording {
        Recording {
            layout: self.layout.clone(),
            rows: self.rows.clone().into(),
        }
    }
}

pub(super) struct Recording {
    layout: Layout,
    rows: Vec<u64>,
}

impl Recording {
    /// The `t` of a cycle's row.
    pub fn time_of(&self, cycle: u64) -> f64 {
        let first = self.rows.first().copied().unwrap_or(cycle);
        self.layout.seconds(cycle.saturating_sub(first))
    }

    pub fn write(self, file: impl Write) -> io::Result<()> {
        let mut rows = self.rows.chunks_exact(self.layout.width());
        let mut csv = CsvWriter::new(file, self.layout)?;
        rows.try_for_each(|row| csv.write(row))?;
        csv.finish()
    }
}

/// Times in nanoseconds, in fixed memory.
pub(super) struct Spread {
    histogram: Histogram<u64>,
    max: u64,
}

impl Spread {
    fn new() -> Result<Self, CreationError> {
        let histogram = Histogram::new_with_max(LONGEST_NS, SIGNIFICANT_DIGITS)?;
        Ok(Self { histogram, max: 0 })
    }

    fn record(&mut self, ns: u64) {
        self.histogram.saturating_record(ns);
        self.max = self.max.max(ns);
    }

    pub fn microseconds(&self) -> Percentiles {
        let at = |quantile| self.histogram.value_at_quantile(quantile).min(self.max) as f64 / 1e3;
        Percentiles {
            p50: at(0.5),
            p99: at(0.99),
            max: self.max as f64 / 1e3,
        }
    }
}
