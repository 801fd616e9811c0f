//! Steering the playback rate towards the override.
//!
//! A steady rate of 1 or less holds every limit, since the planner's trajectory does. The governor
//! always keeps a tried *way out*: a list of steps that leads to such a rate, with room for the sure
//! brake after it. Each cycle it tries one step towards the target followed by a new way out. If
//! that fails it tries coasting, and failing that it takes the next step of the old way out.

use core::hint::cold_path;

use heapless::Deque;

use super::ahead::{Horizon, Queue, SureBrake};
use super::trial::{Playback, RATE_ROUNDING, Trial};
use super::{AXES, Segment};
use crate::base::Limits;

/// The most steps in a way out.
const MAX_STEPS: usize = 40;
/// A way out changes r̈ about this often while the quickest axis builds up its acceleration.
const STEPS_PER_RAMP: f64 = 6.0;
/// Steps after which they start to grow, so that a slow machine's way out also fits.
const EVEN_STEPS: usize = 10;
/// The share of the axes' limits that steering counts on; the path itself needs the rest.
const STEERING_SHARE: f64 = 0.7;
/// Coming down from above 100 %, a way out may land this low. Lower means that it began too late.
const LOWEST_LANDING: f64 = 0.98;
/// Cycles tried at once while the rate is steady above 100 %.
const CRUISE_CYCLES: u32 = 8;
/// The least boldness: enough to steer on the reserve of a fully loaded segment.
const TIMID: f64 = 1e-3;

/// Some cycles with constant r̈.
#[derive(Clone, Copy, Debug)]
struct Step {
    cycles: u32,
    acceleration: f64,
}

#[derive(Debug, Default)]
struct WayOut {
    steps: Deque<Step, MAX_STEPS>,
    /// The steady rate that it ends at.
    rate: f64,
    /// The highest rate along it.
    peak: f64,
    /// The brake that fits after it.
    brake: SureBrake,
}

impl WayOut {
    /// The way out of a steady rate is the sure brake alone.
    fn coast(&mut self, rate: f64, horizon: &Horizon) {
        self.steps.clear();
        (self.rate, self.peak, self.brake) = (rate, rate, horizon.brake);
    }
}

/// Chooses each cycle's playback rate.
#[derive(Debug)]
pub(super) struct Governor {
    limits: [Limits; AXES],
    period: f64,
    step_cycles: u32,
    pub playback: Playback,
    way_out: WayOut,
    /// The share of full steering to try. It falls after a failed trial and recovers after a good one.
    boldness: f64,
}

impl Governor {
    pub fn new(limits: [Limits; AXES], period: f64) -> Self {
        let ramps = limits.iter().map(|axis| axis.acceleration / axis.jerk);
        let ramp = ramps.fold(f64::NAN, f64::min);
        Self {
            limits,
            period,
            step_cycles: ((ramp / STEPS_PER_RAMP / period) as u32).max(1),
            playback: Playback::default(),
            way_out: WayOut::default(),
            boldness: 1.0,
        }
    }

    /// Sets off from a point of rest, where the rate can jump.
    pub fn start(&mut self, target: f64, horizon: &Horizon) {
        let rate = target.min(1.0).min(horizon.highest_rate(0.0, self.period));
        self.playback = Playback {
            time: 0.0,
            rate,
            slope: 0.0,
        };
        self.way_out.coast(rate, horizon);
    }

    /// Moves the playback on by one cycle.
    #[inline(always)]
    pub fn advance(&mut self, target: f64, queue: Queue, horizon: &Horizon) {
        let target = target.min(horizon.highest_rate(self.playback.time, self.period));
        let Playback { time, rate, slope } = self.playback;
        let steady = slope == 0.0 && rate <= 1.0;
        let can_coast = steady && horizon.allows(time + rate * self.period, rate, self.period);
        // Above 100 % each cycle needs a tried way out, and one trial can cover several.
        let cruises = slope == 0.0
            && self
                .way_out
                .steps
                .front()
                .is_some_and(|step| step.acceleration == 0.0);
        let settled = rate == target && (can_coast || cruises);
        if !settled && let Some(way_out) = self.steer(target, queue, horizon) {
            self.way_out = way_out;
        } else if can_coast {
            self.way_out.coast(rate, horizon);
        } else if self.way_out.steps.is_empty() && rate > 0.0 {
            self.take_sure_brake();
        }
        self.follow_way_out(target);
    }

    #[cold]
    fn steer(&mut self, target: f64, queue: Queue, horizon: &Horizon) -> Option<WayOut> {
        let on_target = self.playback.slope == 0.0 && self.playback.rate == target;
        let cruise = Step {
            cycles: CRUISE_CYCLES,
            acceleration: 0.0,
        };
        if on_target && let Some(way_out) = self.try_step(cruise, target, queue, horizon) {
            return Some(way_out);
        }
        let segment = queue.get(0)?;
        let agility = self.agility(segment) * STEERING_SHARE * self.boldness;
        let slope = aim(self.playback, target, agility, self.period);
        let wanted = (slope - self.playback.slope) / self.period;
        let for_a_cycle = |acceleration: f64| Step {
            cycles: 1,
            acceleration,
        };
        if let Some(way_out) = self.try_step(for_a_cycle(wanted), target, queue, horizon) {
            self.boldness = (self.boldness * 2.0).min(1.0);
            return Some(way_out);
        }
        self.boldness = (self.boldness * 0.5).max(TIMID);
        self.try_step(for_a_cycle(0.0), target, queue, horizon)
    }

