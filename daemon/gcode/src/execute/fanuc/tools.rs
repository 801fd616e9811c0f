//! A mill's H and D words, and a lathe's T word.

use motiond_rt_core::path::{X, Z};

use crate::error::{Outcome, refuse};
use crate::execute::{Executor, WarningKind};
use crate::planar::{Planar, Vector};
use crate::syntax::{Act, Block, CutterCode, LengthCode, OnceCode, ToolCode};
use crate::{AXES, Compensation, Feed, Motion, Point, Rotation, Shape};

impl Executor {
    pub(super) fn translate_milling(&mut self, block: &mut Block) -> Outcome {
        let is_engraving = block.codes.once == Some(OnceCode::Act(Act::Engrave));
        let (length, radius) = (
            block.take_whole('H')?,
            block.take_whole('D')?.filter(|_| !is_engraving),
        );
        let registers = &mut self.state.variables.fanuc;
        (registers.length, registers.radius) =
            (length.or(registers.length), radius.or(registers.radius));
        block.codes.beyond_motion |= length.or(radius).is_some();
        let was_on = registers.has_length || self.state.modes.offset_of.is_some();
        if length.is_some() && was_on && block.codes.length.is_none() {
            block.codes.length = Some(LengthCode::FromTable);
            block.codes.tilt.tip = self.state.modes.tilt.tip;
        }
        registers.has_length = block
            .codes
            .length
            .map_or(was_on, |it| it != LengthCode::Off);
        match (block.codes.length, registers.length) {
            (Some(LengthCode::FromTable), Some(0)) => block.codes.length = Some(LengthCode::Off),
            (Some(LengthCode::FromTable), Some(number)) => {
                block.set('H', number.into());
                self.doubt_tool(number)?;
            }
            _ => {}
        }
        if let Some(number) = block.get('T') {
            self.doubt_tool(number as u32)?;
        }
        self.read_as_units(block);
        Ok(())
    }

    /// A mill's M6 takes Z up to its home, or the axes to their place for it, and leaves them there.
    /// Programs rely on that to cross to the next cut.
    pub(in crate::execute) fn go_to_changer(&mut self) -> Outcome {
        let (here, place) = (self.state.position, self.language.change_position);
        let mut there: Point = std::array::from_fn(|axis| place[axis].unwrap_or(here[axis]));
        there[Z] = place[Z].unwrap_or(self.state.stored.g28[Z].max(here[Z]));
        there = self.setup.wraps.nearest(there, &here);
        let (mut up, mut across) = (here, there);
        (up[Z], across[Z]) = (here[Z].max(there[Z]), here[Z].max(there[Z]));
        for end in [up, across, there] {
            if end != self.state.position {
                self.travel(end, Shape::Line, Feed::Rapid, false)?;
            }
        }
        let placed = std::array::from_fn(|axis| there[axis] != here[axis] || place[axis].is_some());
        self.anchors
            .set(placed, crate::execute::revision::Anchor::Machine);
        if placed[Z] {
            self.state.variables.fanuc.lags[Z] = (self.state.modes.tool_offset[Z], false);
        }
        Ok(())
    }

    /// Builders' changers end these, and programs rely on it: the next X and Y must not drill.
    pub(in crate::execute) fn cancel_for_tool_change(&mut self) -> Outcome {
        self.cancel_cycle();
        if self.state.modes.compensation.is_some() {
            self.stop_compensation();
            let text = "the tool change ends cutter compensation, for no G40 has".into();
            self.warn_once(WarningKind::Compensated, text)?;
        }
        Ok(())
    }

    fn doubt_tool(&mut self, number: u32) -> Outcome {
        if !self.language.assumes_tools
            || number == 0
            || self.setup.tool(&self.state.stored, number).is_some()
        {
            return Ok(());
        }
        let text = format!(
            "tool {number} is not in the machine file. With no state directory, it and any other such tool \
             are checked with no size; a run refuses them until they are measured"
        );
        self.warn_once(WarningKind::UnlistedTool, text)
    }

