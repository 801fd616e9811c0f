//! What a block means on a Fanuc or a Haas.
//!
//! [`Executor::translate`] first puts it in the default dialect's terms, as far as that has them.
//! The rest is run from three hooks: for codes that act once, for the move, and after the move.

mod engraving;
mod frames;
mod grooving;
mod holes;
mod motion;
mod pocket;
mod roughing;
mod sizes;
mod system;
mod take_up;
mod threading;
mod tools;
mod translate;
mod turning;
mod words;

pub(super) use system::SKIPPED_AT;

use super::Executor;
use crate::error::Outcome;
use crate::syntax::{Act, Block, Last};
use crate::{Action, Coolant, Dialect, Orient, Rotation, Spindle};

impl Executor {
    pub(super) fn dialect(&self) -> Dialect {
        self.vocabulary.dialect
    }

    /// Runs a code that acts once. Says whether the line's axis words were its own.
    pub(super) fn run_act(&mut self, block: &mut Block, act: Act) -> Outcome<bool> {
        match act {
            // It needs the cycle that its line may only now begin.
            Act::Bolts { .. } => return Ok(false),
            Act::SquareTool { holds_tip } => {
                return self.square_tool(block, holds_tip).map(|()| false);
            }
            Act::Face => return self.begin_face().map(|()| false),
            Act::Cylinder => return self.set_cylinder(block).map(|()| false),
            Act::TiltPlane => self.tilt_plane(block),
            Act::SetData => self.set_data(block),
            Act::ShiftLocally => self.shift_locally(block),
            Act::SetPosition => self.name_position(block),
            Act::Preset => self.preset(block),
            Act::Scale => self.start_scaling(block),
            Act::Mirror { on } => self.mirror(block, on),
            Act::Rotate => self.rotate(block),
            Act::Engrave => self.engrave(block),
            Act::Pocket { sense } => self.mill_pocket(block, sense),
            Act::Profile { tenths } if self.dialect().is_lathe() => {
                self.take_fanuc_profile_cycle(block, tenths)
            }
            Act::Profile { tenths } => self.take_profile_cycle(block, tenths),
            Act::Groove { is_radial } => {
                self.without_compensation(|it| it.groove(block, is_radial))
            }
            Act::Thread => self.without_compensation(|it| it.thread_in_passes(block)),
        }
        .map(|()| true)
    }

    /// A Fanuc drops cutter compensation for such a line, and leads in again with the next move.
    pub(super) fn without_compensation(
        &mut self,
        run: impl FnOnce(&mut Self) -> Outcome,
    ) -> Outcome {
        let side = self.state.modes.compensation;
        if side.is_some() {
            self.settle();
        }
        let outcome = run(self);
        self.state.modes.compensation = side;
        outcome
    }

    /// M5, M9 and M19, after the line's move.
    pub(super) fn run_last(&mut self, last: Last) -> Outcome {
        let mut modes = self.state.modes;
        if last.spindle {
            modes.spindle = Spindle {
                rotation: Rotation::Stopped,
                ..modes.spindle
            };
            self.held_at = None;
        }
        if last.coolant {
            modes.coolant = Coolant::default();
        }
        if let Some(angle) = last.orient {
            (self.state.modes.spindle, self.held_at) = (modes.spindle, Some(angle));
            self.emit(Action::Orient(Orient {
                angle,
                way: Rotation::Stopped,
            }))?;
        }
        self.adopt_modes(modes)?;
        self.announce()
    }
}
