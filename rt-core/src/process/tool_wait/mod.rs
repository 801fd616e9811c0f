//! The tool-wait correction: while a tool waits just off the bar, the approach axis backs off as
//! its holder swivels.
//!
//! ```text
//! not waiting ──── Wait ────> on its way ── Wait, Swing ──> waiting: settled ⇄ following the swivel
//!      └───────────────── anything else moves the approach axis ─────────────────┘
//! ```

mod waiting;

pub(crate) use waiting::Waiting;

pub use crate::interface::tool_wait::*;
pub use crate::kinematics::Arm;
