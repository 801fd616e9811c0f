//! Draws the panel. On a small terminal, the parts that matter least give way.

use motiond_api::{CycleStatus, IoStatus, Level, State, Status, Waiting};
use ratatui::Frame;
use ratatui::style::{Color, Style, Stylize};
use ratatui::text::{Line, Span, Text};

use super::jog::{SPEEDS, STEPS};
use super::state::Panel;
use super::table::Table;
use super::text::{Lines, cut, flow, plain, words};
use crate::ctl::show;

const LABEL: usize = 10;
/// The most lines of one row of facts, unless there is room to spare.
const FACT_LINES: usize = 2;

pub(super) fn draw(frame: &mut Frame<'_>, panel: &Panel) {
    let area = frame.area();
    let (width, height) = (usize::from(area.width), usize::from(area.height));
    let status = panel.status.as_deref();
    let table = status.map(|status| Table::new(status, width));
    let all_axes = table.as_ref().map_or(0, Table::height);
    let facts = |most| status.map_or_else(Vec::new, |status| facts(status, width, most));
    let (head, alarm, keys) = (head(panel, width), alarm(panel, width), keys(panel, width));
    let messages = messages(panel, width);

    // Each part gets its least in order of need, and then the rest in turn.
    let mut left = height;
    let mut take = |wanted: usize| {
        let given = wanted.min(left);
        left -= given;
        given
    };
    let [state, mut key_rows, mut alarm_rows, mut axis_rows] =
        [1, 1, alarm.len().min(1), all_axes.min(4)].map(&mut take);
    let head_rows = state + take(head.len() - 1);
    alarm_rows += take(alarm.len() - alarm_rows);
    key_rows += take(keys.len() - key_rows);
    let mut fact_rows = take(facts(FACT_LINES).len());
    let mut message_rows = take(messages.len().min(1));
    axis_rows += take(all_axes - axis_rows);
    let more_facts = facts(usize::MAX).len() - fact_rows;
    let spare = take(more_facts);
    let most = if spare == more_facts {
        usize::MAX
    } else {
        FACT_LINES
    };
    fact_rows += spare;
    let gap = take(3) / 3;
    message_rows += take(messages.len() - message_rows);

    let mut lines = Lines::new();
    lines.extend(head.into_iter().take(head_rows));
    lines.extend(cut(alarm, alarm_rows));
    let axes = table.map_or_else(Vec::new, |table| table.lines(panel, axis_rows));
    let mut shown = Lines::new();
    for part in [axes, cut(facts(most), fact_rows)] {
        shown.extend(vec![Line::default(); gap].into_iter().chain(part));
    }
    // Old values must not pass for live ones.
    lines.extend(
        shown
            .into_iter()
            .map(|line| if panel.is_live { line } else { line.dim() }),
    );
    lines.extend(vec![Line::default(); gap]);
    lines.extend(messages.into_iter().take(message_rows));
    lines.resize(height - key_rows, Line::default());
    lines.extend(keys.into_iter().take(key_rows));
    frame.render_widget(Text::from(lines), area);
}

fn label(text: &str) -> Span<'static> {
    format!("{text:width$} ", width = LABEL - 1).dim()
}

/// The state, the job and its progress.
fn head(panel: &Panel, width: usize) -> Lines {
    let badge = |word: &str, colour| format!(" {word} ").fg(colour).bold().reversed();
    let Some(status) = panel.status.as_ref().filter(|_| panel.is_live) else {
        let words = format!(" waiting for motiond at {}", panel.socket);
        return vec![Line::from(vec![
            badge("NO ANSWER", Color::Red),
            plain(&words),
        ])];
    };
    let colour = match status.state {
        State::Disabled => Color::Reset,
        State::Ready => Color::Cyan,
        State::Running => Color::Green,
        State::Homing | State::Held => Color::Yellow,
        State::Fault | State::Estop => Color::Red,
    };
    let mut first = Line::from(badge(&status.state.to_string().to_uppercase(), colour));
    let Some(job) = &status.job else {
        first.push_span(" no job".dim());
        return vec![first];
    };
    first.push_span(show::line(job).map_or(" ".into(), |it| format!(" {it}  ")));
    first.push_span(plain(&job.name).bold());
    let length = width.saturating_sub(6);
    let done = ((job.progress * length as f64) as usize).min(length);
    let bar = vec![
        "█".repeat(done).fg(colour),
        "░".repeat(length - done).dim(),
        format!("{:4.0} %", (100.0 * job.progress).floor()).into(),
    ];
    let waiting = job
        .waiting
        .as_ref()
        .map(|what| plain(&waiting(what)).yellow().into());
    [first, bar.into()].into_iter().chain(waiting).collect()
}

fn waiting(what: &Waiting) -> String {
    match what {
        Waiting::Resume => "held; R goes on".into(),
        Waiting::ToolChange { tool } => format!("put in tool {tool}; then R goes on"),
        _ => show::waiting(what),
    }
}

