//! Turns text into lines of the panel. No text reaches the terminal but through [`plain`].

use motiond_text::printable;
use ratatui::style::Style;
use ratatui::text::{Line, Span};

pub(super) type Lines = Vec<Line<'static>>;

/// The most characters that are shown of one text.
const MAX_SHOWN: usize = 600;

/// On one line, with nothing in it that steers a terminal.
pub(super) fn plain(text: &str) -> Span<'static> {
    let start = String::from_iter(text.chars().take(MAX_SHOWN));
    printable(&start).replace(['\n', '\t'], " ").into()
}

pub(super) fn words(text: &str, style: Style) -> Lines {
    let word = |word| plain(word).style(style).into();
    text.split_whitespace().take(MAX_SHOWN).map(word).collect()
}

/// A label, and then as many pieces on each line as fit.
pub(super) fn flow(label: Span<'static>, pieces: Lines, width: usize) -> Lines {
    let indent = label.width();
    let mut lines = Vec::new();
    let mut line = Line::from(label);
    for piece in pieces {
        if line.width() > indent && line.width() + piece.width() > width {
            lines.push(std::mem::replace(&mut line, Line::from(" ".repeat(indent))));
        }
        line.extend(piece);
        line.push_span(" ");
    }
    lines.push(line);
    lines
}

/// The first lines, with a sign if there were more.
pub(super) fn cut(mut lines: Lines, most: usize) -> Lines {
    let is_cut = lines.drain(most.min(lines.len())..).count() > 0;
    if let Some(last) = lines.last_mut().filter(|_| is_cut) {
        last.push_span("…");
    }
    lines
}
