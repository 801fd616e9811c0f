//! `motiond simulate`: the daemon's own code on a simulated machine, in virtual time.

mod events;
mod peaks;
mod playback;
mod script;
mod simulation;
mod summary;

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::error::ErrorKind;
use motiond_api::{Call, JobSummary, Outcome, method};
use motiond_config::Machine;
use motiond_ethercat::pcap::{self, WhenFull};

pub use simulation::Simulation;

use crate::arguments::{MachineArg, advise_state_dir, require_inputs_kept, warn_if_missing};
use crate::error::{Failure, about, tell};
use crate::job::Program;
use crate::process::trace_layout;
use crate::report::{Digest, Heading, Measurement, page};
use crate::store;
use crate::trace::CsvWriter;
use events::Event;
use playback::Playback;
use script::Script;
use summary::Summary;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The job. By default, the preset's demo
    job: Option<PathBuf>,
    #[command(flatten)]
    machine: MachineArg,
    /// Use and keep offsets and tools here. Those of a real machine or a running daemon are only
    /// read. Without it, nothing is stored
    #[arg(long, value_name = "DIR")]
    state_dir: Option<PathBuf>,
    /// Write a row for each servo cycle
    #[arg(long, value_name = "F.csv")]
    trace: Option<PathBuf>,
    /// Write the run as a page for a browser
    #[arg(long, value_name = "F.html")]
    report: Option<PathBuf>,
    /// Socket calls to make at virtual times, one a line
    #[arg(long, value_name = "F.jsonl")]
    events: Option<PathBuf>,
    /// Start the job at this line
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    from_line: Option<u32>,
    /// Save the bus's frames, for Wireshark
    #[arg(long, value_name = "F.pcap")]
    pcap: Option<PathBuf>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: &Args) -> Result<(), Failure> {
    let inputs = args.job.iter().chain(&args.events);
    let outputs = args.trace.iter().chain(&args.report).chain(&args.pcap);
    require_inputs_kept(inputs.chain([&args.machine.machine]), outputs)?;
    let mut machine = args.machine.load()?;
    let advice = advise_state_dir(&machine, args.state_dir.as_deref());
    // The run's last tool and encoder counts must not become the real machine's.
    let is_shared = |folder: &&Path| !machine.is_simulated() || store::is_in_use(folder);
    let shared = args.state_dir.as_deref().filter(is_shared);
    warn_if_missing(shared);
    let mut copy = shared.map(store::copy_of).transpose()?;
    if let Some(folder) = shared {
        let folder = folder.display();
        tell(format_args!(
            "{folder} is only read; this run stores nothing"
        ));
    }
    let state_dir = (copy.as_ref().map(|it| it.path())).or(args.state_dir.as_deref());
    machine.bus.interface = None;
    let events = args
        .events
        .as_deref()
        .map_or(Ok(Vec::new()), events::read)?;
    let program = args.program(&events)?;
    let capture = args.pcap.as_deref();
    let capture = capture.map(|path| pcap::record(path, WhenFull::Wait).map_err(about(path)));
    let (tap, recorder) = capture.transpose()?.unzip();

    let summary = Simulation::with_tap(machine.clone(), state_dir, tap)
        .and_then(|mut simulation| play(args, &machine, &mut simulation, program, events));
    recorder.map(pcap::Recorder::finish).transpose()?;
    let summary = summary.inspect_err(|_| advice.iter().for_each(tell))?;
    // It holds the fault's trace, whose path has been told.
    if let Some(copy) = &mut copy {
        copy.disable_cleanup(copy.path().join("faults").exists());
    }

    let mut stdout = io::stdout().lock();
    match args.json {
        true => writeln!(stdout, "{:#}", serde_json::json!(summary))?,
        false => summary.print(&mut stdout)?,
    }
    match summary.outcome {
        Outcome::Failed => Err(summary.fault.unwrap_or_default().into()),
        Outcome::Done | Outcome::Aborted => Ok(()),
    }
}

fn play(
    args: &Args,
    machine: &Machine,
    simulation: &mut Simulation,
    program: Option<Program>,
    events: Vec<Event>,
) -> Result<Summary, Failure> {
    script::set_first_inputs(&events, simulation);
    simulation.make_ready()?;
    let mut script = Script::new(events, simulation);
    if let Some(refusal) = script.refusal.take() {
        return Err(refusal.into());
    }
    let job = program.map(|program| start(simulation, program, args.from_line));
    let (name, told) = job.transpose()?.map(|job| (job.name, job.warnings)).unzip();
    let trace_path = args.trace.as_deref();
    let create = |path| CsvWriter::new(File::create(path)?, trace_layout(machine));
    let trace = trace_path.map(|path| create(path).map_err(about(path)));
    let layout = trace_layout(machine);
    let mut report = match &args.report {
        Some(path) => Some((
            path,
            File::create(path).map_err(about(path))?,
            Digest::new(machine, &layout.names()),
        )),
        None => None,
    };
    let playback = Playback {
        machine,
        simulation,
        script,
        trace: trace.transpose()?,
        digest: report.as_mut().map(|(.., digest)| digest),
        told: told.unwrap_or_default(),
    };
    let summary = playback.run(name);
    shut_down(simulation);
    let summary = summary.map_err(about(trace_path.unwrap_or(Path::new("the trace"))))?;
    if let Some((path, mut file, digest)) = report {
        let page = page(&heading(args, &summary), digest)?;
        file.write_all(page.as_bytes()).map_err(about(path))?;
    }
    Ok(summary)
}

fn heading(args: &Args, summary: &Summary) -> Heading {
    Heading {
        title: summary.title().into(),
        machine: args.machine.machine.display().to_string(),
        is_simulated: true,
        outcome: Some(summary.outcome),
        fault: summary.fault.clone(),
        facts: summary.processes.rows(),
        measurements: (summary.results.iter())
            .filter_map(|it| Measurement::of(it.method, &it.result))
            .collect(),
    }
}

fn start(
    simulation: &mut Simulation,
    program: Program,
    from_line: Option<u32>,
) -> Result<JobSummary, Failure> {
    let summary: JobSummary = serde_json::from_value(simulation.load(program)?)?;
    for warning in &summary.warnings {
        tell(format_args!("warning: {warning}"));
    }
    simulation.call(method::JobStart { from_line })?;
    Ok(summary)
}

fn shut_down(simulation: &mut Simulation) {
    simulation.session().shut_down();
    while !simulation.session().has_shut_down() {
        simulation.step();
    }
    while let Some(notification) = simulation.take_notification() {
        if let motiond_api::Notification::Message(message) = notification {
            tell(message.text);
        }
    }
}

impl Args {
    /// With a machine file and events alone, there is no job. Nor is there a demo in the way of tuning.
    fn program(&self, events: &[Event]) -> Result<Option<Program>, Failure> {
        let measures = |it: &Event| matches!(it.call, Call::Tune(_) | Call::TuneCircle(_));
        let preset = self
            .machine
            .machine
            .to_str()
            .and_then(motiond_config::preset);
        Ok(match (&self.job, preset) {
            (Some(path), _) => Some(Program::open(path)?),
            (None, _) if events.iter().any(measures) => None,
            (None, Some(preset)) => Some(Program::from_text(preset.demo_name, preset.demo)),
            (None, None) if self.events.is_some() => None,
            (None, None) => {
                let message = "only a preset has a demo; give a JOB, or --events\n";
                return Err(clap::Error::raw(ErrorKind::MissingRequiredArgument, message).into());
            }
        })
    }
}
