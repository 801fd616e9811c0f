//! Looking through a program without running it.

use std::io::{Read, Seek};

use crate::flow::program::Program;

/// The lines of a program that begin with this N number, up to the first that cannot be read.
pub fn numbered_lines<R: Read + Seek>(source: R, number: u32) -> impl Iterator<Item = u32> {
    let mut program = Program::new(source, false);
    program.allow_open_comments(true);
    std::iter::from_fn(move || {
        while program.advance().ok()? {
            let mut code = program.code();
            if code.eat("N") && code.number() == Some(number.into()) {
                return Some(program.source.line());
            }
        }
        None
    })
}

/// Shows each line that holds code, with its number: in capitals, with no spaces or comments, but
/// for the text that G47 engraves. Returns whether all could be read.
pub fn read_code<R: Read + Seek>(source: R, mut visit: impl FnMut(u32, &[u8])) -> bool {
    let mut program = Program::new(source, false);
    program.allow_open_comments(true);
    loop {
        match program.advance() {
            Ok(true) => {}
            ended => return ended.is_ok(),
        }
        let (line, code) = (program.source.line(), program.whole_code());
        let engraves = || code.windows(3).any(|it| it == b"G47");
        match program.comments().next() {
            Some(text) if engraves() => visit(line, &[code, text].concat()),
            _ if code.is_empty() => {}
            _ => visit(line, code),
        }
    }
}
