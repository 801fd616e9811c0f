//! A job's text, which can be read any number of times at once.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use motiond_api::MAX_JOB_BYTES;
use xxhash_rust::xxh3::Xxh3;

use super::library::Snapshot;
use crate::job::Spool;

/// The longest name that a client may give a job.
pub(crate) const MAX_NAME_BYTES: usize = 1024;

/// Why a job was refused, or cannot go on. All its text is safe to print.
#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum JobError {
    #[error("{name}:{line}: {}; {}\n  line {line} | {}", .error.cause, .error.remedy, .error.text, line = .error.line)]
    Line {
        name: Arc<str>,
        error: motiond_gcode::Error,
    },
    #[error("{name}: {cause}")]
    Whole { name: Arc<str>, cause: String },
    #[error(transparent)]
    File(#[from] motiond_config::Error),
}

impl JobError {
    pub fn whole(name: &Arc<str>, cause: impl ToString) -> Self {
        Self::Whole {
            name: name.clone(),
            cause: cause.to_string(),
        }
    }

    pub fn line(&self) -> Option<u32> {
        match self {
            Self::Line { error, .. } => Some(error.line).filter(|&line| line > 0),
            Self::File(error) => error.line.as_ref().map(|it| it.number as u32),
            Self::Whole { .. } => None,
        }
    }
}

impl From<JobError> for motiond_api::Error {
    fn from(error: JobError) -> Self {
        Self::new(motiond_api::ErrorKind::BadInput, error.to_string()).on_line(error.line())
    }
}

/// What language a job is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::job) enum Kind {
    Gcode,
    /// G-code typed by the operator, which needs no M2.
    Mdi,
    /// A row for each point.
    Table,
    /// TOML, for one of the machine's processes.
    Process,
}

impl Kind {
    pub fn of(name: &str) -> Self {
        let ending = name.rsplit_once('.').map(|(_, it)| it.to_lowercase());
        match ending.as_deref() {
            Some("csv" | "tsv") => Self::Table,
            Some("toml") => Self::Process,
            _ => Self::Gcode,
        }
    }
}

#[derive(Clone, Debug)]
pub(in crate::job) enum Text {
    Memory(Arc<[u8]>),
    File(Arc<File>),
}

/// A job. Its name is only a label, and is never opened.
#[derive(Clone, Debug)]
pub(crate) struct Program {
    pub name: Arc<str>,
    pub(in crate::job) kind: Kind,
    pub(in crate::job) text: Text,
    /// What it has read of the library.
    pub(in crate::job) called: Arc<OnceLock<Arc<Snapshot>>>,
}

impl Program {
    /// A small job that is already in memory.
    pub fn from_text(name: &str, text: impl AsRef<[u8]>) -> Self {
        let name = label(name);
        Self {
            kind: Kind::of(&name),
            name,
            text: Text::Memory(text.as_ref().into()),
            called: Arc::default(),
        }
    }

    pub fn mdi(line: &str) -> Self {
        Self {
            name: "mdi".into(),
            kind: Kind::Mdi,
            text: Text::Memory(line.as_bytes().into()),
            called: Arc::default(),
        }
    }

    /// A file named on the command line. A pipe is spooled first.
    pub fn open(path: &Path) -> Result<Self, JobError> {
        let name = label(&path.to_string_lossy());
        let failed = |error| JobError::whole(&name, format_args!("cannot be read: {error}"));
        let kind = Kind::of(&name);
        let mut file = File::open(path).map_err(failed)?;
        let metadata = file.metadata().map_err(failed)?;
        if !metadata.is_file() {
            let mut spool = Spool::new(&name, None);
            io::copy(&mut file, &mut spool).map_err(failed)?;
            return Ok(spool.finish());
        }
        within_size_limit(metadata.len()).map_err(failed)?;
        let text = Text::File(Arc::new(file));
        Ok(Self {
            name,
            kind,
            text,
            called: Arc::default(),
        })
    }

    /// The XXH3 hash of its bytes, which is the same in every release.
    pub fn hash(&self) -> Result<u128, JobError> {
        let (mut source, mut hasher) = (self.source(), Xxh3::new());
        let mut buffer = vec![0; 1 << 16];
        let failed = |error| JobError::whole(&self.name, format_args!("cannot be read: {error}"));
        while let count @ 1.. = source.read(&mut buffer).map_err(failed)? {
            hasher.update(&buffer[..count]);
        }
        Ok(hasher.digest128())
    }

    /// Shows each line of G-code without its comments and spacing. Returns whether it is G-code.
    pub fn read_code(&self, visit: impl FnMut(u32, &[u8])) -> bool {
        self.kind == Kind::Gcode && motiond_gcode::read_code(self.source(), visit)
    }

    /// Whether both come from one load.
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.name, &other.name)
    }

    /// What was checked at the load is what runs, so an edit since would pass unnoticed.
    pub fn require_library_unchanged(&self) -> Result<(), JobError> {
        match self.called.get().and_then(|it| it.changed_file()) {
            Some(file) => Err(JobError::whole(
                &self.name,
                format_args!(
                    "{file} has changed in the library since the job was loaded; load it again"
                ),
            )),
            None => Ok(()),
        }
    }

    /// The dialect that it is most likely in, if it is G-code.
    pub fn guess_dialect(&self) -> Option<motiond_gcode::Dialect> {
        (self.kind == Kind::Gcode).then(|| motiond_gcode::guess_dialect(self.source()))
    }

    pub fn is_process_job(&self) -> bool {
        self.kind == Kind::Process
    }

    /// All of its text, which may be as long as a machine file.
    pub fn small_text(&self) -> Result<String, JobError> {
        Ok(motiond_config::read_text_from(self.source(), &self.name)?)
    }

    pub(in crate::job) fn source(&self) -> Source {
        Source {
            text: self.text.clone(),
            offset: 0,
        }
    }
}

pub(in crate::job) fn within_size_limit(bytes: u64) -> io::Result<()> {
    if bytes > MAX_JOB_BYTES {
        let cause = format!("it is over the limit of {} MiB", MAX_JOB_BYTES >> 20);
        return Err(io::Error::new(io::ErrorKind::FileTooLarge, cause));
    }
    Ok(())
}

/// The name as it is shown: on one line, with nothing in it that steers a terminal.
pub(in crate::job) fn label(name: &str) -> Arc<str> {
    motiond_text::printable(name).replace('\n', " ").into()
}

/// One reading of a job's text, with its own place in it.
#[derive(Clone, Debug)]
pub(in crate::job) struct Source {
    text: Text,
    offset: u64,
}

impl Source {
    pub fn of(text: &str) -> Self {
        let text = Text::Memory(text.as_bytes().into());
        Self { text, offset: 0 }
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match &self.text {
            Text::Memory(bytes) => {
                let mut rest = bytes.get(self.offset as usize..).unwrap_or_default();
                rest.read(buffer)?
            }
            Text::File(file) => file.read_at(buffer, self.offset)?,
        };
        self.offset += count as u64;
        Ok(count)
    }
}

impl Seek for Source {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let (base, distance) = match (to, &self.text) {
            (SeekFrom::Start(offset), _) => (offset, 0),
            (SeekFrom::Current(distance), _) => (self.offset, distance),
            (SeekFrom::End(distance), Text::Memory(bytes)) => (bytes.len() as u64, distance),
            (SeekFrom::End(distance), Text::File(file)) => (file.metadata()?.len(), distance),
        };
        let offset = base.checked_add_signed(distance);
        self.offset = offset.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.offset)
    }
}
