//! Local and preset coordinates, polar words, scaling, mirrors and rotation.
//!
//! G52 and G68 are part of the frame. Scaling, mirrors and polar words change a line's words.

use motiond_rt_core::path::{X, Y, Z};

use crate::dialect::{LEAST_ANGLE, least_increment};
use crate::error::{Outcome, refuse};
use crate::execute::{Executor, WarningKind};
use crate::planar::{Planar, Vector};
use crate::syntax::{AXIS_LETTERS, Block, OnceCode};
use crate::{AXES, Change, Motion, Plane, Shift};

/// From this number on, a scale with no decimal point counts thousandths.
const LARGEST_SCALE: f64 = 50.0;
/// Mm within which the tool is at the last polar point.
const SAME_PLACE: f64 = 1e-6;

impl Executor {
    /// The codes that only switch something.
    pub(in crate::execute) fn set_fanuc_modes(&mut self, block: &Block) -> Outcome {
        let (codes, modes) = (block.codes, &mut self.state.modes.fanuc);
        let registers = &mut self.state.variables.fanuc;
        if let Some(is_polar) = codes.fanuc.polar.filter(|&it| it != modes.polar) {
            (modes.polar, registers.polar) = (is_polar, Default::default());
        }
        if codes.fanuc.end_rotation {
            (modes.rotation, registers.unturned) = (None, None);
        }
        registers.has_no_chamfer = codes
            .fanuc
            .chamfer
            .map_or(registers.has_no_chamfer, |on| !on);
        if codes.exact_stop.is_some() {
            let is_tapping = codes.fanuc.tapping == Some(true);
            if std::mem::replace(&mut registers.is_tapping, is_tapping) != is_tapping {
                self.state.modes.switches.feed_override = !is_tapping;
            }
        }
        if codes.cancel_scaling && registers.scale.take().is_some() {
            self.forbid_compensation("G50")?;
        }
        Ok(())
    }

    fn forbid_rotation(&self, what: &str) -> Outcome {
        if self.state.modes.fanuc.rotation.is_some() {
            refuse!(
                "{what} is not possible while G68 is in force",
                "end it with G69 first"
            );
        }
        Ok(())
    }

    /// G52. Under G68 it shifts the turned frame as a whole, along the work's own axes.
    pub(super) fn shift_locally(&mut self, block: &mut Block) -> Outcome {
        let words = self.take_axes(block)?;
        let local = &mut self.state.modes.fanuc.local;
        *local = std::array::from_fn(|axis| words[axis].unwrap_or(local[axis]));
        self.refresh_frame()
    }

    /// A mill's G92 and a lathe's G50, which end G52 on their axes.
    pub(super) fn name_position(&mut self, block: &mut Block) -> Outcome {
        self.forbid_rotation("naming the position")?;
        let here = self.work_position();
        for (axis, letter) in AXIS_LETTERS.into_iter().enumerate() {
            let Some(word) = block.get(letter) else {
                continue;
            };
            if self.stepped >> axis & 1 == 1 {
                block.set(letter, word + here[axis] / self.word_unit(axis));
            }
            self.state.modes.fanuc.local[axis] = 0.0;
        }
        self.refresh_frame()?;
        let change = self.shift(block, OnceCode::ShiftTo)?;
        self.store(change)
    }

    /// G92.1 and G50.3 take both shifts off the axes that they name, or off all.
    pub(super) fn preset(&mut self, block: &mut Block) -> Outcome {
        let is_all = !block.has_target();
        let (words, mut shift) = (self.take_axes(block)?, self.state.stored.shift);
        for axis in (0..AXES).filter(|&axis| is_all || words[axis].is_some()) {
            (shift.offset[axis], self.state.modes.fanuc.local[axis]) = (0.0, 0.0);
        }
        self.store(Change::Shift(if is_all { Shift::default() } else { shift }))
    }

