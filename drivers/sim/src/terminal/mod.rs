//! A device's channels: between its wires and its process data.

mod stepper;

use motiond_config::cabinet::{Channel, Source, Wire};
use motiond_config::esi::Role;

pub use stepper::Stepper;

use crate::bytes::{bit_at, bits_at, put_bit, put_bits};
use crate::dictionary::Field;
use crate::signals::Signals;

/// The most channels on one of the simulator's own terminals.
pub const MAX_CHANNELS: usize = 64;
const FULL_SCALE: f64 = 10.0;

/// One channel.
#[derive(Clone, Copy)]
struct Pin {
    channel: Channel,
    /// Its first bit in the chip's memory, and its length. `None` while no PDO carries it.
    place: Option<(usize, usize)>,
    /// An analog input's bits for under and over its range.
    range_bits: Option<usize>,
    latch: Option<Latch>,
    /// A digital input's level on the wire, since when, and the level behind the filter.
    level: (bool, u64, bool),
}

/// An encoder's latch for the index pulse.
#[derive(Clone, Copy)]
struct Latch {
    value: Field,
    valid: usize,
    enable: usize,
    /// While it is armed: how many pulses had come by then, and the count at the next.
    armed: Option<(u32, Option<u32>)>,
}

pub struct Terminal {
    pins: Vec<Pin>,
    /// Nanoseconds.
    pub input_filter: u64,
    /// Volts rms.
    pub noise: f64,
    pub lowest_volts: f64,
    random: fastrand::Rng,
}

impl Terminal {
    pub fn new(channels: impl Iterator<Item = Channel>, random: fastrand::Rng) -> Self {
        let pin = |channel| Pin {
            channel,
            place: None,
            range_bits: None,
            latch: None,
            level: (false, 0, false),
        };
        Self {
            pins: channels.map(pin).collect(),
            input_filter: 0,
            noise: 0.0,
            lowest_volts: -FULL_SCALE,
            random,
        }
    }

    /// Finds each channel in the process data.
    pub fn lay_out(&mut self, fields: &[Field]) {
        for pin in &mut self.pins {
            let Channel { wire, source, .. } = pin.channel;
            let is_digital = wire.role() == Role::Digital;
            let mut own_way = fields.iter().filter(|it| it.is_output == wire.is_output());
            let found = match source {
                Source::Entry {
                    index,
                    subindex,
                    bit,
                } => (own_way.find(|it| (it.index, it.sub) == (index, subindex)))
                    .map(|it| (it, bit.into())),
                Source::Nth(nth) => (own_way.filter(|it| it.role == Some(wire.role())))
                    .flat_map(|it| {
                        (0..if is_digital { it.bits } else { 1 }).map(move |bit| (it, bit))
                    })
                    .nth(nth),
            };
            pin.place = found.map(|(it, bit)| {
                (
                    it.at + bit,
                    if is_digital { 1 } else { it.bits.clamp(2, 32) },
                )
            });
            let Some((field, _)) = found else { continue };
            let beside = || fields.iter().filter(|it| it.pdo == field.pdo);
            let has_status = |first: &&Field| {
                first.index == field.index && first.role.is_none() && first.at < field.at
            };
            pin.range_bits = beside().next().filter(has_status).map(|it| it.at);
            let with = |role| beside().find(|it| it.role == Some(role));
            let earlier = fields
                .iter()
                .filter(|it| it.role == Some(Role::Counter) && it.at < field.at);
            let enable = fields
                .iter()
                .filter(|it| it.role == Some(Role::LatchEnable))
                .nth(earlier.count());
            let parts = with(Role::Latch).zip(with(Role::LatchValid)).zip(enable);
            pin.latch = parts
                .filter(|_| wire == Wire::Encoder)
                .map(|((value, valid), enable)| Latch {
                    value: *value,
                    valid: valid.at,
                    enable: enable.at,
                    armed: None,
                });
        }
    }

    /// Follows the digital inputs' wires, whether or not a frame asks for them.
    pub fn filter(&mut self, now: u64, signals: &Signals) {
        if self.input_filter == 0 {
            return;
        }
        for pin in self
            .pins
            .iter_mut()
            .filter(|pin| pin.channel.wire == Wire::Input)
        {
            let (level, since, passed) = &mut pin.level;
            if now - *since >= self.input_filter {
                *passed = *level;
            }
            if *level != signals.digital_inputs[pin.channel.number] {
                (*level, *since) = (!*level, now);
            }
        }
    }

    pub fn sample(&mut self, memory: &mut [u8], signals: &Signals) {
        for pin in &mut self.pins {
            let (Some((at, bits)), number) = (pin.place, pin.channel.number) else {
                continue;
            };
            match pin.channel.wire {
                Wire::Input if self.input_filter > 0 => put_bit(memory, at, pin.level.2),
                Wire::Input => put_bit(memory, at, signals.digital_inputs[number]),
                Wire::AnalogInput => {
                    // Three uniform draws add up to a bell with a variance of 1/4.
                    let bell = self.random.f64() + self.random.f64() + self.random.f64() - 1.5;
                    let volts = signals.analog_inputs[number] + 2.0 * bell * self.noise;
                    if let Some(under) = pin.range_bits {
                        put_bit(memory, under, volts < self.lowest_volts);
                        put_bit(memory, under + 1, volts > FULL_SCALE);
                    }
                    let volts = volts.max(self.lowest_volts).min(FULL_SCALE);
                    put_bits(
                        memory,
                        at,
                        bits,
                        (volts * counts_per_volt(bits)).round() as i32 as u32,
                    );
                }
                Wire::Encoder => {
                    put_bits(
                        memory,
                        at,
                        bits,
                        signals.encoders[number].floor() as i64 as u32,
                    );
                    pin.latch
                        .iter_mut()
                        .for_each(|it| it.show(memory, signals.index_pulses[number]));
                }
                Wire::Output | Wire::AnalogOutput => {}
            }
        }
    }

    pub fn apply(&mut self, memory: &[u8], signals: &mut Signals) {
        for pin in &mut self.pins {
            let (Some((at, bits)), number) = (pin.place, pin.channel.number) else {
                continue;
            };
            match (pin.channel.wire, &mut pin.latch) {
                (Wire::Output, _) => signals.digital_outputs[number] = bit_at(memory, at),
                (Wire::AnalogOutput, _) => {
                    let counts =
                        (bits_at(memory, at, bits) << (32 - bits)).cast_signed() >> (32 - bits);
                    let volts = f64::from(counts) / counts_per_volt(bits);
                    signals.analog_outputs[number] = volts.max(self.lowest_volts);
                }
                (Wire::Encoder, Some(latch)) => {
                    let fresh = (signals.index_pulses[number].0, None);
                    latch.armed =
                        bit_at(memory, latch.enable).then_some(latch.armed.unwrap_or(fresh));
                }
                _ => {}
            }
        }
    }

    /// Every output goes to 0.
    pub fn lose_outputs(&mut self, signals: &mut Signals) {
        self.apply(&[], signals);
    }
}

impl Latch {
    fn show(&mut self, memory: &mut [u8], (pulses, count): (u32, i32)) {
        if let Some((before, latched @ None)) = &mut self.armed
            && *before != pulses
        {
            *latched = Some(count.cast_unsigned());
            put_bits(
                memory,
                self.value.at,
                self.value.bits,
                count.cast_unsigned(),
            );
        }
        put_bit(memory, self.valid, matches!(self.armed, Some((_, Some(_)))));
    }
}

fn counts_per_volt(bits: usize) -> f64 {
    f64::from(u32::MAX >> (33 - bits)) / FULL_SCALE
}
