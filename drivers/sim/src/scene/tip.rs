//! Where the tool truly is: at X, Y and Z, or at the end of an arm's links.

use motiond_config::{Kind, Machine};

use super::{Drives, drive_of_axis};
use crate::DriveId;

/// The coordinates that each joint of a six-axis arm turns, from the first towards the second.
const PLANES: [[usize; 2]; 6] = [[0, 1], [2, 0], [2, 0], [1, 2], [2, 0], [1, 2]];

pub struct Tip {
    /// By their places in a point. One that the machine lacks stays at 0.
    axes: [Option<DriveId>; 6],
    kinematics: Kinematics,
}

enum Kinematics {
    Cartesian,
    Polar,
    TwoLinks([f64; 2]),
    /// The way from each joint to the next, with all at 0.
    SixAxis([[f64; 3]; 6]),
}

impl Tip {
    pub fn new(machine: &Machine) -> Self {
        let axes = std::array::from_fn(|slot| {
            let name = (machine.axes.keys()).find(|name| machine.slot(name) == Some(slot))?;
            drive_of_axis(machine, name)
        });
        let arm = machine.kinematics.as_ref();
        let kinematics = match arm.map(|arm| (arm.kind, &arm.links[..], arm.offsets)) {
            Some((Kind::Polar, ..)) => Kinematics::Polar,
            Some((Kind::DoublePolar, &[first, second], _)) => Kinematics::TwoLinks([first, second]),
            Some((Kind::SixAxis, &[base, upper_arm, forearm, tool], offsets)) => {
                let [ahead, above, left] = offsets.unwrap_or_default();
                Kinematics::SixAxis([
                    [ahead, left, base],
                    [0.0, 0.0, upper_arm],
                    [forearm, 0.0, above],
                    [0.0; 3],
                    [0.0; 3],
                    [tool, 0.0, 0.0],
                ])
            }
            _ => Kinematics::Cartesian,
        };
        Self { axes, kinematics }
    }

    pub fn position(&self, drives: &Drives) -> [f64; 3] {
        let joints = (self.axes).map(|axis| axis.map_or(0.0, |id| drives.truth(id).position));
        let [first, second, z, ..] = joints;
        match self.kinematics {
            Kinematics::Cartesian => [first, second, z],
            Kinematics::Polar => turned([second, 0.0, z], PLANES[0], first),
            Kinematics::TwoLinks([inner, outer]) => {
                let [x, y, _] = turned([outer, 0.0, 0.0], PLANES[0], second);
                turned([inner + x, y, z], PLANES[0], first)
            }
            Kinematics::SixAxis(links) => (0..6).rev().fold([0.0; 3], |beyond, joint| {
                let end = std::array::from_fn(|it| beyond[it] + links[joint][it]);
                turned(end, PLANES[joint], joints[joint])
            }),
        }
    }
}

fn turned(mut point: [f64; 3], [u, v]: [usize; 2], degrees: f64) -> [f64; 3] {
    let (sin, cos) = degrees.to_radians().sin_cos();
    (point[u], point[v]) = (
        cos * point[u] - sin * point[v],
        sin * point[u] + cos * point[v],
    );
    point
}
