//! The wires between the terminals and the motors: amplifiers, a spindle's inverter, switches,
//! brakes, scales, and the drives' contactor and safety relay.

use motiond_config::cabinet::{Amplifier, Cabinet, Contact, Inverter, Motor, Power};
use motiond_config::{MAX_DIGITAL, Machine};

use crate::drive::Drive;
use crate::signals::Signals;
use crate::{DriveId, Input};

/// What is left after trimming an amplifier by hand: a share of its gain, and volts.
const GAIN_ERROR: f64 = 0.005;
const OFFSET: f64 = 0.002;
/// Seconds from closing the contactor until the DC links are charged.
const CHARGING: f64 = 0.4;
/// An inverter's own ramp, as a multiple of the spindle's `acceleration`.
const INVERTER_RAMP: f64 = 1.1;
/// The share of its speed that an induction motor slips, and within which it is at speed.
const SLIP: f64 = 0.01;
const AT_SPEED: f64 = 0.04;

/// Does something to a drive.
pub trait Reach: FnMut(DriveId, &mut dyn FnMut(&mut Drive)) {}
impl<T: FnMut(DriveId, &mut dyn FnMut(&mut Drive))> Reach for T {}

struct Wired {
    drive: DriveId,
    motor: Motor,
    counts_per_unit: f64,
    /// Its true position at power-on, where a scale counts from, and after the last step.
    places: Option<[f64; 2]>,
    /// An inverter's frequency and where that is heading, as shares of that at 10 V.
    shares: [f64; 2],
    /// The share that it gains or loses in a second. It knows nothing of gears.
    ramp: f64,
}

/// It opens the drives' STO inputs some time after the emergency stop's chain has opened.
struct SafetyRelay {
    chain: usize,
    delay: f64,
    open_for: f64,
}

impl SafetyRelay {
    fn new(machine: &Machine) -> Option<Self> {
        let (line, saw) = machine.sim.line.as_ref().zip(machine.flying_saw.as_ref())?;
        Some(Self {
            chain: machine.io.input("estop_ok")?,
            delay: line.sto_delay.or(saw.estop_delay)?,
            open_for: 0.0,
        })
    }

    fn allows_torque(&mut self, seconds: f64, signals: &Signals) -> bool {
        self.open_for = match signals.is_on(self.chain) {
            true => 0.0,
            false => self.open_for + seconds,
        };
        self.open_for <= self.delay
    }
}

pub struct Wiring {
    /// The motors that have any such wire.
    motors: Vec<Wired>,
    /// The contactor's output, and for how many seconds it has been closed.
    contactor: Option<(Contact, f64)>,
    relay: Option<SafetyRelay>,
    /// The levels that have been put on the inputs' wires from outside.
    pub forced: [Option<bool>; MAX_DIGITAL],
}

impl Wiring {
    /// A gearbox starts in its first range.
    pub fn new(machine: &Machine, cabinet: &Cabinet, signals: &mut Signals) -> Self {
        let relay = SafetyRelay::new(machine);
        let has_wires = |it: &Motor| {
            let contacts = [it.home, it.limits[0], it.limits[1], it.brake_output];
            !matches!(it.power, Power::Drive { .. })
                || contacts.iter().any(Option::is_some)
                || it.scale.is_some()
                || it.latches_probe
                || cabinet.contactor.is_some()
                || relay.is_some()
        };
        let mut motors = Vec::new();
        for (number, motor) in cabinet
            .motors
            .iter()
            .enumerate()
            .filter(|(_, it)| has_wires(it))
        {
            let spindle = machine
                .spindle_named(&motor.name)
                .cloned()
                .unwrap_or_default();
            let mut ramp = 0.0;
            if let Power::Inverter(inverter) = &motor.power {
                ramp = INVERTER_RAMP * spindle.acceleration / inverter.highest_speed();
                for (range, gear) in inverter.gears.iter().enumerate() {
                    work(signals, gear.input, range == 0);
                }
            }
            let axis = motor.axis.as_ref().and_then(|name| machine.axes.get(name));
            motors.push(Wired {
                drive: DriveId(number),
                motor: motor.clone(),
                counts_per_unit: axis.map_or(spindle.counts_per_turn, |axis| axis.counts_per_unit),
                places: None,
                shares: [0.0; 2],
                ramp,
            });
        }
        Self {
            motors,
            contactor: cabinet.contactor.map(|(output, _)| (output, 0.0)),
            relay,
            forced: [None; MAX_DIGITAL],
        }
    }

    pub fn is_empty(&self) -> bool {
        self.motors.is_empty()
    }

    /// Passes the outputs on, for a step of these seconds.
    pub fn power(&mut self, seconds: f64, signals: &Signals, mut reach: impl Reach) {
        let is_on = |output: Contact| signals.digital_outputs[output.number];
        let is_charged = self.contactor.as_mut().map(|(output, closed)| {
            *closed = if is_on(*output) {
                *closed + seconds
            } else {
                0.0
            };
            *closed >= CHARGING
        });
        let allows_torque =
            (self.relay.as_mut()).is_none_or(|it| it.allows_torque(seconds, signals));
        for it in &mut self.motors {
            reach(it.drive, &mut |drive| {
                drive.allow_torque(allows_torque);
                if let (Some(is_charged), Power::Drive { .. }) = (is_charged, &it.motor.power) {
                    drive.supply(is_charged);
                }
                it.motor
                    .brake_output
                    .into_iter()
                    .for_each(|output| drive.work_brake(!is_on(output)));
                let has_supply = is_charged.unwrap_or(true);
                match &it.motor.power {
                    Power::Drive { .. } => {}
                    Power::Amplifier(Amplifier {
                        output,
                        enable,
                        full_speed,
                        ..
                    }) => {
                        let share =
                            (signals.analog_outputs[*output] + OFFSET) / 10.0 * (1.0 + GAIN_ERROR);
                        let sign = sign(it.motor.mechanics.reversed_amplifier);
                        let velocity = sign * share * full_speed * it.counts_per_unit;
                        drive.amplify(
                            (is_on(*enable) && has_supply).then_some(velocity),
                            !is_on(*enable),
                        );
                    }
                    Power::Inverter(inverter) => {
                        let [share, goal] = &mut it.shares;
                        *goal = if has_supply {
                            share_asked(inverter, signals)
                        } else {
                            0.0
                        };
                        let step = it.ramp * seconds;
                        *share += (*goal - *share).clamp(-step, step);
                        let speed = *share * top_speed(inverter, signals) * (1.0 - SLIP);
                        let velocity = speed / 60.0 * it.counts_per_unit;
                        let is_turning = is_on(inverter.run) || *share != 0.0;
                        drive.amplify(is_turning.then_some(velocity), !is_on(inverter.run));
                    }
                }
            });
        }
    }

