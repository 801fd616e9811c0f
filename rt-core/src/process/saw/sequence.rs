//! The saw's cycle: which way the carriage takes, and when the blade goes in.

use super::aim::{Aim, Target};
use super::blade::{Blade, time_to_clear};
use super::{Failure, Saw, State};
use crate::base::{Mover, Timer};
use crate::interface::Activity;
use crate::machine::{Axis, Equipment, Intent, Progress};

#[derive(Clone, Copy, Debug)]
pub(super) enum Stage {
    Idle,
    /// Out of a mitre that a stop has left the blade in. The carriage is this far from its slant.
    Backing(Mover, f64),
    /// Waiting for the switches to show that the blade is out.
    Clearing(Timer),
    /// Off the cam, coming to rest.
    Braking(Mover),
    /// Going home.
    Parking(Mover),
    Waiting,
    /// On the cam.
    Flying,
    /// On the mark, until it has settled.
    Riding(Timer),
    Cutting(Blade),
}

impl Saw {
    pub(super) fn state(&self) -> State {
        match (self.stage, self.target) {
            (Stage::Idle | Stage::Backing(..) | Stage::Clearing(_), _) => State::Idle,
            (Stage::Braking(_) | Stage::Parking(_), _) => State::Parking,
            (Stage::Waiting, _) => State::Waiting,
            (Stage::Flying, Some(target)) if self.at(&target) < self.cam.launch => State::Returning,
            (Stage::Flying | Stage::Riding(_), _) => State::Synchronising,
            (Stage::Cutting(_), _) => State::Cutting,
        }
    }

    pub(super) fn is_waiting(&self) -> bool {
        matches!(self.stage, Stage::Waiting)
    }

    /// Decides, and then moves. The carriage gets its setpoint whatever has gone wrong.
    pub(super) fn advance(
        &mut self,
        equipment: &mut Equipment,
        intent: Intent,
    ) -> Result<Progress, Failure> {
        let mut outcome = self.work_blade(equipment, intent);
        // A stop waits for it as for any retract: each axis braking by itself would leave the slot.
        if self.back_out(equipment) {
            return Ok(Progress::Busy(Activity::Moving));
        }
        let may_go = matches!(intent, Intent::Go(_));
        if !may_go && !matches!(self.stage, Stage::Cutting(_)) {
            self.stage = Stage::Idle;
            return outcome.map(|()| Progress::Stopped);
        }
        if outcome.is_ok() {
            outcome = self.decide(equipment);
        }
        if let Some(carriage) = equipment.axes.get_mut(self.sizing.settings.carriage) {
            self.move_carriage(carriage);
        }
        outcome.map(|()| match self.stage {
            Stage::Waiting if self.is_finished => Progress::Stopped,
            Stage::Waiting | Stage::Flying | Stage::Riding(_) if self.line_stands() => {
                Progress::Busy(Activity::AwaitingLine)
            }
            _ => Progress::Busy(Activity::Moving),
        })
    }

    fn move_carriage(&mut self, carriage: &mut Axis) {
        let reference = match (&mut self.stage, self.target) {
            (Stage::Braking(mover) | Stage::Parking(mover), _) => mover.step(),
            (Stage::Flying, Some(target)) => self.cam.position(self.at(&target)),
            (Stage::Riding(_), Some(target)) => self.at(&target),
            (&mut Stage::Cutting(blade), Some(target)) => {
                self.at(&target) + self.offset(&target.cut, blade.cross_position())
            }
            _ => self.sizing.settings.home,
        };
        if self.state() != State::Idle {
            self.tracker.follow(carriage, reference);
        }
    }

    fn decide(&mut self, equipment: &mut Equipment) -> Result<(), Failure> {
        if self.state() != State::Cutting && self.wants_cut_now && !self.is_finished {
            self.hurry(equipment);
        }
        if !self.is_finished {
            self.look_for_mark(equipment);
            self.require_marks()?;
        }
        if self.is_waiting() && !self.is_finished {
            self.cut_out_defect(equipment);
        }
        let carriage = equipment.axes.get(self.sizing.settings.carriage);
        let rests = carriage.is_some_and(|carriage| carriage.setpoints().is_steady());
        match (self.stage, self.target) {
            (Stage::Idle, _) => return self.take_axes(equipment),
            (Stage::Clearing(timer), _) => return self.await_clearance(timer, equipment),
            (Stage::Braking(mover), _) if mover.is_done() && rests => self.park(equipment),
            (Stage::Parking(mover), _) if mover.is_done() && rests => self.stage = Stage::Waiting,
            (Stage::Waiting, _) if self.is_finished || !self.wheel.is_settled() => {}
            (Stage::Waiting, None) if !self.wheel.is_calm() => {}
            (Stage::Waiting, None) => self.aim_crop_cut(),
            (Stage::Waiting, Some(target)) if !target.is_known() => {}
            (Stage::Waiting, Some(target)) => return self.await_mark(target, equipment),
            (Stage::Flying, Some(target)) if self.at(&target) >= self.cam.end => self.ride(),
            (Stage::Flying, Some(target)) => self.leave_unfit_cam(&target, equipment),
            (Stage::Riding(_), Some(target)) => return self.await_sync(target, equipment),
            _ => {}
        }
        Ok(())
    }

