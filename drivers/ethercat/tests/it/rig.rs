//! A master on a simulated bus, with a wire that tests can watch and spoil.

use motiond_config::{Installation, Machine};
use motiond_ethercat::{BusError, Master, Network, SdoData, SdoRequest, Transport};
use motiond_rt_core::image::{DriveRequest, DriveState, Inputs, Link, Outputs};
use motiond_sim::{DriveId, DriveTruth, Fault, World};

/// Where a frame's first datagram has its command.
pub const COMMAND: usize = 16;

type Hook = Box<dyn FnMut(&mut [u8]) -> bool>;

pub struct Wire {
    pub world: World,
    pub now: u64,
    /// These may change a frame, and lose it by returning false.
    pub on_send: Hook,
    pub on_reply: Hook,
}

impl Wire {
    pub fn new(machine: &Machine) -> Self {
        Self::around(World::new(machine).unwrap())
    }

    pub fn around(world: World) -> Self {
        Self {
            world,
            now: 0,
            on_send: Box::new(|_| true),
            on_reply: Box::new(|_| true),
        }
    }
}

impl Transport for Wire {
    fn now(&self) -> u64 {
        self.now
    }

    fn send(&mut self, frame: &[u8]) {
        let mut copy = [0; motiond_ethercat::MAX_FRAME];
        let copy = &mut copy[..frame.len()];
        copy.copy_from_slice(frame);
        if (self.on_send)(copy) {
            self.world.receive(self.now, copy);
        }
    }

    fn receive(&mut self, buffer: &mut [u8], deadline: u64) -> Option<usize> {
        loop {
            let due = self.world.next_reply_at();
            let due = due.filter(|&due| due <= deadline.max(self.now));
            self.now = self.now.max(due.unwrap_or(deadline));
            let length = self.world.reply(self.now, buffer)?;
            if (self.on_reply)(&mut buffer[..length]) {
                return Some(length);
            }
        }
    }

    fn sleep_until(&mut self, time: u64) {
        self.now = self.now.max(time);
    }
}

pub fn axis(name: &str, extra: &str) -> String {
    format!(
        "[axes.{name}]\ntravel = [-1000, 1000]\nmax_velocity = 200\nmax_acceleration = 2000\n\
         max_jerk = 100_000\n{extra}\n"
    )
}

/// Axes x, y and z. The simulator adds a spindle and four terminals.
pub fn mill(extra: &str) -> String {
    ["x", "y", "z"].map(|name| axis(name, "")).concat() + extra
}

/// One axis, with more keys for it and for its drive on the bus.
pub fn one_drive(axis_keys: &str, device_keys: &str) -> String {
    axis("x", axis_keys) + &format!("[[bus.devices]]\nkind = 'drive'\nname = 'x'\n{device_keys}\n")
}

pub fn machine(text: &str) -> Machine {
    Machine::parse(text, "m.toml").unwrap_or_else(|error| panic!("{error}"))
}

/// Its profiles may be the made-up ESI files.
pub fn installation(text: &str) -> Installation {
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/esi/m.toml");
    Installation::parse(text, file).unwrap_or_else(|error| panic!("{error}"))
}

pub fn world(it: &Installation) -> World {
    World::with_cabinet(it, &it.cabinet).unwrap()
}

/// A device of one of those files, with more keys.
pub fn described(file: &str, product: u32, keys: &str) -> String {
    format!("[[bus.devices]]\nprofile = '{file}.xml'\nproduct = {product}\n{keys}\n")
}

pub struct Rig {
    pub master: Master<Wire>,
    pub network: Network,
    pub inputs: Inputs,
    pub outputs: Outputs,
    pub period: u64,
    pub next_wake: u64,
    pub drives: usize,
}

impl Rig {
    /// A master for one machine on the bus of another, before its first cycle.
    pub fn mismatched(expected: &Machine, real: &Machine) -> Self {
        Self::on(Network::new(expected).unwrap(), expected, Wire::new(real))
    }

    /// The same for two machine files.
    pub fn miswired(expected: &str, real: &str) -> Self {
        let (expected, real) = (installation(expected), world(&installation(real)));
        let network = Network::with_cabinet(&expected, &expected.cabinet);
        Self::on(
            network.unwrap_or_else(|error| panic!("{error}")),
            &expected,
            Wire::around(real),
        )
    }

