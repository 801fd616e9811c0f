//! Tells a file's encoding from its first bytes, and finds its lines without decoding them.

use std::borrow::Cow;

use encoding_rs::WINDOWS_1252;

const LF: u32 = b'\n' as u32;
const CR: u32 = b'\r' as u32;
const BYTE_ORDER_MARK: u32 = 0xfeff;
const UTF_8_MARK: &[u8] = "\u{feff}".as_bytes();

/// The size and order of a file's code units.
///
/// Single bytes may be UTF-8 or Windows-1252. The two agree on ASCII, so that is left to
/// [`decode_line`], and a reader of ASCII code need not decode at all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding {
    width: usize,
    big_endian: bool,
}

impl Encoding {
    const BYTES: Self = Self::new(1, false);
    /// UTF-32 is first, for its little-endian form begins as that of UTF-16 does.
    const WIDE: [Self; 4] = [
        Self::new(4, false),
        Self::new(4, true),
        Self::new(2, false),
        Self::new(2, true),
    ];

    const fn new(width: usize, big_endian: bool) -> Self {
        Self { width, big_endian }
    }

    /// The encoding of a file that begins with `head`, and the length of its byte-order mark.
    ///
    /// With no mark, it is the one in which most characters are Latin, or else the first is.
    pub fn detect(head: &[u8]) -> (Self, usize) {
        if head.starts_with(UTF_8_MARK) {
            return (Self::BYTES, UTF_8_MARK.len());
        }
        let find = |fits: &dyn Fn(Self) -> bool| Self::WIDE.into_iter().find(|&it| fits(it));
        if let Some(marked) = find(&|it| it.units(head).next() == Some(BYTE_ORDER_MARK)) {
            return (marked, marked.width);
        }
        // A wide Latin character has a zero byte, and no other text does.
        if memchr::memchr(0, head).is_none() {
            return (Self::BYTES, 0);
        }
        let is_latin = |unit: &u32| (1..=0xff).contains(unit);
        let is_mostly_latin =
            |it: Self| 2 * it.units(head).filter(is_latin).count() > head.len() / it.width;
        let begins_latin = |it: Self| it.units(head).next().as_ref().is_some_and(is_latin);
        // One zero byte among others is a stray.
        let has_zeros = memchr::memchr_iter(0, head).nth(1).is_some();
        let wide = find(&is_mostly_latin).or_else(|| find(&|it| has_zeros && begins_latin(it)));
        (wide.unwrap_or(Self::BYTES), 0)
    }

    /// The bytes in a code unit: 1, 2 or 4.
    #[inline]
    pub fn width(self) -> usize {
        self.width
    }

    /// The lengths in bytes of the first line and of its LF, CR or CRLF, if both can be told yet.
    /// `complete` says that no more bytes follow.
    #[inline]
    pub fn line_end(self, bytes: &[u8], complete: bool) -> Option<(usize, usize)> {
        let length = if self.width == 1 {
            let length = memchr::memchr2(b'\n', b'\r', bytes)?;
            if bytes[length] == b'\n' {
                return Some((length, 1));
            }
            length
        } else {
            let mut units = self.units(bytes);
            self.width * units.position(|unit| unit == LF || unit == CR)?
        };
        let mut ending = self.units(&bytes[length..]);
        match (ending.next(), ending.next()) {
            (Some(CR), Some(LF)) => Some((length, 2 * self.width)),
            (Some(CR), None) if !complete => None,
            _ => Some((length, self.width)),
        }
    }

    /// Appends the characters of one line to `text`. What is ill-formed becomes U+FFFD.
    pub fn decode_into(self, line: &[u8], text: &mut String) {
        const ILL_FORMED: char = char::REPLACEMENT_CHARACTER;
        let units = self.units(line);
        match self.width {
            1 => text.push_str(&decode_line(line)),
            2 => {
                let characters = char::decode_utf16(units.map(|unit| unit as u16));
                text.extend(characters.map(|it| it.unwrap_or(ILL_FORMED)));
            }
            _ => text.extend(units.map(|unit| char::from_u32(unit).unwrap_or(ILL_FORMED))),
        }
        if !line.len().is_multiple_of(self.width) {
            text.push(ILL_FORMED);
        }
    }

    #[inline]
    fn units(self, bytes: &[u8]) -> impl Iterator<Item = u32> {
        let append = |unit: u32, &byte: &u8| unit << 8 | u32::from(byte);
        bytes.chunks_exact(self.width).map(move |unit| {
            if self.big_endian {
                unit.iter().fold(0, append)
            } else {
                unit.iter().rfold(0, append)
            }
        })
    }
}

/// A line of single bytes, or a part of one, as UTF-8 or else as Windows-1252 (Latin-1).
///
/// Each line is judged alone, so one that an old editor added does not garble the rest.
pub fn decode_line(line: &[u8]) -> Cow<'_, str> {
    match str::from_utf8(line) {
        Ok(text) => text.into(),
        Err(_) => WINDOWS_1252.decode_without_bom_handling(line).0,
    }
}
