//! The unit of a drive's target velocity, 0x60FF, which CiA 402 leaves to the maker, and whether
//! the drive can be told velocities at all.

use super::Description;

/// A prefix, a numerator and a denominator, as in CiA 303-2.
const SI_UNIT_VELOCITY: u16 = 0x60A9;
const SUPPORTED_MODES: u16 = 0x6502;
const CYCLIC_POSITION: u16 = 1 << 7;
const CYCLIC_VELOCITY: u16 = 1 << 8;
const TARGET_POSITION: u16 = 0x607A;
const REVOLUTION: u8 = 0xB4;
const INCREMENT: u8 = 0xB5;
const SECOND: u8 = 0x03;
const MINUTE: u8 = 0x47;

/// What 1 stands for in a drive's target velocity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum VelocityUnit {
    /// Counts a second.
    Counts(f64),
    /// Rev/min.
    Rpm(f64),
}

impl VelocityUnit {
    /// That in which the maker of this vendor id ships its drives, if it is known.
    pub fn of_maker(vendor: u32) -> Option<Self> {
        use VelocityUnit::{Counts, Rpm};
        match vendor {
            // Omron, Elmo, Yaskawa, Panasonic, Leadshine, Inovance and StepperOnline.
            0x83 | 0x9A | 0x539 | 0x66F | 0x4321 | 0x10_0000 | 0x40_0000 => Some(Counts(1.0)),
            // Copley.
            0xAB => Some(Counts(0.1)),
            // maxon and Synapticon.
            0xFB | 0x22D2 => Some(Rpm(1.0)),
            // Delta.
            0x1DD => Some(Rpm(0.1)),
            // Ingenia, in thousandths of a turn a second.
            0x29C => Some(Rpm(0.06)),
            // Mitsubishi.
            0xA1E => Some(Rpm(0.01)),
            _ => None,
        }
    }
}

impl Description {
    /// Whether an axis on it is better off in position mode: a velocity in the wrong unit runs
    /// away, and many stepper drives have a target velocity but no cyclic mode for it.
    pub fn prefers_positions(&self, is_unit_given: bool) -> bool {
        let modes = self.object(SUPPORTED_MODES, 0);
        let modes = modes.and_then(|it| it.default.first_chunk().copied());
        let modes = modes.map_or(0, u16::from_le_bytes) & (CYCLIC_POSITION | CYCLIC_VELOCITY);
        let is_unit_known = is_unit_given || self.velocity_unit().is_some();
        self.mappable_bits(TARGET_POSITION, 0).is_some()
            && (modes == CYCLIC_POSITION || modes != CYCLIC_VELOCITY && !is_unit_known)
    }

    /// As the drive leaves the factory: by its dictionary, or else by its maker's habit.
    pub fn velocity_unit(&self) -> Option<VelocityUnit> {
        use VelocityUnit::{Counts, Rpm};
        let declared = self.object(SI_UNIT_VELOCITY, 0).and_then(|it| {
            let [_, time, way, prefix] = *it.default.first_chunk()?;
            let size = 10_f64.powi(prefix.cast_signed().clamp(-9, 9).into());
            match (way, time) {
                (REVOLUTION, MINUTE) => Some(Rpm(size)),
                (REVOLUTION, SECOND) => Some(Rpm(60.0 * size)),
                (INCREMENT, SECOND) => Some(Counts(size)),
                _ => None,
            }
        });
        declared.or(VelocityUnit::of_maker(self.vendor))
    }
}
