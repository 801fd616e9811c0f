//! Reading calls of the standard's functions.

use std::rc::Rc;

use motiond_rt_core::plc::{Instruction, Kind, Place};

use super::Parser;
use super::strings::{self, TextFunction};
use crate::functions::{self, Function};
use crate::lexer::Token;
use crate::location::Term;
use crate::types::Type;
use crate::value::{Node, Value};
use crate::{Outcome, refuse};

impl Parser<'_> {
    pub fn standard_call(&mut self, token: Token) -> Outcome<Term> {
        let (name, place) = (token.text.to_ascii_uppercase(), token.place);
        let (numeric, textual) = (Function::named(&name), TextFunction::named(&name));
        let inputs = match (&*name, numeric, textual) {
            ("TIME" | "LTIME", ..) => return self.now(place),
            ("LOWER_BOUND" | "UPPER_BOUND", ..) => return self.bound(&name, place),
            (_, Some(function), _) => function.inputs(),
            (_, _, Some(function)) => function.inputs(),
            _ => return self.no_function(token),
        };
        let arguments = self.standard_arguments(&name, inputs, place)?;
        let has_text = arguments.iter().any(|it| it.0.is_text());
        match (numeric, textual) {
            (Some(function), None) => self.numeric_call(function, &name, arguments, place),
            (Some(function), _) if !has_text => {
                self.numeric_call(function, &name, arguments, place)
            }
            (_, Some(function)) => self.text_call(function, &name, arguments, place),
            (None, None) => self.no_function(token),
        }
    }

    fn no_function<T>(&self, token: Token) -> Outcome<T> {
        let own = self.outline.of_kind("FUNCTION");
        let mut known = Vec::from_iter(own.iter().map(|it| it.name.text));
        functions::names()
            .chain(strings::names())
            .for_each(|it| known.push(it));
        let advice = match self.is_instance(token.text) {
            true => "call a function block in a statement of its own".into(),
            false => motiond_text::did_you_mean(&token.text.to_ascii_uppercase(), known)
                .unwrap_or("see docs/structured-text.md".into()),
        };
        refuse(
            token.place,
            format!("`{}` is no function; {advice}", token.text),
        )
    }

    fn now(&mut self, place: Place) -> Outcome<Term> {
        self.list(|parser| parser.unexpected("`)`"))?;
        let to = self.emitter.new_cell(0)?;
        let (setup, ()) = self.fragment(|it| it.emitter.push(Instruction::Now { to }, place))?;
        Ok(Term::Value(Value::cell(Kind::Time, to).after(setup)))
    }

    fn bound(&mut self, name: &str, place: Place) -> Outcome<Term> {
        let arguments = self.standard_arguments(name, &["ARR", "DIM"], place)?;
        if let [(array, _), (Term::Value(dimension), _)] = &arguments[..] {
            let mut ty = array.ty();
            for level in 1.. {
                let Type::Array(array) = ty else { break };
                if dimension.word() == Some(level) {
                    let bound = if name == "LOWER_BOUND" {
                        array.low
                    } else {
                        array.high()
                    };
                    return Ok(Term::Value(
                        Value::constant(Kind::Lint, bound).literal_if(true),
                    ));
                }
                ty = array.element.clone();
            }
        }
        refuse(
            place,
            format!("{name} takes an array, and one of its dimensions from 1"),
        )
    }

    /// In the order of `inputs`.
    fn standard_arguments(
        &mut self,
        name: &str,
        inputs: &[&str],
        place: Place,
    ) -> Outcome<Vec<(Term, Place)>> {
        let mut arguments = Vec::new();
        self.list(|parser| {
            let position = match parser
                .ahead(1)
                .is(":=")
                .then(|| (parser.take(), parser.take()).0)
            {
                Some(label) => inputs.iter().position(|input| label.is(input)),
                None => Some(arguments.len()),
            };
            let place = parser.peek().place;
            arguments.push((position, (parser.term()?, place)));
            Ok(())
        })?;
        arguments.sort_by_key(|(position, _)| *position);
        if (arguments.iter().enumerate()).any(|(index, it)| it.0 != Some(index)) {
            return refuse(
                place,
                format!("{name} takes each of {} once", inputs.join(", ")),
            );
        }
        Ok(arguments.into_iter().map(|it| it.1).collect())
    }

    fn numeric_call(
        &mut self,
        function: Function,
        name: &str,
        arguments: Vec<(Term, Place)>,
        place: Place,
    ) -> Outcome<Term> {
        let values = arguments
            .into_iter()
            .map(|(term, place)| self.value_of(term, place));
        let mut values = values.collect::<Outcome<Vec<_>>>()?;
        let repeated = match function {
            Function::Multiplex => values.first_mut(),
            Function::Remainder { .. } => values.get_mut(1),
            _ => None,
        };
        let Some(value) =
            repeated.filter(|it| !matches!(it.node, Node::Constant(_) | Node::Cell(_)))
        else {
            return function.call(name, values, place).map(Term::Value);
        };
        let has_effects = value.node.has_effects();
        let (mut setup, cell) = self.fragment(|it| it.worked_out(value.clone()))?;
        Rc::get_mut(&mut setup)
            .into_iter()
            .for_each(|it| it.has_effects = has_effects);
        *value = cell;
        Ok(Term::Value(
            function.call(name, values, place)?.after(setup),
        ))
    }
}
