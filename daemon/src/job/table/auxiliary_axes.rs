//! Axes that are not path axes, and become so for the length of a table that names them.

use motiond_gcode::State;
use motiond_rt_core::path::AXES;
use motiond_rt_core::{AxisStatus, Guests, Limits};

use crate::job::{Reader, Rules};

/// An axis that programs have no letter for.
#[derive(Clone, Debug)]
pub(crate) struct AuxiliaryAxis {
    pub name: String,
    pub axis: usize,
    pub limits: Limits,
    pub home: f64,
    pub is_rotary: bool,
}

/// The order in which places are given out. A feed is measured along X, Y and Z, else along U, V
/// and W, else along A, B and C.
const LINEAR_ALONE: [usize; AXES] = [0, 1, 2, 6, 7, 8, 3, 4, 5];
const LINEAR_BESIDE_XYZ: [usize; AXES] = [6, 7, 8, 3, 4, 5, 2, 1, 0];
const ROTARY: [usize; AXES] = [3, 4, 5, 6, 7, 8, 2, 1, 0];

impl Rules {
    /// Gives a guest a place in a point, if one is free.
    pub(super) fn admit(&mut self, guest: &AuxiliaryAxis) -> Option<usize> {
        let is_own = |slot: usize| self.limits[slot].is_some() && self.assigned[slot].is_none();
        let order = match guest.is_rotary {
            true => ROTARY,
            false if (0..3).any(is_own) => LINEAR_BESIDE_XYZ,
            false => LINEAR_ALONE,
        };
        let slot = order.into_iter().find(|&it| self.limits[it].is_none())?;
        self.limits[slot] = Some(guest.limits);
        self.home[slot] = guest.home;
        self.setup.axes[slot] = true;
        self.names[slot].clone_from(&guest.name);
        self.numbers[slot] = Some(guest.axis);
        self.assigned[slot] = Some(guest.axis as u8);
        Some(slot)
    }

    /// Puts the guests at home. They have no offsets, whatever is stored for their places.
    pub(in crate::job) fn seat_guests(&self, state: &mut State) {
        for slot in (0..AXES).filter(|&slot| self.assigned[slot].is_some()) {
            state.position[slot] = self.home[slot];
            (
                state.modes.tool_offset[slot],
                state.stored.shift.offset[slot],
            ) = (0.0, 0.0);
            for offset in &mut state.stored.work_offsets {
                offset.origin[slot] = 0.0;
                offset.rotation *= f64::from(slot >= 2);
            }
        }
    }
}

impl Reader {
    /// The axes that the job needs besides the path axes.
    pub fn assigned_axes(&self) -> Guests {
        self.rules.assigned
    }

    /// Makes a new reader's guests start where they are, and not at home.
    pub fn locate_auxiliary_axes(&mut self, axes: &[AxisStatus]) {
        for (slot, axis) in self.rules.assigned.into_iter().enumerate() {
            if let Some(axis) = axis.map(|it| axes[usize::from(it)]).filter(|it| it.homed) {
                (self.position[slot], self.point[slot]) = (axis.commanded, axis.commanded);
                self.interpreter.set_position(self.point);
            }
        }
    }

    /// Whether each of its axes is where the last item leaves it.
    pub fn is_at(&self, axes: &[AxisStatus]) -> bool {
        let mut slots = self.rules.numbers.iter().zip(self.position);
        slots.all(|(axis, at)| axis.is_none_or(|axis| axes[axis].commanded == at))
    }
}
