//! Whether the machine has the travel and the equipment for an item.

mod cabinet;
mod doubts;
mod laser;
mod probing;
mod refusals;

use motiond_gcode::{self as gcode, Action};
use motiond_planner::Move;
use motiond_rt_core::image::MAX_VOLTS;
use motiond_rt_core::path::X;

pub(super) use cabinet::CabinetRules;
pub(super) use doubts::Doubts;
use probing::Breach;
pub(super) use probing::Guess;

use super::{Item, JobError, Reader};

/// Sums of offsets round, so a move to the very end of the travel may pass it by this much.
pub(super) const TRAVEL_SLACK: f64 = 1e-9;

impl Reader {
    pub(super) fn check_travel(&mut self, item: &Item, motion: &Move) -> Result<(), JobError> {
        let extents = item.extents(motion);
        let breach = self
            .rules
            .limits
            .iter()
            .enumerate()
            .find_map(|(slot, limits)| {
                let [low, high] = limits.as_ref()?.travel;
                let ([least, most], start) = (extents[slot], item.start[slot]);
                // An axis that stands outside its travel may come back.
                let below = (least < low.min(start) - TRAVEL_SLACK).then_some(least);
                let above = (most > high.max(start) + TRAVEL_SLACK).then_some(most);
                Some((slot, below.or(above)?, low, high))
            });
        let Some((slot, reach, low, high)) = breach else {
            return Ok(());
        };
        let verb = match item.back_off_words(slot) {
            Some(words) => words,
            _ if item.transformed.is_some() => "placing the tool's tip takes",
            _ if reach == motion.end[slot] => "the move takes",
            _ => "the arc's bulge takes",
        };
        let (line, is_high) = (item.tag.line, reach > high);
        let (axis, reach) = (self.rules.axis_name(slot), (reach * 1e6).round() / 1e6);
        let cause = format!("{verb} axis {axis} to {reach}, outside its travel of {low} to {high}");
        let Some(guess) = &mut self.guess else {
            return Err(self.travel_error(line, cause));
        };
        let breach = Breach {
            line,
            slot,
            is_high,
        };
        guess.note(breach, item.block, cause);
        Ok(())
    }

    pub(super) fn travel_error(&mut self, line: u32, cause: String) -> JobError {
        let remedy = "check the program, the work offset and the tool's length";
        self.error_at(line, cause, remedy)
    }

    pub(super) fn check_equipment(&mut self, item: &Item) -> Result<(), JobError> {
        self.check_cabinet(item)?;
        let (cause, remedy) = match (&item.action, self.rules.spindle) {
            (Action::Spindle(_), None) if self.rules.laser.is_some() => return Ok(()),
            (Action::Spindle(wanted), None) if wanted.velocity_at(item.start[X]) != 0.0 => (
                "the machine has no spindle".into(),
                "add [spindle] to the machine file, or take out M3 and M4",
            ),
            (Action::Spindle(wanted), Some(spindle))
                if wanted.velocity_at(item.start[X]).abs() > spindle.max_speed =>
            {
                let (speed, most) = (wanted.speed, spindle.max_speed);
                let cause = format!("S{speed} is over the spindle's max_speed of {most} rev/min");
                (cause, "lower S")
            }
            (Action::Probe(_), _) if !self.rules.has_probe => (
                "the machine has no probe".into(),
                "name one of the inputs under [io] `probe`",
            ),
            (
                Action::Output(gcode::Output {
                    level: gcode::Level::Analog(volts),
                    ..
                }),
                _,
            ) if volts.abs() > MAX_VOLTS => (
                format!("Q{volts} is outside an analog output's ±{MAX_VOLTS} V"),
                "give Q in volts",
            ),
            _ => return Ok(()),
        };
        Err(self.error_at(item.tag.line, cause, remedy))
    }
}
