//! The passes that tune an axis, from the gentlest up. Each is sized by what those before it have shown.

use std::ops::Range;

use motiond_api::method::Tune;
use motiond_api::{Error, ErrorKind};
use motiond_config::{Mode, Tuning};
use motiond_rt_core::Straying;
use motiond_rt_core::tune::Pass;

use super::gains::rounded;
use super::margins::{Feedback, Plants};
use super::record::{Record, differences, peak};
use super::response::Response;
use super::result::Request;
use super::run::{Found, Next, Procedure};
use super::subject::Subject;
use super::trials::Trials;
use super::{moves, scale};
use crate::control::reply::invalid;

/// The default phase margin, the least and the most, in degrees.
const MARGIN: [f64; 3] = [50.0, 30.0, 75.0];
/// The following error that stops a test, as a share of the stroke, unless the axis's own limit is less.
const WATCH: f64 = 0.05;
/// The share of that which a pass is sized for.
const EXPECTED: f64 = 0.3;
/// Seconds in which the top speed of a test is reached. It bounds the time and memory that a pass takes.
const LONGEST_RAMP: f64 = 1.0;
/// Position gains in 1/s for the creep and the sweeps: too low to make any drive oscillate.
const GENTLE_GAINS: [f64; 2] = [3.0, 6.0];
/// The seconds by which a slow drive lags as the sweeps' speed turns round.
const REVERSAL_LAG: f64 = 0.015;
/// Hz up to which the response must stand out of the noise.
const LEAST_RANGE: f64 = 8.0;
/// A peak of the response with which fast moves are not risked: 14 dB.
const OSCILLATING: f64 = 5.0;

/// The pass that is being played, with what it takes to judge it.
enum Stage {
    None,
    Creep(Vec<Range<usize>>),
    Sweeps(Vec<Range<usize>>),
    Trials(Box<Trials>),
    OldGains(Box<Trials>),
}

pub(super) struct AxisTest {
    request: Request,
    /// The following error that stops it.
    watch: f64,
    stage: Stage,
}

impl AxisTest {
    pub fn new(mut axis: Subject, params: &Tune) -> Result<Self, Error> {
        let it = &mut axis.limits;
        it.velocity = (it.velocity)
            .min(it.acceleration * LONGEST_RAMP)
            .min(it.jerk * LONGEST_RAMP * LONGEST_RAMP);
        let (margin, [_, least, most]) = (params.margin.unwrap_or(MARGIN[0]), MARGIN);
        if !(least..=most).contains(&margin) {
            return Err(invalid(format!(
                "the margin must be from {least} to {most} degrees"
            )));
        }
        let stroke = axis.stroke(params.stroke)?;
        Ok(Self {
            watch: axis.max_following_error.min(WATCH * stroke.abs()),
            request: Request {
                axis,
                stroke,
                margin,
                applies: params.apply,
            },
            stage: Stage::None,
        })
    }

    /// The setpoints keep a following error short of the stroke's end.
    fn room(&self) -> f64 {
        self.request.stroke - self.watch.copysign(self.request.stroke)
    }

    /// Gains that feed only the velocity forward.
    fn plain(&self, Feedback(proportional, integral): Feedback, scale: f64) -> Tuning {
        let axis = &self.request.axis;
        Tuning {
            proportional: Some(rounded(proportional, 3)),
            integral: rounded(integral, 3),
            velocity_feed_forward: match axis.mode {
                Mode::Velocity => rounded(scale.recip(), 5),
                Mode::Position => 1.0,
            },
            acceleration_feed_forward: 0.0,
            friction_distance: axis.tuning.friction_distance,
            ..Tuning::default()
        }
    }

    /// `signal` is a distance that is added to the drive's target.
    fn pass(&self, tuning: &Tuning, ways: &[f64], signal: &[f64]) -> Next {
        let axis = &self.request.axis;
        let signal = match axis.mode {
            Mode::Velocity => Vec::from_iter(differences(signal).iter().map(|it| it / axis.period)),
            Mode::Position => signal.to_vec(),
        };
        Next::Play(Pass {
            tracks: vec![axis.track(tuning, self.watch, ways, &signal)],
            ..Pass::default()
        })
    }

    fn record(&self, pass: &Pass) -> Record {
        let axis = &self.request.axis;
        Record::of(&pass.tracks[0], pass.played, axis.mode, axis.period)
    }

    fn failure(&self, words: &str) -> Error {
        let name = &self.request.axis.name;
        Error::new(ErrorKind::Failed, format!("axis {name}: {words}"))
    }

    /// Unanswered, it ends in a following error before it turns round.
    fn creep(&mut self) -> Next {
        let Request { axis, stroke, .. } = &self.request;
        let creep = moves::creep(
            (1.2 * self.watch).copysign(*stroke),
            &axis.limits,
            axis.period,
        );
        self.stage = Stage::Creep(creep.windows);
        let gains = self.plain(Feedback(GENTLE_GAINS[0], 0.0), 1.0);
        self.pass(&gains, &creep.ways, &[])
    }

