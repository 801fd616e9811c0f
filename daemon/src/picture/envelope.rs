//! A signal over any length of time, in bounded memory: its least and greatest in each slice.

/// The least and the greatest of some values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Span {
    pub low: f64,
    pub high: f64,
}

impl Span {
    pub const EMPTY: Self = Self {
        low: f64::INFINITY,
        high: f64::NEG_INFINITY,
    };

    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    pub fn width(self) -> f64 {
        (self.high - self.low).max(0.0)
    }

    pub fn with(self, value: f64) -> Self {
        Self {
            low: self.low.min(value),
            high: self.high.max(value),
        }
    }

    pub fn join(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
        }
    }
}

/// One row's place in the run.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Moment {
    pub t: f64,
    /// The job's line, or 0.
    pub line: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Envelope {
    pub slices: Vec<Span>,
    pub whole: Span,
    /// When it first reached its least, and its greatest.
    pub reached: [Moment; 2],
}

impl Envelope {
    pub fn new() -> Self {
        Self {
            slices: Vec::new(),
            whole: Span::EMPTY,
            reached: Default::default(),
        }
    }

    pub fn add(&mut self, slice: usize, value: f64, moment: Moment) {
        if !value.is_finite() {
            return;
        }
        if slice >= self.slices.len() {
            self.slices.resize(slice + 1, Span::EMPTY);
        }
        self.slices[slice] = self.slices[slice].with(value);
        if value < self.whole.low {
            (self.whole.low, self.reached[0]) = (value, moment);
        }
        if value > self.whole.high {
            (self.whole.high, self.reached[1]) = (value, moment);
        }
    }

    /// Makes each slice twice as long.
    pub fn halve(&mut self) {
        let pairs = self.slices.chunks(2);
        let joined = pairs.map(|pair| pair.iter().copied().fold(Span::EMPTY, Span::join));
        self.slices = joined.collect();
    }

    /// The value that is furthest from 0, and when it came.
    pub fn peak(&self) -> Option<(f64, Moment)> {
        let Span { low, high } = self.whole;
        (!self.whole.is_empty()).then(|| match -low > high {
            true => (low, self.reached[0]),
            false => (high, self.reached[1]),
        })
    }
}
