//! The typed machine file and its validation.
//!
//! Units are mm, degrees, seconds, newtons and watts. Spindle speeds are in rev/min.
//!
//! Each section of the file is a module with its types and its checks, and knows nothing of the
//! whole. `machine` puts the sections together and lists the processes; `validate` runs the checks.

pub mod accuracy;
pub mod adaptive;
mod arm;
mod axis;
mod bus;
pub mod cabinet;
mod check;
mod cylinder;
mod equip;
pub mod esi;
mod file;
mod gcode;
mod installation;
mod io;
mod job;
mod keys;
mod kinematics;
mod laser;
mod letters;
mod load;
mod machine;
mod panel;
mod plc;
mod preset;
mod process;
pub mod saw;
mod sdo;
mod service;
pub mod sheet;
pub mod sim;
mod spindle;
pub mod surface;
mod swivel;
mod tool_wait;
mod tooling;
mod validate;
mod web;

pub use arm::{KeepOutBox, Rapids};
pub use axis::*;
pub use bus::*;
pub use check::{Checked, Key, Problem};
pub use cylinder::Cylinder;
pub use file::*;
pub use gcode::{BuilderCode, Dialect, Gcode, WholeNumbers};
pub use installation::{Installation, kind_of};
pub use io::*;
pub use job::ProcessJob;
pub use kinematics::*;
pub use laser::Laser;
pub use letters::is_path_axis;
pub use machine::*;
pub use panel::{FeedKnob, Handwheel};
pub use plc::{Cam, CamRow, CamTable, Plc, PlcAxis, PlcFile, PlcKeys};
pub use preset::*;
pub use sdo::*;
pub use service::*;
pub use spindle::*;
pub use swivel::Swivel;
pub use tool_wait::{CheckRapids, Correction, Gang, Pivot, ToolWait};
pub use tooling::*;
pub use web::Web;