    /// G68.
    pub(super) fn rotate(&mut self, block: &mut Block) -> Outcome {
        if self.state.modes.plane != Plane::Xy || block.has_any(&['I', 'J', 'K']) {
            refuse!(
                "G68 turns only about Z",
                "select G17, and leave out I, J and K"
            );
        }
        let is_counted = self.vocabulary.counts_increments() && block.has_point('R') == Some(false);
        let Some(angle) = block
            .take('R')
            .map(|it| if is_counted { it * LEAST_ANGLE } else { it })
        else {
            refuse!("G68 has no angle", "give the degrees in an R word");
        };
        let (words, before) = (self.take_axes(block)?, self.work_position());
        let old = self.state.modes.fanuc.rotation.take();
        let here = self
            .state
            .stored
            .frame(&self.state.modes)
            .to_work(&self.state.position);
        let center =
            [X, Y].map(|axis| words[axis].map_or(here[axis], |word| self.scaled(axis, word)));
        let adds = self.dialect().is_haas() && self.state.modes.incremental;
        let from = old.filter(|_| adds).map_or(0.0, |(_, angle)| angle);
        let angle = from + if self.is_mirrored() { -angle } else { angle };
        self.state.modes.fanuc.rotation = Some((center, angle));
        self.state.variables.fanuc.unturned = Some([before[X], before[Y]]);
        self.refresh_frame()
    }

    /// The first move in G68 keeps the number that an axis had, if it leaves that axis out.
    pub(super) fn complete_turned_move(&mut self, block: &mut Block) {
        let is_across = |_: &mut _| block.has_any(&['X', 'Y', '@', '^']);
        let Some(before) = self.state.variables.fanuc.unturned.take_if(is_across) else {
            return;
        };
        if block.has('X') != block.has('Y') && !self.state.modes.incremental {
            let axis = if block.has('X') { Y } else { X };
            block.set(AXIS_LETTERS[axis], before[axis] / self.unit());
        }
    }

    /// G51.
    pub(super) fn start_scaling(&mut self, block: &mut Block) -> Outcome {
        self.forbid_compensation("G51")?;
        let mut take = |letter: char| match (block.take(letter), block.has_point(letter)) {
            (Some(value), None | Some(false)) if value.abs() >= LARGEST_SCALE => {
                Ok(Some(value / 1000.0))
            }
            (Some(value), Some(false)) if !self.dialect().is_haas() => refuse!(
                "{letter}{value} with no decimal point is a scale of {value} thousandths",
                "write the point"
            ),
            (Some(0.0), _) => refuse!("the scale is zero", "give it in {letter}"),
            (value, _) => Ok(value),
        };
        let (all, each) = (take('P')?, [take('I')?, take('J')?, take('K')?]);
        if all.is_some() == (each != [None; 3]) {
            refuse!(
                "G51 has no scale, or two",
                "give P for all axes, or I, J and K for each"
            );
        }
        let mut factors = each.map(|it| it.or(all).unwrap_or(1.0));
        // About the tool's own height, a clearance would become a depth.
        if !block.has('Z') && std::mem::replace(&mut factors[Z], 1.0) != 1.0 {
            let text =
                "G51 has no Z word, so Z is not scaled; give its centre if it is to be".into();
            self.warn_once(WarningKind::UnscaledDepth, text)?;
        }
        if factors[X] != factors[Y] {
            self.forbid_rotation("a scale that differs between X and Y")?;
        }
        let (words, here) = (self.take_axes(block)?, self.unscaled_position());
        let center = [X, Y, Z].map(|axis| words[axis].unwrap_or(here[axis]));
        self.state.variables.fanuc.scale = Some((center, factors));
        Ok(())
    }

    /// G51.1 and G50.1, or a Haas's G101 and G100.
    pub(super) fn mirror(&mut self, block: &mut Block, on: bool) -> Outcome {
        let is_all = !on && !block.has_target();
        let mut mirrors = self.state.variables.fanuc.mirrors;
        for axis in [X, Y, Z] {
            let word = block.take(AXIS_LETTERS[axis]).map(|it| it * self.unit());
            if is_all || word.is_some() {
                mirrors[axis] = word.filter(|_| on);
            }
        }
        if mirrors != self.state.variables.fanuc.mirrors {
            self.forbid_compensation("a change of mirror")?;
            self.forbid_rotation("a change of mirror")?;
        }
        self.state.variables.fanuc.mirrors = mirrors;
        Ok(())
    }

    pub(in crate::execute) fn is_scaled(&self) -> bool {
        let registers = &self.state.variables.fanuc;
        registers.scale.is_some() || registers.mirrors != [None; 3]
    }

    /// Whether the plane is seen from behind.
    pub(super) fn is_mirrored(&self) -> bool {
        let [first, second] = self.state.modes.plane.axes().map(|axis| self.factor(axis));
        first * second < 0.0
    }

    pub(super) fn factor(&self, axis: usize) -> f64 {
        let registers = &self.state.variables.fanuc;
        let scale = registers.scale.map_or(1.0, |(_, factors)| factors[axis]);
        if registers.mirrors[axis].is_some() {
            -scale
        } else {
            scale
        }
    }

