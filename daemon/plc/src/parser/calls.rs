//! Reading calls of function blocks, and of the program's own functions.

use std::collections::HashMap;

use motiond_rt_core::plc::{Instruction, Place};

use super::Parser;
use crate::lexer::Token;
use crate::location::{Location, Permission, Term};
use crate::outline::Definition;
use crate::scope::Frame;
use crate::types::{Body, Member, Record, Role, Type};
use crate::{Outcome, refuse};

/// What a call's brackets hold, beyond the inputs, which are stored as they are read.
#[derive(Default)]
struct Arguments {
    references: HashMap<String, Term>,
    /// Each `=>`: where it goes, and from where.
    results: Vec<(Location, Location, Place)>,
    count: usize,
    has_labels: bool,
}

impl<'a> Parser<'a> {
    pub fn is_instance(&self, name: &str) -> bool {
        let is_function = self.outline.function(name).is_some();
        !is_function && self.is_variable(name)
            || self.scope.programs.contains_key(&name.to_lowercase())
    }

    /// A function that is called for what it does.
    pub fn function_statement(&mut self) -> Outcome {
        let token @ Token { text, place, .. } = self.take();
        if let Some(function) = self.outline.function(text) {
            return self.own_function(function, token).map(drop);
        }
        let advice = match self.find_type(token)? {
            Some(_) => format!("declare an instance, as in `name : {text};`, and call that"),
            None => (self
                .advice(text)
                .filter(|_| self.scope.port(text).is_none()))
            .unwrap_or("declare it under VAR, or assign a function's result".into()),
        };
        refuse(
            place,
            format!("`{text}` is no function block's instance; {advice}"),
        )
    }

    pub fn function_call(&mut self) -> Outcome<Term> {
        let (start, token @ Token { place, .. }) = (self.next, self.take());
        if let Some(function) = self.outline.function(token.text) {
            let (setup, result) = self.fragment(|it| it.own_function(function, token))?;
            let Some(result) = result else {
                return refuse(
                    place,
                    format!("`{}` gives no value; put a type after its name", token.text),
                );
            };
            let (setup, access) = (Some(setup), Permission::Read("is a function's result"));
            return self.parts(
                Term::At(Location {
                    setup,
                    access,
                    ..result
                }),
                start,
            );
        }
        self.standard_call(token)
    }

    /// Each call has cells of its own, which start anew each time. Returns the result's.
    fn own_function(&mut self, function: Definition<'a>, name: Token) -> Outcome<Option<Location>> {
        let shape = self.defined(function, name)?;
        let Type::Record(record) = &shape.ty else {
            return Ok(None);
        };
        let location = self.allocate(&shape)?;
        self.reset(&location, &shape.initial)?;
        let arguments = self.arguments(record, &location, name.place)?;
        let inputs = record.members.iter().filter(|it| is_given(it));
        if !arguments.has_labels && arguments.count != inputs.count() {
            let (count, inputs) = (arguments.count, record.names(&[Role::Input, Role::InOut]));
            return refuse(
                name.place,
                format!("{} is given {count} values; it takes {inputs}", record.name),
            );
        }
        self.run_body(location.clone(), arguments.references, name.place)?;
        self.give_results(arguments.results)?;
        Ok(record.member(&record.name).map(|it| location.member(it)))
    }

    /// Inputs that are left out keep their values. Outputs after `=>` are assigned after the call.
    pub fn block_call(&mut self, term: Term, name: &str, place: Place) -> Outcome {
        let record = match term.ty() {
            Type::Record(record) if record.body != Body::None => record,
            ty => {
                return refuse(
                    place,
                    format!("`{name}` is no function block's instance, but {ty}"),
                );
            }
        };
        let location = self.writable(term, name, place)?;
        let location = self.pin(location)?;
        self.written.push((location.cell.into(), false));
        let arguments = self.arguments(&record, &location, place)?;
        let first = location.cell;
        match record.body {
            Body::Standard(block, kind) if location.offset.is_none() => {
                self.emitter
                    .push(Instruction::Call { block, kind, first }, place)?;
            }
            Body::Standard(block, kind) => {
                let offset = self.emitter.cell_of(&location.offset_node())?;
                self.emitter.push(
                    Instruction::CallAt {
                        block,
                        kind,
                        first,
                        offset,
                    },
                    place,
                )?;
            }
            Body::Native { block, steps } => {
                (self.emitter).call_native(
                    (block, steps),
                    first,
                    &location.offset_node(),
                    place,
                )?;
            }
            _ => self.run_body(location, arguments.references, place)?,
        }
        self.give_results(arguments.results)
    }

    fn give_results(&mut self, results: Vec<(Location, Location, Place)>) -> Outcome {
        (results.into_iter())
            .try_for_each(|(to, from, place)| self.assign(&to, Term::At(from), place))
    }

