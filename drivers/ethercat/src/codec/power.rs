//! The CiA 402 power state machine, from the master's side.
//!
//! ```text
//!             0x06          0x07               0x0F
//! Disabled ───────> Ready ───────> SwitchedOn ───────> Enabled
//!   ▲  ▲                                                │ 0x02
//!   │  └───────── 0x00, or when at rest ── QuickStop <──┘
//!   └── rising 0x80 ── Fault <── FaultReaction <── any state
//! ```

use motiond_rt_core::image::{DriveRequest, DriveState};

const DISABLE_VOLTAGE: u16 = 0x00;
const QUICK_STOP: u16 = 0x02;
const SHUT_DOWN: u16 = 0x06;
const SWITCH_ON: u16 = 0x07;
pub(super) const ENABLE_OPERATION: u16 = 0x0F;
const FAULT_RESET: u16 = 0x80;
/// The reset bit is high and low for this many cycles by turns, so that a slow drive sees an edge.
const RESET_PULSE_CYCLES: u8 = 8;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum State {
    #[default]
    NotReady,
    Disabled,
    Ready,
    SwitchedOn,
    Enabled,
    QuickStop,
    FaultReaction,
    Fault,
}

impl State {
    pub fn of(statusword: u16) -> Self {
        match (statusword & 0x4F, statusword & 0x6F) {
            (0x40, _) => Self::Disabled,
            (0x0F, _) => Self::FaultReaction,
            (_, 0x21) => Self::Ready,
            (_, 0x23) => Self::SwitchedOn,
            (_, 0x27) => Self::Enabled,
            (_, 0x07) => Self::QuickStop,
            // Some drives leave other bits standing beside the fault bit.
            _ if statusword & 0x08 != 0 => Self::Fault,
            _ => Self::NotReady,
        }
    }

    pub fn summary(self) -> DriveState {
        match self {
            Self::Enabled => DriveState::On,
            Self::QuickStop => DriveState::Stopping,
            Self::FaultReaction | Self::Fault => DriveState::Fault,
            _ => DriveState::Off,
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Power {
    pub state: State,
    enabling: Enabling,
    reset_cycles: u8,
}

/// How far one request for `On` has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Enabling {
    #[default]
    NotBegun,
    Begun,
    /// A drive that now drops out by itself, as when STO opens, must not come back by itself.
    Done,
}

impl Power {
    /// The next command. Operation is enabled only once the drive shows the mode it was given.
    pub fn command(&mut self, request: DriveRequest, is_in_mode: bool) -> u16 {
        let is_resetting = request == DriveRequest::ResetFault && self.state == State::Fault;
        let is_pulse_high = (self.reset_cycles / RESET_PULSE_CYCLES).is_multiple_of(2);
        self.reset_cycles = if is_resetting {
            self.reset_cycles.wrapping_add(1)
        } else {
            0
        };
        self.enabling = match (self.enabling, self.state == State::Enabled) {
            _ if request != DriveRequest::On => Enabling::NotBegun,
            (Enabling::NotBegun, false) => Enabling::Begun,
            (Enabling::Begun, true) => Enabling::Done,
            (unchanged, _) => unchanged,
        };

        match (request, self.state) {
            (DriveRequest::ResetFault, State::Fault) if is_pulse_high => FAULT_RESET,
            (DriveRequest::Off | DriveRequest::ResetFault, _) => DISABLE_VOLTAGE,
            (DriveRequest::QuickStop, _) | (_, State::QuickStop) => QUICK_STOP,
            (_, State::Enabled) => ENABLE_OPERATION,
            _ if self.enabling == Enabling::Done => DISABLE_VOLTAGE,
            (_, State::Disabled) => SHUT_DOWN,
            (_, State::SwitchedOn) if is_in_mode => ENABLE_OPERATION,
            (_, State::Ready | State::SwitchedOn) => SWITCH_ON,
            (_, State::NotReady | State::FaultReaction | State::Fault) => DISABLE_VOLTAGE,
        }
    }

    /// Forgets the drive's state, which a restart of the bus makes stale.
    pub fn forget(&mut self) {
        self.state = State::NotReady;
    }
}
