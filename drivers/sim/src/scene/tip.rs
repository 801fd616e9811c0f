//! Where the tool truly is: at X, Y and Z, or at the end of an arm's links.

use motiond_config::{Kind, Machine};
use nalgebra::{Rotation3, Vector3};

use super::{Drives, drive_of_axis};
use crate::DriveId;
use crate::letters::{X, Y, Z};

/// The axis that each joint of a six-axis arm turns about, with all at 0.
const JOINT_AXES: [usize; 6] = [Z, Y, Y, X, Y, X];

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
    SixAxis([Vector3<f64>; 6]),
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
                    Vector3::new(ahead, left, base),
                    Vector3::new(0.0, 0.0, upper_arm),
                    Vector3::new(forearm, 0.0, above),
                    Vector3::zeros(),
                    Vector3::zeros(),
                    Vector3::new(tool, 0.0, 0.0),
                ])
            }
            _ => Kinematics::Cartesian,
        };
        Self { axes, kinematics }
    }

    pub fn position(&self, drives: &Drives) -> Vector3<f64> {
        let joints = self.axes.map(|axis| drives.position(axis));
        let [first, second, z, ..] = joints;
        match self.kinematics {
            Kinematics::Cartesian => Vector3::new(first, second, z),
            Kinematics::Polar => rotation(Z, first) * Vector3::new(second, 0.0, z),
            Kinematics::TwoLinks([inner, outer]) => {
                let forearm = rotation(Z, second) * Vector3::new(outer, 0.0, 0.0);
                rotation(Z, first) * (Vector3::new(inner, 0.0, z) + forearm)
            }
            Kinematics::SixAxis(links) => (0..6).rev().fold(Vector3::zeros(), |beyond, joint| {
                rotation(JOINT_AXES[joint], joints[joint]) * (beyond + links[joint])
            }),
        }
    }
}

fn rotation(axis: usize, degrees: f64) -> Rotation3<f64> {
    Rotation3::from_axis_angle(&Vector3::ith_axis(axis), degrees.to_radians())
}
