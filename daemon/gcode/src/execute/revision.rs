//! Taking up the operator's new offsets in the middle of a program.

use super::Executor;
use crate::error::Outcome;
use crate::syntax::Block;
use crate::{AXES, Action, Change, Motion, Point, State};

/// What an axis's position was last given in. One that has neither stands where the job found it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Anchor {
    Work,
    Machine,
}

/// A bit for each axis.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Anchors {
    work: u16,
    machine: u16,
}

impl Anchors {
    pub fn set(&mut self, axes: [bool; AXES], anchor: Anchor) {
        let mask = (0..AXES).fold(0, |mask, axis| mask | u16::from(axes[axis]) << axis);
        self.set_mask(mask, anchor);
    }

    #[inline]
    pub fn set_mask(&mut self, mask: u16, anchor: Anchor) {
        (self.work, self.machine) = match anchor {
            Anchor::Work => (self.work | mask, self.machine & !mask),
            Anchor::Machine => (self.work & !mask, self.machine | mask),
        };
    }

    fn of(self, axis: usize) -> Option<Anchor> {
        match [self.work, self.machine].map(|mask| mask >> axis & 1 == 1) {
            [true, _] => Some(Anchor::Work),
            [_, is_machine] => is_machine.then_some(Anchor::Machine),
        }
    }
}

impl Executor {
    /// Before a move. A probe stops where the surface is, whatever the offsets say.
    #[inline]
    pub(super) fn anchor(&mut self, block: &Block) {
        let modes = &self.state.modes;
        if block.codes.machine_coordinates || matches!(modes.motion, Some(Motion::Probe { .. })) {
            self.anchors.set_mask(block.axis_mask(), Anchor::Machine);
        } else if !modes.incremental {
            self.anchors
                .set_mask(block.axis_mask() & !self.stepped, Anchor::Work);
        }
    }

    /// Whether nothing that has been worked out and not handed on depends on an offset.
    pub fn is_between_moves(&self) -> bool {
        let is_note = |action: &Action| matches!(action, Action::Store(Change::ToolInSpindle(_)));
        self.state.modes.compensation.is_none()
            && !self.cutter.is_engaged()
            && self.displaced.is_none()
            && !self
                .read_ahead
                .as_ref()
                .is_some_and(|it| it.is_in_a_corner())
            && self.steps.iter().all(|(_, action)| is_note(action))
    }

    /// An axis that stands at a place on the work moves with the work. One that the job has not
    /// placed moves only with the tool, and one at a place on the machine stays.
    pub fn revise(&mut self, edit: impl FnOnce(&crate::Setup, &mut State)) -> Outcome {
        let (frame, offset, at) = (
            self.frame,
            self.state.modes.tool_offset,
            self.state.position,
        );
        edit(&self.setup, &mut self.state);
        self.take_up_offsets()?;
        if self.geometry.is_some() {
            // Any of X, Y and Z may lie along any of the machine's, so the tip stays on the work.
            self.anchors.set_mask(0b111, Anchor::Work);
        }
        let (carried, new_offset) = (self.frame.carry(&frame, &at), self.state.modes.tool_offset);
        let place: Point = std::array::from_fn(|axis| match self.anchors.of(axis) {
            Some(Anchor::Work) => carried[axis],
            Some(Anchor::Machine) => at[axis],
            None => at[axis] + (new_offset[axis] - offset[axis]),
        });
        self.note_shift(std::array::from_fn(|axis| carried[axis] - place[axis]));
        self.set_position(self.setup.wraps.nearest(place, &at));
        self.revise_geometry(&frame)
    }
}
