//! A tool's size.

use motiond_rt_core::path::Z;
use serde::{Deserialize, Serialize};

use crate::error::{Outcome, refuse};
use crate::syntax::Block;
use crate::{AXES, Point};

/// One tool, in millimetres and degrees.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Tool {
    /// For cutter compensation.
    pub diameter: f64,
    /// For G43. That along Z is the tool's length.
    pub offset: Point,
    /// A lathe tool's orientation, 1 to 9: where its tip lies from the centre of its nose. Else 0.
    pub orientation: u8,
    /// What is added to its diameter and offsets when it is used.
    #[serde(skip_serializing_if = "Wear::is_none")]
    pub wear: Wear,
}

/// How far a tool is from its size as measured.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Wear {
    /// Added to the diameter.
    pub diameter: f64,
    /// Added to the offsets.
    pub offset: Point,
}

impl Wear {
    fn is_none(&self) -> bool {
        *self == Self::default()
    }
}

impl Tool {
    /// A milling tool.
    pub fn new(diameter: f64, length: f64) -> Self {
        let mut offset = [0.0; AXES];
        offset[Z] = length;
        Self {
            diameter,
            offset,
            ..Self::default()
        }
    }

    /// The tool as it cuts: with its wear added to its size.
    #[must_use]
    pub fn worn(self) -> Self {
        Self {
            diameter: self.diameter + self.wear.diameter,
            offset: std::array::from_fn(|axis| self.offset[axis] + self.wear.offset[axis]),
            wear: Wear::default(),
            ..self
        }
    }

    /// The orientation that a word gives.
    pub(crate) fn take_orientation(block: &mut Block, letter: char) -> Outcome<Option<u8>> {
        match block.take_whole(letter)? {
            Some(number @ 10..) => refuse!(
                "{letter}{number} is not a tool's orientation",
                "give 1 to 9, or 0 for none"
            ),
            number => Ok(number.map(|number| number as u8)),
        }
    }

    /// Its offset along Z.
    pub fn length(&self) -> f64 {
        self.offset[Z]
    }
}

/// A Fanuc's tip number for each orientation. It serves the other way round too.
pub const TIPS: [u8; 10] = [0, 4, 3, 2, 1, 5, 8, 7, 6, 9];
