//! Reading the spindle's power.

use super::Sensor;
use crate::base::{BUS_DELAY, LowPass, Timer};
use crate::machine::{Io, Spindle, spindle};

/// Seconds that the power is smoothed over.
pub(super) const SMOOTHING: f64 = 0.015;
/// Watts under which the power reads 0, as users expect of a spindle that stands.
const NO_POWER: f64 = 1e-9;
/// Seconds after a ramp until the torque that made it has gone.
const RAMP_AFTERMATH: f64 = 0.025;
/// Seconds that the speed lost to the load is smoothed over, besides by the spindle.
const SLIP_SMOOTHING: f64 = 0.005;
/// The mean idle power of a run-up, over that at its end: between constant power and constant torque.
const RUN_UP_IDLE: f64 = 0.75;
/// Rev/min a second, rms, that are left of an encoder's rounding to whole turns after all smoothing.
const ROUNDING_NOISE: f64 = 40_000.0;
/// The share of the idle power that such noise may come to. A coarser encoder is believed in part.
const MOST_NOISE: f64 = 0.005;
/// The share by which the power that changes the speed may be misjudged.
const INERTIA_DOUBT: f64 = 0.25;

/// The power that the spindle's load takes. Nothing is read during a ramp, whose power is far greater.
///
/// The speed n also changes gently, in G96 and as it droops, which takes k·n·ṅ watts. Left in, that would
/// smear each edge of the stock. The inertia k, with the chuck and the work, comes from the run-up: it
/// is the energy that this took above idle, over ∫n·ṅ dt.
#[derive(Clone, Copy, Debug)]
pub(super) struct Meter {
    sensor: Sensor,
    period: f64,
    aftermath: Timer,
    inertia: Inertia,
    /// The commanded speed without its sign, as late as the drive's answer to it.
    speed: f64,
    /// The same, smoothed as the measured speed is.
    expected: f64,
    /// The measured speed less that.
    slip: f64,
    /// This cycle's reading, unless the spindle ramps.
    pub raw: Option<f64>,
    /// Smoothed. It stands still during a ramp, so a cut that goes on through one stays in contact.
    pub power: f64,
    /// Watts by which the allowance for inertia may be off.
    pub doubt: f64,
}

/// The k of the spindle, from its greatest run-up since it last stood.
#[derive(Clone, Copy, Debug, Default)]
struct Inertia {
    value: f64,
    /// The ∫n·ṅ dt that it rests on.
    basis: f64,
    /// The joules, seconds and ∫n·ṅ dt of a run-up whose idle power is not known yet.
    run_up: [f64; 3],
}

impl Inertia {
    fn add(&mut self, watts: f64, gain: f64, period: f64) {
        for (sum, rate) in self.run_up.iter_mut().zip([watts, 1.0, gain]) {
            *sum += rate * period;
        }
    }

    fn conclude(&mut self, idle: f64) {
        let [joules, seconds, gain] = core::mem::take(&mut self.run_up);
        if gain > self.basis {
            self.value = (joules - RUN_UP_IDLE * idle * seconds).max(0.0) / gain;
            self.basis = gain;
        }
    }
}

impl Meter {
    pub fn new(sensor: Sensor, period: f64) -> Self {
        Self {
            sensor,
            period,
            aftermath: Timer::new(0.0, period),
            inertia: Inertia::default(),
            speed: 0.0,
            expected: 0.0,
            slip: 0.0,
            raw: None,
            power: 0.0,
            doubt: 0.0,
        }
    }

    pub fn read(&mut self, spindle: &Spindle, io: &Io, idle: Option<f64>) {
        let (status, period) = (spindle.status(), self.period);
        let watts = match self.sensor {
            Sensor::Drive { watts_per_speed } => {
                let sense = 1_f64.copysign(spindle.settings().counts_per_turn);
                sense * status.load * status.actual * watts_per_speed
            }
            Sensor::Analog {
                input,
                watts_per_volt,
            } => io.analog_inputs.get(input).unwrap_or(&0.0) * watts_per_volt,
        };
        let (speed, actual) = (status.commanded.abs(), status.actual.abs());
        if spindle.is_ramping() {
            self.aftermath = Timer::new(RAMP_AFTERMATH, period);
        }
        if speed == 0.0 || status.commanded * status.actual < 0.0 {
            self.inertia = Inertia::default();
        } else if let Some(idle) = idle {
            self.inertia.conclude(idle);
        } else if spindle.is_ramping() && actual < speed {
            (self.inertia).add(watts, actual * spindle.settings().acceleration, period);
        }
        let inertia = self.inertia.value;
        let speed = LowPass::new(1.0, BUS_DELAY as f64).next(self.speed, speed);
        let change = speed - core::mem::replace(&mut self.speed, speed);
        let flywheel = inertia * actual * change / period;
        self.expected = LowPass::new(period, spindle::SMOOTHING).next(self.expected, speed);
        let slip = LowPass::new(period, SLIP_SMOOTHING).next(self.slip, actual - self.expected);
        let slipping = (slip - core::mem::replace(&mut self.slip, slip)) / period;
        let noise = ROUNDING_NOISE / spindle.settings().counts_per_turn.abs();
        let sagging = slipping * (inertia * actual).min(MOST_NOISE * idle.unwrap_or(0.0) / noise);
        self.raw = self.aftermath.tick().then_some(watts - flywheel - sagging);
        let filter = LowPass::new(period, SMOOTHING).with_floor(NO_POWER);
        if let Some(raw) = self.raw {
            self.power = filter.next(self.power, raw).max(0.0);
            self.doubt = filter.next(self.doubt, INERTIA_DOUBT * flywheel.abs());
        }
    }
}
