//! Reading types.

use std::collections::HashSet;
use std::rc::Rc;
use std::sync::Arc;

use motiond_rt_core::plc::text::MAX_TEXT;
use motiond_rt_core::plc::{Kind, Signature, Word};

use super::{Parser, taken};
use crate::lexer::Token;
use crate::library::{self, BlockType};
use crate::outline::Definition;
use crate::scope::Frame;
use crate::types::{Array, Body, Record, Role, Shape, Type};
use crate::{Enumeration, MAX_NESTING, Outcome, refuse};

/// The capacity of a STRING that gives none.
const DEFAULT_TEXT: usize = 80;

impl<'a> Parser<'a> {
    /// A type, and the initial value after it. An enumeration that is written here is named `name`.
    pub fn shape(&mut self, name: &str) -> Outcome<Shape> {
        let mut shape = self.bare_shape(name)?;
        if self.eat(":=") {
            self.initial(&shape.ty, &mut shape.initial)?;
        }
        Ok(shape)
    }

    pub fn bare_shape(&mut self, name: &str) -> Outcome<Shape> {
        let (token, after) = (self.peek(), self.ahead(1));
        let shape = self.nested(|parser| match () {
            _ if parser.eat("ARRAY") => parser.array(name),
            _ if parser.eat("STRUCT") => parser.structure(name),
            _ if parser.eat("STRING") || parser.eat("WSTRING") => parser.string(),
            _ if token.is("(") => parser.enumeration(name),
            _ if token.is_any(&["POINTER", "REFERENCE"]) && after.is("TO") => refuse(
                token.place,
                "pointers are not supported; use VAR_IN_OUT, or an index",
            ),
            _ => {
                let word = parser.name("a type")?;
                parser.named_type(word)
            }
        })?;
        if shape.ty.depth() > MAX_NESTING {
            return refuse(
                token.place,
                format!("this is nested over the limit of {MAX_NESTING} levels"),
            );
        }
        self.spend(shape.initial.len()).map(|()| shape)
    }

    /// One that is defined further on is read now.
    pub fn find_type(&mut self, name: Token) -> Outcome<Option<Shape>> {
        let key = name.text.to_lowercase();
        if let Some(kind) = library::elementary(&key) {
            return Ok(Some(Shape::plain(kind)));
        }
        let definition = self.outline.find(&key);
        if let Some(it) = definition.filter(|it| matches!(it.keyword, "TYPE" | "FUNCTION_BLOCK")) {
            return self.defined(it, name).map(Some);
        }
        if let Some(shape) = self.scope.types.get(&key) {
            return Ok(Some(shape.clone()));
        }
        let mut natives = (0..).zip(&self.target.natives);
        let shape = match (
            BlockType::named(&key),
            natives.find(|it| name.is(it.1.name)),
        ) {
            (Some(block), _) => standard(block),
            (None, Some((number, signature))) => self.native(number, signature, name)?,
            (None, None) => return Ok(None),
        };
        self.scope.types.insert(key, shape.clone());
        Ok(Some(shape))
    }

    /// `user` is where it is asked for.
    pub fn defined(&mut self, definition: Definition<'a>, user: Token) -> Outcome<Shape> {
        // Apart from the names of the machine's types, which the program may use again.
        let (name, key) = (definition.name.text, format!("#{}", definition.start));
        if let Some(shape) = self.scope.types.get(&key) {
            return Ok(shape.clone());
        }
        if !self.outline.begun.insert(definition.start) {
            return refuse(user.place, format!("`{name}` cannot contain itself"));
        }
        let shape = self.elsewhere(definition.start, Frame::default(), |parser| {
            parser.emitter.place = definition.name.place;
            if definition.keyword != "TYPE" {
                return parser.unit(definition);
            }
            parser.expect(":")?;
            let shape = parser.shape(name)?;
            match parser.next == definition.end || parser.peek().is(";") {
                true => Ok(shape),
                false => parser.unexpected("`;`"),
            }
        })?;
        self.scope.types.insert(key, shape.clone());
        Ok(shape)
    }

    fn named_type(&mut self, word: Token) -> Outcome<Shape> {
        let Some(shape) = self.find_type(word)? else {
            let own = self.outline.definitions.iter().map(|it| it.name.text);
            let natives = self.target.natives.iter().map(|it| it.name);
            let enumerations = self.target.enumerations.iter().map(|it| it.name.as_str());
            let mut known = Vec::from_iter(own.chain(natives).chain(enumerations));
            library::type_names().for_each(|it| known.push(it));
            known.retain(|it| !word.is(it));
            let advice = motiond_text::did_you_mean(word.text, known);
            let advice = advice.unwrap_or("see docs/structured-text.md for the types".into());
            return refuse(word.place, format!("`{}` is no type; {advice}", word.text));
        };
        if self.peek().is("(") && shape.ty.kind().is_some_and(Kind::is_integer) {
            return refuse(
                self.peek().place,
                "a subrange is not supported; remove it, and use LIMIT()",
            );
        }
        Ok(shape)
    }

