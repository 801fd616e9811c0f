//! A machine with its cabinet: all that a machine file says.

use std::ops::{Deref, DerefMut};

use schemars::Schema;

use crate::accuracy::AccuracyKeys;
use crate::cabinet::{Cabinet, Catalogues, Wire, describe};
use crate::esi::Description;
use crate::file::overlay;
use crate::keys::{Control, Keys};
use crate::{Checked, Device, DeviceKind, Document, Key, Machine, Mode, Problem, bus};

/// Inovance's vendor id, and its object for the velocity loop's bandwidth in 0.1 Hz.
const INOVANCE: (u32, u16, u8) = (0x10_0000, 0x2008, 1);
/// What an SV660 has there when it leaves the factory.
const SV660_BANDWIDTH: f64 = 400.0;

/// A machine with its cabinet. It can be used as the machine.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Installation {
    /// The axes and the processes.
    pub machine: Machine,
    /// The devices and their wiring.
    pub cabinet: Cabinet,
}

impl Installation {
    /// A machine in its cabinet.
    pub fn of(machine: Machine) -> Result<Self, Problem> {
        let cabinet = Cabinet::of(&machine)?;
        Ok(Self { machine, cabinet })
    }

    /// The JSON Schema of a machine file.
    pub fn schema() -> Schema {
        let overlays = [overlay::schema::<Keys>(), overlay::schema::<AccuracyKeys>()];
        overlay::merged(schemars::schema_for!(Machine), &overlays)
    }
}

impl Deref for Installation {
    type Target = Machine;

    fn deref(&self) -> &Machine {
        &self.machine
    }
}

impl DerefMut for Installation {
    fn deref_mut(&mut self) -> &mut Machine {
        &mut self.machine
    }
}

/// Fills in the `kind` of each device that leaves it to its ESI file.
pub(crate) fn infer_kinds(
    machine: &mut Machine,
    document: &Document<'_>,
    files: &mut Catalogues,
) -> Checked {
    let drives = Vec::from_iter(machine.drive_names().into_iter().map(String::from));
    let (devices, folder) = (&mut machine.bus.devices, &machine.folder);
    let keys = &machine.cabinet_keys;
    bus::check_count(devices)?;
    for (place, device) in devices.iter_mut().enumerate() {
        let key = Key::new("bus").key("devices").index(place).key("kind");
        if !document.has(&key) {
            let esi = describe((place, device), keys, folder, files)?;
            let missing = "is missing; add it, or give an ESI file as `profile`";
            let kind = kind_of(esi.as_deref().ok_or_else(|| key.problem(missing))?);
            // Under a motor's name it is meant as a drive, and is told what it lacks for that.
            device.kind = if drives.contains(&device.name) {
                DeviceKind::Drive
            } else {
                kind
            };
        }
    }
    Ok(())
}

/// What a device is. A mixed terminal goes by its first kind of channel.
pub fn kind_of(esi: &Description) -> DeviceKind {
    let wire = Wire::ALL.into_iter().find(|wire| wire.count_in(esi) > 0);
    match esi.is_drive() {
        true => DeviceKind::Drive,
        false => wire.map_or(DeviceKind::Passive, Wire::kind),
    }
}

/// Lists the default set of devices, if it has a drive for a motor that is on terminals.
pub(crate) fn list_devices(machine: &mut Machine) {
    let keys = &machine.cabinet_keys;
    let is_on_terminals = |device: &Device| match &*device.name {
        name if keys.of_spindle(name).control != Control::Drive => true,
        drive => machine.axes.iter().any(|(name, axis)| {
            keys.has_amplifier(name) && (name == drive || axis.drives.iter().any(|it| it == drive))
        }),
    };
    let mut devices = machine.devices();
    if machine.bus.devices.is_empty() && devices.iter().any(is_on_terminals) {
        devices.retain(|device| !is_on_terminals(device));
        machine.bus.devices = devices;
    }
}

/// Puts an axis in position mode, where the file is silent and that suits one of its drives.
pub(crate) fn imply_modes(installation: &mut Installation, document: &Document<'_>) -> Checked {
    let Installation { machine, cabinet } = installation;
    for device in &cabinet.devices {
        let is_unit_given = device.velocity_unit_rpm.is_some();
        if !(device.esi.as_ref()).is_some_and(|it| it.prefers_positions(is_unit_given)) {
            continue;
        }
        for name in cabinet.axes_of(device) {
            let (axis, at) = (&mut machine.axes[name], Key::new("axes").key(name));
            if !document.has(&at.key("mode")) {
                axis.mode = Mode::Position;
                axis.tuning.check(axis.mode, &at.key("tuning"))?;
            }
        }
    }
    Ok(())
}

/// Gives an axis the lag of its drive's velocity loop, where that is known and the file is silent.
pub(crate) fn imply_tuning(installation: &mut Installation, document: &Document<'_>) {
    let Installation { machine, cabinet } = installation;
    for device in &cabinet.devices {
        let Some(lag) = velocity_lag(&device.device, device.esi.as_deref()) else {
            continue;
        };
        for name in cabinet.axes_of(device) {
            let key = Key::new("axes")
                .key(name)
                .key("tuning")
                .key("acceleration_feed_forward");
            if !document.has(&key) {
                machine.axes[name].tuning.acceleration_feed_forward = lag;
            }
        }
    }
}

fn velocity_lag(device: &Device, esi: Option<&Description>) -> Option<f64> {
    let (vendor, index, subindex) = INOVANCE;
    let from_factory = match esi {
        // Its counter is its command.
        Some(esi) if esi.is_stepper() => return Some(0.0),
        Some(esi) if esi.vendor == vendor => {
            u16::from_le_bytes(*esi.object(index, subindex)?.default.first_chunk()?).into()
        }
        None if device
            .profile
            .as_ref()?
            .eq_ignore_ascii_case("inovance-sv660n") =>
        {
            SV660_BANDWIDTH
        }
        _ => return None,
    };
    let written = (device.startup.iter()).rfind(|it| (it.index, it.subindex) == (index, subindex));
    let hertz = 0.1 * written.map_or(from_factory, |it| it.value);
    (hertz >= 2.0).then(|| (std::f64::consts::TAU * hertz).recip())
}
