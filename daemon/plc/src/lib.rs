//! IEC 61131-3 Structured Text, compiled for the servo cycle.
//!
//! ```text
//! files ─lexer─> tokens ─survey, declarations, statements─> typed values ─emitter─> instructions
//! ```
//!
//! A function's or function block's body is compiled anew at each call, so there is no stack, most
//! addresses are constants, and a scan's worst case is known here. The machine is only a [`Target`].

mod convert;
mod emitter;
mod entry;
mod enumeration;
mod functions;
mod lexer;
mod library;
mod literal;
mod location;
mod operators;
mod outline;
mod parser;
mod scope;
mod target;
mod types;
mod value;

use motiond_rt_core::plc::{Cell, Kind, Place, Program, Word};

pub use entry::{Entry, Form};
pub use enumeration::Enumeration;
pub use library::type_name;
pub use target::{Lines, Source, Target, TextPort};

/// How deep statements and brackets may nest.
pub const MAX_NESTING: usize = 64;
/// How many operators may be stacked on one operand, as in a long sum.
pub const MAX_HEIGHT: usize = 256;
/// The most instructions of a program.
pub const MAX_INSTRUCTIONS: usize = 60_000;

/// A name that the machine gives to the program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Port {
    /// With dots between its parts, if it has several. A `-` would be a minus, so the program
    /// writes it `_`.
    pub name: String,
    /// Its type.
    pub kind: Kind,
    /// What the program may do with it.
    pub access: Access,
}

/// What a program may do with a name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Access {
    /// Read it. The text says why it cannot be written, and follows the name.
    Read(String),
    /// Read and write it.
    Write,
    /// Read it, and use it where a constant is needed.
    Constant(Word),
}

/// A port that the program uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Binding {
    /// Its place in the list of ports.
    pub port: usize,
    /// Where the program expects its value.
    pub cell: Cell,
    /// Whether the program writes it.
    pub is_written: bool,
}

/// Something that can be watched: a variable, a function block's input or output, or a port in use.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    /// As it was declared.
    pub name: String,
    /// Its type.
    pub kind: Kind,
    /// Where its value is.
    pub cell: Cell,
    /// Whether it is the program's own variable, which may be set from outside.
    pub is_own: bool,
}

/// What the compiler makes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Compiled {
    /// What to scan.
    pub program: Program,
    /// What to fill in before each scan, and to take out after it.
    pub bindings: Vec<Binding>,
    /// In the order of their declaration or first use.
    pub variables: Vec<Variable>,
}

/// What [`build`] makes. Its places count lines on through all files; see [`Lines`].
#[derive(Clone, Debug)]
pub struct Build {
    /// What to scan.
    pub program: Program,
    /// What to fill in before each scan, and to take out after it.
    pub bindings: Vec<Binding>,
    /// Every value that has a name.
    pub entries: Vec<Entry>,
}

/// What is wrong with a program.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {}, column {}: {message}", place.line, place.column)]
pub struct Error {
    /// Where.
    pub place: Place,
    /// The cause, and what would be right.
    pub message: String,
}

type Outcome<T = ()> = Result<T, Error>;

fn refuse<T>(place: Place, message: impl Into<String>) -> Outcome<T> {
    let message = message.into();
    Err(Error { place, message })
}

/// Compiles a program of one file, for a period of 1 ms. Lines end in LF. Its `variables` leave
/// strings out.
pub fn compile(text: &str, ports: &[Port]) -> Result<Compiled, Error> {
    let target = Target {
        ports: ports.to_vec(),
        ..Target::default()
    };
    let build = build(&[Source { name: "", text }], &target)?;
    let is_plain = |it: &Entry| !it.is_hidden && !matches!(it.form, Form::Text(_));
    let entries = build.entries.into_iter().filter(is_plain);
    Ok(Compiled {
        program: build.program,
        bindings: build.bindings,
        variables: entries.map(|it| it.variable).collect(),
    })
}

/// Compiles a program of one file or more. Lines end in LF. One that may take more than the
/// target's budget is refused.
pub fn build(sources: &[Source], target: &Target) -> Result<Build, Error> {
    parser::Parser::new(sources, target)?.program()
}
