//! Trying out a change of rate on the segments ahead, before anything moves.
//!
//! A trajectory with velocity v, acceleration a and jerk j, played at rate r(t), has
//!
//! ```text
//! velocity  v·r      acceleration  a·r² + v·ṙ      jerk  j·r³ + 3a·r·ṙ + v·r̈
//! ```
//!
//! A trial holds r̈ constant for some cycles at a time and bounds these by interval arithmetic on
//! each segment's ranges. What it accepts holds the limits at every instant.

use super::ahead::{Horizon, Queue};
use super::pace_change::Cap;
use super::{AXES, Ranges, Segment};
use crate::base::Limits;

/// Segments that one trial may look at, which bounds its cost.
const MAX_VISITS: u32 = 160;

/// Rates closer than this are the same, but for rounding.
pub(super) const RATE_ROUNDING: f64 = 1e-9;

/// Where the playback stands.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Playback {
    /// Seconds of trajectory from the current segment's start.
    pub time: f64,
    /// r: 1 plays the trajectory as planned.
    pub rate: f64,
    /// ṙ.
    pub slope: f64,
}

impl Playback {
    /// The playback after `seconds` with r̈ = `acceleration`.
    pub fn after(self, acceleration: f64, seconds: f64) -> Self {
        let mean_rate =
            self.rate + seconds * (0.5 * self.slope + seconds * acceleration * (1.0 / 6.0));
        Self {
            time: self.time + seconds * mean_rate,
            rate: self.rate + seconds * (self.slope + 0.5 * seconds * acceleration),
            slope: self.slope + seconds * acceleration,
        }
    }
}

/// A playback that runs ahead of the real one.
pub(super) struct Trial<'a> {
    queue: Queue<'a>,
    horizon: &'a Horizon,
    limits: &'a [Limits; AXES],
    cap: Option<Cap>,
    pub playback: Playback,
    /// The highest rate so far.
    pub peak: f64,
    /// Whether it has got to a point of rest, where any rate can be dropped at once.
    pub at_rest: bool,
    index: usize,
    /// When the segment at `index` starts.
    start: f64,
    visits: u32,
}

impl<'a> Trial<'a> {
    pub fn new(
        queue: Queue<'a>,
        horizon: &'a Horizon,
        limits: &'a [Limits; AXES],
        cap: Option<Cap>,
        playback: Playback,
    ) -> Self {
        Self {
            queue,
            horizon,
            limits,
            cap,
            playback,
            peak: playback.rate,
            at_rest: false,
            index: 0,
            start: 0.0,
            visits: 0,
        }
    }

    /// The segment that the trial is in.
    pub fn segment(&self) -> Option<&'a Segment> {
        self.horizon.get(self.queue, self.index)
    }

    /// Whether the path is slowing there.
    pub fn is_braking(&self) -> bool {
        const CLEARLY: f64 = 0.98;
        let speed = |index| {
            self.horizon
                .get(self.queue, index)
                .map_or(0.0, |it| it.effort.velocity)
        };
        speed(self.index + 1) < CLEARLY * speed(self.index)
    }

    /// Goes on for `seconds` with r̈ as near `wanted` as the limits allow, and returns that r̈.
    pub fn advance(&mut self, wanted: f64, seconds: f64) -> Option<f64> {
        let from = self.playback;
        let mut step = Step::new(from, wanted, seconds);
        let reach = from.time + step.rates[1] * seconds;
        let (mut end, mut velocity_load, mut allowed) = (self.start, 0.0_f64, f64::INFINITY);
        for index in self.index.. {
            self.visits += 1;
            let segment = self
                .horizon
                .get(self.queue, index)
                .filter(|_| self.visits < MAX_VISITS)?;
            for (ranges, limits) in segment.moving_axes(self.limits) {
                step.respect(&ranges, limits);
            }
            velocity_load = velocity_load.max(segment.effort.velocity);
            if let Some(cap) = self.cap {
                allowed = allowed.min(cap.highest_rate(segment));
            }
            end += segment.duration;
            if end >= reach || segment.ends_at_rest() {
                break;
            }
        }
        let acceleration = step.acceleration()?;
        let to = from.after(acceleration, seconds);
        // The rate is a parabola, inside the hull of its ends and of where their tangents meet.
        let middle = from.rate + 0.5 * from.slope * seconds;
        let highest = from.rate.max(middle).max(to.rate);
        let too_fast = highest > 1.0 + RATE_ROUNDING && highest * velocity_load > 1.0;
        if too_fast || highest > allowed + RATE_ROUNDING || middle.min(to.rate) < -RATE_ROUNDING {
            return None;
        }
        self.peak = self.peak.max(highest);
        self.move_to(to);
        Some(acceleration)
    }

    fn move_to(&mut self, playback: Playback) {
        /// Seconds past a point of rest that make sure the real playback gets there too.
        const CLEARLY: f64 = 1e-9;
        self.playback = playback;
        while let Some(segment) = self.segment() {
            let end = self.start + segment.duration;
            if segment.ends_at_rest() || playback.time <= end {
                self.at_rest = playback.time > end + CLEARLY;
                return;
            }
            self.index += 1;
            self.start = end;
        }
    }
}

