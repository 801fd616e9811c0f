//! Gives each name in `[io]` its channel.

use super::{Installed, Keys};
use crate::esi::{Description, Entry, Role};
use crate::{Device, DeviceKind, Io, Key, MAX_ANALOG, MAX_DIGITAL, Problem};

/// The kinds of channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wire {
    /// A digital input.
    Input,
    /// A digital output.
    Output,
    /// An analog input.
    AnalogInput,
    /// An analog output.
    AnalogOutput,
    /// An encoder.
    Encoder,
}

/// Where one of the controller's inputs or outputs is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Channel {
    /// Its kind.
    pub wire: Wire,
    /// Its number among those of its kind, which is its place in its list in `[io]`.
    pub number: usize,
    /// Its device's place on the wire.
    pub place: usize,
    /// Where it is on that device.
    pub source: Source,
}

/// A place on a device.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// Its channel of that kind with this number, from 0.
    Nth(usize),
    /// A PDO entry.
    Entry {
        /// The object's index.
        index: u16,
        /// Its subindex.
        subindex: u8,
        /// For a digital channel, which bit.
        bit: u8,
    },
}

impl Channel {
    /// Whether `[io]` has a name for it. Else it is a spare one.
    pub fn is_named(&self, io: &Io) -> bool {
        self.number < self.wire.names(io).len()
    }
}

impl Wire {
    /// In the order of the lists in `[io]`.
    pub const ALL: [Self; 5] = [
        Self::Input,
        Self::Output,
        Self::AnalogInput,
        Self::AnalogOutput,
        Self::Encoder,
    ];

    /// The kind of terminal that has only these.
    pub fn kind(self) -> DeviceKind {
        match self {
            Self::Input => DeviceKind::DigitalInput,
            Self::Output => DeviceKind::DigitalOutput,
            Self::AnalogInput => DeviceKind::AnalogInput,
            Self::AnalogOutput => DeviceKind::AnalogOutput,
            Self::Encoder => DeviceKind::Encoder,
        }
    }

    /// Whether the master sets it.
    pub fn is_output(self) -> bool {
        matches!(self, Self::Output | Self::AnalogOutput)
    }

    /// The role of the entries that carry it.
    pub fn role(self) -> Role {
        match self {
            Self::Input | Self::Output => Role::Digital,
            Self::AnalogInput | Self::AnalogOutput => Role::Analog,
            Self::Encoder => Role::Counter,
        }
    }

    /// The most that a machine can use.
    pub fn limit(self) -> usize {
        match self.role() {
            Role::Digital => MAX_DIGITAL,
            _ => MAX_ANALOG,
        }
    }

    /// Their names.
    pub fn names(self, io: &Io) -> &Vec<String> {
        match self {
            Self::Input => &io.inputs,
            Self::Output => &io.outputs,
            Self::AnalogInput => &io.analog_inputs,
            Self::AnalogOutput => &io.analog_outputs,
            Self::Encoder => &io.encoders,
        }
    }

    pub(crate) fn names_mut(self, io: &mut Io) -> &mut Vec<String> {
        match self {
            Self::Input => &mut io.inputs,
            Self::Output => &mut io.outputs,
            Self::AnalogInput => &mut io.analog_inputs,
            Self::AnalogOutput => &mut io.analog_outputs,
            Self::Encoder => &mut io.encoders,
        }
    }

    pub(crate) fn find(self, io: &Io, name: &str) -> Option<usize> {
        crate::io::find(self.names(io), name)
    }

    /// How many of them a device has in its default process data.
    pub fn count_in(self, device: &Description) -> usize {
        self.sources_in(device).len()
    }

    /// How many of them a device offers to the names in `[io]`.
    pub fn count_on(self, device: &Device, esi: Option<&Description>) -> usize {
        match device.kind {
            DeviceKind::Drive | DeviceKind::Passive => 0,
            kind if kind == self.kind() && device.channels > 0 => device.channels,
            _ => esi.map_or(0, |esi| self.count_in(esi)),
        }
    }

    pub(super) fn sources_in(self, device: &Description) -> Vec<Source> {
        let entries = device
            .assigned(self.is_output())
            .into_iter()
            .flat_map(|pdo| &pdo.entries);
        let sources = |entry: &Entry| {
            let count = if self.role() == Role::Digital {
                entry.bits
            } else {
                1
            };
            let (index, subindex) = (entry.index, entry.subindex);
            (0..count as u8).map(move |bit| Source::Entry {
                index,
                subindex,
                bit,
            })
        };
        (entries
            .filter(|it| it.role == Some(self.role()))
            .flat_map(sources))
        .collect()
    }
}

