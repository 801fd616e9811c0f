//! What has been learned of one program. Each has a file, named by the hash of its code.
//!
//! In format 1 that was the hash of its bytes, a key counted every line, and a pause was air.

use std::collections::BTreeSet;
use std::sync::Arc;

use motiond_api::CutRecord;
use motiond_rt_core::adaptive::{LEAST_LOAD, Summary};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::edits::before_edit;
use super::identity::{CodeLines, Identity};
use super::wear::{Reading, Trend};
use crate::job::{JobError, Program};
use crate::store::{Store, StoreError};

const FORMAT: u32 = 2;
const FOLDER: &str = "adaptive-feed";
/// The most cuts of one program that are learned.
pub(super) const MAX_RECORDS: usize = 1000;
/// The most load intervals kept of one program. Past them, its cuts are regulated by feedback alone.
const MAX_INTERVALS: usize = 200_000;
/// Runs whose wear is kept.
const WEAR_RUNS: usize = 10;
/// Tool radii under which air in format 1 is a pause. A rapid to another place counts for three.
const OLD_PAUSE: f64 = 2.8;
/// The shares by which two records of one cut may differ.
const SAME_SIZE: f64 = 0.002;
const SAME_TIME: f64 = 0.03;
const SAME_LOAD: f64 = 0.15;
/// The most bytes of format 1 that are read for a program whose own file is not among them by name.
const MAX_UNCLAIMED: usize = 16 << 20;

/// Tells a program's cuts apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct CutKey {
    /// Which line of code starts the spindle, and how often it has done so.
    pub line: u32,
    pub pass: u32,
    pub tool: u32,
    pub block_delete: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Record {
    pub key: CutKey,
    pub shown: CutRecord,
    /// The profile that the tool had when the record's was set.
    pub tool_profile: String,
    /// The tool's radius in mm, when it was learned.
    pub radius: f64,
    /// Mm of path.
    pub length: f64,
    /// Each load interval's end and load.
    pub loads: Vec<[f64; 2]>,
    /// The highest load that was read, until the power to hold is lowered.
    #[serde(default)]
    pub heaviest: Option<f64>,
    /// Of the tool that made the last run.
    #[serde(default)]
    pub trend: Option<Trend>,
}

impl Record {
    /// Notes a regulated run, and returns what it says of its tool.
    pub fn note_run(&mut self, summary: &Summary, tool: u32) -> Option<Reading> {
        let shown = &mut self.shown;
        shown.regulated_time = Some(summary.seconds);
        shown.regulated_peak_power = Some(summary.peak);
        shown.saved = Some(100.0 * (1.0 - summary.seconds / shown.learning_time));
        let [wear, unexplained] = [summary.effort, summary.unexplained_effort]
            .map(|effort| Some(100.0 * (effort? - 1.0)));
        shown.wear.extend(wear);
        shown
            .wear
            .drain(..shown.wear.len().saturating_sub(WEAR_RUNS));
        Some(Reading {
            tool,
            rise: wear?,
            unexplained: unexplained?,
        })
    }

    /// Whether both were learned from one cut: with one tool, along one path, at one feed and load.
    pub fn is_of_same_cut(&self, other: &Self) -> bool {
        let is_near =
            |of: fn(&Self) -> f64, share: f64| (of(self) - of(other)).abs() <= share * of(self);
        let heaviest = |it: &Self| it.loads.iter().fold(0.0, |most, it| it[1].max(most));
        (self.key.tool, self.key.pass) == (other.key.tool, other.key.pass)
            && is_near(|it| it.radius, SAME_SIZE)
            && is_near(|it| it.length, SAME_SIZE)
            && is_near(|it| it.shown.learning_time, SAME_TIME)
            && is_near(heaviest, SAME_LOAD)
            && self.distance_to(&other.loads) <= SAME_LOAD * self.distance_to(&[])
    }

    /// The integral along the path of the difference between its loads and these.
    fn distance_to(&self, loads: &[[f64; 2]]) -> f64 {
        let mut ends = Vec::from_iter(self.loads.iter().chain(loads).map(|it| it[0]));
        ends.sort_by(f64::total_cmp);
        let before = |loads: &[[f64; 2]], end: f64| {
            let interval = loads.get(loads.partition_point(|it| it[0] < end));
            interval.map_or(0.0, |it| it[1])
        };
        let gap = |end| (before(&self.loads, end) - before(loads, end)).abs();
        ends.windows(2).map(|it| gap(it[1]) * (it[1] - it[0])).sum()
    }

    /// The loads to regulate by. A brief peak is learned as higher than it read, but it has been
    /// cut at the programmed feed within the power to hold, so it is no reason to go slower.
    pub fn loads_to_expect(&self) -> Vec<[f64; 2]> {
        let most = self.heaviest.map_or(f64::INFINITY, |it| it.max(LEAST_LOAD));
        Vec::from_iter(self.loads.iter().map(|&[end, load]| [end, load.min(most)]))
    }

    /// The mm of path at which its last contact ends, unless its loads were cut short.
    pub fn last_contact(&self) -> Option<f64> {
        let is_whole = self.loads.last()?[0] + 4.0 * self.radius >= 0.9 * self.length;
        let contact = self.loads.iter().rfind(|[_, load]| *load > 0.0)?;
        is_whole.then_some(contact[0])
    }

    fn mark_pauses(&mut self) {
        for index in 1..self.loads.len().saturating_sub(1) {
            let (start, [end, load]) = (self.loads[index - 1][0], &mut self.loads[index]);
            if *load == 0.0 && *end - start < OLD_PAUSE * self.radius {
                *load = LEAST_LOAD;
            }
        }
    }

