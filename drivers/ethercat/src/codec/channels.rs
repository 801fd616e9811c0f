//! The controller's inputs and outputs, each at its bits in the process image.

use motiond_config::cabinet::{Cabinet, Channel, Contact, Source, Wire};
use motiond_config::esi::Role;
use motiond_config::{DeviceKind, Io};
use motiond_rt_core::image::{Inputs, MAX_ANALOG, MAX_ENCODERS, MAX_VOLTS};

use super::{Area, Heard};
use crate::Cause;
use crate::bytes::Bits;
use crate::layout::{Entry, Layout};

/// The levels of all outputs.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Levels {
    pub digital: u64,
    pub analog: [f64; MAX_ANALOG],
    /// Bit n arms encoder n's latch for the index pulse.
    pub latches: u32,
    /// The enable outputs that an amplifier wants on, and those that one must have off.
    pub enables: [u64; 2],
}

#[derive(Clone, Copy, Debug)]
struct Bound {
    channel: Channel,
    is_named: bool,
    bits: Bits,
}

/// An encoder's count, which may be narrower on the wire, and its latch.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Counter {
    pub count: i32,
    pub is_narrow: bool,
    /// Its count, the bit that says it has one, and the bit that arms it.
    latch: Option<[Bits; 3]>,
    is_armed: bool,
    is_latched: bool,
    /// The count at the first index pulse since it was armed.
    pub index: Option<i32>,
}

#[derive(Clone, Debug)]
pub(crate) struct Channels {
    inputs: Vec<Bound>,
    outputs: Vec<Bound>,
    counters: [Counter; MAX_ENCODERS],
    inverted: u64,
    /// The digital inputs, as last heard.
    pub digital: u64,
}

impl Levels {
    pub fn switch(&mut self, output: Contact, is_on: bool) {
        let bit = 1_u64.unbounded_shl(output.number as u32);
        self.digital = if is_on {
            self.digital | bit
        } else {
            self.digital & !bit
        };
    }

    /// For an output that several amplifiers may share. It is on if one wants that, unless another
    /// has to be cut off.
    pub fn enable(&mut self, output: Contact, is_wanted: bool, is_barred: bool) {
        let bit = |is_set: bool| u64::from(is_set).unbounded_shl(output.number as u32);
        let [wanted, barred] = self.enables;
        let [wanted, barred] = [wanted | bit(is_wanted), barred | bit(is_barred)];
        self.enables = [wanted, barred];
        self.switch(output, wanted & !barred & bit(true) != 0);
    }

    pub fn set_volts(&mut self, output: usize, volts: f64) {
        self.analog
            .get_mut(output)
            .into_iter()
            .for_each(|it| *it = volts);
    }

    pub fn arm(&mut self, encoder: usize, is_armed: bool) {
        self.latches |= u32::from(is_armed).unbounded_shl(encoder as u32);
    }
}

impl Counter {
    pub fn has_latch(&self) -> bool {
        self.latch.is_some()
    }
}

impl Channels {
    pub fn new(cabinet: &Cabinet, io: &Io) -> Self {
        let unbound = cabinet.channels.iter().map(|&channel| Bound {
            channel,
            is_named: channel.is_named(io),
            bits: Bits::default(),
        });
        let (mut outputs, inputs): (Vec<_>, _) =
            unbound.partition(|it| it.channel.wire.is_output());
        // A spare channel may be the entry of a signal, which must then be written last.
        outputs.sort_by_key(|it| it.is_named);
        Self {
            inputs,
            outputs,
            counters: Default::default(),
            inverted: cabinet.inverted,
            digital: 0,
        }
    }

    /// Finds the channels of the device at a place.
    pub fn bind(&mut self, place: usize, area: Area<'_>) -> Result<(), Cause> {
        let all = self.inputs.iter_mut().chain(&mut self.outputs);
        for Bound { channel, bits, .. } in all.filter(|it| it.channel.place == place) {
            let (entry, bit) = find(area.layout, channel)?;
            *bits = area.place(entry);
            match (channel.wire.role(), self.counters.get_mut(channel.number)) {
                (Role::Digital, _) => (bits.at, bits.length) = (bits.at + u32::from(bit), 1),
                (Role::Counter, Some(counter)) => {
                    (counter.is_narrow, counter.latch) = (entry.bits < 32, find_latch(area, entry));
                }
                _ => {}
            }
        }
        self.check_signals(place)
    }

