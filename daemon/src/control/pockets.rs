//! A tool changer's pockets.
//!
//! With fixed pockets, a tool keeps its own while it is in the spindle. With random ones, the table
//! says what is in each now.

use std::collections::BTreeMap;

use super::Core;

/// A change that a macro or the PLC is making.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ToolSwap {
    from: u32,
    to: u32,
}

impl Core {
    /// The tool of each pocket that has one.
    pub fn pockets(&self) -> BTreeMap<u16, u32> {
        let changer = &self.machine.tool_change;
        let at_first = || {
            let (setup, stored) = (&self.rules.setup, &self.program_state.stored);
            let is_in = |&(_, tool): &(u16, u32)| {
                setup.tool(stored, tool).is_some()
                    && !(changer.random && tool == stored.tool_in_spindle)
            };
            (1..=changer.pockets)
                .map(|it| (it, it.into()))
                .filter(is_in)
                .collect()
        };
        let mut pockets = self.stored_pockets.clone().unwrap_or_else(at_first);
        pockets.retain(|pocket, _| (1..=changer.pockets).contains(pocket));
        pockets
    }

    /// The pocket that the spindle's tool goes into, and the one that this tool comes from. 0 is none.
    pub fn pockets_for(&self, tool: u32) -> [u16; 2] {
        let (changer, pockets) = (&self.machine.tool_change, self.pockets());
        let of = |tool| pockets.iter().find(|it| *it.1 == tool).map(|it| *it.0);
        let old = self.program_state.stored.tool_in_spindle;
        let back = match changer.random {
            true => of(tool).or((1..=changer.pockets).find(|it| !pockets.contains_key(it))),
            false => of(old),
        };
        [back.filter(|_| old != 0), of(tool)].map(|it| it.unwrap_or(0))
    }

    /// Says that a pocket holds this tool, which is then in no other. 0 empties it.
    pub fn set_pocket(&mut self, pocket: u16, tool: u32) {
        let mut pockets = self.stored_pockets.take().unwrap_or_else(|| self.pockets());
        pockets.retain(|&at, it| *it != tool && at != pocket);
        pockets.extend((tool != 0).then_some((pocket, tool)));
        self.stored_pockets = Some(pockets);
    }

    /// From now on, either tool may be in.
    pub fn begin_tool_swap(&mut self, to: u32) {
        let from = self.program_state.stored.tool_in_spindle;
        self.tool_swap.get_or_insert(ToolSwap { from, to });
        self.doubt_tool(to);
    }

    /// Before the spindle's tool is changed to this one. A macro may name others on its way, as
    /// with M61 Q0, and that settles nothing.
    pub(super) fn settle_tool(&mut self, tool: u32) {
        let changer = &self.machine.tool_change;
        let (is_random, count, pockets) = (changer.random, changer.pockets, self.pockets());
        if is_random {
            self.stored_pockets.get_or_insert_with(|| pockets.clone());
        }
        let swap = self.tool_swap.take_if(|it| it.to == tool);
        if self.tool_swap.is_some() {
            return;
        }
        let was_changing = std::mem::take(&mut self.is_tool_unsure);
        let old = swap.map_or(self.program_state.stored.tool_in_spindle, |it| it.from);
        let source = pockets.iter().find(|it| *it.1 == tool).map(|it| *it.0);
        let free =
            (1..=count).find(|it| swap.is_some() && old != tool && !pockets.contains_key(it));
        if let Some(pocket) = source.or(free).filter(|_| is_random) {
            self.set_pocket(pocket, if was_changing { old } else { 0 });
        }
        if swap.is_some() {
            self.unsaved.hurry();
        }
    }
}
