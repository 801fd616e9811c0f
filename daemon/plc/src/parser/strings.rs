//! The functions of strings. Each builds its result in cells of its own.

use motiond_rt_core::plc::text::{LENGTH, MAX_TEXT, NUMBER_LENGTH, TextOp};
use motiond_rt_core::plc::{Cell, Instruction, Kind, Op, Place, Word};

use super::Parser;
use crate::location::{Location, Permission, Term};
use crate::operators::binary;
use crate::types::{Shape, Type};
use crate::value::Value;
use crate::{Outcome, library, refuse};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TextFunction {
    Length,
    Left,
    Right,
    Middle,
    Concatenate,
    Insert,
    Delete,
    Replace,
    Find,
    Select,
    /// From a number of this type, or of its own.
    Format(Option<Kind>),
    Parse(Kind),
}

const FUNCTIONS: [(&str, TextFunction); 11] = [
    ("LEN", TextFunction::Length),
    ("LEFT", TextFunction::Left),
    ("RIGHT", TextFunction::Right),
    ("MID", TextFunction::Middle),
    ("CONCAT", TextFunction::Concatenate),
    ("INSERT", TextFunction::Insert),
    ("DELETE", TextFunction::Delete),
    ("REPLACE", TextFunction::Replace),
    ("FIND", TextFunction::Find),
    ("SEL", TextFunction::Select),
    ("TO_STRING", TextFunction::Format(None)),
];

pub fn names() -> impl Iterator<Item = &'static str> {
    FUNCTIONS.iter().map(|it| it.0)
}

impl TextFunction {
    /// `name` is in capitals.
    pub fn named(name: &str) -> Option<Self> {
        if let Some((_, function)) = FUNCTIONS.iter().find(|it| it.0 == name) {
            return Some(*function);
        }
        if let Some(from) = name.strip_suffix("_TO_STRING") {
            return library::elementary(from).map(|it| Self::Format(Some(it)));
        }
        let to = name
            .strip_prefix("STRING_")
            .unwrap_or(name)
            .strip_prefix("TO_")?;
        library::elementary(to)
            .filter(|it| *it != Kind::Time)
            .map(Self::Parse)
    }

    /// Those that begin with `IN` are strings, but for a number that is to be written out.
    pub fn inputs(self) -> &'static [&'static str] {
        match self {
            Self::Length | Self::Format(_) | Self::Parse(_) => &["IN"],
            Self::Left | Self::Right => &["IN", "L"],
            Self::Middle | Self::Delete => &["IN", "L", "P"],
            Self::Concatenate | Self::Find => &["IN1", "IN2"],
            Self::Insert => &["IN1", "IN2", "P"],
            Self::Replace => &["IN1", "IN2", "L", "P"],
            Self::Select => &["G", "IN0", "IN1"],
        }
    }
}

/// A string that is ready: its first cell, and its capacity.
type Text = (Cell, usize);

fn number(word: Word) -> Value {
    Value::constant(Kind::Lint, word)
}

fn length((cell, _): Text, place: Place) -> Outcome<Value> {
    Value::cell(Kind::Lint, cell).with(Op::And, Kind::Int, number(LENGTH), place)
}

