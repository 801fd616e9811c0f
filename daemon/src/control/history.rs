//! The newest messages, faults and ends of jobs, for a client that was not there to hear them.

use std::collections::VecDeque;
use std::time::{SystemTime, UNIX_EPOCH};

use motiond_api::{HistoryEntry, Level, Notification, Outcome};
use motiond_text::excerpt;

const KEPT: usize = 200;
const MAX_CHARACTERS: usize = 600;

#[derive(Default)]
pub(crate) struct History(VecDeque<HistoryEntry>);

impl History {
    /// The number of the newest, or 0.
    pub fn count(&self) -> u64 {
        self.0.back().map_or(0, |it| it.number)
    }

    pub fn after(&self, number: u64) -> Vec<HistoryEntry> {
        Vec::from_iter(self.0.iter().filter(|it| it.number > number).cloned())
    }

    /// A fault is added by whoever knows its code.
    pub(super) fn note(&mut self, notification: &Notification) {
        match notification {
            Notification::Message(it) => self.add(it.level, "message", None, &it.text),
            // Each MDI line ends so, and would push out what matters.
            Notification::Job(end) if end.outcome == Outcome::Done && end.name == "mdi" => {}
            Notification::Job(end) => {
                let (level, code) = match end.outcome {
                    Outcome::Done => (Level::Info, "job_done"),
                    Outcome::Aborted => (Level::Warning, "job_aborted"),
                    Outcome::Failed => (Level::Error, "job_failed"),
                };
                let line = Some(end.line).filter(|&line| line > 0);
                // The entry names the place already, and has no room to quote the line.
                let place = format!("{}:{}: ", end.name, end.line);
                let told = end.to_string().replacen(&place, "", 1);
                self.add(level, code, line, told.lines().next().unwrap_or_default());
            }
            _ => {}
        }
    }

    pub fn add(&mut self, level: Level, code: &str, line: Option<u32>, text: &str) {
        let entry = HistoryEntry {
            number: self.count() + 1,
            time: unix_seconds(SystemTime::now()),
            level,
            code: code.into(),
            line,
            text: excerpt(text, MAX_CHARACTERS),
        };
        if self.0.len() == KEPT {
            self.0.pop_front();
        }
        self.0.push_back(entry);
    }
}

pub(crate) fn unix_seconds(time: SystemTime) -> f64 {
    (time.duration_since(UNIX_EPOCH)).map_or(0.0, |it| it.as_secs_f64())
}
