//! Text against the Unicode Standard's tables and examples.

mod decoding;
mod showing;
mod spelling;
