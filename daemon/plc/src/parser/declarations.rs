//! Reading the VAR sections.

use std::mem::take;

use super::listing::Traits;
use super::{Parser, taken};
use crate::lexer::{Class, Token};
use crate::location::Term;
use crate::outline::{Definition, SECTIONS, Section};
use crate::scope::Frame;
use crate::types::{Body, Constant, Record, Role, Shape, Type};
use crate::{Outcome, refuse, type_name};

/// One line of a section.
pub struct Declared<'a> {
    pub names: Vec<Token<'a>>,
    pub shape: Shape,
    /// Whether it has `AT %I*` or `AT %Q*`.
    is_located: bool,
}

impl<'a> Parser<'a> {
    /// Reads a section's head.
    pub fn section(&mut self) -> Outcome<Section> {
        let token = self.take();
        let keyword = SECTIONS
            .into_iter()
            .find(|it| token.is(it))
            .unwrap_or("VAR");
        let (is_constant, mut is_retained) = (self.eat("CONSTANT"), false);
        while self.eat("RETAIN") || self.eat("PERSISTENT") {
            is_retained = true;
        }
        if self.peek().is("NON_RETAIN") && !self.ahead(1).is_any(&[":", ","]) {
            self.take();
        }
        if is_retained && (is_constant || matches!(keyword, "VAR_TEMP" | "VAR_IN_OUT")) {
            return refuse(
                token.place,
                "this section cannot be retained; use VAR RETAIN",
            );
        }
        Ok(Section {
            keyword,
            is_constant,
            is_retained,
        })
    }

