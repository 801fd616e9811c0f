//! The bus that a machine file describes, with its profiles read and checked.

use std::time::Duration;

use motiond_config::{Device, DeviceKind, HomingMethod, Machine, Mode, SdoType, SdoWrite};

use crate::codec::{Codec, Drive, Mapping, Object, Requirements, Terminal, cyclic_mode};
use crate::error::Label;
use crate::profile::{PLAIN, Pdo, Profile};
use crate::{Identity, ProfileError};

const OUTPUT_ASSIGNMENT: u16 = 0x1C12;
const INPUT_ASSIGNMENT: u16 = 0x1C13;
const MODE_OF_OPERATION: u16 = 0x6060;
const INTERPOLATION_PERIOD: u16 = 0x60C2;

/// The devices that a machine expects, and all that must be written to them.
#[derive(Clone, Debug)]
pub struct Network {
    pub(crate) period_ns: u32,
    pub(crate) watchdog: Duration,
    pub(crate) devices: Vec<ExpectedDevice>,
}

/// One expected device.
#[derive(Clone, Debug)]
pub(crate) struct ExpectedDevice {
    pub name: String,
    pub label: Label,
    vendor: Option<u32>,
    products: Vec<u32>,
    /// Whether it works at SYNC0; `None` for "if it can".
    pub sync0: Option<bool>,
    pub fixed_pdos: Vec<Pdo>,
    pub startup: Vec<SdoWrite>,
    pub codec: Codec,
}

