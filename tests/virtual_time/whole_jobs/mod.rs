//! A day's work on three machines that no preset covers, with what goes wrong in it.

mod lathe;
mod mill;
mod tube;

use motiond_api::{Outcome, State};
use serde_json::json;

use super::allocation::watched_cycle;
use super::logic::{cabinet, shown};
use crate::support::*;

/// The job's line that the setpoints belong to.
fn line(rig: &Rig) -> u32 {
    rig.simulation.controller().tag.line
}
