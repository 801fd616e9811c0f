//! Builds the devices that a machine file describes.

use fastrand::Rng;
use motiond_config::cabinet::{Cabinet, Installed, Power, Wire};
use motiond_config::esi::{AXIS_STRIDE, Description, Usage};
use motiond_config::{DeviceKind, HomingMethod, Machine, Problem, sim};

use crate::device::{Firmware, SubDevice};
use crate::dictionary::{Dictionary, Scope};
use crate::drive::{Design, Drive, Model};
use crate::esc::register::BUFFERS;
use crate::esc::{Chip, Clock, Esc, UNITS, USUAL_FEATURES};
use crate::scene::{Seat, drives_of_axes};
use crate::terminal::{MAX_CHANNELS, Terminal};
use crate::{SetupError, blueprint, sii};

/// How far an ordinary crystal is off, at most.
const CRYSTAL_TOLERANCE: f64 = 50e-6;
/// Nanoseconds. The devices were switched on up to this long before the world's time began.
const POWER_ON_SPREAD: u64 = 2_000_000_000;
/// Nanoseconds that a firmware takes over a state change, where its maker gives no time-out.
const STATE_TIME: u64 = 2_000_000;
/// Over a mailbox message: the simulator's own drives, and vendors' devices.
const MAILBOX_TIMES: [u64; 2] = [500_000, 1_500_000];
/// Bytes of registers and memory: at the least, and behind the last buffer's start.
const MEMORY: (usize, usize) = (0x2000, 0x0C00);
const BECKHOFF: u32 = 2;

pub struct Built {
    /// In their order on the wire.
    pub devices: Vec<SubDevice>,
    pub loose: Vec<Drive>,
    /// In the order of the machine's drive list.
    pub seats: Vec<Seat>,
}

/// What loading would have refused, in a machine that was made by other means.
pub fn check_channels(machine: &Machine) -> Result<(), SetupError> {
    let place = (machine.devices().iter()).position(|device| device.channels > MAX_CHANNELS);
    place.map_or(Ok(()), |place| Err(SetupError::TooManyChannels(place)))
}

/// Why such a machine has no cabinet.
pub fn explain(machine: &Machine, problem: &Problem) -> SetupError {
    let (problem, names) = (problem.to_string(), machine.drive_names());
    let missing = (names.into_iter()).find(|name| problem.contains(&format!("no drive `{name}`")));
    missing.map_or(SetupError::Cabinet(problem), |name| {
        SetupError::MissingDrive(name.to_owned())
    })
}

pub fn build(machine: &Machine, cabinet: &Cabinet) -> Result<Built, SetupError> {
    let mut builder = Builder {
        machine,
        cabinet,
        names: machine.drive_names(),
        random: Rng::with_seed(machine.sim.seed),
        has_reference: false,
    };
    let devices = cabinet
        .devices
        .iter()
        .enumerate()
        .map(|(place, it)| builder.device(place, it));
    let devices = devices.collect::<Result<_, _>>()?;
    let (mut loose, mut seats) = (Vec::new(), Vec::new());
    for (number, motor) in cabinet.motors.iter().enumerate() {
        seats.push(match motor.power {
            Power::Drive { place, axis } => Seat::Device(place, axis),
            _ => {
                let random = builder.random.fork();
                loose.push(builder.drive(Some(number), Model::for_profile(None), true, random));
                Seat::Loose(loose.len() - 1)
            }
        });
    }
    Ok(Built {
        devices,
        loose,
        seats,
    })
}

struct Builder<'a> {
    machine: &'a Machine,
    cabinet: &'a Cabinet,
    names: Vec<&'a str>,
    random: Rng,
    has_reference: bool,
}

