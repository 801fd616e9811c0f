//! Where a drive's CiA 402 objects lie in its process data.

use crate::bytes;
use crate::profile::Pdo;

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
    ActualTorque,
    ErrorCode,
    DigitalInputs,
    ModeDisplay,
    ProbeStatus,
    ProbePosition,
}

impl Object {
    /// In the order above.
    const ALL: [Self; 14] = [
        Self::Controlword,
        Self::TargetPosition,
        Self::TargetVelocity,
        Self::ModeOfOperation,
        Self::ProbeFunction,
        Self::DigitalOutputs,
        Self::Statusword,
        Self::ActualPosition,
        Self::ActualTorque,
        Self::ErrorCode,
        Self::DigitalInputs,
        Self::ModeDisplay,
        Self::ProbeStatus,
        Self::ProbePosition,
    ];

    /// Which way it goes, and its PDO entry.
    fn entry(self) -> (Direction, u32) {
        use Direction::{Inputs, Outputs};
        match self {
            Self::Controlword => (Outputs, 0x6040_0010),
            Self::TargetPosition => (Outputs, 0x607A_0020),
            Self::TargetVelocity => (Outputs, 0x60FF_0020),
            Self::ModeOfOperation => (Outputs, 0x6060_0008),
            Self::ProbeFunction => (Outputs, 0x60B8_0010),
            Self::DigitalOutputs => (Outputs, 0x60FE_0120),
            Self::Statusword => (Inputs, 0x6041_0010),
            Self::ActualPosition => (Inputs, 0x6064_0020),
            Self::ActualTorque => (Inputs, 0x6077_0010),
            Self::ErrorCode => (Inputs, 0x603F_0010),
            Self::DigitalInputs => (Inputs, 0x60FD_0020),
            Self::ModeDisplay => (Inputs, 0x6061_0008),
            Self::ProbeStatus => (Inputs, 0x60B9_0010),
            Self::ProbePosition => (Inputs, 0x60BA_0020),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Direction {
    Outputs,
    Inputs,
}

/// Each object's offset in bytes, if it is mapped.
type Offsets = [Option<u32>; Object::ALL.len()];

#[derive(Clone, Debug)]
pub(crate) struct Mapping {
    offsets: Offsets,
    pub output_bytes: usize,
    pub input_bytes: usize,
}

impl Mapping {
    pub fn new(outputs: &[Pdo], inputs: &[Pdo]) -> Result<Self, String> {
        let mut offsets = Offsets::default();
        let output_bytes = locate(outputs, Direction::Outputs, &mut offsets)?;
        let input_bytes = locate(inputs, Direction::Inputs, &mut offsets)?;
        Ok(Self {
            offsets,
            output_bytes,
            input_bytes,
        })
    }

    #[inline]
    fn offset(&self, object: Object) -> Option<usize> {
        self.offsets.get(object as usize)?.map(|at| at as usize)
    }

    #[inline]
    pub fn has(&self, object: Object) -> bool {
        self.offset(object).is_some()
    }

    pub fn require(&self, objects: &[Object], purpose: &str) -> Result<(), String> {
        let Some(missing) = objects.iter().find(|&&object| !self.has(object)) else {
            return Ok(());
        };
        let (direction, entry) = missing.entry();
        let key = match direction {
            Direction::Outputs => "outputs",
            Direction::Inputs => "inputs",
        };
        Err(format!(
            "{purpose} needs entry {entry:#010X} in one of its [[{key}]]"
        ))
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

/// Finds the objects of one direction in its PDOs, and returns the size of those in bytes.
fn locate(pdos: &[Pdo], direction: Direction, offsets: &mut Offsets) -> Result<usize, String> {
    let mut bits = 0_u32;
    for &entry in pdos.iter().flat_map(|pdo| &pdo.entries) {
        let mut objects = Object::ALL
            .map(Object::entry)
            .into_iter()
            .zip(&mut *offsets);
        let found = objects.find(|((way, known), _)| *way == direction && known >> 8 == entry >> 8);
        if let Some(((_, known), offset)) = found {
            let problem = if entry != known {
                Some(format!("must be {known:#010X}"))
            } else if offset.is_some() {
                Some("is there twice".into())
            } else {
                (!bits.is_multiple_of(8)).then(|| "must start on a whole byte".into())
            };
            if let Some(problem) = problem {
                return Err(format!("entry {entry:#010X} {problem}"));
            }
            *offset = Some(bits / 8);
        }
        bits += entry & 0xFF;
    }
    Ok(bits.div_ceil(8) as usize)
}
