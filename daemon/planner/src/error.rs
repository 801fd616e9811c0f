//! What keeps a path from being planned.

/// Why a path cannot be planned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub struct PlanError {
    /// The line of the program at or near which it went wrong.
    pub line: u32,
    /// What went wrong.
    pub cause: Cause,
}

/// What keeps a path from being planned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Cause {
    /// A coordinate, feed or tolerance is not a usable number.
    #[error("the move needs finite coordinates and a feed above zero")]
    BadNumber,
    /// The move needs an axis that the machine lacks.
    #[error("the move needs axis {0}, which this machine does not have")]
    NoSuchAxis(&'static str),
    /// No smooth path was found inside the tolerance.
    #[error("no smooth path fits the tolerance here; use G61 for this section, or a larger G64 P")]
    Tolerance,
    /// No timing was found inside the limits.
    #[error("no timing holds the axis limits here; use G61 for this section, or a lower feed")]
    Limits,
}
