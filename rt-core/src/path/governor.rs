//! Steering the playback rate towards the override.
//!
//! A steady rate of 1 or less holds every limit, since the planner's trajectory does. The governor
//! always keeps a tried *way out*: a list of steps that leads to such a rate, with room for the sure
//! brake after it. Each cycle it tries one step towards the target followed by a new way out. If
//! that fails it tries coasting, and failing that it takes the next step of the old way out.
//!
//! Near a [`Cap`], its rate takes the place of 1.

use core::hint::cold_path;

use heapless::Deque;

use super::ahead::{Horizon, Queue, SureBrake};
use super::pace_change::{self, Cap};
use super::trial::{Playback, RATE_ROUNDING, Trial};
use super::{AXES, Segment};
use crate::base::Limits;

/// The most steps in a way out.
const MAX_STEPS: usize = 40;
/// A way out changes r̈ about this often while the quickest axis builds up its acceleration.
const STEPS_PER_RAMP: f64 = 6.0;
/// Steps after which they start to grow, so that a slow machine's way out also fits.
const EVEN_STEPS: usize = 10;
/// Steps before a landing at which they stop growing.
const LANDING_STEPS: f64 = 2.5;
/// The share of the axes' limits that steering counts on; the path itself needs the rest.
const STEERING_SHARE: f64 = 0.7;
/// Coming down from above 100 %, a way out may land this low. Lower means that it began too late.
const LOWEST_LANDING: f64 = 0.98;
/// The same as a share of a cap, where little is lost: the path is slow there.
const CAPPED_LANDING: f64 = 0.5;
/// Cycles tried at once while the rate is steady above 100 %.
const CRUISE_CYCLES: u32 = 8;
/// The shares of the way from a cap up to the target at which the path tries to set off.
const CAPPED_STARTS: [f64; 4] = [1.0, 0.85, 0.6, 0.3];
/// The least boldness: enough to steer on the reserve of a fully loaded segment.
const TIMID: f64 = 1e-3;

/// Some cycles with constant r̈.
#[derive(Clone, Copy, Debug)]
struct Step {
    cycles: u32,
    acceleration: f64,
}

impl Step {
    const CRUISE: Self = Self {
        cycles: CRUISE_CYCLES,
        acceleration: 0.0,
    };

    fn for_a_cycle(acceleration: f64) -> Self {
        Self {
            cycles: 1,
            acceleration,
        }
    }
}

/// What the rate is steered to.
#[derive(Clone, Copy, Debug)]
struct Goal {
    target: f64,
    cap: Option<Cap>,
}

impl Goal {
    /// The highest rate that needs no way out.
    fn safe_rate(self) -> f64 {
        self.cap.map_or(1.0, |cap| cap.rate)
    }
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
    /// Whether it keeps to a cap, and has steps left.
    is_capped: bool,
}

