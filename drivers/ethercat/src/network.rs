//! The bus that a machine file describes, with its profiles read and checked.

use std::sync::Arc;
use std::time::Duration;

use motiond_config::cabinet::{Cabinet, Channel, Installed, Power, Source, Wire};
use motiond_config::esi::Description;
use motiond_config::{AtFault, DeviceKind, Laser, Machine};
use motiond_rt_core::image::Outputs;

use crate::codec::{Actuator, Amplifier, Codec, Inverter, Motor};
use crate::error::Label;
use crate::plan::{Plan, Write, plan_drive, plan_terminal, requirements};
use crate::port::ErrorCounters;
use crate::profile::PLAIN;
use crate::{Identity, PortErrors, ProfileError};

/// The devices that a machine expects, and all that must be written to them.
#[derive(Clone, Debug)]
pub struct Network {
    pub(crate) period_ns: u32,
    pub(crate) watchdog: Duration,
    /// The frames in a row that may be lost.
    pub(crate) ride_through: u32,
    pub(crate) devices: Vec<ExpectedDevice>,
    pub(crate) codec: Codec,
    /// Shared with its clones, so that another thread can read what a master has seen.
    pub(crate) error_counters: Arc<[ErrorCounters]>,
    /// The outputs after a fault, and the digital ones that are kept.
    at_fault: (Outputs, u64),
}

/// One expected device.
#[derive(Clone, Debug)]
pub(crate) struct ExpectedDevice {
    pub name: String,
    pub label: Label,
    pub kind: DeviceKind,
    pub channels: usize,
    pub alias: Option<u16>,
    pub esi: Option<Arc<Description>>,
    pub timing: Timing,
    /// Whether it has an output that must not outlast the master.
    pub needs_watchdog: bool,
    pub plan: Plan,
}

/// Whether a device works at SYNC0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Timing {
    Free,
    /// As its maker has it by default.
    Default,
    /// If its maker has such a mode.
    SyncIfOffered,
    Sync,
}

impl Network {
    /// Reads the machine's profiles and ESI files, and checks that each has what its axis needs.
    pub fn new(machine: &Machine) -> Result<Self, ProfileError> {
        let cabinet = Cabinet::of(machine).map_err(|problem| ProfileError {
            device: "the bus".into(),
            profile: None,
            problem: problem.to_string(),
        })?;
        Self::with_cabinet(machine, &cabinet)
    }

    /// As [`new`](Self::new), for a machine whose cabinet is at hand.
    pub fn with_cabinet(machine: &Machine, cabinet: &Cabinet) -> Result<Self, ProfileError> {
        let (mut devices, mut drives) = (Vec::new(), Vec::new());
        for (place, it) in cabinet.devices.iter().enumerate() {
            let (expected, actuators) =
                expect(machine, cabinet, place, it).map_err(|problem| ProfileError {
                    device: match &*it.device.name {
                        "" => format!("bus device {place}"),
                        name => format!("{} {name}", it.device.kind.name()),
                    },
                    profile: Some(it.device.profile.as_deref().unwrap_or(PLAIN).to_owned()),
                    problem,
                })?;
            drives.extend(it.motors.iter().copied().zip(actuators));
            devices.push(expected);
        }
        let motors = cabinet
            .motors
            .iter()
            .enumerate()
            .filter_map(|(number, motor)| {
                let needs = requirements(machine, motor);
                let axis = motor.axis.as_ref().and_then(|name| machine.axes.get(name));
                let counts_per_unit = axis.map_or(1.0, |axis| axis.counts_per_unit);
                let actuator = match &motor.power {
                    Power::Drive { .. } => drives.iter().find(|it| it.0 == number)?.1.clone(),
                    Power::Amplifier(it) => {
                        Actuator::Amplifier(Amplifier::new(*it, needs, counts_per_unit))
                    }
                    Power::Inverter(it) => Actuator::Inverter(Inverter::new(
                        it,
                        machine.spindle_named(&motor.name)?,
                        needs.period,
                    )),
                };
                Some(Motor::new(
                    (number, motor),
                    actuator,
                    needs,
                    counts_per_unit,
                ))
            });
        Ok(Self {
            period_ns: (machine.servo.period * 1e9).round() as u32,
            watchdog: Duration::from_nanos((machine.bus.watchdog * 1e9).round() as u64),
            ride_through: machine.bus.max_lost_frames,
            codec: Codec::new(machine, cabinet, motors.collect()),
            error_counters: devices.iter().map(|_| ErrorCounters::default()).collect(),
            at_fault: at_fault(machine),
            devices,
        })
    }

    /// The place on the wire of a device given by its name, or by its place as a number.
    pub fn position(&self, device: &str) -> Option<u16> {
        let named = |expected: &ExpectedDevice| !device.is_empty() && expected.name == device;
        let position = self.devices.iter().position(named);
        let position = position.or_else(|| device.parse().ok())?;
        (position < self.devices.len()).then_some(position as u16)
    }

    /// Each device's four ports, as the master of this network or of a clone last read them.
    pub fn port_errors(&self) -> impl Iterator<Item = [PortErrors; 4]> {
        self.error_counters.iter().map(ErrorCounters::load)
    }

    /// What is left on the wires when the master ends: all drives off, and `at_fault`.
    pub(crate) fn last_outputs(&self, now: &Outputs) -> Outputs {
        let (outputs, kept) = self.at_fault;
        Outputs {
            digital: outputs.digital | now.digital & kept,
            ..outputs
        }
    }
}

