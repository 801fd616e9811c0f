//! `motiond check`: what a job would do, with no machine.

mod changer;
mod dialect;
mod moves;

use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;

use motiond_api::JobSummary;
use motiond_config::Machine;
use motiond_ethercat::Network;
use motiond_gcode::Dialect;

use crate::arguments::{MachineArg, advise_state_dir, doubts, warn_if_missing};
use crate::background::Cancel;
use crate::error::tell;
use crate::job::{Preflight, Program, Reader, Rules, run_time};
use crate::process::{self, Processes, Setup};
use crate::store::StateFile;
use crate::{Failure, settings};
use moves::MoveWriter;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The job. Without one, only the machine file is checked
    #[arg(required_unless_present = "machine")]
    job: Option<PathBuf>,
    #[command(flatten)]
    machine: MachineArg,
    /// Use the offsets and tools stored here. Nothing is written
    #[arg(long, value_name = "DIR")]
    state_dir: Option<PathBuf>,
    /// Skip the lines that begin with `/`
    #[arg(long)]
    block_delete: bool,
    /// Read it in this dialect, in place of the machine's. `guess` goes by the file's habits
    #[arg(long, value_name = "NAME", value_parser = dialect::choices(), ignore_case = true)]
    dialect: Option<String>,
    /// Print only the moves, one JSON object a line, in machine coordinates
    #[arg(long)]
    moves: bool,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: &Args) -> Result<(), Failure> {
    let machine = args.machine.load()?;
    // Finds what is wrong in the drives' profiles.
    Network::with_cabinet(&machine, &machine.cabinet)?;
    let settings = settings::controller(&machine);
    let mut setup = Setup::new(&machine, &settings);
    setup.state_dir = args.state_dir.as_deref();
    let mut processes = Processes::new(&mut setup)?;
    let program = args.job.as_deref().map(Program::open).transpose()?;
    let guess = program.as_ref().and_then(Program::guess_dialect);
    let mut rules = Rules::new(&machine, &settings, setup.claims)
        .in_cabinet(&machine.cabinet)?
        .in_dialect(&machine, dialect::chosen(args.dialect.as_deref(), guess))?;
    // A control has every offset, and a shop's are not in the machine file.
    rules.language.assumes_tools =
        rules.language.dialect.is_fanuc_style() && args.state_dir.is_none();
    let rules = Arc::new(rules);
    warn_if_missing(args.state_dir.as_deref());
    let file = StateFile::read(args.state_dir.as_deref())?;
    let mut state = file.saved()?.program_state(rules.home_point());
    // Finds damage in the processes' parts.
    processes.restore(&file)?;
    state.position = rules.home;
    rules.language.power_on(&mut state.modes);
    let Some(program) = program else {
        changer::try_macro(&rules, state).map_err(|refusal| {
            let advice = advise_state_dir(&machine, args.state_dir.as_deref());
            Vec::from_iter([refusal].into_iter().chain(advice)).join("\n")
        })?;
        for doubt in doubts(&machine) {
            tell(format_args!("warning: {doubt}"));
        }
        tell(format_args!(
            "{}: no errors",
            args.machine.machine.display()
        ));
        return Ok(());
    };
    if program.is_process_job() {
        let state_dir = args.state_dir.as_deref();
        let (_, summary) = process::check_job(&program, &machine, (&rules, &state), state_dir)?;
        if args.moves {
            return Err(format!("{}: a process job has no list of moves", program.name).into());
        }
        for warning in &summary.warnings {
            tell(format_args!("warning: {warning}"));
        }
        return Ok(show(&mut io::stdout().lock(), &summary, args.json)?);
    }
    let reader = Reader::new(&program, &rules, state, args.block_delete);
    check_program(args, &program, reader, guess, &machine)
}

/// G-code or a point table. `guess` is the dialect that it seems to be in.
fn check_program(
    args: &Args,
    program: &Program,
    reader: Reader,
    guess: Option<Dialect>,
    machine: &Machine,
) -> Result<(), Failure> {
    let rules = reader.rules().clone();
    let read_in = rules.language.dialect;
    let (mut stdout, never) = (io::stdout().lock(), Cancel::default());
    let mut moves = args.moves.then(|| MoveWriter::new(&mut stdout, &rules));
    let preflight = Preflight::check(reader.clone(), &never, |item| {
        moves.iter_mut().for_each(|moves| moves.write(item));
    })
    .map_err(|first| {
        let mut refusals = reader.clone().refusals();
        if refusals.is_empty() {
            refusals.push(first.to_string());
        }
        refusals.extend(dialect::advice(read_in, guess));
        refusals.extend(advise_state_dir(machine, args.state_dir.as_deref()));
        refusals.join("\n")
    })?;
    if let Some(doubt) = dialect::doubt(read_in, guess) {
        tell(format_args!("warning: {}: {doubt}", program.name));
    }
    for warning in &preflight.warnings {
        tell(format_args!("warning: {warning}"));
    }
    if let Some(moves) = moves {
        return Ok(moves.finish()?);
    }
    drop(moves);
    let summary = preflight.summary(&rules, Some(run_time(reader, machine, &never)?));
    Ok(show(&mut stdout, &summary, args.json)?)
}

fn show(out: &mut impl Write, summary: &JobSummary, as_json: bool) -> io::Result<()> {
    match as_json {
        true => writeln!(out, "{:#}", serde_json::json!(summary)),
        false => print(out, summary),
    }
}

fn print(out: &mut impl Write, summary: &JobSummary) -> io::Result<()> {
    writeln!(out, "{}: {} lines", summary.name, summary.lines)?;
    writeln!(
        out,
        "run time  {:.3} s",
        summary.duration.unwrap_or_default()
    )?;
    let tools: Vec<_> = summary
        .tools
        .iter()
        .map(|tool| format!("T{tool}"))
        .collect();
    let tools = if tools.is_empty() {
        "none".into()
    } else {
        tools.join(" ")
    };
    writeln!(out, "tools     {tools}")?;
    writeln!(out, "extents, in machine coordinates")?;
    for (axis, [low, high]) in &summary.extents {
        writeln!(out, "  {axis} {low:>12.3} to {high:>10.3}")?;
    }
    for cut in &summary.cuts {
        writeln!(out, "{cut}")?;
    }
    Ok(())
}
