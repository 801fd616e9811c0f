//! From a drive's wrapping 32-bit count to a position.

/// The counts in one lap of the counter.
pub(super) const LAP: f64 = 4_294_967_296.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Encoder {
    counts_per_unit: f64,
    /// The position at count 0.
    pub origin: f64,
    /// The count without its wrap. Until the drive is heard, a guess that picks the lap.
    pub count: i64,
}

impl Encoder {
    pub fn new(counts_per_unit: f64, origin: f64) -> Self {
        Self {
            counts_per_unit,
            origin,
            count: 0,
        }
    }

    /// Takes a reading on the lap nearest the last, and returns the distance moved.
    pub fn update(&mut self, reading: i32) -> f64 {
        let before = self.count;
        self.count = self.unwrap(reading);
        self.length(self.count.wrapping_sub(before))
    }

    pub fn position(&self) -> f64 {
        self.position_of(self.reading())
    }

    /// The position of a reading near the last.
    pub fn position_of(&self, reading: i32) -> f64 {
        self.origin + self.length(self.unwrap(reading))
    }

    /// The count as the drive has it.
    pub fn reading(&self) -> i32 {
        self.count as i32
    }

    /// The count at a position. It is rounded from the whole position, so it cannot drift.
    pub fn count_at(&self, position: f64) -> i64 {
        let counts = (position - self.origin) * self.counts_per_unit;
        (counts + 0.5_f64.copysign(counts)) as i64
    }

    /// The length of one count.
    pub fn resolution(&self) -> f64 {
        self.length(1).abs()
    }

    fn unwrap(&self, reading: i32) -> i64 {
        self.count
            .wrapping_add(reading.wrapping_sub(self.reading()).into())
    }

    fn length(&self, counts: i64) -> f64 {
        counts as f64 / self.counts_per_unit
    }
}
