//! One cut: an output held for a time or until an input says so, and a cross axis's stroke.

use libm::sqrt;

use super::clearance::Clearance;
use super::sizing::highest;
use super::{Cross, Cut, Entry, Failure, Limit, Settings, Stroke};
use crate::base::{Limits, Mover, Timer};
use crate::machine::{Axis, Equipment};
use crate::path::Switching;

/// The share of what the carriage has left that an inclined cut may take.
const INCLINE_SHARE: f64 = 0.5;
/// A done input is waited for this many cut times, and seconds more.
const PATIENCE: (f64, f64) = (5.0, 1.0);
/// A blade is stuck when it is later than this share of the retract time, and seconds more.
const LATENESS: (f64, f64) = (0.5, 0.1);
/// Seconds after which a carriage that has hardly moved has ridden a stuck blade as far as it can.
const STANDING: f64 = 0.5;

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

/// Seconds that the switches may take to show a blade as clear that should be.
pub(super) fn time_to_clear(settings: &Settings) -> f64 {
    LATENESS.0 * settings.retract_time + LATENESS.1
}

/// How far a cut is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Bite {
    /// Going in. The timer is the cut time, or the patience with a done input.
    Cutting(Timer),
    Retracting(Timer),
    /// It has had its time, and is not yet seen to be out.
    Late(Timer),
    /// The carriage rides while the line stops. It has been near this place for the timer's time.
    Stuck(f64, Timer),
    /// The blade is out, or else the carriage can do no more for it.
    Over,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Blade {
    pub bite: Bite,
    /// Whether it has cut right through.
    pub is_through: bool,
    pub has_stuck: bool,
    /// A done input that is high from the start is stuck, and says nothing.
    done_was_low: bool,
    done_was_high: bool,
    cross: Option<Mover>,
    /// The cross axis's encoder, once that has left its setpoints, as in a jam.
    strayed_to: Option<f64>,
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
            has_stuck: false,
            done_was_low: false,
            done_was_high: false,
            cross,
            strayed_to: None,
        }
    }

    /// Runs one cycle.
    pub fn advance(
        &mut self,
        settings: &Settings,
        clearance: &mut Clearance,
        equipment: &mut Equipment,
    ) -> Result<(), Failure> {
        let outcome = (self.go_in(settings, clearance, equipment))
            .and_then(|()| self.come_out(settings, clearance, equipment));
        if let Some((mover, cross)) = self.cross.as_mut().zip(settings.cross)
            && let Some(axis) = equipment.axes.get_mut(cross.axis)
        {
            if self.strayed_to.is_some() || axis.has_strayed() {
                self.strayed_to = Some(axis.actual());
            }
            axis.follow(mover.step());
        }
        outcome
    }

    fn go_in(
        &mut self,
        settings: &Settings,
        clearance: &mut Clearance,
        equipment: &mut Equipment,
    ) -> Result<(), Failure> {
        let Bite::Cutting(timer) = &mut self.bite else {
            return Ok(());
        };
        let is_over = timer.tick();
        let done = settings.done_input.map(|input| equipment.io.input(input));
        if done == Some(false) && !self.done_was_low {
            (clearance.done_rests_on).get_or_insert(self.done_was_high);
            self.done_was_low = true;
        }
        self.done_was_high |= done == Some(true);
        let cross_rests = self.cross.is_none_or(|mover| mover.is_done());
        self.is_through = done.map_or(is_over && cross_rests, |done| done && self.done_was_low);
        if self.is_through || is_over && done.is_some() {
            self.retract(settings, equipment);
        }
        match is_over && done.is_some() && !self.is_through {
            true => Err(Failure::NotDone),
            false => Ok(()),
        }
    }

    fn come_out(
        &mut self,
        settings: &Settings,
        clearance: &mut Clearance,
        equipment: &Equipment,
    ) -> Result<(), Failure> {
        if let Bite::Retracting(timer) = &mut self.bite
            && timer.tick()
            && self.cross.is_none_or(|mover| mover.is_done())
        {
            clearance.has_cut = true;
            self.bite = Bite::Late(Timer::new(time_to_clear(settings), settings.period));
        }
        let carriage = equipment.axes.get(settings.carriage);
        let at = carriage.filter(|it| it.power.is_on()).map(Axis::setpoint);
        let stuck = |at| Bite::Stuck(at, Timer::new(STANDING, settings.period));
        match (&mut self.bite, at) {
            (Bite::Cutting(_) | Bite::Retracting(_) | Bite::Over, _) => {}
            (_, None) => self.bite = Bite::Over,
            _ if clearance.is_clear(equipment) => self.bite = Bite::Over,
            (Bite::Late(timer), Some(at)) => {
                if timer.tick() {
                    (self.bite, self.has_stuck) = (stuck(at), true);
                    return Err(Failure::NotClear);
                }
            }
            (Bite::Stuck(place, timer), Some(at)) => {
                if (at - *place).abs() > settings.sync_tolerance {
                    self.bite = stuck(at);
                } else if timer.tick() {
                    self.bite = Bite::Over;
                }
            }
        }
        Ok(())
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

    /// What the carriage keeps in step with in a mitre.
    pub fn cross_position(&self) -> Option<f64> {
        (self.strayed_to).or(self.cross.map(|mover| mover.position()))
    }
}
