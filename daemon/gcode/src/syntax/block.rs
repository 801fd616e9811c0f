//! The words of one line. Each is taken by the code that uses it, and one left over is an error.

use super::codes::Codes;
use super::{Call, Id, Scanner, Scope, whole};
use crate::dialect::Vocabulary;
use crate::error::{Outcome, Refusal, refuse};
use crate::limits::check_word;
use crate::{AXES, Code, Meaning};

/// The axes' letters, in the order of a [`Point`](crate::Point).
pub const AXIS_LETTERS: [char; AXES] = ['X', 'Y', 'Z', 'A', 'B', 'C', 'U', 'V', 'W'];

/// The letters of words run from `@` over the alphabet to `^`.
const FIRST_LETTER: u8 = b'@';

const fn slot(letter: char) -> usize {
    (letter as u8 - FIRST_LETTER) as usize
}

/// What takes the place of the corner at a move's end.
#[derive(Clone, Copy)]
pub enum Corner {
    /// An arc of this radius.
    Round(f64),
    /// A line from this far before the corner to this far after it.
    Chamfer(f64),
    /// A line between the ends of an arc of this radius.
    Chord(f64),
}

#[derive(Clone, Default)]
pub struct Block {
    pub codes: Codes,
    /// They take effect once the whole line has been read. `None` makes a variable vacant.
    pub assignments: Vec<(Id, Option<f64>)>,
    /// The builder's codes that call no macro.
    pub own_codes: Vec<(Code, Meaning)>,
    /// It is made once the rest of the line has run.
    pub call: Option<Box<Call>>,
    /// A subprogram's `<name>`.
    pub name: Option<Id>,
    pub corner: Option<Corner>,
    /// How many digits the T word is written with, in a Fanuc-style block.
    pub tool_digits: usize,
    /// What G47 engraves.
    pub text: String,
    /// `,A`.
    pub angle: Option<f64>,
    /// The `$` word, if there is one: a spindle's number, or `None` for all.
    pub spindle: Option<Option<u32>>,
    /// A bit for each word that is there and has not been taken.
    present: u32,
    /// A bit for each word that is used, and that another code may yet take.
    shared: u32,
    /// The same for the numbers that are written without a decimal point, and with one.
    bare: u32,
    pointed: u32,
    values: [f64; 32],
}

impl Block {
    #[inline]
    pub fn parse(&mut self, code: Scanner, scope: &dyn Scope, words: &Vocabulary) -> Outcome {
        self.codes = Codes::default();
        self.assignments.clear();
        self.own_codes.clear();
        (self.spindle, self.tool_digits) = (None, 0);
        (self.call, self.name, self.corner, self.angle) = (None, None, None, None);
        (self.present, self.shared, self.bare, self.pointed) = (0, 0, 0, 0);
        if words.dialect.is_fanuc_style() {
            return self.parse_fanuc(code, scope, words);
        }
        self.parse_words(code, scope, words)
            .map_err(|refusal| macro_statement(code).unwrap_or(refusal))
    }

    #[inline]
    fn parse_words(&mut self, mut code: Scanner, scope: &dyn Scope, words: &Vocabulary) -> Outcome {
        while let Some(letter) = code.peek() {
            match letter {
                b'@'..=b'Z' | b'^' => {
                    code.skip(1);
                    let (letter, value) = (char::from(letter), code.value(scope)?);
                    if !matches!(letter, 'G' | 'M')
                        || !self.take_own_code(letter, value, &mut code, scope, words)?
                    {
                        self.add_word(letter, value)?;
                    }
                }
                b'#' => self.add_assignment(&mut code, scope)?,
                b'$' => {
                    self.spindle = Some(spindle_number(&mut code, scope)?);
                    self.codes.beyond_motion = true;
                }
                _ => return Err(code.unexpected("a letter and a number, as in X1.5")),
            }
        }
        Ok(())
    }

    #[inline]
    pub(super) fn add_word(&mut self, letter: char, value: f64) -> Outcome {
        check_word(letter, value)?;
        match letter {
            'G' => return self.codes.add_g(value),
            'M' => return self.codes.add_m(value),
            'N' => {}
            _ if self.has(letter) => {
                refuse!("there are two {letter} words on the line", "keep one")
            }
            _ => self.set(letter, value),
        }
        Ok(())
    }

    #[inline]
    pub fn set(&mut self, letter: char, value: f64) {
        self.present |= 1 << slot(letter);
        self.values[slot(letter)] = value;
    }

    /// `None` for a value that is worked out.
    pub(super) fn note_point(&mut self, letter: char, has_point: Option<bool>) {
        (self.bare, self.pointed) = [self.bare, self.pointed]
            .map(|it| it & !(1 << slot(letter)))
            .into();
        self.bare |= u32::from(has_point == Some(false)) << slot(letter);
        self.pointed |= u32::from(has_point == Some(true)) << slot(letter);
    }

