//! Results in words and tables.

use motiond_api::{
    BusStatus, Coordinates, CycleStatus, IoStatus, JobOptions, JobStatus, JobSummary, Level,
    Message, Offsets, Parameters, Percentiles, PortErrors, SdoValue, SpindleStatus, State, Status,
    Tools, Waiting,
};

pub fn status(status: &Status) -> String {
    let rows = [
        ("state", Some(status.state.to_string())),
        ("fault", status.fault.clone()),
        ("job", status.job.as_ref().map(job)),
        (
            "last run",
            status.last_run.as_ref().map(|end| end.to_string()),
        ),
        ("override", Some(overrides(status))),
        ("modes", Some(status.modes.clone())),
        ("options", Some(options(&status.options))),
        ("tool", Some(tool(status))),
        ("spindle", status.spindle.as_ref().map(spindle)),
        (
            "spindles",
            list((status.spindles.iter()).map(|(name, it)| format!("{name} {}", spindle(it)))),
        ),
        ("on", digital(&status.io)),
        ("analog", analog(&status.io)),
        ("bus", Some(bus(&status.bus))),
        ("ports", list(status.port_errors.iter().map(port))),
        ("cycle", Some(cycle(&status.cycle))),
    ];
    let processes = status.processes.rows().into_iter();
    let rows = (rows.into_iter()).chain(processes.map(|(label, value)| (label, Some(value))));
    let rows = rows.filter_map(|(label, value)| Some(format!("{label:9} {}\n", value?)));
    format!("{}\n{}", rows.collect::<String>(), axes(status))
}

fn tool(status: &Status) -> String {
    let note = match status.state {
        State::Running | State::Held => "",
        _ if status.tap_is_in => ", a tap that is still in its hole",
        _ if status.tool_is_unsure => ", or another: a change was cut short",
        _ => "",
    };
    format!("{}{note}", status.tool)
}

/// The feed's, and those of the others that are in use.
pub fn overrides(status: &Status) -> String {
    let spindle = status.spindle_override.filter(|&percent| percent != 100.0);
    let others = [("rapid", status.rapid_override), ("spindle", spindle)].into_iter();
    let others = others.filter_map(|(name, percent)| Some(format!(", {name} {} %", percent?)));
    let feed = (10.0 * status.feed_override).round() / 10.0;
    format!("{feed} %{}", others.collect::<String>())
}

fn axes(status: &Status) -> String {
    let work = &status.work_system;
    let mut table = format!(
        "{:9}{:>12}{:>12}{work:>12}\n",
        "axis", "commanded", "actual"
    );
    let joints = status.axes.iter().map(|(name, axis)| (name.clone(), axis));
    let tool = (status.cartesian.iter()).map(|(name, axis)| (format!("tool.{name}"), axis));
    for (name, axis) in joints.chain(tool) {
        let homed = if axis.homed { "" } else { "  not homed" };
        let numbers = columns([axis.commanded, axis.actual, axis.work]);
        table += &format!("{name:9}{numbers}{homed}\n");
    }
    table
}

/// A job that has not begun is at no line, and nor is a cut list or a tuning run.
pub fn line(job: &JobStatus) -> Option<String> {
    (job.line > 0).then(|| format!("line {} of {}", job.line, job.lines))
}

pub fn job(job: &JobStatus) -> String {
    let line = line(job).map(|it| format!(", {it}"));
    let left = job.remaining.map(|it| format!(", {it:.0} s left"));
    let place = format!(
        "{}{}, {:.0} %{}",
        job.name,
        line.unwrap_or_default(),
        job.progress * 100.0,
        left.unwrap_or_default()
    );
    match &job.waiting {
        Some(what) => format!("{place}, {}", waiting(what)),
        None => place,
    }
}

pub fn waiting(waiting: &Waiting) -> String {
    match waiting {
        Waiting::Resume => "held; go on with `motionctl resume`".into(),
        Waiting::ToolChange { tool } => {
            format!("put in tool {tool}, then `motionctl tools confirm`")
        }
        Waiting::Spindle => "waiting for the spindle".into(),
        Waiting::Dwell => "dwelling".into(),
        Waiting::Plc { code } => format!("waiting for the PLC to answer M{code}"),
        Waiting::Line => "waiting for the line".into(),
        Waiting::Input => "waiting for an input".into(),
    }
}

pub fn spindle(spindle: &SpindleStatus) -> String {
    format!("{:.0} of {:.0} rev/min", spindle.actual, spindle.commanded)
}

fn digital(io: &IoStatus) -> Option<String> {
    let channels = io.inputs.iter().chain(&io.outputs);
    list(
        channels
            .filter(|(_, on)| **on)
            .map(|(name, _)| name.clone()),
    )
}

