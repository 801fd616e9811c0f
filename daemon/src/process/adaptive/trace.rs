//! Adaptive feed's columns in the trace, and its picture in the report.

use motiond_config::Machine;
use motiond_rt_core::adaptive::Phase;

use crate::picture::{Form, Section, Strip, column, formula};
use crate::trace::Layout;

#[deny(clippy::indexing_slicing)]
pub(super) fn add_columns(machine: &Machine, layout: &mut Layout) {
    if machine.adaptive_feed.is_some() {
        layout.add_real("spindle_power", |it| it.processes.adaptive.power);
        layout.add_real("adaptive_feed", |it| 100.0 * it.processes.adaptive.feed);
        layout.add_real("adaptive_phase", |it| {
            f64::from(it.processes.adaptive.phase as u8)
        });
    }
}

pub(super) fn picture(machine: &Machine) -> Option<Section> {
    machine.adaptive_feed.as_ref()?;
    let in_stock = formula(&[column("adaptive_phase")], |it| {
        (it[0] >= f64::from(Phase::Entry as u8)).into()
    });
    let strip =
        |title, unit| Strip::new(title, unit, Form::Peak).shaded("in the stock", in_stock.clone());
    let strips = [
        strip("Spindle power", "W")
            .curve("", column("spindle_power"))
            .mark("rated", machine.spindle.as_ref()?.rated_power),
        strip("Feed override", "%")
            .curve("", column("adaptive_feed"))
            .mark("as programmed", 100.0),
    ];
    Some(Section::new("Adaptive feed", strips).ranked(2))
}
