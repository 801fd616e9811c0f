//! Reading the VAR sections.

use motiond_rt_core::plc::{Kind, Word};

use crate::calls::member;
use crate::lexer::{Class, Token};
use crate::library::{self, BlockType};
use crate::parser::Parser;
use crate::scope::Symbol;
use crate::value::Node;
use crate::{Outcome, refuse, type_name};

const SECTIONS: [&str; 6] = [
    "VAR",
    "VAR_GLOBAL",
    "VAR_TEMP",
    "VAR_INPUT",
    "VAR_OUTPUT",
    "VAR_EXTERNAL",
];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Section {
    Plain,
    Constant,
    /// They start anew in each scan.
    Temporary,
    /// They must be the machine's channels, so that a slip in a name does not go unseen.
    Channels,
}

impl Parser<'_> {
    /// Constants are read first, for they often stand below the variables that start from them.
    pub fn declarations(&mut self) -> Outcome {
        let start = self.next;
        self.sections(true)?;
        self.next = start;
        self.sections(false)
    }

    /// Reads the sections of constants, or else the others, and passes over the rest.
    fn sections(&mut self, wants_constants: bool) -> Outcome {
        while self.peek().is_any(&SECTIONS) {
            let section = match self.take() {
                _ if self.eat("CONSTANT") => Section::Constant,
                word if word.is("VAR_TEMP") => Section::Temporary,
                word if word.is_any(&["VAR", "VAR_GLOBAL"]) => Section::Plain,
                _ => Section::Channels,
            };
            if (section == Section::Constant) == wants_constants {
                while !self.eat("END_VAR") {
                    self.declaration(section)?;
                }
            } else {
                while !self.eat("END_VAR") && self.take().class != Class::End {}
            }
            self.eat(";");
        }
        Ok(())
    }

    fn declaration(&mut self, mut section: Section) -> Outcome {
        self.emitter.place = self.peek().place;
        let mut names = vec![self.name("a name or END_VAR")?];
        while self.eat(",") {
            names.push(self.name("a name")?);
        }
        if self.eat("AT") {
            if !(self.eat("%") && self.take().is_any(&["I", "Q"]) && self.eat("*")) {
                let advice = "channels go by their names under [io], so remove it";
                return refuse(
                    self.emitter.place,
                    format!("an address is not supported; {advice}"),
                );
            }
            section = Section::Channels;
        }
        self.expect(":")?;
        let word = self.name("a type")?;
        if let Some(kind) = library::elementary(word.text) {
            let initial = self.eat(":=").then(|| self.constant_of(kind)).transpose()?;
            (names.into_iter()).try_for_each(|name| self.single(name, kind, initial, section))?;
        } else if let Some(block) = BlockType::named(word.text) {
            if section != Section::Plain {
                return refuse(word.place, "declare function blocks under a plain VAR");
            }
            let initial = self.initial_inputs(block)?;
            (names.into_iter()).try_for_each(|name| self.instance(name, block, &initial))?;
        } else {
            let advice = motiond_text::did_you_mean(word.text, library::type_names());
            let advice = advice.unwrap_or("see docs/plc.md for the types".into());
            return refuse(word.place, format!("`{}` is no type; {advice}", word.text));
        }
        self.expect_semicolon()
    }

    /// A name that the machine has stands for its channel, in whichever section.
    fn single(
        &mut self,
        name: Token,
        kind: Kind,
        initial: Option<Word>,
        section: Section,
    ) -> Outcome {
        let Token { text, place, .. } = name;
        let word = initial.unwrap_or(0);
        match (section, self.scope.port(text)) {
            (Section::Plain | Section::Channels, Some(port)) => {
                if port.kind != kind && !(port.kind.is_real() && kind.is_real()) {
                    let kind = type_name(port.kind);
                    return refuse(
                        place,
                        format!("the machine's `{text}` is {kind}; declare it so"),
                    );
                }
                if initial.is_some_and(|word| word != 0) {
                    let (_, cell) = self.scope.write(text, place, &mut self.emitter)?;
                    self.emitter.program.initial[usize::from(cell)] = word;
                }
                Ok(())
            }
            (Section::Channels, None) => {
                let general = "list it under [io] in the machine file, or declare it under VAR";
                let advice = self.scope.advice(text).unwrap_or(general.into());
                refuse(
                    place,
                    format!("the machine has no channel `{text}`; {advice}"),
                )
            }
            (Section::Constant, _) => self
                .scope
                .declare(text, Symbol::Constant(kind, word), place),
            (Section::Plain | Section::Temporary, _) => {
                let cell = self.emitter.new_cell(word)?;
                if section == Section::Temporary {
                    self.emitter.store(&Node::Constant(word), cell)?;
                }
                self.scope
                    .declare(text, Symbol::Variable(kind, cell), place)
            }
        }
    }

    /// What an instance's cells begin with, as after `delay : TON := (PT := T#1s)`.
    fn initial_inputs(&mut self, block: BlockType) -> Outcome<Vec<Word>> {
        let mut cells = vec![0; block.block.cells()];
        if self.eat(":=") {
            self.list(|parser| {
                let (offset, kind) = member(block, parser.name("an input's name")?, false)?;
                parser.expect(":=")?;
                cells[usize::from(offset)] = parser.constant_of(kind)?;
                Ok(())
            })?;
        }
        Ok(cells)
    }

    fn instance(&mut self, name: Token, block: BlockType, initial: &[Word]) -> Outcome {
        let cells = initial.iter().map(|&word| self.emitter.new_cell(word));
        let cells = cells.collect::<Outcome<Vec<_>>>()?;
        let Token { text, place, .. } = name;
        self.scope
            .declare(text, Symbol::Instance(block, cells[0]), place)?;
        for (offset, (member, kind)) in block.members().enumerate() {
            let symbol = match offset < block.inputs.len() {
                true => Symbol::Variable(kind, cells[offset]),
                false => Symbol::Result(kind, cells[offset]),
            };
            self.scope
                .declare(&format!("{text}.{member}"), symbol, place)?;
        }
        Ok(())
    }
}
