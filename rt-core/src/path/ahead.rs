//! What the servo cycle knows of the path before it, and the brake that always fits there.

use core::hint::cold_path;

use super::{MAX_LOAD, Segment};

/// Segments looked at in one cycle, which bounds the cost of a start.
const SURVEYED_PER_CYCLE: usize = 64;

/// The survey stops at this many times the length of the sure brake: more would not change a thing.
const AMPLE_BRAKES: f64 = 3.0;

/// The queued segments, the current one first.
#[derive(Clone, Copy)]
pub(super) struct Queue<'a>(pub (&'a [Segment], &'a [Segment]));

impl<'a> Queue<'a> {
    pub fn get(self, index: usize) -> Option<&'a Segment> {
        let (first, second) = self.0;
        first.get(index).or_else(|| second.get(index - first.len()))
    }
}

/// A stop that holds the limits on any of a set of segments, from any steady rate up to 1.
///
/// The rate r falls with r̈ = −c and then +c, each for √(r/c) seconds. With a load of at most
/// 1 − ε, and δ = ct²/2 ≤ ½, an axis sees no more than these shares of its limits:
///
/// ```text
/// acceleration   (1 − ε)(1 − 1.5δ)  + (v/A)·ct
/// jerk           (1 − ε)(1 − 1.75δ) + 3(a/J)·ct + (v/J)·c
/// ```
///
/// Their maxima over t are at most 1 when 1/c ≥ max((v/A)²/2.9, 2.7(a/J)² + v/J) / ε.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct SureBrake {
    velocity_per_acceleration: f64,
    velocity_per_jerk: f64,
    pub acceleration_per_jerk: f64,
    /// 1/√c: the seconds that each half takes from rate 1.
    half_time: f64,
}

impl SureBrake {
    fn include(&mut self, segment: &Segment) {
        let effort = &segment.effort;
        let raise = |most: &mut f64, value: f64| {
            *most = most.max(value);
            *most
        };
        let p = raise(
            &mut self.velocity_per_acceleration,
            effort.velocity_per_acceleration,
        );
        let n = raise(&mut self.velocity_per_jerk, effort.velocity_per_jerk);
        let m = raise(
            &mut self.acceleration_per_jerk,
            effort.acceleration_per_jerk,
        );
        self.half_time = libm::sqrt((p * p / 2.9).max(2.7 * m * m + n) / (1.0 - MAX_LOAD));
    }

    /// A bound on the seconds that the axes need to stop with their whole limits.
    pub fn braking_time(&self) -> f64 {
        self.velocity_per_acceleration + 2.0 * libm::sqrt(self.velocity_per_jerk)
    }

    /// The cycles that each half takes from `rate`.
    pub fn half_cycles(&self, rate: f64, period: f64) -> u32 {
        ((self.half_time * libm::sqrt(rate) / period) as u32).saturating_add(1)
    }

    /// The seconds of trajectory that it uses from `rate`.
    pub fn length(&self, rate: f64, period: f64) -> f64 {
        rate * f64::from(self.half_cycles(rate, period)) * period
    }
}

/// A survey of the queue, from the current segment up to the next point of rest.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Horizon {
    segments: usize,
    /// Seconds of trajectory from the current segment's start.
    length: f64,
    reaches_rest: bool,
    /// Whether the last survey had to leave useful segments for the next cycle.
    pub unfinished: bool,
    pub brake: SureBrake,
}

impl Horizon {
    /// Takes in newly queued segments. `time` is the place in the current one.
    #[inline(always)]
    pub fn survey(&mut self, queue: Queue, time: f64) {
        self.unfinished = false;
        for _ in 0..SURVEYED_PER_CYCLE {
            let ample = self.length - time > AMPLE_BRAKES * self.brake.half_time + 1.0;
            let next = queue.get(self.segments);
            let Some(segment) = next.filter(|_| !ample && !self.reaches_rest) else {
                return;
            };
            cold_path();
            self.segments += 1;
            self.length += segment.duration;
            self.reaches_rest = segment.ends_at_rest();
            self.brake.include(segment);
        }
        self.unfinished = true;
    }

    /// Drops the current segment.
    pub fn pass(&mut self, segment: &Segment) {
        self.segments = self.segments.saturating_sub(1);
        self.length -= segment.duration;
    }

    /// The surveyed segment at `index`.
    pub fn get<'a>(&self, queue: Queue<'a>, index: usize) -> Option<&'a Segment> {
        queue.get(index).filter(|_| index < self.segments)
    }

    /// Whether the path can be played on at a steady `rate` from `time`, and still be stopped.
    pub fn allows(&self, time: f64, rate: f64, period: f64) -> bool {
        self.reaches_rest || time + self.brake.length(rate, period) < self.length
    }

    /// The highest rate worth aiming for at `time`: the sure brake then takes most of what is left.
    #[inline(always)]
    pub fn highest_rate(&self, time: f64, period: f64) -> f64 {
        /// Below this rate it is better to stand and wait for the planner than to creep.
        const CREEP: f64 = 0.02;
        const BRAKE_SHARE: f64 = 0.75;
        let share = BRAKE_SHARE * (self.length - time) / (self.brake.half_time + 2.0 * period);
        if self.reaches_rest || share > 2.0 {
            return f64::INFINITY;
        }
        cold_path();
        let rate = libm::cbrt(share * share);
        if rate < CREEP { 0.0 } else { rate }
    }
}
