//! What a process's section answers for, and what it may know of the machine.
//!
//! No process imports another. Whether two can be combined is asked through [`Process`].

use std::collections::BTreeMap;

use crate::axis::Axes;
use crate::{Checked, Io, Kinematics, Spindle, Tool};

/// A process's section of the machine file.
pub(crate) trait Process {
    /// Its key in the file.
    fn name(&self) -> &'static str;

    /// Checks its values, and that the machine has what it needs.
    fn check(&self, machine: &Context<'_>) -> Checked;

    /// Gives a simulated machine the channels that it needs. `listed` are those of the file.
    fn equip(&self, _io: &mut Io, _listed: &Io) {}

    /// Sets what a fault does to its outputs, where the file does not say.
    fn set_fault_defaults(&self, _io: &mut Io) {}

    /// Whether it takes X, Y and Z for straight axes of those names.
    fn needs_straight_axes(&self) -> bool {
        false
    }

    /// Whether it works through these kinematics all the same.
    fn works_on(&self, _kinematics: &Kinematics) -> bool {
        false
    }

    /// Whether it steers the path's axes in a way that a shaper's delay would spoil.
    fn bars_shaping(&self) -> bool {
        false
    }

    /// Whether it turns this axis back too often for its play to be taken up.
    fn bars_take_up(&self, _axis: &str) -> bool {
        false
    }

    /// If it moves this axis with no program or jog asking, the table that says so.
    fn table_that_moves(&self, _axis: &str) -> Option<&'static str> {
        None
    }

    /// The axis on which it takes tools away from the work. A machine has one at most.
    fn approach_axis(&self) -> Option<&str> {
        None
    }

    /// The encoder input that it measures the work with.
    fn measuring_encoder(&self) -> Option<&str> {
        None
    }
}

/// The machine, as a section's check sees it.
pub(crate) struct Context<'a> {
    pub axes: &'a Axes,
    /// The servo period, in seconds.
    pub period: f64,
    pub io: &'a Io,
    pub spindle: Option<&'a Spindle>,
    pub kinematics: Option<&'a Kinematics>,
    pub tools: &'a BTreeMap<u32, Tool>,
    pub processes: Vec<&'a dyn Process>,
}

impl Context<'_> {
    pub fn axis_names(&self) -> impl Iterator<Item = &str> {
        self.axes.keys().map(String::as_str)
    }

    /// Whether the machine has the process of this name.
    pub fn has(&self, process: &str) -> bool {
        self.processes.iter().any(|it| it.name() == process)
    }
}
