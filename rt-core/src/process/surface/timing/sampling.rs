//! Which parts of a long job are walked. The rest are taken to be slowed as the last sample was.

/// The places that are walked from a job's start, if its part may vary and if not.
const WHOLE: (f64, f64) = (200_000.0, 100_000.0);
/// The places that teach the model before a sample, and those of the sample.
const SAMPLE: f64 = 10_000.0;
/// The gap after a sample, as a share of the way so far.
const GAP: f64 = 0.1;
/// Once so many places have been walked, each gap doubles the way.
const BUDGET: f64 = 500_000.0;

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Whole,
    Measuring,
    Skipping,
    Teaching,
}

pub(super) struct Sampling {
    /// Whether the part is alike everywhere, so that one sample is enough.
    is_uniform: bool,
    stage: Stage,
    /// Places that are left of the stage, that have been passed, and that have been walked.
    left: f64,
    gone: f64,
    walked: f64,
    /// The seconds of the sample in hand, as asked for and as slowed.
    seconds: [f64; 2],
    slowness: f64,
}

impl Sampling {
    pub fn new(is_uniform: bool) -> Self {
        Self {
            is_uniform,
            stage: Stage::Whole,
            left: if is_uniform { WHOLE.1 } else { WHOLE.0 },
            gone: 0.0,
            walked: 0.0,
            seconds: [0.0; 2],
            slowness: 1.0,
        }
    }

    /// The work changes, and the last sample says nothing of what follows.
    pub fn restart(&mut self) {
        if self.walked < BUDGET {
            let walked = self.walked;
            *self = Self::new(self.is_uniform);
            self.walked = walked;
        }
    }

    /// Takes the next piece. Tells whether to walk it.
    pub fn walks(&mut self, places: f64) -> bool {
        if self.left <= 0.0 {
            let [asked, slowed] = core::mem::take(&mut self.seconds);
            (self.stage, self.left) = match self.stage {
                Stage::Whole | Stage::Teaching => (Stage::Measuring, SAMPLE),
                Stage::Measuring => {
                    self.slowness = slowed / asked;
                    (Stage::Skipping, self.gap())
                }
                Stage::Skipping => (Stage::Teaching, SAMPLE),
            };
        }
        let walks = self.stage != Stage::Skipping;
        self.left -= places;
        self.gone += places;
        self.walked += places * f64::from(walks);
        walks
    }

    fn gap(&self) -> f64 {
        match (self.is_uniform, self.walked < BUDGET) {
            (true, _) => f64::INFINITY,
            (false, true) => GAP * self.gone,
            (false, false) => self.gone,
        }
    }

    /// The multiple of its seconds that the piece in hand takes, unless its walk tells. One after a
    /// gap does not, for the model has no neighbour there.
    pub fn slowness(&self) -> Option<f64> {
        matches!(self.stage, Stage::Skipping | Stage::Teaching).then_some(self.slowness)
    }

    pub fn note(&mut self, asked: f64, slowed: f64) {
        self.seconds[0] += asked;
        self.seconds[1] += slowed;
    }
}