    fn on(network: Network, expected: &Machine, wire: Wire) -> Self {
        Self {
            network: network.clone(),
            master: Master::new(network, wire),
            inputs: Inputs::default(),
            outputs: Outputs::default(),
            period: (expected.servo.period * 1e9).round() as u64,
            next_wake: 0,
            drives: expected.drive_names().len(),
        }
    }

    pub fn new(text: &str) -> Self {
        Self::miswired(text, text)
    }

    pub fn running(text: &str) -> Self {
        let mut rig = Self::new(text);
        rig.start().unwrap_or_else(|error| panic!("{error}"));
        rig
    }

    pub fn enabled(text: &str) -> Self {
        let mut rig = Self::running(text);
        rig.enable();
        rig
    }

    pub fn cycle(&mut self) -> Link {
        self.master.transport_mut().sleep_until(self.next_wake);
        let deadline = self.next_wake + self.period / 2;
        self.master
            .exchange(&self.outputs, &mut self.inputs, deadline);
        self.next_wake = (self.next_wake + self.period).strict_add_signed(self.master.correction());
        self.inputs.link
    }

    pub fn run(&mut self, cycles: usize) {
        for _ in 0..cycles {
            self.cycle();
        }
    }

    #[track_caller]
    pub fn run_until(&mut self, most_cycles: usize, mut is_done: impl FnMut(&mut Self) -> bool) {
        for _ in 0..most_cycles {
            self.cycle();
            if is_done(self) {
                return;
            }
        }
        panic!(
            "not done in {most_cycles} cycles: {:?} {:?}",
            self.inputs.link, self.inputs.drives[0]
        );
    }

    /// Cycles until the bus is good or has failed to start.
    pub fn start(&mut self) -> Result<(), BusError> {
        self.run_until(200_000, |rig| {
            rig.inputs.link == Link::Good || rig.master.fault().is_some()
        });
        self.master.fault().map_or(Ok(()), Err)
    }

    pub fn request(&mut self, request: DriveRequest) {
        for drive in &mut self.outputs.drives {
            drive.request = request;
        }
    }

    pub fn all_are(&self, state: DriveState) -> bool {
        self.inputs.drives[..self.drives]
            .iter()
            .all(|drive| drive.state == state)
    }

    /// Enables every drive where it stands, with its brake open.
    pub fn enable(&mut self) {
        for (order, drive) in self.outputs.drives.iter_mut().zip(&self.inputs.drives) {
            order.position = drive.position;
            order.release_brake = true;
        }
        self.request(DriveRequest::On);
        self.run_until(2000, |rig| rig.all_are(DriveState::On));
    }

    pub fn wire(&mut self) -> &mut Wire {
        self.master.transport_mut()
    }

    pub fn world(&self) -> &World {
        &self.master.transport().world
    }

    pub fn inject(&mut self, fault: Fault) {
        self.wire().world.inject(fault);
    }

    pub fn truth(&self, drive: usize) -> DriveTruth {
        self.world().drive(DriveId(drive))
    }

    pub fn sdo(&mut self, request: SdoRequest) -> Result<SdoData, BusError> {
        self.master.start_sdo(request)?;
        let mut reply = None;
        self.run_until(20_000, |rig| {
            reply = rig.master.take_sdo_reply();
            reply.is_some()
        });
        reply.unwrap()
    }

    pub fn read(&mut self, index: u16, subindex: u8) -> Result<SdoData, BusError> {
        self.read_at(0, index, subindex)
    }

    pub fn read_at(
        &mut self,
        position: u16,
        index: u16,
        subindex: u8,
    ) -> Result<SdoData, BusError> {
        self.sdo(SdoRequest {
            position,
            index,
            subindex,
            write: None,
        })
    }
}

#[track_caller]
pub fn assert_says(error: impl ToString, words: &[&str]) {
    let text = error.to_string();
    assert!(words.iter().all(|word| text.contains(word)), "{text}");
}

#[track_caller]
pub fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!(
        (value - expected).abs() <= tolerance,
        "{value} is not {expected} ± {tolerance}"
    );
}
