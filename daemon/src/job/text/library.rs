//! The program library: one flat folder, and what a job has read of it.
//!
//! A name is only ever compared with the folder's list, or checked to be plain. Links and
//! subfolders are not in that list, so nothing outside the folder is read or written.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use motiond_api::MAX_LIBRARY_FILE_BYTES;
use motiond_gcode::{Heading, Library, is_called_alike};
use motiond_text::excerpt;
use nix::fcntl::OFlag;

use crate::store::{Existing, write_whole};

/// Clients fill the folder, and must not be able to fill the disk.
const MAX_FILES: usize = 10_000;
const MAX_TOTAL_BYTES: u64 = 1 << 30;
/// A job keeps the files that it calls in memory.
const MAX_CALLED_BYTES: usize = 256 << 20;
const MAX_NAME_BYTES: usize = 128;
/// A program's number stands within this many bytes of its start.
const HEADING_BYTES: u64 = 2048;

#[derive(Clone, Debug)]
pub(crate) struct Folder(Arc<Path>);

pub(crate) struct Entry {
    pub name: String,
    pub bytes: u64,
}

impl Folder {
    pub fn new(path: PathBuf) -> Self {
        Self(path.into())
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    /// Its ordinary files, by name. A folder that is yet to be made has none.
    pub fn list(&self) -> Result<Vec<Entry>, String> {
        let failed = |error| format!("the library {} cannot be read: {error}", self.0.display());
        let found = match fs::read_dir(&self.0) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Vec::new()),
            found => found.map_err(failed)?,
        };
        let mut entries = Vec::new();
        for entry in found {
            let entry = entry.map_err(failed)?;
            if let (Ok(name), Ok(file)) = (entry.file_name().into_string(), entry.metadata())
                && file.is_file()
                && !name.starts_with('.')
            {
                let bytes = file.len();
                entries.push(Entry { name, bytes });
            }
            if entries.len() > MAX_FILES {
                return Err(format!(
                    "the library is over the limit of {MAX_FILES} files"
                ));
            }
        }
        entries.sort_unstable_by(|a, b| a.name.cmp(&b.name));
        Ok(entries)
    }

    /// The file of this name, or else the one that a program would call by it.
    pub fn find(&self, name: &str) -> Result<String, String> {
        let names = Vec::from_iter(self.list()?.into_iter().map(|it| it.name));
        let is_plain = !name.contains(['/', '\\']);
        let mut alike = (names.iter()).filter(|it| is_plain && is_called_alike(it, name));
        match (alike.next(), alike.next()) {
            _ if names.iter().any(|it| it == name) => Ok(name.into()),
            (Some(only), None) => Ok(only.clone()),
            (Some(first), Some(second)) => Err(format!(
                "the library has both {} and {}; give the whole name",
                shown(first),
                shown(second)
            )),
            (None, _) => Err(format!("the library has no file {}", shown(name))),
        }
    }

    /// `name` is from its list. The file may have been replaced by a link or a pipe since.
    fn open(&self, name: &str) -> io::Result<File> {
        let flags = OFlag::O_NOFOLLOW | OFlag::O_NONBLOCK;
        let file =
            (File::options().read(true).custom_flags(flags.bits())).open(self.0.join(name))?;
        match file.metadata()?.is_file() {
            true => Ok(file),
            false => Err(io::Error::other("it is no ordinary file")),
        }
    }

    fn read_up_to(&self, name: &str, most: u64) -> Result<Vec<u8>, String> {
        let mut text = Vec::new();
        (self.open(name))
            .and_then(|file| file.take(most).read_to_end(&mut text))
            .map_err(|error| format!("{} in the library cannot be read: {error}", shown(name)))?;
        Ok(text)
    }

    pub fn read(&self, name: &str) -> Result<Vec<u8>, String> {
        let text = self.read_up_to(name, MAX_LIBRARY_FILE_BYTES + 1)?;
        require_within_limit(name, &text).map(|()| text)
    }

    /// A file that cannot be read has none.
    pub fn heading(&self, name: &str) -> Heading {
        Heading::of(&self.read_up_to(name, HEADING_BYTES).unwrap_or_default())
    }

    /// Adds or replaces a file, whole or not at all.
    pub fn put(&self, name: &str, text: &[u8]) -> Result<(), String> {
        let is_plain = |it: char| it.is_alphanumeric() || " ._-+()".contains(it);
        if !name.starts_with(char::is_alphanumeric)
            || !name.chars().all(is_plain)
            || name.len() > MAX_NAME_BYTES
        {
            return Err(format!(
                "{} is no name for a file of the library; begin with a letter or a digit, and go on \
                 with those, spaces and ._-+(), up to {MAX_NAME_BYTES} bytes",
                shown(name)
            ));
        }
        require_within_limit(name, text)?;
        let mut others = self.list()?;
        others.retain(|it| it.name != name);
        if let Some(rival) = others.iter().find(|it| is_called_alike(&it.name, name)) {
            return Err(format!(
                "a program could not tell {} from {}, which the library has; remove that first",
                shown(name),
                shown(&rival.name)
            ));
        }
        let total = others.iter().map(|it| it.bytes).sum::<u64>() + text.len() as u64;
        if others.len() >= MAX_FILES || total > MAX_TOTAL_BYTES {
            return Err(format!(
                "the library would be over the limit of {MAX_FILES} files or {} MiB; remove some",
                MAX_TOTAL_BYTES >> 20
            ));
        }
        (self.replace(name, text))
            .map_err(|error| format!("{} cannot be written: {error}", self.0.join(name).display()))
    }

    fn replace(&self, name: &str, text: &[u8]) -> io::Result<()> {
        fs::create_dir_all(&self.0)?;
        write_whole(&self.0.join(name), Existing::Replaced, |file| {
            file.write_all(text)
        })
    }

    /// Only by its whole name.
    pub fn remove(&self, name: &str) -> Result<(), String> {
        if self.list()?.iter().all(|it| it.name != name) {
            return Err(format!("the library has no file {}", shown(name)));
        }
        fs::remove_file(self.0.join(name))
            .and_then(|()| File::open(&self.0)?.sync_all())
            .map_err(|error| format!("{} cannot be removed: {error}", shown(name)))
    }
}

