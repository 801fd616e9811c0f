//! What surface following is told, and what it tells.

use alloc::format;
use alloc::string::String;

/// What is done to the surface.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Treatment {
    /// The normal force in N. A tool that hovers has none.
    pub force: f64,
    /// The hammer's work, if it works.
    pub blows: Option<Blows>,
}

/// What the hammer is to do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Blows {
    /// Each blow's normal component, in N.
    pub impact: f64,
    /// Hz.
    pub frequency: f64,
    /// The gap along the tool's axis in mm, if the tool hovers.
    pub standoff: f64,
}

/// Force control on a program's path.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ForceControl {
    /// Z follows the surface from here on.
    On {
        /// The normal force, in N.
        force: f64,
        /// Each blow's normal component in N, if the hammer is to work.
        impact: Option<f64>,
        /// How far Z may leave the path, in mm.
        deviation: f64,
    },
    /// Lift to the top of that band, and wait there for the path.
    Leave,
    /// Give Z back to the path.
    Off,
    /// How the next `On` works, up to `Off`.
    Manner(Manner),
    /// After the next `On` has landed, the tool slides out and back by this X and Y, and its band
    /// goes along by this Z.
    Feel([f64; 3]),
}

/// What the tool does on a program's path, beside holding its force.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Manner {
    /// Whether it looks ahead in the record of its earlier passes.
    pub learns: bool,
    /// Whether it tilts toward the normal.
    pub tilts: bool,
}

impl Default for Manner {
    fn default() -> Self {
        Self {
            learns: true,
            tilts: false,
        }
    }
}

/// The name that it was released under.
pub use ForceControl as Pressing;

/// A command.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Command {
    /// Take the sensor's present reading as no force.
    Tare,
}

/// What the tool is doing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Phase {
    /// It is off the surface.
    #[default]
    Clear,
    /// It rests in the air while the sensor is zeroed.
    Taring,
    /// It comes down until it finds the surface.
    Approaching,
    /// It has found the surface, and the force and the blows are coming to their set values.
    Settling,
    /// It follows the surface.
    Following,
    /// It goes up.
    Lifting,
}

/// Its part of the machine's status.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Status {
    /// What the tool is doing.
    pub phase: Phase,
    /// Whether the surface is being treated.
    pub treating: bool,
    /// The measured normal force, in N.
    pub force: f64,
    /// Where the surface was last measured, in machine coordinates.
    pub point: [f64; 3],
    /// The measured normal.
    pub normal: [f64; 3],
    /// The estimated coefficient of friction.
    pub friction: f64,
    /// The last blow's normal component, in N.
    pub impact: f64,
    /// The hammer's drive force, in N.
    pub drive: f64,
    /// The last blow's measured flight, in mm.
    pub standoff: f64,
    /// The pass of a raster, from 1.
    pub pass: u32,
    /// Samples of this job that the control plane was too slow to take.
    pub lost_samples: u32,
    /// Of the tool and the part together in N/mm, once it is measured. Otherwise 0.
    pub stiffness: f64,
    /// Of the part alone, if it gives. Otherwise 0.
    pub surface_stiffness: f64,
    /// Whether a survey is over, and the job waits for its passes.
    pub awaits_plan: bool,
}

/// One treated point.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sample {
    /// Where the surface is, in machine coordinates.
    pub point: [f64; 3],
    /// Its normal.
    pub normal: [f64; 3],
    /// The normal force, in N.
    pub force: f64,
    /// Along the surface, in mm/s.
    pub speed: f64,
    /// The last blow's normal component, in N.
    pub impact: f64,
    /// The hammer's drive force, in N.
    pub drive: f64,
    /// The pass of a raster, from 1.
    pub pass: u32,
}

