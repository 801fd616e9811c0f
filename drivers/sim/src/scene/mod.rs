//! What surrounds the machine: things that feel its axes and outputs, and act on its inputs.
//!
//! To add one, give it a `[sim.NAME]` section, a module here that implements [`Part`], and a
//! line in [`parts`]. A part that belongs to one process has that process's name.

mod cylinder;
mod probe;
mod saw;
mod surface;
mod tip;
mod tool_wait;
mod web;

use motiond_config::Machine;
pub use surface::surface_shape;

use crate::device::SubDevice;
use crate::drive::Drive;
use crate::signals::Signals;
use crate::{DriveId, DriveTruth, MountedTool, SceneTruth, SetupError};

/// Where a motor's drive is.
#[derive(Clone, Copy)]
pub enum Seat {
    /// A place on the wire, and an axis of that device.
    Device(usize, usize),
    /// Among those that are worked through terminals.
    Loose(usize),
}

/// The drives, by their handles.
pub struct Drives<'a> {
    pub devices: &'a [SubDevice],
    pub loose: &'a [Drive],
    pub seats: &'a [Seat],
}

impl Drives<'_> {
    pub fn get(&self, DriveId(number): DriveId) -> Option<&Drive> {
        match *self.seats.get(number)? {
            Seat::Device(place, axis) => self.devices.get(place)?.axes.get(axis),
            Seat::Loose(number) => self.loose.get(number),
        }
    }

    pub fn truth(&self, drive: DriveId) -> DriveTruth {
        self.get(drive).map(Drive::truth).unwrap_or_default()
    }

    /// Where the tool truly is along an axis. One that the machine lacks stays at 0.
    pub fn position(&self, axis: Option<DriveId>) -> f64 {
        let drive = axis.and_then(|it| self.get(it));
        drive.map_or(0.0, |it| {
            it.tool_position(|other| self.truth(other).position)
        })
    }
}

/// One thing in the scene.
pub trait Part: Send {
    /// Called with the drives at the time `now`, before the terminals sample their inputs.
    /// It must not allocate or panic.
    fn update(&mut self, now: u64, drives: &Drives, signals: &mut Signals);

    /// Fills in its fields, as of its last update.
    fn report(&self, _truth: &mut SceneTruth) {}

    /// Hears which tool is on a lathe's post.
    fn post_tool(&mut self, _tool: Option<MountedTool>) {}

    /// May ask whether the setpoints that have just been made are a rapid's.
    fn hear_of_rapid(&mut self, _is_rapid: &mut dyn FnMut() -> bool) {}

    /// Undoes what has been done to it by hand.
    fn repair(&mut self) {}
}

/// The parts that the machine file asks for.
pub fn parts(machine: &Machine) -> Result<Vec<Box<dyn Part>>, SetupError> {
    let mut parts: Vec<Box<dyn Part>> = Vec::new();
    if let Some(probe) = &machine.sim.probe {
        parts.push(Box::new(probe::Probe::new(probe, machine)?));
    }
    if let Some(line) = saw::Line::new(machine) {
        parts.push(Box::new(line));
    }
    if let Some(tool) = &machine.surface_following {
        parts.push(Box::new(surface::Surface::new(tool, machine)?));
    }
    if let Some(wait) = &machine.tool_wait {
        parts.push(Box::new(tool_wait::Bar::new(wait, machine)));
    }
    if let Some(web) = machine.simulated_web() {
        parts.push(Box::new(web::Web::new(web, machine)));
    }
    for (output, it) in machine.simulated_cylinders() {
        parts.push(Box::new(cylinder::Cylinder::new(output, it, &machine.io)));
    }
    Ok(parts)
}

/// The first drive of each axis.
pub fn drives_of_axes(machine: &Machine) -> Vec<DriveId> {
    let names = machine.axes.keys();
    (names.filter_map(|name| drive_of_axis(machine, name))).collect()
}

/// The first drive of an axis, if the machine has that axis.
pub fn drive_of_axis(machine: &Machine, name: &str) -> Option<DriveId> {
    let first = machine.axes.get(name)?.drives.first();
    let names = crate::Names::new(machine);
    names.drive(first.map_or(name, String::as_str)).ok()
}