    /// Sets the inputs, once the motors have moved.
    pub fn sense(&mut self, signals: &mut Signals, mut reach: impl Reach) {
        // Switches that share an input are wired so that any one of them acts on it.
        for it in &self.motors {
            let [low, high] = it.motor.limits;
            [low, high, it.motor.home]
                .into_iter()
                .for_each(|input| work(signals, input, false));
        }
        for it in &mut self.motors {
            reach(it.drive, &mut |drive| it.sense(drive, signals));
        }
        // A contact can be made to tell of trouble that is not there, but not to hide any.
        for (contact, is_active) in self.motors.iter().flat_map(Wired::alarms) {
            let level = is_active ^ contact.is_inverted ^ signals.is_inverted(contact.number);
            if self.forced[contact.number] == Some(level) {
                work(signals, Some(contact), is_active);
            }
        }
        signals.touch = None;
    }
}

impl Wired {
    /// Its contacts, each with whether it tells of trouble by acting or by not acting.
    fn alarms(&self) -> impl Iterator<Item = (Contact, bool)> {
        let (own, [low, high]) = (&self.motor, self.motor.limits);
        let (fault, at_speed) = match &own.power {
            Power::Amplifier(it) => (it.fault, None),
            Power::Inverter(it) => (None, it.at_speed),
            Power::Drive { .. } => (None, None),
        };
        let acting = [low, high, own.home, fault].into_iter().flatten();
        (acting.map(|it| (it, true))).chain(at_speed.map(|it| (it, false)))
    }

    fn sense(&mut self, drive: &mut Drive, signals: &mut Signals) {
        let (truth, [low, high]) = (drive.truth(), self.motor.limits);
        for (input, _) in [low, high, self.motor.home]
            .into_iter()
            .zip(drive.switches())
            .filter(|it| it.1)
        {
            work(signals, input, true);
        }
        let mechanics = self.motor.mechanics;
        let [start, before] = self.places.unwrap_or([truth.position; 2]);
        self.places = Some([start, truth.position]);
        if let Some(scale) = self.motor.scale {
            signals.encoders[scale.encoder] =
                sign(mechanics.reversed_scale) * (truth.position - start) * scale.counts_per_unit;
        }
        if let Some((share, rises)) = signals.touch.filter(|_| self.motor.latches_probe) {
            drive.touch(before + share * (truth.position - before), rises);
        }
        let encoder = match &self.motor.power {
            Power::Drive { .. } => None,
            Power::Amplifier(it) => {
                work(signals, it.fault, truth.faulted);
                Some(it.encoder)
            }
            Power::Inverter(it) => {
                let [share, goal] = self.shares;
                let asked = goal * top_speed(it, signals);
                let is_near = (60.0 * truth.velocity - asked).abs() <= AT_SPEED * asked.abs();
                work(
                    signals,
                    it.at_speed,
                    goal != 0.0 && share == goal && is_near,
                );
                it.encoder
            }
        };
        if let Some(encoder) = encoder {
            let wired = |count: i32| {
                if mechanics.reversed_encoder {
                    count.wrapping_neg()
                } else {
                    count
                }
            };
            signals.encoders[encoder] = wired(truth.count).into();
            let (pulses, count) = &mut signals.index_pulses[encoder];
            if let Some(index) = drive.take_index() {
                (*pulses, *count) = (pulses.wrapping_add(1), wired(index));
            }
        }
    }
}

/// Rev/min at 10 V. Out of gear, the spindle stands.
fn top_speed(inverter: &Inverter, signals: &Signals) -> f64 {
    let is_engaged = |input: Contact| {
        signals.digital_inputs[input.number] ^ signals.is_inverted(input.number) ^ input.is_inverted
    };
    let mut gears = inverter.gears.iter();
    (gears.find(|gear| gear.input.is_none_or(is_engaged))).map_or(0.0, |gear| gear.max_speed)
}

fn share_asked(inverter: &Inverter, signals: &Signals) -> f64 {
    let is_on = |output: Contact| signals.digital_outputs[output.number];
    let share =
        (inverter.output).map_or(1.0, |output| signals.analog_outputs[output].max(0.0) / 10.0);
    match is_on(inverter.run) {
        true => share * sign(inverter.reverse.is_some_and(is_on)),
        false => 0.0,
    }
}

fn sign(is_reversed: bool) -> f64 {
    if is_reversed { -1.0 } else { 1.0 }
}

fn work(signals: &mut Signals, input: Option<Contact>, is_active: bool) {
    if let Some(Contact {
        number,
        is_inverted,
        ..
    }) = input
    {
        signals.set(Input::Digital(number), (is_active != is_inverted).into());
    }
}