    /// A place along X, Y or Z, mirrored and then scaled.
    fn scaled(&self, axis: usize, place: f64) -> f64 {
        let registers = &self.state.variables.fanuc;
        let place = registers.mirrors[axis].map_or(place, |mirror| 2.0 * mirror - place);
        (registers.scale).map_or(place, |(center, factors)| {
            center[axis] + factors[axis] * (place - center[axis])
        })
    }

    /// The words that would lead to the present position.
    pub(super) fn unscaled_position(&self) -> crate::Point {
        let mut here = self.work_position();
        for axis in [X, Y, Z] {
            here[axis] = (here[axis] - self.scaled(axis, 0.0)) / self.factor(axis);
        }
        here
    }

    /// Says whether arcs turn the other way.
    pub(super) fn scale_words(&self, block: &mut Block) -> Outcome<bool> {
        if !self.is_scaled() {
            return Ok(false);
        }
        let (modes, unit) = (&self.state.modes, self.unit());
        let mut change = |letter: char, rule: &dyn Fn(f64) -> f64| {
            if let Some(word) = block.get(letter) {
                block.set(letter, rule(word));
            }
        };
        let place = |axis: usize, word: f64| match modes.incremental {
            true => word * self.factor(axis),
            false => self.scaled(axis, word * unit) / unit,
        };
        for axis in [X, Y, Z] {
            change(AXIS_LETTERS[axis], &|word| place(axis, word));
        }
        let [first, second] = modes.plane.axes().map(|axis| self.factor(axis).abs());
        match modes.motion {
            Some(Motion::Cycle(_)) => change('R', &|word| place(Z, word)),
            Some(Motion::Clockwise | Motion::CounterClockwise) if first != second => {
                refuse!(
                    "the scale would make an ellipse of the arc",
                    "scale the plane's axes alike"
                )
            }
            Some(Motion::Clockwise | Motion::CounterClockwise) => {
                change('R', &|word| word * first);
                for (axis, letter) in ['I', 'J', 'K'].into_iter().enumerate() {
                    change(letter, &|word| word * self.factor(axis));
                }
            }
            _ => {}
        }
        Ok(self.is_mirrored())
    }

    /// In G16, X is a radius and Y an angle: about the work's zero, or in G91 from where the tool is.
    pub(super) fn read_polar(&mut self, block: &mut Block) -> Outcome {
        let modes = self.state.modes;
        if !modes.fanuc.polar || !block.has_any(&modes.plane.axes().map(|axis| AXIS_LETTERS[axis]))
        {
            return Ok(());
        }
        if modes.plane != Plane::Xy || self.is_scaled() {
            refuse!(
                "polar words need G17, and no scaling or mirror",
                "end them with G15 first"
            );
        }
        let is_counted = self.vocabulary.counts_increments() && block.has_point('Y') == Some(false);
        let per_word = if is_counted {
            LEAST_ANGLE / least_increment(modes.inches)
        } else {
            1.0
        };
        let (radius, angle) = (block.take('X'), block.take('Y').map(|it| it * per_word));
        let here = Vector::of(&self.work_position(), Plane::Xy);
        let (mut last_radius, mut last_angle, was_step) = self.state.variables.fanuc.polar;
        let is_there =
            (Vector::from_polar(last_radius, last_angle.to_radians()) - here).norm() < SAME_PLACE;
        if !is_there && !was_step {
            (last_radius, last_angle) = (here.norm(), here.bearing().to_degrees());
        }
        let unit = self.unit();
        self.state.variables.fanuc.polar = match (modes.incremental, radius) {
            (_, None) if was_step => refuse!(
                "an angle alone follows a radius that was a step, so its centre is in doubt",
                "give the radius too"
            ),
            (true, None) => {
                block.set('^', angle.unwrap_or(0.0));
                (last_radius, last_angle + angle.unwrap_or(0.0), false)
            }
            (true, Some(radius)) => {
                let angle = last_angle + angle.unwrap_or(0.0);
                let step = Vector::from_polar(radius, angle.to_radians());
                block.set('X', step.x);
                block.set('Y', step.y);
                (radius * unit, angle, true)
            }
            (false, _) => {
                let (radius, angle) = (
                    radius.unwrap_or(last_radius / unit),
                    angle.unwrap_or(last_angle),
                );
                block.set('@', radius);
                block.set('^', angle);
                (radius * unit, angle, false)
            }
        };
        Ok(())
    }
}
