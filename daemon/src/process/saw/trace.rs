//! The saw's columns in the trace, and its picture in the report.

use motiond_config::Machine;
use motiond_rt_core::saw::State;

use crate::picture::{Form, Map, Quantity, Section, Strip, Style, column, setpoint};
use crate::trace::Layout;

#[deny(clippy::indexing_slicing)]
pub(super) fn add_columns(machine: &Machine, layout: &mut Layout) {
    if machine.flying_saw.is_none() {
        return;
    }
    layout.add_flag("cutting", |it| it.processes.saw.state == State::Cutting);
    layout.add_real("line_speed", |it| it.processes.saw.line_speed);
    layout.add_truth("material_position", |it| it.material_position);
}

pub(super) fn picture(machine: &Machine) -> Option<Section> {
    let saw = machine.flying_saw.as_ref()?;
    let carriage = setpoint(&saw.carriage);
    let strip =
        |title, unit, form| Strip::new(title, unit, form).shaded("cutting", column("cutting"));
    let mut strips = vec![
        strip("Speed", "mm/s", Form::Peak)
            .curve("carriage", carriage.rate())
            .curve("line", column("line_speed")),
        strip("Carriage", "mm", Form::Range).curve("", carriage.clone()),
    ];
    strips.extend(saw.cross.as_ref().map(|cross| {
        strip("Blade", "mm", Form::Range)
            .curve("", setpoint(&cross.axis))
            .mark("through", cross.through)
    }));
    let cycle = [
        Quantity::new("carriage", "mm", carriage.clone()),
        Quantity::new("its velocity", "mm/s", carriage.rate()),
        Quantity::new("cutting", "", column("cutting")),
    ];
    let cycle = Map::new("The saw's cycle", Style::Cycle, cycle);
    Some(Section::new("Flying saw", strips).with_map(cycle).ranked(1))
}
