//! Encodings and line endings, whole and as a stream.

use std::io::{self, Read};

use motiond_text::{Utf8Reader, decode};

/// In UTF-8, UTF-16 and UTF-32, in both byte orders, with and without a mark.
fn encodings(text: &str) -> Vec<Vec<u8>> {
    let forms = |text: String| {
        let points = || text.chars().map(u32::from);
        [
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            points().flat_map(u32::to_le_bytes).collect(),
            points().flat_map(u32::to_be_bytes).collect(),
            text.bytes().collect(),
        ]
    };
    [forms(text.into()), forms(format!("\u{feff}{text}"))].concat()
}

#[track_caller]
fn assert_reads(bytes: &[u8], text: &str) {
    let streamed = io::read_to_string(Utf8Reader::new(bytes)).unwrap();
    let head = &bytes[..bytes.len().min(24)];
    assert!(decode(bytes) == text, "whole: {head:x?}");
    assert!(streamed == text, "streamed: {head:x?}");
}

#[test]
fn each_encoding_scheme_gives_the_same_code_points() {
    for bytes in [
        &b"\x4d\xd0\xb0\xe4\xba\x8c\xf0\x90\x8c\x82"[..],
        b"\x00\x4d\x04\x30\x4e\x8c\xd8\x00\xdf\x02",
        b"\x4d\x00\x30\x04\x8c\x4e\x00\xd8\x02\xdf",
        b"\x00\x00\x00\x4d\x00\x00\x04\x30\x00\x00\x4e\x8c\x00\x01\x03\x02",
        b"\x4d\x00\x00\x00\x30\x04\x00\x00\x8c\x4e\x00\x00\x02\x03\x01\x00",
    ] {
        assert_reads(bytes, "\u{4d}\u{430}\u{4e8c}\u{10302}");
    }
}

#[test]
fn every_character_comes_through_every_encoding() {
    let mut text = String::new();
    for character in (' '..=char::MAX).filter(|&it| it != '\u{a0}') {
        text.push(character);
        text.extend(u32::from(character).is_multiple_of(1000).then_some('\n'));
    }
    for bytes in encodings(&text) {
        assert_reads(&bytes, &text);
    }
}

#[test]
fn with_no_mark_most_characters_tell_the_encoding_or_else_the_first() {
    // The bytes of U+4E00 are those of `N` in the other order.
    for text in [
        "\u{4e00}号,x,y\n1,2,3\n",
        "(主轴转速和进给速度)",
        "a\n",
        "%",
    ] {
        for bytes in encodings(text) {
            assert_reads(&bytes, text);
        }
    }
    assert_reads(b"", "");
    assert_reads(b"\0\0\0\0\0\0\0\0%\n", "\0\0\0\0\0\0\0\0%\n");
}

#[test]
fn one_stray_zero_byte_makes_no_file_wide() {
    for text in ["x\0,y\n1,2\n", "\0x,y\n1,2\n", "x,y\n1,2\n\0"] {
        assert_reads(text.as_bytes(), text);
    }
}

#[test]
fn a_line_that_is_not_utf8_is_windows_1252_and_leaves_the_others_alone() {
    let latin_1 = Vec::from_iter(0xa1..=0xff);
    assert_reads(&latin_1, &String::from_iter('\u{a1}'..='\u{ff}'));
    assert_reads(b"\x80\x85\x96\x99", "\u{20ac}\u{2026}\u{2013}\u{2122}");
    assert_reads(b"Ma\xc3\x9f\n90\xb0\nMa\xc3\x9f", "Maß\n90°\nMaß");
    assert_reads(b"\xef\xbb\xbf90\xb0", "90°");
}

#[test]
fn what_is_ill_formed_becomes_the_replacement_character() {
    for bytes in [
        &b"\xfe\xff\0a\xd8\x00"[..],
        b"\xfe\xff\0a\xdf\x02",
        b"\xfe\xff\0a\0",
        b"\0\0\xfe\xff\0\0\0a\0\x11\0\0",
        b"\0\0\xfe\xff\0\0\0a\0\0\xd8\0",
    ] {
        assert_reads(bytes, "a\u{fffd}");
    }
}

#[test]
fn line_endings_and_spaces_come_out_plain() {
    // U+0A0D and U+0D0A hold the bytes of CR and LF.
    for bytes in encodings("a\r\nb\rc\n\r\n\u{a0d}\u{d0a}\u{a0}d\r\u{1a}") {
        assert_reads(&bytes, "a\nb\nc\n\n\u{a0d}\u{d0a} d\n");
    }
}

#[test]
fn a_line_ending_may_lie_across_two_reads() {
    for shift in ["", "a", "aa"] {
        let text = format!("{shift}{}", "a\n".repeat(25_000));
        for bytes in encodings(&text.replace('\n', "\r\n")) {
            assert_reads(&bytes, &text);
        }
    }
}

#[test]
fn a_stream_gives_the_lines_before_one_that_never_ends() {
    let mut reader = Utf8Reader::new(b"one\ntwo\n".chain(io::repeat(b'a')));
    let mut text = Vec::new();
    let error = reader.read_to_end(&mut text).unwrap_err();
    assert_eq!(text, b"one\ntwo\n");
    assert_eq!(error.kind(), io::ErrorKind::InvalidData);
}
