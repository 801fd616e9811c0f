//! A part of unknown shape, and the sprung tool that touches it.
//!
//! The force along the normal is the stiffness times the depth along the normal. Sideways, the tip
//! sticks until its spring pulls harder than friction holds, and then slides.

mod ball;
mod edge;
mod hammer;
mod height_map;
mod noise;
mod pose;
mod sensor;
mod wall;

use edge::Edge;
use hammer::{Hammer, Wiring};
use height_map::HeightMap;
use motiond_config::Machine;
use motiond_config::surface::{self, Points, SurfaceFollowing, World};
use nalgebra::{Vector2, Vector3};
use pose::{Carrier, Contact, Pose};
use sensor::Sensor;
use wall::Wall;

use super::{Drives, Part, drive_of_axis};
use crate::signals::Signals;
use crate::{DriveId, SceneTruth, SetupError, SurfaceTruth};

pub struct Surface {
    height_map: HeightMap,
    /// An arm's joints, or else X, Y, Z, A and B. One that does not carry the tool stays at 0.
    axes: [Option<DriveId>; 6],
    carrier: Carrier,
    tip_radius: f64,
    stiffness: f64,
    friction: f64,
    sensor: Sensor,
    hammer: Option<Hammer>,
    random: fastrand::Rng,
    tip: Vector3<f64>,
    wall: Wall,
    edge: Edge,
    /// The friction on the tip.
    friction_force: Vector3<f64>,
    truth: SurfaceTruth,
}

impl Surface {
    /// With no `[sim.surface]`, there is only air under the tool.
    pub fn new(tool: &SurfaceFollowing, machine: &Machine) -> Result<Self, SetupError> {
        let (world, io) = (machine.sim.surface.clone().unwrap_or_default(), &machine.io);
        // The machine's check has found every channel.
        let input = |name| io.analog_input(name).unwrap_or(usize::MAX);
        let wiring = || Wiring {
            outputs: surface::HAMMER_OUTPUTS.map(|it| io.analog_output(it).unwrap_or(usize::MAX)),
            inputs: surface::BLOW_INPUTS.map(input),
            blow: io.input(surface::BLOW_SIGNAL).unwrap_or(usize::MAX),
        };
        let carries = |name: &&str| tool.tilt.is_some() || !matches!(*name, "a" | "b");
        let drive = |name| drive_of_axis(machine, Some(name).filter(carries)?);
        let slides = ["x", "y", "z", "a", "b", ""].map(drive);
        let pivot_length = tool.tilt.as_ref().map_or(0.0, |tilt| tilt.pivot_length);
        let (axes, carrier) = match &machine.kinematics {
            Some(arm) if let Ok(links) = arm.links[..].try_into() => (
                std::array::from_fn(|n| drive_of_axis(machine, arm.joints.get(n)?)),
                Carrier::Arm(links, arm.offsets.unwrap_or_default()),
            ),
            _ => (slides, Carrier::Head(pivot_length)),
        };
        Ok(Self {
            height_map: height_map(&world, machine)?,
            axes,
            carrier,
            tip_radius: tool.tip_radius,
            stiffness: world.stiffness.unwrap_or(tool.stiffness),
            friction: world.friction,
            sensor: Sensor::new(tool, &world, surface::SENSOR_INPUTS.map(input)),
            hammer: (tool.hammer.as_ref()).map(|design| Hammer::new(design, &world, wiring())),
            random: fastrand::Rng::with_seed(machine.sim.seed),
            tip: Vector3::zeros(),
            wall: Wall::default(),
            edge: Edge::default(),
            friction_force: Vector3::zeros(),
            truth: SurfaceTruth::default(),
        })
    }

    fn contact(&mut self, pose: &Pose) -> Option<Contact> {
        let lowest = pose.tip + (pose.up() - Vector3::z()) * self.tip_radius;
        let rest = |place| rest(&self.height_map, place, self.tip_radius);
        let above = rest(lowest.xy()).map(|(height, normal)| Contact {
            normal,
            depth: (height - lowest.z) * normal.z,
        });
        let contact = self.wall.hold(&self.height_map, pose.tip, above);
        if self.wall.is_touched() {
            self.edge.note(lowest, contact);
            return contact;
        }
        (self.edge).hold(|place| Some(rest(place)?.0), lowest, contact)
    }

    /// The force on the tool.
    fn contact_force(&mut self, tip: Vector3<f64>, contact: Option<Contact>) -> Vector3<f64> {
        let step = tip - std::mem::replace(&mut self.tip, tip);
        let Some(Contact { normal, depth }) = contact.filter(|contact| contact.depth > 0.0) else {
            (self.friction_force, self.truth.normal_force) = (Vector3::zeros(), 0.0);
            return Vector3::zeros();
        };
        let load = self.stiffness * depth;
        let pull = self.friction_force - step * self.stiffness;
        let sideways = pull - normal * pull.dot(&normal);
        let held = (self.friction * load / sideways.norm()).min(1.0);
        (self.friction_force, self.truth.normal_force) = (sideways * held, load);
        self.friction_force + normal * load
    }
}

/// A Z, and its rise for each mm of X and of Y.
type Height = (f64, [f64; 2]);

/// The part in `[sim.surface]` as a drawing, if there is one. At an X and Y it gives the Z at which the
/// upright tool touches it, and how that rises with each.
pub fn surface_shape(machine: &Machine) -> Option<impl Fn([f64; 2]) -> Option<Height> + use<>> {
    let height_map = height_map(machine.sim.surface.as_ref()?, machine).ok()?;
    let radius = machine.surface_following.as_ref()?.tip_radius;
    Some(move |place: [f64; 2]| {
        let (height, normal) = rest(&height_map, place.into(), radius)?;
        Some((height, (-normal.xy() / normal.z).into()))
    })
}

/// The height of a tip that is lowered on to the part, and the normal there.
fn rest(part: &HeightMap, place: Vector2<f64>, radius: f64) -> Option<(f64, Vector3<f64>)> {
    if radius > 0.0 {
        return ball::rest(part, place, radius);
    }
    let (height, gradient) = part.at(place)?;
    Some((height, (-gradient).push(1.0).normalize()))
}

fn height_map(world: &World, machine: &Machine) -> Result<HeightMap, SetupError> {
    Ok(match (&world.heights, &world.shape) {
        (Some(file), _) => HeightMap::Grid(Points::read(&machine.folder.join(file))?.grid()?),
        (None, Some(shape)) => HeightMap::Formula(shape.clone()),
        (None, None) => HeightMap::Absent,
    })
}

impl Part for Surface {
    fn update(&mut self, now: u64, drives: &Drives, signals: &mut Signals) {
        let pose = self
            .carrier
            .pose(self.axes.map(|axis| drives.position(axis)));
        let contact = self.contact(&pose);
        let force = pose.in_tool_frame(self.contact_force(pose.tip, contact));
        let cosine = contact.map_or(1.0, |contact| pose.in_tool_frame(contact.normal).z);
        self.truth.tilt_error = cosine.min(1.0).acos().to_degrees();

        let mut shock = Vector3::zeros();
        if let Some(hammer) = &mut self.hammer {
            shock = hammer.update(now, (&pose, contact), &mut self.random, signals);
            (self.truth.impact, self.truth.gap) = (hammer.last.force, hammer.last.gap);
        }
        self.sensor
            .update(now, (force, shock), &mut self.random, signals);
    }

    fn report(&self, truth: &mut SceneTruth) {
        truth.surface = self.truth;
    }

    fn repair(&mut self) {
        self.sensor.repair();
    }
}
