//! The least of a master: datagrams, the EEPROM and SDOs, written from the specification.

use motiond_config::Machine;
use motiond_sim::{Fault, Names, World};

pub const APRD: u8 = 1;
pub const APWR: u8 = 2;
pub const APRW: u8 = 3;
pub const FPRD: u8 = 4;
pub const FPWR: u8 = 5;
pub const BRD: u8 = 7;
pub const BWR: u8 = 8;
pub const LRD: u8 = 10;
pub const LWR: u8 = 11;
pub const LRW: u8 = 12;
pub const FRMW: u8 = 14;

pub const MS: u64 = 1_000_000;

pub const X: &str = "
[axes.x]
travel = [-1000, 1000]
max_velocity = 200
max_acceleration = 2000
max_jerk = 100_000
";

/// Command, address and data.
pub type Datagram<'a> = (u8, u32, &'a [u8]);

pub fn frame(index: u8, datagrams: &[Datagram]) -> Vec<u8> {
    let mut body = Vec::new();
    for (n, (command, address, data)) in datagrams.iter().enumerate() {
        let more = if n + 1 < datagrams.len() { 0x8000 } else { 0 };
        body.extend([*command, index]);
        body.extend(address.to_le_bytes());
        body.extend((data.len() as u16 | more).to_le_bytes());
        body.extend([0, 0].iter().chain(*data).chain(&[0, 0]));
    }
    let mut frame = [[0xFF; 6], [0x10; 6]].concat();
    frame.extend([0x88, 0xA4]);
    frame.extend((body.len() as u16 | 0x1000).to_le_bytes());
    frame.extend(body);
    frame
}

pub fn at(device: u16, register: u16) -> u32 {
    u32::from(register) << 16 | u32::from(device)
}

pub fn station(place: u16) -> u16 {
    0x1000 + place
}

pub fn number(bytes: &[u8]) -> u64 {
    (bytes.iter().rev()).fold(0, |sum, &byte| sum << 8 | u64::from(byte))
}

pub struct Master {
    pub world: World,
    pub names: Names,
    pub now: u64,
    pub devices: u16,
    /// Every frame sent, with its time.
    pub sent: Vec<(u64, Vec<u8>)>,
}

/// Just what the text says, without the spindle and terminals that loading would add.
pub fn bare_machine(text: &str) -> Machine {
    toml::from_str(text).unwrap()
}

impl Master {
    /// Powers the machine on and gives out station addresses.
    pub fn new(text: &str) -> Self {
        let machine = bare_machine(text);
        let mut master = Self {
            world: World::new(&machine).unwrap(),
            names: Names::new(&machine),
            now: 0,
            devices: machine.devices().len() as u16,
            sent: Vec::new(),
        };
        for place in 0..master.devices {
            let address = station(place).to_le_bytes();
            assert_eq!(
                master
                    .send(APWR, at(place.wrapping_neg(), 0x10), &address)
                    .1,
                1
            );
        }
        master
    }

    pub fn wait(&mut self, nanoseconds: u64) {
        self.now += nanoseconds;
        self.world.advance(self.now);
    }

    pub fn inject(&mut self, fault: Fault) {
        self.world.inject(fault);
    }

    pub fn reply(&mut self) -> Option<Vec<u8>> {
        let mut buffer = [0; 1514];
        let len = self.world.reply(self.now, &mut buffer)?;
        Some(buffer[..len].to_vec())
    }

    pub fn exchange(&mut self, frame: &[u8]) -> Option<Vec<u8>> {
        self.world.receive(self.now, frame);
        self.sent.push((self.now, frame.to_vec()));
        self.reply()
    }

    /// One datagram's data and working counter, if a reply comes.
    pub fn try_send(&mut self, command: u8, address: u32, data: &[u8]) -> Option<(Vec<u8>, u16)> {
        let reply = self.exchange(&frame(0, &[(command, address, data)]))?;
        let (data, counter) = reply[26..].split_at(data.len());
        Some((data.to_vec(), number(counter) as u16))
    }

    pub fn send(&mut self, command: u8, address: u32, data: &[u8]) -> (Vec<u8>, u16) {
        self.try_send(command, address, data).unwrap()
    }

