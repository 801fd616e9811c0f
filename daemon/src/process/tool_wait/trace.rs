//! The tool wait's columns in the trace, and its picture in the report.

use motiond_config::Machine;

use crate::picture::{Form, Section, Strip, column, setpoint};
use crate::trace::Layout;

#[deny(clippy::indexing_slicing)]
pub(super) fn add_columns(machine: &Machine, layout: &mut Layout) {
    if machine.tool_wait.is_some() {
        layout.add_flag("waiting", |status| status.processes.tool_wait.waiting);
        layout.add_real("wait_correction", |status| {
            status.processes.tool_wait.correction
        });
        layout.add_truth("bar_clearance", |scene| scene.bar_clearance);
    }
}

pub(super) fn picture(machine: &Machine) -> Option<Section> {
    let wait = machine.tool_wait.as_ref()?;
    let waiting = || column("waiting");
    let strip = |title, unit, form| Strip::new(title, unit, form).shaded("waiting", waiting());
    let strips = [
        strip("Clearance while waiting", "mm", Form::Least)
            .curve("true", column("bar_clearance").during(waiting()))
            .mark("asked for", wait.clearance),
        strip("From the tool's edge to the bar", "mm", Form::Range)
            .curve("true, negative in a cut", column("bar_clearance"))
            .mark("the bar at", 0.0),
        strip("Swivel", "deg", Form::Range).curve("", setpoint(&wait.swivel)),
        strip("Correction for the tilt", "mm", Form::Peak).curve("", column("wait_correction")),
    ];
    Some(Section::new("Tool wait", strips).ranked(3))
}
