//! `[bus]`: the network interface, and the devices on it.

use schemars::JsonSchema;
use serde::Deserialize;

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
    /// What it is.
    pub kind: DeviceKind,
    /// A drive is named as its axis names it, or `spindle`.
    #[serde(default)]
    pub name: String,
    /// A drive's built-in profile, or the path of a profile file. By default plain CiA 402.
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
    /// Whether it works at SYNC0. By default a drive must, and a terminal does if it can.
    pub distributed_clock: Option<bool>,
    /// Objects to write at each start, after those of the profile.
    #[serde(default)]
    pub startup: Vec<SdoWrite>,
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
        let device = |kind, name: &str, channels| Device {
            kind,
            name: name.to_owned(),
            profile: None,
            channels,
            vendor: None,
            product: None,
            counts_per_turn: None,
            distributed_clock: None,
            startup: Vec::new(),
        };
        let mut devices: Vec<_> = drives
            .iter()
            .map(|name| device(DeviceKind::Drive, name, 0))
            .collect();
        for (kind, names, channels) in terminal_kinds(io) {
            devices.extend(names.chunks(channels).map(|_| device(kind, "", channels)));
        }
        devices
    }
}

/// Each kind of terminal, with its names in `[io]` and the channels of a generic one.
fn terminal_kinds(io: &Io) -> [(DeviceKind, &[String], usize); 5] {
    [
        (DeviceKind::DigitalInput, &io.inputs, 16),
        (DeviceKind::DigitalOutput, &io.outputs, 16),
        (DeviceKind::AnalogInput, &io.analog_inputs, 4),
        (DeviceKind::AnalogOutput, &io.analog_outputs, 4),
        (DeviceKind::Encoder, &io.encoders, 1),
    ]
}

pub(crate) fn check(bus: &Bus, drives: &[&str], io: &Io, period: f64) -> Checked {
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
    if bus.devices.is_empty() {
        return Ok(());
    }
    check_devices(&bus.devices, drives, io, &key.key("devices"))
}

fn check_devices(devices: &[Device], drives: &[&str], io: &Io, key: &Key) -> Checked {
    key.require(
        devices.len() <= MAX_DEVICES,
        format_args!("has {} devices; {MAX_DEVICES} is the most", devices.len()),
    )?;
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
    let of_kind = |kind| devices.iter().filter(move |device| device.kind == kind);
    for &drive in drives {
        key.require(
            of_kind(DeviceKind::Drive).any(|device| device.name == drive),
            format_args!("has no drive `{drive}`; add it at its place on the wire"),
        )?;
    }
    for (kind, names, _) in terminal_kinds(io) {
        let channels: usize = of_kind(kind).map(|device| device.channels).sum();
        key.require(
            channels >= names.len(),
            format_args!(
                "has {channels} {} channels and [io] names {}; add a terminal, or remove names",
                kind.name(),
                names.len()
            ),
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
    if is_drive || device.kind == DeviceKind::Passive {
        key.key("channels")
            .require(device.channels == 0, "is only for terminals; remove it")?;
    } else {
        key.key("channels")
            .within(device.channels, 1, MAX_CHANNELS)?;
    }
    for (name, is_given) in [
        ("profile", device.profile.is_some()),
        ("counts_per_turn", device.counts_per_turn.is_some()),
    ] {
        key.key(name)
            .require(is_drive || !is_given, "is only for drives; remove it")?;
    }
    if let Some(counts) = device.counts_per_turn {
        key.key("counts_per_turn").positive(counts)?;
    }
    SdoWrite::check_all(&device.startup, &key.key("startup"))
}
