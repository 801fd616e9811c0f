//! Users' text: decoding it, showing it safely, and guessing at misspelt words.
//!
//! Every reader of a user's file and every message goes through here, so all have the same rules.

mod decode;
mod encoding;
mod printable;
mod spelling;

pub use decode::{Utf8Reader, decode};
pub use encoding::{Encoding, decode_line};
pub use printable::{excerpt, one_line, printable};
pub use spelling::{advice, did_you_mean};
