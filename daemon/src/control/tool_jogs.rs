//! The tool of an arm or a five-axis machine: where its tip is, and the way ahead of its jogs.

use motiond_api::Error;
use motiond_rt_core::kinematics::{ALONG_TOOL, JogRange, JogRequest, Obstacle, TipControl};
use motiond_rt_core::path::{AXES, AXIS_NAMES, X, Y, Z, path_limits};
use motiond_rt_core::settings::HomingMethod;
use motiond_rt_core::{Command, Jog, Limits, Refusal};

use super::reply::invalid;
use super::{Core, Purpose};
use crate::settings::homing_settings;

impl Core {
    /// What may follow `tool.` in a jog's name, and the place that stands for each.
    pub fn tool_jogs(&self) -> Vec<(&str, usize)> {
        let mut jogs = Vec::from_iter(self.rules.axes().map(|(slot, name)| (name, slot)));
        jogs.retain(|&(_, slot)| self.is_transformed(slot));
        if let Some(swivels) = &self.rules.setup.swivels {
            let slots = [X, Y, Z].into_iter().chain(swivels.slots());
            jogs.extend(slots.map(|slot| (AXIS_NAMES[slot], slot)));
        }
        jogs.extend(self.rules.tilting().map(|_| ("axis", ALONG_TOOL)));
        jogs
    }

    /// The frame of the work or of its tilted plane, as it turns with the table.
    pub fn part_frame(&self) -> Option<TipControl> {
        let state = &self.program_state;
        self.rules.setup.tip_control(&state.stored, &state.modes)
    }

    /// That of the tool in the spindle, while the last one's is still in force.
    pub fn tip_offset(&self) -> [f64; 3] {
        let state = &self.program_state;
        let modes = (self.unmeasured_tool()).and_then(|tool| self.modes_for(tool, true));
        (self.rules).tip_offset(modes.as_ref().unwrap_or(&state.modes), &state.stored)
    }

    /// Keeps the controller's status and the trace on the tip.
    pub fn tell_tip_offset(&mut self) {
        if self.rules.setup.swivels.is_some() {
            let offset = self.tip_offset();
            if std::mem::replace(&mut self.told_offset, offset) != offset {
                self.order(Command::ToolOffset(offset), Purpose::None);
            }
        }
    }

    /// Refuses a jog of the tool whose way is not known. Those that can take it out of its cut need
    /// only the angles that turn them, and no homing.
    fn require_known_way(&self, slot: usize) -> Result<(), Error> {
        let lost = |axis: Option<usize>| axis.map(|axis| Refusal::AngleLost { axis });
        let refusal = match (&self.rules.setup.swivels, slot) {
            (_, ALONG_TOOL) => lost(self.lost_aim()),
            (Some(swivels), X..=Z) => lost(self.lost_swivel(swivels.slots())),
            _ => (0..AXES)
                .find_map(|slot| self.unhomed_axis(slot))
                .map(|axis| Refusal::NotHomed { axis }),
        };
        refusal.map_or(Ok(()), |it| Err(self.refused(it)))
    }

    /// An axis that does not know its position has no soft limits, and keeps to its search's speed.
    fn jog_limits(&self) -> [Limits; AXES] {
        let mut limits = path_limits(&self.rules.limits, self.rules.period);
        for (slot, limits) in limits.iter_mut().enumerate() {
            let homing =
                (self.unhomed_axis(slot)).map(|it| homing_settings(&self.machine.axes[it]));
            if let Some(homing) = homing.filter(|it| it.method != HomingMethod::Absolute) {
                limits.travel = [f64::NEG_INFINITY, f64::INFINITY];
                limits.velocity = limits.velocity.min(homing.search_velocity.abs());
            }
        }
        limits
    }

    /// The way ahead for one of [`tool_jogs`](Self::tool_jogs).
    fn survey(&self, request: JogRequest) -> Option<Result<JogRange, (Obstacle, f64)>> {
        let (linkage, axes, limits) = (
            self.rules.linkage,
            &self.status().position,
            self.jog_limits(),
        );
        let way = match (request.slot, linkage) {
            (ALONG_TOOL, _) => {
                let tilting = self.rules.tilting()?;
                tilting.along_tool(&tilting.point(axes)).into()
            }
            (_, Some(arm)) => return Some(JogRange::survey(&arm, &limits, axes, request)),
            (slot @ X..=Z, None) => {
                (self.part_frame()?).on_machine([X, Y, Z].map(|it| f64::from(it == slot)), axes)
            }
            _ => {
                let tool = (self.rules.setup.swivels?, self.tip_offset());
                return Some(JogRange::with_tip_held(tool, &limits, axes, request));
            }
        };
        Some(JogRange::straight((linkage, way), &limits, axes, request))
    }

    /// The way ahead of a tool that rests. One that moves keeps the range that it has.
    pub fn jog_range(&self, slot: usize, jog: Jog) -> Result<Option<JogRange>, Error> {
        let (velocity, distance) = match jog {
            Jog::Step { speed, .. } if speed <= 0.0 => {
                return Err(invalid("the jog's speed must be a finite number above 0"));
            }
            Jog::Step { distance, speed } => (speed.copysign(distance), distance.abs()),
            Jog::Continuous { velocity, .. } => (velocity, 0.0),
            Jog::Stop => return Ok(None),
        };
        self.require_known_way(slot)?;
        let (status, rules) = (self.status(), &self.rules);
        if status.tool_jog.is_some() {
            return Ok(None);
        }
        let request = JogRequest {
            slot,
            velocity,
            distance,
        };
        match self.survey(request).transpose() {
            Ok(range) => Ok(range),
            Err((obstacle, room)) => {
                let name = rules.names.get(slot).map_or("its axis", String::as_str);
                let what = rules.obstacle(obstacle);
                Err(invalid(match room {
                    0.0 => format!("the tool cannot go along {name}: {what}; jog a joint"),
                    _ => format!("after {room:.3} along {name}, {what}; take a shorter step"),
                }))
            }
        }
    }
}
