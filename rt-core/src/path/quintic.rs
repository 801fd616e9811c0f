//! One axis's position over one segment, and bounds on its derivatives.

/// A polynomial of the fifth degree in time, lowest power first.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Quintic(pub [f64; 6]);

/// The lowest and highest value of each derivative over a segment.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Ranges {
    /// Units a second.
    pub velocity: [f64; 2],
    /// Units a second².
    pub acceleration: [f64; 2],
    /// Units a second³.
    pub jerk: [f64; 2],
}

impl Ranges {
    /// The greatest magnitudes of velocity, acceleration and jerk.
    pub fn peaks(&self) -> [f64; 3] {
        [self.velocity, self.acceleration, self.jerk].map(|[low, high]| high.max(-low))
    }
}

impl Quintic {
    /// The position at `time`.
    #[inline]
    pub fn at(&self, time: f64) -> f64 {
        self.0.iter().rev().fold(0.0, |sum, term| sum * time + term)
    }

    /// Whether the axis stands still.
    #[inline]
    pub fn is_constant(&self) -> bool {
        self.0[1..] == [0.0; 5]
    }

    /// The same motion on a clock that starts at `time`.
    #[must_use]
    pub fn from(&self, time: f64) -> Self {
        let mut terms = self.0;
        // Horner's scheme, from the highest power down. Each round settles one more term.
        for unsettled in (2..=terms.len()).rev() {
            let from_the_top = terms.iter_mut().rev().take(unsettled);
            from_the_top.reduce(|higher, term| {
                *term += *higher * time;
                term
            });
        }
        Self(terms)
    }

    /// The velocity's Bézier points over each half of `duration`. It stays in their convex hull.
    #[inline]
    pub fn velocity_hull(&self, duration: f64) -> [f64; 9] {
        let [_, c1, c2, c3, c4, c5] = self.0;
        let squared = duration * duration;
        let (d1, d2) = (2.0 * c2 * duration, 3.0 * c3 * squared);
        let (d3, d4) = (4.0 * c4 * squared * duration, 5.0 * c5 * squared * squared);
        let [p0, p1, p2, p3, p4] = [
            c1,
            c1 + d1 * 0.25,
            c1 + d1 * 0.5 + d2 * (1.0 / 6.0),
            c1 + d1 * 0.75 + d2 * 0.5 + d3 * 0.25,
            c1 + d1 + d2 + d3 + d4,
        ];
        // De Casteljau's halving: each round gives one more point of either half.
        let middle = |a: f64, b: f64| 0.5 * (a + b);
        let [q0, q1, q2, q3] = [
            middle(p0, p1),
            middle(p1, p2),
            middle(p2, p3),
            middle(p3, p4),
        ];
        let [r0, r1, r2] = [middle(q0, q1), middle(q1, q2), middle(q2, q3)];
        let [s0, s1] = [middle(r0, r1), middle(r1, r2)];
        [p0, q0, r0, s0, middle(s0, s1), s1, r2, q3, p4]
    }

    /// Bounds from time 0 to `duration`: exact for acceleration and jerk, and close for velocity.
    #[inline]
    pub fn ranges(&self, duration: f64) -> Ranges {
        let [_, _, c2, c3, c4, c5] = self.0;
        let (j0, j1, j2) = (6.0 * c3, 24.0 * c4, 60.0 * c5);
        let jerk = |t: f64| j0 + t * (j1 + t * j2);
        let acceleration = |t: f64| 2.0 * c2 + t * (j0 + t * (0.5 * j1 + t * j2 * (1.0 / 3.0)));
        // A turning point that is outside, or is no number, is replaced by an end.
        let inside = |t: f64| if t > 0.0 && t < duration { t } else { 0.0 };
        let root = libm::sqrt((j1 * j1 - 4.0 * j2 * j0).max(0.0));
        let half_sum = -0.5 * (j1 + root.copysign(j1));
        let [first, second] = [half_sum / j2, j0 / half_sum].map(inside);
        Ranges {
            velocity: extremes(self.velocity_hull(duration)),
            acceleration: extremes([0.0, duration, first, second].map(acceleration)),
            jerk: extremes([0.0, duration, inside(-0.5 * j1 / j2)].map(jerk)),
        }
    }
}

#[inline]
fn extremes<const N: usize>(values: [f64; N]) -> [f64; 2] {
    let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
    for value in values {
        // Plain comparisons are one instruction each, where `min` and `max` also mind NaN.
        low = if value < low { value } else { low };
        high = if value > high { value } else { high };
    }
    [low, high]
}

#[cfg(test)]
mod tests {
    use super::*;

    /// 10t³ − 15t⁴ + 6t⁵, whose peaks are 15/8, 10/√3 and 60.
    const SMOOTH_STEP: Quintic = Quintic([0.0, 0.0, 0.0, 10.0, -15.0, 6.0]);

    #[test]
    fn ranges_of_the_smooth_step_match_its_closed_form() {
        let ranges = SMOOTH_STEP.ranges(1.0);
        let peak = 10.0 / libm::sqrt(3.0);
        assert_eq!(ranges.velocity, [0.0, 1.875]);
        assert!((ranges.acceleration[0] + peak).abs() < 1e-12);
        assert!((ranges.acceleration[1] - peak).abs() < 1e-12);
        assert_eq!(ranges.jerk, [-30.0, 60.0]);
    }

    #[test]
    fn a_later_clock_gives_the_same_motion() {
        let later = SMOOTH_STEP.from(0.3);
        assert!((later.at(0.45) - SMOOTH_STEP.at(0.75)).abs() < 1e-14);
    }
}