    fn parse(text: &RawValue) -> Result<Self, String> {
        let record: Self = serde_json::from_str(text.get()).map_err(|error| error.to_string())?;
        let (shown, loads) = (&record.shown, &record.loads);
        let is_sound = shown.peak_power > shown.idle_power
            && shown.learning_time > 0.0
            && loads.is_sorted_by(|a, b| a[0] <= b[0])
            && loads.iter().flatten().all(|&number| number >= 0.0);
        let cut = shown.cut;
        (is_sound.then_some(record)).ok_or_else(|| format!("cut {cut} has impossible values"))
    }
}

#[derive(Serialize, Deserialize)]
struct File<Records> {
    format: u32,
    records: Records,
}

/// The records of one program.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Learned {
    pub program: u128,
    /// In order of number.
    pub records: Vec<Record>,
}

/// A program's records as they were found.
pub(super) struct Opened {
    pub learned: Arc<Learned>,
    pub lines: CodeLines,
    pub warning: Option<String>,
    /// Whether they come from a file that is damaged or of an older format.
    pub needs_new_file: bool,
    /// If it has no file, all records of format 1. They do not show how deep their program cuts, so
    /// only a learning run can tell whether one is this program's.
    pub unclaimed: Vec<Record>,
}

impl Learned {
    /// A file of format 1 is left as it is, and read only while there is no newer one.
    pub fn open(program: &Program, store: Option<&Store>) -> Result<Opened, JobError> {
        let now = Identity::of(program)?;
        let mut learned = Self {
            program: now.code,
            records: Vec::new(),
        };
        let (mut outcome, mut is_migrated, mut unclaimed) = (None, false, Vec::new());
        if let Some(store) = store {
            outcome = learned.read(store, &learned.file_name(), FORMAT);
            if outcome.is_none() {
                let names = store.names(FOLDER, ".json").unwrap_or_default();
                let hashes = names.iter().flat_map(|it| u128::from_str_radix(it, 16));
                let hashes = hashes.collect();
                let earlier = before_edit(program, &now, &hashes);
                let then = earlier.as_ref().unwrap_or(&now);
                outcome = learned.read(store, &old_file_name(then.bytes), 1);
                is_migrated = outcome.is_some();
                for record in &mut learned.records {
                    record.key.line = then.lines.count_to(record.key.line);
                }
                if !is_migrated {
                    unclaimed = Self::old_records(store, hashes);
                }
            }
        }
        let warning = outcome.and_then(Result::err);
        Ok(Opened {
            learned: Arc::new(learned),
            lines: now.lines,
            needs_new_file: is_migrated || warning.is_some(),
            warning,
            unclaimed,
        })
    }

    /// A file that is damaged is left for its own program to tell of.
    fn old_records(store: &Store, programs: BTreeSet<u128>) -> Vec<Record> {
        let (mut all, mut size) = (Vec::new(), 0);
        for program in programs {
            let file = store.read_file(FOLDER, &old_file_name(program));
            let bytes = file.ok().flatten().unwrap_or_default();
            size += bytes.len();
            if size > MAX_UNCLAIMED {
                break;
            }
            let records = Vec::new();
            let mut learned = Self { program, records };
            _ = learned.take_in(&motiond_config::decode(&bytes), 1);
            all.append(&mut learned.records);
        }
        all
    }

    /// `None` if there is no such file. One with a damaged record is moved away, its sound records
    /// are kept, and the error is a warning.
    fn read(&mut self, store: &Store, name: &str, format: u32) -> Option<Result<(), String>> {
        let outcome = match store.read_file(FOLDER, name) {
            Ok(bytes) => self.take_in(&motiond_config::decode(&bytes?), format),
            Err(error) => Err(error.to_string()),
        };
        Some(outcome.map_err(|damage| {
            let fate = match store.set_aside(FOLDER, name) {
                Ok(path) => format!("is set aside as {}", path.display()),
                Err(error) => format!("cannot be set aside ({error})"),
            };
            let damage: String = damage.chars().take(200).collect();
            motiond_text::printable(&format!(
                "adaptive feed: a record is damaged ({damage}), and {fate}; it is learned again"
            ))
        }))
    }

    fn take_in(&mut self, text: &str, format: u32) -> Result<(), String> {
        let file: File<Vec<&RawValue>> =
            serde_json::from_str(text).map_err(|error| error.to_string())?;
        if file.format != format {
            return Err(format!("its format is {}, not {format}", file.format));
        }
        let mut outcome = Ok(());
        for text in file.records.into_iter().take(MAX_RECORDS) {
            outcome = outcome.and(Record::parse(text).map(|record| self.records.push(record)));
        }
        if format == 1 {
            self.records.iter_mut().for_each(Record::mark_pauses);
        }
        outcome
    }

    pub fn save(&self, store: &Store) -> Result<(), StoreError> {
        let file = File {
            format: FORMAT,
            records: &self.records,
        };
        store.save_file(FOLDER, &self.file_name(), &file)
    }

    fn file_name(&self) -> String {
        format!("code-{:032x}.json", self.program)
    }

    pub fn find(&self, key: CutKey) -> Option<&Record> {
        self.records.iter().find(|record| record.key == key)
    }

    /// How many more load intervals it may hold.
    pub fn room(&self) -> usize {
        let used = self.records.iter().map(|record| record.loads.len());
        MAX_INTERVALS.saturating_sub(used.sum())
    }

    /// If the record's number is taken, as by the same cut with another tool, it gets the next free one.
    pub fn add(&mut self, mut record: Record) {
        while (self.records.iter()).any(|other| other.shown.cut == record.shown.cut) {
            record.shown.cut += 1;
        }
        self.records.push(record);
        self.records.sort_by_key(|record| record.shown.cut);
    }
}

fn old_file_name(bytes: u128) -> String {
    format!("{bytes:032x}.json")
}