    /// Without an ESI file, only the device can tell that a signal is one of its numbered channels.
    fn check_signals(&self, place: usize) -> Result<(), Cause> {
        let all = self.inputs.iter().chain(&self.outputs);
        let named = all.filter(|it| it.channel.place == place && it.is_named);
        for signal in named.clone() {
            let Source::Entry {
                index, subindex, ..
            } = signal.channel.source
            else {
                continue;
            };
            let is_numbered = |it: &Bound| matches!(it.channel.source, Source::Nth(_));
            if named
                .clone()
                .any(|it| is_numbered(it) && it.bits == signal.bits)
            {
                return Err(Cause::SignalTaken { index, subindex });
            }
        }
        Ok(())
    }

    /// The place on the wire of a channel's device.
    pub fn place_of(&self, wire: Wire, number: usize) -> Option<usize> {
        let mut all = self.inputs.iter().chain(&self.outputs).map(|it| it.channel);
        all.find(|it| (it.wire, it.number) == (wire, number))
            .map(|it| it.place)
    }

    pub fn counter(&self, encoder: usize) -> Counter {
        self.counters.get(encoder).copied().unwrap_or_default()
    }

    pub fn is_active(&self, input: Contact) -> bool {
        (self.digital.unbounded_shr(input.number as u32) & 1 != 0) != input.is_inverted
    }

    pub fn encode(&mut self, levels: &Levels, image: &mut [u8]) {
        for &Bound { channel, bits, .. } in &self.outputs {
            let value = match (channel.wire, levels.analog.get(channel.number)) {
                (Wire::AnalogOutput, Some(volts)) => {
                    let share = volts.clamp(-MAX_VOLTS, MAX_VOLTS) / MAX_VOLTS;
                    ((share * bits.full_scale()).round() as i32).cast_unsigned()
                }
                _ => levels.digital.unbounded_shr(channel.number as u32) as u32,
            };
            bits.write(image, value);
        }
        for (counter, number) in self.counters.iter_mut().zip(0..) {
            if let Some([.., enable]) = counter.latch {
                // An old latch must clear before it is armed again.
                counter.is_armed =
                    levels.latches >> number & 1 != 0 && (counter.is_armed || !counter.is_latched);
                enable.write(image, counter.is_armed.into());
            }
        }
    }

    /// The channels of a device that was not heard keep their values.
    pub fn decode(&mut self, image: &[u8], heard: Heard, inputs: &mut Inputs) {
        for &Bound { channel, bits, .. } in
            self.inputs.iter().filter(|it| heard.has(it.channel.place))
        {
            let number = channel.number;
            match channel.wire {
                Wire::AnalogInput => {
                    let volts =
                        f64::from(bits.read_signed(image)) / (bits.full_scale() / MAX_VOLTS);
                    inputs
                        .analog
                        .get_mut(number)
                        .into_iter()
                        .for_each(|it| *it = volts);
                }
                Wire::Encoder => {
                    if let (Some(counter), Some(count)) = (
                        self.counters.get_mut(number),
                        inputs.encoders.get_mut(number),
                    ) {
                        *count = counter.read(bits, image);
                    }
                }
                _ => {
                    let bit = 1_u64.unbounded_shl(number as u32);
                    let level = if bits.read(image) == 0 { 0 } else { bit };
                    self.digital = self.digital & !bit | (level ^ self.inverted) & bit;
                }
            }
        }
        inputs.digital = self.digital;
    }
}

impl Counter {
    fn read(&mut self, bits: Bits, image: &[u8]) -> i32 {
        self.count = widen(bits, image, self.count);
        if let Some([value, valid, _]) = self.latch {
            self.is_latched = valid.read(image) != 0;
            self.index =
                (self.is_armed && self.is_latched).then(|| widen(value, image, self.count));
        }
        self.count
    }
}

