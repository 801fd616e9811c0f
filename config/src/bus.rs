//! `[bus]`: the network interface, and the devices on it.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::esi::is_esi;
use crate::{Checked, Io, Key, SdoWrite};

/// The most devices on one bus.
pub const MAX_DEVICES: usize = 128;

/// The most channels on one terminal.
const MAX_CHANNELS: usize = 64;
/// Linux's limit, in bytes.
const MAX_INTERFACE_NAME: usize = 15;
/// Seconds. The register counts 65,535 steps of 100 µs.
const MAX_WATCHDOG: f64 = 6.5;

/// The EtherCAT bus.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Bus {
    /// The network interface. Without one the bus is simulated.
    pub interface: Option<String>,
    /// The devices in their order on the wire. By default: the drives, then generic terminals for
    /// the names in `[io]`.
    pub devices: Vec<Device>,
    /// Seconds without outputs after which a device stops by itself.
    pub watchdog: f64,
    /// How many frames in a row may be lost before that is a fault.
    pub max_lost_frames: u32,
}

impl Default for Bus {
    fn default() -> Self {
        Self {
            interface: None,
            devices: Vec::new(),
            watchdog: 0.05,
            max_lost_frames: 3,
        }
    }
}

/// One SubDevice.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Device {
    /// What it is. It may be left to an ESI file.
    #[serde(default = "passive")]
    pub kind: DeviceKind,
    /// A drive is named as its axis names it, or `spindle`.
    #[serde(default)]
    pub name: String,
    /// The path of its ESI file, or for a drive a built-in profile or the path of a profile file.
    /// By default plain CiA 402.
    pub profile: Option<String>,
    /// A terminal's channel count. The names in `[io]` take channels in the order of the wire.
    #[serde(default)]
    pub channels: usize,
    /// The vendor id it must have. By default its profile's, or any.
    pub vendor: Option<u32>,
    /// The product code it must have. By default one of its profile's, or any.
    pub product: Option<u32>,
    /// Counts in one motor turn, for a drive that takes its velocity in rev/min.
    pub counts_per_turn: Option<f64>,
    /// Whether it works at SYNC0. By default a drive must, and a terminal does as its maker says.
    pub distributed_clock: Option<bool>,
    /// Objects to write at each start, after those of the profile.
    #[serde(default)]
    pub startup: Vec<SdoWrite>,
}

fn passive() -> DeviceKind {
    DeviceKind::Passive
}

/// The kinds of SubDevice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum DeviceKind {
    /// A CiA 402 drive.
    Drive,
    /// One bit a channel.
    DigitalInput,
    /// One bit a channel.
    DigitalOutput,
    /// A 16-bit status and a 16-bit value a channel, ±10 V.
    AnalogInput,
    /// A 16-bit value a channel, ±10 V.
    AnalogOutput,
    /// A 16-bit status and a 32-bit count a channel.
    Encoder,
    /// A coupler, or any other device whose process data is not used.
    Passive,
}

impl DeviceKind {
    /// Its name in the machine file.
    pub fn name(self) -> &'static str {
        match self {
            Self::Drive => "drive",
            Self::DigitalInput => "digital-input",
            Self::DigitalOutput => "digital-output",
            Self::AnalogInput => "analog-input",
            Self::AnalogOutput => "analog-output",
            Self::Encoder => "encoder",
            Self::Passive => "passive",
        }
    }
}

impl Bus {
    /// The devices in their order on the wire: those listed, or else the default set.
    pub(crate) fn devices(&self, drives: &[&str], io: &Io) -> Vec<Device> {
        if !self.devices.is_empty() {
            return self.devices.clone();
        }
        let drives = drives.iter().map(|name| generic(DeviceKind::Drive, name));
        let mut devices = Vec::from_iter(drives);
        for (kind, names) in [
            (DeviceKind::DigitalInput, &io.inputs),
            (DeviceKind::DigitalOutput, &io.outputs),
            (DeviceKind::AnalogInput, &io.analog_inputs),
            (DeviceKind::AnalogOutput, &io.analog_outputs),
            (DeviceKind::Encoder, &io.encoders),
        ] {
            let terminal = generic(kind, "");
            devices.extend(names.chunks(terminal.channels).map(|_| terminal.clone()));
        }
        devices
    }
}

