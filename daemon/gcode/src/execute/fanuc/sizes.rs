//! G10, and a tool's sizes as a Fanuc's offset pages have them.

use motiond_rt_core::path::{X, Y, Z};

use crate::error::{Outcome, refuse};
use crate::execute::Executor;
use crate::limits::NAMES;
use crate::syntax::{Block, whole};
use crate::{COMMON_OFFSET, Change, Dialect, FURTHER_SYSTEMS, TIPS, Tool, WORK_SYSTEMS};

/// A Fanuc lathe's G10 P adds this for a tool's geometry.
const GEOMETRY: u32 = 10_000;

#[derive(Clone, Copy)]
pub enum Size {
    Offset(usize),
    Radius,
    Tip,
}

/// One number of one tool.
#[derive(Clone, Copy)]
pub struct Entry {
    pub tool: u32,
    pub size: Size,
    pub is_wear: bool,
}

impl Executor {
    /// The mm in the table for each unit of the entry. A Haas mill gives diameters.
    fn unit_of_size(&self, size: Size) -> f64 {
        match size {
            Size::Offset(axis) => self.word_unit(axis),
            Size::Radius if self.dialect() == Dialect::HaasMill => self.unit(),
            Size::Radius => 2.0 * self.unit(),
            Size::Tip => 1.0,
        }
    }

    pub(super) fn size(&self, entry: Entry) -> Outcome<f64> {
        let mut tool = self.listed_tool('#', entry.tool)?;
        let tip = TIPS
            .get(usize::from(tool.orientation))
            .copied()
            .unwrap_or(0);
        Ok(field(&mut tool, entry).map_or(tip.into(), |it| *it / self.unit_of_size(entry.size)))
    }

    /// A tool that the table lacks is added to it.
    pub(super) fn set_size(&mut self, entry: Entry, value: f64) -> Outcome {
        if entry.tool == 0 || entry.tool as usize > NAMES {
            refuse!(
                "no tool has that offset number",
                "give a number from 1 to {NAMES}"
            );
        }
        let mut tool = self
            .setup
            .tool(&self.state.stored, entry.tool)
            .unwrap_or_default();
        match (
            field(&mut tool, entry),
            whole(value).and_then(|tip| TIPS.get(tip as usize)),
        ) {
            (Some(field), _) => *field = value * self.unit_of_size(entry.size),
            (None, Some(&orientation)) => tool.orientation = orientation,
            (None, None) => refuse!("{value} is not a tool's tip", "give 0 to 9"),
        }
        self.store(Change::Tool(entry.tool, tool))
    }

    /// In G91, and with U and W, the words add to what is there.
    pub(super) fn set_data(&mut self, block: &mut Block) -> Outcome {
        let (kind, number) = (block.take_whole('L')?, block.take_whole('P')?);
        let (is_lathe, is_haas) = (self.dialect().is_lathe(), self.dialect().is_haas());
        if is_lathe {
            self.take_steps(block)?;
        }
        let (tool, is_wear) = match (kind, number) {
            (Some(2), Some(0)) if is_haas => return self.shift_locally(block),
            (Some(2), Some(0)) => return self.set_origin(block, COMMON_OFFSET),
            (Some(2), Some(number @ 1..=6)) => return self.set_origin(block, number as usize - 1),
            (Some(20), Some(number @ 1..)) if number as usize <= FURTHER_SYSTEMS => {
                return self.set_origin(block, WORK_SYSTEMS - 1 + number as usize);
            }
            (None, Some(0)) if is_lathe => refuse!(
                "G10 P0 (the work shift) is not supported",
                "set the work offset itself, as in G10 L2 P1"
            ),
            (None, Some(number @ 1..)) if is_lathe => (number % GEOMETRY, number < GEOMETRY),
            (Some(kind @ (1 | 10 | 11)), Some(number)) => (number, kind != 10),
            (Some(kind @ (12 | 13)), Some(number)) if !is_lathe => (number, kind == 13),
            _ => refuse!(
                "G10 lacks a known L word, or a P word in its range",
                "use L2 or L20 for a work offset, or L10 to L13 for a tool; no parameter of the control can be set"
            ),
        };
        let mut words = Vec::new();
        if is_lathe {
            for (axis, letter) in [(X, 'X'), (Y, 'Y'), (Z, 'Z')] {
                words.push((Size::Offset(axis), block.take(letter), self.is_step(axis)));
            }
            words.extend([
                (Size::Radius, block.take('R'), false),
                (Size::Radius, block.take('C'), true),
            ]);
            words.push((Size::Tip, block.take('Q'), false));
        } else {
            let size = if matches!(kind, Some(12 | 13)) {
                Size::Radius
            } else {
                Size::Offset(Z)
            };
            words.push((size, block.take('R'), self.state.modes.incremental));
        }
        for (size, word, is_step) in words {
            let (entry, Some(word)) = (
                Entry {
                    tool,
                    size,
                    is_wear,
                },
                word,
            ) else {
                continue;
            };
            let from = if is_step { self.size(entry)? } else { 0.0 };
            self.set_size(entry, from + word)?;
        }
        Ok(())
    }

    fn set_origin(&mut self, block: &mut Block, system: usize) -> Outcome {
        let (words, mut offset) = (
            self.take_axes(block)?,
            self.state.stored.work_offset(system),
        );
        for (axis, word) in words.into_iter().enumerate() {
            let from = if self.is_step(axis) {
                offset.origin[axis]
            } else {
                0.0
            };
            offset.origin[axis] = word.map_or(offset.origin[axis], |word| from + word);
        }
        self.store(Change::WorkOffset(system, offset))
    }
}

fn field(tool: &mut Tool, entry: Entry) -> Option<&mut f64> {
    Some(match (entry.size, entry.is_wear) {
        (Size::Offset(axis), false) => &mut tool.offset[axis],
        (Size::Offset(axis), true) => &mut tool.wear.offset[axis],
        (Size::Radius, false) => &mut tool.diameter,
        (Size::Radius, true) => &mut tool.wear.diameter,
        (Size::Tip, _) => return None,
    })
}