    /// T0102 is the tool in station 1, with the offsets of tool 2. So is T01002.
    pub(super) fn translate_turret(&mut self, block: &mut Block) -> Outcome {
        block.codes.tool.take_if(|it| *it == ToolCode::Change);
        // Roughing takes no tool from its profile.
        let Some(word) = block.take_whole('T')?.filter(|_| !self.is_tracing()) else {
            return Ok(());
        };
        let (station, offset) = match word {
            _ if block.tool_digits > 5 || word > 99_999 => refuse!(
                "the T word has over five digits",
                "give the station and the offset, as in T0101"
            ),
            _ if block.tool_digits == 5 || word > 9999 => (word / 1000, word % 1000),
            1..100 if self.dialect().is_haas() => (word, word),
            _ => (word / 100, word % 100),
        };
        let in_use = self.state.stored.tool_in_spindle;
        let is_first = self
            .state
            .variables
            .fanuc
            .turret
            .replace(word)
            .is_none_or(|last| last == 0);
        (block.codes.fanuc.offset, block.codes.beyond_motion) = (Some(offset), true);
        self.doubt_tool(offset)?;
        if station == 0 && offset != 0 && offset != in_use {
            let text = format!(
                "T{word} takes offset {offset} and changes no tool; T{word:02}{word:02} does both"
            );
            self.warn_once(WarningKind::OffsetAlone, text)?;
        }
        if station != 0 && (self.stand_in(station) != in_use || is_first) {
            self.doubt_tool(station)?;
            block.set('T', station.into());
            block.codes.tool = Some(ToolCode::Change);
        }
        Ok(())
    }

    /// Once the tool has come round. A spindle that was stopped for the operator turns again.
    pub(in crate::execute) fn take_up_offset(&mut self, block: &mut Block) -> Outcome {
        let Some(number) = block
            .codes
            .fanuc
            .offset
            .filter(|_| block.codes.tool.is_none())
        else {
            return Ok(());
        };
        let number = self.offset_by(number)?;
        let turned = std::mem::take(&mut self.rotation_before_change);
        if turned != Rotation::Stopped && !block.codes.fanuc.last.spindle {
            block.codes.rotation.get_or_insert(turned);
        }
        if !self.dialect().is_haas() {
            // The geometry only shifts the coordinates.
            let [old, new] = [self.state.modes.offset_of.unwrap_or(0), number].map(|it| {
                self.setup
                    .tool(&self.state.stored, it)
                    .unwrap_or_default()
                    .wear
                    .offset
            });
            for axis in [X, Z] {
                self.note_offset_change(axis, new[axis] - old[axis]);
            }
        }
        self.state.modes.tool_offset = self.tool('T', number)?.offset;
        self.state.modes.offset_of = (number != 0).then_some(number);
        Ok(())
    }

    /// The tool whose radius counts: a mill's last D, or a lathe's offset.
    pub(super) fn compensated_tool(&self) -> Outcome<crate::Tool> {
        match self.state.variables.fanuc.radius {
            _ if self.dialect().is_lathe() => {
                self.tool('T', self.state.modes.offset_of.unwrap_or(0))
            }
            Some(number) => self.tool('D', self.sized_by(number)),
            None => self.tool('T', self.state.stored.tool_in_spindle),
        }
    }

    /// G40 with I, J and K: the last move ends as if a wall went on from it that way.
    pub(super) fn leave_at_wall(&mut self, block: &mut Block) -> Outcome {
        /// Mm, so that no corner is too tight for it.
        const WALL: f64 = 1000.0;
        let is_straight =
            self.motion_of(block).is_some_and(Motion::is_straight) && block.codes.once.is_none();
        if block.codes.cutter != Some(CutterCode::Off) || !is_straight {
            return Ok(());
        }
        let mut way = [0.0; AXES];
        for (axis, letter) in ['I', 'J', 'K'].into_iter().enumerate() {
            way[axis] = block.take(letter).unwrap_or(0.0) * self.factor(axis);
        }
        let plane = self.state.modes.plane;
        let way = Vector::of(&self.frame.turn(way), plane).try_normalize(0.0);
        if let Some(way) = way
            && let Some(stand) = self.cutter.release_before(way * WALL, &mut self.steps)?
        {
            self.displaced = Some(stand.onto(self.state.position, plane));
        }
        Ok(())
    }

    /// A new side or radius leads in again with the next move.
    pub(in crate::execute) fn start_fanuc_compensation(&mut self, block: &Block) -> Outcome {
        let left = match (block.codes.cutter, self.state.modes.compensation) {
            (Some(CutterCode::FromTable { left }), _) => left != self.is_mirrored(),
            (None, Some(Compensation { left, .. })) => left,
            _ => return Ok(()),
        };
        let wanted = Some(self.compensation_for(left, self.compensated_tool()?)?);
        if wanted != self.state.modes.compensation {
            self.stop_compensation();
            self.state.modes.compensation = wanted;
        }
        Ok(())
    }
}
