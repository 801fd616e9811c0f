//! Reading a name with its members and indices, and finding what it stands for.

use std::sync::Arc;

use motiond_rt_core::plc::Place;

use super::Parser;
use crate::lexer::{Class, Token};
use crate::location::{Location, Permission, Term};
use crate::types::{Body, Role, Type};
use crate::value::Value;
use crate::{Enumeration, Outcome, refuse, type_name};

/// The most parts of a machine's dotted name.
const MAX_PARTS: usize = 4;

impl Parser<'_> {
    pub fn is_variable(&self, name: &str) -> bool {
        let key = name.to_lowercase();
        self.frame.find(name).is_some() || self.outline.global_names.contains_key(&key)
    }

    /// What has been read since the token `start`, for a message.
    pub fn spelt(&self, start: usize) -> String {
        let tokens = self.tokens[start..self.next].iter().take(24);
        tokens
            .map(|it| {
                if it.class == Class::Text {
                    "'…'"
                } else {
                    it.text
                }
            })
            .collect()
    }

    pub fn advice(&self, name: &str) -> Option<String> {
        let mut known = Vec::from_iter(self.scope.machine_names());
        if let Some((record, _)) = &self.frame.instance {
            known.extend(record.members.iter().map(|it| it.name.clone()));
            known.extend(record.constants.keys().map(|it| it.to_uppercase()));
        }
        known.extend(
            self.scope
                .globals
                .keys()
                .chain(self.scope.values.keys())
                .cloned(),
        );
        // Sorted, so that the maps' order does not choose between equals.
        known.sort_unstable();
        motiond_text::did_you_mean(name, known.iter().map(String::as_str))
    }

    pub fn path(&mut self) -> Outcome<Term> {
        let start = self.next;
        let head = self.head()?;
        self.parts(head, start)
    }

    /// The next names, as far as dots join them.
    fn dotted(&self) -> Vec<&str> {
        let is_joined = |&part: &usize| {
            self.ahead(2 * part - 1).is(".") && self.ahead(2 * part).class == Class::Word
        };
        let parts = [0].into_iter().chain((1..MAX_PARTS).take_while(is_joined));
        parts.map(|part| self.ahead(2 * part).text).collect()
    }

    fn variable(&mut self, name: &str) -> Outcome<Option<Term>> {
        let key = name.to_lowercase();
        if let Some(term) = self.frame.find(name) {
            return Ok(Some(term));
        }
        if let Some(&Some(number)) = self.outline.global_names.get(&key) {
            self.global(number)?;
        }
        Ok(self.scope.globals.get(&key).cloned())
    }

    /// The program's own names come before the machine's. But `spindle.actual` is the machine's
    /// beside a BOOL named `spindle`.
    fn head(&mut self) -> Outcome<Term> {
        let parts = Vec::from_iter(self.dotted().into_iter().map(String::from));
        let token = self.name("a name")?;
        let variable = self.variable(token.text)?;
        let has_member = |record: Type| matches!((record, parts.get(1)), (Type::Record(it), Some(part)) if it.member(part).is_some());
        let shortest = match &variable {
            Some(term) if has_member(term.ty()) => MAX_PARTS + 1,
            Some(_) => 2,
            None => 1,
        };
        for count in (shortest..=parts.len()).rev() {
            let name = parts[..count].join(".");
            let term = match (
                self.scope.port(&name),
                self.scope.handles.get(&name.to_lowercase()),
            ) {
                (Some((port, _)), _) => self.scope.bind(port, token.place, &mut self.emitter)?,
                // An unknown part after it is a misspelt port.
                (None, Some(handle)) if count == parts.len() => Term::Value(handle.clone()),
                _ => continue,
            };
            self.next += 2 * (count - 1);
            return Ok(term);
        }
        match variable {
            Some(term) => Ok(term),
            None => self.other_head(token, &parts),
        }
    }

    /// A program, a value of an enumeration, or a global after its file's name.
    fn other_head(&mut self, token: Token, parts: &[String]) -> Outcome<Term> {
        let key = token.text.to_lowercase();
        let is_qualified = parts.len() > 1;
        if is_qualified && let Some(it) = self.find_type(token)?.and_then(|it| it.ty.enumeration())
        {
            self.next += 2;
            return value_in(&it, &parts[1], token.place).map(Term::Value);
        }
        if !is_qualified && let Some(value) = self.enumerated(token)? {
            return Ok(Term::Value(value));
        }
        let is_file = self.sources.iter().any(|it| it.name.to_lowercase() == key);
        if is_qualified
            && is_file
            && let Some(term) = self.file_global(&parts[1], token.place)?
        {
            self.next += 2;
            return Ok(term);
        }
        if let Some(location) = self.scope.programs.get(&key) {
            return Ok(Term::At(location.clone()));
        }
        let name = parts.join(".");
        let general = "declare it under VAR, or list it under [io] in the machine file";
        let advice = self.advice(&name).or_else(|| self.advice(token.text));
        refuse(
            token.place,
            format!(
                "`{name}` is not known; {}",
                advice.unwrap_or(general.into())
            ),
        )
    }

    fn file_global(&mut self, name: &str, place: Place) -> Outcome<Option<Term>> {
        let key = name.to_lowercase();
        let Some(&Some(number)) = self.outline.global_names.get(&key) else {
            return Ok(None);
        };
        self.global(number)?;
        match self.scope.port(name) {
            Some((port, _)) => self.scope.bind(port, place, &mut self.emitter).map(Some),
            None => Ok(self.scope.globals.get(&key).cloned()),
        }
    }

    /// Of the enumerations with a value of this name, the expected one counts, then those that the
    /// unit in hand declares, then any.
    fn enumerated(&self, name: Token) -> Outcome<Option<Value>> {
        let all = self
            .scope
            .values
            .get(&name.text.to_lowercase())
            .map_or(&[][..], |it| it);
        let own = (self.frame.instance.as_ref())
            .map_or(&self.frame.enumerations, |it| &it.0.enumerations);
        for candidates in [self.expected.as_slice(), own, all] {
            let mut found = candidates
                .iter()
                .filter(|it| all.iter().any(|other| Arc::ptr_eq(it, other)));
            match (found.next(), found.next()) {
                (None, _) => {}
                (Some(it), None) => return value_in(it, name.text, name.place).map(Some),
                (Some(one), Some(other)) => {
                    let (text, one, other) = (name.text, &one.name, &other.name);
                    let advice = format!("put its type before it, as in E_Step.{text}");
                    return refuse(
                        name.place,
                        format!("`{text}` is in both {one} and {other}; {advice}"),
                    );
                }
            }
        }
        Ok(None)
    }

    /// Reads on over `.member`, `[index]` and `.3`. The name began at the token `start`.
    pub fn parts(&mut self, mut term: Term, start: usize) -> Outcome<Term> {
        while self.peek().is_any(&[".", "["]) {
            let name = self.spelt(start);
            let mut location = match term {
                Term::At(location @ Location { bit: None, .. }) => location,
                Term::Value(value) if value.kind.is_integer() && self.peek().is(".") => {
                    let cell = self.emitter.constant(&[value.word().unwrap_or(0)])?;
                    Location::new(Term::Value(value).ty(), cell, Permission::Constant)
                }
                _ => return refuse(self.peek().place, format!("`{name}` has no parts")),
            };
            if self.eat("[") {
                let expected = self.expected.take();
                loop {
                    let (place, index) = (self.peek().place, self.expression()?);
                    location = location.element(index, &name, place)?;
                    if !self.eat(",") {
                        break;
                    }
                }
                self.expected = expected;
                self.expect("]")?;
                term = Term::At(location);
            } else {
                self.take();
                term = self.member(location, &name, self.tokens[start].place)?;
            }
        }
        Ok(term)
    }

    fn member(&mut self, mut location: Location, name: &str, start: Place) -> Outcome<Term> {
        let token = self.take();
        let record = match &location.ty {
            Type::Record(record) if token.class == Class::Word => record,
            Type::Plain(kind) if kind.is_integer() => {
                let Some(bit) = token
                    .text
                    .parse::<u32>()
                    .ok()
                    .filter(|it| *it < kind.bits())
                else {
                    let (kind, last) = (type_name(*kind), kind.bits() - 1);
                    return refuse(token.place, format!("{kind} has the bits 0 to {last}"));
                };
                location.bit = Some(bit.into());
                return Ok(Term::At(location));
            }
            Type::Record(_) => return refuse(token.place, "expected a member's name"),
            Type::Array(_) => {
                return refuse(token.place, format!("`{name}` is an array; add an index"));
            }
            ty => return refuse(token.place, format!("{ty} has no parts; remove the dot")),
        };
        if let Some(constant) = record.constants.get(&token.text.to_lowercase()) {
            return Ok(constant.into());
        }
        let Some(member) = record
            .member(token.text)
            .filter(|it| it.role != Role::InOut)
        else {
            let members = record.names(&[Role::Input, Role::Output, Role::Local]);
            return refuse(
                start,
                format!("{} has no `{}`; it has {members}", record.name, token.text),
            );
        };
        let mut part = location.member(member);
        let is_open = matches!(record.body, Body::None | Body::Written(_, "PROGRAM"));
        if !is_open && member.role != Role::Input && part.access == Permission::Write {
            part.access = Permission::Read("is its function block's to write");
        }
        Ok(Term::At(part))
    }
}

pub fn value_in(enumeration: &Arc<Enumeration>, name: &str, place: Place) -> Outcome<Value> {
    let Some(word) = enumeration.value(name) else {
        let names = Vec::from_iter(enumeration.values.iter().take(16).map(|it| it.0.as_str()));
        return refuse(
            place,
            format!(
                "{} has no `{name}`; it has {}",
                enumeration.name,
                names.join(", ")
            ),
        );
    };
    Ok(Value::constant(enumeration.kind, word).among(Some(enumeration.clone())))
}
