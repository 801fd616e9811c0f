//! The codes with which a device refuses a transfer or a state.

/// SDO abort codes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Abort {
    Toggle = 0x0503_0000,
    UnknownCommand = 0x0504_0001,
    OutOfMemory = 0x0504_0005,
    UnsupportedAccess = 0x0601_0000,
    ReadOnly = 0x0601_0002,
    CountNotZero = 0x0601_0003,
    NoObject = 0x0602_0000,
    NotMappable = 0x0604_0041,
    PdoTooLong = 0x0604_0042,
    Incompatible = 0x0604_0043,
    WrongLength = 0x0607_0010,
    NoSubindex = 0x0609_0011,
    OutOfRange = 0x0609_0030,
    WrongState = 0x0800_0022,
}

/// AL status codes.
#[derive(Clone, Copy)]
pub enum AlStatusCode {
    InvalidChange = 0x0011,
    UnknownState = 0x0012,
    NoBootstrap = 0x0013,
    InvalidMailbox = 0x0016,
    NoValidOutputs = 0x0019,
    Synchronisation = 0x001A,
    Watchdog = 0x001B,
    InvalidOutputs = 0x001D,
    InvalidInputs = 0x001E,
    SyncLost = 0x002C,
    NoSync = 0x002D,
    InvalidSyncSetup = 0x0030,
    InvalidCycleTime = 0x0035,
}
