//! Tool changes on a gang post, which carries all tools at once.

use super::Executor;
use crate::error::Outcome;
use crate::{Change, Gang};

impl Executor {
    /// M6 on a gang post: clear the bar, take the tool's offset, and bring it in line. Nobody is
    /// waited for, and the spindle turns on.
    pub(super) fn change_gang_tool(&mut self, gang: Gang, number: u32) -> Outcome {
        let offset = self.tool('T', number)?.offset;
        let here = self.axis_positions()[gang.approach];
        self.end_wait()?;
        if here < gang.clear {
            self.rapid_along(gang.approach, gang.clear)?;
        }
        self.state.modes.tool_offset = offset;
        self.state.modes.offset_of = (number != 0).then_some(number);
        self.store(Change::ToolInSpindle(number))?;
        self.announce()?;
        match number {
            0 => Ok(()),
            _ => self.rapid_along(gang.select, offset[gang.select]),
        }
    }
}
