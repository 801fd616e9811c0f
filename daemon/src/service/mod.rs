//! Living under systemd: readiness, the watchdog and the journal.

mod background_writer;
mod log;
mod supervisor;

pub(crate) use log::EventLog;
pub use log::init_logging;
pub(crate) use supervisor::Supervisor;
