//! From a job's text to what the servo cycle runs.
//!
//! ```text
//! Start ───> Reader: interpret, check ─┬─> Preflight: the whole job, before anything moves
//!                                      └─> Cursor: steps and moves ─> Feeder: plan ─> PlanningRun: the rings
//! ```
//!
//! Nothing here holds more of a job than the look-ahead needs.

mod checks;
mod cursor;
mod cut;
mod display;
mod dry_run;
mod feeder;
mod item;
mod joint_rapid;
mod keep_out;
mod language;
mod linkage;
mod mechanics;
mod planning_run;
mod plc;
mod posts;
mod preflight;
mod rates;
mod reader;
mod replan;
mod revision;
mod rules;
mod sisters;
mod spindle_time;
mod start;
mod surface;
mod swivelled;
mod table;
mod text;
mod tool_change;
mod tool_wait;
mod transform;
mod turning;
mod turns;
mod waits;
mod work;

pub(crate) use cursor::Cursor;
pub(crate) use display::{Block, Estimate, Forecast, Preview, Times};
pub(crate) use dry_run::DryRun;
pub(crate) use feeder::{Feeder, Suspended};
pub(crate) use item::{Item, has_reached};
pub(crate) use planning_run::{PlanningRun, SimulatedFailure};
pub(crate) use plc::PlcClaims;
pub(crate) use preflight::{Preflight, run_time};
pub(crate) use rates::Rates;
pub(crate) use reader::{Answer, Reader};
pub(crate) use replan::HoldPoint;
pub(crate) use revision::{Journal, Revised, Revisions};
pub(crate) use rules::Rules;
pub(crate) use start::{Begun, FirstRun, KnownCut, Place, Start};
pub(crate) use surface::{
    conditions as surface_conditions, easing_warning, settings as surface_settings,
    slowing_warning, wall_warning,
};
pub(crate) use text::{Folder, JobError, Listing, MAX_NAME_BYTES, Program, Spool};
use tool_wait::{SkippedWait, bar, swing_time, wait_position};
use transform::{Transform, TransformedMove};
pub(crate) use work::{Effect, SyncPoint};
