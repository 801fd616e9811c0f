use std::fs;

use motiond_config::cabinet::Wire;
use motiond_config::esi::{Catalogue, Description, MAX_FILE_SIZE};

const TERMINALS: &str = include_str!("../../../tests/esi/terminals.xml");
const DRIVES: &str = include_str!("../../../tests/esi/drives.xml");

fn device(text: &str, product: u32) -> Result<Description, motiond_config::Error> {
    Catalogue::parse(text, "v.xml")?.device(Some(product), None)
}

fn load(bytes: &[u8]) -> Result<Catalogue, motiond_config::Error> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    Catalogue::load(file.path())
}

#[test]
fn channels_are_counted_without_the_bits_that_tell_of_them() {
    let counts =
        |product| Wire::ALL.map(|wire| wire.count_in(&device(TERMINALS, product).unwrap()));
    assert_eq!(
        [1, 2, 3, 4, 5, 6, 7, 8].map(counts),
        [
            [0; 5],
            [0; 5],
            [3, 2, 0, 0, 0],
            [0, 2, 0, 0, 0],
            [0, 16, 0, 0, 0],
            [0, 0, 2, 0, 0],
            [0, 0, 0, 2, 0],
            [0, 0, 0, 0, 1]
        ]
    );
}

#[test]
fn a_modules_objects_move_with_its_slot() {
    let drive = device(DRIVES, 3).unwrap();
    let outputs = drive.assigned(true);
    assert_eq!(
        (drive.axes(), outputs[1].index, outputs[1].entries[0].index),
        (2, 0x1610, 0x6840)
    );
    let list = drive
        .coe
        .unwrap()
        .startup
        .into_iter()
        .map(|it| (it.index, it.subindex, it.bytes[0]));
    assert_eq!(
        Vec::from_iter(list),
        [
            (0xF030, 0, 0),
            (0xF030, 1, 0x11),
            (0xF030, 2, 0x11),
            (0xF030, 0, 2)
        ]
    );
}

#[test]
fn a_file_reads_alike_in_any_encoding_letter_case_and_number_style() {
    let text = TERMINALS.replace("power feed", "Rückführung");
    let declared = |encoding| text.replace("UTF-8", encoding);
    let utf16 = |order: fn(u16) -> [u8; 2]| {
        Vec::from_iter(
            format!("\u{feff}{}", declared("UTF-16"))
                .encode_utf16()
                .flat_map(order),
        )
    };
    let plain = device(&text, 2).unwrap();
    for bytes in [
        format!("\u{feff}{text}").replace('\n', "\r\n").into_bytes(),
        declared("ISO-8859-1").chars().map(|it| it as u8).collect(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        encoding_rs::GBK.encode(&declared("GB2312")).0.into_owned(),
        text.replace("#x", "0X")
            .replace("TxPdo", "TXPDO")
            .replace("ü", "&#252;")
            .into_bytes(),
    ] {
        assert_eq!(load(&bytes).unwrap().device(Some(2), None).unwrap(), plain);
    }
}

#[test]
fn the_newest_revision_is_the_default_and_a_choice_of_products_must_be_made() {
    let text = TERMINALS.replace("\"#x2\" RevisionNo=\"#x0001", "\"#x1\" RevisionNo=\"#x0002");
    let file = Catalogue::parse(&text, "v.xml").unwrap();
    let names = [None, Some(0x1_0000)].map(|revision| file.device(Some(1), revision).unwrap().name);
    assert_eq!(names, ["FEED", "COUPLER"]);
    for (product, revision, words) in [
        (
            None,
            None,
            "several devices; set the device's `product` to one of 0x1 (COUPLER)",
        ),
        (Some(99), None, "has no product 0x63"),
        (Some(1), Some(7), "has no revision 0x7"),
    ] {
        let error = file.device(product, revision).unwrap_err().to_string();
        assert!(
            error.starts_with("v.xml") && error.contains(words),
            "{error}"
        );
    }
}

#[test]
fn a_bad_file_is_refused_with_its_line_and_what_it_lacks() {
    let line_of = |piece| {
        TERMINALS
            .lines()
            .position(|line| line.contains(piece))
            .unwrap()
            + 1
    };
    let bomb =
        "<!DOCTYPE a [<!ENTITY b \"&c;&c;\"><!ENTITY c SYSTEM \"file:///none\">]>\n<EtherCATInfo>";
    for (old, new, line, words) in [
        ("<Id>#x0FFF0002</Id>", "", 4, "<Vendor> lacks <Id>"),
        ("EtherCATInfo>", "Config>", 3, "is no ESI file"),
        (
            "<EtherCATInfo>",
            bomb,
            3,
            "entities, which are not expanded",
        ),
        ("<Vendor>", &"<a>".repeat(100_000), 4, "limit of 64"),
        (
            "<BitLen>1</BitLen><Name>Under",
            "<Name>Under",
            line_of("Undervoltage"),
            "<Entry> lacks <BitLen>",
        ),
        (
            "#x6000<",
            "six\u{1b}<",
            line_of("Undervoltage"),
            "must be a number",
        ),
        (
            "#x6000<",
            "#x16000<",
            line_of("Undervoltage"),
            "out of range",
        ),
        (
            "Sm=\"0\"",
            "Sm=\"5\"",
            line_of("<TxPdo"),
            "lacks the <Sm> 5",
        ),
        ("</Vendor>", "</Vendors>", 4, "not well-formed"),
        (
            "</EtherCATInfo>",
            "",
            TERMINALS.lines().count() - 1,
            "cut short",
        ),
    ] {
        let error = device(&TERMINALS.replace(old, new), 2).unwrap_err();
        assert!(
            error.message.contains(words) && !error.to_string().contains('\u{1b}'),
            "{error}"
        );
        assert_eq!(
            (&*error.file, error.line.unwrap().number),
            ("v.xml", line),
            "{words}"
        );
    }
}

#[test]
fn one_bad_device_spoils_no_other() {
    let text = TERMINALS.replace("<BitLen>1</BitLen><Name>Under", "<Name>Under");
    assert_eq!(device(&text, 3), device(TERMINALS, 3));
}

#[test]
fn a_file_past_the_limit_is_refused_unread() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(MAX_FILE_SIZE + 1).unwrap();
    assert!(
        Catalogue::load(file.path())
            .unwrap_err()
            .message
            .contains("limit of 64 MiB")
    );
}

#[test]
fn of_several_drives_the_first_is_the_default() {
    let file = Catalogue::parse(include_str!("../../../tests/esi/drives.xml"), "v.xml").unwrap();
    let drive = file.device(None, None).unwrap();
    assert_eq!(
        (&*drive.name, &drive.products[..]),
        ("FIRST-FIXED", &[1][..])
    );
}