fn analog(io: &IoStatus) -> Option<String> {
    let channels = io.analog_inputs.iter().chain(&io.analog_outputs);
    list(channels.map(|(name, volts)| format!("{name} {volts:.3} V")))
}

fn bus(bus: &BusStatus) -> String {
    format!(
        "{}{}; frames: {} lost, {} late, {} with a wrong working counter",
        if bus.simulated { "simulated, " } else { "" },
        if bus.operational {
            "in OP"
        } else {
            "not in OP"
        },
        bus.lost_frames,
        bus.late_frames,
        bus.working_counter_errors,
    )
}

fn port(it: &PortErrors) -> String {
    format!(
        "device {} port {} ({} invalid frames, {} receive errors, {} forwarded, {} lost links)",
        it.device,
        it.port,
        it.invalid_frames,
        it.receive_errors,
        it.forwarded_errors,
        it.lost_links
    )
}

fn cycle(cycle: &CycleStatus) -> String {
    let spread = |Percentiles { p50, p99, max }| format!("{p50:.1} / {p99:.1} / {max:.1}");
    format!(
        "{} run, {} overruns; wake {} µs, compute {} µs (p50 / p99 / max)",
        cycle.count,
        cycle.overruns,
        spread(cycle.wake_us),
        spread(cycle.compute_us),
    )
}

pub fn options(options: &JobOptions) -> String {
    let word = |on| if on { "on" } else { "off" };
    format!(
        "single block {}, optional stop {}, block delete {}{}",
        word(options.single_block),
        word(options.optional_stop),
        word(options.block_delete),
        if options.dry_run { ", DRY RUN" } else { "" },
    )
}

pub fn summary(summary: &JobSummary) -> String {
    let time = summary.duration.map(|seconds| format!(", {seconds:.1} s"));
    let JobSummary { name, lines, .. } = summary;
    let mut text = format!("{name}: {lines} lines{}\n", time.unwrap_or_default());
    for (axis, [least, most]) in &summary.extents {
        text += &format!("{axis:9}{least:12.4} to {most:.4}\n");
    }
    for cut in &summary.cuts {
        text += &format!("{cut}\n");
    }
    let tools = list(summary.tools.iter().map(u32::to_string));
    text + &tools.map_or_else(String::new, |tools| format!("tools {tools}"))
}

pub fn message(message: &Message) -> String {
    match message.level {
        Level::Info => message.text.clone(),
        Level::Warning => format!("warning: {}", message.text),
        Level::Error => format!("error: {}", message.text),
    }
}

pub fn offsets(offsets: &Offsets) -> String {
    let names = || offsets.g92.keys();
    let row = |axes: &Coordinates| columns(names().map(|name| *axes.get(name).unwrap_or(&0.0)));
    let header: String = names().map(|name| format!("{name:>12}")).collect();
    let mut table = format!("{:7}{header}{:>12}\n", "", "rotation");
    for (name, system) in &offsets.systems {
        let mark = if *name == offsets.active { '*' } else { ' ' };
        let (origin, rotation) = (row(&system.axes), system.rotation);
        table += &format!("{mark} {name:5}{origin}{rotation:12.4}\n");
    }
    table + &format!("  {:5}{}", "G92", row(&offsets.g92))
}

pub fn tools(tools: &Tools) -> String {
    let mut table = format!(
        "{:>6}{:>12}{:>12}{:>12}{:>12}{:>12}{:>13}\n",
        "tool", "diameter", "length", "x offset", "y offset", "z offset", "orientation"
    );
    for tool in &tools.tools {
        table += &format!(
            "{:6}{}{:13}{}\n",
            tool.number,
            columns([
                tool.diameter,
                tool.length,
                tool.x_offset,
                tool.y_offset,
                tool.z_offset
            ]),
            tool.orientation,
            list(
                tool.wear
                    .iter()
                    .map(|(name, wear)| format!("{name} {wear:+.4}"))
            )
            .map_or_else(String::new, |wear| format!("  wear: {wear}"))
        );
    }
    table
}

pub fn parameters(parameters: &Parameters) -> String {
    let rows = parameters.parameters.iter();
    rows.map(|(number, value)| format!("#{number} = {value}\n"))
        .collect()
}

pub fn object(object: &SdoValue) -> String {
    match object.value {
        Some(value) => value.to_string(),
        None => (object.bytes.iter())
            .map(|byte| format!("{byte:02x} "))
            .collect(),
    }
}

fn columns(numbers: impl IntoIterator<Item = f64>) -> String {
    // Adding 0 takes the sign off what rounds to nothing.
    let numbers = numbers.into_iter().map(|it| (it * 1e4).round() / 1e4 + 0.0);
    numbers.map(|number| format!("{number:12.4}")).collect()
}

fn list(items: impl Iterator<Item = String>) -> Option<String> {
    items.reduce(|list, item| list + ", " + &item)
}
