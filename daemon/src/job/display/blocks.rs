//! The moves and dwells that are planned, kept until the machine gets to them, for the display.

use std::collections::VecDeque;

use motiond_gcode::{Action, Feed, Shape};
use motiond_rt_core::path::Point;

use crate::job::item::{UNDER_WAY, move_of};
use crate::job::{Estimate, Item, Times, has_reached};

/// With this many waiting, further ones are kept only `SPACING` seconds apart, and with twice as
/// many twice as far. So a look-ahead full of tiny moves costs little memory.
const ALL_KEPT: usize = 2048;
const SPACING: f64 = 0.02;

/// One action that takes time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Block {
    serial: u32,
    pub code: &'static str,
    pub feed: Option<Feed>,
    /// Where it leaves the axes.
    pub end: Point,
    /// As in [`Estimate`].
    pub spent: Times,
    pub last: (usize, f64),
}

impl Block {
    pub(in crate::job) fn of(item: &Item, estimate: Option<&Estimate>) -> Option<Self> {
        let (code, feed, end) = match (&item.action, move_of(&item.action)) {
            (_, Some(motion)) => {
                let code = match (motion.feed, motion.shape) {
                    (Feed::Rapid, _) => "G0",
                    (Feed::Thread(_), _) => "G33",
                    (_, Shape::Line) => "G1",
                    (_, Shape::Arc(arc)) if arc.turns < 0 => "G2",
                    _ => "G3",
                };
                (code, Some(motion.feed), motion.end)
            }
            (Action::Probe(it), _) => ("G38", Some(Feed::PerMinute(it.feed)), it.end),
            (Action::Tap(it), _) => ("G33.1", Some(Feed::Thread(it.pitch)), it.end),
            (Action::Dwell(_), _) => ("G4", None, item.start),
            (Action::Spindle(_), _) if estimate.is_some_and(|it| it.last.1 > 0.0) => {
                ("", None, item.start)
            }
            _ => return None,
        };
        let Estimate { spent, last, .. } = estimate.copied().unwrap_or_default();
        Some(Self {
            serial: item.tag.serial,
            code,
            feed,
            end,
            spent,
            last,
        })
    }

    /// Whether the machine is at this one, and not past it.
    pub fn is_at(&self, serial: u32) -> bool {
        self.serial == serial & !UNDER_WAY
    }

    pub fn is_same(&self, other: &Self) -> bool {
        self.serial == other.serial
    }

    fn ends_at(&self) -> f64 {
        self.spent.iter().sum()
    }
}

#[derive(Default)]
pub(in crate::job) struct Blocks(VecDeque<Block>);

impl Blocks {
    pub fn push(&mut self, block: Block) {
        let spacing = SPACING * (self.0.len() / ALL_KEPT) as f64;
        if (self.0.back()).is_none_or(|last| block.ends_at() - last.ends_at() >= spacing) {
            self.0.push_back(block);
        }
    }

    /// The last that the machine has reached since it was asked before.
    pub fn reached(&mut self, serial: u32) -> Option<Block> {
        std::iter::from_fn(|| self.0.pop_front_if(|it| has_reached(serial, it.serial))).last()
    }
}
