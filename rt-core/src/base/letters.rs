//! The path axes, by their letters.

/// The number of path axes.
pub const AXES: usize = 9;

/// The path axes' names, in the order of a [`Point`].
pub const AXIS_NAMES: [&str; AXES] = ["x", "y", "z", "a", "b", "c", "u", "v", "w"];

/// A place in machine coordinates. Axes that the machine lacks stay at 0.
pub type Point = [f64; AXES];

/// The same, for arithmetic: a place, or a move between two.
pub(crate) type PathVector = nalgebra::SVector<f64, AXES>;

/// The place of X in a [`Point`].
pub const X: usize = 0;
/// The place of Y in a [`Point`].
pub const Y: usize = 1;
/// The place of Z in a [`Point`].
pub const Z: usize = 2;
/// The place of A in a [`Point`]. It turns about X.
pub const A: usize = 3;
/// The place of B in a [`Point`]. It turns about Y.
pub const B: usize = 4;
/// The place of C in a [`Point`]. It turns about Z.
pub const C: usize = 5;
/// The place of U in a [`Point`].
pub const U: usize = 6;
/// The place of V in a [`Point`].
pub const V: usize = 7;
/// The place of W in a [`Point`].
pub const W: usize = 8;
