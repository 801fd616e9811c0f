//! The feed-forward that would have left the least following error in a move.
//!
//! Feed-forward is linear in six of its keys, and the measured response says what each does to the
//! error. So they follow by least squares, for each choice of three time constants and of the speed at
//! which stiction fades. Friction is not linear, and no response is exact, so the move is made again and
//! the fit repeated: a wrong response then costs a round, and not the result.

use std::f64::consts::TAU;
use std::ops::Range;

use motiond_config::{Key, Mode, Tuning};
use nalgebra::{Matrix6, Vector6};

use super::gains::rounded;
use super::margins::Feedback;
use super::record::{differences, plus};
use super::response::{Complex, ONE, Response};

/// How much more an error counts in the slow reversal, where it marks the part.
const SLOW_WEIGHT: f64 = 3.0;
/// Seconds. No drive's integrator or position loop is slower.
const SLOWEST: f64 = 0.25;
/// Keeps terms that do nearly the same from growing against each other.
const RIDGE: f64 = 1e-6;
/// A drive follows a steady speed exactly if its scale is within this of 1, or its lag under these seconds.
const EXACT_SCALE: f64 = 3e-4;
const EXACT_LAG: f64 = 2e-5;

/// The least and the most units a second at which stiction is half gone.
const STICTION_VELOCITY: [f64; 2] = [0.2, 20.0];
/// Seconds: the lead that the search for friction's begins with.
const FIRST_LEAD: f64 = 0.001;
/// The ways in which it then changes the times. Velocity mode has no use for the last.
const WAYS: [[i32; 3]; 4] = [[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 0, -1]];
/// The share of friction under which stiction is only the fit's noise.
const LEAST_STICTION: f64 = 0.1;

/// Feed-forward as the fit sees it.
#[derive(Clone, Copy)]
struct Terms {
    /// Of velocity, acceleration, jerk, inertia, friction and stiction. In position mode they are over
    /// the drive's gain.
    sizes: [f64; 6],
    /// Seconds: the drive's integral time, friction's lead, and in position mode the lag of its target's lead.
    times: [f64; 3],
}

/// The best that a search has found.
struct Fitted {
    /// The sum of squares that it leaves, less a constant.
    cost: f64,
    times: [f64; 3],
    tuning: Tuning,
}

/// The closed loop, as impulse responses.
pub(super) struct Loop {
    mode: Mode,
    period: f64,
    /// Whether a steady speed leaves no error. A term for that would only trade the short test moves
    /// against long, fast ones.
    is_exact: bool,
    /// From what is added to the command, to the position.
    from_command: Kernel,
    /// From the setpoint's step to the following error, with only the velocity fed forward.
    from_step: Kernel,
}

impl Loop {
    pub fn new(response: &Response, mode: Mode, feedback: Feedback) -> Self {
        let period = response.period;
        let (mut from_command, mut from_step) = match (mode, feedback) {
            (Mode::Position, _) => (vec![ONE], vec![ONE * response.lag]),
            (_, Feedback(gain, 0.0)) => {
                let steady = ONE / (gain * period);
                (vec![steady], vec![steady * (response.scale.recip() - 1.0)])
            }
            _ => (vec![ONE * 0.0], vec![ONE * 0.0]),
        };
        for band in &response.bands {
            for bin in band.bins.clone() {
                let delay = response.delay(bin as f64 / (response.length as f64 * period));
                let (to_position, to_error) = match mode {
                    Mode::Position => (ONE, ONE - delay),
                    Mode::Velocity => {
                        let closed = ONE - delay + feedback.at(delay, period) * band.gain;
                        (closed, closed)
                    }
                };
                from_command.push(band.gain / to_position);
                from_step.push((ONE - band.gain) / to_error);
            }
        }
        Self {
            mode,
            period,
            is_exact: match mode {
                Mode::Velocity => (response.scale - 1.0).abs() < EXACT_SCALE,
                Mode::Position => (response.lag * period).abs() < EXACT_LAG,
            },
            from_command: Kernel::of(&from_command, response.length),
            from_step: Kernel::of(&from_step, response.length),
        }
    }

