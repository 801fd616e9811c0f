//! What every layer uses: limits, time, the process image, axis letters, a filter and the mover.

mod clock;
mod filter;
pub mod image;
mod letters;
mod limits;
mod mover;

pub(crate) use clock::{BUS_DELAY, History, Timer};
pub(crate) use filter::LowPass;
pub use letters::*;
pub use limits::Limits;
pub(crate) use mover::{Motion, Mover, find_zero};

/// The most drives on one bus, the spindle included.
pub const MAX_DRIVES: usize = 32;
