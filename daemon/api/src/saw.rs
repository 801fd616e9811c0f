//! What the flying saw tells.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// One entry of a cut list, at the job's line speed. Units are mm and seconds.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct CutSummary {
    /// Of each piece.
    pub length: f64,
    /// How many pieces.
    pub count: u32,
    /// From cut to cut.
    pub cycle_time: f64,
    /// To accelerate, ride with the material and brake.
    pub forward_time: f64,
    /// The rest of the cycle.
    pub return_time: f64,
    /// How far the carriage goes.
    pub stroke: f64,
    /// The return's peak speed.
    pub return_velocity: f64,
    /// The acceleration of the return's constant phases.
    pub return_acceleration: f64,
    /// The highest line speed at which the entry fits the machine.
    pub max_line_speed: f64,
}

impl fmt::Display for CutSummary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{} × {} mm", self.count, self.length)?;
        writeln!(
            f,
            "  cycle   {:.4} s: {:.4} s forward, {:.4} s back",
            self.cycle_time, self.forward_time, self.return_time
        )?;
        writeln!(f, "  stroke  {:.2} mm", self.stroke)?;
        writeln!(
            f,
            "  return  {:.2} mm/s, {:.2} mm/s²",
            self.return_velocity, self.return_acceleration
        )?;
        write!(f, "  line    {:.2} mm/s at most", self.max_line_speed)
    }
}

/// The flying saw.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct SawStatus {
    /// What the carriage is doing.
    pub state: SawState,
    /// Mm/s, from the measuring wheel.
    pub line_speed: f64,
    /// The highest that this piece and the next allow, while a job runs.
    pub max_line_speed: Option<f64>,
    /// Whether a stop may have left the blade in the material.
    #[serde(default)]
    pub blade_in: bool,
    /// The entry that is being cut.
    pub entry: Option<SawEntry>,
    /// Since the last `saw.reset`.
    pub counts: SawCounts,
}

/// What the carriage is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum SawState {
    /// No job runs, or it is held.
    Idle,
    /// Going home by itself.
    Parking,
    /// At home, waiting for the next cut.
    Waiting,
    /// Braking and returning, locked to the line.
    Returning,
    /// Coming up to the line's speed.
    Synchronising,
    /// The blade is in the material.
    Cutting,
}

impl fmt::Display for SawState {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(formatter)
    }
}

/// An entry of the running cut list.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct SawEntry {
    /// From 1.
    pub number: usize,
    /// Mm.
    pub length: f64,
    /// How many pieces are ordered.
    pub count: u32,
    /// How many are made.
    pub made: u32,
}

/// The running cut list.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct SawEntries {
    /// In order. It is empty if none runs.
    pub entries: Vec<SawEntry>,
}

/// What the saw has cut. It survives a restart.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct SawCounts {
    /// Pieces cut to length.
    pub pieces: u64,
    /// Their length in all, in mm.
    pub length: f64,
    /// Other cuts: crop cuts, cuts by `saw.cut_now`, and the long piece after a skip.
    pub scrap: u64,
    /// Cuts that were left out.
    pub skipped: u64,
}

impl SawStatus {
    pub(crate) fn rows(&self) -> Vec<(&'static str, String)> {
        let limit = self.max_line_speed.map(|it| format!(" of {it:.0} at most"));
        // Adding 0 takes the sign off a line that stands.
        let speed = self.line_speed.round() + 0.0;
        let (state, limit) = (self.state, limit.unwrap_or_default());
        let mut rows = vec![("saw", format!("{state}, line at {speed:.0} mm/s{limit}"))];
        rows.extend((self.blade_in).then(|| ("blade", "may be in the material".into())));
        rows.extend(self.entry.map(|it| {
            let made = format!("{} of {} × {} mm", it.made, it.count, it.length);
            ("list", format!("entry {}, {made}", it.number))
        }));
        let it = self.counts;
        let pieces = format!("{} pieces, {:.3} m", it.pieces, it.length / 1e3);
        rows.push((
            "cut",
            format!("{pieces}; {} scrap, {} skipped", it.scrap, it.skipped),
        ));
        rows
    }
}