impl Network {
    /// Reads the profiles, and checks that each has what its axis needs.
    pub fn new(machine: &Machine) -> Result<Self, ProfileError> {
        let period_ns = (machine.servo.period * 1e9).round() as u32;
        let listed = machine.devices();
        let mut devices = Vec::new();
        for (position, device) in listed.iter().enumerate() {
            let earlier = listed.iter().take(position);
            let same_kind = earlier.filter(|other| other.kind == device.kind);
            let first_channel = same_kind.map(|other| other.channels).sum();
            let mut expected = ExpectedDevice::plain(position, device, first_channel);
            if device.kind == DeviceKind::Drive {
                let profile = device.profile.as_deref().unwrap_or(PLAIN);
                let made = expected.make_drive(device, profile, machine, period_ns);
                made.map_err(|problem| ProfileError {
                    drive: device.name.clone(),
                    profile: profile.to_owned(),
                    problem,
                })?;
            }
            expected.startup.extend(&device.startup);
            devices.push(expected);
        }
        Ok(Self {
            period_ns,
            watchdog: Duration::from_nanos((machine.bus.watchdog * 1e9).round() as u64),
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
}

impl ExpectedDevice {
    fn plain(position: usize, device: &Device, first_channel: usize) -> Self {
        let is_passive = device.kind == DeviceKind::Passive;
        let description = format!("{} {}", device.kind.name(), device.name);
        Self {
            name: device.name.clone(),
            label: Label::new(position, description.trim_end()),
            vendor: device.vendor,
            products: device.product.into_iter().collect(),
            sync0: device.distributed_clock.or(is_passive.then_some(false)),
            fixed_pdos: Vec::new(),
            startup: Vec::new(),
            codec: Codec::Terminal(Terminal::new(device.kind, first_channel, device.channels)),
        }
    }

    fn make_drive(
        &mut self,
        device: &Device,
        profile: &str,
        machine: &Machine,
        period_ns: u32,
    ) -> Result<(), String> {
        let number = machine
            .drive_names()
            .iter()
            .position(|name| *name == device.name);
        let number = number.ok_or("no axis has this drive")?;
        let requirements = requirements(machine, &device.name);
        let mode = requirements.mode;
        let profile = Profile::load(profile, &machine.folder, mode)?;
        let mapping = Mapping::new(&profile.outputs, &profile.inputs)?;
        check_objects(&mapping, requirements)?;
        let scale = velocity_scale(device, &profile, mode)?;

        self.vendor = self.vendor.or(profile.vendor);
        if self.products.is_empty() {
            self.products.clone_from(&profile.products);
        }
        self.sync0 = self.sync0.or(Some(true));
        let pdos = profile.outputs.iter().chain(&profile.inputs);
        self.fixed_pdos = pdos.filter(|pdo| pdo.fixed).cloned().collect();
        self.startup = drive_startup(&profile, mode, period_ns)?;
        self.codec = Codec::Drive(Drive::new(
            number,
            requirements,
            mapping,
            profile.bits,
            scale,
        ));
        Ok(())
    }

    pub fn is(&self, identity: Identity) -> bool {
        self.vendor.is_none_or(|vendor| vendor == identity.vendor)
            && (self.products.is_empty() || self.products.contains(&identity.product))
    }
}

/// A drive of no axis is the spindle's.
fn requirements(machine: &Machine, drive: &str) -> Requirements {
    let mut axes = machine.axes.iter();
    let axis = axes.find(|(name, axis)| match axis.drives.as_slice() {
        [] => *name == drive,
        drives => drives.iter().any(|name| name == drive),
    });
    axis.map_or_else(Requirements::default, |(_, axis)| Requirements {
        mode: axis.mode,
        homing: axis.homing.method,
        has_brake: axis.brake.is_some(),
    })
}

fn check_objects(mapping: &Mapping, requirements: Requirements) -> Result<(), String> {
    use Object::*;
    mapping.require(&[Controlword, Statusword, ActualPosition], "every drive")?;
    if requirements.has_brake {
        mapping.require(&[DigitalOutputs], "a brake")?;
    }
    match requirements.mode {
        Mode::Velocity => mapping.require(&[TargetVelocity], "velocity mode")?,
        Mode::Position => mapping.require(&[TargetPosition], "position mode")?,
    }
    match requirements.homing {
        HomingMethod::Absolute => Ok(()),
        HomingMethod::Switch => mapping.require(&[DigitalInputs], "homing to a switch"),
        HomingMethod::SwitchAndIndex => mapping.require(
            &[DigitalInputs, ProbeFunction, ProbeStatus, ProbePosition],
            "homing to a switch and index",
        ),
        HomingMethod::Drive => {
            mapping.require(&[ModeOfOperation, ModeDisplay], "homing by the drive")
        }
    }
}

/// Units of target velocity in one count a second.
fn velocity_scale(device: &Device, profile: &Profile, mode: Mode) -> Result<f64, String> {
    let Some(unit_rpm) = profile.velocity_unit_rpm.filter(|_| mode == Mode::Velocity) else {
        return Ok(1.0);
    };
    let counts_per_turn = device.counts_per_turn.or(profile.counts_per_turn);
    let counts_per_turn = counts_per_turn
        .ok_or("its velocity is in rev/min, so the device needs `counts_per_turn`")?;
    Ok(60.0 / (counts_per_turn * unit_rpm))
}

fn write(index: u16, subindex: usize, data_type: SdoType, value: impl Into<f64>) -> SdoWrite {
    SdoWrite {
        index,
        subindex: subindex as u8,
        data_type,
        value: value.into(),
    }
}

fn drive_startup(profile: &Profile, mode: Mode, period_ns: u32) -> Result<Vec<SdoWrite>, String> {
    let mut writes = Vec::new();
    assign_pdos(&mut writes, OUTPUT_ASSIGNMENT, &profile.outputs);
    assign_pdos(&mut writes, INPUT_ASSIGNMENT, &profile.inputs);
    writes.push(write(MODE_OF_OPERATION, 0, SdoType::I8, cyclic_mode(mode)));
    if profile.interpolation_period {
        let (value, exponent) = decimal_period(period_ns)
            .ok_or("the drive cannot be told this `servo.period`; choose a rounder one")?;
        writes.push(write(INTERPOLATION_PERIOD, 1, SdoType::U8, value));
        writes.push(write(INTERPOLATION_PERIOD, 2, SdoType::I8, exponent));
    }
    writes.extend(&profile.startup);
    Ok(writes)
}

/// A list may be changed only while its count, at subindex 0, is zero.
fn assign_pdos(writes: &mut Vec<SdoWrite>, assignment: u16, pdos: &[Pdo]) {
    let count = |index, entries: usize| write(index, 0, SdoType::U8, entries as u8);
    writes.push(count(assignment, 0));
    for pdo in pdos.iter().filter(|pdo| !pdo.fixed) {
        writes.push(count(pdo.index, 0));
        let entries = pdo.entries.iter().zip(1..);
        writes.extend(entries.map(|(&entry, n)| write(pdo.index, n, SdoType::U32, entry)));
        writes.push(count(pdo.index, pdo.entries.len()));
    }
    let assigned = pdos.iter().zip(1..);
    writes.extend(assigned.map(|(pdo, n)| write(assignment, n, SdoType::U16, pdo.index)));
    writes.push(count(assignment, pdos.len()));
}

/// The period as value × 10^exponent seconds, in milliseconds where that is exact.
fn decimal_period(period_ns: u32) -> Option<(u8, i8)> {
    let mut units = [(1_000_000, -3), (100_000, -4), (10_000, -5), (1000, -6)].into_iter();
    let (unit, exponent) = units.find(|(unit, _)| period_ns.is_multiple_of(*unit))?;
    Some((u8::try_from(period_ns / unit).ok()?, exponent))
}