/// Why the tool retracted. Forces are in N, and sensors are numbered from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
#[expect(missing_docs, reason = "the variants' comments name the fields")]
pub enum Failure {
    /// The force passed `max_force`.
    TooMuchForce { force: f64, limit: f64 },
    /// The force comes from the side.
    TooSteep,
    /// The surface fell away.
    LostContact,
    /// A sensor's reading does not change.
    DeadSensor { sensor: usize },
    /// A sensor is at the end of its range.
    SaturatedSensor { sensor: usize },
    /// The approach came down to this Z and touched nothing.
    NoSurface { floor: f64 },
    /// Following would take Z past its travel, or further from the path than allowed.
    OutOfReach { z: f64, limit: f64 },
    /// The tool touched something where it should be in the air.
    Collision { force: f64 },
    /// The force or the impact did not come to its set value.
    Unsettled,
    /// The hammer reports no blows.
    NoBlows,
    /// The full drive force gives only this impact.
    WeakBlows { impact: f64 },
    /// The force passes `max_force`, from the side.
    Wall { force: f64, limit: f64 },
    /// A move would have this force by the time that it had stopped.
    PressingOn { force: f64, limit: f64 },
    /// The arm is near a singularity, or the end of a joint's travel.
    ArmAtLimit,
}

impl Failure {
    /// Whether the tool has run into something.
    pub(crate) fn is_of_force(self) -> bool {
        matches!(
            self,
            Self::TooMuchForce { .. }
                | Self::Wall { .. }
                | Self::PressingOn { .. }
                | Self::TooSteep
        )
    }

    /// What happened, and the remedy.
    pub(crate) fn words(self) -> (String, &'static str) {
        let (what, remedy) = match self {
            Self::TooMuchForce { force, limit } => (
                format!("too much force: {force:.1} N is over the max_force of {limit} N"),
                "check for a wall or a step, or lower the speed, then reset",
            ),
            Self::Wall { force, limit } => (
                format!(
                    "too much force from the side: the tool met a wall, and would press with \
                     {force:.1} N, over the max_force of {limit} N"
                ),
                "lead the tool round it, or give it a keep-out area, then reset",
            ),
            Self::PressingOn { force, limit } => (
                format!(
                    "too much force: the move would press with {force:.1} N, over the max_force \
                     of {limit} N"
                ),
                "check where the part is, or lower the speed, then reset",
            ),
            Self::ArmAtLimit => (
                "the arm is near a singularity, or the end of a joint's travel".into(),
                "move the part, or tilt less, then reset",
            ),
            Self::TooSteep => (
                "too much force from the side: the tool met a wall or a hole, steeper than 72°"
                    .into(),
                "lead the tool round it, or give it a keep-out area, then reset",
            ),
            Self::LostContact => (
                "lost contact with the surface".into(),
                "check for the part's edge, or a hole that needs a keep-out area, then reset",
            ),
            Self::DeadSensor { sensor } => (
                format!("dead sensor: channel {} does not change", sensor + 1),
                "check its cable and amplifier, then reset",
            ),
            Self::SaturatedSensor { sensor } => (
                format!("saturated sensor: channel {} is out of range", sensor + 1),
                "check its cable and its gain, then reset",
            ),
            Self::NoSurface { floor } => (
                format!("no surface within the search depth, down to Z {floor:.3}"),
                "check where the part is, or search deeper, then reset",
            ),
            Self::OutOfReach { z, limit } => (
                format!("the surface is out of reach: it needs Z {z:.3}, past {limit:.3}"),
                "check where the part is, Z's travel and the allowed deviation, then reset",
            ),
            Self::Collision { force } => (
                format!("the tool met {force:.1} N where it should be in the air"),
                "start higher above the part, or tare the sensor in the air, then reset",
            ),
            Self::Unsettled => (
                "the force or the impact did not settle at its set value".into(),
                "check the stiffness and the sensor's calibration, then reset",
            ),
            Self::NoBlows => (
                "the hammer reports no blows".into(),
                "check its supply and its wiring, then reset",
            ),
            Self::WeakBlows { impact } => (
                format!("the hammer's full drive force gives an impact of only {impact:.0} N"),
                "ask for less impact, then reset",
            ),
        };
        (format!("surface following: {what}"), remedy)
    }
}