    /// The r̈ that would use the whole jerk limit of the segment's most loaded axis.
    fn agility(&self, segment: &Segment) -> f64 {
        1.0 / segment
            .effort
            .velocity_per_jerk
            .max(4.0 * self.period * self.period)
    }

    /// Tries a step with r̈ near the `wanted` one, and a way out after it that does not pass the target.
    fn try_step(
        &self,
        wanted: Step,
        target: f64,
        queue: Queue,
        horizon: &Horizon,
    ) -> Option<WayOut> {
        let mut trial = Trial::new(queue, horizon, &self.limits, self.playback);
        let mut steps = Deque::new();
        let acceleration =
            trial.advance(wanted.acceleration, f64::from(wanted.cycles) * self.period)?;
        steps
            .push_back(Step {
                acceleration,
                ..wanted
            })
            .ok()?;
        let mut cycles = self.step_cycles;
        while !trial.at_rest && !self.is_steady(trial.playback) {
            if steps.len() > EVEN_STEPS {
                cycles = cycles.saturating_add(cycles.div_ceil(4));
            }
            let mut step = self.calming_step(trial.playback, trial.segment()?, cycles);
            step.acceleration =
                trial.advance(step.acceleration, f64::from(step.cycles) * self.period)?;
            steps.push_back(step).ok()?;
        }
        let from = self.playback.rate;
        let end = trial.playback;
        // A rate that is being turned round has to run on, but no further than it would have.
        let highest = target.max(from).max(self.way_out.peak);
        let lowest = target.min(from).min(self.way_out.rate);
        let lowest = lowest.min(if trial.peak > 1.0 {
            LOWEST_LANDING
        } else {
            1.0
        });
        let on_target = trial.peak <= highest + RATE_ROUNDING && end.rate >= lowest - RATE_ROUNDING;
        let near = |goal: &f64| (end.rate - goal).abs() < RATE_ROUNDING;
        let rate = [0.0, target, 1.0]
            .into_iter()
            .find(near)
            .unwrap_or(end.rate)
            .min(1.0);
        let has_room = trial.at_rest || horizon.allows(end.time, rate, self.period);
        (on_target && has_room).then_some(WayOut {
            steps,
            rate,
            peak: trial.peak,
            brake: horizon.brake,
        })
    }

    fn is_steady(&self, playback: Playback) -> bool {
        self.is_level(playback) && playback.rate <= 1.0 + RATE_ROUNDING
    }

    fn is_level(&self, playback: Playback) -> bool {
        playback.slope.abs() * self.period < 1e-13
    }

    /// The next step towards a steady rate of 1 or less, of at most `cycles`.
    fn calming_step(&self, playback: Playback, segment: &Segment, cycles: u32) -> Step {
        let agility = self.agility(segment);
        let to_level = (playback.slope.abs() / (agility * self.period)) as u32;
        let leveling = to_level.saturating_add(1).min(cycles);
        let leveling_time = f64::from(leveling) * self.period;
        let landing = playback.rate + 0.5 * playback.slope * leveling_time;
        if landing <= 1.0 + RATE_ROUNDING || playback.slope > 0.0 && !self.is_level(playback) {
            return Step {
                cycles: leveling,
                acceleration: -playback.slope / leveling_time,
            };
        }
        let seconds = f64::from(cycles) * self.period;
        let steepest = STEERING_SHARE / segment.effort.velocity_per_acceleration;
        let slope = aim(playback, 1.0, agility * STEERING_SHARE, seconds)
            .max(-steepest)
            .min(0.0);
        Step {
            cycles,
            acceleration: (slope - playback.slope) / seconds,
        }
    }

    #[cold]
    fn take_sure_brake(&mut self) {
        let cycles = self
            .way_out
            .brake
            .half_cycles(self.playback.rate, self.period);
        let seconds = f64::from(cycles) * self.period;
        let acceleration = self.playback.rate / (seconds * seconds);
        for acceleration in [-acceleration, acceleration] {
            // There is room: the list is empty.
            let _ = self.way_out.steps.push_back(Step {
                cycles,
                acceleration,
            });
        }
        self.way_out.rate = 0.0;
    }

    #[inline(always)]
    fn follow_way_out(&mut self, target: f64) {
        let steps = &mut self.way_out.steps;
        let mut acceleration = 0.0;
        if let Some(step) = steps.front_mut() {
            cold_path();
            acceleration = step.acceleration;
            step.cycles = step.cycles.saturating_sub(1);
            if step.cycles == 0 {
                steps.pop_front();
            }
        }
        self.playback = self.playback.after(acceleration, self.period);
        // Rounding must not leave a slope, or a hold that creeps.
        if steps.is_empty() {
            (self.playback.rate, self.playback.slope) = (self.way_out.rate, 0.0);
        } else if self.is_level(self.playback) && (self.playback.rate - target).abs() < 1e-12 {
            (self.playback.rate, self.playback.slope) = (target, 0.0);
        }
    }
}

/// The ṙ to have after `seconds`, from which r̈ = `agility` levels out at `target`.
///
/// The step itself gains (ṙ₀ + ṙ)·t/2. Levelling gains ṙ·t/2 if one more step can do it, and else at
/// most ṙ²/(2·agility) more.
fn aim(playback: Playback, target: f64, agility: f64, seconds: f64) -> f64 {
    let gap = target - playback.rate - 0.5 * playback.slope * seconds;
    let one_step = agility * seconds;
    if gap.abs() <= one_step * seconds {
        return gap / seconds;
    }
    (libm::sqrt(one_step * one_step + 2.0 * agility * gap.abs()) - one_step).copysign(gap)
}
