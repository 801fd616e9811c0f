//! A five-axis machine's tool: where its tip is, and the jogs that keep to the tool and the part.

use motiond_api::Error;
use motiond_rt_core::kinematics::{ALONG_TOOL, JogRange, JogRequest, Obstacle, TipControl};
use motiond_rt_core::path::{AXES, AXIS_NAMES, X, Y, Z, path_limits};
use motiond_rt_core::settings::HomingMethod;
use motiond_rt_core::{Command, Limits, Refusal};

use super::{Core, Purpose};
use crate::settings::homing_settings;

impl Core {
    /// What may follow `tool.` in a jog's name, and the place that stands for each.
    pub fn tool_jogs(&self) -> Vec<(&'static str, usize)> {
        let Some(swivels) = &self.rules.setup.swivels else {
            return Vec::new();
        };
        let slots = [X, Y, Z].into_iter().chain(swivels.slots());
        let coordinates = slots.map(|slot| (AXIS_NAMES[slot], slot));
        coordinates.chain([("axis", ALONG_TOOL)]).collect()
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

    /// Refuses a jog of the tool whose way is not known. A five-axis machine's straight ones need only
    /// the angles that turn them, so that the tool can leave its cut before the axes are homed.
    pub(super) fn require_known_way(&self, slot: usize) -> Result<(), Error> {
        let lost = |axis: Option<usize>| axis.map(|axis| Refusal::AngleLost { axis });
        let refusal = match (&self.rules.setup.swivels, slot) {
            (Some(swivels), ALONG_TOOL) => lost(self.lost_swivel(swivels.head_slots())),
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
    pub(super) fn swivelled_range(
        &self,
        request: JogRequest,
    ) -> Option<Result<JogRange, (Obstacle, f64)>> {
        let (frame, axes) = (self.part_frame()?, &self.status().position);
        let (swivels, limits) = (frame.swivels(), self.jog_limits());
        let way = match request.slot {
            ALONG_TOOL => swivels.along_tool(axes),
            slot @ X..=Z => frame.on_machine([X, Y, Z].map(|it| f64::from(it == slot)), axes),
            _ => {
                let tool = (*swivels, self.tip_offset());
                return Some(JogRange::with_tip_held(tool, &limits, axes, request));
            }
        };
        Some(JogRange::straight(way, &limits, axes, request))
    }
}
