//! What a program asks of the machine, in machine coordinates, millimetres and degrees.

use motiond_rt_core::WaitGeometry;
use motiond_rt_core::kinematics::{Geometry, PivotOffset};

use crate::{Change, Coolant, Modes, PathMode, Plane, Point, Rotation, Spindle};

/// An action and the place in the program that asked for it.
#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    /// The line of the file, from 1.
    pub line: u32,
    /// Counts the lines as they are run, so it tells two passes over one line apart.
    pub block: u64,
    /// What to do.
    pub action: Action,
}

/// One thing to do. Actions take effect in the order in which they come.
#[derive(Clone, Debug, PartialEq)]
#[expect(
    clippy::large_enum_variant,
    reason = "a box for the modes would allocate on most lines"
)]
pub enum Action {
    /// A move from where the last one ended.
    Move(Move),
    /// A move of the swivel at the wait position.
    Swing(Swing),
    /// The tool is at its wait position, or with `None` waits no more.
    Wait(Option<WaitGeometry>),
    /// From here on, points are those of a tip at this offset from the pivot. Nothing moves.
    Arm {
        /// From B's pivot to the tip.
        arm: PivotOffset,
        /// Where that tip is now.
        tip: Point,
    },
    /// Rest for this many seconds.
    Dwell(f64),
    /// Start or stop the spindle, or change its speed while it turns.
    Spindle(Spindle),
    /// Stop the spindle at an angle (M19).
    Orient(Orient),
    /// A rigid tap's stroke. It leaves the spindle at rest.
    Tap(Tap),
    /// Switch the coolant.
    Coolant(Coolant),
    /// Put this tool in the spindle (M6); 0 empties it. The spindle has been stopped.
    ToolChange(u32),
    /// Wait for the operator (M0, M60).
    Stop,
    /// Wait for the operator if optional stops are on (M1).
    OptionalStop,
    /// The program has ended; no action follows. MDI input ends without one.
    End,
    /// Text for the operator, safe to print.
    Message(String),
    /// Something doubtful that does not stop the program, safe to print.
    Warning(String),
    /// Set an output.
    Output(Output),
    /// Ask the machine's own logic, and wait for its answer (M100 to M199).
    UserCode(UserCode),
    /// A probing move. Answer with [`Interpreter::probe_result`](crate::Interpreter::probe_result).
    Probe(Probe),
    /// Read an input (M66). Answer with [`Interpreter::input_result`](crate::Interpreter::input_result).
    Input(Input),
    /// Change force control (M210, M211).
    ForceControl(ForceControl),
    /// The modal state from here on, with the M48-M53 switches. It needs no stop.
    Modes(Modes),
    /// Give this to [`Stored::apply`](crate::Stored::apply) when the machine gets here. It needs no stop.
    Store(Change),
    /// As [`Action::Spindle`], for `$1` and up.
    FurtherSpindle(FurtherSpindle),
    /// From here on, points are those of this geometry, as under G43.4, G68.2 or G12.1. Nothing moves.
    Geometry {
        /// From points to the axes.
        geometry: Box<Geometry>,
        /// The point that the axes stand at.
        point: Point,
    },
}

/// An order to a spindle other than the first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FurtherSpindle {
    /// Its place among them: 0 is `$1`.
    pub index: usize,
    /// `None` if the program has not said, so that it stands or turns as it did.
    pub rotation: Option<Rotation>,
    /// Revolutions a minute.
    pub speed: f64,
}

impl FurtherSpindle {
    /// M5.
    pub fn stop(index: usize) -> Self {
        let (rotation, speed) = (Some(Rotation::Stopped), 0.0);
        Self {
            index,
            rotation,
            speed,
        }
    }

    /// Revolutions a minute, negative for M4.
    pub fn velocity(&self) -> f64 {
        match self.rotation {
            Some(Rotation::Stopped) => 0.0,
            Some(Rotation::CounterClockwise) => -self.speed,
            Some(Rotation::Clockwise) | None => self.speed,
        }
    }
}

/// A change of force control. M211 is `Leave`, a rapid up by the deviation, and `Off`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ForceControl {
    /// Z follows the surface from here on.
    On {
        /// The normal force, in newtons.
        force: Option<f64>,
        /// The normal component of a hammer's blows, in newtons.
        impact: Option<f64>,
        /// How far Z may leave the path.
        deviation: f64,
    },
    /// The tool lifts off.
    Leave,
    /// Z is on the path again.
    Off,
    /// How the `On` that follows works, up to `Off`. With none, it learns and does not tilt.
    Manner {
        /// Whether the tool looks ahead in the record of its earlier passes.
        learns: bool,
        /// Whether it tilts toward the normal.
        tilts: bool,
    },
}

