//! The tool wait: a lathe's tool waits just clear of the bar, and stays clear while it swivels.

mod trace;

use motiond_api::{Call, Collision, Error, ProcessStatus, Status, ToolWaitStatus};
use motiond_config::{self as config, Machine};
use motiond_gcode as gcode;
use motiond_rt_core::path::Point;
use motiond_sim::MountedTool;

use super::{Process, Setup};
use crate::control::reply::wrong_state;
use crate::control::{Core, JobState};
use crate::link::Request;
use crate::picture::Section;
use crate::trace::Layout;

pub(super) struct ToolWait {
    /// The tool that the simulated tool post carries.
    mounted: Option<MountedTool>,
}

impl Process for ToolWait {
    fn new(_: &mut Setup) -> Result<Self, config::Error> {
        Ok(Self { mounted: None })
    }

    /// Plays the operator, who puts in the tool that the table describes.
    fn poll(&mut self, core: &mut Core, _: JobState) {
        if core.machine.tool_wait.is_none() || !core.machine.is_simulated() {
            return;
        }
        let (setup, stored) = (&core.rules.setup, &core.program_state.stored);
        let number = stored.tool_in_spindle;
        let tool = setup.tool(stored, number).map(gcode::Tool::worn);
        let tool = tool.map(|tool| MountedTool {
            diameter: tool.diameter,
            offset: tool.offset,
            tilts: setup.posts.tilts(number),
        });
        if self.mounted != tool && core.request(Request::PostTool(tool)).is_ok() {
            self.mounted = tool;
        }
    }

    fn expand(&self, core: &Core, call: Call) -> Result<Call, Error> {
        if let Call::Home(motiond_api::method::Home { axes: Some(axes) }) = &call {
            require_room_to_home(core, axes)?;
        }
        Ok(call)
    }

    /// A jog of the swivel would go on with the old size. A job takes up the new one at its M6.
    fn admit_tool_edit(&self, core: &Core, job: JobState, tool: u32) -> Result<(), Error> {
        let number = core.program_state.stored.tool_in_spindle;
        let waits = core.status().processes.tool_wait.waiting && job.running.is_none();
        let is_in_use = job.running.is_some() && core.awaited_tool().is_none();
        if is_in_use && tool == number && core.rules.setup.posts.tilts(tool) {
            return Err(wrong_state(format!(
                "tool {number} swivels, and the job has placed it for the size that it has; change that at M6 or after the job"
            )));
        }
        if waits && tool == number {
            return Err(wrong_state(format!(
                "tool {number} waits at the bar; move the approach axis clear before changing its size"
            )));
        }
        Ok(())
    }

    fn add_status(&self, core: &Core, _: JobState, status: &mut Status) {
        let now = core.status().processes.tool_wait;
        status.processes.tool_wait = core.machine.tool_wait.as_ref().map(|_| ToolWaitStatus {
            waiting: now.waiting,
            correction: now.correction,
            collision: core.snapshot().collision.map(|it| Collision {
                angle: it.angle,
                depth: it.depth,
            }),
        });
    }

    fn add_start_state(&self, core: &Core, state: &mut gcode::State) {
        state.is_waiting = core.status().processes.tool_wait.waiting;
    }

    fn add_columns(machine: &Machine, layout: &mut Layout) {
        trace::add_columns(machine, layout);
    }

    fn picture(machine: &Machine) -> Option<Section> {
        trace::picture(machine)
    }

    fn is_lathe(machine: &Machine) -> bool {
        machine.tool_wait.is_some()
    }

    fn simulated_failure(status: &ProcessStatus) -> Option<String> {
        let collision = status.tool_wait.as_ref()?.collision?;
        Some(format!("collision: {collision}"))
    }
}

/// Homing may swing the swivel over its whole travel, and nothing backs the tool off for that.
fn require_room_to_home(core: &Core, axes: &[String]) -> Result<(), Error> {
    /// Angles at which the tool's reach is worked out.
    const STEPS: u32 = 360;
    let (rules, stored) = (&core.rules, &core.program_state.stored);
    let (Some(wait), Some(named)) = (rules.setup.posts.wait, &core.machine.tool_wait) else {
        return Ok(());
    };
    let homes = |axis: &str| axes.iter().any(|it| it.eq_ignore_ascii_case(axis));
    let (number, at) = (stored.tool_in_spindle, core.status().position);
    let is_absolute =
        |axis: &str| core.machine.axes[axis].homing.method == config::HomingMethod::Absolute;
    let swings = !is_absolute(&named.swivel) || at[wait.swivel] != rules.home[wait.swivel];
    let is_waiting = core.status().processes.tool_wait.waiting;
    if !homes(&named.swivel) || homes(&named.approach) || !swings || is_waiting {
        return Ok(());
    }
    let tool = rules.setup.tool(stored, number).unwrap_or_default().worn();
    let [low, high] = core.machine.axes[&named.swivel]
        .travel
        .map(|it| it.clamp(-360.0, 360.0));
    let needed = (0..=STEPS).map(|step| {
        let mut tip = Point::default();
        tip[wait.approach] = wait.position + tool.offset[wait.approach] + tool.diameter.abs() / 2.0;
        tip[wait.swivel] = low + (high - low) * f64::from(step) / f64::from(STEPS);
        rules.setup.arm(stored, number).to_axes(&tip)[wait.approach]
    });
    // Homing both would swing it with the approach axis at home, so that is far enough.
    let clear = needed
        .fold(f64::MIN, f64::max)
        .min(rules.home[wait.approach]);
    let is_known = is_absolute(&named.approach) || core.unhomed_axis(wait.approach).is_none();
    match is_known && at[wait.approach] >= clear {
        true => Ok(()),
        false => Err(wrong_state(format!(
            "homing {} alone could swing the tool into the bar; take {} out to {clear:.1} first, or home both",
            named.swivel, named.approach
        ))),
    }
}
