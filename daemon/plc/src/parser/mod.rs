//! The way through the tokens. Each module here reads one part of the language, and emits its code.

mod access;
mod assignment;
mod calls;
mod declarations;
mod definitions;
mod expression;
mod initial;
mod listing;
mod loops;
mod names;
mod program;
mod standard;
mod statements;
mod strings;
mod survey;

use std::collections::HashSet;
use std::mem::replace;
use std::rc::Rc;
use std::sync::{Arc, LazyLock};

use motiond_rt_core::plc::Place;

use crate::emitter::Emitter;
use crate::lexer::{self, Class, Token};
use crate::outline::Outline;
use crate::scope::{Allowance, Frame, Scope};
use crate::value::Fragment;
use crate::{Enumeration, Lines, MAX_NESTING, Outcome, Source, Target, refuse};

/// Words that are never names. TO, BY, DO and UNTIL are known by where they stand.
const KEYWORDS: &str = "AND AND_THEN ARRAY AT CASE CONSTANT CONTINUE ELSE ELSIF END_CASE END_FOR \
    END_FUNCTION END_FUNCTION_BLOCK END_IF END_PROGRAM END_REPEAT END_STRUCT END_TYPE END_VAR \
    END_WHILE EXIT FALSE FOR FUNCTION FUNCTION_BLOCK IF MOD NOT OF OR OR_ELSE PERSISTENT PROGRAM \
    REPEAT RETAIN RETURN STRING STRUCT THEN TRUE TYPE VAR VAR_EXTERNAL VAR_GLOBAL VAR_INPUT \
    VAR_IN_OUT VAR_OUTPUT VAR_TEMP WHILE WSTRING XOR";
/// What other systems have and this lacks, with what to do about it.
const LACKING: [(&str, &str); 2] = [
    (
        "CONFIGURATION",
        "the program runs once in every servo cycle, so remove it",
    ),
    ("ELSEIF ELIF", "write ELSIF"),
];
/// The most tokens that are read again for calls, and cells that are laid out for types. It bounds
/// the compiler's own time and memory.
const MAX_WORK: usize = 4_000_000;

pub struct Parser<'a> {
    /// Those of all files, each with its end.
    pub tokens: Vec<Token<'a>>,
    pub next: usize,
    nesting: usize,
    work: usize,
    pub sources: &'a [Source<'a>],
    pub lines: Lines,
    pub target: &'a Target,
    pub outline: Outline<'a>,
    pub scope: Scope<'a>,
    pub frame: Frame,
    pub emitter: Emitter,
    /// Whose values come first for a name such as `Idle`, which several enumerations may have.
    pub expected: Option<Arc<Enumeration>>,
    /// What the loops of unknown length share, once there is one.
    pub allowance: Option<Allowance>,
    /// The functions and blocks that are being compiled, outermost first.
    pub calling: Vec<String>,
    /// The first cell of each variable or port that is written, in the order of compiling.
    pub written: Vec<(usize, bool)>,
}

fn is_among(token: Token, words: &str) -> bool {
    words.split(' ').any(|word| token.is(word))
}

fn lacking(token: Token) -> Option<&'static str> {
    let found = LACKING.iter().find(|(words, _)| is_among(token, words));
    found.map(|(_, advice)| *advice)
}

pub fn is_name(token: Token) -> bool {
    static RESERVED: LazyLock<HashSet<&str>> = LazyLock::new(|| {
        let lists = LACKING.iter().map(|it| it.0).chain([KEYWORDS]);
        lists.flat_map(|it| it.split(' ')).collect()
    });
    token.class == Class::Word && !RESERVED.contains(&*token.text.to_ascii_uppercase())
}

pub fn taken<T>(name: Token) -> Outcome<T> {
    refuse(
        name.place,
        format!("the name `{}` is taken; choose another", name.text),
    )
}

