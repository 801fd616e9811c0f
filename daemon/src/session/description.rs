//! The machine's description.

use motiond_api::{AxisDescription, DeviceDescription, MachineDescription};
use motiond_config::Installation;
use motiond_rt_core::path::{A, C};

use super::manual::require_free_output;
use crate::job::Rules;
use crate::process;
use crate::settings;

pub(super) fn of(installation: &Installation, rules: &Rules) -> MachineDescription {
    let (machine, cabinet) = (&installation.machine, &installation.cabinet);
    let (names, dialect) = (settings::names(machine), rules.language.dialect);
    let is_transformed = |slot| (rules.linkage).is_some_and(|it| it.kinematics().transforms(slot));
    let axes = (machine.axes.iter().zip(&names.axes)).map(|((name, axis), &(_, unit))| {
        let described = AxisDescription {
            unit: unit.into(),
            travel: axis.travel.map(|end| end.is_finite().then_some(end)),
            max_velocity: axis.max_velocity,
            max_acceleration: axis.max_acceleration,
            joint: machine.slot(name).is_some_and(is_transformed),
        };
        (name.clone(), described)
    });
    let coordinates = rules.axes().map(|(slot, name)| {
        let unit = match rules.numbers[slot] {
            Some(axis) if !is_transformed(slot) => names.axes[axis].1,
            _ if (A..=C).contains(&slot) => "deg",
            _ => "mm",
        };
        (name.into(), unit.into())
    });
    let devices = cabinet.devices.iter().map(|it| DeviceDescription {
        name: it.device.name.clone(),
        kind: it.device.kind.name().into(),
        profile: it.device.profile.clone(),
        drives: Vec::from_iter(it.motors.iter().map(|&motor| names.drives[motor].clone())),
    });
    let outputs = [
        (false, &machine.io.outputs),
        (true, &machine.io.analog_outputs),
    ];
    let free_outputs = outputs.into_iter().flat_map(|(is_analog, names)| {
        let is_free = move |&(number, _): &_| require_free_output(rules, is_analog, number).is_ok();
        names
            .iter()
            .enumerate()
            .filter(is_free)
            .map(|it| it.1.clone())
    });
    let spindles = machine.all_spindles();
    MachineDescription {
        version: env!("CARGO_PKG_VERSION").into(),
        file: None,
        simulated: machine.is_simulated(),
        period: rules.period,
        dialect: dialect.name().into(),
        lathe: dialect.is_lathe()
            || process::is_lathe(machine)
            || rules.is_two_axis() && rules.linkage.is_none() && rules.spindle.is_some(),
        x_is_diameter: dialect.is_lathe(),
        axes: axes.collect(),
        coordinates: coordinates.collect(),
        spindles: spindles
            .map(|(name, it)| (name.into(), it.max_speed))
            .collect(),
        laser: machine.laser.is_some(),
        probe: rules.has_probe,
        library: rules.library.is_some(),
        tool_changer: rules.has_tool_changer(),
        pockets: machine.tool_change.pockets,
        free_outputs: free_outputs.collect(),
        devices: devices.collect(),
        signals: process::trace_layout(machine).names(),
    }
}
