//! The axis letters, as places in a point or a tool's offsets.

pub const X: usize = 0;
pub const Y: usize = 1;
pub const Z: usize = 2;
