//! The addresses in a SubDevice controller.

pub const TYPE: usize = 0x0000;
pub const FEATURES: usize = 0x0008;
pub const STATION: usize = 0x0010;
pub const ALIAS: usize = 0x0012;
pub const DL_STATUS: usize = 0x0110;
pub const AL_CONTROL: usize = 0x0120;
pub const AL_STATUS: usize = 0x0130;
pub const AL_STATUS_CODE: usize = 0x0134;
pub const PDI_CONTROL: usize = 0x0140;
pub const INVALID_FRAMES: usize = 0x0300;
pub const LOST_LINKS: usize = 0x0310;
pub const WATCHDOG_DIVIDER: usize = 0x0400;
pub const PDI_WATCHDOG_TIME: usize = 0x0410;
pub const SM_WATCHDOG_TIME: usize = 0x0420;
pub const SM_WATCHDOG_STATUS: usize = 0x0440;
pub const SM_WATCHDOG_COUNTER: usize = 0x0442;
pub const PDI_WATCHDOG_COUNTER: usize = 0x0443;
pub const EEPROM_OWNER: usize = 0x0500;
pub const EEPROM_CONTROL: usize = 0x0502;
pub const EEPROM_ADDRESS: usize = 0x0504;
pub const EEPROM_DATA: usize = 0x0508;
pub const FMMU: usize = 0x0600;
pub const SYNC_MANAGER: usize = 0x0800;
pub const PORT_TIMES: usize = 0x0900;
pub const SYSTEM_TIME: usize = 0x0910;
pub const RECEIVE_TIME: usize = 0x0918;
pub const TIME_OFFSET: usize = 0x0920;
pub const TIME_DELAY: usize = 0x0928;
pub const TIME_DIFFERENCE: usize = 0x092C;
pub const SPEED_COUNTER_START: usize = 0x0930;
pub const CYCLIC_UNIT: usize = 0x0980;
pub const SYNC_ACTIVATION: usize = 0x0981;
pub const SYNC_START: usize = 0x0990;
pub const SYNC0_CYCLE: usize = 0x09A0;
pub const CLOCK_END: usize = 0x0A00;
/// The digital outputs, from where on a sync manager can guard the memory.
pub const BUFFERS: usize = 0x0F00;
/// Where the registers end and the process memory starts.
pub const RAM: usize = 0x1000;

/// What becomes of a byte that the master writes to a register.
#[derive(PartialEq)]
pub enum OnWrite {
    Stored,
    /// It sets something off, but is not kept.
    Trigger,
    Refused,
}

pub fn on_write(address: usize) -> OnWrite {
    match address {
        // A sync manager's status and PDI control bytes belong to the device.
        0x0800..0x0840 if matches!(address % 8, 5 | 7) => OnWrite::Refused,
        0x0010..0x0012
        | 0x0100..0x0104
        | 0x0120..0x0122
        | 0x0200..0x0202
        | 0x0400..0x0402
        | 0x0410..0x0412
        | 0x0420..0x0422
        | 0x0500
        | 0x0502..0x0510
        | 0x0600..0x0680
        | 0x0800..0x0840
        | 0x0920..0x092C
        | 0x0930..0x0932
        | 0x0934..0x0936
        | 0x0980..0x0982
        | 0x0990..0x0998
        | 0x09A0..0x09AA => OnWrite::Stored,
        0x0300..0x0314 | 0x0442..0x0444 | 0x0900..0x0904 | 0x0910..0x0918 => OnWrite::Trigger,
        _ => OnWrite::Refused,
    }
}
