//! Reading expressions.

use std::mem::replace;

use motiond_rt_core::plc::{Kind, Place, Word};

use super::{Parser, is_name, names};
use crate::lexer::{Class, Token};
use crate::location::Term;
use crate::operators::{RANKS, binary, unary};
use crate::types::{Shape, Type};
use crate::value::Value;
use crate::{Outcome, library, literal, refuse};

impl Parser<'_> {
    /// Of any type.
    pub fn term(&mut self) -> Outcome<Term> {
        self.nested(|parser| parser.operation(0))
    }

    /// One that is to be of this type, which decides between enumerations.
    pub fn term_for(&mut self, ty: &Type) -> Outcome<Term> {
        let outer = replace(&mut self.expected, ty.enumeration());
        let term = self.term();
        self.expected = outer;
        term
    }

    pub fn expression(&mut self) -> Outcome<Value> {
        let (place, term) = (self.peek().place, self.term()?);
        self.value_of(term, place)
    }

    pub fn expression_of(&mut self, kind: Kind) -> Outcome<Value> {
        let place = self.peek().place;
        let term = self.term()?;
        self.value_as(term, &Type::Plain(kind), place)
    }

    /// What is stored when it is given to a variable of this type, which has one value.
    pub fn value_as(&self, term: Term, ty: &Type, place: Place) -> Outcome<Value> {
        let given = term.ty();
        let is_unfit = match (ty.enumeration(), given.enumeration()) {
            (Some(wanted), Some(given)) => wanted != given,
            (Some(it), None) | (None, Some(it)) => it.is_handle,
            (None, None) => false,
        };
        if is_unfit {
            let example = ty
                .enumeration()
                .and_then(|it| Some(it.values.first()?.0.clone()));
            let example = example.map_or(String::new(), |it| format!(", such as {it},"));
            return refuse(place, format!("{ty}{example} is needed here, not {given}"));
        }
        self.value_of(term, place)?
            .stored_as(ty.kind().unwrap_or(Kind::Lint), place)
    }

    pub fn constant_of(&mut self, ty: &Type) -> Outcome<Word> {
        let (place, term) = (self.peek().place, self.term_for(ty)?);
        let message =
            "this must be a constant that can be worked out; use numbers and VAR CONSTANT";
        (self.value_as(term, ty, place)?.word()).map_or_else(|| refuse(place, message), Ok)
    }

    /// Reads on over the operators of rank `loosest` and tighter.
    fn operation(&mut self, loosest: usize) -> Outcome<Term> {
        let (start, mut left) = (self.peek().place, self.operand()?);
        loop {
            let token = self.peek();
            let mut ranks = RANKS.iter().enumerate().skip(loosest);
            let Some((rank, symbol)) = ranks.find_map(|(rank, symbols)| {
                Some((rank, symbols.iter().find(|symbol| token.is(symbol))?))
            }) else {
                return Ok(left);
            };
            self.take();
            let outer = replace(&mut self.expected, left.ty().enumeration());
            let (place, right) = (self.peek().place, self.operation(rank + 1)?);
            self.expected = outer;
            let compares = symbol.starts_with(['=', '<', '>']);
            let (a, b) = match compares && left.is_text() && right.is_text() {
                true => (
                    self.order(left, right, token.place)?,
                    Value::constant(Kind::Int, 0),
                ),
                false => (self.value_of(left, start)?, self.value_of(right, place)?),
            };
            left = Term::Value(binary(symbol, a, b, token.place)?);
        }
    }

    fn operand(&mut self) -> Outcome<Term> {
        let token = self.peek();
        if let Some(symbol) = ["NOT", "-", "+"].into_iter().find(|it| self.eat(it)) {
            let (place, term) = (self.peek().place, self.nested(Self::operand)?);
            return unary(symbol, self.value_of(term, place)?, token.place).map(Term::Value);
        }
        if self.eat("(") {
            let term = self.term()?;
            return self.expect(")").map(|()| term);
        }
        match token.class {
            Class::Literal => self.literal().map(Term::Value),
            Class::Text => {
                let text = literal::text(self.take())?;
                Ok(Term::from(
                    &self.constant(&Shape::text(&text, text.chars().count()))?,
                ))
            }
            _ if token.is_any(&["TRUE", "FALSE"]) => {
                Ok(Term::Value(Value::truth(self.take().is("TRUE"))))
            }
            _ if !is_name(token) => self.unexpected("a value"),
            _ if self.ahead(1).is("(") => self.function_call(),
            _ => self.path(),
        }
    }

    /// A number, a duration, or the like of `E_Step#Idle`.
    fn literal(&mut self) -> Outcome<Value> {
        let token = self.take();
        if let Some((text, name)) = token.text.split_once('#')
            && library::elementary(text).is_none()
            && let Some(shape) = self.find_type(Token { text, ..token })?
            && let Some(enumeration) = shape.ty.enumeration()
        {
            return names::value_in(&enumeration, name, token.place);
        }
        literal::read(token)
    }
}
