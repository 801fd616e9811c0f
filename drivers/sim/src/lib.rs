//! Simulated SubDevices that answer frames, and the physics behind them.
//!
//! ```text
//! World ─ frame ─> esc (registers, FMMUs, sync managers, clock)
//!                   └ device (state machine, mailbox, dictionary)
//!                       ├ drive (CiA 402, servo, mechanics) ─────┐
//!                       └ terminal <─> signals <─> wiring, scene <┘
//! ```
//!
//! A [`World`] runs on the servo thread. Once built it must not allocate, lock or panic, whatever
//! frame it is given. It shares no code with the controller, so that a wrong sign cannot cancel out.
//!
//! Times that are `u64` are nanoseconds, and those that are `f64` are seconds.

mod blueprint;
mod bytes;
mod chain;
mod codes;
mod cutting;
mod device;
mod dictionary;
mod drive;
mod error;
mod esc;
mod fault;
mod filter;
mod frame;
mod letters;
mod names;
mod scene;
mod setup;
mod signals;
mod sii;
mod terminal;
mod tool;
mod truth;
mod wire;
mod wiring;
mod world;

pub use error::SetupError;
pub use fault::{End, Fault};
pub use names::{DriveId, Input, Names, UnknownName};
pub use scene::surface_shape;
pub use tool::{MountedTool, Tool};
pub use truth::{Collision, DeviceTruth, DriveTruth, SceneTruth, SurfaceTruth};
pub use world::World;