impl<'a> Parser<'a> {
    pub fn new(sources: &'a [Source<'a>], target: &'a Target) -> Outcome<Self> {
        let (lines, mut tokens) = (Lines::of(sources), Vec::new());
        for (number, source) in sources.iter().enumerate() {
            tokens.extend(lexer::tokens(source.text, lines.first_of(number))?);
        }
        if sources.is_empty() {
            tokens = lexer::tokens("", 1)?;
        }
        Ok(Self {
            tokens,
            next: 0,
            nesting: 0,
            work: 0,
            sources,
            lines,
            target,
            outline: Outline::default(),
            scope: Scope::new(target),
            frame: Frame::default(),
            emitter: Emitter::default(),
            expected: None,
            allowance: None,
            calling: Vec::new(),
            written: Vec::new(),
        })
    }

    pub fn spend(&mut self, work: usize) -> Outcome {
        self.work += work;
        if self.work <= MAX_WORK {
            return Ok(());
        }
        let message =
            "with every call and type written out, the program is over the limit of its size";
        refuse(self.emitter.place, message)
    }

    /// Reads from the token `start` on in another frame, and comes back.
    pub fn elsewhere<T>(
        &mut self,
        start: usize,
        frame: Frame,
        read: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<T> {
        let (next, frame) = (
            replace(&mut self.next, start),
            replace(&mut self.frame, frame),
        );
        let (place, expected) = (self.emitter.place, self.expected.take());
        let result = self.nested(read)?;
        let tokens = self.next.saturating_sub(start);
        (self.next, self.frame) = (next, frame);
        (self.emitter.place, self.expected) = (place, expected);
        self.spend(tokens + 1).map(|()| result)
    }

    /// Keeps what `emit` emits apart, to be run inside an expression.
    pub fn fragment<T>(
        &mut self,
        emit: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<(Rc<Fragment>, T)> {
        let (own, writes) = (self.emitter.program.initial.len(), self.written.len());
        let outer = self.emitter.begin_fragment();
        let result = emit(self)?;
        let is_outside = |&(cell, is_port): &(usize, bool)| cell < own || is_port;
        let has_effects = self.written[writes..].iter().any(is_outside);
        let fragment = self.emitter.end_fragment(outer, has_effects);
        self.spend(fragment.code.len())?;
        Ok((Rc::new(fragment), result))
    }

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

    pub fn peek(&self) -> Token<'a> {
        self.ahead(0)
    }

    /// Past the end there is only the end.
    pub fn ahead(&self, count: usize) -> Token<'a> {
        self.tokens[(self.next + count).min(self.tokens.len() - 1)]
    }

    pub fn take(&mut self) -> Token<'a> {
        let token = self.peek();
        self.next += usize::from(token.class != Class::End);
        token
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let is_next = self.peek().is(text);
        self.next += usize::from(is_next);
        is_next
    }

    pub fn expect(&mut self, text: &str) -> Outcome {
        match self.eat(text) {
            true => Ok(()),
            false => self.unexpected(&format!("`{text}`")),
        }
    }

    /// A `;` that is missing at the end of a line is told there, and not at the next statement.
    pub fn expect_semicolon(&mut self) -> Outcome {
        let last = self.tokens[self.next.saturating_sub(1)];
        if self.peek().is(";") || self.peek().place.line == last.place.line {
            return self.expect(";");
        }
        let column = last.place.column + last.text.chars().count() as u32;
        refuse(
            Place {
                column,
                ..last.place
            },
            "a `;` is missing here",
        )
    }

    pub fn name(&mut self, expected: &str) -> Outcome<Token<'a>> {
        match is_name(self.peek()) {
            true => Ok(self.take()),
            false => self.unexpected(expected),
        }
    }

    pub fn unexpected<T>(&self, expected: &str) -> Outcome<T> {
        let token @ Token { text, place, .. } = self.peek();
        let message = match (token.class, lacking(token)) {
            (Class::End, _) => format!("expected {expected}, but the file ends"),
            (Class::Text, _) => format!("expected {expected}, not a string"),
            (_, Some(advice)) => format!("`{text}` is not supported: {advice}"),
            _ if text == "," && self.ahead(1).class == Class::Literal => {
                format!("expected {expected}, not `,`; write numbers with a decimal point")
            }
            _ => format!("expected {expected}, not `{text}`"),
        };
        refuse(place, message)
    }

    /// Reads what lies one level deeper. The limit bounds the compiler's own stack.
    pub fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        if self.nesting == MAX_NESTING {
            let message = format!("this is nested over the limit of {MAX_NESTING} levels");
            return refuse(self.peek().place, message);
        }
        self.nesting += 1;
        let outcome = read(self);
        self.nesting -= 1;
        outcome
    }
}
