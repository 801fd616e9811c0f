//! What tuning has found, as the user gets it.

use motiond_api::{Margins, TuneErrors, TuneResult};
use motiond_config::Mode;

use super::gains::{self, rounded};
use super::margins::{self, Plants};
use super::moves::SHARE;
use super::record::{differences, extreme, peak};
use super::subject::Subject;
use super::trials::Trials;
use super::{resonance, scale};

/// A peak of the drive's response that tells of too much gain in it: 6 dB.
const RINGING: f64 = 2.0;
/// The highest `resonance`, as a share of the cycle's rate.
const SHAPEABLE: f64 = 0.25;
/// Units of error from friction that are worth a word, since a job's reversals may leave twice that.
const STICKING: f64 = 0.005;
/// The most points in a curve.
const MAX_POINTS: usize = 600;

/// What was asked for.
pub(super) struct Request {
    pub axis: Subject,
    /// From where it stands, with a sign.
    pub stroke: f64,
    /// The phase margin, in degrees.
    pub margin: f64,
    pub applies: bool,
}

impl Request {
    /// The machine positions that it may move between, lowest first.
    pub fn span(&self) -> [f64; 2] {
        [self.stroke.min(0.0), self.stroke.max(0.0)].map(|it| self.axis.position + it)
    }

    /// `before` is the error with the old gains, which is empty if those are unstable.
    pub fn result(&self, trials: &Trials, before: &[f64], is_before_measured: bool) -> TuneResult {
        let (axis, response, (tuning, after)) = (&self.axis, &trials.response, trials.best());
        let values = gains::values(&tuning, axis.mode, axis.period);
        let steps = differences(&trials.ways());
        let velocity = Vec::from_iter(steps.iter().map(|it| it / axis.period));
        let each = trials.judged(&velocity).len().div_ceil(MAX_POINTS);
        let curve = |values: &[f64]| {
            let points = trials.judged(values).chunks(each);
            Vec::from_iter(points.map(|it| rounded(extreme(it.iter().copied()), 4)))
        };
        let highest = |values: &[f64]| rounded(peak(trials.judged(values)), 4);
        let mut result = TuneResult {
            axis: axis.name.clone(),
            unit: axis.unit.into(),
            stroke: self.span(),
            lines: gains::lines(&axis.name, &values),
            tuning: values,
            applied: self.applies,
            scale: rounded(response.scale, 5),
            bandwidth: response.bandwidth().map(|it| rounded(it, 3)),
            resonance: resonance::find(response),
            margins: self.margins(trials),
            response: response.plot(),
            errors: TuneErrors {
                interval: each as f64 * axis.period,
                velocity: curve(&velocity),
                before: curve(before),
                after: curve(after),
            },
            peak_before: (!before.is_empty()).then(|| highest(before)),
            is_before_measured,
            peak_after: highest(after),
            findings: Vec::new(),
        };
        result.findings = self.findings(trials, &result);
        result
    }

    /// In position mode they need the drive's gain. The best round may be the first, which had none.
    fn margins(&self, trials: &Trials) -> Option<Margins> {
        let (response, (best, _)) = (&trials.response, trials.best());
        match self.axis.mode {
            Mode::Velocity => Some(Plants::of(response).margins(self.axis.feedback(&best))),
            Mode::Position => margins::of_drive(response, &best)
                .or_else(|| margins::of_drive(response, &trials.tuning)),
        }
    }

    fn findings(&self, trials: &Trials, result: &TuneResult) -> Vec<String> {
        let ((highest, at), margin) = (trials.response.highest(), self.margin);
        let findings = [
            scale::advice(&self.axis, trials.response.scale, scale::NOTEWORTHY),
            result.resonance.map(|it| match it.frequency * self.axis.period > SHAPEABLE {
                true => "its load rings too fast to be shaped; try the drive's notch filter".into(),
                false => format!(
                    "its load rings; to shape that away, give the axis `resonance = {{ frequency = {}, damping = {} }}`",
                    it.frequency, it.damping
                ),
            }),
            (highest > RINGING).then(|| {
                let decibels = 20.0 * highest.log10();
                format!("the drive's own loop rings, by {decibels:.0} dB at {at:.0} Hz; check its inertia ratio and its filters")
            }),
            (self.axis.mode == Mode::Position && result.margins.is_some_and(|it| !margins::suffice(it, margin))).then(|| {
                format!("the drive's own position loop has less margin than the {margin}° asked for; lower its position gain, or raise its velocity gain, and tune again")
            }),
            (trials.size < 1.0).then(|| {
                let percent = 100.0 * SHARE * trials.size;
                format!("it follows so badly that it was tried at only {percent:.0} % of its acceleration; raise the drive's own gains, or lower the limits")
            }),
            (result.peak_after > STICKING && trials.is_limited_by_friction()).then(|| {
                format!("friction limits it: {:.4} {} of error is left where it turns back or creeps; raise the drive's velocity gain, or ease the slide", result.peak_after, result.unit)
            }),
            (result.peak_before.is_none()).then(|| "its old gains leave next to no margin, so they were not tried; do not go on with them".into()),
            (result.peak_before.is_some_and(|it| it < result.peak_after))
                .then(|| "its old gains follow more closely, but may have less margin".into()),
        ];
        findings.into_iter().flatten().collect()
    }
}