    /// Where the mark will be when this cycle's setpoint is reached.
    pub(super) fn at(&self, target: &Target) -> f64 {
        self.wheel.position() - target.mark
    }

    /// The blade is brought clear first: a stop may have left it in the material.
    fn take_axes(&mut self, equipment: &mut Equipment) -> Result<(), Failure> {
        if self.clearance.cross_is_in && self.clearance.slot.is_some() {
            self.begin_backing(equipment);
            return Ok(());
        }
        let settings = &self.sizing.settings;
        if let Some(cross) = settings.cross
            && let Some(axis) = equipment.axes.get_mut(cross.axis)
        {
            if axis.is_at_rest() && axis.setpoint() != cross.clear {
                axis.move_to(cross.clear, f64::INFINITY);
            }
            if !axis.take() {
                return Ok(());
            }
        }
        self.await_clearance(
            Timer::new(time_to_clear(settings), settings.period),
            equipment,
        )
    }

    fn await_clearance(
        &mut self,
        mut timer: Timer,
        equipment: &mut Equipment,
    ) -> Result<(), Failure> {
        let is_clear = self.clearance.is_clear(equipment);
        if !is_clear && timer.tick() {
            return Err(Failure::NotClear);
        }
        self.stage = Stage::Clearing(timer);
        let carriage = equipment.axes.get_mut(self.sizing.settings.carriage);
        if is_clear && carriage.is_some_and(Axis::take) {
            self.park(equipment);
        }
        Ok(())
    }

    /// For a cut-now. Once the carriage is launched, no cut can come sooner than the one it is for.
    fn hurry(&mut self, equipment: &Equipment) {
        match self.state() {
            State::Synchronising if !self.line_stands() => return self.wants_cut_now = false,
            State::Idle | State::Waiting => {}
            _ => self.brake(equipment),
        }
        (self.target, self.wants_cut_now, self.crops_at_once) = (None, false, true);
    }

    /// On a running line the carriage is launched at once. On one that stands, it cuts at home. A job
    /// with marks begins at the first of them.
    fn aim_crop_cut(&mut self) {
        let Some(cut) = self.list.next() else {
            self.is_finished = true;
            return;
        };
        self.is_in_register = false;
        if !core::mem::take(&mut self.crops_at_once)
            && let Some(marks) = cut.marks
        {
            return self.aim_at_any_mark(cut, &marks);
        }
        self.cam = self.launch_from_rest(self.expected_speed(), &cut);
        let stands = self.line_stands() && self.wheel.speed() > -self.creep_speed();
        let at = if stands {
            self.sizing.settings.home
        } else {
            self.cam.start
        };
        self.target = Some(Target::scrap(self.wheel.position() - at, cut));
        if stands {
            self.ride();
        } else if self.can_cut_from(self.cam.end, &cut) {
            self.stage = Stage::Flying;
        }
    }

    fn await_mark(&mut self, mut target: Target, equipment: &mut Equipment) -> Result<(), Failure> {
        let cam = self.launch_from_rest(self.safe_speed(), &target.cut);
        let step = self.sizing.settings.period * self.safe_speed();
        if target.aim == Aim::NoSooner {
            target.mark = target.mark.max(self.wheel.position() - cam.start);
            self.target = Some(target);
        }
        let early = cam.start - self.at(&target);
        if early > 2.0 * step {
            return Ok(());
        }
        if early < -step || !self.can_cut_from(cam.end, &target.cut) {
            return self.skip(target, -early, equipment);
        }
        (self.cam, self.stage) = (cam, Stage::Flying);
        Ok(())
    }

    fn ride(&mut self) {
        let settings = &self.sizing.settings;
        self.stage = Stage::Riding(Timer::new(settings.settle_time, settings.period));
    }

    /// Counts a cut, and sets off for the next.
    pub(super) fn go_on(&mut self, last: Target, is_through: bool, equipment: &mut Equipment) {
        if is_through && last.is_piece {
            self.counts.pieces += 1;
            self.counts.length += last.cut.entry.length;
            self.list.place.made += 1;
            self.skips_in_a_row = 0;
        } else if is_through {
            self.counts.scrap += 1;
        }
        let Some(cut) = self.list.next().filter(|_| is_through && !self.wants_stop) else {
            self.is_finished = true;
            return self.brake(equipment);
        };
        self.look_ahead();
        self.aim_after(&last, cut, equipment);
        let known = self.target.filter(Target::is_known);
        match known.and_then(|it| self.transfer(&last, &it)) {
            Some(cam) => (self.cam, self.stage) = (cam, Stage::Flying),
            None => self.brake(equipment),
        }
    }
}
