//! Where each block starts, which the stages carry along beside the path.

use std::collections::VecDeque;

use motiond_rt_core::path::{Pace, Tag};

use crate::outputs::Outputs;

/// The start of a block.
#[derive(Clone, Debug)]
pub struct BlockMark {
    /// Where it is, by the measure of the stage that holds it: distance, spline parameter or time.
    pub place: f64,
    pub tag: Tag,
    pub pace: Pace,
    pub outputs: Outputs,
    /// The seconds that the section would take to get here with a stop after each move.
    pub stopping: f64,
}

impl BlockMark {
    /// Takes in a `later` mark, at its own place.
    pub fn add(&mut self, later: &Self) {
        (self.tag, self.pace, self.stopping) = (later.tag, later.pace, later.stopping);
        self.outputs.add(&later.outputs);
    }
}

/// The marks of a section that are in no segment yet.
#[derive(Debug, Default)]
pub struct Marks {
    pub queue: VecDeque<BlockMark>,
    /// How many of them smoothing has placed on the spline. The others are placed by distance.
    pub placed: usize,
}

impl Marks {
    /// Adds a mark. One that is `near` the last, and switches nothing, is taken into that.
    pub fn add(&mut self, mark: BlockMark, near: f64) {
        match self.queue.range_mut(self.placed..).next_back() {
            Some(last) if mark.place - last.place < near && mark.outputs.is_empty() => {
                last.add(&mark)
            }
            _ => self.queue.push_back(mark),
        }
    }

    pub fn first_unplaced(&self) -> Option<&BlockMark> {
        self.queue.get(self.placed)
    }

    /// Gives that one its `place` on the spline. Marks stay in order, and one that switches nothing gives way.
    pub fn place(&mut self, mut place: f64) {
        for before in self.queue.range_mut(..self.placed).rev() {
            if before.place <= place || !before.outputs.is_empty() {
                place = place.max(before.place);
                break;
            }
            before.place = place;
        }
        self.queue[self.placed].place = place;
        self.placed += 1;
    }

    /// Takes the first, if it is on the spline and `is_due`.
    pub fn pop_placed_if(&mut self, is_due: impl FnOnce(&BlockMark) -> bool) -> Option<BlockMark> {
        let mark = self
            .queue
            .pop_front_if(|mark| self.placed > 0 && is_due(mark))?;
        self.placed -= 1;
        Some(mark)
    }
}
