//! `motiond scan`: lists a bus, and prints a machine file to start from.

use std::error::Error;
use std::fmt::{self, Display, Formatter};
use std::io::{self, Write};

use motiond_config::{DeviceKind, FORMAT, MAX_ANALOG, MAX_DIGITAL, MAX_DRIVES};
use motiond_ethercat::{Found, Identity, RawSocket, built_in_profile_for};
use motiond_rt_core::path::AXIS_NAMES;
use motiond_text::printable;

/// Each kind of terminal: its list in `[io]`, the stem of its names, and the list's limit.
const IO_LISTS: [(DeviceKind, &str, &str, usize); 5] = [
    (DeviceKind::DigitalInput, "inputs", "in", MAX_DIGITAL),
    (DeviceKind::DigitalOutput, "outputs", "out", MAX_DIGITAL),
    (
        DeviceKind::AnalogInput,
        "analog_inputs",
        "analog_in",
        MAX_ANALOG,
    ),
    (
        DeviceKind::AnalogOutput,
        "analog_outputs",
        "analog_out",
        MAX_ANALOG,
    ),
    (DeviceKind::Encoder, "encoders", "encoder", MAX_ANALOG),
];

const PREFACE: &str = "\
# A scan cannot see the mechanics. Before you enable the drives, set every value under [axes]:
# those below are placeholders, chosen small. For a spindle, name its drive \"spindle\" and
# replace its axis by [spindle]. The kinds of terminal are guessed from their process data.";

const PLACEHOLDER_AXIS: &str = "\
counts_per_unit = 1000
travel = [-10, 10]
max_velocity = 5
max_acceleration = 50
max_jerk = 1000
homing = { method = \"switch\" }";

/// List a bus, and print a machine file to start from.
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The network interface that the bus is plugged into
    #[arg(long, value_name = "NAME")]
    interface: String,
}

/// Lists the devices on stderr, and prints the machine file on stdout.
pub fn run(args: Args) -> Result<(), Box<dyn Error>> {
    let devices = motiond_ethercat::scan(RawSocket::open(&args.interface)?)?;
    for (place, device) in devices.iter().enumerate() {
        let Identity { vendor, product } = device.identity;
        let (kind, name) = (device.kind.name(), one_line(&device.name));
        eprintln!("{place:3}  {kind:14}  {vendor:#010x}:{product:#010x}  {name}");
    }
    if !devices
        .iter()
        .any(|device| device.kind == DeviceKind::Drive)
    {
        return Err("the bus has no CiA 402 drive, so there is no machine file to print".into());
    }
    let file = MachineFile {
        interface: &args.interface,
        devices: &devices,
    };
    Ok(write!(io::stdout(), "{file}")?)
}

/// A device's name comes from its EEPROM, and must not end a comment.
fn one_line(text: &str) -> String {
    printable(&text.replace(['\n', '\t'], " "))
}

fn axis_name(number: usize) -> String {
    AXIS_NAMES
        .get(number)
        .map_or_else(|| format!("axis{number}"), |&name| name.into())
}

struct MachineFile<'a> {
    interface: &'a str,
    devices: &'a [Found],
}

impl Display for MachineFile<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "{PREFACE}\n\nformat = {FORMAT}")?;
        for number in 0..self.of_kind(DeviceKind::Drive).count().min(MAX_DRIVES) {
            writeln!(f, "\n[axes.{}]\n{PLACEHOLDER_AXIS}", axis_name(number))?;
        }
        self.write_io(f)?;
        // A JSON string is a TOML string.
        let interface = serde_json::Value::from(self.interface);
        writeln!(f, "\n[bus]\ninterface = {interface}")?;
        self.write_devices(f)
    }
}

impl MachineFile<'_> {
    fn of_kind(&self, kind: DeviceKind) -> impl Iterator<Item = &Found> {
        self.devices
            .iter()
            .filter(move |device| device.kind == kind)
    }

    fn write_io(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "\n[io]")?;
        for (kind, list, stem, most) in IO_LISTS {
            let channels: usize = self.of_kind(kind).map(|device| device.channels).sum();
            let names = Vec::from_iter((0..channels.min(most)).map(|n| format!("{stem}{n}")));
            writeln!(f, "{list} = {names:?}")?;
        }
        Ok(())
    }

    fn write_devices(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut axes = (0..MAX_DRIVES).map(axis_name);
        for (place, device) in self.devices.iter().enumerate() {
            writeln!(f, "\n[[bus.devices]] # {place}: {}", one_line(&device.name))?;
            if device.channels > 0 {
                let (kind, channels) = (device.kind.name(), device.channels.min(MAX_DIGITAL));
                writeln!(f, "kind = \"{kind}\"\nchannels = {channels}")?;
            } else if device.kind == DeviceKind::Drive
                && let Some(name) = axes.next()
            {
                let profile = built_in_profile_for(device.identity).unwrap_or("cia402");
                writeln!(
                    f,
                    "kind = \"drive\"\nname = \"{name}\"\nprofile = \"{profile}\""
                )?;
            } else {
                writeln!(f, "kind = \"passive\"")?;
            }
            let Identity { vendor, product } = device.identity;
            writeln!(f, "vendor = {vendor:#x}\nproduct = {product:#x}")?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use motiond_config::Machine;

    use super::*;

    #[test]
    fn the_file_loads_whatever_the_names_and_numbers_of_the_devices() {
        let found = |kind, channels| Found {
            name: "A\n[axes.evil]\r\u{1b}[2J\u{7f}".into(),
            identity: Identity {
                vendor: 0x83,
                product: 5,
            },
            kind,
            channels,
        };
        let mut devices = vec![found(DeviceKind::Drive, 0); 34];
        devices.extend(IO_LISTS.map(|(kind, ..)| found(kind, 80)));
        let text = MachineFile {
            interface: "a\"b",
            devices: &devices,
        }
        .to_string();

        let machine = Machine::parse(&text, "scan.toml").unwrap_or_else(|error| panic!("{error}"));
        assert_eq!((machine.axes.len(), machine.devices().len()), (32, 39));
        assert_eq!(machine.bus.interface.as_deref(), Some("a\"b"));
        assert_eq!(machine.bus.devices[0].profile.as_deref(), Some("omron-g5"));
    }
}
