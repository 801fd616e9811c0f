//! Tool changes, tool offsets, and switching cutter compensation.

use motiond_rt_core::path::Z;

use super::{Changer, Executor};
use crate::error::{Outcome, refuse};
use crate::planar::Planar;
use crate::syntax::{Act, Block, CutterCode, LengthCode, OnceCode, ToolCode};
use crate::{AXES, Action, Change, Compensation, Modes, Plane, Rotation, Spindle, Tool};

/// `G91 G28 Z0 M6` means: go home, then change the tool. The language's own order would change it
/// down at the work, and is kept only where the rest of the line needs the new tool.
pub fn retracts_first(block: &Block) -> bool {
    let codes = &block.codes;
    matches!(codes.once, Some(OnceCode::GoHome { .. }))
        && matches!(codes.length, None | Some(LengthCode::Off))
        && matches!(codes.rotation, None | Some(Rotation::Stopped))
}

impl Executor {
    /// A tool as it cuts.
    pub(super) fn tool(&self, letter: char, number: u32) -> Outcome<Tool> {
        self.listed_tool(letter, number).map(Tool::worn)
    }

    /// Tool 0 is the empty spindle, and has no size.
    pub(super) fn listed_tool(&self, letter: char, number: u32) -> Outcome<Tool> {
        match self.setup.tool(&self.state.stored, number) {
            Some(tool) => Ok(tool),
            None if number == 0 || self.language.assumes_tools => Ok(Tool::default()),
            None => refuse!(
                "tool {number} ({letter}{number}) is not in the tool table",
                "add it there, or add [tools.{number}] to the machine file"
            ),
        }
    }

    /// The tool that an H or D word names. With none, or 0, it is the one in the spindle.
    fn named_tool(&self, block: &mut Block, letter: char) -> Outcome<(u32, Tool)> {
        let (letter, number) = match block.take_whole(letter)? {
            None | Some(0) => ('T', self.state.stored.tool_in_spindle),
            Some(number) if letter == 'H' => (letter, self.offset_by(number)?),
            Some(number) => (letter, self.sized_by(number)),
        };
        Ok((number, self.tool(letter, number)?))
    }

    pub(super) fn select_tool(&mut self, block: &mut Block) -> Outcome {
        if let Some(number) = block.take_whole('T')? {
            self.tool('T', number)?;
            self.state.modes.selected_tool = Some(self.hand_over(number)?);
        }
        Ok(())
    }

    pub(super) fn change_tool(&mut self) -> Outcome {
        self.forbid_geometry("a tool change")?;
        if self.dialect().is_lathe() && self.state.modes.compensation.is_some() {
            return self.without_compensation(Self::change_tool);
        }
        if self.dialect().is_fanuc_style() {
            self.cancel_for_tool_change()?;
        }
        self.forbid_compensation("a tool change")?;
        self.settle();
        // It may have been selected before it was found to be spent.
        if let Some(selected) = self.state.modes.selected_tool {
            let number = self.hand_over(selected)?;
            self.state.modes.selected_tool = Some(number);
            self.carry_offset_to(number);
        }
        let modes = self.state.modes;
        let number = modes
            .selected_tool
            .unwrap_or(self.state.stored.tool_in_spindle);
        if let Some(gang) = self.setup.posts.gang {
            return self.change_gang_tool(gang, number);
        }
        self.make_room_for(number)?;
        if modes.selected_tool.is_none() {
            self.emit(Action::Warning(format!(
                "no T word has selected a tool, so M6 waits for the operator and keeps T{number}"
            )))?;
        }
        let by_macro = self.language.tool_change.is_some() && matches!(self.changer, Changer::Idle);
        if self.dialect().is_mill()
            && self.language.tool_change.is_none()
            && self.setup.posts.wait.is_none()
            && self.setup.axes[Z]
        {
            self.go_to_changer()?;
        }
        // A turret comes round while the spindle turns on.
        if !(by_macro && self.dialect().is_lathe()) {
            self.rotation_before_change = modes.spindle.rotation;
            let spindle = Spindle {
                rotation: Rotation::Stopped,
                ..modes.spindle
            };
            self.adopt_modes(Modes { spindle, ..modes })?;
        }
        self.stop_further_spindles()?;
        self.announce()?;
        self.emit(Action::ToolChange(number))?;
        if by_macro {
            self.changer = Changer::Due(number);
            return Ok(());
        }
        self.store(Change::ToolInSpindle(number))
    }

    /// Takes up any change of the tool or its size: the tip is elsewhere, and waits elsewhere.
    pub(super) fn refresh_tool(&mut self) -> Outcome {
        self.refresh_pivot()?;
        self.refresh_wait()
    }

