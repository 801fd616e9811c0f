//! G-code text to moves: RS274/NGC as LinuxCNC reads it, and the dialects of Fanuc and Haas.
//!
//! The [`Interpreter`] streams a program and yields [`Step`]s in machine coordinates. It knows
//! nothing of time, and opens no file. `docs/gcode.md` describes the language, and
//! `docs/dialects.md` the dialects.
//!
//! ```
//! use motiond_gcode::{Action, Interpreter, Setup, State};
//!
//! let program = std::io::Cursor::new("G20 G1 X1 F10\nM2\n");
//! for step in Interpreter::new(program, Setup::default(), State::default()) {
//!     if let Action::Move(to) = step?.action {
//!         assert_eq!(to.end[0], 25.4);
//!     }
//! }
//! # Ok::<(), motiond_gcode::Error>(())
//! ```

mod action;
mod bar;
mod contour;
mod cutter;
mod dialect;
mod error;
mod execute;
mod flow;
mod guess;
mod interpreter;
mod language;
mod library;
mod limits;
mod modes;
mod planar;
mod posts;
mod setup;
mod sisters;
mod source;
mod state;
mod syntax;
mod tool;
mod tool_table;
mod variables;
mod wrap;

use motiond_rt_core::path;

pub use action::{
    Action, Arc, Feed, ForceControl, FurtherSpindle, Input, Level, Move, Orient, Output, Probe,
    Shape, Step, Swing, Tap, Trigger, UserCode, WayBack,
};
pub use bar::{Bar, Turned};
pub use dialect::{Code, Dialect, Meaning, WholeNumbers};
pub use error::Error;
pub use execute::Given;
pub use guess::guess_dialect;
pub use interpreter::{Interpreter, Pass, numbered_lines, read_code};
pub use language::Language;
pub use library::{Heading, Library, LibraryFile, is_called_alike};
pub use modes::{
    Compensation, Coolant, Cycle, FanucModes, Modes, Motion, PathMode, Plane, Rotation, Spindle,
    Surface, Switches, TiltModes, WORK_SYSTEMS,
};
pub use posts::{Gang, Posts, Wait};
pub use setup::{IoCounts, Setup};
pub use sisters::Sisters;
pub use state::{
    COMMON_OFFSET, Change, FURTHER_SYSTEMS, Frame, SET_TO_ZERO, Shift, State, Stored, WorkOffset,
};
pub use tool::{TIPS, Tool, Wear};
pub use tool_table::read_tool_table;
pub use variables::Variables;
pub use wrap::{Wrap, Wraps};

/// How many axes a program can name.
pub const AXES: usize = path::AXES;

/// A position in XYZABCUVW order, in millimetres and degrees.
pub type Point = [f64; AXES];

const MM_PER_INCH: f64 = 25.4;

/// A, B and C are in degrees, whatever the unit of length.
const fn is_rotary(axis: usize) -> bool {
    matches!(axis, path::A..=path::C)
}
