//! `motiond scan`: lists a bus, and prints a machine file to start from.

mod file;
mod library;

use std::error::Error;
use std::io::{self, Write};
use std::path::PathBuf;

use motiond_config::DeviceKind;
use motiond_ethercat::{Identity, RawSocket};
use motiond_text::one_line;

use file::MachineFile;

/// List a bus, and print a machine file to start from.
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The network interface that the bus is plugged into
    #[arg(long, value_name = "NAME")]
    interface: String,
    /// A folder with the vendors' ESI files, to describe the devices by
    #[arg(long, value_name = "DIR")]
    esi: Option<PathBuf>,
}

/// Lists the devices on stderr, and prints the machine file on stdout.
pub fn run(args: Args) -> Result<(), Box<dyn Error>> {
    let files = args.esi.as_deref().map(library::list).transpose()?;
    let surveyed = motiond_ethercat::survey(RawSocket::open(&args.interface)?)?;
    let devices = library::describe(surveyed, &files.unwrap_or_default());
    for (place, device) in devices.iter().enumerate() {
        let Identity { vendor, product } = device.surveyed.found.identity;
        let (kind, name) = (device.kind().name(), one_line(&device.surveyed.found.name));
        let note = match (&args.esi, &device.esi) {
            (Some(_), None) => "  (no ESI file has it)",
            _ => "",
        };
        eprintln!("{place:3}  {kind:14}  {vendor:#010x}:{product:#010x}  {name}{note}");
    }
    let file = MachineFile::new(&args.interface, devices);
    if !file.has(DeviceKind::Drive) {
        eprintln!(
            "The bus has no drive. Before the file loads, give it an axis with an `amplifier`."
        );
    }
    Ok(write!(io::stdout(), "{file}")?)
}
