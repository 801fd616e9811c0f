//! A program's stretch under force control. The job goes on only as fast as the tool allows.

use super::task::Task;
use super::{Flow, Job};
use crate::interface::{Action, Activity, Cause};
use crate::machine::{Axis, Equipment};
use crate::path::{Overrides, Point, Z};
use crate::process::surface::{Guide, Pressing, Surface, Wish};

#[derive(Clone, Copy, Debug)]
pub(super) struct Press {
    order: Pressing,
    /// The program's Z, which the axis has left.
    nominal: f64,
    wish: Wish,
    /// The share of its feed at which the job may go on under that order and wish, if it may.
    pace: Option<f64>,
}

impl Job {
    pub(super) fn order_press(&mut self, order: Pressing, equipment: &Equipment) {
        let here = self.programmed(equipment.point(Axis::setpoint));
        self.press = Some(Press {
            order,
            nominal: here[Z],
            wish: Wish::Work,
            pace: None,
        });
    }

    pub(super) fn has_obeyed_press(&self) -> bool {
        self.press.is_none_or(|press| press.pace.is_some())
    }

    /// Where the program is, with the axes at this point.
    pub(super) fn programmed(&self, mut point: Point) -> Point {
        point[Z] = self.press.map_or(point[Z], |press| press.nominal);
        point
    }

    /// Whether the next step must wait for the tool to lift and give Z back.
    pub(super) fn awaits_release(&self) -> bool {
        self.press.is_some_and(|press| press.wish == Wish::Work) && self.next_needs_z()
    }

    fn next_needs_z(&self) -> bool {
        let next = self.steps.peek().ok().filter(|_| self.task.is_none());
        next.is_some_and(|step| matches!(step.action, Action::Pause(_) | Action::End))
    }

    /// Runs one cycle.
    pub(super) fn advance_pressing(
        &mut self,
        surface: &mut Surface,
        equipment: &mut Equipment,
        overrides: Overrides,
    ) -> Result<(), Cause> {
        let outcome = match (self.flow, self.press.and_then(|press| press.pace)) {
            (Flow::Going, None) => {
                self.play(equipment, Overrides::HOLD);
                self.activity = Activity::Moving;
                Ok(())
            }
            (_, pace) => self.advance_steps(equipment, scaled(overrides, pace.unwrap_or(0.0))),
        };
        let wish = match self.flow {
            Flow::Ending(_) => Wish::Stop,
            // An override of 0 lifts the tool, for a hammer that stands still digs a hole.
            Flow::Going if overrides.feed > 0.0 && !self.next_needs_z() => Wish::Work,
            _ => Wish::Release,
        };
        let point = (self.setpoint).unwrap_or(self.programmed(equipment.point(Axis::setpoint)));
        // Z is not the path's until M211, even once a hold or an abort has had it given back.
        let is_off = self.press.is_some_and(|it| it.order == Pressing::Off);
        if let Some(setpoint) = self.setpoint.as_mut().filter(|_| !is_off) {
            setpoint[Z] = equipment.point(Axis::setpoint)[Z];
        }
        let is_ordering = matches!(self.task, Some((_, Task::Press)));
        self.press
            .take_if(|it| it.order == Pressing::Off && !is_ordering);
        let may_go = self.next_needs_z() && self.flow == Flow::Going;
        let Some(press) = self.press.as_mut().filter(|_| !self.is_abandoned) else {
            surface.leave_path(equipment);
            return outcome;
        };
        let order = press.order;
        let pace = surface.press(equipment, &Guide { order, wish, point });
        let is_released = equipment.path_rests();
        (press.nominal, press.wish) = (point[Z], wish);
        press.pace = match wish {
            Wish::Work => pace.unwrap_or(None),
            Wish::Release => (may_go && is_released).then_some(1.0),
            Wish::Stop => None,
        };
        outcome.and(pace.map(|_| ()))
    }
}

fn scaled(overrides: Overrides, share: f64) -> Overrides {
    Overrides {
        feed: overrides.feed * share,
        rapid: overrides.rapid * share,
        fixed: overrides.fixed * share,
    }
}
