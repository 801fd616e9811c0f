//! G74 and G75: pecks along Z or along X, in one groove or in several side by side.

use super::words::{LARGEST_CUT, LARGEST_PECK};
use crate::error::{Outcome, refuse};
use crate::execute::Executor;
use crate::limits::check_moves;
use crate::planar::{Planar, Vector};
use crate::syntax::Block;
use crate::{Feed, Plane};

/// Mm that the tool backs off after a peck, until a first line says otherwise.
const RETRACT: f64 = 0.5;
/// Mm that are only a file's rounding.
const SAME: f64 = 0.002;

/// The places from `from` by `step` that come before `to`, and then `to`.
fn steps(from: f64, to: f64, step: Option<f64>) -> impl Iterator<Item = f64> {
    let step = step.unwrap_or(f64::INFINITY);
    let between = (1..)
        .map(move |count| f64::from(count) * step)
        .take_while(move |&it| it < (to - from).abs() - SAME);
    between
        .map(move |it| from + it.copysign(to - from))
        .chain([to])
}

impl Executor {
    pub(super) fn groove(&mut self, block: &mut Block, is_radial: bool) -> Outcome {
        let r = self.take_small(block, 'R', LARGEST_CUT)?;
        if !block.has_target() {
            self.state.variables.fanuc.peck_retract = r.map(f64::abs);
            return Ok(());
        }
        let (deep, wide) = if is_radial { (1, 0) } else { (0, 1) };
        let start = Vector::of(&self.state.position, Plane::Zx);
        let end = Vector::of(&self.take_turning_target(block, "G74 or G75")?, Plane::Zx);
        let mut take = |two_line: char, one_line: char| {
            let length = self.take_counted(block, two_line).or(self.take_small(
                block,
                one_line,
                LARGEST_PECK,
            )?);
            Outcome::Ok(length.map(f64::abs).filter(|&it| it > 0.0))
        };
        let sizes = [take('Q', 'K')?, take('P', 'I')?];
        let relief = r
            .or(self.take_small(block, 'D', LARGEST_CUT)?)
            .unwrap_or(0.0);
        let width = end[wide] - start[wide];
        let is_wide = width.abs() > SAME;
        if is_wide && sizes[wide].is_none() && !self.dialect().is_haas() {
            let (axis, letter) = if is_radial { ('Z', 'Q') } else { ('X', 'P') };
            refuse!(
                "the groove ends at another {axis} than it starts at, and has no step",
                "give the step in {letter}, or start at that {axis}"
            );
        }
        let count = |axis: usize| {
            sizes[axis].map_or(1.0, |size| 1.0 + (end[axis] - start[axis]).abs() / size)
        };
        check_moves(count(0) * count(1), "give larger pecks and steps")?;
        let feed = self.feed()?;
        let retract = self.state.variables.fanuc.peck_retract.unwrap_or(RETRACT);
        let retract = retract.copysign(start[deep] - end[deep]);
        let point = |depth: f64, side: f64| {
            if is_radial {
                Vector::new(side, depth)
            } else {
                Vector::new(depth, side)
            }
        };
        let later = steps(start[wide], end[wide], sizes[wide]).filter(|_| is_wide);
        for side in std::iter::once(start[wide]).chain(later) {
            self.go_to(point(start[deep], side), Feed::Rapid)?;
            for depth in steps(start[deep], end[deep], sizes[deep]) {
                self.go_to(point(depth, side), feed)?;
                self.go_to(
                    point(depth + if depth == end[deep] { 0.0 } else { retract }, side),
                    Feed::Rapid,
                )?;
            }
            // The first of several grooves has a wall on both sides.
            let aside = match is_wide {
                true => relief
                    .abs()
                    .min((side - start[wide]).abs())
                    .copysign(-width),
                false => relief,
            };
            self.go_to(point(end[deep], side + aside), Feed::Rapid)?;
            self.go_to(point(start[deep], side + aside), Feed::Rapid)?;
        }
        self.go_to(start, Feed::Rapid)
    }
}
