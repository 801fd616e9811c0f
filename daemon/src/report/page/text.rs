//! Words and numbers as they stand in a page.

use std::fmt::{self, Display, Write};

use motiond_text::printable;

use crate::picture::Moment;

/// The most characters that are shown of one text, so that the page's size is bounded.
const MAX_SHOWN: usize = 500;

/// Text that is never taken for markup, in an element or in an attribute.
pub(super) struct Plain<'a>(pub &'a str);

impl Display for Plain<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (count, character) in printable(self.0).chars().enumerate() {
            match character {
                _ if count == MAX_SHOWN => return out.write_char('…'),
                '&' => out.write_str("&amp;")?,
                '<' => out.write_str("&lt;")?,
                '>' => out.write_str("&gt;")?,
                '"' => out.write_str("&quot;")?,
                '\'' => out.write_str("&#39;")?,
                _ => out.write_char(character)?,
            }
        }
        Ok(())
    }
}

/// A measured value, to four figures or the whole number.
pub(super) fn figure(value: f64) -> String {
    let decimals = 3.0 - value.abs().log10().floor();
    rounded(value, decimals.min(6.0) as usize)
}

/// With no zeros at the end, and long numbers in groups.
pub(super) fn rounded(value: f64, decimals: usize) -> String {
    let digits = format!("{:.decimals$}", value.abs());
    let (whole, part) = digits.split_once('.').unwrap_or((&digits, ""));
    let mut text = whole.to_owned();
    if whole.len() > 4 {
        for at in (1..whole.len()).rev().skip(2).step_by(3) {
            text.insert(at, '\u{202f}');
        }
    }
    match part.trim_end_matches('0') {
        "" => {}
        part => text = format!("{text}.{part}"),
    }
    match value < 0.0 && text != "0" {
        true => format!("−{text}"),
        false => text,
    }
}

pub(super) fn seconds(t: f64) -> String {
    format!("{} s", rounded(t, 5))
}

pub(super) fn duration(t: f64) -> String {
    let whole = t.round() as u64;
    match (whole / 3600, whole / 60 % 60, whole % 60) {
        (0, 0..=1, _) => seconds(t),
        (0, minutes, rest) => format!("{} ({minutes} min {rest} s)", seconds(t)),
        (hours, minutes, _) => format!("{} ({hours} h {minutes} min)", seconds(t)),
    }
}

/// A time and its line, which zoom there when they are clicked.
pub(super) fn moment(Moment { t, line }: Moment) -> String {
    let line = match line {
        0 => String::new(),
        line => format!(", line {line}"),
    };
    format!("<span data-t=\"{t:.6}\">{}{line}</span>", seconds(t))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_have_four_digits_or_all_their_whole_ones() {
        let values = [0.0, -1e-9, 0.012_345_6, -199.96, 2000.0, 1_234_567.8];
        let shown = [
            "0",
            "0",
            "0.01235",
            "−200",
            "2000",
            "1\u{202f}234\u{202f}568",
        ];
        assert_eq!(values.map(figure), shown);
    }
}