fn at_fault(machine: &Machine) -> (Outputs, u64) {
    let (io, mut outputs, mut kept) = (&machine.io, Outputs::default(), 0);
    for (name, reaction) in &io.at_fault {
        let bit = io
            .output(name)
            .map_or(0, |number| 1_u64.unbounded_shl(number as u32));
        match reaction {
            AtFault::On => outputs.digital |= bit,
            AtFault::Keep => kept |= bit,
            AtFault::Off => {}
        }
    }
    for (name, &volts) in &io.volts_at_fault {
        if let Some(output) = io
            .analog_output(name)
            .and_then(|number| outputs.analog.get_mut(number))
        {
            *output = volts;
        }
    }
    (outputs, kept)
}

/// Whether a terminal must drop its outputs when frames stop, whatever its maker has set. A
/// watchdog drops them all, so it is left off for one that a fault leaves on, unless the terminal
/// also works a motor, a brake, the contactor or a laser.
fn needs_watchdog(machine: &Machine, cabinet: &Cabinet, place: usize) -> bool {
    let (io, (levels, kept)) = (&machine.io, at_fault(machine));
    let [digital, analog] = cabinet.reserved_outputs();
    let has = |bits: u64, it: &Channel| bits.unbounded_shr(it.number as u32) & 1 != 0;
    let is_laser = |it: &Channel, number| machine.laser.is_some() && number == Some(it.number);
    let must_drop = |it: &Channel| match it.wire {
        Wire::Output => has(digital, it) || is_laser(it, io.output(Laser::ON)),
        _ => has(analog, it) || is_laser(it, io.analog_output(Laser::POWER)),
    };
    let may_drop = |it: &Channel| match it.wire {
        Wire::Output => !has(levels.digital | kept, it),
        _ => levels.analog.get(it.number) == Some(&0.0),
    };
    let is_own = |it: &&Channel| it.place == place && it.wire.is_output() && it.is_named(io);
    let outputs = || cabinet.channels.iter().filter(is_own);
    outputs().any(must_drop) || outputs().count() > 0 && outputs().all(may_drop)
}

fn expect(
    machine: &Machine,
    cabinet: &Cabinet,
    place: usize,
    it: &Installed,
) -> Result<(ExpectedDevice, Vec<Actuator>), String> {
    let device = &it.device;
    let own = cabinet
        .channels
        .iter()
        .filter(|channel| channel.place == place);
    let signals = Vec::from_iter(own.filter_map(|channel| match channel.source {
        Source::Entry {
            index,
            subindex,
            bit,
        } => Some(((channel.wire.is_output(), index, subindex), bit)),
        Source::Nth(_) => None,
    }));
    let is_in_loop = closes_a_loop(machine, cabinet, place);
    let (mut plan, actuators) = match (device.kind, &it.esi) {
        (DeviceKind::Drive, _) => plan_drive((machine, cabinet), it, &signals)?,
        (_, Some(esi)) => (
            plan_terminal(
                esi,
                &Vec::from_iter(signals.iter().map(|it| it.0)),
                is_in_loop,
            )?,
            Vec::new(),
        ),
        (_, None) => Default::default(),
    };
    plan.vendor = device.vendor.or(plan.vendor);
    if let Some(product) = device.product {
        plan.products = vec![product];
    }
    plan.last.extend(it.downloads.iter().map(Write::must));
    plan.last
        .extend(device.startup.iter().filter_map(Write::of_value));
    let timing = match (device.distributed_clock, device.kind, &it.esi) {
        (Some(false), ..) | (None, DeviceKind::Passive, None) => Timing::Free,
        (Some(true), ..) | (None, DeviceKind::Drive, None) => Timing::Sync,
        (None, kind, _) if kind == DeviceKind::Drive || is_in_loop => Timing::SyncIfOffered,
        (None, ..) => Timing::Default,
    };
    let what = it
        .esi
        .as_ref()
        .filter(|_| device.kind != DeviceKind::Drive)
        .map(|esi| &*esi.name);
    let description = format!("{} {}", what.unwrap_or(device.kind.name()), device.name);
    let expected = ExpectedDevice {
        name: device.name.clone(),
        label: Label::new(place, description.trim_end()),
        kind: device.kind,
        channels: device.channels,
        alias: it.alias,
        esi: it.esi.clone(),
        timing,
        needs_watchdog: device.kind == DeviceKind::Drive || needs_watchdog(machine, cabinet, place),
        plan,
    };
    Ok((expected, actuators))
}

/// Whether a terminal measures or commands a motor, or measures the saw's line, and so must keep
/// time with the drives.
fn closes_a_loop(machine: &Machine, cabinet: &Cabinet, place: usize) -> bool {
    let is_here = |wire, number: Option<usize>| {
        number
            .and_then(|it| cabinet.channel(wire, it))
            .is_some_and(|it| it.place == place)
    };
    let line = machine.flying_saw.as_ref().map(|saw| &saw.encoder);
    let wheel = machine.io.encoders.iter().position(|it| Some(it) == line);
    is_here(Wire::Encoder, wheel)
        || cabinet.motors.iter().any(|motor| {
            let (encoder, output) = match &motor.power {
                Power::Drive { .. } => (None, None),
                Power::Amplifier(it) => (Some(it.encoder), Some(it.output)),
                Power::Inverter(it) => (it.encoder, None),
            };
            is_here(Wire::Encoder, encoder)
                || is_here(Wire::AnalogOutput, output)
                || is_here(Wire::Encoder, motor.scale.map(|it| it.encoder))
        })
}

impl ExpectedDevice {
    pub fn is(&self, identity: Identity) -> bool {
        let Plan {
            vendor, products, ..
        } = &self.plan;
        vendor.is_none_or(|vendor| vendor == identity.vendor)
            && (products.is_empty() || products.contains(&identity.product))
    }
}