    /// M61.
    pub(super) fn declare_tool(&mut self, block: &mut Block) -> Outcome {
        if block.codes.tool != Some(ToolCode::Declare) {
            return Ok(());
        }
        let Some(number) = block.take_whole('Q')? else {
            refuse!(
                "M61 has no Q word",
                "name the tool in the spindle, as in M61 Q3"
            );
        };
        self.tool('Q', number)?;
        self.store(Change::ToolInSpindle(number))
    }

    /// G43 and G49. Says whether the code has taken the line's axis words.
    pub(super) fn set_tool_offset(&mut self, block: &mut Block) -> Outcome<bool> {
        let Some(code) = block.codes.length else {
            return Ok(false);
        };
        let old = self.state.modes.tool_offset;
        if matches!(code, LengthCode::Off | LengthCode::FromTable) {
            self.set_tip_mode(block.codes.tilt.tip)?;
        }
        if code != LengthCode::Add {
            self.state.modes.offset_of = None;
        }
        let takes_axes = code == LengthCode::Given || code == LengthCode::Add && !block.has('H');
        let words = if takes_axes {
            self.take_axes(block)?
        } else {
            [None; AXES]
        };
        if takes_axes && words == [None; AXES] {
            refuse!(
                "G43.1 or G43.2 has no offset",
                "give one in an axis word, as in G43.1 Z10"
            );
        }
        self.state.modes.tool_offset = match code {
            LengthCode::Off => {
                block.take('H');
                [0.0; AXES]
            }
            LengthCode::FromTable => {
                let (number, tool) = self.named_tool(block, 'H')?;
                self.state.modes.offset_of = (number != 0).then_some(number);
                tool.offset
            }
            LengthCode::Given => std::array::from_fn(|axis| words[axis].unwrap_or(old[axis])),
            LengthCode::Add => {
                let added = if takes_axes {
                    words.map(|word| word.unwrap_or(0.0))
                } else {
                    self.named_tool(block, 'H')?.1.offset
                };
                std::array::from_fn(|axis| old[axis] + added[axis])
            }
        };
        Ok(takes_axes)
    }

    pub(super) fn start_compensation(&mut self, block: &mut Block) -> Outcome {
        let (left, tool) = match block.codes.cutter {
            _ if matches!(block.codes.once, Some(OnceCode::Act(Act::Profile { .. })))
                && block.codes.cutter.is_none() =>
            {
                return Ok(());
            }
            None | Some(CutterCode::Off) => return self.accept_lone_d(block),
            Some(CutterCode::FromTable { left }) => (left, self.named_tool(block, 'D')?.1),
            Some(CutterCode::Given { left }) => match block.take('D') {
                Some(diameter) => (
                    left,
                    Tool {
                        orientation: Tool::take_orientation(block, 'L')?.unwrap_or(0),
                        ..Tool::new(diameter * self.unit(), 0.0)
                    },
                ),
                None => refuse!(
                    "G41.1 or G42.1 has no D word",
                    "give the cutter's diameter, as in G41.1 D6"
                ),
            },
        };
        let wanted = Some(self.compensation_for(left, tool)?);
        if wanted != self.state.modes.compensation {
            self.forbid_compensation("a change of side or radius")?;
        }
        self.state.modes.compensation = wanted;
        Ok(())
    }

    pub(super) fn compensation_for(&self, left: bool, tool: Tool) -> Outcome<Compensation> {
        if tool.orientation != 0 && self.state.modes.plane != Plane::Zx {
            refuse!(
                "a lathe tool's nose is compensated in G18 only",
                "select G18 first"
            );
        }
        Ok(Compensation {
            left,
            radius: tool.diameter / 2.0,
            orientation: tool.orientation,
        })
    }

    /// Fanuc-style posts may give D ahead of G41. That changes nothing if it names the tool in the spindle.
    fn accept_lone_d(&self, block: &mut Block) -> Outcome {
        match block.take_whole('D')? {
            Some(number)
                if self.sized_by(number) != self.state.stored.tool_in_spindle
                    || self.cutter.is_engaged() =>
            {
                refuse!(
                    "no code on the line uses D{number}",
                    "put it on the line with G41 or G42"
                )
            }
            _ => Ok(()),
        }
    }

    pub(super) fn stop_compensation(&mut self) {
        self.state.modes.compensation = None;
        if let Some(stand) = self.cutter.release(&mut self.steps) {
            self.displaced = Some(stand.onto(self.state.position, self.state.modes.plane));
        }
    }
}
