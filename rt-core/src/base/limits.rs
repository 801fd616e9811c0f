//! What an axis may do.

/// What one axis may do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Limits {
    /// The lowest and highest position. Either may be infinite.
    pub travel: [f64; 2],
    /// Units a second.
    pub velocity: f64,
    /// Units a second².
    pub acceleration: f64,
    /// Units a second³. May be infinite.
    pub jerk: f64,
}
