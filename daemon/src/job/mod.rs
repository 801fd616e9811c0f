//! From a job's text to what the servo cycle runs.
//!
//! ```text
//! Program ─> Reader: interpret, check ─┬─> Survey: the whole job, before anything moves
//!                                      └─> Cursor: steps and moves ─> Feeder: plan ─> Leg: the rings
//! ```
//!
//! Nothing here holds more of a job than the look-ahead needs.

mod checks;
mod cursor;
mod entry;
mod feeder;
mod item;
mod kinematics;
mod leg;
mod linkage;
mod plc;
mod posts;
mod pressing;
mod program;
mod reader;
mod rejoin;
mod rules;
mod spindle_time;
mod spool;
mod start_line;
mod survey;
mod table;
mod turning;
mod work;

pub(crate) use cursor::Cursor;
pub(crate) use feeder::{Feeder, Parked};
pub(crate) use item::{Item, has_reached};
pub(crate) use kinematics::{Bend, Kinematics};
pub(crate) use leg::{Leg, Sabotage};
pub(crate) use plc::PlcClaims;
pub(crate) use program::{JobError, MAX_NAME_BYTES, Program};
pub(crate) use reader::Reader;
pub(crate) use rejoin::HeldAt;
pub(crate) use rules::Rules;
pub(crate) use spool::Spool;
pub(crate) use survey::{Survey, run_time};
pub(crate) use work::{Effect, Question};
