//! Makes text safe to show on a terminal, in a log or in a page.

use std::fmt::Write;

/// The text with all that could steer a terminal or reorder a line written out, as `\u001b`.
/// Newlines and tabs stay.
///
/// JSON stays JSON, and means the same.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    text.chars().for_each(|it| push_safely(it, &mut shown));
    shown
}

/// As [`printable`], with spaces for newlines and tabs.
pub fn one_line(text: &str) -> String {
    excerpt(text, usize::MAX)
}

/// As [`one_line`], in `most` characters. If there is more, `…` follows them.
///
/// ```
/// assert_eq!(motiond_text::excerpt("G1\tX2 (\x07) F100", 14), r"G1 X2 (\u0007)…");
/// ```
pub fn excerpt(text: &str, most: usize) -> String {
    let (mut shown, mut count) = (String::new(), 0);
    for character in text.chars() {
        let start = shown.len();
        match character {
            '\n' | '\t' => shown.push(' '),
            _ => push_safely(character, &mut shown),
        }
        count += shown[start..].chars().count();
        if count > most {
            shown.replace_range(start.., "…");
            break;
        }
    }
    shown
}

fn push_safely(character: char, shown: &mut String) {
    let is_safe = match character {
        '\n' | '\t' => true,
        // The line and paragraph separators.
        '\u{2028}' | '\u{2029}' => false,
        // Bidirectional embeddings, overrides and isolates, which last to the end of the line.
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => false,
        _ => !character.is_control(),
    };
    if is_safe {
        shown.push(character);
    } else {
        // Writing to a string cannot fail.
        _ = write!(shown, "\\u{:04x}", u32::from(character));
    }
}
