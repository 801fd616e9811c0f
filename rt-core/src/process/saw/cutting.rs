//! On the material: when the blade may go in, and when it must come out.

use super::blade::{Bite, Blade};
use super::sequence::{Stage, Target};
use super::{Cut, Failure, Saw};
use crate::machine::{Axis, Equipment, Intent};

impl Saw {
    pub(super) fn await_sync(
        &mut self,
        target: Target,
        equipment: &mut Equipment,
    ) -> Result<(), Failure> {
        if !self.can_cut_from(self.at(&target), &target.cut) {
            self.brake(equipment);
            return self.skip(target, 0.0, equipment);
        }
        let settings = &self.sizing.settings;
        let has_settled = match &mut self.stage {
            Stage::Riding(timer) => timer.tick(),
            _ => false,
        };
        let is_locked = (equipment.axes.get(settings.carriage))
            .is_some_and(|carriage| self.tracker.is_within(carriage, settings.sync_tolerance));
        if has_settled
            && is_locked
            && self.can_run_back(self.at(&target), target.cut.ride)
            && self.slip(&target, equipment).abs() <= settings.sync_tolerance
        {
            let mut blade = Blade::enter(settings, &target.cut, equipment);
            blade.advance(settings, equipment);
            self.stage = Stage::Cutting(blade);
        }
        Ok(())
    }

    /// A hold lets the cut finish. Whatever else ends it, the carriage rides until the blade is out.
    pub(super) fn work_blade(
        &mut self,
        equipment: &mut Equipment,
        intent: Intent,
    ) -> Result<(), Failure> {
        let (Stage::Cutting(mut blade), Some(target)) = (self.stage, self.target) else {
            return Ok(());
        };
        let settings = &self.sizing.settings;
        let mut failure = self.danger(&blade, &target, equipment);
        if failure.is_some() || intent == Intent::Stop {
            blade.retract(settings, equipment);
        }
        if !blade.advance(settings, equipment) {
            failure = Some(Failure::NotDone);
        }
        self.stage = Stage::Cutting(blade);
        if blade.bite == Bite::Clear {
            self.go_on(target, blade.is_through, equipment);
        }
        // What is stopping already must get on with that.
        failure
            .filter(|_| intent != Intent::Stop)
            .map_or(Ok(()), Err)
    }

    fn danger(&self, blade: &Blade, target: &Target, equipment: &Equipment) -> Option<Failure> {
        let slip = self.slip(target, equipment);
        if slip.abs() > self.sizing.settings.max_slip {
            return Some(Failure::Slip(slip));
        }
        let (mark, offset) = (
            self.at(target),
            self.offset(&target.cut, blade.cross_position()),
        );
        let retract_time = target.cut.ride - target.cut.entry.cut_time;
        let is_going_in = matches!(blade.bite, Bite::Cutting(_));
        let way = self.sizing.stop_way(self.wheel.speed(), retract_time);
        let has_room = self.can_stop_by(mark + offset.max(0.0) + way)
            && self.can_run_back(mark + offset.min(0.0), retract_time);
        (is_going_in && !has_room).then_some(Failure::EndOfStroke)
    }

    /// How far an inclined cut has taken the blade from the mark.
    pub(super) fn offset(&self, cut: &Cut, cross_position: Option<f64>) -> f64 {
        let cross = self.sizing.settings.cross.zip(cross_position);
        cross.map_or(0.0, |(cross, position)| {
            cut.entry.incline * (position - cross.clear) * cross.depth().signum()
        })
    }

    /// How far the encoders put the carriage from where it should be on the material.
    fn slip(&self, target: &Target, equipment: &Equipment) -> f64 {
        let settings = &self.sizing.settings;
        let actual = |axis: usize| equipment.axes.get(axis).map(Axis::actual);
        let offset = self.offset(&target.cut, settings.cross.and_then(|it| actual(it.axis)));
        actual(settings.carriage).unwrap_or(0.0) - offset - (self.wheel.sampled() - target.mark)
    }

    fn can_stop_by(&self, reach: f64) -> bool {
        let limits = &self.sizing.settings.limits;
        self.wheel.speed() <= limits.velocity && reach <= limits.travel[1]
    }

    /// Whether the carriage can stay on a line that runs back for so many seconds more. Half
    /// of the slip is allowed, so that it can cut a standing line at the very start of its travel.
    fn can_run_back(&self, position: f64, seconds: f64) -> bool {
        let settings = &self.sizing.settings;
        let reach = position - self.sizing.stop_way(-self.wheel.speed(), seconds);
        reach >= settings.limits.travel[0] - settings.max_slip / 2.0
    }

    pub(super) fn can_cut_from(&self, position: f64, cut: &Cut) -> bool {
        let way = self
            .sizing
            .cut_way(&cut.entry, cut.ride, self.wheel.speed());
        self.can_stop_by(position + way)
    }
}
