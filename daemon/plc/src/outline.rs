//! Where each thing is defined.

use std::collections::{HashMap, HashSet};

use crate::lexer::Token;
use crate::types::Role;

pub const SECTIONS: [&str; 7] = [
    "VAR",
    "VAR_GLOBAL",
    "VAR_TEMP",
    "VAR_INPUT",
    "VAR_OUTPUT",
    "VAR_IN_OUT",
    "VAR_EXTERNAL",
];

#[derive(Clone, Copy)]
pub struct Section {
    /// One of [`SECTIONS`].
    pub keyword: &'static str,
    pub is_constant: bool,
    pub is_retained: bool,
}

impl Section {
    /// Outside a function or a block, its names must be the machine's, so that a slip does not go
    /// unseen.
    pub fn names_channels(self) -> bool {
        matches!(self.keyword, "VAR_INPUT" | "VAR_OUTPUT" | "VAR_EXTERNAL") && !self.is_constant
    }

    pub fn role(self) -> Role {
        match self.keyword {
            "VAR_INPUT" => Role::Input,
            "VAR_OUTPUT" => Role::Output,
            "VAR_IN_OUT" => Role::InOut,
            "VAR_TEMP" => Role::Temporary,
            _ => Role::Local,
        }
    }
}

/// A type, function, function block or program.
#[derive(Clone, Copy)]
pub struct Definition<'a> {
    /// TYPE, FUNCTION, FUNCTION_BLOCK or PROGRAM.
    pub keyword: &'static str,
    pub name: Token<'a>,
    /// The tokens after its name.
    pub start: usize,
    pub end: usize,
}

/// All maps go by name in lower case, and tokens by their numbers.
#[derive(Default)]
pub struct Outline<'a> {
    pub definitions: Vec<Definition<'a>>,
    pub places: HashMap<String, usize>,
    /// The declarations outside any unit.
    pub globals: Vec<(Section, usize)>,
    /// Places in `globals`. Those inside a PROGRAM have none.
    pub global_names: HashMap<String, Option<usize>>,
    /// The first of the statements that stand in no PROGRAM.
    pub loose: Option<usize>,
    /// The definitions, and the declarations of `globals`, whose reading has begun.
    pub begun: HashSet<usize>,
    /// The units whose bodies have been compiled.
    pub called: HashSet<usize>,
}

impl<'a> Outline<'a> {
    pub fn find(&self, name: &str) -> Option<Definition<'a>> {
        (self.places.get(&name.to_lowercase())).map(|&place| self.definitions[place])
    }

    pub fn function(&self, name: &str) -> Option<Definition<'a>> {
        self.find(name).filter(|it| it.keyword == "FUNCTION")
    }

    pub fn of_kind(&self, keyword: &str) -> Vec<Definition<'a>> {
        Vec::from_iter(
            self.definitions
                .iter()
                .copied()
                .filter(|it| it.keyword == keyword),
        )
    }
}
