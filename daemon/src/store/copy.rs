//! A copy of a state directory, for a simulation that must leave no mark on the machine's own.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::Path;

use tempfile::TempDir;

use super::StoreError;
use super::whole_file::is_draft;

/// Whether a daemon has the directory now.
pub(crate) fn is_in_use(folder: &Path) -> bool {
    File::open(folder).is_ok_and(|it| matches!(it.try_lock_shared(), Err(TryLockError::WouldBlock)))
}

pub(crate) fn copy_of(folder: &Path) -> Result<TempDir, StoreError> {
    let copy = TempDir::with_prefix("motiond-")
        .map_err(|error| StoreError::Io(std::env::temp_dir(), error))?;
    if folder.exists() {
        copy_files(folder, copy.path(), true)
            .map_err(|error| StoreError::Io(folder.into(), error))?;
    }
    Ok(copy)
}

/// Each file is replaced whole, so this needs no lock. Traces are large, and no job reads them.
fn copy_files(from: &Path, to: &Path, is_top: bool) -> io::Result<()> {
    for entry in fs::read_dir(from)? {
        let (path, name) = entry.map(|it| (it.path(), it.file_name()))?;
        if is_draft(&name) || name == "faults" || name == "traces" {
            continue;
        }
        if path.is_file() {
            fs::copy(&path, to.join(name))?;
        } else if path.is_dir() && is_top {
            fs::create_dir(to.join(&name))?;
            copy_files(&path, &to.join(name), false)?;
        }
    }
    Ok(())
}
