//! The hole that a tap has gone into. After a stop there, any move but G33.2 would break it.

use super::TAP_IS_IN;
use crate::base::PathVector;
use crate::interface::{Command, Jog, Refusal};
use crate::machine::{Axis, Equipment};
use crate::path::Point;

/// Mm from the start of its stroke within which a tap is out.
const MOUTH: f64 = 0.1;

#[derive(Clone, Copy, Debug)]
pub(super) struct Hole {
    mouth: PathVector,
    /// From there to the bottom.
    way: PathVector,
}

impl Hole {
    pub fn new(mouth: Point, bottom: Point) -> Self {
        let mouth = PathVector::from(mouth);
        let way = PathVector::from(bottom) - mouth;
        Self { mouth, way }
    }

    /// Axes that are not homed cannot show that the tap is out.
    pub fn has_tap(&self, equipment: &Equipment) -> bool {
        let gone = PathVector::from(equipment.point(Axis::setpoint)) - self.mouth;
        gone.dot(&self.way) > MOUTH * self.way.norm() || equipment.path_axes().any(|it| !it.homed)
    }

    pub fn admit(command: &Command, equipment: &Equipment) -> Result<(), Refusal> {
        let mut path = equipment.path_axes();
        let breaks_it = match *command {
            Command::Jog { jog: Jog::Stop, .. } | Command::JogTool { jog: Jog::Stop, .. } => false,
            Command::Jog { axis, .. } => path.any(|it| it.index == axis),
            Command::Home { axes } => path.any(|it| axes & it.bit() != 0),
            Command::Spindle(speed) => speed != 0.0,
            Command::StartProcess(_) | Command::JogTool { .. } => true,
            _ => false,
        };
        match breaks_it {
            true => Err(Refusal::Process(TAP_IS_IN)),
            false => Ok(()),
        }
    }
}