/// The count nearest to `near` that has the bits on the wire.
pub(super) fn widen(bits: Bits, image: &[u8], near: i32) -> i32 {
    near.wrapping_add(bits.extend(bits.read(image).wrapping_sub(near.cast_unsigned())))
}

fn find<'a>(layout: &'a Layout, channel: &Channel) -> Result<(&'a Entry, u16), Cause> {
    let (is_output, role) = (channel.wire.is_output(), channel.wire.role());
    match channel.source {
        Source::Nth(nth) => {
            (layout.channels(is_output, role).nth(nth)).ok_or(Cause::LacksChannel {
                kind: channel.wire.kind().name(),
                number: nth + 1,
            })
        }
        Source::Entry {
            index,
            subindex,
            bit,
        } => {
            let fits = |it: &&Entry| {
                if role == Role::Digital {
                    u16::from(bit) < it.bits
                } else {
                    matches!(it.bits, 16 | 32)
                }
            };
            let entry = layout.find(is_output, index, subindex).filter(fits);
            entry
                .map(|it| (it, bit.into()))
                .ok_or(Cause::LacksSignal { index, subindex })
        }
    }
}

/// The latch in a counter's PDO, which the terminal's nth enable bit arms for its nth counter.
fn find_latch(area: Area<'_>, counter: &Entry) -> Option<[Bits; 3]> {
    let inputs = |role| area.layout.with_role(false, role);
    let beside = |role| inputs(role).find(|it| it.pdo == counter.pdo);
    let earlier = inputs(Role::Counter).take_while(|it| it.at < counter.at);
    let enable = (area.layout.with_role(true, Role::LatchEnable)).nth(earlier.count())?;
    let flag = |it| Bits {
        length: 1,
        ..area.place(it)
    };
    let (value, valid) = (beside(Role::Latch)?, beside(Role::LatchValid)?);
    Some([area.place(value), flag(valid), flag(enable)])
}

/// Finds the channels of a terminal that has no ESI file. Where its PDOs do not show as many as
/// the machine file says, they are taken to lie in a plain row, if the size allows.
pub(crate) fn guess_channels(
    layout: &mut Layout,
    kind: DeviceKind,
    count: usize,
) -> Result<(), Cause> {
    let Some(wire) = Wire::ALL.into_iter().find(|wire| wire.kind() == kind) else {
        return Ok(());
    };
    let (is_output, role) = (wire.is_output(), wire.role());
    layout.guess_roles();
    if layout.channels(is_output, role).count() >= count {
        return Ok(());
    }
    let [inputs, outputs] = layout.sizes();
    let (found, direction) = if is_output {
        (outputs, "outputs")
    } else {
        (inputs, "inputs")
    };
    let encoder_stride = found.checked_div(count).unwrap_or(0);
    // In bits: from one channel to the next, to a channel's value, and that value's length.
    let (fits, stride, offset, bits) = match wire {
        Wire::Input | Wire::Output => (8 * found >= count, 1, 0, 1),
        Wire::AnalogInput => (found == 4 * count, 32, 16, 16),
        Wire::AnalogOutput => (found >= 2 * count, 16, 0, 16),
        // With more channels than the file says, a wider stride would read the wrong ones.
        Wire::Encoder => (
            (6..12).contains(&encoder_stride) || count == 1 && found >= 6,
            8 * encoder_stride as u32,
            16,
            32,
        ),
    };
    if !fits {
        let expected = (count * (offset as usize + usize::from(bits))).div_ceil(8);
        return Err(Cause::ProcessDataSize {
            direction,
            expected,
            found,
        });
    }
    layout
        .entries
        .truncate(layout.entries.capacity().saturating_sub(count));
    layout
        .entries
        .iter_mut()
        .for_each(|entry| entry.role = None);
    let row = (0..count as u32).map(|n| Entry {
        at: n * stride + offset,
        bits,
        is_output,
        role: Some(role),
        ..Entry::default()
    });
    layout.entries.extend(row);
    Ok(())
}
