//! The handwheels and the feed knob: from the machine file to the servo cycle.

use motiond_config::{Handwheel, Machine};
use motiond_rt_core::panel::{KnobSettings, Panel, WheelSettings};

pub(super) fn build(machine: &Machine) -> Panel {
    let wheels = machine.handwheels.iter();
    let wheels = wheels.filter_map(|(name, wheel)| wheel_settings(name, wheel, machine));
    let knob = machine.feed_knob.as_ref().and_then(|knob| {
        Some(KnobSettings {
            input: machine.io.analog_input(&knob.input)?,
            volts: knob.volts,
            percent: knob.percent,
        })
    });
    Panel::new(wheels.collect(), knob, machine.servo.period)
}

fn wheel_settings(name: &str, wheel: &Handwheel, machine: &Machine) -> Option<WheelSettings> {
    let all = machine.wheel_axes();
    let (io, names) = (&machine.io, || all.iter());
    let axes = (names().enumerate()).filter(|(_, axis)| wheel.may_move(axis));
    let axis_inputs = wheel.axis_inputs.iter().filter_map(|(axis, input)| {
        (io.input(input)).zip(names().position(|it| it.eq_ignore_ascii_case(axis)))
    });
    let multipliers = wheel.multiplier_switch();
    let multipliers = multipliers.filter_map(|(input, it)| Some((io.input(input)?, it)));
    Some(WheelSettings {
        encoder: wheel.encoder_number(name, io)?,
        counts_per_detent: wheel.counts_per_detent,
        step: wheel.step,
        multiplier: wheel.multiplier,
        max_velocity: wheel.max_velocity,
        axes: axes.map(|(number, _)| number).collect(),
        axis_inputs: axis_inputs.collect(),
        multiplier_inputs: multipliers.collect(),
        enable_input: wheel.enable_input.as_ref().and_then(|it| io.input(it)),
    })
}
