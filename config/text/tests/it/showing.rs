//! What is safe to show.

use motiond_text::{excerpt, one_line, printable};
use regex_syntax::hir::{Class, HirKind};

/// The characters of a class, from the Unicode Character Database.
fn characters(class: &str) -> Vec<char> {
    let HirKind::Class(Class::Unicode(class)) = regex_syntax::parse(class).unwrap().into_kind()
    else {
        panic!("{class} is no class");
    };
    class.iter().flat_map(|it| it.start()..=it.end()).collect()
}

fn changed_by(show: fn(&str) -> String) -> Vec<char> {
    let is_changed = |character: &char| {
        let text = character.to_string();
        show(&text) != text
    };
    ('\0'..=char::MAX).filter(is_changed).collect()
}

#[test]
fn only_controls_separators_and_explicit_directions_are_changed() {
    // The three implicit marks act as a letter would, and belong to right-to-left text.
    let hazards = r"[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}--[\u061c\u200e\u200f]]";
    assert_eq!(changed_by(one_line), characters(hazards));
    let but_layout = format!(r"[{hazards}--[\n\t]]");
    assert_eq!(changed_by(printable), characters(&but_layout));
}

#[test]
fn a_hazard_is_written_as_json_would_write_it_and_only_once() {
    let shown = printable("\u{1b}[2J\u{9b}\r\u{2028}\u{202e}é\tb\n");
    assert_eq!(shown, "\\u001b[2J\\u009b\\u000d\\u2028\\u202eé\tb\n");
    assert_eq!(printable(&shown), shown);
    assert_eq!(one_line("a\tb\nc\u{7}"), r"a b c\u0007");
}

#[test]
fn an_excerpt_counts_what_it_shows_and_splits_nothing() {
    assert_eq!(excerpt("äöü", 3), "äöü");
    assert_eq!(excerpt("äöüß", 3), "äöü…");
    assert_eq!(excerpt("a\u{7}b", 6), "a…");
    assert_eq!(excerpt("a\u{7}b", 7), r"a\u0007…");
}
