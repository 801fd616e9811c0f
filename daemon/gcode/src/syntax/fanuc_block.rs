//! Reading a block of a Fanuc or Haas program, and the codes that a machine has given a meaning.

use super::call::Call;
use super::macro_value::Calculator;
use super::{Block, Corner, Id, Scanner, Scope};
use crate::dialect::{LEAST_ANGLE, Vocabulary};
use crate::error::{Outcome, refuse};
use crate::{Code, Meaning};

/// The most builder's codes on one line.
const MOST_CODES: usize = 8;

impl Block {
    pub(super) fn parse_fanuc(
        &mut self,
        mut code: Scanner,
        scope: &dyn Scope,
        words: &Vocabulary,
    ) -> Outcome {
        let values = Calculator::new(scope, words.dialect);
        while let Some(byte) = code.peek() {
            if byte == b'<' && self.name.is_none() {
                self.name = code.name()?;
                continue;
            }
            let before = code;
            code.skip(1);
            match (byte, code.peek()) {
                (b'A'..=b'Z', _) => self.read_word(char::from(byte), &mut code, scope, words)?,
                (b'#', _) => {
                    let number = values.variable(&mut code)?;
                    code.expect("=", "`=` and a value")?;
                    self.assignments
                        .push((Id::Number(number), values.expression(&mut code)?));
                }
                (b',', Some(letter @ (b'R' | b'C' | b'A'))) => {
                    code.skip(1);
                    self.read_corner(char::from(letter), &mut code, scope, words)?;
                }
                (b'/', Some(b'A'..=b'Z')) if words.block_delete => break,
                (b'/', Some(b'A'..=b'Z')) => {}
                // A tape's end, with no line break before it.
                (b'%', None) if self.codes.stop.is_some() => {}
                _ => return Err(before.unexpected("a letter and a number, as in X1.5")),
            }
        }
        Ok(())
    }

    /// A word whose variable is vacant is left out.
    fn read_word(
        &mut self,
        letter: char,
        code: &mut Scanner,
        scope: &dyn Scope,
        words: &Vocabulary,
    ) -> Outcome {
        if letter == 'T' {
            self.tool_digits = code.clone().take_while(u8::is_ascii_digit).len();
        }
        // Of two such words, a Fanuc takes the later.
        if matches!(letter, 'F' | 'S') && !words.dialect.is_haas() {
            self.take(letter);
        }
        let (value, has_point) = match code.literal() {
            Some((value, has_point)) => (value, Some(has_point)),
            None => match Calculator::new(scope, words.dialect).word(letter, code)? {
                Some(value) => (value, None),
                None => return Ok(()),
            },
        };
        if has_point.is_none() && matches!(code.peek(), Some(b'+' | b'-' | b'*')) {
            refuse!(
                "arithmetic in a word needs brackets",
                "write it as in X[#1 + 2]"
            );
        }
        match letter {
            'G' | 'M' if self.take_own_code(letter, value, code, scope, words)? => Ok(()),
            // After a change that was cut short, the tool must be named. A builder's M61 has no Q.
            'M' if value == 61.0 && code.peek() == Some(b'Q') => self.codes.add_m(value),
            'G' | 'M' => self.codes.add_fanuc(words.dialect, letter, value),
            // Such a word takes the nearest whole number of a variable.
            'D' | 'H' | 'L' | 'T'
                if has_point.is_none() && (letter == 'T' || !words.dialect.is_lathe()) =>
            {
                self.add_word(letter, value.round())
            }
            _ => {
                self.note_point(letter, has_point);
                self.add_word(letter, value)
            }
        }
    }

    fn read_corner(
        &mut self,
        letter: char,
        code: &mut Scanner,
        scope: &dyn Scope,
        words: &Vocabulary,
    ) -> Outcome {
        let increment = match letter {
            'A' => LEAST_ANGLE,
            _ => scope.least_increment(),
        };
        let value = match code.literal() {
            Some((value, false)) if words.counts_increments() => Some(value * increment),
            Some((value, _)) => Some(value),
            None => Calculator::new(scope, words.dialect).word(letter, code)?,
        };
        let is_twice = match (letter, value) {
            (_, None) => false,
            ('A', Some(angle)) => self.angle.replace(angle).is_some(),
            ('R', Some(radius)) => self.corner.replace(Corner::Round(radius.abs())).is_some(),
            (_, Some(side)) => self.corner.replace(Corner::Chamfer(side.abs())).is_some(),
        };
        if is_twice {
            refuse!("the line has two corners or two angles", "keep one");
        }
        Ok(())
    }

    /// Takes a code that calls a macro, or that the machine has given a meaning. False if it is neither.
    #[inline]
    pub(super) fn take_own_code(
        &mut self,
        letter: char,
        number: f64,
        code: &mut Scanner,
        scope: &dyn Scope,
        words: &Vocabulary,
    ) -> Outcome<bool> {
        let is_call =
            letter == 'G' && (number == 65.0 || number == 66.0 && words.dialect.is_fanuc_style());
        if !is_call && words.codes.is_empty() {
            return Ok(false);
        }
        let known = Code::of(letter, number).and_then(|it| words.codes.get_key_value(&it));
        let call = match known {
            _ if is_call => Call {
                is_modal: number == 66.0,
                ..Call::default()
            }
            .read(code, scope, words)?,
            None => return Ok(false),
            // After other words, it is called once they have been run.
            Some((&own, Meaning::Macro(name))) if letter == 'M' && !self.is_empty() => {
                Call::of_builder(own, name)
            }
            Some((&own, Meaning::Macro(name))) => {
                Call::of_builder(own, name).read(code, scope, words)?
            }
            Some(_) if self.own_codes.len() == MOST_CODES => {
                refuse!("the line has over {MOST_CODES} builder's codes", "split it")
            }
            Some((&own, meaning)) => {
                self.own_codes.push((own, meaning.clone()));
                self.codes.beyond_motion = true;
                return Ok(true);
            }
        };
        self.codes.beyond_motion = true;
        if self.call.replace(Box::new(call)).is_some() {
            refuse!("the line calls two macros", "put them on separate lines");
        }
        Ok(true)
    }
}
