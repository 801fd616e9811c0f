//! How long a job takes up to each of its actions, reckoned without planning it.
//!
//! It serves the display of progress, and nothing that moves. A move takes `s`, its length over its
//! speed. If the axes need `turn` seconds to change from the last move's velocity to its own, then
//! slowing both by k gives k·s = turn/k, so a chain of short moves takes √(s·turn) each. A sharp
//! corner also costs one ramp to full speed, or √(s·ramp) if the move is too short to reach it.

use std::sync::Arc;

use motiond_gcode::{Action, Tap};
use motiond_planner::{Move, Shape, Speed};
use motiond_rt_core::path::{AXES, Pace, Point, X};

use crate::job::{Item, Rules};

/// The most changes of tool that are foreseen.
const MAX_TOOL_CHANGES: usize = 1000;

/// Seconds at 100 %: of feed moves, of rapids, and of what no override changes.
pub(crate) type Times = [f64; 3];
const FEED: usize = 0;
const RAPID: usize = 1;
const FIXED: usize = 2;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Estimate {
    /// Up to the end of the last action.
    pub spent: Times,
    /// Which of those the last action went to, and how much.
    pub last: (usize, f64),
    /// The last move's velocity. `None` after an arc, which is taken to join smoothly.
    velocity: Option<Point>,
    is_moving: bool,
    spindle: f64,
}

impl Estimate {
    pub(in crate::job) fn add(&mut self, item: &Item, rules: &Rules) {
        self.last = match (item.motion(), &item.action) {
            (Some(motion), action) => {
                let strokes = match action {
                    Action::Tap(Tap { back: Some(_), .. }) => 2.0,
                    _ => 1.0,
                };
                let share = match motion.pace {
                    Pace::Rapid => RAPID,
                    Pace::Fixed => FIXED,
                    _ => FEED,
                };
                (share, strokes * self.time_of(item, &motion, rules))
            }
            (_, &Action::Dwell(seconds)) => self.at_rest(seconds),
            (_, Action::Spindle(spindle)) if let Some(settings) = rules.spindle => {
                let speed = spindle.velocity_at(item.start[X]);
                let change = speed - std::mem::replace(&mut self.spindle, speed);
                self.at_rest(change.abs() / settings.acceleration)
            }
            _ => (FIXED, 0.0),
        };
        if !self.last.1.is_finite() {
            self.last.1 = 0.0;
        }
        self.spent[self.last.0] += self.last.1;
    }

    fn at_rest(&mut self, seconds: f64) -> (usize, f64) {
        self.is_moving = false;
        (FIXED, seconds)
    }

    fn time_of(&mut self, item: &Item, motion: &Move, rules: &Rules) -> f64 {
        let length = match &item.transformed {
            Some(it) => it.motion.fed_length(&it.start),
            None => motion.fed_length(&item.start),
        };
        let mut way: Point = std::array::from_fn(|slot| motion.end[slot] - item.start[slot]);
        let mut turning = 0.0;
        if let Shape::Arc { axes, center, .. } = motion.shape {
            // Somewhere along it, each of its axes may have all of its speed.
            (way[axes[0]], way[axes[1]]) = (length, length);
            let radius = (item.start[axes[0]] - center[0]).hypot(item.start[axes[1]] - center[1]);
            let acceleration = rules.limits[axes[0]].map_or(f64::MAX, |it| it.acceleration);
            turning = length / (acceleration * radius).sqrt();
        }
        let axes = || (0..AXES).filter_map(|slot| Some((slot, rules.limits[slot]?)));
        let asked = match motion.speed {
            Speed::Maximum => 0.0,
            Speed::Feed(feed) => length / feed,
            Speed::Duration(seconds) => seconds,
        };
        let fastest = axes().map(|(slot, limits)| way[slot].abs() / limits.velocity);
        let seconds = fastest.fold(asked.max(turning), f64::max);
        if seconds == 0.0 {
            return 0.0;
        }
        let (velocity, is_line) = (way.map(|it| it / seconds), motion.shape == Shape::Line);
        let before = match self.is_moving {
            true => self.velocity.filter(|_| is_line).unwrap_or(velocity),
            false => Point::default(),
        };
        let (mut ramp, mut turn, mut rise) = (0.0_f64, 0.0_f64, 0.0_f64);
        for (slot, limits) in axes().filter(|&(slot, _)| way[slot] != 0.0) {
            let own = velocity[slot].abs() / limits.acceleration;
            ramp = ramp.max(own);
            turn = turn.max((velocity[slot] - before[slot]).abs() / limits.acceleration);
            rise = rise.max(limits.acceleration / limits.jerk);
        }
        (self.velocity, self.is_moving) = (is_line.then_some(velocity), !motion.exact_stop);
        let sharpness = (turn / ramp).min(1.0);
        let corner = ramp.min((seconds * ramp).sqrt()) + rise.min((ramp * rise).sqrt());
        seconds.max((seconds * turn.min(ramp)).sqrt()) + sharpness * sharpness * corner
    }
}

/// The estimate of all that a reader has before it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Forecast {
    pub total: Times,
    /// Each change of tool, after the seconds that come before it.
    pub tool_changes: Arc<Vec<(f64, u32)>>,
}

impl Forecast {
    pub(in crate::job) fn note(&mut self, item: &Item, estimate: &Estimate) {
        self.total = estimate.spent;
        if let Action::ToolChange(tool @ 1..) = item.action
            && self.tool_changes.len() < MAX_TOOL_CHANGES
        {
            let seconds = self.seconds();
            Arc::make_mut(&mut self.tool_changes).push((seconds, tool));
        }
    }

    pub fn seconds(&self) -> f64 {
        self.total.iter().sum()
    }
}
