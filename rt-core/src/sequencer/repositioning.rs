//! Repositioning: undoing what the operator did during a hold.

use crate::base::Timer;
use crate::interface::Cause;
use crate::interface::orientation::Aim;
use crate::machine::{Axis, Equipment, Spindle, Suspended};
use crate::path::{AXES, Point, Switching, X, Y, Z};

/// The share of its velocity limit at which an axis goes into the cut.
const PLUNGE_SPEED: f64 = 0.1;

/// How things stood when the job was held.
#[derive(Clone, Copy, Debug)]
pub(super) struct HoldPoint {
    pub position: Point,
    /// The highest that Z has been since. The operator found the way out clear at that height.
    clear_height: f64,
    /// The X at which Z comes back. A lathe's tool may have had to leave a groove before it could
    /// move along Z or Y, so there it is the X at which it did.
    lane: f64,
    is_seeking_lane: bool,
    /// Whether only the way from the lane is left. X may pass its goal by a rounding error on it.
    is_going_in: bool,
    spindle: f64,
    /// Where the spindle was kept, as after M19.
    aim: Option<Aim>,
    coolant: Switching,
    outputs: Suspended,
    /// Once those are back on, the time that they need.
    output_delay: Option<Timer>,
    /// Whether a process kept the tool out of the cut.
    pub was_clear: bool,
}

impl HoldPoint {
    /// It switches off the outputs that must not be on in a hold.
    pub fn here(equipment: &mut Equipment, is_clear: bool) -> Self {
        let position = equipment.point(Axis::setpoint);
        Self {
            position,
            clear_height: position[Z],
            lane: position[X],
            is_seeking_lane: equipment.is_lathe || equipment.turns && equipment.linkage.is_none(),
            is_going_in: false,
            spindle: equipment.spindle.as_ref().map_or(0.0, Spindle::programmed),
            aim: equipment.spindle.as_ref().and_then(Spindle::kept_angle),
            coolant: equipment.io.coolant(),
            outputs: equipment.io.suspend(&equipment.stops),
            output_delay: None,
            was_clear: is_clear,
        }
    }

    /// Call it in each cycle of a hold, with whether a process still keeps the tool clear.
    pub fn follow_jog(&mut self, equipment: &Equipment, is_clear: bool) {
        let here = equipment.point(Axis::setpoint);
        self.is_going_in = false;
        self.clear_height = self.clear_height.max(here[Z]);
        match (self.was_clear, is_clear) {
            (false, _) => {
                self.is_seeking_lane &= here[Y] == self.position[Y] && here[Z] == self.position[Z];
                if self.is_seeking_lane {
                    self.lane = here[X];
                }
            }
            // The tool was out of the cut, so the further out the clearer.
            (true, false) if self.is_seeking_lane => self.lane = self.lane.max(here[X]),
            // Its X only follows the process.
            (true, _) => {}
        }
    }

    /// Comes back to another point, as a longer tool or a new offset needs. What was clear above
    /// or outside the old point is as far from the new one.
    pub fn move_to(&mut self, point: Point, equipment: &Equipment) {
        let tops = equipment.point(|axis| axis.settings.limits.travel[1]);
        let rise = (point[Z] - self.position[Z]).max(0.0);
        self.clear_height = (self.clear_height + rise).min(tops[Z]).max(point[Z]);
        let bottoms = equipment.point(|axis| axis.settings.limits.travel[0]);
        let aside = self.lane - self.position[X];
        self.lane = match aside {
            0.0 => point[X],
            _ => (point[X] + aside).min(tops[X]).max(bottoms[X]),
        };
        (self.position, self.is_going_in) = (point, false);
    }

    /// Sets off upwards, and tells whether it did.
    pub fn lift(&self, equipment: &mut Equipment) -> bool {
        let height = self.position[Z] + equipment.stops.lift;
        let mut axes = equipment.axes.iter_mut();
        axes.find(|axis| axis.settings.slot == Some(Z))
            .is_some_and(|axis| {
                let (limits, here) = (axis.settings.limits, axis.setpoint());
                let height = height.min(limits.travel[1]);
                (height > here)
                    .then(|| axis.move_to(height, limits.velocity))
                    .is_some()
            })
    }

