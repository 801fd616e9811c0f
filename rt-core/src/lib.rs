//! All that is computed in the servo cycle.
//!
//! Constructors may allocate. Nothing else here may allocate, free, wait or panic, and every loop
//! has a bound: a late or missing setpoint is a wrong move. The lints below see most ways to panic.
//! They do not see a whole number's divisor or the bounds of a `clamp`: those are constants, or are
//! made safe where they are set.
//!
//! Units are mm or degrees, and seconds.
#![no_std]
#![forbid(unsafe_code)]
#![deny(
    clippy::expect_used,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::string_slice,
    clippy::todo,
    clippy::unimplemented,
    clippy::unreachable,
    clippy::unwrap_used
)]
#![cfg_attr(not(test), deny(clippy::disallowed_macros))]

extern crate alloc;

mod base;
mod controller;
mod interface;
pub mod kinematics;
mod machine;
pub mod path;
mod process;
mod sequencer;

pub use base::{Limits, MAX_DRIVES, image};
pub use controller::{Controller, Feed, Processes, Remote, Signals};
pub use interface::*;
pub use process::*;

/// The arms' part of [`kinematics`].
pub mod linkage {
    pub use crate::kinematics::{
        DoublePolar, JogRange as Stretch, JogRequest as Request, Linkage, Obstacle, Polar,
        Singularity, SixAxis,
    };
}
