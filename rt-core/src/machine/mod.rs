//! The axes, the spindle and the I/O, and the traits by which a process works on them.

mod auxiliary;
mod axis;
mod equipment;
mod guard;
mod hooks;
mod io;
mod link;
mod power;
pub(crate) mod spindle;
mod tool_jog;

pub(crate) use axis::Axis;
pub(crate) use equipment::Equipment;
pub(crate) use hooks::*;
pub(crate) use io::Io;
pub(crate) use link::LinkWatch;
pub(crate) use spindle::Spindle;
