//! What a raster and a program's path share: the tool, with its head and its record.

use rtrb::Producer;

use super::follower::Follower;
use super::head::Head;
use super::recorder::Recorder;
use super::{Sample, Settings, Treatment};
use crate::machine::Equipment;
use crate::path::Z;

#[derive(Debug)]
pub(super) struct Tool {
    pub settings: Settings,
    pub follower: Follower,
    pub head: Head,
    pub recorder: Recorder,
    pub is_treating: bool,
    /// The pass of a raster, from 1.
    pub pass: u32,
}

impl Tool {
    pub fn new(settings: &Settings, samples: Producer<Sample>) -> Self {
        Self {
            settings: *settings,
            follower: Follower::new(settings),
            head: Head::new(settings),
            recorder: Recorder::new(samples),
            is_treating: false,
            pass: 0,
        }
    }

    pub fn begin(&mut self, treatment: Treatment, spacing: f64) {
        self.follower.gauge.treatment = treatment;
        self.follower.gauge.contact.forget();
        self.recorder.begin(spacing);
        self.pass = 0;
    }

    pub fn let_go(&mut self, equipment: &mut Equipment) {
        self.follower.let_go(equipment);
        self.is_treating = false;
    }

    pub fn release_z(&self, equipment: &mut Equipment) {
        if let Some(z) = equipment.axes.get_mut(self.settings.axes[Z].axis) {
            z.release();
        }
    }

    /// The numbers of X, Y, Z and the head's axes.
    pub fn axes(&self) -> impl Iterator<Item = usize> {
        let linear = self.settings.axes.iter().map(|carrier| carrier.axis);
        linear.chain(self.head.axes())
    }

    /// Whether its drives still follow their setpoints. If not, it cannot retract.
    pub fn has_power(&self, equipment: &Equipment) -> bool {
        let mut axes = self.axes().filter_map(|axis| equipment.axes.get(axis));
        axes.all(|axis| axis.power.is_on())
    }

    pub fn is_steady(&self, equipment: &Equipment) -> bool {
        let mut axes = self.axes().filter_map(|axis| equipment.axes.get(axis));
        axes.all(|axis| axis.setpoints().is_steady())
    }

    /// The Z at which the tool has lifted off the surface where it is.
    pub fn clear_height(&self, equipment: &Equipment) -> f64 {
        let z = self.follower.z.setpoints(equipment).newest();
        z + self.follower.compression() + self.settings.retract
    }
}