/// A user M-code.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct UserCode {
    /// 100 to 199.
    pub number: u8,
    /// Its line's P word, or 0.
    pub p: f64,
    /// Its line's Q word, or 0.
    pub q: f64,
}

/// A straight or circular move.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Move {
    /// Where it ends.
    pub end: Point,
    /// The way there.
    pub shape: Shape,
    /// How fast.
    pub feed: Feed,
    /// How it joins the next move.
    pub path: PathMode,
    /// Whether the feed override applies (M48-M50).
    pub overridable: bool,
}

/// A move that the approach axis backs off for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Swing {
    /// It ends at the corrected wait position. Its feed is measured without the approach axis.
    pub motion: Move,
    /// The wait position at each angle.
    pub stance: WaitGeometry,
}

/// The form of a move.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    /// Straight, in all axes.
    Line,
    /// Circular in a plane and straight in the other axes.
    Arc(Arc),
}

/// The circle of a move. The radius at its end may differ from that at its start by a file's rounding.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Arc {
    /// The plane.
    pub plane: Plane,
    /// The centre, on the axes of [`Plane::axes`].
    pub center: [f64; 2],
    /// Positive is counter-clockwise. Each turn past the first adds a full circle, and an arc
    /// that ends on the radius that it starts on is a full circle.
    pub turns: i32,
}

/// The speed of a move.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Feed {
    /// As fast as the machine goes.
    Rapid,
    /// Millimetres a minute along XYZ, else along UVW, else degrees a minute along ABC.
    PerMinute(f64),
    /// The move takes one over this many minutes (G93).
    InverseTime(f64),
    /// Millimetres for each turn of the spindle (G95), measured as [`Feed::PerMinute`] is.
    PerTurn(f64),
    /// The same, locked to the spindle's angle (G33). Such moves in a row are one pass.
    Thread(f64),
}

/// A straight stroke in step with the spindle, from rest to rest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tap {
    /// The bottom of the hole.
    pub end: Point,
    /// Millimetres a turn.
    pub pitch: f64,
    /// Revolutions a minute on the way to `end`, negative for M4.
    pub speed: f64,
    /// The way back to where it started. G33.2 has none.
    pub back: Option<WayBack>,
}

/// How a tap leaves its hole.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WayBack {
    /// Seconds at the bottom.
    pub dwell: f64,
    /// Revolutions a minute.
    pub speed: f64,
}

/// Where M19 stops the spindle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Orient {
    /// Degrees from the index pulse, the way of M3.
    pub angle: f64,
    /// The way to turn; [`Rotation::Stopped`] is the quickest.
    pub way: Rotation,
}

/// A change of an output (M62-M65, M67, M68).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Output {
    /// The output's number among those of its kind, from 0.
    pub index: usize,
    /// Its kind and new value.
    pub level: Level,
    /// Whether it changes as the next move starts, rather than at once.
    pub with_motion: bool,
}

/// The value of an output.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Level {
    /// Of a digital output.
    Digital(bool),
    /// Of an analog output.
    Analog(f64),
}

/// A straight move that stops when the probe changes state (G38.2-G38.5).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Probe {
    /// Where it ends if the probe does not trip.
    pub end: Point,
    /// Its speed, as in [`Feed::PerMinute`].
    pub feed: f64,
    /// Whether it stops on contact, rather than on loss of contact.
    pub toward: bool,
    /// Whether the interpreter ends the program with an error if the probe does not trip.
    pub must_trip: bool,
}

/// A reading of an input, or a wait for one (M66).
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Input {
    /// Read this analog input now.
    Analog(usize),
    /// Read this digital input now.
    Digital(usize),
    /// Wait for a digital input.
    Wait {
        /// The input's number, from 0.
        index: usize,
        /// What to wait for.
        until: Trigger,
        /// The longest wait, in seconds.
        timeout: f64,
    },
}

/// What ends a wait for a digital input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trigger {
    /// A change from low to high.
    Rise,
    /// A change from high to low.
    Fall,
    /// A high level.
    High,
    /// A low level.
    Low,
}

/// Where an action comes from.
#[derive(Clone, Copy, Default)]
pub(crate) struct Origin {
    pub line: u32,
    /// Inside a subroutine, the line of the main program that called it.
    pub main_line: u32,
    pub block: u64,
}

/// Actions in the order in which they are handed out.
pub(crate) type Queue = std::collections::VecDeque<(Origin, Action)>;
