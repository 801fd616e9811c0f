//! What reading a job gives the feeder to do.

use motiond_gcode::{Change, Modes};
use motiond_planner::{Mapped, Move};
use motiond_rt_core::Step;
use motiond_rt_core::path::{Point, Tag};

use super::{Block, Transform, TransformedMove};

/// What a job does to the control plane.
#[derive(Clone, Debug)]
pub(crate) enum Effect {
    Modes {
        modes: Box<Modes>,
        /// Whether a subroutine or a macro has set them.
        is_in_call: bool,
    },
    Store(Change),
    /// A macro or the PLC begins to change to this tool.
    ToolSwap(u32),
    Message(String),
    Warning(String),
}

/// Why the job cannot be read any further until the machine has caught up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SyncPoint {
    Probe,
    Input,
    /// The operator may change switches and offsets meanwhile.
    Pause,
    End,
}

pub(super) enum Work {
    Step(Step),
    Show(Block),
    Plan(Move),
    /// A piece of a move, which has its final feed.
    PlanPiece(Move),
    Transformed(Box<TransformedMove>),
    /// What is left of a transformed move.
    Pieces(Box<Mapped<Transform>>),
    /// A thread, a tap or a swing has taken the axes here.
    Moved(Point),
    /// An analog output's volts, from the start of the next move.
    Analog(usize, f64),
    /// A laser's share of full power for the moves that follow, and whether that follows the speed.
    Beam(f64, bool),
    /// The next move runs along a hole.
    Bore,
    FinishRun,
    Effect(Tag, Effect),
    /// Comes before the step that reaches the sync point.
    Suspend(SyncPoint),
}

impl Work {
    /// A move for the planner. Its programmed form takes its place, if it has one.
    pub fn plan(motion: Move, transformed: Option<Box<TransformedMove>>) -> Self {
        let Some(mut transformed) = transformed else {
            return Self::Plan(motion);
        };
        (transformed.motion.pace, transformed.motion.switching) = (motion.pace, motion.switching);
        Self::Transformed(transformed)
    }
}

/// The id of the step that carries out the tagged action. Steps that only prepare for it have id 0.
pub(super) fn own_step(tag: Tag) -> u64 {
    u64::from(tag.serial) + 1
}