    fn native(&mut self, block: u8, signature: &Signature, user: Token) -> Outcome<Shape> {
        let steps = signature.steps;
        let mut record = Record::named(signature.name, Body::Native { block, steps });
        for (pins, role) in [
            (signature.inputs, Role::Input),
            (signature.outputs, Role::Output),
        ] {
            for &(name, ty) in pins {
                let known = self.scope.types.get(&ty.to_lowercase()).cloned();
                let Some(mut shape) = library::elementary(ty).map(Shape::plain).or(known) else {
                    return refuse(user.place, format!("this machine has no {ty}"));
                };
                if let Some(&(_, word)) = signature.initial.iter().find(|it| it.0 == name) {
                    shape.initial[0] = word;
                }
                record.add(name, &shape, role, false);
            }
        }
        record.initial.extend(vec![0; signature.memory]);
        Ok(Shape::record(record))
    }

    fn string(&mut self) -> Outcome<Shape> {
        let Some((_, close)) = [("(", ")"), ("[", "]")]
            .into_iter()
            .find(|it| self.eat(it.0))
        else {
            return Ok(Shape::text("", DEFAULT_TEXT));
        };
        let (place, capacity) = (
            self.peek().place,
            self.constant_of(&Type::Plain(Kind::Dint))?,
        );
        if !(1..=MAX_TEXT as Word).contains(&capacity) {
            return refuse(
                place,
                format!("a STRING holds 1 to the limit of {MAX_TEXT} characters"),
            );
        }
        self.expect(close)
            .map(|()| Shape::text("", capacity as usize))
    }

    fn array(&mut self, name: &str) -> Outcome<Shape> {
        self.expect("[")?;
        self.dimension(name)
    }

    fn dimension(&mut self, name: &str) -> Outcome<Shape> {
        let (place, bound) = (self.peek().place, Type::Plain(Kind::Dint));
        let low = self.constant_of(&bound)?;
        self.expect("..")?;
        let high = self.constant_of(&bound)?;
        if low > high {
            return refuse(place, format!("this range is empty; write {high}..{low}"));
        }
        let element = if self.eat(",") {
            self.nested(|parser| parser.dimension(name))?
        } else {
            self.expect("]")?;
            self.expect("OF")?;
            self.bare_shape(name)?
        };
        let count = (high - low + 1) as usize;
        self.emitter.require_room(count * element.initial.len())?;
        let (initial, element) = (element.initial.repeat(count), element.ty);
        let ty = Type::Array(Rc::new(Array {
            low,
            count,
            element,
        }));
        Ok(Shape { ty, initial })
    }

    fn structure(&mut self, name: &str) -> Outcome<Shape> {
        let mut record = Record::named(name, Body::None);
        while !self.eat("END_STRUCT") {
            let declared = self.declaration("a name or END_STRUCT")?;
            for name in declared.names {
                if record.member(name.text).is_some() {
                    return taken(name);
                }
                record.add(name.text, &declared.shape, Role::Local, false);
                self.emitter.require_room(record.initial.len())?;
            }
        }
        Ok(Shape::record(record))
    }

    /// A value that is not given is one more than the one before.
    fn enumeration(&mut self, name: &str) -> Outcome<Shape> {
        let (place, mut values) = (self.peek().place, Vec::<(String, Word)>::new());
        let mut seen = HashSet::new();
        self.list(|parser| {
            let name = parser.name("a value's name")?;
            let given = parser
                .eat(":=")
                .then(|| parser.constant_of(&Type::Plain(Kind::Dint)));
            let word = given
                .transpose()?
                .unwrap_or(values.last().map_or(0, |it| it.1 + 1));
            values.push((name.text.into(), word));
            match seen.insert(name.text.to_lowercase()) {
                true => parser.spend(values.len() / 8),
                false => taken(name),
            }
        })?;
        let base = library::elementary(self.peek().text).inspect(|_| _ = self.take());
        let fits =
            |kind: &Kind| kind.is_integer() && values.iter().all(|it| kind.holds(it.1.into()));
        let kinds = base.map_or(vec![Kind::Int, Kind::Dint], |it| vec![it]);
        let Some(kind) = kinds.into_iter().find(fits).filter(|_| !values.is_empty()) else {
            return refuse(
                place,
                "an enumeration needs values that fit an integer type",
            );
        };
        let (name, is_handle) = (name.into(), false);
        let enumeration = Arc::new(Enumeration {
            name,
            kind,
            values,
            is_handle,
        });
        self.scope.add_values(&enumeration);
        self.frame.enumerations.push(enumeration.clone());
        Ok(Shape::enumeration(enumeration))
    }
}

fn standard(block: BlockType) -> Shape {
    let mut record = Record::named(block.name, Body::Standard(block.block, block.kind));
    for (place, (name, kind)) in block.members().enumerate() {
        let role = if place < block.inputs.len() {
            Role::Input
        } else {
            Role::Output
        };
        record.add(name, &Shape::plain(kind), role, false);
    }
    for place in 0..block.block.cells() - record.members.len() {
        record.add(
            &format!("M{place}"),
            &Shape::plain(Kind::Bool),
            Role::Memory,
            false,
        );
    }
    Shape::record(record)
}
