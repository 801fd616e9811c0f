//! The axes, the spindle and the I/O, and the traits by which a process works on them.

mod arm;
mod auxiliary;
mod axis;
mod equipment;
mod first_error;
mod five_axis;
mod further_spindles;
mod glide;
mod guard;
mod io;
mod job;
mod laser;
mod link;
mod power;
mod probe;
mod process;
pub(crate) mod spindle;
mod tilted_cut;
mod tool_jog;

pub(crate) use axis::Axis;
pub(crate) use equipment::Equipment;
pub(crate) use first_error::FirstError;
pub(crate) use five_axis::FiveAxis;
pub(crate) use further_spindles::FurtherSpeeds;
pub(crate) use guard::TRAVEL_SLACK;
pub(crate) use io::{Io, Suspended};
pub(crate) use job::*;
pub(crate) use laser::Laser;
pub(crate) use link::LinkWatch;
pub(crate) use probe::{ProbeGuard, Probing};
pub(crate) use process::*;
pub(crate) use spindle::Spindle;
