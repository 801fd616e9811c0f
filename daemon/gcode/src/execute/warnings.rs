//! Warnings that are given once for a program.

use super::Executor;
use crate::error::Outcome;
use crate::{Action, Code};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum WarningKind {
    AbsentAxis,
    Allowance,
    BarNotHeld,
    Compensated,
    CountedNumber,
    DrivenToolStands,
    EmptyHome,
    Engraving,
    FeedAtRest,
    ForeignFeed,
    IncrementalData,
    LogFile,
    LongDwell,
    NearlyATurn,
    MachineStep,
    NoCenter,
    NotHome,
    OffsetAlone,
    RapidInBar,
    SwingInCut,
    UnknownBarEnd,
    UnknownBore,
    UnlistedTool,
    UnscaledDepth,
    Unwired(Code),
    WholeNumber,
}

impl Executor {
    pub(super) fn warn_once(&mut self, kind: WarningKind, text: String) -> Outcome {
        if self.warned.contains(&kind) {
            return Ok(());
        }
        self.warned.push(kind);
        self.emit(Action::Warning(text))
    }
}
