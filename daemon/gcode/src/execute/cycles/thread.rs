//! Threading: G33, and the passes of G76.

use motiond_rt_core::path::{X, Z};

use super::words::{positive, required};
use crate::error::{Outcome, refuse};
use crate::execute::Executor;
use crate::limits::check_moves;
use crate::syntax::Block;
use crate::{AXES, Feed, Point, Shape, is_rotary};

/// The most moves in one pass of G76.
const MOVES_A_PASS: f64 = 7.0;
/// A last cut shallower than this many mm is only rounding error.
const NO_CUT: f64 = 1e-9;

/// One G76, in machine coordinates. Depths are from the thread's crest.
struct Threading {
    start: Point,
    end_z: f64,
    pitch: f64,
    /// From the drive line, where the cycle starts, to the crest. Its sign is the way of the infeed.
    crest: f64,
    full_depth: f64,
    /// How far along Z a pass is shifted for each mm of its depth.
    slant: f64,
    /// The lengths along Z of the tapers in and out, or 0.
    tapers: [f64; 2],
}

impl Executor {
    pub(in crate::execute) fn run_thread(&mut self, block: &mut Block) -> Outcome {
        self.require_turning("G33")?;
        let (end, pitch) = self.take_synchronised(block, "G33")?;
        self.travel(end, Shape::Line, Feed::Thread(positive(pitch, 'K')?), false)
    }

    /// The end and the K word of a move that follows the spindle.
    pub(in crate::execute) fn take_synchronised(
        &mut self,
        block: &mut Block,
        code: &str,
    ) -> Outcome<(Point, f64)> {
        self.forbid_compensation(code)?;
        self.require_on_path(code)?;
        let end = self.take_target(block)?;
        if (0..AXES).any(|axis| is_rotary(axis) && end[axis] != self.state.position[axis]) {
            refuse!(
                "{code} cannot turn a rotary axis",
                "move it on another line"
            );
        }
        match block.take('K') {
            Some(pitch) => Ok((end, pitch * self.unit())),
            None => refuse!(
                "{code} has no pitch",
                "give the distance for each turn in a K word"
            ),
        }
    }

    pub(in crate::execute) fn run_threading_cycle(&mut self, block: &mut Block) -> Outcome {
        self.forbid_compensation("G76")?;
        self.require_on_path("G76")?;
        self.require_axes(&[X, Z])?;
        self.require_turning("G76")?;
        if self.frame.is_rotated() {
            refuse!(
                "G76 cannot run in a rotated work offset",
                "remove the rotation"
            );
        }
        let thread = self.take_threading(block)?;
        let first = positive(self.take_radial(block, 'J', "the first cut's depth")?, 'J')?;
        let degression = block.take('R').unwrap_or(1.0);
        let spring_passes = block.take_whole('H')?.unwrap_or(0) as usize;
        if first > thread.full_depth {
            refuse!("G76's first cut J is deeper than the thread K", "lower J");
        }
        if degression < 1.0 {
            refuse!(
                "G76's R{degression} is under 1",
                "give 1 for even depths, or 2 for even areas"
            );
        }
        let cuts = (thread.full_depth / first).powf(degression);
        check_moves(
            MOVES_A_PASS * (cuts + spring_passes as f64),
            "give a larger J, or a smaller R or H",
        )?;
        let roughing = (1..)
            .map(|pass| first * f64::from(pass).powf(degression.recip()))
            .take_while(|&depth| depth < thread.full_depth - NO_CUT);
        roughing
            .chain(std::iter::repeat_n(thread.full_depth, 1 + spring_passes))
            .try_for_each(|depth| self.cut_pass(&thread, depth))
    }

    fn take_threading(&mut self, block: &mut Block) -> Outcome<Threading> {
        let start = self.state.position;
        let mut words = [None; AXES];
        words[Z] = Some(required(block, "G76", 'Z', "the thread's end")? * self.unit());
        let end_z = self.target_of(&words)[Z];
        let crest = self.take_radial(block, 'I', "the way from here to the crest")?;
        if crest == 0.0 {
            refuse!(
                "G76's I is zero, so the thread is neither outside nor inside",
                "start clear of the crest, and give I below zero for an outside thread"
            );
        }
        let angle = block.take('Q').unwrap_or(0.0);
        if angle.abs() >= 90.0 {
            refuse!(
                "G76 cannot feed in at Q{angle}",
                "give degrees, as in Q29.5"
            );
        }
        let taper = block.take_unsigned('E')?.unwrap_or(0.0) * self.unit();
        let tapers = match block.take_whole('L')?.unwrap_or(0) {
            ends @ 0..=3 => [1, 2].map(|end| if ends & end == 0 { 0.0 } else { taper }),
            ends => refuse!(
                "G76 has no taper L{ends}",
                "give L0 for none, L1 at the start, L2 at the end, or L3 for both"
            ),
        };
        let thread = Threading {
            start,
            end_z,
            pitch: positive(required(block, "G76", 'P', "the pitch")? * self.unit(), 'P')?,
            crest,
            full_depth: positive(self.take_radial(block, 'K', "the thread's depth")?, 'K')?,
            slant: angle.to_radians().tan(),
            tapers,
        };
        if (end_z - start[Z]).abs() <= tapers[0] + tapers[1] + thread.full_depth * thread.slant {
            refuse!(
                "G76's thread has no length beside its tapers and its slanted infeed",
                "check Z, E and Q"
            );
        }
        Ok(thread)
    }

    /// I, J and K of G76 are diameters in G7.
    fn take_radial(&self, block: &mut Block, letter: char, meaning: &str) -> Outcome<f64> {
        Ok(required(block, "G76", letter, meaning)? * self.word_unit(X))
    }

    /// Every pass is the last one, moved back along the infeed's line. So all meet the spindle's
    /// angle alike, tapers and all.
    fn cut_pass(&mut self, thread: &Threading, depth: f64) -> Outcome {
        let Threading {
            start,
            pitch,
            full_depth,
            ..
        } = *thread;
        let (inward, along) = (thread.crest.signum(), (thread.end_z - start[Z]).signum());
        let clear = start[X] - inward * (full_depth - depth);
        let root = start[X] + thread.crest + inward * depth;
        let crest = root - inward * full_depth;
        let from = start[Z] + along * depth * thread.slant;
        let to = thread.end_z - along * (full_depth - depth) * thread.slant;
        let [entry, exit] = thread.tapers;
        let slanted = |taper: f64| Feed::Thread(pitch * taper.hypot(full_depth) / taper);

        self.turn_to(clear, from, Feed::Rapid)?;
        if entry > 0.0 {
            self.turn_to(crest, from, slanted(entry))?;
            self.turn_to(root, from + along * entry, slanted(entry))?;
        } else {
            self.turn_to(root, from, Feed::Rapid)?;
        }
        self.turn_to(root, to - along * exit, Feed::Thread(pitch))?;
        if exit > 0.0 {
            self.turn_to(crest, to, slanted(exit))?;
        }
        self.turn_to(clear, to, Feed::Rapid)
    }

    fn turn_to(&mut self, x: f64, z: f64, feed: Feed) -> Outcome {
        let mut end = self.state.position;
        (end[X], end[Z]) = (x, z);
        self.travel(end, Shape::Line, feed, false)
    }
}
