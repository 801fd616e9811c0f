//! One simulated run, from the job's start until all is at rest.

use std::fs::File;
use std::io;

use motiond_api::{Level, Notification, Outcome};
use motiond_config::Machine;
use motiond_rt_core::path::Point;
use motiond_rt_core::{Activity, Pause, State};

use super::Simulation;
use super::peaks::Peaks;
use super::script::Script;
use super::summary::Summary;
use crate::error::tell;
use crate::process::{self, trace_layout};
use crate::report::Digest;
use crate::trace::CsvWriter;

/// The run ends when nothing has happened for this many cycles. By then the last call has made its
/// way to the drives and back.
const QUIET_CYCLES: u64 = 10;
/// A line that stands, a PLC that keeps the job waiting, or a way back that stands is given this many seconds.
const WAIT_TIMEOUT: f64 = 60.0;

/// A PLC that moves axes meanwhile is given this many times as long.
const BUSY_PLC: f64 = 60.0;

pub(super) struct Playback<'a> {
    pub machine: &'a Machine,
    pub simulation: &'a mut Simulation,
    pub script: Script,
    pub trace: Option<CsvWriter<File>>,
    pub digest: Option<&'a mut Digest>,
    /// Warnings that the check has given already.
    pub told: Vec<String>,
}

/// How the run went.
struct Verdict {
    outcome: Outcome,
    fault: Option<String>,
}

impl Verdict {
    /// The bus may explain a fault some cycles after it was told.
    fn complete(&mut self, standing: Option<String>) {
        if let (Some(told), Some(standing)) = (&mut self.fault, standing)
            && standing.starts_with(told.as_str())
        {
            *told = standing;
        }
    }

    fn fail(&mut self, reason: Option<String>) {
        self.outcome = Outcome::Failed;
        self.fault = self.fault.take().or(reason);
    }
}