    pub fn read_bytes(&mut self, place: u16, register: u16, len: usize) -> Vec<u8> {
        let (data, counter) = self.send(FPRD, at(station(place), register), &vec![0; len]);
        assert_eq!(counter, 1, "read of {register:#06x}");
        data
    }

    pub fn read(&mut self, place: u16, register: u16, len: usize) -> u64 {
        number(&self.read_bytes(place, register, len))
    }

    pub fn write(&mut self, place: u16, register: u16, data: &[u8]) {
        let (_, counter) = self.send(FPWR, at(station(place), register), data);
        assert_eq!(counter, 1, "write to {register:#06x}");
    }

    /// AL status and AL status code.
    pub fn state(&self, place: u16) -> (u16, u16) {
        let device = self.world.device(place.into()).unwrap();
        (device.al_status, device.al_status_code)
    }

    /// Gives a firmware its time for PRE-OP and SAFE-OP. For OP it needs frames.
    pub fn request(&mut self, place: u16, control: u8) -> (u16, u16) {
        let before = self.state(place);
        self.write(place, 0x120, &[control, 0]);
        if self.state(place) == before && control != 8 {
            self.wait(2 * MS);
        }
        (
            self.read(place, 0x130, 2) as u16,
            self.read(place, 0x134, 2) as u16,
        )
    }

    pub fn eeprom(&mut self, place: u16, word: u16, len: usize) -> Vec<u8> {
        let mut bytes = Vec::new();
        while bytes.len() < len {
            let [low, high] = (word + bytes.len() as u16 / 2).to_le_bytes();
            self.write(place, 0x502, &[0, 1, low, high, 0, 0]);
            self.await_eeprom(place);
            bytes.extend(self.read_bytes(place, 0x508, 8));
        }
        bytes.truncate(len);
        bytes
    }

    /// Returns the control word.
    pub fn await_eeprom(&mut self, place: u16) -> u64 {
        while self.read(place, 0x502, 2) & 0x8000 != 0 {
            self.wait(MS / 10);
        }
        self.read(place, 0x502, 2)
    }

    pub fn category(&mut self, place: u16, wanted: u64) -> Option<Vec<u8>> {
        let mut word = 0x40;
        loop {
            let header = self.eeprom(place, word, 4);
            let words = number(&header[2..]) as u16;
            match number(&header[..2]) {
                0xFFFF => return None,
                kind if kind == wanted => {
                    return Some(self.eeprom(place, word + 2, 2 * words as usize));
                }
                _ => word += 2 + words,
            }
        }
    }

    pub fn sync_manager(&mut self, place: u16, unit: u16, start: u16, len: u16, control: u8) {
        self.write(place, 0x806 + 8 * unit, &[0]);
        let registers = [start.to_le_bytes(), len.to_le_bytes(), [control, 0], [1, 0]];
        self.write(place, 0x800 + 8 * unit, registers.as_flattened());
    }

    /// Maps a range of logical bits. `kind` is 1 to read and 2 to write.
    pub fn fmmu(&mut self, place: u16, bits: std::ops::Range<u32>, physical: u16, kind: u8) {
        let (first, last) = (bits.start, bits.end - 1);
        let mut registers = (first / 8).to_le_bytes().to_vec();
        registers.extend(((last / 8 - first / 8 + 1) as u16).to_le_bytes());
        registers.extend([first as u8 % 8, last as u8 % 8]);
        registers.extend(physical.to_le_bytes().into_iter().chain([0, kind, 1]));
        self.write(place, 0x600 + 16 * u16::from(kind), &registers);
    }

    pub fn start_mailbox(&mut self, place: u16) {
        self.sync_manager(place, 0, 0x1000, 128, 0x26);
        self.sync_manager(place, 1, 0x1080, 128, 0x22);
        assert_eq!(self.request(place, 2), (2, 0));
    }

