//! Time, counted in cycles.

/// Cycles from computing a setpoint until its result is read back. See [`crate::image`].
pub(crate) const BUS_DELAY: usize = 3;

/// A time that runs out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Timer(u64);

impl Timer {
    pub fn new(seconds: f64, period: f64) -> Self {
        // The cast saturates. The margin keeps 0.3 / 0.001 from becoming 301 cycles.
        Self(libm::ceil(seconds / period - 1e-6) as u64)
    }

    /// Counts one cycle, and tells whether the time had run out.
    pub fn tick(&mut self) -> bool {
        let expired = self.0 == 0;
        self.0 = self.0.saturating_sub(1);
        expired
    }
}

/// A value in the last few cycles, newest first.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct History<T>(pub [T; BUS_DELAY + 1]);

impl<T: Copy> History<T> {
    pub fn steady(value: T) -> Self {
        Self([value; BUS_DELAY + 1])
    }

    pub fn push(&mut self, value: T) {
        let [a, b, c, _] = self.0;
        self.0 = [value, a, b, c];
    }

    pub fn newest(&self) -> T {
        self.0[0]
    }

    /// What was due when this cycle's inputs were sampled, once this cycle's value is pushed.
    pub fn due(&self) -> T {
        self.0[BUS_DELAY]
    }

    /// The same, before this cycle's value is pushed.
    pub fn coming_due(&self) -> T {
        self.0[BUS_DELAY - 1]
    }
}

impl History<f64> {
    pub fn is_steady(&self) -> bool {
        let [a, b, c, d] = self.0;
        (b == a) & (c == a) & (d == a)
    }

    /// The newest first and second differences.
    pub fn differences(&self) -> (f64, f64) {
        let [a, b, c, _] = self.0;
        (a - b, (a - b) - (b - c))
    }
}
