//! Repositioning: undoing what the operator did during a hold.

use super::way_back::WayBack;
use crate::base::Timer;
use crate::interface::orientation::Aim;
use crate::interface::{Cause, WayOut};
use crate::machine::{Equipment, FurtherSpeeds, Spindle, Suspended};
use crate::path::{Switching, Z};

/// Mm before a point where the probe was deflected from which it may touch again.
const OVERTRAVEL: f64 = 5.0;

/// How things stood when the job was held.
#[derive(Clone, Debug)]
pub(super) struct HoldPoint {
    pub way_back: WayBack,
    spindle: f64,
    further_speeds: FurtherSpeeds,
    /// Whether the spindle is yet to be started again.
    spindle_waits: bool,
    /// Where the spindle was kept, as after M19.
    aim: Option<Aim>,
    coolant: Switching,
    outputs: Suspended,
    /// Once those are back on, the time that they need.
    output_delay: Option<Timer>,
    /// Whether a process kept the tool out of the cut.
    pub was_clear: bool,
    probe_touched: bool,
    /// Whether the way back is nearly at the place where it did.
    pub expects_touch: bool,
}

impl HoldPoint {
    /// It switches off the outputs that must not be on in a hold.
    pub fn here(equipment: &mut Equipment, is_clear: bool, is_tool_change: bool) -> Self {
        Self {
            way_back: WayBack::new(equipment, is_tool_change),
            spindle_waits: false,
            spindle: equipment.spindle.as_ref().map_or(0.0, Spindle::programmed),
            further_speeds: equipment.further_speeds(),
            aim: equipment.spindle.as_ref().and_then(Spindle::kept_angle),
            coolant: equipment.io.coolant(),
            outputs: equipment.io.suspend(&equipment.stops),
            output_delay: None,
            was_clear: is_clear,
            probe_touched: equipment.io.probe_touches(),
            expects_touch: false,
        }
    }

    /// Call it in each cycle of a hold, with whether a process still keeps the tool clear.
    pub fn follow_jog(&mut self, equipment: &Equipment, is_clear: bool) {
        match self.was_clear {
            true => self.way_back.follow_from_clear(equipment, is_clear),
            false => self.way_back.follow(equipment),
        }
    }

    /// Sets off upwards if that is the way out, and tells whether it did.
    pub fn lift(&self, equipment: &mut Equipment) -> bool {
        if let Some(has_set_off) = self.way_back.lift_along_tool(equipment) {
            return has_set_off;
        }
        let height = self.way_back.position()[Z] + equipment.stops.lift;
        // In Z's place, a six-axis arm has its elbow.
        let has_z = !equipment.linkage.is_some_and(|it| it.tilts());
        let is_way_out = has_z && equipment.way_out == WayOut::Up;
        let mut axes = equipment.axes.iter_mut();
        axes.find(|axis| is_way_out && axis.settings.slot == Some(Z))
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
        if equipment.stops.has_torch {
            equipment.set_spindle(0.0);
            self.spindle_waits = true;
        }
        self.output_delay = None;
    }

    /// A spindle that the hold has stopped starts only above its place, and a torch only at it. One
    /// that was stopped by hand starts once the tool is off whatever it has touched.
    pub fn restore(&mut self, equipment: &mut Equipment) {
        self.way_back.settle(equipment);
        let stands = (equipment.spindle.as_ref()).is_some_and(|it| it.target() == 0.0);
        self.spindle_waits =
            (equipment.stops.stops_spindle || stands) && !self.may_start_spindle(equipment);
        equipment.set_spindle(if self.spindle_waits {
            0.0
        } else {
            self.spindle
        });
        equipment.set_further_speeds(self.further_speeds);
        equipment.io.switch(self.coolant);
        self.suspend_outputs(equipment);
    }

    fn may_start_spindle(&self, equipment: &Equipment) -> bool {
        let way = &self.way_back;
        match equipment.stops.has_torch {
            true => way.is_within(0.0, equipment),
            false if equipment.stops.stops_spindle && way.is_crossing_above(equipment) => false,
            false => !way.is_leaving(equipment) || equipment.linkage.is_some_and(|it| it.tilts()),
        }
    }

    /// With the tool back in its place. Tells whether the job may go on.
    pub fn restore_outputs(&mut self, equipment: &mut Equipment, period: f64) -> bool {
        let delay = self.output_delay.get_or_insert_with(|| {
            equipment.io.restore(&self.outputs);
            let lights_any =
                self.outputs.has_any_on() || equipment.stops.has_torch && self.spindle != 0.0;
            let seconds = f64::from(lights_any) * equipment.stops.output_delay;
            Timer::new(seconds, period)
        });
        delay.tick()
    }

    /// Runs one cycle of the way back, and tells whether the axes are there. They wait for the
    /// spindle to be as it was.
    pub fn come_back(
        &mut self,
        equipment: &mut Equipment,
        rapid_override: f64,
    ) -> Result<bool, Cause> {
        self.expects_touch = self.probe_touched && self.way_back.is_within(OVERTRAVEL, equipment);
        if self.spindle_waits && self.may_start_spindle(equipment) {
            self.spindle_waits = false;
            equipment.set_spindle(self.spindle);
        }
        if self.spindle != 0.0 && !self.spindle_waits && !equipment.await_spindle()? {
            return Ok(false);
        }
        if !equipment.await_further_spindles()? {
            return Ok(false);
        }
        if let Some((spindle, aim)) = equipment.spindle.as_mut().zip(self.aim)
            && !spindle.return_to(&aim)
        {
            return Ok(false);
        }
        Ok(self.way_back.advance(equipment, rapid_override))
    }
}
