//! On the material: when the blade may go in, and when it must come out.

use super::aim::Target;
use super::blade::{Bite, Blade, time_to_clear};
use super::sequence::Stage;
use super::{Cut, Failure, Saw};
use crate::base::{Mover, Timer};
use crate::machine::{Axis, Equipment, Intent};
use crate::path::Switching;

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
            && self.wheel.is_calm()
            && self.can_run_back(self.at(&target), target.cut.ride)
            && self.slip(&target, equipment).abs() <= settings.sync_tolerance + self.wheel.shake()
        {
            self.begin_cut(target.cut, equipment);
        }
        Ok(())
    }

    fn begin_cut(&mut self, cut: Cut, equipment: &mut Equipment) {
        self.spoil(equipment);
        self.lateness.restart();
        let off = self.fittings.scrap_output;
        let is_piece = self.target.is_some_and(|it| it.is_piece);
        let on = if is_piece { 0 } else { off };
        equipment.io.switch(Switching { on, off });

        let settings = &self.sizing.settings;
        let mut blade = Blade::enter(settings, &cut, equipment);
        self.clearance.enter(&cut);
        _ = blade.advance(settings, &mut self.clearance, equipment);
        self.stage = Stage::Cutting(blade);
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
        // What is stopping already must get on with that, but a blade that sticks must stop the line.
        let is_stopping = intent == Intent::Stop;
        let danger = (self.danger(&blade, &target, equipment)).filter(|_| !is_stopping);
        if danger.is_some() || is_stopping {
            blade.retract(settings, equipment);
        }
        let outcome = blade.advance(settings, &mut self.clearance, equipment);
        self.stage = Stage::Cutting(blade);
        self.is_overdue = self.watch_way_out(&blade, &target, equipment);
        if blade.bite == Bite::Over {
            let is_piece = target.is_piece && !blade.has_stuck;
            self.go_on(Target { is_piece, ..target }, blade.is_through, equipment);
        }
        outcome.and(danger.map_or(Ok(()), Err))
    }

    /// Tells whether the blade is late, while the line could not stop within the travel if that
    /// were told only once it is a fault.
    fn watch_way_out(&mut self, blade: &Blade, target: &Target, equipment: &Equipment) -> bool {
        if blade.has_stuck || matches!(blade.bite, Bite::Cutting(_)) {
            return false;
        }
        let (settings, speed) = (&self.sizing.settings, self.wheel.speed().max(0.0));
        let way_out = target.cut.ride - target.cut.entry.cut_time;
        let is_late =
            (self.lateness).is_late(self.clearance.switches(equipment), way_out, settings);
        let way = self
            .sizing
            .stuck_way(speed, way_out, self.fittings.line_deceleration);
        is_late && blade.bite != Bite::Over && self.at(target) + way > settings.limits.travel[1]
    }

    /// Sets off along the slot that the blade is in, once it has both axes.
    pub(super) fn begin_backing(&mut self, equipment: &mut Equipment) -> Option<()> {
        let settings = &self.sizing.settings;
        let (cross, (incline, stroke)) = settings.cross.zip(self.clearance.slot)?;
        let mut take = |axis: usize| {
            let axis = equipment.axes.get_mut(axis)?;
            axis.take().then(|| *axis.setpoints())
        };
        let (depth, place) = take(cross.axis).zip(take(settings.carriage))?;
        let mut mover = Mover::new(&stroke.limits, settings.period);
        mover.take_over(&depth);
        mover.move_to(cross.clear, f64::INFINITY);
        let slant = incline * cross.depth().signum() * depth.newest();
        self.stage = Stage::Backing(mover, place.newest() - slant);
        Some(())
    }

    /// Runs one cycle of that, and tells whether it did.
    pub(super) fn back_out(&mut self, equipment: &mut Equipment) -> bool {
        let settings = &self.sizing.settings;
        let (Stage::Backing(mover, base), Some(cross), Some((incline, _))) =
            (&mut self.stage, settings.cross, self.clearance.slot)
        else {
            return false;
        };
        let depth = mover.step();
        let place = *base + incline * cross.depth().signum() * depth;
        for (axis, setpoint) in [(cross.axis, depth), (settings.carriage, place)] {
            if let Some(axis) = equipment.axes.get_mut(axis) {
                axis.follow(setpoint);
            }
        }
        if mover.is_done() {
            self.stage = Stage::Clearing(Timer::new(time_to_clear(settings), settings.period));
        }
        true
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
        let retract_time = match blade.bite {
            Bite::Cutting(_) => target.cut.ride - target.cut.entry.cut_time,
            Bite::Late(_) => 0.0,
            _ => return None,
        };
        let way = self.sizing.stop_way(self.wheel.speed(), retract_time);
        let has_room = self.can_stop_by(mark + offset.max(0.0) + way)
            && self.can_run_back(mark + offset.min(0.0), retract_time);
        (!has_room).then_some(Failure::EndOfStroke)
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