/// Why the last key did nothing, and the last fault.
fn alarm(panel: &Panel, width: usize) -> Lines {
    let stands = panel.status.as_ref().is_some_and(|it| it.fault.is_some());
    let fault = match stands {
        true => ("fault", &panel.last_fault, Style::new().red().bold()),
        false => ("last fault", &panel.last_fault, Style::new()),
    };
    let rows = [("refused", &panel.refusal, Style::new().yellow()), fault].into_iter();
    let rows = rows.filter_map(|(name, text, style)| Some((name, words(text.as_ref()?, style))));
    rows.flat_map(|(name, words)| cut(flow(label(name), words, width), 3))
        .collect()
}

fn facts(status: &Status, width: usize, most: usize) -> Lines {
    let usual = |text: &str| words(text, Style::new());
    let warns = |text: &str, is_bad| {
        words(
            text,
            if is_bad {
                Style::new().red()
            } else {
                Style::new()
            },
        )
    };
    let spindle = status
        .spindle
        .as_ref()
        .map(|it| format!(", spindle {}", show::spindle(it)));
    let (overrides, tool) = (show::overrides(status), status.tool);
    let dry_run = if status.options.dry_run {
        "DRY RUN, "
    } else {
        ""
    };
    let mut rows = vec![
        (
            "override",
            usual(&format!(
                "{dry_run}{overrides}, tool {tool}{}",
                spindle.unwrap_or_default()
            )),
        ),
        ("bus", warns(&bus(status), !status.bus.operational)),
        ("latency", usual(&cycle(&status.cycle))),
    ];
    rows.extend(io(&status.io));
    let processes = status.processes.rows().into_iter();
    rows.extend(processes.map(|(name, text)| (name, usual(&text))));
    let rows = rows.into_iter().filter(|(_, pieces)| !pieces.is_empty());
    rows.flat_map(|(name, pieces)| cut(flow(label(name), pieces, width), most))
        .collect()
}

/// Shorter than `motionctl status` tells it, to fit one line.
fn bus(Status { bus, .. }: &Status) -> String {
    let kind = if bus.simulated { "simulated, " } else { "" };
    let state = if bus.operational {
        "in OP"
    } else {
        "NOT in OP"
    };
    let (lost, late, wrong) = (bus.lost_frames, bus.late_frames, bus.working_counter_errors);
    format!("{kind}{state}; {lost} lost, {late} late, {wrong} wrong working counters")
}

fn cycle(cycle: &CycleStatus) -> String {
    let (wake, compute) = (cycle.wake_us, cycle.compute_us);
    format!(
        "wake {:.0}/{:.0} µs, compute {:.1}/{:.0} µs (p99/max), {} overruns",
        wake.p99, wake.max, compute.p99, compute.max, cycle.overruns
    )
}

fn io(io: &IoStatus) -> [(&'static str, Lines); 2] {
    let sides = [
        ("inputs", &io.inputs, &io.analog_inputs),
        ("outputs", &io.outputs, &io.analog_outputs),
    ];
    sides.map(|(side, digital, analog)| {
        let digital = digital.iter().map(|(name, &on)| match on {
            true => plain(&format!("● {name} ")).green(),
            false => plain(&format!("○ {name} ")),
        });
        let analog = analog
            .iter()
            .map(|(name, volts)| plain(&format!("{name} {volts:.2} V ")));
        (side, digital.chain(analog).map(Line::from).collect())
    })
}

fn messages(panel: &Panel, width: usize) -> Lines {
    let rows = panel
        .messages
        .iter()
        .enumerate()
        .flat_map(|(age, message)| {
            let style = match message.level {
                Level::Info => Style::new(),
                Level::Warning => Style::new().yellow(),
                Level::Error => Style::new().red(),
            };
            let name = if age == 0 { "latest" } else { "" };
            cut(
                flow(label(name), words(&show::message(message), style), width),
                2,
            )
        });
    rows.collect()
}

/// The stops come first, so that they are the last to be cut off.
fn keys(panel: &Panel, width: usize) -> Lines {
    let (step, speed) = (STEPS[panel.jog.step], SPEEDS[panel.jog.speed]);
    let (step, speed) = (format!("step {step}"), format!("speed {speed}/s"));
    let stops = [
        ("e", "estop"),
        ("s", "stop"),
        ("space", "hold"),
        ("q", "quit"),
        ("R", "resume"),
    ];
    let others: &[_] = match panel.is_armed {
        true => &[
            ("←→", "JOG"),
            ("↑↓", "axis"),
            ("1-4", step.as_str()),
            ("[]", speed.as_str()),
            ("Esc", "end jog"),
        ],
        false => &[("j", "jog"), ("↑↓", "axis"), ("-+", "override")],
    };
    let pieces = stops.iter().chain(others).map(|(key, does)| {
        Line::from(vec![key.to_string().reversed(), format!(" {does} ").into()])
    });
    flow(Span::default(), pieces.collect(), width)
}
