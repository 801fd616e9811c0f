//! The SubDevice information interface: what a device's EEPROM says of it (ETG.2010).

use motiond_config::esi::{Description, Pdo, Usage};

use crate::bytes::{checksum, put};

/// Bytes: 32 kbit, or more where the PDOs need it.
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

pub fn image(device: &Description, serial: u32, alias: u16) -> Vec<u8> {
    let (mut image, texts) = (fixed_part(device, serial, alias), texts(device));
    for (category, mut data) in [
        (STRINGS, strings(&texts)),
        (GENERAL, general(device)),
        (FMMUS, fmmus(device)),
        (SYNC_MANAGERS, sync_managers(device)),
        (TX_PDOS, pdos(device.pdos(false), &texts)),
        (RX_PDOS, pdos(device.pdos(true), &texts)),
        (CLOCKS, clock_modes(device)),
    ] {
        data.resize(data.len().next_multiple_of(2), 0);
        if let Ok(words @ 1..0x3000) = u16::try_from(data.len() / 2) {
            image.extend(category.to_le_bytes());
            image.extend(words.to_le_bytes());
            image.extend(data);
        }
    }
    // Erased memory reads as the end marker.
    let size = (image.len() + 2).next_power_of_two().max(EEPROM_SIZE);
    image.resize(size, 0xFF);
    // The size in kbit less one, and the version.
    put(&mut image, 0x7C, ((size / 128 - 1) as u16).to_le_bytes());
    image[0x7E] = 1;
    image
}

fn fixed_part(device: &Description, serial: u32, alias: u16) -> Vec<u8> {
    let mut image = Vec::from_iter(device.chip_setup.iter().copied().take(14));
    image.resize(FIRST_CATEGORY, 0);
    put(&mut image, 8, alias.to_le_bytes());
    image[14] = checksum(&image[..14]);
    let identity = [device.vendor, device.product, device.revision, serial];
    for (n, value) in identity.iter().enumerate() {
        put(&mut image, 0x10 + 4 * n, value.to_le_bytes());
    }
    for it in &device.sync_managers {
        let at = match it.usage {
            Usage::Requests => 0x30,
            Usage::Replies => 0x34,
            _ => continue,
        };
        put(&mut image, at, it.start.to_le_bytes());
        put(&mut image, at + 2, it.size.to_le_bytes());
    }
    // The protocols that the mailbox speaks.
    image[0x38] = if device.coe.is_some() { 0x04 } else { 0 };
    image
}

/// A device without a dictionary has the names of its entries here.
fn texts(device: &Description) -> Vec<&str> {
    let group = if device.is_drive() {
        "Drives"
    } else {
        "Terminals"
    };
    let mut texts = vec![&*device.name, &device.title, group];
    for entry in device
        .pdos
        .iter()
        .flat_map(|pdo| &pdo.entries)
        .filter(|_| device.coe.is_none())
    {
        if texts.len() < 64 && !entry.name.is_empty() && !texts.contains(&&*entry.name) {
            texts.push(&entry.name);
        }
    }
    texts
}

fn strings(strings: &[&str]) -> Vec<u8> {
    let mut data = vec![strings.len() as u8];
    for string in strings {
        let latin = Vec::from_iter(string.chars().map(|it| u8::try_from(it).unwrap_or(b'?')));
        data.push(latin.len() as u8);
        data.extend(latin);
    }
    data
}

fn general(device: &Description) -> Vec<u8> {
    let mut data = vec![0; 32];
    put(&mut data, 0, [GROUP, 0, ORDER_CODE, NAME]);
    if let Some(coe) = &device.coe {
        let can = [
            (coe.can_assign, 0x04),
            (coe.can_map, 0x08),
            (coe.has_complete_access, 0x20),
        ];
        data[5] = can
            .iter()
            .filter(|it| it.0)
            .fold(0x01, |bits, it| bits | it.1);
    }
    data[11] = u8::from(device.lacks_lrw) << 1;
    // The CiA 402 channels, the group again, and two MII ports.
    (data[9], data[14], data[16]) = (device.axes() as u8, GROUP, 0x11);
    data
}

fn fmmus(device: &Description) -> Vec<u8> {
    let has = |is_output| device.pdos(is_output).next().is_some();
    [(true, 1), (false, 2)]
        .into_iter()
        .filter(|it| has(it.0))
        .map(|it| it.1)
        .collect()
}

fn sync_managers(device: &Description) -> Vec<u8> {
    let mut data = Vec::new();
    for (it, number) in device.sync_managers.iter().zip(0..) {
        let assigned = device
            .pdos
            .iter()
            .filter(|pdo| pdo.sync_manager == Some(number));
        let size = match it.usage {
            Usage::Requests | Usage::Replies => it.size,
            _ => assigned.map(Pdo::bits).sum::<usize>().div_ceil(8) as u16,
        };
        data.extend(it.start.to_le_bytes());
        data.extend(size.to_le_bytes());
        data.extend([it.control, 0, (size > 0).into(), it.usage as u8]);
    }
    data
}

fn pdos<'a>(pdos: impl Iterator<Item = &'a Pdo>, texts: &[&str]) -> Vec<u8> {
    let mut data = Vec::new();
    for pdo in pdos.filter(|pdo| !pdo.entries.is_empty()) {
        data.extend(pdo.index.to_le_bytes());
        data.extend([
            pdo.entries.len() as u8,
            pdo.sync_manager.unwrap_or(0xFF),
            0,
            0,
            0,
            0,
        ]);
        for entry in &pdo.entries {
            // BOOLEAN, INTEGER16, UNSIGNED8, UNSIGNED16 or UNSIGNED32.
            let data_type = match entry.bits {
                1 => 1,
                16 if entry.data_type == "INT" => 3,
                8 => 5,
                16 => 6,
                _ => 7,
            };
            data.extend(entry.index.to_le_bytes());
            let name = texts
                .iter()
                .position(|it| *it == entry.name)
                .map_or(0, |it| it as u8 + 1);
            data.extend([entry.subindex, name, data_type, entry.bits as u8, 0, 0]);
        }
    }
    data
}

fn clock_modes(device: &Description) -> Vec<u8> {
    let mut data = Vec::new();
    for mode in &device.clock_modes {
        let mut record = [0; 24];
        put(&mut record, 0, mode.sync0_cycle.to_le_bytes());
        put(&mut record, 8, mode.sync1_shift.to_le_bytes());
        put(&mut record, 12, mode.sync1_factor.to_le_bytes());
        put(&mut record, 14, mode.activation.to_le_bytes());
        put(&mut record, 16, mode.sync0_factor.to_le_bytes());
        data.extend(record);
    }
    data
}