    /// The outputs stay off until the tool is back, whatever was switched by hand meanwhile.
    pub fn suspend_outputs(&mut self, equipment: &mut Equipment) {
        equipment.io.suspend(&equipment.stops);
        self.output_delay = None;
    }

    pub fn restore(&mut self, equipment: &mut Equipment) {
        equipment.set_spindle(self.spindle);
        equipment.io.switch(self.coolant);
        self.suspend_outputs(equipment);
    }

    /// With the tool back in its place. Tells whether the job may go on.
    pub fn restore_outputs(&mut self, equipment: &mut Equipment, period: f64) -> bool {
        let delay = self.output_delay.get_or_insert_with(|| {
            equipment.io.restore(&self.outputs);
            let seconds = f64::from(self.outputs.has_any_on()) * equipment.stops.output_delay;
            Timer::new(seconds, period)
        });
        delay.tick()
    }

    /// Runs one cycle of the way back, and tells whether the axes are there: once the spindle is
    /// as it was, up to the clear height, then across, then down, then from the lane into the cut.
    pub fn come_back(
        &mut self,
        equipment: &mut Equipment,
        rapid_override: f64,
    ) -> Result<bool, Cause> {
        if self.spindle != 0.0 && !equipment.await_spindle()? {
            return Ok(false);
        }
        if let Some((spindle, aim)) = equipment.spindle.as_mut().zip(self.aim)
            && !spindle.return_to(&aim)
        {
            return Ok(false);
        }
        let here = equipment.point(Axis::setpoint);
        if equipment.linkage.is_some_and(|it| it.tilts()) {
            self.come_back_in_step(equipment, PLUNGE_SPEED * rapid_override);
            return Ok(here == self.position && equipment.path_rests());
        }
        let mut goal = self.position;
        let is_off = |goal: &Point, but| {
            (0..AXES).any(|slot| slot != but && here.get(slot) != goal.get(slot))
        };
        self.is_going_in |= !is_off(&goal, X) && (here[X] - goal[X]) * (here[X] - self.lane) <= 0.0;
        let is_going_in = self.is_going_in;
        if !is_going_in {
            goal[X] = self.lane;
        }
        let is_across = !is_going_in && is_off(&goal, Z);
        if is_across {
            goal[Z] = self.clear_height;
        }
        let is_away = |slot: usize| here.get(slot) != goal.get(slot);
        let (moves_z, share) = match here[Z] < goal[Z] {
            true => (true, 1.0),
            false if is_across => (false, 1.0),
            false => (!is_going_in, PLUNGE_SPEED),
        };
        for axis in &mut equipment.axes {
            let slot = axis
                .settings
                .slot
                .filter(|&slot| (slot == Z) == moves_z && is_away(slot));
            if let Some(&target) = slot.and_then(|slot| goal.get(slot)) {
                axis.move_to(
                    target,
                    share * rapid_override * axis.settings.limits.velocity,
                );
            }
        }
        Ok(here == self.position && equipment.path_rests())
    }

    /// Where no axis is Z, all go together, at up to this share of their velocity limits.
    fn come_back_in_step(&self, equipment: &mut Equipment, share: f64) {
        /// The least speed, as a share of the others', so that no joint only nears its goal.
        const CRAWL: f64 = 1e-3;
        let goal = |axis: &Axis| self.position.get(axis.settings.slot?).copied();
        let seconds = |axis: &Axis| {
            goal(axis).map_or(0.0, |it| {
                (it - axis.setpoint()).abs() / axis.settings.limits.velocity
            })
        };
        let longest = equipment.axes.iter().map(seconds).fold(0.0, f64::max);
        for axis in &mut equipment.axes {
            if let Some(target) = goal(axis).filter(|&it| it != axis.setpoint()) {
                let pace = (seconds(axis) / longest).max(CRAWL);
                axis.move_to(target, share * pace * axis.settings.limits.velocity);
            }
        }
    }
}
