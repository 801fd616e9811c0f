//! What is carried from one program or MDI line to the next, and the frames of reference.
//!
//! machine = work offset + rotation × (work + G92 shift) + tool offset

use std::collections::BTreeMap;

use motiond_rt_core::path::{X, Y};
use serde::{Deserialize, Serialize};

use crate::{AXES, Modes, Point, Tool, Variables};

/// How many work offsets there are: G54 to G59.3.
pub const WORK_SYSTEMS: usize = 9;

/// All that a program starts from and leaves behind.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct State {
    /// Where the machine is, in machine coordinates.
    pub position: Point,
    /// What survives a restart.
    pub stored: Stored,
    /// The modal state.
    pub modes: Modes,
    /// The parameters that last until a restart.
    pub variables: Variables,
    /// Whether the tool is at its wait position (M200).
    pub is_waiting: bool,
}

/// What survives a restart, in millimetres and degrees.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Stored {
    /// G54 to G59.3.
    pub work_offsets: [WorkOffset; WORK_SYSTEMS],
    /// G52 and G92.
    pub shift: Shift,
    /// Where G28 goes, in machine coordinates.
    pub g28: Point,
    /// Where G30 goes, in machine coordinates.
    pub g30: Point,
    /// Those of #500 to #999 that are not zero.
    pub parameters: BTreeMap<u32, f64>,
    /// Tools that were set by G10, a touch-off or an import.
    pub tools: BTreeMap<u32, Tool>,
    /// The tool in the spindle; 0 is none.
    pub tool_in_spindle: u32,
}

/// The origin of a work coordinate system.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct WorkOffset {
    /// In machine coordinates.
    pub origin: Point,
    /// About Z through the origin, in degrees counter-clockwise.
    pub rotation: f64,
}

/// The offset of G52 and G92, which adds to every work offset.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Shift {
    /// Along the work system's axes.
    pub offset: Point,
    /// Whether it applies; G92.2 suspends it.
    pub active: bool,
}

/// One change to what is [`Stored`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Change {
    /// The work offset with this index, from 0 for G54.
    WorkOffset(usize, WorkOffset),
    /// G52 or G92.
    Shift(Shift),
    /// G28.1.
    G28(Point),
    /// G30.1.
    G30(Point),
    /// A persistent parameter.
    Parameter(u32, f64),
    /// A tool's size.
    Tool(u32, Tool),
    /// M6 or M61.
    ToolInSpindle(u32),
}

impl Stored {
    /// Makes a change.
    pub fn apply(&mut self, change: &Change) {
        match *change {
            Change::WorkOffset(system, offset) => {
                if let Some(slot) = self.work_offsets.get_mut(system) {
                    *slot = offset;
                }
            }
            Change::Shift(shift) => self.shift = shift,
            Change::G28(position) => self.g28 = position,
            Change::G30(position) => self.g30 = position,
            Change::Parameter(number, 0.0) => drop(self.parameters.remove(&number)),
            Change::Parameter(number, value) => drop(self.parameters.insert(number, value)),
            Change::Tool(number, tool) => drop(self.tools.insert(number, tool)),
            Change::ToolInSpindle(number) => self.tool_in_spindle = number,
        }
    }

    /// The frame that programs work in under these modes.
    pub fn frame(&self, modes: &Modes) -> Frame {
        let work = self
            .work_offsets
            .get(modes.work_system)
            .copied()
            .unwrap_or_default();
        let (sin, cos) = (work.rotation % 360.0).to_radians().sin_cos();
        let mut frame = Frame {
            zero: [0.0; AXES],
            sin,
            cos,
        };
        let shift = frame.turn(if self.shift.active {
            self.shift.offset
        } else {
            [0.0; AXES]
        });
        frame.zero =
            std::array::from_fn(|axis| work.origin[axis] + shift[axis] + modes.tool_offset[axis]);
        frame
    }

    /// The change to work offset `system` that makes the machine position `at` read as `reads`
    /// there (G10 L20). Axes with `None` keep their reading.
    pub fn touch_off_work(
        &self,
        modes: &Modes,
        system: usize,
        at: &Point,
        reads: &[Option<f64>; AXES],
    ) -> Change {
        let excess = self
            .frame(&Modes {
                work_system: system,
                ..*modes
            })
            .excess(at, reads);
        let mut offset = self.work_offsets.get(system).copied().unwrap_or_default();
        offset.origin = std::array::from_fn(|axis| offset.origin[axis] + excess[axis]);
        Change::WorkOffset(system, offset)
    }

    /// `tool` with the offset that makes the machine position `at` read as `reads` once G43 has
    /// applied it (G10 L10), and no wear along those axes. Axes with `None` keep their offset.
    pub fn touch_off_tool(
        &self,
        modes: &Modes,
        mut tool: Tool,
        at: &Point,
        reads: &[Option<f64>; AXES],
    ) -> Tool {
        let excess = self
            .frame(&Modes {
                tool_offset: tool.offset,
                ..*modes
            })
            .excess(at, reads);
        tool.offset = std::array::from_fn(|axis| tool.offset[axis] + excess[axis]);
        tool.wear.offset =
            std::array::from_fn(|axis| reads[axis].map_or(tool.wear.offset[axis], |_| 0.0));
        tool
    }
}

/// The map between work and machine coordinates, both in millimetres and degrees.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Frame {
    zero: Point,
    sin: f64,
    cos: f64,
}

impl Frame {
    /// What a machine position reads as.
    pub fn to_work(&self, machine: &Point) -> Point {
        self.turn_back(std::array::from_fn(|axis| machine[axis] - self.zero[axis]))
    }

    /// Where the work's zero is on the machine.
    pub(crate) fn zero(&self) -> &Point {
        &self.zero
    }

    /// The machine position that reads in this frame as `point` does in `other`.
    pub(crate) fn carry(&self, other: &Self, point: &Point) -> Point {
        let mut carried: Point =
            std::array::from_fn(|axis| point[axis] + (self.zero[axis] - other.zero[axis]));
        if (self.sin, self.cos) != (other.sin, other.cos) {
            let turned = self.turn(other.to_work(point));
            (carried[X], carried[Y]) = (self.zero[X] + turned[X], self.zero[Y] + turned[Y]);
        }
        carried
    }

    /// A machine direction as a work direction.
    pub(crate) fn turn_back(&self, vector: Point) -> Point {
        Self {
            sin: -self.sin,
            ..*self
        }
        .turn(vector)
    }

    pub(crate) fn is_rotated(&self) -> bool {
        self.cos != 1.0 || self.sin != 0.0
    }

    /// A work direction as a machine direction.
    pub(crate) fn turn(&self, mut vector: Point) -> Point {
        if self.is_rotated() {
            let [x, y, ..] = vector;
            vector[X] = x * self.cos - y * self.sin;
            vector[Y] = x * self.sin + y * self.cos;
        }
        vector
    }

    /// How far, along the machine's axes, the zero must move for `at` to read as `reads`.
    fn excess(&self, at: &Point, reads: &[Option<f64>; AXES]) -> Point {
        let now = self.to_work(at);
        self.turn(std::array::from_fn(|axis| {
            reads[axis].map_or(0.0, |wanted| now[axis] - wanted)
        }))
    }
}
