//! Lists the devices on a bus.

use std::task::Poll;

use ethercrab::subdevice_group::PreOp;
use ethercrab::{MainDevice, SubDevice, SubDeviceRef};
use motiond_config::{DeviceKind, SdoType};

use crate::acyclic::{Channel, Task};
use crate::error::Label;
use crate::port::Port;
use crate::setup::{Group, count_devices, identity_of};
use crate::{BusError, Cause, Identity, Transport, built_in_profile_for, sdo};

const STEP_NS: u64 = 1_000_000;
const DEVICE_TYPE: u16 = 0x1000;
const DRIVE_PROFILE: u16 = 402;

const FIRST_CATEGORY: u16 = 0x40;
const INPUT_PDOS: u16 = 50;
const OUTPUT_PDOS: u16 = 51;
const END_OF_CATEGORIES: u16 = 0xFFFF;
/// Bounds the walk through a damaged EEPROM.
const MAX_CATEGORIES: usize = 64;
/// A PDO's header, and each of its entries.
const RECORD: usize = 8;
const UNASSIGNED: u8 = 0xFF;

/// A device that [`scan`] found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Found {
    /// The name in its EEPROM.
    pub name: String,
    /// Its vendor and product.
    pub identity: Identity,
    /// What it seems to be, from its device type and its default process data.
    pub kind: DeviceKind,
    /// A terminal's channel count.
    pub channels: usize,
}

/// Lists the devices in their order on the wire. It takes them to PRE-OP, and writes no object.
pub fn scan(transport: impl Transport) -> Result<Vec<Found>, BusError> {
    let mut port = Port::new(transport);
    let channel = Channel::new();
    let mut task = Task::new(channel.clone(), async move {
        let listed = channel.run(list).await;
        match channel.topology.take_rejected() {
            Some(position) => Err(Label::new(position, "unnamed").error(Cause::Topology)),
            None => listed,
        }
    });
    loop {
        let deadline = port.transport.now() + STEP_NS;
        if let Poll::Ready(result) = task.run_until(&mut port, deadline) {
            return result;
        }
        port.transport.sleep_until(deadline);
    }
}

async fn list(main: &MainDevice<'_>) -> Result<Vec<Found>, BusError> {
    count_devices(main).await?;
    let group: Group<PreOp> = main.init_single_group(|| 0).await?;
    let mut found = Vec::new();
    for device in group.iter(main) {
        let identity = identity_of(&device);
        let is_drive =
            built_in_profile_for(identity).is_some() || says_it_is_a_drive(&device).await;
        let (kind, channels) = match is_drive {
            true => (DeviceKind::Drive, 0),
            false => classify(&default_pdos(main, &device).await?),
        };
        let name = device.name().to_owned();
        found.push(Found {
            name,
            identity,
            kind,
            channels,
        });
    }
    Ok(found)
}

async fn says_it_is_a_drive(device: &SubDeviceRef<'_, &SubDevice>) -> bool {
    let data = sdo::transfer(device, DEVICE_TYPE, 0, None).await.ok();
    let device_type = data.and_then(|data| SdoType::U32.decode(data.bytes()));
    device_type.is_some_and(|device_type| device_type as u32 as u16 == DRIVE_PROFILE)
}

/// The entries' lengths in bits, for each input PDO and each output PDO.
#[derive(Default)]
struct Pdos {
    inputs: Vec<Vec<u8>>,
    outputs: Vec<Vec<u8>>,
}

/// The PDOs that the EEPROM assigns to a sync manager (ETG.2010).
async fn default_pdos(main: &MainDevice<'_>, device: &SubDevice) -> Result<Pdos, BusError> {
    let mut pdos = Pdos::default();
    let mut word = FIRST_CATEGORY;
    for _ in 0..MAX_CATEGORIES {
        let header: u32 = device.eeprom_read(main, word).await?;
        let (category, words) = (header as u16, (header >> 16) as u16);
        // ethercrab counts an EEPROM's bytes in 16 bits.
        let next = word.saturating_add(words).saturating_add(2);
        if category == END_OF_CATEGORIES || next >= 0x7FF0 {
            break;
        }
        if let INPUT_PDOS | OUTPUT_PDOS = category {
            let mut bytes = vec![0; 2 * usize::from(words)];
            device.eeprom_read_raw(main, word + 2, &mut bytes).await?;
            let list = match category {
                INPUT_PDOS => &mut pdos.inputs,
                _ => &mut pdos.outputs,
            };
            list.extend(assigned_pdos(&bytes));
        }
        word = next;
    }
    Ok(pdos)
}

fn assigned_pdos(category: &[u8]) -> Vec<Vec<u8>> {
    let mut records = category.as_chunks::<RECORD>().0.iter();
    let mut pdos = Vec::new();
    while let Some(&[_, _, entries, sync_manager, ..]) = records.next() {
        let lengths = records.by_ref().take(entries.into()).map(|entry| entry[5]);
        let lengths = lengths.collect();
        if sync_manager != UNASSIGNED {
            pdos.push(lengths);
        }
    }
    pdos
}

/// Terminals have one PDO a channel, whose size tells their kind.
fn classify(Pdos { inputs, outputs }: &Pdos) -> (DeviceKind, usize) {
    let all = |pdos: &[Vec<u8>], fits: fn(&[u8]) -> bool| {
        !pdos.is_empty() && pdos.iter().all(|pdo| fits(pdo))
    };
    fn bits(pdo: &[u8]) -> usize {
        pdo.iter().map(|&length| usize::from(length)).sum()
    }
    if all(inputs, |pdo| bits(pdo) >= 48 && pdo.contains(&32)) {
        (DeviceKind::Encoder, inputs.len())
    } else if all(inputs, |pdo| bits(pdo) == 32 && pdo.last() == Some(&16)) {
        (DeviceKind::AnalogInput, inputs.len())
    } else if all(outputs, |pdo| pdo == [16]) {
        (DeviceKind::AnalogOutput, outputs.len())
    } else if all(outputs, |pdo| pdo == [1]) {
        (DeviceKind::DigitalOutput, outputs.len())
    } else if all(inputs, |pdo| pdo == [1]) {
        (DeviceKind::DigitalInput, inputs.len())
    } else {
        (DeviceKind::Passive, 0)
    }
}
