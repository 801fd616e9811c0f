//! Reading calls of functions and of function blocks.

use motiond_rt_core::plc::{Cell, Instruction, Kind};

use crate::functions::{self, Function};
use crate::lexer::Token;
use crate::library::{BlockType, standard_member};
use crate::parser::Parser;
use crate::scope::Symbol;
use crate::value::Value;
use crate::{Outcome, refuse};

impl<'a> Parser<'a> {
    /// Reads `(`, items with commas between them, and `)`.
    pub fn list(&mut self, mut item: impl FnMut(&mut Self) -> Outcome) -> Outcome {
        self.expect("(")?;
        while !self.eat(")") {
            item(self)?;
            if !self.eat(",") {
                return self.expect(")");
            }
        }
        Ok(())
    }

    /// The name before `:=`, if an argument has one.
    fn label(&mut self) -> Option<Token<'a>> {
        self.ahead(1).is(":=").then(|| (self.take(), self.take()).0)
    }

    pub fn function_call(&mut self) -> Outcome<Value> {
        let token = self.take();
        let name = token.text.to_ascii_uppercase();
        let Some(function) = Function::named(&name) else {
            let advice = match self.scope.find(token.text) {
                Some(Symbol::Instance(..)) => "call it in a statement of its own".into(),
                _ => motiond_text::did_you_mean(&name, functions::names())
                    .unwrap_or("see docs/plc.md".into()),
            };
            return refuse(
                token.place,
                format!("`{}` is no function; {advice}", token.text),
            );
        };
        let (inputs, mut arguments) = (function.inputs(), Vec::new());
        self.list(|parser| {
            let position = match parser.label() {
                Some(label) => inputs.iter().position(|input| label.is(input)),
                None => Some(arguments.len()),
            };
            arguments.push((position, parser.expression()?));
            Ok(())
        })?;
        arguments.sort_by_key(|(position, _)| *position);
        if (arguments.iter().enumerate()).any(|(index, it)| it.0 != Some(index)) {
            let inputs = inputs.join(", ");
            return refuse(token.place, format!("{name} takes each of {inputs} once"));
        }
        let arguments = arguments.into_iter().map(|(_, value)| value).collect();
        function.call(&name, arguments, token.place)
    }

    /// Inputs that are left out keep their values. Outputs after `=>` are assigned after the call.
    pub fn block_call(&mut self) -> Outcome {
        let Token { text, place, .. } = self.take();
        let Some(Symbol::Instance(it, first)) = self.scope.find(text) else {
            let advice = match BlockType::named(text) {
                Some(_) => format!("declare an instance, as in `name : {text};`, and call that"),
                None => (self
                    .scope
                    .advice(text)
                    .filter(|_| self.scope.find(text).is_none()))
                .unwrap_or("declare it under VAR, or assign a function's result".into()),
            };
            return refuse(
                place,
                format!("`{text}` is no function block's instance; {advice}"),
            );
        };
        let (mut given, mut results) = (Vec::new(), Vec::new());
        self.list(|parser| {
            let (token, is_output) = (parser.peek(), parser.ahead(1).is("=>"));
            let name = match is_output || parser.ahead(1).is(":=") {
                true => (parser.take(), parser.take()).0,
                false => Token {
                    text: it.inputs.get(given.len()).unwrap_or(&token.text),
                    ..token
                },
            };
            let (offset, kind) = member(it, name, is_output)?;
            if given.contains(&offset) {
                return refuse(name.place, format!("`{}` is given twice", name.text));
            }
            given.push(offset);
            match is_output {
                // As editors fill calls in: `timer(IN := go, PT := , Q => )`.
                _ if parser.peek().is_any(&[",", ")"]) => {}
                true => results.push((parser.target()?, Value::cell(kind, first + offset), name)),
                false => {
                    let value = parser.expression_of(kind)?;
                    parser.emitter.store(&value.node, first + offset)?;
                }
            }
            Ok(())
        })?;
        let (block, kind) = (it.block, it.kind);
        (self.emitter).push(Instruction::Call { block, kind, first }, place)?;
        (results.into_iter()).try_for_each(|(to, value, name)| self.assign(to, value, name.place))
    }
}

/// The place among its instance's cells, and the type, of an input or an output.
pub fn member(block: BlockType, name: Token, is_output: bool) -> Outcome<(Cell, Kind)> {
    let wanted = standard_member(name.text);
    let found = (0..).zip(block.members()).find(|&(offset, (member, _))| {
        member.eq_ignore_ascii_case(wanted)
            && is_output == (usize::from(offset) >= block.inputs.len())
    });
    if let Some((offset, (_, kind))) = found {
        return Ok((offset, kind));
    }
    let [inputs, outputs] = [block.inputs, block.outputs].map(|names| names.join(", "));
    let advice = format!("it takes {inputs} with `:=`, and gives {outputs} with `=>`");
    let message = format!("{} cannot take `{}` here; {advice}", block.name, name.text);
    refuse(name.place, message)
}
