//! The state directory: what survives a restart, traces, and spooled jobs.
//!
//! A file that cannot be understood stops the daemon from starting, and is left as it is.

mod copy;
mod keys;
mod saved;
mod traces;
mod whole_file;

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use nix::errno::Errno;
use serde::Serialize;

pub(crate) use copy::{copy_of, is_in_use};
use saved::FORMAT;
pub(crate) use saved::{Saved, SavedCut, StateFile, StateWrite};
pub(crate) use whole_file::{Existing, write_whole};

#[derive(Debug, thiserror::Error)]
pub(crate) enum StoreError {
    #[error("{}: {}", .0.display(), .1)]
    Io(PathBuf, io::Error),
    #[error("{}: another motiond uses this state directory; stop it, or give another --state-dir", .0.display())]
    InUse(PathBuf),
    #[error("{}: it has format {}, and this motiond reads format {FORMAT}; upgrade motiond, or move the file away", .0.display(), .1)]
    Format(PathBuf, u32),
    #[error("{}: it is damaged ({}); restore it from a backup, or move it away to start with no offsets", .0.display(), .1)]
    Damaged(PathBuf, String),
}

/// A state directory that this process alone writes to.
#[derive(Debug)]
pub(crate) struct Store {
    folder: PathBuf,
    lock: File,
    simulates_full_disk: AtomicBool,
}

impl Store {
    /// Creates the directory if need be, and locks it.
    pub fn open(folder: &Path) -> Result<Self, StoreError> {
        let failed = |error| StoreError::Io(folder.into(), error);
        fs::create_dir_all(folder).map_err(failed)?;
        let lock = File::open(folder).map_err(failed)?;
        lock.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => StoreError::InUse(folder.into()),
            TryLockError::Error(error) => failed(error),
        })?;
        whole_file::remove_drafts(folder);
        Ok(Self {
            folder: folder.into(),
            lock,
            simulates_full_disk: AtomicBool::new(false),
        })
    }

    /// Saves a file in a folder of the state directory, and returns its path.
    pub fn write_file(
        &self,
        folder: &str,
        name: &str,
        write: impl FnOnce(&mut File) -> io::Result<()>,
    ) -> Result<PathBuf, StoreError> {
        let folder = self.folder.join(folder);
        fs::create_dir_all(&folder).map_err(|error| StoreError::Io(folder.clone(), error))?;
        self.replace(&folder, name, write)?;
        Ok(folder.join(name))
    }

    /// Saves JSON in a folder of the state directory.
    pub fn save_file(
        &self,
        folder: &str,
        name: &str,
        content: &impl Serialize,
    ) -> Result<(), StoreError> {
        let write = |file: &mut File| file.write_all(&serde_json::to_vec(content)?);
        self.write_file(folder, name, write).map(drop)
    }

    /// The names of a folder's files that have this ending, without it and in order.
    pub fn names(&self, folder: &str, ending: &str) -> Result<Vec<String>, StoreError> {
        let folder = self.folder.join(folder);
        let failed = |error| StoreError::Io(folder.clone(), error);
        let entries = match fs::read_dir(&folder) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Vec::new()),
            entries => entries.map_err(failed)?,
        };
        let mut names = Vec::new();
        for entry in entries {
            let name = entry.map_err(failed)?.file_name();
            let stem = name.to_str().and_then(|name| name.strip_suffix(ending));
            names.extend(stem.map(str::to_owned));
        }
        names.sort_unstable();
        Ok(names)
    }

    /// `None` if there is no such file.
    pub fn read_file(&self, folder: &str, name: &str) -> io::Result<Option<Vec<u8>>> {
        match fs::read(self.folder.join(folder).join(name)) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            read => read.map(Some),
        }
    }

    /// Renames a damaged file, and returns where it is now.
    pub fn set_aside(&self, folder: &str, name: &str) -> io::Result<PathBuf> {
        let folder = self.folder.join(folder);
        let aside = folder.join(format!("{name}.damaged"));
        fs::rename(folder.join(name), &aside).map(|()| aside)
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// A file with no name, which goes when it is closed. `/tmp` may be memory, so it is made here.
    pub fn unnamed_file(&self) -> io::Result<File> {
        self.has_room()?;
        tempfile::tempfile_in(&self.folder)
    }

    pub fn simulate_full_disk(&self, full: bool) {
        self.simulates_full_disk.store(full, Ordering::Relaxed);
    }

    fn has_room(&self) -> io::Result<()> {
        if self.simulates_full_disk.load(Ordering::Relaxed) {
            return Err(Errno::ENOSPC.into());
        }
        Ok(())
    }

    fn replace(
        &self,
        folder: &Path,
        name: &str,
        write: impl FnOnce(&mut File) -> io::Result<()>,
    ) -> Result<(), StoreError> {
        let path = folder.join(name);
        let written =
            (self.has_room()).and_then(|()| write_whole(&path, Existing::Replaced, write));
        written.map_err(|error| StoreError::Io(path, error))
    }
}

impl Drop for Store {
    /// Closing is not enough while a child process that is just starting shares the descriptor.
    fn drop(&mut self) {
        _ = self.lock.unlock();
    }
}
