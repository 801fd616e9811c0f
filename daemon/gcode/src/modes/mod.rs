//! The modal state: what stays in force from one line to the next.

mod codes;
mod tilt;

use motiond_rt_core::kinematics::Configuration;
use motiond_rt_core::path::{X, Y, Z};
use serde::{Deserialize, Serialize};

use crate::Point;
pub(crate) use codes::g_name;
pub use tilt::TiltModes;
pub(crate) use tilt::{TiltedPlane, TipMode};

/// How many work offsets there are: G54 to G59.3.
pub const WORK_SYSTEMS: usize = 9;

/// The modal state. The default is that of a machine just switched on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Modes {
    /// What axis words do when the line has no code for them; `None` until one is given.
    pub motion: Option<Motion>,
    /// G17, G18 or G19.
    pub plane: Plane,
    /// G20 rather than G21.
    pub inches: bool,
    /// G91 rather than G90.
    pub incremental: bool,
    /// G90.1 rather than G91.1.
    pub absolute_centers: bool,
    /// G93 rather than G94.
    pub inverse_time: bool,
    /// G95 rather than G94.
    pub per_turn: bool,
    /// G7 rather than G8: X words are diameters.
    pub diameter: bool,
    /// The most revolutions a minute in G96, from its D word or from G50 S.
    pub speed_cap: Option<f64>,
    /// G98 rather than G99.
    pub retract_to_start: bool,
    /// The work offset in use: 0 is G54, 8 is G59.3, and 9 is G54.1 P1.
    pub work_system: usize,
    /// G61 or G64; `None` is G64 with the machine's tolerance.
    pub path: Option<PathMode>,
    /// G41 or G42; `None` is G40.
    pub compensation: Option<Compensation>,
    /// The offset of G43, in millimetres and degrees; zero after G49.
    pub tool_offset: Point,
    /// The tool whose offset that is, so that a change of its size can be taken up.
    pub offset_of: Option<u32>,
    /// The last F word as it was written, in the program's units.
    pub feed: f64,
    /// M3, M4 or M5, and S.
    pub spindle: Spindle,
    /// M7, M8 or M9.
    pub coolant: Coolant,
    /// The last T word.
    pub selected_tool: Option<u32>,
    /// M48-M53.
    pub switches: Switches,
    /// M230-M235. Each job and each typed line begins with none.
    #[serde(skip)]
    pub configuration: Configuration,
    /// Those of the Fanuc and Haas dialects.
    #[serde(skip)]
    pub fanuc: FanucModes,
    /// G43.4, G43.5, G68.2, G12.1 and G7.1.
    #[serde(skip)]
    pub tilt: TiltModes,
}

/// The modes that only Fanuc and Haas programs have. The end of a program resets them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct FanucModes {
    /// What the motion code in force is, if `motion` only stands in for it.
    pub(crate) variant: Option<Variant>,
    /// G16.
    pub(crate) polar: bool,
    /// G52, which there is apart from G92.
    pub(crate) local: Point,
    /// G68: the centre, and the degrees.
    pub(crate) rotation: Option<([f64; 2], f64)>,
}

/// Motion codes that the default dialect lacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Variant {
    /// A mill's G76.
    FineBore,
    /// Fanuc's G87, and Haas's G77.
    BackBore,
    /// A lathe's G90.
    Turn,
    /// A lathe's G92.
    Thread,
    /// A lathe's G94.
    Face,
}

/// The codes that give axis words their meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Motion {
    /// G0.
    Rapid,
    /// G1.
    Line,
    /// G2.
    Clockwise,
    /// G3.
    CounterClockwise,
    /// G5.
    CubicSpline,
    /// G5.1.
    QuadraticSpline,
    /// G38.2-G38.5.
    Probe {
        /// It stops on contact, rather than on loss of contact.
        toward: bool,
        /// A miss is an error.
        must_trip: bool,
    },
    /// G33.
    Thread,
    /// G33.1.
    Tap,
    /// G33.2.
    Untap,
    /// G76.
    ThreadingCycle,
    /// G73, G74 and G81-G89.
    Cycle(Cycle),
}

/// The canned cycles.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Cycle {
    /// G73.
    ChipBreak,
    /// G81.
    Drill,
    /// G82.
    DrillAndDwell,
    /// G83.
    Peck,
    /// G84.
    Tap,
    /// G74.
    TapLeft,
    /// G85.
    Bore,
    /// G86.
    BoreAndStop,
    /// G89.
    BoreAndDwell,
}

/// The plane of arcs, cycles and cutter compensation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Plane {
    /// G17.
    #[default]
    Xy,
    /// G18.
    Zx,
    /// G19.
    Yz,
}

