//! Where a drive's CiA 402 objects lie in its process data, and which of them it needs.

use motiond_config::{HomingMethod, Mode};

use super::Area;
use crate::layout::Entry;
use crate::{Cause, bytes};

/// What the machine asks of a motor. Speeds are in counts and seconds.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Requirements {
    pub mode: Mode,
    pub homing: HomingMethod,
    /// Whether the drive's digital outputs work a brake. Else that is left to the drive.
    pub has_brake: bool,
    /// Whether a terminal works a brake, which the drive knows nothing of.
    pub has_wired_brake: bool,
    /// Whether a home switch would be on the drive's own inputs.
    pub needs_home_input: bool,
    pub latches_probe: bool,
    /// Whether its encoder must know where it is at power-on. A simulated one always does.
    pub is_absolute: bool,
    pub top_speed: f64,
    pub acceleration: f64,
    pub period: f64,
}

/// The objects that the master uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Object {
    Controlword,
    TargetPosition,
    TargetVelocity,
    ModeOfOperation,
    ProbeFunction,
    DigitalOutputs,
    Statusword,
    ActualPosition,
    DigitalInputs,
    ModeDisplay,
    ErrorCode,
    ActualTorque,
    ProbeStatus,
    ProbePosition,
    FallingProbePosition,
}

impl Object {
    /// In the order above, which for each direction is that of their worth.
    pub const ALL: [Self; 15] = [
        Self::Controlword,
        Self::TargetPosition,
        Self::TargetVelocity,
        Self::ModeOfOperation,
        Self::ProbeFunction,
        Self::DigitalOutputs,
        Self::Statusword,
        Self::ActualPosition,
        Self::DigitalInputs,
        Self::ModeDisplay,
        Self::ErrorCode,
        Self::ActualTorque,
        Self::ProbeStatus,
        Self::ProbePosition,
        Self::FallingProbePosition,
    ];

    /// Whether it is an output, and the first axis's PDO entry.
    pub fn entry(self) -> (bool, u32) {
        match self {
            Self::Controlword => (true, 0x6040_0010),
            Self::TargetPosition => (true, 0x607A_0020),
            Self::TargetVelocity => (true, 0x60FF_0020),
            Self::ModeOfOperation => (true, 0x6060_0008),
            Self::ProbeFunction => (true, 0x60B8_0010),
            Self::DigitalOutputs => (true, 0x60FE_0120),
            Self::Statusword => (false, 0x6041_0010),
            Self::ActualPosition => (false, 0x6064_0020),
            Self::ActualTorque => (false, 0x6077_0010),
            Self::ErrorCode => (false, 0x603F_0010),
            Self::DigitalInputs => (false, 0x60FD_0020),
            Self::ModeDisplay => (false, 0x6061_0008),
            Self::ProbeStatus => (false, 0x60B9_0010),
            Self::ProbePosition => (false, 0x60BA_0020),
            Self::FallingProbePosition => (false, 0x60BB_0020),
        }
    }
}

impl Requirements {
    /// What cannot be done without an object, if anything.
    pub fn purpose_of(&self, object: Object) -> Option<&'static str> {
        use HomingMethod::{Drive, Switch, SwitchAndIndex};
        use Object::*;
        Some(match (object, self.homing) {
            (Controlword | Statusword | ActualPosition, _) => "every drive",
            (DigitalOutputs, _) if self.has_brake => "a brake",
            (TargetVelocity, _) if self.mode == Mode::Velocity => "velocity mode",
            (TargetPosition, _) if self.mode == Mode::Position => "position mode",
            (DigitalInputs, Switch) if self.needs_home_input => "homing to a switch",
            (DigitalInputs, SwitchAndIndex) if self.needs_home_input => {
                "homing to a switch and index"
            }
            (ProbeFunction | ProbeStatus | ProbePosition, SwitchAndIndex) => {
                "homing to a switch and index"
            }
            (ProbeFunction | ProbeStatus | ProbePosition, _) if self.latches_probe => {
                "`latch_probe`"
            }
            (ModeOfOperation | ModeDisplay, Drive) => "homing by the drive",
            _ => return None,
        })
    }

    /// Whether an encoder terminal suits the homing. One that latches an index counts pulses.
    pub fn check_encoder(&self, has_latch: bool) -> Result<(), Cause> {
        match has_latch {
            true if self.is_absolute => Err(Cause::NotAbsolute),
            false if self.homing == HomingMethod::SwitchAndIndex => Err(Cause::LacksLatch),
            _ => Ok(()),
        }
    }

    /// Whether an object is worth its room in the process data.
    pub fn can_use(&self, object: Object) -> bool {
        use Object::*;
        match object {
            TargetPosition | TargetVelocity | DigitalOutputs => self.purpose_of(object).is_some(),
            FallingProbePosition => self.latches_probe,
            _ => true,
        }
    }
}

/// Each object's offset in the process image, in bytes, if it is mapped.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Mapping([Option<u32>; Object::ALL.len()]);

impl Mapping {
    /// Finds one axis's objects, whose indices are `shift` on from the first axis's.
    pub fn find(area: Area<'_>, shift: u16, needs: Requirements) -> Result<Self, Cause> {
        let mut mapping = Self::default();
        for (object, offset) in Object::ALL.into_iter().zip(&mut mapping.0) {
            let (is_output, known) = object.entry();
            let known = known + (u32::from(shift) << 16);
            let is_it = |it: &&Entry| it.is_output == is_output && it.pack() >> 8 == known >> 8;
            let mut found = area.layout.entries.iter().filter(is_it);
            let misplaced = |problem| {
                Err(Cause::EntryMisplaced {
                    entry: known,
                    problem,
                })
            };
            *offset = match (found.next(), needs.purpose_of(object)) {
                (Some(it), _) if it.pack() != known => {
                    return Err(Cause::EntryLength {
                        entry: it.pack(),
                        known,
                    });
                }
                (Some(_), _) if found.next().is_some() => return misplaced("is there twice"),
                (Some(it), _) if !it.at.is_multiple_of(8) => {
                    return misplaced("must start on a whole byte");
                }
                (Some(it), _) => Some(area.place(it).at / 8),
                (None, Some(purpose)) => {
                    let direction = if is_output { "outputs" } else { "inputs" };
                    return Err(Cause::LacksEntry {
                        purpose,
                        entry: known,
                        direction,
                    });
                }
                (None, None) => None,
            };
        }
        Ok(mapping)
    }

    #[inline]
    fn offset(&self, object: Object) -> Option<usize> {
        self.0.get(object as usize)?.map(|at| at as usize)
    }

    #[inline]
    pub fn has(&self, object: Object) -> bool {
        self.offset(object).is_some()
    }

    /// An object that is not mapped reads as zero.
    #[inline]
    pub fn read<const N: usize>(&self, object: Object, inputs: &[u8]) -> [u8; N] {
        (self.offset(object)).map_or([0; N], |at| bytes::read(inputs, at))
    }

    /// An object that is not mapped is left out.
    #[inline]
    pub fn write<const N: usize>(&self, object: Object, outputs: &mut [u8], value: [u8; N]) {
        if let Some(at) = self.offset(object) {
            bytes::write(outputs, at, value);
        }
    }
}