impl WayOut {
    /// The way out of a steady rate is the sure brake alone.
    fn coast(&mut self, rate: f64, horizon: &Horizon) {
        self.steps.clear();
        (self.rate, self.peak, self.brake) = (rate, rate, horizon.brake);
        self.is_capped = false;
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

    /// The same near a `cap`, at a rate from which it can be kept to.
    #[cold]
    pub fn start_capped(&mut self, target: f64, cap: Cap, queue: Queue, horizon: &Horizon) {
        let goal = Goal {
            target,
            cap: Some(cap),
        };
        for share in CAPPED_STARTS {
            self.start(cap.rate + share * (target.min(1.0) - cap.rate), horizon);
            if let Some(way_out) = self.try_step(Step::for_a_cycle(0.0), goal, queue, horizon) {
                self.way_out = way_out;
                return;
            }
        }
        self.start(cap.rate, horizon);
    }

    /// Whether the rate is above a cap's, on a way out that keeps to it.
    pub fn is_capped(&self) -> bool {
        self.way_out.is_capped
    }

    /// Moves the playback on by one cycle near a `cap`. With no way out that keeps to it, as when an
    /// override has just fallen, it makes for the cap's own rate.
    #[cold]
    pub fn advance_capped(&mut self, target: f64, cap: Cap, queue: Queue, horizon: &Horizon) {
        let target = target.min(horizon.highest_rate(self.playback.time, self.period));
        let goal = Goal {
            target,
            cap: Some(cap),
        };
        let has_way = self.way_out.is_capped && self.way_out.rate <= cap.rate + RATE_ROUNDING;
        let settled = has_way && self.playback.rate == target && self.cruises();
        if target > cap.rate
            && !settled
            && let Some(way_out) = self.steer(goal, queue, horizon)
        {
            self.way_out = way_out;
        } else if !has_way {
            return self.advance(target.min(cap.rate), queue, horizon);
        }
        self.follow_way_out(target);
    }

    /// Above a safe rate each cycle needs a tried way out, and one trial can cover several.
    #[inline(always)]
    fn cruises(&self) -> bool {
        let next = self.way_out.steps.front();
        self.playback.slope == 0.0 && next.is_some_and(|step| step.acceleration == 0.0)
    }

    /// Moves the playback on by one cycle.
    #[inline(always)]
    pub fn advance(&mut self, target: f64, queue: Queue, horizon: &Horizon) {
        let target = target.min(horizon.highest_rate(self.playback.time, self.period));
        let Playback { time, rate, slope } = self.playback;
        let steady = slope == 0.0 && rate <= 1.0;
        let can_coast = steady && horizon.allows(time + rate * self.period, rate, self.period);
        let settled = rate == target && (can_coast || self.cruises());
        if !settled && let Some(way_out) = self.steer(Goal { target, cap: None }, queue, horizon) {
            self.way_out = way_out;
        } else if can_coast {
            self.way_out.coast(rate, horizon);
        } else if self.way_out.steps.is_empty() && rate > 0.0 {
            self.take_sure_brake();
        }
        self.follow_way_out(target);
    }

    #[cold]
    fn steer(&mut self, goal: Goal, queue: Queue, horizon: &Horizon) -> Option<WayOut> {
        let on_target = self.playback.slope == 0.0 && self.playback.rate == goal.target;
        if on_target && let Some(way_out) = self.try_step(Step::CRUISE, goal, queue, horizon) {
            return Some(way_out);
        }
        let segment = queue.get(0)?;
        let agility = self.agility(segment) * STEERING_SHARE * self.boldness;
        let slope = aim(self.playback, goal.target, agility, self.period);
        let wanted = (slope - self.playback.slope) / self.period;
        if let Some(way_out) = self.try_step(Step::for_a_cycle(wanted), goal, queue, horizon) {
            self.boldness = (self.boldness * 2.0).min(1.0);
            return Some(way_out);
        }
        self.boldness = (self.boldness * 0.5).max(TIMID);
        self.try_step(Step::for_a_cycle(0.0), goal, queue, horizon)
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
        goal: Goal,
        queue: Queue,
        horizon: &Horizon,
    ) -> Option<WayOut> {
        let (target, safe) = (goal.target, goal.safe_rate());
        let mut trial = Trial::new(queue, horizon, &self.limits, goal.cap, self.playback);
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
        while !trial.at_rest && !self.is_steady(trial.playback, safe) {
            // A landing takes even steps, or it would pass the cap's rate, which may be 0.
            let Playback { rate, slope, .. } = trial.playback;
            let soon = rate + LANDING_STEPS * slope * f64::from(cycles) * self.period;
            if steps.len() > EVEN_STEPS && (goal.cap.is_none() || soon > safe) {
                cycles = cycles.saturating_add(cycles.div_ceil(4));
            }
            let mut step = self.calming_step(&trial, safe, horizon, cycles)?;
            step.acceleration =
                trial.advance(step.acceleration, f64::from(step.cycles) * self.period)?;
            steps.push_back(step).ok()?;
        }
        let from = self.playback.rate;
        let end = trial.playback;
        // A rate that is being turned round has to run on, but no further than it would have.
        let highest = target.max(from).max(self.way_out.peak);
        let lowest = target.min(from).min(self.way_out.rate);
        let landing = goal
            .cap
            .map_or(LOWEST_LANDING, |cap| CAPPED_LANDING * cap.rate);
        let lowest = lowest.min(if trial.peak > safe { landing } else { safe });
        let on_target = trial.peak <= highest + RATE_ROUNDING && end.rate >= lowest - RATE_ROUNDING;
        let near = |level: &f64| (end.rate - level).abs() < RATE_ROUNDING;
        let rate = [0.0, target, safe]
            .into_iter()
            .find(near)
            .unwrap_or(end.rate)
            .min(safe);
        let has_room = trial.at_rest || horizon.allows(end.time, rate, self.period);
        (on_target && has_room).then_some(WayOut {
            steps,
            rate,
            peak: trial.peak,
            brake: horizon.brake,
            is_capped: goal.cap.is_some(),
        })
    }

    fn is_steady(&self, playback: Playback, safe: f64) -> bool {
        self.is_level(playback) && playback.rate <= safe + RATE_ROUNDING
    }

    fn is_level(&self, playback: Playback) -> bool {
        playback.slope.abs() * self.period < 1e-13
    }

    /// The next step towards a steady rate of `safe` or less, of at most `cycles`.
    fn calming_step(
        &self,
        trial: &Trial,
        safe: f64,
        horizon: &Horizon,
        cycles: u32,
    ) -> Option<Step> {
        let (playback, segment) = (trial.playback, trial.segment()?);
        let agility = self.agility(segment);
        let to_level = (playback.slope.abs() / (agility * self.period)) as u32;
        let leveling = to_level.saturating_add(1).min(cycles);
        let leveling_time = f64::from(leveling) * self.period;
        let landing = playback.rate + 0.5 * playback.slope * leveling_time;
        if landing <= safe + RATE_ROUNDING || playback.slope > 0.0 && !self.is_level(playback) {
            return Some(Step {
                cycles: leveling,
                acceleration: -playback.slope / leveling_time,
            });
        }
        let seconds = f64::from(cycles) * self.period;
        let steepest = match safe < 1.0 && playback.rate <= 1.0 + RATE_ROUNDING {
            true => pace_change::steepest_fall(playback.rate, segment, trial.is_braking(), horizon),
            false => STEERING_SHARE / segment.effort.velocity_per_acceleration,
        };
        let slope = aim(playback, safe, agility * STEERING_SHARE, seconds)
            .max(-steepest)
            .min(0.0);
        Some(Step {
            cycles,
            acceleration: (slope - playback.slope) / seconds,
        })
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
            self.way_out.is_capped = false;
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
