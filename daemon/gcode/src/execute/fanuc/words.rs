//! Numbers with no decimal point, and times.

use motiond_rt_core::path::C;

use crate::dialect::{LEAST_ANGLE, least_increment};
use crate::error::{Outcome, refuse};
use crate::execute::{Executor, WarningKind};
use crate::syntax::{Act, Block, OnceCode};
use crate::{MM_PER_INCH, WholeNumbers};

/// No depth of cut, retract or allowance on a lathe is this many mm.
pub const LARGEST_CUT: f64 = 20.0;
/// The same for a peck.
pub const LARGEST_PECK: f64 = 100.0;
/// From this number on, a dwell's X or U with no point is more likely milliseconds.
const LONGEST_DWELL: f64 = 100.0;

impl Executor {
    pub(super) fn translate_words(&mut self, block: &mut Block) -> Outcome {
        let counts_steps = self.vocabulary.counts_increments();
        if counts_steps && block.has_point('F') == Some(false) && !self.dialect().is_haas() {
            let per_turn = (block.codes.feed_mode).map_or(self.state.modes.per_turn, |it| {
                it == crate::syntax::FeedCode::PerTurn
            });
            if per_turn || self.is_in_inches(block) {
                refuse!(
                    "F has no decimal point, so a parameter of the control gives its unit",
                    "write the point"
                );
            }
        }
        match block.codes.once {
            Some(OnceCode::Dwell) => {
                let seconds = self.take_time(block)?;
                block.set('P', seconds);
                Ok(())
            }
            Some(OnceCode::Act(Act::Profile { .. })) => Ok(()),
            Some(OnceCode::Act(Act::Thread)) => self.place_points(block, "XZUW"),
            Some(OnceCode::Act(Act::SetData)) => self.place_points(block, "XYZABCUVWR"),
            _ if self.dialect().is_lathe() => self.place_points(block, "XYZABCUVWH"),
            _ => self.place_points(block, "XYZABCUVW"),
        }
    }

    fn is_in_inches(&self, block: &Block) -> bool {
        block.codes.inches.unwrap_or(self.state.modes.inches)
    }

    /// Puts these words in units, where they count increments.
    pub(super) fn place_points(&mut self, block: &mut Block, letters: &str) -> Outcome {
        let (setting, inches) = (self.vocabulary.whole_numbers, self.is_in_inches(block));
        for letter in letters.chars() {
            let is_bare = |value: &f64| *value != 0.0 && block.has_point(letter) == Some(false);
            match (block.get(letter).filter(is_bare), setting) {
                (Some(value), Some(WholeNumbers::Increments)) => {
                    // With no such axis, C is a chamfer.
                    let angles = if self.takes_c_as_length(block) || !self.setup.axes[C] {
                        "AB"
                    } else {
                        "ABCH"
                    };
                    let increment = match angles.contains(letter) {
                        true => LEAST_ANGLE,
                        false => least_increment(inches),
                    };
                    block.set(letter, value * increment);
                }
                (Some(value), None) if !self.warned.contains(&WarningKind::WholeNumber) => {
                    let text = format!(
                        "{letter}{value} has no decimal point, and is read as {letter}{value}.0; \
                         `whole_numbers` under [gcode] says how such words are meant"
                    );
                    self.warn_once(WarningKind::WholeNumber, text)?;
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// A length in mm.
    pub(in crate::execute) fn take_length(
        &mut self,
        block: &mut Block,
        letter: char,
    ) -> Outcome<Option<f64>> {
        self.place_points(block, letter.encode_utf8(&mut [0; 4]))?;
        Ok(block.take(letter).map(|value| value * self.unit()))
    }

    /// The same for one that is never as much as `most` mm, which tells how it is meant.
    pub(super) fn take_small(
        &mut self,
        block: &mut Block,
        letter: char,
        most: f64,
    ) -> Outcome<Option<f64>> {
        // One such word tells how those beside it and after it are meant, as in `U500 W50`.
        let beside = if self.dialect().is_lathe()
            && most == LARGEST_CUT
            && "UWR".contains(letter)
            && matches!(
                block.codes.once,
                Some(OnceCode::Act(Act::Profile { tenths: 710 | 720 }))
            ) {
            block.largest_bare("UWR")
        } else {
            0.0
        };
        let is_known = self.warned.contains(&WarningKind::CountedNumber) && most == LARGEST_CUT;
        let is_large = |value: &f64| {
            (is_known || value.abs().max(beside) * self.unit() >= most)
                && *value != 0.0
                && block.has_point(letter) == Some(false)
        };
        match block.get(letter).filter(is_large) {
            Some(value) if self.vocabulary.whole_numbers.is_none() => {
                let length = self.take_counted(block, letter);
                let unit = if self.unit() == MM_PER_INCH {
                    "0.0001 inch"
                } else {
                    "0.001 mm"
                };
                let text = format!(
                    "{letter}{value} has no decimal point, and can only count steps of {unit}; \
                     `whole_numbers` under [gcode] says how such words are meant"
                );
                self.warn_once(WarningKind::CountedNumber, text)
                    .map(|()| length)
            }
            _ => self.take_length(block, letter),
        }
    }

    /// A length in mm, from a word that counts increments unless it has a decimal point.
    pub(super) fn take_counted(&self, block: &mut Block, letter: char) -> Option<f64> {
        let step = match block.has_point(letter) {
            Some(true) => 1.0,
            _ => least_increment(self.state.modes.inches),
        };
        block.take(letter).map(|value| value * step * self.unit())
    }

    /// The seconds of a P word. It counts milliseconds unless it has a point, as a Haas's variables do.
    pub(super) fn take_pause(&self, block: &mut Block) -> Outcome<Option<f64>> {
        let is_seconds = block.has_point('P').unwrap_or(self.dialect().is_haas());
        Ok((block.take_unsigned('P')?).map(|time| if is_seconds { time } else { time / 1000.0 }))
    }

    /// G4 with no time only stops.
    fn take_time(&self, block: &mut Block) -> Outcome<f64> {
        let letter = if block.has('X') { 'X' } else { 'U' };
        let time = match (self.take_pause(block)?, block.take_unsigned(letter)?) {
            (seconds, None) => seconds.unwrap_or(0.0),
            (Some(_), Some(_)) => refuse!("G4 has two times", "keep P or {letter}"),
            (None, Some(time)) => {
                let counts_steps = (self.vocabulary.whole_numbers)
                    .map_or(time >= LONGEST_DWELL, |it| it == WholeNumbers::Increments);
                match counts_steps && block.has_point(letter) == Some(false) {
                    true => time * least_increment(self.is_in_inches(block)),
                    false => time,
                }
            }
        };
        if block.has_target() {
            refuse!("G4 has an axis word", "move on another line");
        }
        Ok(time)
    }
}