/// How one move joins the next.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum PathMode {
    /// Stop at the move's end.
    ExactStop,
    /// Keep moving, within this many millimetres of the programmed path.
    Tolerance(f64),
    /// The same along a hole, whose axis the tool must not leave before the move's end.
    Bore(f64),
}

impl PathMode {
    /// How many millimetres the tool may be off the programmed path.
    pub fn tolerance(self) -> f64 {
        match self {
            Self::ExactStop => 0.0,
            Self::Tolerance(tolerance) | Self::Bore(tolerance) => tolerance,
        }
    }
}

/// Cutter radius compensation.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Compensation {
    /// G41 rather than G42.
    pub left: bool,
    /// The cutter's radius in millimetres. A negative one changes the side.
    pub radius: f64,
    /// A lathe tool's [`orientation`](crate::Tool::orientation).
    #[serde(default)]
    pub orientation: u8,
}

/// What the spindle is told to do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Spindle {
    /// Whether it turns, and which way.
    pub rotation: Rotation,
    /// The last S word: revolutions a minute, or in G96 a surface speed. It stays when the spindle stops.
    pub speed: f64,
    /// G96; `None` is G97.
    #[serde(default)]
    pub surface: Option<Surface>,
}

/// A constant surface speed.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Surface {
    /// Revolutions a minute at a radius of 1 mm.
    pub rate: f64,
    /// The most revolutions a minute.
    pub cap: f64,
    /// The machine's X with the tool on the spindle's axis.
    pub center: f64,
}

/// The spindle's sense of rotation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Rotation {
    /// M5.
    #[default]
    Stopped,
    /// M3.
    Clockwise,
    /// M4.
    CounterClockwise,
}

/// The coolant valves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Coolant {
    /// M7.
    pub mist: bool,
    /// M8.
    pub flood: bool,
}

/// What the program lets the operator and the controller change. All are on by default.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Switches {
    /// M48, M49 and M50.
    pub feed_override: bool,
    /// M48, M49 and M51.
    pub spindle_override: bool,
    /// M52.
    pub adaptive_feed: bool,
    /// M53.
    pub feed_stop: bool,
}

impl Default for Switches {
    fn default() -> Self {
        Self {
            feed_override: true,
            spindle_override: true,
            adaptive_feed: true,
            feed_stop: true,
        }
    }
}

impl Motion {
    pub(crate) fn is_straight(self) -> bool {
        matches!(self, Self::Rapid | Self::Line)
    }

    pub(crate) fn is_arc(self) -> bool {
        matches!(self, Self::Clockwise | Self::CounterClockwise)
    }

    pub(crate) fn is_canned_cycle(self) -> bool {
        matches!(self, Self::Cycle(_))
    }
}

impl Plane {
    /// The places in a [`Point`] of its two axes. From the first to the second is counter-clockwise.
    pub fn axes(self) -> [usize; 2] {
        match self {
            Self::Xy => [X, Y],
            Self::Zx => [Z, X],
            Self::Yz => [Y, Z],
        }
    }

    /// The place in a [`Point`] of the axis at right angles to it.
    pub fn normal(self) -> usize {
        match self {
            Self::Xy => Z,
            Self::Zx => Y,
            Self::Yz => X,
        }
    }

    /// `xy`, `zx` or `yz`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Xy => "xy",
            Self::Zx => "zx",
            Self::Yz => "yz",
        }
    }
}

impl Spindle {
    /// Revolutions a minute with the machine's X here, were it turning.
    pub fn speed_at(self, x: f64) -> f64 {
        match self.surface {
            Some(Surface { rate, cap, center }) if rate > 0.0 => cap.min(rate / (x - center).abs()),
            _ => self.speed,
        }
    }

    /// The same, positive for M3, negative for M4, and zero for M5.
    pub fn velocity_at(self, x: f64) -> f64 {
        match self.rotation {
            Rotation::Stopped => 0.0,
            Rotation::Clockwise => self.speed_at(x),
            Rotation::CounterClockwise => -self.speed_at(x),
        }
    }
}

impl Modes {
    /// Resets what M2 and M30 reset.
    ///
    /// Units, G7, path mode and tool offset stay, and so do an F of G94 and an S of G97.
    pub fn end_program(&mut self) {
        *self = Self {
            motion: Some(Motion::Line),
            plane: Plane::Xy,
            incremental: false,
            inverse_time: false,
            per_turn: false,
            speed_cap: None,
            feed: if self.inverse_time || self.per_turn {
                0.0
            } else {
                self.feed
            },
            work_system: 0,
            compensation: None,
            spindle: Spindle {
                speed: self.spindle.surface.map_or(self.spindle.speed, |_| 0.0),
                ..Spindle::default()
            },
            coolant: Coolant::default(),
            switches: Switches::default(),
            fanuc: FanucModes::default(),
            tilt: TiltModes::default(),
            ..*self
        };
    }
}
