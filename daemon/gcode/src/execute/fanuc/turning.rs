//! A lathe's steps U and W, its G50, and the box cycles G90, G92 and G94.

use motiond_rt_core::path::{A, C, X, Y, Z};

use crate::error::{Outcome, refuse};
use crate::execute::Executor;
use crate::modes::Variant;
use crate::planar::{Planar, Vector};
use crate::syntax::{AXIS_LETTERS, Act, Block, OnceCode};
use crate::{Feed, Motion, Plane, Point, Rotation, Shape};

/// Each letter of a step, and its axis.
const STEPS: [(char, usize); 4] = [('U', X), ('V', Y), ('W', Z), ('H', C)];

impl Executor {
    pub(super) fn translate_turning(&mut self, block: &mut Block) -> Outcome {
        self.translate_turret(block)?;
        self.translate_spindle(block)?;
        if !matches!(
            block.codes.once,
            Some(OnceCode::Act(Act::Profile { .. } | Act::SetData))
        ) {
            self.take_steps(block)?;
        }
        if block.codes.cancel_scaling
            && block.has_target()
            && block
                .codes
                .once
                .replace(OnceCode::Act(Act::SetPosition))
                .is_some()
        {
            refuse!(
                "G50 and another code on the line both use axis words",
                "put them on separate lines"
            );
        }
        if block.codes.once.is_some_and(|it| it != OnceCode::Dwell) {
            self.state.variables.fanuc.turning = None;
        }
        let motion = self.motion_of(block);
        if motion == Some(Motion::Line) && block.codes.once.is_none() && !self.setup.axes[A] {
            block.angle = block.take('A').or(block.angle);
        }
        let is_thread = block.codes.once == Some(OnceCode::Act(Act::Thread))
            || matches!(motion, Some(Motion::Thread | Motion::ThreadingCycle));
        if is_thread
            && !block.has('F')
            && let Some(lead) = block.take('E')
        {
            block.set('F', lead);
        }
        // G-code systems B and C have other meanings for these three.
        let codes = &mut block.codes;
        match (codes.fanuc.variant, codes.fanuc.straight) {
            (Some(_), Some(straight)) => {
                (codes.motion, codes.fanuc.variant) = (Some(straight), None)
            }
            (Some(Variant::Thread), _) if block.has('S') && !block.has_target() => refuse!(
                "G92 is the threading cycle, and sets no speed cap",
                "write G50 S, as in G-code system A"
            ),
            _ => return Ok(()),
        }
        if block.has_target() {
            refuse!(
                "G0 or G1 stands on a line with the cycle G90, G92 or G94",
                "keep one; in G-code system A, U and W give steps and G98 a feed a minute"
            );
        }
        Ok(())
    }

    /// P names one of several spindles: P1 or P11 the first, P2 or P12 the second. It stays named.
    fn translate_spindle(&mut self, block: &mut Block) -> Outcome {
        let codes = block.codes;
        if self.dialect().is_haas() {
            return Ok(());
        }
        let is_ordered = codes.rotation.is_some() || block.has('S');
        if block.has('P')
            && self.is_p_free(block)
            && (is_ordered || block.own_codes.is_empty())
            && let Some(number) = block.take_whole('P')?
        {
            self.state.variables.fanuc.spindle = match number {
                1..=9 => number - 1,
                11..=19 => number - 11,
                _ => refuse!(
                    "P{number} names no spindle",
                    "give P1 or P11 for the first, and count on from there"
                ),
            };
        }
        let spindle = self.state.variables.fanuc.spindle;
        let only_stops =
            codes.rotation == Some(Rotation::Stopped) && !codes.orient && !block.has('S');
        match spindle as usize {
            0 => {}
            _ if !is_ordered => {}
            // A speed cap is the first spindle's, which alone has G96.
            _ if codes.cancel_scaling => {}
            further if further <= self.setup.further_spindles => {
                block.spindle = Some(Some(spindle))
            }
            _ if only_stops => {
                block.codes.rotation = None;
                self.state.variables.fanuc.spindle = 0;
            }
            _ => {
                self.state.variables.fanuc.spindle = 0;
                let number = spindle + 1;
                refuse!(
                    "P names spindle {number}, which the machine lacks",
                    "name further spindles under [spindles] in the machine file"
                )
            }
        }
        Ok(())
    }

