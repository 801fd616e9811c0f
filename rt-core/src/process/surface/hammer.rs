//! The hammer: each blow is measured, and corrects the drive force for the next.
//!
//! A drive force D takes the striker's mass m across a gap g in t = √(2mg/D). Its impact goes with
//! its speed, so with √D, whatever the gap, the slope and the material are.

use nalgebra::Vector3;

use super::{Blows, Failure, HammerSettings};
use crate::base::History;
use crate::machine::Io;

const FULL_SCALE: f64 = 10.0;
/// The share of its full drive force with which it begins.
const FIRST_DRIVE: f64 = 0.05;
/// An exponent of 2 would correct all of an error in one blow. The least here corrects 30 %,
/// which is stable when the answer is two blows late. Slower blows are answered in time, and get
/// up to the most.
const CORRECTION: (f64, f64) = (0.6, 1.3);
/// The cycles of the bus, and the seconds of flight, from a correction until its blow is read.
const ANSWER: (f64, f64) = (3.0, 0.003);
/// The most that one blow multiplies or divides the drive force by.
const MAX_CHANGE: f64 = 1.3;
/// Blows in a row at full drive, and over a tenth too weak, that are a failure.
const WEAK_BLOWS: u32 = 25;

/// One blow, as measured.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Blow {
    /// In the machine's directions.
    pub impact: Vector3<f64>,
    /// Mm that the striker flew.
    pub gap: f64,
    /// Where the tip was, and the direction from it up the tool.
    pub tip: Vector3<f64>,
    pub axis: Vector3<f64>,
}

#[derive(Clone, Debug)]
pub(super) struct Hammer {
    pub settings: HammerSettings,
    period: f64,
    signal: bool,
    /// The drive force in N, or 0 while it is off.
    drives: History<f64>,
    /// The last blow since it was started.
    pub blow: Option<Blow>,
    is_new: bool,
    /// That blow's normal component.
    pub impact: f64,
    /// Seconds that it has run without a blow.
    pub silence: f64,
    weak_blows: u32,
}

impl Hammer {
    pub fn new(settings: HammerSettings, period: f64) -> Self {
        Self {
            settings,
            period,
            signal: false,
            drives: History::default(),
            blow: None,
            is_new: false,
            impact: 0.0,
            silence: 0.0,
            weak_blows: 0,
        }
    }

    pub fn drive(&self) -> f64 {
        self.drives.newest()
    }

    /// Tells whether a blow fell in this cycle. `turn` gives the tool's directions as the machine's.
    pub fn sense(
        &mut self,
        io: &Io,
        tip: Vector3<f64>,
        turn: impl Fn(Vector3<f64>) -> Vector3<f64>,
    ) -> bool {
        let signal = io.input(self.settings.blow);
        let has_struck = core::mem::replace(&mut self.signal, signal) != signal;
        let drive = self.drives.coming_due();
        self.is_new = has_struck && drive > 0.0;
        if self.is_new {
            let share = |input: usize| io.analog_inputs.get(input).map_or(0.0, |v| v / FULL_SCALE);
            let [x, y, z, flight] = self.settings.inputs.map(share);
            let time = flight * self.settings.max_flight_time;
            self.blow = Some(Blow {
                impact: turn(Vector3::new(x, y, z) * self.settings.max_impact),
                gap: 1e3 * drive * time * time / (2.0 * self.settings.mass),
                tip,
                axis: turn(Vector3::z()),
            });
            self.silence = 0.0;
        }
        has_struck
    }

    /// Hammers for one cycle, on a surface with this normal.
    pub fn run(&mut self, blows: Blows, normal: Vector3<f64>, io: &mut Io) -> Result<(), Failure> {
        let most = self.settings.max_drive;
        let mut drive = match self.drive() {
            0.0 => FIRST_DRIVE * most,
            drive => drive,
        };
        if let Some(blow) = self.blow.filter(|_| self.is_new) {
            self.impact = blow.impact.dot(&normal);
            let late_blows = (ANSWER.0 * self.period + ANSWER.1) * blows.frequency;
            let exponent = late_blows.recip().clamp(CORRECTION.0, CORRECTION.1);
            let change = libm::pow(blows.impact / self.impact.max(1e-9), exponent);
            drive = most.min(drive * change.clamp(MAX_CHANGE.recip(), MAX_CHANGE));
            let is_weak = drive == most && self.impact < 0.9 * blows.impact;
            self.weak_blows = (self.weak_blows + 1) * u32::from(is_weak);
        }
        self.silence += self.period;
        self.command(drive, blows.frequency, io);
        if self.weak_blows >= WEAK_BLOWS {
            let impact = self.impact;
            return Err(Failure::WeakBlows { impact });
        }
        Ok(())
    }

    /// Holds its blows while the tool is off the surface, and keeps its drive force.
    pub fn pause(&mut self, io: &mut Io) {
        self.silence = 0.0;
        self.command(self.drive(), 0.0, io);
    }

    pub fn stop(&mut self, io: &mut Io) {
        (self.blow, self.impact, self.silence, self.weak_blows) = (None, 0.0, 0.0, 0);
        self.drives = History::default();
        self.command(0.0, 0.0, io);
    }

    fn command(&mut self, drive: f64, frequency: f64, io: &mut Io) {
        self.drives.push(drive);
        let settings = &self.settings;
        let [drive_output, frequency_output] = settings.outputs;
        io.set_analog(drive_output, FULL_SCALE * drive / settings.max_drive);
        let volts = FULL_SCALE * frequency / settings.max_frequency;
        io.set_analog(frequency_output, volts);
    }
}