/// The magnitudes of r̈, between 0 and a wanted one, that keep one step inside the limits.
struct Step {
    seconds: f64,
    slope: f64,
    /// The sign of r̈.
    sign: f64,
    /// The range of r for every such r̈.
    rates: [f64; 2],
    magnitudes: [f64; 2],
}

impl Step {
    fn new(from: Playback, wanted: f64, seconds: f64) -> Self {
        let [coasting, driven] =
            [0.0, wanted].map(|acceleration| from.after(acceleration, seconds).rate);
        Self {
            seconds,
            slope: from.slope,
            sign: 1.0_f64.copysign(wanted),
            rates: [
                from.rate.min(coasting).min(driven).max(0.0),
                from.rate.max(coasting).max(driven),
            ],
            magnitudes: [0.0, wanted.abs()],
        }
    }

    fn respect(&mut self, ranges: &Ranges, limits: &Limits) {
        let [slow, fast] = self.rates;
        let squares = [slow * slow, fast * fast];
        let cubes = [squares[0] * slow, squares[1] * fast];
        let cross = product(ranges.acceleration, [3.0 * slow, 3.0 * fast]);
        let acceleration = sum(
            product(ranges.acceleration, squares),
            scaled(ranges.velocity, self.slope),
        );
        let jerk = sum(product(ranges.jerk, cubes), scaled(cross, self.slope));
        // What each unit of r̈ adds: directly to the jerk, and through ṙ to both as time passes.
        let growing =
            |[low, high]: [f64; 2]| [low.min(0.0) * self.seconds, high.max(0.0) * self.seconds];
        let velocity = scaled(ranges.velocity, self.sign);
        let more_acceleration = growing(velocity);
        let more_jerk = sum(velocity, growing(scaled(cross, self.sign)));
        self.require(more_acceleration[1], limits.acceleration - acceleration[1]);
        self.require(-more_acceleration[0], limits.acceleration + acceleration[0]);
        self.require(more_jerk[1], limits.jerk - jerk[1]);
        self.require(-more_jerk[0], limits.jerk + jerk[0]);
    }

    /// Narrows the magnitudes to those with `cost` × magnitude ≤ `room`.
    #[inline]
    fn require(&mut self, cost: f64, room: f64) {
        let [least, most] = &mut self.magnitudes;
        if cost > 0.0 {
            if cost * *most > room {
                *most = room / cost;
            }
        } else if cost * *least > room {
            *least = room / -cost.abs();
        }
    }

    fn acceleration(&self) -> Option<f64> {
        let [least, most] = self.magnitudes;
        (least <= most).then_some(self.sign * most)
    }
}

#[inline]
fn sum(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    [a[0] + b[0], a[1] + b[1]]
}

#[inline]
fn scaled([low, high]: [f64; 2], factor: f64) -> [f64; 2] {
    if factor < 0.0 {
        [high * factor, low * factor]
    } else {
        [low * factor, high * factor]
    }
}

/// The range of a product whose second factor is never negative.
#[inline]
fn product([low, high]: [f64; 2], [small, large]: [f64; 2]) -> [f64; 2] {
    [
        low * if low < 0.0 { large } else { small },
        high * if high > 0.0 { large } else { small },
    ]
}
