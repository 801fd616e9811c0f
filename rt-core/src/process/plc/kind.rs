//! The types of values. Each lives in one 64-bit cell.

use super::Word;

/// The word for a real number.
pub fn word(real: f64) -> Word {
    real.to_bits().cast_signed()
}

/// The real number in a word.
pub fn real(word: Word) -> f64 {
    f64::from_bits(word.cast_unsigned())
}

/// The elementary types of IEC 61131-3.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the standard's names")]
pub enum Kind {
    Bool,
    Sint,
    Usint,
    Int,
    Uint,
    Dint,
    Udint,
    Lint,
    Ulint,
    Real,
    Lreal,
    Time,
}

impl Kind {
    /// Whether it is REAL or LREAL.
    pub fn is_real(self) -> bool {
        matches!(self, Self::Real | Self::Lreal)
    }

    /// Whether it is one of the eight integer types.
    pub fn is_integer(self) -> bool {
        !self.is_real() && !matches!(self, Self::Bool | Self::Time)
    }

    /// The bits of a word that it uses.
    pub fn bits(self) -> u32 {
        match self {
            Self::Bool => 1,
            Self::Sint | Self::Usint => 8,
            Self::Int | Self::Uint => 16,
            Self::Dint | Self::Udint => 32,
            _ => 64,
        }
    }

    fn is_signed(self) -> bool {
        matches!(
            self,
            Self::Sint | Self::Int | Self::Dint | Self::Lint | Self::Time
        )
    }

    /// The least and the greatest value of a type that is not real.
    pub fn range(self) -> [i128; 2] {
        let count = 1_i128 << self.bits();
        match self.is_signed() {
            true => [-count / 2, count / 2 - 1],
            false => [0, count - 1],
        }
    }

    /// Whether a type that is not real has this value.
    pub fn holds(self, value: i128) -> bool {
        let [least, most] = self.range();
        (least..=most).contains(&value)
    }

    /// The value in a word of a type that is not real.
    pub fn integer(self, word: Word) -> i128 {
        match self {
            Self::Ulint => word.cast_unsigned().into(),
            _ => word.into(),
        }
    }

    /// The value that the word's low bits have in this type.
    #[inline]
    pub fn wrap(self, word: Word) -> Word {
        let spare = 64 - self.bits();
        match self.is_signed() {
            true => word << spare >> spare,
            false => (word.cast_unsigned() << spare >> spare).cast_signed(),
        }
    }
}
