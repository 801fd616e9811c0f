//! `state.json`: the core's part, and beside it a part for each process that stores anything.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use motiond_gcode::{Point, State, Stored, WORK_SYSTEMS};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::keys::{UniqueKeys, ignored_keys};
use super::{Store, StoreError};

pub(super) const FORMAT: u32 = 1;
const STATE_FILE: &str = "state.json";

/// What every machine keeps over a restart.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Saved {
    /// Offsets, tools and parameters.
    pub stored: Stored,
    /// The work system in force; 0 is G54.
    pub work_system: usize,
    /// Each drive's encoder count without its wrap, by the drive's name.
    pub counts: BTreeMap<String, i64>,
    /// Whether G28 and G30 have been set to machine zero, which otherwise stands for unset.
    #[serde(default, skip_serializing_if = "is_neither")]
    pub set_to_zero: [bool; 2],
    /// Whether a tool change was left unconfirmed.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_tool_unsure: bool,
    /// Whether a tap is in its hole.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_tap_in: bool,
    /// The tool of each of a changer's pockets, once that has changed from tool n in pocket n.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pockets: Option<BTreeMap<u16, u32>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tilted_cut: Option<SavedCut>,
}

/// Where a tool that can tilt was left in its cut.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct SavedCut {
    pub axes: Point,
    /// The tool's.
    pub offset: [f64; 3],
    /// Mm that it must be drawn back.
    pub depth: f64,
}

fn is_neither(flags: &[bool; 2]) -> bool {
    *flags == [false; 2]
}

impl Saved {
    /// Whether G28 and G30 have been set.
    pub fn has_positions(&self) -> [bool; 2] {
        let positions = [self.stored.g28, self.stored.g30];
        [0, 1].map(|it| self.set_to_zero[it] || positions[it] != Point::default())
    }

    /// Leaves out a position that has not been set, so that it follows the machine file's `home`.
    pub fn keep_positions(&mut self, are_set: [bool; 2]) {
        let positions = [&mut self.stored.g28, &mut self.stored.g30];
        for (index, position) in positions.into_iter().enumerate() {
            self.set_to_zero[index] = are_set[index] && *position == Point::default();
            *position = if are_set[index] {
                *position
            } else {
                Point::default()
            };
        }
    }

    /// What the first job after a start begins with, but for its position.
    pub fn program_state(&self, home: Point) -> State {
        let mut state = State {
            stored: self.stored.clone(),
            ..State::default()
        };
        state.modes.work_system = self.work_system;
        let positions = [&mut state.stored.g28, &mut state.stored.g30];
        for (position, is_set) in positions.into_iter().zip(self.has_positions()) {
            *position = if is_set { *position } else { home };
        }
        state
    }
}

/// What every format has.
#[derive(Deserialize)]
struct Header {
    format: u32,
}

/// The file as it was found. Each owner reads its own keys from it.
#[derive(Default)]
pub(crate) struct StateFile {
    path: PathBuf,
    /// `None` if there is no file, which holds the defaults.
    text: Option<String>,
    /// The top-level keys that no owner has read so far.
    unread: RefCell<Option<BTreeSet<String>>>,
}

impl StateFile {
    pub fn read(state_dir: Option<&Path>) -> Result<Self, StoreError> {
        let Some(path) = state_dir.map(|folder| folder.join(STATE_FILE)) else {
            return Ok(Self::default());
        };
        let text = match fs::read(&path) {
            Ok(bytes) => Some(motiond_config::decode(&bytes)),
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            Err(error) => return Err(StoreError::Io(path, error)),
        };
        let file = Self {
            path,
            text,
            ..Self::default()
        };
        match file.parse()? {
            Some(Header { format }) if format != FORMAT => {
                Err(StoreError::Format(file.path, format))
            }
            _ => file.parse::<UniqueKeys>().map(|_| file),
        }
    }

    pub fn saved(&self) -> Result<Saved, StoreError> {
        let saved: Saved = self.part()?;
        match saved.work_system {
            ..WORK_SYSTEMS => Ok(saved),
            system => Err(self.damaged(format!("there is no work system {system}"))),
        }
    }

    /// The top-level keys that `T` has fields for. Within them, a key that it lacks is damage.
    pub fn part<T: Serialize + DeserializeOwned + Default>(&self) -> Result<T, StoreError> {
        let (Some(part), Some(whole)) = (self.parse::<T>()?, self.parse::<Value>()?) else {
            return Ok(T::default());
        };
        let mut unread = BTreeSet::new();
        for key in ignored_keys(&part, &whole) {
            match key.contains('.') {
                true => return Err(self.unknown(&key)),
                false => unread.insert(key),
            };
        }
        let mut all = self.unread.borrow_mut();
        let all = all.get_or_insert_with(|| unread.clone());
        all.retain(|key| key != "format" && unread.contains(key));
        Ok(part)
    }

    /// Once every owner has read its part. What none has read would be lost at the next save.
    pub fn require_all_read(&self) -> Result<(), StoreError> {
        match self.unread.borrow().iter().flatten().next() {
            Some(key) => Err(self.unknown(key)),
            None => Ok(()),
        }
    }

    fn parse<T: DeserializeOwned>(&self) -> Result<Option<T>, StoreError> {
        let parsed = self.text.as_deref().map(serde_json::from_str).transpose();
        parsed.map_err(|error| self.damaged(error.to_string()))
    }

    fn unknown(&self, key: &str) -> StoreError {
        let key = motiond_text::excerpt(key, 80);
        self.damaged(format!("there is no key `{key}`"))
    }

    fn damaged(&self, cause: String) -> StoreError {
        StoreError::Damaged(self.path.clone(), cause)
    }
}

type Part = Box<dyn FnOnce() -> serde_json::Result<Value> + Send>;
type OtherFile = Box<dyn FnOnce(&Store) -> Result<(), StoreError> + Send>;

/// One write of the state. It is gathered quickly, and turned into text on another thread.
pub(crate) struct StateWrite {
    saved: Saved,
    parts: Vec<Part>,
    files: Vec<OtherFile>,
}

#[derive(Serialize)]
struct Versioned {
    format: u32,
    #[serde(flatten)]
    saved: Saved,
    #[serde(flatten)]
    parts: serde_json::Map<String, Value>,
}

impl StateWrite {
    pub fn new(saved: Saved) -> Self {
        Self {
            saved,
            parts: Vec::new(),
            files: Vec::new(),
        }
    }

    /// Adds a struct, whose fields become top-level keys.
    pub fn add_part(&mut self, part: impl Serialize + Send + 'static) {
        self.parts.push(Box::new(|| serde_json::to_value(part)));
    }

    /// Adds a file that is written after `state.json`.
    pub fn add_file(
        &mut self,
        save: impl FnOnce(&Store) -> Result<(), StoreError> + Send + 'static,
    ) {
        self.files.push(Box::new(save));
    }

    pub fn commit(self, store: &Store) -> Result<(), StoreError> {
        store.replace(&store.folder, STATE_FILE, |file| {
            let mut whole = Versioned {
                format: FORMAT,
                saved: self.saved,
                parts: serde_json::Map::new(),
            };
            for part in self.parts {
                if let Value::Object(keys) = part()? {
                    whole.parts.extend(keys);
                }
            }
            file.write_all(&serde_json::to_vec_pretty(&whole)?)?;
            file.write_all(b"\n")
        })?;
        self.files.into_iter().try_for_each(|save| save(store))
    }
}
