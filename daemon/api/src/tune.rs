//! What tuning and the circle test find. Lengths are in the axis's unit.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Values for keys of `axes.NAME.tuning`.
pub type TuningValues = IndexMap<String, f64>;

/// The gains that an axis runs on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct AxisTuning {
    /// Its name.
    pub axis: String,
    /// Each key that counts in its mode.
    pub tuning: TuningValues,
    /// The same as lines for the machine file.
    pub lines: String,
    /// Whether they differ from the machine file's, and so end with the daemon.
    pub is_changed: bool,
}

/// What `tune` has measured, and the gains that follow from it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct TuneResult {
    /// Its name.
    pub axis: String,
    /// `mm` or `deg`.
    pub unit: String,
    /// The machine positions that it moved between, lowest first.
    pub stroke: [f64; 2],
    /// The gains, as they were tried on the axis.
    pub tuning: TuningValues,
    /// The same as lines for the machine file.
    pub lines: String,
    /// Whether they are in force now.
    pub applied: bool,
    /// How far the drive moves for each unit that it is told to.
    pub scale: f64,
    /// The Hz at which its response has fallen by 3 dB, if that is within the measured range.
    pub bandwidth: Option<f64>,
    /// The strongest that the encoder shows.
    pub resonance: Option<TuneResonance>,
    /// Those of the position loop. In position mode that is the drive's own, as its response shows it.
    pub margins: Option<Margins>,
    /// From the drive's command to its encoder.
    pub response: FrequencyResponse,
    /// The following error in the test moves.
    pub errors: TuneErrors,
    /// Its peak with the old gains, unless those are unstable.
    pub peak_before: Option<f64>,
    /// False if the old gains were too bad to try, so that their error is calculated.
    pub is_before_measured: bool,
    /// Its peak with the new ones.
    pub peak_after: f64,
    /// What else needs attention, in sentences.
    pub findings: Vec<String>,
}

/// A mass that rings against the motor.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct TuneResonance {
    /// Hz, with the motor held.
    pub frequency: f64,
    /// The damping ratio.
    pub damping: f64,
}

/// How far a loop is from oscillating.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Margins {
    /// Degrees, with the load as measured.
    pub phase: f64,
    /// Decibels, the same.
    pub gain: f64,
    /// The least degrees with that load halved or doubled.
    pub worst_phase: f64,
    /// The least decibels, the same.
    pub worst_gain: f64,
}

/// A Bode plot. Frequencies at which noise hid the response are left out.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct FrequencyResponse {
    /// Hz, rising.
    pub frequency: Vec<f64>,
    /// Decibels.
    pub gain: Vec<f64>,
    /// Degrees, without the bus's delay.
    pub phase: Vec<f64>,
}

/// Curves over time. Each point is the value furthest from 0 in its interval.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct TuneErrors {
    /// Seconds from one point to the next.
    pub interval: f64,
    /// The setpoint's, in units a second.
    pub velocity: Vec<f64>,
    /// The following error with the old gains. It is empty if those are unstable.
    pub before: Vec<f64>,
    /// With the new ones.
    pub after: Vec<f64>,
}

/// What the circle test has measured, at the encoders.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct CircleResult {
    /// Angles run from the first towards the second.
    pub axes: [String; 2],
    /// In machine coordinates.
    pub centre: [f64; 2],
    /// Mm.
    pub radius: f64,
    /// Mm/min.
    pub feed: f64,
    /// The turn with rising angles.
    pub counter_clockwise: CircleTurn,
    /// The other.
    pub clockwise: CircleTurn,
    /// Seconds by which the first axis lags more than the second.
    pub lag_mismatch: f64,
}

/// One turn of it. Deviations are in mm, and positive outwards.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct CircleTurn {
    /// For each half degree from 0, the deviation from the radius that is furthest from 0.
    pub deviation: Vec<f64>,
    /// The greatest deviation less the least.
    pub circularity: f64,
    /// The mean deviation.
    pub radius_error: f64,
    /// The reversal spikes at 0, 90, 180 and 270 degrees.
    pub spikes: [f64; 4],
}

impl TuneResult {
    /// Short labels and their lines, as `motionctl tune` and `motiond simulate` print them.
    pub fn rows(&self) -> Vec<(&'static str, String)> {
        let (unit, [low, high]) = (&self.unit, self.stroke);
        let bandwidth = match (self.bandwidth, self.response.frequency.last()) {
            (Some(hertz), _) => format!("{hertz:.0} Hz"),
            (None, top) => format!("over {:.0} Hz", top.unwrap_or(&0.0)),
        };
        let resonance = self.resonance.map_or("none at the encoder".into(), |it| {
            format!("{:.1} Hz, damping {:.3}", it.frequency, it.damping)
        });
        let margins = self
            .margins
            .map_or("unknown: the drive's gain does not show".into(), |it| {
                format!(
                    "{:.0}° and {:.1} dB; {:.0}° and {:.1} dB with the load halved or doubled",
                    it.phase, it.gain, it.worst_phase, it.worst_gain
                )
            });
        let before = match (self.peak_before, self.is_before_measured) {
            (Some(peak), true) => format!("{peak:.4} {unit}"),
            (Some(peak), false) => format!("{peak:.4} {unit} (calculated)"),
            (None, _) => "nearly unstable".into(),
        };
        let mut rows = vec![
            ("stroke", format!("{low:.3} to {high:.3} {unit}")),
            ("scale", format!("{:.4}", self.scale)),
            ("bandwidth", bandwidth),
            ("resonance", resonance),
            ("margins", margins),
            (
                "error",
                format!("{before} before, {:.4} {unit} after", self.peak_after),
            ),
        ];
        rows.extend(self.findings.iter().map(|it| ("note", it.clone())));
        rows
    }
}

impl CircleResult {
    /// Short labels and their lines, as `motionctl circle` and `motiond simulate` print them.
    pub fn rows(&self) -> Vec<(&'static str, String)> {
        let [first, second] = &self.axes;
        let microns = |mm: f64| format!("{:.1}", 1e3 * mm);
        let both = |words: &dyn Fn(&CircleTurn) -> String| {
            let (there, back) = (words(&self.counter_clockwise), words(&self.clockwise));
            format!("{there} µm counter-clockwise, {back} µm clockwise")
        };
        let spikes = |from: usize| {
            both(&|it| {
                [from, from + 2]
                    .map(|n| microns(it.spikes[n]))
                    .join(" and ")
            })
        };
        let lagging = if self.lag_mismatch < 0.0 {
            second
        } else {
            first
        };
        vec![
            (
                "circle",
                format!(
                    "radius {} mm at {} mm/min, in {first} and {second}",
                    self.radius, self.feed
                ),
            ),
            ("circularity", both(&|it| microns(it.circularity))),
            ("radius error", both(&|it| microns(it.radius_error))),
            ("spikes", format!("{first}: {}", spikes(0))),
            ("spikes", format!("{second}: {}", spikes(1))),
            (
                "lag mismatch",
                format!(
                    "{lagging} lags by {:.3} ms more",
                    1e3 * self.lag_mismatch.abs()
                ),
            ),
        ]
    }
}
