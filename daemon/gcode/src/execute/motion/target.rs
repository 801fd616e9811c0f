//! From axis words to a point on the machine.

use motiond_rt_core::path::{X, Y};

use crate::error::{Outcome, refuse};
use crate::execute::{Executor, WarningKind};
use crate::planar::{Planar, Vector};
use crate::syntax::{AXIS_LETTERS, Block};
use crate::{AXES, Plane, Point, is_rotary};

/// A line's axis words, in millimetres and degrees.
pub type AxisWords = [Option<f64>; AXES];

impl Executor {
    #[inline]
    pub(in crate::execute) fn take_axes(&mut self, block: &mut Block) -> Outcome<AxisWords> {
        let mut words = [None; AXES];
        for (axis, word) in words.iter_mut().enumerate() {
            match block.take(AXIS_LETTERS[axis]) {
                Some(value) if self.setup.axes[axis] => *word = Some(value * self.word_unit(axis)),
                Some(value) => self.absent_axis(axis, value)?,
                None => {}
            }
        }
        Ok(words)
    }

    /// Four-axis posts write `A0` in three-axis programs, and turning posts `Y0`. That alone is let pass.
    #[cold]
    fn absent_axis(&mut self, axis: usize, value: f64) -> Outcome {
        if value != 0.0 || !(is_rotary(axis) || axis == Y && self.dialect().is_lathe()) {
            return self.require_axes(&[axis]);
        }
        let letter = AXIS_LETTERS[axis];
        self.warn_once(
            WarningKind::AbsentAxis,
            format!("the machine has no {letter} axis, so {letter}0 is ignored"),
        )
    }

    pub(in crate::execute) fn require_axes(&self, axes: &[usize]) -> Outcome {
        if let Some(&axis) = axes.iter().find(|&&axis| !self.setup.axes[axis]) {
            let (letter, name) = (AXIS_LETTERS[axis], AXIS_LETTERS[axis].to_ascii_lowercase());
            refuse!(
                "the machine has no {letter} axis",
                "move only those it has, or add [axes.{name}] to the machine file"
            );
        }
        Ok(())
    }

    /// Where the line's axis words lead, in machine coordinates.
    #[inline]
    pub(in crate::execute) fn take_target(&mut self, block: &mut Block) -> Outcome<Point> {
        let mut words = self.take_axes(block)?;
        if block.codes.machine_coordinates {
            self.forbid_compensation("G53")?;
            if self.state.modes.incremental {
                refuse!("G53 cannot be incremental", "add G90");
            }
            let mut target = self.on_axes(self.state.position, &words);
            self.wrap(&mut target, &words, &[0.0; AXES]);
            self.settle_turns(&mut target, &words, true)?;
            return Ok(target);
        }
        if block.has_any(&['@', '^']) {
            self.apply_polar([block.take('@'), block.take('^')], &mut words)?;
        }
        let mut target = self.target_of(&words);
        if self.setup.wraps.any() {
            self.settle_turns(&mut target, &words, false)?;
        }
        Ok(target)
    }

    /// Axes with no word keep their machine position to the bit.
    #[inline]
    pub(in crate::execute) fn target_of(&self, words: &AxisWords) -> Point {
        let position = &self.state.position;
        let origin = if self.state.modes.incremental {
            position
        } else {
            self.frame.zero()
        };
        let mut target: Point = std::array::from_fn(|axis| {
            words[axis].map_or(position[axis], |word| origin[axis] + word)
        });
        if self.setup.wraps.any() && !self.state.modes.incremental {
            self.wrap(&mut target, words, origin);
        }
        if self.stepped != 0 {
            for axis in (0..AXES).filter(|&axis| self.is_step(axis)) {
                target[axis] = position[axis] + words[axis].unwrap_or(0.0);
            }
        }
        if self.frame.is_rotated() && (words[X].is_some() || words[Y].is_some()) {
            let kept = if self.state.modes.incremental {
                [0.0; AXES]
            } else {
                self.work_position()
            };
            let turned = self.frame.turn(std::array::from_fn(|axis| {
                words[axis].unwrap_or(kept[axis])
            }));
            (target[X], target[Y]) = (origin[X] + turned[X], origin[Y] + turned[Y]);
        }
        target
    }

    /// Puts X and Y words in the place of a radius and an angle about the work's zero.
    pub(in crate::execute) fn apply_polar(
        &self,
        [radius, angle]: [Option<f64>; 2],
        words: &mut AxisWords,
    ) -> Outcome {
        /// Nearer the zero than this many mm, the present angle is only rounding error.
        const AT_ZERO: f64 = 1e-9;
        self.require_axes(&[X, Y])?;
        if words[X].is_some() || words[Y].is_some() || self.state.modes.plane != Plane::Xy {
            refuse!(
                "polar words stand for X and Y in G17",
                "do not mix them with X, Y, G18 or G19"
            );
        }
        let (now, incremental) = (
            Vector::of(&self.work_position(), Plane::Xy),
            self.state.modes.incremental,
        );
        if now.norm() < AT_ZERO && (incremental || angle.is_none()) {
            refuse!(
                "a polar move from the zero point has no angle to start from",
                "give both @ and ^ in G90"
            );
        }
        let combine = |word: Option<f64>, now: f64| {
            word.map_or(now, |word| if incremental { now + word } else { word })
        };
        let radius = combine(radius.map(|radius| radius * self.unit()), now.norm());
        let point = Vector::from_polar(radius, combine(angle.map(f64::to_radians), now.bearing()));
        let word = if incremental { point - now } else { point };
        (words[X], words[Y]) = (Some(word.x), Some(word.y));
        Ok(())
    }
}
