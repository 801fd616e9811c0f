//! Sends a job in pieces, starts it and follows it to its end.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;
use std::sync::atomic::Ordering;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use motiond_api::{
    Bytes, JobStarted, JobStatus, JobSummary, MAX_JOB_BYTES, Method, Notification, Outcome, RunEnd,
    Topic, Waiting, method,
};
use motiond_text::printable;

use super::console::Console;
use super::{Failure, Finished, interrupt, show};

/// Long enough that the round trips cost little, and short enough that the daemon's memory is flat.
const PIECE_BYTES: u64 = 256 << 10;
/// Steps of the progress bar.
const STEPS: f64 = 1000.0;

#[derive(Debug, clap::Args)]
pub struct Start {
    /// Start at this line, with the modal state, tool and spindle that it would have had
    #[arg(long, value_name = "LINE")]
    pub from_line: Option<u32>,
    /// Start in the same way at the line that begins with this N number
    #[arg(long, value_name = "N", conflicts_with = "from_line")]
    pub from_n: Option<u32>,
    /// Start in the same way at the first change to this tool
    #[arg(long, value_name = "T", conflicts_with_all = ["from_line", "from_n"])]
    pub from_tool: Option<u32>,
    /// Return as soon as the job runs
    #[arg(long)]
    pub no_wait: bool,
}

pub fn run(console: &mut Console, path: &Path, options: &Start) -> Finished {
    send(console, path)?;
    start(console, options)
}

pub fn load(console: &mut Console, path: &Path) -> Finished {
    let summary = send(console, path)?;
    console.report(&summary, show::summary(&summary))
}

pub fn start(console: &mut Console, options: &Start) -> Finished {
    let (from_line, sequence, tool) = (options.from_line, options.from_n, options.from_tool);
    if sequence.or(tool).is_some() {
        return launch(
            console,
            &method::JobStartAt { sequence, tool },
            options.no_wait,
        );
    }
    launch(console, &method::JobStart { from_line }, options.no_wait)
}

pub fn mdi(console: &mut Console, line: String, no_wait: bool) -> Finished {
    launch(console, &method::Mdi { line }, no_wait)
}

fn send(console: &mut Console, path: &Path) -> Result<JobSummary, Failure> {
    let unreadable = |error| Failure::Other(format!("cannot read {}: {error}", path.display()));
    let file = File::open(path).map_err(unreadable)?;
    let length = file.metadata().map_err(unreadable)?.len();
    if length > MAX_JOB_BYTES {
        let limit = format!("it is longer than the limit of {MAX_JOB_BYTES} bytes");
        return Err(unreadable(io::Error::other(limit)));
    }
    let name = path
        .file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into();
    console.client.call(&method::JobBegin { name })?;
    let bar = progress_bar(length, "sending");
    let mut size = 0;
    loop {
        let mut piece = Vec::new();
        match (&file).take(PIECE_BYTES).read_to_end(&mut piece) {
            Ok(0) => break,
            read => size += read.map_err(unreadable)? as u64,
        }
        let data = Bytes(piece);
        console.client.call(&method::JobAppend { data })?;
        bar.set_position(size);
    }
    bar.set_message("checking");
    let summary = console.client.call(&method::JobFinish { size })?;
    for warning in &summary.warnings {
        tell(&bar, &format!("warning: {warning}"));
    }
    Ok(summary)
}

fn launch(
    console: &mut Console,
    start: &impl Method<Result = JobStarted>,
    no_wait: bool,
) -> Finished {
    if no_wait {
        return console.show(start, |_| String::new());
    }
    let topics = Some(vec![Topic::Status, Topic::Job, Topic::Message]);
    let rate = None;
    console.client.call(&method::Subscribe { topics, rate })?;
    // Armed first, for a long job may be checked again before it starts.
    let interrupted = interrupt::stops_with(console, method::JobAbort {})?;
    let started = console.client.call(start)?;
    if interrupted.load(Ordering::SeqCst) {
        // The abort may have come before the start. If it did not, this one changes nothing.
        let _ = console.client.call(&method::JobAbort {});
    }
    let end = follow(console, started.run)?;
    if end.outcome == Outcome::Done {
        return console.report(&end, &end);
    }
    // A closed pipe must not turn this into a success.
    let _ = console.report(&end, "");
    Err(Failure::Other(end.to_string()))
}

fn follow(console: &mut Console, run: u64) -> Result<RunEnd, Failure> {
    let bar = progress_bar(STEPS as u64, "running");
    let mut waiting = None;
    // After an overflow the notification of the end may never come.
    let mut overflowed = false;
    loop {
        match console.client.notification()? {
            Notification::Job(end) if end.run == run => return Ok(end),
            Notification::Message(message) => tell(&bar, &show::message(&message)),
            Notification::Overflow(_) => overflowed = true,
            Notification::Status(status) => match (status.last_run, status.job) {
                (Some(end), _) if overflowed && end.run == run => return Ok(end),
                (Some(end), _) if overflowed && end.run > run => {
                    let message = "the job has ended, but how was missed; see the daemon's log";
                    return Err(Failure::Other(message.into()));
                }
                (_, Some(job)) => advance(&bar, job, &mut waiting),
                _ => {}
            },
            _ => {}
        }
    }
}

fn advance(bar: &ProgressBar, job: JobStatus, waiting: &mut Option<Waiting>) {
    bar.set_position((job.progress * STEPS) as u64);
    bar.set_message(show::line(&job).unwrap_or_default());
    if let Some(new @ (Waiting::Resume | Waiting::ToolChange { .. })) = &job.waiting
        && job.waiting != *waiting
    {
        tell(bar, &format!("line {}: {}", job.line, show::waiting(new)));
    }
    *waiting = job.waiting;
}

/// It draws only on a terminal.
fn progress_bar(length: u64, message: &'static str) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:30} {percent:>3} % {elapsed_precise} {msg}");
    ProgressBar::new(length)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_message(message)
        .with_finish(ProgressFinish::AndClear)
}

fn tell(bar: &ProgressBar, text: &str) {
    let _ = bar.suspend(|| writeln!(io::stderr(), "{}", printable(text)));
}
