//! What the saw is told, and what it tells.

mod cut;
mod fittings;

pub use cut::*;
pub use fittings::*;

use alloc::format;
use alloc::string::String;

use crate::base::Limits;

/// The most entries of a cut list.
pub const MAX_ENTRIES: usize = 1000;

/// The machine's saw. The values are already checked.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    /// Seconds from one cycle to the next.
    pub period: f64,
    /// The axis that rides with the material, towards rising positions.
    pub carriage: usize,
    /// Its limits.
    pub limits: Limits,
    /// Where it sets off from.
    pub home: f64,
    /// Of the launch and the brake. No return is harder.
    pub forward_acceleration: f64,
    /// The measuring wheel's terminal.
    pub encoder: usize,
    /// Mm a count. Negative if the counts fall as the material goes on.
    pub resolution: f64,
    /// Seconds by which its samples are older than the drives'.
    pub encoder_delay: f64,
    /// Of the wheel's filter, in rad/s. By default, what its resolution and noise allow.
    pub bandwidth: Option<f64>,
    /// Seconds on the material before a cut may begin.
    pub settle_time: f64,
    /// Seconds that the blade needs to come clear.
    pub retract_time: f64,
    /// How near its mark the carriage must be for a cut to begin.
    pub sync_tolerance: f64,
    /// How far from its mark it may come in a cut.
    pub max_slip: f64,
    /// How many cuts may be skipped with no good piece between them.
    pub max_skips: u32,
    /// The mask of the output that works the blade.
    pub cut_output: u64,
    /// The mask of the output that stops the line.
    pub stop_output: u64,
    /// The input that rises when the blade is through.
    pub done_input: Option<usize>,
    /// The analog output for the highest line speed, and its volts for each mm/s.
    pub speed_output: Option<(usize, f64)>,
    /// The axis that moves the blade through the material.
    pub cross: Option<Cross>,
}

impl Settings {
    /// The carriage and the cross axis, a bit for each.
    pub(crate) fn axes(&self) -> u32 {
        let bit = |axis: usize| 1_u32.unbounded_shl(axis as u32);
        bit(self.carriage) | self.cross.map_or(0, |cross| bit(cross.axis))
    }
}

/// A cross axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cross {
    /// Which axis.
    pub axis: usize,
    /// Its limits.
    pub limits: Limits,
    /// Where the blade is clear of the material.
    pub clear: f64,
    /// Where it has cut through.
    pub through: f64,
}

impl Cross {
    pub(crate) fn depth(&self) -> f64 {
        self.through - self.clear
    }
}

/// What all of a job's cuts share.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Recipe {
    /// The line's usual speed.
    pub line_speed: f64,
    /// What the blade takes out of the material.
    pub kerf: f64,
    /// The default is none.
    pub rounding: Rounding,
}

/// A place in a cut list.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Place {
    /// The entry, from 0. Those before it are made.
    pub entry: usize,
    /// Its pieces so far.
    pub made: u32,
}

/// What the saw can be asked.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Command {
    /// Begin a new, empty list, which is to start at this place. Not while a job runs.
    NewList(Recipe, Place),
    /// Add the next entry, or change one. A piece that is being measured keeps its length.
    Entry(usize, Cut),
    /// Cut as soon as possible, and measure on from there.
    CutNow,
    /// End the job after the next cut, or the one under way.
    StopAfterPiece,
}

/// What the saw reports.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Event {
    /// A cut was left out, for the carriage could not be on its mark.
    Skipped {
        /// The line's speed.
        speed: f64,
        /// The highest for that piece.
        limit: f64,
    },
    /// No mark was seen in its window, with the list made so far.
    MarkMissing(Place),
    /// The piece in hand has a defect, and is scrap. The list is made so far.
    Defect(Place),
}

/// Why the saw stopped the machine.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Failure {
    /// The blade was still in near either end of the stroke.
    EndOfStroke,
    /// The carriage was this far from its mark in a cut.
    Slip(f64),
    /// The done input did not rise.
    NotDone,
    /// The wheel's count jumped by this distance.
    WheelJump(f64),
    /// This many cuts were skipped with no good piece between them.
    Overrun(u32),
    /// The blade has not come out of the material, or has gone in unasked.
    NotClear,
    /// This many marks were missing in a row.
    NoMark(u32),
}

impl Failure {
    pub(crate) fn words(self) -> (String, &'static str) {
        let (what, remedy) = match self {
            Self::EndOfStroke => (
                "the blade was still in the material near the end of the stroke".into(),
                "check the blade and the line's speed, then reset",
            ),
            Self::Slip(slip) => (
                format!(
                    "the carriage slipped {:.3} mm on the material in a cut",
                    slip.abs()
                ),
                "check the measuring wheel and the line, then reset",
            ),
            Self::NotDone => (
                "input cut_done did not rise".into(),
                "check the blade and its switch, then reset",
            ),
            Self::WheelJump(distance) => (
                format!("the measuring wheel's count jumped by {distance:.1} mm"),
                "check its cable, then reset",
            ),
            Self::Overrun(skips) => (
                format!("{skips} cuts were skipped with no good piece between them"),
                "slow the line down, then reset",
            ),
            Self::NotClear => (
                "the blade is not clear of the material".into(),
                "free the blade, check its switches and `retract_time`, then reset",
            ),
            Self::NoMark(marks) => (
                format!("no mark was seen for {marks} lengths in a row"),
                "check the mark sensor, the length and the window, then reset",
            ),
        };
        (format!("flying saw: {what}"), remedy)
    }
}

/// What the carriage is doing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum State {
    /// There is no job, or it is held.
    #[default]
    Idle,
    /// Going home by itself.
    Parking,
    /// At home, waiting for the next mark.
    Waiting,
    /// Braking and returning, locked to the line.
    Returning,
    /// Coming up to the line's speed, and settling on the mark.
    Synchronising,
    /// The blade is in the material.
    Cutting,
}

/// What the saw has done since the controller started.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Counts {
    /// Pieces cut to length.
    pub pieces: u64,
    /// Their length in all, in mm.
    pub length: f64,
    /// Other cuts: crop cuts, and those after a skip.
    pub scrap: u64,
    /// Cuts left out.
    pub skipped: u64,
}

/// What a controller that starts anew must know of a blade that may be in the material.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LeftIn {
    /// Whether the cut is inclined.
    pub is_mitre: bool,
    /// Whether the done input is off once the blade is out.
    pub done_falls: bool,
}

/// The saw at one instant.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Status {
    /// What the carriage is doing.
    pub state: State,
    /// Mm a second, as measured.
    pub line_speed: f64,
    /// The highest that the job allows now.
    pub max_line_speed: Option<f64>,
    /// Whether no job runs, and the blade's switches or its cross axis have it in the material.
    pub is_blade_in: bool,
    /// There is some then, and while a job runs.
    pub left_in: Option<LeftIn>,
    /// How far the list is made.
    pub place: Place,
    /// Since the controller started.
    pub counts: Counts,
}
