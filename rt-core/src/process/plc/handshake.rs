//! A user M-code, between the job that waits and the program that answers.
//!
//! ```text
//! Asked → Open → Answered → Closed
//! ```

use super::UserCode;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Handshake {
    /// The program has not seen it yet.
    Asked(UserCode),
    Open(UserCode),
    /// The program sees one scan with no request, so the same code twice in a row gives two edges.
    Answered,
    Closed,
}

impl Handshake {
    pub(super) fn request(self, number: u8) -> Option<UserCode> {
        match self {
            Self::Asked(code) | Self::Open(code) => Some(code).filter(|it| it.number == number),
            Self::Answered | Self::Closed => None,
        }
    }

    /// Takes one code's `done`, after a scan.
    pub(super) fn hear(&mut self, number: u8, is_done: bool) {
        if let Some(code) = self.request(number) {
            *self = if is_done {
                Self::Answered
            } else {
                Self::Open(code)
            };
        }
    }
}
