//! `$1` and up: S, M3, M4 and M5 for the spindles besides the first. They are no modes: what a
//! program has said of them lasts until its end.

use super::Executor;
use crate::error::{Outcome, refuse};
use crate::syntax::Block;
use crate::{Action, FurtherSpindle, Motion, Rotation};

/// What the program has said of one.
#[derive(Clone, Copy, Default)]
pub(super) struct SpindleWords {
    rotation: Option<Rotation>,
    speed: Option<f64>,
}

impl SpindleWords {
    pub fn turns(&self) -> bool {
        self.rotation.is_some_and(|it| it != Rotation::Stopped) && self.speed != Some(0.0)
    }
}

impl Executor {
    /// For a line with a `$` word. Tells whether the first spindle is meant too.
    #[cold]
    pub(super) fn run_further_spindles(
        &mut self,
        block: &mut Block,
        number: Option<u32>,
    ) -> Outcome<bool> {
        let (count, codes) = (self.further_spindles.len(), block.codes);
        let is_the_firsts = codes.orient
            || codes.cancel_scaling
            || codes.surface_speed == Some(true)
            || !matches!(codes.motion, None | Some(Motion::Rapid | Motion::Line));
        match number.map(|it| it as usize) {
            Some(0) => Ok(true),
            None if is_the_firsts => Ok(true),
            None => {
                let speed = block.share('S').filter(|&it| it >= 0.0);
                (0..count).try_for_each(|index| self.turn_further(index, codes.rotation, speed))?;
                Ok(true)
            }
            Some(number) if number > count => refuse!(
                "there is no spindle ${number}",
                "name further spindles under [spindles] in the machine file"
            ),
            Some(number) if is_the_firsts || codes.rotation.is_none() && !block.has('S') => {
                refuse!(
                    "spindle ${number} takes only S, M3, M4 and M5",
                    "give those on a line of their own"
                )
            }
            Some(number) => {
                let speed = block.take_unsigned('S')?;
                self.turn_further(number - 1, codes.rotation, speed)
                    .map(|()| false)
            }
        }
    }

    fn turn_further(
        &mut self,
        index: usize,
        rotation: Option<Rotation>,
        speed: Option<f64>,
    ) -> Outcome {
        let words = &mut self.further_spindles[index];
        (words.rotation, words.speed) = (rotation.or(words.rotation), speed.or(words.speed));
        let order = match (words.rotation, words.speed) {
            (Some(Rotation::Stopped), _) if rotation.is_none() => return Ok(()),
            (Some(Rotation::Stopped), _) => FurtherSpindle::stop(index),
            (rotation, Some(speed)) => FurtherSpindle {
                index,
                rotation,
                speed,
            },
            (None, None) => return Ok(()),
            (Some(_), None) => {
                let number = index + 1;
                refuse!("spindle ${number} has had no S", "give S on this line")
            }
        };
        self.emit(Action::FurtherSpindle(order))
    }

    /// For a tool change, and at the end.
    pub(super) fn stop_further_spindles(&mut self) -> Outcome {
        let mut all = 0..self.further_spindles.len();
        all.try_for_each(|index| self.turn_further(index, Some(Rotation::Stopped), None))
    }
}
