//! `motiond sim-bus`: the simulated machine, answering on a network interface.

use std::error::Error;
use std::io::{self, BufRead, IsTerminal, Read};
use std::path::PathBuf;
use std::thread;

use motiond_config::{Installation, Machine};
use motiond_ethercat::{MAX_FRAME, RawSocket, Transport};
use motiond_sim::{DriveId, Input, Names, World};
use motiond_text::one_line;

use crate::servo::realtime;

/// With no frames the world still moves on this often, so that its watchdogs trip.
const IDLE_NS: u64 = 5_000_000;

/// Bytes in a line of stdin.
const MAX_LINE: u64 = 256;

/// Answer as the simulated machine on a network interface.
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The network interface to answer on, such as one end of a veth pair
    #[arg(long, value_name = "NAME")]
    interface: String,
    /// A machine file, or a built-in preset
    #[arg(long, value_name = "M", default_value = "mill")]
    machine: PathBuf,
}

/// Answers frames until the process is ended, and tells on stderr what the devices do.
pub fn run(args: Args) -> Result<(), Box<dyn Error>> {
    let Installation {
        machine,
        mut cabinet,
        ..
    } = Installation::load(&args.machine)?;
    // This process is no chip: a frame that it is too late for is not the master's fault.
    for device in &mut cabinet.devices {
        device.quirks.sync_window.get_or_insert(0);
    }
    let mut world = World::with_cabinet(&machine, &cabinet)?;
    let orders = take_orders(Names::new(&machine))?;
    let mut socket = RawSocket::open(&args.interface)?;
    let mut commentary = Commentary::new(&machine);
    // Hardware answers within microseconds, however busy the PC is.
    if let Err(lack) = realtime::enter(&machine.servo) {
        eprintln!("replies may come late on a busy PC: {lack}");
    }
    world.advance(socket.now());
    eprintln!(
        "{} simulated devices are answering",
        commentary.devices.len()
    );

    let mut frame = [0; MAX_FRAME];
    loop {
        let deadline = world.next_reply_at().unwrap_or(socket.now() + IDLE_NS);
        match socket.receive(&mut frame, deadline) {
            Some(length) => world.receive(socket.now(), &frame[..length]),
            None => world.advance(socket.now()),
        }
        while let Some(length) = world.reply(socket.now(), &mut frame) {
            socket.send(&frame[..length]);
        }
        while let Ok((input, value)) = orders.try_recv() {
            world.set_input(input, value);
        }
        commentary.tell_changes(&world);
    }
}

/// Reads lines such as `door 1` from a pipe or a file on stdin. A terminal is left alone, since
/// reading it would stop a process in the background.
fn take_orders(names: Names) -> io::Result<crossbeam_channel::Receiver<(Input, f64)>> {
    let (sender, orders) = crossbeam_channel::bounded(64);
    let parse = move |line: &str| -> Result<_, Box<dyn Error>> {
        let (name, value) = line
            .split_once(' ')
            .ok_or("write an input's name and its value")?;
        Ok((names.input(name)?, value.trim().parse()?))
    };
    thread::Builder::new().name("stdin".into()).spawn(move || {
        let (mut stdin, mut line) = (io::stdin().lock(), String::new());
        while !stdin.is_terminal()
            && matches!(stdin.by_ref().take(MAX_LINE).read_line(&mut line), Ok(1..))
        {
            match parse(line.trim()) {
                Ok(order) => _ = sender.send(order),
                Err(error) => eprintln!("`{}`: {error}", one_line(line.trim())),
            }
            line.clear();
        }
    })?;
    Ok(orders)
}

/// What was last told of each device's AL status, of each drive and of each output.
struct Commentary {
    devices: Vec<u16>,
    drives: Vec<(String, &'static str)>,
    outputs: Vec<(String, bool)>,
    analog_outputs: Vec<(String, f64)>,
}

impl Commentary {
    fn new(machine: &Machine) -> Self {
        let names = machine.drive_names().into_iter();
        Self {
            devices: vec![1; machine.devices().len()],
            drives: names.map(|name| (name.to_owned(), "off")).collect(),
            outputs: (machine.io.outputs.iter().map(|name| (name.clone(), false))).collect(),
            analog_outputs: (machine
                .io
                .analog_outputs
                .iter()
                .map(|name| (name.clone(), 0.0)))
            .collect(),
        }
    }

    fn tell_changes(&mut self, world: &World) {
        for (told, place) in self.devices.iter_mut().zip(0..) {
            let device = world.device(place).unwrap_or_default();
            if std::mem::replace(told, device.al_status) != device.al_status {
                let state = state_name(device.al_status);
                match device.al_status_code {
                    0 => eprintln!("device {place}: {state}"),
                    code => eprintln!("device {place}: {state}, AL status {code:#06x}"),
                }
            }
        }
        for (number, (name, told)) in self.outputs.iter_mut().enumerate() {
            if std::mem::replace(told, world.digital_output(number)) != *told {
                eprintln!("output {name}: {}", if *told { "on" } else { "off" });
            }
        }
        // An amplifier's volts change in every cycle, so only whole volts and zero are told.
        for (number, (name, told)) in self.analog_outputs.iter_mut().enumerate() {
            let volts = world.analog_output(number);
            if (volts - *told).abs() >= 0.99 || volts == 0.0 && told.abs() >= 0.01 {
                *told = volts;
                eprintln!("output {name}: {volts:.2} V");
            }
        }
        for (number, (name, told)) in self.drives.iter_mut().enumerate() {
            let drive = world.drive(DriveId(number));
            let state = match (drive.powered, drive.faulted) {
                (true, false) => "on",
                (true, true) => "stopping",
                (false, true) => "in fault",
                (false, false) => "off",
            };
            if std::mem::replace(told, state) != state {
                let (position, velocity) = (drive.position, drive.velocity);
                eprintln!("drive {name}: {state} at {position:.3}, velocity {velocity:.3}");
            }
        }
    }
}

fn state_name(al_status: u16) -> &'static str {
    match al_status & 0x0F {
        2 => "PRE-OP",
        4 => "SAFE-OP",
        8 => "OP",
        _ => "INIT",
    }
}
