//! From the machine file to the saw in the servo cycle.

use std::f64::consts::TAU;

use motiond_config::Machine;
use motiond_config::saw::{self, CUT, CUT_DONE, LINE_SPEED, LINE_STOP};
use motiond_rt_core::saw::{Cross, Fittings, Sensor, Settings};

/// The default `sync_tolerance`: mm, or else counts of the wheel if those are more.
const SYNC_TOLERANCE: (f64, f64) = (0.05, 3.0);
/// The default `max_slip`, as a multiple of it.
const MAX_SLIP: f64 = 20.0;
/// The volts that stand for the carriage's top speed.
const FULL_SCALE: f64 = 10.0;

pub(super) fn settings(machine: &Machine, core: &motiond_rt_core::Settings) -> Option<Settings> {
    let (saw, io) = (machine.flying_saw.as_ref()?, &machine.io);
    let axis = |name: &str| {
        let index = machine.axes.get_index_of(name)?;
        Some((index, core.axes[index].limits, machine.axes[index].home))
    };
    let mask = |name| io.output(name).map_or(0, |number| 1_u64 << number);
    let (carriage, limits, home) = axis(&saw.carriage)?;
    let by_wheel = SYNC_TOLERANCE.1 * saw.encoder_resolution.abs();
    let sync_tolerance = saw.sync_tolerance.unwrap_or(SYNC_TOLERANCE.0.max(by_wheel));
    Some(Settings {
        period: core.period,
        carriage,
        limits,
        home,
        forward_acceleration: saw.forward_acceleration,
        encoder: io.encoders.iter().position(|name| *name == saw.encoder)?,
        resolution: saw.encoder_resolution,
        encoder_delay: saw.encoder_delay,
        bandwidth: saw.encoder_bandwidth.map(|hertz| TAU * hertz),
        settle_time: saw.settle_time,
        retract_time: saw.retract_time,
        sync_tolerance,
        max_slip: saw.max_slip.unwrap_or(MAX_SLIP * sync_tolerance),
        max_skips: saw.max_skips,
        cut_output: mask(CUT),
        stop_output: mask(LINE_STOP),
        done_input: io.input(CUT_DONE),
        speed_output: (io.analog_output(LINE_SPEED)).map(|it| (it, FULL_SCALE / limits.velocity)),
        cross: saw.cross.as_ref().and_then(|cross| {
            let (axis, limits, clear) = axis(&cross.axis)?;
            Some(Cross {
                axis,
                limits,
                clear,
                through: cross.through,
            })
        }),
    })
}

pub(super) fn fittings(machine: &Machine) -> Option<Fittings> {
    let (saw, io) = (machine.flying_saw.as_ref()?, &machine.io);
    let sensor = |it: &saw::Sensor| {
        Some(Sensor {
            input: io.input(&it.input)?,
            distance: it.distance,
            delay: it.delay,
        })
    };
    let scrap = saw.scrap_output.as_ref().and_then(|name| io.output(name));
    Some(Fittings {
        clear_input: saw.blade_clear.as_ref().and_then(|name| io.input(name)),
        mark_sensor: saw.mark_sensor.as_ref().and_then(sensor),
        defect_sensor: saw.defect_sensor.as_ref().and_then(sensor),
        defect_margin: saw.defect_margin,
        scrap_output: scrap.map_or(0, |number| 1 << number),
        line_deceleration: saw.line_deceleration,
        estop_delay: saw.estop_delay.unwrap_or(0.0),
    })
}
