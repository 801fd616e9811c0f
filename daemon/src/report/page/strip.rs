//! Draws a strip. Its curves are in slices across and levels down, so that zooming in time only
//! changes the `viewBox`. All lettering is HTML, which is never stretched.

use std::fmt::{Result, Write};

use super::scale::{padded, share, ticks};
use super::text::{Plain, figure, moment, rounded};
use crate::picture::{Form, Limits, Span, Strip};
use crate::report::digest::Timeline;

/// Levels from the top of a strip to its foot. zoom.js has the same number.
pub(super) const LEVELS: f64 = 10_000.0;
/// A limit is left off the scale if the curves would get less than this share of it: in a strip
/// that shows a range, where their shape matters most, and in any other.
const LEAST_SHARE: [f64; 2] = [0.5, 0.1];
/// A curve leaves the scale if it is more than this many times its limit.
const MOST_OVER: f64 = 4.0;

pub(super) fn draw(out: &mut String, strip: &Strip, timeline: &Timeline) -> Result {
    let scale = scale(strip);
    let class = match strip.form {
        Form::Flag => " flag",
        Form::Line => " line",
        _ => "",
    };
    let Span { low, high } = scale;
    write!(
        out,
        "<figure class=\"strip{class}\" data-low=\"{low:e}\" data-high=\"{high:e}\">"
    )?;
    caption(out, strip, scale)?;
    out.push_str("<div class=\"plot\">");
    let down = |value| 100.0 * (1.0 - share(scale, value));
    if strip.form != Form::Flag {
        let most = if strip.form == Form::Line {
            scale.width().min(5.0)
        } else {
            5.9
        };
        for (value, label) in ticks(scale, most) {
            write!(
                out,
                "<i style=\"top:{:.2}%\"><b>{label}</b></i>",
                down(value)
            )?;
        }
    }
    let [start, end] = timeline.ends().map(|t| timeline.place(t));
    write!(
        out,
        "<svg viewBox=\"{start:.4} 0 {:.4} {LEVELS}\" preserveAspectRatio=\"none\" role=\"img\" \
         aria-label=\"{} over time\">",
        end - start,
        Plain(&strip.title),
    )?;
    if let Some(shade) = &strip.shade {
        let slices = shade.envelope.slices.iter();
        let on = slices.map(|slice| (slice.high > 0.0).then_some([0, LEVELS as i64]));
        write!(out, "<path class=\"shade\" d=\"{}\"/>", outline(on))?;
    }
    out.push_str("<use href=\"#times\"/>");
    let level = |value| (LEVELS / 100.0 * down(value).clamp(-5.0, 105.0)).round() as i64;
    for (number, curve) in strip.curves.iter().enumerate().rev() {
        let slices = curve.envelope.slices.iter();
        let levels = slices.map(|it| (!it.is_empty()).then(|| [it.high, it.low].map(level)));
        write!(
            out,
            "<path class=\"curve c{number}\" d=\"{}\"/>",
            outline(levels)
        )?;
    }
    out.push_str("</svg>");
    for (class, value) in lines(strip).filter(|&(_, value)| is_on(scale, value)) {
        write!(
            out,
            "<i class=\"{class}\" style=\"top:{:.2}%\"></i>",
            down(value)
        )?;
    }
    writeln!(out, "</div></figure>")
}

/// The limits and marks, each with its class.
fn lines(strip: &Strip) -> impl Iterator<Item = (&'static str, f64)> {
    let ends = (strip.limits.iter()).flat_map(|it| [it.allowed.low, it.allowed.high]);
    let limits = ends.filter(|end| end.is_finite()).map(|end| ("limit", end));
    limits.chain(strip.marks.iter().map(|&(_, value)| ("mark", value)))
}

fn is_on(scale: Span, value: f64) -> bool {
    (scale.low..=scale.high).contains(&value)
}

