//! Where a drive's CiA 402 objects lie in its process data.

use crate::frame;
use crate::profile::Pdo;

/// The objects that the master uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Object {
    Controlword,
    TargetPosition,
    TargetVelocity,
    ModeWanted,
    ProbeFunction,
    DigitalOutputs,
    Statusword,
    ActualPosition,
    ActualTorque,
    ErrorCode,
    DigitalInputs,
    ModeShown,
    ProbeStatus,
    ProbePosition,
}

/// Their PDO entries, in the order above.
const ENTRIES: [u32; 14] = [
    0x6040_0010,
    0x607A_0020,
    0x60FF_0020,
    0x6060_0008,
    0x60B8_0010,
    0x60FE_0120,
    0x6041_0010,
    0x6064_0020,
    0x6077_0010,
    0x603F_0010,
    0x60FD_0020,
    0x6061_0008,
    0x60B9_0010,
    0x60BA_0020,
];
const FIRST_INPUT: usize = Object::Statusword as usize;
/// Past the end of any process data, where writes do nothing and reads give zero.
const UNMAPPED: usize = u16::MAX as usize;

#[derive(Clone, Debug)]
pub(crate) struct Mapping {
    offsets: [usize; ENTRIES.len()],
    pub output_bytes: usize,
    pub input_bytes: usize,
}

impl Mapping {
    pub fn new(outputs: &[Pdo], inputs: &[Pdo]) -> Result<Self, String> {
        let mut offsets = [UNMAPPED; ENTRIES.len()];
        let (output_offsets, input_offsets) = offsets.split_at_mut(FIRST_INPUT);
        let output_bytes = locate(outputs, &ENTRIES[..FIRST_INPUT], output_offsets)?;
        let input_bytes = locate(inputs, &ENTRIES[FIRST_INPUT..], input_offsets)?;
        Ok(Self {
            offsets,
            output_bytes,
            input_bytes,
        })
    }

    #[inline]
    pub fn has(&self, object: Object) -> bool {
        self.offsets[object as usize] != UNMAPPED
    }

    pub fn require(&self, objects: &[Object], purpose: &str) -> Result<(), String> {
        let Some(&missing) = objects.iter().find(|&&object| !self.has(object)) else {
            return Ok(());
        };
        let key = if (missing as usize) < FIRST_INPUT {
            "outputs"
        } else {
            "inputs"
        };
        let entry = ENTRIES[missing as usize];
        Err(format!(
            "{purpose} needs entry {entry:#010X} in one of its [[{key}]]"
        ))
    }

    #[inline]
    pub fn read<const N: usize>(&self, object: Object, inputs: &[u8]) -> [u8; N] {
        frame::read(inputs, self.offsets[object as usize])
    }

    #[inline]
    pub fn write<const N: usize>(&self, object: Object, outputs: &mut [u8], value: [u8; N]) {
        frame::write(outputs, self.offsets[object as usize], value);
    }
}

/// Finds the `known` entries in the PDOs, and returns the size of them all in bytes.
fn locate(pdos: &[Pdo], known: &[u32], offsets: &mut [usize]) -> Result<usize, String> {
    let mut bits = 0_usize;
    for &entry in pdos.iter().flat_map(|pdo| &pdo.entries) {
        if let Some(number) = known.iter().position(|known| known >> 8 == entry >> 8) {
            let problem = if entry != known[number] {
                Some(format!("must be {:#010X}", known[number]))
            } else if offsets[number] != UNMAPPED {
                Some("is there twice".into())
            } else {
                (!bits.is_multiple_of(8)).then(|| "must start on a whole byte".into())
            };
            if let Some(problem) = problem {
                return Err(format!("entry {entry:#010X} {problem}"));
            }
            offsets[number] = bits / 8;
        }
        bits += (entry & 0xFF) as usize;
    }
    Ok(bits.div_ceil(8))
}
