//! A new tool offset that no move has taken up yet. An absolute word does so by itself, and on a
//! Fanuc the next step of that axis does too.

use motiond_rt_core::path::{X, Z};

use crate::execute::Executor;
use crate::syntax::{AXIS_LETTERS, Block};

impl Executor {
    /// A mill's length, or a lathe's wear, has changed by this much.
    pub(in crate::execute) fn note_offset_change(&mut self, axis: usize, change: f64) {
        if change != 0.0 {
            let (lag, is_due) = &mut self.state.variables.fanuc.lags[axis];
            (*lag, *is_due) = (*lag + change, true);
        }
    }

    /// At a place on the machine, an axis holds none of a tool's length. G49 then moves nothing.
    pub(in crate::execute) fn drop_offset_of(&mut self, block: &Block) {
        let length = if self.dialect().is_lathe() {
            0.0
        } else {
            self.state.modes.tool_offset[Z]
        };
        for (axis, lag) in [(X, 0.0), (Z, length)] {
            if block.has(AXIS_LETTERS[axis]) || !block.has_target() {
                self.state.variables.fanuc.lags[axis] = (lag, false);
            }
        }
    }

    /// Before a move. A cycle's words are depths, and take nothing up.
    pub(super) fn take_up_lags(&mut self, block: &mut Block, is_cycle: bool) {
        for axis in [X, Z] {
            let (lag, is_due) = self.state.variables.fanuc.lags[axis];
            let Some(word) = block.get(AXIS_LETTERS[axis]) else {
                continue;
            };
            if self.is_step(axis) && is_due && !is_cycle {
                block.set(AXIS_LETTERS[axis], word + lag / self.word_unit(axis));
            }
            if is_due || !self.is_step(axis) {
                self.state.variables.fanuc.lags[axis] = (0.0, false);
            }
        }
    }
}
