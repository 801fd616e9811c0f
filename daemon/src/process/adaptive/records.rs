//! What has been learned of one program. Each has a file, named by the hash of its contents.

use std::sync::Arc;

use motiond_api::CutRecord;
use motiond_rt_core::adaptive::Summary;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::store::{Store, StoreError};

const FORMAT: u32 = 1;
const FOLDER: &str = "adaptive-feed";
/// The most cuts of one program that are learned.
pub(super) const MAX_RECORDS: usize = 1000;
/// The most load intervals kept of one program. Past them, its cuts are regulated by feedback alone.
const MAX_INTERVALS: usize = 200_000;
/// Runs whose wear is kept.
const WEAR_RUNS: usize = 10;

/// Tells a program's cuts apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct CutKey {
    /// The line that starts the spindle, and how often it has done so.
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
}

impl Record {
    /// Notes a regulated run, and returns its wear in per cent.
    pub fn note_run(&mut self, summary: &Summary) -> Option<f64> {
        let shown = &mut self.shown;
        shown.regulated_time = Some(summary.seconds);
        shown.regulated_peak_power = Some(summary.peak);
        shown.saved = Some(100.0 * (1.0 - summary.seconds / shown.learning_time));
        let wear = summary.effort.map(|effort| 100.0 * (effort - 1.0));
        shown.wear.extend(wear);
        shown
            .wear
            .drain(..shown.wear.len().saturating_sub(WEAR_RUNS));
        wear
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
    pub warning: Option<String>,
}

impl Learned {
    /// A file with a damaged record is moved away, and its sound records are kept.
    pub fn open(program: u128, store: Option<&Store>) -> Opened {
        let mut learned = Self {
            program,
            records: Vec::new(),
        };
        let warning = store.and_then(|store| {
            let name = learned.file_name();
            let damage = match store.read_file(FOLDER, &name) {
                Ok(bytes) => learned.take_in(&motiond_config::decode(&bytes?)).err()?,
                Err(error) => error.to_string(),
            };
            let fate = match store.set_aside(FOLDER, &name) {
                Ok(path) => format!("is set aside as {}", path.display()),
                Err(error) => format!("cannot be set aside ({error})"),
            };
            let damage: String = damage.chars().take(200).collect();
            Some(motiond_text::printable(&format!(
                "adaptive feed: a record is damaged ({damage}), and {fate}; it is learned again"
            )))
        });
        let learned = Arc::new(learned);
        Opened { learned, warning }
    }

    fn take_in(&mut self, text: &str) -> Result<(), String> {
        let file: File<Vec<&RawValue>> =
            serde_json::from_str(text).map_err(|error| error.to_string())?;
        if file.format != FORMAT {
            return Err(format!("its format is {}, not {FORMAT}", file.format));
        }
        let mut outcome = Ok(());
        for text in file.records.into_iter().take(MAX_RECORDS) {
            outcome = outcome.and(Record::parse(text).map(|record| self.records.push(record)));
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
        format!("{:032x}.json", self.program)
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
