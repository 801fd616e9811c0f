//! The spindle's angle: what the encoder says, where its index is, and where it will be when this
//! cycle's setpoints take effect. Units are turns and cycles.
//!
//! The speed that was commanded is known, so only the slip against it is estimated, by a filter
//! with a triple pole p. A ramp of the command then leaves no error, nor does a steady droop.

use core::hint::cold_path;

use libm::{cbrt, exp};

use crate::base::image::DriveInput;
use crate::base::{BUS_DELAY, History, Motion};

/// The filter's bandwidth in rad/s, over the cube root of the counts in a turn. The jerk that one
/// count causes grows with the bandwidth's cube, so this keeps it the same for any encoder.
const BANDWIDTH: f64 = 14.0;
/// The most radians of that in a cycle. Above it, the prediction is mostly noise.
const MAX_STEP: f64 = 0.5;
/// Turns after which a drive that has shown no index pulse is taken to have none.
const INDEX_SEARCH: f64 = 1.25;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Shaft {
    counts_per_turn: f64,
    pole: f64,
    /// The last count heard, without its wrap.
    count: Option<i64>,
    /// Cycles since then.
    silence: u32,
    /// The turns commanded for each of the last cycles.
    commands: History<f64>,
    /// The angle when the inputs were sampled, with the slip's velocity and acceleration.
    estimate: Motion,
    /// The angle of the index pulse.
    zero: f64,
    /// The angle at which the search for it began, while that goes on.
    search: Option<f64>,
}

impl Shaft {
    pub fn new(counts_per_turn: f64, period: f64) -> Self {
        let step = BANDWIDTH * cbrt(counts_per_turn.abs()) * period;
        Self {
            counts_per_turn,
            pole: exp(-step.min(MAX_STEP)),
            count: None,
            silence: 0,
            commands: History::default(),
            estimate: Motion::default(),
            zero: 0.0,
            search: Some(0.0),
        }
    }

    #[inline(always)]
    pub fn observe(&mut self, input: Option<&DriveInput>, missed_cycles: u32) {
        let (cycles, estimate) = (1.0 + f64::from(missed_cycles), &mut self.estimate);
        let slip = estimate.velocity + cycles * estimate.acceleration / 2.0;
        estimate.position += cycles * (self.commands.coming_due() + slip);
        estimate.velocity += cycles * estimate.acceleration;
        self.silence = self.silence.saturating_add(1);
        let Some(input) = input else {
            return;
        };
        let (was_lost, is_first) = (self.is_lost(), self.count.is_none());
        (self.count, self.silence) = (Some(self.unwrap(input.position)), 0);
        if was_lost {
            cold_path();
            self.estimate = Motion {
                position: self.angle(),
                ..Motion::default()
            };
            self.seek_index();
        }
        if is_first {
            cold_path();
            self.zero = libm::round(self.angle());
        }
        self.correct(self.angle() - self.estimate.position);
        self.watch_index(input.index);
    }

    fn correct(&mut self, residual: f64) {
        let (p, q, estimate) = (self.pole, self.gain(), &mut self.estimate);
        estimate.position += (1.0 - p * p * p) * residual;
        estimate.velocity += 1.5 * q * q * (1.0 + p) * residual;
        estimate.acceleration += q * q * q * residual;
        // Decaying into subnormal numbers would slow the cycle.
        if residual.abs() + estimate.velocity.abs() + estimate.acceleration.abs() < 1e-30 {
            (estimate.velocity, estimate.acceleration) = (0.0, 0.0);
            self.estimate.position = self.angle();
        }
    }

    fn watch_index(&mut self, index: Option<i32>) {
        let Some(from) = self.search else {
            return;
        };
        cold_path();
        if let Some(index) = index {
            // The pulse nearest the old zero, so that the angle jumps by half a turn at most.
            let pulse = self.unwrap(index) as f64 / self.counts_per_turn;
            self.zero = pulse - libm::round(pulse - self.zero);
        }
        // A latched count takes some cycles to come back.
        let in_transit = 2.0 * BUS_DELAY as f64 * self.commands.newest().abs();
        if index.is_some() || (self.angle() - from).abs() > INDEX_SEARCH + in_transit {
            self.search = None;
        }
    }

    fn unwrap(&self, reading: i32) -> i64 {
        let last = self.count.unwrap_or_default();
        last.wrapping_add(reading.wrapping_sub(last as i32).into())
    }

    /// Takes this cycle's speed command, in turns a cycle.
    pub fn command(&mut self, step: f64) {
        self.commands.push(step);
    }

    /// The drive no longer heeds its commands, so all of its speed is slip.
    pub fn coast(&mut self) {
        self.estimate.velocity += self.commands.coming_due();
        self.commands = History::default();
    }

    /// Looks for the index pulse anew, as a drive that was away may count from elsewhere.
    fn seek_index(&mut self) {
        self.search = Some(self.angle());
    }

    pub fn seeks_index(&self) -> bool {
        self.search.is_some()
    }

    /// Whether the encoder has been silent for longer than its motion can be guessed.
    pub fn is_lost(&self) -> bool {
        /// Far more than the usual run of lost frames that is ridden through.
        const CYCLES: u32 = 128;
        self.count.is_none() || self.silence > CYCLES
    }

    /// The encoder's angle, from its count 0. Over lost frames it is carried on.
    pub fn angle(&self) -> f64 {
        match self.count {
            Some(count) if self.silence == 0 || self.is_lost() => {
                count as f64 / self.counts_per_turn
            }
            _ => self.estimate.position,
        }
    }

    /// The angle of the index pulse.
    pub fn zero(&self) -> f64 {
        self.zero
    }

    /// The share of an error that is worth closing in one cycle.
    pub fn gain(&self) -> f64 {
        1.0 - self.pole
    }

    /// The motion at the time when this cycle's setpoints are due. Call it before `command`.
    pub fn ahead(&self) -> Motion {
        let ([last, before, ..], slip) = (self.commands.0, self.estimate);
        let (next, lead) = (2.0 * last - before, BUS_DELAY as f64);
        Motion {
            position: slip.position
                + before
                + last
                + next
                + lead * (slip.velocity + lead * slip.acceleration / 2.0),
            velocity: next + slip.velocity + (lead - 0.5) * slip.acceleration,
            acceleration: last - before + slip.acceleration,
        }
    }
}
