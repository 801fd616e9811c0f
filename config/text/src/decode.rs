//! From a file's bytes to plain text, however an editor saved it: all at once, or as a stream.

use std::io::{self, Read};

use crate::Encoding;

const DOS_END_OF_FILE: char = '\u{1a}';
const NO_BREAK_SPACE: char = '\u{a0}';

/// Decodes UTF-8, UTF-16, UTF-32 or Windows-1252 (Latin-1), with or without a byte-order mark.
/// Lines come out ended by LF, and no-break spaces as plain ones.
///
/// ```
/// assert_eq!(motiond_text::decode(b"Ma\xdf\r\n"), "Maß\n");
/// assert_eq!(motiond_text::decode(b"\xff\xfeM\0a\0\xdf\0\r\0"), "Maß\n");
/// ```
pub fn decode(bytes: &[u8]) -> String {
    let (encoding, mark) = Encoding::detect(bytes);
    decode_lines(encoding, &bytes[mark..], true).0
}

/// The text of the whole lines in `bytes`, and how many bytes that took. If the file is `complete`,
/// its last line needs no ending.
fn decode_lines(encoding: Encoding, bytes: &[u8], complete: bool) -> (String, usize) {
    let (mut text, mut rest) = (String::with_capacity(bytes.len() / encoding.width()), bytes);
    while let Some((length, ending)) = encoding.line_end(rest, complete) {
        encoding.decode_into(&rest[..length], &mut text);
        text.push('\n');
        rest = &rest[length + ending..];
    }
    if complete {
        encoding.decode_into(std::mem::take(&mut rest), &mut text);
        text.truncate(text.trim_end_matches(DOS_END_OF_FILE).len());
    }
    if text.contains(NO_BREAK_SPACE) {
        text = text.replace(NO_BREAK_SPACE, " ");
    }
    (text, bytes.len() - rest.len())
}

/// Reads a file of any size as [`decode`] would, in bounded memory.
///
/// A line of over 64 KiB is an error of the kind [`io::ErrorKind::InvalidData`], which comes after
/// the lines before it.
#[derive(Debug)]
pub struct Utf8Reader<R> {
    file: R,
    /// Known once the first bytes have been read.
    encoding: Option<Encoding>,
    /// The start of a line whose end has not been read.
    undecoded: Vec<u8>,
    decoded: io::Cursor<String>,
    is_exhausted: bool,
}

impl<R: Read> Utf8Reader<R> {
    /// The longest line in bytes, with its ending.
    const WINDOW: usize = 64 << 10;

    /// Reads nothing yet.
    pub fn new(file: R) -> Self {
        Self {
            file,
            encoding: None,
            undecoded: Vec::new(),
            decoded: io::Cursor::default(),
            is_exhausted: false,
        }
    }

    fn decode_more(&mut self) -> io::Result<()> {
        let room = Self::WINDOW - self.undecoded.len();
        if room == 0 {
            let cause = "the line is over the limit of 64 KiB; is it the right file?";
            return Err(io::Error::new(io::ErrorKind::InvalidData, cause));
        }
        let mut piece = self.file.by_ref().take(room as u64);
        self.is_exhausted = piece.read_to_end(&mut self.undecoded)? < room;
        let (encoding, mark) = match self.encoding {
            Some(encoding) => (encoding, 0),
            None => Encoding::detect(&self.undecoded),
        };
        let (text, used) = decode_lines(encoding, &self.undecoded[mark..], self.is_exhausted);
        self.undecoded.drain(..mark + used);
        (self.encoding, self.decoded) = (Some(encoding), io::Cursor::new(text));
        Ok(())
    }
}

impl<R: Read> Read for Utf8Reader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.decoded.read(buffer)?;
            if count > 0 || buffer.is_empty() || self.is_exhausted {
                return Ok(count);
            }
            self.decode_more()?;
        }
    }
}
