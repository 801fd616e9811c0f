//! A call of a subprogram or a macro, and a macro's lettered arguments.

use super::macro_value::Calculator;
use super::{Id, Scanner, Scope, whole};
use crate::Code;
use crate::dialect::Vocabulary;
use crate::error::{Outcome, refuse};
use crate::limits::check_word;

/// The variable that each letter sets, from A to Z, or 0.
const VARIABLES: [u32; 26] = [
    1, 2, 3, 7, 8, 9, 0, 11, 4, 5, 6, 0, 13, 0, 0, 0, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26,
];
/// I, J and K may come ten times, and fill the variables up to this one.
pub const LAST_ARGUMENT: u32 = 33;
/// The variable of T.
pub const TOOL_ARGUMENT: u32 = 20;

/// What a line calls.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Call {
    /// `None` is the program that the line is in.
    pub program: Option<Id>,
    /// The sequence number to begin at.
    pub entry: Option<u32>,
    /// `None` is once.
    pub count: Option<u32>,
    /// A macro's, which has variables of its own.
    pub arguments: Option<Vec<(u32, f64)>>,
    /// The builder's code that it stands for. Within the macro, that has its usual meaning.
    pub code: Option<Code>,
    /// G66.
    pub is_modal: bool,
}

impl Call {
    /// The call of a builder's macro, so far with no arguments.
    pub fn of_builder(code: Code, name: &str) -> Self {
        Self {
            program: Some(Id::of_file(name)),
            arguments: Some(Vec::new()),
            code: Some(code),
            ..Self::default()
        }
    }

    /// Reads the rest of a line as a macro's name, count and arguments.
    pub(super) fn read(
        mut self,
        code: &mut Scanner,
        scope: &dyn Scope,
        words: &Vocabulary,
    ) -> Outcome<Self> {
        let (mut arguments, mut last_centre) = (Vec::new(), 3);
        while let Some(letter) = code.peek().map(char::from) {
            if self.program.is_none() && letter == '<' {
                self.program = code.name()?;
                continue;
            }
            let number = match letter {
                'G' | 'N' | 'O' => refuse!(
                    "{letter} cannot be a macro's argument",
                    "put it before the call, or on another line"
                ),
                'A'..='Z' => VARIABLES[letter as usize - 'A' as usize],
                _ => return Err(code.unexpected("a letter and its value, as in X1.5")),
            };
            code.skip(1);
            let Some(value) = argument(letter, code, scope, words)? else {
                continue;
            };
            match (letter, whole(value)) {
                ('P', Some(number)) if self.program.is_none() => {
                    self.program = Some(Id::Number(number))
                }
                ('L', Some(count)) if self.code.is_none() => self.count = Some(count),
                ('P' | 'L', _) if self.code.is_some() => {
                    arguments.push((if letter == 'P' { 16 } else { 12 }, value));
                }
                ('P' | 'L', _) => refuse!(
                    "{letter}{value} is no program's number or count",
                    "give one whole number in it"
                ),
                ('I' | 'J' | 'K', _) => {
                    let mut places = (number..=LAST_ARGUMENT).step_by(3);
                    let Some(place) = places.find(|&it| it > last_centre) else {
                        refuse!("the call has over ten sets of I, J and K", "give fewer");
                    };
                    // The first set may come in any order.
                    let is_first =
                        last_centre <= 6 && arguments.iter().all(|&(it, _)| it != number);
                    let place = if is_first { number } else { place };
                    last_centre = last_centre.max(place);
                    arguments.push((place, value));
                }
                _ => arguments.push((number, value)),
            }
        }
        if self.program.is_none() {
            refuse!(
                "the macro call has no P word",
                "give the macro's number, as in G65 P9010"
            );
        }
        self.arguments = Some(arguments);
        Ok(self)
    }
}

fn argument(
    letter: char,
    code: &mut Scanner,
    scope: &dyn Scope,
    words: &Vocabulary,
) -> Outcome<Option<f64>> {
    let counts_steps = words.counts_increments() && "XYZABCUVWIJKQR".contains(letter);
    let value = match code.literal() {
        Some((value, false)) if counts_steps => Some(value * scope.least_increment()),
        Some((value, _)) => Some(value),
        None if words.dialect.is_fanuc_style() => {
            Calculator::new(scope, words.dialect).word(letter, code)?
        }
        None => Some(code.value(scope)?),
    };
    value.map_or(Ok(()), |it| check_word(letter, it))?;
    Ok(value)
}
