//! Giving a variable a value.

use motiond_rt_core::plc::{Kind, Op, Place, Word};

use super::Parser;
use crate::location::{Location, Permission, Term};
use crate::types::Type;
use crate::value::{Node, Value};
use crate::{Outcome, refuse};

impl Parser<'_> {
    /// Reads a name that is to be written.
    pub fn destination(&mut self) -> Outcome<Location> {
        let (start, place, term) = (self.next, self.peek().place, self.path()?);
        self.writable(term, &self.spelt(start), place)
    }

    pub fn writable(&mut self, term: Term, name: &str, place: Place) -> Outcome<Location> {
        let permission = match &term {
            Term::At(location) => location.access.clone(),
            Term::Value(_) => Permission::Constant,
        };
        let allowed = match permission {
            Permission::Write => Ok(()),
            Permission::Read(reason) => Err(reason),
            Permission::Constant => Err("is a constant"),
            Permission::Port(port) => self.scope.claim(port),
        };
        match (allowed, term) {
            (Ok(()), Term::At(location)) => Ok(location),
            (reason, _) => {
                let reason = reason.err().unwrap_or_default();
                refuse(place, format!("`{name}` cannot be written: it {reason}"))
            }
        }
    }

    /// A statement that begins with a name.
    pub fn call_or_assignment(&mut self) -> Outcome {
        let (start, token) = (self.next, self.peek());
        self.refuse_foreign()?;
        if self.ahead(1).is("(") && !self.is_instance(token.text) {
            return self.function_statement();
        }
        let term = self.path()?;
        let name = self.spelt(start);
        if self.peek().is("(") {
            return self.block_call(term, &name, token.place);
        }
        let mut to = self.writable(term, &name, token.place)?;
        if self.peek().is_any(&["S", "R"]) && self.ahead(1).is("=") {
            return self.latch(to);
        }
        self.expect(":=")?;
        let (place, value) = (self.peek().place, self.term_for(&to.ty)?);
        if let (Permission::Port(_), Some((port, _))) =
            (&to.access, self.scope.port(&format!("{name}_text")))
            && value.is_text()
        {
            let text = self.scope.bind(port, place, &mut self.emitter)?;
            to = self.writable(text, &name, place)?;
        }
        self.assign(&to, value, place)
    }

    /// `lamp S= condition` sets the lamp if the condition holds, and `R=` resets it.
    fn latch(&mut self, to: Location) -> Outcome {
        let letter = self.take();
        self.expect("=")?;
        let condition = self.expression_of(Kind::Bool)?;
        let to_end = self.emitter.skip_unless(&condition.node)?;
        self.assign(&to, Term::Value(Value::truth(letter.is("S"))), letter.place)?;
        self.emitter.land(to_end);
        Ok(())
    }

    pub fn assign(&mut self, to: &Location, term: Term, place: Place) -> Outcome {
        let port = match to.access {
            Permission::Port(port) => Some(port),
            _ => None,
        };
        self.written.push((to.cell.into(), port.is_some()));
        match (to.ty.kind(), to.bit, term) {
            (Some(kind), Some(bit), term) => {
                let is_set = self.value_as(term, &Type::Plain(Kind::Bool), place)?;
                let whole = self.pin(Location {
                    bit: None,
                    ..to.clone()
                })?;
                let old = self.value_of(Term::At(whole.clone()), place)?;
                let mask = Value::constant(kind, kind.wrap(1 << bit));
                let with = |op| old.clone().with(op, kind, mask.clone(), place);
                self.store(
                    &whole,
                    &is_set.choose(with(Op::Or)?, with(Op::AndNot)?, place)?.node,
                )
            }
            (Some(_), None, term) => self.store(to, &self.value_as(term, &to.ty, place)?.node),
            (None, _, Term::At(from))
                if matches!((&to.ty, &from.ty), (Type::Text(_), Type::Text(_))) =>
            {
                self.assign_text(to, &from)?;
                let text = self.target.texts.iter().find(|it| Some(it.port) == port);
                text.and_then(|it| it.listener).map_or(Ok(()), |listener| {
                    (self.emitter).call_native(listener, to.cell, &to.offset_node(), place)
                })
            }
            (None, ..) if to.ty.has_blocks() => refuse(
                place,
                "a function block cannot be copied; pass it under VAR_IN_OUT",
            ),
            (None, _, Term::At(from)) if from.ty == to.ty => {
                let from = self.fetch(&from)?;
                (self.emitter).store_row(from, to.ty.cells(), to.cell, &to.offset_node())
            }
            (None, _, term) => {
                let advice = if matches!(to.ty, Type::Text(_)) {
                    "; convert it with TO_STRING()"
                } else {
                    ""
                };
                refuse(
                    place,
                    format!("{} is needed here, not {}{advice}", to.ty, term.ty()),
                )
            }
        }
    }

    fn store(&mut self, to: &Location, node: &Node) -> Outcome {
        let Some(offset) = &to.offset else {
            return self.emitter.store(node, to.cell);
        };
        let from = self.emitter.cell_of(node)?;
        self.emitter.store_row(from, 1, to.cell, &offset.node)
    }

    /// Gives it these cells again.
    pub fn reset(&mut self, to: &Location, initial: &[Word]) -> Outcome {
        if let [word] = *initial {
            return self.store(to, &Node::Constant(word));
        }
        self.spend(initial.len())?;
        let from = self.emitter.constant(initial)?;
        (self.emitter).store_row(from, initial.len(), to.cell, &to.offset_node())
    }
}