impl Builder<'_> {
    fn device(&mut self, place: usize, it: &Installed) -> Result<SubDevice, SetupError> {
        let (quirks, serial, mut random) = (&it.quirks, place as u32 + 1, self.random.fork());
        let (mut description, model, is_vendors) = self.describe(place, it)?;
        let memory = fit_to_chip(&mut description).ok_or(SetupError::NoRoom(place))?;
        let axes = self.axes(it, &description, model, &mut random);
        let model = model.unwrap_or_else(|| Model::described(&description, 0));
        let chip = chip(&description, it, memory, is_vendors);
        let has_clock = chip.has_clock;
        if !has_clock && !is_vendors {
            description.clock_modes.clear();
        }
        let eeprom = sii::image(&description, serial, quirks.alias.or(it.alias).unwrap_or(0));
        let esc = Esc::new(chip, eeprom, self.clock(has_clock));
        let mut firmware = firmware(&description, it, is_vendors);
        let usual_window = if axes.is_empty() || description.is_stepper() {
            0
        } else {
            model.sync_window
        };
        firmware.sync_window = quirks.sync_window.unwrap_or(usual_window);

        let terminal = self.terminal(place, it, &description, random);
        let scope = Scope {
            serial,
            has_parameters: model.has_parameters,
            lacks: &quirks.lacks,
        };
        for pdo in &mut description.pdos {
            pdo.entries
                .retain(|entry| !quirks.lacks.contains(&entry.index));
        }
        let dictionary = Dictionary::new(&description, &scope);
        Ok(SubDevice::new(
            (&description, dictionary),
            (esc, firmware),
            axes,
            terminal,
        ))
    }

    fn axes(
        &self,
        it: &Installed,
        description: &Description,
        model: Option<Model>,
        random: &mut Rng,
    ) -> Vec<Drive> {
        let count = if description.is_stepper() {
            it.motors.len()
        } else {
            description.axes()
        };
        let mut axes = Vec::new();
        for axis in 0..count {
            let mut model =
                model.unwrap_or_else(|| Model::described(description, AXIS_STRIDE * axis as u16));
            let own_unit = it.velocity_unit_rpm.zip(it.device.counts_per_turn);
            model.counts_per_turn = (own_unit.map(|(unit, turn)| 10.0 * unit * turn)).or(model
                .counts_per_turn
                .map(|own| it.device.counts_per_turn.unwrap_or(own)));
            model.mode_waits_for_brake = it.quirks.mode_waits_for_brake;
            model.extrapolation = it.quirks.extrapolation;
            let random = if axis == 0 {
                random.clone()
            } else {
                random.fork()
            };
            axes.push(self.drive(
                it.motors.get(axis).copied(),
                model,
                description.is_stepper(),
                random,
            ));
        }
        axes
    }

    fn terminal(
        &self,
        place: usize,
        it: &Installed,
        description: &Description,
        random: Rng,
    ) -> Terminal {
        let channels = self
            .cabinet
            .channels
            .iter()
            .filter(|channel| channel.place == place);
        let mut terminal = Terminal::new(channels.copied(), random);
        terminal.noise = self.machine.sim.analog_noise;
        terminal.input_filter = nanoseconds(
            it.quirks
                .input_filter
                .unwrap_or_else(|| filter_of(description)),
        );
        if description.is_unipolar() {
            terminal.lowest_volts = 0.0;
        }
        terminal
    }

    /// What stands at a place, its model if it is a built-in drive, and whether it is a vendor's.
    fn describe(
        &self,
        place: usize,
        it: &Installed,
    ) -> Result<(Description, Option<Model>, bool), SetupError> {
        let device = &it.device;
        let options = self.options(it.motors.first().copied());
        let (mut description, model) = match (&options.model, &it.esi) {
            (Some(name), _) => {
                let model = Model::named(name).ok_or_else(|| SetupError::UnknownModel {
                    drive: device.name.clone(),
                    model: name.clone(),
                })?;
                (model.describe(it.motors.len()), Some(model))
            }
            (None, Some(esi)) => (Description::clone(esi), None),
            (None, None) if device.kind == DeviceKind::Drive => {
                let model = Model::for_profile(device.profile.as_deref());
                (model.describe(it.motors.len()), Some(model))
            }
            (None, None) => {
                let mut terminal = blueprint::terminal(device.kind, device.channels);
                if device.kind == DeviceKind::Encoder && self.needs_index(place) {
                    blueprint::add_latches(&mut terminal);
                }
                (terminal, None)
            }
        };
        let expected = Some(device).filter(|_| options.model.is_none());
        description.vendor =
            (options.vendor.or(expected.and_then(|it| it.vendor))).unwrap_or(description.vendor);
        description.product =
            (options.product.or(expected.and_then(|it| it.product))).unwrap_or(description.product);
        Ok((description, model, it.esi.is_some() && model.is_none()))
    }

    /// Whether the encoder terminal at a place was bought to latch an index pulse.
    fn needs_index(&self, place: usize) -> bool {
        self.cabinet.motors.iter().any(|motor| {
            let axis = motor
                .axis
                .as_ref()
                .and_then(|name| self.machine.axes.get(name));
            let encoder = match &motor.power {
                Power::Amplifier(it)
                    if axis.is_some_and(|it| it.homing.method == HomingMethod::SwitchAndIndex) =>
                {
                    Some(it.encoder)
                }
                Power::Inverter(it) => it.encoder,
                _ => None,
            };
            let channel = encoder.and_then(|number| self.cabinet.channel(Wire::Encoder, number));
            channel.is_some_and(|channel| channel.place == place)
        })
    }

    fn options(&self, motor: Option<usize>) -> sim::Drive {
        let options = motor.and_then(|motor| self.machine.sim.drives.get(self.names[motor]));
        options.cloned().unwrap_or_default()
    }

    /// An axis of a device that no motor is on turns freely.
    fn drive(
        &self,
        number: Option<usize>,
        mut model: Model,
        counts_from_0: bool,
        mut random: Rng,
    ) -> Drive {
        let (options, motor) = (
            self.options(number),
            number.map(|it| &self.cabinet.motors[it]),
        );
        let design = Design::of_drive(self.machine, number.map_or("", |it| self.names[it]), motor);
        // A `bandwidth` in the machine file stands for a drive that has been tuned.
        model.has_gain_parameter &= design.bandwidth == sim::Axis::default().bandwidth;
        let start_count = (options.start_count.map(f64::from))
            .or(design.absolute_count)
            .or(counts_from_0.then_some(0.0))
            .unwrap_or_else(|| random.i32(..).into());
        let mut drive = Drive::new(model, &design, start_count, random);
        if let Some(motor) = motor {
            drive.unwire([motor.limits[0], motor.limits[1], motor.home].map(|it| it.is_some()));
        }
        let axis = motor.and_then(|it| it.axis.as_ref());
        if let Some(errors) = axis.and_then(|name| self.machine.simulated_errors(name)) {
            drive.set_errors(errors, &drives_of_axes(self.machine));
        }
        if let Some(code) = options.standing_fault {
            drive.trip(code);
        }
        drive
    }

    /// The first clock is the reference. The others are off from it by a crystal's tolerance.
    fn clock(&mut self, has_clock: bool) -> Clock {
        let own_drift = match has_clock && !std::mem::replace(&mut self.has_reference, true) {
            true => 0.0,
            false => CRYSTAL_TOLERANCE * (2.0 * self.random.f64() - 1.0),
        };
        let (sim, local_start) = (&self.machine.sim, self.random.u64(..POWER_ON_SPREAD));
        Clock::new(
            sim.clock_bits == 64,
            sim.clock_drift * 1e-6 + own_drift,
            local_start,
        )
    }
}

