//! The names of the path axes.

/// The tool's coordinates, in the order of their places in a point.
pub(crate) const COORDINATES: [&str; 9] = ["x", "y", "z", "a", "b", "c", "u", "v", "w"];
/// Two of those places.
pub(crate) const Z: usize = 2;
pub(crate) const C: usize = 5;
pub(crate) const LINEAR: [&str; 6] = ["x", "y", "z", "u", "v", "w"];
pub(crate) const ROTARY: [&str; 3] = ["a", "b", "c"];

/// Whether an axis of this name follows programs.
pub fn is_path_axis(name: &str) -> bool {
    COORDINATES.contains(&name)
}
