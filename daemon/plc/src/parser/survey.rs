//! A first look through the files, which finds where each thing is defined. So their order is free.

use super::Parser;
use crate::lexer::{Class, Token};
use crate::outline::{Definition, SECTIONS};
use crate::{Outcome, library, refuse};

const UNITS: [&str; 3] = ["PROGRAM", "FUNCTION_BLOCK", "FUNCTION"];
/// What belongs to other systems' object-oriented part.
const FOREIGN: [&str; 5] = ["METHOD", "ACTION", "PROPERTY", "INTERFACE", "NAMESPACE"];

impl<'a> Parser<'a> {
    /// An empty file, or a unit with no end, is what a failed copy leaves, and the lost part may have
    /// held an interlock.
    pub fn outline_files(&mut self) -> Outcome {
        while self.next < self.tokens.len() {
            if self.peek().class == Class::End {
                return self.unexpected("a program");
            }
            while self.peek().class != Class::End {
                self.outline_item()?;
            }
            self.next += 1;
        }
        match self.outline.loose {
            Some(start) if !self.outline.of_kind("PROGRAM").is_empty() => {
                self.next = start;
                self.stray()
            }
            _ => Ok(()),
        }
    }

    pub fn stray<T>(&self) -> Outcome<T> {
        self.refuse_foreign()?;
        self.unexpected(
            "PROGRAM, FUNCTION_BLOCK, FUNCTION, TYPE, VAR_GLOBAL or the end of the file",
        )
    }

    pub fn refuse_foreign(&self) -> Outcome {
        let Token { text, place, .. } = self.peek();
        let is_foreign =
            self.peek().is_any(&FOREIGN) || self.peek().is_any(&["EXTENDS", "IMPLEMENTS"]);
        if is_foreign && super::is_name(self.ahead(1)) && !self.ahead(2).is("=") {
            let advice = "use functions, and function blocks that hold one another";
            return refuse(place, format!("`{text}` is not supported: {advice}"));
        }
        Ok(())
    }

    pub fn is_at_boundary(&self) -> bool {
        self.peek().class == Class::End || self.peek().is("TYPE") || self.peek().is_any(&UNITS)
    }

    fn outline_item(&mut self) -> Outcome {
        if self.eat("TYPE") {
            self.outline_types()?;
        } else if let Some(keyword) = UNITS.into_iter().find(|it| self.eat(it)) {
            self.outline_unit(keyword)?;
        } else if self.peek().is_any(&SECTIONS) {
            self.outline_globals(true)?;
        } else if !self.eat(";") {
            if self.outline.loose.replace(self.next).is_some() {
                return self.stray();
            }
            while !self.is_at_boundary() {
                self.take();
            }
        }
        Ok(())
    }

    fn define(&mut self, keyword: &'static str, name: Token<'a>, start: usize) -> Outcome {
        let (place, end) = (self.outline.definitions.len(), self.next);
        let is_standard = keyword != "PROGRAM" && library::elementary(name.text).is_some();
        if self
            .outline
            .places
            .insert(name.text.to_lowercase(), place)
            .is_some()
            || is_standard
        {
            return super::taken(name);
        }
        self.outline.definitions.push(Definition {
            keyword,
            name,
            start,
            end,
        });
        Ok(())
    }

    fn outline_unit(&mut self, keyword: &'static str) -> Outcome {
        let name = self.name(&format!("the {keyword}'s name"))?;
        let (start, end) = (self.next, format!("END_{keyword}"));
        while !self.eat(&end) {
            if self.is_at_boundary() {
                return self.unexpected(&format!("a statement or {end}"));
            }
            match keyword == "PROGRAM" && self.peek().is("VAR_GLOBAL") {
                true => self.outline_globals(false)?,
                false => _ = self.take(),
            }
        }
        self.define(keyword, name, start)
    }

    fn outline_types(&mut self) -> Outcome {
        while !self.eat("END_TYPE") {
            let (name, mut depth) = (self.name("a type's name or END_TYPE")?, 0);
            self.refuse_foreign()?;
            let start = self.next;
            while !self.peek().is("END_TYPE") {
                if self.is_at_boundary() {
                    return self.unexpected("END_TYPE");
                }
                let token = self.take();
                depth += i32::from(token.is("STRUCT")) - i32::from(token.is("END_STRUCT"));
                if depth <= 0 && token.is_any(&[";", "END_STRUCT"]) {
                    break;
                }
            }
            self.eat(";");
            self.define("TYPE", name, start)?;
        }
        Ok(())
    }

    fn outline_globals(&mut self, is_outside: bool) -> Outcome {
        let section = self.section()?;
        while !self.eat("END_VAR") {
            let place = is_outside.then_some(self.outline.globals.len());
            self.outline
                .globals
                .extend(place.map(|_| (section, self.next)));
            loop {
                let name = self.name("a name or END_VAR")?.text.to_lowercase();
                if !section.names_channels() {
                    self.outline.global_names.entry(name).or_insert(place);
                }
                if !self.eat(",") {
                    break;
                }
            }
            while !self.eat(";") && !self.peek().is("END_VAR") {
                if self.is_at_boundary() || self.peek().is_any(&SECTIONS) {
                    return self.unexpected("END_VAR");
                }
                self.take();
            }
        }
        Ok(())
    }
}
