//! One cut: an output held for a time or until an input says so, and a cross axis's stroke.

use libm::sqrt;

use super::sizing::highest;
use super::{Cross, Cut, Entry, Limit, Settings, Stroke};
use crate::base::{Limits, Mover, Timer};
use crate::machine::Equipment;
use crate::path::Switching;

/// The share of what the carriage has left that an inclined cut may take.
const INCLINE_SHARE: f64 = 0.5;
/// A done input is waited for this many cut times, and seconds more.
const PATIENCE: (f64, f64) = (5.0, 1.0);

impl Stroke {
    pub fn new(cross: &Cross, carriage: &Limits, entry: &Entry, line: f64) -> Result<Self, Limit> {
        // The carriage makes `incline` times each of its moves, on top of the line's.
        let within = |own: f64, spare: f64| own.min(INCLINE_SHARE * spare / entry.incline.abs());
        if line >= carriage.velocity {
            return Err(Limit::LineSpeed);
        }
        let limits = Limits {
            velocity: within(cross.limits.velocity, carriage.velocity - line),
            acceleration: within(cross.limits.acceleration, carriage.acceleration),
            jerk: within(cross.limits.jerk, carriage.jerk),
            ..cross.limits
        };
        let depth = cross.depth().abs();
        let time = |speed: f64| depth / speed + run_up_time(&limits, speed);
        let top = highest(limits.velocity, |v| v * run_up_time(&limits, v) <= depth);
        if time(top) > entry.cut_time {
            return Err(Limit::CrossStroke(time(top)));
        }
        Ok(Self {
            limits,
            feed: highest(top, |speed| time(speed) >= entry.cut_time),
            retract_time: time(top),
        })
    }
}

/// Seconds from rest to a speed. The distance is half of that at the speed.
pub(super) fn run_up_time(limits: &Limits, speed: f64) -> f64 {
    let peak = limits.acceleration.min(sqrt(limits.jerk * speed));
    if peak > 0.0 {
        speed / peak + peak / limits.jerk
    } else {
        0.0
    }
}

/// How far a cut is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Bite {
    /// Going in. The timer is the cut time, or the patience with a done input.
    Cutting(Timer),
    Retracting(Timer),
    Clear,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Blade {
    pub bite: Bite,
    /// Whether it has cut right through.
    pub is_through: bool,
    /// A done input that is high from the start is stuck, and says nothing.
    done_was_low: bool,
    cross: Option<Mover>,
}

impl Blade {
    pub fn enter(settings: &Settings, cut: &Cut, equipment: &mut Equipment) -> Self {
        let (on, time) = (settings.cut_output, cut.entry.cut_time);
        equipment.io.switch(Switching { on, off: 0 });
        let cross = settings.cross.zip(cut.stroke).and_then(|(cross, stroke)| {
            let mut mover = Mover::new(&stroke.limits, settings.period);
            mover.take_over(equipment.axes.get(cross.axis)?.setpoints());
            mover.move_to(cross.through, stroke.feed);
            Some(mover)
        });
        let time = (settings.done_input).map_or(time, |_| PATIENCE.0 * time + PATIENCE.1);
        Self {
            bite: Bite::Cutting(Timer::new(time, settings.period)),
            is_through: false,
            done_was_low: false,
            cross,
        }
    }

    /// Runs one cycle. Returns false if the done input has not come in time.
    pub fn advance(&mut self, settings: &Settings, equipment: &mut Equipment) -> bool {
        let cross_rests = self.cross.is_none_or(|mover| mover.is_done());
        if let Bite::Cutting(timer) = &mut self.bite {
            let is_over = timer.tick();
            let done = settings.done_input.map(|input| equipment.io.input(input));
            self.done_was_low |= done == Some(false);
            self.is_through = done.map_or(is_over && cross_rests, |done| done && self.done_was_low);
            if self.is_through {
                self.retract(settings, equipment);
            } else if is_over && done.is_some() {
                return false;
            }
        }
        if let Bite::Retracting(timer) = &mut self.bite
            && timer.tick()
            && self.cross.is_none_or(|mover| mover.is_done())
        {
            self.bite = Bite::Clear;
        }
        if let Some((mover, cross)) = self.cross.as_mut().zip(settings.cross)
            && let Some(axis) = equipment.axes.get_mut(cross.axis)
        {
            axis.follow(mover.step());
        }
        true
    }

    pub fn retract(&mut self, settings: &Settings, equipment: &mut Equipment) {
        if !matches!(self.bite, Bite::Cutting(_)) {
            return;
        }
        let off = settings.cut_output;
        equipment.io.switch(Switching { on: 0, off });
        if let Some((mover, cross)) = self.cross.as_mut().zip(settings.cross) {
            mover.move_to(cross.clear, f64::INFINITY);
        }
        self.bite = Bite::Retracting(Timer::new(settings.retract_time, settings.period));
    }

    /// The cross axis's setpoint.
    pub fn cross_position(&self) -> Option<f64> {
        self.cross.map(|mover| mover.position())
    }
}
