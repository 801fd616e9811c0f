//! Taught points.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Coordinates;

/// The taught points, in the order in which they are run.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct TaughtPoints {
    /// The first is number 1.
    pub points: Vec<TaughtPoint>,
}

/// One taught point.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct TaughtPoint {
    /// In the work coordinates that are in force.
    pub position: Coordinates,
    /// The rest of its row.
    #[serde(flatten)]
    pub details: PointDetails,
}

/// How a point is reached, and what happens there.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct PointDetails {
    /// Mm or degrees a minute, on the way to it.
    pub feed: f64,
    /// Whether it is reached at top speed instead.
    pub rapid: bool,
    /// Seconds to wait there.
    pub dwell: f64,
    /// An M-code for its row.
    pub m: Option<u32>,
    /// A note for people.
    pub name: String,
}

/// What to set of a point. What is left out stays as it is.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct PointChanges {
    /// Mm or degrees a minute. A new point has that of the point before it, or else 600.
    pub feed: Option<f64>,
    /// Reach it at top speed.
    pub rapid: Option<bool>,
    /// Seconds to wait there.
    pub dwell: Option<f64>,
    /// An M-code for its row. A negative number removes it.
    pub m: Option<i32>,
    /// A note for people.
    pub name: Option<String>,
}

/// The taught points as a point table.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct TaughtTable {
    /// The text of a `.csv` job.
    pub text: String,
}
