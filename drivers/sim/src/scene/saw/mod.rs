//! A mill's line: moving material, and the measuring wheel on it.

mod blade;
mod print;

use std::collections::VecDeque;
use std::f64::consts::TAU;

use motiond_config::{Machine, saw, sim};

use super::{Drives, Part};
use crate::signals::Signals;
use crate::{Input, SceneTruth};
use blade::Blade;
use print::Print;

/// The volts that stand for the carriage's top speed.
const FULL_SCALE: f64 = 10.0;
/// Room for this many updates a cycle. The world makes one at SYNC0, and one for each frame.
const UPDATES: usize = 8;

pub struct Line {
    setup: sim::Line,
    wheel: Input,
    resolution: f64,
    stop: Option<usize>,
    /// The input `estop_ok`, whose chain stops the line too.
    chain: Option<usize>,
    /// The analog output that caps the speed, and the speed for each volt.
    cap: Option<(usize, f64)>,
    blade: Blade,
    print: Print,
    time: f64,
    /// Without the ripple.
    speed: f64,
    position: f64,
    /// Seconds by which the wheel is late.
    delay: f64,
    /// The times and positions that it has yet to report, oldest first. It never grows.
    delay_line: VecDeque<(f64, f64)>,
    random: fastrand::Rng,
}

impl Line {
    pub fn new(machine: &Machine) -> Option<Self> {
        let (setup, saw) = machine.sim.line.as_ref().zip(machine.flying_saw.as_ref())?;
        let (io, carriage) = (&machine.io, machine.axes.get(&saw.carriage)?);
        let cap = io.analog_output(saw::LINE_SPEED);
        Some(Self {
            setup: setup.clone(),
            wheel: Input::Encoder(io.encoders.iter().position(|name| *name == saw.encoder)?),
            resolution: saw.encoder_resolution,
            stop: io.output(saw::LINE_STOP),
            chain: io.input("estop_ok"),
            cap: cap.map(|output| (output, carriage.max_velocity / FULL_SCALE)),
            blade: Blade::new(setup, saw, machine),
            print: Print::new(setup, saw, carriage.home, machine),
            time: 0.0,
            speed: setup.speed,
            position: 0.0,
            delay: f64::from(setup.wheel_delay) * machine.servo.period,
            delay_line: VecDeque::with_capacity(UPDATES * (usize::from(setup.wheel_delay) + 1)),
            random: fastrand::Rng::with_seed(machine.sim.seed),
        })
    }

    fn wanted_speed(&self, signals: &Signals) -> f64 {
        if self.stop.is_some_and(|stop| is_on(signals, stop)) {
            return 0.0;
        }
        let changes = &self.setup.changes;
        let past = &changes[..changes.partition_point(|change| change.at <= self.time)];
        let speed = past.last().map_or(self.setup.speed, |change| change.speed);
        // The mill leaves room under the cap for its own ripple, and as much again.
        let cap = self.cap.and_then(|(output, scale)| {
            Some(signals.analog_outputs.get(output)? * scale / (1.0 + 2.0 * self.setup.ripple))
        });
        cap.map_or(speed, |cap| speed.min(cap))
    }

    /// Where the wheel has the material.
    fn measure(&mut self) -> f64 {
        if self.delay_line.len() == self.delay_line.capacity() {
            self.delay_line.pop_front();
        }
        self.delay_line.push_back((self.time, self.position));
        let then = self.time - self.delay;
        while self.delay_line.get(1).is_some_and(|next| next.0 <= then) {
            self.delay_line.pop_front();
        }
        let (time, position) = self.delay_line[0];
        let late = position + self.speed * (then - time).max(0.0);
        // Two uniform draws differ with a variance of 1/6.
        let noise = (self.random.f64() - self.random.f64()) * 6_f64.sqrt();
        late + self.setup.wheel_noise * noise
    }

    /// The integral of 1 + ripple·sin ωt.
    fn rippled(&self, time: f64) -> f64 {
        let omega = TAU / self.setup.ripple_period;
        time - self.setup.ripple * (omega * time).cos() / omega
    }
}

fn is_on(signals: &Signals, output: usize) -> bool {
    signals.digital_outputs.get(output) == Some(&true)
}

impl Part for Line {
    fn update(&mut self, now: u64, drives: &Drives, signals: &mut Signals) {
        let time = now as f64 / 1e9;
        let step = time - self.time;
        let (wanted, rate) = match self.chain.is_some_and(|it| !signals.is_on(it)) {
            true => (0.0, self.setup.estop_deceleration),
            false => (self.wanted_speed(signals), None),
        };
        let most = rate.unwrap_or(self.setup.acceleration) * step;
        let change = (wanted - self.speed).clamp(-most, most);
        self.position +=
            (self.speed + change / 2.0) * (self.rippled(time) - self.rippled(self.time));
        (self.speed, self.time) = (self.speed + change, time);
        let counts = f64::from(self.setup.start_count) + self.measure() / self.resolution;
        signals.set(self.wheel, counts);
        self.blade.update(step, drives, signals);
        self.print.update(self.position, signals);
    }

    fn repair(&mut self) {
        self.blade.free();
    }

    fn report(&self, truth: &mut SceneTruth) {
        truth.material_position = self.position;
    }
}