fn shown(name: &str) -> String {
    format!("`{}`", excerpt(name, MAX_NAME_BYTES))
}

fn require_within_limit(name: &str, text: &[u8]) -> Result<(), String> {
    if text.len() as u64 > MAX_LIBRARY_FILE_BYTES {
        return Err(format!(
            "{} is over the library's limit of {} MiB for a file",
            shown(name),
            MAX_LIBRARY_FILE_BYTES >> 20
        ));
    }
    Ok(())
}

/// The library as one job has found it. A job is read many times, and must be the same each time.
#[derive(Debug)]
pub(in crate::job) struct Snapshot {
    folder: Folder,
    names: OnceLock<Result<Arc<[String]>, String>>,
    numbers: Mutex<BTreeMap<String, Option<u32>>>,
    files: Mutex<BTreeMap<String, Arc<[u8]>>>,
}

impl Snapshot {
    pub fn new(folder: Folder) -> Self {
        Self {
            folder,
            names: OnceLock::new(),
            numbers: Mutex::default(),
            files: Mutex::default(),
        }
    }

    /// A file that the job calls, and that is no longer as it was read.
    pub fn changed_file(&self) -> Option<String> {
        let files = (self.files.lock().unwrap_or_else(PoisonError::into_inner)).clone();
        let is_same = |name: &str, text: &[u8]| self.folder.read(name).is_ok_and(|now| now == text);
        (files.iter())
            .find(|(name, text)| !is_same(name, text))
            .map(|(name, _)| shown(name))
    }
}

impl Library for Snapshot {
    fn names(&self) -> Result<Arc<[String]>, String> {
        let list = || Ok(self.folder.list()?.into_iter().map(|it| it.name).collect());
        self.names.get_or_init(list).clone()
    }

    fn number(&self, name: &str) -> Option<u32> {
        let mut numbers = self.numbers.lock().unwrap_or_else(PoisonError::into_inner);
        *(numbers.entry(name.into())).or_insert_with(|| self.folder.heading(name).number)
    }

    fn read(&self, name: &str) -> Result<Arc<[u8]>, String> {
        let mut files = self.files.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(text) = files.get(name) {
            return Ok(text.clone());
        }
        let text: Arc<[u8]> = self.folder.read(name)?.into();
        if files.values().map(|it| it.len()).sum::<usize>() + text.len() > MAX_CALLED_BYTES {
            return Err(format!(
                "the job calls over {} MiB of the library",
                MAX_CALLED_BYTES >> 20
            ));
        }
        files.insert(name.into(), text.clone());
        Ok(text)
    }
}
