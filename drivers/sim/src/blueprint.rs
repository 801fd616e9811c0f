//! Descriptions of the simulator's own devices, in the form that a vendor's file has.

use motiond_config::DeviceKind;
use motiond_config::esi::{ClockMode, Description, Entry, Pdo, Role, SyncManager, Usage};

/// The vendor id of the simulator's own devices. It is far above those given to makers.
pub const SIMULATED_VENDOR: u32 = 0x0FFF_0001;
const REVISION: u32 = 0x0001_0000;

/// A device that has only an identity, and SYNC0 at the master's cycle.
pub fn plain(name: &str, vendor: u32, product: u32) -> Description {
    let mut mode = ClockMode::default();
    (mode.activation, mode.sync0_factor) = (0x0300, 1);
    let mut it = Description::default();
    (it.name, it.title) = (name.to_owned(), format!("{name} (simulated)"));
    (it.vendor, it.product, it.revision) = (vendor, product, REVISION);
    // The firmware is on SPI, and the SYNC unit is on.
    (it.chip_setup, it.clock_modes) = (vec![0x05, 0x04], vec![mode]);
    it
}

pub fn sync_manager(usage: Usage, start: u16, size: u16, control: u8) -> SyncManager {
    let mut it = SyncManager::default();
    (it.usage, it.start, it.size, it.control) = (usage, start, size, control);
    it
}

/// The entries are as in a mapping object: index, subindex and length in bits.
pub fn pdo(index: u16, sync_manager: Option<u8>, is_fixed: bool, entries: &[u32]) -> Pdo {
    let entry = |packed: &u32| {
        let mut it = Entry::default();
        (it.index, it.subindex) = ((packed >> 16) as u16, (packed >> 8) as u8);
        it.bits = (*packed as u8).into();
        it
    };
    let mut it = Pdo::default();
    (it.index, it.sync_manager, it.is_fixed) = (index, sync_manager, is_fixed);
    (it.is_output, it.entries) = (index < 0x1A00, entries.iter().map(entry).collect());
    it
}

/// A terminal with no mailbox, whose EEPROM lists one fixed PDO a channel.
pub fn terminal(kind: DeviceKind, count: usize) -> Description {
    // For each channel: its entries' subindices and lengths in bits. The last is its value.
    let (code, label, role, entries): (u32, _, _, &[u32]) = match kind {
        DeviceKind::DigitalInput => (1, "DI", Role::Digital, &[0x0101]),
        DeviceKind::DigitalOutput => (2, "DO", Role::Digital, &[0x0101]),
        DeviceKind::AnalogInput => (3, "AI", Role::Analog, &[0x0110, 0x1110]),
        DeviceKind::AnalogOutput => (4, "AO", Role::Analog, &[0x1110]),
        DeviceKind::Encoder => (5, "ENC", Role::Counter, &[0x0110, 0x1120]),
        DeviceKind::Passive | DeviceKind::Drive => {
            return plain("SIM-COUPLER", SIMULATED_VENDOR, 6 << 16);
        }
    };
    let mut it = plain(
        &format!("SIM-{label}{count}"),
        SIMULATED_VENDOR,
        code << 16 | count as u32,
    );
    let (usage, control, first_pdo, first_object) = match kind {
        DeviceKind::DigitalOutput | DeviceKind::AnalogOutput => {
            (Usage::Outputs, 0x44, 0x1600, 0x7000)
        }
        _ => (Usage::Inputs, 0x00, 0x1A00, 0x6000),
    };
    for channel in 0..count as u32 {
        let entries = Vec::from_iter(
            entries
                .iter()
                .map(|it| (first_object + 0x10 * channel) << 16 | it),
        );
        let pdo = it
            .pdos
            .push_mut(pdo(first_pdo + channel as u16, Some(0), true, &entries));
        pdo.entries
            .iter_mut()
            .next_back()
            .into_iter()
            .for_each(|value| value.role = Some(role));
    }
    let size = it.pdos.iter().map(Pdo::bits).sum::<usize>().div_ceil(8);
    it.sync_managers = vec![sync_manager(usage, 0x1000, size as u16, control)];
    it
}

/// Gives each channel of an encoder terminal a latch for the index pulse.
pub fn add_latches(it: &mut Description) {
    let mut controls = Vec::new();
    for (inputs, channel) in it.pdos.iter_mut().zip(0..) {
        let object = u32::from(inputs.entries[0].index) << 16;
        inputs
            .entries
            .extend(pdo(0, None, true, &[object | 0x1220]).entries);
        (inputs.entries[0].role, inputs.entries[2].role) =
            (Some(Role::LatchValid), Some(Role::Latch));
        let control = controls.push_mut(pdo(
            0x1600 + channel,
            Some(1),
            true,
            &[object + 0x1000_0110],
        ));
        control.entries[0].role = Some(Role::LatchEnable);
    }
    it.sync_managers
        .push(sync_manager(Usage::Outputs, 0x1800, 0, 0x24));
    it.pdos.extend(controls);
}
