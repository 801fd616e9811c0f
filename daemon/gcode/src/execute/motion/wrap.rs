//! Absolute words for rotary axes that wrap.

use std::mem::take;

use motiond_rt_core::kinematics::{unwound, wrapped};

use super::AxisWords;
use crate::error::{Outcome, refuse};
use crate::execute::{Executor, WarningKind};
use crate::syntax::AXIS_LETTERS;
use crate::wrap::THERE;
use crate::{AXES, Motion, Point, Wrap};

/// Degrees within which an axis is still where its last word put it.
const SAME: f64 = 0.1;

/// What an axis that wraps has been through since its last move.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::execute) struct Angle {
    /// Its last word, if that was absolute.
    word: Option<f64>,
    /// How far the operator has since moved the work under it.
    shift: f64,
}

impl Executor {
    /// What the axes themselves read.
    pub(in crate::execute) fn axis_readings(&self) -> Point {
        self.setup.wraps.reading(self.axis_positions())
    }

    /// Puts each axis of `target` that wraps on the turn that its word leads to.
    pub(in crate::execute) fn wrap(&self, target: &mut Point, words: &AxisWords, zero: &Point) {
        for axis in 0..AXES {
            if let Some((wrap, word)) = self.setup.wraps.0[axis].zip(words[axis]) {
                target[axis] = wrap.target(word, zero[axis], self.state.position[axis]);
            }
        }
    }

    /// The last absolute word of an axis that wraps, if it is still there.
    pub(in crate::execute) fn last_word(&self, axis: usize) -> Option<f64> {
        let place = self.state.position[axis] - self.frame.zero()[axis];
        (self.angles[axis].word).filter(|&word| (unwound(word, place) - place).abs() < SAME)
    }

    /// Notes that the operator's new offsets have moved the work by `shift` under axes that stay.
    pub(in crate::execute) fn note_shift(&mut self, shift: Point) {
        for (angle, shift) in self.angles.iter_mut().zip(shift) {
            angle.shift += unwound(shift, 0.0);
        }
    }

    /// Settles the turn of each axis of `target` that wraps, by what came before its word.
    /// `is_machine` says that the words are in G53.
    pub(in crate::execute) fn settle_turns(
        &mut self,
        target: &mut Point,
        words: &AxisWords,
        is_machine: bool,
    ) -> Outcome {
        let cuts = self.state.modes.motion != Some(Motion::Rapid);
        for (axis, letter) in AXIS_LETTERS.into_iter().enumerate() {
            let Some((wrap, word)) = self.setup.wraps.0[axis].zip(words[axis]) else {
                continue;
            };
            let last = self.angles[axis].word.take();
            if self.is_step(axis) {
                continue;
            }
            self.angles[axis].word = Some(word);
            let here = self.state.position[axis];
            let (zero, shift) = match is_machine {
                true => (0.0, 0.0),
                false => (self.frame.zero()[axis], take(&mut self.angles[axis].shift)),
            };
            let is_lost = match wrap {
                Wrap::Signed => {
                    // The way is the one that the program had when it was started.
                    target[axis] = wrap.target(word, zero, here + shift);
                    if cuts && last == Some(word) && (target[axis] - here).abs() > 180.0 {
                        let text = format!(
                            "{letter}{word} is only repeated, but after a change of offset its sign \
                             makes axis {letter} turn by {:.3}°",
                            target[axis] - here
                        );
                        self.warn_once(WarningKind::NearlyATurn, text)?;
                    }
                    word.abs() >= 360.0
                }
                Wrap::Shortest => {
                    let place = here - zero;
                    let from = last.filter(|&last| (unwound(last, place) - place).abs() < SAME);
                    let asked = word - from.unwrap_or(wrapped(place));
                    // Half a turn goes the way of the words.
                    if (asked + 180.0).abs() < THERE {
                        target[axis] = unwound(zero + word, here - 180.0);
                    }
                    let made = target[axis] - here;
                    let is_made = |asked: f64| (asked - made).abs() < 1.0;
                    // CAM that counts on past 360 in small steps loses nothing. Other CAM rounds
                    // 359.9999 to 360.
                    let counts = word.abs().max(from.map_or(0.0, f64::abs)) > 360.0
                        || word.abs().min(asked.abs()) >= 360.0;
                    cuts && counts && !is_made(asked) && (from.is_some() || !is_made(word - place))
                }
            };
            if is_lost {
                refuse!(
                    "{letter}{word} counts a turn or more, which axis {letter} would drop, for it wraps",
                    "give places below 360, or steps of up to 180, or make whole turns in G91"
                );
            }
        }
        Ok(())
    }
}
