//! A job's lines by number, counted as the interpreter counts them.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::ControlFlow;

use motiond_text::{Encoding, excerpt};

use crate::job::Program;

/// The start of every so many lines is noted, so that a page of them is read at once.
const STRIDE: u32 = 256;
/// A longer line ends the listing, as it ends the job.
const WINDOW: u64 = 256 << 10;
const SHOWN_CHARACTERS: usize = 256;

pub(crate) struct Listing {
    program: Program,
    encoding: Encoding,
    starts: Vec<u64>,
    pub total: u32,
}

impl Listing {
    /// Reads all of it once.
    pub fn of(program: Program) -> io::Result<Self> {
        let mut head = Vec::new();
        program.source().take(4096).read_to_end(&mut head)?;
        let (encoding, mark) = Encoding::detect(&head);
        let (mut starts, mut total) = (Vec::new(), 0_u32);
        each_line(&program, encoding, mark as u64, |start, _| {
            if total.is_multiple_of(STRIDE) {
                starts.push(start);
            }
            total += 1;
            ControlFlow::Continue(())
        })?;
        Ok(Self {
            program,
            encoding,
            starts,
            total,
        })
    }

    /// Up to `count` lines, after the first `skipped`.
    pub fn lines(&self, skipped: u32, count: usize) -> io::Result<Vec<String>> {
        let (mut lines, mut to_skip) = (Vec::new(), skipped % STRIDE);
        let Some(&start) = self.starts.get((skipped / STRIDE) as usize) else {
            return Ok(lines);
        };
        each_line(&self.program, self.encoding, start, |_, bytes| {
            if lines.len() == count {
                return ControlFlow::Break(());
            } else if to_skip > 0 {
                to_skip -= 1;
            } else {
                let mut text = String::new();
                self.encoding.decode_into(bytes, &mut text);
                lines.push(excerpt(&text, SHOWN_CHARACTERS));
            }
            ControlFlow::Continue(())
        })?;
        Ok(lines)
    }
}

/// Shows each line from an offset on, with its own.
fn each_line(
    program: &Program,
    encoding: Encoding,
    mut offset: u64,
    mut visit: impl FnMut(u64, &[u8]) -> ControlFlow<()>,
) -> io::Result<()> {
    let (mut source, mut window) = (program.source(), Vec::new());
    loop {
        window.clear();
        source.seek(SeekFrom::Start(offset))?;
        let is_last = (source.by_ref().take(WINDOW).read_to_end(&mut window)? as u64) < WINDOW;
        let mut rest = &window[..];
        while let Some((length, ending)) = encoding.line_end(rest, is_last) {
            if visit(offset, &rest[..length]).is_break() {
                return Ok(());
            }
            offset += (length + ending) as u64;
            rest = &rest[length + ending..];
        }
        if is_last || rest.len() == window.len() {
            if !rest.is_empty() {
                _ = visit(offset, rest);
            }
            return Ok(());
        }
    }
}