/// Names in a device's `signals` go there. The others take the remaining channels in wire order.
pub(super) fn connect(
    io: &Io,
    devices: &[Installed],
    keys: &Keys,
) -> Result<Vec<Channel>, Problem> {
    let list = Key::new("bus").key("devices");
    let mut channels = Vec::<Channel>::new();
    for (place, (device, keys)) in devices.iter().zip(&keys.bus.devices).enumerate() {
        for (name, address) in &keys.signals {
            let key = list.index(place).key("signals").key(name);
            let channel = signal(io, name, address, (place, device), &key)?;
            let is_same = |it: &Channel| (it.wire, it.number) == (channel.wire, channel.number);
            key.require(
                !channels.iter().any(is_same),
                "has an entry already; keep one",
            )?;
            let is_shared = |it: &Channel| (it.place, it.source) == (place, channel.source);
            let is_free = !channel.wire.is_output() || !channels.iter().any(is_shared);
            key.require(is_free, "is the entry of another output; give each its own")?;
            channels.push(channel);
        }
    }
    let pinned = channels.clone();
    for wire in Wire::ALL {
        let is_pinned = |number: &usize| {
            pinned
                .iter()
                .any(|it| (it.wire, it.number) == (wire, *number))
        };
        let mut numbers = (0..wire.limit())
            .filter(|number| !is_pinned(number))
            .peekable();
        let mut count = pinned.iter().filter(|it| it.wire == wire).count();
        for (place, device) in devices.iter().enumerate() {
            let entries = device
                .esi
                .as_ref()
                .map(|esi| wire.sources_in(esi))
                .unwrap_or_default();
            let is_taken = |nth: &usize| {
                (pinned.iter()).any(|it| it.place == place && Some(&it.source) == entries.get(*nth))
            };
            for (nth, number) in (0..wire.count_on(&device.device, device.esi.as_deref()))
                .filter(|it| !is_taken(it))
                .zip(&mut numbers)
            {
                let source = Source::Nth(nth);
                channels.push(Channel {
                    wire,
                    number,
                    place,
                    source,
                });
                count += 1;
            }
        }
        let (kind, names) = (wire.kind().name(), wire.names(io).len());
        list.require(
            numbers.peek().is_none_or(|&first_without| first_without >= names),
            format_args!(
                "has {count} {kind} channels and [io] names {names}; add a terminal, or remove names"
            ),
        )?;
    }
    Ok(channels)
}

fn signal(
    io: &Io,
    name: &str,
    address: &str,
    (place, device): (usize, &Installed),
    key: &Key,
) -> Result<Channel, Problem> {
    key.any_case_of(
        name,
        "input or output",
        Wire::ALL.iter().flat_map(|it| it.names(io)),
    )?;
    let found = Wire::ALL
        .into_iter()
        .find_map(|wire| Some((wire, wire.find(io, name)?)));
    let form =
        "must be a PDO entry in hexadecimal, as \"0x6000:1\", or a bit of one, as \"0x60FD:0.16\"";
    let Some((
        (wire, number),
        source @ Source::Entry {
            index,
            subindex,
            bit,
        },
    )) = found.zip(parse_address(address))
    else {
        return Err(key.problem(form));
    };
    let is_digital = wire.role() == Role::Digital;
    key.require(
        is_digital || bit == 0,
        "is not digital, so it takes a whole entry; remove the bit",
    )?;
    // Those of the profile's range steer the motor.
    let is_motion = device.device.kind == DeviceKind::Drive && wire.is_output() && index >= 0x6000;
    key.require(
        !is_motion || (index & 0x7FF, subindex) == (0x0FE, 1) && bit >= 16,
        "would overwrite an order to the drive; use a bit from 16 up of 0x60FE:1, or a maker's object",
    )?;
    if let Some(esi) = &device.esi {
        let (name, way) = (
            &esi.name,
            if wire.is_output() {
                "outputs"
            } else {
                "inputs"
            },
        );
        let is_wrong_way = esi
            .pdos(!wire.is_output())
            .any(|pdo| pdo.has(index, subindex));
        let is_listed = esi
            .pdos(wire.is_output())
            .any(|pdo| pdo.has(index, subindex));
        let bits = esi
            .mappable_bits(index, subindex)
            .filter(|_| is_listed || !is_wrong_way);
        let missing = format_args!("is no entry among the {way} of the {name}; see its ESI file");
        let bits = bits.ok_or_else(|| key.problem(missing))?;
        let fits = if is_digital {
            u16::from(bit) < bits
        } else {
            matches!(bits, 16 | 32)
        };
        key.require(
            fits,
            format_args!("does not fit that entry, which has {bits} bits"),
        )?;
    }
    Ok(Channel {
        wire,
        number,
        place,
        source,
    })
}

/// Index and subindex are hexadecimal, as makers print them. The bit is decimal.
pub(super) fn parse_address(text: &str) -> Option<Source> {
    let text = text.trim().to_lowercase().replace("0x", "");
    let (entry, bit) = text.split_once('.').unwrap_or((&text, "0"));
    let (index, subindex) = entry.split_once(':').unwrap_or((entry, "0"));
    let index = u16::from_str_radix(index, 16).ok().filter(|&it| it != 0)?;
    let (subindex, bit) = (u8::from_str_radix(subindex, 16).ok()?, bit.parse().ok()?);
    Some(Source::Entry {
        index,
        subindex,
        bit,
    })
}
