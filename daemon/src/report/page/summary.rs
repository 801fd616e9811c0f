//! The top of the page: the verdict, the facts, and each axis's peaks beside its limits.

use std::fmt::{Result, Write};

use motiond_api::{Level, Outcome};

use super::strip::range;
use super::text::{Plain, duration, figure, moment, rounded};
use crate::picture::{Form, Moment, Strip};
use crate::report::Heading;
use crate::report::digest::{Digest, MAX_LISTED};

/// The most broken limits that the verdict names.
const MAX_NAMED: usize = 6;

pub(super) fn verdict(out: &mut String, heading: &Heading, digest: &Digest) -> Result {
    let sections = digest.axes.iter().chain(&digest.processes);
    let broken = Vec::from_iter(sections.flat_map(|section| {
        let strips = section.strips.iter().filter(|it| it.is_over_its_limit());
        strips.map(|it| format!("{}: {}", section.title, it.title.to_lowercase()))
    }));
    let (class, word) = match heading.outcome {
        Some(Outcome::Failed) => ("bad", "Failed"),
        Some(Outcome::Aborted) => ("doubtful", "Aborted"),
        Some(Outcome::Done) if broken.is_empty() => ("good", "Done"),
        Some(Outcome::Done) => ("doubtful", "Done, over a limit"),
        None if heading.fault.is_some() => ("bad", "Fault"),
        None if broken.is_empty() => ("plain", "Within limits"),
        None => ("doubtful", "Over a limit"),
    };
    write!(
        out,
        "<div class=\"verdict {class}\"><strong>{word}</strong><div>"
    )?;
    if let Some(fault) = &heading.fault {
        let at = digest
            .fault_at
            .map(|t| format!("At {}: ", moment(Moment { t, line: 0 })));
        write!(
            out,
            "<p class=\"cause\">{}{}</p>",
            at.unwrap_or_default(),
            Plain(fault)
        )?;
    }
    match broken.len() {
        0 => out.push_str("<p>Every axis kept its travel, velocity, acceleration, jerk and following-error limits.</p>"),
        count => {
            let named = broken[..count.min(MAX_NAMED)].join("; ");
            let more = if count > MAX_NAMED { "; and more" } else { "" };
            write!(out, "<p>Over the limit — {}{more}.</p>", Plain(&named))?;
            if heading.outcome != Some(Outcome::Done) {
                out.push_str(
                    "<p class=\"note\">No limit holds while a drive makes its own quick stop, \
                     or when enabling or homing shifts a setpoint.</p>",
                );
            }
        }
    }
    writeln!(out, "</div></div>")
}

pub(super) fn facts(out: &mut String, heading: &Heading, digest: &Digest) -> Result {
    let timeline = &digest.timeline;
    let [start, end] = timeline.ends();
    let simulated = if heading.is_simulated {
        ", simulated"
    } else {
        ""
    };
    let mut facts = vec![
        ("machine", format!("{}{simulated}", heading.machine)),
        ("recorded", duration(end - start)),
        (
            "servo period",
            format!("{} ms", rounded(1e3 * timeline.period, 4)),
        ),
    ];
    if let missing @ 1.. = timeline.missing_rows() {
        facts.push(("missing", format!("{missing} cycles")));
    }
    facts.extend(heading.facts.iter().take(MAX_LISTED).cloned());
    if let more @ 1.. = heading.facts.len().saturating_sub(MAX_LISTED) {
        facts.push(("and", format!("{more} more")));
    }
    out.push_str("<dl>");
    for (label, value) in facts {
        write!(out, "<div><dt>{label}</dt><dd>{}</dd></div>", Plain(&value))?;
    }
    writeln!(out, "</dl>")
}

pub(super) fn peaks(out: &mut String, digest: &Digest) -> Result {
    out.push_str("<div class=\"wide\"><table class=\"peaks\"><thead><tr><th>Peak / limit</th>");
    for strip in digest.axes.iter().take(1).flat_map(|axis| &axis.strips) {
        write!(out, "<th>{}</th>", strip.title)?;
    }
    out.push_str("</tr></thead><tbody>");
    for axis in &digest.axes {
        let title = Plain(&axis.title);
        write!(
            out,
            "<tr><th><a href=\"#{}\">{title}</a></th>",
            super::anchor(axis)
        )?;
        axis.strips.iter().try_for_each(|strip| cell(out, strip))?;
        writeln!(out, "</tr>")?;
    }
    writeln!(out, "</tbody></table></div>")
}

fn cell(out: &mut String, strip: &Strip) -> Result {
    let (envelope, unit) = (&strip.curves[0].envelope, &strip.unit);
    let over = if strip.is_over_its_limit() {
        " class=\"over\""
    } else {
        ""
    };
    let (Some((peak, _)), Some(limits)) = (envelope.peak(), strip.limits) else {
        return write!(out, "<td>unknown</td>");
    };
    if strip.form == Form::Range {
        return write!(
            out,
            "<td{over}>{} <small>{unit}</small></td>",
            range(envelope.whole)
        );
    }
    let (peak, limit) = (peak.abs(), limits.allowed.high);
    let used = (100.0 * peak / limit).min(100.0);
    let limit = if limit.is_finite() {
        rounded(limit, 4)
    } else {
        "∞".into()
    };
    write!(
        out,
        "<td{over}><b>{}</b> <small>/ {limit} {unit}</small><i><i style=\"width:{used:.1}%\"></i></i></td>",
        figure(peak)
    )
}

pub(super) fn messages(out: &mut String, digest: &Digest) -> Result {
    if digest.messages.is_empty() {
        return Ok(());
    }
    out.push_str("<section><h2>Messages</h2><table class=\"messages\">");
    for (t, message) in &digest.messages {
        let level = match message.level {
            Level::Info => "",
            Level::Warning => "warning",
            Level::Error => "error",
        };
        let (at, text) = (moment(Moment { t: *t, line: 0 }), Plain(&message.text));
        writeln!(
            out,
            "<tr><td>{at}</td><td class=\"{level}\">{level}</td><td>{text}</td></tr>"
        )?;
    }
    out.push_str("</table>");
    if let more @ 1.. = digest.unlisted_messages {
        write!(out, "<p class=\"note\">{more} more are not listed.</p>")?;
    }
    writeln!(out, "</section>")
}
