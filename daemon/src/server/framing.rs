//! Cuts a client's bytes into lines, in memory that is bounded over all clients.
//!
//! A short line always has room. Long ones share one [`LinePool`]. When that is full, the unfinished
//! line whose sender has been quiet the longest is dropped, so stalled clients cannot hog it.

use std::cell::{Cell, RefCell};
use std::mem;
use std::rc::Rc;

use indexmap::IndexMap;
use motiond_api::{Error, ErrorKind, MAX_MESSAGE_BYTES};
use tokio::io::{AsyncBufReadExt, AsyncRead, BufReader};
use tokio::task::yield_now;

use crate::session::ClientId;

/// The longest line that needs no room in the pool. It is parsed in some tens of microseconds.
const SHORT_BYTES: usize = 4 << 10;
/// Room for the longest message, and for pieces of jobs beside it.
const POOL_BYTES: usize = MAX_MESSAGE_BYTES + (8 << 20);
/// The most that is read from one client before the others have a turn.
const READ_BYTES: usize = 16 << 10;

/// The long lines of all clients.
#[derive(Default)]
pub struct LinePool {
    /// The one that has been quiet the longest comes first.
    unfinished: RefCell<IndexMap<ClientId, Vec<u8>>>,
    /// Bytes of finished lines whose calls have not reached the session yet.
    leased: Cell<usize>,
}

/// Keeps a finished line counted against the pool.
pub struct Lease {
    pool: Rc<LinePool>,
    bytes: usize,
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.pool.leased.update(|leased| leased - self.bytes);
    }
}

impl LinePool {
    fn take(&self, client: ClientId) -> Option<Vec<u8>> {
        self.unfinished.borrow_mut().shift_remove(&client)
    }

    /// Drops others' unfinished lines until one of this length fits, if it can.
    fn make_room(&self, length: usize) -> bool {
        let Some(room) = POOL_BYTES.checked_sub(self.leased.get() + length) else {
            return false;
        };
        let mut unfinished = self.unfinished.borrow_mut();
        while unfinished.values().map(Vec::len).sum::<usize>() > room {
            unfinished.shift_remove_index(0);
        }
        true
    }

    fn lease(self: &Rc<Self>, bytes: usize) -> Rc<Lease> {
        self.leased.update(|leased| leased + bytes);
        let pool = self.clone();
        Rc::new(Lease { pool, bytes })
    }
}

/// One message. A long one has a lease.
pub struct Line {
    pub bytes: Vec<u8>,
    pub lease: Option<Rc<Lease>>,
}

/// Where the line that is being read is.
enum Partial {
    Short(Vec<u8>),
    InPool,
    /// It was refused, and the rest of it is skipped.
    Refused,
}

pub struct Framer<R> {
    reader: BufReader<R>,
    assembly: Assembly,
}

struct Assembly {
    partial: Partial,
    client: ClientId,
    pool: Rc<LinePool>,
    limit: usize,
}

impl<R: AsyncRead + Unpin> Framer<R> {
    pub fn new(reader: R, client: ClientId, pool: Rc<LinePool>, limit: usize) -> Self {
        Self {
            reader: BufReader::with_capacity(READ_BYTES, reader),
            assembly: Assembly {
                partial: Partial::Short(Vec::new()),
                client,
                pool,
                limit,
            },
        }
    }

    /// The next line that is not blank, or why it is refused. The last needs no newline.
    pub async fn next(&mut self) -> Option<Result<Line, Error>> {
        loop {
            let buffer = self.reader.fill_buf().await.unwrap_or_default();
            if buffer.is_empty() {
                return self.assembly.add(&[], true).transpose();
            }
            let newline = memchr::memchr(b'\n', buffer);
            let length = newline.map_or(buffer.len(), |index| index + 1);
            let piece = &buffer[..newline.unwrap_or(length)];
            let line = self.assembly.add(piece, newline.is_some()).transpose();
            self.reader.consume(length);
            if !matches!(line, Some(Ok(_))) {
                yield_now().await;
            }
            if line.is_some() {
                return line;
            }
        }
    }
}

impl Assembly {
    fn add(&mut self, piece: &[u8], ends: bool) -> Result<Option<Line>, Error> {
        let next = match ends {
            true => Partial::Short(Vec::new()),
            false => Partial::Refused,
        };
        let mut bytes = match mem::replace(&mut self.partial, next) {
            Partial::Short(bytes) => bytes,
            Partial::InPool => self.pool.take(self.client).ok_or_else(no_room)?,
            Partial::Refused => return Ok(None),
        };
        let length = bytes.len() + piece.len();
        let long = length > SHORT_BYTES;
        if length > self.limit {
            return Err(too_long(self.limit));
        }
        if long && !self.pool.make_room(length) {
            return Err(no_room());
        }
        bytes.extend_from_slice(piece);
        if ends {
            let lease = long.then(|| self.pool.lease(length));
            return Ok((!bytes.trim_ascii().is_empty()).then_some(Line { bytes, lease }));
        }
        self.partial = if long {
            let mut unfinished = self.pool.unfinished.borrow_mut();
            unfinished.insert(self.client, bytes);
            Partial::InPool
        } else {
            Partial::Short(bytes)
        };
        Ok(None)
    }
}

impl Drop for Assembly {
    fn drop(&mut self) {
        self.pool.take(self.client);
    }
}

fn too_long(limit: usize) -> Error {
    let message = format!(
        "the message is longer than the limit of {limit} bytes; \
         send a long job in pieces, with job.begin, job.append and job.finish"
    );
    Error::new(ErrorKind::Limit, message)
}

fn no_room() -> Error {
    let message = format!(
        "the long messages of all clients are over the limit of {POOL_BYTES} bytes, \
         so this one was dropped; send it again"
    );
    Error::new(ErrorKind::Limit, message)
}
