//! The CiA 402 state machine.
//!
//! ```text
//! Disabled ─shutdown─> Ready ─switch on─> SwitchedOn ─enable─> Enabled ─quick stop─> QuickStop
//!    ^                                                            │ a fault
//!    └──────── rising edge of fault reset ─── Fault <─at rest─ FaultReaction
//! ```

#[derive(Clone, Copy, PartialEq)]
pub enum Power {
    Disabled,
    Ready,
    SwitchedOn,
    Enabled,
    /// Told to disable operation, it keeps its torque until its brake holds.
    Braking,
    QuickStop,
    FaultReaction,
    Fault,
}

const SWITCH_ON: u32 = 0x01;
const ENABLE_VOLTAGE: u32 = 0x02;
const NO_QUICK_STOP: u32 = 0x04;
const ENABLE_OPERATION: u32 = 0x08;
const FAULT_RESET: u32 = 0x80;

/// What 0x605A makes of a quick stop.
#[derive(Clone, Copy, PartialEq)]
pub enum QuickStop {
    Coast,
    RampThenDisable,
    RampThenHold,
}

impl QuickStop {
    pub fn from_code(code: u32) -> Self {
        match code {
            0 => Self::Coast,
            1..=4 => Self::RampThenDisable,
            _ => Self::RampThenHold,
        }
    }
}

impl Power {
    /// The state that a controlword leads to, after the controlword `before`.
    pub fn next(self, control: u32, before: u32, quick_stop: QuickStop) -> Self {
        let has = |bit| control & bit != 0;
        match self {
            Self::Fault if control & !before & FAULT_RESET != 0 => Self::Disabled,
            Self::Fault | Self::FaultReaction => self,
            // Every other command is defined with the reset bit low.
            _ if has(FAULT_RESET) => self,
            _ if !has(ENABLE_VOLTAGE) => Self::Disabled,
            Self::QuickStop => {
                let resumes = control & 0x0F == 0x0F && quick_stop == QuickStop::RampThenHold;
                if resumes { Self::Enabled } else { self }
            }
            Self::Enabled | Self::Braking
                if !has(NO_QUICK_STOP) && quick_stop != QuickStop::Coast =>
            {
                Self::QuickStop
            }
            _ if !has(NO_QUICK_STOP) => Self::Disabled,
            _ if !has(SWITCH_ON) => Self::Ready,
            Self::Disabled | Self::Braking => self,
            _ if has(ENABLE_OPERATION) => Self::Enabled,
            _ => Self::SwitchedOn,
        }
    }

    pub fn gives_torque(self) -> bool {
        matches!(
            self,
            Self::Enabled | Self::Braking | Self::QuickStop | Self::FaultReaction
        )
    }

    pub fn is_faulted(self) -> bool {
        matches!(self, Self::FaultReaction | Self::Fault)
    }

    /// With "remote" always set.
    pub fn statusword(self) -> u32 {
        0x0200
            | match self {
                Self::Disabled => 0x40,
                Self::Ready => 0x21,
                Self::SwitchedOn => 0x23,
                Self::Enabled | Self::Braking => 0x27,
                Self::QuickStop => 0x07,
                Self::FaultReaction => 0x0F,
                Self::Fault => 0x08,
            }
    }
}
