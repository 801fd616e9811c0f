//! What can go wrong on the bus. The errors are `Copy`, so that the servo thread can hand them on.

use std::fmt::{self, Display, Formatter};

use ethercrab::error::{CoeAbortCode, Error};
use ethercrab::{AlStatusCode, SubDeviceState};

use crate::bytes;

/// A failure, and the device it belongs to. `Display` tells it in words.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BusError {
    pub(crate) device: Option<Label>,
    /// What happened.
    pub cause: Cause,
}

/// A CoE emergency message. Its number tells it from an earlier one with the same code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Emergency {
    pub code: u16,
    pub number: u64,
}

/// What a device says it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Identity {
    /// Its vendor id.
    pub vendor: u32,
    /// Its product code.
    pub product: u32,
}

/// The kinds of [`BusError`].
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message describes it")]
pub enum Cause {
    #[error("no frame comes back; check the cable and the first device's power")]
    NoReply,
    #[error(
        "the machine file lists {expected} devices and the bus has {found}; check cables and \
         power, and compare with `motiond scan`"
    )]
    DeviceCount { expected: usize, found: usize },
    #[error(
        "it is vendor {:#x} product {:#x}, which is not what the machine file says; check the \
         order of the cables, or set its `vendor` and `product`", .0.vendor, .0.product
    )]
    WrongDevice(Identity),
    #[error(
        "the links of its ports do not fit the devices before it; check that each cable goes \
         from an OUT to an IN"
    )]
    Topology,
    #[error("it does not answer; check its power and the cable before it, then reset")]
    Silent,
    #[error("it answers but does not take its process data; check its cables, then reset")]
    NotCounting,
    #[error("it refuses to go to {wanted}: AL status {code}")]
    StateRefused {
        wanted: SubDeviceState,
        code: AlStatusCode,
    },
    #[error("it is still in {state} and does not reach {wanted}")]
    StateNotReached {
        wanted: SubDeviceState,
        state: SubDeviceState,
    },
    #[error("it fell from OP to {state} with AL status {code}; remove the cause, then reset")]
    LeftOp {
        state: SubDeviceState,
        code: AlStatusCode,
    },
    #[error("it refuses object {index:#06x}:{subindex} with abort code {code}")]
    SdoAborted {
        index: u16,
        subindex: u8,
        code: CoeAbortCode,
    },
    #[error("it gives no usable answer for object {index:#06x}:{subindex} ({error})")]
    SdoFailed {
        index: u16,
        subindex: u8,
        error: Error,
    },
    #[error("it sends emergency {code:#06x} and no answer; look the code up in its manual")]
    Emergency { code: u16 },
    #[error("it has no mailbox, so it has no objects to read or write")]
    NoMailbox,
    #[error(
        "entry {entry} of its fixed PDO {pdo:#06x} is {found:#010x} and its profile says \
         {expected:#010x}; correct the profile"
    )]
    FixedPdo {
        pdo: u16,
        entry: u8,
        expected: u32,
        found: u32,
    },
    #[error(
        "it has {found} bytes of {direction} and the machine file needs {expected}; check its \
         `kind`, `channels` and `profile`"
    )]
    ProcessDataSize {
        direction: &'static str,
        expected: usize,
        found: usize,
    },
    #[error(
        "its station alias is {found} and the machine file says {expected}; check the order of \
         the cables"
    )]
    WrongAlias { expected: u16, found: u16 },
    #[error("its EEPROM cannot be read; switch it off and on, or have the EEPROM written anew")]
    Eeprom,
    #[error("its EEPROM does not keep what is written; set its alias with its maker's tool")]
    EepromLocked,
    #[error("it has this alias already; give each device its own")]
    AliasTaken,
    #[error(
        "slot {slot} has module {found:#x} and the machine file says {expected:#x}; compare its \
         `modules` with `motiond scan`"
    )]
    WrongModule { slot: u8, expected: u32, found: u32 },
    #[error("its process data needs more FMMUs than its chip has; assign fewer PDOs")]
    TooFewFmmus,
    #[error(
        "its PDO {pdo:#06x} has {found} bits and its ESI file says {expected}; set its `revision`, \
         or take the file of its firmware"
    )]
    PdoDiffers {
        pdo: u16,
        expected: usize,
        found: usize,
    },
    #[error("{purpose} needs entry {entry:#010X} in one of its [[{direction}]]")]
    LacksEntry {
        purpose: &'static str,
        entry: u32,
        direction: &'static str,
    },
    #[error("entry {entry:#010X} must be {known:#010X}")]
    EntryLength { entry: u32, known: u32 },
    #[error("entry {entry:#010X} {problem}")]
    EntryMisplaced { entry: u32, problem: &'static str },
    #[error(
        "its process data has no entry {index:#06x}:{subindex:x} that fits; correct its `signals`"
    )]
    LacksSignal { index: u16, subindex: u8 },
    #[error("its process data has no {kind} channel {number}; check its `startup` and `profile`")]
    LacksChannel { kind: &'static str, number: usize },
    #[error("it has no latch for the index pulse; home by the switch alone")]
    LacksLatch,
    #[error(
        "its 16-bit counter can wrap within `max_lost_frames` at top speed; assign its 32-bit \
         PDO, or give its ESI file as `profile`"
    )]
    CounterTooNarrow,
    #[error("it has no distributed clock; set `distributed_clock = false` to run it without")]
    NoClock,
    #[error("its first SYNC0 pulse could not be set in time; check the PC with `motiond doctor`")]
    Sync0Missed,
    #[error("an SDO write carries at most 1024 bytes")]
    WriteTooLong,
    #[error("the process image is too large; take devices off the bus")]
    ImageTooLarge,
    #[error("there is no device at place {0}")]
    NoSuchDevice(u16),
    #[error("the bus is not running; reset first")]
    NotRunning,
    #[error("another SDO transfer is under way; try again")]
    Busy,
    #[error("start-up failed: {0}")]
    Protocol(Error),
    #[error("it counts from 0 at power-on; home its axis to a switch, and not as \"absolute\"")]
    NotAbsolute,
    #[error(
        "entry {index:#06x}:{subindex:x} in its `signals` is also the channel of another name in \
         [io]; give its ESI file as `profile`, or take the entry out"
    )]
    SignalTaken { index: u16, subindex: u8 },
    #[error(
        "its maker's drives take rev/min, so the spindle would run away; give its `profile`, or \
         `velocity_unit_rpm` and `counts_per_turn`"
    )]
    VelocityInRpm,
}

