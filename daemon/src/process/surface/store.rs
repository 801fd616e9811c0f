//! The saved surfaces in the state directory. Their names have been checked to be plain ones.

use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use super::Record;
use crate::store::{Store, StoreError};

const FOLDER: &str = "surfaces";
/// Clients name surfaces, and must not be able to fill the disk with them.
const MAX_SURFACES: usize = 200;

pub(super) fn csv_path(state_dir: &Path, name: &str) -> PathBuf {
    state_dir.join(FOLDER).join(format!("{name}.csv"))
}

pub(super) fn saved_names(store: &Store) -> Result<Vec<String>, StoreError> {
    store.names(FOLDER, ".csv")
}

impl Record {
    /// Returns where the CSV and the STL are.
    pub fn save(&self, store: &Store, name: &str) -> Result<[PathBuf; 2], StoreError> {
        let names = saved_names(store)?;
        if names.len() >= MAX_SURFACES && !names.iter().any(|other| other == name) {
            let cause = format!("it holds {MAX_SURFACES} surfaces; delete one, or reuse a name");
            return Err(StoreError::Io(
                store.folder().join(FOLDER),
                io::Error::other(cause),
            ));
        }
        let (csv, stl) = (format!("{name}.csv"), format!("{name}.stl"));
        Ok([
            store.write_file(FOLDER, &csv, |file| self.write_csv(BufWriter::new(file)))?,
            store.write_file(FOLDER, &stl, |file| self.write_stl(BufWriter::new(file)))?,
        ])
    }
}
