//! A printed web: a sensor that sees its marks, and perhaps a measuring wheel.

use std::f64::consts::TAU;

use motiond_config::{self as config, Machine};

use super::{Drives, Part, drive_of_axis};
use crate::signals::Signals;
use crate::{DriveId, Input, SceneTruth};

/// Radians by which the print's wander goes on from one mark to the next.
const WANDER: f64 = 0.7;

pub struct Web {
    setup: config::Web,
    puller: Option<DriveId>,
    wheel: Option<Input>,
    /// Its input, and whether that is the one that the drives latch.
    sensor: Option<(usize, bool)>,
    position: f64,
}

impl Web {
    pub fn new(setup: &config::Web, machine: &Machine) -> Self {
        let io = &machine.io;
        let wheel = setup.encoder.as_ref().and_then(|it| io.encoder(it));
        let sensor = setup.input.as_ref().and_then(|it| io.input(it));
        Self {
            puller: setup
                .axis
                .as_ref()
                .and_then(|it| drive_of_axis(machine, it)),
            wheel: wheel.map(Input::Encoder),
            sensor: sensor.map(|it| (it, sensor == io.input("probe"))),
            setup: setup.clone(),
            position: 0.0,
        }
    }

    /// The two edges of the nearest mark.
    fn mark_near(&self, position: f64) -> [f64; 2] {
        let config::Web {
            first,
            pitch,
            wander,
            width,
            ..
        } = self.setup;
        let number = ((position - first) / pitch).round();
        let start = first + number * pitch + wander * (WANDER * number).sin();
        [start, start + width]
    }
}

impl Part for Web {
    fn update(&mut self, now: u64, drives: &Drives, signals: &mut Signals) {
        let (time, omega) = (now as f64 / 1e9, TAU / self.setup.ripple_period);
        let position = match self.puller {
            Some(_) => drives.position(self.puller),
            None => {
                self.setup.speed * (time + self.setup.ripple * (1.0 - (omega * time).cos()) / omega)
            }
        };
        let before = std::mem::replace(&mut self.position, position);
        if let Some(wheel) = self.wheel {
            signals.set(wheel, position * self.setup.counts_per_unit);
        }
        let Some((input, is_latched)) = self.sensor else {
            return;
        };
        let edges = self.mark_near(position);
        signals.set(
            Input::Digital(input),
            f64::from(edges[0] <= position && position < edges[1]),
        );
        if is_latched {
            let passed = edges
                .into_iter()
                .find(|&edge| (before < edge) != (position < edge));
            let share = passed.map(|edge| (edge - before) / (position - before));
            signals.touch = share.map(|it| (it, signals.digital_inputs[input]));
        }
    }

    fn report(&self, truth: &mut SceneTruth) {
        truth.material_position = self.position;
    }
}