    pub fn declaration(&mut self, expected: &str) -> Outcome<Declared<'a>> {
        self.emitter.place = self.peek().place;
        let mut names = vec![self.name(expected)?];
        while self.eat(",") {
            names.push(self.name("a name")?);
        }
        let is_located = self.eat("AT");
        if is_located && !(self.eat("%") && self.take().is_any(&["I", "Q"]) && self.eat("*")) {
            let advice = "channels go by their names under [io], so remove it";
            return refuse(
                self.emitter.place,
                format!("an address is not supported; {advice}"),
            );
        }
        self.expect(":")?;
        let shape = self.shape(&format!("the enumeration of {}", names[0].text))?;
        self.expect_semicolon()?;
        Ok(Declared {
            names,
            shape,
            is_located,
        })
    }

    /// Reads one of the outline's global declarations, unless that has been done.
    pub fn global(&mut self, number: usize) -> Outcome {
        let (section, start) = self.outline.globals[number];
        if !self.outline.begun.insert(start) {
            return Ok(());
        }
        let declared = self.elsewhere(start, Frame::default(), |it| it.declaration("a name"))?;
        for &name in &declared.names {
            self.emitter.place = name.place;
            if self.is_channel(name, &declared, section, section.names_channels())? {
                continue;
            }
            let Shape { ty, initial } = &declared.shape;
            let term = if section.is_constant {
                Term::from(&self.declared_constant(name, &declared.shape)?)
            } else {
                let location = self.allocate(&declared.shape)?;
                let (role, is_retained) = (Role::Local, section.is_retained);
                self.enlist(
                    name.text,
                    ty,
                    location.cell.into(),
                    Traits { role, is_retained },
                )?;
                if section.role() == Role::Temporary {
                    self.reset(&location, initial)?;
                }
                Term::At(location)
            };
            if self
                .scope
                .globals
                .insert(name.text.to_lowercase(), term)
                .is_some()
            {
                return taken(name);
            }
        }
        Ok(())
    }

    fn declared_constant(&mut self, name: Token, shape: &Shape) -> Outcome<Constant> {
        match shape.ty.has_blocks() {
            true => refuse(name.place, "declare function blocks under a plain VAR"),
            false => self.constant(shape),
        }
    }

    /// A name that the machine has stands for its channel, in whichever section.
    fn is_channel(
        &mut self,
        name: Token,
        declared: &Declared,
        section: Section,
        must_be: bool,
    ) -> Outcome<bool> {
        let Token { text, place, .. } = name;
        let Some((number, port)) = self.scope.port(text) else {
            let is_global = self.outline.global_names.contains_key(&text.to_lowercase());
            if section.keyword == "VAR_EXTERNAL" && is_global {
                return Ok(true);
            }
            if !must_be && !declared.is_located {
                return Ok(false);
            }
            let general = "list it under [io] in the machine file, or declare it under VAR";
            let advice = self.advice(text).unwrap_or(general.into());
            return refuse(
                place,
                format!("the machine has no channel `{text}`; {advice}"),
            );
        };
        let Type::Plain(kind) = declared.shape.ty else {
            return taken(name);
        };
        if section.is_constant || section.role() == Role::Temporary {
            return taken(name);
        }
        if section.is_retained {
            return refuse(
                place,
                format!(
                    "the channel `{text}` cannot be retained; retain a variable, and assign that"
                ),
            );
        }
        if port.kind != kind && !(port.kind.is_real() && kind.is_real()) {
            let kind = type_name(port.kind);
            return refuse(
                place,
                format!("the machine's `{text}` is {kind}; declare it so"),
            );
        }
        let word = declared.shape.initial[0];
        if word != 0 {
            let term = self.scope.bind(number, place, &mut self.emitter)?;
            let location = self.writable(term, text, place)?;
            self.emitter.program.initial[usize::from(location.cell)] = word;
        }
        Ok(true)
    }

    /// The variables of a function, a function block or a program. Constants are read first, for they
    /// often stand below the variables that start from them.
    pub fn unit(&mut self, definition: Definition) -> Outcome<Shape> {
        let Definition { keyword, name, .. } = definition;
        let mut record = Record::named(name.text, Body::None);
        self.refuse_foreign()?;
        if keyword == "FUNCTION" && self.eat(":") {
            let result = self.bare_shape(name.text)?;
            record.add(name.text, &result, Role::Local, false);
        }
        self.eat(";");
        let start = self.next;
        for wants_constants in [true, false] {
            self.next = start;
            while self.peek().is_any(&SECTIONS) {
                let mut section = self.section()?;
                // A constant input is one that the body does not write.
                section.is_constant &= section.keyword != "VAR_EXTERNAL"
                    && (keyword == "PROGRAM" || section.role() == Role::Local);
                while !self.eat("END_VAR") {
                    if section.is_constant == wants_constants {
                        let declared = self.declaration("a name or END_VAR")?;
                        self.members(&mut record, definition, section, &declared)?;
                    } else if self.take().class == Class::End {
                        break;
                    }
                }
                self.eat(";");
            }
        }
        record.constants = take(&mut self.frame.constants);
        record.enumerations = take(&mut self.frame.enumerations);
        record.body = Body::Written(self.next, keyword);
        Ok(Shape::record(record))
    }

    fn members(
        &mut self,
        record: &mut Record,
        unit: Definition,
        section: Section,
        declared: &Declared,
    ) -> Outcome {
        let (shape, is_program) = (&declared.shape, unit.keyword == "PROGRAM");
        let is_external = section.keyword == "VAR_EXTERNAL";
        let role = match (section.role(), &shape.ty) {
            (Role::InOut, Type::Enumeration(it)) if it.is_handle => Role::Input,
            (role, _) => role,
        };

        let is_root = is_program && !self.is_called(unit);
        for &name in &declared.names {
            let must_be = is_external || section.names_channels() && is_root;
            let may_be = is_program || must_be || declared.is_located;
            if may_be && self.is_channel(name, declared, section, must_be)? {
                continue;
            }
            let key = name.text.to_lowercase();
            if record.member(&key).is_some() || self.frame.constants.contains_key(&key) {
                return taken(name);
            }
            if let Some(problem) = misplacement(unit, section, role, shape, is_root) {
                return refuse(name.place, problem);
            }
            if section.is_constant {
                let term = self.declared_constant(name, shape)?;
                self.frame.constants.insert(key, term);
            } else {
                record.add(name.text, shape, role, section.is_retained);
                self.spend(shape.initial.len())?;
                self.emitter.require_room(record.initial.len())?;
            }
        }
        Ok(())
    }
}

/// Why a variable cannot stand in this section of a unit, if it cannot. A root is a program that nothing calls.
fn misplacement(
    unit: Definition,
    section: Section,
    role: Role,
    shape: &Shape,
    is_root: bool,
) -> Option<&'static str> {
    let is_fleeting = role == Role::Temporary || unit.keyword == "FUNCTION" && role != Role::InOut;
    if is_fleeting && shape.ty.has_blocks() {
        Some(
            "a function block needs its memory; declare it under a plain VAR of a PROGRAM or FUNCTION_BLOCK",
        )
    } else if is_fleeting && section.is_retained {
        Some("a FUNCTION keeps nothing; use a FUNCTION_BLOCK")
    } else if is_root && role == Role::InOut {
        Some("nothing calls this PROGRAM, so it can have no VAR_IN_OUT")
    } else if unit.keyword != "PROGRAM" && section.keyword == "VAR_GLOBAL" {
        Some("declare globals outside functions and blocks")
    } else {
        None
    }
}
