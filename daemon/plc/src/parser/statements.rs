//! Reading statements.

use std::collections::BTreeMap;

use motiond_rt_core::plc::{Kind, Place, Word};

use super::{Parser, is_name};
use crate::lexer::Class;
use crate::operators::binary;
use crate::types::Type;
use crate::value::{Node, Value};
use crate::{Outcome, refuse, type_name};

/// A CASE's labels so far: the high end of each range, by its low end.
type Labels = BTreeMap<i128, i128>;

impl Parser<'_> {
    /// Reads up to the first token that begins no statement.
    pub fn statements(&mut self) -> Outcome {
        loop {
            let token = self.peek();
            self.emitter.place = token.place;
            if self.eat("IF") {
                self.nested(|parser| parser.branches(token.place))?;
            } else if self.eat("CASE") {
                self.nested(|parser| parser.cases(token.place))?;
            } else if token.is_any(&["FOR", "WHILE", "REPEAT"]) {
                self.nested(Self::iteration)?;
            } else if token.is_any(&["EXIT", "CONTINUE"]) {
                self.leave_pass()?;
            } else if self.eat("RETURN") {
                let skip = self.emitter.skip()?;
                self.frame.returns.push(skip);
                self.expect_semicolon()?;
            } else if is_name(token) && !self.is_at_label() && !self.is_at_until() {
                self.call_or_assignment()?;
                self.expect_semicolon()?;
            } else if !self.eat(";") {
                return Ok(());
            }
        }
    }

    pub fn close(&mut self, word: &str, opened: Place) -> Outcome {
        if self.eat(&format!("END_{word}")) {
            return Ok(());
        }
        let (_, Place { line, .. }) = self.lines.locate(opened);
        self.unexpected(&format!(
            "a statement, or END_{word} for the {word} of line {line}"
        ))
    }

    fn branches(&mut self, opened: Place) -> Outcome {
        let mut to_end = Vec::new();
        loop {
            let condition = self.expression_of(Kind::Bool)?;
            self.expect("THEN")?;
            let to_next = self.emitter.skip_unless(&condition.node)?;
            self.statements()?;
            if self.peek().is_any(&["ELSIF", "ELSE"]) {
                to_end.push(self.emitter.skip()?);
            }
            self.emitter.land(to_next);
            if !self.eat("ELSIF") {
                break;
            }
        }
        if self.eat("ELSE") {
            self.statements()?;
        }
        self.emitter.land_all(to_end);
        self.close("IF", opened)
    }

    fn cases(&mut self, opened: Place) -> Outcome {
        let selector = self.selector()?;
        self.expect("OF")?;
        let (mut labels, mut to_end) = (Labels::new(), Vec::new());
        while self.is_at_label() {
            let mut matches = self.label_test(&selector, &mut labels)?;
            while self.eat(",") {
                let (place, next) = (self.peek().place, self.label_test(&selector, &mut labels)?);
                matches = binary("OR", matches, next, place)?;
            }
            self.expect(":")?;
            let to_next = self.emitter.skip_unless(&matches.node)?;
            self.statements()?;
            to_end.push(self.emitter.skip()?);
            self.emitter.land(to_next);
        }
        if labels.is_empty() {
            return self.unexpected("a label such as `1:`");
        }
        if self.eat("ELSE") {
            self.eat(":");
            self.statements()?;
        }
        self.emitter.land_all(to_end);
        self.close("CASE", opened)
    }

    /// It is worked out once. A variable needs no copy: no label is tested after a branch has run.
    fn selector(&mut self) -> Outcome<Value> {
        let (place, value) = (self.peek().place, self.expression()?);
        if !value.kind.is_integer() {
            let kind = type_name(value.kind);
            return refuse(place, format!("CASE needs an integer, not {kind}; use IF"));
        }
        if matches!(value.node, Node::Cell(_)) {
            return Ok(value);
        }
        self.worked_out(value)
    }

    /// Its value as it is now, in a cell of its own.
    pub fn worked_out(&mut self, value: Value) -> Outcome<Value> {
        if value.word().is_some() {
            return Ok(value);
        }
        let cell = self.emitter.new_cell(0)?;
        self.emitter.store(&value.node, cell)?;
        Ok(Value::cell(value.kind, cell)
            .wide_if(value.is_wide)
            .among(value.enumeration))
    }

    /// A name begins a label if what follows it could not follow it in a statement.
    fn is_at_label(&self) -> bool {
        let token = self.peek();
        if !is_name(token) {
            return token.class == Class::Literal || token.is_any(&["-", "+"]);
        }
        let dots = (0..).take_while(|parts| self.ahead(1 + 2 * parts).is("."));
        (self.ahead(1 + 2 * dots.count())).is_any(&[":", ",", "..", "+", "-"])
    }

    /// Reads a value or a range, and returns whether the selector is in it.
    fn label_test(&mut self, selector: &Value, labels: &mut Labels) -> Outcome<Value> {
        let (place, kind) = (self.peek().place, selector.kind);
        let ty = (selector.enumeration.clone()).map_or(Type::Plain(kind), Type::Enumeration);
        let first = self.constant_of(&ty)?;
        let last = self.eat("..").then(|| self.constant_of(&ty)).transpose()?;
        let [low, high] = [first, last.unwrap_or(first)].map(|word| kind.integer(word));
        if low > high {
            return refuse(place, format!("this range is empty; write {high}..{low}"));
        }
        if let Some((&from, _)) = labels.range(..=high).next_back().filter(|it| *it.1 >= low) {
            let twice = from.max(low);
            return refuse(place, format!("{twice} has a branch already; keep one"));
        }
        labels.insert(low, high);
        let test = |symbol, word: Word| {
            binary(
                symbol,
                selector.clone().among(None),
                Value::constant(kind, word),
                place,
            )
        };
        match last {
            None => test("=", first),
            Some(last) => binary("AND", test(">=", first)?, test("<=", last)?, place),
        }
    }
}
