//! `motiond serve`: the machine in real time, behind its socket.

use std::path::PathBuf;

use motiond_ethercat::pcap::{self, WhenFull};

use crate::arguments::MachineArg;
use crate::background::Clock;
use crate::error::about;
use crate::server::{self, Listener};
use crate::servo::ServoThread;
use crate::session::Session;
use crate::{Failure, service};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    machine: MachineArg,
    /// The socket to serve
    #[arg(long, value_name = "PATH", env = "MOTIOND_SOCKET")]
    #[arg(default_value_os_t = motiond_api::default_socket())]
    socket: PathBuf,
    /// Where offsets, tools and the traces of faults are kept
    #[arg(long, value_name = "DIR", default_value_os_t = motiond_api::default_state_dir())]
    state_dir: PathBuf,
    /// Save the bus's frames, for Wireshark
    #[arg(long, value_name = "F.pcap")]
    pcap: Option<PathBuf>,
}

impl Args {
    pub fn new(machine: PathBuf, socket: PathBuf, state_dir: PathBuf) -> Self {
        Self {
            machine: MachineArg { machine },
            socket,
            state_dir,
            pcap: None,
        }
    }
}

pub(crate) fn run(args: &Args) -> Result<(), Failure> {
    service::init_logging();
    let machine = args.machine.load()?;
    for doubt in crate::arguments::doubts(&machine) {
        tracing::warn!("{doubt}");
    }
    // A second instance is refused here, before it has touched the bus or a file.
    let listener = Listener::bind(&args.socket, &machine.socket)?;
    let capture = args.pcap.as_deref();
    let capture = capture.map(|path| pcap::record(path, WhenFull::Drop).map_err(about(path)));
    let (tap, recorder) = capture.transpose()?.unzip();

    let timing = machine.servo.clone();
    let (mut session, parts) = Session::open(machine, Clock::Real, Some(&args.state_dir), tap)?;
    session.name_file(&args.machine.machine);
    let servo = ServoThread::start(parts, &timing)?;
    let served = server::run(listener, &mut session);
    drop(servo);

    if let Some(dropped @ 1..) = recorder.map(pcap::Recorder::finish).transpose()? {
        tracing::warn!("the capture lacks {dropped} frames, for the disk was too slow");
    }
    Ok(served?)
}
