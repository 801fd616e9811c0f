//! The pictures that every machine has: its axes, its spindle, and its inputs and outputs.

use motiond_config::Machine;

use crate::picture::{Form, Section, Strip, column, formula, setpoint};
use crate::settings;

/// A section for each axis: position, velocity, acceleration, jerk and following error.
pub(super) fn axes(machine: &Machine) -> Vec<Section> {
    let names = settings::names(machine).axes;
    let axes = names.into_iter().zip(settings::controller(machine).axes);
    let sections = axes.map(|((name, unit), axis)| {
        let position = setpoint(&name);
        let velocity = position.rate();
        let acceleration = velocity.rate();
        let jerk = acceleration.rate();
        let both = [position.clone(), column(format!("{name}_act"))];
        let error = formula(&both, |it| it[0] - it[1]);
        let limited = |title, per: &str, signal, limit: f64| {
            Strip::new(title, format!("{unit}{per}"), Form::Peak)
                .curve("", signal)
                .within("limit", [-limit, limit])
        };
        let limits = axis.limits;
        let strips = [
            Strip::new("Position", unit, Form::Range)
                .curve("", position)
                .within("travel", limits.travel),
            limited("Velocity", "/s", velocity, limits.velocity),
            limited("Acceleration", "/s²", acceleration, limits.acceleration),
            limited("Jerk", "/s³", jerk, limits.jerk),
            limited("Following error", "", error, axis.max_following_error),
        ];
        Section::new(format!("Axis {name}"), strips)
    });
    sections.collect()
}

pub(super) fn program() -> Section {
    let strips = [
        Strip::new("Line", "", Form::Line).curve("", column("line")),
        Strip::new("Spindle", "rev/min", Form::Peak)
            .curve("measured", column("spindle.speed"))
            .curve("asked for", column("spindle.set")),
        Strip::new("Feed knob", "%", Form::Range).curve("", column("feed_knob")),
    ];
    Section::new("Job and spindle", strips)
}

pub(super) fn io(machine: &Machine) -> Section {
    let io = &machine.io;
    let kinds = [
        (&io.inputs, "input", Form::Flag),
        (&io.outputs, "output", Form::Flag),
        (&io.analog_inputs, "V in", Form::Range),
        (&io.analog_outputs, "V out", Form::Range),
    ];
    let strips = kinds.into_iter().flat_map(|(names, unit, form)| {
        let strip =
            move |name| Strip::new(name, unit, form).curve("", column(format!("io.{name}")));
        names.iter().map(strip)
    });
    Section::new("Inputs and outputs", strips)
}
