//! A part of unknown shape, and the sprung tool that touches it.
//!
//! The force along the normal is the stiffness times the depth along the normal. Sideways, the tip
//! sticks until its spring pulls harder than friction holds, and then slides.

mod hammer;
mod sensor;
mod space;
mod terrain;

use hammer::{Hammer, Wiring};
use motiond_config::Machine;
use motiond_config::surface::{self, Points, SurfaceFollowing, World};
use sensor::Sensor;
use space::{Ground, Pose, Vector, dot, plus};
use terrain::Terrain;

use super::{Drives, Part, drive_of_axis};
use crate::signals::Signals;
use crate::{DriveId, SceneTruth, SetupError, SurfaceTruth};

pub struct Surface {
    terrain: Terrain,
    /// X, Y, Z, A and B. One that does not carry the tool stays at 0.
    axes: [Option<DriveId>; 5],
    pivot_length: f64,
    stiffness: f64,
    friction: f64,
    sensor: Sensor,
    hammer: Option<Hammer>,
    random: fastrand::Rng,
    tip: Vector,
    /// The friction on the tip.
    grip: Vector,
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
        Ok(Self {
            terrain: terrain(&world, machine)?,
            axes: ["x", "y", "z", "a", "b"].map(drive),
            pivot_length: tool.tilt.as_ref().map_or(0.0, |tilt| tilt.pivot_length),
            stiffness: world.stiffness.unwrap_or(tool.stiffness),
            friction: world.friction,
            sensor: Sensor::new(tool, &world, surface::SENSOR_INPUTS.map(input)),
            hammer: (tool.hammer.as_ref()).map(|design| Hammer::new(design, &world, wiring())),
            random: fastrand::Rng::with_seed(machine.sim.seed),
            tip: [0.0; 3],
            grip: [0.0; 3],
            truth: SurfaceTruth::default(),
        })
    }

    fn ground(&self, [x, y, z]: Vector) -> Option<Ground> {
        let (height, [by_x, by_y]) = self.terrain.at(x, y)?;
        let length = (1.0 + by_x * by_x + by_y * by_y).sqrt();
        Some(Ground {
            normal: [-by_x, -by_y, 1.0].map(|part| part / length),
            depth: (height - z) / length,
        })
    }

    /// The force on the tool.
    fn press(&mut self, tip: Vector, ground: Option<Ground>) -> Vector {
        let step = plus(tip, -1.0, std::mem::replace(&mut self.tip, tip));
        let Some(Ground { normal, depth }) = ground.filter(|ground| ground.depth > 0.0) else {
            (self.grip, self.truth.normal_force) = ([0.0; 3], 0.0);
            return [0.0; 3];
        };
        let load = self.stiffness * depth;
        let pull = plus(self.grip, -self.stiffness, step);
        let pull = plus(pull, -dot(pull, normal), normal);
        let held = (self.friction * load / dot(pull, pull).sqrt()).min(1.0);
        (self.grip, self.truth.normal_force) = (pull.map(|part| part * held), load);
        plus(self.grip, load, normal)
    }
}

fn terrain(world: &World, machine: &Machine) -> Result<Terrain, SetupError> {
    Ok(match (&world.heights, &world.shape) {
        (Some(file), _) => Terrain::Grid(Points::read(&machine.folder.join(file))?.grid()?),
        (None, Some(shape)) => Terrain::Formula(shape.clone()),
        (None, None) => Terrain::Absent,
    })
}

impl Part for Surface {
    fn update(&mut self, now: u64, drives: &Drives, signals: &mut Signals) {
        let position = |axis: Option<DriveId>| axis.map_or(0.0, |id| drives.truth(id).position);
        let pose = Pose::new(self.axes.map(position), self.pivot_length);
        let ground = self.ground(pose.tip);
        let force = pose.feel(self.press(pose.tip, ground));
        let cosine = ground.map_or(1.0, |ground| dot(ground.normal, pose.frame[2]));
        self.truth.tilt_error = cosine.min(1.0).acos().to_degrees();

        let mut shake = [0.0; 3];
        if let Some(hammer) = &mut self.hammer {
            shake = hammer.update(now, (&pose, ground), &mut self.random, signals);
            (self.truth.impact, self.truth.gap) = (hammer.last.force, hammer.last.gap);
        }
        self.sensor
            .update(now, (force, shake), &mut self.random, signals);
    }

    fn tell(&self, truth: &mut SceneTruth) {
        truth.surface = self.truth;
    }

    fn repair(&mut self) {
        self.sensor.repair();
    }
}