impl Cause {
    pub(crate) fn of_register(error: Error) -> Self {
        match error {
            Error::WorkingCounter { .. } => Self::Silent,
            Error::Timeout(_) => Self::NoReply,
            _ => Self::Protocol(error),
        }
    }

    /// Whether a lost frame or a loose cable could explain it, so that another try may succeed.
    pub(crate) fn is_transient(&self) -> bool {
        matches!(
            self,
            Self::Protocol(_)
                | Self::Topology
                | Self::Eeprom
                | Self::SdoFailed { .. }
                | Self::Emergency { .. }
        )
    }
}

impl BusError {
    /// The device's place on the wire, from 0, if the failure is one device's.
    pub fn position(&self) -> Option<u16> {
        self.device.map(|label| label.position)
    }
}

impl From<Cause> for BusError {
    fn from(cause: Cause) -> Self {
        Self {
            device: None,
            cause,
        }
    }
}

impl From<Error> for BusError {
    fn from(error: Error) -> Self {
        match error {
            Error::PdiTooLong { .. } => Cause::ImageTooLarge.into(),
            _ => Cause::Protocol(error).into(),
        }
    }
}

impl Display for BusError {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.device {
            Some(label) => write!(f, "{label}: {}", self.cause),
            None => write!(f, "bus: {}", self.cause),
        }
    }
}

impl std::error::Error for BusError {}

/// A device's place and name, held without allocation. A long name is cut short.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Label {
    position: u16,
    name: [u8; 30],
}

impl Label {
    pub fn new(position: usize, text: &str) -> Self {
        let mut name = [0; 30];
        let length = text.floor_char_boundary(name.len());
        bytes::copy(&mut name, bytes::prefix(text.as_bytes(), length));
        Self {
            position: position as u16,
            name,
        }
    }

    pub fn error(self, cause: Cause) -> BusError {
        BusError {
            device: Some(self),
            cause,
        }
    }
}

impl Display for Label {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let name = str::from_utf8(&self.name).unwrap_or_default();
        let name = name.trim_end_matches('\0').escape_debug();
        write!(f, "bus device {} ({name})", self.position)
    }
}
