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
}

impl Tool {
    /// A milling tool.
    pub fn new(diameter: f64, length: f64) -> Self {
        let mut offset = [0.0; AXES];
        offset[Z] = length;
        Self {
            diameter,
            offset,
            orientation: 0,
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