    /// They go as fast as the drive's lag allows, for stiction would make a slow one seem to ring. What
    /// friction costs in the creep is no lag, since it does not grow with the speed.
    fn sweep(&mut self, creep: &Record, windows: &[Range<usize>]) -> Result<Next, Error> {
        let (axis, scale) = (&self.request.axis, creep.scale(windows));
        scale::require(axis, scale, scale::ROUGHLY)?;
        let lag = match axis.mode {
            Mode::Velocity => REVERSAL_LAG,
            Mode::Position => REVERSAL_LAG.max(creep.lag(windows).abs() * axis.period),
        };
        let (speed, amplitude) = (EXPECTED * self.watch / lag, self.watch / 10.0);
        let sweeps = moves::sweeps(self.room(), speed, amplitude, &axis.limits, axis.period);
        self.stage = Stage::Sweeps(sweeps.windows);
        let gains = self.plain(Feedback(GENTLE_GAINS[1] / scale, 0.0), scale);
        Ok(self.pass(&gains, &sweeps.ways, &sweeps.signal))
    }

    fn begin_trials(&mut self, sweeps: &Record, windows: &[Range<usize>]) -> Result<Next, Error> {
        let Request { axis, margin, .. } = &self.request;
        let top = moves::sweep_size(axis.period).1;
        let response = Response::of(sweeps, windows, top, axis.period);
        scale::require(axis, response.scale, scale::CLOSELY)?;
        if (response.bands.last()).is_none_or(|it| it.frequency < LEAST_RANGE) {
            return Err(self.failure(
                "its response is lost in noise; give it a longer stroke or a higher \
                `max_following_error`, and check that the drive does not oscillate",
            ));
        }
        let (highest, at) = response.highest();
        if highest > OSCILLATING {
            return Err(self.failure(&format!(
                "the drive's own loop all but oscillates, at {at:.0} Hz; check its gains, its inertia \
                ratio and its filters first"
            )));
        }
        let has_integral = axis.is_amplifier || axis.tuning.integral > 0.0;
        let feedback = match axis.mode {
            Mode::Position => Some(Feedback(1.0, 0.0)),
            Mode::Velocity => Plants::of(&response).best(*margin, has_integral),
        };
        let feedback = feedback.ok_or_else(|| {
            self.failure(&format!(
                "no gain leaves a margin of {margin}°; tune the drive's own velocity loop first"
            ))
        })?;
        let tuning = self.plain(feedback, response.scale);
        let moves = moves::trial(self.room(), &axis.limits, axis.period);
        let trials = Trials::new(axis, response, tuning, moves, EXPECTED * self.watch);
        Ok(self.trial(Box::new(trials)))
    }

    fn trial(&mut self, trials: Box<Trials>) -> Next {
        let next = self.pass(&trials.tuning, &trials.ways(), &[]);
        self.stage = Stage::Trials(trials);
        next
    }

    /// The same moves with the gains that it had, unless those would fault.
    fn try_old_gains(&mut self, trials: Box<Trials>) -> Next {
        let axis = &self.request.axis;
        let expected = trials.expected_before(axis).unwrap_or_default();
        if expected.is_empty() || peak(&expected) > 2.0 * EXPECTED * self.watch {
            return self.done(&trials, &expected, false);
        }
        let next = self.pass(&axis.tuning, &trials.ways(), &[]);
        self.stage = Stage::OldGains(trials);
        next
    }

    fn done(&self, trials: &Trials, before: &[f64], is_before_measured: bool) -> Next {
        let Request { axis, applies, .. } = &self.request;
        Next::Done(Found {
            reply: serde_json::json!(self.request.result(trials, before, is_before_measured)),
            apply: applies.then_some((axis.number, trials.best().0)),
        })
    }
}

impl Procedure for AxisTest {
    fn subjects(&self) -> &[Subject] {
        std::slice::from_ref(&self.request.axis)
    }

    fn announcement(&self) -> String {
        let ([low, high], Subject { name, unit, .. }) = (self.request.span(), &self.request.axis);
        format!("tuning axis {name} between {low:.3} and {high:.3} {unit}")
    }

    fn outline(&self) -> Vec<[f64; 2]> {
        vec![[0.0; 2], [self.request.stroke, 0.0]]
    }

    fn next(&mut self, played: Option<&Pass>) -> Result<Next, Error> {
        let record = played.map(|it| self.record(it));
        match (std::mem::replace(&mut self.stage, Stage::None), record) {
            (Stage::None, _) | (_, None) => Ok(self.creep()),
            (Stage::Creep(windows), Some(record)) => self.sweep(&record, &windows),
            (Stage::Sweeps(windows), Some(record)) => self.begin_trials(&record, &windows),
            (Stage::Trials(mut trials), Some(record)) => {
                Ok(match trials.learn(&record, self.request.axis.resolution) {
                    true => self.trial(trials),
                    false => self.try_old_gains(trials),
                })
            }
            (Stage::OldGains(trials), Some(record)) => Ok(self.done(&trials, &record.error, true)),
        }
    }

    fn remedy(&self, pass: &Pass, straying: Straying) -> Option<String> {
        let (axis, found) = (&self.request.axis, self.record(pass).rough_scale());
        let wrong = scale::advice(axis, found, scale::ROUGHLY).filter(|_| found.is_finite());
        Some(match (&self.stage, straying, wrong) {
            // A unit of velocity that is far too small looks like a jam from the start.
            (Stage::Creep(_), Straying::Stalled, _) if axis.mode == Mode::Velocity => format!(
                "it stood still: check for a jam or too soft a drive, and then the scale in {}",
                scale::keys(axis)
            ),
            (_, Straying::Stalled, _) => return None,
            (Stage::Creep(_), _, Some(words)) => words,
            (Stage::Creep(_) | Stage::Sweeps(_), ..) => {
                "it does not follow even a slow move: raise the drive's own gains, or `max_following_error`".into()
            }
            _ => "the drive may lack the torque for this `max_acceleration`: lower that, and tune again".into(),
        })
    }
}
