//! A thread for writes that can block, which the thread that answers `estop` must not make.

use std::io;
use std::thread;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, bounded};

/// Items that may wait. Further ones are dropped.
const BACKLOG: usize = 256;
/// How long the daemon's exit waits for the last items.
const FLUSH_TIME: Duration = Duration::from_secs(1);

pub struct BackgroundWriter<T> {
    items: Option<Sender<T>>,
    /// Disconnects when the thread has ended.
    ended: Receiver<()>,
}

impl<T: Send + 'static> BackgroundWriter<T> {
    pub fn start(name: &str, run: fn(T)) -> io::Result<Self> {
        let (items, inbox) = bounded(BACKLOG);
        let (alive, ended) = bounded(0);
        thread::Builder::new().name(name.into()).spawn(move || {
            inbox.into_iter().for_each(run);
            drop(alive);
        })?;
        let items = Some(items);
        Ok(Self { items, ended })
    }

    pub fn send(&self, item: T) {
        if let Some(items) = &self.items {
            let _ = items.try_send(item);
        }
    }
}

impl<T> Drop for BackgroundWriter<T> {
    fn drop(&mut self) {
        self.items = None;
        let _ = self.ended.recv_timeout(FLUSH_TIME);
    }
}
