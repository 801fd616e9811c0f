//! Builds the devices that a machine file describes.

use fastrand::Rng;
use motiond_config::{Device, DeviceKind, Machine};

use crate::SetupError;
use crate::device::{Application, SubDevice};
use crate::drive::{Design, Drive, Model};
use crate::esc::Clock;
use crate::signals::Signals;
use crate::sii::Identity;
use crate::terminal::{MAX_CHANNELS, Terminal};

/// How far an ordinary crystal is off, at most.
const CRYSTAL_TOLERANCE: f64 = 50e-6;
/// Nanoseconds. The devices were switched on up to this long before the world's time began.
const POWER_ON_SPREAD: u64 = 2_000_000_000;

/// The devices in their order on the wire, and the wires on their terminals.
pub fn devices(machine: &Machine) -> Result<(Vec<SubDevice>, Signals), SetupError> {
    let mut random = Rng::with_seed(machine.sim.seed);
    let mut signals = Signals::default();
    let mut devices = Vec::new();
    for (place, device) in machine.devices().iter().enumerate() {
        let serial = place as u32 + 1;
        let application = match device.kind {
            DeviceKind::Drive => {
                Application::Drive(Box::new(drive(machine, device, serial, random.fork())?))
            }
            _ if device.channels > MAX_CHANNELS => return Err(SetupError::TooManyChannels(place)),
            kind => Application::Terminal(Terminal {
                kind,
                channels: add_wires(&mut signals, device),
                serial,
                noise: machine.sim.analog_noise,
                random: random.fork(),
            }),
        };
        let clock = clock(machine, place, &mut random);
        devices.push(SubDevice::new(application, clock));
    }
    Ok((devices, signals))
}

/// The place of each drive, in the order of the machine's drive list.
pub fn drive_places(machine: &Machine) -> Result<Vec<usize>, SetupError> {
    let devices = machine.devices();
    let place = |name: &str| {
        let is_it = |device: &Device| device.kind == DeviceKind::Drive && device.name == name;
        (devices.iter().position(is_it)).ok_or_else(|| SetupError::MissingDrive(name.to_owned()))
    };
    machine.drive_names().into_iter().map(place).collect()
}

/// The first device's clock is the reference. The others are off from it by a crystal's tolerance.
fn clock(machine: &Machine, place: usize, random: &mut Rng) -> Clock {
    let own_drift = match place {
        0 => 0.0,
        _ => CRYSTAL_TOLERANCE * (2.0 * random.f64() - 1.0),
    };
    let drift = machine.sim.clock_drift * 1e-6 + own_drift;
    let local_start = random.u64(..POWER_ON_SPREAD);
    Clock::new(machine.sim.clock_bits == 64, drift, local_start)
}

fn add_wires(signals: &mut Signals, device: &Device) -> std::ops::Range<usize> {
    fn add<T: Clone + Default>(wires: &mut Vec<T>, count: usize) -> std::ops::Range<usize> {
        let first = wires.len();
        wires.resize(first + count, T::default());
        first..wires.len()
    }
    match device.kind {
        DeviceKind::DigitalInput => add(&mut signals.digital_inputs, device.channels),
        DeviceKind::DigitalOutput => add(&mut signals.digital_outputs, device.channels),
        DeviceKind::AnalogInput => add(&mut signals.analog_inputs, device.channels),
        DeviceKind::AnalogOutput => add(&mut signals.analog_outputs, device.channels),
        DeviceKind::Encoder => add(&mut signals.encoders, device.channels),
        DeviceKind::Drive | DeviceKind::Passive => 0..0,
    }
}

/// The drive that the machine file expects at this place.
fn expected_model(device: &Device) -> Model {
    let mut model = Model::for_profile(device.profile.as_deref());
    model.vendor = device.vendor.unwrap_or(model.vendor);
    model.product = device.product.unwrap_or(model.product);
    model
}

fn drive(
    machine: &Machine,
    device: &Device,
    serial: u32,
    mut random: Rng,
) -> Result<Drive, SetupError> {
    let options = machine.sim.drives.get(&device.name);
    let options = options.cloned().unwrap_or_default();
    let mut model = match options.model {
        Some(model) => Model::named(&model).ok_or_else(|| SetupError::UnknownModel {
            drive: device.name.clone(),
            model,
        })?,
        None => expected_model(device),
    };
    model.counts_per_turn =
        (model.counts_per_turn).map(|own| device.counts_per_turn.unwrap_or(own));
    let identity = Identity {
        vendor: options.vendor.unwrap_or(model.vendor),
        product: options.product.unwrap_or(model.product),
        serial,
    };
    let design = Design::of_drive(machine, &device.name);
    let start_count = (options.start_count.map(f64::from))
        .or(design.absolute_count)
        .unwrap_or_else(|| random.i32(..).into());
    let mut drive = Drive::new(model, identity, &design, start_count, random);
    if let Some(code) = options.standing_fault {
        drive.trip(code);
    }
    Ok(drive)
}