/// A device of the default set.
pub(crate) fn generic(kind: DeviceKind, name: &str) -> Device {
    Device {
        kind,
        name: name.to_owned(),
        profile: None,
        channels: match kind {
            DeviceKind::DigitalInput | DeviceKind::DigitalOutput => 16,
            DeviceKind::AnalogInput | DeviceKind::AnalogOutput => 4,
            DeviceKind::Encoder => 1,
            DeviceKind::Drive | DeviceKind::Passive => 0,
        },
        vendor: None,
        product: None,
        counts_per_turn: None,
        distributed_clock: None,
        startup: Vec::new(),
    }
}

pub(crate) fn check(bus: &Bus, drives: &[&str], period: f64) -> Checked {
    let key = Key::new("bus");
    if let Some(name) = &bus.interface {
        let is_odd = |c: char| c.is_whitespace() || c.is_control() || c == '/';
        key.key("interface").require(
            (1..=MAX_INTERFACE_NAME).contains(&name.len()) && !name.contains(is_odd),
            "must be the name of a network interface, as `ip link` lists it",
        )?;
    }
    key.key("watchdog")
        .within(bus.watchdog, 0.001, MAX_WATCHDOG)?;
    let silence = (f64::from(bus.max_lost_frames) + 1.0) * period;
    key.key("watchdog").require(
        bus.watchdog > silence,
        format_args!(
            "is {} s and must be over {silence:.4} s, or it trips before `max_lost_frames` \
             are lost; raise it, or lower that",
            bus.watchdog
        ),
    )?;
    check_devices(&bus.devices, drives, &key.key("devices"))
}

pub(crate) fn check_count(devices: &[Device]) -> Checked {
    Key::new("bus").key("devices").require(
        devices.len() <= MAX_DEVICES,
        format_args!("has {} devices; {MAX_DEVICES} is the most", devices.len()),
    )
}

fn check_devices(devices: &[Device], drives: &[&str], key: &Key) -> Checked {
    check_count(devices)?;
    for (place, device) in devices.iter().enumerate() {
        let key = key.index(place);
        check_device(device, drives, &key)?;
        let is_taken = devices[..place]
            .iter()
            .any(|other| other.name == device.name);
        key.key("name").require(
            device.name.is_empty() || !is_taken,
            "is the name of an earlier device; give each its own",
        )?;
    }
    Ok(())
}

fn check_device(device: &Device, drives: &[&str], key: &Key) -> Checked {
    let is_drive = device.kind == DeviceKind::Drive;
    if is_drive {
        key.key("name")
            .one_of(&device.name, "drive", drives.iter().copied())?;
    } else if !device.name.is_empty() {
        key.key("name").name(&device.name)?;
    }
    let has_esi = device.profile.as_ref().is_some_and(is_esi);
    if is_drive || device.kind == DeviceKind::Passive {
        key.key("channels")
            .require(device.channels == 0, "is only for terminals; remove it")?;
    } else {
        key.key("channels")
            .within(device.channels, (!has_esi).into(), MAX_CHANNELS)?;
    }
    key.key("profile").require(
        is_drive || has_esi || device.profile.is_none(),
        "must be an ESI file ending in .xml, for other profiles are only for drives",
    )?;
    key.key("counts_per_turn").require(
        is_drive || device.counts_per_turn.is_none(),
        "is only for drives; remove it",
    )?;
    if let Some(counts) = device.counts_per_turn {
        key.key("counts_per_turn").positive(counts)?;
    }
    SdoWrite::check_all(&device.startup, &key.key("startup"))
}
