//! Which control a file was written for, from the habits that show in its code.

use std::io::{Read, Seek};

use crate::source::Source;
use crate::syntax::{Line, Scanner};
use crate::{Code, Dialect};

/// A file shows its habits early, and a guess should be quick.
const MOST_LINES: u32 = 20_000;

/// How many lines speak for each thing.
#[derive(Default)]
struct Signs {
    linuxcnc: u32,
    fanuc_style: u32,
    fanuc: u32,
    haas: u32,
    lathe: u32,
    mill: u32,
    /// Some lathes have Y too, so it counts only once.
    has_y: bool,
    /// Of a Haas mill. Other builders' lathes have these numbers too.
    conveyor: u32,
}

/// The dialect that a program is most likely in.
pub fn guess_dialect(reader: impl Read + Seek) -> Dialect {
    let (mut source, mut line, mut signs) =
        (Source::new(reader), Line::default(), Signs::default());
    line.is_lenient = true;
    while source.line() < MOST_LINES && source.advance().unwrap_or(false) {
        if line.split(source.text()).is_ok() {
            signs.note(line.code());
        }
    }
    if signs.linuxcnc >= signs.fanuc_style + signs.fanuc + signs.haas {
        return Dialect::LinuxCnc;
    }
    let is_lathe = signs.lathe > signs.mill + u32::from(signs.has_y);
    let haas = signs.haas + if is_lathe { 0 } else { signs.conveyor };
    match (haas > signs.fanuc, is_lathe) {
        (false, false) => Dialect::FanucMill,
        (false, true) => Dialect::FanucLathe,
        (true, false) => Dialect::HaasMill,
        (true, true) => Dialect::HaasLathe,
    }
}

impl Signs {
    fn note(&mut self, text: &[u8]) {
        let mut code = Scanner::new(text.strip_prefix(b"%").unwrap_or(text));
        code.skip_line_number();
        let has = |part: &str| memchr::memmem::find(text, part.as_bytes()).is_some();
        if code.eat("O") {
            let digits = code.take_while(u8::is_ascii_digit).len();
            // It has a keyword or a name, which outweighs a header that a post has copied.
            self.linuxcnc += 4 * u32::from(code.peek().is_some());
            self.fanuc_style += u32::from(code.peek().is_none());
            self.haas += u32::from(digits == 5 && code.peek().is_none());
            return;
        }
        self.linuxcnc += u32::from(has("#<"));
        self.fanuc_style += u32::from(
            ["GOTO", "WHILE[", "IF[", ",R", ",C", "#3000=", "#3006="]
                .into_iter()
                .any(has),
        );
        let mut words = Vec::new();
        while let Some(letter) = code.peek() {
            code.skip(1);
            words.extend(code.number().map(|value| (char::from(letter), value)));
        }
        self.note_words(&words);
    }

    fn note_words(&mut self, words: &[(char, f64)]) {
        let with = |letters: &str| words.iter().any(|(letter, _)| letters.contains(*letter));
        self.has_y |= with("Y");
        for &(letter, value) in words {
            let tenths = Code::of(letter, value).map_or(u32::MAX, |it| it.tenths);
            let (dialect, kind) = match (letter, tenths) {
                ('G', 70 | 382..=385 | 331 | 411 | 421 | 431 | 591..=593 | 711 | 712) => {
                    (Some(&mut self.linuxcnc), None)
                }
                ('G', 640) if with("P") => (Some(&mut self.linuxcnc), None),
                ('G', 700..=720) if with("Q") && !with("P") => (Some(&mut self.linuxcnc), None),
                ('G', 710 | 720 | 760) if with("D") => {
                    (Some(&mut self.haas), Some(&mut self.lathe))
                }
                ('G', 740 | 750) if with("IK") => (Some(&mut self.haas), Some(&mut self.lathe)),
                ('G', 710 | 720 | 740 | 750 | 760) if with("R") && !with("XZ") => {
                    (Some(&mut self.fanuc), Some(&mut self.lathe))
                }
                ('G', 320 | 500 | 750) if with("SXZW") => {
                    (Some(&mut self.fanuc_style), Some(&mut self.lathe))
                }
                ('G', 280) if with("UW") => (Some(&mut self.fanuc_style), Some(&mut self.lathe)),
                ('G', 900 | 920 | 940)
                    if with("F")
                        && with("Z")
                        && !with("Y")
                        && words.iter().filter(|it| it.0 == 'G').count() == 1 =>
                {
                    (Some(&mut self.fanuc_style), Some(&mut self.lathe))
                }
                ('T', 1010..)
                    if value as u32 % 100 == value as u32 / 100
                        || value as u32 % 100 == value as u32 / 1000 =>
                {
                    (Some(&mut self.fanuc_style), Some(&mut self.lathe))
                }
                ('M', 310 | 330) => (Some(&mut self.conveyor), None),
                ('G', 960) => (None, Some(&mut self.lathe)),
                ('G', 990)
                    if !with("YR")
                        && words.iter().filter(|it| it.0 == 'G' && it.1 > 4.0).count() == 1
                        && with("XZ") =>
                {
                    (None, Some(&mut self.lathe))
                }
                ('U' | 'W', _) if !with("Y") => (None, Some(&mut self.lathe)),
                ('G', 430) | ('M', 60) => (None, Some(&mut self.mill)),
                ('G', 120 | 130 | 470 | 1030 | 1100..=1200 | 1210..=1290 | 1500 | 1540 | 1870)
                | ('M', 970) => (Some(&mut self.haas), None),
                ('G', 160 | 541) | ('M', 290) => (Some(&mut self.fanuc), None),
                ('G', 650 | 660 | 680 | 510) => (Some(&mut self.fanuc_style), None),
                _ => (None, None),
            };
            dialect
                .into_iter()
                .chain(kind)
                .for_each(|count| *count += 1);
        }
    }
}
