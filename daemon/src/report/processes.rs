//! Each process's own picture.

use motiond_config::Machine;

use crate::picture::{Form, Map, Quantity, Section, Strip, Style, column, formula, setpoint};

pub(super) fn sections(machine: &Machine) -> impl Iterator<Item = Section> {
    let all = [saw, adaptive_feed, tool_wait, surface_following];
    all.into_iter().filter_map(|section| section(machine))
}

fn saw(machine: &Machine) -> Option<Section> {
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
    Some(Section::new("Flying saw", strips).with_map(cycle))
}

fn adaptive_feed(machine: &Machine) -> Option<Section> {
    use motiond_rt_core::adaptive::Phase;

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
    Some(Section::new("Adaptive feed", strips))
}

fn tool_wait(machine: &Machine) -> Option<Section> {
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
    Some(Section::new("Tool wait", strips))
}

fn surface_following(machine: &Machine) -> Option<Section> {
    let tool = machine.surface_following.as_ref()?;
    let treating = || column("treating");
    let strip = |title, unit| Strip::new(title, unit, Form::Peak).shaded("treating", treating());
    let strips = [
        strip("Force", "N")
            .curve("measured", column("force"))
            .curve("true", column("true_force"))
            .within("limit", [f64::NEG_INFINITY, tool.max_force]),
        strip("Impact", "N")
            .curve("measured", column("impact"))
            .curve("true", column("true_impact").during(treating())),
        strip("Tool off the normal", "deg")
            .curve("true", column("true_tilt_error").during(treating())),
    ];
    let surface = [("x", "x"), ("y", "y"), ("Height", "z")].map(|(name, letter)| {
        let signal = column(format!("surface_{letter}")).during(treating());
        Quantity::new(name, "mm", signal)
    });
    let surface = Map::new("The learned surface", Style::Surface, surface);
    Some(Section::new("Surface following", strips).with_map(surface))
}
