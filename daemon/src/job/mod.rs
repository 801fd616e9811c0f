//! From a job's text to what the servo cycle runs.
//!
//! ```text
//! Start ───> Reader: interpret, check ─┬─> Preflight: the whole job, before anything moves
//!                                      └─> Cursor: steps and moves ─> Feeder: plan ─> PlanningRun: the rings
//! ```
//!
//! Nothing here holds more of a job than the look-ahead needs.

mod blocks;
mod cabinet;
mod checks;
mod cursor;
mod cut;
mod doubts;
mod dry_run;
mod estimate;
mod feeder;
mod item;
mod joint_rapid;
mod keep_out;
mod language;
mod laser;
mod library;
mod linkage;
mod listing;
mod planning_run;
mod plc;
mod posts;
mod preflight;
mod preview;
mod probing;
mod program;
mod rates;
mod reader;
mod refusals;
mod replan;
mod revision;
mod rules;
mod spindle_time;
mod spool;
mod start;
mod surface;
mod swivelled;
mod table;
mod tool_change;
mod tool_wait;
mod transform;
mod turning;
mod turns;
mod work;

pub(crate) use blocks::Block;
pub(crate) use cursor::Cursor;
pub(crate) use dry_run::DryRun;
pub(crate) use estimate::{Estimate, Forecast, Times};
pub(crate) use feeder::{Feeder, Suspended};
pub(crate) use item::{Item, has_reached};
pub(crate) use library::Folder;
pub(crate) use listing::Listing;
pub(crate) use planning_run::{PlanningRun, SimulatedFailure};
pub(crate) use plc::PlcClaims;
pub(crate) use preflight::{Preflight, run_time};
pub(crate) use preview::Preview;
pub(crate) use program::{JobError, MAX_NAME_BYTES, Program};
pub(crate) use rates::Rates;
pub(crate) use reader::{Answer, Reader};
pub(crate) use replan::HoldPoint;
pub(crate) use revision::{Journal, Revised, Revisions};
pub(crate) use rules::Rules;
pub(crate) use spool::Spool;
pub(crate) use start::{Begun, FirstRun, KnownCut, Place, Start};
pub(crate) use surface::settings as surface_settings;
use tool_wait::{SkippedWait, bar, swing_time, wait_position};
use transform::{Transform, TransformedMove};
pub(crate) use work::{Effect, SyncPoint};