fn nanoseconds(seconds: f64) -> u64 {
    (seconds * 1e9) as u64
}

fn chip(description: &Description, it: &Installed, memory: usize, is_vendors: bool) -> Chip {
    let quirks = &it.quirks;
    // Couplers have a clock, though they have no use for it themselves.
    let has_modes = description
        .clock_modes
        .iter()
        .any(|mode| mode.activation >> 8 != 0);
    let has_clock = quirks
        .clock
        .unwrap_or(has_modes || description.pdos.is_empty());
    Chip {
        features: quirks
            .features
            .unwrap_or(USUAL_FEATURES[usize::from(!has_clock)]),
        has_clock,
        lacks_lrw: description.lacks_lrw,
        memory,
        eeprom_width: if is_vendors && description.vendor != BECKHOFF {
            4
        } else {
            8
        },
    }
}

/// A device takes a tenth of the time that its maker allows for OP, and a hundredth for the rest.
fn firmware(description: &Description, it: &Installed, is_vendors: bool) -> Firmware {
    let has_mailbox = description
        .sync_managers
        .iter()
        .any(|it| it.usage == Usage::Requests);
    let usual = if has_mailbox { STATE_TIME } else { 0 };
    let time = |allowed: Option<u32>, share: f64| {
        allowed.map_or(usual, |ms| nanoseconds(share * 1e-3 * f64::from(ms)))
    };
    let (timeouts, quirks) = (description.timeouts, &it.quirks);
    let op_time = quirks.op_time.map_or(time(timeouts.op, 0.1), nanoseconds);
    let modes = description.clock_modes.iter().filter(|_| is_vendors);
    Firmware {
        state_times: [
            time(timeouts.pre_op, 0.01),
            time(timeouts.op, 0.01),
            op_time,
        ],
        mailbox_time: quirks
            .mailbox_time
            .map_or(MAILBOX_TIMES[usize::from(is_vendors)], nanoseconds),
        is_emulated: !has_mailbox && description.chip_setup.get(1).is_some_and(|it| it & 1 != 0),
        activations: modes.map(|mode| mode.activation).collect(),
        sync_window: 0,
        samples_after_frame: is_vendors && has_mailbox,
    }
}

/// The seconds in a digital input terminal's name, as in "8Ch. Dig. Input 24V, 3ms".
fn filter_of(description: &Description) -> f64 {
    let words = description.title.split([' ', ',', '(', ')']);
    let mut times = words.filter_map(|word| word.strip_suffix("ms")?.parse::<f64>().ok());
    times
        .next()
        .filter(|it| (0.0..=100.0).contains(it))
        .unwrap_or(0.0)
        * 1e-3
}

/// Moves buffers out of the registers, which the simulated chip cannot map, and mends control
/// bytes that contradict their use. Returns the bytes of memory that the chip needs.
fn fit_to_chip(description: &mut Description) -> Option<usize> {
    let (least, room) = MEMORY;
    let end =
        |it: &motiond_config::esi::SyncManager| usize::from(it.start) + room.max(it.size.into());
    let mut size = description
        .sync_managers
        .iter()
        .map(end)
        .fold(least, usize::max);
    for it in description
        .sync_managers
        .iter_mut()
        .filter(|it| it.usage != Usage::Unused)
    {
        if usize::from(it.start) < BUFFERS {
            it.start = size.try_into().ok()?;
            size = end(it);
        }
        let (mode, least) = match it.usage {
            Usage::Requests => (6, 32),
            Usage::Replies => (2, 32),
            Usage::Outputs => (4, 0),
            _ => (0, 0),
        };
        (it.control, it.size) = (it.control & 0xF0 | mode, it.size.max(least));
    }
    (size <= 0x1_0000 && description.sync_managers.len() <= UNITS).then_some(size)
}
