//! What the spindle takes with no cut. It is measured at each speed, while the axes rest. In G96 the
//! speed also changes along a feed move, and it is then estimated from the last measurements.

use super::meter::SMOOTHING;

/// Idle power is the mean of this many blocks, of this many seconds each.
const BLOCKS: usize = 10;
const BLOCK_SECONDS: f64 = 0.01;
/// The share by which the two halves of a measurement may differ, besides by their noise.
const STEADY: f64 = 0.005;
/// Measurements after which one that still drifts is taken all the same.
const MAX_ATTEMPTS: u32 = 20;
/// The share by which a rapid in G96 may change the speed before the idle power is measured again.
const NEAR_SPEED: f64 = 0.05;
/// Two speeds must differ by this share to show how the idle power rises with speed.
const FAR_SPEED: f64 = 0.2;
/// Per cent of idle power for each per cent of speed: a guess halfway between constant power and
/// constant torque, and the most that is believed.
const RISE: (f64, f64) = (0.5, 2.0);
/// How far the rise may be off once it has been measured.
const RISE_DOUBT: f64 = 0.2;

/// The spindle with no cut.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Idle {
    pub power: f64,
    /// The standard deviation of the smoothed power.
    pub noise: f64,
    /// Watts by which an estimate may be off.
    pub doubt: f64,
}

/// What the axes do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Travel {
    /// They rest, and the job can wait for a measurement.
    Resting,
    Rapid,
    Feeding,
    /// The job is held, or they move off the path.
    Other,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct IdleModel {
    gauge: Gauge,
    /// The last measurement, and its speed.
    measured: Option<(Idle, f64)>,
    /// Watts for each rev/min.
    slope: Option<f64>,
    /// The speed that the measurement has been carried along to, until it is stale.
    serves: Option<f64>,
}

impl IdleModel {
    pub fn expire(&mut self) {
        self.serves = None;
    }

    /// Runs one cycle with the `raw` power, and returns the idle power if both are known.
    pub fn update(
        &mut self,
        raw: Option<f64>,
        speed: f64,
        travel: Travel,
        period: f64,
    ) -> Option<Idle> {
        let is_near = |(_, at): (Idle, f64)| (speed / at - 1.0).abs() <= NEAR_SPEED;
        match travel {
            Travel::Rapid if !self.measured.is_some_and(is_near) => self.expire(),
            Travel::Rapid | Travel::Feeding => self.serves = self.serves.and(Some(speed)),
            Travel::Resting => self.serves = self.serves.filter(|&served| served == speed),
            Travel::Other => {}
        }
        match raw {
            Some(_) if self.serves == Some(speed) => return self.estimate(),
            Some(raw) if travel == Travel::Resting => {
                if let Some(idle) = self.gauge.add(raw, period) {
                    self.adopt(idle, speed);
                }
            }
            _ => self.gauge = Gauge::default(),
        }
        None
    }

    fn adopt(&mut self, idle: Idle, speed: f64) {
        if let Some((last, at)) = self.measured.replace((idle, speed))
            && (speed / at).abs().max((at / speed).abs()) > 1.0 + FAR_SPEED
        {
            self.slope = Some((idle.power - last.power) / (speed.abs() - at.abs()));
        }
        self.serves = Some(speed);
    }

    pub fn estimate(&self) -> Option<Idle> {
        let ((idle, at), speed) = self.measured.zip(self.serves)?;
        let change = idle.power * (speed / at - 1.0);
        let (rise, doubt) = match self.slope {
            Some(slope) => (slope * at.abs() / idle.power, RISE_DOUBT),
            None => (RISE.0, RISE.0),
        };
        Some(Idle {
            power: (idle.power + rise.max(0.0).min(RISE.1) * change).max(0.0),
            doubt: doubt * change.abs(),
            ..idle
        })
    }
}

/// A measurement of the idle power, which is repeated until the reading has settled.
#[derive(Clone, Copy, Debug, Default)]
struct Gauge {
    blocks: [f64; BLOCKS],
    samples: usize,
    last: f64,
    squared_steps: f64,
    attempts: u32,
}

impl Gauge {
    fn add(&mut self, raw: f64, period: f64) -> Option<Idle> {
        let per_block = (libm::round(BLOCK_SECONDS / period) as usize).max(1);
        *self.blocks.get_mut(self.samples / per_block)? += raw / per_block as f64;
        if self.samples > 0 {
            self.squared_steps += (raw - self.last) * (raw - self.last);
        }
        (self.samples, self.last) = (self.samples + 1, raw);
        if self.samples < BLOCKS * per_block {
            return None;
        }
        let idle = self.conclude(per_block as f64, period);
        *self = Self {
            attempts: self.attempts + 1,
            ..Self::default()
        };
        idle
    }

    /// Half the mean square of successive differences is a variance that a drift hardly enters. The
    /// blocks' own shows noise that is slower than the cycle.
    fn conclude(&self, per_block: f64, period: f64) -> Option<Idle> {
        let count = BLOCKS as f64;
        let steps = self.blocks.iter().zip(self.blocks.iter().skip(1));
        let of_blocks = steps.map(|(a, b)| (a - b) * (a - b)).sum::<f64>() / (2.0 * (count - 1.0));
        let of_samples = self.squared_steps / (2.0 * self.samples as f64);
        let variance = of_blocks.max(of_samples / per_block);
        let power = self.blocks.iter().sum::<f64>() / count;
        let early = self.blocks.iter().take(BLOCKS / 2).sum::<f64>() / (count / 2.0);
        let allowed = STEADY * power.abs() + 3.0 * libm::sqrt(4.0 * variance / count);
        let is_steady = 2.0 * (early - power).abs() <= allowed;
        (is_steady || self.attempts >= MAX_ATTEMPTS).then(|| Idle {
            power,
            noise: libm::sqrt(variance * per_block * period / (2.0 * SMOOTHING)),
            doubt: 0.0,
        })
    }
}