    /// Puts each step in its axis's word, and notes that it is one.
    pub(in crate::execute) fn take_steps(&mut self, block: &mut Block) -> Outcome {
        for (letter, axis) in STEPS {
            let (own, step) = (AXIS_LETTERS[axis], block.take(letter));
            let Some(step) = step.filter(|&it| it != 0.0 || self.setup.axes[axis]) else {
                continue;
            };
            if block.has(own) || self.frame.is_rotated() {
                refuse!(
                    "{letter} is a step of {own}, which has a word too or is rotated",
                    "keep {own} alone"
                );
            }
            block.set(own, step);
            self.stepped |= 1 << axis;
        }
        Ok(())
    }

    /// Where the line's words lead along Z and X, for a cycle that moves no other axis.
    pub(in crate::execute) fn take_turning_target(
        &mut self,
        block: &mut Block,
        code: &str,
    ) -> Outcome<Point> {
        self.require_axes(&[X, Z])?;
        if self.frame.is_rotated() || self.state.modes.plane != Plane::Zx {
            refuse!(
                "{code} needs G18, and a work offset with no rotation",
                "select them first"
            );
        }
        let words = self.take_axes(block)?;
        if words
            .iter()
            .enumerate()
            .any(|(axis, word)| word.is_some() && axis != X && axis != Z)
        {
            refuse!(
                "{code} moves only X and Z",
                "move the other axes on another line"
            );
        }
        Ok(self.target_of(&words))
    }

    /// A straight move along Z and X, unless it goes nowhere.
    pub(in crate::execute) fn go_to(&mut self, place: Vector, feed: Feed) -> Outcome {
        let end = place.onto(self.state.position, Plane::Zx);
        if end == self.displaced.unwrap_or(self.state.position) {
            return Ok(());
        }
        self.travel(end, Shape::Line, feed, false)
    }

    /// In to the cut, along it, out, and back. X, Z and the taper stay in force from line to line.
    pub(super) fn run_box(&mut self, block: &mut Block, variant: Variant) -> Outcome {
        let [start, zero] =
            [&self.state.position, self.frame.zero()].map(|it| Vector::of(it, Plane::Zx));
        let is_given = [block.has('Z'), block.has('X')];
        let mut end = Vector::of(
            &self.take_turning_target(block, "a turning cycle")?,
            Plane::Zx,
        );
        let old = self.state.variables.fanuc.turning;
        for axis in (0..2).filter(|&axis| !is_given[axis]) {
            end[axis] = old.map_or(end[axis], |old| zero[axis] + old[axis]);
        }
        let letter = match variant {
            _ if block.has('R') => 'R',
            Variant::Face => 'K',
            _ => 'I',
        };
        let taper = self
            .take_length(block, letter)?
            .or(old.map(|it| it[2]))
            .unwrap_or(0.0);
        self.state.variables.fanuc.turning = Some([end.x - zero.x, end.y - zero.y, taper]);
        if variant == Variant::Thread {
            return self.without_compensation(|it| it.thread_once(block, end, taper));
        }
        let feed = self.feed()?;
        let (entry, exit) = match variant {
            Variant::Face => (
                Vector::new(end.x + taper, start.y),
                Vector::new(start.x, end.y),
            ),
            _ => (
                Vector::new(start.x, end.y + taper),
                Vector::new(end.x, start.y),
            ),
        };
        // Each pass leads the nose in by itself.
        self.without_compensation(|it| it.go_to(start, Feed::Rapid))?;
        self.go_to(entry, Feed::Rapid)?;
        self.go_to(end, feed)?;
        self.go_to(exit, feed)?;
        self.without_compensation(|it| it.go_to(start, Feed::Rapid))
    }
}
