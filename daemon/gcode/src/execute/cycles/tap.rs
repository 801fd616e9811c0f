//! Rigid tapping: G33.1, G33.2, and what G84 and G74 need of the spindle.

use motiond_rt_core::path::{X, Y};

use super::words::positive;
use crate::error::{Outcome, refuse};
use crate::execute::Executor;
use crate::state::xyz;
use crate::syntax::Block;
use crate::{Action, Feed, Point, Rotation, Tap, WayBack};

impl Executor {
    /// G33.1.
    pub(in crate::execute) fn run_tap(&mut self, block: &mut Block) -> Outcome {
        let speed = match self.state.variables.rigid {
            true if self.state.modes.spindle.rotation == Rotation::Stopped => {
                self.tapping_speed("G33.1")?
            }
            _ => self
                .require_turning("G33.1")
                .and(self.tapping_speed("G33.1"))?,
        };
        let is_left = self.state.modes.spindle.rotation == Rotation::CounterClockwise;
        let (end, pitch) = self.take_synchronised(block, "G33.1")?;
        let faster = positive(block.take('I').unwrap_or(1.0), 'I')?;
        self.tap(Tap {
            end,
            pitch: positive(pitch, 'K')?,
            speed: if is_left { -speed } else { speed },
            back: Some(WayBack {
                dwell: 0.0,
                speed: speed * faster,
            }),
        })?;
        self.restart_spindle()
    }

    /// G33.2, for a tap that an abort or a fault has left in its hole.
    pub(in crate::execute) fn run_untap(&mut self, block: &mut Block) -> Outcome {
        if self.state.modes.spindle.rotation != Rotation::Stopped {
            refuse!("G33.2 needs a spindle at rest", "leave out M3 and M4");
        }
        let speed = self.tapping_speed("G33.2")?;
        let (end, pitch) = self.take_synchronised(block, "G33.2")?;
        self.tap(Tap {
            end,
            pitch: positive(pitch.abs(), 'K')?,
            speed: -speed.copysign(pitch),
            back: None,
        })
    }

    /// S, in rev/min.
    fn tapping_speed(&self, code: &str) -> Outcome<f64> {
        match self.state.modes.spindle {
            spindle if spindle.surface.is_some() => {
                refuse!("{code} cannot run in G96", "select G97 and a speed")
            }
            spindle if spindle.speed == 0.0 => {
                refuse!("{code} has no spindle speed", "give an S word above zero")
            }
            spindle => Ok(spindle.speed),
        }
    }

    /// The stroke of G84 or G74, but for its end.
    pub(in crate::execute) fn cycle_tap(
        &self,
        is_left: bool,
        feed: Feed,
        dwell: f64,
    ) -> Outcome<Tap> {
        let (code, start, rotation) = match is_left {
            true => ("G74", "M4", Rotation::CounterClockwise),
            false => ("G84", "M3", Rotation::Clockwise),
        };
        if !self.state.variables.rigid && self.state.modes.spindle.rotation != rotation {
            refuse!(
                "{code} needs the spindle turning with {start}",
                "give {start} or M29 first"
            );
        }
        let speed = self.tapping_speed(code)?;
        Ok(Tap {
            end: Point::default(),
            pitch: match feed {
                Feed::PerMinute(feed) => feed / speed,
                Feed::PerTurn(pitch) => pitch,
                _ => refuse!("{code} has no pitch", "give F in G94 or G95"),
            },
            speed: if is_left { -speed } else { speed },
            back: Some(WayBack { dwell, speed }),
        })
    }

    pub(in crate::execute) fn tap(&mut self, mut tap: Tap) -> Outcome {
        self.forbid_swing(&mut tap.end, "a tap")?;
        if tap.end == self.state.position {
            return Ok(());
        }
        if self.frame.is_rotated() && tap.end[X..=Y] != self.state.position[X..=Y] {
            self.require_axes(&[X, Y])?;
        }
        let way = xyz(&tap.end) - xyz(&self.state.position);
        self.require_along_tool("a tap", way, &self.state.position)?;
        self.tally.moves += 1;
        if tap.back.is_none() {
            self.state.position = tap.end;
        }
        self.emit(Action::Tap(tap))
    }
}
