//! Which of a page's calls reach the daemon.
//!
//! Each message to the page bears the server's `time`, and each call gives the newest that the
//! page had `seen`. So a call's age is known, wherever it was held up and with no common clock.
//! A jog has a shorter life, which the daemon itself keeps, so that it holds if this server freezes.

use std::time::{Duration, Instant};

use motiond_api::method::{JobAppend, JobFinish};
use motiond_api::{Access, Error, ErrorKind, METHODS, Method};
use serde::Deserialize;
use serde_json::json;
use serde_json::value::RawValue;

/// A command that is older than this is no longer what the operator wants.
const COMMAND_LIFE: Duration = Duration::from_secs(1);

/// Milliseconds since the server's start.
#[derive(Clone, Copy)]
pub struct Clock(Instant);

impl Clock {
    /// Adds the `time` to a JSON object.
    pub fn stamp(self, message: &str, now: Instant) -> String {
        let members = message.strip_prefix('{').unwrap_or(message);
        format!("{{\"time\":{},{members}", (now - self.0).as_millis())
    }

    /// `None` for a time that no page can have seen.
    fn instant(self, time: Option<u64>, now: Instant) -> Option<Instant> {
        (self.0.checked_add(Duration::from_millis(time?))).filter(|&it| it <= now)
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Request<'a> {
    id: u64,
    method: String,
    #[serde(borrow)]
    params: &'a RawValue,
    seen: Option<u64>,
}

pub struct Gate {
    pub clock: Clock,
    is_read_only: bool,
}

impl Gate {
    pub fn new(epoch: Instant, is_read_only: bool) -> Self {
        Self {
            clock: Clock(epoch),
            is_read_only,
        }
    }

    /// The line for the daemon, or else the refusal for the page.
    pub fn judge(&self, text: &str, now: Instant) -> Result<String, String> {
        let request: Request = serde_json::from_str(text).map_err(|error| {
            let cause = format!("not a call: {:.200}", error.to_string());
            json!({"id": null, "error": Error::new(ErrorKind::InvalidRequest, cause)}).to_string()
        })?;
        let (id, method) = (request.id, json!(request.method));
        let admitted = self.admit(&request, now);
        admitted.map_err(|error| json!({"id": id, "error": error}).to_string())?;
        // A line's end would begin another call. In JSON it can only be white space.
        let params = request.params.get().replace(['\n', '\r'], " ");
        Ok(format!(
            "{{\"jsonrpc\":\"2.0\",\"id\":{id},\"method\":{method},\"params\":{params}}}\n"
        ))
    }

    fn admit(&self, request: &Request, now: Instant) -> Result<(), Error> {
        let method = request.method.as_str();
        let known = METHODS.iter().find(|it| it.name == method);
        if known.is_some_and(|it| it.access != Access::Command) {
            return Ok(());
        }
        if self.is_read_only {
            let message = "this page is read-only: it may watch and stop the machine";
            return Err(Error::new(ErrorKind::Forbidden, message));
        }
        // They go on with what `job.begin` has begun, and move nothing.
        let is_a_piece = matches!(method, JobAppend::NAME | JobFinish::NAME);
        let seen = self.clock.instant(request.seen, now);
        if is_a_piece || seen.is_some_and(|it| now < it + COMMAND_LIFE) {
            return Ok(());
        }
        let late = "the command was held up on its way, so it was not carried out";
        Err(Error::new(ErrorKind::Failed, late))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::Value;

    use super::*;

    fn at(gate: &Gate, time: u64) -> Instant {
        gate.clock.0 + Duration::from_millis(time)
    }

    fn passes(gate: &Gate, method: &str, seen: u64, now: u64) -> bool {
        let call = json!({"id": 1, "method": method, "params": {"axis": "x"}, "seen": seen});
        gate.judge(&call.to_string(), at(gate, now)).is_ok()
    }

    #[test]
    fn a_late_command_is_refused_and_a_late_stop_is_not() {
        let gate = &Gate::new(Instant::now(), false);
        assert!(passes(gate, "job.start", 5000, 5999));
        assert!(!passes(gate, "job.start", 5000, 6000));
        assert!(!passes(gate, "job.start", u64::MAX, 6000));
        assert!(passes(gate, "job.abort", 0, 60_000));
    }

    #[test]
    fn read_only_passes_just_what_a_watcher_may_call() {
        let gate = &Gate::new(Instant::now(), true);
        for it in METHODS {
            let is_command = it.access == Access::Command;
            assert_eq!(passes(gate, it.name, 0, 0), !is_command, "{}", it.name);
        }
        assert!(!passes(gate, "of.a.later.daemon", 0, 0));
    }

    #[test]
    fn params_on_several_lines_stay_one_call() {
        let gate = &Gate::new(Instant::now(), true);
        let call = "{\"id\": 1, \"method\": \"status\", \"params\": [\n{\"a\": 1}\r\n]}";
        let sent = gate.judge(call, at(gate, 0)).unwrap();
        let lines = Vec::from_iter(sent.lines().map(|it| it.parse::<Value>().unwrap()));
        assert_eq!((lines.len(), &lines[0]["params"]), (1, &json!([{"a": 1}])));
    }
}