impl Parser<'_> {
    fn text_op(&mut self, op: TextOp, kind: Kind, [to, a, b]: [Cell; 3], place: Place) -> Outcome {
        self.emitter
            .push(Instruction::Text { op, kind, to, a, b }, place)
    }

    fn ready_text(&mut self, term: Term, place: Place) -> Outcome<Text> {
        match term {
            Term::At(
                location @ Location {
                    ty: Type::Text(capacity),
                    ..
                },
            ) => Ok((self.fetch(&location)?, capacity)),
            _ => refuse(
                place,
                format!(
                    "a STRING is needed here, not {}; convert it with TO_STRING()",
                    term.ty()
                ),
            ),
        }
    }

    fn new_text(&mut self, capacity: usize) -> Outcome<Location> {
        let location = self.allocate(&Shape::text("", capacity.min(MAX_TEXT)))?;
        let access = Permission::Read("is a function's result");
        Ok(Location { access, ..location })
    }

    /// What does not fit is left off.
    pub fn assign_text(&mut self, to: &Location, from: &Location) -> Outcome {
        let (from, place) = (self.fetch(from)?, self.emitter.place);
        let Some(offset) = &to.offset else {
            return self.text_op(TextOp::Copy, Kind::Lint, [to.cell, from, from], place);
        };
        let copy = self.twin_of(to)?;
        self.text_op(TextOp::Copy, Kind::Lint, [copy, from, from], place)?;
        (self.emitter).store_row(copy, to.ty.cells(), to.cell, &offset.node)
    }

    /// −1, 0 or 1, as the first string sorts before, with or after the second.
    pub fn order(&mut self, a: Term, b: Term, place: Place) -> Outcome<Value> {
        let (setup, to) = self.fragment(|parser| {
            let ((a, _), (b, _)) = (parser.ready_text(a, place)?, parser.ready_text(b, place)?);
            let to = parser.emitter.new_cell(0)?;
            parser
                .text_op(TextOp::Compare, Kind::Int, [to, a, b], place)
                .map(|()| to)
        })?;
        Ok(Value::cell(Kind::Int, to).after(setup))
    }

    pub fn text_call(
        &mut self,
        function: TextFunction,
        name: &str,
        arguments: Vec<(Term, Place)>,
        place: Place,
    ) -> Outcome<Term> {
        let (inputs, count) = (function.inputs(), arguments.len());
        if count < inputs.len() || count > inputs.len() && function != TextFunction::Concatenate {
            return refuse(
                place,
                format!(
                    "{name} is given {count} values; write {name}({})",
                    inputs.join(", ")
                ),
            );
        }
        let (setup, result) = self.fragment(|parser| {
            let (mut texts, mut numbers) = (Vec::new(), Vec::new());
            for (at, (term, place)) in arguments.into_iter().enumerate() {
                let value = match (function, inputs.get(at).copied().unwrap_or("IN")) {
                    (TextFunction::Format(Some(kind)), _) => {
                        parser.value_as(term, &Type::Plain(kind), place)?
                    }
                    (TextFunction::Format(None), _) if !term.is_text() => {
                        parser.value_of(term, place)?
                    }
                    (_, "G") => parser.value_as(term, &Type::Plain(Kind::Bool), place)?,
                    (_, "L" | "P") => parser
                        .value_as(term, &Type::Plain(Kind::Dint), place)?
                        .seen_as(Kind::Lint),
                    _ => {
                        texts.push(parser.ready_text(term, place)?);
                        continue;
                    }
                };
                numbers.push(parser.worked_out(value)?);
            }
            parser.text_result(function, &texts, &numbers, place)
        })?;
        Ok(match result {
            Term::Value(value) => Term::Value(value.after(setup)),
            Term::At(location) => Term::At(Location {
                setup: Some(setup),
                ..location
            }),
        })
    }

    /// Places in a string count from 1, and whatever lies outside it is left out.
    fn text_result(
        &mut self,
        function: TextFunction,
        texts: &[Text],
        numbers: &[Value],
        place: Place,
    ) -> Outcome<Term> {
        let sum = |a: &Value, symbol, b: &Value| binary(symbol, a.clone(), b.clone(), place);
        let (start, one, end) = (number(0), number(1), number(MAX_TEXT as Word));
        let span = |count: &Value, at: &Value| {
            let from = sum(at, "-", &one)?;
            Ok((sum(&from, "+", &sum(count, "MAX", &start)?)?, from))
        };
        let parts = match (function, texts, numbers) {
            (TextFunction::Length, &[a], _) => return length(a, place).map(Term::Value),
            (TextFunction::Find, &[(a, _), (b, _)], _) => {
                return self.text_number(TextOp::Find, Kind::Int, [a, b], place);
            }
            (TextFunction::Parse(kind), &[(a, _)], _) => {
                return self.text_number(TextOp::Parse, kind, [a, a], place);
            }
            (TextFunction::Format(_), _, [value]) => {
                return self.formatted(value, place).map(Term::At);
            }
            (TextFunction::Left, &[a], [count]) => vec![(a, start, count.clone())],
            (TextFunction::Right, &[a], [count]) => {
                vec![(a, sum(&length(a, place)?, "-", count)?, end)]
            }
            (TextFunction::Middle, &[a], [count, at]) => {
                let (to, from) = span(count, at)?;
                vec![(a, from, to)]
            }
            (TextFunction::Insert, &[a, b], [at]) => {
                vec![
                    (a, start.clone(), at.clone()),
                    (b, start, end.clone()),
                    (a, at.clone(), end),
                ]
            }
            (TextFunction::Delete | TextFunction::Replace, &[a, ref new @ ..], [count, at]) => {
                let (to, from) = span(count, at)?;
                let new = new.iter().map(|&it| (it, start.clone(), end.clone()));
                [(a, start.clone(), from)]
                    .into_iter()
                    .chain(new)
                    .chain([(a, to, end.clone())])
                    .collect()
            }
            (TextFunction::Select, &[no, yes], [condition]) => {
                let only_if = |yes: &Value, no: &Value| {
                    condition.clone().choose(yes.clone(), no.clone(), place)
                };
                vec![
                    (no, start.clone(), only_if(&start, &end)?),
                    (yes, start.clone(), only_if(&end, &start)?),
                ]
            }
            _ => texts
                .iter()
                .map(|&it| (it, start.clone(), end.clone()))
                .collect(),
        };
        let result = self.new_text(texts.iter().map(|it| it.1).sum())?;
        let (empty, range) = (self.emitter.constant(&[0])?, self.emitter.new_row(&[0, 0])?);
        self.text_op(TextOp::Copy, Kind::Lint, [result.cell, empty, empty], place)?;
        for ((text, _), from, to) in parts {
            self.emitter.store(&from.node, range)?;
            self.emitter.store(&to.node, range + 1)?;
            self.text_op(
                TextOp::Append,
                Kind::Lint,
                [result.cell, text, range],
                place,
            )?;
        }
        Ok(Term::At(result))
    }

    fn text_number(
        &mut self,
        op: TextOp,
        kind: Kind,
        [a, b]: [Cell; 2],
        place: Place,
    ) -> Outcome<Term> {
        let to = self.emitter.new_cell(0)?;
        self.text_op(op, kind, [to, a, b], place)?;
        Ok(Term::Value(Value::cell(kind, to)))
    }

    /// A value of an enumeration is written by its name.
    fn formatted(&mut self, value: &Value, place: Place) -> Outcome<Location> {
        let names = value.enumeration.as_ref().map_or(&[][..], |it| &it.values);
        let longest = names.iter().map(|it| it.0.chars().count()).max();
        let result = self.new_text(longest.unwrap_or(0).max(NUMBER_LENGTH))?;
        let mut to_end = Vec::new();
        for (name, word) in names {
            let is_it = value
                .clone()
                .with(Op::Equal, Kind::Bool, number(*word), place)?;
            let to_next = self.emitter.skip_unless(&is_it.node)?;
            let text = self
                .emitter
                .constant(&Shape::text(name, name.chars().count()).initial)?;
            self.text_op(TextOp::Copy, Kind::Lint, [result.cell, text, text], place)?;
            to_end.push(self.emitter.skip()?);
            self.emitter.land(to_next);
        }
        let cell = self.emitter.cell_of(&value.node)?;
        self.text_op(TextOp::Format, value.kind, [result.cell, cell, cell], place)?;
        self.emitter.land_all(to_end);
        Ok(result)
    }
}
