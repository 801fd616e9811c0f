//! Whose G-code a text is, and what a machine's builder has added to it.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

/// The control that a program was written for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// RS274/NGC as LinuxCNC reads it.
    #[default]
    LinuxCnc,
    /// A Fanuc machining centre.
    FanucMill,
    /// A Fanuc lathe, in G-code system A.
    FanucLathe,
    /// A Haas mill.
    HaasMill,
    /// A Haas lathe.
    HaasLathe,
}

impl Dialect {
    /// Every dialect, with its name in a machine file.
    pub const ALL: [(Self, &str); 5] = [
        (Self::LinuxCnc, "linuxcnc"),
        (Self::FanucMill, "fanuc-mill"),
        (Self::FanucLathe, "fanuc-lathe"),
        (Self::HaasMill, "haas-mill"),
        (Self::HaasLathe, "haas-lathe"),
    ];

    /// The dialect of this name.
    pub fn named(name: &str) -> Option<Self> {
        let mut all = Self::ALL.into_iter();
        Some(all.find(|(_, it)| it.eq_ignore_ascii_case(name))?.0)
    }

    /// Its name in a machine file.
    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    /// Whether it is Fanuc's, or Haas's, which follows Fanuc's.
    pub fn is_fanuc_style(self) -> bool {
        self != Self::LinuxCnc
    }

    /// Whether it is a lathe's, in which X is a diameter.
    pub fn is_lathe(self) -> bool {
        matches!(self, Self::FanucLathe | Self::HaasLathe)
    }

    /// Whether it is a Fanuc's or a Haas's mill.
    pub(crate) fn is_mill(self) -> bool {
        matches!(self, Self::FanucMill | Self::HaasMill)
    }

    pub(crate) fn is_haas(self) -> bool {
        matches!(self, Self::HaasMill | Self::HaasLathe)
    }
}

/// A G-code or an M-code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Code {
    pub(crate) letter: char,
    pub(crate) tenths: u32,
}

impl Code {
    /// Reads a code such as `M31` or `G5.1`.
    pub fn parse(text: &str) -> Option<Self> {
        let (letter, number) = text.trim().split_at_checked(1)?;
        let letter = ['G', 'M']
            .into_iter()
            .find(|it| letter.to_ascii_uppercase().starts_with(*it))?;
        let is_plain = number.bytes().all(|it| it.is_ascii_digit() || it == b'.');
        Self::of(letter, number.parse().ok().filter(|_| is_plain)?)
    }

    pub(crate) fn of(letter: char, number: f64) -> Option<Self> {
        let tenths = (number * 10.0).round();
        let is_exact = (number * 10.0 - tenths).abs() < 1e-4 && (0.0..1e6).contains(&tenths);
        is_exact.then_some(Self {
            letter,
            tenths: tenths as u32,
        })
    }

    /// Whether it moves the machine, steers the program or gives numbers their meaning, so that a
    /// machine cannot take it for its own.
    pub fn is_essential(self, dialect: Dialect) -> bool {
        let number = self.tenths / 10;
        self.tenths.is_multiple_of(10)
            && match self.letter {
                'M' => matches!(number, 0..=6 | 30 | 98 | 99) || number == 97 && dialect.is_haas(),
                _ => {
                    matches!(number, 0..=4 | 17..=21 | 28 | 40..=43 | 49 | 52..=59 | 65 | 80 | 90..=92 | 94..=99)
                }
            }
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}{}", self.letter, f64::from(self.tenths) / 10.0)
    }
}

/// What a builder's code does on this machine.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Meaning {
    /// Nothing.
    Nothing,
    /// It switches the digital output of this number on or off.
    Output(usize, bool),
    /// It asks the PLC, as this user M-code does.
    Plc(u8),
    /// It calls the library's program of this name or number.
    Macro(String),
}

/// What a length with no decimal point counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WholeNumbers {
    /// Millimetres or inches.
    Units,
    /// Steps of 0.001 mm or 0.0001 inch.
    Increments,
}

/// The least increment of an angle, in degrees.
pub(crate) const LEAST_ANGLE: f64 = 0.001;

/// That of a length, in the program's units.
pub(crate) fn least_increment(inches: bool) -> f64 {
    if inches { 0.0001 } else { 0.001 }
}

/// How the words of one file are read.
#[derive(Clone, Debug, Default)]
pub(crate) struct Vocabulary {
    pub dialect: Dialect,
    pub codes: Arc<BTreeMap<Code, Meaning>>,
    pub whole_numbers: Option<WholeNumbers>,
    /// Whether what follows a `/` within a line is skipped.
    pub block_delete: bool,
}

impl Vocabulary {
    /// Whether the machine file says that a number with no point does.
    pub fn counts_increments(&self) -> bool {
        self.whole_numbers == Some(WholeNumbers::Increments)
    }
}