fn scale(strip: &Strip) -> Span {
    let mut shown = match strip.form {
        Form::Flag => return padded(Span::EMPTY.with(0.0).with(1.0), 0.2),
        Form::Range | Form::Line => strip.whole(),
        Form::Peak | Form::Least => strip.whole().with(0.0),
    };
    if let Some(Limits { allowed, .. }) = strip.limits
        && strip.form == Form::Peak
        && allowed.low == -allowed.high
    {
        let peak = shown.high.max(-shown.low);
        let top = if peak > MOST_OVER * allowed.high {
            2.0 * allowed.high
        } else {
            peak
        };
        shown = Span {
            low: -top,
            high: top,
        };
    }
    // Both ends of a limit or neither, so that one line is not taken for the only one.
    let wider = lines(strip).fold(shown, |span, (_, value)| span.with(value));
    let [of_range, of_others] = LEAST_SHARE;
    let least = if strip.form == Form::Range {
        of_range
    } else {
        of_others
    };
    if shown.width() >= least * wider.width() {
        shown = wider;
    }
    padded(shown, 0.08)
}

/// The title, the legend, and the value that matters.
fn caption(out: &mut String, strip: &Strip, scale: Span) -> Result {
    let (title, unit) = (Plain(&strip.title), Plain(&strip.unit));
    write!(out, "<figcaption><h3>{title} <small>{unit}</small></h3>")?;
    for (number, curve) in strip.curves.iter().enumerate() {
        if !curve.label.is_empty() {
            write!(out, "<span class=\"key c{number}\">{}</span>", curve.label)?;
        }
    }
    if let Some(shade) = &strip.shade {
        write!(out, "<span class=\"key shade\">{}</span>", shade.label)?;
    }
    let off = |is_drawn| if is_drawn { "" } else { ", off the scale" };
    if let Some(Limits { name, allowed }) = strip.limits {
        let is_drawn = is_on(scale, allowed.low) || is_on(scale, allowed.high);
        match (allowed.low.is_finite(), allowed.high.is_finite()) {
            (false, false) => write!(out, "<span>no {name}</span>")?,
            _ => {
                let (ends, off) = (limits(allowed), off(is_drawn));
                write!(out, "<span class=\"key limit\">{name} {ends}{off}</span>")?;
            }
        }
    }
    for &(name, value) in &strip.marks {
        let (off, value) = (off(is_on(scale, value)), rounded(value, 4));
        write!(out, "<span class=\"key mark\">{name} {value}{off}</span>")?;
    }
    let envelope = &strip.curves[0].envelope;
    let told = match (strip.form, envelope.peak()) {
        (Form::Flag | Form::Line, _) | (_, None) => String::new(),
        (Form::Range, _) => range(envelope.whole),
        (Form::Least, _) => {
            let (value, at) = (figure(envelope.whole.low), moment(envelope.reached[0]));
            format!("least <b>{value}</b> at {at}")
        }
        (Form::Peak, Some((value, at))) => {
            let off = off(is_on(scale, value));
            format!("peak <b>{}</b> at {}{off}", figure(value), moment(at))
        }
    };
    let over = if strip.is_over_its_limit() {
        " over"
    } else {
        ""
    };
    write!(
        out,
        "<span class=\"told{over}\">{told}</span><output></output></figcaption>"
    )
}

pub(super) fn range(Span { low, high }: Span) -> String {
    format!("{} to {}", rounded(low, 3), rounded(high, 3))
}

fn limits(allowed: Span) -> String {
    match [allowed.low, allowed.high] {
        [low, high] if low == -high => format!("±{}", rounded(high, 4)),
        [f64::NEG_INFINITY, end] | [end, f64::INFINITY] => rounded(end, 4),
        _ => range(allowed),
    }
}

/// Path data for slices that each have a top and a foot, or nothing: out along the tops of each
/// unbroken run, and back along its feet.
fn outline(slices: impl Iterator<Item = Option<[i64; 2]>>) -> String {
    let slices = Vec::from_iter(slices.zip(0_i64..));
    let mut data = String::new();
    for run in slices.split(|(slice, _)| slice.is_none()) {
        let side = |side: usize| {
            run.iter()
                .filter_map(move |&(ends, x)| Some([x, ends?[side]]))
        };
        let points = Vec::from_iter(side(0).chain(side(1).rev()));
        let Some([x, y]) = points.first() else {
            continue;
        };
        data += &format!("M{x} {y}l");
        let steps = points
            .windows(2)
            .map(|two| [0, 1].map(|way| two[1][way] - two[0][way]));
        for straight in Vec::from_iter(steps).chunk_by(|a, b| a == b) {
            for number in straight[0].map(|step| step * straight.len() as i64) {
                if number >= 0 && !data.ends_with('l') {
                    data.push(' ');
                }
                data.push_str(itoa::Buffer::new().format(number));
            }
        }
        data.push('z');
    }
    data
}
