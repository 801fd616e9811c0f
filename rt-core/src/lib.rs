//! All that is computed in the servo cycle.
//!
//! Constructors may allocate. Nothing else here may allocate, free, wait or panic, and every loop
//! has a bound: a late or missing setpoint is a wrong move.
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
