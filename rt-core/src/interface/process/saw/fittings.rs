//! What a saw may have besides its carriage, blade and wheel.

/// Its further sensors and outputs, and what it knows of the line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fittings {
    /// The input that is on while the blade is out of the material.
    pub clear_input: Option<usize>,
    /// It sees print marks or weld seams.
    pub mark_sensor: Option<Sensor>,
    /// It is on while bad material passes.
    pub defect_sensor: Option<Sensor>,
    /// Mm that are cut out at either end of a defect.
    pub defect_margin: f64,
    /// The mask of the output that tells a scrap piece from a good one.
    pub scrap_output: u64,
    /// Mm/s² at which the line can be relied on to slow down.
    pub line_deceleration: f64,
    /// Seconds for which the cabinet leaves the drives their torque in an emergency stop.
    pub estop_delay: f64,
}

impl Default for Fittings {
    fn default() -> Self {
        Self {
            clear_input: None,
            mark_sensor: None,
            defect_sensor: None,
            defect_margin: 0.0,
            scrap_output: 0,
            line_deceleration: 200.0,
            estop_delay: 0.0,
        }
    }
}

/// A switch that looks at the material.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sensor {
    /// Its digital input.
    pub input: usize,
    /// Mm up the line from the blade, with the carriage at home.
    pub distance: f64,
    /// Seconds by which it is late, with its terminal's filter.
    pub delay: f64,
}

/// How a job cuts at marks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Marks {
    /// The machine's.
    pub sensor: Sensor,
    /// Mm from a mark's leading edge back to its cut.
    pub offset: f64,
    /// Mm to either side of the ordered length within which a mark counts.
    pub window: f64,
    /// Whether a piece with no mark is cut at its length. If not, it goes on to the next mark.
    pub cuts_unmarked: bool,
    /// How many marks may be missing in a row.
    pub max_missing: u32,
}
