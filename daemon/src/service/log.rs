//! The log: the journal under systemd, and stderr otherwise.

use std::{env, io};

use motiond_api::{Level, Notification, Outcome, RunEnd};
use motiond_text::printable;
use tracing::{error, info, warn};
use tracing_subscriber::filter::LevelFilter;
use tracing_subscriber::prelude::*;

use super::background_writer::BackgroundWriter;

/// Sends `tracing` events to the journal if stderr leads there, and to stderr if not.
pub fn init_logging() {
    let journal = stderr_is_the_journal()
        .then(tracing_journald::layer)
        .and_then(Result::ok);
    let stderr = journal.is_none().then(|| {
        tracing_subscriber::fmt::layer()
            .with_target(false)
            .log_internal_errors(false)
            .with_writer(io::stderr)
    });
    // This fails only if the program that embeds us has its own log, which then stays.
    let _ = tracing_subscriber::registry()
        .with(LevelFilter::INFO)
        .with(journal)
        .with(stderr)
        .try_init();
}

/// The variable alone proves nothing: a terminal that systemd started inherits it.
fn stderr_is_the_journal() -> bool {
    nix::sys::stat::fstat(io::stderr()).is_ok_and(|stderr| {
        env::var("JOURNAL_STREAM") == Ok(format!("{}:{}", stderr.st_dev, stderr.st_ino))
    })
}

/// Logs what subscribers are told, without ever waiting for the log.
pub struct EventLog(BackgroundWriter<Notification>);

impl EventLog {
    pub fn start() -> io::Result<Self> {
        BackgroundWriter::start("log", write).map(Self)
    }

    pub fn record(&self, notification: Notification) {
        self.0.send(notification);
    }
}

fn write(notification: Notification) {
    match notification {
        Notification::State(change) => info!("state: {}", change.state),
        Notification::Job(end) => write_end(&end),
        Notification::Fault(message) | Notification::Message(message) => {
            let text = printable(&message.text);
            match message.level {
                Level::Info => info!("{text}"),
                Level::Warning => warn!("{text}"),
                Level::Error => error!("{text}"),
            }
        }
        Notification::Status(_) | Notification::Overflow(_) => {}
    }
}

fn write_end(end: &RunEnd) {
    let text = end.to_string();
    match end.outcome {
        Outcome::Done | Outcome::Aborted => info!("{}", printable(&text)),
        Outcome::Failed => error!("{}", printable(&text)),
    }
}