    /// Gives the firmware its time, and returns the working counter.
    pub fn post(&mut self, place: u16, kind_and_counter: u8, body: &[u8]) -> u16 {
        let mut message = [&[body.len() as u8, 0, 0, 0, 0, kind_and_counter], body].concat();
        message.resize(128, 0);
        let (_, counter) = self.send(FPWR, at(station(place), 0x1000), &message);
        self.wait(MS);
        counter
    }

    /// The message that waits in the mailbox, with its header.
    pub fn fetch(&mut self, place: u16) -> Option<Vec<u8>> {
        let is_full = self.read(place, 0x80D, 1) & 8 != 0;
        let message = is_full.then(|| self.read_bytes(place, 0x1080, 128))?;
        Some(message[..6 + usize::from(message[0])].to_vec())
    }

    /// The reply from its command byte on, or the abort code.
    fn sdo(&mut self, place: u16, body: &[u8]) -> Result<Vec<u8>, u32> {
        assert_eq!(self.post(place, 3, body), 1);
        let is_sdo = |message: &Vec<u8>| message[7] != 0x10;
        let reply = std::iter::from_fn(|| self.fetch(place))
            .find(is_sdo)
            .unwrap();
        assert_eq!(reply[9..12], body[3..6]);
        match reply[8] {
            0x80 => Err(number(&reply[12..16]) as u32),
            _ => Ok(reply[8..].to_vec()),
        }
    }

    pub fn upload(&mut self, place: u16, index: u16, sub: u8) -> Result<Vec<u8>, u32> {
        let reply = self.sdo(place, &sdo_request(0x40, index, sub, &[]))?;
        Ok(match reply[0] & 2 {
            0 => reply[8..][..number(&reply[4..8]) as usize].to_vec(),
            _ => reply[4..8 - usize::from(reply[0] >> 2 & 3)].to_vec(),
        })
    }

    pub fn download(&mut self, place: u16, index: u16, sub: u8, data: &[u8]) -> Result<(), u32> {
        let command = 0x23 | (4 - data.len() as u8) << 2;
        let reply = self.sdo(place, &sdo_request(command, index, sub, data))?;
        assert_eq!(reply[0], 0x60);
        Ok(())
    }

    /// Writes a PDO's entries, or a sync manager's PDOs.
    pub fn download_list(&mut self, place: u16, index: u16, items: &[u32]) -> Result<(), u32> {
        let size = if index >= 0x1C00 { 2 } else { 4 };
        self.download(place, index, 0, &[0])?;
        for (sub, item) in (1..).zip(items) {
            self.download(place, index, sub, &item.to_le_bytes()[..size])?;
        }
        self.download(place, index, 0, &[items.len() as u8])
    }

    /// Measures the delays, and makes each device's system time the master's plus `epoch`.
    pub fn align_clocks(&mut self, epoch: u64) {
        self.send(BWR, at(0, 0x900), &[0; 4]);
        let loop_time = |master: &mut Self, place| match place + 1 < master.devices {
            true => master.read(place, 0x904, 4) - master.read(place, 0x900, 4),
            false => 0,
        };
        for place in 0..self.devices {
            let delay = (loop_time(self, 0) - loop_time(self, place)) / 2;
            let offset = (epoch + self.now + delay).wrapping_sub(self.read(place, 0x918, 8));
            self.write(place, 0x920, &offset.to_le_bytes());
            self.write(place, 0x928, &(delay as u32).to_le_bytes());
        }
    }

    pub fn start_sync0(&mut self, place: u16, start: u64, cycle: u64) {
        self.write(place, 0x981, &[0]);
        self.write(place, 0x990, &start.to_le_bytes());
        self.write(place, 0x9A0, &(cycle as u32).to_le_bytes());
        self.write(place, 0x981, &[3]);
    }
}

pub fn sdo_request(command: u8, index: u16, sub: u8, data: &[u8]) -> Vec<u8> {
    let [low, high] = index.to_le_bytes();
    let mut body = [&[0, 0x20, command, low, high, sub], data].concat();
    body.resize(10, 0);
    body
}

#[track_caller]
pub fn assert_near(actual: f64, expected: f64, tolerance: f64) {
    let is_near = (actual - expected).abs() <= tolerance;
    assert!(is_near, "{actual} is not {expected} ± {tolerance}");
}