    /// The error of a move with these steps, but for friction.
    pub fn predict(&self, steps: &[f64], tuning: &Tuning) -> Vec<f64> {
        let effect = self.excited(steps, tuning).effect(tuning);
        plus(&self.from_step.applied_to(steps), -1.0, &effect)
    }

    /// `tuning` gives the distance over which friction turns round, and the speed at which stiction fades.
    pub fn excited(&self, steps: &[f64], tuning: &Tuning) -> Excited<'_> {
        let mut side = 0.0;
        let sides = Vec::from_iter(steps.iter().map(|step| {
            side = f64::clamp(side + 2.0 * step / tuning.friction_distance, -1.0, 1.0);
            side
        }));
        let per_cycle =
            |values: &[f64]| Vec::from_iter(differences(values).iter().map(|it| it / self.period));
        let velocity = self.from_command.applied_to(steps);
        let acceleration = per_cycle(&velocity);
        Excited {
            closed: self,
            columns: [
                per_cycle(&acceleration),
                self.from_command.applied_to(&differences(&sides)),
                self.breakaways(steps, &sides, tuning.stiction_velocity),
                velocity,
                acceleration,
            ],
            steps: steps.to_vec(),
            sides,
        }
    }

    /// What the loop makes of stiction that is half gone at this `velocity`.
    fn breakaways(&self, steps: &[f64], sides: &[f64], velocity: f64) -> Vec<f64> {
        let left =
            |(step, side): (&f64, &f64)| side / (1.0 + (step / (velocity * self.period)).powi(2));
        let stiction = Vec::from_iter(steps.iter().zip(sides).map(left));
        self.from_command.applied_to(&differences(&stiction))
    }
}

/// One period of an impulse response. Its first eighth is before the impulse, where a response that is
/// cut off at some frequency begins.
struct Kernel(Vec<f64>);

impl Kernel {
    fn of(coefficients: &[Complex], length: usize) -> Self {
        let turns = Vec::from_iter((0..length).map(|k| (TAU * k as f64 / length as f64).sin_cos()));
        let taps = (0..length).map(|tap| {
            let (k, mut turn, mut sum) = ((tap + length - length / 8) % length, 0, 0.0);
            for it in &coefficients[1..] {
                turn = (turn + k) % length;
                sum += it.re * turns[turn].1 - it.im * turns[turn].0;
            }
            (coefficients[0].re + 2.0 * sum) / length as f64
        });
        Self(taps.collect())
    }

    fn applied_to(&self, values: &[f64]) -> Vec<f64> {
        let early = self.0.len() / 8;
        let mut sums = vec![0.0; values.len() + self.0.len()];
        for (k, value) in values.iter().enumerate().filter(|it| *it.1 != 0.0) {
            for (sum, tap) in sums[k..].iter_mut().zip(&self.0) {
                *sum += value * tap;
            }
        }
        sums[early..early + values.len()].to_vec()
    }
}

/// A move as the loop passes it on. Filters commute, so each term's effect is a filter of one of these.
pub(super) struct Excited<'a> {
    closed: &'a Loop,
    /// The move's steps, and the side of friction in each.
    steps: Vec<f64>,
    sides: Vec<f64>,
    /// Of its jerk, its reversals, its breakaways, its velocity and its acceleration.
    columns: [Vec<f64>; 5],
}

