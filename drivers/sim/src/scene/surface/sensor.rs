//! Three sensors in the tool's holder, with their noise, offset and delay.

use std::collections::VecDeque;

use motiond_config::surface::{Layout, SurfaceFollowing, World};
use nalgebra::{Matrix3, RowVector3, Vector3};

use super::noise::gaussian;
use crate::Input;
use crate::signals::Signals;

/// Volts rms that its amplifier adds, however quiet the sensor is.
const AMPLIFIER_NOISE: f64 = 0.001;
/// Nanoseconds from one remembered force to the next, at least.
const SAMPLE_INTERVAL: u64 = 100_000;

pub struct Sensor {
    inputs: [usize; 3],
    /// In each one's row, its volts for a newton along the tool's X, Y and Z.
    gains: Matrix3<f64>,
    noise: f64,
    offset: [f64; 3],
    delay_ns: u64,
    /// The forces that have yet to come through, with their times. It never grows.
    delay_line: VecDeque<(u64, Vector3<f64>)>,
    /// What it last put on each wire. One that has been set by hand since is stuck at that.
    written: [Option<f64>; 3],
}

impl Sensor {
    pub fn new(tool: &SurfaceFollowing, world: &World, inputs: [usize; 3]) -> Self {
        let delay_ns = (world.sensor_delay.unwrap_or(tool.sensor.delay) * 1e9) as u64;
        Self {
            inputs,
            gains: gains(tool, world),
            noise: world.force_noise,
            offset: world.force_offset,
            delay_ns,
            delay_line: VecDeque::with_capacity((delay_ns / SAMPLE_INTERVAL) as usize + 4),
            written: [None; 3],
        }
    }

    pub fn repair(&mut self) {
        self.written = [None; 3];
    }

    /// `force` is in the tool's directions, and `shock` is what a blow adds to it just now.
    pub fn update(
        &mut self,
        now: u64,
        (force, shock): (Vector3<f64>, Vector3<f64>),
        random: &mut fastrand::Rng,
        signals: &mut Signals,
    ) {
        let force = self.delayed(now, force) + shock;
        let readings = self.gains * force;
        for (n, &input) in self.inputs.iter().enumerate() {
            let wire = signals.analog_inputs.get(input).copied();
            if self.written[n].is_some_and(|written| wire != Some(written)) {
                continue;
            }
            let error = (self.offset[n] + self.noise * gaussian(random)) * self.gains.row(n).norm();
            let volts = readings[n] + error + AMPLIFIER_NOISE * gaussian(random);
            signals.set(Input::Analog(input), volts);
            self.written[n] = Some(volts);
        }
    }

    fn delayed(&mut self, now: u64, force: Vector3<f64>) -> Vector3<f64> {
        if self.delay_ns == 0 {
            return force;
        }
        let then = now.saturating_sub(self.delay_ns);
        while self
            .delay_line
            .get(1)
            .is_some_and(|&(time, _)| time <= then)
        {
            self.delay_line.pop_front();
        }
        if self
            .delay_line
            .back()
            .is_none_or(|&(time, _)| now >= time + SAMPLE_INTERVAL)
        {
            self.delay_line.push_back((now, force));
        }
        let (start, from) = self.delay_line[0];
        let (end, to) = self.delay_line.get(1).copied().unwrap_or((now + 1, force));
        let share = then.saturating_sub(start) as f64 / (end - start) as f64;
        from + (to - from) * share
    }
}

/// A calibration matrix is taken to be right, so the sensors are its inverse.
fn gains(tool: &SurfaceFollowing, world: &World) -> Matrix3<f64> {
    if let Some(rows) = tool.sensor.matrix {
        // The machine's check refuses one with no inverse. Sensors made from it would be dead.
        let calibration = Matrix3::from_rows(&rows.map(RowVector3::from));
        return calibration.try_inverse().unwrap_or_default();
    }
    let (out, up) = tool.sensor.lean.to_radians().sin_cos();
    let leaning = |angle: f64| {
        let (sin, cos) = angle.to_radians().sin_cos();
        RowVector3::new(out * cos, out * sin, up)
    };
    let directions = match tool.sensor.layout {
        Layout::RightAngles => Matrix3::identity(),
        Layout::Star => Matrix3::from_rows(&[0.0, 120.0, 240.0].map(leaning)),
    };
    // A deflection sensor knows nothing of the force but through the true spring.
    let by_spring = tool.sensor.mm_per_volt.zip(world.stiffness);
    let scale = by_spring.map_or(tool.sensor_scale(), |(mm, stiffness)| mm * stiffness);
    directions / scale
}
