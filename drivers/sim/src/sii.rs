//! The SubDevice information interface: what a device's EEPROM says of it.

use crate::bytes::put;
use crate::esc::Channel;

/// The vendor id of the simulator's own devices. It is far above those given to makers.
pub const SIMULATED_VENDOR: u32 = 0x0FFF_0001;
pub const REVISION: u32 = 0x0001_0000;

pub const MAILBOX_SIZE: usize = 128;
/// The sync managers of a drive's mailbox: for requests, and for replies.
pub const MAILBOXES: [Channel; 2] = [
    Channel {
        number: 0,
        start: 0x1000,
        len: MAILBOX_SIZE,
        control: 0x26,
    },
    Channel {
        number: 1,
        start: 0x1080,
        len: MAILBOX_SIZE,
        control: 0x22,
    },
];

/// Bytes: 32 kbit.
const EEPROM_SIZE: usize = 4096;
const FIRST_CATEGORY: usize = 0x80;

// Categories.
const STRINGS: u16 = 10;
const GENERAL: u16 = 30;
const FMMUS: u16 = 40;
const SYNC_MANAGERS: u16 = 41;
const TX_PDOS: u16 = 50;
const RX_PDOS: u16 = 51;
const CLOCKS: u16 = 60;

// The strings, which count from 1.
const ORDER_CODE: u8 = 1;
const NAME: u8 = 2;
const GROUP: u8 = 3;
const DC_MODE: u8 = 4;

#[derive(Clone, Copy)]
pub struct Identity {
    pub vendor: u32,
    pub product: u32,
    pub serial: u32,
}

pub struct Pdo {
    pub index: u16,
    /// Whether it is part of the process data at power-on.
    pub assigned: bool,
    /// As in a mapping object: index, subindex and length in bits.
    pub entries: Vec<u32>,
}

/// The sync managers that carry a device's process data.
#[derive(Clone, Copy, Default)]
pub struct ProcessData {
    pub outputs: Option<Channel>,
    pub inputs: Option<Channel>,
}

pub struct Description {
    pub identity: Identity,
    pub name: String,
    /// Only drives have a mailbox.
    pub is_drive: bool,
    pub process_data: ProcessData,
    pub output_pdos: Vec<Pdo>,
    pub input_pdos: Vec<Pdo>,
}

impl Description {
    pub fn image(&self) -> Vec<u8> {
        let ProcessData { outputs, inputs } = self.process_data;
        let mut image = self.fixed_part();
        for (category, mut data) in [
            (STRINGS, self.strings()),
            (GENERAL, self.general()),
            (FMMUS, self.fmmus()),
            (SYNC_MANAGERS, self.sync_managers()),
            (TX_PDOS, pdos(&self.input_pdos, inputs)),
            (RX_PDOS, pdos(&self.output_pdos, outputs)),
            (CLOCKS, clock_modes()),
        ] {
            data.resize(data.len().next_multiple_of(2), 0);
            if !data.is_empty() {
                image.extend(category.to_le_bytes());
                image.extend((data.len() as u16 / 2).to_le_bytes());
                image.extend(data);
            }
        }
        // Erased memory reads as the end marker.
        image.resize(EEPROM_SIZE, 0xFF);
        image
    }

    fn fixed_part(&self) -> Vec<u8> {
        let mut image = vec![0; FIRST_CATEGORY];
        // The firmware is on SPI, and the SYNC unit is on.
        put(&mut image, 0, 0x0405_u16.to_le_bytes());
        image[14] = checksum(&image[..14]);
        let id = self.identity;
        for (n, value) in [id.vendor, id.product, REVISION, id.serial]
            .iter()
            .enumerate()
        {
            put(&mut image, 0x10 + 4 * n, value.to_le_bytes());
        }
        if self.is_drive {
            for (n, channel) in MAILBOXES.iter().enumerate() {
                put(
                    &mut image,
                    0x30 + 4 * n,
                    (channel.start as u16).to_le_bytes(),
                );
                put(&mut image, 0x32 + 4 * n, (channel.len as u16).to_le_bytes());
            }
            // The mailbox speaks CoE.
            image[0x38] = 0x04;
        }
        // The size in kbit less one, and the version.
        put(&mut image, 0x7C, [(EEPROM_SIZE / 128 - 1) as u8, 0, 1, 0]);
        image
    }

    fn strings(&self) -> Vec<u8> {
        let name = format!("{} (simulated)", self.name);
        let group = if self.is_drive { "Drives" } else { "Terminals" };
        let strings = [self.name.as_str(), &name, group, "DC"];
        let mut data = vec![strings.len() as u8];
        for string in strings {
            data.push(string.len() as u8);
            data.extend(string.bytes());
        }
        data
    }

    fn general(&self) -> Vec<u8> {
        let mut data = vec![0; 32];
        put(&mut data, 0, [GROUP, 0, ORDER_CODE, NAME]);
        if self.is_drive {
            // SDO, PDO assignment and PDO configuration; one CiA 402 channel.
            (data[5], data[9]) = (0x0D, 1);
        }
        // The group again, and two MII ports.
        (data[14], data[16]) = (GROUP, 0x11);
        data
    }

    fn fmmus(&self) -> Vec<u8> {
        let ProcessData { outputs, inputs } = self.process_data;
        [outputs.and(Some(1)), inputs.and(Some(2))]
            .into_iter()
            .flatten()
            .collect()
    }

    fn sync_managers(&self) -> Vec<u8> {
        let [requests, replies] = MAILBOXES.map(|c| self.is_drive.then_some(c));
        let ProcessData { outputs, inputs } = self.process_data;
        let mut data = Vec::new();
        for (usage, channel) in (1..).zip([requests, replies, outputs, inputs]) {
            let Some(channel) = channel else { continue };
            data.extend((channel.start as u16).to_le_bytes());
            data.extend((channel.len as u16).to_le_bytes());
            data.extend([channel.control, 0, 1, usage]);
        }
        data
    }
}

fn pdos(pdos: &[Pdo], channel: Option<Channel>) -> Vec<u8> {
    let mut data = Vec::new();
    for pdo in pdos {
        let sync_manager = (channel.filter(|_| pdo.assigned)).map_or(0xFF, |c| c.number as u8);
        data.extend(pdo.index.to_le_bytes());
        data.extend([pdo.entries.len() as u8, sync_manager, 0, 0, 0, 0]);
        for entry in &pdo.entries {
            let [bits, sub, low, high] = entry.to_le_bytes();
            // BOOLEAN, UNSIGNED8, UNSIGNED16 or UNSIGNED32.
            let data_type = match bits {
                1 => 1,
                8 => 5,
                16 => 6,
                _ => 7,
            };
            data.extend([low, high, sub, 0, data_type, bits, 0, 0]);
        }
    }
    data
}

/// One mode: SYNC0 at the master's cycle.
fn clock_modes() -> Vec<u8> {
    let mut data = vec![0; 24];
    // AssignActivate 0x0300, and a cycle factor of 1.
    put(&mut data, 14, [0x00, 0x03, 1, 0, DC_MODE]);
    data
}

/// CRC-8 with the polynomial x⁸ + x² + x + 1, from 0xFF.
fn checksum(bytes: &[u8]) -> u8 {
    let shift = |crc: u8, _| crc << 1 ^ if crc & 0x80 != 0 { 0x07 } else { 0 };
    (bytes.iter()).fold(0xFF, |crc, byte| (0..8).fold(crc ^ byte, shift))
}