    /// Whether a word's number has a decimal point, if it is written out in a Fanuc-style block.
    pub fn has_point(&self, letter: char) -> Option<bool> {
        let is_in = |mask: u32| mask >> slot(letter) & 1 == 1;
        is_in(self.bare | self.pointed).then(|| is_in(self.pointed))
    }

    /// Whether it has no word or code so far.
    pub(super) fn is_empty(&self) -> bool {
        self.present == 0 && !self.codes.beyond_motion && self.codes.motion.is_none()
    }

    /// A word's value, which stays to be taken.
    pub fn get(&self, letter: char) -> Option<f64> {
        self.has(letter).then(|| self.values[slot(letter)])
    }

    /// The largest size among those of these words that are written without a decimal point.
    pub fn largest_bare(&self, letters: &str) -> f64 {
        let bare = letters
            .chars()
            .filter(|&it| self.has_point(it) == Some(false));
        bare.map(|it| self.values[slot(it)].abs())
            .fold(0.0, f64::max)
    }

    /// Lets the words that no code takes pass, but for those of axes.
    pub fn excuse_words(&mut self) {
        self.shared |= !AXIS_LETTERS
            .iter()
            .fold(0, |mask, &it| mask | 1 << slot(it));
    }

    fn add_assignment(&mut self, code: &mut Scanner, scope: &dyn Scope) -> Outcome {
        code.skip(1);
        let id = code.parameter(scope)?;
        code.expect("=", "`=` and a value")?;
        self.assignments.push((id, Some(code.value(scope)?)));
        if matches!(code.peek(), Some(b'+' | b'-' | b'*' | b'/')) {
            refuse!("arithmetic needs brackets", "write it as in #1 = [#2 + 1]");
        }
        Ok(())
    }

    #[inline]
    pub fn has(&self, letter: char) -> bool {
        self.has_any(&[letter])
    }

    #[inline]
    pub fn has_any(&self, letters: &[char]) -> bool {
        self.present
            & letters
                .iter()
                .fold(0, |mask, &letter| mask | 1 << slot(letter))
            != 0
    }

    /// A bit for each axis that has a word.
    #[inline]
    pub fn axis_mask(&self) -> u16 {
        let three = |first: char| (self.present >> slot(first)) as u16 & 0b111;
        let polar = if self.has_any(&['@', '^']) { 0b11 } else { 0 };
        three('X') | three('A') << 3 | three('U') << 6 | polar
    }

    /// Whether there is an axis word, or a polar word that stands for one.
    #[inline]
    pub fn has_target(&self) -> bool {
        self.has_any(&AXIS_LETTERS) || self.has_any(&['@', '^'])
    }

    #[inline]
    pub fn take(&mut self, letter: char) -> Option<f64> {
        let found = self.has(letter);
        self.present &= !(1 << slot(letter));
        found.then(|| self.values[slot(letter)])
    }

    /// Uses a word, and leaves it for any other code on the line.
    pub fn share(&mut self, letter: char) -> Option<f64> {
        self.shared |= 1 << slot(letter);
        self.get(letter)
    }

    #[inline]
    pub fn take_unsigned(&mut self, letter: char) -> Outcome<Option<f64>> {
        match self.take(letter) {
            Some(value) if value < 0.0 => {
                refuse!("{letter}{value} is negative", "give zero or more")
            }
            value => Ok(value),
        }
    }

    pub fn take_whole(&mut self, letter: char) -> Outcome<Option<u32>> {
        match self.take(letter) {
            Some(value) if whole(value).is_none() => {
                refuse!(
                    "{letter}{value} is not a whole number from 0 up",
                    "give one such as {letter}1"
                )
            }
            value => Ok(value.and_then(whole)),
        }
    }

    /// Refuses a word that no code has taken.
    #[inline]
    pub fn finish(&self) -> Outcome {
        let unused = self.present & !self.shared;
        if unused != 0 {
            let slot = unused.trailing_zeros();
            let (letter, value) = (
                char::from(FIRST_LETTER + slot as u8),
                self.values[slot as usize],
            );
            refuse!(
                "no code on the line uses {letter}{value}",
                "remove the word, or add the code it belongs to"
            );
        }
        Ok(())
    }
}

#[cold]
fn spindle_number(code: &mut Scanner, scope: &dyn Scope) -> Outcome<Option<u32>> {
    code.skip(1);
    match code.value(scope)? {
        -1.0 => Ok(None),
        number if whole(number).is_some() => Ok(whole(number)),
        number => refuse!(
            "there is no spindle ${number}",
            "give $0 or more, or $-1 for all"
        ),
    }
}

/// Names a Fanuc macro statement, which read as words would give a puzzling error.
#[cold]
fn macro_statement(mut code: Scanner) -> Option<Refusal> {
    code.skip_line_number();
    let name = ["IF", "GOTO", "WHILE", "END"]
        .into_iter()
        .find(|name| code.eat(name))?;
    Some(Refusal::new(
        format!("the macro statement {name} is not supported"),
        "set a Fanuc or Haas `dialect` under [gcode] in the machine file, or use O-words",
    ))
}
