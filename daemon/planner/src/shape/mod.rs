//! The shapes that a move may have.

mod track;

pub(crate) use track::{Circle, Track};

/// The way from a move's start to its end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    /// Straight, in all axes together.
    Line,
    /// Round a centre in two axes, while the others move evenly. If the ends differ in radius it is
    /// a spiral, and if they lie on one radius a full circle.
    Arc {
        /// The plane: turning from the first axis towards the second is positive.
        axes: [usize; 2],
        /// The centre in those axes.
        center: [f64; 2],
        /// Its sign is the direction, and each one past the first adds a full circle.
        turns: i32,
    },
}
