//! Taking in a job of any length in bounded memory.

use std::fs::File;
use std::io::{self, Write};
use std::sync::Arc;

use super::program::{Kind, Text, label, within_size_limit};
use crate::job::Program;
use crate::store::Store;

/// A job up to this size stays in memory, and so runs even when the disk is full.
const MEMORY_BYTES: usize = 1 << 18;

/// A job that is still arriving. A long one goes to a file with no name.
pub(crate) struct Spool {
    name: Arc<str>,
    kind: Kind,
    store: Option<Arc<Store>>,
    memory: Vec<u8>,
    file: Option<File>,
    size: u64,
}

impl Spool {
    /// Without a store, the file is made in the temporary directory.
    pub fn new(name: &str, store: Option<Arc<Store>>) -> Self {
        let name = label(name);
        Self {
            kind: Kind::of(&name),
            name,
            store,
            memory: Vec::new(),
            file: None,
            size: 0,
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// The bytes so far.
    pub fn size(&self) -> u64 {
        self.size
    }

    pub fn finish(self) -> Program {
        let text = match self.file {
            Some(file) => Text::File(Arc::new(file)),
            None => Text::Memory(self.memory.into()),
        };
        Program {
            name: self.name,
            kind: self.kind,
            text,
            called: Arc::default(),
        }
    }

    fn spill(&mut self) -> io::Result<()> {
        let mut file = match &self.store {
            Some(store) => store.unnamed_file()?,
            None => tempfile::tempfile()?,
        };
        file.write_all(&std::mem::take(&mut self.memory))?;
        self.file = Some(file);
        Ok(())
    }
}

impl Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        within_size_limit(self.size + bytes.len() as u64)?;
        if self.file.is_none() && self.memory.len() + bytes.len() > MEMORY_BYTES {
            self.spill()?;
        }
        match &mut self.file {
            Some(file) => file.write_all(bytes)?,
            None => self.memory.extend_from_slice(bytes),
        }
        self.size += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