    fn arguments(
        &mut self,
        record: &Record,
        location: &Location,
        place: Place,
    ) -> Outcome<Arguments> {
        let (mut arguments, mut given) = (Arguments::default(), Vec::new());
        self.list(|parser| {
            let (token, is_output) = (parser.peek(), parser.ahead(1).is("=>"));
            let member = if is_output || parser.ahead(1).is(":=") {
                arguments.has_labels = true;
                parameter(record, (parser.take(), parser.take()).0, is_output)?
            } else {
                let next = record
                    .members
                    .iter()
                    .filter(|it| is_given(it))
                    .nth(given.len());
                next.map_or_else(|| unfit(record, "one more value", token.place), Ok)?
            };
            if given.contains(&&member.name) {
                return refuse(token.place, format!("`{}` is given twice", member.name));
            }
            given.push(&member.name);
            let (own, place) = (location.member(member), parser.peek().place);
            match member.role {
                // As editors fill calls in: `timer(IN := go, PT := , Q => )`.
                _ if parser.peek().is_any(&[",", ")"]) => {}
                Role::Output => arguments
                    .results
                    .push((parser.destination()?, own, token.place)),
                Role::InOut => {
                    let reference = parser.reference(&member.ty)?;
                    arguments
                        .references
                        .insert(member.name.to_lowercase(), reference);
                }
                _ => {
                    let term = parser.term_for(&member.ty)?;
                    parser.assign(&own, term, place)?;
                }
            }
            Ok(())
        })?;
        let is_missing = |it: &&Member| {
            it.role == Role::InOut && !arguments.references.contains_key(&it.name.to_lowercase())
        };
        if let Some(member) = record.members.iter().find(is_missing) {
            return refuse(
                place,
                format!(
                    "each call of {} must give its VAR_IN_OUT `{}`",
                    record.name, member.name
                ),
            );
        }
        Ok(Arguments {
            count: given.len(),
            ..arguments
        })
    }

    /// The variable that a VAR_IN_OUT is to stand for. The body may write it only if the caller may.
    fn reference(&mut self, ty: &Type) -> Outcome<Term> {
        let (place, term) = (self.peek().place, self.term()?);
        let fits = term.ty() == *ty || term.is_text() && matches!(ty, Type::Text(_));
        match term {
            Term::At(location) if fits => self.pin(location).map(Term::At),
            Term::At(_) => refuse(
                place,
                format!("a variable of {ty} is needed here, not {}", term.ty()),
            ),
            Term::Value(_) => refuse(place, "a VAR_IN_OUT needs a variable, not a value"),
        }
    }

    /// Compiles a unit's statements for the instance at `location`.
    pub fn run_body(
        &mut self,
        location: Location,
        names: HashMap<String, Term>,
        place: Place,
    ) -> Outcome {
        let Type::Record(record) = location.ty.clone() else {
            return Ok(());
        };
        let Body::Written(start, keyword) = record.body else {
            return Ok(());
        };
        if self.calling.contains(&record.name) {
            let (way, name) = (self.calling.join(" → "), &record.name);
            let advice = "a scan's worst case must be known, so use a loop";
            return refuse(place, format!("`{name}` calls itself, by {way}; {advice}"));
        }
        self.calling.push(record.name.clone());
        self.outline.called.insert(start);
        self.spend(record.members.len() / 16)?;
        for member in record
            .members
            .iter()
            .filter(|it| it.role == Role::Temporary)
        {
            self.reset(
                &location.member(member),
                &record.initial[member.offset..][..member.ty.cells()],
            )?;
        }
        let instance = Some((record, location));
        self.elsewhere(
            start,
            Frame {
                instance,
                names,
                ..Frame::default()
            },
            |parser| {
                parser.statements()?;
                if !parser.eat(&format!("END_{keyword}")) {
                    return parser.unexpected(&format!("a statement or END_{keyword}"));
                }
                let returns = std::mem::take(&mut parser.frame.returns);
                parser.emitter.land_all(returns);
                Ok(())
            },
        )?;
        self.calling.pop();
        Ok(())
    }
}

fn is_given(member: &Member) -> bool {
    matches!(member.role, Role::Input | Role::InOut)
}

/// The member that stands before `:=`, or before `=>`.
pub fn parameter<'r>(record: &'r Record, name: Token, is_output: bool) -> Outcome<&'r Member> {
    match record.member(name.text) {
        Some(member) if record.body == Body::None => Ok(member),
        Some(member)
            if is_output && member.role == Role::Output || !is_output && is_given(member) =>
        {
            Ok(member)
        }
        _ => unfit(record, &format!("`{}`", name.text), name.place),
    }
}

fn unfit<T>(record: &Record, what: &str, place: Place) -> Outcome<T> {
    let (inputs, outputs) = (
        record.names(&[Role::Input, Role::InOut]),
        record.names(&[Role::Output]),
    );
    let advice = match record.body {
        Body::None => format!("it has {}", record.names(&[Role::Local])),
        _ => format!("it takes {inputs} with `:=`, and gives {outputs} with `=>`"),
    };
    refuse(
        place,
        format!("{} cannot take {what} here; {advice}", record.name),
    )
}