impl Playback<'_> {
    /// Only the trace can fail.
    pub fn run(mut self, job: Option<String>) -> io::Result<Summary> {
        let period = self.machine.servo.period;
        let mut peaks = Peaks::new(self.machine, self.simulation.controller());
        let mut verdict = Verdict {
            outcome: Outcome::Done,
            fault: None,
        };
        let layout = trace_layout(self.machine);
        let (mut row, mut values, mut last_busy) = (Vec::new(), Vec::new(), 0);
        let (mut has_waited, mut was_at) = (0.0, self.simulation.controller().position);
        let mut overtime = 0.0;
        for cycle in 0_u64.. {
            has_waited = (self.wait_rate(&was_at)).map_or(0.0, |rate| has_waited + period * rate);
            was_at = self.simulation.controller().position;
            peaks.record(self.simulation.controller());
            if self.trace.is_some() || self.digest.is_some() {
                row.clear();
                row.extend(self.simulation.row());
            }
            if let Some(trace) = &mut self.trace {
                trace.write(&row)?;
            }
            if let Some(digest) = &mut self.digest {
                values.clear();
                values.extend(layout.values(&row));
                digest.record(cycle, &values);
            }
            // The slack keeps an event whose time is a whole cycle from rounding into the next.
            let has_called = self
                .script
                .play((cycle as f64 + 1e-6) * period, self.simulation);
            self.listen(&mut verdict);
            // A PLC may keep its axes moving for ever.
            let is_over =
                self.simulation.controller().state == State::Ready && !self.script.has_more(false);
            overtime = if is_over && self.machine.plc.is_some() {
                overtime + period
            } else {
                0.0
            };
            let gives_up =
                has_waited > WAIT_TIMEOUT && !self.script.has_more(true) || overtime > WAIT_TIMEOUT;
            if has_called || self.is_busy() && !gives_up {
                last_busy = cycle + 1;
            } else if cycle >= last_busy + QUIET_CYCLES {
                break;
            }
            self.simulation.step();
        }
        self.trace.take().map(CsvWriter::finish).transpose()?;
        verdict.complete(self.simulation.session().status().fault);
        if let Some(reason) = self.script.refusal.take().or_else(|| self.why_stuck()) {
            verdict.fail(Some(reason));
        }
        let processes = self.simulation.session().status().processes;
        if let Some(reason) = process::simulated_failure(&processes) {
            verdict.fail(Some(reason));
        }
        let axes = peaks.by_axis(self.machine);
        Ok(Summary {
            job,
            outcome: verdict.outcome,
            fault: verdict.fault,
            time: (last_busy * crate::settings::period_ns(self.machine)) as f64 / 1e9,
            peak_following_error: (axes.values().map(|axis| axis.peak_following_error))
                .fold(0.0, f64::max),
            axes,
            processes,
            results: self.script.results,
        })
    }

    /// How fast patience runs out, if the run waits for what may never come.
    fn wait_rate(&self, was_at: &Point) -> Option<f64> {
        let status = self.simulation.controller();
        let waits = match status.activity {
            Activity::AwaitingPlc(_) if !status.at_rest => return Some(BUSY_PLC.recip()),
            Activity::AwaitingLine | Activity::AwaitingPlc(_) => true,
            Activity::Returning => status.position == *was_at,
            Activity::None => self.simulation.has_inverter_running_down(),
            _ => self.is_inhibited(),
        };
        waits.then_some(1.0)
    }

    fn is_busy(&self) -> bool {
        let status = self.simulation.controller();
        let job_is_on = status.activity != Activity::None;
        let goes_on_by_itself = match status.activity {
            Activity::None => self.script.awaits_reply(),
            Activity::Paused(pause) => pause != Pause::Block,
            Activity::Still => self.is_inhibited(),
            _ => status.state != State::Held,
        };
        // A process keeps its axes while an override of 0 makes it stand.
        let stands = (status.state, status.activity) == (State::Running, Activity::Still);
        let moves = !(status.at_rest || stands) || self.simulation.has_inverter_running_down();
        goes_on_by_itself || moves || self.script.has_more(job_is_on)
    }

    /// Whether the job stands until the PLC allows feed.
    fn is_inhibited(&self) -> bool {
        let status = self.simulation.controller();
        (status.state, status.activity) == (State::Running, Activity::Still)
            && status.processes.plc.inhibits.feed
    }

    fn why_stuck(&self) -> Option<String> {
        let status = self.simulation.controller();
        if status.activity == Activity::AwaitingLine {
            return Some(format!(
                "the line has stood for {WAIT_TIMEOUT} s; give it a speed in [sim.line]"
            ));
        }
        if let Activity::AwaitingPlc(code) = status.activity {
            return Some(format!(
                "the PLC has not answered M{code} in {WAIT_TIMEOUT} s"
            ));
        }
        let (cause, remedy) = match status.state {
            State::Held => ("is held", "a `job.resume` or a `job.abort`"),
            _ if self.is_inhibited() => ("stands at the PLC's feed inhibit", "a `sim.input`"),
            State::Running if status.feed_override > 0.0 => {
                ("stands at a rapid override of 0", "a `rapid.override`")
            }
            State::Running => ("stands at a feed override of 0", "a `feed.override`"),
            _ => return None,
        };
        let line = status.tag.line;
        Some(format!(
            "the job {cause} at line {line}, and no event is left; add {remedy}"
        ))
    }

    fn listen(&mut self, verdict: &mut Verdict) {
        while let Some(notification) = self.simulation.take_notification() {
            if let Some(digest) = &mut self.digest {
                digest.hear(&notification);
            }
            match notification {
                Notification::Fault(fault) if verdict.fault.is_none() => {
                    verdict.fail(Some(fault.text))
                }
                Notification::Job(end) => match end.outcome {
                    Outcome::Failed => verdict.fail(end.reason),
                    Outcome::Aborted if verdict.outcome == Outcome::Done => {
                        verdict.outcome = end.outcome
                    }
                    _ => {}
                },
                Notification::Message(message) | Notification::Fault(message) => {
                    match message.level {
                        _ if self.told.contains(&message.text) => {}
                        Level::Info => tell(message.text),
                        Level::Warning => tell(format_args!("warning: {}", message.text)),
                        Level::Error => tell(format_args!("error: {}", message.text)),
                    }
                }
                _ => {}
            }
        }
    }
}
