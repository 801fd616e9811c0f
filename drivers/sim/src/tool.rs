//! The tool in use, which the world is told of because no process data shows it.

/// A flat end mill along Z, or a lathe's insert.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tool {
    /// Its number. A tool with another number is a new one.
    pub number: u32,
    /// Mm.
    pub diameter: f64,
    /// How far its tip is below the machine's Z position.
    pub length: f64,
    /// How far its tip is below the machine's X position.
    pub x_offset: f64,
}

/// The tool in use on a lathe's post.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MountedTool {
    /// In mm.
    pub diameter: f64,
    /// How far each of XYZABCUVW stands off for its tip.
    pub offset: [f64; 9],
    /// Whether the swivel tilts it.
    pub tilts: bool,
}