impl Excited<'_> {
    /// What this feed-forward takes off the following error.
    pub fn effect(&self, tuning: &Tuning) -> Vec<f64> {
        let Terms { sizes, times } = self.terms_of(tuning);
        let all = self.terms_at(times).into_iter().zip(sizes);
        all.fold(vec![0.0; self.columns[0].len()], |sum, (term, size)| {
            plus(&sum, size, &term)
        })
    }

    /// The gains that would have done best where those `tried` left this error, in a fast and a slow
    /// window. Also the error that they would have left.
    pub fn fit(
        mut self,
        tried: &Tuning,
        error: &[f64],
        windows: &[Range<usize>],
    ) -> (Tuning, Vec<f64>) {
        let bare = plus(error, 1.0, &self.effect(tried));
        let mut best = Fitted {
            cost: f64::INFINITY,
            times: [SLOWEST; 3],
            tuning: *tried,
        };
        // A coarse grid, and then ever smaller steps from its best.
        let grid = [0.001, 0.004, 0.016, 0.064];
        let (lags, ways) = match self.closed.mode {
            Mode::Velocity => (&grid[..1], &WAYS[..2]),
            Mode::Position => (&grid[..], &WAYS[..]),
        };
        for &lag in lags {
            for integral_time in grid {
                self.improve(&mut best, [integral_time, FIRST_LEAD, lag], &bare, windows);
            }
        }
        for factor in [2.0, 1.4, 1.18, 1.08, 1.04] {
            // Stiction may show only at quite another speed, so its steps begin larger.
            for factor in [factor * factor, 1.0 / (factor * factor)] {
                while self.improve_stiction(&mut best, factor, &bare, windows) {}
            }
            for way in ways.iter().flat_map(|it| [*it, it.map(|power| -power)]) {
                for _ in 0..4 {
                    let times = [0, 1, 2].map(|n| best.times[n] * f64::powi(factor, way[n]));
                    if !self.improve(&mut best, times, &bare, windows) {
                        break;
                    }
                }
            }
        }
        if best.tuning.stiction_compensation == 0.0 {
            best.tuning.stiction_velocity = Tuning::default().stiction_velocity;
        }
        (best.tuning, plus(&bare, -1.0, &self.effect(&best.tuning)))
    }

    /// Tells whether these `times` do better than the `best` so far, which they then become.
    fn improve(
        &self,
        best: &mut Fitted,
        times: [f64; 3],
        bare: &[f64],
        windows: &[Range<usize>],
    ) -> bool {
        let times = times.map(|it| rounded(it.clamp(self.closed.period / 4.0, SLOWEST), 3));
        let Some((sizes, cost)) = self.solve(bare, times, windows) else {
            return false;
        };
        let tuning = self.tuning_of(Terms { sizes, times }, &best.tuning);
        let is_better = cost < best.cost && tuning.check(self.closed.mode, &Key::default()).is_ok();
        if is_better {
            *best = Fitted {
                cost,
                times,
                tuning,
            };
        }
        is_better
    }

    /// The same for stiction that fades at `factor` times the speed.
    fn improve_stiction(
        &mut self,
        best: &mut Fitted,
        factor: f64,
        bare: &[f64],
        windows: &[Range<usize>],
    ) -> bool {
        let [least, most] = STICTION_VELOCITY;
        let velocity = rounded(
            (factor * best.tuning.stiction_velocity).clamp(least, most),
            2,
        );
        let column = self.closed.breakaways(&self.steps, &self.sides, velocity);
        let before = std::mem::replace(&mut self.columns[2], column);
        let is_better = self.improve(best, best.times, bare, windows);
        match is_better {
            true => best.tuning.stiction_velocity = velocity,
            false => self.columns[2] = before,
        }
        is_better
    }

    fn terms_at(&self, [integral_time, lead, lag]: [f64; 3]) -> [Vec<f64>; 6] {
        let low_pass = |values: &[f64], seconds: f64, factor: f64| {
            let (gain, mut output, mut outputs) = (
                self.closed.period / (self.closed.period + seconds),
                0.0,
                values.to_vec(),
            );
            for value in &mut outputs {
                output += (*value - output) * gain;
                *value = factor * output;
            }
            outputs
        };
        let [jerk, reversals, breakaways, velocity, acceleration] = &self.columns;
        let [reversals, breakaways] =
            [reversals, breakaways].map(|it| plus(it, lead / self.closed.period, &differences(it)));
        let [inertia, friction, stiction] =
            [jerk, &reversals, &breakaways].map(|it| low_pass(it, integral_time, 1.0));
        [velocity, acceleration, jerk, &inertia, &friction, &stiction].map(|it| {
            match self.closed.mode {
                Mode::Velocity => it.clone(),
                Mode::Position => low_pass(it, lag, self.closed.period.recip()),
            }
        })
    }

    /// The least-squares sizes, and the sum of squares that they leave, less a constant.
    fn solve(
        &self,
        bare: &[f64],
        times: [f64; 3],
        windows: &[Range<usize>],
    ) -> Option<([f64; 6], f64)> {
        let terms = self.terms_at(times);
        let product = |a: &[f64], b: &[f64]| {
            let sum = |it: &Range<usize>| dot(&a[it.clone()], &b[it.clone()]);
            sum(&windows[0]) + SLOW_WEIGHT * SLOW_WEIGHT * sum(&windows[1])
        };
        let mut normal = Matrix6::from_fn(|row, column| match row >= column {
            true => product(&terms[row], &terms[column]),
            false => 0.0,
        });
        normal.set_diagonal(&(normal.diagonal() * (1.0 + RIDGE)));
        let mut wanted = Vector6::from_fn(|row, _| product(&terms[row], bare));
        // A term that comes out with a sign that it cannot have is left out, and so is a needless scale.
        for _ in 0..terms.len() {
            let sizes = normal.cholesky()?.solve(&wanted);
            let is_needless = self.closed.is_exact && sizes[0] != 0.0;
            let is_noise = sizes[5] != 0.0 && sizes[5] < LEAST_STICTION * sizes[4].abs();
            let left_out = [
                (0, is_needless),
                (1, sizes[1] < 0.0),
                (5, is_noise),
                (4, sizes[4] < 0.0),
            ];
            let Some((term, _)) = left_out.into_iter().find(|it| it.1) else {
                return Some((sizes.into(), -sizes.dot(&wanted)));
            };
            normal.fill_row(term, 0.0);
            normal.fill_column(term, 0.0);
            (normal[(term, term)], wanted[term]) = (1.0, 0.0);
        }
        None
    }

    fn terms_of(&self, it: &Tuning) -> Terms {
        let (own_share, over) = match self.closed.mode {
            Mode::Velocity => (1.0, 1.0),
            Mode::Position => (
                it.drive_feed_forward,
                it.drive_gain.unwrap_or(f64::INFINITY),
            ),
        };
        let sizes = [
            it.velocity_feed_forward - own_share,
            it.acceleration_feed_forward,
            it.jerk_feed_forward,
            it.inertia_feed_forward,
            it.friction_compensation,
            it.stiction_compensation,
        ];
        Terms {
            sizes: sizes.map(|size| size / over),
            times: [it.drive_integral_time, it.friction_lead, own_share / over],
        }
    }

    /// In position mode the first size is (1 − f)/K, and the lag f/K. So their sum is 1/K.
    fn tuning_of(&self, Terms { sizes, times }: Terms, tried: &Tuning) -> Tuning {
        let gain =
            (self.closed.mode == Mode::Position).then(|| rounded((sizes[0] + times[2]).recip(), 5));
        let [velocity, acceleration, jerk, inertia, friction, stiction] =
            sizes.map(|it| it * gain.unwrap_or(1.0));
        let share = |it: f64| (it * 1e5).round() / 1e5;
        Tuning {
            velocity_feed_forward: gain.map_or(share(1.0 + velocity), |_| 1.0),
            acceleration_feed_forward: rounded(acceleration, 4),
            jerk_feed_forward: rounded(jerk, 4),
            inertia_feed_forward: rounded(inertia, 4),
            friction_compensation: rounded(friction, 3),
            stiction_compensation: rounded(stiction, 3),
            drive_integral_time: times[0],
            friction_lead: times[1],
            drive_gain: gain,
            drive_feed_forward: gain.map_or(1.0, |_| share(1.0 - velocity)),
            ..*tried
        }
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
